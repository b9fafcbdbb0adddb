/* The text of a query or an update, in any language. */
#ifndef HENCE_COMMON_PARSED_TEXT_H
#define HENCE_COMMON_PARSED_TEXT_H
#include "reasoner/languages/common/parser.h"

/* What a request's text leaves behind. */
struct parsed_text {
    struct arena arena;
    struct prefixes prefixes;
    struct lexer lexer; /* Over a copy of the text, for positions in later messages. */
};

/* Sets the base and copies the request's text, for a parser of any language. */
MUST_USE hence_status parsed_text_start(struct parsed_text *parsed, struct txn *txn,
                                        const hence_request *request, struct text *source);
void parsed_text_free(struct parsed_text *parsed);
#endif
