/* The dictionary in memory: from encoded terms to ids, and back.
 *
 * An id belongs to one of three ranges. The vocabulary, below ID_FIRST_FREE, is built in. Stored
 * terms, below the header's `next_term`, are on disk (dictionary_store.c). The transaction's new
 * terms follow, numbered in order of arrival. One hash table with linear probing finds the new
 * terms and the "known" ones, which are stored terms that were read before. Once look-ups on disk
 * have cost about as much as reading every stored term would, all are preloaded, and a miss in the
 * table is then final.
 *
 * Invariants: a term has one id; a record never moves; a slot is published only after its record;
 * and the table is at most five eighths full, so every probe ends at an empty slot.
 *
 * The table cannot be a keymap. Other threads probe it without a lock while one adds to it
 * (concurrent_lookup.c), and preloading fills it from all threads at once, whereas an insertion
 * into a keymap may move every entry. */
#include "storage/index/dictionary.h"

#include "storage/base/costs.h"
#include "storage/index/dictionary_slots.h"
#include "storage/index/dictionary_store.h"
#include "storage/index/reader.h"
#include "storage/index/term_block.h"

#include <inttypes.h>

#define MAX_TERM_SIZE ((size_t)1 << 30)
#define LARGEST_CHUNK ((size_t)16 << 20)

enum {
    FIRST_SLOTS = 256,
    FIRST_CHUNK = 4096,
    VOCABULARY_SLOTS = 256,
    VOCABULARY_SIZE = 80,
    STRETCH_TERMS = TERM_BLOCK_TERMS * 128,
    STRETCH_SIZE = 1 << 20,
    TERMS_A_RANGE = 1 << 14,
    USUAL_KNOWN_SIZE = 100
};

/* The vocabulary is the same in every store, so it is not stored. */
static struct {
    char encoded[ID_FIRST_FREE][VOCABULARY_SIZE];
    uint32_t hashes[ID_FIRST_FREE];
    uint8_t slots[VOCABULARY_SLOTS];
} vocabulary;

static struct text vocabulary_encoded(term_id id)
{
    return (struct text){vocabulary.encoded[id], term_vocabulary(id).size + 1};
}

static void index_vocabulary(void)
{
    for (term_id id = ID_UNDEF + 1; id < ID_FIRST_FREE; id++) {
        vocabulary.encoded[id][0] = MARK_IRI;
        memcpy(vocabulary.encoded[id] + 1, term_vocabulary(id).data, term_vocabulary(id).size);
        vocabulary.hashes[id] = term_hash(vocabulary_encoded(id));
        uint8_t at = (uint8_t)vocabulary.hashes[id];
        while (vocabulary.slots[at]) {
            at++;
        }
        vocabulary.slots[at] = (uint8_t)id;
    }
}

static term_id find_in_vocabulary(struct text encoded, uint32_t hash)
{
    for (uint8_t at = (uint8_t)hash; vocabulary.slots[at]; at++) {
        const term_id id = vocabulary.slots[at];
        if (vocabulary.hashes[id] == hash && text_equal(vocabulary_encoded(id), encoded)) {
            return id;
        }
    }
    return ID_NONE;
}

void dictionary_init(struct dictionary *dictionary, struct control *control,
                     const struct header *header)
{
    static pthread_once_t indexed = PTHREAD_ONCE_INIT;
    pthread_once(&indexed, index_vocabulary);
    *dictionary =
        (struct dictionary){.control = control,
                            .header = header,
                            .sought = {.control = control, .key_words = 1, .value_words = 1},
                            .lock = PTHREAD_MUTEX_INITIALIZER,
                            .move_lock = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP};
}

static void heap_free(struct control *control, struct record_heap *heap)
{
    for (size_t i = 0; i < heap->chunks.count; i++) {
        region_free(control, &heap->chunks.items[i]);
    }
    free(heap->chunks.items);
}

static void free_preloaded(struct dictionary *dictionary)
{
    for (unsigned i = 0; dictionary->preloaded && i < dictionary->control->options.threads; i++) {
        heap_free(dictionary->control, &dictionary->preloaded[i]);
    }
    free(dictionary->preloaded);
    dictionary->preloaded = NULL;
}

