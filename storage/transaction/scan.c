/* A scan hands out its matches as stretches of consecutive rows, which scan_next() walks inline.
 * The stretches come first from memory, one from each run of the wanted sets, and then from the
 * blocks of the stored index that starts with the most bound columns. Stored rows that have the
 * wrong mark, or that the transaction has removed, split a block into several stretches.
 *
 * Invariant: the runs of a set are disjoint, and so are the sets and the stored facts that remain
 * (txn.h). Each match therefore comes once, with no merging and no test for duplicates, and a
 * pattern with all columns bound is finished at its first match.
 *
 * Two things are kept from one open to the next. The sources in memory hold while the sets'
 * versions and the predicate stay the same. A copy of the stored matches of the constants is made
 * once finding and decoding blocks has cost as much as copying would, as in the ski-rental problem;
 * it then stands in for the stored index until the removed facts of its part change. */
#include "storage/transaction/scan.h"

#include "storage/base/costs.h"
#include "storage/base/parallel.h"
#include "storage/transaction/expansion.h"
#include "storage/transaction/hiding.h"
#include "storage/tuples/range.h"

enum {
    CHECK_INTERVAL = 1 << 12
};

/* How the pattern treats a graph's predicate. */
enum key_use {
    KEY_BOUND,     /* One part of each set; also for tables that are one part. */
    KEY_ALL_PARTS, /* Nothing is bound. */
    KEY_WHOLE      /* Other columns are bound. */
};

/* A run's rows that have the pattern's constants. */
struct source {
    struct range range;
    uint64_t serial;
    term_id key;
};

typedef VECTOR(struct source) source_list;

enum stored_phase {
    STORED_UNSOUGHT,
    STORED_IN_BLOCK,
    STORED_DONE
};

struct scan_state {
    struct reader *reader;
    struct scan_spec spec;
    unsigned arity;
    bool unique; /* All columns are bound. */
    size_t share;
    size_t shares;
    struct expansion *expansion; /* If not null it finds the matches, laid out as `memory` says. */

    enum key_use key_use;
    struct scan_layout memory;
    struct tupleset *sets[MAX_LAYER_SETS];
    size_t set_count;
    source_list sources;
    source_list previous_sources;
    uint64_t version; /* The sum of the sets' versions when the sources were found, plus one. */
    term_id key;
    size_t next_source;

    bool reads_stored;
    struct scan_layout stored;
    const struct index *index;
    struct cursor cursor;
    enum stored_phase phase;
    size_t next_row;
    size_t last_row;
    size_t visible_until; /* The rows from `next_row` up to this one are not gone. */
    bool hides;
    struct hiding hiding;
    uint64_t rent;       /* The work of reading stored rows, since a copy was last dropped. */
    uint64_t copy_after; /* So much rent. */
    struct run *copy;
};

size_t layer_sets(struct txn *txn, unsigned layers, hence_facts facts,
                  struct tupleset *sets[static MAX_LAYER_SETS])
{
    const bool explicit = facts != HENCE_FACTS_DERIVED;
    const bool derived = facts != HENCE_FACTS_EXPLICIT;
    const struct {
        bool wanted;
        struct tupleset *set;
    } all[] = {{explicit && (layers & LAYER_ADDED), &txn->asserted},
               {derived && (layers & LAYER_ADDED), &txn->derived},
               {explicit && (layers & LAYER_GONE), &txn->retracted},
               {derived && (layers & LAYER_GONE), &txn->withdrawn},
               {derived && (layers & LAYER_FRESH) && txn->overlay,
                txn->overlay ? &txn->overlay->facts : NULL}};
    size_t count = 0;
    for (size_t i = 0; txn_has_sets(txn) && i < COUNT_OF(all); i++) {
        if (all[i].wanted) {
            sets[count++] = all[i].set;
        }
    }
    return count;
}

static unsigned leading_columns(const uint8_t *columns, unsigned count, column_set known)
{
    unsigned length = 0;
    while (length < count && (known & column_bit(columns[length]))) {
        length++;
    }
    return length;
}

