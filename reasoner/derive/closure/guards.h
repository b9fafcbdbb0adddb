/* Which relations the transitive clauses of a stratum close, during a removal. A clause's guard,
 * the atoms that say which relations it is for, is part of the witness of each pair that it
 * composes. */
#ifndef HENCE_CLOSURE_GUARDS_H
#define HENCE_CLOSURE_GUARDS_H
#include "reasoner/derive/closure/relation.h"
#include "reasoner/derive/rules/doubts.h"

/* A relation that some transitive clause's head matches. */
struct closable {
    struct relation relation; /* Oriented. */
    uint64_t holds_from;      /* A level from which on some guard is known to have a witness. */
    bool was_closed; /* A guard held among the stored facts, so it may have composed pairs. */
    const struct clause *clause; /* One whose guard has held, for the monitor. */
    struct pairs gathered;       /* For the level at hand. */
    struct pairs doubtful;       /* Reversed, as are these: */
    struct pairs may_return;     /* Lost pairs that paths of any ranks may give again. */
};

struct guards {
    struct doubts *doubts;
    const struct closure_list *clauses;
    struct pattern_index heads; /* Of the transitive ones. */
    struct guard_plan *plans;   /* By place in `clauses`; made when needed. */
    struct keymap numbers;      /* Of the relations. */
    VECTOR(struct closable *) relations;
    struct closable *latest; /* That a fact has belonged to. */
};

/* Call guards_free() after a failure too. */
MUST_USE hence_status guards_init(struct guards *guards, struct doubts *doubts);
void guards_free(struct guards *guards);

/* The relation of a fact, or of a pattern that has all names. Null if it is in none. */
MUST_USE hence_status guards_find(struct guards *guards, table_id table, const term_id *tuple,
                                  struct closable **found);
/* Whether some clause closes the relation by living facts below this level. All of those must be
 * settled. */
MUST_USE hence_status guards_hold(struct guards *guards, struct closable *relation, uint64_t level,
                                  bool *holds);
/* Visits each relation for which a guard has used a fact in this layer. */
MUST_USE hence_status guards_each_broken(struct guards *guards, unsigned layer,
                                         relation_visitor *visit, void *context);
#endif