void dictionary_free(struct dictionary *dictionary)
{
    struct control *control = dictionary->control;
    for (size_t i = 0; i < RECORD_PAGES; i++) {
        region_free(control, &dictionary->pages[i]);
    }
    free(dictionary->stretches.items);
    heap_free(control, &dictionary->records);
    free_preloaded(dictionary);
    keymap_free(&dictionary->sought);
    region_free(control, &dictionary->known);
    region_free(control, &dictionary->slots);
    buffer_free(&dictionary->scratch);
    const bool limits_computed = dictionary->limits_computed;
    dictionary_init(dictionary, control, dictionary->header);
    dictionary->limits_computed = limits_computed;
}

static const char **record_place(const struct dictionary *dictionary, size_t number)
{
    const unsigned page = page_of(number);
    return (const char **)dictionary->pages[page].data + (number - first_in_page(page));
}

struct text dictionary_new_term(const struct dictionary *dictionary, size_t number)
{
    return record_text(*record_place(dictionary, number));
}

static hence_status store_record(struct control *control, struct record_heap *heap,
                                 struct text encoded, const char **record)
{
    const uint32_t size = (uint32_t)encoded.size;
    const size_t needed = sizeof size + encoded.size;
    if (needed > heap->left) {
        const size_t usual = MIN(MAX(heap->size, FIRST_CHUNK), LARGEST_CHUNK);
        struct region chunk;
        TRY(VECTOR_RESERVE(heap->chunks, 1));
        TRY(region_new(control, MAX(needed, usual), &chunk));
        heap->chunks.items[heap->chunks.count++] = chunk;
        heap->next = chunk.data;
        heap->left = chunk.size;
    }
    memcpy(heap->next, &size, sizeof size);
    memcpy(heap->next + sizeof size, encoded.data, size);
    *record = heap->next;
    heap->next += needed;
    heap->left -= needed;
    heap->size += needed;
    return HENCE_OK;
}

static size_t dictionary_home(const struct dictionary *dictionary, uint32_t hash)
{
    return home_slot(dictionary->slot_count, hash);
}

static uint64_t *free_slot(uint64_t *slots, size_t slot_count, uint64_t slot)
{
    size_t at = home_slot(slot_count, (uint32_t)(slot >> 32));
    while (slots[at]) {
        at = (at + 1) & (slot_count - 1);
    }
    return &slots[at];
}

/* After its record is in place, since a concurrent look-up may follow it at once. */
static void place_slot(struct dictionary *dictionary, uint64_t slot)
{
    ASSERT(dictionary->new_count + dictionary->known_count < dictionary->slot_count);
    __atomic_store_n(free_slot(dictionary->slots.data, dictionary->slot_count, slot), slot,
                     __ATOMIC_RELEASE);
}

/* Makes a table for `count` terms, and moves in the slots: all, or those of new terms. */
static hence_status resize(struct dictionary *dictionary, size_t count, bool with_known)
{
    struct region old = dictionary->slots;
    size_t slot_count = FIRST_SLOTS;
    while (count > slot_count / 8 * 5) {
        slot_count *= 2;
    }
    struct region slots;
    TRY(region_zeroed(dictionary->control, slot_count * sizeof(uint64_t), &slots));
    for (size_t i = 0; i < dictionary->slot_count && count; i++) {
        const uint64_t slot = ((const uint64_t *)old.data)[i];
        if (slot && (with_known || !(slot & KNOWN_BIT))) {
            *free_slot(slots.data, slot_count, slot) = slot;
        }
    }
    pthread_rwlock_wrlock(&dictionary->move_lock);
    dictionary->slots = slots;
    dictionary->slot_count = slot_count;
    pthread_rwlock_unlock(&dictionary->move_lock);
    region_free(dictionary->control, &old);
    return HENCE_OK;
}

static hence_status make_room(struct dictionary *dictionary, size_t more)
{
    const size_t count = dictionary->new_count + dictionary->known_count + more;
    if (count <= dictionary->slot_count / 8 * 5) {
        return HENCE_OK;
    }
    if (count >= NUMBER_MASK / 2) {
        return FAIL(HENCE_LIMIT, "one transaction may name about a billion different terms");
    }
    return resize(dictionary, count, true);
}

