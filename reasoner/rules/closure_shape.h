/* Recognises the clauses that close a binary relation, whatever their variables are called and in
 * whichever order their atoms come. */
#ifndef HENCE_CLOSURE_SHAPE_H
#define HENCE_CLOSURE_SHAPE_H
#include "reasoner/rules/rule.h"

/* An atom is a relation if it is a graph's, from subject to object, or has two columns. */
enum closure_kind {
    CLOSURE_NONE,
    CLOSURE_TRANSITIVE, /* R(x, z) :- R(x, y), R(y, z) */
    CLOSURE_SYMMETRIC,  /* R(y, x) :- R(x, y) */
    CLOSURE_FORWARD,    /* R(x, z) :- R(x, y), E(y, z), or with E the other way round */
    CLOSURE_BACKWARD    /* R(x, z) :- E(x, y), R(y, z), likewise */
};

/* In the first two kinds the predicate and the graph may be variables, if the rest of the body, the
 * guard, is atoms that bind them: so it is in the OWL 2 RL rules. */
struct closure_shape {
    enum closure_kind kind;
    struct body guard;
    const struct atom *step; /* E */
    bool step_reversed;
};

static inline unsigned relation_target_column(table_id table)
{
    return table_is_graph(table) ? COLUMN_O : 1;
}

MUST_USE hence_status closure_shape_of(const struct rule *rule, const struct atom *head,
                                       struct arena *arena, struct closure_shape *shape);
#endif
