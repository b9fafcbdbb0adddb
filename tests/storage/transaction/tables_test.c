/* Packed tables: sorting, blocks, patching, scans, spilling, and the file's size. */
#include "tests/support/support.h"

#include "reasoner/api/handles.h"
#include "storage/base/costs.h"
#include "storage/index/backlog.h"
#include "storage/index/segment_walk.h"
#include "storage/transaction/changes.h"
#include "storage/transaction/scan.h"
#include "storage/tuples/block_coding.h"

static term_id random_id(uint64_t *seed, unsigned spread)
{
    static const uint32_t ranges[] = {3, 200, 70000, UINT32_MAX};
    const uint64_t payload = 1 + random_below(seed, ranges[spread % 4]);
    return spread < 4 ? payload
                      : id_make((enum id_tag)random_below(seed, 6), payload << (spread % 4 * 9));
}

static int compare_rows(const void *a, const void *b, void *width)
{
    return row_compare(a, b, *(const unsigned *)width);
}

static size_t sort_plainly(term_id *rows, size_t count, unsigned width)
{
    qsort_r(rows, count, width * sizeof *rows, compare_rows, &width);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        if (kept == 0 || row_compare(rows + (kept - 1) * width, rows + i * width, width)) {
            row_copy(rows + kept++ * width, rows + i * width, width);
        }
    }
    return kept;
}

static term_id *random_rows(uint64_t *seed, size_t count, unsigned width)
{
    term_id *rows = NULL;
    assert_ok(ALLOCATE(rows, count * width));
    for (unsigned column = 0; column < width; column++) {
        const unsigned spread = random_below(seed, 8);
        for (size_t i = 0; i < count; i++) {
            rows[i * width + column] = random_id(seed, spread);
        }
    }
    return rows;
}

static void sorting_agrees_with_qsort(void **state)
{
    static const size_t counts[] = {0, 1, 17, 40, 3000, 150000};
    struct fixture *f = *state;
    uint64_t seed = 1;
    for (unsigned round = 0; round < 48; round++) {
        struct control control;
        control_init(&control,
                     &(hence_txn_options){.size = sizeof(hence_txn_options),
                                          .threads = 1 + round % 5,
                                          .memory = round % 7 ? 0 : 1},
                     f->directory);
        const unsigned width = 1 + random_below(&seed, 4);
        const size_t count = counts[round % COUNT_OF(counts)];
        term_id *rows = random_rows(&seed, count, width);
        const struct slice slices[] = {
            {.rows = rows, .count = count / 3},
            {.rows = rows + count / 3 * width, .count = count - count / 3}};
        struct region sorted;
        size_t kept = 0;
        assert_ok(sorted_rows(&control,
                              &(struct sort_input){slices, 2, width, sort_same_columns, width},
                              &sorted, &kept));
        assert_int_equal(kept, sort_plainly(rows, count, width));
        assert_int_equal(memcmp(sorted.data, rows, kept * width * sizeof *rows), 0);
        region_free(&control, &sorted);
        assert_int_equal(control.memory_used, 0);
        control_free(&control);
        free(rows);
    }
}

static void add_multiples(struct tupleset *set, uint64_t first, uint64_t step, uint64_t end)
{
    struct bag bag;
    bag_init(&bag, set->control);
    for (uint64_t n = first; n < end; n += step) {
        assert_ok(bag_add(&bag, 2, 2, (const term_id[]){1 + n / 1000, 1 + n % 1000}));
    }
    assert_ok(tupleset_add_bags(set, &bag, 1));
    bag_free(&bag);
}

/* Sparse rows are checked against a filter once there have been enough of them. */
static void subtraction_leaves_exactly_the_other_rows(void **state)
{
    (void)state;
    struct control control;
    control_init(&control, &(hence_txn_options){.size = sizeof(hence_txn_options), .threads = 3},
                 NULL);
    struct tupleset thirds;
    struct tupleset rows;
    tupleset_init(&thirds, &control);
    tupleset_init(&rows, &control);
    add_multiples(&thirds, 3000, 3, 900000);
    for (uint64_t step = 1, first = 0; step < 1000000; step = step * 3 + 1, first += 777) {
        add_multiples(&rows, first, step, 950000);
        assert_ok(tupleset_subtract(&rows, &thirds));
        for (uint64_t n = first; n < 950000; n += step) {
            assert_int_equal(
                tupleset_contains(&rows, 2, 2, (const term_id[]){1 + n / 1000, 1 + n % 1000}),
                n % 3 || n < 3000 || n >= 900000);
        }
        tupleset_clear(&rows);
    }
    assert_non_null(atomic_load(&thirds.parts.items[0].runs.items[0]->bloom));
    tupleset_free(&rows);
    tupleset_free(&thirds);
    control_free(&control);
}

