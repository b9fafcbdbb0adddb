/* Term ids: a tag in bits 60 to 62 and a payload below it. Two terms are the same exactly when
 * their ids are; the order of ids means nothing. */
#ifndef HENCE_VALUES_ID_H
#define HENCE_VALUES_ID_H
#include "storage/base/varint.h"

#include <stdbool.h>

typedef uint64_t term_id;

enum id_tag {
    TAG_DICTIONARY = 0, /* The term's number in the dictionary. */
    TAG_BLANK = 1,      /* A blank node's number. */
    TAG_INTEGER = 2,    /* A canonical xsd:integer, zigzagged. */
    TAG_BOOLEAN = 3,    /* "false" or "true". */
    TAG_DECIMAL = 4,    /* An xsd:decimal's digits, zigzagged, then 4 bits that count its places. */
    TAG_DATE = 5        /* An xsd:date without a zone, as the number YYYYMMDD. */
};

enum {
    TAG_SHIFT = 60
};

#define PAYLOAD_MASK (((uint64_t)1 << TAG_SHIFT) - 1)
#define INLINE_INTEGER_LIMIT ((int64_t)1 << (TAG_SHIFT - 1))

static inline enum id_tag id_tag(term_id id)
{
    return (enum id_tag)(id >> TAG_SHIFT);
}

static inline uint64_t id_payload(term_id id)
{
    return id & PAYLOAD_MASK;
}

static inline term_id id_make(enum id_tag tag, uint64_t payload)
{
    return (uint64_t)tag << TAG_SHIFT | payload;
}

static inline term_id id_boolean(bool value)
{
    return id_make(TAG_BOOLEAN, value);
}

static inline bool id_fits_integer(int64_t value)
{
    return value >= -INLINE_INTEGER_LIMIT && value < INLINE_INTEGER_LIMIT;
}

/* Needs id_fits_integer(). */
static inline term_id id_integer(int64_t value)
{
    return id_make(TAG_INTEGER, zigzag(value));
}

static inline int64_t id_integer_value(term_id id)
{
    return unzigzag(id_payload(id));
}

#define RDF "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
#define RDFS "http://www.w3.org/2000/01/rdf-schema#"
#define XSD "http://www.w3.org/2001/XMLSchema#"
#define OWL "http://www.w3.org/2002/07/owl#"
#define RDFOX "https://rdfox.com/vocabulary#"

/* The IRIs that every dictionary starts with. Their order is part of the store's format. */
#define VOCABULARY(X)                                          \
    X(OWL_SAME_AS, OWL "sameAs")                               \
    X(RDF_TYPE, RDF "type")                                    \
    X(RDF_FIRST, RDF "first")                                  \
    X(RDF_REST, RDF "rest")                                    \
    X(RDF_NIL, RDF "nil")                                      \
    X(OWL_DIFFERENT_FROM, OWL "differentFrom")                 \
    X(OWL_NOTHING, OWL "Nothing")                              \
    X(RDFOX_CONSTRAINT_VIOLATION, RDFOX "ConstraintViolation") \
    X(RDFOX_SKOLEM, RDFOX "SKOLEM")                            \
    X(RDF_LANG_STRING, RDF "langString")                       \
    X(XSD_STRING, XSD "string")                                \
    X(XSD_BOOLEAN, XSD "boolean")                              \
    X(XSD_ANY_URI, XSD "anyURI")                               \
    X(XSD_DOUBLE, XSD "double")                                \
    X(XSD_FLOAT, XSD "float")                                  \
    X(XSD_DECIMAL, XSD "decimal")                              \
    X(XSD_INTEGER, XSD "integer")                              \
    X(XSD_LONG, XSD "long")                                    \
    X(XSD_INT, XSD "int")                                      \
    X(XSD_SHORT, XSD "short")                                  \
    X(XSD_BYTE, XSD "byte")                                    \
    X(XSD_NON_NEGATIVE_INTEGER, XSD "nonNegativeInteger")      \
    X(XSD_POSITIVE_INTEGER, XSD "positiveInteger")             \
    X(XSD_NON_POSITIVE_INTEGER, XSD "nonPositiveInteger")      \
    X(XSD_NEGATIVE_INTEGER, XSD "negativeInteger")             \
    X(XSD_UNSIGNED_LONG, XSD "unsignedLong")                   \
    X(XSD_UNSIGNED_INT, XSD "unsignedInt")                     \
    X(XSD_UNSIGNED_SHORT, XSD "unsignedShort")                 \
    X(XSD_UNSIGNED_BYTE, XSD "unsignedByte")                   \
    X(XSD_DATE_TIME, XSD "dateTime")                           \
    X(XSD_DATE_TIME_STAMP, XSD "dateTimeStamp")                \
    X(XSD_DATE, XSD "date")                                    \
    X(XSD_TIME, XSD "time")                                    \
    X(XSD_G_YEAR_MONTH, XSD "gYearMonth")                      \
    X(XSD_G_YEAR, XSD "gYear")                                 \
    X(XSD_G_MONTH_DAY, XSD "gMonthDay")                        \
    X(XSD_G_DAY, XSD "gDay")                                   \
    X(XSD_G_MONTH, XSD "gMonth")                               \
    X(XSD_DURATION, XSD "duration")                            \
    X(XSD_YEAR_MONTH_DURATION, XSD "yearMonthDuration")        \
    X(XSD_DAY_TIME_DURATION, XSD "dayTimeDuration")

#define VOCABULARY_NAME(name, iri) ID_##name,
enum {
    ID_NONE = 0,  /* No term: an unbound variable, a failed look-up. Never stored. */
    ID_UNDEF = 1, /* An empty cell of a data source's row. */
    VOCABULARY(VOCABULARY_NAME) ID_FIRST_FREE
};
#endif
