/* As a rule, transitivity finds a pair once for every node between its ends, which is cubic. So
 * this strategy is that of plain rules with two parts replaced. Saturation leaves out the
 * transitive clauses and closes each round's fresh pairs as a graph (closures.h). Removal decides
 * doubtful pairs by their edges (pair_removal.h).
 *
 * Invariant: a transitive clause never runs as a job, and its relation is closed whenever a round
 * of saturation ends. So the other clauses may both feed that relation and read it. */
#include "reasoner/derive/closure/closure.h"

#include "reasoner/derive/closure/closures.h"
#include "reasoner/derive/closure/filtered.h"
#include "reasoner/derive/closure/pair_removal.h"

struct closure_update {
    struct rule_update rules;
    struct shortcut shortcut;
    struct closures closures;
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
        status = saturate(update->reasoning, update->stratum, &own->rules.gains,
                          &own->rules.derivable, &own->shortcut);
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
    return saturate_from(update, CLOSE_ADDED);
}

typedef hence_status ranked_work(struct rule_update *rules, struct doubts *doubts,
                                 const struct removal_aid *aid);

static hence_status work_by_ranks(struct update *update, ranked_work *work)
{
    struct closure_update *own = update->state;
    struct doubts doubts;
    struct pair_removal pairs;
    doubts_init(&doubts, update);
    hence_status status = pair_removal_init(&pairs, &doubts);
    if (status == HENCE_OK) {
        status = work(&own->rules, &doubts, &pairs.aid);
    }
    pair_removal_free(&pairs);
    doubts_free(&doubts);
    return status;
}

static hence_status remove_facts(struct update *update)
{
    return work_by_ranks(update, remove_by_ranks);
}

static hence_status verify(struct update *update)
{
    return work_by_ranks(update, verify_ranks);
}

struct collecting {
    struct reader *reader;
    struct bag *bag;
};

static hence_status collect_pairs(void *context, const struct relation *relation)
{
    const struct collecting *collecting = context;
    return scan_collect(collecting->reader, relation->table, LAYERS_KEPT, HENCE_FACTS_ALL,
                        relation->names, collecting->bag);
}

/* Finding the heads of a transitive clause as a rule would be cubic. */
static hence_status doubt_clause(struct reasoning *reasoning, const struct clause *clause,
                                 struct bag *doubtful, job_list *jobs)
{
    if (!clause_is_transitive(clause) && clause->closure.kind != CLOSURE_FILTERED) {
        return rule_strategy.doubt_clause(reasoning, clause, doubtful, jobs);
    }
    return relation_each_guarded(reasoning, clause, LAYERS_OLD, NULL, collect_pairs,
                                 &(struct collecting){&reasoning->txn->reader, doubtful});
}

const struct strategy closure_strategy = {.suits = suits,
                                          .begin = begin,
                                          .end = end,
                                          .materialise = materialise,
                                          .remove = remove_facts,
                                          .add = add_facts,
                                          .discard = rules_discard,
                                          .verify = verify,
                                          .doubt_clause = doubt_clause};
