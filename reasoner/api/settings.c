#include "reasoner/api/settings.h"

#include "reasoner/api/handles.h"

/* Null past the last. */
static const struct setting_definition *setting_at(size_t number)
{
    if (number == 0) {
        return &log_retention_setting;
    }
    for (size_t i = 0; languages[i]; i++) {
        const struct setting_definition *const *settings = languages[i]->settings;
        for (; settings && *settings; settings++) {
            if (--number == 0) {
                return *settings;
            }
        }
    }
    return NULL;
}

static hence_status find_setting(const char *name, const struct setting_definition **setting)
{
    for (size_t i = 0; (*setting = setting_at(i)); i++) {
        if (text_equal(text_of(name), text_of((*setting)->name))) {
            return HENCE_OK;
        }
    }
    status_describe("there is no setting '%s'; the settings are", text_of(name).data);
    for (size_t i = 0; (*setting = setting_at(i)); i++) {
        status_describe("%s%s %s", hence_error(), i ? "," : "", (*setting)->name);
    }
    return HENCE_NOT_FOUND;
}

hence_status settings_normalise(struct arena *arena, hence_create_options *options)
{
    hence_option *copies = NULL;
    if (options->setting_count) {
        TRY(ARENA_NEW(arena, copies, options->setting_count));
    }
    for (size_t i = 0; i < options->setting_count; i++) {
        const struct setting_definition *setting = NULL;
        copies[i] = options->settings[i];
        TRY(find_setting(copies[i].key, &setting));
        TRY(setting_normalise(setting, &copies[i].value));
    }
    options->settings = copies;
    return HENCE_OK;
}

hence_status hence_set(hence_txn *txn, const char *name, const char *value)
{
    const struct setting_definition *setting = NULL;
    API_TRY(handle_start_change(txn));
    API_TRY(handle_end_change(txn, find_setting(name, &setting)));
    return api_status(handle_end_change(txn, setting_put(&txn->txn, setting, value)));
}

hence_status hence_settings(hence_txn *txn,
                            void (*visit)(void *context, const hence_setting *setting),
                            void *context)
{
    struct arena arena = {0};
    hence_status status = HENCE_OK;
    const struct setting_definition *definition = NULL;
    for (size_t i = 0; status == HENCE_OK && (definition = setting_at(i)); i++) {
        hence_setting setting;
        status = setting_describe(&txn->txn, definition, &arena, &setting);
        if (status == HENCE_OK) {
            visit(context, &setting);
        }
    }
    arena_free(&arena);
    return api_status(status);
}
