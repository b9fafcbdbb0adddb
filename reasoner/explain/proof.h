/* Facts and the rule instances that derive them, found backwards from one goal. Only as much of
 * this graph is built as an explanation needs. Nothing here recurses on its depth. */
#ifndef HENCE_EXPLAIN_PROOF_H
#define HENCE_EXPLAIN_PROOF_H
#include "reasoner/evaluate/expr/builtin.h"
#include "reasoner/evaluate/join/join.h"
#include "reasoner/program/program.h"

#define PROOF_NONE UINT32_MAX
#define NO_VALUES SIZE_MAX
#define COST_UNKNOWN UINT64_MAX
#define COST_MOST ((uint64_t)1 << 53) /* Sums stop here, where JSON's numbers stop being exact. */

enum {
    PROOF_GOAL = 0 /* The number of the fact that was asked about. */
};

struct proof_fact {
    table_id table;
    enum row_mark mark;
    size_t tuple;        /* In `values`. */
    uint64_t cost;       /* The steps of its shortest proof so far, written out as a tree. */
    uint64_t distance;   /* Other steps that a proof of the goal needs if it uses this fact. */
    uint64_t allowance;  /* The most that a new proof of it may cost and still be of use. */
    uint32_t first_step; /* Those that the search has for it lie together. */
    uint32_t best;       /* The last step of that shortest proof. */
    uint32_t first_watch;
    bool expanded;
    /* What the explanation shows of it. */
    bool cut;       /* It may have steps besides those shown. */
    uint32_t place; /* In `shown_facts`. */
    uint32_t first_shown;
    uint32_t shown_count;
};

/* One rule instance. */
struct proof_step {
    uint32_t rule;
    uint32_t head;
    size_t slots;    /* In `values`: each variable's value, or ID_NONE for one that has none. */
    size_t premises; /* In `premises`: a fact for each atom of the body, in order. */
};

enum rule_role {
    ROLE_PLAIN,
    ROLE_TRANSITIVE,
    ROLE_SYMMETRIC,
    ROLE_REPLACING /* Puts one name of a term for another. */
};

struct explained_rule {
    const struct clause *clause;
    uint32_t premise_count;
    bool of_equality; /* An axiom, and no part of the program. */
    enum rule_role role;
    unsigned ends[2]; /* The head's columns that such a role is about. */
    uint32_t middle;  /* The variable that the two atoms of its body meet in. */
    uint32_t place;   /* In `shown_rules`. */
};

/* How far a rule gets towards a goal that does not hold. */
struct proof_failure {
    uint32_t rule;
    uint32_t literal; /* The first that cannot be matched together with those before it. */
    size_t slots;     /* In `values`: one match of those before it. */
    size_t instead;   /* Likewise, with what a BIND or an aggregate does give; or NO_VALUES. */
};

struct planned_rule {
    struct plan *plan;
    struct join *join; /* Null if the body can match nothing. */
};

typedef VECTOR(uint32_t) number_list;

struct proof {
    struct txn *txn;
    const struct program *program;
    struct join_context context;
    struct keymap fact_numbers;  /* By the digest of table and tuple. */
    struct keymap rule_numbers;  /* By the clause's address. */
    struct keymap plan_numbers;  /* By rule and variant. */
    struct keymap feeder_lists;  /* By a relation's digest: its range in `feeders`. */
    struct keymap axiom_numbers; /* By axiom, table and column: the rule. */
    struct keymap class_sizes;   /* By representative. */
    /* Given equalities, read a class at a time. By a name and its column, or a representative and
     * COLUMN_P once its class has been read: the first of a chain of `given_ends`, plus one. */
    struct keymap given_starts;
    VECTOR(struct link) given_ends;
    struct arena arena; /* Holds the axioms. */
    VECTOR(struct proof_fact) facts;
    VECTOR(struct proof_step) steps;
    VECTOR(struct explained_rule) rules;
    VECTOR(struct planned_rule) plans;
    VECTOR(struct proof_failure) failures;
    id_list values;
    number_list premises;
    number_list feeders;
    number_list shown_facts; /* The goal first, and each after one that uses it. */
    number_list shown_steps;
    number_list shown_rules;
    bool maybe_longer; /* The search left out steps that a shorter proof might use. */
    uint64_t work;
};

/* Keeps its arguments, and must stay in place. */
void proof_init(struct proof *proof, struct txn *txn, const struct program *program);
void proof_free(struct proof *proof);

static inline const term_id *proof_tuple(const struct proof *proof, uint32_t fact)
{
    return proof->values.items + proof->facts.items[fact].tuple;
}

static inline unsigned proof_arity(const struct proof *proof, uint32_t fact)
{
    return txn_table(proof->txn, proof->facts.items[fact].table)->arity;
}

static inline bool proof_holds(const struct proof *proof)
{
    return proof->facts.items[PROOF_GOAL].mark != MARK_REMOVED;
}

struct digest proof_digest(table_id table, const term_id *tuple, unsigned arity);

/* These find or add. Adding moves the others' structs, and `values`. */
MUST_USE hence_status proof_fact(struct proof *proof, table_id table, const term_id *tuple,
                                 uint32_t *fact);
MUST_USE hence_status proof_rule(struct proof *proof, const struct clause *clause, uint32_t *rule);

/* Appends the rules whose heads may match the fact, those without recursion first. */
MUST_USE hence_status proof_rules_for(struct proof *proof, uint32_t fact, number_list *rules);

/* What is known when a rule's body is opened. A number below these is a column, and means that all
 * of the head is known except that column. */
enum {
    KNOWN_HEAD = MAX_ARITY,
    KNOWN_HEAD_AND_MIDDLE
};

/* Opens the rule's join on the head `tuple`. HENCE_END if it cannot match. The proof owns the join,
 * and gives the same one for the same rule and `known`. */
MUST_USE hence_status proof_open(struct proof *proof, uint32_t rule, unsigned known,
                                 const term_id *tuple, struct join **join);

/* Copies the values of the variables that `bound` marks to the end of `values`. */
MUST_USE hence_status proof_keep_slots(struct proof *proof, const struct rule *rule,
                                       const bool *bound, const term_id *slots, size_t *kept);
/* Appends the instance in `slots` to `steps`, unless it uses its own head. Says which. */
MUST_USE hence_status proof_add_step(struct proof *proof, uint32_t rule, uint32_t head,
                                     const term_id *slots, bool *added);
/* Takes back the newest step. */
void proof_drop_step(struct proof *proof);

/* Counts a piece of work, and now and then consults the time limit and the memory budget. */
MUST_USE hence_status proof_tick(struct proof *proof);
#endif
