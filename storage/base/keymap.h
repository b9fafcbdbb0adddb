/* Hash maps that number their entries in order of insertion and never delete one. */
#ifndef HENCE_BASE_KEYMAP_H
#define HENCE_BASE_KEYMAP_H
#include "storage/base/region.h"
#include "storage/base/text.h"

#define KEYMAP_ABSENT SIZE_MAX

/* From keys of `key_words` 64-bit words to values of `value_words`, zero at first. Start it as
 * (struct keymap){.key_words = k, .value_words = v}. An insertion moves all entries. */
struct keymap {
    /* With one, the map counts against the memory budget and spills past it, and growing it can be
     * cancelled. Any map whose size follows the data needs one. */
    struct control *control;
    unsigned key_words;
    unsigned value_words;
    size_t count;
    size_t capacity;
    struct region entries;
    struct region slots; /* Words: the hash's high half, then the entry's number plus one. */
};

/* The entry's number, or KEYMAP_ABSENT. */
size_t keymap_find(const struct keymap *map, const uint64_t *key);
/* Finds or adds. The entry is new if `*number` equals the earlier count. */
MUST_USE hence_status keymap_add(struct keymap *map, const uint64_t *key, size_t *number);
void keymap_clear(struct keymap *map);
/* Leaves the map empty and usable. */
void keymap_free(struct keymap *map);

static inline uint64_t *keymap_key(const struct keymap *map, size_t number)
{
    return (uint64_t *)map->entries.data + number * (map->key_words + map->value_words);
}

static inline uint64_t *keymap_value(const struct keymap *map, size_t number)
{
    return keymap_key(map, number) + map->key_words;
}

struct textmap_entry {
    struct text key; /* The map's own copy, followed by a NUL. */
    uint64_t value;
};

/* From text to one word, zero at first; all zeros is empty. */
struct textmap {
    struct keymap hashes;
    VECTOR(struct textmap_entry) entries;
    struct arena keys;
};

size_t textmap_find(const struct textmap *map, struct text key);
MUST_USE hence_status textmap_add(struct textmap *map, struct text key, size_t *number);
void textmap_free(struct textmap *map);
#endif
