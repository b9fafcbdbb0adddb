#include "storage/transaction/term_set.h"

#include "storage/base/parallel.h"

enum {
    SHARED_IDS = 1 << 16, /* Of tuples: a piece that is worth handing to another thread. */
    PAGE_WORDS = TERM_SET_PAGE_IDS / 64
};

static size_t page_count(const struct term_set *set)
{
    return set->limit / TERM_SET_PAGE_IDS + 1;
}

hence_status term_set_init(struct term_set *set, const struct txn *txn)
{
    set->limit = txn->catalog.header.next_term + txn->dictionary.new_count;
    return ALLOCATE(set->pages, page_count(set));
}

void term_set_free(struct term_set *set)
{
    for (size_t i = 0; set->pages && i < page_count(set); i++) {
        free(set->pages[i]);
    }
    free(set->pages);
    set->pages = NULL;
}

hence_status term_set_add_all(struct term_set *set, const term_id *ids, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        TRY(term_set_add(set, ids[i]));
    }
    return HENCE_OK;
}

/* What each worker has found, for one set. */
struct findings {
    struct txn *txn;
    struct term_set *set;
    struct term_set own[MAX_THREADS];
    VECTOR(struct slice) slices; /* Of single ids. */
};

static hence_status own_set(struct findings *findings, unsigned worker, struct term_set **own)
{
    *own = &findings->own[worker];
    (*own)->limit = findings->set->limit;
    if ((*own)->pages) {
        return HENCE_OK;
    }
    return ALLOCATE((*own)->pages, page_count(*own));
}

/* Adds the ids of `other`, and may take its pages. */
static void unite(struct term_set *set, struct term_set *other)
{
    for (size_t page = 0; other->pages && page < page_count(set); page++) {
        if (!set->pages[page]) {
            set->pages[page] = other->pages[page];
            other->pages[page] = NULL;
        }
        for (size_t word = 0; other->pages[page] && word < PAGE_WORDS; word++) {
            set->pages[page][word] |= other->pages[page][word];
        }
    }
}

static void deliver(struct findings *findings)
{
    for (unsigned i = 0; i < findings->txn->control.options.threads; i++) {
        unite(findings->set, &findings->own[i]);
        term_set_free(&findings->own[i]);
    }
    free(findings->slices.items);
}

static hence_status add_slice(void *context, size_t task, unsigned worker)
{
    struct findings *findings = context;
    const struct slice *slice = &findings->slices.items[task];
    struct term_set *own = NULL;
    TRY(own_set(findings, worker, &own));
    TRY(term_set_add_all(own, slice->rows, slice->count));
    return control_check(&findings->txn->control);
}

static hence_status slice_part(struct findings *findings, const struct part *part)
{
    if (part->count) {
        TRY(term_set_add(findings->set, part->name.key));
    }
    for (size_t i = 0; i < part->runs.count; i++) {
        const struct run *run = part->runs.items[i];
        struct slice rest = {.rows = run_rows(run), .count = run->count * run->width};
        for (; rest.count >= SHARED_IDS; rest.rows += SHARED_IDS, rest.count -= SHARED_IDS) {
            TRY(VECTOR_PUSH(findings->slices,
                            (struct slice){.rows = rest.rows, .count = SHARED_IDS}));
        }
        TRY(term_set_add_all(findings->set, rest.rows, rest.count));
    }
    return HENCE_OK;
}

hence_status term_set_add_tuples(struct term_set *set, struct txn *txn,
                                 const struct tupleset *tuples)
{
    struct findings findings = {.txn = txn, .set = set};
    hence_status status = control_check(&txn->control);
    for (size_t i = 0; i < tuples->parts.count && status == HENCE_OK; i++) {
        status = slice_part(&findings, &tuples->parts.items[i]);
    }
    if (status == HENCE_OK) {
        status = parallel_run(&txn->control, findings.slices.count, add_slice, &findings);
    }
    deliver(&findings);
    return status;
}

static hence_status add_unless_known(const struct term_set *known, term_id id, struct term_set *to)
{
    if (term_set_has(known, id)) {
        return HENCE_OK;
    }
    return term_set_add(to, id);
}

static hence_status add_parts(const struct term_set *known, struct reader *reader, term_id id,
                              struct term_set *to)
{
    struct text encoded;
    TRY(dictionary_encoded(reader, id, &encoded));
    struct decoder body = {.rest = text_after(encoded, 1)};
    if (encoded.data[0] == MARK_TYPED) {
        return add_unless_known(known, decoder_varint(&body), to);
    }
    if (encoded.data[0] == MARK_COMPOUND) {
        for (decoder_bytes(&body, DIGEST_SIZE); body.rest.size && !body.failed;) {
            TRY(add_unless_known(known, decoder_varint(&body), to));
        }
    }
    return HENCE_OK;
}

/* Downwards, so that where `to` is `from` it meets what it adds: a term's parts are older than it.
 */
static hence_status add_parts_in_page(const struct term_set *from, size_t page,
                                      struct reader *reader, struct term_set *to)
{
    const uint64_t *words = from->pages[page];
    for (size_t word = words ? PAGE_WORDS : 0; word-- > 0;) {
        for (uint64_t below = UINT64_MAX; words[word] & below;) {
            const unsigned bit = bit_width(words[word] & below) - 1;
            TRY(add_parts(from, reader, page * TERM_SET_PAGE_IDS + word * 64 + bit, to));
            below = ((uint64_t)1 << bit) - 1;
        }
    }
    if (!words) {
        return HENCE_OK;
    }
    return control_check(&reader->txn->control);
}

static hence_status find_missing(void *context, size_t page, unsigned worker)
{
    struct findings *findings = context;
    struct term_set *own = NULL;
    struct reader *reader = NULL;
    TRY(own_set(findings, worker, &own));
    TRY(txn_reader(findings->txn, worker, &reader));
    return add_parts_in_page(findings->set, page, reader, own);
}

static bool is_large(const struct term_set *set)
{
    size_t count = 0;
    for (term_id id = term_set_next(set, 0); id < set->limit && count < SHARED_IDS;
         id = term_set_next(set, id + 1)) {
        count++;
    }
    return count == SHARED_IDS;
}

/* All threads find the parts that the set lacks, which are mostly few, and one closes those. */
hence_status term_set_close(struct term_set *set, struct txn *txn)
{
    struct findings findings = {.txn = txn, .set = set};
    struct term_set *missing = NULL;
    hence_status status = own_set(&findings, 0, &missing);
    if (status == HENCE_OK) {
        status = parallel_run_if(txn_reads_in_parallel(txn) && is_large(set), &txn->control,
                                 page_count(set), find_missing, &findings);
    }
    for (unsigned i = 1; status == HENCE_OK && i < txn->control.options.threads; i++) {
        unite(missing, &findings.own[i]);
    }
    for (size_t page = page_count(set); status == HENCE_OK && page-- > 0;) {
        status = add_parts_in_page(missing, page, &txn->reader, missing);
    }
    deliver(&findings);
    return status;
}

term_id term_set_next(const struct term_set *set, term_id id)
{
    while (id < set->limit) {
        const uint64_t *page = set->pages[id / TERM_SET_PAGE_IDS];
        const uint64_t bits = page ? page[id % TERM_SET_PAGE_IDS / 64] >> id % 64 : 0;
        if (bits) {
            return id + (unsigned)__builtin_ctzll(bits);
        }
        id = (id | (page ? 63 : TERM_SET_PAGE_IDS - 1)) + 1;
    }
    return set->limit;
}