static void blocks_come_back_and_notice_any_flipped_bit(void **state)
{
    (void)state;
    static term_id decoded[BLOCK_MAX_ROWS * (MAX_ARITY + 1)];
    uint64_t seed = 2;
    for (unsigned round = 0; round < 300; round++) {
        const unsigned arity = round % 10 ? 1 + round % 5 : MAX_ARITY;
        term_id *rows = random_rows(&seed, 300, arity + 1);
        for (size_t i = 0; i < 300; i++) {
            rows[i * (arity + 1) + arity] =
                MARK_DERIVED + hash_words(rows + i * (arity + 1), arity) % 2;
        }
        const size_t count = sort_plainly(rows, 300, arity + 1);
        uint8_t bytes[BLOCK_MAX_SIZE];
        struct text block = {(const char *)bytes, 0};
        const size_t taken =
            block_encode(rows, count, arity, block_target_size(arity), bytes, &block.size);
        size_t got = 0;
        for (int vectors = 0; vectors <= block_vector_is_available(); vectors++) {
            memset(decoded, 0, sizeof decoded);
            assert_ok(block_decode_with(vectors, block, arity, decoded, &got));
            assert_int_equal(got, taken);
            assert_memory_equal(decoded, rows, taken * (arity + 1) * sizeof *rows);
        }
        bytes[random_below(&seed, (uint32_t)block.size)] ^= (uint8_t)(1U << random_below(&seed, 8));
        assert_fails(block_decode(block, arity, decoded, &got), HENCE_CORRUPT, "checksum");
        free(rows);
    }
}

enum {
    SIDE = 9,
    MOST_TUPLES = SIDE * SIDE * SIDE * SIDE * SIDE
};

/* Every tuple over a few values has a number, so a table is an array of flags. */
struct universe {
    table_id table;
    unsigned arity;
    uint32_t side;
    uint32_t size;
    bool present[MOST_TUPLES];
    size_t seen;
};

static void tuple_of(const struct universe *universe, uint32_t number, term_id *tuple)
{
    for (unsigned i = 0; i < universe->arity; i++, number /= universe->side) {
        tuple[i] = id_integer(number % universe->side * 37);
    }
}

static hence_status count_present(void *context, table_id table, unsigned arity,
                                  const term_id *tuple)
{
    (void)table;
    struct universe *universe = context;
    uint32_t number = 0;
    for (unsigned i = arity; i-- > 0;) {
        number = number * universe->side + (uint32_t)(id_integer_value(tuple[i]) / 37);
    }
    assert_true(universe->present[number]);
    universe->seen++;
    return HENCE_OK;
}

/* As threads would, each with its own part of the matches. */
static void scan_in_shares(struct txn *txn, struct universe *universe, const term_id *pattern,
                           column_set bound, size_t shares)
{
    static const uint32_t slots[] = {0, 1, 2, 3, 4};
    const struct scan_spec spec = {universe->table, LAYERS_NEW, HENCE_FACTS_ALL,
                                   slots,           bound,      bound};
    term_id tuple[MAX_ARITY];
    row_copy(tuple, pattern, universe->arity);
    struct scan scan;
    assert_ok(scan_init(&scan, &txn->reader, &spec, tuple));
    for (size_t share = 0; share < shares; share++) {
        scan_share(&scan, share, shares);
        hence_status status = scan_open(&scan);
        while (status == HENCE_OK && (status = scan_next(&scan)) == HENCE_OK) {
            status = count_present(universe, universe->table, universe->arity, tuple);
        }
        assert_int_equal(status, HENCE_END);
    }
    scan_free(&scan);
}