static hence_status remember_new(struct dictionary *dictionary, struct text encoded, uint32_t hash,
                                 term_id id)
{
    const size_t number = dictionary->new_count;
    const unsigned page = page_of(number);
    ASSERT(id == dictionary->header->next_term + number && page < RECORD_PAGES);
    TRY(make_room(dictionary, 1));
    if (!dictionary->pages[page].data) {
        TRY(region_new(dictionary->control, sizeof(char *) << (page + FIRST_PAGE_BITS),
                       &dictionary->pages[page]));
    }
    TRY(store_record(dictionary->control, &dictionary->records, encoded,
                     record_place(dictionary, number)));
    if (number == 0 || id % STRETCH_TERMS == 0 || dictionary->stretch_size >= STRETCH_SIZE) {
        TRY(VECTOR_PUSH(dictionary->stretches, number));
        dictionary->stretch_size = 0;
    }
    dictionary->stretch_size += encoded.size;
    place_slot(dictionary, (uint64_t)hash << 32 | (number + 1));
    __atomic_store_n(&dictionary->new_count, number + 1, __ATOMIC_RELEASE);
    return HENCE_OK;
}

static struct known_term *known_terms(const struct dictionary *dictionary)
{
    return dictionary->known.data;
}

static uint64_t known_slot(uint32_t hash, size_t number)
{
    return (uint64_t)hash << 32 | KNOWN_BIT | (number + 1);
}

static hence_status reserve_known(struct dictionary *dictionary, size_t more)
{
    const size_t used = dictionary->known_count * sizeof(struct known_term);
    const size_t size = used + more * sizeof(struct known_term);
    TRY(make_room(dictionary, more));
    if (size <= dictionary->known.size) {
        return HENCE_OK;
    }
    pthread_rwlock_wrlock(&dictionary->move_lock);
    const hence_status status = region_reserve(dictionary->control, &dictionary->known, used, size);
    pthread_rwlock_unlock(&dictionary->move_lock);
    return status;
}

static hence_status remember_known(struct dictionary *dictionary, struct text encoded,
                                   uint32_t hash, term_id id)
{
    TRY(reserve_known(dictionary, 1));
    struct known_term *known = &known_terms(dictionary)[dictionary->known_count];
    known->id = id;
    TRY(store_record(dictionary->control, &dictionary->records, encoded, &known->record));
    place_slot(dictionary, known_slot(hash, dictionary->known_count++));
    return HENCE_OK;
}

/* One task's state. Slots wait here while their places are drawn into the cache. */
struct preloader {
    struct dictionary *dictionary;
    struct record_heap heap;
    uint64_t waiting[PREFETCH_DISTANCE];
};

/* As place_slot(), for several threads at once. Does nothing with 0. */
static void place_slot_shared(const struct dictionary *dictionary, uint64_t slot)
{
    uint64_t *slots = dictionary->slots.data;
    for (size_t at = dictionary_home(dictionary, (uint32_t)(slot >> 32)); slot;
         at = (at + 1) & (dictionary->slot_count - 1)) {
        uint64_t empty = 0;
        if (!__atomic_load_n(&slots[at], __ATOMIC_RELAXED) &&
            __atomic_compare_exchange_n(&slots[at], &empty, slot, false, __ATOMIC_RELEASE,
                                        __ATOMIC_RELAXED)) {
            return;
        }
    }
}

static hence_status preload_term(void *context, term_id id, struct text encoded)
{
    struct preloader *preloader = context;
    const struct dictionary *dictionary = preloader->dictionary;
    const size_t number = dictionary->first_preloaded + id - ID_FIRST_FREE;
    const uint32_t hash = term_hash(encoded);
    ASSERT(number < dictionary->known_count);
    dictionary_prefetch(dictionary, hash);
    known_terms(dictionary)[number].id = id;
    TRY(store_record(dictionary->control, &preloader->heap, encoded,
                     &known_terms(dictionary)[number].record));
    place_slot_shared(dictionary, preloader->waiting[id % PREFETCH_DISTANCE]);
    preloader->waiting[id % PREFETCH_DISTANCE] = known_slot(hash, number);
    return HENCE_OK;
}

