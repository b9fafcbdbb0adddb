/* A store's settings: entries whose names and values are checked, and that have defaults. */
#ifndef HENCE_TRANSACTION_SETTINGS_H
#define HENCE_TRANSACTION_SETTINGS_H
#include "storage/transaction/txn.h"

enum setting {
    SETTING_LOG_RETENTION,
    SETTING_SWRL_NEGATION_AS_FAILURE,
    SETTING_OBJECTLOGIC_NAMESPACE,
    SETTING_COUNT
};

/* The value as the transaction has it: a size in bytes, or 1 for "on" and 0 for "off". */
MUST_USE hence_status setting_get(struct txn *txn, enum setting setting, uint64_t *value);
/* The texts are static or in `arena`. */
MUST_USE hence_status setting_describe(struct txn *txn, enum setting setting, struct arena *arena,
                                       hence_setting *description);
/* A null `value` restores the default. */
MUST_USE hence_status setting_put(struct txn *txn, const char *name, const char *value);

/* For a new store. The first fails as setting_put() would; the second takes what has passed it. */
MUST_USE hence_status settings_check(const hence_option *given, size_t count);
MUST_USE hence_status settings_write(struct kv *kv, const hence_option *given, size_t count);
#endif
