/* Between whole terms and ids. Inline values and blank nodes are made from the id alone; all other
 * terms are encoded, and then found or added by dictionary.c. */
#include "storage/base/hash.h"
#include "storage/index/dictionary.h"
#include "storage/index/reader.h"

#include <inttypes.h>
#include <stdio.h>

#define BLANK_LABEL "b%06" PRIx64 "n%" PRIu64

enum {
    LABEL_SIZE = 48,
    LABEL_NUMBER_OFFSET = 8
};

enum purpose {
    TO_FIND,
    TO_ADD,
    TO_COMPUTE
};

/* Resolves what the caller, who holds the lock, has put in the scratch buffer. */
static hence_status resolve_scratch(struct reader *reader, enum purpose purpose, term_id *id)
{
    struct dictionary *dictionary = reader->dictionary;
    const struct text encoded = buffer_view(&dictionary->scratch);
    const size_t count = dictionary->new_count;
    TRY(buffer_status(&dictionary->scratch));
    TRY(dictionary_resolve(reader, encoded, term_hash(encoded), purpose != TO_FIND, id));
    if (purpose == TO_COMPUTE && dictionary->new_count > count && dictionary->limits_computed) {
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
    struct dictionary *dictionary = reader->dictionary;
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

static struct text blank_label(const struct dictionary *dictionary, uint64_t number,
                               char space[static LABEL_SIZE])
{
    (void)snprintf(space, LABEL_SIZE, BLANK_LABEL, dictionary->header->label_tag, number);
    return text_of(space);
}

static term_id find_blank(const struct dictionary *dictionary, struct text label)
{
    uint64_t number = 0;
    for (size_t i = LABEL_NUMBER_OFFSET; i < label.size; i++) {
        number = number * 10 + (uint8_t)(label.data[i] - '0');
    }
    char space[LABEL_SIZE];
    const bool exists = number > 0 && number < dictionary->header->next_blank;
    return exists && text_equal(blank_label(dictionary, number, space), label)
               ? id_make(TAG_BLANK, number)
               : ID_NONE;
}

hence_status dictionary_find(struct reader *reader, const struct term *term, term_id *id)
{
    if (term->kind != TERM_BLANK && term->kind != TERM_COMPOUND) {
        return resolve_term(reader, term, TO_FIND, id);
    }
    char start[1 + DIGEST_SIZE];
    if (!term_parse_compound_label(term->text, start)) {
        *id = find_blank(reader->dictionary, term->text);
        return HENCE_OK;
    }
    const struct text encoded = {start, sizeof start};
    pthread_mutex_lock(&reader->dictionary->lock);
    const hence_status status = dictionary_resolve(reader, encoded, term_hash(encoded), false, id);
    pthread_mutex_unlock(&reader->dictionary->lock);
    return status;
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
    struct dictionary *dictionary = reader->dictionary;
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
    if (status == HENCE_OK) {
        status = resolve_scratch(reader, add ? TO_COMPUTE : TO_FIND, id);
    }
    pthread_mutex_unlock(&dictionary->lock);
    return status;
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
        return text_copy(arena, blank_label(reader->dictionary, id_payload(id), space),
                         &term->text);
    }
    if (term_of_inline(id, space, term)) {
        return text_copy(arena, term->text, &term->text);
    }
    struct text encoded;
    TRY(dictionary_encoded(reader, id, &encoded));
    return term_decode(encoded, arena, term);
}
