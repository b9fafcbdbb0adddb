#include "storage/formats/loading/batch.h"

#include "storage/base/costs.h"
#include "storage/index/dictionary_store.h"
#include "storage/values/value.h"

enum {
    FIRST_SLOTS = 256
};

/* The term's slot, or the empty one where it belongs. Every term of the input passes through this
 * table, and its four-byte slots point straight at the terms. With a keymap in its place, a load of
 * LUBM(10) on one thread took 7% more processor time. */
ALWAYS_INLINE uint32_t *slot_of(const struct batch *batch, struct text encoded, uint32_t hash)
{
    size_t at = hash & (batch->slot_count - 1);
    for (; batch->slots[at]; at = (at + 1) & (batch->slot_count - 1)) {
        const struct sought_term *term = &batch->terms.items[batch->slots[at] - 1];
        if (term->hash == hash && text_equal((struct text){term->data, term->size}, encoded)) {
            break;
        }
    }
    return &batch->slots[at];
}

static hence_status grow_slots(struct batch *batch)
{
    size_t count = MAX(batch->slot_count, FIRST_SLOTS);
    while (count <= batch->terms.count * 3) {
        count *= 2;
    }
    uint32_t *slots = NULL;
    TRY(ALLOCATE(slots, count));
    free(batch->slots);
    batch->slots = slots;
    batch->slot_count = count;
    /* A term that was taken for rare may be here many times. A slot for each would make one long
     * run of them, and filling that takes quadratic time. */
    for (uint32_t i = 0; i < batch->terms.count; i++) {
        const struct sought_term *term = &batch->terms.items[i];
        uint32_t *slot = slot_of(batch, (struct text){term->data, term->size}, term->hash);
        *slot = *slot ? *slot : i + 1;
    }
    return HENCE_OK;
}

static void look_up_to(struct batch *batch, size_t end)
{
    for (; batch->lookup.slots && batch->looked_up + LOOKUP_LANES <= end;
         batch->looked_up += LOOKUP_LANES) {
        concurrent_lookup_step(&batch->lookup, batch->terms.items, batch->terms.count,
                               batch->looked_up);
    }
}

void batch_begin_lookup(struct batch *batch, struct txn *txn)
{
    dictionary_begin_lookup(&batch->lookup, txn);
}

void batch_end_lookup(struct batch *batch)
{
    const size_t count = batch->terms.count;
    look_up_to(batch, count ? count + LOOKUP_DEPTH + LOOKUP_LANES - 1 : 0);
    batch->looked_up = count;
    concurrent_lookup_end(&batch->lookup);
}

static hence_status check_size(struct text encoded)
{
    return encoded.size > UINT32_MAX ? FAIL(HENCE_LIMIT, "a term is longer than the limit of 1 GiB")
                                     : HENCE_OK;
}

ALWAYS_INLINE hence_status push_term(struct batch *batch, struct text encoded, uint32_t hash)
{
    TRY(VECTOR_PUSH(batch->terms,
                    (struct sought_term){encoded.data, (uint32_t)encoded.size, hash, ID_NONE}));
    look_up_to(batch, batch->terms.count);
    return HENCE_OK;
}

hence_status batch_term(struct batch *batch, struct text encoded, bool copy, uint32_t *number)
{
    TRY(check_size(encoded));
    if (batch->terms.count * 3 >= batch->slot_count) {
        TRY(grow_slots(batch));
    }
    const uint32_t hash = term_hash(encoded);
    uint32_t *slot = slot_of(batch, encoded, hash);
    if (*slot) {
        *number = *slot - 1;
        return HENCE_OK;
    }
    if (copy) {
        TRY(text_copy(&batch->copies, encoded, &encoded));
    }
    *number = (uint32_t)batch->terms.count;
    TRY(push_term(batch, encoded, hash));
    *slot = *number + 1;
    return HENCE_OK;
}

hence_status batch_rare_term(struct batch *batch, struct text encoded, uint32_t *number)
{
    TRY(check_size(encoded));
    *number = (uint32_t)batch->terms.count;
    return push_term(batch, encoded, term_hash(encoded));
}

void batch_rewind(struct batch *batch, struct batch_mark mark)
{
    /* Newest first, so that no other term's probe passes the slot that is emptied. */
    for (; batch->slots && batch->terms.count > mark.terms; batch->terms.count--) {
        size_t at = batch->terms.items[batch->terms.count - 1].hash & (batch->slot_count - 1);
        while (batch->slots[at] && batch->slots[at] != batch->terms.count) {
            at = (at + 1) & (batch->slot_count - 1);
        }
        batch->slots[at] = 0;
    }
    batch->terms.count = mark.terms;
    batch->statements.count = mark.statements;
    batch->looked_up = MIN(batch->looked_up, mark.terms);
}

hence_status batch_anonymous(struct batch *batch, uint32_t *number)
{
    static const char encoded[] = {MARK_ANONYMOUS, 0};
    *number = (uint32_t)batch->terms.count;
    return push_term(batch, (struct text){encoded, 1}, (uint32_t)(hash_mix(0, *number) >> 32));
}

