/* The axioms of equality, as rules. */
#ifndef HENCE_EXPLAIN_AXIOMS_H
#define HENCE_EXPLAIN_AXIOMS_H
#include "reasoner/explain/proof.h"

enum axiom {
    AXIOM_REPLACEMENT, /* For each table and column. */
    AXIOM_SYMMETRY,
    AXIOM_TRANSITIVITY,
    AXIOM_REFLEXIVITY, /* For each column of the default graph. */
    AXIOM_DIFFERENT,
    AXIOM_LITERALS,
    AXIOM_UNIQUE_NAMES
};

/* Appends the axiom's number among the proof's rules, and makes it first if need be. */
MUST_USE hence_status axiom_add(struct proof *proof, enum axiom axiom, table_id table,
                                unsigned column, number_list *rules);
#endif
