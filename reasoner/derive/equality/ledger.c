/* Invariant: each explicit fact is in exactly one place. It is a stored or asserted fact if it is
 * normal, a row of its given table if it is not, or, while classes change, in `displaced`.
 * Forgetting a stored fact displaces the explicit facts behind it, and the last step files each of
 * those again under the classes as they end up. */
#include "reasoner/derive/equality/ledger.h"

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

hence_status ledger_find_mentions(struct equality_update *update, const id_list *terms,
                                  unsigned layers, struct bag *bag)
{
    struct txn *txn = update->txn;
    struct mentions mentions = {terms, {.key_words = 1}, bag};
    hence_status status = HENCE_OK;
    for (table_id table = 0;
         terms->count && table < txn->catalog.tables.count && status == HENCE_OK; table++) {
        const bool any = layers & LAYER_STORED
                             ? txn_has_stored(txn, table)
                             : table_is_graph(table) ||
                                   tupleset_part(&txn->asserted, table, ID_NONE) ||
                                   tupleset_part(&txn->derived, table, ID_NONE);
        status =
            any && holds_facts(txn, table) ? search_table(txn, &mentions, table, layers) : HENCE_OK;
    }
    keymap_free(&mentions.set);
    return status;
}

/* Rows on their way to two of the transaction's sets. */
struct filing {
    struct equality_update *update;
    struct bag explicit_rows;
    struct bag derived_rows;
};

static void filing_init(struct filing *filing, struct equality_update *update)
{
    filing->update = update;
    bag_init(&filing->explicit_rows, &update->txn->control);
    bag_init(&filing->derived_rows, &update->txn->control);
}

/* Returns `status`, if that is a failure. */
static hence_status filing_end(struct filing *filing, hence_status status,
                               struct tupleset *explicit_set, struct tupleset *derived_set)
{
    if (status == HENCE_OK) {
        status = tupleset_add_bags(explicit_set, &filing->explicit_rows, 1);
    }
    if (status == HENCE_OK) {
        status = tupleset_add_bags(derived_set, &filing->derived_rows, 1);
    }
    bag_free(&filing->explicit_rows);
    bag_free(&filing->derived_rows);
    return status;
}

static hence_status add_given_row(struct filing *filing, table_id table, const term_id *normal,
                                  const term_id *tuple)
{
    struct txn *txn = filing->update->txn;
    term_id row[MAX_ARITY];
    table_id given = 0;
    TRY(given_table(txn, table, &given));
    const unsigned width = given_row(txn_table(txn, table), normal, tuple, row);
    return bag_add(&filing->explicit_rows, given, width, row);
}

static hence_status displace(struct equality_update *update, table_id table, unsigned arity,
                             const term_id *tuple)
{
    return tupleset_contains(&update->removals, table, arity, tuple)
               ? HENCE_OK
               : bag_add(&update->displaced, table, arity, tuple);
}

static hence_status forget_fact(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    struct filing *filing = context;
    struct reader *reader = &filing->update->txn->reader;
    enum row_mark mark;
    TRY(reader_stored_mark(reader, table, tuple, &mark));
    ASSERT(mark != MARK_REMOVED);
    TRY(bag_add(mark == MARK_EXPLICIT ? &filing->explicit_rows : &filing->derived_rows, table,
                arity, tuple));
    if (mark == MARK_EXPLICIT) {
        TRY(displace(filing->update, table, arity, tuple));
    }
    const term_id *given = NULL;
    size_t count = 0;
    TRY(given_behind(reader, table, tuple, &given, &count));
    for (; count > 0; count--, given += arity) {
        TRY(add_given_row(filing, table, tuple, given));
        TRY(displace(filing->update, table, arity, given));
    }
    return HENCE_OK;
}

hence_status ledger_forget(struct equality_update *update, const struct tupleset *facts)
{
    struct filing filing;
    filing_init(&filing, update);
    return filing_end(&filing, tupleset_each(facts, forget_fact, &filing), &update->txn->retracted,
                      &update->txn->withdrawn);
}

hence_status ledger_add_fresh(struct equality_update *update, struct bag *bag)
{
    struct txn *txn = update->txn;
    struct tupleset batch;
    tupleset_init(&batch, &txn->control);
    hence_status status = tupleset_add_bags(&batch, bag, 1);
    if (status == HENCE_OK) {
        status = tupleset_subtract(&batch, fresh_facts(update->reasoning));
    }
    if (status == HENCE_OK) {
        status = txn_drop_known(txn, &batch);
    }
    if (status == HENCE_OK) {
        status = tupleset_absorb(fresh_facts(update->reasoning), &batch);
    }
    tupleset_free(&batch);
    return status;
}

