#include "reasoner/derive/rounds/job.h"

#include "reasoner/derive/rounds/monitor.h"
#include "reasoner/derive/rounds/runaway.h"
#include "reasoner/program/executed.h"
#include "storage/base/costs.h"
#include "storage/base/parallel.h"
#include "storage/transaction/changes.h"

enum {
    SHARES_A_WORKER = 16,
    RECENT_BITS = 13,
    MOST_UNSORTED = 1 << 22,
    BYTES_AN_UNSORTED_HEAD = 256 /* Of the budget, with room for sorting and for the rest. */
};

/* A triple that this thread has derived lately. Most repeats are caught here, before any sorting.
 */
struct recent {
    term_id triple[3];
    uint64_t epoch;
};

hence_status job_add(const struct reasoning *reasoning, job_list *jobs, const struct clause *clause,
                     uint32_t pivot, struct view view)
{
    TRY(VECTOR_RESERVE(*jobs, 1));
    struct job *job =
        memory_zeroed(1, sizeof *job + reasoning->worker_count * sizeof(struct join *));
    if (!job) {
        return HENCE_NO_MEMORY;
    }
    ASSERT(pivot == NO_PIVOT || clause->rule->body.literals[pivot].kind == LITERAL_ATOM);
    job->clause = clause;
    job->pivot = pivot;
    job->view = view;
    jobs->items[jobs->count++] = job;
    return HENCE_OK;
}

static void free_joins(const struct reasoning *reasoning, struct job *job)
{
    for (unsigned i = 0; i < reasoning->worker_count; i++) {
        join_free(job->joins[i]);
        job->joins[i] = NULL;
    }
}

void job_unplan(const struct reasoning *reasoning, struct job *job)
{
    free_joins(reasoning, job);
    plan_free(job->plan);
    job->plan = NULL;
}

void jobs_free(const struct reasoning *reasoning, job_list *jobs)
{
    for (size_t i = 0; i < jobs->count; i++) {
        struct job *job = jobs->items[i];
        job_unplan(reasoning, job);
        free(job->seeds.variables.items);
        keymap_free(&job->seeds.rows);
        free(job);
    }
    free(jobs->items);
    *jobs = (job_list){0};
}

void mark_recursive_variables(const struct program *program, const struct clause *clause,
                              bool *marks)
{
    for (uint32_t i = 0; i < clause->use_count; i++) {
        const struct use *use = &program->uses.items[clause->first_use + i];
        if (use->recursive) {
            atom_mark_variables(use->atom, marks);
        }
    }
}

hence_status job_plan(struct reasoning *reasoning, struct job *job)
{
    const struct rule *rule = job->clause->rule;
    bool bound[MAX_RULE_VARIABLES];
    bool wanted[MAX_RULE_VARIABLES];
    unsigned layers[MAX_BODY_LITERALS];
    memset(bound, 0, rule->variable_count);
    memset(wanted, 0, rule->variable_count);
    atom_mark_variables(job->clause->head, wanted);
    if (job->by_instance) {
        mark_recursive_variables(reasoning->program, job->clause, wanted);
    }
    for (size_t i = 0; i < job->seeds.variables.count; i++) {
        bound[job->seeds.variables.items[i]] = true;
    }
    for (uint32_t i = 0; i < rule->body.count; i++) {
        layers[i] = job->pivot != NO_PIVOT && i < job->pivot ? job->view.before : job->view.after;
        layers[i] = i == job->pivot ? job->view.pivot : layers[i];
    }
    job->planned_rows = job->pivot_rows;
    return plan_make(&reasoning->txn->reader,
                     &(struct plan_request){.body = &rule->body,
                                            .variable_count = rule->variable_count,
                                            .bound = bound,
                                            .wanted = wanted,
                                            .layers = job->view.nested,
                                            .literal_layers = layers},
                     &job->plan);
}

struct task {
    struct job *job;
    size_t share;
};

struct round {
    struct reasoning *reasoning;
    bool only_new;
    size_t most_unsorted;
    VECTOR(struct task) tasks;
};

