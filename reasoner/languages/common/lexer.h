/* The tokens that the rule languages, SPARQL and OWL's functional syntax share. */
#ifndef HENCE_COMMON_LEXER_H
#define HENCE_COMMON_LEXER_H
#include "storage/base/text.h"

enum token_kind {
    TOKEN_END,
    TOKEN_IRI,      /* `value` is between the angle brackets, unescaped and not yet resolved. */
    TOKEN_PNAME,    /* `prefix` is before the colon and `value` after it, unescaped. */
    TOKEN_BLANK,    /* `value` is the label. */
    TOKEN_VARIABLE, /* `value` is the name. */
    TOKEN_STRING,   /* `value` is unescaped. */
    TOKEN_AT,       /* A language tag or a directive; `value` follows the at sign. */
    TOKEN_INTEGER,  /* A number includes its sign, if one touches it. */
    TOKEN_DECIMAL,
    TOKEN_DOUBLE,
    TOKEN_WORD,  /* A letter or underscore, then letters, digits and underscores. */
    TOKEN_SYMBOL /* One of the dialect's symbols, or any other single character. */
};

struct token {
    enum token_kind kind;
    struct text value;
    struct text prefix;
    size_t start; /* Offsets in the source. */
    size_t end;
};

struct dialect {
    const char *line_comment;   /* What starts one. */
    bool block_comments;        /* As in C. */
    bool no_prefixed_names;     /* A colon is then a symbol. */
    bool raw_strings;           /* They may span lines, and only \" and \\ are escapes. */
    const char *const *symbols; /* Of several characters, longest first, ended by a null. */
};

/* A run of name characters and dots that has been scanned already. It is remembered so that a long
 * run is not scanned again for each of its tokens, and holds only for a source of that size. */
struct dotted_run {
    size_t start;
    size_t end;
    size_t source_size;
};

/* A lexer may be copied, to look ahead or to go back. */
struct lexer {
    const struct dialect *dialect;
    const char *name; /* Of the file, for messages. */
    struct text source;
    struct arena *arena; /* For values that had escapes. */
    struct token token;  /* The current one. */
    size_t previous_end;
    size_t counted; /* The offset up to which `line` and `characters` have been counted. */
    size_t line;
    size_t characters; /* Of that line. */
    struct dotted_run latest_run;
};

/* Checks that the source is UTF-8, and reads the first token. */
MUST_USE hence_status lexer_start(struct lexer *lexer, const struct dialect *dialect,
                                  const char *name, struct text source, struct arena *arena);
MUST_USE hence_status lexer_next(struct lexer *lexer);
/* Reads the token at an offset, for a parser that must split the current one. */
MUST_USE hence_status lexer_resume(struct lexer *lexer, size_t offset);
MUST_USE hence_status lexer_peek(const struct lexer *lexer, struct token *following);

/* Whether the token is this symbol, or this word in any case. */
bool token_is(const struct token *token, const char *spelling);

static inline bool lexer_at(const struct lexer *lexer, const char *spelling)
{
    return token_is(&lexer->token, spelling);
}

/* Steps over the symbol or word if it is there. */
MUST_USE hence_status lexer_accept(struct lexer *lexer, const char *spelling, bool *accepted);
/* Steps over it, or fails. */
MUST_USE hence_status lexer_expect(struct lexer *lexer, const char *spelling);

/* The line of an offset, counted from 1; cheap when offsets come in order. */
size_t lexer_line(struct lexer *lexer, size_t offset);
/* Likewise its column, in characters. */
size_t lexer_column(struct lexer *lexer, size_t offset);

/* Sets the message "FILE:LINE:COLUMN: ..." and gives `status`. Columns count characters. */
#define LEXER_FAIL(status, lexer, offset, ...) \
    (lexer_describe((lexer), (offset), __VA_ARGS__), (hence_status)(status))
/* A syntax error at the current token. */
#define SYNTAX_ERROR(lexer, ...) LEXER_FAIL(HENCE_SYNTAX, lexer, (lexer)->token.start, __VA_ARGS__)
/* "expected WHAT, found ..." at the current token. */
#define EXPECTED(lexer, what) (lexer_describe_expected((lexer), (what)), (hence_status)HENCE_SYNTAX)

void lexer_describe(struct lexer *lexer, size_t offset, const char *format, ...) PRINTF_LIKE(3, 4);
void lexer_describe_expected(struct lexer *lexer, const char *what);
#endif
