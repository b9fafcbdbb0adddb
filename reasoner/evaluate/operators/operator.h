/* A running query is a tree of operators, each of which gives solutions when asked. This is the
 * iterator model of Volcano (Graefe, 1994).
 *
 * All operators share one array of slots, with a place for each variable. An operator is opened on
 * whatever is bound there, and gives those of its solutions that agree with it, by binding more.
 * Before it gives HENCE_END it unbinds what it has bound. Whoever leaves an operator unfinished
 * must do that for it. */
#ifndef HENCE_OPERATORS_OPERATOR_H
#define HENCE_OPERATORS_OPERATOR_H
#include "reasoner/evaluate/join/join.h"
#include "reasoner/evaluate/operators/descriptions.h"
#include "storage/base/keymap.h"
#include "storage/tuples/row_list.h"

struct execution {
    struct arena arena;
    struct join_context joins;
    struct control *control;
    struct variable_names variables;
    term_id *slots;
    struct query_operator *newest;
    uint32_t ticks;
    double expected_work; /* In rows touched; infinite where there is no telling. */
};

struct operator_type {
    const char *title;
    size_t size; /* Of the struct that starts with the operator. */
    hence_status (*open)(struct query_operator *op);
    hence_status (*next)(struct query_operator *op);
    void (*free)(struct query_operator *op); /* May be null. */
};

struct query_operator {
    const struct operator_type *type;
    struct execution *execution;
    term_id *slots;
    struct query_operator *older;
    struct query_operator *child; /* The first; the others follow by `sibling`. */
    struct query_operator *sibling;
    struct variable_list variables; /* Those that it works on. */
    const struct expr *expr;
    struct variable_list trail; /* What operator_bind() has bound. */
    bool fresh;                 /* Set by opening, for the operator to clear. */
    /* For operator_skip(); may be null. */
    uint64_t (*skip)(struct query_operator *op, struct variable_list keys);
    double expected;
    uint64_t rows;
};

/* Keeps `variables`. The execution must stay in place; free it after a failure too. */
MUST_USE hence_status execution_start(struct execution *execution, struct txn *txn,
                                      struct variable_names variables);
void execution_free(struct execution *execution);

/* Counts a step of work, and now and then checks for cancellation. */
static inline MUST_USE hence_status execution_tick(struct execution *execution)
{
    return ++execution->ticks % 1024 ? HENCE_OK : control_check(execution->control);
}

/* An empty map that spills past the memory budget. */
static inline struct keymap execution_keymap(const struct execution *execution, size_t key_words,
                                             size_t value_words)
{
    return (struct keymap){.control = execution->control,
                           .key_words = (unsigned)key_words,
                           .value_words = (unsigned)value_words};
}

/* Adds the row to those seen, and says whether it is new. */
static inline MUST_USE hence_status seen_add(struct keymap *seen, const term_id *row, bool *is_new)
{
    const size_t count = seen->count;
    size_t number = 0;
    TRY(keymap_add(seen, row, &number));
    *is_new = number == count;
    return HENCE_OK;
}

/* An operator that can bind as many variables as it works on. The execution owns it. */
MUST_USE hence_status operator_new(struct execution *execution, const struct operator_type *type,
                                   struct variable_list variables, struct query_operator *child,
                                   struct query_operator **op);

static inline MUST_USE hence_status operator_open(struct query_operator *op)
{
    op->trail.count = 0;
    op->fresh = true;
    return op->type->open ? op->type->open(op) : HENCE_OK;
}

/* Not to be called again after HENCE_END or a failure, unless opened anew. */
static inline MUST_USE hence_status operator_next(struct query_operator *op)
{
    TRY(execution_tick(op->execution));
    const hence_status status = op->type->next(op);
    ASSERT(status != HENCE_END || op->trail.count == 0);
    op->rows += status == HENCE_OK;
    return status;
}

/* After a solution, may pass over some of those that follow it, if they bind the same variables and
 * agree with it on `keys`. Gives their number. */
static inline uint64_t operator_skip(struct query_operator *op, struct variable_list keys)
{
    const uint64_t skipped = op->skip ? op->skip(op, keys) : 0;
    op->rows += skipped;
    return skipped;
}

/* Whether this is the first call since the operator was opened. */
static inline bool operator_begins(struct query_operator *op)
{
    const bool fresh = op->fresh;
    op->fresh = false;
    return fresh;
}

MUST_USE hence_status operator_open_child(struct query_operator *op);

/* False if the variable has another value. ID_NONE agrees with any. */
static inline bool operator_bind(struct query_operator *op, uint32_t variable, term_id value)
{
    term_id *slot = &op->slots[variable];
    if (value && !*slot) {
        ASSERT(op->trail.count < op->variables.count);
        *slot = value;
        op->trail.slots[op->trail.count++] = variable;
    }
    return !value || *slot == value;
}

static inline void operator_unbind(struct query_operator *op)
{
    while (op->trail.count) {
        op->slots[op->trail.slots[--op->trail.count]] = ID_NONE;
    }
}

/* Binds the operator's variables to the row's values, or none of them if they disagree. */
static inline bool operator_bind_row(struct query_operator *op, const term_id *row)
{
    for (size_t i = 0; i < op->variables.count; i++) {
        if (!operator_bind(op, op->variables.slots[i], row[i])) {
            operator_unbind(op);
            return false;
        }
    }
    return true;
}

static inline void slots_read(const term_id *slots, struct variable_list variables, term_id *row)
{
    for (size_t i = 0; i < variables.count; i++) {
        row[i] = slots[variables.slots[i]];
    }
}

static inline void slots_write(term_id *slots, struct variable_list variables, const term_id *row)
{
    for (size_t i = 0; i < variables.count; i++) {
        slots[variables.slots[i]] = row[i];
    }
}

static inline void slots_copy(term_id *to, const term_id *from, struct variable_list variables)
{
    for (size_t i = 0; i < variables.count; i++) {
        to[variables.slots[i]] = from[variables.slots[i]];
    }
}

static inline void slots_clear(term_id *slots, struct variable_list variables)
{
    for (size_t i = 0; i < variables.count; i++) {
        slots[variables.slots[i]] = ID_NONE;
    }
}

static inline term_id argument_value(struct argument argument, const term_id *slots)
{
    return argument.constant ? argument.constant : slots[argument.variable];
}

/* Marks, one for each variable: a copy of `initial`, or all false if that is null. */
MUST_USE hence_status execution_marks(struct execution *execution, const bool *initial,
                                      bool **marks);
MUST_USE hence_status execution_list(struct execution *execution, const bool *marks,
                                     struct variable_list *list);
MUST_USE hence_status execution_push(struct execution *execution, struct variable_list *list,
                                     uint32_t variable);
#endif
