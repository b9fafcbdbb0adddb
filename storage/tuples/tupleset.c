#include "storage/tuples/tupleset.h"

#include "storage/tuples/subtract.h"

/* A run is merged into the one before it unless that is this many times larger. */
enum {
    RUN_RATIO = 2,
    SUBTRACTED_ROWS = 1 << 11, /* A piece that is worth handing to another thread. */

    FEW_RUNS = 16,
    CHECK_INTERVAL = 1 << 14
};

void tupleset_init(struct tupleset *set, struct control *control)
{
    *set = (struct tupleset){.control = control,
                             .numbers = {.control = control, .key_words = 2},
                             .whole_lock = PTHREAD_MUTEX_INITIALIZER};
}

static void part_free(struct control *control, struct part *part)
{
    for (size_t i = 0; i < part->runs.count; i++) {
        run_free(control, part->runs.items[i]);
    }
    free(part->runs.items);
    *part = (struct part){0};
}

static void drop_whole(struct tupleset *set, table_id table)
{
    if (table_is_graph(table)) {
        part_free(set->control, &set->wholes[table]);
        set->has_whole[table] = false;
    }
}

void tupleset_clear(struct tupleset *set)
{
    for (size_t i = 0; i < set->parts.count; i++) {
        part_free(set->control, &set->parts.items[i]);
    }
    drop_whole(set, TABLE_TRIPLES);
    drop_whole(set, TABLE_QUADS);
    keymap_clear(&set->numbers);
    set->parts.count = 0;
    set->count = 0;
    set->version++;
}

void tupleset_free(struct tupleset *set)
{
    tupleset_clear(set);
    keymap_free(&set->numbers);
    free(set->parts.items);
    set->parts.items = NULL;
    set->parts.capacity = 0;
}

static struct part *find_part(const struct tupleset *set, table_id table, term_id key)
{
    const size_t number = keymap_find(&set->numbers, (const uint64_t[]){table, key});
    struct part *part = number == KEYMAP_ABSENT ? NULL : &set->parts.items[number];
    return part && part->count ? part : NULL;
}

const struct part *tupleset_part(const struct tupleset *set, table_id table, term_id key)
{
    return find_part(set, table, key);
}

static bool part_find(const struct part *part, const term_id *row, uint32_t *stamp)
{
    for (size_t i = 0; part && i < part->runs.count; i++) {
        const struct run *run = part->runs.items[i];
        const unsigned width = run->width;
        const size_t at = rows_bisect(run_rows(run), width, 0, run->count, row, width, false);
        if (at < run->count && row_compare(run_rows(run) + at * width, row, width) == 0) {
            *stamp = run_stamp(run, at);
            return true;
        }
    }
    return false;
}

bool part_contains(const struct part *part, const term_id *row)
{
    uint32_t stamp = 0;
    return part_find(part, row, &stamp);
}

bool tupleset_find(const struct tupleset *set, table_id table, unsigned arity, const term_id *tuple,
                   uint32_t *stamp)
{
    *stamp = 0;
    if (set->count == 0) {
        return false;
    }
    const struct part_name name = part_of_tuple(table, arity, tuple);
    term_id row[MAX_ARITY];
    row_of_tuple(name, tuple, row);
    return part_find(find_part(set, table, name.key), row, stamp);
}

bool tupleset_contains(const struct tupleset *set, table_id table, unsigned arity,
                       const term_id *tuple)
{
    uint32_t stamp = 0;
    return tupleset_find(set, table, arity, tuple, &stamp);
}

void tupleset_stamp(struct tupleset *set, uint32_t stamp)
{
    for (size_t i = 0; i < set->parts.count; i++) {
        const struct part *part = &set->parts.items[i];
        for (size_t j = 0; j < part->runs.count; j++) {
            run_stamp_rest(part->runs.items[j], stamp);
        }
    }
}

