#include "storage/formats/loading/labels.h"

#include "storage/base/hash.h"

enum {
    FIRST_SLOTS = 64,
    PLACE_BITS = 36,
    HEAD_WORDS = 2
};

#define PLACE_MASK (((uint64_t)1 << PLACE_BITS) - 1)

static struct text label_of(const uint64_t *record)
{
    return (struct text){(const char *)(record + HEAD_WORDS), record[1]};
}

static size_t record_words(struct text label)
{
    return HEAD_WORDS + (label.size + sizeof(uint64_t) - 1) / sizeof(uint64_t);
}

/* The slot that holds the label, or the empty one where it belongs. */
static uint64_t *find_slot(const struct labels *labels, struct text label, uint64_t hash)
{
    uint64_t *slots = labels->slots.data;
    const uint64_t *records = labels->records.data;
    size_t at = hash & (labels->slot_count - 1);
    while (slots[at] && ((slots[at] ^ hash) > PLACE_MASK ||
                         !text_equal(label_of(records + (slots[at] & PLACE_MASK) - 1), label))) {
        at = (at + 1) & (labels->slot_count - 1);
    }
    return &slots[at];
}

static uint64_t slot_for(uint64_t hash, size_t place)
{
    return (hash & ~PLACE_MASK) | (place + 1);
}

static hence_status grow(struct control *control, struct labels *labels)
{
    const size_t slot_count = MAX(labels->slot_count * 4, FIRST_SLOTS);
    struct region slots;
    TRY(region_zeroed(control, slot_count * sizeof(uint64_t), &slots));
    region_free(control, &labels->slots);
    labels->slots = slots;
    labels->slot_count = slot_count;
    for (size_t place = 0; place < labels->words;) {
        const struct text label = label_of((const uint64_t *)labels->records.data + place);
        const uint64_t hash = hash_bytes(label.data, label.size);
        *find_slot(labels, label, hash) = slot_for(hash, place);
        place += record_words(label);
    }
    return HENCE_OK;
}

hence_status labels_node(struct control *control, struct labels *labels, struct text label,
                         term_id **node)
{
    TRY(labels->count < labels->slot_count / 4 * 3 ? HENCE_OK : grow(control, labels));
    const uint64_t hash = hash_bytes(label.data, label.size);
    uint64_t *slot = find_slot(labels, label, hash);
    if (!*slot) {
        const size_t words = labels->words + record_words(label);
        if (words >= PLACE_MASK) {
            return FAIL(HENCE_LIMIT, "the blank node labels of one file may take 512 GiB");
        }
        TRY(region_reserve(control, &labels->records, labels->words * sizeof(uint64_t),
                           words * sizeof(uint64_t)));
        uint64_t *record = (uint64_t *)labels->records.data + labels->words;
        record[0] = ID_NONE;
        record[1] = label.size;
        memcpy(record + HEAD_WORDS, label.data, label.size);
        *slot = slot_for(hash, labels->words);
        labels->words = words;
        labels->count++;
    }
    *node = (uint64_t *)labels->records.data + (*slot & PLACE_MASK) - 1;
    return HENCE_OK;
}

void labels_free(struct control *control, struct labels *labels)
{
    region_free(control, &labels->records);
    region_free(control, &labels->slots);
    *labels = (struct labels){0};
}
