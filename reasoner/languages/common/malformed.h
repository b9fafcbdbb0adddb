/* Lenient reading for languages that pass over a text more than once. Malformed statements are
 * blanked out beforehand, so every pass sees the same program, at the user's own positions. */
#ifndef HENCE_COMMON_MALFORMED_H
#define HENCE_COMMON_MALFORMED_H
#include "reasoner/languages/common/parser.h"
#include "storage/formats/loading/loader.h"

/* A language whose statements end with a dot. */
struct statement_syntax {
    /* A malformed directive stays an error, since what follows would be misread without it. */
    const char *directive_mark;
    /* As lexer_resume(). No token may hold a dot that ends a statement. */
    hence_status (*resume)(struct lexer *lexer, size_t offset);
    /* Parses the statement at `start`, and gives the offset after its dot. */
    hence_status (*parse)(struct parser *parser, size_t start, size_t *end);
};

/* Reports each malformed statement to the loader, and puts spaces in its place. The parser has
 * been started on an empty text, and its arena is reset for each statement. */
MUST_USE hence_status blank_malformed(struct loader *loader, const struct statement_syntax *syntax,
                                      struct parser *parser, struct buffer *source);

/* A token that cannot be read takes the rest of its line. Says whether that ends with a dot. */
bool skip_unreadable_token(const struct lexer *lexer, size_t *end);
#endif