/* STATUS_OVER_BUDGET once half of the memory budget is in use. */
hence_status dictionary_preload_range(struct reader *reader, size_t range, unsigned worker)
{
    struct dictionary *dictionary = reader->dictionary;
    if (!control_has_room(dictionary->control, dictionary->control->options.memory / 2)) {
        return STATUS_OVER_BUDGET;
    }
    const term_id first = ID_FIRST_FREE + range * TERMS_A_RANGE;
    const term_id end = MIN(first + TERMS_A_RANGE, dictionary->header->next_term);
    memset(known_terms(dictionary) + dictionary->first_preloaded + range * TERMS_A_RANGE, 0,
           (end - first) * sizeof(struct known_term));
    struct preloader preloader = {.dictionary = dictionary, .heap = dictionary->preloaded[worker]};
    const hence_status status =
        dictionary_each_stored(reader, first, end, preload_term, &preloader);
    dictionary->preloaded[worker] = preloader.heap;
    for (size_t i = 0; i < PREFETCH_DISTANCE; i++) {
        place_slot_shared(dictionary, preloader.waiting[i]);
    }
    return status;
}

hence_status dictionary_preload_begin(struct dictionary *dictionary, size_t *ranges)
{
    struct control *control = dictionary->control;
    const size_t stored = dictionary->header->next_term - ID_FIRST_FREE;
    if (dictionary->tried_preload || stored == 0) {
        return STATUS_DECLINED;
    }
    dictionary->tried_preload = true;
    if (stored > NUMBER_MASK / 4 ||
        !control_has_room(control, control->options.memory / 2 + stored * USUAL_KNOWN_SIZE)) {
        return STATUS_DECLINED;
    }
    TRY(reserve_known(dictionary, stored));
    TRY(ALLOCATE(dictionary->preloaded, control->options.threads));
    dictionary->first_preloaded = dictionary->known_count;
    dictionary->known_count += stored;
    *ranges = (stored + TERMS_A_RANGE - 1) / TERMS_A_RANGE;
    return HENCE_OK;
}

/* What was read before memory ran short stays useful, but a miss must still go to the disk. */
hence_status dictionary_preload_end(struct dictionary *dictionary, hence_status status)
{
    atomic_store_explicit(&dictionary->knows_all, status == HENCE_OK, memory_order_release);
    return status_allow(status, STATUS_OVER_BUDGET);
}

hence_status dictionary_preload(struct reader *reader)
{
    size_t ranges = 0;
    hence_status status = dictionary_preload_begin(reader->dictionary, &ranges);
    if (status != HENCE_OK) {
        return status_allow(status, STATUS_DECLINED);
    }
    for (size_t range = 0; range < ranges && status == HENCE_OK; range++) {
        status = dictionary_preload_range(reader, range, 0);
    }
    return dictionary_preload_end(reader->dictionary, status);
}

static bool knows_all(const struct dictionary *dictionary)
{
    return atomic_load_explicit(&dictionary->knows_all, memory_order_acquire);
}

size_t dictionary_preload_threshold(const struct dictionary *dictionary)
{
    return knows_all(dictionary)
               ? 0
               : LOOKUPS_BEFORE_PRELOAD + dictionary->header->next_term / TERMS_READ_A_LOOKUP;
}

hence_status dictionary_drop_preloaded(struct dictionary *dictionary)
{
    if (!dictionary->preloaded || dictionary->known_count < dictionary->new_count) {
        return HENCE_OK;
    }
    TRY(resize(dictionary, dictionary->new_count, false));
    free_preloaded(dictionary);
    region_free(dictionary->control, &dictionary->known);
    dictionary->known_count = dictionary->stored_lookups = 0;
    dictionary->tried_preload = false;
    atomic_store(&dictionary->knows_all, false);
    return HENCE_OK;
}

void dictionary_prefetch(const struct dictionary *dictionary, uint32_t hash)
{
    if (dictionary->slots.data) {
        __builtin_prefetch((uint64_t *)dictionary->slots.data + dictionary_home(dictionary, hash),
                           1);
    }
}

static term_id find_in_memory(const struct dictionary *dictionary, struct text encoded,
                              uint32_t hash)
{
    const uint64_t *slots = dictionary->slots.data;
    for (size_t at = dictionary_home(dictionary, hash); slots && slots[at];
         at = (at + 1) & (dictionary->slot_count - 1)) {
        if (slots[at] >> 32 != hash) {
            continue;
        }
        const size_t number = (slots[at] & NUMBER_MASK) - 1;
        const struct known_term found =
            slots[at] & KNOWN_BIT ? known_terms(dictionary)[number]
                                  : (struct known_term){*record_place(dictionary, number),
                                                        dictionary->header->next_term + number};
        if (term_encoding_matches(record_text(found.record), encoded)) {
            return found.id;
        }
    }
    return ID_NONE;
}

