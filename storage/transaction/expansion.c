/* A store with equality keeps only normal facts, whose terms are the representatives of their
 * classes (classes.h). An expansion normalises the pattern, scans the normal facts, and turns each
 * into the facts that it stands for: the Cartesian product of the names of its unbound columns,
 * counted through like an odometer. A bound column keeps the name that was asked for.
 *
 * Invariant: every fact has exactly one normal form, and the phases yield disjoint facts, so no
 * match comes twice. A scan of explicit facts runs PHASE_MARKED and PHASE_GIVEN, and any other runs
 * PHASE_STORED and PHASE_REFLEXIVE. The last makes "c owl:sameAs c" for each term c of the default
 * graph, by merging the leading columns of its three indexes. */
#include "storage/transaction/expansion.h"

#include "storage/transaction/classes.h"

enum {
    BATCH_TUPLES = 64,
    CHECK_INTERVAL = 1 << 12,
    TRIPLE_INDEXES = 3
};

enum phase {
    PHASE_MARKED, /* Explicit facts that are in the table itself. */
    PHASE_GIVEN,  /* Those behind the normal facts. */
    PHASE_STORED, /* The normal facts under all names, other than equalities. */
    PHASE_REFLEXIVE,
    PHASE_DONE
};

struct expansion {
    struct reader *reader;
    struct scan_spec spec;
    unsigned arity;
    enum phase phase;
    uint64_t steps;
    uint32_t firsts[MAX_ARITY]; /* For each column, the first that has its unbound variable. */
    term_id pattern[MAX_ARITY]; /* As asked for. */
    term_id normal[MAX_ARITY];  /* Its normal form, and then that of the match at hand. */
    struct scan marked;         /* Over `pattern`. */
    struct scan stored;         /* Over `normal`. */

    /* The names that each column may take, and which of them comes next. */
    VECTOR(term_id) names;
    size_t starts[MAX_ARITY + 1];
    size_t places[MAX_ARITY];
    bool enumerating; /* Some combinations of them are still to come. */

    struct cursor cursors[TRIPLE_INDEXES]; /* Each is led by another column. */
    term_id leaders[TRIPLE_INDEXES];       /* The term that each last found, or ID_NONE. */
    term_id next_term;
    term_id last_term;

    VECTOR(term_id) batch;
};

bool expansion_is_needed(const struct txn *txn, table_id table, unsigned layers, hence_facts facts,
                         term_id predicate)
{
    if (!txn->catalog.header.equality || (txn->overlay && txn->overlay->as_stored) ||
        layers != LAYERS_NEW) {
        return false;
    }
    return txn_has_classes(txn) ||
           (table == TABLE_TRIPLES && facts != HENCE_FACTS_EXPLICIT && predicate <= ID_OWL_SAME_AS);
}

static bool is_bound(const struct expansion *expansion, unsigned column)
{
    return expansion->spec.bound & column_bit(column);
}

hence_status expansion_new(struct reader *reader, const struct scan_spec *spec,
                           struct expansion **expansion)
{
    TRY(ALLOCATE(*expansion, 1));
    struct expansion *own = *expansion;
    own->reader = reader;
    own->spec = *spec;
    own->arity = txn_table(reader->txn, spec->table)->arity;
    own->phase = PHASE_DONE;
    for (unsigned column = 0; column < own->arity; column++) {
        uint32_t first = is_bound(own, column) ? column : 0;
        while (spec->slots[first] != spec->slots[column]) {
            first++;
        }
        own->firsts[column] = first;
    }
    struct scan_spec inner = *spec;
    inner.slots = own->firsts;
    inner.layers = LAYERS_NEW | LAYER_AS_STORED;
    if (spec->facts == HENCE_FACTS_EXPLICIT) {
        TRY(scan_init(&own->marked, reader, &inner, own->pattern));
    }
    inner.layers = LAYERS_OLD;
    inner.facts = HENCE_FACTS_ALL;
    return scan_init(&own->stored, reader, &inner, own->normal);
}

void expansion_free(struct expansion *expansion)
{
    if (expansion) {
        scan_free(&expansion->marked);
        scan_free(&expansion->stored);
        for (unsigned i = 0; i < TRIPLE_INDEXES; i++) {
            cursor_close(&expansion->cursors[i]);
        }
        free(expansion->names.items);
        free(expansion->batch.items);
        free(expansion);
    }
}