const struct index *best_index(const struct table *table, column_set known, unsigned *length)
{
    const struct index *best = &table->indexes[0];
    *length = 0;
    for (unsigned i = 0; i < table->index_count; i++) {
        const unsigned leading = leading_columns(table->indexes[i].columns, table->arity, known);
        if (leading > *length) {
            *length = leading;
            best = &table->indexes[i];
        }
    }
    return best;
}

/* Fills in a layout whose `fixed` and `probed` are set, for rows that hold `columns`. */
static hence_status plan_moves(struct scan_layout *layout, const struct scan_state *state,
                               const uint8_t *columns, unsigned count, bool key_is_written)
{
    const struct scan_spec *spec = &state->spec;
    const size_t column_size = 2 * sizeof(struct scan_move) + sizeof(uint32_t) + 1;
    layout->outputs = memory_zeroed(count, column_size);
    if (!layout->outputs) {
        return HENCE_NO_MEMORY;
    }
    layout->checks = layout->outputs + count;
    layout->key_slots = (uint32_t *)(layout->checks + count);
    layout->sources = (uint8_t *)(layout->key_slots + count);
    for (unsigned at = 0; at < count; at++) {
        const uint32_t slot = spec->slots[columns[at]];
        bool has_value = (spec->bound & column_bit(columns[at])) ||
                         (key_is_written && slot == spec->slots[COLUMN_P]);
        for (unsigned i = 0; i < layout->output_count; i++) {
            has_value |= layout->outputs[i].slot == slot;
        }
        if (at < layout->fixed + layout->probed) {
            layout->key_slots[at] = slot;
        } else if (has_value) {
            layout->checks[layout->check_count++] = (struct scan_move){slot, at};
        } else {
            layout->outputs[layout->output_count++] = (struct scan_move){slot, at};
        }
    }
    return HENCE_OK;
}

static hence_status plan_memory(struct scan_state *state)
{
    const struct scan_spec *spec = &state->spec;
    const bool graph = table_is_graph(spec->table);
    if (graph && !(spec->bound & column_bit(COLUMN_P))) {
        state->key_use = spec->bound ? KEY_WHOLE : KEY_ALL_PARTS;
    }
    const bool whole = state->key_use == KEY_WHOLE;
    const unsigned width = state->arity - (graph && !whole);
    uint8_t own[MAX_ARITY];
    unsigned bound_count = 0;
    for (unsigned at = 0; at < width; at++) {
        own[at] = (uint8_t)(whole ? at : part_column(spec->table, at));
        bound_count += (spec->bound & column_bit(own[at])) != 0;
    }
    /* The rows' own order if it serves; otherwise constants, bound columns, the rest. */
    const bool serves = leading_columns(own, width, spec->bound) == bound_count;
    const column_set groups[] = {serves ? UINT64_MAX : spec->constant,
                                 serves ? 0 : spec->bound & ~spec->constant,
                                 serves ? 0 : ~spec->bound};
    uint8_t columns[MAX_ARITY];
    uint8_t sources[MAX_ARITY];
    unsigned count = 0;
    for (size_t group = 0; group < COUNT_OF(groups); group++) {
        for (uint8_t at = 0; at < width; at++) {
            if (groups[group] & column_bit(own[at])) {
                sources[count] = at;
                columns[count++] = own[at];
            }
        }
    }
    struct scan_layout *layout = &state->memory;
    layout->width = width;
    layout->fixed = leading_columns(columns, count, spec->constant);
    ASSERT(count == width && layout->fixed <= bound_count);
    layout->probed = bound_count - layout->fixed;
    TRY(plan_moves(layout, state, columns, count, state->key_use == KEY_ALL_PARTS));
    memcpy(layout->sources, sources, count);
    return HENCE_OK;
}

