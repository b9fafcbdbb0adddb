/* Decides whether a stratum's stored facts can still be derived: the heart of Backward/Forward.
 *
 * Backward chaining finds the rule instances that could derive a fact, and then those for their
 * body facts. Each instance is recorded with a count of its unproved body facts, so forward
 * chaining needs no joins: it counts down. Facts that only support each other never reach zero. No
 * fact is examined twice, and the stack is on the heap. */
#ifndef HENCE_RULES_PROVER_H
#define HENCE_RULES_PROVER_H
#include "reasoner/derive/closure/shrink.h"

struct prover;

/* It sees the transaction's facts, fresh ones included; lower strata must be up to date. While it
 * lives, the stratum's facts may only become fewer. */
MUST_USE hence_status prover_new(struct reasoning *reasoning, uint32_t stratum, uint64_t budget,
                                 struct prover **prover);
/* Has it ask the shrinker about pairs before it tries rules on them, and shun transitive clauses
 * once it has used up the shrinker's allowance. */
void prover_consult(struct prover *prover, struct shrinker *shrinker);
/* Has it do without transitive clauses, so that what it cannot prove may yet hold. */
void prover_shun_transitive(struct prover *prover);
bool prover_shuns_transitive(const struct prover *prover);
void prover_free(struct prover *prover);

/* Adds every fact that it finds to be underivable, this one or another, to `disproved`, once. Gives
 * HENCE_END, and is then spoilt, when its work in all passes the budget. */
MUST_USE hence_status prover_check(struct prover *prover, table_id table, const term_id *tuple,
                                   struct bag *disproved);

/* Whether it can prove a fact of any stratum that the transaction has. HENCE_END as above. */
MUST_USE hence_status prover_holds(struct prover *prover, table_id table, const term_id *tuple,
                                   bool *holds);

/* Counts other work against the budget; HENCE_END when that is passed. */
MUST_USE hence_status prover_spend(struct prover *prover, uint64_t cost);
#endif
