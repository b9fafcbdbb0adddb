/* Terms as text. */
#ifndef HENCE_TERMS_SPELL_H
#define HENCE_TERMS_SPELL_H
#include "storage/formats/terms/prefixes.h"
#include "storage/index/dictionary.h"

/* Start as (struct speller){.reader = reader} for N-Triples, and add the options for Turtle. */
struct speller {
    struct reader *reader;
    const struct prefixes *prefixes; /* To shorten IRIs with, or null. */
    bool bare_literals;              /* Numbers and booleans without quotes where that is exact. */
    struct arena arena;
};

void speller_free(struct speller *speller);

/* Appends the term; "UNDEF" for ID_UNDEF. */
MUST_USE hence_status spell_id(struct speller *speller, term_id id, struct buffer *out);
void spell_iri(const struct speller *speller, struct text iri, struct buffer *out);
/* In double quotes, with escapes. */
void spell_string(struct text text, struct buffer *out);
#endif
