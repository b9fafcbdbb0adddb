/* Finds terms that the dictionary has in memory, while one other thread may be adding to it. Such a
 * look-up is three dependent cache misses, so each step takes several terms through one miss each,
 * and the caller's own work between steps hides the waiting. It may miss a term. */
#ifndef HENCE_INDEX_CONCURRENT_LOOKUP_H
#define HENCE_INDEX_CONCURRENT_LOOKUP_H
#include "storage/index/dictionary.h"

enum {
    LOOKUP_LANES = 6,
    LOOKUP_DEPTH = 3 * LOOKUP_LANES
};

struct sought_term {
    const char *data; /* Encoded. */
    uint32_t size;
    uint32_t hash;
    term_id id; /* ID_NONE until it is found. */
};

/* Three terms on their way, one step apart. */
struct lookup_lane {
    uint32_t hash;
    uint32_t hashed_size;
    uint32_t placed_size;
    uint32_t candidate_size;
    const char *const *place;
    term_id placed_id;
    struct known_term candidate;
};

struct concurrent_lookup {
    struct dictionary *dictionary;
    const uint64_t *slots; /* Null unless it has begun, and there is something to see. */
    size_t slot_count;
    const struct known_term *known;
    const char *const *pages[RECORD_PAGES];
    size_t new_count;
    term_id first_new;
    struct lookup_lane lanes[LOOKUP_LANES];
};

/* Until concurrent_lookup_end(), this thread must not add terms, nor wait for one that does. */
void concurrent_lookup_begin(struct concurrent_lookup *lookup, struct dictionary *dictionary);
void concurrent_lookup_end(struct concurrent_lookup *lookup);

/* Starts on LOOKUP_LANES of the `count` terms from `first` on, and finishes with those LOOKUP_DEPTH
 * before them, if the last steps were given the terms in between. `first` may be past the end. */
void concurrent_lookup_step(struct concurrent_lookup *lookup, struct sought_term *terms,
                            size_t count, size_t first);
#endif
