/* txn_flush(): from a transaction's sets to LMDB.
 *
 * The runs of the four sets are gathered by table, each tagged with its mark and whether it is a
 * removal. They are then sorted once for each index and handed to storage/index/segment.c. A table
 * that was empty or is being rebuilt is replaced as a whole. A reranked fact is removed and added
 * again, in the first index and in those others in which its mark changes.
 *
 * Invariant: the sets hold net changes. No fact is in both positive sets or in both negative ones,
 * so a table's counts change by exactly the sizes of its parts, and no stored fact has to be read.
 *
 * Readers see all of a flush or none of it. Terms and rewritten segments come first, since no
 * stored catalog names them and they may be committed in stages. Everything that readers can reach
 * comes after, and stays in LMDB's write transaction until txn_commit() adds the catalog. */
#include "storage/index/dictionary_store.h"
#include "storage/index/segment.h"
#include "storage/transaction/changes.h"
#include "storage/transaction/flush_statistics.h"
#include "storage/tuples/merger.h"

typedef VECTOR(struct slice) slice_list;

struct table_change {
    slice_list first; /* For the first index, which alone has ranks. */
    slice_list others;
    /* The net changes of the table's counts, modulo 2^64. */
    uint64_t total;
    uint64_t explicit_count;
};

struct flush {
    struct txn *txn;
    struct table_change *tables;
    struct tupleset reflagged;
    struct segment_writes writes;
};

/* A stamp is laid out like the flag and the rank of a mark. */
_Static_assert(MARK_COMPOSED << 1 == 1 << MARK_RANK_SHIFT, "the flag lies just below the rank");

static hence_status gather_part(struct flush *flush, const struct part *part, enum row_mark kind,
                                bool removal, bool first_index)
{
    const bool replaced = txn_table(flush->txn, part->name.table)->replaced;
    struct table_change *change = &flush->tables[part->name.table];
    slice_list *slices = first_index ? &change->first : &change->others;
    const struct stamp_coding coding = {.last_round = flush->txn->catalog.header.last_round,
                                        .listed = flush->txn->listed_ranks.items,
                                        .mask = first_index ? UINT64_MAX : rank_stamp(0, true),
                                        .shift = MARK_RANK_SHIFT - 1U + !replaced};
    for (size_t i = 0; i < part->runs.count; i++) {
        const struct run *run = part->runs.items[i];
        struct slice slice = {.rows = run_rows(run),
                              .count = run->count,
                              .key = part->name.key,
                              .mark = replaced ? kind : change_code(kind, removal),
                              .coding = coding};
        if (kind == MARK_DERIVED && !removal) {
            slice.stamps = run->stamps.data;
            slice.mark += stamp_code(coding, run->stamp);
        }
        TRY(VECTOR_PUSH(*slices, slice));
    }
    return HENCE_OK;
}

static hence_status gather_set(struct flush *flush, const struct tupleset *set, enum row_mark kind,
                               bool removal)
{
    for (size_t i = 0; i < set->parts.count; i++) {
        const struct part *part = &set->parts.items[i];
        struct table *table = txn_table(flush->txn, part->name.table);
        struct table_change *change = &flush->tables[part->name.table];
        table->replaced |= table->total == 0;
        if (removal && table->replaced) {
            continue;
        }
        const uint64_t growth = removal ? 0 - part->count : part->count;
        change->total += growth;
        change->explicit_count += kind == MARK_EXPLICIT ? growth : 0;
        TRY(gather_part(flush, part, kind, removal, true));
        TRY(gather_part(flush, part, kind, removal, false));
    }
    return HENCE_OK;
}

static hence_status gather_reranked(struct flush *flush, const struct tupleset *set,
                                    bool first_index)
{
    for (size_t i = 0; i < set->parts.count; i++) {
        const struct part *part = &set->parts.items[i];
        if (txn_has_stored(flush->txn, part->name.table)) {
            TRY(gather_part(flush, part, MARK_DERIVED, true, first_index));
            TRY(gather_part(flush, part, MARK_DERIVED, false, first_index));
        }
    }
    return HENCE_OK;
}

static hence_status write_index(struct flush *flush, table_id id, struct index *index)
{
    const struct table *table = txn_table(flush->txn, id);
    const unsigned width = table->arity - table_is_graph(id);
    uint8_t sources[MAX_ARITY + 1];
    for (unsigned at = 0; at < table->arity; at++) {
        sources[at] = FROM_KEY;
        for (uint8_t position = 0; position < width; position++) {
            sources[at] = part_column(id, position) == index->columns[at] ? position : sources[at];
        }
    }
    sources[table->arity] = FROM_MARK;
    const slice_list *slices =
        index == table->indexes ? &flush->tables[id].first : &flush->tables[id].others;
    const struct sort_input input = {slices->items, slices->count, width, sources,
                                     table->arity + 1};
    if (table->replaced) {
        return segment_replace(&flush->writes, &index->segment, &input);
    }
    return segment_change(&flush->writes, &index->segment, table->total, &input);
}

