/* A software pipeline with prefetching. A term passes from its hash to a slot, from the slot to the
 * place of a record's address, and from there to the record, which is compared with it. Each step
 * advances every lane by one stage and prefetches what the next step will read.
 *
 * Invariant: an id that is found is right, because it comes from a record with equal bytes. A term
 * may be missed, since only the first slot with its hash is tried and terms added since the start
 * are passed over; the loader then resolves it in the ordinary way.
 *
 * The thread that adds terms is no danger. It publishes a slot with a release store after writing
 * the record, records never move, and it moves the arrays only under `move_lock`, which a look-up
 * holds for reading from start to end. */
#include "storage/index/concurrent_lookup.h"

#include "storage/index/dictionary_slots.h"
#include "storage/index/header.h"

enum {
    CACHE_LINE = 64,
    USUAL_PROBES = 3
};

void concurrent_lookup_begin(struct concurrent_lookup *lookup, struct dictionary *dictionary)
{
    pthread_rwlock_rdlock(&dictionary->move_lock);
    *lookup = (struct concurrent_lookup){
        .dictionary = dictionary,
        .slots = dictionary->slots.data,
        .slot_count = dictionary->slot_count,
        .known = dictionary->known.data,
        .new_count = __atomic_load_n(&dictionary->new_count, __ATOMIC_ACQUIRE),
        .first_new = dictionary->header->next_term};
    for (unsigned page = 0; first_in_page(page) < lookup->new_count; page++) {
        lookup->pages[page] = dictionary->pages[page].data;
    }
}

void concurrent_lookup_end(struct concurrent_lookup *lookup)
{
    pthread_rwlock_unlock(&lookup->dictionary->move_lock);
    lookup->slots = NULL;
}

/* The first slot with this hash, or 0. */
static uint64_t find_slot(const struct concurrent_lookup *lookup, uint32_t hash)
{
    for (size_t at = home_slot(lookup->slot_count, hash);;
         at = (at + 1) & (lookup->slot_count - 1)) {
        const uint64_t slot = __atomic_load_n(&lookup->slots[at], __ATOMIC_ACQUIRE);
        if (slot >> 32 == hash || !slot) {
            return slot;
        }
    }
}

static void find_place(const struct concurrent_lookup *lookup, struct lookup_lane *lane)
{
    const uint64_t slot = find_slot(lookup, lane->hash);
    const size_t number = (slot & NUMBER_MASK) - 1;
    lane->placed_size = lane->hashed_size;
    if (slot & KNOWN_BIT) {
        lane->place = &lookup->known[number].record;
        lane->placed_id = ID_NONE;
    } else if (number < lookup->new_count) {
        const unsigned page = page_of(number);
        lane->place = lookup->pages[page] + (number - first_in_page(page));
        lane->placed_id = lookup->first_new + number;
    } else {
        lane->place = NULL;
    }
}

static void find_candidate(struct lookup_lane *lane)
{
    lane->candidate_size = lane->placed_size;
    if (!lane->place) {
        lane->candidate.record = NULL;
    } else if (lane->placed_id) {
        lane->candidate = (struct known_term){*lane->place, lane->placed_id};
    } else {
        lane->candidate = *(const struct known_term *)lane->place;
    }
}

static void compare_candidate(const struct lookup_lane *lane, struct sought_term *term)
{
    /* A batch spells a datatype by a number of its own, so equal bytes would prove nothing. */
    if (lane->candidate.record && term->data[0] != MARK_TYPED &&
        text_equal(record_text(lane->candidate.record), (struct text){term->data, term->size})) {
        term->id = lane->candidate.id;
    }
}

/* What is read only once should not push the caller's text out of the cache. The address need not
 * be valid, but a null one would cost a search of the page tables. */
ALWAYS_INLINE void fetch_once(const void *start, size_t offset)
{
    static const char nothing = 0;
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): as a pointer, it might pass its object. */
    __builtin_prefetch((const void *)((uintptr_t)(start ? start : &nothing) + offset), 0, 0);
}

/* Close together, because a prefetch holds the processor up until its page is found, and several
 * pages can be sought at once. Inline, since gcc drops a call that only prefetches. */
ALWAYS_INLINE void fetch_for_lanes(const struct concurrent_lookup *lookup)
{
    const struct lookup_lane *lanes = lookup->lanes;
    for (size_t i = 0; i < LOOKUP_LANES; i++) {
        fetch_once(lanes[i].candidate.record, 0);
        fetch_once(lanes[i].place, 0);
        __builtin_prefetch(lookup->slots + home_slot(lookup->slot_count, lanes[i].hash));
    }
    for (size_t i = 0; i < LOOKUP_LANES; i++) {
        const size_t last = sizeof(uint32_t) + lanes[i].candidate_size - 1;
        fetch_once(lanes[i].candidate.record, MIN(last, CACHE_LINE));
        fetch_once(lanes[i].candidate.record, MIN(last, (size_t)2 * CACHE_LINE));
        const size_t further = home_slot(lookup->slot_count, lanes[i].hash) + USUAL_PROBES - 1;
        __builtin_prefetch(lookup->slots + (further & (lookup->slot_count - 1)));
    }
}

void concurrent_lookup_step(struct concurrent_lookup *lookup, struct sought_term *terms,
                            size_t count, size_t first)
{
    ASSERT(lookup->slots && count > 0);
    /* The last stage goes first, so that each reads its input before the earlier one replaces it.
     */
    for (size_t i = 0; i < LOOKUP_LANES; i++) {
        struct lookup_lane *lane = &lookup->lanes[i];
        const size_t newest = first + i;
        compare_candidate(lane, &terms[MIN(MAX(newest, LOOKUP_DEPTH) - LOOKUP_DEPTH, count - 1)]);
        find_candidate(lane);
        find_place(lookup, lane);
        lane->hash = terms[MIN(newest, count - 1)].hash;
        lane->hashed_size = terms[MIN(newest, count - 1)].size;
    }
    fetch_for_lanes(lookup);
}
