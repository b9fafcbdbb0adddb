#include "storage/index/dictionary.h"

#include "storage/base/parallel.h"
#include "storage/index/dictionary_slots.h"
#include "storage/index/dictionary_store.h"
#include "storage/index/term_block.h"
#include "storage/transaction/txn.h"

#include <inttypes.h>
#include <stdio.h>

#define MAX_TERM_SIZE ((size_t)1 << 30)
#define LARGEST_CHUNK ((size_t)16 << 20)
#define BLANK_LABEL "b%06" PRIx64 "n%" PRIu64

enum {
    FIRST_SLOTS = 256,
    FIRST_CHUNK = 4096,
    VOCABULARY_SLOTS = 256,
    VOCABULARY_SIZE = 80,
    STRETCH_TERMS = TERM_BLOCK_TERMS * 128,
    STRETCH_SIZE = 1 << 20,
    TERMS_READ_A_LOOKUP = 24, /* In order, for the cost of finding one by its hash. */
    FEWEST_BEFORE_LEARNING = 256,
    LEARNED_A_TASK = 1 << 14,
    USUAL_KNOWN_SIZE = 100
};
enum {
    LABEL_SIZE = 48,
    LABEL_NUMBER_OFFSET = 8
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

void dictionary_init(struct dictionary *dictionary, struct control *control)
{
    static pthread_once_t indexed = PTHREAD_ONCE_INIT;
    pthread_once(&indexed, index_vocabulary);
    *dictionary = (struct dictionary){.control = control,
                                      .sought = {.key_words = 1, .value_words = 1},
                                      .lock = PTHREAD_MUTEX_INITIALIZER,
                                      .glances = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP};
}

static void heap_free(struct control *control, struct record_heap *heap)
{
    for (size_t i = 0; i < heap->chunks.count; i++) {
        region_free(control, &heap->chunks.items[i]);
    }
    free(heap->chunks.items);
}

static void free_learned(struct dictionary *dictionary)
{
    for (unsigned i = 0; dictionary->learned && i < dictionary->control->options.threads; i++) {
        heap_free(dictionary->control, &dictionary->learned[i]);
    }
    free(dictionary->learned);
    dictionary->learned = NULL;
}

void dictionary_free(struct dictionary *dictionary)
{
    struct control *control = dictionary->control;
    for (size_t i = 0; i < RECORD_PAGES; i++) {
        region_free(control, &dictionary->pages[i]);
    }
    free(dictionary->stretches.items);
    heap_free(control, &dictionary->records);
    free_learned(dictionary);
    keymap_free(&dictionary->sought);
    region_free(control, &dictionary->known);
    region_free(control, &dictionary->slots);
    buffer_free(&dictionary->scratch);
    dictionary_init(dictionary, control);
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

/* After its record is in place, since a glance may follow it at once. */
static void place_slot(struct dictionary *dictionary, uint64_t slot)
{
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
    pthread_rwlock_wrlock(&dictionary->glances);
    dictionary->slots = slots;
    dictionary->slot_count = slot_count;
    pthread_rwlock_unlock(&dictionary->glances);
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
    pthread_rwlock_wrlock(&dictionary->glances);
    const hence_status status = region_reserve(dictionary->control, &dictionary->known, used, size);
    pthread_rwlock_unlock(&dictionary->glances);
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
struct learning {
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

static hence_status learn_term(void *context, term_id id, struct text encoded)
{
    struct learning *learning = context;
    const struct dictionary *dictionary = learning->dictionary;
    const size_t number = dictionary->first_learned + id - ID_FIRST_FREE;
    const uint32_t hash = term_hash(encoded);
    dictionary_prefetch(dictionary, hash);
    known_terms(dictionary)[number].id = id;
    TRY(store_record(dictionary->control, &learning->heap, encoded,
                     &known_terms(dictionary)[number].record));
    place_slot_shared(dictionary, learning->waiting[id % PREFETCH_DISTANCE]);
    learning->waiting[id % PREFETCH_DISTANCE] = known_slot(hash, number);
    return HENCE_OK;
}

/* HENCE_END once half of the memory budget is in use. */
static hence_status learn_range(struct reader *reader, size_t task, unsigned worker)
{
    struct dictionary *dictionary = &reader->txn->dictionary;
    if (!control_has_room(dictionary->control, dictionary->control->options.memory / 2)) {
        return HENCE_END;
    }
    const term_id first = ID_FIRST_FREE + task * LEARNED_A_TASK;
    const term_id end = MIN(first + LEARNED_A_TASK, reader->txn->catalog.header.next_term);
    memset(known_terms(dictionary) + dictionary->first_learned + task * LEARNED_A_TASK, 0,
           (end - first) * sizeof(struct known_term));
    struct learning learning = {.dictionary = dictionary, .heap = dictionary->learned[worker]};
    const hence_status status = dictionary_each_stored(reader, first, end, learn_term, &learning);
    dictionary->learned[worker] = learning.heap;
    for (size_t i = 0; i < PREFETCH_DISTANCE; i++) {
        place_slot_shared(dictionary, learning.waiting[i]);
    }
    return status;
}

static hence_status learn_as_worker(void *context, size_t task, unsigned worker)
{
    struct reader *reader = NULL;
    TRY(txn_reader(context, worker, &reader));
    return learn_range(reader, task, worker);
}

static hence_status learn_all(struct reader *reader, bool in_parallel)
{
    struct dictionary *dictionary = &reader->txn->dictionary;
    struct control *control = dictionary->control;
    const size_t stored = reader->txn->catalog.header.next_term - ID_FIRST_FREE;
    if (dictionary->tried_to_learn || stored == 0) {
        return HENCE_OK;
    }
    dictionary->tried_to_learn = true;
    if (stored > NUMBER_MASK / 4 ||
        !control_has_room(control, control->options.memory / 2 + stored * USUAL_KNOWN_SIZE)) {
        return HENCE_OK;
    }
    TRY(reserve_known(dictionary, stored));
    TRY(ALLOCATE(dictionary->learned, control->options.threads));
    dictionary->first_learned = dictionary->known_count;
    dictionary->known_count += stored;
    const size_t tasks = (stored + LEARNED_A_TASK - 1) / LEARNED_A_TASK;
    hence_status status =
        in_parallel ? parallel_run(control, tasks, learn_as_worker, reader->txn) : HENCE_OK;
    for (size_t task = 0; !in_parallel && task < tasks && status == HENCE_OK; task++) {
        status = learn_range(reader, task, 0);
    }
    atomic_store_explicit(&dictionary->knows_all, status == HENCE_OK, memory_order_release);
    return status_finished(status);
}

static bool knows_all(const struct dictionary *dictionary)
{
    return atomic_load_explicit(&dictionary->knows_all, memory_order_acquire);
}

size_t dictionary_lookup_limit(const struct txn *txn)
{
    return knows_all(&txn->dictionary)
               ? 0
               : FEWEST_BEFORE_LEARNING + txn->catalog.header.next_term / TERMS_READ_A_LOOKUP;
}

hence_status dictionary_expect(struct txn *txn, uint64_t lookups)
{
    return lookups > dictionary_lookup_limit(txn)
               ? learn_all(&txn->reader, txn_reads_in_parallel(txn))
               : HENCE_OK;
}

hence_status dictionary_unlearn(struct dictionary *dictionary)
{
    if (!dictionary->learned || dictionary->known_count < dictionary->new_count) {
        return HENCE_OK;
    }
    TRY(resize(dictionary, dictionary->new_count, false));
    free_learned(dictionary);
    region_free(dictionary->control, &dictionary->known);
    dictionary->known_count = dictionary->stored_lookups = 0;
    dictionary->tried_to_learn = false;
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

static term_id find_in_memory(const struct txn *txn, struct text encoded, uint32_t hash)
{
    const struct dictionary *dictionary = &txn->dictionary;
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
                                                        txn->catalog.header.next_term + number};
        if (term_encoding_matches(record_text(found.record), encoded)) {
            return found.id;
        }
    }
    return ID_NONE;
}

static hence_status resolve(struct reader *reader, struct text encoded, uint32_t hash, bool add,
                            bool may_be_stored, term_id *id)
{
    struct txn *txn = reader->txn;
    if ((*id = find_in_memory(txn, encoded, hash)) || (*id = find_in_vocabulary(encoded, hash))) {
        return HENCE_OK;
    }
    if (encoded.size > MAX_TERM_SIZE) {
        return FAIL(HENCE_LIMIT, "a term is longer than the limit of 1 GiB");
    }
    if (may_be_stored && txn->catalog.header.next_term > ID_FIRST_FREE &&
        !knows_all(&txn->dictionary)) {
        struct text stored;
        TRY(dictionary_find_stored(reader, encoded, hash, id, &stored));
        TRY(*id ? remember_known(&txn->dictionary, stored, hash, *id) : HENCE_OK);
        TRY(++txn->dictionary.stored_lookups >= dictionary_lookup_limit(txn)
                ? learn_all(reader, false)
                : HENCE_OK);
    }
    if (add && !*id) {
        const term_id next = txn->catalog.header.next_term + txn->dictionary.new_count;
        TRY(remember_new(&txn->dictionary, encoded, hash, next));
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
    struct dictionary *dictionary = &reader->txn->dictionary;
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
        return known_terms(dictionary)[dictionary->first_learned + id - ID_FIRST_FREE].record;
    }
    const char *record = NULL;
    const size_t number =
        dictionary->sought.count ? keymap_find(&dictionary->sought, &id) : KEYMAP_ABSENT;
    if (number != KEYMAP_ABSENT) {
        memcpy(&record, keymap_value(&dictionary->sought, number), sizeof record);
    }
    return record;
}

enum purpose {
    TO_FIND,
    TO_ADD,
    TO_COMPUTE
};

/* Resolves what the caller, who holds the lock, has put in the scratch buffer. */
static hence_status resolve_scratch(struct reader *reader, enum purpose purpose, term_id *id)
{
    struct dictionary *dictionary = &reader->txn->dictionary;
    const struct text encoded = buffer_view(&dictionary->scratch);
    const size_t count = dictionary->new_count;
    TRY(buffer_status(&dictionary->scratch));
    TRY(dictionary_resolve(reader, encoded, term_hash(encoded), purpose != TO_FIND, id));
    /* Only rules can go on for ever. A query's terms spill like the rest of its work. */
    if (purpose == TO_COMPUTE && dictionary->new_count > count && txn_has_sets(reader->txn)) {
        dictionary->computed_size += encoded.size;
        if (dictionary->computed_size > dictionary->control->options.memory / 4) {
            return FAIL(HENCE_LIMIT,
                        "computed terms have filled a quarter of the memory budget "
                        "of %" PRIu64 " MiB",
                        dictionary->control->options.memory >> 20);
        }
    }
    return HENCE_OK;
}

static hence_status resolve_term(struct reader *reader, const struct term *term,
                                 enum purpose purpose, term_id *id)
{
    if (term->kind != TERM_IRI && term->kind != TERM_LITERAL) {
        return FAIL(HENCE_INVALID, "only IRIs and literals can be made from their text");
    }
    if (term->kind == TERM_LITERAL && (*id = term_inline(term->text, term->datatype))) {
        return HENCE_OK;
    }
    struct dictionary *dictionary = &reader->txn->dictionary;
    pthread_mutex_lock(&dictionary->lock);
    dictionary->scratch.size = 0;
    term_encode(term, &dictionary->scratch);
    const hence_status status = resolve_scratch(reader, purpose, id);
    pthread_mutex_unlock(&dictionary->lock);
    return status;
}

hence_status dictionary_add(struct reader *reader, const struct term *term, term_id *id)
{
    return resolve_term(reader, term, TO_ADD, id);
}

hence_status dictionary_compute(struct reader *reader, const struct term *term, term_id *id)
{
    return resolve_term(reader, term, TO_COMPUTE, id);
}

static struct text blank_label(const struct txn *txn, uint64_t number,
                               char space[static LABEL_SIZE])
{
    (void)snprintf(space, LABEL_SIZE, BLANK_LABEL, txn->catalog.header.label_tag, number);
    return text_of(space);
}

static term_id find_blank(const struct txn *txn, struct text label)
{
    uint64_t number = 0;
    for (size_t i = LABEL_NUMBER_OFFSET; i < label.size; i++) {
        number = number * 10 + (uint8_t)(label.data[i] - '0');
    }
    char space[LABEL_SIZE];
    const bool exists = number > 0 && number < txn->catalog.header.next_blank;
    return exists && text_equal(blank_label(txn, number, space), label) ? id_make(TAG_BLANK, number)
                                                                        : ID_NONE;
}

hence_status dictionary_find(struct reader *reader, const struct term *term, term_id *id)
{
    if (term->kind != TERM_BLANK && term->kind != TERM_COMPOUND) {
        return resolve_term(reader, term, TO_FIND, id);
    }
    char start[1 + DIGEST_SIZE];
    if (!term_parse_compound_label(term->text, start)) {
        *id = find_blank(reader->txn, term->text);
        return HENCE_OK;
    }
    const struct text encoded = {start, sizeof start};
    pthread_mutex_lock(&reader->txn->dictionary.lock);
    const hence_status status = dictionary_resolve(reader, encoded, term_hash(encoded), false, id);
    pthread_mutex_unlock(&reader->txn->dictionary.lock);
    return status;
}

term_id dictionary_new_blank(struct txn *txn)
{
    return id_make(TAG_BLANK, txn->catalog.header.next_blank++);
}

/* Appends what identifies a term in any copy of the store, whatever its id is there. */
static hence_status add_identity(struct reader *reader, term_id id, struct buffer *out)
{
    if (id_tag(id) != TAG_DICTIONARY || id < ID_FIRST_FREE) {
        buffer_char(out, 0);
        buffer_varint(out, id);
        return HENCE_OK;
    }
    struct text encoded;
    TRY(dictionary_encoded(reader, id, &encoded));
    struct decoder body = {.rest = text_after(encoded, 1)};
    const char mark = encoded.data[0];
    const term_id datatype = mark == MARK_TYPED ? decoder_varint(&body) : ID_NONE;
    buffer_char(out, mark);
    buffer_sized(out, mark == MARK_COMPOUND ? decoder_bytes(&body, DIGEST_SIZE) : body.rest);
    if (datatype) {
        TRY(dictionary_encoded(reader, datatype, &encoded));
        buffer_sized(out, encoded);
    }
    return HENCE_OK;
}

hence_status dictionary_compound(struct reader *reader, const term_id *parts, size_t count,
                                 bool add, term_id *id)
{
    struct dictionary *dictionary = &reader->txn->dictionary;
    struct buffer *scratch = &dictionary->scratch;
    pthread_mutex_lock(&dictionary->lock);
    scratch->size = 0;
    hence_status status = HENCE_OK;
    for (size_t i = 0; i < count && status == HENCE_OK; i++) {
        status = add_identity(reader, parts[i], scratch);
    }
    const struct digest digest = hash_digest(scratch->data, scratch->size);
    uint8_t start[1 + DIGEST_SIZE] = {MARK_COMPOUND};
    big_endian_put(start + 1, digest.high, 8);
    big_endian_put(start + 9, digest.low, 8);
    scratch->size = 0;
    buffer_add(scratch, start, sizeof start);
    for (size_t i = 0; i < count; i++) {
        buffer_varint(scratch, parts[i]);
    }
    status = status == HENCE_OK ? resolve_scratch(reader, add ? TO_COMPUTE : TO_FIND, id) : status;
    pthread_mutex_unlock(&dictionary->lock);
    return status;
}

hence_status dictionary_encoded(struct reader *reader, term_id id, struct text *encoded)
{
    const struct txn *txn = reader->txn;
    const term_id first_new = txn->catalog.header.next_term;
    if (id <= ID_UNDEF ||
        id >= first_new + __atomic_load_n(&txn->dictionary.new_count, __ATOMIC_ACQUIRE)) {
        return FAIL(HENCE_CORRUPT, "id %" PRIu64 " names no term", id);
    }
    if (id >= ID_FIRST_FREE && id < first_new) {
        const char *record = stored_record(&txn->dictionary, id);
        *encoded = record ? record_text(record) : TEXT("");
        return record ? HENCE_OK : dictionary_read_stored(reader, id, encoded);
    }
    *encoded = id < ID_FIRST_FREE ? vocabulary_encoded(id)
                                  : dictionary_new_term(&txn->dictionary, id - first_new);
    return HENCE_OK;
}

hence_status dictionary_kind(struct reader *reader, term_id id, enum term_kind *kind)
{
    if (id_tag(id) != TAG_DICTIONARY || id == ID_UNDEF) {
        *kind = id_tag(id) == TAG_BLANK ? TERM_BLANK : TERM_LITERAL;
        *kind = id == ID_UNDEF ? TERM_UNDEF : *kind;
        return HENCE_OK;
    }
    struct text encoded;
    TRY(dictionary_encoded(reader, id, &encoded));
    *kind = encoded.data[0] == MARK_COMPOUND ? TERM_COMPOUND : TERM_LITERAL;
    *kind = encoded.data[0] == MARK_IRI ? TERM_IRI : *kind;
    return HENCE_OK;
}

hence_status dictionary_term(struct reader *reader, term_id id, struct arena *arena,
                             struct term *term)
{
    char space[LABEL_SIZE];
    if (id == ID_UNDEF) {
        *term = (struct term){.kind = TERM_UNDEF, .text = TEXT("")};
        return HENCE_OK;
    }
    if (id_tag(id) == TAG_BLANK) {
        *term = (struct term){.kind = TERM_BLANK};
        return text_copy(arena, blank_label(reader->txn, id_payload(id), space), &term->text);
    }
    if (term_of_inline(id, space, term)) {
        return text_copy(arena, term->text, &term->text);
    }
    struct text encoded;
    TRY(dictionary_encoded(reader, id, &encoded));
    return term_decode(encoded, arena, term);
}