static void check_pattern(struct txn *txn, struct universe *universe, column_set bound,
                          uint64_t *seed)
{
    term_id pattern[MAX_ARITY];
    tuple_of(universe, random_below(seed, universe->size), pattern);
    size_t wanted = 0;
    for (uint32_t number = 0; number < universe->size; number++) {
        term_id tuple[MAX_ARITY];
        bool matches = universe->present[number];
        tuple_of(universe, matches ? number : 0, tuple);
        for (unsigned i = 0; matches && i < universe->arity; i++) {
            matches = !(bound & column_bit(i)) || tuple[i] == pattern[i];
        }
        wanted += matches;
    }
    for (unsigned i = 0; i < universe->arity; i++) {
        pattern[i] = bound & column_bit(i) ? pattern[i] : ID_NONE;
    }
    universe->seen = 0;
    assert_ok(scan_each(&txn->reader, universe->table, LAYERS_NEW, HENCE_FACTS_ALL, pattern,
                        count_present, universe));
    assert_int_equal(universe->seen, wanted);
    scan_in_shares(txn, universe, pattern, bound, 2 + random_below(seed, 6));
    assert_int_equal(universe->seen, 2 * wanted);
}

enum {
    SIZES = 5
};

static void change_at_random(struct txn *txn, struct universe *universe,
                             const uint32_t counts[static SIZES], uint64_t *seed)
{
    for (int part = 0; part < 3; part++) {
        const bool removal = random_below(seed, 5) < 2;
        const bool in_a_row = random_below(seed, 2);
        uint32_t number = random_below(seed, universe->size);
        for (uint32_t count = counts[random_below(seed, SIZES)]; count > 0; count--) {
            term_id tuple[MAX_ARITY];
            number = in_a_row ? (number + 1) % universe->size : random_below(seed, universe->size);
            tuple_of(universe, number, tuple);
            assert_ok(txn_change_fact(txn, removal, universe->table, tuple));
            universe->present[number] = !removal;
        }
    }
    assert_ok(txn_settle(txn));
}

static void every_pattern_sees_every_change(void **state)
{
    static const struct {
        table_id table;
        unsigned arity;
        uint32_t side;
    } shapes[] = {
        {TABLE_TRIPLES, 3, 36}, {TABLE_QUADS, 4, 14}, {2, 1, 50000}, {2, 2, 200}, {2, 5, 8}};
    struct fixture *f = *state;
    uint64_t seed = 3;
    for (size_t shape = 0; shape < COUNT_OF(shapes); shape++) {
        static struct universe universe;
        universe = (struct universe){
            shapes[shape].table, shapes[shape].arity, shapes[shape].side, 1, {false}, 0};
        for (unsigned i = 0; i < universe.arity; i++) {
            universe.size *= universe.side;
        }
        for (column_set commit = 0; commit < 32; commit++) {
            hence_txn *handle = fixture_begin(f, HENCE_WRITE);
            struct txn *txn = &handle->txn;
            if (!table_is_graph(universe.table)) {
                assert_ok(
                    catalog_table(&txn->catalog, TEXT("table"), universe.arity, &universe.table));
            }
            check_pattern(txn, &universe, commit & all_columns(universe.arity), &seed);
            /* After a first step the next one reads through LMDB's write transaction. */
            for (column_set step = 0; step <= commit % 3 / 2; step++) {
                assert_ok(hence_reason(handle));
                change_at_random(txn, &universe, (const uint32_t[]){1, 20, 700, 2500, 9000}, &seed);
            }
            check_pattern(txn, &universe, ~commit & all_columns(universe.arity), &seed);
            assert_ok(fixture_finish(f, handle, HENCE_OK));
        }
    }
}

static void small_commits_pass_through_the_backlog(void **state)
{
    static struct universe universe = {TABLE_TRIPLES, 3, 30, 30 * 30 * 30, {false}, 0};
    struct fixture *f = *state;
    uint64_t seed = 4;
    unsigned times_full = 0;
    for (column_set commit = 0; commit < 400; commit++) {
        const uint32_t most = commit < 8 ? 9000 : 30;
        hence_txn *handle = fixture_begin(f, HENCE_WRITE);
        struct txn *txn = &handle->txn;
        const struct table *table = txn_table(txn, TABLE_TRIPLES);
        uint64_t waiting = 0;
        assert_ok(
            backlog_count(txn_kv(txn), segment_blocks(table->indexes[1].segment, 3), &waiting));
        assert_in_range(waiting, 0, backlog_capacity(3, table->total + 100));
        times_full += waiting + 1 >= backlog_capacity(3, table->total);
        check_pattern(txn, &universe, commit & all_columns(3), &seed);
        change_at_random(txn, &universe, (const uint32_t[]){1, 2, most / 4, most / 2, most}, &seed);
        assert_ok(fixture_finish(f, handle, HENCE_OK));
    }
    assert_in_range(times_full, 100, 400);
    assert_ok(hence_check(f->store, NULL, NULL));
}

