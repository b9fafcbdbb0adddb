/* Lists the instances of one clause that derive a given fact. Backward chaining, with and without
 * equality, and explanations all search differently, and all take this step. */
#ifndef HENCE_ROUNDS_BACKWARD_H
#define HENCE_ROUNDS_BACKWARD_H
#include "reasoner/evaluate/join/join.h"
#include "reasoner/program/program.h"

/* A clause, planned for a known head. */
struct backward_clause {
    const struct clause *clause;
    struct plan *plan;
    struct join *idle; /* Kept between uses, so that its scans keep what they have learnt. */
};

/* The request's `variable_count` and `body` default to the clause's, and the head's variables are
 * bound. Call backward_free() after a failure too. */
MUST_USE hence_status backward_plan(struct backward_clause *backward, struct reader *reader,
                                    const struct clause *clause, struct plan_request request);
void backward_free(struct backward_clause *backward);

static inline bool backward_can_match(const struct backward_clause *backward)
{
    return !backward->plan->top.empty;
}

/* Gives a join whose matches are the instances with this head, or HENCE_END if the head does not
 * match. Several may be open at once. `*join` is then to be handed back, unless it is null. */
MUST_USE hence_status backward_open(struct backward_clause *backward, struct join_context *context,
                                    table_id table, const term_id *tuple, struct join **join);
void backward_hand_back(struct backward_clause *backward, struct join *join);
#endif
