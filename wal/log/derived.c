#include "wal/log/derived.h"

#include "storage/transaction/scan.h"

void derived_change_init(struct derived_change *change, struct control *control)
{
    tupleset_init(&change->added, control);
    tupleset_init(&change->removed, control);
}

void derived_change_free(struct derived_change *change)
{
    tupleset_free(&change->added);
    tupleset_free(&change->removed);
}

struct gatherer {
    struct txn *txn;
    struct bag bag;
    bool skips_replaced;
};

static hence_status gather_fact(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    struct gatherer *gatherer = context;
    const struct table *stored = txn_table(gatherer->txn, table);
    if (gatherer->skips_replaced && stored->replaced) {
        return HENCE_OK;
    }
    /* Under equality facts are over representatives, so the reader must learn of those too. */
    if (table != TABLE_TRIPLES && table == gatherer->txn->catalog.classes) {
        return bag_add(&gatherer->bag, TABLE_TRIPLES, 3,
                       (const term_id[]){tuple[1], ID_OWL_SAME_AS, tuple[0]});
    }
    if (table_is_hidden(stored)) {
        return HENCE_OK;
    }
    return bag_add(&gatherer->bag, table, arity, tuple);
}

/* A table that is being replaced loses all of its stored derived facts. */
static hence_status gather_replaced(struct gatherer *gatherer)
{
    struct txn *txn = gatherer->txn;
    for (table_id id = 0; id < txn->catalog.tables.count; id++) {
        struct table *table = txn_table(txn, id);
        if (table->replaced && table->total > table->explicit_count) {
            table->replaced = false;
            const hence_status status = scan_each(&txn->reader, id, LAYERS_OLD, HENCE_FACTS_DERIVED,
                                                  NULL, gather_fact, gatherer);
            table->replaced = true;
            TRY(status);
        }
    }
    return HENCE_OK;
}

static hence_status gather_step(struct gatherer *gatherer, struct derived_change *step)
{
    TRY(tupleset_each(&gatherer->txn->derived, gather_fact, gatherer));
    TRY(tupleset_add_bags(&step->added, &gatherer->bag, 1));
    gatherer->skips_replaced = true;
    TRY(tupleset_each(&gatherer->txn->withdrawn, gather_fact, gatherer));
    TRY(gather_replaced(gatherer));
    TRY(tupleset_add_bags(&step->removed, &gatherer->bag, 1));
    return tupleset_cancel(&step->added, &step->removed);
}

static hence_status merge_step(struct derived_change *change, struct derived_change *step)
{
    TRY(tupleset_cancel(&step->added, &change->removed));
    TRY(tupleset_cancel(&step->removed, &change->added));
    TRY(tupleset_absorb(&change->added, &step->added));
    return tupleset_absorb(&change->removed, &step->removed);
}

hence_status derived_change_add_step(struct derived_change *change, struct txn *txn)
{
    struct gatherer gatherer = {.txn = txn};
    struct derived_change step;
    bag_init(&gatherer.bag, &txn->control);
    derived_change_init(&step, &txn->control);
    hence_status status = gather_step(&gatherer, &step);
    if (status == HENCE_OK) {
        status = merge_step(change, &step);
    }
    derived_change_free(&step);
    bag_free(&gatherer.bag);
    return status;
}
