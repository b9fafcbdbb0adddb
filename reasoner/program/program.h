/* A store's rules, stratified and indexed. A program never changes once built, so transactions on
 * several threads share it. */
#ifndef HENCE_PROGRAM_PROGRAM_H
#define HENCE_PROGRAM_PROGRAM_H
#include "reasoner/program/closure_shape.h"
#include "reasoner/program/pattern_index.h"
#include "reasoner/program/unit.h"

/* A rule with one of its heads. */
struct clause {
    const struct rule *rule;
    const struct atom *head;
    const struct unit *unit; /* One of the units that supply the rule. */
    struct digest digest;
    uint32_t stratum;
    bool recursive;
    uint32_t first_use;
    uint32_t use_count;
    struct closure_shape closure;
};

/* Whether the closure algorithms stand in for the clause, so that it never runs as a rule. */
static inline bool clause_is_transitive(const struct clause *clause)
{
    return clause->closure.kind == CLOSURE_TRANSITIVE;
}

/* A table atom somewhere in a clause's body. */
struct use {
    const struct atom *atom;
    uint32_t clause;
    uint32_t literal; /* Of the rule's own body: the atom, or what holds it. */
    bool nested;      /* In a negation or an aggregate. */
    bool recursive;   /* May match what its own stratum derives. */
};

/* Clauses that have a closure's shape. */
struct closure_list {
    const struct clause **items;
    uint32_t count;
    bool has_guards; /* Some of them have a guard. */
};

/* Clauses that depend on each other. Heads that unify are in one stratum, so only one stratum can
 * derive a given fact. It is called the owner of the fact. */
struct stratum {
    uint32_t first_member;
    uint32_t member_count;
    unsigned widest_head; /* The greatest arity. */
    bool recursive;
    struct digest digest; /* Of its clauses, in any order. */
    uint32_t recursive_uses;
    bool is_helper; /* It has nothing but a helper, and users do not know of it. */
    /* For progress reports: its number from 1 if helpers count as part of the next stratum. */
    uint32_t shown_number;
    struct closure_list closures;
};

struct helper_table {
    table_id id;
    struct text name;
};

#define NO_STRATUM UINT32_MAX

struct program {
    atomic_uint references;
    uint64_t stamp;
    bool has_stand_ins;       /* Some unit calls a function that is not registered. */
    bool is_part;             /* It has only some of the store's rules: see rule_index.h. */
    bool has_excluding_atoms; /* It was rewritten as a whole: see default_rules.h. */
    struct arena arena;
    VECTOR(struct unit *) units;
    VECTOR(struct clause) clauses;
    VECTOR(struct use) uses;
    VECTOR(struct stratum) strata; /* Each depends only on earlier ones. */
    uint32_t shown_strata;         /* Those that are no helpers. */
    uint32_t *members;             /* Clauses, stratum by stratum. */
    struct closure_list closures;
    struct keymap numbers;      /* Of the clauses, by digest. */
    struct pattern_index heads; /* Of clauses, in scope 0. */
    /* Of uses: all in scope 0, and the recursive ones again in their stratum's number plus one. */
    struct pattern_index bodies;
    /* Its latest form under equality, which a transaction takes out and puts back. May be null. */
    _Atomic(struct rewriting *) rewriting;
    void (*free_rewriting)(struct rewriting *rewriting);
    struct program *executed; /* Owned; null if it is executed as it is. See executed.h. */
    VECTOR(struct helper_table) helper_tables; /* Of an executed program. */
    struct keymap helper_table_ids;
};

/* Builds the program of the transaction's units or, with `before_changes`, of those at its last
 * flush. Refuses one that cannot be stratified. */
MUST_USE hence_status program_load(struct txn *txn, bool before_changes, struct program **program);
/* These build a program by hand: make an empty one, add its units, and then finish it. */
MUST_USE hence_status program_new(struct program **program);
MUST_USE hence_status program_add_unit(struct txn *txn, struct program *program,
                                       const struct entry *entry);
void program_sort_units(struct program *program);
MUST_USE hence_status program_finish(struct program *program, struct control *control);
/* The first step of program_finish(), which lists the clauses and their uses. */
MUST_USE hence_status program_list_clauses(struct program *program);
struct program *program_retain(struct program *program);
/* `program` may be null. */
void program_release(struct program *program);

static inline const struct clause *stratum_clause(const struct program *program,
                                                  const struct stratum *stratum, uint32_t member)
{
    return &program->clauses.items[program->members[stratum->first_member + member]];
}

static inline bool program_has(const struct program *program, const struct clause *clause)
{
    const uint64_t key[] = {clause->digest.high, clause->digest.low};
    return keymap_find(&program->numbers, key) != KEYMAP_ABSENT;
}

/* The clause for one head of one rule of one of the program's units. */
static inline const struct clause *program_clause(const struct program *program,
                                                  const struct unit *unit, size_t rule, size_t head)
{
    const uint64_t key[] = {unit->digests[rule].high, unit->digests[rule].low + head};
    return &program->clauses.items[keymap_find(&program->numbers, key)];
}

/* The stratum whose heads' constants the fact matches, or NO_STRATUM. */
uint32_t program_owner(const struct program *program, table_id table, const term_id *tuple);

/* Appends "FILE:LINE: text" for a message. */
void clause_describe(const struct clause *clause, struct buffer *out);
#endif
