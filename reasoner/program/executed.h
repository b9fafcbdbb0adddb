/* The executed program: a user's rules, rewritten so that a small change has a small cost. Parts of
 * a rule move to helpers, which are rules that fill hidden tables. See
 * docs/internals/aggregates.md.
 *
 * Invariant: what a rule becomes depends on that rule alone. A rewritten rule therefore keeps its
 * digest, and any part of a program is rewritten as it is in the whole. A helper and its tables are
 * named by a digest of what it computes, so rules that need the same one share it.
 *
 * The rewriting is part of the stored format, since the hidden tables are stored. */
#ifndef HENCE_PROGRAM_EXECUTED_H
#define HENCE_PROGRAM_EXECUTED_H
#include "reasoner/program/program.h"

/* What marks a unit as a helper. It has one rule with one head. */
struct helper {
    struct digest served; /* Of one of the rules that need it. */
    /* Null for a plain rule. Otherwise the head has a row for each group of the body's matches. */
    const struct aggregation *aggregation;
};

/* Gives a finished program its `executed` one, if it needs one, and makes the hidden tables. */
MUST_USE hence_status executed_program_build(struct txn *txn, struct program *program);

/* What to reason with. Whatever users see is to come from `program` itself. */
static inline const struct program *executed_program(const struct program *program)
{
    return program->executed ? program->executed : program;
}

/* Whether the catalog has the hidden tables, which a transaction that never wrote may have made. */
bool executed_program_fits(const struct program *program, const struct catalog *catalog);

/* The number of the set's facts that are in no helper's table. */
size_t executed_count_own(const struct program *executed, const struct tupleset *set);

/* These lead back from an executed program to the user's. */
static inline const struct rule *rule_as_written(const struct rule *rule)
{
    const bool is_rewritten = rule->body.count && rule->body.literals->written_rule;
    return is_rewritten ? rule->body.literals->written_rule : rule;
}

static inline const struct literal *literal_as_written(const struct literal *literal)
{
    return literal->written ? literal->written : literal;
}
#endif
