/* Chooses what an explanation shows, and fills the proof's `shown` lists. */
#ifndef HENCE_EXPLAIN_SELECTION_H
#define HENCE_EXPLAIN_SELECTION_H
#include "reasoner/explain/proof.h"

/* For a goal that holds: its shortest proof, and whatever else the options ask for. */
MUST_USE hence_status select_proofs(struct proof *proof, const hence_explain_options *options);

/* For a goal that does not: where each rule that could derive it fails. */
MUST_USE hence_status select_failures(struct proof *proof);

/* These give it a place if it has none. */
MUST_USE hence_status select_fact(struct proof *proof, uint32_t fact);
MUST_USE hence_status select_rule(struct proof *proof, uint32_t rule);
#endif
