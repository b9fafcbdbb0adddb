/* Tells a format from the start of a text. */
#ifndef HENCE_RDF_SNIFF_H
#define HENCE_RDF_SNIFF_H
#include "storage/formats/io/format.h"
#include "storage/formats/turtle/turtle_token.h"

/* The start of a text, as Turtle's tokens. Copy a lexer to read on. */
struct text_sample {
    struct turtle_lexer first; /* On the first token. */
    struct turtle_lexer second;
    bool starts_like_turtle;
};

enum likeness {
    LIKENESS_NONE,
    LIKENESS_LIKELY, /* Wins over Turtle, but not over a text that is mostly N-Quads. */
    LIKENESS_CERTAIN
};

/* Says which format other than RDF's the sample is most like, and how much. */
typedef enum likeness format_recogniser(const struct text_sample *sample,
                                        const hence_format **format);

struct sniffed {
    const hence_format *format; /* Null if it is none that can be read. */
    const char *foreign; /* Else the name of a format that is known and cannot be read, if any. */
};

/* N-Triples counts as N-Quads, and Turtle and an empty text as TriG, which contain them. */
struct sniffed sniff_format(struct text head, bool is_all, format_recogniser *recognise);
#endif
