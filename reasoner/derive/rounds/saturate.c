#include "reasoner/derive/rounds/saturate.h"

#include "reasoner/program/executed.h"

/* A plan is made again once its pivot has grown or shrunk this much. */
enum {
    REPLAN_RATIO = 8,
    REPLAN_ROWS = 64
};

static hence_status note_due(void *context, uint32_t bucket, size_t rows)
{
    struct recursion *recursion = context;
    struct reasoning *reasoning = recursion->reasoning;
    const struct program *program = reasoning->program;
    const struct link *links = program->bodies.links.items;
    for (uint32_t link = bucket; link; link = links[link].next) {
        const uint32_t number = (uint32_t)links[link].item;
        const struct use *use = &program->uses.items[number];
        const struct clause *clause = &program->clauses.items[use->clause];
        struct job **job = &reasoning->recursive_jobs[number];
        if (!use->recursive || clause->stratum != recursion->stratum ||
            (recursion->skipped && recursion->skipped[use->clause]) ||
            shortcut_replaces(recursion->shortcut, clause)) {
            continue;
        }
        if (!*job) {
            TRY(VECTOR_PUSH(recursion->uses, number));
            TRY(job_add(reasoning, &recursion->all, clause, use->literal, recursion->view));
            *job = recursion->all.items[recursion->all.count - 1];
        }
        if ((*job)->pivot_rows == 0) {
            TRY(VECTOR_PUSH(recursion->due, *job));
        }
        (*job)->pivot_rows += rows;
    }
    return HENCE_OK;
}

static bool plan_is_stale(const struct job *job, uint64_t round)
{
    const size_t larger = MAX(job->pivot_rows, job->planned_rows);
    const size_t smaller = MIN(job->pivot_rows, job->planned_rows);
    /* The other atoms grow too, so it is also made again at rounds 4, 16, 64 and so on. */
    const bool milestone = (round & (round - 1)) == 0 && bit_width(round) % 2 == 1;
    return milestone || (larger >= REPLAN_ROWS && larger / REPLAN_RATIO > smaller);
}

static hence_status find_new_heads(struct reasoning *reasoning, const struct shortcut *shortcut,
                                   const job_list *jobs, struct tupleset *heads)
{
    if (shortcut) {
        return shortcut->run_jobs(shortcut->context, jobs, heads);
    }
    return jobs_run(reasoning, jobs, true, heads);
}

hence_status recursion_find_due(struct recursion *recursion)
{
    struct reasoning *reasoning = recursion->reasoning;
    for (size_t i = 0; i < recursion->due.count; i++) {
        recursion->due.items[i]->pivot_rows = 0;
    }
    recursion->due.count = 0;
    recursion->round++;
    TRY(pattern_index_route(&reasoning->program->bodies, recursion->stratum + 1,
                            fresh_facts(reasoning), note_due, recursion));
    for (size_t i = 0; i < recursion->due.count; i++) {
        if (plan_is_stale(recursion->due.items[i], recursion->round)) {
            job_unplan(reasoning, recursion->due.items[i]);
        }
    }
    return HENCE_OK;
}

void recursion_free(struct recursion *recursion)
{
    for (size_t i = 0; i < recursion->uses.count; i++) {
        recursion->reasoning->recursive_jobs[recursion->uses.items[i]] = NULL;
    }
    jobs_free(recursion->reasoning, &recursion->all);
    free(recursion->uses.items);
    free(recursion->due.items);
}

static hence_status run_rounds(struct recursion *recursion, const job_list *first,
                               struct tupleset *next)
{
    struct reasoning *reasoning = recursion->reasoning;
    struct txn *txn = reasoning->txn;
    struct tupleset *fresh = fresh_facts(reasoning);
    const struct shortcut *shortcut = recursion->shortcut;
    const bool ranked = reasoning->program->strata.items[recursion->stratum].recursive;
    const bool recursive = ranked && !(shortcut && shortcut->ends_recursion);
    ASSERT(fresh->count == 0);
    TRY(find_new_heads(reasoning, shortcut, first, next));
    for (;;) {
        TRY(tupleset_absorb(fresh, next));
        if (ranked && fresh->count) {
            uint32_t offset = 0;
            TRY(reasoning_take_ranks(reasoning, 1, &offset));
            tupleset_stamp(fresh, rank_stamp(offset, false));
        }
        if (shortcut) {
            TRY(shortcut->extend(shortcut->context));
        }
        if (fresh->count == 0) {
            return HENCE_OK;
        }
        const size_t own = executed_count_own(reasoning->program, fresh);
        reasoning->derived += own;
        reasoning->workers[0].context.operations += (fresh->count - own) * COST_OF_A_FACT;
        control_advance(&txn->control, own);
        if (reasoning->on_fresh) {
            TRY(reasoning->on_fresh(reasoning->context, fresh));
        }
        if (recursive) {
            TRY(recursion_find_due(recursion));
            TRY(find_new_heads(reasoning, shortcut, &recursion->due, next));
        }
        TRY(tupleset_absorb(&txn->derived, fresh));
    }
}

hence_status saturate(struct reasoning *reasoning, uint32_t stratum, const job_list *first,
                      struct tupleset *heads, const struct shortcut *shortcut)
{
    struct recursion recursion = {
        reasoning, stratum, .view = {LAYERS_NEW, LAYER_FRESH, LAYERS_NEW | LAYER_FRESH, LAYERS_NEW},
        .shortcut = shortcut};
    reasoning->epoch++;
    reasoning->computing_rounds = 0;
    const hence_status status = run_rounds(&recursion, first, heads);
    recursion_free(&recursion);
    return status;
}

hence_status add_whole_jobs(struct reasoning *reasoning, uint32_t stratum, job_list *jobs)
{
    const struct program *program = reasoning->program;
    const struct stratum *own = &program->strata.items[stratum];
    for (uint32_t i = 0; i < own->member_count; i++) {
        TRY(job_add(reasoning, jobs, stratum_clause(program, own, i), NO_PIVOT,
                    plain_view(LAYERS_NEW)));
    }
    return HENCE_OK;
}