static hence_status drop_known(const struct round *round, struct tupleset *heads)
{
    struct txn *txn = round->reasoning->txn;
    if (!round->only_new) {
        return HENCE_OK;
    }
    TRY(tupleset_subtract(heads, fresh_facts(round->reasoning)));
    return txn_drop_known(txn, heads);
}

static hence_status check_limit(const struct round *round, const struct tupleset *heads)
{
    if (!round->only_new) {
        return HENCE_OK;
    }
    return reasoning_check_limit(round->reasoning,
                                 executed_count_own(round->reasoning->program, heads));
}

/* For a worker whose heads have become too many to wait for the end of the round. */
static hence_status sort_heads(const struct round *round, struct worker *worker)
{
    TRY(tupleset_add_bags(&worker->unchecked, &worker->heads, 1));
    TRY(tupleset_subtract(&worker->unchecked, &worker->found));
    TRY(drop_known(round, &worker->unchecked));
    TRY(tupleset_absorb(&worker->found, &worker->unchecked));
    return check_limit(round, &worker->found);
}

/* Where one job's heads go on one thread. */
struct outlet {
    const struct round *round;
    struct worker *worker;
    const struct atom *head;
    struct recent *recents; /* Null to keep every head. */
    uint64_t epoch;
    struct bag_part *part;
    uint64_t matches;
};

ALWAYS_INLINE bool is_repeat(const struct outlet *outlet, const term_id *triple)
{
    const uint64_t hash = (triple[0] * 0x9E3779B97F4A7C15U + triple[2]) * 0xD6E8FEB86659FD93U +
                          triple[1] * 0x2545F4914F6CDD1DU;
    struct recent *recent = &outlet->recents[hash >> (64 - RECENT_BITS)];
    if (recent->epoch == outlet->epoch && row_compare(recent->triple, triple, 3) == 0) {
        return true;
    }
    *recent = (struct recent){{triple[0], triple[1], triple[2]}, outlet->epoch};
    return false;
}

ALWAYS_INLINE hence_status emit(struct outlet *outlet, const term_id *slots, table_id table,
                                unsigned arity)
{
    term_id tuple[MAX_ARITY];
    for (unsigned i = 0; i < arity; i++) {
        const struct argument *argument = &outlet->head->arguments[i];
        tuple[i] = argument->constant ? argument->constant : slots[argument->variable];
        if (tuple[i] == ID_UNDEF) {
            return HENCE_OK;
        }
    }
    if (table == TABLE_TRIPLES && outlet->recents && is_repeat(outlet, tuple)) {
        return HENCE_OK;
    }
    struct bag *bag = &outlet->worker->heads;
    const struct part_name name = part_of_tuple(table, arity, tuple);
    if (bag->count >= outlet->round->most_unsorted) {
        outlet->part = NULL;
        TRY(sort_heads(outlet->round, outlet->worker));
    }
    if (!outlet->part || outlet->part->name.key != name.key) {
        TRY(bag_part(bag, name, &outlet->part));
    }
    term_id row[MAX_ARITY];
    row_of_tuple(name, tuple, row);
    return bag_push(bag, outlet->part, row, name.width);
}

static hence_status drain(struct outlet *outlet, struct join *join)
{
    const struct atom *head = outlet->head;
    hence_status status = HENCE_OK;
    for (join_open(join); (status = join_next(join)) == HENCE_OK; outlet->matches++) {
        TRY(head->table == TABLE_TRIPLES ? emit(outlet, join->slots, TABLE_TRIPLES, 3)
                                         : emit(outlet, join->slots, head->table, head->arity));
    }
    return status_finished(status);
}

static hence_status drain_share(struct outlet *outlet, const struct task *task, struct join *join)
{
    const struct job *job = task->job;
    if (!job->seeded) {
        if (plan_can_share(job->plan)) {
            join_share(join, task->share, job->shares);
        }
        return drain(outlet, join);
    }
    const struct seeds *seeds = &job->seeds;
    const size_t end = seeds->rows.count * (task->share + 1) / job->shares;
    for (size_t row = seeds->rows.count * task->share / job->shares; row < end; row++) {
        for (size_t i = 0; i < seeds->variables.count; i++) {
            join->slots[seeds->variables.items[i]] = keymap_key(&seeds->rows, row)[i];
        }
        TRY(drain(outlet, join));
    }
    return HENCE_OK;
}

