#include "reasoner/api/arguments.h"

#include "storage/base/memory.h"

#include <string.h>

/* Anything larger is a size that was never set. */
enum {
    LARGEST_STRUCT = 4096
};

hence_status options_read(void *local, size_t local_size, const void *given)
{
    size_t size = local_size;
    if (given) {
        memcpy(&size, given, sizeof size);
    }
    if (size < sizeof size || size > LARGEST_STRUCT) {
        return FAIL(HENCE_INVALID, "a struct's size is not set; declare it with HENCE_INIT");
    }
    for (size_t at = local_size; at < size; at++) {
        if (((const char *)given)[at]) {
            return FAIL(HENCE_INVALID, "an option is set that needs a later version of Hence");
        }
    }
    sized_read(local, local_size, given);
    return HENCE_OK;
}

hence_status limits_check(const hence_txn_options *limits)
{
    hence_txn_options settled;
    hence_monitor_options monitor;
    TRY(options_read(&settled, sizeof settled, limits));
    TRY(options_read(&monitor, sizeof monitor, settled.monitor));
    if ((unsigned)settled.maintenance > HENCE_MAINTAIN_BY_STRATUM) {
        return FAIL(HENCE_INVALID, "there is no such kind of maintenance");
    }
    if ((unsigned)monitor.kind > HENCE_MONITOR_PROFILE) {
        return FAIL(HENCE_INVALID, "there is no such kind of monitor");
    }
    return settled.timeout >= 0 ? HENCE_OK : FAIL(HENCE_INVALID, "the timeout must be 0 or more");
}

hence_status facts_check(hence_facts facts)
{
    return (unsigned)facts <= HENCE_FACTS_DERIVED
               ? HENCE_OK
               : FAIL(HENCE_INVALID, "there is no such choice of facts");
}
