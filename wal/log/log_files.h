/* The log's files. Each is named by its id, the version of its first record. The store's header
 * says which of them count and where the last committed record ends, so that a torn tail, which
 * lies past that point, is never mistaken for damage, nor damage for a torn tail. */
#ifndef HENCE_LOG_LOG_FILES_H
#define HENCE_LOG_LOG_FILES_H
#include "storage/base/file.h"
#include "storage/transaction/store.h"

typedef VECTOR(uint64_t) log_file_list;

struct file_path log_directory(const struct store *store);
struct file_path log_file_path(const struct store *store, uint64_t file_id);

/* In rising order; empty if there is no log. Release with free(list->items), after a failure too.
 */
MUST_USE hence_status log_list_files(const struct store *store, log_file_list *list);

/* Opens a new file for writing, and makes the log's directory if need be. */
MUST_USE hence_status log_create_file(const struct store *store, uint64_t file_id,
                                      struct file *file);
/* Cuts a file back to `size` bytes, durably. At 0 it is deleted. */
MUST_USE hence_status log_truncate_file(const struct store *store, uint64_t file_id, uint64_t size);
/* Makes the names of the log and its files durable. */
MUST_USE hence_status log_sync_names(const struct store *store);
MUST_USE hence_status log_delete_before(const struct store *store, uint64_t file_id);
MUST_USE hence_status log_delete(const struct store *store);
#endif
