#include "storage/transaction/settings.h"

#include <ctype.h>

struct setting_type {
    const char *expected;
    bool (*parse)(const char *text, uint64_t *value);
};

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

static bool parse_namespace(const char *text, uint64_t *value)
{
    *value = isalpha((unsigned char)*text) && strchr(text, ':') && !strpbrk(text, " \t\r\n<>\"");
    return *value || strcmp(text, "unset") == 0;
}

static const struct setting_type namespace_type = {"an absolute IRI", parse_namespace};
static const struct setting_type switch_type = {"on or off", parse_switch};
static const struct setting_type size_type = {"a size such as 512M or 4G", parse_size};

static const struct {
    const char *name;
    const struct setting_type *type;
    const char *usual;
    const char *meaning;
} settings[SETTING_COUNT] = {
    [SETTING_LOG_RETENTION] = {"log-retention", &size_type, "256M",
                               "how much of the log to keep for backups and the change feed"},
    [SETTING_SWRL_NEGATION_AS_FAILURE] =
        {"swrl-negation-as-failure", &switch_type, "off",
         "whether a complement in the body of a SWRL rule is read as negation as failure"},
    [SETTING_OBJECTLOGIC_NAMESPACE] = {
        "objectlogic-namespace", &namespace_type, "unset",
        "the default prefix of ObjectLogic texts that declare none; the first such file sets it"}};

hence_status setting_describe(struct txn *txn, enum setting setting, struct arena *arena,
                              hence_setting *description)
{
    *description =
        (hence_setting){sizeof *description, settings[setting].name, settings[setting].usual,
                        settings[setting].usual, settings[setting].meaning};
    struct entry entry;
    const hence_status status =
        entry_get(txn, ENTRY_SETTING, text_of(description->name), arena, &entry);
    if (status == HENCE_OK) {
        TRY(text_copy(arena, entry.data, &entry.data));
        description->value = entry.data.data;
    }
    return status_allow(status, STATUS_ABSENT);
}

hence_status setting_get(struct txn *txn, enum setting setting, uint64_t *value)
{
    struct arena arena = {0};
    hence_setting description;
    hence_status status = setting_describe(txn, setting, &arena, &description);
    if (status == HENCE_OK && !settings[setting].type->parse(description.value, value)) {
        status = FAIL(HENCE_CORRUPT, "the setting %s has a malformed value", description.name);
    }
    arena_free(&arena);
    return status;
}

/* The entry's data is empty for the default, which is not stored. */
static hence_status make_entry(const char *name, const char *value, struct entry *entry)
{
    size_t i = 0;
    while (i < SETTING_COUNT && !text_equal(text_of(name), text_of(settings[i].name))) {
        i++;
    }
    if (i == SETTING_COUNT) {
        status_describe("there is no setting '%s'; the settings are", text_of(name).data);
        for (i = 0; i < SETTING_COUNT; i++) {
            status_describe("%s%s %s", hence_error(), i ? "," : "", settings[i].name);
        }
        return HENCE_NOT_FOUND;
    }
    uint64_t parsed = 0;
    if (value && !settings[i].type->parse(value, &parsed)) {
        return FAIL(HENCE_INVALID, "%s takes %s, not '%s'", name, settings[i].type->expected,
                    value);
    }
    const bool usual = !value || strcmp(value, settings[i].usual) == 0;
    *entry = (struct entry){
        .kind = ENTRY_SETTING, .name = text_of(name), .data = text_of(usual ? "" : value)};
    return HENCE_OK;
}

hence_status setting_put(struct txn *txn, const char *name, const char *value)
{
    struct entry entry;
    TRY(make_entry(name, value, &entry));
    return entry.data.size ? entry_put(txn, &entry)
                           : status_allow(entry_delete(txn, entry.kind, entry.name), STATUS_ABSENT);
}

hence_status settings_check(const hence_option *given, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        struct entry entry;
        TRY(make_entry(given[i].key, given[i].value, &entry));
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
        struct entry entry;
        TRY(make_entry(given[i].key, given[i].value, &entry));
        TRY(entry.data.size ? entry_write(kv, &entry) : HENCE_OK);
    }
    return HENCE_OK;
}