static bool run_meets_part(const struct run *run, const struct part *part)
{
    const unsigned width = run->width;
    for (size_t i = 0; part && i < part->runs.count; i++) {
        const struct run *other = part->runs.items[i];
        for (size_t row = 0, at = 0; row < run->count && at < other->count; row++) {
            const term_id *key = run_rows(run) + row * width;
            at = rows_gallop(run_rows(other), width, at, other->count, key, width, false);
            if (at < other->count && row_compare(run_rows(other) + at * width, key, width) == 0) {
                return true;
            }
        }
    }
    return false;
}

bool tupleset_is_disjoint(const struct tupleset *a, const struct tupleset *b)
{
    const struct tupleset *smaller = a->count < b->count ? a : b;
    const struct tupleset *larger = smaller == a ? b : a;
    for (size_t i = 0; i < smaller->parts.count; i++) {
        const struct part *part = &smaller->parts.items[i];
        const struct part *other = find_part(larger, part->name.table, part->name.key);
        for (size_t j = 0; j < part->runs.count; j++) {
            if (run_meets_part(part->runs.items[j], other)) {
                return false;
            }
        }
    }
    return true;
}

/* Takes `run` over, on failure too. */
static hence_status part_add(struct control *control, struct part *part, struct run *run)
{
    if (VECTOR_PUSH(part->runs, run) != HENCE_OK) {
        run_free(control, run);
        return HENCE_NO_MEMORY;
    }
    part->count += run->count;
    while (part->runs.count > 1) {
        struct run **last = &part->runs.items[part->runs.count - 2];
        if (last[0]->count > last[1]->count * RUN_RATIO) {
            break;
        }
        struct run *merged = NULL;
        TRY(run_merge(control, last[0], last[1], &merged));
        run_free(control, last[0]);
        run_free(control, last[1]);
        last[0] = merged;
        part->runs.count--;
    }
    return HENCE_OK;
}

static hence_status add_to_whole(struct tupleset *set, table_id table, const struct slice *slices,
                                 size_t count)
{
    static const uint8_t tuple_order[] = {1, FROM_KEY, 0, 2};
    const unsigned arity = table == TABLE_QUADS ? 4 : 3;
    const struct sort_input input = {slices, count, arity - 1, tuple_order, arity};
    struct run *run = NULL;
    TRY(run_sort(set->control, &input, &run));
    return part_add(set->control, &set->wholes[table], run);
}

static hence_status make_whole(struct tupleset *set, table_id table)
{
    VECTOR(struct slice) slices = {0};
    hence_status status = HENCE_OK;
    for (size_t i = 0; i < set->parts.count; i++) {
        const struct part *part = &set->parts.items[i];
        for (size_t j = 0; part->name.table == table && j < part->runs.count; j++) {
            const struct run *run = part->runs.items[j];
            const struct slice slice = {
                .rows = run_rows(run), .count = run->count, .key = part->name.key};
            if (status == HENCE_OK) {
                status = VECTOR_PUSH(slices, slice);
            }
        }
    }
    if (status == HENCE_OK && slices.count) {
        status = add_to_whole(set, table, slices.items, slices.count);
    }
    free(slices.items);
    set->has_whole[table] = status == HENCE_OK;
    return status;
}

hence_status tupleset_whole(struct tupleset *set, table_id table, const struct part **whole)
{
    pthread_mutex_lock(&set->whole_lock);
    hence_status status = HENCE_OK;
    if (!set->has_whole[table]) {
        status = make_whole(set, table);
    }
    pthread_mutex_unlock(&set->whole_lock);
    *whole = &set->wholes[table];
    return status;
}

static hence_status prepare_for_run(struct tupleset *set, struct part_name name,
                                    const struct run *run, size_t *number)
{
    TRY(VECTOR_RESERVE(set->parts, 1));
    TRY(keymap_add(&set->numbers, (const uint64_t[]){name.table, name.key}, number));
    if (*number == set->parts.count) {
        set->parts.items[set->parts.count++] = (struct part){.name = name};
    }
    if (table_is_graph(name.table) && set->has_whole[name.table]) {
        const struct slice slice = {.rows = run_rows(run), .count = run->count, .key = name.key};
        TRY(add_to_whole(set, name.table, &slice, 1));
    }
    return HENCE_OK;
}

