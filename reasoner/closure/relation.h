/* A binary relation within a table, and its pairs as a graph over dense node numbers. */
#ifndef HENCE_RELATION_H
#define HENCE_RELATION_H
#include "reasoner/materialise/reasoning.h"
#include "storage/base/graph.h"

struct relation {
    table_id table;
    term_id predicate; /* ID_NONE outside the graphs. */
    term_id graph;     /* ID_NONE outside the named graphs. */
};

/* `slots` has the values of any variables for the predicate and the graph. */
struct relation relation_of(const struct atom *atom, const term_id *slots);
/* With ID_NONE for an end, a pattern. `tuple` needs room for four. */
void relation_tuple(struct relation relation, term_id source, term_id target, term_id *tuple);

struct pair {
    term_id source;
    term_id target;
};

/* Start as (struct pairs){.control = control}. */
struct pairs {
    struct control *control;
    struct region region;
    size_t count;
};

static inline const struct pair *pairs_items(const struct pairs *pairs)
{
    return pairs->region.data;
}

MUST_USE hence_status pairs_add(struct pairs *pairs, term_id source, term_id target);
/* Adds the relation's pairs that match; ID_NONE for an end matches all. */
MUST_USE hence_status pairs_scan(struct pairs *pairs, struct reader *reader,
                                 struct relation relation, unsigned layers, hence_facts facts,
                                 struct pair pattern);
/* Adds those that a set has. */
MUST_USE hence_status pairs_copy(struct pairs *pairs, const struct tupleset *set,
                                 struct relation relation);
void pairs_reverse(struct pairs *pairs);
/* Adds each pair the other way round. */
MUST_USE hence_status pairs_mirror(struct pairs *pairs);
/* By source and then target, without repeats. */
MUST_USE hence_status pairs_sort(struct pairs *pairs);
/* Leaves them empty and usable. */
void pairs_free(struct pairs *pairs);

/* Makes a run of the relation's facts from pairs that are sorted and distinct, which it empties. */
MUST_USE hence_status pairs_to_run(struct pairs *pairs, struct relation relation, bool reversed,
                                   struct part_name *name, struct run **run);

/* The terms in some pairs, numbered in the order of their ids. */
struct nodes {
    struct control *control;
    struct region ids;
    size_t count;
    struct keymap numbers;
};

/* `more` may be null. Call nodes_free() after a failure too. */
MUST_USE hence_status nodes_init(struct nodes *nodes, const struct pairs *pairs,
                                 const struct pairs *more);
void nodes_free(struct nodes *nodes);

static inline uint32_t nodes_number(const struct nodes *nodes, term_id id)
{
    return (uint32_t)keymap_find(&nodes->numbers, &id);
}

static inline term_id nodes_id(const struct nodes *nodes, size_t number)
{
    return ((const term_id *)nodes->ids.data)[number];
}

MUST_USE hence_status graph_of_pairs(struct graph *graph, const struct nodes *nodes,
                                     const struct pairs *pairs, bool reversed);
#endif
