/* Finds the facts that mention some terms: by probing each column, or by reading a table whole if
 * the terms are many. */
#ifndef HENCE_EQUALITY_MENTIONS_H
#define HENCE_EQUALITY_MENTIONS_H
#include "reasoner/evaluate/expr/builtin.h"
#include "storage/transaction/scan.h"

/* Collects the facts of these layers that have one of the terms, and perhaps a fact twice. */
MUST_USE hence_status mentions_find(struct txn *txn, const id_list *terms, unsigned layers,
                                    struct bag *bag);
#endif