/* Memory comes first, since a new term is nowhere else, and a term is added only when every place
 * has been tried. That is what keeps a term from getting two ids. */
static hence_status resolve(struct reader *reader, struct text encoded, uint32_t hash, bool add,
                            bool may_be_stored, term_id *id)
{
    struct dictionary *dictionary = reader->dictionary;
    if ((*id = find_in_memory(dictionary, encoded, hash)) ||
        (*id = find_in_vocabulary(encoded, hash))) {
        return HENCE_OK;
    }
    if (encoded.size > MAX_TERM_SIZE) {
        return FAIL(HENCE_LIMIT, "a term is longer than the limit of 1 GiB");
    }
    if (may_be_stored && dictionary->header->next_term > ID_FIRST_FREE && !knows_all(dictionary)) {
        struct text stored;
        TRY(dictionary_find_stored(reader, encoded, hash, id, &stored));
        if (*id) {
            TRY(remember_known(dictionary, stored, hash, *id));
        }
        if (++dictionary->stored_lookups >= dictionary_preload_threshold(dictionary)) {
            TRY(dictionary_preload(reader));
        }
    }
    if (add && !*id) {
        const term_id next = dictionary->header->next_term + dictionary->new_count;
        TRY(remember_new(dictionary, encoded, hash, next));
        *id = next;
    }
    return HENCE_OK;
}

hence_status dictionary_resolve(struct reader *reader, struct text encoded, uint32_t hash, bool add,
                                term_id *id)
{
    return resolve(reader, encoded, hash, add, true, id);
}

hence_status dictionary_resolve_sought(struct reader *reader, struct text encoded, uint32_t hash,
                                       bool add, term_id *id)
{
    struct dictionary *dictionary = reader->dictionary;
    dictionary->stored_lookups++;
    if (!*id) {
        return resolve(reader, encoded, hash, add, false, id);
    }
    if (keymap_find(&dictionary->sought, id) != KEYMAP_ABSENT) {
        return HENCE_OK;
    }
    const char *record = NULL;
    size_t number = 0;
    TRY(store_record(dictionary->control, &dictionary->records, encoded, &record));
    TRY(keymap_add(&dictionary->sought, id, &number));
    memcpy(keymap_value(&dictionary->sought, number), &record, sizeof record);
    return HENCE_OK;
}

/* Null if the stored term has to be read. */
static const char *stored_record(const struct dictionary *dictionary, term_id id)
{
    if (knows_all(dictionary)) {
        ASSERT(dictionary->first_preloaded + id - ID_FIRST_FREE < dictionary->known_count);
        return known_terms(dictionary)[dictionary->first_preloaded + id - ID_FIRST_FREE].record;
    }
    const char *record = NULL;
    const size_t number =
        dictionary->sought.count ? keymap_find(&dictionary->sought, &id) : KEYMAP_ABSENT;
    if (number != KEYMAP_ABSENT) {
        memcpy(&record, keymap_value(&dictionary->sought, number), sizeof record);
    }
    return record;
}

hence_status dictionary_encoded(struct reader *reader, term_id id, struct text *encoded)
{
    const struct dictionary *dictionary = reader->dictionary;
    const term_id first_new = dictionary->header->next_term;
    if (id <= ID_UNDEF ||
        id >= first_new + __atomic_load_n(&dictionary->new_count, __ATOMIC_ACQUIRE)) {
        return FAIL(HENCE_CORRUPT, "id %" PRIu64 " names no term", id);
    }
    if (id >= ID_FIRST_FREE && id < first_new) {
        const char *record = stored_record(dictionary, id);
        if (!record) {
            *encoded = TEXT("");
            return dictionary_read_stored(reader, id, encoded);
        }
        *encoded = record_text(record);
        return HENCE_OK;
    }
    *encoded = id < ID_FIRST_FREE ? vocabulary_encoded(id)
                                  : dictionary_new_term(dictionary, id - first_new);
    return HENCE_OK;
}
