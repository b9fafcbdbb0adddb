/* The formats of RDF and of query results. They are the first rows of the table of formats;
 * reasoner/api adds a row for each language, and publishes the whole as hence_formats(). */
#ifndef HENCE_IO_FORMAT_H
#define HENCE_IO_FORMAT_H
#include "storage/base/text.h"

/* A static list of texts, ended by a null. */
#define NAME_LIST(...) ((const char *const[]){__VA_ARGS__, NULL})
#define NO_NAMES ((const char *const[]){NULL})

enum standard_format {
    FORMAT_NTRIPLES,
    FORMAT_NQUADS,
    FORMAT_TURTLE,
    FORMAT_TRIG,
    FORMAT_RDFXML,
    FORMAT_TSV,
    FORMAT_CSV,
    FORMAT_JSON,
    FORMAT_XML,
    FORMAT_TABLE,
    STANDARD_FORMAT_COUNT
};

extern const hence_format standard_formats[STANDARD_FORMAT_COUNT];

static inline bool format_has_traits(const hence_format *format, unsigned traits)
{
    return (format->traits & traits) == traits;
}

/* Whether the text is the format's name or one of its extensions, in any case. */
bool format_is_named(const hence_format *format, struct text name);
bool format_has_media_type(const hence_format *format, struct text type);

/* The first standard format with all these traits that format_is_named() accepts, or null. */
const hence_format *standard_format_named(struct text name, unsigned traits);
#endif