hence_status tupleset_add_run(struct tupleset *set, struct part_name name, struct run *run)
{
    ASSERT(run->width == name.width);
    size_t number = 0;
    hence_status status = HENCE_OK;
    if (run->count) {
        status = prepare_for_run(set, name, run, &number);
    }
    if (status != HENCE_OK || run->count == 0) {
        run_free(set->control, run);
        return status;
    }
    set->count += run->count;
    set->version++;
    return part_add(set->control, &set->parts.items[number], run);
}

hence_status tupleset_absorb(struct tupleset *set, struct tupleset *other)
{
    hence_status status = HENCE_OK;
    for (size_t i = 0; i < other->parts.count; i++) {
        struct part *part = &other->parts.items[i];
        for (size_t j = 0; j < part->runs.count && status == HENCE_OK; j++) {
            status = tupleset_add_run(set, part->name, part->runs.items[j]);
            part->runs.items[j] = NULL;
        }
    }
    tupleset_clear(other);
    return status;
}

hence_status tupleset_unite(struct tupleset *set, struct tupleset *other)
{
    TRY(tupleset_subtract(other, set));
    return tupleset_absorb(set, other);
}

hence_status tupleset_add_copy(struct tupleset *set, const struct tupleset *other)
{
    for (size_t i = 0; i < other->parts.count; i++) {
        const struct part *part = &other->parts.items[i];
        for (size_t j = 0; j < part->runs.count; j++) {
            struct run *copy = NULL;
            TRY(run_copy(set->control, part->runs.items[j], &copy));
            TRY(tupleset_add_run(set, part->name, copy));
        }
    }
    return HENCE_OK;
}

/* Brings the counts up to date after runs have lost rows. */
static void recount(struct tupleset *set, struct part *part)
{
    size_t count = 0;
    size_t runs = 0;
    for (size_t i = 0; i < part->runs.count; i++) {
        struct run *run = part->runs.items[i];
        count += run->count;
        if (run->count) {
            part->runs.items[runs++] = run;
        } else {
            run_free(set->control, run);
        }
    }
    part->runs.count = runs;
    if (count != part->count) {
        set->count -= part->count - count;
        set->version++;
        part->count = count;
        drop_whole(set, part->name.table);
    }
}

/* The runs of the parts that `other` has too, or of all if that is null. Returns their number. */
static size_t list_runs(struct tupleset *set, const struct tupleset *other,
                        struct filtered_run *runs, size_t room)
{
    const struct tupleset *fewer = other && other->parts.count < set->parts.count ? other : set;
    size_t count = 0;
    for (size_t i = 0; i < fewer->parts.count; i++) {
        const struct part_name name = fewer->parts.items[i].name;
        const bool shared = !other || find_part(other, name.table, name.key);
        const struct part *part = shared ? find_part(set, name.table, name.key) : NULL;
        for (size_t j = 0; part && j < part->runs.count; j++, count++) {
            if (count < room) {
                runs[count] = (struct filtered_run){name, part->runs.items[j]};
            }
        }
    }
    return count;
}

static hence_status filter_set(struct tupleset *set, const struct tupleset *other,
                               struct row_filter filter)
{
    struct filtered_run few[FEW_RUNS];
    struct filtered_run *runs = few;
    const size_t count = list_runs(set, other, few, FEW_RUNS);
    if (count == 0) {
        return HENCE_OK;
    }
    if (count > FEW_RUNS) {
        TRY(ALLOCATE(runs, count));
        list_runs(set, other, runs, count);
    }
    for (size_t i = 0; other && i < count; i++) {
        const struct part *part = find_part(other, runs[i].name.table, runs[i].name.key);
        for (size_t j = 0; j < part->runs.count; j++) {
            subtract_prepare(set->control, part->runs.items[j], runs[i].run->count);
        }
    }
    const hence_status status = filter_runs(set->control, runs, count, filter);
    for (size_t i = 0; i < count; i++) {
        struct part *part = find_part(set, runs[i].name.table, runs[i].name.key);
        if (part) {
            recount(set, part);
        }
    }
    if (runs != few) {
        free(runs);
    }
    return status;
}

