/* Unlike a rule's heads, an aggregate's matches must each be found exactly once. A match with a
 * fact that is gone or added is found at the first atom that has one, as in the counting algorithm
 * (Gupta, Mumick and Subrahmanian, SIGMOD 1993). Any other can change only through a negation.
 * Those that a change touches are taken out as they were and put in as they are. */
#include "reasoner/derive/aggregate/matches.h"

#include "reasoner/derive/rounds/agenda.h"
#include "reasoner/derive/rules/touched.h"
#include "reasoner/program/executed.h"
#include "storage/base/costs.h"
#include "storage/base/parallel.h"

enum {
    SHARES_A_WORKER = 16
};

/* One join over the body. */
struct pass {
    struct reasoning *reasoning;
    const struct clause *clause;
    struct contributions *gathered;
    int sign;
    struct plan *plan;
    size_t shares;
    struct join *joins[MAX_THREADS];
};

static hence_status plan_pass(struct pass *pass, uint32_t pivot, struct view view,
                              const struct seeds *seeds)
{
    const struct rule *rule = pass->clause->rule;
    bool bound[MAX_RULE_VARIABLES];
    unsigned layers[MAX_BODY_LITERALS];
    memset(bound, 0, rule->variable_count);
    for (size_t i = 0; seeds && i < seeds->variables.count; i++) {
        bound[seeds->variables.items[i]] = true;
    }
    for (uint32_t i = 0; i < rule->body.count; i++) {
        layers[i] = pivot != NO_PIVOT && i < pivot ? view.before : view.after;
        layers[i] = i == pivot ? view.pivot : layers[i];
    }
    return plan_make(&pass->reasoning->txn->reader,
                     &(struct plan_request){.body = &rule->body,
                                            .variable_count = rule->variable_count,
                                            .bound = bound,
                                            .layers = view.nested,
                                            .literal_layers = layers},
                     &pass->plan);
}

static void end_pass(struct pass *pass)
{
    for (unsigned i = 0; i < pass->reasoning->worker_count; i++) {
        join_free(pass->joins[i]);
        pass->joins[i] = NULL;
    }
    plan_free(pass->plan);
    pass->plan = NULL;
}

static hence_status prepare_worker(struct pass *pass, unsigned worker)
{
    struct join_context *context = &pass->reasoning->workers[worker].context;
    if (!context->reader) {
        TRY(txn_reader(pass->reasoning->txn, worker, &context->reader));
    }
    if (!pass->gathered[worker].aggregation) {
        struct evaluator *evaluator = NULL;
        TRY(join_context_evaluator(context, &evaluator));
        TRY(contributions_init(&pass->gathered[worker], pass->clause->unit->helper->aggregation,
                               evaluator));
    }
    if (pass->joins[worker]) {
        return HENCE_OK;
    }
    return join_new(context, pass->plan, &pass->joins[worker]);
}

static hence_status run_share(void *context, size_t share, unsigned worker)
{
    struct pass *pass = context;
    TRY(prepare_worker(pass, worker));
    struct join *join = pass->joins[worker];
    if (pass->shares > 1) {
        join_share(join, share, pass->shares);
    }
    hence_status status = HENCE_OK;
    for (join_open(join); (status = join_next(join)) == HENCE_OK;) {
        TRY(contributions_add(&pass->gathered[worker], join->slots, pass->sign));
    }
    return status_finished(status);
}

static hence_status run_shares(struct pass *pass)
{
    const unsigned workers = pass->reasoning->worker_count;
    const double most = workers > 1 && plan_can_share(pass->plan) ? workers * SHARES_A_WORKER : 1;
    pass->shares = (size_t)MAX(MIN(pass->plan->cost / SHARE_COST, most), 1);
    if (pass->shares == 1) {
        return run_share(pass, 0, 0);
    }
    TRY(prepare_worker(pass, 0));
    TRY(join_prepare(pass->joins[0]));
    return parallel_run(&pass->reasoning->txn->control, pass->shares, run_share, pass);
}

