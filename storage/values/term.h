/* Terms by value, and their encoding in the dictionary. */
#ifndef HENCE_VALUES_TERM_H
#define HENCE_VALUES_TERM_H
#include "storage/base/hash.h"
#include "storage/base/text.h"
#include "storage/values/id.h"

enum term_kind {
    TERM_UNDEF,
    TERM_IRI,
    TERM_BLANK,
    TERM_LITERAL,
    TERM_COMPOUND /* A functor with arguments. To RDF and SPARQL it is a blank node. */
};

struct term {
    enum term_kind kind;
    struct text text;     /* The IRI, the lexical form, or the label without "_:". */
    term_id datatype;     /* Of a literal: ID_RDF_LANG_STRING if it has a language. */
    struct text language; /* As it was written. */
    const term_id *parts; /* Of a compound: the functor, then the arguments. */
    size_t part_count;
};

static inline struct term term_iri(struct text iri)
{
    return (struct term){.kind = TERM_IRI, .text = iri};
}

static inline struct term term_literal(struct text lexical, term_id datatype)
{
    return (struct term){.kind = TERM_LITERAL, .text = lexical, .datatype = datatype};
}

static inline struct term term_tagged(struct text lexical, struct text language)
{
    return (struct term){.kind = TERM_LITERAL,
                         .text = lexical,
                         .datatype = ID_RDF_LANG_STRING,
                         .language = language};
}

/* An encoded term's first byte. Those of IRIs and strings are the ones that N-Triples puts before
 * them, so that its scanner can pass on slices of the input. */
enum term_mark {
    MARK_IRI = '<',     /* The IRI. */
    MARK_STRING = '"',  /* The xsd:string. */
    MARK_TAGGED = '@',  /* The language tag, a quote, the text. */
    MARK_TYPED = '^',   /* The datatype's id as a varint, the lexical form. */
    MARK_COMPOUND = '(' /* A 16-byte digest of the whole value, the parts' ids as varints. */
};

enum {
    DIGEST_SIZE = 16,
    INLINE_TEXT_SIZE = 24
};

/* The id of a literal that needs no dictionary entry, or ID_NONE. */
term_id term_inline(struct text lexical, term_id datatype);

/* The literal that `id` holds, with its text in `space`. False if the id holds none. */
bool term_of_inline(term_id id, char space[static INLINE_TEXT_SIZE], struct term *term);

/* The IRI of an id below ID_FIRST_FREE; empty for ID_NONE and ID_UNDEF. */
struct text term_vocabulary(term_id id);

/* Appends the encoding of an IRI or a literal. */
void term_encode(const struct term *term, struct buffer *out);

/* Decodes into `arena`; each text there is followed by a NUL. */
MUST_USE hence_status term_decode(struct text encoded, struct arena *arena, struct term *term);

/* What the dictionary finds a term by. A compound's depends on its digest alone. */
static inline uint32_t term_hash(struct text encoded)
{
    if (encoded.size > DIGEST_SIZE && encoded.data[0] == MARK_COMPOUND) {
        return (uint32_t)big_endian_get((const uint8_t *)encoded.data + 1, 4);
    }
    return (uint32_t)(hash_bytes(encoded.data, encoded.size) >> 32);
}

/* Whether `sought` is this encoding or, for a compound, just its mark and digest. */
static inline bool term_encoding_matches(struct text encoded, struct text sought)
{
    return sought.size == 1 + DIGEST_SIZE && sought.data[0] == MARK_COMPOUND
               ? text_starts(encoded, sought)
               : text_equal(encoded, sought);
}

/* Reads a compound's label back into the mark and digest that its encoding starts with. */
bool term_parse_compound_label(struct text label, char start[static 1 + DIGEST_SIZE]);
#endif