static hence_status find_join(struct reasoning *reasoning, struct job *job, unsigned number,
                              struct join **join)
{
    struct join_context *context = &reasoning->workers[number].context;
    if (!context->reader) {
        TRY(txn_reader(reasoning->txn, number, &context->reader));
    }
    if (!job->joins[number]) {
        TRY(join_new(context, job->plan, &job->joins[number]));
    }
    *join = job->joins[number];
    return HENCE_OK;
}

static hence_status run_task(void *context, size_t number, unsigned worker_number)
{
    const struct round *round = context;
    const struct task *task = &round->tasks.items[number];
    struct worker *worker = &round->reasoning->workers[worker_number];
    struct job *job = task->job;
    struct join *join = NULL;
    TRY(find_join(round->reasoning, job, worker_number, &join));
    if (!worker->recents && worker->derivations + job->shares * SHARE_COST > SHARE_COST * 2) {
        TRY(ALLOCATE(worker->recents, (size_t)1 << RECENT_BITS));
    }
    struct outlet outlet = {.round = round,
                            .worker = worker,
                            .head = job->clause->head,
                            .recents = worker->recents,
                            .epoch = round->reasoning->epoch};
    const hence_status status = drain_share(&outlet, task, join);
    /* A helper's matches are work, but no derivations of the user's. */
    *(job->clause->unit->helper ? &worker->context.operations : &worker->derivations) +=
        outlet.matches;
    atomic_fetch_add_explicit(&job->matches, outlet.matches + (status != HENCE_OK),
                              memory_order_relaxed);
    /* Only a recursive job runs again, and a stratum may have very many others. */
    if (job->shares == 1 && job->view.pivot != LAYER_FRESH &&
        !monitor_wants_joins(round->reasoning)) {
        free_joins(round->reasoning, job);
    }
    return status;
}

static hence_status finish_worker(void *context, size_t number, unsigned running_on)
{
    (void)running_on;
    const struct round *round = context;
    struct worker *worker = &round->reasoning->workers[number];
    return worker->heads.count ? tupleset_add_bags(&worker->unchecked, &worker->heads, 1)
                               : HENCE_OK;
}

/* Plans the job if need be, divides it into tasks, and adds its expected cost. */
static hence_status schedule(struct round *round, struct job *job, double *total_cost)
{
    struct reasoning *reasoning = round->reasoning;
    atomic_store_explicit(&job->matches, 0, memory_order_relaxed);
    if (!job->plan) {
        TRY(job_plan(reasoning, job));
    }
    if (job->plan->top.empty) {
        job_unplan(reasoning, job);
        return HENCE_OK;
    }
    double cost = job->plan->cost * (job->seeded ? (double)job->seeds.rows.count : 1);
    cost *= job->planned_rows ? (double)job->pivot_rows / (double)job->planned_rows : 1;
    const double most = reasoning->worker_count > 1 && (job->seeded || plan_can_share(job->plan))
                            ? reasoning->worker_count * SHARES_A_WORKER
                            : 1;
    job->shares = (size_t)MAX(MIN(cost / SHARE_COST, most), 1);
    *total_cost += cost;
    if (job->shares > 1) {
        struct join *join = NULL;
        TRY(find_join(reasoning, job, 0, &join));
        TRY(join_prepare(join));
    }
    for (size_t share = 0; share < job->shares; share++) {
        TRY(VECTOR_PUSH(round->tasks, (struct task){job, share}));
    }
    return HENCE_OK;
}