static hence_status add_scratch(struct batch *batch, uint32_t *number)
{
    TRY(buffer_status(&batch->scratch));
    return batch_term(batch, buffer_view(&batch->scratch), true, number);
}

static hence_status add_term(struct batch *batch, struct term term, uint32_t *number)
{
    batch->scratch.size = 0;
    term_encode(&term, &batch->scratch);
    return add_scratch(batch, number);
}

hence_status batch_iri(struct batch *batch, struct text start, struct text end, uint32_t *number)
{
    batch->scratch.size = 0;
    buffer_char(&batch->scratch, MARK_IRI);
    buffer_text(&batch->scratch, start);
    buffer_text(&batch->scratch, end);
    return add_scratch(batch, number);
}

hence_status batch_string(struct batch *batch, struct text text, struct text language,
                          uint32_t *number)
{
    return add_term(batch,
                    language.size ? term_tagged(text, language) : term_literal(text, ID_XSD_STRING),
                    number);
}

hence_status batch_blank(struct batch *batch, struct text label, uint32_t *number)
{
    batch->scratch.size = 0;
    buffer_text(&batch->scratch, TEXT("_:"));
    buffer_text(&batch->scratch, label);
    return add_scratch(batch, number);
}

hence_status batch_typed(struct batch *batch, struct text lexical, uint32_t datatype,
                         uint32_t *number)
{
    batch->scratch.size = 0;
    buffer_char(&batch->scratch, MARK_TYPED);
    buffer_varint(&batch->scratch, datatype);
    buffer_text(&batch->scratch, lexical);
    return add_scratch(batch, number);
}

/* A removal sets statements aside and a redirection calls back, which one thread at a time may do.
 */
static bool is_serial(const struct loader *loader)
{
    return loader->removal || loader->redirect;
}

static hence_status resolve_typed(struct batch *batch, struct loader *loader, struct text encoded,
                                  term_id *id)
{
    struct decoder body = {.rest = text_after(encoded, 1)};
    const term_id datatype = batch->ids.items[decoder_varint(&body)];
    *id = term_inline(body.rest, datatype);
    const bool surely_valid = *id && id_tag(*id) != TAG_DATE;
    if (!surely_valid && !is_serial(loader) && !literal_is_valid(body.rest, datatype)) {
        TRY(VECTOR_PUSH(batch->ill_typed, (uint32_t)(id - batch->ids.items)));
    }
    if (*id || !datatype) {
        return HENCE_OK;
    }
    const struct term term = term_literal(body.rest, datatype);
    batch->scratch.size = 0;
    term_encode(&term, &batch->scratch);
    TRY(buffer_status(&batch->scratch));
    encoded = buffer_view(&batch->scratch);
    return dictionary_resolve(&loader->txn->reader, encoded, term_hash(encoded), !loader->removal,
                              id);
}

static int by_number(const void *a, const void *b)
{
    return (*(const uint32_t *)a > *(const uint32_t *)b) -
           (*(const uint32_t *)a < *(const uint32_t *)b);
}

static void count_ill_typed(const struct batch *batch, struct loader *loader)
{
    for (size_t i = 0; batch->ill_typed.count && i < batch->statements.count; i++) {
        const uint32_t *object = &batch->statements.items[i].terms[COLUMN_O];
        if (bsearch(object, batch->ill_typed.items, batch->ill_typed.count, sizeof *object,
                    by_number)) {
            loader_count_ill_typed(loader, batch->ids.items[*object]);
        }
    }
}

static int by_word(const void *a, const void *b)
{
    return row_compare(a, b, 1);
}

static hence_status seek_in_order(struct batch *batch, struct reader *reader, uint64_t *order)
{
    size_t count = 0;
    for (size_t i = 0; i < batch->terms.count; i++) {
        const char mark = batch->terms.items[i].data[0];
        if (!batch->terms.items[i].id &&
            (mark == MARK_IRI || mark == MARK_STRING || mark == MARK_TAGGED)) {
            order[count++] = (uint64_t)batch->terms.items[i].hash << 32 | i;
        }
    }
    qsort(order, count, sizeof *order, by_word);
    for (size_t i = 0; i < count; i++) {
        const struct sought_term *term = &batch->terms.items[(uint32_t)order[i]];
        struct text stored;
        TRY(dictionary_find_stored(reader, (struct text){term->data, term->size}, term->hash,
                                   &batch->ids.items[(uint32_t)order[i]], &stored));
    }
    batch->sought = batch->terms.count;
    return HENCE_OK;
}

hence_status batch_seek(struct batch *batch, struct loader *loader, unsigned worker)
{
    struct txn *txn = loader->txn;
    const size_t count = batch->terms.count;
    if (count < FEWEST_TERMS_SOUGHT_IN_PARALLEL || !txn_reads_in_parallel(txn) ||
        worker + 1 >= MAX_THREADS ||
        atomic_fetch_add(&loader->terms_sought, count) + count > dictionary_lookup_limit(txn)) {
        return HENCE_OK;
    }
    /* Reader 0 serves whichever thread is resolving. */
    struct reader *reader = NULL;
    TRY(txn_reader(txn, worker + 1, &reader));
    TRY(VECTOR_RESERVE(batch->ids, count));
    uint64_t *order = NULL;
    TRY(ALLOCATE(order, count));
    const hence_status status = seek_in_order(batch, reader, order);
    free(order);
    return status;
}

