/* A store's settings. */
#include "reasoner/api/handles.h"
#include "storage/transaction/settings.h"

hence_status hence_set(hence_txn *txn, const char *name, const char *value)
{
    TRY(handle_start_change(txn));
    return handle_end_change(txn, setting_put(&txn->txn, name, value));
}

hence_status hence_settings(hence_txn *txn,
                            void (*visit)(void *context, const hence_setting *setting),
                            void *context)
{
    struct arena arena = {0};
    hence_status status = HENCE_OK;
    for (unsigned i = 0; i < SETTING_COUNT && status == HENCE_OK; i++) {
        hence_setting setting;
        status = setting_describe(&txn->txn, (enum setting)i, &arena, &setting);
        if (status == HENCE_OK) {
            visit(context, &setting);
        }
    }
    arena_free(&arena);
    return status;
}