static hence_status run_round(struct round *round, const job_list *jobs, struct tupleset *heads)
{
    struct reasoning *reasoning = round->reasoning;
    struct control *control = &reasoning->txn->control;
    double cost = 0;
    for (size_t i = 0; i < jobs->count; i++) {
        TRY(schedule(round, jobs->items[i], &cost));
        TRY(control_check(control));
    }
    const bool parallel = reasoning->worker_count > 1 && cost >= SHARE_COST * 2;
    TRY(parallel_run_if(parallel, control, round->tasks.count, run_task, round));
    /* If one worker has nearly all the heads, its sort can use all threads. */
    size_t total = 0;
    size_t most = 0;
    for (unsigned i = 0; i < reasoning->worker_count; i++) {
        total += reasoning->workers[i].heads.count;
        most = MAX(most, reasoning->workers[i].heads.count);
    }
    TRY(parallel_run_if(most < total / 4 * 3 && total >= SHARE_COST / 4, control,
                        reasoning->worker_count, finish_worker, round));
    /* Checked together, so that a head that several have found is checked once. */
    struct tupleset *unchecked = &reasoning->workers[0].unchecked;
    for (unsigned i = 1; i < reasoning->worker_count; i++) {
        TRY(tupleset_unite(unchecked, &reasoning->workers[i].unchecked));
    }
    for (unsigned i = 0; i < reasoning->worker_count; i++) {
        TRY(tupleset_unite(heads, &reasoning->workers[i].found));
    }
    TRY(drop_known(round, unchecked));
    TRY(tupleset_unite(heads, unchecked));
    return check_limit(round, heads);
}

/* One job at a time, so that each has its own time and its own new facts. */
static hence_status run_profiled(struct round *round, const job_list *jobs, struct tupleset *heads)
{
    hence_status status = HENCE_OK;
    for (size_t i = 0; i < jobs->count && status == HENCE_OK; i++) {
        const size_t before = heads->count;
        round->tasks.count = 0;
        monitor_enter_job(round->reasoning, jobs->items[i]);
        status = run_round(round, &(job_list){jobs->items + i, 1, 1}, heads);
        monitor_leave_job(round->reasoning, jobs->items[i], heads->count - before);
    }
    return status;
}

hence_status jobs_run(struct reasoning *reasoning, const job_list *jobs, bool only_new,
                      struct tupleset *heads)
{
    const size_t affordable =
        reasoning->txn->control.options.memory / reasoning->worker_count / BYTES_AN_UNSORTED_HEAD;
    struct round round = {reasoning, only_new, MIN(affordable, MOST_UNSORTED), {0}};
    /* Heads that were left out as new ones are facts from then on; others may not be. */
    reasoning->epoch += !only_new;
    const hence_status status =
        (monitor_profiles(reasoning) ? run_profiled : run_round)(&round, jobs, heads);
    reasoning->epoch += !only_new;
    free(round.tasks.items);
    uint64_t most = 0;
    for (size_t i = 0; i < jobs->count; i++) {
        const uint64_t matches =
            atomic_load_explicit(&jobs->items[i]->matches, memory_order_relaxed);
        if (matches > most) {
            most = matches;
            reasoning->busiest = jobs->items[i]->clause;
        }
    }
    return status == HENCE_OK && only_new ? runaway_check(reasoning, jobs) : status;
}

static hence_status visit_instances(struct reasoning *reasoning, struct job *job,
                                    instance_visitor *visit, void *context)
{
    if (!job->plan) {
        TRY(job_plan(reasoning, job));
    }
    if (job->plan->top.empty) {
        job_unplan(reasoning, job);
        return HENCE_OK;
    }
    struct join *join = NULL;
    TRY(find_join(reasoning, job, 0, &join));
    for (join_open(join);;) {
        TRY(join_next(join));
        reasoning->workers[0].derivations++;
        TRY(visit(context, job, join->slots));
    }
}

hence_status job_each_instance(struct reasoning *reasoning, struct job *job,
                               instance_visitor *visit, void *context)
{
    ASSERT(!job->seeded && (job->by_instance || !job->plan));
    job->by_instance = true;
    const bool profiled = monitor_profiles(reasoning);
    if (profiled) {
        monitor_enter_job(reasoning, job);
    }
    const hence_status status = visit_instances(reasoning, job, visit, context);
    if (profiled) {
        monitor_leave_job(reasoning, job, 0);
    }
    return status_finished(status);
}
