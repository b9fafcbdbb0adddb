/* Nothing changes until all checks are done, since the proofs are sought among the stored facts.
 *
 * Invariant: between rounds, a class, or a stored fact that one may rest on, that has lost some of
 * what it stands for is marked `replaced`, is in doubt, or follows only from such ones. */
#include "reasoner/derive/equality/split.h"

#include "reasoner/derive/closure/closure.h"
#include "reasoner/derive/equality/closure_adapter.h"
#include "reasoner/derive/equality/mentions.h"
#include "reasoner/derive/rounds/monitor.h"
#include "storage/transaction/classes.h"

struct deletion {
    struct equality_update *update;
    struct txn *txn;
    struct search search;
    struct closure_adapter adapter;
    struct tupleset doubtful;
    struct bag bag;
    /* What the checks of the round at hand have not proved whole. */
    struct bag lost[MARK_EXPLICIT + 1];
    id_list split;
};

/* A doubtful fact is not always the first to show what has been lost. */
static hence_status check_node(struct deletion *deletion, uint32_t node)
{
    struct search *search = &deletion->search;
    struct proofs *proofs = &search->proofs;
    TRY(search_check(search, node));
    for (size_t i = 0; i < search->visited.count; i++) {
        const uint32_t visited = search->visited.items[i];
        const table_id table = proofs_table(proofs, visited);
        const term_id *tuple = proofs_tuple(proofs, visited);
        enum row_mark mark;
        if (proofs_all_proved(proofs, visited)) {
            continue;
        }
        proofs->nodes.items[visited].replaced = true;
        proofs->work += COST_OF_A_PATCH;
        if (table == CLASS_NODE) {
            TRY(VECTOR_PUSH(deletion->split, tuple[0]));
        } else {
            TRY(reader_stored_mark(&deletion->txn->reader, table, tuple, &mark));
            TRY(bag_add(&deletion->lost[mark], table, proofs_arity(proofs, table), tuple));
        }
    }
    return proofs_spend(proofs, 0);
}

/* An equality puts its class in doubt, and need not be stored. */
static hence_status check_doubtful(void *context, table_id table, unsigned arity,
                                   const term_id *tuple)
{
    struct deletion *deletion = context;
    uint32_t node = 0;
    (void)arity;
    if (table == TABLE_TRIPLES && tuple[COLUMN_P] == ID_OWL_SAME_AS) {
        enum row_mark mark;
        TRY(proofs_node(&deletion->search.proofs, CLASS_NODE, tuple, &node));
        TRY(check_node(deletion, node));
        TRY(reader_stored_mark(&deletion->txn->reader, table, tuple, &mark));
        if (mark == MARK_REMOVED) {
            return HENCE_OK;
        }
    }
    TRY(proofs_node(&deletion->search.proofs, table, tuple, &node));
    return check_node(deletion, node);
}

static hence_status doubt_removal(void *context, table_id table, unsigned arity,
                                  const term_id *tuple)
{
    struct deletion *deletion = context;
    term_id normal[MAX_ARITY];
    TRY(class_normalise(&deletion->txn->reader, tuple, arity, normal));
    return bag_add(&deletion->bag, table, arity, normal);
}

static hence_status add_removed_clauses(struct deletion *deletion, enum clause_role role,
                                        job_list *jobs)
{
    const struct program *old = deletion->search.old->programs[role];
    const struct program *program = deletion->update->rewriting->programs[role];
    for (size_t i = 0; old != program && i < old->clauses.count; i++) {
        if (!program_has(program, &old->clauses.items[i])) {
            const struct clause *clause = &old->clauses.items[i];
            struct reasoning *reasoning = deletion->update->reasoning;
            TRY(role == ROLE_DERIVING
                    ? closure_strategy.doubt_clause(reasoning, clause, &deletion->bag, jobs)
                    : job_add(reasoning, jobs, clause, NO_PIVOT, plain_view(LAYERS_OLD)));
        }
    }
    return HENCE_OK;
}

/* The lost facts of earlier rounds are hidden, so no instance is matched twice. */
static hence_status add_consequences(struct deletion *deletion, enum clause_role role,
                                     job_list *jobs)
{
    const struct view view = {LAYERS_KEPT, LAYER_FRESH, LAYERS_KEPT | LAYER_FRESH, LAYERS_KEPT};
    TRY(update_add_pivots(deletion->update, deletion->search.old->programs[role],
                          fresh_facts(deletion->update->reasoning), view, role != ROLE_DERIVING,
                          jobs));
    if (role != ROLE_DERIVING) {
        return HENCE_OK;
    }
    struct transitive_deletion *transitive = deletion->search.transitive;
    TRY(transitive_deletion_spread(transitive, fresh_facts(deletion->update->reasoning),
                                   &deletion->doubtful));
    TRY(transitive_deletion_watch_guards(transitive));
    return transitive_deletion_doubt_unclosed(transitive, &deletion->bag);
}

static hence_status keep_ground(void *context, struct part_name name, const term_id *row,
                                bool *keep)
{
    (void)row;
    const struct deletion *deletion = context;
    *keep = rewriting_rests_on(deletion->search.old, name);
    return HENCE_OK;
}

/* The doubtful facts become those in the bag and the heads of the jobs, as far as an equality may
 * rest on them. */
