#include "reasoner/derive/equality/closure_adapter.h"

#include "storage/transaction/classes.h"

static hence_status judge_fact(void *context, table_id table, const term_id *tuple,
                               enum standing *standing)
{
    struct search *judge = &((struct closure_adapter *)context)->judge;
    uint32_t node = 0;
    TRY(proofs_node(&judge->proofs, table, tuple, &node));
    TRY(search_check(judge, node));
    if (proofs_all_proved(&judge->proofs, node)) {
        *standing = STANDING_HOLDS;
    } else {
        const bool lost = judge->proofs.nodes.items[node].count == 0 && !judge->has_skipped;
        *standing = lost ? STANDING_LOST : STANDING_UNKNOWN;
    }
    return HENCE_OK;
}

static hence_status judge_class(void *context, term_id term, bool *whole)
{
    struct search *search = &((struct closure_adapter *)context)->judge;
    uint32_t node = 0;
    TRY(proofs_node(&search->proofs, CLASS_NODE, &term, &node));
    TRY(search_check(search, node));
    *whole = proofs_all_proved(&search->proofs, node);
    return HENCE_OK;
}

static hence_status spend(void *context, uint64_t cost)
{
    return proofs_spend(&((struct closure_adapter *)context)->judge.proofs, cost);
}

struct given_scan {
    const struct equality_update *update;
    const struct relation *relation;
    struct pairs *pairs;
};

static hence_status add_given_pair(void *context, table_id table, unsigned arity,
                                   const term_id *row)
{
    (void)table;
    (void)arity;
    const struct given_scan *scan = context;
    const struct relation *relation = scan->relation;
    const struct index *order = &txn_table(scan->update->txn, relation->table)->indexes[0];
    term_id normal[WIDEST_RELATION] = {0};
    for (unsigned i = 0; i < relation->arity; i++) {
        normal[order->columns[i]] = row[i];
    }
    return tupleset_contains(&scan->update->removals, relation->table, relation->arity,
                             row + relation->arity)
               ? HENCE_OK
               : pairs_add(scan->pairs, normal[relation->ends.source],
                           normal[relation->ends.target]);
}

static hence_status add_given(void *context, const struct relation *relation, struct pairs *pairs)
{
    const struct equality_update *update = ((struct closure_adapter *)context)->judge.proofs.update;
    const struct table *table = txn_table(update->txn, relation->table);
    const term_id any[WIDEST_RELATION] = {0};
    term_id pattern[2 * WIDEST_RELATION];
    given_row(table, relation->names, any, pattern);
    return table->given
               ? scan_each(&update->txn->reader, table->given, LAYERS_OLD, HENCE_FACTS_ALL, pattern,
                           add_given_pair, &(struct given_scan){update, relation, pairs})
               : HENCE_OK;
}

hence_status closure_adapter_init(struct closure_adapter *adapter, struct search *served)
{
    struct equality_update *update = served->proofs.update;
    const struct program *old = served->old->programs[ROLE_DERIVING];
    adapter->served = served;
    adapter->prover = (struct prover){.reasoning = update->reasoning,
                                      .program = old,
                                      .kept = update->rewriting->programs[ROLE_DERIVING],

                                      .context = adapter,
                                      .judge = judge_fact,
                                      .spend = spend,
                                      .is_whole = judge_class,
                                      .add_given = add_given,
                                      .removed = &update->removals};
    TRY(search_init(&adapter->judge, update, served->old));
    adapter->judge.skips_transitive = true;
    return transitive_deletion_new(&adapter->prover, &old->closures, &served->transitive);
}

void closure_adapter_free(struct closure_adapter *adapter)
{
    if (adapter->served) {
        transitive_deletion_free(adapter->served->transitive);
        search_free(&adapter->judge);
    }
}
