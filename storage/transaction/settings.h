/* A store's settings: entries whose values are checked, and that have defaults. Each setting is
 * defined by the code that obeys it, and reasoner/api lists them all. */
#ifndef HENCE_TRANSACTION_SETTINGS_H
#define HENCE_TRANSACTION_SETTINGS_H
#include "storage/transaction/txn.h"

enum setting_type {
    SETTING_SWITCH, /* "on" or "off". */
    SETTING_SIZE,   /* Such as "512M". */
    SETTING_IRI     /* An absolute IRI, or "unset". */
};

struct setting_definition {
    const char *name;
    enum setting_type type;
    const char *default_value;
    const char *meaning;
};

extern const struct setting_definition log_retention_setting;

/* The value as the transaction has it: a size in bytes, or 1 for "on" and 0 for "off". */
MUST_USE hence_status setting_get(struct txn *txn, const struct setting_definition *setting,
                                  uint64_t *value);
/* The texts are static or in `arena`. */
MUST_USE hence_status setting_describe(struct txn *txn, const struct setting_definition *setting,
                                       struct arena *arena, hence_setting *description);
/* Refuses a value that does not suit the setting. Sets the default to null, as it is not stored. */
MUST_USE hence_status setting_normalise(const struct setting_definition *setting,
                                        const char **value);
/* A null `value` restores the default. */
MUST_USE hence_status setting_put(struct txn *txn, const struct setting_definition *setting,
                                  const char *value);

/* For a new store, with values that setting_normalise() has passed. The first refuses a name that
 * is given twice. */
MUST_USE hence_status settings_check(const hence_option *given, size_t count);
MUST_USE hence_status settings_write(struct kv *kv, const hence_option *given, size_t count);
#endif
