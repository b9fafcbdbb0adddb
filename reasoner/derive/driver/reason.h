/* Brings a transaction's derived facts up to date with its explicit changes. */
#ifndef HENCE_DRIVER_REASON_H
#define HENCE_DRIVER_REASON_H
#include "reasoner/derive/rounds/reasoning.h"

struct reason_request {
    const struct program *program;
    const struct program *old; /* What the stored facts follow from. May be `program` itself. */
    bool remat;
    struct monitor *monitor; /* May be null. */
};

/* The explicit changes must be settled. Adds to the report's derivations and strata. */
MUST_USE hence_status reason(struct txn *txn, const struct reason_request *request,
                             hence_report *report);

/* Whether the settled changes are such that reason() may compute everything again unasked. */
bool reason_may_rebuild(const struct txn *txn);

/* Adds to `unsupported` the stored facts that no instance derives from facts of lower ranks. The
 * transaction must have no changes. */
MUST_USE hence_status reason_verify_ranks(struct txn *txn, const struct program *program,
                                          struct tupleset *unsupported);

/* Derives all that a query's own rules give, into the sets of a transaction in TXN_SCRATCH. */
MUST_USE hence_status reason_in_scratch(struct txn *txn, const struct program *program);
#endif
