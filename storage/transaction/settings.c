#include "storage/transaction/settings.h"

#include <ctype.h>

static bool parse_switch(const char *text, uint64_t *value)
{
    *value = strcmp(text, "on") == 0 || strcmp(text, "true") == 0;
    return *value || strcmp(text, "off") == 0 || strcmp(text, "false") == 0;
}

static bool parse_size(const char *text, uint64_t *value)
{
    static const char units[] = "KMGT";
    const char *at = text;
    for (*value = 0; isdigit((unsigned char)*at) && *value < UINT64_MAX / 20; at++) {
        *value = *value * 10 + (uint64_t)(*at - '0');
    }
    const char *unit = *at ? strchr(units, toupper((unsigned char)*at)) : NULL;
    const unsigned shift = unit ? 10 * (unsigned)(unit - units + 1) : 0;
    const bool valid = at > text && !at[unit != NULL] && *value <= UINT64_MAX >> shift;
    *value <<= shift;
    return valid;
}

static bool parse_iri(const char *text, uint64_t *value)
{
    *value = isalpha((unsigned char)*text) && strchr(text, ':') && !strpbrk(text, " \t\r\n<>\"");
    return *value || strcmp(text, "unset") == 0;
}

static const struct {
    const char *expected;
    bool (*parse)(const char *text, uint64_t *value);
} types[] = {[SETTING_SWITCH] = {"on or off", parse_switch},
             [SETTING_SIZE] = {"a size such as 512M or 4G", parse_size},
             [SETTING_IRI] = {"an absolute IRI", parse_iri}};

const struct setting_definition log_retention_setting = {
    "log-retention", SETTING_SIZE, "256M",
    "how much of the log to keep for backups and the change feed"};

hence_status setting_describe(struct txn *txn, const struct setting_definition *setting,
                              struct arena *arena, hence_setting *description)
{
    *description = (hence_setting){sizeof *description, setting->name, setting->default_value,
                                   setting->default_value, setting->meaning};
    struct entry entry;
    const hence_status status =
        entry_get(txn, ENTRY_SETTING, text_of(setting->name), arena, &entry);
    if (status == HENCE_OK) {
        TRY(text_copy(arena, entry.data, &entry.data));
        description->value = entry.data.data;
    }
    return status_allow(status, STATUS_ABSENT);
}

hence_status setting_get(struct txn *txn, const struct setting_definition *setting, uint64_t *value)
{
    struct arena arena = {0};
    hence_setting description;
    hence_status status = setting_describe(txn, setting, &arena, &description);
    if (status == HENCE_OK && !types[setting->type].parse(description.value, value)) {
        status = FAIL(HENCE_CORRUPT, "the setting %s has a malformed value", description.name);
    }
    arena_free(&arena);
    return status;
}

hence_status setting_normalise(const struct setting_definition *setting, const char **value)
{
    uint64_t parsed = 0;
    if (*value && !types[setting->type].parse(*value, &parsed)) {
        return FAIL(HENCE_INVALID, "%s takes %s, not '%s'", setting->name,
                    types[setting->type].expected, *value);
    }
    if (*value && strcmp(*value, setting->default_value) == 0) {
        *value = NULL;
    }
    return HENCE_OK;
}

static struct entry entry_of(const char *name, const char *value)
{
    return (struct entry){.kind = ENTRY_SETTING, .name = text_of(name), .data = text_of(value)};
}

hence_status setting_put(struct txn *txn, const struct setting_definition *setting,
                         const char *value)
{
    TRY(setting_normalise(setting, &value));
    const struct entry entry = entry_of(setting->name, value);
    if (value) {
        return entry_put(txn, &entry);
    }
    return status_allow(entry_delete(txn, entry.kind, entry.name), STATUS_ABSENT);
}

hence_status settings_check(const hence_option *given, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        for (size_t earlier = 0; earlier < i; earlier++) {
            if (strcmp(given[earlier].key, given[i].key) == 0) {
                return FAIL(HENCE_INVALID, "the setting %s is given twice", given[i].key);
            }
        }
    }
    return HENCE_OK;
}

hence_status settings_write(struct kv *kv, const hence_option *given, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const struct entry entry = entry_of(given[i].key, given[i].value);
        if (given[i].value) {
            TRY(entry_write(kv, &entry));
        }
    }
    return HENCE_OK;
}
