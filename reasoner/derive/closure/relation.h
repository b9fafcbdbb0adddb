/* A binary relation within a table, and its pairs as a graph over dense node numbers. */
#ifndef HENCE_CLOSURE_RELATION_H
#define HENCE_CLOSURE_RELATION_H
#include "reasoner/derive/rounds/reasoning.h"
#include "storage/base/graph.h"

enum {
    RELATION_KEY_WORDS = 1 + WIDEST_RELATION,
    LAYERS_KNOWN = LAYERS_NEW | LAYER_FRESH
};

/* With ID_NONE for a name, it stands for all the relations that have the other names. */
struct relation {
    table_id table;
    uint8_t arity;
    struct ends ends;
    term_id names[WIDEST_RELATION]; /* By column; ID_NONE at the ends. */
};

/* The values at the ends are ignored. */
struct relation relation_of_tuple(table_id table, unsigned arity, struct ends ends,
                                  const term_id *tuple);
/* With ID_NONE where the atom has a variable. */
struct relation relation_of(const struct atom *atom, struct ends ends);
/* With ID_NONE for an end, a pattern. */
void relation_tuple(const struct relation *relation, term_id source, term_id target,
                    term_id tuple[static WIDEST_RELATION]);
void relation_key(const struct relation *relation, uint64_t key[static RELATION_KEY_WORDS]);
/* Whether the atom's constants allow it to match some of the relation's facts. */
bool relation_meets(const struct relation *relation, const struct atom *atom);

static inline bool relation_has(const struct relation *relation, table_id table,
                                const term_id *tuple)
{
    bool has = relation->table == table;
    for (unsigned i = 0; has && i < relation->arity; i++) {
        has = !relation->names[i] || relation->names[i] == tuple[i];
    }
    return has;
}

static inline struct relation relation_reversed(struct relation relation)
{
    relation.ends = (struct ends){relation.ends.target, relation.ends.source};
    return relation;
}

typedef hence_status relation_visitor(void *context, const struct relation *relation);

/* Visits the relation itself or, if it lacks names, each that it stands for in these layers. The
 * visitor may change the transaction's sets. */
MUST_USE hence_status relation_each(struct reader *reader, const struct relation *relation,
                                    unsigned layers, relation_visitor *visit, void *context);
/* Visits the relation that a transitive or symmetric clause closes, for each match of its guard.
 * `literal_layers` is as for a plan, and may be null. Names that the guard leaves open are lacking.
 */
MUST_USE hence_status relation_each_guarded(struct reasoning *reasoning,
                                            const struct clause *clause, unsigned layers,
                                            const unsigned *literal_layers, relation_visitor *visit,
                                            void *context);

struct pair {
    term_id source;
    term_id target;
};

/* Estimates the pairs that match; ID_NONE for an end matches all. */
MUST_USE hence_status relation_estimate(struct reader *reader, const struct relation *relation,
                                        unsigned layers, struct pair pattern, double *count);

/* Start as (struct pairs){.control = control}. */
struct pairs {
    struct control *control;
    struct region region;
    size_t count;
    struct region stamps; /* For pairs_deliver(): if not empty, one for each pair. */
    uint32_t stamp;       /* Otherwise that of all. */
};

static inline const struct pair *pairs_items(const struct pairs *pairs)
{
    return pairs->region.data;
}

static inline MUST_USE hence_status pairs_add(struct pairs *pairs, term_id source, term_id target)
{
    return array_push(pairs->control, &pairs->region, &pairs->count, &(struct pair){source, target},
                      sizeof(struct pair));
}

/* Adds the relation's pairs that match; ID_NONE for an end matches all. */
MUST_USE hence_status pairs_scan(struct pairs *pairs, struct reader *reader,
                                 const struct relation *relation, unsigned layers,
                                 hence_facts facts, struct pair pattern);
void pairs_reverse(struct pairs *pairs);
/* Adds each pair the other way round. */
MUST_USE hence_status pairs_mirror(struct pairs *pairs);
/* By source and then target, without repeats. */
MUST_USE hence_status pairs_sort(struct pairs *pairs);
/* Of sorted pairs: where those with the source of the one at `first` end. */
size_t pairs_group_end(const struct pairs *pairs, size_t first);
/* Leaves them empty and usable. */
void pairs_free(struct pairs *pairs);

/* Whether the relation's rows in memory are sorted by target. */
bool relation_has_target_first(const struct relation *relation);
/* The relation or its reverse: that in which paths grow at their targets. A composed pair holds by
 * a pair from the same source and one edge more, and the first index has those side by side. */
static inline struct relation relation_oriented(struct relation relation)
{
    const struct ends ends = {MIN(relation.ends.source, relation.ends.target),
                              MAX(relation.ends.source, relation.ends.target)};
    relation.ends = ends;
    return relation_has_target_first(&relation) ? relation : relation_reversed(relation);
}

/* Empties sorted and distinct pairs into `set`, as facts of the relation, but for those that it has
 * or the transaction has, and counts them as derivations. */
MUST_USE hence_status pairs_deliver(struct pairs *pairs, struct reasoning *reasoning,
                                    const struct relation *relation, struct tupleset *set);

#define NO_NUMBER UINT32_MAX

void sort_numbers(uint32_t *numbers, size_t count);

/* Terms, numbered from 0. */
struct nodes {
    struct keymap ids;
};

static inline struct nodes nodes_of(struct control *control)
{
    return (struct nodes){{.control = control, .key_words = 1}};
}

/* Finds or adds. The node is new if `*number` equals the earlier count. */
MUST_USE hence_status nodes_add(struct nodes *nodes, term_id id, uint32_t *number);
/* Fills empty nodes with the terms in some pairs, in the order of their ids. `more` may be null. */
MUST_USE hence_status nodes_of_pairs(struct nodes *nodes, const struct pairs *pairs,
                                     const struct pairs *more);
/* NO_NUMBER if it is not there. */
uint32_t nodes_number(const struct nodes *nodes, term_id id);
void nodes_free(struct nodes *nodes);

static inline term_id nodes_id(const struct nodes *nodes, size_t number)
{
    return *keymap_key(&nodes->ids, number);
}
#endif
