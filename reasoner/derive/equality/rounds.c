/* Each round matches the fresh facts with all clauses. Deriving clauses give the next fresh facts,
 * and equating ones merge classes at once. Then the facts and the constants that have a former
 * representative are rewritten: the normal forms become fresh, and the changed clauses become due.
 * See Motik, Nenov, Piro and Horrocks, "Handling owl:sameAs via Rewriting" (AAAI 2015).
 *
 * Invariant: between rounds, every match over normal facts has been applied, unless it has a fresh
 * fact, its clause is due, or it reads the names of a class that has grown. So the fixpoint is
 * reached when there are none of those three. The facts that rounds derive have no ranks. */
#include "reasoner/derive/equality/rounds.h"

#include "reasoner/derive/closure/closures.h"
#include "reasoner/derive/closure/filtered.h"
#include "reasoner/derive/equality/merge.h"
#include "reasoner/derive/rounds/monitor.h"

enum {
    ALL_LAYERS = LAYERS_NEW | LAYER_FRESH
};

/* How many steps must stay open to go on to the next fact that gives the argument its value. */
static size_t depth_of_value(const struct job *job, struct argument argument)
{
    const struct sequence *steps = &job->plan->top;
    for (size_t i = 0; !job->seeded && !argument.constant && i < steps->count; i++) {
        const struct literal *literal = steps->steps[i].literal;
        if (atom_has_argument(&literal->atom, argument)) {
            return literal->kind == LITERAL_ATOM ? i + 1 : SIZE_MAX;
        }
    }
    return SIZE_MAX;
}

/* A match whose term has just lost its place as representative uses a fact that will be rewritten
 * and matched again, so that fact's other matches are skipped. This makes n names with a shared key
 * cost n matches and not n squared. */
static hence_status unite_matches(struct equality_update *update, const struct job *job,
                                  struct join *join)
{
    const struct atom *head = job->clause->head;
    const size_t subject_depth = depth_of_value(job, head->arguments[COLUMN_S]);
    const size_t object_depth = depth_of_value(job, head->arguments[COLUMN_O]);
    for (join_open(join);;) {
        term_id triple[3];
        TRY(join_next(join));
        update->reasoning->workers[0].derivations++;
        atom_ground(head, join->slots, triple);
        if (triple[COLUMN_S] == ID_UNDEF || triple[COLUMN_O] == ID_UNDEF) {
            continue;
        }
        TRY(partition_unite(&update->partition, &update->txn->reader, triple[COLUMN_S],
                            triple[COLUMN_O]));
        const term_id current = partition_current(&update->partition, triple[COLUMN_S]);
        if (triple[COLUMN_S] != current) {
            join->depth = MIN(join->depth, subject_depth);
        }
        if (triple[COLUMN_O] != current) {
            join->depth = MIN(join->depth, object_depth);
        }
    }
}

static hence_status run_equating_job(struct equality_update *update, struct job *job)
{
    struct reasoning *reasoning = update->reasoning;
    TRY(job_plan(reasoning, job));
    if (job->plan->top.empty) {
        return HENCE_OK;
    }
    reasoning->busiest = job->clause;
    TRY(join_new(&reasoning->workers[0].context, job->plan, &job->joins[0]));
    for (size_t i = 0; i < (job->seeded ? job->seeds.rows.count : 1); i++) {
        if (job->seeded) {
            job->joins[0]->slots[job->seeds.variables.items[0]] = *keymap_key(&job->seeds.rows, i);
        }
        TRY(status_finished(unite_matches(update, job, job->joins[0])));
    }
    return HENCE_OK;
}

/* To a profile, its new facts are its merges. */
static hence_status run_watched(struct equality_update *update, struct job *job)
{
    struct reasoning *reasoning = update->reasoning;
    const size_t before = update->partition.outdated.count;
    const bool profiled = monitor_profiles(reasoning);
    if (profiled) {
        monitor_enter_job(reasoning, job);
    }
    const hence_status status = run_equating_job(update, job);
    if (profiled) {
        monitor_leave_job(reasoning, job, update->partition.outdated.count - before);
    }
    job_unplan(reasoning, job);
    return status;
}

/* Frees the jobs. Returns `status`, if that is a failure. */
static hence_status run_jobs(struct equality_update *update, hence_status status,
                             enum clause_role role, job_list *jobs, struct tupleset *heads)
{
    if (role == ROLE_DERIVING && status == HENCE_OK) {
        status = jobs_run_beside_closures(update->reasoning, jobs, NULL, heads);
    }
    for (size_t i = 0; role == ROLE_EQUATING && i < jobs->count && status == HENCE_OK; i++) {
        status = run_watched(update, jobs->items[i]);
    }
    jobs_free(update->reasoning, jobs);
    return status;
}

static hence_status add_whole(struct equality_update *update, const struct clause *clause,
                              job_list *jobs)
{
    return job_add(update->reasoning, jobs, clause, NO_PIVOT, plain_view(ALL_LAYERS));
}

