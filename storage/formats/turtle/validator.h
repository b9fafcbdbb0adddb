/* The validator in front of serd. It takes one statement at a time, refuses with a position what
 * serd would wrongly accept, caps the nesting, and respells the rest in a way that serd reads
 * right: tokens apart, strings in plain double quotes, IRIs absolute, and labels and prefixes
 * renamed. */
#ifndef HENCE_TURTLE_VALIDATOR_H
#define HENCE_TURTLE_VALIDATOR_H
#include "storage/base/control.h"
#include "storage/formats/terms/syntax.h"
#include "storage/formats/turtle/scope.h"
#include "storage/formats/turtle/turtle_token.h"

enum {
    MAX_RDF_NESTING = 1000,
    /* What a label gets in front of it, to set it apart from those that serd makes up. */
    VALIDATOR_LABEL_MARK = 'u',
    /* A prefix becomes this and its number in the scope. */
    VALIDATOR_PREFIX_MARK = 'p'
};

/* A statement is held in memory in a few copies. */
static inline uint64_t statement_size_limit(const struct control *control)
{
    return MIN((uint64_t)1 << 30, control->options.memory / 4);
}

/* Takes the limit in MiB. */
#define STATEMENT_LIMIT_FORMAT \
    "is longer than the limit of %" PRIu64 " MiB (a quarter of the memory budget, at most 1 GiB)"

enum item_kind {
    ITEM_NONE, /* An empty line, or the end of the text. */
    ITEM_TRIPLES,
    ITEM_PREFIX,
    ITEM_BASE,
    ITEM_OPEN, /* A graph block's start. Its name, if any, is respelled as a triple's subject. */
    ITEM_CLOSE
};

enum block_state {
    BLOCK_UNKNOWN, /* In a chunk that is parsed before those in front of it. */
    BLOCK_OUTSIDE,
    BLOCK_INSIDE
};

struct validator {
    enum rdf_syntax syntax;
    struct turtle_lexer lexer;
    struct scope *scope;
    /* Asked for prefixes that the scope lacks. Gives STATUS_ABSENT for an unknown one. */
    hence_status (*find_prefix)(void *context, struct text name, size_t offset, struct text *iri);
    void *context;
    enum block_state block;
    unsigned depth;
    struct buffer scratch;

    /* What the last call found. */
    enum item_kind kind;
    size_t start;
    size_t end;
    struct buffer respelled; /* For a directive, its IRI. */
    struct text prefix;
    struct fault fault;
    bool only_lacks_dot; /* The fault is a missing dot at `end`, and a new statement follows. */
};

/* Checks the item after `offset`. HENCE_SYNTAX and HENCE_LIMIT come with `fault` and no message.
 * If the text goes on, no result counts while `lexer.touched_end` is set. */
MUST_USE hence_status validator_check_item(struct validator *validator, size_t offset);
/* After HENCE_SYNTAX: sets `end` to where the next item should start. */
void validator_recover(struct validator *validator);
void validator_free(struct validator *validator);
#endif
