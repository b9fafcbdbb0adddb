#include "reasoner/derive/rounds/reasoning.h"

#include <inttypes.h>

hence_status reasoning_init(struct reasoning *reasoning, struct txn *txn,
                            const struct program *program)
{
    const unsigned count = txn_reads_in_parallel(txn) ? txn->control.options.threads : 1;
    *reasoning = (struct reasoning){.txn = txn};
    reasoning->workers = aligned_alloc(_Alignof(struct worker), count * sizeof(struct worker));
    tupleset_init(fresh_facts(reasoning), &txn->control);
    ASSERT(!txn->overlay);
    txn->overlay = &reasoning->overlay;
    if (!reasoning->workers) {
        return FAIL_MEMORY();
    }
    for (; reasoning->worker_count < count; reasoning->worker_count++) {
        struct worker *worker = &reasoning->workers[reasoning->worker_count];
        *worker = (struct worker){0};
        bag_init(&worker->heads, &txn->control);
        tupleset_init(&worker->found, &txn->control);
        tupleset_init(&worker->unchecked, &txn->control);
    }
    reasoning->workers[0].context.reader = &txn->reader;
    txn_reset_read_work(txn);
    return reasoning_switch(reasoning, program);
}

hence_status reasoning_switch(struct reasoning *reasoning, const struct program *program)
{
    for (unsigned i = 0; i < reasoning->worker_count; i++) {
        struct worker *worker = &reasoning->workers[i];
        bag_clear(&worker->heads);
        tupleset_clear(&worker->found);
        tupleset_clear(&worker->unchecked);
    }
    reasoning->program = program;
    reasoning->epoch++;
    reasoning->busiest = NULL;
    reasoning->computing_rounds = 0;
    free(reasoning->recursive_jobs);
    reasoning->recursive_jobs = memory_zeroed(program->uses.count, sizeof(struct job *));
    return reasoning->recursive_jobs ? HENCE_OK : FAIL_MEMORY();
}

void reasoning_free(struct reasoning *reasoning)
{
    for (unsigned i = 0; i < reasoning->worker_count; i++) {
        struct worker *worker = &reasoning->workers[i];
        join_context_free(&worker->context);
        bag_free(&worker->heads);
        tupleset_free(&worker->found);
        tupleset_free(&worker->unchecked);
        free(worker->recents);
    }
    reasoning->txn->overlay = NULL;
    tupleset_free(fresh_facts(reasoning));
    free(reasoning->workers);
    free(reasoning->recursive_jobs);
}

uint64_t reasoning_derivations(const struct reasoning *reasoning)
{
    uint64_t derivations = 0;
    for (unsigned i = 0; i < reasoning->worker_count; i++) {
        derivations += reasoning->workers[i].derivations;
    }
    return derivations;
}

uint64_t reasoning_cost(const struct reasoning *reasoning)
{
    uint64_t cost = reasoning->overhead + reasoning->derived * COST_OF_A_FACT +
                    reasoning_derivations(reasoning) / HEADS_A_UNIT;
    for (unsigned i = 0; i < reasoning->worker_count; i++) {
        cost += reasoning->workers[i].context.operations;
    }
    return cost + txn_read_work(reasoning->txn);
}

hence_status reasoning_is_given(struct reasoning *reasoning, table_id table, const term_id *tuple,
                                bool *is_given)
{
    const struct givens *givens = reasoning->givens;
    *is_given = false;
    if (!givens) {
        return HENCE_OK;
    }
    reasoning->overhead += COST_OF_A_LOOKUP;
    return givens->holds(givens->context, table, tuple, is_given);
}

hence_status reasoning_take_ranks(struct reasoning *reasoning, uint64_t count, uint32_t *first)
{
    struct txn *txn = reasoning->txn;
    if (txn->rank_offset + count >= STAMP_LISTED) {
        return FAIL(HENCE_LIMIT, "the rules need more than %d rounds", STAMP_LISTED - 1);
    }
    *first = txn->rank_offset + 1;
    txn->rank_offset += (uint32_t)count;
    return HENCE_OK;
}

hence_status reasoning_list_rank(struct reasoning *reasoning, uint64_t rank, uint32_t *offset)
{
    struct txn *txn = reasoning->txn;
    ASSERT(rank_round(rank) <= txn->catalog.header.last_round);
    if (txn->listed_ranks.count == STAMP_LISTED) {
        return FAIL(HENCE_LIMIT, "the change is too large to maintain without recomputing");
    }
    *offset = STAMP_LISTED + (uint32_t)txn->listed_ranks.count;
    return VECTOR_PUSH(txn->listed_ranks, rank);
}

hence_status reasoning_check_limit(const struct reasoning *reasoning, size_t more)
{
    const uint64_t limit = reasoning->txn->control.options.max_facts;
    if (limit && reasoning->derived + more > limit) {
        return FAIL(HENCE_LIMIT, "the rules derive more than the limit of %" PRIu64 " facts",
                    limit);
    }
    return HENCE_OK;
}
