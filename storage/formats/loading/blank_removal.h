/* Removes facts whose blank nodes name no stored node. Each connected group of them takes away one
 * whole group of explicit facts with the same shape. */
#ifndef HENCE_LOADING_BLANK_REMOVAL_H
#define HENCE_LOADING_BLANK_REMOVAL_H
#include "storage/formats/loading/shape.h"

struct txn;

/* Distinct facts with placeholders, as shape.h spells them. */
struct blank_facts {
    VECTOR(uint64_t) words;
    struct keymap digests;
    struct keymap named; /* Stored nodes that the input names. */
};

struct blank_facts blank_facts_empty(struct control *control);
MUST_USE hence_status blank_facts_add(struct control *control, struct blank_facts *facts,
                                      table_id table, unsigned arity, const term_id *tuple);
/* Makes a stored node count as a constant, in the store's groups too. */
MUST_USE hence_status blank_facts_name(struct blank_facts *facts, term_id node);
void blank_facts_free(struct blank_facts *facts);

/* Facts of a group without a match are counted as absent. */
MUST_USE hence_status blank_facts_remove(struct txn *txn, const struct blank_facts *facts);
#endif
