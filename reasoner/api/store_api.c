/* The public functions on stores. */
#include "reasoner/api/handles.h"
#include "reasoner/api/settings.h"
#include "reasoner/evaluate/expr/registry.h"
#include "wal/log/log_files.h"

const char *hence_version(void)
{
    return HENCE_VERSION_TEXT;
}

static hence_status new_handle(hence_store **store)
{
    TRY(ALLOCATE(*store, 1));
    pthread_mutex_init(&(*store)->lock, NULL);
    return HENCE_OK;
}

/* Opening a store clears its struct, so the extensions are attached afterwards. */
static hence_status keep_if_open(hence_status status, hence_store **store)
{
    (*store)->extensions.hooks = &built_in_names;
    store_attach_extensions(&(*store)->store, &(*store)->extensions);
    if (status != HENCE_OK) {
        hence_close(*store);
        *store = NULL;
    }
    return status;
}

static hence_status create(const char *path, hence_create_options options, struct arena *arena,
                           hence_store **store)
{
    TRY(settings_normalise(arena, &options));
    TRY(new_handle(store));
    return keep_if_open(store_create(path, &options, &(*store)->store), store);
}

hence_status hence_create(const char *path, const hence_create_options *options,
                          hence_store **store)
{
    hence_create_options settled;
    *store = NULL;
    API_TRY(options_read(&settled, sizeof settled, options));
    struct arena arena = {0};
    const hence_status status = create(path, settled, &arena, store);
    arena_free(&arena);
    return api_status(status);
}

hence_status hence_open(const char *path, hence_store **store)
{
    API_TRY(new_handle(store));
    return api_status(keep_if_open(store_open(path, &(*store)->store), store));
}

void hence_close(hence_store *store)
{
    if (store) {
        program_release(store->program);
        registry_free(&store->store);
        store_close(&store->store);
        pthread_mutex_destroy(&store->lock);
        free(store);
    }
}

hence_status hence_destroy(hence_store *store, uint64_t newest_version)
{
    hence_txn *txn = NULL;
    hence_status status = hence_begin(store, HENCE_WRITE, NULL, &txn);
    if (status == HENCE_OK) {
        status = txn->txn.catalog.header.version > newest_version
                     ? FAIL(HENCE_EXISTS, "%s has newer commits, and was kept", store->store.path)
                     : log_delete(&store->store);
    }
    status = status == HENCE_OK ? store_delete(&store->store) : status;
    hence_rollback(txn);
    hence_close(store);
    return api_status(status);
}
