/* Whether a scan finds anything. */
#ifndef HENCE_JOIN_ANY_MATCH_H
#define HENCE_JOIN_ANY_MATCH_H
#include "storage/transaction/scan.h"

/* For scan_each(): sets the bool that `found` points at, and stops. */
static inline hence_status note_any_match(void *found, table_id table, unsigned arity,
                                          const term_id *tuple)
{
    (void)table;
    (void)arity;
    (void)tuple;
    *(bool *)found = true;
    return HENCE_END;
}
#endif
