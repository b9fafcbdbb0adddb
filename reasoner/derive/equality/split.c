/* Nothing changes until all checks are done, since the proofs are sought among the stored facts.
 *
 * Invariant: between rounds, a stored fact or class that has lost some of what it stands for is
 * marked `replaced`, is in doubt, or follows only from such ones. */
#include "reasoner/derive/equality/split.h"

#include "reasoner/derive/closure/closure.h"
#include "reasoner/derive/equality/closing.h"
#include "reasoner/derive/equality/ledger.h"
#include "reasoner/derive/rounds/monitor.h"
#include "storage/transaction/classes.h"

struct deletion {
    struct equality_update *update;
    struct txn *txn;
    struct search search;
    struct closing closing;
    struct tupleset doubtful;
    struct bag bag;
    struct bag postponed; /* Doubtful facts that no equality rests on. */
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
    if (!deletion->search.classes_settled &&
        !rewriting_rests_on(deletion->search.old, part_of_tuple(table, arity, tuple))) {
        return bag_add(&deletion->postponed, table, arity, tuple);
    }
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

/* Its normal form is replaced even if that still holds, since what is behind it changes. */
static hence_status doubt_removal(void *context, table_id table, unsigned arity,
                                  const term_id *tuple)
{
    struct deletion *deletion = context;
    struct proofs *proofs = &deletion->search.proofs;
    term_id normal[MAX_ARITY];
    uint32_t node = 0;
    TRY(class_normalise(&deletion->txn->reader, tuple, arity, normal));
    TRY(proofs_node(proofs, table, normal, &node));
    proofs->nodes.items[node].replaced = true;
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
    struct shrinker *shrinker = deletion->search.shrinker;
    TRY(shrinker_spread(shrinker, fresh_facts(deletion->update->reasoning), &deletion->doubtful));
    TRY(shrinker_watch_guards(shrinker, LAYER_FRESH));
    return shrinker_doubt_unclosed(shrinker, &deletion->bag);
}

/* The doubtful facts become those in the bag and the heads of the jobs. */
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
    return status;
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
        const uint64_t foreseen =
            (deletion->doubtful.count + deletion->postponed.count) * COST_OF_A_CHECK;
        TRY(update_spend(update, foreseen));
        update->spent -= foreseen;
        TRY(shrinker_decide(deletion->search.shrinker, &deletion->doubtful, NULL));
        TRY(tupleset_each(&deletion->doubtful, check_doubtful, deletion));
        TRY(hide_lost(deletion, MARK_EXPLICIT, &txn->retracted));
        TRY(hide_lost(deletion, MARK_DERIVED, &txn->withdrawn));
        control_advance(&txn->control, fresh_facts(update->reasoning)->count);
        TRY(ledger_find_mentions(update, &deletion->split, LAYERS_KEPT, &deletion->bag));
        deletion->split.count = 0;
        TRY(doubt(deletion, add_consequences));
        tupleset_clear(fresh_facts(update->reasoning));
    }
    return HENCE_OK;
}

/* The facts that equalities rest on go first. After them no other class can split, so the rest need
 * not prove the classes of all their terms again. */
static hence_status check_all(struct deletion *deletion)
{
    TRY(update_spend(deletion->update, deletion->update->removals.count * COST_OF_A_PATCH));
    TRY(tupleset_each(&deletion->update->removals, doubt_removal, deletion));
    monitor_phase(deletion->update->reasoning, PHASE_RULE_DELETION);
    TRY(doubt(deletion, add_removed_clauses));
    monitor_phase(deletion->update->reasoning, PHASE_DELETION);
    TRY(check_in_rounds(deletion));
    deletion->search.classes_settled = true;
    TRY(tupleset_add_bags(&deletion->doubtful, &deletion->postponed, 1));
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
    struct partition *partition = &deletion->update->partition;
    for (uint32_t node = 0; node < proofs->nodes.count; node++) {
        if (proofs_table(proofs, node) == CLASS_NODE && proofs->nodes.items[node].replaced) {
            TRY(split_class(deletion, proofs_tuple(proofs, node)[0]));
        }
    }
    TRY(partition_canonicalise(partition));
    /* No fact has these: they were representatives only on the way. */
    partition->outdated.count = 0;
    return HENCE_OK;
}

/* The columns of a fact whose classes have split. */
static column_set split_columns(const struct proofs *proofs, uint32_t node, unsigned arity)
{
    const uint32_t classes = proofs->nodes.items[node].classes;
    column_set columns = 0;
    for (unsigned i = 0; classes && i < arity; i++) {
        columns |=
            proofs->nodes.items[proofs->numbers.items[classes + i]].replaced ? column_bit(i) : 0;
    }
    return columns;
}

static hence_status replace_fact(struct deletion *deletion, uint32_t node, struct bag *restored)
{
    const struct proofs *proofs = &deletion->search.proofs;
    const table_id table = proofs_table(proofs, node);
    const unsigned arity = proofs_arity(proofs, table);
    const term_id *stored = proofs_tuple(proofs, node);
    const column_set split = split_columns(proofs, node, arity);
    if (!split && !proofs->nodes.items[node].replaced) {
        return HENCE_OK;
    }
    for (uint32_t link = proofs->nodes.items[node].variants; link;
         link = proofs->links.items[link].next) {
        const term_id *variant = proofs_variant(proofs, (uint32_t)proofs->links.items[link].item);
        term_id tuple[MAX_ARITY];
        for (unsigned i = 0; i < arity; i++) {
            tuple[i] = split & column_bit(i)
                           ? partition_current(&deletion->update->partition, variant[i])
                           : stored[i];
        }
        TRY(bag_add(restored, table, arity, tuple));
    }
    return bag_add(&deletion->bag, table, arity, stored);
}

/* The paper's propagateChanges(). */
static hence_status propagate(struct deletion *deletion)
{
    const struct proofs *proofs = &deletion->search.proofs;
    struct bag *restored = &deletion->lost[MARK_DERIVED];
    TRY(split_classes(deletion));
    for (uint32_t node = 0; node < proofs->nodes.count; node++) {
        if (proofs_table(proofs, node) != CLASS_NODE) {
            TRY(replace_fact(deletion, node, restored));
        }
    }
    TRY(tupleset_add_bags(&deletion->doubtful, &deletion->bag, 1));
    TRY(ledger_forget(deletion->update, &deletion->doubtful));
    return tupleset_add_bags(&deletion->txn->derived, restored, 1);
}

hence_status split_and_delete(struct equality_update *update, const struct rewriting *old)
{
    struct control *control = &update->txn->control;
    struct deletion deletion = {.update = update, .txn = update->txn};
    tupleset_init(&deletion.doubtful, control);
    bag_init(&deletion.bag, control);
    bag_init(&deletion.postponed, control);
    for (size_t i = 0; i < COUNT_OF(deletion.lost); i++) {
        bag_init(&deletion.lost[i], control);
    }
    hence_status status = search_init(&deletion.search, update, old);
    if (status == HENCE_OK) {
        status = closing_init(&deletion.closing, &deletion.search);
    }
    if (status == HENCE_OK) {
        status = check_all(&deletion);
    }
    if (status == HENCE_OK) {
        status = propagate(&deletion);
    }
    closing_free(&deletion.closing);
    search_free(&deletion.search);
    tupleset_free(&deletion.doubtful);
    bag_free(&deletion.bag);
    bag_free(&deletion.postponed);
    for (size_t i = 0; i < COUNT_OF(deletion.lost); i++) {
        bag_free(&deletion.lost[i]);
    }
    free(deletion.split.items);
    return status;
}
