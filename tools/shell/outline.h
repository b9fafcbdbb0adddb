/* Just enough of the syntax of SPARQL, Turtle, rules and axioms to tell what a piece of text is,
 * and whether it is finished. The library's parsers judge the rest. */
#ifndef HENCE_SHELL_OUTLINE_H
#define HENCE_SHELL_OUTLINE_H
#include <stdbool.h>
#include <stddef.h>

enum text_kind {
    TEXT_PROLOGUE, /* Nothing, or only prefixes and a base. */
    TEXT_QUERY,
    TEXT_UPDATE,
    TEXT_DATALOG,
    TEXT_AXIOMS,
    TEXT_TURTLE
};

/* All zeros is the outline of no text. */
struct outline {
    enum text_kind kind;
    size_t read;
    size_t depth;         /* Of brackets. */
    char long_quote;      /* Of a string that is still open. */
    char last;            /* The last token's last character. */
    unsigned groups_owed; /* How many more groups in braces a request needs. */
    bool in_declaration;
    bool in_block_comment;
    bool is_objectlogic; /* A query that starts with "?-", and ends with a dot. */
};

/* Reads on to the end of `text`, which must be the earlier text with whole lines added. */
void outline_extend(struct outline *outline, const char *text);
bool outline_is_complete(const struct outline *outline);

/* Whether the line can only be the rest of a request, as one that starts with ORDER BY is. */
bool line_continues_request(const char *line);

/* The length of the IRI in angle brackets that the text starts with; 0 if it starts with none. */
size_t iri_length(const char *text);
#endif
