#include "reasoner/derive/rules/rules.h"

#include "reasoner/derive/rounds/monitor.h"
#include "reasoner/derive/rules/rederive.h"
#include "reasoner/derive/rules/removal.h"
#include "reasoner/derive/rules/touched.h"

void rule_update_init(struct rule_update *rules, struct update *update,
                      const struct shortcut *shortcut)
{
    struct reasoning *reasoning = update->reasoning;
    *rules = (struct rule_update){update, reasoning, reasoning->txn, .shortcut = shortcut};
    tupleset_init(&rules->derivable, &rules->txn->control);
    tupleset_init(&rules->untried, &rules->txn->control);
}

void rule_update_free(struct rule_update *rules)
{
    jobs_free(rules->reasoning, &rules->gains);
    tupleset_free(&rules->derivable);
    tupleset_free(&rules->untried);
}

static struct job *last_job(const job_list *jobs)
{
    return jobs->items[jobs->count - 1];
}

static hence_status copy_seeds(const struct seeds *from, struct seeds *to)
{
    for (size_t i = 0; i < from->variables.count; i++) {
        TRY(VECTOR_PUSH(to->variables, from->variables.items[i]));
    }
    to->rows.key_words = from->rows.key_words;
    for (size_t i = 0, number = 0; i < from->rows.count; i++) {
        TRY(keymap_add(&to->rows, keymap_key(&from->rows, i), &number));
    }
    return HENCE_OK;
}

/* Through a negation or an aggregate any change can both take away and give, so the clause is
 * evaluated before and after, for the touched values only. */
static hence_status add_nested_jobs(struct rule_update *rules, const struct use *use,
                                    unsigned triggers, job_list *losses)
{
    struct reasoning *reasoning = rules->reasoning;
    const struct clause *clause = &reasoning->program->clauses.items[use->clause];
    TRY(job_add(reasoning, losses, clause, NO_PIVOT,
                (struct view){.after = LAYERS_KEPT, .nested = LAYERS_OLD}));
    TRY(job_add(reasoning, &rules->gains, clause, NO_PIVOT, plain_view(LAYERS_NEW)));
    struct job *loss = last_job(losses);
    struct job *gain = last_job(&rules->gains);
    loss->seeded = gain->seeded = true;
    if (triggers & TRIGGER_ADDED) {
        TRY(find_touched(reasoning, use, false, &loss->seeds));
    }
    if (triggers & TRIGGER_GONE) {
        TRY(find_touched(reasoning, use, true, &loss->seeds));
    }
    return copy_seeds(&loss->seeds, &gain->seeds);
}

/* Adds a job for each positive atom of an old clause that the trigger has reached. */
static hence_status add_pivot_jobs(const struct rule_update *rules, enum trigger trigger,
                                   struct view view, job_list *jobs)
{
    const struct update *update = rules->update;
    const struct program *program = rules->reasoning->program;
    for (size_t i = 0; i < update->todo->uses.count; i++) {
        const uint32_t number = update->todo->uses.items[i];
        const struct use *use = &program->uses.items[number];
        const struct clause *clause = &program->clauses.items[use->clause];
        if (!use->nested && !update->agenda->is_new[use->clause] &&
            (update->agenda->triggers[number] & trigger) &&
            !shortcut_replaces(rules->shortcut, clause)) {
            TRY(job_add(rules->reasoning, jobs, clause, use->literal, view));
        }
    }
    return HENCE_OK;
}

hence_status rules_find_losses(struct rule_update *rules, job_list *losses)
{
    const struct update *update = rules->update;
    for (size_t i = 0; i < update->todo->uses.count; i++) {
        const uint32_t number = update->todo->uses.items[i];
        const struct use *use = &rules->reasoning->program->uses.items[number];
        if (use->nested && !update->agenda->is_new[use->clause]) {
            TRY(add_nested_jobs(rules, use, update->agenda->triggers[number], losses));
        }
    }
    return add_pivot_jobs(rules, TRIGGER_GONE,
                          (struct view){LAYERS_KEPT, LAYER_GONE, LAYERS_OLD, LAYERS_OLD}, losses);
}

