/* A store's directory: making, opening and deleting it, and the lock that admits one writer. */
#ifndef HENCE_STORE_H
#define HENCE_STORE_H
#include "storage/base/control.h"
#include "storage/store/kv.h"

struct store {
    char *path; /* Absolute. */
    struct environment *environment;
    bool made_directory;
    _Atomic(struct registered *) functions; /* The reasoner's: see reasoner/expr/registry.h. */
};

MUST_USE hence_status store_create(const char *path, const hence_create_options *options,
                                   struct store *store);
MUST_USE hence_status store_open(const char *path, struct store *store);
/* Safe after a failed store_create() or store_open() too. */
void store_close(struct store *store);

/* Takes the writer's lock, waiting as long as `control` allows. Closing `*lock` releases it. */
MUST_USE hence_status store_lock(const struct store *store, struct control *control, int *lock);

/* Deletes the store's files. The caller holds the writer's lock. */
MUST_USE hence_status store_delete(const struct store *store);

/* Makes a directory's entries durable. */
MUST_USE hence_status sync_directory(const char *path);
#endif
