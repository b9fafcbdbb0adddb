/* What a step keeps while its join runs. For join.c and grouping.c only. */
#ifndef HENCE_JOIN_STEP_STATE_H
#define HENCE_JOIN_STEP_STATE_H
#include "reasoner/evaluate/expr/builtin.h"
#include "reasoner/evaluate/join/join.h"

struct step_state {
    enum {
        STEP_SCAN,
        STEP_INTERSECTION,
        STEP_PARTNER,
        STEP_ONCE, /* A filter, a BIND or a negation. */
        STEP_BUILTIN,
        STEP_AGGREGATE
    } kind;
    uint64_t rows;
    struct scan scan; /* In an intersection, the proposal. */
    struct scan check;
    struct join *inner;
    struct accumulator **accumulators;
    struct keymap groups; /* By an aggregate's bound groups: its range in `values`. */
    id_list values;       /* Rows that have been worked out. */
    size_t next;
    size_t end;
    size_t proposer; /* Which atom of an intersection gave the values. */
};

/* Points `next` and `end` at the rows of an aggregate: its unbound groups, then its results. */
MUST_USE hence_status grouping_open(struct join *join, const struct step *step,
                                    struct step_state *state);
MUST_USE hence_status grouping_next(struct join *join, const struct step *step,
                                    struct step_state *state);
#endif