struct unfiling {
    struct bag *bag;
    table_id table;
    unsigned arity;
};

static hence_status take_given(void *context, table_id table, unsigned arity, const term_id *row)
{
    (void)table;
    const struct unfiling *unfiling = context;
    return bag_add(unfiling->bag, unfiling->table, unfiling->arity, row + arity - unfiling->arity);
}

static hence_status rebuild_with(struct equality_update *update, struct tupleset *given)
{
    struct txn *txn = update->txn;
    for (table_id table = 0; table < txn->catalog.tables.count; table++) {
        const struct table *own = txn_table(txn, table);
        struct unfiling unfiling = {&update->displaced, table, own->arity};
        if (own->given) {
            TRY(scan_each(&txn->reader, own->given, LAYERS_OLD, HENCE_FACTS_ALL, NULL, take_given,
                          &unfiling));
            txn_table(txn, own->given)->replaced = true;
        }
    }
    TRY(tupleset_add_bags(given, &update->displaced, 1));
    TRY(tupleset_subtract(given, &txn->retracted));
    TRY(txn_rebuild(txn));
    return tupleset_absorb(&txn->asserted, given);
}

hence_status ledger_rebuild(struct equality_update *update)
{
    struct tupleset given;
    tupleset_init(&given, &update->txn->control);
    const hence_status status = rebuild_with(update, &given);
    tupleset_free(&given);
    return status;
}

/* A normal fact is in the transaction already, as a derived one, and changes its mark. */
static hence_status file_displaced(void *context, struct part_name name, const term_id *row,
                                   bool *keep)
{
    struct filing *filing = context;
    struct txn *txn = filing->update->txn;
    const unsigned arity = part_arity(name);
    term_id tuple[MAX_ARITY];
    term_id normal[MAX_ARITY];
    tuple_of_row(name, row, tuple);
    TRY(partition_normalise(&filing->update->partition, &txn->reader, tuple, arity, normal));
    *keep = row_compare(normal, tuple, arity) == 0;
    if (!*keep) {
        return add_given_row(filing, name.table, normal, tuple);
    }
    return tupleset_contains(&txn->derived, name.table, arity, tuple)
               ? HENCE_OK
               : bag_add(&filing->derived_rows, name.table, arity, tuple);
}

static hence_status file_explicit_facts(struct equality_update *update, struct tupleset *facts)
{
    struct txn *txn = update->txn;
    struct filing filing;
    TRY(tupleset_add_bags(facts, &update->displaced, 1));
    filing_init(&filing, update);
    TRY(filing_end(&filing, tupleset_retain(facts, file_displaced, &filing), &txn->asserted,
                   &txn->withdrawn));
    TRY(tupleset_subtract(&txn->derived, facts));
    return tupleset_absorb(&txn->asserted, facts);
}

static hence_status file_classes(struct equality_update *update, struct bag *old, struct bag *new)
{
    const struct partition *partition = &update->partition;
    struct txn *txn = update->txn;
    table_id table = txn->catalog.classes;
    if (!table && partition->members.count) {
        TRY(catalog_table(&txn->catalog, TEXT(CLASS_TABLE), 2, &table));
    }
    for (size_t i = 0; i < partition->members.count; i++) {
        const term_id name = partition->members.items[i].name;
        const term_id before = partition->members.items[i].stored;
        const term_id now = partition->members.items[partition_root(partition, i)].representative;
        if (before != now) {
            if (before != name) {
                TRY(bag_add(old, table, 2, (const term_id[]){before, name}));
            }
            if (now != name) {
                TRY(bag_add(new, table, 2, (const term_id[]){now, name}));
            }
        }
    }
    TRY(tupleset_add_bags(&txn->withdrawn, old, 1));
    return tupleset_add_bags(&txn->derived, new, 1);
}

hence_status ledger_close(struct equality_update *update)
{
    struct txn *txn = update->txn;
    struct tupleset facts;
    struct bag old;
    struct bag new;
    tupleset_init(&facts, &txn->control);
    bag_init(&old, &txn->control);
    bag_init(&new, &txn->control);
    hence_status status = file_explicit_facts(update, &facts);
    if (status == HENCE_OK) {
        status = file_classes(update, &old, &new);
    }
    tupleset_free(&facts);
    bag_free(&old);
    bag_free(&new);
    TRY(status);
    TRY(tupleset_cancel(&txn->asserted, &txn->retracted));
    return tupleset_cancel(&txn->derived, &txn->withdrawn);
}
