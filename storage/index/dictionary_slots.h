/* How the dictionary lies in memory, for itself and for concurrent look-ups. */
#ifndef HENCE_INDEX_DICTIONARY_SLOTS_H
#define HENCE_INDEX_DICTIONARY_SLOTS_H
#include "storage/index/dictionary.h"

#define KNOWN_BIT ((uint64_t)1 << 31)
#define NUMBER_MASK (KNOWN_BIT - 1)

static inline size_t home_slot(size_t slot_count, uint32_t hash)
{
    return (size_t)((hash * (uint64_t)slot_count) >> 32);
}

static inline unsigned page_of(size_t number)
{
    return bit_width((number >> FIRST_PAGE_BITS) + 1) - 1;
}

static inline size_t first_in_page(unsigned page)
{
    return (((size_t)1 << page) - 1) << FIRST_PAGE_BITS;
}

static inline struct text record_text(const char *record)
{
    uint32_t size = 0;
    memcpy(&size, record, sizeof size);
    return (struct text){record + sizeof size, size};
}
#endif
