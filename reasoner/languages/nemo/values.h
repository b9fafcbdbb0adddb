/* Nemo's values. It identifies numbers and booleans by value where RDF goes by spelling, so each is
 * stored in its canonical spelling. */
#ifndef HENCE_NEMO_VALUES_H
#define HENCE_NEMO_VALUES_H
#include "storage/index/dictionary.h"
#include "storage/values/value.h"

/* Gives a number or a boolean the type and spelling that Nemo programs use for it. */
void nemo_normalise(struct value *value);

static inline bool nemo_is_integer(const struct value *value)
{
    return value->kind == VALUE_INTEGER && value->fit == FIT_EXACT && value->number >= INT64_MIN &&
           value->number <= INT64_MAX;
}

/* These give ID_NONE for a malformed number or boolean. */
MUST_USE hence_status nemo_literal(struct reader *reader, const struct term *literal, term_id *id);
/* A number as a program writes it: 7, -1.5, 2e3, 1.5f, 0xFF. */
MUST_USE hence_status nemo_number_literal(struct reader *reader, struct text text, term_id *id);

/* Reads an integer with an optional sign, in base 10 or after 0b, 0o or 0x. */
bool nemo_parse_integer(struct text text, wide *number);

/* Appends the value without quotes or datatype, as STR does. */
void nemo_spell_lexical(const struct value *value, struct buffer *out);
/* Appends it with both, as fullStr does. */
MUST_USE hence_status nemo_spell_full(struct reader *reader, const struct value *value,
                                      struct buffer *out);
/* What DATATYPE gives: for an integer, the narrower of xsd:int and xsd:long that holds it. */
term_id nemo_datatype(const struct value *value);
#endif
