/* Mappings that are used again once freed, because the kernel's clearing of fresh pages would
 * otherwise be the largest cost of a bulk load. Those kept and those in use together never pass the
 * most that has been in use. */
#ifndef HENCE_BASE_MAPPING_H
#define HENCE_BASE_MAPPING_H
#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>

/* All sizes are multiples of this. */
#define HUGE_PAGE ((size_t)2 << 20)

enum {
    MOST_SPARE_MAPPINGS = 64
};

struct mapping {
    char *start;
    size_t size;
};

/* All zeros, with the lock initialised, is empty. Safe from any thread. */
struct spare_mappings {
    pthread_mutex_t lock;
    bool of_files;
    size_t count;
    struct mapping spare[MOST_SPARE_MAPPINGS];
};

/* Null if the caller must make one. */
void *mapping_take(struct spare_mappings *mappings, size_t size);
/* Takes back a mapping, or the end of one. */
void mapping_give(struct spare_mappings *mappings, struct mapping freed);
void mappings_release(struct spare_mappings *mappings);
#endif
