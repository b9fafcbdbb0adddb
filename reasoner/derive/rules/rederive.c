#include "reasoner/derive/rules/rederive.h"

enum {
    CHECK_INTERVAL = 1 << 14
};

struct rederiver {
    struct reasoning *reasoning;
    uint32_t stratum;
    const bool *skipped;
    const struct shortcut *shortcut;
    job_list *jobs;
    struct keymap clauses; /* To the job's place plus one, or to 0 if it can match nothing. */
    table_id table;
    const term_id *tuple;
    size_t count;
};

static hence_status add_job(struct rederiver *rederiver, const struct clause *clause,
                            uint64_t *place)
{
    bool in_head[MAX_RULE_VARIABLES];
    memset(in_head, 0, clause->rule->variable_count);
    atom_mark_variables(clause->head, in_head);
    TRY(job_add(rederiver->reasoning, rederiver->jobs, clause, NO_PIVOT, plain_view(LAYERS_NEW)));
    struct job *job = rederiver->jobs->items[rederiver->jobs->count - 1];
    job->seeded = true;
    for (uint32_t variable = 0; variable < clause->rule->variable_count; variable++) {
        if (in_head[variable]) {
            TRY(VECTOR_PUSH(job->seeds.variables, variable));
        }
    }
    job->seeds.rows.key_words = (unsigned)job->seeds.variables.count;
    TRY(job_plan(rederiver->reasoning, job));
    *place = job->plan->top.empty ? 0 : rederiver->jobs->count;
    return HENCE_OK;
}

static hence_status add_seed(const struct rederiver *rederiver, struct job *job)
{
    term_id slots[MAX_RULE_VARIABLES];
    term_id seed[MAX_ARITY];
    size_t number = 0;
    const struct atom *head = job->clause->head;
    if (head->table != rederiver->table || !atom_unify(head, rederiver->tuple, slots)) {
        return HENCE_OK;
    }
    for (size_t i = 0; i < job->seeds.variables.count; i++) {
        seed[i] = slots[job->seeds.variables.items[i]];
    }
    return keymap_add(&job->seeds.rows, seed, &number);
}

static hence_status seed_bucket(void *context, uint32_t bucket, size_t rows)
{
    (void)rows;
    struct rederiver *rederiver = context;
    const struct program *program = rederiver->reasoning->program;
    const struct link *links = program->heads.links.items;
    for (uint32_t link = bucket; link; link = links[link].next) {
        const struct clause *clause = &program->clauses.items[links[link].item];
        if (clause->stratum != rederiver->stratum || rederiver->skipped[links[link].item] ||
            shortcut_replaces(rederiver->shortcut, clause)) {
            continue;
        }
        const size_t known = rederiver->clauses.count;
        size_t number = 0;
        TRY(keymap_add(&rederiver->clauses, &links[link].item, &number));
        uint64_t *place = keymap_value(&rederiver->clauses, number);
        if (number == known) {
            TRY(add_job(rederiver, clause, place));
        }
        if (*place) {
            TRY(add_seed(rederiver, rederiver->jobs->items[*place - 1]));
        }
    }
    return HENCE_OK;
}

static hence_status seed_fact(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    (void)arity;
    struct rederiver *rederiver = context;
    struct reasoning *reasoning = rederiver->reasoning;
    rederiver->table = table;
    rederiver->tuple = tuple;
    if (++rederiver->count % CHECK_INTERVAL == 0) {
        TRY(control_check(&reasoning->txn->control));
    }
    return pattern_index_match(&reasoning->program->heads, 0, table, tuple, seed_bucket, rederiver);
}

hence_status add_rederiving_jobs(struct rule_update *rules, const struct tupleset *facts)
{
    struct rederiver rederiver = {
        rules->reasoning, rules->update->stratum, rules->update->agenda->is_new,
        rules->shortcut,  &rules->gains,          .clauses = {.key_words = 1, .value_words = 1}};
    const hence_status status = tupleset_each(facts, seed_fact, &rederiver);
    keymap_free(&rederiver.clauses);
    return status;
}
