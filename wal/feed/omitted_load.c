/* A record holds only what changed, so the first later mention of a fact says whether the load had
 * it: yes if it is removed there, and no if it is added. The snapshot tells for all others. */
#include "wal/feed/omitted_load.h"

#include "storage/transaction/scan.h"

#include <inttypes.h>

struct recall {
    struct txn txn;
    struct speller speller;
    struct tupleset added;   /* By their first later mention. */
    struct tupleset removed; /* Likewise. */
    size_t omissions_ahead;  /* Up to and with the one that is wanted. */
    bool emptied; /* A later first load found the store empty, so all are in `removed`. */
    uint64_t version;
    uint64_t expected;
    uint64_t given;

    table_id table; /* The one being scanned, or the next. */
    bool scanning;
    struct scan scan;
    uint32_t columns[MAX_ARITY];
    term_id tuple[MAX_ARITY];

    /* The next of `removed`. */
    size_t part;
    size_t run;
    size_t row;
};

static hence_status keep_first_mentions(struct recall *recall, const struct change *change,
                                        struct bag *bag, struct tupleset *batch)
{
    table_id table = change->table;
    if (table == TABLE_BY_NAME) {
        TRY(catalog_table(&recall->txn.catalog, change->table_name, change->arity, &table));
    }
    for (size_t i = 0; i < change->count; i++) {
        TRY(bag_add(bag, table, change->arity, change->tuples + i * change->arity));
    }
    TRY(tupleset_add_bags(batch, bag, 1));
    TRY(tupleset_subtract(batch, &recall->added));
    TRY(tupleset_subtract(batch, &recall->removed));
    return tupleset_absorb(change_is_removal(change) ? &recall->removed : &recall->added, batch);
}

/* HENCE_END if nothing later can matter. */
static hence_status note_change(struct recall *recall, const struct change *change)
{
    const bool omission = change->section == SECTION_OMITTED;
    if (recall->omissions_ahead) {
        recall->omissions_ahead -= omission;
        return HENCE_OK;
    }
    recall->emptied = omission;
    if (omission || change_is_entry(change) ||
        text_starts(change->table_name, TEXT(HIDDEN_TABLE_MARK))) {
        return omission ? HENCE_END : HENCE_OK;
    }
    struct bag bag;
    struct tupleset batch;
    bag_init(&bag, &recall->txn.control);
    tupleset_init(&batch, &recall->txn.control);
    const hence_status status = keep_first_mentions(recall, change, &bag, &batch);
    tupleset_free(&batch);
    bag_free(&bag);
    return status;
}

static hence_status note_body(struct recall *recall, struct extent body)
{
    struct change_reader reader = {0};
    struct change change;
    hence_status status = HENCE_OK;
    change_reader_start(&reader, &recall->txn, body);
    while (status == HENCE_OK && (status = change_reader_next(&reader, &change)) == HENCE_OK) {
        status = note_change(recall, &change);
    }
    change_reader_free(&reader);
    return status_finished(status);
}

static hence_status note_later_records(struct recall *recall, struct log_reader *log)
{
    while (!recall->emptied && log->position.lineage.version < recall->txn.catalog.header.version) {
        struct record record;
        TRY(log_reader_next(log, &record));
        TRY(record_verify(&record, &recall->txn.control));
        TRY(note_body(recall, record.body));
    }
    return HENCE_OK;
}

hence_status recall_start(const struct omission *omission, const hence_txn_options *limits,
                          struct recall **recall)
{
    TRY(ALLOCATE(*recall, 1));
    struct recall *own = *recall;
    own->speller.reader = &own->txn.reader;
    own->omissions_ahead = omission->number;
    own->expected = omission->count;
    own->version = omission->log->position.lineage.version;
    for (uint32_t i = 0; i < MAX_ARITY; i++) {
        own->columns[i] = i;
    }
    tupleset_init(&own->added, &own->txn.control);
    tupleset_init(&own->removed, &own->txn.control);
    TRY(txn_begin(&own->txn, omission->log->store, false, limits));
    TRY(note_body(own, omission->body));
    struct log_reader log = {.store = omission->log->store, .position = omission->log->position};
    const hence_status status = note_later_records(own, &log);
    log_reader_close(&log);
    return status;
}

/* HENCE_END after the table's last. */
static hence_status next_in_table(struct recall *recall)
{
    const struct table *table = txn_table(&recall->txn, recall->table);
    if (table_is_hidden(table)) {
        return HENCE_END;
    }
    if (!recall->scanning) {
        const struct scan_spec spec = {.table = recall->table,
                                       .layers = LAYERS_NEW,
                                       .facts = HENCE_FACTS_EXPLICIT,
                                       .slots = recall->columns};
        recall->scanning = true;
        TRY(scan_init(&recall->scan, &recall->txn.reader, &spec, recall->tuple));
        TRY(scan_open(&recall->scan));
    }
    do {
        TRY(scan_next(&recall->scan));
    } while (tupleset_contains(&recall->added, recall->table, table->arity, recall->tuple) ||
             tupleset_contains(&recall->removed, recall->table, table->arity, recall->tuple));
    return HENCE_OK;
}

static void stop_scanning(struct recall *recall)
{
    if (recall->scanning) {
        scan_free(&recall->scan);
        recall->scanning = false;
    }
}

static hence_status next_unmentioned(struct recall *recall, table_id *table)
{
    for (; !recall->emptied && recall->table < recall->txn.catalog.tables.count; recall->table++) {
        const hence_status status = next_in_table(recall);
        if (status != HENCE_END) {
            *table = recall->table;
            return status;
        }
        stop_scanning(recall);
    }
    return HENCE_END;
}

static hence_status next_removed(struct recall *recall, table_id *table)
{
    for (; recall->part < recall->removed.parts.count; recall->part++, recall->run = 0) {
        const struct part *part = &recall->removed.parts.items[recall->part];
        for (; recall->run < part->runs.count; recall->run++, recall->row = 0) {
            const struct run *run = part->runs.items[recall->run];
            if (recall->row < run->count) {
                tuple_of_row(part->name, run_rows(run) + recall->row++ * run->width, recall->tuple);
                *table = part->name.table;
                return HENCE_OK;
            }
        }
    }
    return HENCE_END;
}

hence_status recall_next(struct recall *recall, struct change *change)
{
    table_id id = TABLE_TRIPLES;
    hence_status status = next_unmentioned(recall, &id);
    status = status == HENCE_END ? next_removed(recall, &id) : status;
    if (status == HENCE_END && recall->given != recall->expected) {
        return FAIL(HENCE_CORRUPT,
                    "version %" PRIu64 " loaded %" PRIu64
                    " facts, and the store and its log account for %" PRIu64,
                    recall->version, recall->expected, recall->given);
    }
    TRY(status);
    const struct table *table = txn_table(&recall->txn, id);
    recall->given++;
    *change = (struct change){.section = SECTION_ADDED,
                              .table = MIN(id, TABLE_BY_NAME),
                              .table_name = table->name,
                              .arity = table->arity,
                              .count = 1,
                              .tuples = recall->tuple};
    return HENCE_OK;
}

struct speller *recall_speller(struct recall *recall)
{
    return &recall->speller;
}

void recall_free(struct recall *recall)
{
    if (recall) {
        stop_scanning(recall);
        speller_free(&recall->speller);
        tupleset_free(&recall->added);
        tupleset_free(&recall->removed);
        txn_end(&recall->txn);
        free(recall);
    }
}
