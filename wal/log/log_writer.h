/* Builds one transaction's record, and commits it: first to the log, then to the store. */
#ifndef HENCE_LOG_LOG_WRITER_H
#define HENCE_LOG_LOG_WRITER_H
#include "storage/transaction/txn.h"

/* Made by the first call that needs it; null until then. */
struct log_writer;

/* Takes a step's settled explicit changes, before the reasoner sees them. */
MUST_USE hence_status log_step(struct log_writer **writer, struct txn *txn, bool remat);
/* After that: takes the step's derived changes if the store logs them, just before the flush. */
MUST_USE hence_status log_step_derived(struct log_writer *writer);

/* In place of txn_stamp() and txn_commit(). After a failure the record is gone from the log. */
MUST_USE hence_status log_commit(struct log_writer **writer, struct txn *txn);

/* Must come before txn_end(). Takes back whatever was written and not committed. May be null. */
void log_writer_free(struct log_writer *writer);
#endif