static hence_status plan_stored(struct scan_state *state)
{
    const struct table *table = txn_table(state->reader->txn, state->spec.table);
    state->index = best_index(table, state->spec.bound, &state->stored.probed);
    state->stored.width = state->arity + 1;
    const bool one_part =
        !table_is_graph(state->spec.table) || (state->spec.constant & column_bit(COLUMN_P));
    state->copy_after = one_part && state->memory.probed ? WORK_BEFORE_ESTIMATE : UINT64_MAX;
    state->hides = state->spec.layers & LAYER_HIDE_GONE;
    hiding_init(&state->hiding, state->reader, state->spec.table, state->index,
                state->stored.probed);
    return plan_moves(&state->stored, state, state->index->columns, state->arity, false);
}

hence_status scan_init(struct scan *scan, struct reader *reader, const struct scan_spec *spec,
                       term_id *slots)
{
    struct txn *txn = reader->txn;
    *scan = (struct scan){.slots = slots, .finished = true};
    TRY(ALLOCATE(scan->state, 1));
    struct scan_state *state = scan->state;
    state->reader = reader;
    state->spec = *spec;
    state->arity = txn_table(txn, spec->table)->arity;
    state->unique = spec->bound == all_columns(state->arity);
    state->shares = 1;
    const bool keyed = table_is_graph(spec->table) && (spec->constant & column_bit(COLUMN_P));
    if (expansion_is_needed(txn, spec->table, spec->layers, spec->facts,
                            keyed ? slots[spec->slots[COLUMN_P]] : ID_NONE)) {
        state->memory.width = state->arity;
        TRY(plan_moves(&state->memory, state, sort_same_columns, state->arity, false));
        return expansion_new(reader, spec, &state->expansion);
    }
    state->set_count = layer_sets(txn, spec->layers, spec->facts, state->sets);
    state->reads_stored = (spec->layers & LAYER_STORED) && txn_has_stored(txn, spec->table);
    TRY(plan_memory(state));
    if (!state->reads_stored) {
        return HENCE_OK;
    }
    return plan_stored(state);
}

static void drop_sources(struct control *control, source_list *sources)
{
    for (size_t i = 0; i < sources->count; i++) {
        region_free(control, &sources->items[i].range.directory);
    }
    sources->count = 0;
}

void scan_free(struct scan *scan)
{
    struct scan_state *state = scan->state;
    if (state) {
        struct control *control = &state->reader->txn->control;
        drop_sources(control, &state->sources);
        free(state->sources.items);
        free(state->previous_sources.items);
        free(state->memory.outputs);
        free(state->stored.outputs);
        cursor_close(&state->cursor);
        hiding_free(&state->hiding);
        expansion_free(state->expansion);
        run_free(control, state->copy);
        free(state);
    }
    *scan = (struct scan){0};
}

void scan_share(struct scan *scan, size_t share, size_t shares)
{
    ASSERT(share < shares);
    scan->state->share = share;
    scan->state->shares = shares;
}

static hence_status add_source(struct scan *scan, struct run *run, term_id key, bool in_order)
{
    struct scan_state *state = scan->state;
    const struct scan_layout *layout = &state->memory;
    TRY(VECTOR_RESERVE(state->sources, 1));
    for (size_t i = 0; layout->probed && i < state->previous_sources.count; i++) {
        struct source *previous = &state->previous_sources.items[i];
        if (previous->serial == run->serial) {
            state->sources.items[state->sources.count++] = *previous;
            *previous = (struct source){0};
            return HENCE_OK;
        }
    }
    const term_id *rows = run_rows(run);
    if (!in_order) {
        TRY(run_reordered(&state->reader->txn->control, run, layout->sources, &rows));
    }
    term_id constants[MAX_ARITY];
    for (unsigned i = 0; i < layout->fixed; i++) {
        constants[i] = scan->slots[layout->key_slots[i]];
    }
    const unsigned width = run->width;
    const size_t first = rows_bisect(rows, width, 0, run->count, constants, layout->fixed, false);
    const size_t last = rows_bisect(rows, width, first, run->count, constants, layout->fixed, true);
    if (first < last) {
        const struct range range = {.rows = rows + first * width + layout->fixed,
                                    .count = last - first,
                                    .width = width,
                                    .tests_presence = state->unique && layout->probed == 1};
        state->sources.items[state->sources.count++] = (struct source){range, run->serial, key};
    }
    return HENCE_OK;
}

