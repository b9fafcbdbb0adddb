/* Ranks and flags: in blocks, as stamps in sets, and through every way of writing an index. */
#include "tests/support/support.h"

#include "reasoner/api/handles.h"
#include "storage/index/segment_walk.h"
#include "storage/transaction/changes.h"
#include "storage/tuples/block_coding.h"

enum {
    LARGE_BASE = 1 << 30
};

/* Gives the size of a full block of pairs with these marks, after checking that they come back. */
static size_t size_with_marks(const term_id marks[static BLOCK_MAX_ROWS])
{
    term_id rows[BLOCK_MAX_ROWS * 3];
    term_id decoded[BLOCK_MAX_ROWS * 3];
    for (size_t i = 0; i < BLOCK_MAX_ROWS; i++) {
        row_copy(rows + i * 3, (const term_id[]){100, 100 + i, marks[i]}, 3);
    }
    uint8_t bytes[BLOCK_MAX_SIZE];
    struct text block = {(const char *)bytes, 0};
    assert_int_equal(
        block_encode(rows, BLOCK_MAX_ROWS, 2, block_target_size(2), bytes, &block.size),
        BLOCK_MAX_ROWS);
    for (int vectors = 0; vectors <= block_vector_is_available(); vectors++) {
        size_t count = 0;
        assert_ok(block_decode_with(vectors, block, 2, decoded, &count));
        assert_int_equal(count, BLOCK_MAX_ROWS);
        assert_memory_equal(decoded, rows, sizeof rows);
    }
    return block.size;
}

static void usual_marks_take_about_a_byte(void **state)
{
    (void)state;
    /* The range of the ranks, how many rows share one, one outlier in so many, and the most bytes.
     */
    static const uint32_t cases[][4] = {{1, 1, 0, 40},     {500, 60, 0, 50}, {10, 1, 0, 170},
                                        {500, 1, 0, 330},  {10, 1, 40, 220}, {500, 1, 40, 380},
                                        {500, 60, 40, 130}};
    uint64_t seed = 1;
    term_id marks[BLOCK_MAX_ROWS];
    for (size_t i = 0; i < BLOCK_MAX_ROWS; i++) {
        marks[i] = MARK_DERIVED;
    }
    const size_t plain = size_with_marks(marks);
    for (size_t n = 0; n < COUNT_OF(cases); n++) {
        uint64_t rank = 0;
        for (size_t i = 0; i < BLOCK_MAX_ROWS; i++) {
            rank = i % cases[n][1] ? rank : LARGE_BASE + random_below(&seed, cases[n][0]);
            const uint64_t outlier = i % 3 ? rank + random_below(&seed, LARGE_BASE) : 0;
            const uint64_t round = cases[n][2] && i % cases[n][2] == 7 ? outlier : rank;
            marks[i] = derived_mark(round_rank(round), i % 50);
        }
        assert_in_range(size_with_marks(marks) - plain, 1, cases[n][3]);
    }
}

static void any_marks_come_back(void **state)
{
    (void)state;
    uint64_t seed = 2;
    for (unsigned round = 0; round < 2000; round++) {
        term_id marks[BLOCK_MAX_ROWS];
        const unsigned bits = round % (MARK_RANK_BITS + 1);
        for (size_t i = 0; i < BLOCK_MAX_ROWS; i++) {
            const uint64_t rank = bits ? hash_mix(round, i) >> (64 - bits) : 0;
            marks[i] = random_below(&seed, 4) < round % 5
                           ? MARK_EXPLICIT
                           : derived_mark(rank, random_below(&seed, 6) < round % 7);
            marks[i] = i && random_below(&seed, 11) < round % 11 ? marks[i - 1] : marks[i];
        }
        size_with_marks(marks);
    }
}

enum {
    SIDE = 400,
    FACTS = SIDE * SIDE
};

