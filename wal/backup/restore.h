/* Building a store from a backup. It is made in a hidden directory, and takes its name when the
 * caller has replayed the log into it, reasoned and verified it. */
#ifndef HENCE_BACKUP_RESTORE_H
#define HENCE_BACKUP_RESTORE_H
#include "wal/backup/manifest.h"

struct restore {
    struct control *control;
    struct manifest manifest;
    size_t full_part;
    uint64_t version; /* To be restored. */
    struct file_path target;
    struct file_path staging;
    bool in_target; /* The target directory was there, and the staging one is inside it. */
    int lock;
    bool is_staged;
};

/* Chooses the version, and unpacks the last full copy that is not later into the staging directory.
 * Call restore_end() after a failure too. */
MUST_USE hence_status restore_begin(struct restore *restore, const char *directory,
                                    const char *target, const hence_restore_options *options,
                                    struct control *control);
struct file_path restore_staged_store(const struct restore *restore);
/* Makes the changes since that copy in a write transaction on the staged store, and gives it a new
 * history. Reasoning and committing are left to the caller. `*remat` asks for a recomputation. */
MUST_USE hence_status restore_replay(struct restore *restore, struct txn *txn, bool *remat);
/* The staged store must be closed. */
MUST_USE hence_status restore_publish(struct restore *restore);
/* Deletes whatever is still staged. */
void restore_end(struct restore *restore);

/* Verifies every byte of one part, and that it holds what the manifest says. */
MUST_USE hence_status backup_verify_part(const struct manifest *manifest, size_t number,
                                         const struct control *control);
#endif
