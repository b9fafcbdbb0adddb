/* A store's header: its version, its place in the log, and the counters that number new terms and
 * segments. */
#ifndef HENCE_INDEX_HEADER_H
#define HENCE_INDEX_HEADER_H
#include "storage/lmdb/kv.h"

enum {
    STORE_FORMAT = 2,
    /* Stores of an earlier format have no ranks, and no hidden state of the reasoner. */
    FIRST_RANKED_FORMAT = 2,
    IDENTITY_SIZE = 16
};

/* A segment is a sorted sequence of blocks. Those below OWN_SEGMENTS are the graphs' indexes and
 * the dictionary's, in pairs, so that one can be rewritten into its partner (number ^ 1) by pure
 * appends. Later ones share a database, with their number in front of each key, and a rewrite
 * takes a new number. */
typedef uint32_t segment_id;

struct header {
    uint64_t format;                 /* Stored under a key of its own. */
    uint8_t identity[IDENTITY_SIZE]; /* Of this history of commits. */
    uint64_t label_tag;              /* Sets this store's blank node labels apart from others'. */
    uint64_t version;
    uint64_t commit_time; /* Microseconds since 1970, UTC. */
    uint64_t equality;    /* A hence_equality. */
    uint64_t log_derived;
    uint64_t next_term;
    uint64_t next_blank;
    uint64_t next_segment;
    uint64_t term_segment; /* The dictionary's index from hash to id. */
    uint64_t rule_count;
    uint64_t rule_stamp;   /* Random, and new whenever the rules change. */
    uint64_t unused_terms; /* Ids below `next_term` that compaction has emptied. */
    uint64_t log_start;    /* The first file of the log that counts. */
    uint64_t log_file;     /* The one with this version's record; 0 if the log has none. */
    uint64_t log_end;      /* Where that record ends. */
    uint64_t log_chain;    /* The checksum of its head. */
    uint64_t last_round;   /* No stored rank is of a later one. */
};

/* What the code that walks or writes segments needs of a transaction. All three are borrowed. */
struct store_view {
    struct kv *kv;
    struct control *control;
    struct header *header;
};

#define HEADER_KEY TEXT("header")

/* Replaces `record` with the header's stored form. */
MUST_USE hence_status header_encode(const struct header *header, struct buffer *record);
/* HENCE_NEWER_FORMAT if the store's format is newer. */
MUST_USE hence_status header_read(struct header *header, const struct kv *kv);
/* Writes the header and the store's format. `record` is scratch space. */
MUST_USE hence_status header_write(const struct header *header, struct kv *kv,
                                   struct buffer *record);
#endif