static hence_status subtract_rows(void *context, unsigned worker, struct part_name name,
                                  const struct run *run, struct run_span *span)
{
    (void)worker;
    (void)run;
    const struct part *unwanted = find_part(context, name.table, name.key);
    for (size_t i = 0; i < unwanted->runs.count; i++) {
        span->count = subtract_run(*span, unwanted->runs.items[i]);
    }
    return HENCE_OK;
}

hence_status tupleset_subtract(struct tupleset *set, const struct tupleset *other)
{
    if (set->count == 0 || other->count == 0) {
        return HENCE_OK;
    }
    /* Taking a few rows out of many costs little, however many those are. */
    const size_t piece_rows = other->count < SUBTRACTED_ROWS ? 0 : SUBTRACTED_ROWS;
    return filter_set(set, other, (struct row_filter){subtract_rows, (void *)other, piece_rows});
}

static hence_status add_shared_rows(struct tupleset *set, const struct part *a,
                                    const struct part *b)
{
    for (size_t i = 0; a && b && i < a->runs.count; i++) {
        for (size_t j = 0; j < b->runs.count; j++) {
            struct run *shared = NULL;
            TRY(run_intersect(set->control, a->runs.items[i], b->runs.items[j], &shared));
            TRY(tupleset_add_run(set, a->name, shared));
            TRY(control_check(set->control));
        }
    }
    return HENCE_OK;
}

hence_status tupleset_add_shared(struct tupleset *set, const struct tupleset *a,
                                 const struct tupleset *b)
{
    const struct tupleset *fewer = a->parts.count < b->parts.count ? a : b;
    for (size_t i = 0; i < fewer->parts.count; i++) {
        const struct part_name name = fewer->parts.items[i].name;
        TRY(add_shared_rows(set, find_part(a, name.table, name.key),
                            find_part(b, name.table, name.key)));
    }
    return HENCE_OK;
}

hence_status tupleset_cancel(struct tupleset *a, struct tupleset *b)
{
    struct tupleset shared;
    tupleset_init(&shared, a->control);
    hence_status status = tupleset_add_shared(&shared, a, b);
    if (status == HENCE_OK) {
        status = tupleset_subtract(a, &shared);
    }
    if (status == HENCE_OK) {
        status = tupleset_subtract(b, &shared);
    }
    tupleset_free(&shared);
    return status;
}

struct retention {
    row_test *test;
    void *context;
};

static hence_status retain_rows(void *context, unsigned worker, struct part_name name,
                                const struct run *run, struct run_span *span)
{
    (void)worker;
    (void)run;
    const struct retention *retention = context;
    size_t kept = 0;
    for (size_t i = 0; i < span->count; i++) {
        bool keep = false;
        TRY(retention->test(retention->context, name, span->rows + i * name.width, &keep));
        if (keep) {
            span_move_row(*span, kept++, i, name.width);
        }
    }
    span->count = kept;
    return HENCE_OK;
}

hence_status tupleset_filter(struct tupleset *set, struct row_filter filter)
{
    return filter_set(set, NULL, filter);
}

hence_status tupleset_retain(struct tupleset *set, row_test *test, void *context)
{
    return tupleset_filter(set,
                           (struct row_filter){retain_rows, &(struct retention){test, context}, 0});
}

hence_status tupleset_each(const struct tupleset *set, tuple_visitor *visit, void *context)
{
    term_id tuple[MAX_ARITY];
    for (size_t i = 0; i < set->parts.count; i++) {
        const struct part *part = &set->parts.items[i];
        for (size_t j = 0; j < part->runs.count; j++) {
            const struct run *run = part->runs.items[j];
            for (size_t row = 0; row < run->count; row++) {
                if (row % CHECK_INTERVAL == CHECK_INTERVAL - 1) {
                    TRY(control_check(set->control));
                }
                tuple_of_row(part->name, run_rows(run) + row * run->width, tuple);
                TRY(visit(context, part->name.table, part_arity(part->name), tuple));
            }
        }
    }
    return HENCE_OK;
}
