#include "storage/base/memory.h"

/* For the fuzzers, an arena shows AddressSanitizer where each allocation ends. */
#ifdef HENCE_FUZZ
#include <sanitizer/asan_interface.h>
#define ARENA_GAP 1
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)(start), (void)(size))
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)(start), (void)(size))
#define ARENA_GAP 0
#endif

enum {
    ARENA_ALIGNMENT = 16,
    ARENA_FIRST_BLOCK = 1024,
    ARENA_LARGEST_BLOCK = 1 << 20
};

struct arena_block {
    struct arena_block *previous;
    size_t size;
    _Alignas(ARENA_ALIGNMENT) char bytes[];
};

static void *out_of_memory(void)
{
    (void)FAIL_MEMORY();
    return NULL;
}

void *memory_zeroed(size_t count, size_t size)
{
    void *block = calloc(MAX(count, 1), size);
    return block ? block : out_of_memory();
}

void *memory_grow(void *items, size_t *capacity, size_t needed, size_t size)
{
    const size_t wanted = MAX(MAX(needed, 4), *capacity * 2);
    void *grown = reallocarray(items, wanted, size);
    if (!grown) {
        (void)FAIL_MEMORY();
        return items;
    }
    *capacity = wanted;
    return grown;
}

void *arena_allocate(struct arena *arena, size_t size)
{
    if (size > SIZE_MAX / 2) {
        return out_of_memory();
    }
    const size_t asked = size;
    size = (MAX(size, 1) + ARENA_GAP + ARENA_ALIGNMENT - 1) & ~(size_t)(ARENA_ALIGNMENT - 1);
    if (size > arena->left) {
        const size_t usual = MIN(MAX(arena->total, ARENA_FIRST_BLOCK), ARENA_LARGEST_BLOCK);
        const size_t block_size = MAX(size, usual);
        struct arena_block *block = malloc(sizeof *block + block_size);
        if (!block) {
            return out_of_memory();
        }
        block->previous = arena->blocks;
        block->size = block_size;
        ASAN_POISON_MEMORY_REGION(block->bytes, block_size);
        *arena = (struct arena){block, block->bytes, block_size, arena->total + block_size};
    }
    void *result = arena->next;
    arena->next += size;
    arena->left -= size;
    ASAN_UNPOISON_MEMORY_REGION(result, asked);
    return result;
}

void *arena_zeroed(struct arena *arena, size_t count, size_t size)
{
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, size, &bytes)) {
        return out_of_memory();
    }
    void *result = arena_allocate(arena, bytes);
    return result ? memset(result, 0, bytes) : NULL;
}

void *arena_grow(struct arena *arena, void *items, size_t count, size_t size)
{
    /* The capacity is implied: the next power of two. */
    if (count & (count - 1)) {
        return items;
    }
    void *grown = arena_allocate(arena, MAX(count * 2, 1) * size);
    return grown && count ? memcpy(grown, items, count * size) : grown;
}

void *arena_copy(struct arena *arena, const void *bytes, size_t size)
{
    char *copy = arena_allocate(arena, size + 1);
    if (copy) {
        if (size) {
            memcpy(copy, bytes, size);
        }
        copy[size] = 0;
    }
    return copy;
}

static void free_blocks(struct arena_block *block)
{
    while (block) {
        struct arena_block *previous = block->previous;
        free(block);
        block = previous;
    }
}

void arena_reset(struct arena *arena)
{
    struct arena_block *kept = arena->blocks;
    if (kept) {
        free_blocks(kept->previous);
        kept->previous = NULL;
        ASAN_POISON_MEMORY_REGION(kept->bytes, kept->size);
        *arena = (struct arena){kept, kept->bytes, kept->size, kept->size};
    }
}

void arena_free(struct arena *arena)
{
    free_blocks(arena->blocks);
    *arena = (struct arena){0};
}

static size_t size_field(const void *given)
{
    size_t size = 0;
    memcpy(&size, given, sizeof size);
    return size;
}

void sized_read(void *local, size_t local_size, const void *given)
{
    memset(local, 0, local_size);
    if (given) {
        memcpy(local, given, MIN(size_field(given), local_size));
    }
    memcpy(local, &local_size, sizeof local_size);
}

void sized_write(void *given, const void *local, size_t local_size)
{
    const size_t size = given ? MIN(size_field(given), local_size) : 0;
    if (size > sizeof size) {
        memcpy((char *)given + sizeof size, (const char *)local + sizeof size, size - sizeof size);
    }
}
