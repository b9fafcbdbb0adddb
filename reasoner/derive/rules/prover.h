/* Decides whether a stratum's stored facts can still be derived: the heart of Backward/Forward.
 *
 * Backward chaining finds the rule instances that could derive a fact, and then those for their
 * body facts. Each instance is recorded with a count of its unproved body facts, so forward
 * chaining needs no joins: it counts down. Facts that only support each other never reach zero. No
 * fact is examined twice, and the stack is on the heap. */
#ifndef HENCE_RULES_PROVER_H
#define HENCE_RULES_PROVER_H
#include "reasoner/derive/rounds/saturate.h"

enum standing {
    STANDING_UNKNOWN,
    STANDING_HOLDS,
    STANDING_LOST
};

/* Answers for the clauses that a shortcut replaces. */
struct oracle {
    /* Asked about each fact before rules are tried on it. */
    hence_status (*standing)(void *context, table_id table, const term_id *tuple,
                             enum standing *standing);
    /* How many instances of those clauses it is worth trying all the same. */
    uint64_t (*allowance)(void *context);
    void *context;
};

struct prover;

/* It sees the transaction's facts, fresh ones included; lower strata must be up to date. While it
 * lives, the stratum's facts may only become fewer. `shortcut` and `oracle` may be null. */
MUST_USE hence_status prover_new(struct reasoning *reasoning, uint32_t stratum, uint64_t budget,
                                 const struct shortcut *shortcut, const struct oracle *oracle,
                                 struct prover **prover);
/* Whether it does without the replaced clauses, so that what it cannot prove may yet hold. It does
 * so if it has no oracle, and once it has used up the oracle's allowance. */
bool prover_is_partial(const struct prover *prover);
void prover_free(struct prover *prover);

/* Adds every fact that it finds to be underivable, this one or another, to `disproved`, once. Gives
 * STATUS_OVER_BUDGET, and is then spoilt, when its work in all passes the budget. */
MUST_USE hence_status prover_check(struct prover *prover, table_id table, const term_id *tuple,
                                   struct bag *disproved);

/* Whether it can prove a fact of any stratum that the transaction has. STATUS_OVER_BUDGET as above.
 */
MUST_USE hence_status prover_holds(struct prover *prover, table_id table, const term_id *tuple,
                                   bool *holds);

/* Counts other work against the budget; STATUS_OVER_BUDGET when that is passed. */
MUST_USE hence_status prover_spend(struct prover *prover, uint64_t cost);
#endif
