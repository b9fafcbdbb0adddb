/* What the public handles are made of. */
#ifndef HENCE_API_HANDLES_H
#define HENCE_API_HANDLES_H
#include "reasoner/api/arguments.h"
#include "reasoner/api/languages.h"
#include "reasoner/api/outcome.h"
#include "reasoner/program/program.h"
#include "wal/log/log_writer.h"

struct hence_store {
    struct store store;
    struct extensions extensions;
    pthread_mutex_t lock;
    struct program *program;  /* Of some recent commit, so that the next need not build it. */
    atomic_uint parts_loaded; /* Commits that have loaded only part of the program. */
    atomic_bool has_begun;    /* The first transaction reconciles the store with its log. */
};

struct hence_txn {
    struct txn txn;
    struct host host; /* What the languages see of it. */
    hence_store *owner;
    struct program *program; /* As of the last flush; null until needed. */
    bool spoilt;             /* A change has failed. */
    bool remat;
    bool replaying; /* Its changes come from a log, and do not go to one. */
    struct log_writer *log;
    struct monitor *monitor; /* While the reasoner works and is being watched. */
    hence_report report;
    struct arena label; /* Of the latest hence_new_blank(). */
};

/* hence_begin() without regard to the log. */
MUST_USE hence_status handle_begin(hence_store *store, hence_access access,
                                   const hence_txn_options *options, hence_txn **txn);
/* Reasons over replayed changes and commits them. Only hence_rollback() may follow. */
MUST_USE hence_status handle_commit_replayed(hence_txn *txn);

/* Every public function that changes a store starts with the first and returns the second. */
MUST_USE hence_status handle_start_change(hence_txn *txn);
hence_status handle_end_change(hence_txn *txn, hence_status status);

/* Every public function that reads starts with this. In a write transaction it reasons over the
 * changes so far and flushes them, so that readers need look only at LAYERS_NEW. */
MUST_USE hence_status handle_start_read(hence_txn *txn);

/* The program as of the last flush, borrowed until the next. */
MUST_USE hence_status handle_program(hence_txn *txn, const struct program **program);
#endif
