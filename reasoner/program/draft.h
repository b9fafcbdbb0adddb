/* Puts core rules together, for languages in which one statement becomes several. */
#ifndef HENCE_PROGRAM_DRAFT_H
#define HENCE_PROGRAM_DRAFT_H
#include "reasoner/program/unit.h"

/* Start as (struct draft){.txn = txn, .arena = arena}. All its rules share one numbering of
 * variables. Messages have no position. */
struct draft {
    struct txn *txn;
    struct arena *arena;
    struct text *names;
    uint32_t variable_count;
    struct rule *rules;
    size_t rule_count;
};

/* Variables in the order in which they were added, each once. */
struct variable_set {
    uint32_t *items;
    size_t count;
};

static inline struct expr variable_expr(uint32_t variable)
{
    return (struct expr){.kind = EXPR_VARIABLE, .variable = variable};
}

static inline struct expr constant_expr(term_id constant)
{
    return (struct expr){.kind = EXPR_CONSTANT, .constant = constant};
}

bool variable_set_has(const struct variable_set *set, uint32_t variable);
MUST_USE hence_status draft_include(struct draft *draft, struct variable_set *set,
                                    uint32_t variable);

/* A new variable. With an empty name it gets one. */
MUST_USE hence_status draft_variable(struct draft *draft, struct text name, uint32_t *variable);
MUST_USE hence_status draft_call(struct draft *draft, const char *function,
                                 const struct expr *arguments, size_t count, struct expr *call);
/* Copies the arguments. */
MUST_USE hence_status draft_atom(struct draft *draft, table_id table,
                                 const struct argument *arguments, size_t count, struct atom *atom);
/* An atom over these variables in a hidden table, which is named by `role` and by `owner`. */
MUST_USE hence_status draft_hidden_atom(struct draft *draft, const char *role, struct digest owner,
                                        const struct variable_set *columns, struct atom *atom);
MUST_USE hence_status draft_hidden_table(struct draft *draft, const char *role, struct digest owner,
                                         size_t arity, table_id *table);

/* These append to a body that only they have built. */
MUST_USE hence_status draft_add(struct draft *draft, struct body *body, struct literal literal);
MUST_USE hence_status draft_add_all(struct draft *draft, struct body *body,
                                    const struct body *more);
MUST_USE hence_status draft_filter(struct draft *draft, struct body *body, struct expr condition);
MUST_USE hence_status draft_bind(struct draft *draft, struct body *body, struct expr value,
                                 uint32_t variable);
/* The constant or variable that `value` is, or else a new variable that is bound to it. */
MUST_USE hence_status draft_argument(struct draft *draft, struct body *body, struct expr value,
                                     struct argument *argument);
/* Binds `node` to the Skolem term of `owner`, `label` and the arguments. */
MUST_USE hence_status draft_skolem(struct draft *draft, struct body *body, struct digest owner,
                                   struct text label, const struct variable_set *arguments,
                                   uint32_t node);

/* Copies the heads. */
MUST_USE hence_status draft_rule(struct draft *draft, const struct atom *heads, size_t head_count,
                                 struct body body);
/* The rules so far as a unit, which borrows the draft's memory. */
struct unit draft_unit(struct draft *draft, const char *language, struct text text);
#endif
