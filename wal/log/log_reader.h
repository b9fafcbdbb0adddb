/* Reads the committed records of a store's log in order. It needs no lock. */
#ifndef HENCE_LOG_LOG_READER_H
#define HENCE_LOG_LOG_READER_H
#include "storage/transaction/txn.h"
#include "wal/record/record.h"

/* The end of one record, where the next begins unless that starts a file. */
struct log_position {
    struct lineage lineage;
    uint64_t file_id; /* 0 for none. */
    uint64_t offset;
};

struct log_position log_end_of(const struct header *header);

/* Start as (struct log_reader){.store = store, .position = ...}, or use log_reader_seek(). */
struct log_reader {
    struct store *store;
    struct log_position position;
    struct file file;
};

/* To the end of this version, which must not be above the header's. Fails as below. */
MUST_USE hence_status log_reader_seek(struct log_reader *reader, const struct header *header,
                                      uint64_t version);
/* The next record's head; that version must have been committed. Its body is not yet verified, and
 * can be read until the next call. HENCE_NOT_FOUND if the log no longer reaches back so far. */
MUST_USE hence_status log_reader_next(struct log_reader *reader, struct record *record);
/* The same for a record that may not be there, which gives STATUS_ABSENT. */
MUST_USE hence_status log_reader_try(struct log_reader *reader, struct record *record);
void log_reader_close(struct log_reader *reader);

/* Verifies all of the log that the transaction's snapshot counts on. */
MUST_USE hence_status log_check(struct txn *txn);
#endif
