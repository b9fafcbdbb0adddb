#include "reasoner/derive/rules/removal.h"

#include "reasoner/derive/rounds/monitor.h"
#include "storage/base/costs.h"

enum {
    BYTES_TO_REDERIVE = 128 /* For each fact, in the seeds of jobs. */
};

struct removing {
    struct rule_update *rules;
    struct txn *txn;
    const struct removal_aid *aid;
    struct prover *prover;
    struct bag disproved;
    struct tupleset unsupported; /* By the aid's account. */
    struct tupleset broken; /* Without a proof, in the round at hand; some may be gone already. */
    struct tupleset doubtful;
};

static hence_status check_unasserted(void *context, table_id table, unsigned arity,
                                     const term_id *tuple)
{
    struct removing *removing = context;
    return tupleset_contains(&removing->broken, table, arity, tuple)
               ? HENCE_OK
               : prover_check(removing->prover, table, tuple, &removing->disproved);
}

/* A fact that was explicit has been checked already, and so has one that is withdrawn. */
static bool is_gone(const struct txn *txn, table_id table, unsigned arity, const term_id *tuple)
{
    return tupleset_contains(&txn->withdrawn, table, arity, tuple) ||
           tupleset_contains(&txn->retracted, table, arity, tuple);
}

static hence_status check_doubtful(void *context, table_id table, unsigned arity,
                                   const term_id *tuple)
{
    return is_gone(((struct removing *)context)->txn, table, arity, tuple)
               ? HENCE_OK
               : check_unasserted(context, table, arity, tuple);
}

/* The aid has yet to follow up a fact that was withdrawn before it could judge it. */
static hence_status break_if_gone(void *context, table_id table, unsigned arity,
                                  const term_id *tuple)
{
    struct removing *removing = context;
    return is_gone(removing->txn, table, arity, tuple)
               ? bag_add(&removing->disproved, table, arity, tuple)
               : HENCE_OK;
}

/* Unsupported facts are broken, unless they may yet hold and the prover can afford to find out;
 * then they stay where they are. Any that are broken wrongly are derived again. */
static hence_status break_unsupported(struct removing *removing)
{
    const bool unsure = removing->aid->is_unsure(removing->aid->context);
    if (removing->unsupported.count == 0 || (unsure && !prover_is_partial(removing->prover))) {
        return HENCE_OK;
    }
    removing->rules->overdeleted |= unsure;
    return tupleset_unite(&removing->broken, &removing->unsupported);
}

/* Facts that were explicit are hidden already. They stand among the fresh ones while they are
 * checked, since they may support each other's proofs; those that have one come back as derived.
 * What follows from them is among the doubtful facts either way. */
static hence_status check_unasserted_facts(struct removing *removing)
{
    struct txn *txn = removing->txn;
    struct tupleset *fresh = fresh_facts(removing->rules->reasoning);
    const struct tupleset *unasserted = &removing->rules->unasserted;
    TRY(tupleset_add_copy(fresh, unasserted));
    if (removing->aid) {
        TRY(removing->aid->decide(removing->aid->context, unasserted, &removing->unsupported));
        TRY(break_unsupported(removing));
        tupleset_clear(&removing->unsupported);
    }
    TRY(tupleset_each(unasserted, check_unasserted, removing));
    TRY(tupleset_add_bags(&removing->broken, &removing->disproved, 1));
    TRY(tupleset_subtract(fresh, &removing->broken));
    TRY(agenda_trigger(removing->rules->update->agenda, fresh, TRIGGER_ADDED));
    return tupleset_absorb(&txn->derived, fresh);
}

static hence_status decide_by_aid(struct removing *removing)
{
    TRY(removing->aid->decide(removing->aid->context, &removing->doubtful, &removing->unsupported));
    TRY(break_unsupported(removing));
    TRY(tupleset_each(&removing->unsupported, break_if_gone, removing));
    tupleset_clear(&removing->unsupported);
    return tupleset_subtract(&removing->doubtful, &removing->broken);
}

static hence_status spread_by_aid(struct removing *removing)
{
    TRY(removing->aid->spread(removing->aid->context, &removing->broken, &removing->unsupported));
    TRY(break_unsupported(removing));
    TRY(tupleset_absorb(&removing->doubtful, &removing->unsupported));
    return tupleset_subtract(&removing->broken, &removing->txn->withdrawn);
}

