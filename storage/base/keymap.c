#include "storage/base/keymap.h"

#include "storage/base/hash.h"

#define HASH_HALF 0xFFFFFFFF00000000U

enum {
    FIRST_CAPACITY = 4,
    MOST_ENTRIES = 1 << 30
};

/* There are twice as many slots as there is room for entries. */
static size_t home_slot(size_t capacity, uint64_t hash)
{
    return (size_t)(((hash >> 32) * capacity * 2) >> 32);
}

/* The slot that holds `key`, or the empty one where it belongs. */
static uint64_t *find_slot(const struct keymap *map, const uint64_t *key, uint64_t hash)
{
    const size_t mask = map->capacity * 2 - 1;
    for (size_t at = home_slot(map->capacity, hash);; at = (at + 1) & mask) {
        const uint64_t slot = map->slots[at];
        if (slot == 0) {
            return &map->slots[at];
        }
        if ((slot ^ hash) & HASH_HALF) {
            continue;
        }
        const uint64_t *other = keymap_key(map, (slot & ~HASH_HALF) - 1);
        unsigned same = 0;
        while (same < map->key_words && other[same] == key[same]) {
            same++;
        }
        if (same == map->key_words) {
            return &map->slots[at];
        }
    }
}

size_t keymap_find(const struct keymap *map, const uint64_t *key)
{
    if (map->count == 0) {
        return KEYMAP_ABSENT;
    }
    const uint64_t slot = *find_slot(map, key, hash_words(key, map->key_words));
    return slot ? (slot & ~HASH_HALF) - 1 : KEYMAP_ABSENT;
}

static hence_status grow(struct keymap *map)
{
    if (map->capacity >= MOST_ENTRIES) {
        return FAIL(HENCE_LIMIT, "a hash table would pass %d entries", MOST_ENTRIES);
    }
    const size_t capacity = MAX(map->capacity * 2, FIRST_CAPACITY);
    const size_t words = MAX(map->key_words + map->value_words, 1);
    uint64_t *entries = reallocarray(map->entries, capacity, words * sizeof *entries);
    if (!entries) {
        return FAIL_MEMORY();
    }
    map->entries = entries;
    uint64_t *slots = NULL;
    TRY(ALLOCATE(slots, capacity * 2));
    for (size_t i = 0; i < map->capacity * 2; i++) {
        if (map->slots[i]) {
            size_t at = home_slot(capacity, map->slots[i]);
            while (slots[at]) {
                at = (at + 1) & (capacity * 2 - 1);
            }
            slots[at] = map->slots[i];
        }
    }
    free(map->slots);
    map->slots = slots;
    map->capacity = capacity;
    return HENCE_OK;
}

hence_status keymap_add(struct keymap *map, const uint64_t *key, size_t *number)
{
    if (map->count == map->capacity) {
        TRY(grow(map));
    }
    const uint64_t hash = hash_words(key, map->key_words);
    uint64_t *slot = find_slot(map, key, hash);
    if (*slot == 0) {
        uint64_t *entry = keymap_key(map, map->count);
        for (unsigned i = 0; i < map->key_words + map->value_words; i++) {
            entry[i] = i < map->key_words ? key[i] : 0;
        }
        *slot = (hash & HASH_HALF) | ++map->count;
    }
    *number = (*slot & ~HASH_HALF) - 1;
    return HENCE_OK;
}

void keymap_clear(struct keymap *map)
{
    /* Wiping a large table for every small use would cost more than growing it again. */
    if (map->capacity > 64 && map->count < map->capacity / 8) {
        keymap_free(map);
    } else if (map->count) {
        memset(map->slots, 0, map->capacity * 2 * sizeof *map->slots);
        map->count = 0;
    }
}

void keymap_free(struct keymap *map)
{
    free(map->entries);
    free(map->slots);
    *map = (struct keymap){.key_words = map->key_words, .value_words = map->value_words};
}

/* Keys with one hash are told apart by a counter. Leaves the first unused pair in `hashed`. */
static size_t find_text(const struct textmap *map, struct text key, uint64_t hashed[static 2])
{
    hashed[0] = hash_bytes(key.data, key.size);
    for (hashed[1] = 0;; hashed[1]++) {
        const size_t number = keymap_find(&map->hashes, hashed);
        if (number == KEYMAP_ABSENT || text_equal(map->entries.items[number].key, key)) {
            return number;
        }
    }
}

size_t textmap_find(const struct textmap *map, struct text key)
{
    uint64_t hashed[2];
    return find_text(map, key, hashed);
}

hence_status textmap_add(struct textmap *map, struct text key, size_t *number)
{
    uint64_t hashed[2];
    map->hashes.key_words = 2;
    *number = find_text(map, key, hashed);
    if (*number != KEYMAP_ABSENT) {
        return HENCE_OK;
    }
    struct textmap_entry entry = {0};
    TRY(text_copy(&map->keys, key, &entry.key));
    TRY(VECTOR_RESERVE(map->entries, 1));
    TRY(keymap_add(&map->hashes, hashed, number));
    map->entries.items[map->entries.count++] = entry;
    return HENCE_OK;
}

void textmap_free(struct textmap *map)
{
    keymap_free(&map->hashes);
    free(map->entries.items);
    arena_free(&map->keys);
    *map = (struct textmap){0};
}
