/* A conjunction of literals: the body of a rule, or a basic pattern of a query. Its variables are
 * numbered from 0, and local ones have numbers of their own. */
#ifndef HENCE_JOIN_BODY_H
#define HENCE_JOIN_BODY_H
#include "reasoner/evaluate/expr/aggregate.h"

enum {
    MAX_RULE_VARIABLES = 4096,
    MAX_BODY_LITERALS = 1024
};

struct argument {
    term_id constant; /* ID_NONE for a variable. */
    uint32_t variable;
};

/* A body atom may be made to ignore what its own rule or statement concludes, and all that follows
 * from that. Default rules need this. These numbers are stored. */
enum self_exclusion {
    EXCLUDES_NOTHING = 0,
    EXCLUDES_OWN_RULE = 1, /* Its own rule's, which may then conclude what it negates. */
    EXCLUDES_OWN_UNIT = 2
};

struct atom {
    table_id table;
    unsigned arity;
    struct argument *arguments; /* In the table's column order. */
    hence_facts facts;          /* Which facts it sees, in a body. */
    enum self_exclusion excludes;
};

/* These numbers are stored. */
enum literal_kind {
    LITERAL_ATOM = 0,
    LITERAL_BUILTIN = 1,
    LITERAL_FILTER = 2,
    LITERAL_BIND = 3, /* If the variable has a value already, the two must be the same term. */
    LITERAL_NEGATION = 4,
    LITERAL_AGGREGATE = 5 /* An empty group, or one whose function gives an error, has no match. */
};

struct body {
    struct literal *literals;
    size_t count;
};

struct aggregate_bind {
    struct aggregate_call call;
    uint32_t variable;
};

struct literal {
    enum literal_kind kind;
    struct atom atom; /* For a built-in table, only its arguments. */
    const struct builtin *builtin;
    struct expr *expr;
    uint32_t variable; /* What a BIND assigns. */
    struct body body;  /* Inside a negation or an aggregate, which may nest. */
    /* A negation's local variables, or an aggregate's group variables. An aggregate's body shares
     * no others with what is around it. */
    uint32_t *variables;
    size_t variable_count;
    struct aggregate_bind *binds;
    size_t bind_count;
    /* The rest is set only in an executed program (reasoner/program/executed.h). */
    const struct literal *written;   /* The user's literal that it stands for. */
    const struct rule *written_rule; /* The user's rule, in the first literal of a body. */
    const struct comparison_index *comparison_index;
};

static inline struct argument constant_argument(term_id constant)
{
    return (struct argument){.constant = constant};
}

static inline struct argument variable_argument(uint32_t variable)
{
    return (struct argument){.variable = variable};
}

static inline bool argument_equal(struct argument a, struct argument b)
{
    return a.constant == b.constant && (a.constant || a.variable == b.variable);
}

static inline bool literal_is_nested(const struct literal *literal)
{
    return literal->kind == LITERAL_NEGATION || literal->kind == LITERAL_AGGREGATE;
}

bool atom_has_argument(const struct atom *atom, struct argument argument);
bool atom_equal(const struct atom *a, const struct atom *b);
/* With arguments of its own. */
MUST_USE hence_status atom_copy(struct arena *arena, const struct atom *atom, struct atom *copy);

/* A triple pattern, in the default graph if `graph` is null. */
MUST_USE hence_status atom_of_triple(struct arena *arena, const struct argument triple[static 3],
                                     const struct argument *graph, struct atom *atom);
/* The atom's constants, with ID_NONE for its variables. */
void atom_pattern(const struct atom *atom, term_id *pattern);

static inline void atom_ground(const struct atom *atom, const term_id *slots, term_id *tuple)
{
    for (unsigned i = 0; i < atom->arity; i++) {
        const struct argument *argument = &atom->arguments[i];
        tuple[i] = argument->constant ? argument->constant : slots[argument->variable];
    }
}

/* Writes the tuple's values to the slots of the atom's variables; false if it does not match. */
bool atom_unify(const struct atom *atom, const term_id *tuple, term_id *slots);

/* Copies a body, with a constant for a variable in its own atoms, so that a plan can go by that
 * constant's statistics. Whatever else has the variable still needs its value. `copy` may be
 * `body`.
 */
MUST_USE hence_status body_specialise(struct arena *arena, const struct body *body,
                                      uint32_t variable, term_id value, struct body *copy);

/* These set `marks[v]` for variables. Those that occur: */
void atom_mark_variables(const struct atom *atom, bool *marks);
void expr_mark_variables(const struct expr *expr, bool *marks);
/* Those that the literal shares with what is around it: */
void literal_mark_shared(const struct literal *literal, bool *marks);
/* Those that have values once it has matched: */
void literal_mark_bound(const struct literal *literal, bool *marks);

/* The first variable of the expression that has no value, or null. */
const uint32_t *expr_unbound(const struct expr *expr, const bool *bound);
/* A variable that the literal needs and lacks; `variable_count` if there is none. */
uint32_t literal_missing_variable(const struct literal *literal, const bool *bound,
                                  uint32_t variable_count);
/* Whether the literal can be evaluated when just these variables have values. */
bool literal_can_run(const struct literal *literal, const bool *bound, uint32_t variable_count);
#endif
