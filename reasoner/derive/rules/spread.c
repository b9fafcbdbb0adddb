#include "reasoner/derive/rules/spread.h"

void spread_init(struct spread *spread, struct doubts *doubts, const struct shortcut *shortcut)
{
    const struct update *update = doubts->update;
    /* A witness is an instance over the stored facts, so only old clauses spread doubt. Showing the
     * facts that are lost already costs some repeats, and lets the scans keep their copies. */
    *spread = (struct spread){
        doubts, .recursion = {update->reasoning,
                              update->stratum,
                              {LAYERS_OLD, LAYER_FRESH, LAYERS_OLD, LAYERS_OLD},
                              .skipped = update->agenda ? update->agenda->is_new : NULL,
                              .shortcut = shortcut}};
    tupleset_init(&spread->heads, &doubts->txn->control);
}

void spread_free(struct spread *spread)
{
    recursion_free(&spread->recursion);
    free(spread->plain.items);
    tupleset_free(&spread->heads);
}

/* A composed fact never rested on an instance of a rule. */
static bool is_affected(const struct spread *spread, size_t head)
{
    const fact_state state = *doubts_state(spread->doubts, head);
    if (spread->fate == FATE_RETURNED) {
        return state & FACT_LOST;
    }
    return !(state & FACT_COMPOSED) && fact_may_be_doubted(state, spread->level);
}

/* The instance is a witness for heads from the level `from` on. */
static hence_status affect(struct spread *spread, size_t head, uint64_t from)
{
    const fact_state state = *doubts_state(spread->doubts, head);
    if (spread->fate == FATE_LOST) {
        return from <= fact_level(state) ? doubts_raise(spread->doubts, head, spread->level)
                                         : HENCE_OK;
    }
    return doubts_retry(spread->doubts, head, from);
}

static hence_status meet_head(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    (void)arity;
    struct spread *spread = context;
    size_t head = 0;
    TRY(doubts_find(spread->doubts, table, tuple, &head));
    if (is_affected(spread, head)) {
        TRY(affect(spread, head, spread->level + 1));
    }
    return update_check_budget(spread->doubts->update);
}

static const struct use *uses_of(const struct spread *spread, const struct job *job)
{
    return spread->recursion.reasoning->program->uses.items + job->clause->first_use;
}

/* Whether it is one of the facts whose levels the fate's own does not account for. */
static bool is_other_premise(const struct use *use, const struct job *job)
{
    return use->recursive && use->literal != job->pivot;
}

static hence_status meet_instance(void *context, const struct job *job, const term_id *slots)
{
    struct spread *spread = context;
    struct doubts *doubts = spread->doubts;
    const struct use *uses = uses_of(spread, job);
    size_t head = 0;
    TRY(update_check_budget(doubts->update));
    TRY(doubts_find_atom(doubts, job->clause->head, slots, &head));
    if (!is_affected(spread, head)) {
        return HENCE_OK;
    }
    uint64_t from = spread->level + 1;
    for (uint32_t i = 0; i < job->clause->use_count; i++) {
        if (is_other_premise(&uses[i], job)) {
            size_t premise = 0;
            TRY(doubts_find_atom(doubts, uses[i].atom, slots, &premise));
            const fact_state state = *doubts_state(doubts, premise);
            const bool is_dead = spread->fate == FATE_RETURNED && (state & FACT_LOST);
            from = is_dead ? ABOVE_ALL_LEVELS : MAX(from, fact_level(state) + 1);
        }
    }
    return affect(spread, head, from);
}

static bool has_other_premises(const struct spread *spread, const struct job *job)
{
    bool has = false;
    for (uint32_t i = 0; i < job->clause->use_count; i++) {
        has |= is_other_premise(&uses_of(spread, job)[i], job);
    }
    return has;
}

/* Most instances were never a witness, since their heads do not outrank their whole bodies. Seeing
 * that takes a probe, where a doubt takes a join. */
static hence_status follow_jobs(struct spread *spread, const job_list *jobs, bool trusts_ranks)
{
    struct reasoning *reasoning = spread->recursion.reasoning;
    update_limit_joins(spread->doubts->update);
    spread->plain.count = 0;
    for (size_t i = 0; i < jobs->count; i++) {
        struct job *job = jobs->items[i];
        if (trusts_ranks && !job->seeded && has_other_premises(spread, job)) {
            TRY(job_each_instance(reasoning, job, meet_instance, spread));
        } else {
            TRY(VECTOR_PUSH(spread->plain, job));
        }
    }
    if (spread->plain.count == 0) {
        return HENCE_OK;
    }
    TRY(jobs_run(reasoning, &spread->plain, false, &spread->heads));
    const hence_status status = tupleset_each(&spread->heads, meet_head, spread);
    tupleset_clear(&spread->heads);
    return status;
}

hence_status spread_changes(struct spread *spread, struct rule_update *rules)
{
    job_list losses = {0};
    spread->fate = FATE_LOST;
    spread->level = 0;
    hence_status status = rules_find_losses(rules, &losses);
    if (status == HENCE_OK) {
        status = follow_jobs(spread, &losses, !rules->update->doubt_unranked);
    }
    jobs_free(rules->reasoning, &losses);
    return status;
}

hence_status spread_fresh(struct spread *spread, enum fate fate, uint64_t level)
{
    spread->fate = fate;
    spread->level = level;
    spread->recursion.reasoning->overhead += COST_OF_A_ROUND;
    TRY(recursion_find_due(&spread->recursion));
    return follow_jobs(spread, &spread->recursion.due, true);
}