enum {
    MODEL_ROWS = 20000
};

/* The mark of each row of a segment with one column, whose ids start at 1. */
struct model {
    term_id marks[MODEL_ROWS + 1];
    size_t count;
};

/* Changes about one row in `gap`, to any kind, rank and flag. */
static struct change_list change_model(struct model *model, uint32_t gap, uint64_t *seed)
{
    static term_id rows[MODEL_ROWS * 4];
    size_t size = 0;
    for (term_id id = 1; id <= MODEL_ROWS; id++) {
        const term_id before = model->marks[id];
        const term_id choices[] = {MARK_REMOVED, MARK_EXPLICIT, MARK_DERIVED,
                                   derived_mark(1 + id % 3, true)};
        const term_id after = random_below(seed, gap) ? before : choices[random_below(seed, 4)];
        if (after != before && before) {
            rows[size++] = id;
            rows[size++] = change_code(mark_kind(before), true);
        }
        if (after != before && after) {
            rows[size++] = id;
            rows[size++] = change_code(after, false);
        }
        model->count = model->count + (after != MARK_REMOVED) - (before != MARK_REMOVED);
        model->marks[id] = after;
    }
    return (struct change_list){rows, sort_plainly(rows, size / 2, 2)};
}

static hence_status tick_off(void *context, const term_id *rows, size_t count)
{
    struct model *model = context;
    for (size_t i = 0; i < count; i++) {
        assert_int_equal(rows[2 * i + 1], model->marks[rows[2 * i]]);
    }
    model->count -= count;
    return HENCE_OK;
}

/* By a walk, by probes, and by three shares. */
static void check_model(struct txn *txn, segment_id segment, struct model *model, uint64_t *seed)
{
    const size_t count = model->count;
    assert_ok(segment_walk(txn_view(txn), segment, 1, tick_off, model));
    assert_int_equal(model->count, 0);
    model->count = count;
    struct cursor cursor;
    assert_ok(cursor_open(&cursor, txn_kv(txn), segment, 1));
    for (unsigned i = 0; i < 200; i++) {
        const term_id id = 1 + random_below(seed, MODEL_ROWS);
        term_id mark = MARK_REMOVED;
        assert_ok(cursor_find_full(&cursor, &id, &mark));
        assert_int_equal(mark, model->marks[id]);
    }
    for (size_t share = 0; share < 3; share++) {
        assert_ok(cursor_seek(&cursor, NULL, 0));
        hence_status status = cursor_share(&cursor, share, 3);
        for (; status == HENCE_OK; status = cursor_next_row(&cursor)) {
            assert_ok(tick_off(model, cursor_row(&cursor, cursor.position), 1));
        }
        assert_int_equal(status, HENCE_END);
    }
    cursor_close(&cursor);
    assert_int_equal(model->count, 0);
    model->count = count;
}

static void a_large_backlog_has_an_inner_one(void **state)
{
    static struct model model;
    hence_txn *handle = fixture_begin(*state, HENCE_WRITE);
    struct txn *txn = &handle->txn;
    const struct block_list blocks = segment_blocks(1000, 1);
    uint64_t seed = 5;
    unsigned times_full = 0;
    assert_ok(txn_start_writing(txn));
    for (unsigned round = 0; round < 300; round++) {
        /* Now and then a change is too large for the inner backlog, or for both. */
        const uint32_t gap = round % 50 == 1 ? 7 : 100;
        const uint64_t capacity = round % 200 ? FEWEST_ROWS_FOR_INNER_BACKLOG * 3 / 2 : 0;
        assert_ok(backlog_or_patch(txn_view(txn), blocks,
                                   change_model(&model, round ? gap : 1, &seed), capacity));
        uint64_t inner = 0;
        assert_ok(backlog_count(txn_kv(txn), backlog_blocks(blocks), &inner));
        assert_in_range(inner, 0, capacity ? INNER_BACKLOG_ROWS : 0);
        times_full += inner > INNER_BACKLOG_ROWS * 9 / 10;
        check_model(txn, blocks.segment, &model, &seed);
    }
    assert_in_range(times_full, 100, 300);
    hence_rollback(handle);
}

