/* A log record: one commit, as a head of fixed size and a body of frames. docs/internals/formats.md
 * gives the bytes. */
#ifndef HENCE_RECORD_RECORD_H
#define HENCE_RECORD_RECORD_H
#include "storage/transaction/catalog.h"
#include "wal/record/frame.h"

enum {
    LOG_FORMAT = 1,
    RECORD_HEAD_SIZE =
        88 /* In every format, so that a newer record is never taken for a torn one. */
};

enum record_flag {
    RECORD_OMITTED = 1,     /* The body has a SECTION_OMITTED, and so cannot be replayed. */
    RECORD_REMAT = 2,       /* The commit recomputed all derived facts. */
    RECORD_HAS_DERIVED = 4, /* The body ends with the change in derived facts. */
    RECORD_KNOWN_FLAGS = 7
};

/* What a body's frames hold. */
enum section {
    SECTION_STEP = 1, /* Forgets the terms so far. */
    SECTION_TERMS = 2,
    SECTION_ENTRY_PUT = 3,
    SECTION_ENTRY_DELETED = 4,
    SECTION_ADDED = 5,
    SECTION_REMOVED = 6,
    SECTION_DERIVED_ADDED = 7,
    SECTION_DERIVED_REMOVED = 8,
    SECTION_OMITTED = 9 /* In place of the facts of a large load into a store that has none. */
};

/* A table's number in a section if it is no graph, and its name follows. */
enum {
    TABLE_BY_NAME = TABLE_QUADS + 1
};

/* How far a history has come. Each record's checksum covers the one before, so that two copies of
 * a store that went different ways can be told apart. */
struct lineage {
    uint8_t identity[IDENTITY_SIZE];
    uint64_t version;
    uint64_t chain; /* The checksum of that version's head. */
};

struct record {
    struct lineage lineage; /* After this commit. */
    uint64_t flags;
    uint64_t time;
    uint64_t next_blank;
    uint64_t previous_chain;
    uint64_t body_checksum;
    /* The store's, so that a reader of the log needs nothing else. */
    uint32_t label_tag;
    uint32_t equality;
    struct extent body;
};

struct lineage lineage_of(const struct header *header);

/* Also sets the record's chain. */
void record_encode_head(struct record *record, uint8_t head[static RECORD_HEAD_SIZE]);
/* False unless the bytes are a head. Leaves the body's place unset. */
bool record_decode_head(const uint8_t head[static RECORD_HEAD_SIZE], struct record *record,
                        uint64_t *format);

/* Reads the head at `offset`. STATUS_ABSENT, with a message, if there is no sound head there. */
MUST_USE hence_status record_read(const struct file *file, uint64_t offset, struct record *record);
/* HENCE_CORRUPT unless the record is the one that comes after `history`. */
MUST_USE hence_status record_follows(const struct record *record, const struct lineage *lineage);
MUST_USE hence_status record_verify(const struct record *record, const struct control *control);

static inline uint64_t record_end(const struct record *record)
{
    return record->body.offset + record->body.size;
}
#endif
