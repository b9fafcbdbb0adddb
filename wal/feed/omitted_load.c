/* A record holds only what changed, so the first later mention of a fact says whether the load had
 * it: yes if it is removed there, and no if it is added. The snapshot tells for all others. */
#include "wal/feed/omitted_load.h"

#include "storage/transaction/scan.h"

#include <inttypes.h>

struct omitted_load {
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

static hence_status keep_first_mentions(struct omitted_load *load, const struct change *change,
                                        struct bag *bag, struct tupleset *batch)
{
    table_id table = change->table;
    if (table == TABLE_BY_NAME) {
        TRY(catalog_table(&load->txn.catalog, change->table_name, change->arity, &table));
    }
    for (size_t i = 0; i < change->count; i++) {
        TRY(bag_add(bag, table, change->arity, change->tuples + i * change->arity));
    }
    TRY(tupleset_add_bags(batch, bag, 1));
    TRY(tupleset_subtract(batch, &load->added));
    TRY(tupleset_subtract(batch, &load->removed));
    return tupleset_absorb(change_is_removal(change) ? &load->removed : &load->added, batch);
}

/* HENCE_END if nothing later can matter. */
static hence_status note_change(struct omitted_load *load, const struct change *change)
{
    ASSERT(!load->emptied);
    const bool omission = change->section == SECTION_OMITTED;
    if (load->omissions_ahead) {
        load->omissions_ahead -= omission;
        return HENCE_OK;
    }
    load->emptied = omission;
    if (omission || change_is_entry(change) ||
        text_starts(change->table_name, TEXT(HIDDEN_TABLE_MARK))) {
        return omission ? HENCE_END : HENCE_OK;
    }
    struct bag bag;
    struct tupleset batch;
    bag_init(&bag, &load->txn.control);
    tupleset_init(&batch, &load->txn.control);
    const hence_status status = keep_first_mentions(load, change, &bag, &batch);
    tupleset_free(&batch);
    bag_free(&bag);
    return status;
}

static hence_status note_body(struct omitted_load *load, struct extent body)
{
    struct change_reader reader = {0};
    struct change change;
    hence_status status = HENCE_OK;
    change_reader_start(&reader, &load->txn, body);
    while (status == HENCE_OK && (status = change_reader_next(&reader, &change)) == HENCE_OK) {
        status = note_change(load, &change);
    }
    change_reader_free(&reader);
    return status_finished(status);
}

static hence_status note_later_records(struct omitted_load *load, struct log_reader *log)
{
    while (!load->emptied && log->position.lineage.version < load->txn.catalog.header.version) {
        struct record record;
        TRY(log_reader_next(log, &record));
        TRY(record_verify(&record, &load->txn.control));
        TRY(note_body(load, record.body));
    }
    return HENCE_OK;
}

hence_status omitted_load_start(const struct omission *omission, const hence_txn_options *limits,
                                struct omitted_load **load)
{
    ASSERT(omission->number >= 1);
    TRY(ALLOCATE(*load, 1));
    struct omitted_load *own = *load;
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
static hence_status next_in_table(struct omitted_load *load)
{
    const struct table *table = txn_table(&load->txn, load->table);
    if (table_is_hidden(table)) {
        return HENCE_END;
    }
    if (!load->scanning) {
        const struct scan_spec spec = {.table = load->table,
                                       .layers = LAYERS_NEW,
                                       .facts = HENCE_FACTS_EXPLICIT,
                                       .slots = load->columns};
        load->scanning = true;
        TRY(scan_init(&load->scan, &load->txn.reader, &spec, load->tuple));
        TRY(scan_open(&load->scan));
    }
    do {
        TRY(scan_next(&load->scan));
    } while (tupleset_contains(&load->added, load->table, table->arity, load->tuple) ||
             tupleset_contains(&load->removed, load->table, table->arity, load->tuple));
    return HENCE_OK;
}

static void stop_scanning(struct omitted_load *load)
{
    if (load->scanning) {
        scan_free(&load->scan);
        load->scanning = false;
    }
}

static hence_status next_unmentioned(struct omitted_load *load, table_id *table)
{
    for (; !load->emptied && load->table < load->txn.catalog.tables.count; load->table++) {
        const hence_status status = next_in_table(load);
        if (status != HENCE_END) {
            *table = load->table;
            return status;
        }
        stop_scanning(load);
    }
    return HENCE_END;
}

static hence_status next_removed(struct omitted_load *load, table_id *table)
{
    for (; load->part < load->removed.parts.count; load->part++, load->run = 0) {
        const struct part *part = &load->removed.parts.items[load->part];
        for (; load->run < part->runs.count; load->run++, load->row = 0) {
            const struct run *run = part->runs.items[load->run];
            if (load->row < run->count) {
                tuple_of_row(part->name, run_rows(run) + load->row++ * run->width, load->tuple);
                *table = part->name.table;
                /* A fact has only one first mention. */
                ASSERT(!tupleset_contains(&load->added, *table,
                                          txn_table(&load->txn, *table)->arity, load->tuple));
                return HENCE_OK;
            }
        }
    }
    return HENCE_END;
}

hence_status omitted_load_next(struct omitted_load *load, struct change *change)
{
    table_id id = TABLE_TRIPLES;
    hence_status status = next_unmentioned(load, &id);
    if (status == HENCE_END) {
        status = next_removed(load, &id);
    }
    if (status == HENCE_END && load->given != load->expected) {
        return FAIL(HENCE_CORRUPT,
                    "version %" PRIu64 " loaded %" PRIu64
                    " facts, and the store and its log account for %" PRIu64,
                    load->version, load->expected, load->given);
    }
    TRY(status);
    const struct table *table = txn_table(&load->txn, id);
    load->given++;
    *change = (struct change){.section = SECTION_ADDED,
                              .table = MIN(id, TABLE_BY_NAME),
                              .table_name = table->name,
                              .arity = table->arity,
                              .count = 1,
                              .tuples = load->tuple};
    return HENCE_OK;
}

struct speller *omitted_load_speller(struct omitted_load *load)
{
    return &load->speller;
}

void omitted_load_free(struct omitted_load *load)
{
    if (load) {
        stop_scanning(load);
        speller_free(&load->speller);
        tupleset_free(&load->added);
        tupleset_free(&load->removed);
        txn_end(&load->txn);
        free(load);
    }
}
