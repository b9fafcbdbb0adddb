/* Checks on what callers pass. An option that a later header adds must be refused and not ignored,
 * since its caller may be relying on it. */
#ifndef HENCE_API_ARGUMENTS_H
#define HENCE_API_ARGUMENTS_H
#include "storage/base/status.h"

/* As sized_read(), but HENCE_INVALID if the struct's size is unset, or if it has set a field that
 * this version lacks. */
MUST_USE hence_status options_read(void *local, size_t local_size, const void *given);
/* The same test on a transaction's options, which may be null, and on their choices. */
MUST_USE hence_status limits_check(const hence_txn_options *limits);
MUST_USE hence_status facts_check(hence_facts facts);
#endif