static hence_status run_pass(struct pass *pass, uint32_t pivot, struct view view)
{
    hence_status status = plan_pass(pass, pivot, view, NULL);
    if (status == HENCE_OK && !pass->plan->top.empty) {
        status = run_shares(pass);
    }
    end_pass(pass);
    return status;
}

hence_status gather_all_matches(struct reasoning *reasoning, const struct clause *clause,
                                struct contributions *gathered)
{
    struct pass pass = {reasoning, clause, gathered, .sign = 1};
    return run_pass(&pass, NO_PIVOT, plain_view(LAYERS_NEW));
}

/* Several changes may touch one match, so `seen` has those that have been counted. */
static hence_status count_unseen(struct pass *pass, struct keymap *seen)
{
    term_id key[MAX_RULE_VARIABLES];
    struct join *join = pass->joins[0];
    for (join_open(join);;) {
        TRY(join_next(join));
        seen->key_words = 0;
        for (uint32_t variable = 0; variable < pass->plan->variable_count; variable++) {
            if (pass->plan->bound[variable]) {
                key[seen->key_words++] = join->slots[variable];
            }
        }
        const size_t known = seen->count;
        size_t number = 0;
        TRY(keymap_add(seen, key, &number));
        if (number == known) {
            TRY(contributions_add(pass->gathered, join->slots, pass->sign));
        }
    }
}

static hence_status run_seeds(struct pass *pass, const struct seeds *seeds, struct keymap *seen)
{
    const struct view view = {.after = LAYERS_KEPT,
                              .nested = pass->sign < 0 ? LAYERS_OLD : LAYERS_NEW};
    TRY(plan_pass(pass, NO_PIVOT, view, seeds));
    TRY(prepare_worker(pass, 0));
    for (size_t row = 0; row < seeds->rows.count; row++) {
        for (size_t i = 0; i < seeds->variables.count; i++) {
            pass->joins[0]->slots[seeds->variables.items[i]] = keymap_key(&seeds->rows, row)[i];
        }
        TRY(status_finished(count_unseen(pass, seen)));
    }
    return HENCE_OK;
}

static hence_status follow_nested(struct pass *pass, const struct use *use, unsigned triggers,
                                  struct seeds *seeds, struct keymap seen[static 2])
{
    if (triggers & TRIGGER_ADDED) {
        TRY(find_touched(pass->reasoning, use, false, seeds));
    }
    if (triggers & TRIGGER_GONE) {
        TRY(find_touched(pass->reasoning, use, true, seeds));
    }
    for (int gained = 0; gained < 2 && seeds->rows.count; gained++) {
        pass->sign = gained ? 1 : -1;
        const hence_status status = run_seeds(pass, seeds, &seen[gained]);
        end_pass(pass);
        TRY(status);
    }
    return HENCE_OK;
}

static hence_status follow_atom(struct pass *pass, const struct use *use)
{
    pass->sign = -1;
    TRY(run_pass(pass, use->literal,
                 (struct view){LAYERS_KEPT, LAYER_GONE, LAYERS_OLD, LAYERS_OLD}));
    pass->sign = 1;
    return run_pass(pass, use->literal,
                    (struct view){LAYERS_KEPT, LAYER_ADDED, LAYERS_NEW, LAYERS_NEW});
}

hence_status gather_changed_matches(struct reasoning *reasoning, const struct clause *clause,
                                    const uint8_t *triggers, struct contributions *gathered)
{
    struct control *control = &reasoning->txn->control;
    struct pass pass = {reasoning, clause, .gathered = gathered};
    struct keymap seen[2] = {{.control = control}, {.control = control}};
    hence_status status = HENCE_OK;
    for (uint32_t i = 0; i < clause->use_count && status == HENCE_OK; i++) {
        const uint32_t number = clause->first_use + i;
        const struct use *use = &reasoning->program->uses.items[number];
        struct seeds seeds = {.rows = {.control = control}};
        if (use->nested) {
            status = follow_nested(&pass, use, triggers[number], &seeds, seen);
        } else if (triggers[number]) {
            status = follow_atom(&pass, use);
        }
        free(seeds.variables.items);
        keymap_free(&seeds.rows);
    }
    keymap_free(&seen[0]);
    keymap_free(&seen[1]);
    return status;
}
