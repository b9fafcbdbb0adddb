/* The kinds of operator. Each keeps its arguments. Where `*op` is also an input, it becomes the
 * child of the operator that replaces it. */
#ifndef HENCE_OPERATORS_OPERATORS_H
#define HENCE_OPERATORS_OPERATORS_H
#include "reasoner/evaluate/operators/operator.h"

/* ---- Sources ---- */

/* A basic pattern, on the join engine. It is planned for `bound` now, and again when it meets
 * other variables bound. `wanted` is as in a plan_request. */
MUST_USE hence_status match_new(struct execution *execution, struct body body, const bool *bound,
                                const bool *wanted, double openings, struct query_operator **op);
/* The joins that an operator has run, counted from 0; null past them, or if it is of another kind.
 */
const struct join *match_join(const struct query_operator *op, size_t number);

/* `rows` has a value for each column of each row, or ID_NONE for one that is unbound. */
MUST_USE hence_status values_new(struct execution *execution, struct variable_list columns,
                                 const term_id *rows, size_t row_count, struct query_operator **op);

/* A path from `subject` to `object`, made of steps that lead from `from` to `to`. */
struct path_spec {
    struct argument subject;
    struct argument object;
    uint32_t from;                   /* The first of the variables that the children have. */
    uint32_t to;                     /* The second. */
    uint32_t end;                    /* Past the last. */
    bool reflexive;                  /* No step at all is a path too. */
    bool repeats;                    /* So is more than one. */
    struct query_operator *forward;  /* A step with `from` bound; null if never needed. */
    struct query_operator *backward; /* A step with `to` bound; likewise. */
    struct query_operator *starts; /* Binds `from` to each possible start, or tests it; likewise. */
    bool has_constant; /* An end is given by the query, so it need not be in the graph. */
    uint32_t graph;    /* The variable that holds the active graph, or NO_VARIABLE. */
};

MUST_USE hence_status path_search_new(struct execution *execution, struct path_spec path,
                                      struct query_operator **op);

/* ---- Combining solutions ---- */

/* Children are added in order, to these two. */
struct operator_list {
    struct query_operator *first;
    struct query_operator *last;
};

static inline void operator_list_add(struct operator_list *list, struct query_operator *op)
{
    *(list->last ? &list->last->sibling : &list->first) = op;
    list->last = op;
}

/* Opens each child on each solution of the one before. */
MUST_USE hence_status sequence_new(struct execution *execution, struct operator_list steps,
                                   struct query_operator **op);
MUST_USE hence_status union_new(struct execution *execution, struct operator_list branches,
                                struct query_operator **op);
/* The child's solutions or, if there are none, the input. */
MUST_USE hence_status optional_new(struct execution *execution, struct query_operator **op);
/* The input once if the child has a solution or, if `negated`, has none. `touched` lists all that
 * the child may bind. Meanwhile `saved`, which has a place for each variable, holds their input. */
MUST_USE hence_status exists_new(struct execution *execution, struct variable_list touched,
                                 term_id *saved, bool negated, struct query_operator **op);
/* Runs such an operator on what is bound now. */
MUST_USE hence_status exists_holds(struct query_operator *op, bool *holds);
/* Runs the child with some variables unbound, and joins their values to its solutions. Those with
 * a value in `substituted`, which may be null, stay bound. */
MUST_USE hence_status scope_barrier_new(struct execution *execution, struct variable_list hidden,
                                        const term_id *substituted, struct query_operator **op);

struct hash_join_spec {
    struct variable_list columns; /* What is kept of the child's solutions; the keys come first. */
    size_t key_count;
    struct variable_list touched; /* Unbound while the child runs. */
    /* The child runs once for each combination of values of the first so many columns. */
    size_t parameter_count;
    bool must_overlap; /* A solution must share a bound variable with the input, as for MINUS. */
};

