/* Checked allocation: single blocks, growing arrays and arenas. */
#ifndef HENCE_BASE_MEMORY_H
#define HENCE_BASE_MEMORY_H
#include "storage/base/status.h"

#include <stdlib.h>
#include <string.h>

/* Points `pointer` at `count` zeroed elements, to be released with free(). Gives a status. */
#define ALLOCATE(pointer, count) \
    (((pointer) = memory_zeroed((count), sizeof *(pointer))) ? HENCE_OK : HENCE_NO_MEMORY)

/* Returns null, with the error message set, on failure. */
void *memory_zeroed(size_t count, size_t size) __attribute__((malloc));

/* A growing array; all zeros is empty. Release it with free(vector.items). */
#define VECTOR(type)     \
    struct {             \
        type *items;     \
        size_t count;    \
        size_t capacity; \
    }

/* Makes room for `more` further elements. Gives a status. */
#define VECTOR_RESERVE(vector, more)                                                       \
    ((vector).items && (vector).capacity - (vector).count >= (more)                        \
         ? HENCE_OK                                                                        \
         : ((vector).items = memory_grow((vector).items, &(vector).capacity,               \
                                         (vector).count + (more), sizeof *(vector).items), \
            (vector).items && (vector).capacity - (vector).count >= (more) ? HENCE_OK      \
                                                                           : HENCE_NO_MEMORY))

/* Appends one element. Gives a status. */
#define VECTOR_PUSH(vector, ...)                                                      \
    (VECTOR_RESERVE(vector, 1) == HENCE_OK                                            \
         ? ((vector).items[(vector).count++] = (__VA_ARGS__), (hence_status)HENCE_OK) \
         : HENCE_NO_MEMORY)

/* On failure returns `items` and leaves `*capacity` as it was. */
void *memory_grow(void *items, size_t *capacity, size_t needed, size_t size);

/* Memory that is released all at once; all zeros is empty. */
struct arena {
    struct arena_block *blocks;
    char *next;
    size_t left;
    size_t total;
};

/* Points `pointer` at `count` zeroed elements in the arena. Gives a status. */
#define ARENA_NEW(arena, pointer, count) \
    (((pointer) = arena_zeroed((arena), (count), sizeof *(pointer))) ? HENCE_OK : HENCE_NO_MEMORY)

/* Appends to an array in the arena, which must have been built by this macro alone. */
#define ARENA_PUSH(arena, items, count, ...)                            \
    (((items) = arena_grow((arena), (items), (count), sizeof *(items))) \
         ? ((items)[(count)++] = (__VA_ARGS__), (hence_status)HENCE_OK) \
         : ((count) = 0, (hence_status)HENCE_NO_MEMORY))

/* These return 16-byte aligned memory, or null with the error message set. */
void *arena_allocate(struct arena *arena, size_t size);
void *arena_zeroed(struct arena *arena, size_t count, size_t size);
void *arena_grow(struct arena *arena, void *items, size_t count, size_t size);
/* The copy is followed by a NUL. */
void *arena_copy(struct arena *arena, const void *bytes, size_t size);

/* Empties the arena but keeps its newest block for reuse. */
void arena_reset(struct arena *arena);
void arena_free(struct arena *arena);

/* Copies as much of a struct that starts with its size as both sides know. `given` may be null. */
void sized_read(void *local, size_t local_size, const void *given);
void sized_write(void *given, const void *local, size_t local_size);
#endif
