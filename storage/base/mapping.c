#include "storage/base/mapping.h"

#include <stdint.h>
#include <sys/mman.h>

static char *carve(struct spare_mappings *mappings, struct mapping *spare, size_t size)
{
    char *start = spare->start;
    *spare = (struct mapping){start + size, spare->size - size};
    if (spare->size == 0) {
        *spare = mappings->spare[--mappings->count];
    }
    return start;
}

static struct mapping *smallest_fit(struct spare_mappings *mappings, size_t size)
{
    struct mapping *best = NULL;
    for (size_t i = 0; i < mappings->count; i++) {
        struct mapping *spare = &mappings->spare[i];
        best = spare->size >= size && (!best || spare->size < best->size) ? spare : best;
    }
    return best;
}

static void unmap_spare(struct spare_mappings *mappings, size_t size)
{
    for (struct mapping *spare; size && (spare = smallest_fit(mappings, 0));) {
        const size_t part = spare->size < size ? spare->size : size;
        munmap(carve(mappings, spare, part), part);
        size -= part;
    }
}

void *mapping_take(struct spare_mappings *mappings, size_t size, bool *cleared)
{
    pthread_mutex_lock(&mappings->lock);
    struct mapping *spare = smallest_fit(mappings, size);
    void *start = spare ? carve(mappings, spare, size) : NULL;
    unmap_spare(mappings, start ? 0 : size);
    pthread_mutex_unlock(&mappings->lock);
    *cleared = !start;
    if (start) {
        return start;
    }
    start = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED) {
        return NULL;
    }
    (void)madvise(start, size, MADV_HUGEPAGE);
    return start;
}

void mapping_give(struct spare_mappings *mappings, struct mapping freed)
{
    pthread_mutex_lock(&mappings->lock);
    for (size_t i = mappings->count; i-- > 0;) {
        const struct mapping spare = mappings->spare[i];
        const bool before = spare.start + spare.size == freed.start;
        if (before || freed.start + freed.size == spare.start) {
            freed = (struct mapping){before ? spare.start : freed.start, freed.size + spare.size};
            mappings->spare[i] = mappings->spare[--mappings->count];
        }
    }
    if (mappings->count < MOST_SPARE_MAPPINGS) {
        mappings->spare[mappings->count++] = freed;
    } else {
        munmap(freed.start, freed.size);
    }
    pthread_mutex_unlock(&mappings->lock);
}

void mappings_release(struct spare_mappings *mappings)
{
    pthread_mutex_lock(&mappings->lock);
    unmap_spare(mappings, SIZE_MAX);
    pthread_mutex_unlock(&mappings->lock);
}
