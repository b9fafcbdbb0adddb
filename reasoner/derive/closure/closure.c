#include "reasoner/derive/closure/closure.h"

#include "reasoner/derive/closure/closures.h"
#include "reasoner/derive/closure/filtered.h"
#include "reasoner/derive/closure/shrink.h"
#include "reasoner/derive/rules/removal.h"

struct closure_update {
    struct rule_update rules;
    struct shortcut shortcut;
    struct closures closures;
    struct removal_aid aid;
    struct shrinker *shrinker;
    struct prover *judge; /* The shrinker's. */
};

static const struct stratum *stratum_of(const struct update *update)
{
    return &update->reasoning->program->strata.items[update->stratum];
}

static bool suits(const struct program *program, uint32_t stratum)
{
    return stratum != ALL_STRATA && program->strata.items[stratum].closures.count > 0;
}

static hence_status run_jobs(void *context, const job_list *jobs, struct tupleset *heads)
{
    const struct closures *closures = context;
    return jobs_run_beside_closures(closures->reasoning, jobs, closures->linear, heads);
}

static hence_status extend(void *context)
{
    return closures_extend(context);
}

static hence_status begin(struct update *update)
{
    struct closure_update *own = NULL;
    TRY(ALLOCATE(own, 1));
    own->shortcut =
        (struct shortcut){clause_is_transitive, run_jobs, extend, &own->closures, false};
    rule_update_init(&own->rules, update, &own->shortcut);
    update->state = own;
    return HENCE_OK;
}

static void end(struct update *update)
{
    struct closure_update *own = update->state;
    if (own) {
        rule_update_free(&own->rules);
        free(own);
    }
}

/* A linear clause that is its stratum's only recursion needs no rounds. */
static const struct clause *find_linear(const struct stratum *stratum)
{
    const struct clause *clause = stratum->closures.items[0];
    const bool linear =
        clause->closure.kind == CLOSURE_FORWARD || clause->closure.kind == CLOSURE_BACKWARD;
    return linear && stratum->recursive_uses == 1 ? clause : NULL;
}

static hence_status saturate_from(struct update *update, enum closure_start start)
{
    struct closure_update *own = update->state;
    own->closures = closures_of(update->reasoning, &stratum_of(update)->closures, start);
    own->closures.linear = start == CLOSE_ALL ? find_linear(stratum_of(update)) : NULL;
    own->shortcut.ends_recursion = own->closures.linear != NULL;
    hence_status status = closures_start(&own->closures, &own->rules.gains);
    if (status == HENCE_OK) {
        status = saturate(update->reasoning, update->stratum, &own->rules.gains, &own->shortcut);
    }
    closures_free(&own->closures);
    return status;
}

static hence_status materialise(struct update *update)
{
    struct closure_update *own = update->state;
    jobs_free(update->reasoning, &own->rules.gains);
    TRY(add_whole_jobs(update->reasoning, update->stratum, &own->rules.gains));
    return saturate_from(update, CLOSE_ALL);
}

static hence_status add_facts(struct update *update)
{
    struct closure_update *own = update->state;
    TRY(rules_find_gains(&own->rules));
    return saturate_from(update, own->rules.overdeleted ? CLOSE_REPAIR : CLOSE_ADDED);
}

/* A fact that it cannot prove may still be kept by a path through new pairs, so none is lost. */
static hence_status judge_fact(void *context, table_id table, const term_id *tuple,
                               enum standing *standing)
{
    bool holds = false;
    TRY(prover_holds(((struct closure_update *)context)->judge, table, tuple, &holds));
    *standing = holds ? STANDING_HOLDS : STANDING_UNKNOWN;
    return HENCE_OK;
}

static hence_status spend(void *context, uint64_t cost)
{
    return prover_spend(((struct closure_update *)context)->aid.prover, cost);
}

static hence_status standing_of(void *shrinker, table_id table, const term_id *tuple,
                                enum standing *standing)
{
    return shrinker_standing(shrinker, table, tuple, standing);
}

static uint64_t allowance(void *shrinker)
{
    return shrinker_allowance(shrinker);
}

static hence_status decide(void *shrinker, const struct tupleset *facts, struct tupleset *pathless)
{
    return shrinker_decide(shrinker, facts, pathless);
}

static hence_status spread(void *shrinker, const struct tupleset *facts, struct tupleset *pathless)
{
    return shrinker_spread(shrinker, facts, pathless);
}

static bool is_unsure(void *shrinker)
{
    return shrinker_is_unsure(shrinker);
}

static hence_status note_losses(void *shrinker, unsigned layer)
{
    return shrinker_watch_guards(shrinker, layer);
}

static hence_status doubt_more(void *shrinker, struct bag *doubtful)
{
    return shrinker_doubt_unclosed(shrinker, doubtful);
}

static hence_status remove_by_paths(struct update *update, const struct removal *removal)
{
    struct closure_update *own = update->state;
    TRY(shrinker_new(removal, &stratum_of(update)->closures, &own->shrinker));
    if (!own->shrinker) {
        own->rules.shortcut = NULL;
        return remove_unprovable(&own->rules, NULL);
    }
    TRY(prover_new(update->reasoning, update->stratum, update->budget, &own->shortcut, NULL,
                   &own->judge));
    own->aid = (struct removal_aid){.context = own->shrinker,
                                    .oracle = {standing_of, allowance, own->shrinker},
                                    .decide = decide,
                                    .spread = spread,
                                    .is_unsure = is_unsure,
                                    .note_losses = note_losses,
                                    .doubt_more = doubt_more};
    return remove_unprovable(&own->rules, &own->aid);
}

static hence_status remove_facts(struct update *update)
{
    struct closure_update *own = update->state;
    const struct removal removal = {.reasoning = update->reasoning,
                                    .program = update->reasoning->program,
                                    .stratum = update->stratum,
                                    .layers = LAYERS_NEW | LAYER_FRESH,
                                    .context = own,
                                    .judge = judge_fact,
                                    .spend = spend};
    const hence_status status = remove_by_paths(update, &removal);
    shrinker_free(own->shrinker);
    prover_free(own->judge);
    return status;
}

const struct strategy closure_strategy = {.suits = suits,
                                          .begin = begin,
                                          .end = end,
                                          .materialise = materialise,
                                          .remove = remove_facts,
                                          .add = add_facts,
                                          .discard = rules_discard,
                                          .doubt_clause = doubt_clause};