/* Narrows the terms c for which the pattern may match "c owl:sameAs c", perhaps to none. */
static void choose_reflexive(struct expansion *expansion, bool wanted)
{
    const term_id *normal = expansion->normal;
    wanted = wanted && expansion->spec.table == TABLE_TRIPLES &&
             txn_has_stored(expansion->reader->txn, TABLE_TRIPLES) &&
             (!is_bound(expansion, COLUMN_P) || normal[COLUMN_P] == ID_OWL_SAME_AS);
    expansion->next_term = ID_OWL_SAME_AS;
    memset(expansion->leaders, 0, sizeof expansion->leaders);
    expansion->last_term = wanted ? UINT64_MAX - 1 : ID_NONE;
    for (unsigned column = COLUMN_S; wanted && column <= COLUMN_O; column += COLUMN_O) {
        if (is_bound(expansion, column)) {
            expansion->next_term = MAX(expansion->next_term, normal[column]);
            expansion->last_term = MIN(expansion->last_term, normal[column]);
        } else if (expansion->firsts[column] == expansion->firsts[COLUMN_P]) {
            expansion->last_term = MIN(expansion->last_term, ID_OWL_SAME_AS);
        }
    }
}

hence_status expansion_open(struct expansion *expansion, const term_id *slots, size_t share,
                            size_t shares)
{
    for (unsigned column = 0; column < expansion->arity; column++) {
        if (is_bound(expansion, column)) {
            expansion->pattern[column] = slots[expansion->spec.slots[column]];
            TRY(class_representative(expansion->reader, expansion->pattern[column],
                                     &expansion->normal[column]));
        }
    }
    expansion->enumerating = false;
    expansion->phase = expansion->marked.state ? PHASE_MARKED : PHASE_STORED;
    choose_reflexive(expansion, share == 0);
    if (expansion->marked.state) {
        scan_share(&expansion->marked, share, shares);
        TRY(scan_open(&expansion->marked));
    }
    scan_share(&expansion->stored, share, shares);
    return scan_open(&expansion->stored);
}

static hence_status emit(struct expansion *expansion, const term_id *tuple)
{
    TRY(VECTOR_RESERVE(expansion->batch, expansion->arity));
    row_copy(expansion->batch.items + expansion->batch.count, tuple, expansion->arity);
    expansion->batch.count += expansion->arity;
    return HENCE_OK;
}

/* The scan writes a repeated variable only to its first column. */
static hence_status next_whole(const struct expansion *expansion, struct scan *scan)
{
    TRY(scan_next(scan));
    for (unsigned column = 0; column < expansion->arity; column++) {
        scan->slots[column] = scan->slots[expansion->firsts[column]];
    }
    return HENCE_OK;
}

static hence_status step_marked(struct expansion *expansion)
{
    TRY(next_whole(expansion, &expansion->marked));
    return emit(expansion, expansion->pattern);
}

static hence_status step_given(struct expansion *expansion)
{
    const struct txn *txn = expansion->reader->txn;
    const table_id table = expansion->spec.table;
    const term_id *tuple = NULL;
    size_t count = 0;
    if (!txn_table(txn, table)->given) {
        return HENCE_END;
    }
    TRY(next_whole(expansion, &expansion->stored));
    TRY(given_behind(expansion->reader, table, expansion->normal, &tuple, &count));
    for (; count > 0; count--, tuple += expansion->arity) {
        bool matches = true;
        for (unsigned i = 0; i < expansion->arity; i++) {
            matches &= tuple[i] == (is_bound(expansion, i) ? expansion->pattern[i]
                                                           : tuple[expansion->firsts[i]]);
        }
        if (matches && !tupleset_contains(&txn->retracted, table, expansion->arity, tuple)) {
            TRY(emit(expansion, tuple));
        }
    }
    return HENCE_OK;
}

static hence_status start_combinations(struct expansion *expansion)
{
    expansion->names.count = 0;
    for (unsigned column = 0; column < expansion->arity; column++) {
        const term_id *names = &expansion->pattern[column];
        size_t count = 1;
        if (!is_bound(expansion, column) && expansion->firsts[column] == column) {
            TRY(class_names(expansion->reader, expansion->normal[column], &names, &count));
        }
        ASSERT(count > 0);
        TRY(VECTOR_RESERVE(expansion->names, count));
        memcpy(expansion->names.items + expansion->names.count, names, count * sizeof *names);
        expansion->starts[column] = expansion->places[column] = expansion->names.count;
        expansion->names.count += count;
    }
    expansion->starts[expansion->arity] = expansion->names.count;
    expansion->enumerating = true;
    return HENCE_OK;
}

