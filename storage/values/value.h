/* What terms mean: validity, values, comparison and canonical spellings, by XML Schema 1.1. */
#ifndef HENCE_VALUES_VALUE_H
#define HENCE_VALUES_VALUE_H
#include "storage/values/calendar.h"
#include "storage/values/term.h"

enum value_kind {
    VALUE_ERROR,  /* Unbound, or an error in SPARQL's sense. */
    VALUE_STORED, /* Only `id` is set so far; functions never see one. */
    VALUE_BLANK,
    VALUE_IRI,
    VALUE_INTEGER, /* The numbers are in order of promotion. */
    VALUE_DECIMAL,
    VALUE_FLOAT,
    VALUE_DOUBLE,
    VALUE_BOOLEAN,
    VALUE_MOMENT,
    VALUE_DURATION,
    VALUE_STRING,
    VALUE_TAGGED,
    VALUE_OPAQUE,   /* Of a datatype with no operations, xsd:anyURI included. */
    VALUE_ILL_TYPED /* Of a known datatype that has no such spelling. */
};

/* How much of an integer or a decimal is in `number`; its text always has all of it. */
enum value_fit {
    FIT_EXACT,
    FIT_ROUNDED,
    FIT_NONE
};

struct value {
    enum value_kind kind;
    enum value_fit fit;
    term_id id; /* ID_NONE if it was computed. */
    term_id datatype;
    struct text text; /* `data` is null until a computed or inline value is spelt. */
    struct text language;
    union {
        bool boolean;
        wide number;
        double real;
        struct moment moment;
        struct duration duration;
    };
};

static inline bool value_is_literal(const struct value *value)
{
    return value->kind >= VALUE_INTEGER;
}

static inline bool value_is_number(const struct value *value)
{
    return value->kind >= VALUE_INTEGER && value->kind <= VALUE_DOUBLE;
}

static inline bool value_is_real(const struct value *value)
{
    return value->kind == VALUE_FLOAT || value->kind == VALUE_DOUBLE;
}

static inline bool value_is_text(const struct value *value)
{
    return value->kind == VALUE_STRING || value->kind == VALUE_TAGGED;
}

static inline struct value value_boolean(bool boolean)
{
    return (struct value){.kind = VALUE_BOOLEAN,
                          .id = id_boolean(boolean),
                          .datatype = ID_XSD_BOOLEAN,
                          .boolean = boolean};
}

static inline struct value value_integer(wide number)
{
    return (struct value){.kind = VALUE_INTEGER, .datatype = ID_XSD_INTEGER, .number = number};
}

static inline struct value value_decimal(wide number)
{
    return (struct value){.kind = VALUE_DECIMAL, .datatype = ID_XSD_DECIMAL, .number = number};
}

/* `kind` is VALUE_FLOAT or VALUE_DOUBLE. */
static inline struct value value_real(enum value_kind kind, double real)
{
    return (struct value){.kind = kind,
                          .datatype = kind == VALUE_FLOAT ? ID_XSD_FLOAT : ID_XSD_DOUBLE,
                          .real = kind == VALUE_FLOAT ? (double)(float)real : real};
}

static inline struct value value_moment(term_id datatype, struct moment moment)
{
    return (struct value){.kind = VALUE_MOMENT, .datatype = datatype, .moment = moment};
}

static inline struct value value_duration(term_id datatype, struct duration duration)
{
    return (struct value){.kind = VALUE_DURATION, .datatype = datatype, .duration = duration};
}

/* Borrows both texts; `language` may be empty. */
static inline struct value value_text(struct text text, struct text language)
{
    return (struct value){.kind = language.size ? VALUE_TAGGED : VALUE_STRING,
                          .datatype = language.size ? ID_RDF_LANG_STRING : ID_XSD_STRING,
                          .text = text,
                          .language = language};
}

/* The kind of the datatype's well-formed literals. */
enum value_kind datatype_kind(term_id datatype);
/* Whether an integer type, such as xsd:byte, holds the number. */
bool datatype_holds(term_id datatype, wide number);

/* Borrows the term's texts. `id` is left as ID_NONE. */
void value_of_term(const struct term *term, struct value *value);
/* False if the id holds no well-formed literal. */
bool value_of_inline(term_id id, struct value *value);
/* False only for a known datatype that has no such spelling. */
bool literal_is_valid(struct text lexical, term_id datatype);
bool language_tag_is_valid(struct text tag);

/* Appends the canonical spelling of a number, boolean, date or duration, and else the text. */
void value_spell(const struct value *value, struct buffer *out);

/* A number after promotion to `kind`, which is VALUE_FLOAT or VALUE_DOUBLE. */
double value_to_real(const struct value *value, enum value_kind kind);
/* An integer or a decimal as a decimal; false if it is too large. */
bool value_to_decimal(const struct value *value, wide *decimal);
/* The digits of an integer or a decimal, which may lie in `space`. */
void value_numeral(const struct value *value, char space[static NUMBER_TEXT_SIZE],
                   struct numeral *numeral);

enum {
    INCOMPARABLE = UNORDERED + 1 /* Of different types, or of one with no order. */
};

/* As `<` sees them: -1, 0, 1, UNORDERED or INCOMPARABLE. IRIs go by code point. */
int value_compare(const struct value *a, const struct value *b);
/* As `=` sees them in a rule: numbers are promoted, and NaN equals nothing. */
bool value_equal(const struct value *a, const struct value *b);
#endif