static int by_key(const void *a, const void *b)
{
    return row_compare(&((const struct slice *)a)->key, &((const struct slice *)b)->key, 1);
}

/* Sorting keeps the order of rows as far as it can, so this leaves it less to do. */
static void order_slices(const slice_list *slices)
{
    if (slices->count > 1) {
        qsort(slices->items, slices->count, sizeof(struct slice), by_key);
    }
}

static hence_status write_tables(struct flush *flush)
{
    struct txn *txn = flush->txn;
    TRY(gather_set(flush, &txn->asserted, MARK_EXPLICIT, false));
    TRY(gather_set(flush, &txn->derived, MARK_DERIVED, false));
    TRY(gather_set(flush, &txn->retracted, MARK_EXPLICIT, true));
    TRY(gather_set(flush, &txn->withdrawn, MARK_DERIVED, true));
    TRY(gather_reranked(flush, &txn->reranked, true));
    TRY(gather_reranked(flush, &flush->reflagged, false));
    for (table_id id = 0; id < txn->catalog.tables.count; id++) {
        struct table *table = txn_table(txn, id);
        const struct table_change *change = &flush->tables[id];
        if (change->first.count == 0 && (!table->replaced || table->total == 0)) {
            continue;
        }
        order_slices(&change->first);
        order_slices(&change->others);
        for (unsigned i = 0; i < table->index_count; i++) {
            TRY(write_index(flush, id, &table->indexes[i]));
        }
        table->total = (table->replaced ? 0 : table->total) + change->total;
        table->explicit_count =
            (table->replaced ? 0 : table->explicit_count) + change->explicit_count;
        table->dirty = true;
    }
    return HENCE_OK;
}

/* What needs the snapshot as it was. */
static hence_status count_changes(struct flush *flush)
{
    struct txn *txn = flush->txn;
    TRY(txn_settle_ranks(txn, &flush->reflagged));
    ASSERT(tupleset_is_disjoint(&txn->asserted, &txn->derived));
    ASSERT(tupleset_is_disjoint(&txn->retracted, &txn->withdrawn));
    if (txn_is_rebuilding(txn)) {
        return txn_count_rebuilt(txn);
    }
    txn_count_changes(txn);
    return HENCE_OK;
}

static hence_status write_all(struct flush *flush)
{
    struct txn *txn = flush->txn;
    TRY(txn_start_writing(txn));
    /* First, so that sorting the tables can use its memory. */
    TRY(dictionary_flush(&txn->dictionary, &flush->writes));
    TRY(write_tables(flush));
    txn->catalog.header.last_round += txn->rank_offset;
    txn->rank_offset = 0;
    txn->listed_ranks.count = 0;
    /* While the last wave goes to the disk. */
    TRY(statistics_prepare(txn));
    /* From here on the writes are ones that readers would see. */
    TRY(segment_writes_finish(&flush->writes));
    TRY(statistics_flush(txn));
    if (entries_changed(&txn->entries, ENTRY_RULE, ENTRY_AXIOM)) {
        TRY(random_bytes(&txn->catalog.header.rule_stamp, sizeof txn->catalog.header.rule_stamp));
    }
    return entries_flush(txn);
}

static hence_status write_and_clear(struct flush *flush)
{
    struct txn *txn = flush->txn;
    TRY(ALLOCATE(flush->tables, txn->catalog.tables.count));
    const hence_status status = write_all(flush);
    for (table_id id = 0; id < txn->catalog.tables.count; id++) {
        free(flush->tables[id].first.items);
        free(flush->tables[id].others.items);
        txn_table(txn, id)->replaced = false;
    }
    free(flush->tables);
    segment_writes_free(&flush->writes);
    tupleset_clear(&txn->asserted);
    tupleset_clear(&txn->retracted);
    tupleset_clear(&txn->derived);
    tupleset_clear(&txn->withdrawn);
    tupleset_clear(&txn->reranked);
    txn->state = TXN_FLUSHED;
    txn_forget_reads(txn);
    return status;
}

hence_status txn_flush(struct txn *txn)
{
    control_phase(&txn->control, "writing");
    /* A staged commit would publish what an earlier flush has written. */
    const bool may_stage = !txn_has_flushed(txn);
    struct flush flush = {.txn = txn,
                          .writes = {.appender = APPENDER_INIT(txn_view(txn), may_stage)}};
    tupleset_init(&flush.reflagged, &txn->control);
    hence_status status = count_changes(&flush);
    if (status == HENCE_OK) {
        status = write_and_clear(&flush);
    }
    tupleset_free(&flush.reflagged);
    return status;
}
