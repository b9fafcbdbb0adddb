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

static void unmap(const struct spare_mappings *mappings, struct mapping mapping)
{
    if (mappings->of_files) {
        /* The rest of its file may live on. */
        (void)madvise(mapping.start, mapping.size, MADV_REMOVE);
    }
    munmap(mapping.start, mapping.size);
}

/* Writing to a page that has left memory would first read it back. */
static bool is_paged_out(struct mapping mapping)
{
    size_t absent = 0;
    for (size_t offset = 0; offset < mapping.size; offset += HUGE_PAGE) {
        unsigned char resident = 0;
        absent += mincore(mapping.start + offset, 1, &resident) != 0 || !(resident & 1);
    }
    return absent * 4 > mapping.size / HUGE_PAGE;
}

static void unmap_spare(struct spare_mappings *mappings, size_t size)
{
    for (struct mapping *spare; size && (spare = smallest_fit(mappings, 0));) {
        const size_t part = spare->size < size ? spare->size : size;
        unmap(mappings, (struct mapping){carve(mappings, spare, part), part});
        size -= part;
    }
}

void *mapping_take(struct spare_mappings *mappings, size_t size)
{
    pthread_mutex_lock(&mappings->lock);
    struct mapping *spare = smallest_fit(mappings, size);
    void *start = spare ? carve(mappings, spare, size) : NULL;
    unmap_spare(mappings, start ? 0 : size);
    pthread_mutex_unlock(&mappings->lock);
    if (start && mappings->of_files && is_paged_out((struct mapping){start, size})) {
        unmap(mappings, (struct mapping){start, size});
        return NULL;
    }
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
        unmap(mappings, freed);
    }
    pthread_mutex_unlock(&mappings->lock);
}

void mappings_release(struct spare_mappings *mappings)
{
    pthread_mutex_lock(&mappings->lock);
    unmap_spare(mappings, SIZE_MAX);
    pthread_mutex_unlock(&mappings->lock);
}
