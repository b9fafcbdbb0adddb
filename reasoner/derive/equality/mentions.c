#include "reasoner/derive/equality/mentions.h"

#include "storage/transaction/changes.h"
#include "storage/transaction/classes.h"

enum {
    ROWS_A_LOOKUP = 40,
    CHECK_INTERVAL = 1 << 12
};

static bool holds_facts(const struct txn *txn, table_id table)
{
    const struct text name = txn_table(txn, table)->name;
    return !text_equal(name, TEXT(CLASS_TABLE)) && !text_starts(name, TEXT(GIVEN_TABLE_MARK));
}

struct mentions {
    const id_list *terms;
    struct keymap set; /* Of the same terms, once a table is read whole. */
    struct bag *bag;
};

static hence_status keep_if_mentioning(void *context, table_id table, unsigned arity,
                                       const term_id *tuple)
{
    struct mentions *mentions = context;
    for (unsigned i = 0; i < arity; i++) {
        if (keymap_find(&mentions->set, &tuple[i]) != KEYMAP_ABSENT) {
            return bag_add(mentions->bag, table, arity, tuple);
        }
    }
    return HENCE_OK;
}

static hence_status probe_terms(const struct mentions *mentions, struct scan *scan, table_id table,
                                unsigned arity, unsigned column)
{
    for (size_t i = 0; i < mentions->terms->count; i++) {
        scan->slots[column] = mentions->terms->items[i];
        hence_status status = i % CHECK_INTERVAL ? HENCE_OK : control_check(mentions->bag->control);
        if (status == HENCE_OK) {
            status = scan_open(scan);
        }
        while (status == HENCE_OK && (status = scan_next(scan)) == HENCE_OK) {
            status = bag_add(mentions->bag, table, arity, scan->slots);
        }
        TRY(status_finished(status));
    }
    return HENCE_OK;
}

static hence_status search_table(struct txn *txn, struct mentions *mentions, table_id table,
                                 unsigned layers)
{
    const struct table *own = txn_table(txn, table);
    const id_list *terms = mentions->terms;
    if ((layers & LAYER_STORED) && terms->count * own->arity * ROWS_A_LOOKUP > own->total) {
        for (size_t i = mentions->set.count ? terms->count : 0, number = 0; i < terms->count; i++) {
            TRY(keymap_add(&mentions->set, &terms->items[i], &number));
        }
        return scan_each(&txn->reader, table, layers, HENCE_FACTS_ALL, NULL, keep_if_mentioning,
                         mentions);
    }
    term_id tuple[MAX_ARITY];
    uint32_t slots[MAX_ARITY];
    for (uint32_t column = 0; column < own->arity; column++) {
        slots[column] = column;
    }
    hence_status status = HENCE_OK;
    for (unsigned column = 0; column < own->arity && status == HENCE_OK; column++) {
        const struct scan_spec spec = {
            .table = table, .layers = layers, .slots = slots, .bound = column_bit(column)};
        struct scan scan;
        status = scan_init(&scan, &txn->reader, &spec, tuple);
        if (status == HENCE_OK) {
            status = probe_terms(mentions, &scan, table, own->arity, column);
        }
        scan_free(&scan);
    }
    return status;
}

hence_status mentions_find(struct txn *txn, const id_list *terms, unsigned layers, struct bag *bag)
{
    struct mentions mentions = {terms, {.key_words = 1}, bag};
    hence_status status = HENCE_OK;
    for (table_id table = 0;
         terms->count && table < txn->catalog.tables.count && status == HENCE_OK; table++) {
        const bool any = layers & LAYER_STORED
                             ? txn_has_stored(txn, table)
                             : table_is_graph(table) ||
                                   tupleset_part(&txn->asserted, table, ID_NONE) ||
                                   tupleset_part(&txn->derived, table, ID_NONE);
        if (any && holds_facts(txn, table)) {
            status = search_table(txn, &mentions, table, layers);
        }
    }
    keymap_free(&mentions.set);
    return status;
}