/* Whole blocks that are gone, and more new rows between two stored ones than a block holds. */
static void a_backlog_may_hide_blocks_and_fill_gaps(void **state)
{
    static struct universe universe = {TABLE_TRIPLES, 3, 38, 38 * 38 * 38, {false}, 0};
    struct fixture *f = *state;
    uint64_t seed = 5;
    /* First tuple, count, and whether they go. */
    const uint32_t steps[][3] = {
        {0, universe.size, 0}, {20000, 9000, 1}, {54000, 872, 1}, {0, 170, 1},     {30000, 170, 1},
        {22000, 170, 0},       {54700, 170, 0},  {30170, 170, 1}, {22170, 170, 0}, {54530, 170, 0}};
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        hence_txn *handle = fixture_begin(f, HENCE_WRITE);
        for (uint32_t number = steps[i][0]; number < steps[i][0] + steps[i][1]; number++) {
            term_id tuple[MAX_ARITY];
            tuple_of(&universe, number, tuple);
            assert_ok(txn_change_fact(&handle->txn, steps[i][2], TABLE_TRIPLES, tuple));
            universe.present[number] = !steps[i][2];
        }
        assert_ok(hence_reason(handle));
        for (column_set bound = 0; bound < 16; bound++) {
            check_pattern(&handle->txn, &universe, bound % 2 ? bound / 2 : 0, &seed);
        }
        assert_ok(fixture_finish(f, handle, HENCE_OK));
    }
}

static void every_pattern_of_a_graph_has_its_index(void **state)
{
    hence_txn *handle = fixture_begin(*state, HENCE_READ);
    for (table_id id = TABLE_TRIPLES; id <= TABLE_QUADS; id++) {
        const struct table *table = txn_table(&handle->txn, id);
        for (column_set bound = 0; bound <= all_columns(table->arity); bound++) {
            unsigned length = 0;
            best_index(table, bound, &length);
            assert_int_equal(length, __builtin_popcountll(bound));
        }
    }
    hence_rollback(handle);
}

static uint64_t data_bytes(struct fixture *f)
{
    HENCE_INIT(hence_summary, summary);
    hence_txn *txn = fixture_begin(f, HENCE_READ);
    assert_ok(hence_summarise(txn, &summary));
    hence_rollback(txn);
    return summary.data_bytes;
}

static void ten_thousand_commits_do_not_grow_the_file(void **state)
{
    struct fixture *f = *state;
    struct buffer base = {0};
    struct buffer churn = {0};
    for (int i = 0; i < 20000; i++) {
        buffer_format(i % 2000 ? &base : &churn, ":s%d :p :o%d .\n", i, i * 7 % 5000);
    }
    buffer_string(&base, ":q[?y, ?x] :- :p[?x, ?y] .");
    assert_ok(load_text(f, "dlog", buffer_terminated(&base)));
    uint64_t early = 0;
    for (int commit = 1; commit <= 10000; commit++) {
        assert_ok((commit % 2 ? load_text : remove_text)(f, "dlog", buffer_terminated(&churn)));
        early = commit == 100 ? data_bytes(f) : early;
    }
    assert_in_range(data_bytes(f), early, early + early / 10);
    buffer_free(&base);
    buffer_free(&churn);
}

int main(void)
{
    const struct CMUnitTest tests[] = {STORE_TEST(sorting_agrees_with_qsort),
                                       STORE_TEST(subtraction_leaves_exactly_the_other_rows),
                                       STORE_TEST(blocks_come_back_and_notice_any_flipped_bit),
                                       STORE_TEST(every_pattern_sees_every_change),
                                       STORE_TEST(small_commits_pass_through_the_backlog),
                                       STORE_TEST(a_large_backlog_has_an_inner_one),
                                       STORE_TEST(a_backlog_may_hide_blocks_and_fill_gaps),
                                       STORE_TEST(every_pattern_of_a_graph_has_its_index),
                                       STORE_TEST(ten_thousand_commits_do_not_grow_the_file)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
