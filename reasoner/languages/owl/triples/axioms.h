/* Axioms that are written as triples. */
#ifndef HENCE_OWL_TRIPLES_AXIOMS_H
#define HENCE_OWL_TRIPLES_AXIOMS_H
#include "storage/transaction/txn.h"

/* Adds or removes the axioms that a graph's explicit triples stand for. */
MUST_USE hence_status owl_read_triples(struct txn *txn, const hence_axiom_options *options);
#endif