static const term_id *fact_of(uint32_t number, term_id tuple[static 3])
{
    tuple[COLUMN_S] = id_integer(number % SIDE);
    tuple[COLUMN_P] = id_integer(number / SIDE % 2);
    tuple[COLUMN_O] = id_integer(number / SIDE);
    return tuple;
}

static void add_numbered(struct bag *bag, uint32_t number)
{
    term_id tuple[3];
    assert_ok(bag_add(bag, TABLE_TRIPLES, 3, fact_of(number, tuple)));
}

static void unite_stamped(struct tupleset *set, struct bag *bag, uint32_t stamp)
{
    struct tupleset batch;
    tupleset_init(&batch, set->control);
    assert_ok(tupleset_add_bags(&batch, bag, 1));
    tupleset_stamp(&batch, stamp);
    assert_ok(tupleset_unite(set, &batch));
    tupleset_free(&batch);
}

static void rows_keep_their_stamps(void **state)
{
    static uint32_t wanted[FACTS]; /* One more than the stamp, or 0. */
    hence_txn *handle = fixture_begin(*state, HENCE_WRITE);
    struct txn *txn = &handle->txn;
    struct bag *bag = &txn->pending[0];
    uint64_t seed = 3;
    for (uint32_t round = 0; round < 90; round++) {
        const bool removal = round % 4 == 3;
        const uint32_t stamp = round % 5 ? rank_stamp(round, round % 3) : 0;
        for (uint32_t left = 1U << random_below(&seed, 17); left > 0; left--) {
            const uint32_t number = random_below(&seed, FACTS);
            add_numbered(bag, number);
            wanted[number] = removal ? 0 : wanted[number] ? wanted[number] : stamp + 1;
        }
        unite_stamped(removal ? &txn->withdrawn : &txn->derived, bag, stamp);
        assert_ok(tupleset_cancel(&txn->derived, &txn->withdrawn));
        tupleset_clear(&txn->withdrawn);
    }
    assert_ok(tupleset_add_copy(&txn->withdrawn, &txn->derived));
    tupleset_stamp(&txn->withdrawn, rank_stamp(99, true));
    for (uint32_t number = 0; number < FACTS; number++) {
        term_id tuple[3];
        uint32_t stamp = 0;
        fact_of(number, tuple);
        assert_int_equal(tupleset_find(&txn->derived, TABLE_TRIPLES, 3, tuple, &stamp) + stamp,
                         wanted[number]);
        assert_int_equal(tupleset_find(&txn->withdrawn, TABLE_TRIPLES, 3, tuple, &stamp) + stamp,
                         wanted[number] == 1 ? rank_stamp(99, true) + 1 : wanted[number]);
    }
    hence_rollback(handle);
}

struct model {
    term_id marks[FACTS];
    uint32_t changed_in[FACTS];
    uint64_t seed;
    const struct index *index;
    term_id visible; /* The bits of a mark that this index has. */
    size_t seen;
};

static hence_status compare_marks(void *context, const term_id *rows, size_t count)
{
    struct model *model = context;
    for (; count > 0; count--, rows += 4, model->seen++) {
        int64_t values[3];
        for (unsigned i = 0; i < 3; i++) {
            values[model->index->columns[i]] = id_integer_value(rows[i]);
        }
        assert_int_equal(rows[3],
                         model->marks[values[COLUMN_O] * SIDE + values[COLUMN_S]] & model->visible);
    }
    return HENCE_OK;
}

static void compare_with_model(struct txn *txn, struct model *model)
{
    const struct table *table = txn_table(txn, TABLE_TRIPLES);
    size_t present = 0;
    for (uint32_t number = 0; number < FACTS; number++) {
        present += model->marks[number] != MARK_REMOVED;
    }
    assert_int_equal(table->total, present);
    for (unsigned i = 0; i < table->index_count; i++) {
        model->index = &table->indexes[i];
        model->visible = i ? MARK_KIND_MASK | MARK_COMPOSED : UINT64_MAX;
        model->seen = 0;
        assert_ok(segment_walk(txn_view(txn), model->index->segment, 3, compare_marks, model));
        assert_int_equal(model->seen, present);
    }
}