static hence_status add_jobs_for_added(struct equality_update *update, bool whole, job_list *jobs)
{
    const struct program *program = update->rewriting->programs[ROLE_EQUATING];
    const struct view view = {LAYERS_KEPT, LAYER_ADDED, LAYERS_NEW, LAYERS_NEW};
    for (size_t i = 0; whole && i < program->clauses.count; i++) {
        TRY(add_whole(update, &program->clauses.items[i], jobs));
    }
    if (whole) {
        return HENCE_OK;
    }
    TRY(update_add_pivots(update, program, &update->txn->asserted, view, true, jobs));
    return update_add_pivots(update, program, &update->txn->derived, view, true, jobs);
}

hence_status rounds_equate_added(struct equality_update *update, bool whole)
{
    job_list jobs = {0};
    TRY(merge_equalities(update, &update->txn->asserted));
    TRY(merge_equalities(update, &update->txn->derived));
    return run_jobs(update, add_jobs_for_added(update, whole, &jobs), ROLE_EQUATING, &jobs, NULL);
}

/* A class that has grown has new names for expressions to see, even in facts that did not change.
 */
static hence_status add_class_jobs(struct equality_update *update, enum clause_role role,
                                   job_list *jobs)
{
    struct keymap classes = {.key_words = 1};
    hence_status status = HENCE_OK;
    for (size_t i = 0, number = 0; i < update->grown.count && status == HENCE_OK; i++) {
        const term_id class = partition_current(&update->partition, *keymap_key(&update->grown, i));
        status = keymap_add(&classes, &class, &number);
    }
    if (status == HENCE_OK) {
        status = update_add_class_jobs(update, &update->rewriting->class_clauses[role], &classes,
                                       ALL_LAYERS, jobs);
    }
    keymap_free(&classes);
    return status;
}

static hence_status add_usual_jobs(struct equality_update *update, enum clause_role role,
                                   job_list *jobs)
{
    const struct program *program = update->rewriting->programs[role];
    for (size_t i = 0; i < update->due.count; i++) {
        const uint64_t *key = keymap_key(&update->due, i);
        const struct clause *clause = clause_by_digest(program, (struct digest){key[0], key[1]});
        if (clause) {
            TRY(add_whole(update, clause, jobs));
        }
    }
    return update_add_pivots(update, program, fresh_facts(update->reasoning),
                             (struct view){LAYERS_NEW, LAYER_FRESH, ALL_LAYERS, LAYERS_NEW}, true,
                             jobs);
}

static bool has_closing_job(const job_list *jobs)
{
    bool has = false;
    for (size_t i = 0; i < jobs->count; i++) {
        has |= clause_closes(jobs->items[i]->clause);
    }
    return has;
}

/* A merge may change the clauses, so each round has closures of its own. The pairs that they make
 * of outdated facts linger with those. */
static hence_status close_fresh(struct equality_update *update)
{
    struct reasoning *reasoning = update->reasoning;
    struct closures closures = closures_of(reasoning, &reasoning->program->closures, CLOSE_FRESH);
    const size_t before = fresh_facts(update->reasoning)->count;
    job_list jobs = {0};
    hence_status status =
        closures.clauses->count ? add_usual_jobs(update, ROLE_DERIVING, &jobs) : HENCE_OK;
    if (status == HENCE_OK && has_closing_job(&jobs)) {
        status = closures_start(&closures, &jobs);
        if (status == HENCE_OK) {
            status = closures_extend(&closures);
        }
        reasoning->derived += fresh_facts(update->reasoning)->count - before;
    }
    jobs_free(reasoning, &jobs);
    closures_free(&closures);
    return status;
}

/* Class clauses read whole classes, so they wait until there is nothing else to do. */
static hence_status run_round(struct equality_update *update, bool deriving, struct tupleset *next)
{
    struct txn *txn = update->txn;
    const bool idle = fresh_facts(update->reasoning)->count == 0 && update->due.count == 0;
    ASSERT(update->partition.outdated.count == 0);
    if (deriving && !idle) {
        TRY(close_fresh(update));
    }
    for (unsigned role = deriving ? ROLE_DERIVING : ROLE_EQUATING; role < ROLE_COUNT; role++) {
        job_list jobs = {0};
        TRY(run_jobs(update, (idle ? add_class_jobs : add_usual_jobs)(update, role, &jobs), role,
                     &jobs, next));
    }
    keymap_free(idle ? &update->grown : &update->due);
    update->reasoning->derived += next->count;
    control_advance(&txn->control, next->count);
    TRY(tupleset_absorb(&txn->derived, fresh_facts(update->reasoning)));
    TRY(tupleset_absorb(fresh_facts(update->reasoning), next));
    return update_spend(update, COST_OF_AN_EQUALITY_ROUND);
}

hence_status rounds_run(struct equality_update *update, bool deriving)
{
    struct tupleset next;
    tupleset_init(&next, &update->txn->control);
    update->reasoning->epoch++;
    hence_status status = merge_rewrite(update);
    while (status == HENCE_OK &&
           fresh_facts(update->reasoning)->count + update->due.count + update->grown.count > 0) {
        status = run_round(update, deriving, &next);
        if (status == HENCE_OK) {
            status = merge_rewrite(update);
        }
    }
    tupleset_free(&next);
    return status;
}