static hence_status add_part(struct scan *scan, const struct part *part)
{
    for (size_t i = 0; part && i < part->runs.count; i++) {
        TRY(add_source(scan, part->runs.items[i], part->name.key, false));
    }
    return HENCE_OK;
}

static hence_status add_set(struct scan *scan, struct tupleset *set)
{
    const struct scan_state *state = scan->state;
    const table_id table = state->spec.table;
    if (set->count == 0) {
        return HENCE_OK;
    }
    if (state->key_use == KEY_BOUND) {
        return add_part(scan, tupleset_part(set, table, state->key));
    }
    if (state->key_use == KEY_WHOLE) {
        const struct part *whole = NULL;
        TRY(tupleset_whole(set, table, &whole));
        return add_part(scan, whole);
    }
    for (size_t i = 0; i < set->parts.count; i++) {
        if (set->parts.items[i].name.table == table) {
            TRY(add_part(scan, &set->parts.items[i]));
        }
    }
    return HENCE_OK;
}

/* A run that was a source before keeps its range, and so the directory that was built over it. */
static hence_status find_sources(struct scan *scan)
{
    struct scan_state *state = scan->state;
    const source_list emptied = state->previous_sources;
    state->previous_sources = state->sources;
    state->sources = emptied;
    hence_status status = HENCE_OK;
    if (state->copy) {
        status = add_source(scan, state->copy, state->key, true);
    }
    for (size_t i = 0; i < state->set_count && status == HENCE_OK; i++) {
        status = add_set(scan, state->sets[i]);
    }
    drop_sources(&state->reader->txn->control, &state->previous_sources);
    return status;
}

static void constant_pattern(const struct scan *scan, term_id *pattern)
{
    const struct scan_spec *spec = &scan->state->spec;
    for (unsigned column = 0; column < scan->state->arity; column++) {
        pattern[column] =
            spec->constant & column_bit(column) ? scan->slots[spec->slots[column]] : ID_NONE;
    }
}

static hence_status sort_copy(struct scan_state *state, const struct bag *bag)
{
    VECTOR(struct slice) slices = {0};
    hence_status status = HENCE_OK;
    const struct bag_part *part = bag->parts.count ? &bag->parts.items[0] : NULL;
    for (struct bag_chunk *chunk = part ? part->chunk : NULL; chunk && status == HENCE_OK;
         chunk = chunk->previous) {
        status = VECTOR_PUSH(slices, (struct slice){.rows = chunk->rows.data,
                                                    .count = bag_chunk_count(part, chunk)});
    }
    const unsigned width = state->memory.width;
    const struct sort_input input = {slices.items, slices.count, width, state->memory.sources,
                                     width};
    if (status == HENCE_OK) {
        status = run_sort(bag->control, &input, &state->copy);
    }
    free(slices.items);
    return status;
}

/* Copies the stored matches if that has become the cheaper way, or says when to ask again. */
static hence_status consider_copy(struct scan *scan)
{
    struct scan_state *state = scan->state;
    const struct scan_spec *spec = &state->spec;
    struct control *control = &state->reader->txn->control;
    term_id pattern[MAX_ARITY];
    constant_pattern(scan, pattern);
    struct estimate estimate;
    TRY(estimate_pattern(state->reader, spec->table, LAYER_STORED, spec->facts, pattern, false,
                         &estimate));
    const uint64_t rows = (uint64_t)estimate.rows;
    if (state->rent < rows * COST_OF_A_COPIED_ROW) {
        state->copy_after = rows * COST_OF_A_COPIED_ROW;
        return HENCE_OK;
    }
    state->copy_after = UINT64_MAX;
    if (!control_has_room(control, rows * state->arity * sizeof(term_id) * 4)) {
        return HENCE_OK;
    }
    struct bag bag;
    bag_init(&bag, control);
    hence_status status = scan_collect(state->reader, spec->table, spec->layers & LAYERS_KEPT,
                                       spec->facts, pattern, &bag);
    if (status == HENCE_OK) {
        status = sort_copy(state, &bag);
    }
    state->reader->work += state->copy ? state->copy->count * COST_OF_A_COPIED_ROW : 0;
    bag_free(&bag);
    state->version = 0;
    return status;
}