static hence_status step_combination(struct expansion *expansion)
{
    term_id tuple[MAX_ARITY];
    for (unsigned column = 0; column < expansion->arity; column++) {
        tuple[column] = expansion->names.items[expansion->places[expansion->firsts[column]]];
    }
    unsigned column = expansion->arity;
    while (column > 0 && ++expansion->places[column - 1] == expansion->starts[column]) {
        column--;
        expansion->places[column] = expansion->starts[column];
    }
    expansion->enumerating = column > 0;
    bool given = false;
    if (expansion->spec.facts == HENCE_FACTS_DERIVED) {
        TRY(given_contains(expansion->reader, expansion->spec.table, tuple, &given));
    }
    if (given) {
        return HENCE_OK;
    }
    return emit(expansion, tuple);
}

/* Some equalities are stored and others not, so all are left to the next phase. */
static hence_status step_stored(struct expansion *expansion)
{
    TRY(next_whole(expansion, &expansion->stored));
    const bool equality =
        expansion->spec.table == TABLE_TRIPLES && expansion->normal[COLUMN_P] == ID_OWL_SAME_AS;
    if (equality) {
        return HENCE_OK;
    }
    return start_combinations(expansion);
}

/* Finds the first term from `next_term` on that leads a row of the index. The way there may pass
 * many rows that the backlog hides, so it is taken once, and not at all to test a single term. */
static hence_status seek_leader(struct expansion *expansion, unsigned index)
{
    struct cursor *cursor = &expansion->cursors[index];
    const struct table *table = txn_table(expansion->reader->txn, TABLE_TRIPLES);
    if (!cursor_is_open(cursor)) {
        TRY(cursor_open(cursor, &expansion->reader->kv, table->indexes[index].segment, 3));
    }
    hence_status status;
    if (expansion->next_term == expansion->last_term) {
        status = cursor_seek(cursor, &expansion->next_term, 1);
    } else {
        status = cursor_seek_from(cursor, &expansion->next_term, 1);
    }
    TRY(status_finished(status));
    expansion->leaders[index] =
        status == HENCE_OK ? cursor_row(cursor, cursor->position)[0] : UINT64_MAX;
    return HENCE_OK;
}

static hence_status step_reflexive(struct expansion *expansion)
{
    if (expansion->next_term > expansion->last_term) {
        return HENCE_END;
    }
    /* owl:sameAs is a term of every equality. */
    term_id term = expansion->next_term == ID_OWL_SAME_AS ? ID_OWL_SAME_AS : UINT64_MAX;
    for (unsigned i = 0; i < TRIPLE_INDEXES && term != expansion->next_term; i++) {
        if (expansion->leaders[i] < expansion->next_term) {
            TRY(seek_leader(expansion, i));
        }
        term = MIN(term, expansion->leaders[i]);
    }
    if (term > expansion->last_term) {
        return HENCE_END;
    }
    expansion->next_term = term + 1;
    expansion->normal[COLUMN_S] = expansion->normal[COLUMN_O] = term;
    expansion->normal[COLUMN_P] = ID_OWL_SAME_AS;
    return start_combinations(expansion);
}

static hence_status step(struct expansion *expansion)
{
    static const struct {
        hence_status (*step)(struct expansion *expansion);
        enum phase next;
    } phases[] = {[PHASE_MARKED] = {step_marked, PHASE_GIVEN},
                  [PHASE_GIVEN] = {step_given, PHASE_DONE},
                  [PHASE_STORED] = {step_stored, PHASE_REFLEXIVE},
                  [PHASE_REFLEXIVE] = {step_reflexive, PHASE_DONE}};
    ASSERT(expansion->phase != PHASE_DONE);
    if (expansion->enumerating) {
        return step_combination(expansion);
    }
    const hence_status status = phases[expansion->phase].step(expansion);
    expansion->phase = status == HENCE_END ? phases[expansion->phase].next : expansion->phase;
    return status_finished(status);
}

hence_status expansion_next(struct expansion *expansion, const term_id **tuples, size_t *count)
{
    expansion->batch.count = 0;
    while (expansion->phase != PHASE_DONE &&
           expansion->batch.count < (size_t)BATCH_TUPLES * expansion->arity) {
        if (++expansion->steps % CHECK_INTERVAL == 0) {
            TRY(control_check(&expansion->reader->txn->control));
        }
        TRY(step(expansion));
    }
    *tuples = expansion->batch.items;
    /* The static analyser cannot tell that a table has a column. */
    *count = expansion->batch.count / MAX(expansion->arity, 1U);
    return *count ? HENCE_OK : HENCE_END;
}
