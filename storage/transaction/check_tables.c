/* check_tables(): each table's indexes, counts and statistics. */
#include "storage/transaction/check.h"
#include "storage/transaction/estimate.h"

#include <inttypes.h>

struct tally {
    uint64_t total;
    uint64_t explicit_count;
    uint64_t fingerprint;
};

struct table_check {
    struct checker *checker;
    table_id id;
    const struct table *table;
    const struct index *index;
    struct tally tally;
    struct keymap counts; /* What the statistics should be, by predicate and class. */
    uint64_t statistics;  /* The number of their records, over all tables so far. */
};

static hence_status count_for(struct table_check *check, term_id predicate, term_id class,
                              size_t count)
{
    size_t number = 0;
    TRY(keymap_add(&check->counts, (const uint64_t[]){predicate, class}, &number));
    *keymap_value(&check->counts, number) += count;
    return HENCE_OK;
}

/* A graph's first index starts with predicate and object, so each record's rows are together. */
static hence_status count_predicates(struct table_check *check, const term_id *rows, size_t count)
{
    const unsigned width = check->table->arity + 1;
    for (size_t first = 0, last = 0; first < count; first = last) {
        const term_id *row = rows + first * width;
        const bool is_class = row[0] == ID_RDF_TYPE;
        last = rows_gallop(rows, width, first, count, row, is_class ? 2 : 1, true);
        TRY(count_for(check, row[0], ID_NONE, last - first));
        if (is_class) {
            TRY(count_for(check, row[0], row[1], last - first));
        }
    }
    return HENCE_OK;
}

static hence_status check_first_index(struct table_check *check, const term_id *rows, size_t count)
{
    const unsigned arity = check->table->arity;
    for (const term_id *row = rows; row < rows + count * (arity + 1); row += arity + 1) {
        for (unsigned i = 0; i < arity; i++) {
            if (!checker_resolves(check->checker, row[i])) {
                return FAIL(HENCE_CORRUPT, "id %" PRIu64 " names no term", row[i]);
            }
        }
    }
    TRY(count_for(check, ID_NONE, ID_NONE, count));
    if (!table_is_graph(check->id)) {
        return HENCE_OK;
    }
    return count_predicates(check, rows, count);
}

static hence_status tally_rows(void *context, const term_id *rows, size_t count)
{
    struct table_check *check = context;
    const unsigned arity = check->table->arity;
    /* Each column has its own weight, so a fact weighs the same in every index. */
    uint64_t weights[MAX_ARITY];
    for (unsigned i = 0; i < arity; i++) {
        weights[i] = fingerprint(check->index->columns[i] + 1U) | 1;
    }
    const bool is_first = check->index == check->table->indexes;
    const uint64_t last_round = is_first ? check->checker->txn->catalog.header.last_round : 0;
    struct tally tally = check->tally;
    for (const term_id *row = rows; row < rows + count * (arity + 1); row += arity + 1) {
        if (rank_round(mark_rank(row[arity])) > last_round) {
            return FAIL(HENCE_CORRUPT,
                        "a fact has a rank of round %" PRIu64 ", and none may be above %" PRIu64,
                        rank_round(mark_rank(row[arity])), last_round);
        }
        uint64_t weight = row[arity] & (MARK_KIND_MASK | MARK_COMPOSED);
        for (unsigned i = 0; i < arity; i++) {
            weight += (row[i] ^ row[i] >> 31) * weights[i];
        }
        tally.explicit_count += row[arity] == MARK_EXPLICIT;
        tally.fingerprint += fingerprint(weight);
    }
    tally.total += count;
    check->tally = tally;
    if (!is_first) {
        return HENCE_OK;
    }
    return check_first_index(check, rows, count);
}

static hence_status check_indexes(struct table_check *check)
{
    const struct table *table = check->table;
    struct tally first = {0};
    for (unsigned i = 0; i < table->index_count; i++) {
        check->index = &table->indexes[i];
        check->tally = (struct tally){0};
        /* An empty table's segment numbers may be those of a transaction that failed. */
        const bool unwritten = table->total == 0 && check->index->segment >= OWN_SEGMENTS;
        hence_status status = HENCE_OK;
        if (!unwritten) {
            status = segment_walk(txn_view(check->checker->txn), check->index->segment,
                                  table->arity, tally_rows, check);
        }
        TRY(status == HENCE_CORRUPT ? FAIL(status, "index %u: %s", i + 1, hence_error()) : status);
        first = i ? first : check->tally;
        if (memcmp(&first, &check->tally, sizeof first) != 0) {
            return FAIL(HENCE_CORRUPT, "indexes 1 and %u hold different facts", i + 1);
        }
    }
    if (first.total != table->total || first.explicit_count != table->explicit_count) {
        return FAIL(HENCE_CORRUPT,
                    "the catalog counts %" PRIu64 " facts, %" PRIu64
                    " explicit, and there are %" PRIu64 ", %" PRIu64 " explicit",
                    table->total, table->explicit_count, first.total, first.explicit_count);
    }
    return HENCE_OK;
}

static hence_status check_table(struct table_check *check)
{
    keymap_clear(&check->counts);
    TRY(check_indexes(check));
    for (size_t i = 0; i < check->counts.count; i++) {
        const uint64_t *key = keymap_key(&check->counts, i);
        uint64_t count = 0;
        TRY(statistics_count(&check->checker->txn->reader, check->id, key[0], key[1], &count));
        if (count != *keymap_value(&check->counts, i)) {
            return FAIL(HENCE_CORRUPT,
                        "the statistics count %" PRIu64 " facts where there are %" PRIu64, count,
                        *keymap_value(&check->counts, i));
        }
    }
    check->statistics += check->counts.count;
    return HENCE_OK;
}

static hence_status check_each_table(struct table_check *check)
{
    struct checker *checker = check->checker;
    struct txn *txn = checker->txn;
    const uint64_t earlier_problems = checker->problems;
    for (; check->id < txn->catalog.tables.count; check->id++) {
        check->table = txn_table(txn, check->id);
        TRY(checker_note(checker, check->table->name, check_table(check)));
    }
    uint64_t records = 0;
    TRY(kv_count(txn_kv(txn), DB_STATISTICS, &records));
    if (checker->problems == earlier_problems && records != check->statistics) {
        return FAIL(HENCE_CORRUPT, "the statistics count facts that are not there");
    }
    return HENCE_OK;
}

hence_status check_tables(struct checker *checker)
{
    struct table_check check = {
        .checker = checker,
        .counts = {.control = &checker->txn->control, .key_words = 2, .value_words = 1}};
    const hence_status status = check_each_table(&check);
    keymap_free(&check.counts);
    return checker_note(checker, TEXT("tables"), status);
}
