/* Connected groups of facts with blank nodes, compared regardless of which nodes those are. */
#ifndef HENCE_LOADING_SHAPE_H
#define HENCE_LOADING_SHAPE_H
#include "storage/base/control.h"
#include "storage/base/keymap.h"
#include "storage/tuples/row.h"

/* In a shape's facts, and in the facts of a removal, this stands for node `number`. No stored term
 * has such an id. */
static inline term_id placeholder_id(uint64_t number)
{
    return id_make(TAG_BLANK, PAYLOAD_MASK - number);
}

static inline uint64_t placeholder_number(term_id id)
{
    return PAYLOAD_MASK - id_payload(id);
}

static inline bool is_placeholder(term_id id)
{
    return id_tag(id) == TAG_BLANK && id_payload(id) > PAYLOAD_MASK / 2;
}

/* A fact is a run of words: its table, its arity, and then its tuple. */
enum {
    FACT_TABLE,
    FACT_ARITY,
    FACT_TUPLE
};

static inline size_t fact_words(const uint64_t *fact)
{
    return FACT_TUPLE + fact[FACT_ARITY];
}

/* Distinct facts, connected through nodes that are numbered from 0. */
struct shape {
    const uint64_t *words;
    size_t word_count;
    size_t node_count;
};

/* Shapes that are the same have the same hash, and others nearly never. */
MUST_USE hence_status shape_hash(struct control *control, struct shape shape, uint64_t *hash);
/* Whether renumbering the nodes turns one into the other. HENCE_LIMIT if they are so regular that
 * the search would take too long. */
MUST_USE hence_status shape_same(struct control *control, struct shape a, struct shape b,
                                 bool *same);
#endif