/* Leaves in `broken` the facts to withdraw, and in `doubtful` some for the next round. The aid goes
 * first, since it decides a whole set for less than the prover takes; and it goes last, since it
 * must see all that the prover has disproved. */
static hence_status check_round(struct removing *removing)
{
    if (removing->aid) {
        TRY(decide_by_aid(removing));
    }
    TRY(tupleset_each(&removing->doubtful, check_doubtful, removing));
    tupleset_clear(&removing->doubtful);
    TRY(tupleset_add_bags(&removing->broken, &removing->disproved, 1));
    if (removing->aid) {
        TRY(spread_by_aid(removing));
    }
    return tupleset_subtract(&removing->broken, &removing->txn->retracted);
}

static hence_status note_losses(const struct removing *removing, unsigned layer)
{
    return removing->aid ? removing->aid->note_losses(removing->aid->context, layer) : HENCE_OK;
}

static hence_status doubt_by_aid(struct removing *removing)
{
    if (!removing->aid) {
        return HENCE_OK;
    }
    TRY(removing->aid->doubt_more(removing->aid->context, &removing->disproved));
    return tupleset_add_bags(&removing->doubtful, &removing->disproved, 1);
}

static hence_status run_rounds(struct removing *removing, struct recursion *recursion)
{
    struct txn *txn = removing->txn;
    struct update *update = removing->rules->update;
    struct tupleset *fresh = fresh_facts(removing->rules->reasoning);
    const bool recursive = update->reasoning->program->strata.items[update->stratum].recursive;
    TRY(rules_find_doubtful(removing->rules, &removing->doubtful));
    TRY(note_losses(removing, LAYER_GONE));
    TRY(check_unasserted_facts(removing));
    TRY(doubt_by_aid(removing));
    while (removing->doubtful.count || removing->broken.count) {
        TRY(check_round(removing));
        control_advance(&txn->control, removing->broken.count);
        TRY(tupleset_add_copy(&txn->withdrawn, &removing->broken));
        TRY(tupleset_add_copy(&update->lost, &removing->broken));
        TRY(tupleset_absorb(fresh, &removing->broken));
        if (recursive) {
            TRY(recursion_step(recursion, false, &removing->doubtful));
        }
        TRY(note_losses(removing, LAYER_FRESH));
        tupleset_clear(fresh);
        TRY(doubt_by_aid(removing));
        TRY(prover_spend(removing->prover, COST_OF_A_ROUND));
    }
    removing->rules->overdeleted |= prover_is_partial(removing->prover);
    const bool can_rederive =
        !removing->rules->overdeleted || update->budget == UINT64_MAX ||
        control_has_room(&txn->control, update->lost.count * BYTES_TO_REDERIVE);
    return can_rederive ? HENCE_OK : STATUS_OVER_BUDGET;
}

/* Only old clauses spread doubt, since only their heads are sure to be stored. */
hence_status remove_unprovable(struct rule_update *rules, struct removal_aid *aid)
{
    const struct update *update = rules->update;
    struct control *control = &rules->txn->control;
    struct recursion recursion = {rules->reasoning,
                                  update->stratum,
                                  {LAYERS_KEPT, LAYER_FRESH, LAYERS_KEPT | LAYER_FRESH, LAYERS_OLD},
                                  .skipped = update->agenda->is_new,
                                  .shortcut = rules->shortcut};
    struct removing removing = {rules, rules->txn, .aid = aid};
    monitor_phase(rules->reasoning, PHASE_DELETION);
    TRY(prover_new(rules->reasoning, update->stratum, update->budget, rules->shortcut,
                   aid ? &aid->oracle : NULL, &removing.prover));
    if (aid) {
        aid->prover = removing.prover;
    }
    bag_init(&removing.disproved, control);
    tupleset_init(&removing.unsupported, control);
    tupleset_init(&removing.broken, control);
    tupleset_init(&removing.doubtful, control);
    const hence_status status = run_rounds(&removing, &recursion);
    tupleset_clear(fresh_facts(rules->reasoning));
    recursion_free(&recursion);
    prover_free(removing.prover);
    bag_free(&removing.disproved);
    tupleset_free(&removing.unsupported);
    tupleset_free(&removing.broken);
    tupleset_free(&removing.doubtful);
    return status;
}