/* Gives `count` of the first `range` facts the same new mark, as a reasoner would. */
static void change_marks(struct txn *txn, struct model *model, uint32_t step, uint32_t count,
                         uint32_t range)
{
    const enum row_mark kind = MIN(random_below(&model->seed, 5), 3) % 2
                                   ? MARK_DERIVED
                                   : 2 * random_below(&model->seed, 2);
    const bool ranked = kind == MARK_DERIVED && random_below(&model->seed, 4);
    const uint32_t stamp =
        ranked ? rank_stamp(++txn->rank_offset, random_below(&model->seed, 2)) : 0;
    const term_id mark =
        ranked ? derived_mark(round_rank(txn->catalog.header.last_round + stamp_offset(stamp)),
                              stamp_is_composed(stamp))
               : kind;
    struct tupleset *sets[] = {&txn->withdrawn, &txn->retracted, &txn->derived, &txn->asserted,
                               &txn->reranked};
    struct bag bags[COUNT_OF(sets)];
    for (size_t i = 0; i < COUNT_OF(sets); i++) {
        bag_init(&bags[i], &txn->control);
    }
    for (; count > 0; count--) {
        const uint32_t number = random_below(&model->seed, range);
        term_id tuple[3];
        term_id old = MARK_REMOVED;
        if (model->changed_in[number] == step ||
            (kind != MARK_DERIVED && model->marks[number] == kind)) {
            continue;
        }
        assert_ok(
            reader_stored_full_mark(&txn->reader, TABLE_TRIPLES, fact_of(number, tuple), &old));
        assert_int_equal(old, model->marks[number]);
        model->marks[number] = mark;
        model->changed_in[number] = step;
        if (mark_kind(old) == kind && count % 2) {
            add_numbered(&bags[4], number);
            continue;
        }
        if (old != MARK_REMOVED) {
            add_numbered(&bags[old == MARK_EXPLICIT], number);
        }
        if (kind != MARK_REMOVED) {
            add_numbered(&bags[2 + (kind == MARK_EXPLICIT)], number);
        }
    }
    for (size_t i = 0; i < COUNT_OF(sets); i++) {
        unite_stamped(sets[i], &bags[i], stamp);
        bag_free(&bags[i]);
    }
}

static void every_way_of_writing_keeps_the_marks(void **state)
{
    static struct model model = {.seed = 4};
    struct fixture *f = *state;
    for (uint32_t step = 1; step <= 160; step++) {
        hence_txn *handle = fixture_begin(f, HENCE_WRITE);
        struct txn *txn = &handle->txn;
        /* A rewrite, a patch, or rows for the backlog, of which some meet waiting ones. */
        const uint32_t count = step % 80 == 1 ? 20000 : step % 80 == 70 ? 600 : 20;
        for (unsigned batch = 0; batch < 6; batch++) {
            change_marks(txn, &model, step, count, count == 20 && batch % 2 ? 300 : FACTS);
        }
        assert_ok(txn_flush(txn));
        assert_int_equal(txn->rank_offset, 0);
        compare_with_model(txn, &model);
        assert_ok(txn_commit(txn));
        hence_rollback(handle);
    }
    assert_ok(hence_compact(f->store, NULL, NULL, NULL));
    hence_txn *handle = fixture_begin(f, HENCE_READ);
    assert_in_range(handle->txn.catalog.header.last_round, 100, 1000);
    compare_with_model(&handle->txn, &model);
    hence_rollback(handle);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(usual_marks_take_about_a_byte), STORE_TEST(any_marks_come_back),
        STORE_TEST(rows_keep_their_stamps), STORE_TEST(every_way_of_writing_keeps_the_marks)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
