#include "reasoner/derive/equality/normal_facts.h"

#include "reasoner/derive/equality/bookkeeping.h"
#include "reasoner/derive/equality/mentions.h"
#include "storage/transaction/changes.h"
#include "storage/transaction/classes.h"

/* How the partition differs from the snapshot's classes. */
struct regrouping {
    struct equality_update *update;
    struct keymap left;    /* The stored representatives that some name has left. */
    struct keymap entered; /* The present ones that some name has come to. */
    id_list terms;         /* The keys of `left`. */
    bool has_split;
    struct tupleset mentions; /* The stored facts that have one of those. */
    struct bag bag;
    struct givens givens;
    job_list jobs;
};

static hence_status compare_classes(struct regrouping *regrouping)
{
    const struct partition *partition = &regrouping->update->partition;
    for (size_t i = 0, number = 0; i < partition->members.count; i++) {
        const term_id before = partition->members.items[i].stored;
        const term_id now = partition_current(partition, partition->members.items[i].name);
        if (before == now) {
            continue;
        }
        regrouping->has_split |= partition_current(partition, before) != now;
        TRY(keymap_add(&regrouping->update->grown, &now, &number));
        TRY(keymap_add(&regrouping->entered, &now, &number));
        TRY(keymap_add(&regrouping->left, &before, &number));
        if (number == regrouping->terms.count) {
            TRY(VECTOR_PUSH(regrouping->terms, before));
        }
    }
    return HENCE_OK;
}

static void let_builtins_see(const struct reasoning *reasoning, const struct partition *partition)
{
    for (unsigned i = 0; i < reasoning->worker_count; i++) {
        reasoning->workers[i].context.builtin_state = partition;
    }
}

/* An instance may have held by a name that has left its class, with no fact of its body changing.
 */
static hence_status doubt_by_old_names(struct regrouping *regrouping)
{
    struct equality_update *update = regrouping->update;
    struct partition stored;
    TRY(update_add_class_jobs(update, &update->old->class_clauses[ROLE_DERIVING], &regrouping->left,
                              LAYERS_OLD, &regrouping->jobs));
    partition_init(&stored, &update->txn->control, true);
    let_builtins_see(update->reasoning, &stored);
    const hence_status status =
        jobs_run(update->reasoning, &regrouping->jobs, false, &regrouping->givens.doubtful);
    let_builtins_see(update->reasoning, &update->partition);
    jobs_free(update->reasoning, &regrouping->jobs);
    partition_free(&stored);
    return status;
}

static hence_status add_merged_form(void *context, table_id table, unsigned arity,
                                    const term_id *tuple)
{
    struct regrouping *regrouping = context;
    term_id normal[MAX_ARITY];
    row_copy(normal, tuple, arity);
    partition_update(&regrouping->update->partition, normal, arity);
    return bag_add(&regrouping->bag, table, arity, normal);
}

/* The search for a stored head of a clause whose computed value is in a class that names have left.
 */
struct head_search {
    const struct keymap *left;
    const struct atom *head;
    bool is_in_atoms[MAX_RULE_VARIABLES];
    bool found;
};

static hence_status match_computed_head(void *context, table_id table, unsigned arity,
                                        const term_id *tuple)
{
    struct head_search *search = context;
    bool is_affected = false;
    if (search->found || table != search->head->table) {
        return HENCE_OK;
    }
    for (unsigned i = 0; i < arity; i++) {
        const struct argument argument = search->head->arguments[i];
        if (argument.constant && argument.constant != tuple[i]) {
            return HENCE_OK;
        }
        is_affected |= !argument.constant && !search->is_in_atoms[argument.variable] &&
                       keymap_find(search->left, &tuple[i]) != KEYMAP_ABSENT;
    }
    search->found = is_affected;
    return HENCE_OK;
}

/* A computed value cannot be traced back to its instances, so the clause runs over all facts. */
static hence_status recompute_if_affected(struct regrouping *regrouping,
                                          const struct clause *clause)
{
    const struct prepared_clause *prepared = clause_prepared(clause);
    struct head_search search = {&regrouping->left, .head = clause->head};
    for (size_t i = 0; i < prepared->atom_count; i++) {
        atom_mark_variables(&prepared->body.literals[i].atom, search.is_in_atoms);
    }
    TRY(tupleset_each(&regrouping->mentions, match_computed_head, &search));
    if (!search.found) {
        return HENCE_OK;
    }
    return job_add(regrouping->update->reasoning, &regrouping->jobs, clause, NO_PIVOT,
                   plain_view(LAYERS_OLD));
}

/* Likewise an instance may come to hold, or to have another head. After a merge that head is the
 * old one rewritten; after a split, only computing it again tells. */
