/* A store's directory: making, opening and deleting it, and the lock that admits one writer. */
#ifndef HENCE_TRANSACTION_STORE_H
#define HENCE_TRANSACTION_STORE_H
#include "storage/transaction/catalog.h"

#define LOG_DIRECTORY "log"
/* A new data file while it is written, and compaction's once it is whole. From then on the old one
 * is never written again: the next writer finishes the replacement if a crash has interrupted it.
 */
#define UNFINISHED_FILE "data.unfinished"
#define REPLACEMENT_FILE "data.replacement"

struct store {
    char *path; /* Absolute. */
    uint8_t identity[IDENTITY_SIZE];
    pthread_mutex_t lock;
    struct environment *environment; /* Under the lock; use store_environment(). */
    bool made_directory;
    _Atomic(struct extensions *) extensions; /* See extensions.h. */
};

MUST_USE hence_status store_create(const char *path, const hence_create_options *options,
                                   struct store *store);
MUST_USE hence_status store_open(const char *path, struct store *store);
/* Safe after a failed store_create() or store_open() too. */
void store_close(struct store *store);

/* The current data file, which compaction may have replaced. The caller releases it. */
MUST_USE hence_status store_environment(struct store *store, struct environment **environment);
/* Of the newest commit. */
MUST_USE hence_status store_read_header(struct store *store, struct header *header);

/* Takes a directory for one writer, waiting as long as `control` allows. Closing `*lock`, which is
 * -1 after a failure, releases it. */
MUST_USE hence_status directory_lock(const char *path, struct control *control, int *lock);
/* Takes the writer's lock, and gives the data file, which stays current while that is held. The
 * caller closes and releases whichever were set, after a failure too. */
MUST_USE hence_status store_begin_writing(struct store *store, struct control *control, int *lock,
                                          struct environment **environment);

/* For these the caller holds the writer's lock. */
MUST_USE hence_status store_finish_replacement(const struct store *store);
/* Deletes the store's files, other than the log. */
MUST_USE hence_status store_delete(const struct store *store);
#endif
