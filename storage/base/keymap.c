#include "storage/base/keymap.h"

#include "storage/base/hash.h"

#define HASH_HALF 0xFFFFFFFF00000000U
#define MOST_ENTRIES ((size_t)1 << 31)

enum {
    FIRST_CAPACITY = 4,
    CHECK_INTERVAL = 1 << 16
};

/* There are twice as many slots as there is room for entries. */
static size_t home_slot(size_t capacity, uint64_t hash)
{
    return (size_t)(((hash >> 32) * capacity * 2) >> 32);
}

/* The slot that holds `key`, or the empty one where it belongs. */
ALWAYS_INLINE uint64_t *find_slot(const struct keymap *map, const uint64_t *key, uint64_t hash)
{
    uint64_t *slots = map->slots.data;
    const size_t mask = map->capacity * 2 - 1;
    for (size_t at = home_slot(map->capacity, hash);; at = (at + 1) & mask) {
        const uint64_t slot = slots[at];
        if (slot == 0) {
            return &slots[at];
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
            return &slots[at];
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

static hence_status move_slots(const struct keymap *map, size_t capacity, uint64_t *slots)
{
    const uint64_t *old = map->slots.data;
    for (size_t i = 0; i < map->capacity * 2; i++) {
        if (map->control && (i + 1) % CHECK_INTERVAL == 0) {
            TRY(control_check(map->control));
        }
        if (old[i]) {
            size_t at = home_slot(capacity, old[i]);
            while (slots[at]) {
                at = (at + 1) & (capacity * 2 - 1);
            }
            slots[at] = old[i];
        }
    }
    return HENCE_OK;
}

static hence_status grow(struct keymap *map)
{
    if (map->capacity >= MOST_ENTRIES) {
        return FAIL(HENCE_LIMIT, "a hash table would pass %zu entries", MOST_ENTRIES);
    }
    const size_t capacity = MAX(map->capacity * 2, FIRST_CAPACITY);
    const size_t entry_size = MAX(map->key_words + map->value_words, 1) * sizeof(uint64_t);
    TRY(region_reserve(map->control, &map->entries, map->count * entry_size,
                       capacity * entry_size));
    struct region slots;
    TRY(region_zeroed(map->control, capacity * 2 * sizeof(uint64_t), &slots));
    const hence_status status = move_slots(map, capacity, slots.data);
    if (status != HENCE_OK) {
        region_free(map->control, &slots);
        return status;
    }
    region_free(map->control, &map->slots);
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
        memset(map->slots.data, 0, map->capacity * 2 * sizeof(uint64_t));
        map->count = 0;
    }
}

void keymap_free(struct keymap *map)
{
    region_free(map->control, &map->entries);
    region_free(map->control, &map->slots);
    map->count = 0;
    map->capacity = 0;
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
