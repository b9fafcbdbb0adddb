/* Brings a backup directory up to a store's newest version. */
#ifndef HENCE_BACKUP_BACKUP_H
#define HENCE_BACKUP_BACKUP_H
#include "wal/backup/manifest.h"

/* Holds a backup directory, which is made if it is missing, against other backups. */
MUST_USE hence_status backup_lock(const char *directory, struct control *control, int *lock);

/* The read transaction must have begun under that lock, and have done nothing. With `full`, takes a
 * full copy even if the log would do. */
MUST_USE hence_status backup_store(struct txn *txn, const char *directory, bool full,
                                   hence_backup_report *report);
#endif
