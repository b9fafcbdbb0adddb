#include "reasoner/derive/rules/removal.h"

#include "reasoner/derive/rounds/monitor.h"
#include "reasoner/derive/rules/spread.h"
#include "reasoner/derive/rules/witness.h"

struct removal {
    struct rule_update *rules;
    struct update *update;
    struct reasoning *reasoning;
    struct doubts *doubts;
    const struct removal_aid *aid;
    struct witnesses witnesses;
    struct spread spread;
    uint64_t level;           /* All facts below it are settled. */
    fact_list for_aid;        /* Of that level. */
    struct tupleset heads;    /* Empty between uses. */
    struct tupleset returned; /* With their stamps. */
    struct bag derivable;     /* For the rule update's sets. */
    struct bag untried;
};

static void removal_start(struct removal *removal, struct rule_update *rules, struct doubts *doubts,
                          const struct removal_aid *aid)
{
    *removal =
        (struct removal){rules,  rules->update, rules->reasoning,
                         doubts, aid,           .witnesses = witnesses_of(doubts, rules->shortcut)};
    spread_init(&removal->spread, doubts, rules->shortcut);
    tupleset_init(&removal->heads, &rules->txn->control);
    tupleset_init(&removal->returned, &rules->txn->control);
    bag_init(&removal->derivable, &rules->txn->control);
    bag_init(&removal->untried, &rules->txn->control);
}

static void removal_end(struct removal *removal)
{
    tupleset_clear(fresh_facts(removal->reasoning));
    witnesses_free(&removal->witnesses);
    spread_free(&removal->spread);
    ARRAY_FREE(&removal->rules->txn->control, removal->for_aid);
    tupleset_free(&removal->heads);
    tupleset_free(&removal->returned);
    bag_free(&removal->derivable);
    bag_free(&removal->untried);
}

static hence_status doubt_fact(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    (void)arity;
    struct removal *removal = context;
    size_t fact = 0;
    TRY(doubts_find(removal->doubts, table, tuple, &fact));
    TRY(doubts_raise(removal->doubts, fact, removal->level));
    return update_check_budget(removal->update);
}

static hence_status visit_heads(struct removal *removal, tuple_visitor *visit)
{
    const hence_status status = tupleset_each(&removal->heads, visit, removal);
    tupleset_clear(&removal->heads);
    return status;
}

/* A fact that stops being explicit had no rank, so anything may rest on it. */
static hence_status lose_unasserted(void *context, table_id table, unsigned arity,
                                    const term_id *tuple)
{
    (void)arity;
    struct removal *removal = context;
    size_t fact = 0;
    TRY(doubts_find(removal->doubts, table, tuple, &fact));
    TRY(doubts_lose(removal->doubts, fact));
    TRY(doubts_retry(removal->doubts, fact, 1));
    if (removal->aid) {
        TRY(removal->aid->spread(removal->aid->context, 0, fact));
    }
    return update_check_budget(removal->update);
}

static hence_status doubt_first(struct removal *removal)
{
    struct stratum_agenda *todo = removal->update->todo;
    TRY(tupleset_add_bags(&removal->heads, &todo->unasserted, 1));
    TRY(visit_heads(removal, lose_unasserted));
    /* The transaction has those as gone already, so the next step follows them. */
    bag_clear(&removal->doubts->lost);
    TRY(spread_changes(&removal->spread, removal->rules));
    if (removal->aid) {
        TRY(removal->aid->spread_by_guards(removal->aid->context, 0, LAYER_GONE));
    }
    TRY(tupleset_add_bags(&removal->heads, &todo->doubtful, 1));
    TRY(visit_heads(removal, doubt_fact));
    if (removal->doubts->undecided == 0 || !removal->update->doubt_unranked) {
        return HENCE_OK;
    }
    TRY(removal->update->doubt_unranked(removal->update, &removal->heads));
    return visit_heads(removal, doubt_fact);
}

static hence_status leave_to_aid(struct removal *removal, size_t fact)
{
    return ARRAY_PUSH(&removal->doubts->txn->control, removal->for_aid, fact);
}

static hence_status decide_fact(struct removal *removal, size_t fact)
{
    struct doubts *doubts = removal->doubts;
    if (*doubts_state(doubts, fact) & FACT_COMPOSED) {
        return removal->aid ? leave_to_aid(removal, fact) : doubts_lose(doubts, fact);
    }
    uint64_t from = 0;
    TRY(witness_find(&removal->witnesses, fact, removal->level, &from));
    if (from <= removal->level) {
        return HENCE_OK;
    }
    TRY(doubts_lose(doubts, fact));
    TRY(doubts_postpone(doubts, fact, from));
    return removal->aid ? removal->aid->spread(removal->aid->context, removal->level, fact)
                        : HENCE_OK;
}

