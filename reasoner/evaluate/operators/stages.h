/* The kinds of stage. Each keeps its arguments. Where `*stage` is also an input, it becomes the
 * child of the stage that replaces it. */
#ifndef HENCE_OPERATORS_STAGES_H
#define HENCE_OPERATORS_STAGES_H
#include "reasoner/evaluate/operators/stage.h"

/* ---- Sources ---- */

/* A basic pattern, on the join engine. It is planned for `bound` now, and again when it meets
 * other variables bound. `wanted` is as in a plan_request. */
MUST_USE hence_status match_new(struct execution *execution, struct body body, const bool *bound,
                                const bool *wanted, double openings, struct stage **stage);
/* The joins that a stage has run, counted from 0; null past them, or if it is of another kind. */
const struct join *match_join(const struct stage *stage, size_t number);

MUST_USE hence_status values_new(struct execution *execution, const struct pattern *values,
                                 struct stage **stage);
/* Sends the values of `sent`, which every input and every answer binds, and keeps the answers. With
 * none, it asks anew at each opening. */
MUST_USE hence_status service_new(struct execution *execution, const struct pattern *service,
                                  struct variable_list sent, struct stage **stage);
/* Notes that the service will be opened on what is bound now, so that one request serves many. */
MUST_USE hence_status service_announce(struct stage *service);
/* The child's solutions, read in batches that are announced to the service. */
MUST_USE hence_status lookahead_new(struct execution *execution, struct stage *service,
                                    struct stage **stage);

struct closure_parts {
    struct stage *forward;  /* A step with `from` bound; null if never needed. */
    struct stage *backward; /* A step with `to` bound; likewise. */
    struct stage *starts;   /* Binds `from` to each possible start, or tests it; likewise. */
    bool has_constant;      /* An end is given by the query, so it need not be in the graph. */
    uint32_t graph;         /* The variable that holds the active graph, or NO_VARIABLE. */
};

MUST_USE hence_status closure_new(struct execution *execution, const struct closure *closure,
                                  struct closure_parts parts, struct stage **stage);

/* ---- Combining solutions ---- */

/* Children are added in order, to these two. */
struct stage_list {
    struct stage *first;
    struct stage *last;
};

static inline void stage_list_add(struct stage_list *list, struct stage *stage)
{
    *(list->last ? &list->last->sibling : &list->first) = stage;
    list->last = stage;
}

/* Opens each child on each solution of the one before. */
MUST_USE hence_status sequence_new(struct execution *execution, struct stage_list steps,
                                   struct stage **stage);
MUST_USE hence_status union_new(struct execution *execution, struct stage_list branches,
                                struct stage **stage);
/* The child's solutions or, if there are none, the input. */
MUST_USE hence_status optional_new(struct execution *execution, struct stage **stage);
/* The input once if the child has a solution or, if `negated`, has none. `touched` lists all that
 * the child may bind. Meanwhile `saved`, which has a place for each variable, holds their input. */
MUST_USE hence_status probe_new(struct execution *execution, struct variable_list touched,
                                term_id *saved, bool negated, struct stage **stage);
/* Runs the child with some variables unbound, and joins their values to its solutions. Those with
 * a value in `substituted`, which may be null, stay bound. */
MUST_USE hence_status hide_new(struct execution *execution, struct variable_list hidden,
                               const term_id *substituted, struct stage **stage);

struct memo_spec {
    struct variable_list columns; /* What is kept of the child's solutions; the keys come first. */
    size_t key_count;
    struct variable_list touched; /* Unbound while the child runs. */
    /* The child runs once for each combination of values of the first so many columns. */
    size_t parameter_count;
    bool must_overlap; /* A solution must share a bound variable with the input, as for MINUS. */
};

/* Keeps the child's solutions in a hash table. */
MUST_USE hence_status memo_new(struct execution *execution, struct memo_spec spec,
                               struct stage **stage);

/* ---- Working on one solution ---- */

MUST_USE hence_status filter_new(struct execution *execution, const struct expr *expr,
                                 struct stage **stage);
/* Leaves the variable alone if the expression gives an error. */
MUST_USE hence_status bind_new(struct execution *execution, const struct expr *expr,
                               uint32_t variable, struct stage **stage);
/* Binds each of `to` to the value of its partner in `from`. */
MUST_USE hence_status rename_new(struct execution *execution, const uint32_t *from,
                                 struct variable_list to, struct stage **stage);

/* Whether the stage is such a one, and its latest solution compared nothing and set none of `keys`.
 */
bool rename_only_copies(const struct stage *stage, struct variable_list keys);

/* ---- Solution modifiers. They may unbind any variable of their own query or subquery. ---- */

/* Binds the keys, the aggregates, and `sampled` to its values in the group's first row. */
MUST_USE hence_status grouping_new(struct execution *execution, const struct select *select,
                                   struct variable_list sampled, struct stage **stage);
/* Binds only `kept`, and gives at least the first `needed` solutions. */
MUST_USE hence_status sort_new(struct execution *execution, const struct select *select,
                               struct variable_list kept, uint64_t needed, struct stage **stage);
MUST_USE hence_status distinct_new(struct execution *execution, struct variable_list variables,
                                   struct stage **stage);
/* The same, but it lets repeats through where finding them does not pay. */
MUST_USE hence_status reduce_new(struct execution *execution, struct variable_list variables,
                                 struct stage **stage);
MUST_USE hence_status slice_new(struct execution *execution, const struct select *select,
                                struct stage **stage);

/* ---- Graphs as results. They bind nothing, and put each triple in `triple`. ---- */

MUST_USE hence_status construct_new(struct execution *execution,
                                    const struct quad_template *constructed, term_id *triple,
                                    struct stage **stage);
/* `description` matches the query's pattern of that name. */
MUST_USE hence_status describe_new(struct execution *execution, const struct query *query,
                                   struct stage *description, term_id *triple,
                                   struct stage **stage);

/* Gives each of the template's blank nodes a new value. */
void template_renew_blanks(struct execution *execution, const struct quad_template *quads);
/* Fills in the tuple, and says whether it is bound throughout and legal RDF. */
MUST_USE hence_status template_ground(struct execution *execution, const struct atom *atom,
                                      term_id *tuple, bool *legal);
#endif
