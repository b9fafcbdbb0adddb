/* Recognises the clauses that close, copy or chain a binary relation, whatever their variables are
 * called and in whichever order their atoms come. */
#ifndef HENCE_PROGRAM_CLOSURE_SHAPE_H
#define HENCE_PROGRAM_CLOSURE_SHAPE_H
#include "reasoner/program/rule.h"

/* A relation lies between two columns of a table, its ends. The values in the other columns, such
 * as the predicate and the graph, name it. A graph's predicate is never an end. */
enum {
    WIDEST_RELATION = 4
};

struct ends {
    uint8_t source;
    uint8_t target;
};

enum closure_kind {
    CLOSURE_NONE,
    CLOSURE_TRANSITIVE, /* R(x, z) :- R(x, y), R(y, z) */
    CLOSURE_SYMMETRIC,  /* R(y, x) :- R(x, y) */
    CLOSURE_FORWARD,    /* R(x, z) :- R(x, y), E(y, z), or with E the other way round */
    CLOSURE_BACKWARD,   /* R(x, z) :- E(x, y), R(y, z), likewise */
    CLOSURE_FILTERED    /* Transitive, with tests of the nodes. */
};

/* Which nodes of a transitive rule a test is about. */
enum node_role {
    NODE_FIRST,
    NODE_MIDDLE,
    NODE_LAST,
    NODE_ROLES
};

/* How FILTER may ask for x and z to differ. */
enum distinctness {
    DISTINCT_NOT,
    DISTINCT_TERMS,
    DISTINCT_VALUES
};

/* In the first two kinds the names may be variables. The rest of the body, the guard, is atoms that
 * do not mention the ends, and may bind the names: so it is in the OWL 2 RL rules. */
struct closure_shape {
    enum closure_kind kind;
    struct ends ends; /* In the head; the lower column is the source. */
    bool step_reversed;
    uint8_t distinct; /* An enum distinctness. */
    struct body guard;
    const struct atom *step; /* E */
    /* By role: atoms with that node as their only variable. The middle node has all the tests of
     * the first or all those of the last, so any path through such nodes gives a pair. */
    struct body *tests;
};

/* Subject and object, or the first two columns. */
static inline struct ends usual_ends(table_id table)
{
    return (struct ends){0, table_is_graph(table) ? COLUMN_O : 1};
}

static inline bool is_end(struct ends ends, unsigned column)
{
    return column == ends.source || column == ends.target;
}

MUST_USE hence_status closure_shape_of(const struct rule *rule, const struct atom *head,
                                       struct arena *arena, struct closure_shape *shape);

/* The atoms that lead from the source of a clause's head to its target: one for a copy, and two,
 * in that order, for a chain. The rest of the body is a guard that binds their names. */
struct carriers {
    size_t count;
    const struct atom *atoms[2];
    struct ends ends[2];
};

/* False if the clause, with these columns as the ends of its head, has no such shape. */
bool find_carriers(const struct rule *rule, const struct atom *head, struct ends ends,
                   struct carriers *carriers);

static inline bool is_carrier(const struct carriers *carriers, const struct atom *atom)
{
    return atom == carriers->atoms[0] || atom == carriers->atoms[1];
}
#endif
