/* A parsed SPARQL request. Variables are numbered across a whole query or update operation, and a
 * subquery has numbers of its own. The dataset and most of each property path are already spelt
 * out as atoms, over variables without a name. */
#ifndef HENCE_SPARQL_SYNTAX_ALGEBRA_H
#define HENCE_SPARQL_SYNTAX_ALGEBRA_H
#include "reasoner/evaluate/operators/descriptions.h"
#include "reasoner/languages/common/parser.h"

enum pattern_kind {
    PATTERN_BASIC,
    PATTERN_GROUP,
    PATTERN_UNION,
    PATTERN_GRAPH, /* Its parts: the group, then a pattern that matches in every named graph. */
    PATTERN_PATH_SEARCH,
    PATTERN_VALUES,
    PATTERN_SELECT,
    PATTERN_SERVICE,
    /* These work on what comes before them in a group. */
    PATTERN_OPTIONAL,
    PATTERN_MINUS,
    PATTERN_BIND,
    PATTERN_FILTER
};

/* A path with *, + or ?. */
struct path_pattern {
    struct argument subject;
    struct argument object;
    uint32_t from;         /* The first of the variables that `step` and `nodes` have. */
    uint32_t to;           /* The second. */
    uint32_t end;          /* Past the last. */
    struct pattern *step;  /* Leads from `from` to `to`. */
    struct pattern *nodes; /* Binds `from` to the graph's nodes; null unless no step is a match. */
    bool repeats;
};

struct service {
    struct text prologue; /* Declares every prefix that the group may have used. */
    struct text group;    /* As it was written. */
    bool silent;
};

struct pattern {
    enum pattern_kind kind;
    size_t offset; /* In the text. */
    struct pattern **parts;
    size_t part_count;
    struct body body;
    /* Of a tuple table's atom, which then stands alone: the variables whose cells may be empty. */
    struct variable_list gaps;
    struct expr *expr;
    uint32_t variable;    /* What BIND assigns, or what holds the active graph inside GRAPH. */
    struct argument name; /* Of a graph or a service. */
    struct path_pattern *search;
    struct select *select;
    struct service service;
    struct variable_list columns; /* Of VALUES; or outside a subquery, what it projects. */
    term_id *rows;
    size_t row_count;
    /* From the analysis, a mark for each variable. */
    bool *certain;   /* Bound in every solution. */
    bool *possible;  /* In scope. */
    bool *mentioned; /* Anywhere inside. */
    bool varies;     /* Gives other solutions each time, as with RAND or BNODE. */
};

/* A variable in a SELECT clause. */
struct projection {
    uint32_t variable;
    struct expr *expr; /* May be null. */
    size_t offset;
};

struct select {
    uint32_t first_variable; /* Its own variables are [first_variable, end_variable). */
    uint32_t end_variable;
    bool star;
    bool distinct;
    size_t offset;
    struct projection *projections;
    size_t projection_count;
    struct pattern *where;
    bool grouped;
    struct projection *keys;
    size_t key_count;
    struct named_aggregate *aggregates;
    size_t aggregate_count;
    struct expr *having;
    size_t having_count;
    struct pattern *values; /* Joined after grouping; without grouping it is part of `where`. */
    struct order_key *order;
    size_t order_count;
    uint64_t skip;
    uint64_t limit;
};

/* Whether the SELECT clause gives the variable a value with AS. */
static inline bool select_assigns(const struct select *select, uint32_t variable)
{
    for (size_t i = 0; i < select->projection_count; i++) {
        if (select->projections[i].expr && select->projections[i].variable == variable) {
            return true;
        }
    }
    return false;
}

enum query_form {
    FORM_SELECT,
    FORM_ASK,
    FORM_CONSTRUCT,
    FORM_DESCRIBE
};

struct query {
    enum query_form form;
    struct variable_names variables;
    struct select select;
    struct quad_template constructed;
    term_id *described; /* Besides the projected variables. */
    size_t described_count;
    struct pattern *description; /* Matches `triple` in the default graph. */
    struct variable_list triple;
};

enum operation_kind {
    OPERATION_MODIFY, /* Also INSERT DATA, DELETE DATA, CLEAR and DROP. */
    OPERATION_LOAD,
    OPERATION_CREATE,  /* Fails if `source` has a match. */
    OPERATION_TRANSFER /* ADD, COPY and MOVE: fails unless `source` has a match. */
};

struct operation {
    enum operation_kind kind;
    size_t offset;
    bool silent;
    struct variable_names variables;
    struct quad_template deleted;
    struct quad_template inserted;
    struct pattern *where; /* Null for one empty solution. */
    struct pattern *source;
    struct text document; /* What LOAD reads. */
    struct text graph;    /* Where it goes, or the graph to name in a failure. */
};

struct update {
    struct operation *operations;
    size_t count;
};

/* The context of an EXISTS in an expression. */
struct exists {
    struct pattern *pattern;
    bool negated;
    struct query_operator *test; /* Set by the compiler. */
};

/* The callback of such an expression. */
MUST_USE hence_status exists_evaluate(void *context, const term_id *slots, term_id *value);

static inline struct exists *expr_exists(const struct expr *expr)
{
    return expr->kind == EXPR_EXTERNAL && expr->external == exists_evaluate ? expr->context : NULL;
}

/* Whether the order of a group's parts matters around this one. */
static inline bool pattern_is_barrier(const struct pattern *pattern)
{
    return pattern->kind >= PATTERN_OPTIONAL && pattern->kind != PATTERN_FILTER;
}

/* Like expr_mark_variables(), with those inside EXISTS, which must have been analysed. */
void expr_mark_mentioned(const struct expr *expr, uint32_t variable_count, bool *marks);

static inline void marks_add(bool *marks, const bool *more, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        marks[i] |= more[i];
    }
}
#endif
