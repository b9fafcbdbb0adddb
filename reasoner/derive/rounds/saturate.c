#include "reasoner/derive/rounds/saturate.h"

#include "reasoner/derive/closure/filtered.h"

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
            clause->closure.kind == CLOSURE_TRANSITIVE) {
            continue;
        }
        if (!*job) {
            TRY(VECTOR_PUSH(recursion->uses, number));
            TRY(job_add(reasoning, &recursion->all, clause, use->literal, recursion->view));
            *job = recursion->all.items[recursion->all.count - 1];
        }
        TRY((*job)->pivot_rows ? HENCE_OK : VECTOR_PUSH(recursion->due, *job));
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

hence_status recursion_step(struct recursion *recursion, bool only_new, struct tupleset *heads)
{
    struct reasoning *reasoning = recursion->reasoning;
    for (size_t i = 0; i < recursion->due.count; i++) {
        recursion->due.items[i]->pivot_rows = 0;
    }
    recursion->due.count = 0;
    recursion->round++;
    TRY(pattern_index_route(&reasoning->program->bodies, recursion->stratum + 1,
                            &reasoning->txn->fresh, note_due, recursion));
    for (size_t i = 0; i < recursion->due.count; i++) {
        if (plan_is_stale(recursion->due.items[i], recursion->round)) {
            job_unplan(reasoning, recursion->due.items[i]);
        }
    }
    return only_new ? jobs_run_beside_closures(reasoning, &recursion->due, NULL, heads)
                    : jobs_run(reasoning, &recursion->due, false, heads);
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

static hence_status run_rounds(struct recursion *recursion, struct closures *closures,
                               struct tupleset *next)
{
    struct reasoning *reasoning = recursion->reasoning;
    struct txn *txn = reasoning->txn;
    const bool recursive =
        reasoning->program->strata.items[recursion->stratum].recursive && !closures->linear;
    for (;;) {
        TRY(tupleset_absorb(&txn->fresh, next));
        TRY(closures_extend(closures));
        if (txn->fresh.count == 0) {
            return HENCE_OK;
        }
        reasoning->derived += txn->fresh.count;
        control_advance(&txn->control, txn->fresh.count);
        TRY(reasoning->on_fresh ? reasoning->on_fresh(reasoning->context, &txn->fresh) : HENCE_OK);
        TRY(recursive ? recursion_step(recursion, true, next) : HENCE_OK);
        TRY(tupleset_absorb(&txn->derived, &txn->fresh));
    }
}

/* A linear clause that is its stratum's only recursion needs no rounds. */
static const struct clause *find_linear(const struct stratum *stratum)
{
    const struct clause *clause = stratum->closures.count ? stratum->closures.items[0] : NULL;
    const bool linear = clause && (clause->closure.kind == CLOSURE_FORWARD ||
                                   clause->closure.kind == CLOSURE_BACKWARD);
    return linear && stratum->recursive_uses == 1 ? clause : NULL;
}

hence_status saturate(struct reasoning *reasoning, uint32_t stratum, enum closure_start start,
                      const job_list *first)
{
    const struct stratum *own = &reasoning->program->strata.items[stratum];
    struct recursion recursion = {
        reasoning, stratum,
        .view = {LAYERS_NEW, LAYER_FRESH, LAYERS_NEW | LAYER_FRESH, LAYERS_NEW}};
    struct closures closures = closures_of(reasoning, &own->closures, start);
    closures.linear = start == CLOSE_ALL ? find_linear(own) : NULL;
    struct tupleset next;
    tupleset_init(&next, &reasoning->txn->control);
    reasoning->epoch++;
    reasoning->computing_rounds = 0;
    hence_status status = closures_start(&closures, first);
    if (status == HENCE_OK) {
        status = jobs_run_beside_closures(reasoning, first, closures.linear, &next);
    }
    status = status == HENCE_OK ? run_rounds(&recursion, &closures, &next) : status;
    closures_free(&closures);
    tupleset_free(&next);
    recursion_free(&recursion);
    return status;
}

hence_status saturate_whole(struct reasoning *reasoning, uint32_t stratum)
{
    const struct program *program = reasoning->program;
    const struct stratum *own = &program->strata.items[stratum];
    job_list jobs = {0};
    hence_status status = HENCE_OK;
    for (uint32_t i = 0; i < own->member_count && status == HENCE_OK; i++) {
        status = job_add(reasoning, &jobs, stratum_clause(program, own, i), NO_PIVOT,
                         plain_view(LAYERS_NEW));
    }
    status = status == HENCE_OK ? saturate(reasoning, stratum, CLOSE_ALL, &jobs) : status;
    jobs_free(reasoning, &jobs);
    return status;
}