static hence_status resolve_term(struct batch *batch, struct loader *loader, size_t number)
{
    const struct sought_term *term = &batch->terms.items[number];
    const struct text encoded = {term->data, term->size};
    term_id *id = &batch->ids.items[number];
    switch (encoded.data[0]) {
    case MARK_BLANK:
        return loader_blank(loader, text_after(encoded, 2), id);
    case MARK_ANONYMOUS:
        *id = loader_new_blank(loader);
        return HENCE_OK;
    case MARK_TYPED:
        return resolve_typed(batch, loader, encoded, id);
    default:
        return (number < batch->sought ? dictionary_resolve_sought : dictionary_resolve)(
            &loader->txn->reader, encoded, term->hash, !loader->removal, id);
    }
}

/* Takes the ids that concurrent look-ups have found, and lists the other terms. */
static hence_status list_missed(struct batch *batch, struct txn *txn)
{
    const size_t count = batch->terms.count;
    TRY(VECTOR_RESERVE(batch->ids, count));
    TRY(VECTOR_RESERVE(batch->missed, count));
    if (batch->looked_up < count) {
        batch_begin_lookup(batch, txn);
        batch_end_lookup(batch);
    }
    term_id *ids = batch->ids.items;
    size_t missed = 0;
    for (size_t i = 0; i < count; i++) {
        const term_id found = batch->terms.items[i].id;
        ids[i] = found || i >= batch->sought ? found : ids[i];
        batch->missed.items[missed] = (uint32_t)i;
        missed += !found;
    }
    batch->missed.count = missed;
    return HENCE_OK;
}

hence_status batch_resolve(struct batch *batch, struct loader *loader)
{
    struct txn *txn = loader->txn;
    TRY(list_missed(batch, txn));
    const uint32_t *missed = batch->missed.items;
    const size_t count = batch->missed.count;
    for (size_t i = 0; i < count; i++) {
        const uint32_t later = missed[MIN(i + PREFETCH_DISTANCE, count - 1)];
        dictionary_prefetch(&txn->dictionary, batch->terms.items[later].hash);
        TRY(resolve_term(batch, loader, missed[i]));
    }
    count_ill_typed(batch, loader);
    control_advance(&txn->control, batch->statements.count);
    for (size_t i = 0; is_serial(loader) && i < batch->statements.count; i++) {
        const uint32_t *local = batch->statements.items[i].terms;
        const term_id *ids = batch->ids.items;
        const term_id triple[] = {ids[local[0]], ids[local[1]], ids[local[2]]};
        TRY(loader_triple(loader, triple, batch_graph(batch, local[COLUMN_G])));
    }
    return HENCE_OK;
}

hence_status batch_deliver(struct batch *batch, struct loader *loader, unsigned worker)
{
    enum {
        RECENT = 64
    };
    struct bag *bag = &loader->txn->pending[worker];
    const term_id *ids = batch->ids.items;
    /* The parts that were used lately, by the predicate's local number. */
    size_t recent[RECENT] = {0};
    for (size_t i = 0; !is_serial(loader) && i < batch->statements.count; i++) {
        const uint32_t *local = batch->statements.items[i].terms;
        const term_id graph = batch_graph(batch, local[COLUMN_G]);
        const term_id row[] = {ids[local[COLUMN_O]], ids[local[COLUMN_S]],
                               graph ? graph : loader->graph};
        const struct part_name name = {row[2] ? TABLE_QUADS : TABLE_TRIPLES, row[2] ? 3 : 2,
                                       ids[local[COLUMN_P]]};
        size_t *number = &recent[local[COLUMN_P] % RECENT];
        struct bag_part *part = *number < bag->parts.count ? &bag->parts.items[*number] : NULL;
        if (!part || part->name.key != name.key || part->name.table != name.table) {
            TRY(bag_part(bag, name, &part));
            *number = (size_t)(part - bag->parts.items);
        }
        TRY(row[2] ? bag_push(bag, part, row, 3) : bag_push(bag, part, row, 2));
    }
    return HENCE_OK;
}

void batch_clear(struct batch *batch)
{
    if (batch->slots) {
        memset(batch->slots, 0, batch->slot_count * sizeof *batch->slots);
    }
    batch->terms.count = 0;
    batch->statements.count = 0;
    batch->ill_typed.count = 0;
    batch->missed.count = 0;
    batch->sought = batch->looked_up = 0;
    arena_reset(&batch->copies);
}

void batch_free(struct batch *batch)
{
    free(batch->terms.items);
    free(batch->statements.items);
    free(batch->ids.items);
    free(batch->ill_typed.items);
    free(batch->missed.items);
    free(batch->slots);
    arena_free(&batch->copies);
    buffer_free(&batch->scratch);
    *batch = (struct batch){0};
}
