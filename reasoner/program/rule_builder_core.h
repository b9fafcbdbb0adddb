/* Puts core rules together. This part serves the rewriting of programs too; languages use it
 * through rule_builder.h in their common folder, which adds expressions and Skolem terms. */
#ifndef HENCE_PROGRAM_RULE_BUILDER_CORE_H
#define HENCE_PROGRAM_RULE_BUILDER_CORE_H
#include "reasoner/program/unit.h"

/* Start as (struct rule_builder){.txn = txn, .arena = arena}. All that it makes is in the arena.
 * Its rules share one numbering of variables, unless a rule is given names of its own. Messages
 * have no position. */
struct rule_builder {
    struct txn *txn;
    struct arena *arena;
    struct text *names;
    uint32_t variable_count;
    struct rule *rules;
    size_t rule_count;
};

/* A new variable. If `name` is empty, it gets a name from its number. */
MUST_USE hence_status rule_builder_variable(struct rule_builder *builder, struct text name,
                                            uint32_t *variable);

/* Copies the arguments. */
MUST_USE hence_status rule_builder_atom(struct rule_builder *builder, table_id table,
                                        const struct argument *arguments, size_t count,
                                        struct atom *atom);
/* Finds or makes the hidden table that `role` and `owner` name. */
MUST_USE hence_status rule_builder_hidden_table(struct rule_builder *builder, const char *role,
                                                struct digest owner, size_t arity, table_id *table);

/* Appends to a body, which must be empty or built by this function alone. */
MUST_USE hence_status rule_builder_add(struct rule_builder *builder, struct body *body,
                                       struct literal literal);

/* Adds a rule, with a copy of the heads. Without heads it adds nothing. */
MUST_USE hence_status rule_builder_rule(struct rule_builder *builder, const struct atom *heads,
                                        size_t head_count, struct body body);
/* Adds a rule that has its own variables and their names. */
MUST_USE hence_status rule_builder_finished_rule(struct rule_builder *builder, struct rule rule);
/* The rules so far as a unit, which borrows the builder's memory. */
struct unit rule_builder_unit(struct rule_builder *builder, const char *language, struct text text);
#endif
