#include "reasoner/derive/equality/update.h"

#include "reasoner/derive/closure/closures.h"
#include "reasoner/derive/rounds/stratum_record.h"
#include "storage/transaction/classes.h"

/* What recomputing costs apart from the rules. */
static uint64_t cost_of_rows(const struct txn *txn)
{
    uint64_t cost =
        txn_has_classes(txn) ? txn_table(txn, txn->catalog.classes)->total * COST_OF_A_NAME : 0;
    for (table_id table = 0; table < txn->catalog.tables.count; table++) {
        cost += txn_table(txn, table)->total * COST_OF_A_REWRITTEN_ROW;
    }
    return cost;
}

static hence_status find_budget(struct equality_update *update)
{
    const struct program *program = update->rewriting->programs[ROLE_DERIVING];
    uint64_t cost = cost_of_rows(update->txn);
    for (uint32_t stratum = 0; stratum < program->strata.count; stratum++) {
        struct stratum_record record;
        TRY(stratum_record_get(update->txn, program, stratum, &record));
        cost += record.cost;
    }
    update->budget = MAX(cost / EQUALITY_BUDGET_SHARE, LEAST_EQUALITY_BUDGET);
    return HENCE_OK;
}

/* A single round can cost more than any budget, so its joins get a limit of their own. */
static void limit_joins(const struct equality_update *update)
{
    const struct reasoning *reasoning = update->reasoning;
    const uint64_t allowed =
        MAX(cost_of_rows(update->txn) / EQUALITY_BUDGET_SHARE, LEAST_EQUALITY_BUDGET);
    for (unsigned i = 0; i < reasoning->worker_count; i++) {
        struct join_context *context = &reasoning->workers[i].context;
        context->most_operations =
            update->limited ? join_context_work(context) + MAX(allowed, update->budget) : 0;
    }
}

hence_status update_spend(struct equality_update *update, uint64_t cost)
{
    struct control *control = &update->txn->control;
    const size_t held = partition_bytes(&update->partition);
    atomic_fetch_add(&control->memory_used, held - update->charged);
    update->charged = held;
    update->spent += cost;
    const uint64_t work = update->spent + reasoning_cost(update->reasoning);
    if (update->limited && work > LEAST_EQUALITY_BUDGET) {
        if (!update->budget) {
            TRY(find_budget(update));
        }
        if (work > update->budget) {
            return STATUS_OVER_BUDGET;
        }
    }
    limit_joins(update);
    return control_check(control);
}

hence_status update_restart(struct equality_update *update)
{
    TRY(reasoning_switch(update->reasoning, update->rewriting->programs[ROLE_DERIVING]));
    limit_joins(update);
    return HENCE_OK;
}

void update_drop_changes(struct equality_update *update)
{
    struct txn *txn = update->txn;
    struct tupleset *const sets[] = {&txn->asserted, &txn->retracted,
                                     &txn->derived,  &txn->withdrawn,
                                     &txn->reranked, fresh_facts(update->reasoning)};
    for (size_t i = 0; i < COUNT_OF(sets); i++) {
        tupleset_clear(sets[i]);
    }
    bag_clear(&update->displaced);
    update->sweeps = update->lingering = 0;
    update->reasoning->derived = 0;
}

static bool has_same_body(const struct program *old, const struct clause *clause)
{
    const struct clause *before = clause_by_digest(old, clause->digest);
    bool same = before != NULL;
    for (size_t i = 0; same && i < clause_prepared(clause)->atom_count; i++) {
        same =
            atom_equal(&before->rule->body.literals[i].atom, &clause->rule->body.literals[i].atom);
    }
    return same;
}

hence_status update_adopt(struct equality_update *update, const struct program *source)
{
    struct rewriting *next = NULL;
    TRY(rewriting_get(update->txn, &update->partition, source, &next));
    if (update->previous != update->old) {
        rewriting_put_back(update->previous);
    }
    update->previous = update->rewriting;
    update->rewriting = next;
    TRY(update_restart(update));
    for (unsigned role = 0; role < ROLE_COUNT; role++) {
        for (size_t i = 0, number = 0; i < next->programs[role]->clauses.count; i++) {
            const struct clause *clause = &next->programs[role]->clauses.items[i];
            const uint64_t key[] = {clause->digest.high, clause->digest.low};
            if (!has_same_body(update->previous->programs[role], clause)) {
                TRY(keymap_add(&update->due, key, &number));
            }
        }
    }
    return stratum_records_prune(update->txn, update->previous->programs[ROLE_DERIVING],
                                 next->programs[ROLE_DERIVING]);
}

hence_status update_refresh(struct equality_update *update, const id_list *suspects)
{
    bool current = false;
    TRY(rewriting_is_current(update->txn, &update->partition, update->rewriting,
                             suspects ? suspects->items : NULL, suspects ? suspects->count : 0,
                             &current));
    return current ? HENCE_OK : update_adopt(update, update->rewriting->source);
}

static hence_status note_bucket(void *context, uint32_t bucket, size_t rows)
{
    (void)rows;
    size_t number = 0;
    return keymap_add(context, (const uint64_t[]){bucket}, &number);
}

hence_status update_add_pivots(struct equality_update *update, const struct program *program,
                               const struct tupleset *facts, struct view view, bool with_transitive,
                               job_list *jobs)
{
    struct keymap buckets = {.key_words = 1};
    const struct link *links = program->bodies.links.items;
    hence_status status = pattern_index_route(&program->bodies, 0, facts, note_bucket, &buckets);
    for (size_t i = 0; i < buckets.count; i++) {
        for (uint64_t link = *keymap_key(&buckets, i); link && status == HENCE_OK;
             link = links[link].next) {
            const struct use *use = &program->uses.items[links[link].item];
            const struct clause *clause = &program->clauses.items[use->clause];
            if (with_transitive || !clause_is_transitive(clause)) {
                status = job_add(update->reasoning, jobs, clause, use->literal, view);
            }
        }
    }
    keymap_free(&buckets);
    return status;
}

static hence_status seed_classes(struct job *job, uint32_t variable, const struct keymap *classes)
{
    job->seeded = true;
    job->seeds.rows.key_words = 1;
    for (size_t i = 0, number = 0; i < classes->count; i++) {
        TRY(keymap_add(&job->seeds.rows, keymap_key(classes, i), &number));
    }
    return VECTOR_PUSH(job->seeds.variables, variable);
}

hence_status update_add_class_jobs(struct equality_update *update, const clause_list *clauses,
                                   const struct keymap *classes, unsigned layers, job_list *jobs)
{
    for (size_t i = 0; classes->count && i < clauses->count; i++) {
        const struct prepared_clause *prepared = clause_prepared(clauses->items[i]);
        for (size_t j = 0; j < (prepared->computes_class ? 1 : prepared->class_variable_count);
             j++) {
            TRY(job_add(update->reasoning, jobs, clauses->items[i], NO_PIVOT, plain_view(layers)));
            if (!prepared->computes_class) {
                TRY(seed_classes(jobs->items[jobs->count - 1], prepared->class_variables[j],
                                 classes));
            }
        }
    }
    return HENCE_OK;
}