static hence_status doubt(struct deletion *deletion,
                          hence_status (*add_jobs)(struct deletion *, enum clause_role, job_list *))
{
    struct reasoning *reasoning = deletion->update->reasoning;
    job_list jobs = {0};
    tupleset_clear(&deletion->doubtful);
    hence_status status = add_jobs(deletion, ROLE_DERIVING, &jobs);
    if (status == HENCE_OK) {
        status = add_jobs(deletion, ROLE_EQUATING, &jobs);
    }
    if (status == HENCE_OK) {
        status = tupleset_add_bags(&deletion->doubtful, &deletion->bag, 1);
    }
    if (status == HENCE_OK) {
        status = jobs_run(reasoning, &jobs, false, &deletion->doubtful);
    }
    jobs_free(reasoning, &jobs);
    TRY(status);
    return tupleset_retain(&deletion->doubtful, keep_ground, deletion);
}

static hence_status hide_lost(struct deletion *deletion, enum row_mark mark, struct tupleset *gone)
{
    struct tupleset *lost = &deletion->doubtful;
    tupleset_clear(lost);
    TRY(tupleset_add_bags(lost, &deletion->lost[mark], 1));
    TRY(tupleset_add_copy(gone, lost));
    return tupleset_absorb(fresh_facts(deletion->update->reasoning), lost);
}

static hence_status check_in_rounds(struct deletion *deletion)
{
    struct equality_update *update = deletion->update;
    struct txn *txn = deletion->txn;
    while (deletion->doubtful.count) {
        /* So as not to begin what is sure to cost too much. */
        const uint64_t foreseen = deletion->doubtful.count * COST_OF_A_CHECK;
        TRY(update_spend(update, foreseen));
        update->spent -= foreseen;
        TRY(transitive_deletion_decide(deletion->search.transitive, &deletion->doubtful));
        TRY(tupleset_each(&deletion->doubtful, check_doubtful, deletion));
        TRY(hide_lost(deletion, MARK_EXPLICIT, &txn->retracted));
        TRY(hide_lost(deletion, MARK_DERIVED, &txn->withdrawn));
        control_advance(&txn->control, fresh_facts(update->reasoning)->count);
        TRY(mentions_find(update->txn, &deletion->split, LAYERS_KEPT, &deletion->bag));
        deletion->split.count = 0;
        TRY(doubt(deletion, add_consequences));
        tupleset_clear(fresh_facts(update->reasoning));
    }
    return HENCE_OK;
}

static hence_status check_all(struct deletion *deletion)
{
    TRY(update_spend(deletion->update, deletion->update->removals.count * COST_OF_A_PATCH));
    TRY(tupleset_each(&deletion->update->removals, doubt_removal, deletion));
    monitor_phase(deletion->update->reasoning, PHASE_RULE_DELETION);
    TRY(doubt(deletion, add_removed_clauses));
    monitor_phase(deletion->update->reasoning, PHASE_DELETION);
    TRY(check_in_rounds(deletion));
    tupleset_clear(&deletion->txn->retracted);
    tupleset_clear(&deletion->txn->withdrawn);
    return HENCE_OK;
}

static hence_status split_class(struct deletion *deletion, term_id representative)
{
    struct partition *partition = &deletion->update->partition;
    const struct partition *proved = &deletion->search.proofs.proved;
    const term_id *names = NULL;
    size_t count = 0;
    TRY(class_names(&deletion->txn->reader, representative, &names, &count));
    for (size_t i = 0; i < count; i++) {
        TRY(partition_isolate(partition, names[i], representative));
    }
    for (size_t i = 0; i < count; i++) {
        TRY(partition_unite(partition, &deletion->txn->reader, names[i],
                            partition_current(proved, names[i])));
    }
    return HENCE_OK;
}

static hence_status split_classes(struct deletion *deletion)
{
    const struct proofs *proofs = &deletion->search.proofs;
    for (uint32_t node = 0; node < proofs->nodes.count; node++) {
        if (proofs_table(proofs, node) == CLASS_NODE && proofs->nodes.items[node].replaced) {
            TRY(split_class(deletion, proofs_tuple(proofs, node)[0]));
        }
    }
    return HENCE_OK;
}

hence_status split_unsupported(struct equality_update *update)
{
    struct control *control = &update->txn->control;
    struct deletion deletion = {.update = update, .txn = update->txn};
    tupleset_init(&deletion.doubtful, control);
    bag_init(&deletion.bag, control);
    for (size_t i = 0; i < COUNT_OF(deletion.lost); i++) {
        bag_init(&deletion.lost[i], control);
    }
    hence_status status = search_init(&deletion.search, update, update->old);
    if (status == HENCE_OK) {
        status = closure_adapter_init(&deletion.adapter, &deletion.search);
    }
    if (status == HENCE_OK) {
        status = check_all(&deletion);
    }
    if (status == HENCE_OK) {
        status = split_classes(&deletion);
    }
    closure_adapter_free(&deletion.adapter);
    search_free(&deletion.search);
    tupleset_free(&deletion.doubtful);
    bag_free(&deletion.bag);
    for (size_t i = 0; i < COUNT_OF(deletion.lost); i++) {
        bag_free(&deletion.lost[i]);
    }
    free(deletion.split.items);
    return status;
}
