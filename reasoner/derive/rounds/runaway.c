#include "reasoner/derive/rounds/runaway.h"

#include <inttypes.h>

/* As if each round had made one term, of which a quarter of the budget holds about this many. */
enum {
    BYTES_A_ROUND = 256
};

static bool computes_values(const struct clause *clause)
{
    const struct body *body = &clause->rule->body;
    for (size_t i = 0; clause->recursive && i < body->count; i++) {
        if (body->literals[i].kind == LITERAL_BIND || body->literals[i].kind == LITERAL_BUILTIN) {
            return true;
        }
    }
    return false;
}

/* Recursion along the data, as for a depth, may take a round for each fact. */
static uint64_t rounds_allowed(const struct txn *txn)
{
    uint64_t rounds =
        txn->control.options.memory / BYTES_A_ROUND + txn->asserted.count + txn->derived.count;
    for (table_id table = 0; table < txn->catalog.tables.count; table++) {
        rounds += txn_table(txn, table)->total;
    }
    return rounds;
}

hence_status runaway_check(struct reasoning *reasoning, const job_list *jobs)
{
    const struct clause *computing = NULL;
    for (size_t i = 0; i < jobs->count && !computing; i++) {
        const struct job *job = jobs->items[i];
        computing = job->matches && computes_values(job->clause) ? job->clause : NULL;
    }
    /* Whoever gives a limit on facts has said how far to go. */
    if (!computing || reasoning->txn->control.options.max_facts) {
        return HENCE_OK;
    }
    if (reasoning->computing_rounds++ == 0) {
        reasoning->rounds_allowed = rounds_allowed(reasoning->txn);
    }
    if (reasoning->computing_rounds <= reasoning->rounds_allowed) {
        return HENCE_OK;
    }
    reasoning->busiest = computing;
    return FAIL(HENCE_LIMIT,
                "the rules still compute new values after %" PRIu64
                " rounds, and may never end; --max-facts or more --memory lets them go on",
                reasoning->rounds_allowed);
}
