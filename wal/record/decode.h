/* From a record's body back to changes, with the ids of the transaction that reads it. */
#ifndef HENCE_RECORD_DECODE_H
#define HENCE_RECORD_DECODE_H
#include "storage/index/term_block.h"
#include "storage/transaction/txn.h"
#include "wal/record/record.h"

/* One entry, some facts of one table, or an omission. */
struct change {
    enum section section;
    struct entry entry;
    table_id table; /* A graph, or TABLE_BY_NAME. */
    struct text table_name;
    unsigned arity;
    size_t count;
    const term_id *tuples;
    uint64_t omitted; /* Facts, hidden tables' aside. */
};

static inline bool change_is_entry(const struct change *change)
{
    return change->section < SECTION_ADDED;
}

static inline bool change_is_derived(const struct change *change)
{
    return change->section == SECTION_DERIVED_ADDED || change->section == SECTION_DERIVED_REMOVED;
}

static inline bool change_is_removal(const struct change *change)
{
    return change->section == SECTION_ENTRY_DELETED || change->section == SECTION_REMOVED ||
           change->section == SECTION_DERIVED_REMOVED;
}

/* All zeros holds nothing. */
struct change_reader {
    struct txn *txn;
    struct unpacker frames;
    struct decoder in;
    struct keymap ids; /* From the writer's to ours. */
    struct term_block block;
    struct buffer term;
    VECTOR(term_id) cells;
};

/* The body must have been verified. Its terms are added to the transaction's dictionary. */
void change_reader_start(struct change_reader *reader, struct txn *txn, struct extent body);
/* The change lasts until the next call. HENCE_END after the last. */
MUST_USE hence_status change_reader_next(struct change_reader *reader, struct change *change);
void change_reader_free(struct change_reader *reader);

/* Makes a verified record's explicit changes in a write transaction, and gives the transaction the
 * record's version. Reasoning and committing are left to the caller. */
MUST_USE hence_status record_replay(const struct record *record, struct txn *txn);
#endif
