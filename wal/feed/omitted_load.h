/* The facts of a large first load, which its record leaves out. They were all that the store then
 * had, so they are its explicit facts of today with the later changes undone. */
#ifndef HENCE_FEED_OMITTED_LOAD_H
#define HENCE_FEED_OMITTED_LOAD_H
#include "storage/formats/terms/spell.h"
#include "wal/log/log_reader.h"
#include "wal/record/decode.h"

/* Holds a snapshot. */
struct omitted_load;

/* Where a record leaves facts out. */
struct omission {
    const struct log_reader *log; /* Just past the record. */
    struct extent body;
    size_t number; /* Among the record's omissions, from 1. */
    uint64_t count;
};

/* Free `*load` after a failure too. */
MUST_USE hence_status omitted_load_start(const struct omission *omission,
                                         const hence_txn_options *limits,
                                         struct omitted_load **load);
/* Gives one fact, which lasts until the next call, or HENCE_END. */
MUST_USE hence_status omitted_load_next(struct omitted_load *load, struct change *change);
/* For the ids of those facts. */
struct speller *omitted_load_speller(struct omitted_load *load);
/* `load` may be null. */
void omitted_load_free(struct omitted_load *load);
#endif