/* Must come before the sources are found, since the copy is one of them. */
static hence_status update_stored(struct scan *scan, term_id key)
{
    struct scan_state *state = scan->state;
    bool gone_changed = false;
    if (state->hides) {
        TRY(hiding_update(&state->hiding, key, &gone_changed));
    }
    if (state->copy && gone_changed) {
        run_free(&state->reader->txn->control, state->copy);
        state->copy = NULL;
        state->version = 0;
        state->rent = 0;
        state->copy_after = WORK_BEFORE_ESTIMATE;
    }
    if (state->rent < state->copy_after) {
        return HENCE_OK;
    }
    return consider_copy(scan);
}

hence_status scan_open(struct scan *scan)
{
    struct scan_state *state = scan->state;
    if (state->expansion) {
        scan->at = scan->end = NULL;
        scan->finished = false;
        return expansion_open(state->expansion, scan->slots, state->share, state->shares);
    }
    const term_id key = table_is_graph(state->spec.table) && state->key_use == KEY_BOUND
                            ? scan->slots[state->spec.slots[COLUMN_P]]
                            : ID_NONE;
    if (state->reads_stored) {
        TRY(update_stored(scan, key));
    }
    uint64_t version = 1;
    for (size_t i = 0; i < state->set_count; i++) {
        version += state->sets[i]->version;
    }
    if (version != state->version || key != state->key) {
        state->key = key;
        /* So that a failure leaves the sources out of date. */
        state->version = 0;
        TRY(find_sources(scan));
        state->version = version;
    }
    state->next_source = 0;
    state->phase = state->reads_stored && !state->copy ? STORED_UNSOUGHT : STORED_DONE;
    scan->at = scan->end = NULL;
    scan->finished = false;
    return HENCE_OK;
}

hence_status scan_prepare(struct scan *scan)
{
    const struct scan_spec *spec = &scan->state->spec;
    const column_set key = column_bit(COLUMN_P);
    const bool key_varies = table_is_graph(spec->table) && (spec->bound & ~spec->constant & key);
    if (key_varies) {
        return HENCE_OK;
    }
    return scan_open(scan);
}

static bool refill_from_memory(struct scan *scan, struct source *source)
{
    struct scan_state *state = scan->state;
    const struct scan_layout *layout = &state->memory;
    struct control *control = &state->reader->txn->control;
    size_t first = 0;
    size_t last = source->range.count;
    if (layout->probed == 1) {
        range_find(control, &source->range, &scan->slots[layout->key_slots[layout->fixed]], 1,
                   &first, &last);
    } else if (layout->probed) {
        term_id key[MAX_ARITY];
        for (unsigned i = 0; i < layout->probed; i++) {
            key[i] = scan->slots[layout->key_slots[layout->fixed + i]];
        }
        range_find(control, &source->range, key, layout->probed, &first, &last);
    }
    if (state->shares > 1) {
        const size_t count = last - first;
        last = first + count * (state->share + 1) / state->shares;
        first += count * state->share / state->shares;
    }
    ASSERT(first <= last && last <= source->range.count);
    if (first == last) {
        return false;
    }
    if (state->key_use == KEY_ALL_PARTS) {
        scan->slots[state->spec.slots[COLUMN_P]] = source->key;
    }
    const term_id *rows = source->range.rows - layout->fixed;
    scan->layout = layout;
    scan->at = rows + first * layout->width;
    scan->end = rows + last * layout->width;
    return true;
}