/* Keeps the child's solutions in a hash table, and gives those that agree with the input. */
MUST_USE hence_status hash_join_new(struct execution *execution, struct hash_join_spec spec,
                                    struct query_operator **op);

/* Tells `consumer` that it will be opened on what is bound now. */
typedef hence_status input_announcer(struct query_operator *consumer);

/* The child's solutions, read in batches that are announced, so that the consumer can prepare for
 * many inputs at once. */
MUST_USE hence_status lookahead_new(struct execution *execution, input_announcer *announce,
                                    struct query_operator *consumer, struct query_operator **op);

/* ---- Working on one solution ---- */

MUST_USE hence_status filter_new(struct execution *execution, const struct expr *expr,
                                 struct query_operator **op);
/* Leaves the variable alone if the expression gives an error. */
MUST_USE hence_status bind_new(struct execution *execution, const struct expr *expr,
                               uint32_t variable, struct query_operator **op);
/* Binds each of `to` to the value of its partner in `from`. */
MUST_USE hence_status rename_new(struct execution *execution, const uint32_t *from,
                                 struct variable_list to, struct query_operator **op);

/* Whether the operator is such a one, and its latest solution compared nothing and set none of
 * `keys`.
 */
bool rename_only_copies(const struct query_operator *op, struct variable_list keys);

/* ---- Solution modifiers. They may unbind any variable of their own query or subquery. ---- */

struct grouping_spec {
    struct variable_list keys;
    struct variable_list sampled; /* Get their values in the group's first row. */
    const struct named_aggregate *aggregates;
    size_t aggregate_count;
    struct variable_list in_scope;  /* What COUNT(DISTINCT *) compares. */
    struct variable_list arguments; /* All that is read by the aggregates that fold. */
};

/* Whether the aggregate needs a group's rows together, as all but a plain count do. */
bool grouping_folds(const struct aggregate_call *call);
/* Binds the keys, the sampled variables and the aggregates. */
MUST_USE hence_status grouping_new(struct execution *execution, struct grouping_spec spec,
                                   struct query_operator **op);
/* Binds only `kept`, and gives at least the first `needed` solutions. */
MUST_USE hence_status sort_new(struct execution *execution, const struct order_key *keys,
                               size_t key_count, struct variable_list kept, uint64_t needed,
                               struct query_operator **op);
MUST_USE hence_status distinct_new(struct execution *execution, struct variable_list variables,
                                   struct query_operator **op);
/* The same, but it lets repeats through where finding them does not pay. */
MUST_USE hence_status reduce_new(struct execution *execution, struct variable_list variables,
                                 struct query_operator **op);

struct slice_spec {
    uint64_t skip;
    uint64_t limit;          /* May be NO_LIMIT. */
    uint32_t first_variable; /* The child binds only those in [first_variable, end_variable). */
    uint32_t end_variable;
};

MUST_USE hence_status slice_new(struct execution *execution, struct slice_spec spec,
                                struct query_operator **op);

/* ---- Graphs as results. They bind nothing, and put each triple in `triple`. ---- */

MUST_USE hence_status construct_new(struct execution *execution,
                                    const struct quad_template *constructed, term_id *triple,
                                    struct query_operator **op);

/* The resources are the constants, and the values that the child gives to the variables. */
struct describe_spec {
    const term_id *constants;
    size_t constant_count;
    struct variable_list variables;
    struct query_operator *description; /* Given the subject of `matched`, binds the other two. */
    struct variable_list matched;
};

MUST_USE hence_status describe_new(struct execution *execution, struct describe_spec spec,
                                   term_id *triple, struct query_operator **op);

/* Gives each of the template's blank nodes a new value. */
void template_renew_blanks(struct execution *execution, const struct quad_template *quads);
/* Fills in the tuple, and says whether it is bound throughout and legal RDF. */
MUST_USE hence_status template_ground(struct execution *execution, const struct atom *atom,
                                      term_id *tuple, bool *legal);
#endif
