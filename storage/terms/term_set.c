#include "storage/terms/term_set.h"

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

static hence_status add_parts(struct term_set *set, struct reader *reader, term_id id)
{
    struct text encoded;
    TRY(dictionary_encoded(reader, id, &encoded));
    struct decoder body = {.rest = text_after(encoded, 1)};
    if (encoded.data[0] == MARK_TYPED) {
        return term_set_add(set, decoder_varint(&body));
    }
    if (encoded.data[0] == MARK_COMPOUND) {
        for (decoder_bytes(&body, DIGEST_SIZE); body.rest.size && !body.failed;) {
            TRY(term_set_add(set, decoder_varint(&body)));
        }
    }
    return HENCE_OK;
}

/* One pass downwards is enough, since a term's parts were added before it. */
hence_status term_set_close(struct term_set *set, struct reader *reader)
{
    for (size_t page = page_count(set); page-- > 0;) {
        const uint64_t *words = set->pages[page];
        TRY(words ? control_check(&reader->txn->control) : HENCE_OK);
        for (size_t word = words ? TERM_SET_PAGE_IDS / 64 : 0; word-- > 0;) {
            for (uint64_t below = UINT64_MAX; words[word] & below;) {
                const unsigned bit = bit_width(words[word] & below) - 1;
                TRY(add_parts(set, reader, page * TERM_SET_PAGE_IDS + word * 64 + bit));
                below = ((uint64_t)1 << bit) - 1;
            }
        }
    }
    return HENCE_OK;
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