static hence_status hope_by_new_names(struct regrouping *regrouping)
{
    struct equality_update *update = regrouping->update;
    const struct program *program = update->rewriting->programs[ROLE_DERIVING];
    bool computes_heads = false;
    TRY(update_add_class_jobs(update, &update->rewriting->class_clauses[ROLE_DERIVING],
                              &regrouping->entered, LAYERS_OLD, &regrouping->jobs));
    for (size_t i = 0; regrouping->mentions.count && i < program->clauses.count; i++) {
        const struct clause *clause = &program->clauses.items[i];
        computes_heads |= clause_prepared(clause)->computes_head;
        if (clause_prepared(clause)->computes_head && regrouping->has_split) {
            TRY(recompute_if_affected(regrouping, clause));
        }
    }
    if (computes_heads) {
        TRY(tupleset_each(&regrouping->mentions, add_merged_form, regrouping));
    }
    TRY(tupleset_add_bags(&regrouping->givens.hopeful, &regrouping->bag, 1));
    TRY(jobs_run(update->reasoning, &regrouping->jobs, false, &regrouping->givens.hopeful));
    /* Those that are stored need no hope, unless they turn out to be lost, and then they are tried.
     */
    return txn_drop_known(update->txn, &regrouping->givens.hopeful);
}

static hence_status make_changes(struct regrouping *regrouping)
{
    struct equality_update *update = regrouping->update;
    TRY(compare_classes(regrouping));
    TRY(update_spend(update, regrouping->terms.count * COST_OF_A_PATCH));
    TRY(mentions_find(update->txn, &regrouping->terms, LAYERS_OLD, &regrouping->bag));
    TRY(tupleset_add_bags(&regrouping->mentions, &regrouping->bag, 1));
    TRY(update_spend(update,
                     regrouping->mentions.count * 2 * COST_OF_A_PATCH +
                         (update->additions.count + update->removals.count) * COST_OF_A_LOOKUP));
    TRY(doubt_by_old_names(regrouping));
    TRY(hope_by_new_names(regrouping));
    TRY(bookkeeping_file_changes(update, &regrouping->mentions, &regrouping->givens.doubtful));
    return tupleset_unite(&regrouping->givens.doubtful, &regrouping->mentions);
}

static hence_status maintain_strata(struct regrouping *regrouping, const struct stratified *strata)
{
    struct equality_update *update = regrouping->update;
    struct reasoning *reasoning = update->reasoning;
    struct txn *txn = update->txn;
    if (txn_has_classes(txn) || update->partition.members.count) {
        TRY(make_changes(regrouping));
        reasoning->givens = &regrouping->givens;
    } else {
        TRY(tupleset_add_copy(&txn->asserted, &update->additions));
        TRY(tupleset_add_copy(&txn->retracted, &update->removals));
    }
    TRY(txn_promote(txn));
    const uint64_t cost = reasoning_cost(reasoning);
    TRY(strata->maintain(reasoning, update->old->programs[ROLE_DERIVING]));
    /* That had a budget of its own. */
    update->spent -= reasoning_cost(reasoning) - cost;
    return update_spend(update, 0);
}

hence_status normal_facts_maintain(struct equality_update *update, const struct stratified *strata)
{
    struct control *control = &update->txn->control;
    update_drop_changes(update);
    TRY(partition_canonicalise(&update->partition));
    update->partition.outdated.count = 0;
    if (update->partition.members.count) {
        TRY(update_refresh(update, NULL));
    }
    struct regrouping regrouping = {update,
                                    {control, .key_words = 1},
                                    {control, .key_words = 1},
                                    .givens = {bookkeeping_has_given, .context = update}};
    struct tupleset *const sets[] = {&regrouping.mentions, &regrouping.givens.doubtful,
                                     &regrouping.givens.hopeful};
    for (size_t i = 0; i < COUNT_OF(sets); i++) {
        tupleset_init(sets[i], control);
    }
    bag_init(&regrouping.bag, control);
    update->partition.is_settled = true;
    const hence_status status = maintain_strata(&regrouping, strata);
    update->partition.is_settled = false;
    update->reasoning->givens = NULL;
    for (size_t i = 0; i < COUNT_OF(sets); i++) {
        tupleset_free(sets[i]);
    }
    bag_free(&regrouping.bag);
    keymap_free(&regrouping.left);
    keymap_free(&regrouping.entered);
    free(regrouping.terms.items);
    jobs_free(update->reasoning, &regrouping.jobs);
    return status;
}

hence_status normal_facts_verify(struct equality_update *update, const struct stratified *strata,
                                 struct tupleset *unsupported)
{
    const struct givens givens = {bookkeeping_has_given, .context = update};
    update->reasoning->givens = &givens;
    const hence_status status = strata->verify(update->reasoning, unsupported);
    update->reasoning->givens = NULL;
    return status;
}
