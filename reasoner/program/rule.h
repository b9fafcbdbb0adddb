/* The one representation of rules. Every language is translated to it, and queries use its bodies.
 * Variables are numbered from 0 in each rule; local ones have numbers of their own. */
#ifndef HENCE_PROGRAM_RULE_H
#define HENCE_PROGRAM_RULE_H
#include "reasoner/evaluate/expr/aggregate.h"

enum {
    MAX_RULE_VARIABLES = 4096,
    MAX_BODY_LITERALS = 1024
};

struct argument {
    term_id constant; /* ID_NONE for a variable. */
    uint32_t variable;
};

/* Whose conclusions an atom in a body does not see, nor what follows from them. Stored. */
enum blindness {
    BLIND_TO_NOTHING = 0,
    BLIND_TO_RULE = 1, /* Its own rule's, which may then conclude what it negates. */
    BLIND_TO_UNIT = 2
};

struct atom {
    table_id table;
    unsigned arity;
    struct argument *arguments; /* In the table's column order. */
    hence_facts facts;          /* Which facts it sees, in a body. */
    enum blindness blind;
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
};

/* A head that would hold ID_UNDEF is not derived; the other heads still are. */
struct rule {
    struct atom *heads;
    size_t head_count;
    struct body body;
    struct text *names; /* Of the variables, without the question mark. */
    uint32_t variable_count;
};

static inline struct argument constant_argument(term_id constant)
{
    return (struct argument){.constant = constant};
}

static inline struct argument variable_argument(uint32_t variable)
{
    return (struct argument){.variable = variable};
}

static inline bool literal_is_nested(const struct literal *literal)
{
    return literal->kind == LITERAL_NEGATION || literal->kind == LITERAL_AGGREGATE;
}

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

/* Whether the literal can be evaluated when just these variables have values. */
bool literal_can_run(const struct literal *literal, const bool *bound, uint32_t variable_count);

/* Refuses a rule that is unsafe or too large, with a message that names the variable and no
 * position. */
MUST_USE hence_status rule_check(const struct rule *rule);
#endif