/* A composed fact may return only as one, since the shortcut has not followed it as an edge. */
static hence_status retry_fact(struct removal *removal, size_t fact)
{
    uint64_t from = ABOVE_ALL_LEVELS;
    if (!(*doubts_state(removal->doubts, fact) & FACT_COMPOSED)) {
        TRY(witness_find(&removal->witnesses, fact, removal->level, &from));
    }
    if (from > removal->level) {
        TRY(doubts_postpone(removal->doubts, fact, from));
        return removal->aid ? leave_to_aid(removal, fact) : HENCE_OK;
    }
    TRY(doubts_return(removal->doubts, fact, removal->level, false));
    return removal->aid ? removal->aid->spread_return(removal->aid->context, removal->level, fact)
                        : HENCE_OK;
}

static bool is_next(const struct removal *removal, bool is_retry)
{
    const struct doubts *doubts = removal->doubts;
    return doubts->queue.count && doubts->queue.items[0].level == removal->level &&
           doubts->queue.items[0].is_retry == is_retry;
}

static hence_status decide_level(struct removal *removal)
{
    ASSERT(removal->doubts->queue.items[0].level > removal->level);
    removal->level = removal->doubts->queue.items[0].level;
    removal->for_aid.count = 0;
    while (is_next(removal, false)) {
        TRY(decide_fact(removal, doubts_pop(removal->doubts).fact));
        TRY(update_check_budget(removal->update));
    }
    if (removal->for_aid.count == 0) {
        return HENCE_OK;
    }
    return removal->aid->decide(removal->aid->context, removal->level, &removal->for_aid);
}

static hence_status retry_level(struct removal *removal)
{
    removal->for_aid.count = 0;
    while (is_next(removal, true)) {
        const struct doubt retry = doubts_pop(removal->doubts);
        if (doubts_take_retry(removal->doubts, retry)) {
            TRY(retry_fact(removal, retry.fact));
        }
        TRY(update_check_budget(removal->update));
    }
    if (removal->for_aid.count == 0) {
        return HENCE_OK;
    }
    return removal->aid->retry(removal->aid->context, removal->level, &removal->for_aid);
}

static hence_status follow_losses(struct removal *removal)
{
    struct reasoning *reasoning = removal->reasoning;
    struct bag *lost = &removal->doubts->lost;
    control_advance(&reasoning->txn->control, lost->count);
    if (lost->count == 0 || !reasoning->program->strata.items[removal->update->stratum].recursive) {
        bag_clear(lost);
        return HENCE_OK;
    }
    TRY(tupleset_add_bags(fresh_facts(reasoning), lost, 1));
    TRY(spread_fresh(&removal->spread, FATE_LOST, removal->level));
    if (removal->aid) {
        TRY(removal->aid->spread_by_guards(removal->aid->context, removal->level, LAYER_FRESH));
    }
    tupleset_clear(fresh_facts(reasoning));
    return HENCE_OK;
}

static hence_status follow_returns(struct removal *removal)
{
    struct bag *returned = removal->doubts->returned;
    struct tupleset *fresh = fresh_facts(removal->reasoning);
    if (returned[false].count + returned[true].count == 0) {
        return HENCE_OK;
    }
    uint32_t offset = 0;
    TRY(reasoning_list_rank(removal->reasoning, removal->level - 1, &offset));
    for (int composed = 0; composed < 2; composed++) {
        TRY(tupleset_add_bags(&removal->heads, &returned[composed], 1));
        tupleset_stamp(&removal->heads, rank_stamp(offset, composed));
        TRY(tupleset_absorb(fresh, &removal->heads));
    }
    TRY(spread_fresh(&removal->spread, FATE_RETURNED, removal->level));
    return tupleset_absorb(&removal->returned, fresh);
}

/* Empties the doubts' bag of lost facts, which serves for any, into the set. */
static hence_status take_bag(const struct removal *removal, struct tupleset *set)
{
    return tupleset_add_bags(set, &removal->doubts->lost, 1);
}

/* The facts that the repair has given in one pass outrank all that were stored. */
static hence_status stamp_repaired(struct removal *removal, uint64_t pass)
{
    struct doubts *doubts = removal->doubts;
    for (size_t fact = 0; fact < doubts->facts.count; fact++) {
        const fact_state state = *doubts_state(doubts, fact);
        if ((state & FACT_REPAIRED) && fact_level(state) == pass) {
            TRY(doubts_add_to_bag(doubts, fact, &doubts->lost));
        }
    }
    uint32_t offset = 0;
    TRY(take_bag(removal, &removal->heads));
    TRY(reasoning_take_ranks(removal->reasoning, 1, &offset));
    tupleset_stamp(&removal->heads, rank_stamp(offset, true));
    return tupleset_absorb(&removal->returned, &removal->heads);
}

