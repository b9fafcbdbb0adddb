/* The tokens of Turtle and its relatives, in a chunk of text that may end anywhere. */
#ifndef HENCE_TURTLE_TURTLE_TOKEN_H
#define HENCE_TURTLE_TURTLE_TOKEN_H
#include "storage/base/text.h"

/* Any other character is a token whose kind is that character, if it is ASCII. */
enum turtle_kind {
    TURTLE_END = 256,
    TURTLE_LINE_END, /* Only in the line formats. */
    TURTLE_IRI,
    TURTLE_NAME, /* With a prefix. */
    TURTLE_BLANK,
    TURTLE_STRING,
    TURTLE_NUMBER,
    TURTLE_WORD,
    TURTLE_AT,
    TURTLE_CARETS,
    TURTLE_OTHER,
    TURTLE_BAD
};

enum {
    FAULT_SIZE = 320
};

struct fault {
    size_t at;
    bool is_encoding; /* A byte is not UTF-8. */
    char message[FAULT_SIZE];
};

struct turtle_token {
    int kind;
    size_t start;
    size_t end;
    size_t mark; /* The offset of a name's colon, or the number of a string's opening quotes. */
};

struct turtle_lexer {
    struct text text;
    bool lines;
    bool touched_end; /* So the tokens might differ if the text went on. */
    struct turtle_token token;
    size_t previous_end;
    struct fault fault; /* Of a TURTLE_BAD token. */
};

/* Reads the token that follows `offset`. All but TURTLE_BAD are well-formed and UTF-8. */
void turtle_resume(struct turtle_lexer *lexer, size_t offset);

static inline void turtle_next(struct turtle_lexer *lexer)
{
    turtle_resume(lexer, lexer->token.end);
}

static inline struct text turtle_spelling(const struct turtle_lexer *lexer)
{
    return (struct text){lexer->text.data + lexer->token.start,
                         lexer->token.end - lexer->token.start};
}

/* The offset of the next CR or LF, or of the end. */
size_t turtle_line_end(struct turtle_lexer *lexer, size_t at);

/* Appends the inside of an IRI or a string. False at an invalid escape. */
bool turtle_unescape(struct text text, struct buffer *out);
#endif