/* Moves to this share's next block, and finds the rows in it that have the key. */
static hence_status next_stored_block(struct scan *scan)
{
    struct scan_state *state = scan->state;
    struct cursor *cursor = &state->cursor;
    const unsigned length = state->stored.probed;
    ASSERT(state->reads_stored && !state->copy && state->phase != STORED_DONE);
    term_id key[MAX_ARITY];
    for (unsigned i = 0; i < length; i++) {
        key[i] = scan->slots[state->stored.key_slots[i]];
    }
    if (state->phase == STORED_IN_BLOCK) {
        if (state->last_row < cursor->count || state->unique) {
            return HENCE_END;
        }
        TRY(control_check(&state->reader->txn->control));
        TRY(cursor_next_stretch_of(cursor, key, length));
    } else {
        if (!cursor_is_open(cursor)) {
            TRY(cursor_open(cursor, &state->reader->kv, state->index->segment, state->arity));
            cursor_meter(cursor, &state->reader->work);
            cursor->blocks.only_kinds = true;
        }
        TRY(cursor_seek(cursor, key, length));
        TRY(cursor_share(cursor, state->share, state->shares));
        state->phase = STORED_IN_BLOCK;
    }
    hiding_start_stretch(&state->hiding);
    state->next_row = state->visible_until = cursor->position;
    state->last_row = rows_gallop(cursor->rows, state->stored.width, cursor->position,
                                  cursor->count, key, length, true);
    return HENCE_OK;
}

static bool has_wanted_mark(const struct scan_state *state, size_t position)
{
    const bool explicit = cursor_row(&state->cursor, position)[state->arity] == MARK_EXPLICIT;
    return state->spec.facts != (explicit ? HENCE_FACTS_DERIVED : HENCE_FACTS_EXPLICIT);
}

/* Where the visible rows that start at `next_row` end. */
static hence_status end_of_visible(struct scan_state *state, size_t *last)
{
    const size_t first = state->next_row;
    if (first >= state->visible_until) {
        state->visible_until = state->last_row;
        if (state->hides && first < state->last_row) {
            TRY(hiding_narrow(&state->hiding, &state->cursor, first, &state->visible_until));
        }
    }
    *last = state->spec.facts == HENCE_FACTS_ALL ? state->visible_until : first;
    while (*last < state->visible_until && has_wanted_mark(state, *last)) {
        ++*last;
    }
    return HENCE_OK;
}

static hence_status refill_from_stored(struct scan *scan)
{
    struct scan_state *state = scan->state;
    for (;;) {
        if (state->phase == STORED_UNSOUGHT || state->next_row >= state->last_row) {
            TRY(next_stored_block(scan));
        }
        const size_t first = state->next_row;
        size_t last = first;
        TRY(end_of_visible(state, &last));
        state->next_row = MAX(last, first + 1);
        if (first < last) {
            scan->layout = &state->stored;
            scan->at = cursor_row(&state->cursor, first);
            scan->end = cursor_row(&state->cursor, last);
            return HENCE_OK;
        }
    }
}

static hence_status refill_from_expansion(struct scan *scan)
{
    const term_id *tuples = NULL;
    size_t count = 0;
    TRY(expansion_next(scan->state->expansion, &tuples, &count));
    scan->layout = &scan->state->memory;
    scan->at = tuples;
    scan->end = tuples + count * scan->state->arity;
    return HENCE_OK;
}

hence_status scan_refill(struct scan *scan)
{
    struct scan_state *state = scan->state;
    if (state->expansion) {
        return refill_from_expansion(scan);
    }
    while (state->next_source < state->sources.count) {
        if (refill_from_memory(scan, &state->sources.items[state->next_source++])) {
            scan->finished = state->unique || (state->next_source == state->sources.count &&
                                               state->phase == STORED_DONE);
            return HENCE_OK;
        }
    }
    if (state->phase == STORED_DONE) {
        scan->finished = true;
        return HENCE_END;
    }
    const uint64_t work = state->reader->work;
    const hence_status status = refill_from_stored(scan);
    state->rent += state->reader->work - work;
    scan->finished = status != HENCE_OK;
    return status;
}

