/* Reasoning in a store with equality, by rewriting. See docs/equality.md. */
#ifndef HENCE_EQUALITY_EQUALITY_H
#define HENCE_EQUALITY_EQUALITY_H
#include "reasoner/derive/driver/reason.h"

/* Does the work of reason(). The transaction's explicit changes are as they were given; afterwards
 * its sets hold the changes to the normal facts and to the tables of storage/transaction/classes.h.
 * With `rebuild` it recomputes everything at once, and otherwise only if that turns out cheaper. */
MUST_USE hence_status reason_with_equality(struct reasoning *reasoning,
                                           const struct reason_request *request, bool rebuild);
#endif