hence_status rules_find_gains(struct rule_update *rules)
{
    const struct update *update = rules->update;
    const struct program *program = rules->reasoning->program;
    const struct view view = {LAYERS_KEPT, LAYER_ADDED, LAYERS_NEW, LAYERS_NEW};
    TRY(add_pivot_jobs(rules, TRIGGER_ADDED, view, &rules->gains));
    for (size_t i = 0; i < update->todo->new_clauses.count; i++) {
        TRY(job_add(rules->reasoning, &rules->gains,
                    &program->clauses.items[update->todo->new_clauses.items[i]], NO_PIVOT,
                    plain_view(LAYERS_NEW)));
    }
    monitor_phase(rules->reasoning, PHASE_ADDITION);
    TRY(tupleset_add_bags(&rules->untried, &update->todo->hopeful, 1));
    /* Joining from the heads can cost far more than deriving them did. */
    if (rules->untried.count == 0) {
        rules->update->budget = UINT64_MAX;
    }
    update_limit_joins(update);
    return add_rederiving_jobs(rules, &rules->untried);
}

static hence_status scan_heads(const struct update *update, struct keymap *seen, struct bag *bag)
{
    const struct program *program = update->reasoning->program;
    const struct stratum *own = &program->strata.items[update->stratum];
    for (uint32_t i = 0; i < own->member_count; i++) {
        const struct atom *head = stratum_clause(program, own, i)->head;
        uint64_t key[1 + MAX_ARITY] = {head->table};
        atom_pattern(head, key + 1);
        const size_t known = seen->count;
        size_t number = 0;
        TRY(keymap_add(seen, key, &number));
        if (number == known) {
            TRY(scan_collect(&update->reasoning->txn->reader, head->table, LAYERS_KEPT,
                             HENCE_FACTS_DERIVED, key + 1, bag));
        }
    }
    return HENCE_OK;
}

hence_status collect_own_facts(const struct update *update, struct tupleset *facts)
{
    const struct reasoning *reasoning = update->reasoning;
    struct keymap seen = {.key_words =
                              1 + reasoning->program->strata.items[update->stratum].widest_head};
    struct bag bag;
    bag_init(&bag, &reasoning->txn->control);
    hence_status status = scan_heads(update, &seen, &bag);
    if (status == HENCE_OK) {
        status = tupleset_add_bags(facts, &bag, 1);
    }
    keymap_free(&seen);
    bag_free(&bag);
    return status;
}

hence_status rules_discard(struct update *update)
{
    ASSERT(update->lost.count == 0 && update->reranked.count == 0);
    TRY(collect_own_facts(update, &update->lost));
    return tupleset_add_copy(&update->reasoning->txn->withdrawn, &update->lost);
}

static bool suits_any(const struct program *program, uint32_t stratum)
{
    (void)program;
    return stratum != ALL_STRATA;
}

static hence_status begin(struct update *update)
{
    struct rule_update *rules = NULL;
    TRY(ALLOCATE(rules, 1));
    rule_update_init(rules, update, NULL);
    update->state = rules;
    return HENCE_OK;
}

static void end(struct update *update)
{
    if (update->state) {
        rule_update_free(update->state);
        free(update->state);
    }
}

static hence_status materialise(struct update *update)
{
    struct rule_update *rules = update->state;
    jobs_free(update->reasoning, &rules->gains);
    TRY(add_whole_jobs(update->reasoning, update->stratum, &rules->gains));
    return saturate(update->reasoning, update->stratum, &rules->gains, &rules->derivable, NULL);
}

static hence_status remove_facts(struct update *update)
{
    struct doubts doubts;
    doubts_init(&doubts, update);
    const hence_status status = remove_by_ranks(update->state, &doubts, NULL);
    doubts_free(&doubts);
    return status;
}

static hence_status verify(struct update *update)
{
    struct doubts doubts;
    doubts_init(&doubts, update);
    const hence_status status = verify_ranks(update->state, &doubts, NULL);
    doubts_free(&doubts);
    return status;
}

static hence_status add_facts(struct update *update)
{
    struct rule_update *rules = update->state;
    TRY(rules_find_gains(rules));
    return saturate(update->reasoning, update->stratum, &rules->gains, &rules->derivable, NULL);
}

static hence_status doubt_heads(struct reasoning *reasoning, const struct clause *clause,
                                struct bag *doubtful, job_list *jobs)
{
    (void)doubtful;
    return job_add(reasoning, jobs, clause, NO_PIVOT, plain_view(LAYERS_OLD));
}

const struct strategy rule_strategy = {.suits = suits_any,
                                       .begin = begin,
                                       .end = end,
                                       .materialise = materialise,
                                       .remove = remove_facts,
                                       .add = add_facts,
                                       .discard = rules_discard,
                                       .verify = verify,
                                       .doubt_clause = doubt_heads};