static hence_status visit_matches(struct scan *scan, tuple_visitor *visit, void *context)
{
    const struct scan_state *state = scan->state;
    TRY(scan_open(scan));
    for (size_t count = 1;; count++) {
        if (count % CHECK_INTERVAL == 0) {
            TRY(control_check(&state->reader->txn->control));
        }
        TRY(scan_next(scan));
        TRY(visit(context, state->spec.table, state->arity, scan->slots));
    }
}

/* The matches of a pattern, or one of several disjoint parts of them. */
struct selection {
    table_id table;
    unsigned layers;
    hence_facts facts;
    const term_id *pattern;
    size_t share;
    size_t shares;
};

static hence_status visit_selection(struct reader *reader, struct selection selection,
                                    tuple_visitor *visit, void *context)
{
    term_id tuple[MAX_ARITY];
    uint32_t slots[MAX_ARITY];
    struct scan_spec spec = {.table = selection.table,
                             .layers = selection.layers,
                             .facts = selection.facts,
                             .slots = slots};
    for (unsigned column = 0; column < txn_table(reader->txn, spec.table)->arity; column++) {
        slots[column] = column;
        tuple[column] = selection.pattern ? selection.pattern[column] : ID_NONE;
        spec.bound |= tuple[column] ? column_bit(column) : 0;
    }
    spec.constant = spec.bound;
    struct scan scan;
    hence_status status = scan_init(&scan, reader, &spec, tuple);
    if (status == HENCE_OK) {
        scan_share(&scan, selection.share, selection.shares);
        status = visit_matches(&scan, visit, context);
    }
    scan_free(&scan);
    return status_finished(status);
}

hence_status scan_each(struct reader *reader, table_id table, unsigned layers, hence_facts facts,
                       const term_id *pattern, tuple_visitor *visit, void *context)
{
    return visit_selection(reader, (struct selection){table, layers, facts, pattern, 0, 1}, visit,
                           context);
}

struct collector {
    struct bag *bag;
    struct bag_part *part; /* Of the previous tuple. */
};

static hence_status collect_tuple(void *context, table_id table, unsigned arity,
                                  const term_id *tuple)
{
    struct collector *collector = context;
    const struct part_name name = part_of_tuple(table, arity, tuple);
    if (!collector->part || collector->part->name.key != name.key) {
        TRY(bag_part(collector->bag, name, &collector->part));
    }
    term_id row[MAX_ARITY];
    row_of_tuple(name, tuple, row);
    return bag_push(collector->bag, collector->part, row, name.width);
}

hence_status scan_collect(struct reader *reader, table_id table, unsigned layers, hence_facts facts,
                          const term_id *pattern, struct bag *bag)
{
    struct collector collector = {bag, NULL};
    return scan_each(reader, table, layers, facts, pattern, collect_tuple, &collector);
}

struct collection {
    struct txn *txn;
    struct selection selection;
    struct bag *bags;
};

static hence_status collect_share(void *context, size_t share, unsigned worker)
{
    const struct collection *collection = context;
    struct selection selection = collection->selection;
    struct reader *reader = NULL;
    TRY(txn_reader(collection->txn, worker, &reader));
    selection.share = share;
    /* Not in place, since neighbours share a cache line. */
    struct bag bag = collection->bags[share];
    const hence_status status =
        visit_selection(reader, selection, collect_tuple, &(struct collector){&bag, NULL});
    collection->bags[share] = bag;
    return status;
}

hence_status scan_collect_table(struct txn *txn, table_id table, unsigned layers, hence_facts facts,
                                struct bag *bags)
{
    const bool parallel =
        txn_reads_in_parallel(txn) && txn_table(txn, table)->total >= FEWEST_ROWS_READ_IN_PARALLEL;
    const size_t shares = parallel ? txn->control.options.threads : 1;
    struct collection collection = {txn, {table, layers, facts, NULL, 0, shares}, bags};
    return parallel_run_if(parallel, &txn->control, shares, collect_share, &collection);
}
