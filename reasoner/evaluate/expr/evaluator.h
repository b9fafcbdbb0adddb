/* The inside of an evaluator, for the functions that keep state. */
#ifndef HENCE_EXPR_EVALUATOR_H
#define HENCE_EXPR_EVALUATOR_H
#include "reasoner/evaluate/expr/function.h"

enum {
    KNOWN_KINDS = 4096,
    CONSTANT_BITS = 5
};

enum {
    MOST_COMPUTED_TEXT = 1 << 28
};

struct evaluator {
    struct reader *reader;
    struct arena arena;
    struct buffer result;
    struct buffer spelling;
    struct buffer keys[2];
    struct regex_cache *regexes;
    struct value now;
    struct textmap labels;     /* The nodes that BNODE(label) has made for this solution. */
    struct keymap label_sites; /* The calls that made them. */
    struct arena constant_texts;
    struct value constants[1 << CONSTANT_BITS]; /* By hash of the id. */
    uint64_t kinds[KNOWN_KINDS]; /* Dictionary ids, each with its term_kind for a tag. */
};

/* dictionary_kind(), with a cache. */
MUST_USE hence_status evaluator_kind(struct evaluator *evaluator, term_id id, enum term_kind *kind);
/* Whether the id is an IRI or a blank node; false too if that cannot be read. */
bool evaluator_is_resource(struct evaluator *evaluator, term_id id);

/* Fails if a text of this size is past the limit or the memory budget. */
MUST_USE hence_status evaluator_check_size(const struct evaluator *evaluator, size_t size);
#endif