/* One that was explicit comes back as derived, and one that has become explicit is that. */
static hence_status keep_returned(struct removal *removal)
{
    struct txn *txn = removal->reasoning->txn;
    struct tupleset *returned = &removal->returned;
    TRY(tupleset_subtract(returned, &txn->withdrawn));
    struct tupleset *stored = &removal->heads;
    TRY(tupleset_add_copy(stored, returned));
    TRY(tupleset_subtract(stored, &txn->retracted));
    TRY(tupleset_subtract(returned, stored));
    TRY(tupleset_absorb(&removal->update->reranked, stored));
    TRY(agenda_trigger(removal->update->agenda, returned, TRIGGER_ADDED));
    return tupleset_absorb(&txn->derived, returned);
}

/* Puts a lost fact in a bag, and in another if a rule derives it from the living facts, or may. */
static hence_status sort_lost(struct removal *removal, size_t fact)
{
    struct doubts *doubts = removal->doubts;
    bool is_known = witness_was_sought(&removal->witnesses, fact);
    uint64_t from = 0;
    if (is_known) {
        TRY(witness_find(&removal->witnesses, fact, ABOVE_ALL_LEVELS, &from));
    } else {
        TRY(reasoning_is_given(removal->reasoning, doubts_table(doubts, fact),
                               doubts_tuple(doubts, fact), &is_known));
    }
    if (from != ABOVE_ALL_LEVELS) {
        TRY(doubts_add_to_bag(doubts, fact, is_known ? &removal->derivable : &removal->untried));
    }
    return doubts_add_to_bag(doubts, fact, &doubts->lost);
}

/* Facts that have stopped being explicit, or have become so, have left the stored ones already. */
static hence_status withdraw_lost(struct removal *removal)
{
    struct rule_update *rules = removal->rules;
    struct txn *txn = rules->txn;
    struct tupleset *lost = &removal->update->lost;
    for (size_t fact = 0; fact < removal->doubts->facts.count; fact++) {
        if ((*doubts_state(removal->doubts, fact) & (FACT_LOST | FACT_FOREIGN)) == FACT_LOST) {
            TRY(sort_lost(removal, fact));
        }
    }
    TRY(tupleset_add_bags(&rules->untried, &removal->untried, 1));
    TRY(tupleset_add_bags(&rules->derivable, &removal->derivable, 1));
    TRY(tupleset_subtract(&rules->derivable, &txn->withdrawn));
    TRY(take_bag(removal, lost));
    TRY(tupleset_subtract(lost, &txn->retracted));
    TRY(tupleset_subtract(lost, &txn->withdrawn));
    return tupleset_add_copy(&txn->withdrawn, lost);
}

/* The transaction's sets change only after the last decision, so that giving up leaves them be. */
static hence_status run_removal(struct removal *removal)
{
    struct doubts *doubts = removal->doubts;
    update_limit_joins(removal->update);
    TRY(doubt_first(removal));
    /* Once nothing is in doubt, no return can spare another fact, and deriving again is cheaper. */
    while (doubts->undecided) {
        TRY(decide_level(removal));
        TRY(follow_losses(removal));
        TRY(retry_level(removal));
        TRY(follow_returns(removal));
    }
    uint64_t passes = 0;
    if (removal->aid) {
        TRY(removal->aid->repair(removal->aid->context, &passes));
    }
    for (uint64_t pass = 0; pass < passes; pass++) {
        TRY(stamp_repaired(removal, pass));
    }
    TRY(keep_returned(removal));
    return withdraw_lost(removal);
}

hence_status remove_by_ranks(struct rule_update *rules, struct doubts *doubts,
                             const struct removal_aid *aid)
{
    struct removal removal;
    monitor_phase(rules->reasoning, PHASE_DELETION);
    removal_start(&removal, rules, doubts, aid);
    const hence_status status = run_removal(&removal);
    removal_end(&removal);
    return status;
}

static hence_status doubt_all(struct removal *removal)
{
    TRY(collect_own_facts(removal->update, &removal->heads));
    TRY(visit_heads(removal, doubt_fact));
    while (removal->doubts->queue.count) {
        TRY(decide_level(removal));
    }
    return tupleset_add_bags(&removal->update->lost, &removal->doubts->lost, 1);
}

hence_status verify_ranks(struct rule_update *rules, struct doubts *doubts,
                          const struct removal_aid *aid)
{
    struct removal removal;
    removal_start(&removal, rules, doubts, aid);
    const hence_status status = doubt_all(&removal);
    removal_end(&removal);
    return status;
}
