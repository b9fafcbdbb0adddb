/* Invariant: each explicit fact is in exactly one place. It is a stored or asserted fact if it is
 * normal, a row of its given table if it is not, or, while classes change, in `displaced`.
 * Those are filed again under the classes as they end up. */
#include "reasoner/derive/equality/bookkeeping.h"

#include "storage/transaction/changes.h"
#include "storage/transaction/classes.h"

/* Rows on their way to the transaction's sets. */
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

/* An explicit fact is a row of its own table if it is normal. If not, it is one of the given table,
 * and its normal form is derived. */
static hence_status file_explicit(struct filing *filing, table_id table, const term_id *normal,
                                  const term_id *tuple)
{
    struct txn *txn = filing->update->txn;
    const unsigned arity = txn_table(txn, table)->arity;
    if (row_compare(normal, tuple, arity) == 0) {
        return bag_add(&filing->explicit_rows, table, arity, tuple);
    }
    term_id row[MAX_ARITY];
    table_id given = 0;
    TRY(given_table(txn, table, &given));
    const unsigned width = given_row(txn_table(txn, table), normal, tuple, row);
    TRY(bag_add(&filing->explicit_rows, given, width, row));
    return bag_add(&filing->derived_rows, table, arity, normal);
}

static hence_status file_by_mark(void *context, table_id table, unsigned arity,
                                 const term_id *tuple)
{
    struct filing *filing = context;
    enum row_mark mark;
    TRY(reader_stored_mark(&filing->update->txn->reader, table, tuple, &mark));
    ASSERT(mark != MARK_REMOVED);
    return bag_add(mark == MARK_EXPLICIT ? &filing->explicit_rows : &filing->derived_rows, table,
                   arity, tuple);
}

hence_status bookkeeping_hide(struct equality_update *update, const struct tupleset *facts)
{
    struct filing filing;
    filing_init(&filing, update);
    return filing_end(&filing, tupleset_each(facts, file_by_mark, &filing), &update->txn->retracted,
                      &update->txn->withdrawn);
}

static hence_status displace(struct filing *filing, table_id table, const term_id *normal,
                             const term_id *tuple)
{
    struct equality_update *update = filing->update;
    const unsigned arity = txn_table(update->txn, table)->arity;
    TRY(file_explicit(filing, table, normal, tuple));
    return tupleset_contains(&update->removals, table, arity, tuple)
               ? HENCE_OK
               : bag_add(&update->displaced, table, arity, tuple);
}

static hence_status displace_behind(void *context, table_id table, unsigned arity,
                                    const term_id *tuple)
{
    struct filing *filing = context;
    struct reader *reader = &filing->update->txn->reader;
    enum row_mark mark;
    TRY(reader_stored_mark(reader, table, tuple, &mark));
    if (mark == MARK_EXPLICIT) {
        TRY(displace(filing, table, tuple, tuple));
    }
    const term_id *given = NULL;
    size_t count = 0;
    TRY(given_behind(reader, table, tuple, &given, &count));
    for (; count > 0; count--, given += arity) {
        TRY(displace(filing, table, tuple, given));
    }
    return HENCE_OK;
}

static hence_status unfile_removal(void *context, table_id table, unsigned arity,
                                   const term_id *tuple)
{
    struct filing *filing = context;
    term_id normal[MAX_ARITY];
    TRY(class_normalise(&filing->update->txn->reader, tuple, arity, normal));
    return file_explicit(filing, table, normal, tuple);
}

static hence_status file_anew(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    struct filing *filing = context;
    term_id normal[MAX_ARITY];
    TRY(partition_normalise(&filing->update->partition, &filing->update->txn->reader, tuple, arity,
                            normal));
    return file_explicit(filing, table, normal, tuple);
}

hence_status bookkeeping_file_displaced(struct equality_update *update, const struct tupleset *more)
{
    struct txn *txn = update->txn;
    struct tupleset facts;
    struct filing filing;
    ASSERT(txn->derived.count == 0);
    tupleset_init(&facts, &txn->control);
    filing_init(&filing, update);
    hence_status status = tupleset_add_bags(&facts, &update->displaced, 1);
    if (status == HENCE_OK) {
        status = tupleset_each(&facts, file_anew, &filing);
    }
    if (status == HENCE_OK && more) {
        status = tupleset_each(more, file_anew, &filing);
    }
    tupleset_free(&facts);
    TRY(filing_end(&filing, status, &txn->asserted, &txn->derived));
    return tupleset_subtract(&txn->derived, &txn->asserted);
}

hence_status bookkeeping_file_changes(struct equality_update *update,
                                      const struct tupleset *outdated, struct tupleset *doubtful)
{
    struct txn *txn = update->txn;
    struct filing filing;
    filing_init(&filing, update);
    hence_status status = tupleset_each(outdated, displace_behind, &filing);
    if (status == HENCE_OK) {
        status = tupleset_each(&update->removals, unfile_removal, &filing);
    }
    TRY(filing_end(&filing, status, &txn->retracted, doubtful));
    TRY(bookkeeping_file_displaced(update, &update->additions));
    TRY(tupleset_cancel(&txn->asserted, &txn->retracted));
    /* What becomes of a fact that stops being explicit is for maintenance to find. */
    TRY(tupleset_subtract(&txn->derived, &txn->retracted));
    struct tupleset normal;
    tupleset_init(&normal, &txn->control);
    status = tupleset_absorb(&normal, &txn->derived);
    if (status == HENCE_OK) {
        status = txn_drop_known(txn, &normal);
    }
    if (status == HENCE_OK) {
        status = tupleset_absorb(&txn->derived, &normal);
    }
    tupleset_free(&normal);
    return status;
}

struct given_search {
    struct equality_update *update;
    const term_id *normal;
    unsigned arity;
    bool found;
};

/* The key of a very wide table has only some of the columns. */
static hence_status match_given(void *context, table_id table, unsigned width, const term_id *row)
{
    (void)table;
    struct given_search *search = context;
    term_id normal[MAX_ARITY];
    search->found = width == 2 * search->arity;
    if (!search->found) {
        TRY(partition_normalise(&search->update->partition, &search->update->txn->reader,
                                row + width - search->arity, search->arity, normal));
        search->found = row_compare(normal, search->normal, search->arity) == 0;
    }
    return search->found ? HENCE_END : HENCE_OK;
}

hence_status bookkeeping_has_given(void *update, table_id table, const term_id *normal, bool *has)
{
    static const term_id any[MAX_ARITY] = {ID_NONE};
    struct given_search search = {update, .normal = normal};
    struct txn *txn = search.update->txn;
    const struct table *own = txn_table(txn, table);
    term_id pattern[MAX_ARITY];
    search.arity = own->arity;
    if (own->given) {
        given_row(own, normal, any, pattern);
        TRY(scan_each(&txn->reader, own->given, LAYERS_NEW, HENCE_FACTS_ALL, pattern, match_given,
                      &search));
    }
    *has = search.found;
    return HENCE_OK;
}

hence_status bookkeeping_add_fresh(struct equality_update *update, struct bag *bag)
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

hence_status bookkeeping_rebuild(struct equality_update *update)
{
    struct tupleset given;
    tupleset_init(&given, &update->txn->control);
    const hence_status status = rebuild_with(update, &given);
    tupleset_free(&given);
    return status;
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

hence_status bookkeeping_file_classes(struct equality_update *update)
{
    struct bag old;
    struct bag new;
    bag_init(&old, &update->txn->control);
    bag_init(&new, &update->txn->control);
    const hence_status status = file_classes(update, &old, &new);
    bag_free(&old);
    bag_free(&new);
    return status;
}
