/* A pair of a transitive relation holds if a path of sure edges joins its ends, so graph searches
 * can answer for it in place of the rule's instances.
 *
 * If a pair (x, z) is lost, its old path had a broken edge (a, b) such that x no longer reaches b.
 * So only the rows of such x are compared with what they still reach. The same goes for columns,
 * and a relation is turned round if that promises less to read.
 *
 * Invariant: every pair in `with_path` holds, and no pair in `without_path` has a sure path. Once a
 * row has been compared, each of its stored pairs has a sure path or is in `without_path`. */
#include "reasoner/derive/equality/transitive_deletion.h"

#include "reasoner/derive/equality/paths.h"
#include "reasoner/derive/rounds/monitor.h"

enum {
    FEW_PAIRS = 4, /* Up to this many are each sought by themselves. */
    SAMPLED_ROWS = 16
};

enum transitivity {
    NEVER_TRANSITIVE,
    STILL_TRANSITIVE,
    PERHAPS_TRANSITIVE /* It was, and its guard has no proof. */
};

/* What is known of the pairs that leave a node. */
struct row {
    uint32_t spread; /* The latest spreading that has met it. */
    bool compared;   /* Those without a path are in `without_path`. */
};

struct transitive_relation {
    struct relation relation;
    enum transitivity transitivity;
    const struct clause *clause;
    bool watched;
    bool doubted; /* All its pairs have been. */
    bool started; /* It has been turned the right way, and has its support. */
    struct support support;
    struct paths paths;
    struct nodes sources;
    ARRAY(struct row) rows; /* By source. */
    struct pairs pending;   /* Of the set at hand. */
};

struct transitive_deletion {
    const struct prover *prover;
    struct reader *reader;
    struct control *control;
    const struct closure_list *clauses;
    struct pattern_index heads; /* Of the transitive ones. */
    struct keymap numbers;      /* Of the relations. */
    VECTOR(struct transitive_relation *) relations;
    VECTOR(struct transitive_relation *) due; /* Those with pending pairs. */
    struct transitive_relation *latest;       /* That a fact has belonged to. */
    VECTOR(struct relation) watched;
    struct tupleset with_path; /* Of the pairs that have been decided. */
    struct tupleset without_path;
    struct bag found[2]; /* On their way there, by whether they have a path. */
    struct pairs scanned;
    uint32_t spread;
};

hence_status transitive_deletion_new(const struct prover *prover,
                                     const struct closure_list *clauses,
                                     struct transitive_deletion **deletion)
{
    struct txn *txn = prover->reasoning->txn;
    *deletion = NULL;
    for (uint32_t i = 0; i < clauses->count; i++) {
        if (clauses->items[i]->closure.kind != CLOSURE_TRANSITIVE) {
            continue;
        }
        if (!*deletion) {
            TRY(ALLOCATE(*deletion, 1));
            **deletion = (struct transitive_deletion){prover,
                                                      &txn->reader,
                                                      &txn->control,
                                                      clauses,
                                                      .numbers = {.key_words = RELATION_KEY_WORDS},
                                                      .scanned = {.control = &txn->control}};
            tupleset_init(&(*deletion)->with_path, &txn->control);
            tupleset_init(&(*deletion)->without_path, &txn->control);
            bag_init(&(*deletion)->found[false], &txn->control);
            bag_init(&(*deletion)->found[true], &txn->control);
        }
        TRY(pattern_index_add(&(*deletion)->heads, 0, clauses->items[i]->head, i));
    }
    return HENCE_OK;
}

void transitive_deletion_free(struct transitive_deletion *deletion)
{
    if (!deletion) {
        return;
    }
    for (size_t i = 0; i < deletion->relations.count; i++) {
        struct transitive_relation *own = deletion->relations.items[i];
        support_free(&own->support);
        paths_free(&own->paths);
        nodes_free(&own->sources);
        ARRAY_FREE(deletion->control, own->rows);
        pairs_free(&own->pending);
        free(own);
    }
    pattern_index_free(&deletion->heads);
    keymap_free(&deletion->numbers);
    free(deletion->relations.items);
    free(deletion->due.items);
    free(deletion->watched.items);
    tupleset_free(&deletion->with_path);
    tupleset_free(&deletion->without_path);
    bag_free(&deletion->found[false]);
    bag_free(&deletion->found[true]);
    pairs_free(&deletion->scanned);
    free(deletion);
}

static hence_status examine_clause(const struct transitive_deletion *deletion,
                                   const struct clause *clause, struct transitive_relation *own)
{
    enum standing standing;
    TRY(support_judge_guard(deletion->prover, clause, &own->relation, &standing));
    if (standing == STANDING_HOLDS) {
        own->transitivity = STILL_TRANSITIVE;
        own->clause = clause;
    } else if (standing == STANDING_UNKNOWN) {
        own->transitivity = PERHAPS_TRANSITIVE;
    }
    return HENCE_OK;
}

/* The search for the relation that a fact, or a pattern with all names, belongs to. */
struct finding {
    struct transitive_deletion *deletion;
    table_id table;
    const term_id *tuple;
    struct transitive_relation *found;
    bool is_new;
};

static hence_status add_relation(struct finding *finding, const struct relation *relation)
{
    struct transitive_deletion *deletion = finding->deletion;
    uint64_t key[RELATION_KEY_WORDS];
    size_t number = 0;
    relation_key(relation, key);
    TRY(VECTOR_RESERVE(deletion->relations, 1));
    TRY(keymap_add(&deletion->numbers, key, &number));
    finding->is_new = number == deletion->relations.count;
    if (finding->is_new) {
        struct transitive_relation *own = NULL;
        TRY(ALLOCATE(own, 1));
        *own = (struct transitive_relation){
            .relation = *relation,
            .paths = paths_of(deletion->control, support_edges, &own->support),
            .sources = nodes_of(deletion->control),
            .pending = {.control = deletion->control}};
        deletion->relations.items[deletion->relations.count++] = own;
    }
    finding->found = deletion->relations.items[number];
    return HENCE_OK;
}

static hence_status try_bucket(void *context, uint32_t bucket, size_t rows)
{
    (void)rows;
    struct finding *finding = context;
    const struct transitive_deletion *deletion = finding->deletion;
    const struct link *links = deletion->heads.links.items;
    for (uint32_t link = bucket; link; link = links[link].next) {
        const struct clause *clause = deletion->clauses->items[links[link].item];
        if (clause->head->table != finding->table) {
            continue;
        }
        const struct relation relation = relation_of_tuple(finding->table, clause->head->arity,
                                                           clause->closure.ends, finding->tuple);
        if (relation_meets(&relation, clause->head)) {
            if (!finding->found) {
                TRY(add_relation(finding, &relation));
            }
            if (finding->is_new && finding->found->transitivity != STILL_TRANSITIVE) {
                TRY(examine_clause(deletion, clause, finding->found));
            }
        }
    }
    return HENCE_OK;
}

/* Null if no transitive clause has such a head. owl:sameAs needs none. */
static hence_status find_relation(struct transitive_deletion *deletion, table_id table,
                                  const term_id *tuple, struct transitive_relation **own)
{
    struct finding finding = {deletion, table, tuple, NULL, false};
    if (deletion->latest && relation_has(&deletion->latest->relation, table, tuple)) {
        finding.found = deletion->latest;
    } else if (table != TABLE_TRIPLES || tuple[COLUMN_P] != ID_OWL_SAME_AS) {
        TRY(pattern_index_match(&deletion->heads, 0, table, tuple, try_bucket, &finding));
    }
    *own = deletion->latest = finding.found;
    return HENCE_OK;
}

struct sample {
    struct pairs *pairs;
    unsigned column;
};

static hence_status take_sample(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    (void)table;
    (void)arity;
    const struct sample *sample = context;
    TRY(pairs_add(sample->pairs, tuple[sample->column], ID_NONE));
    return sample->pairs->count < SAMPLED_ROWS ? HENCE_OK : HENCE_END;
}

/* Estimates the pairs in the rows of a node and of those that lead to it. */
static hence_status weigh_rows(struct transitive_deletion *deletion,
                               const struct relation *relation, const term_id *fact, double *weight)
{
    const term_id node = fact[relation->ends.source];
    struct pairs *rows = &deletion->scanned;
    term_id column[WIDEST_RELATION];
    double leading = 0;
    relation_tuple(relation, ID_NONE, node, column);
    rows->count = 0;
    TRY(scan_each(deletion->reader, relation->table, LAYERS_OLD, HENCE_FACTS_ALL, column,
                  take_sample, &(struct sample){rows, relation->ends.source}));
    TRY(relation_estimate(deletion->reader, relation, LAYERS_OLD, (struct pair){ID_NONE, node},
                          &leading));
    TRY(relation_estimate(deletion->reader, relation, LAYERS_OLD, (struct pair){node, ID_NONE},
                          weight));
    for (size_t i = 0; i < rows->count; i++) {
        double row = 0;
        TRY(relation_estimate(deletion->reader, relation, LAYERS_OLD, pairs_items(rows)[i], &row));
        *weight += row * leading / (double)rows->count;
    }
    return HENCE_OK;
}

/* Gives a fact of the relation as a pair. The first one decides which way the relation is turned.
 */
static hence_status pair_of(struct transitive_deletion *deletion, struct transitive_relation *own,
                            const term_id *tuple, struct pair *pair)
{
    if (!own->started) {
        const struct relation reversed = relation_reversed(own->relation);
        double weights[2] = {0};
        TRY(weigh_rows(deletion, &own->relation, tuple, &weights[0]));
        TRY(weigh_rows(deletion, &reversed, tuple, &weights[1]));
        own->relation = weights[1] < weights[0] ? reversed : own->relation;
        own->started = true;
        TRY(support_init(&own->support, deletion->prover, &own->relation));
        own->paths.has_steps = own->support.has_steps;
    }
    *pair = (struct pair){tuple[own->relation.ends.source], tuple[own->relation.ends.target]};
    return HENCE_OK;
}

static hence_status spend(const struct transitive_deletion *deletion,
                          struct transitive_relation *own, uint64_t steps)
{
    steps += own->paths.steps;
    own->paths.steps = 0;
    return deletion->prover->spend(deletion->prover->context, steps / EDGES_A_UNIT);
}

static bool was_compared(const struct transitive_relation *own, term_id source)
{
    const uint32_t number = nodes_number(&own->sources, source);
    return number != NO_NUMBER && own->rows.items[number].compared;
}

hence_status transitive_deletion_standing(struct transitive_deletion *deletion, table_id table,
                                          const term_id *tuple, enum standing *standing)
{
    struct transitive_relation *own = NULL;
    *standing = STANDING_UNKNOWN;
    if (deletion) {
        TRY(find_relation(deletion, table, tuple, &own));
    }
    if (!own || own->transitivity != STILL_TRANSITIVE) {
        return HENCE_OK;
    }
    struct pair pair;
    const unsigned arity = own->relation.arity;
    TRY(pair_of(deletion, own, tuple, &pair));
    bool has_path = !tupleset_contains(&deletion->without_path, table, arity, tuple);
    if (has_path && !was_compared(own, pair.source) &&
        !tupleset_contains(&deletion->with_path, table, arity, tuple)) {
        TRY(paths_find(&own->paths, pair, &has_path));
        TRY(spend(deletion, own, 0));
    }
    *standing = has_path ? STANDING_HOLDS : (own->support.exact ? STANDING_LOST : STANDING_UNKNOWN);
    return HENCE_OK;
}

static hence_status note_pair(struct transitive_deletion *deletion,
                              const struct transitive_relation *own, struct pair pair,
                              bool has_path)
{
    term_id tuple[WIDEST_RELATION];
    relation_tuple(&own->relation, pair.source, pair.target, tuple);
    return bag_add(&deletion->found[has_path], own->relation.table, own->relation.arity, tuple);
}

static hence_status gather_pair(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    (void)arity;
    struct transitive_deletion *deletion = context;
    struct transitive_relation *own = NULL;
    struct pair pair;
    TRY(find_relation(deletion, table, tuple, &own));
    if (own && own->transitivity == PERHAPS_TRANSITIVE && !own->watched) {
        own->watched = true;
        return VECTOR_PUSH(deletion->watched, own->relation);
    }
    if (!own || own->transitivity != STILL_TRANSITIVE) {
        return HENCE_OK;
    }
    TRY(pair_of(deletion, own, tuple, &pair));
    if (!own->pending.count) {
        TRY(VECTOR_PUSH(deletion->due, own));
    }
    return pairs_add(&own->pending, pair.source, pair.target);
}

/* Follows the paths from the next sources in the sorted pairs, from `*end` on, and moves that past
 * their pairs. Gives their number. */
static hence_status follow_next(struct transitive_relation *own, const struct pairs *pairs,
                                size_t *end, term_id sources[static SOURCES_AT_A_TIME],
                                size_t *count)
{
    for (*count = 0; *count < SOURCES_AT_A_TIME && *end < pairs->count;
         *end = pairs_group_end(pairs, *end)) {
        sources[(*count)++] = pairs_items(pairs)[*end].source;
    }
    return paths_follow(&own->paths, sources, *count);
}

static hence_status decide_pending(struct transitive_deletion *deletion,
                                   struct transitive_relation *own)
{
    const struct pair *pairs = pairs_items(&own->pending);
    const bool few = own->pending.count <= FEW_PAIRS;
    for (size_t i = 0; few && i < own->pending.count; i++) {
        bool has_path = false;
        TRY(paths_find(&own->paths, pairs[i], &has_path));
        TRY(note_pair(deletion, own, pairs[i], has_path));
    }
    for (size_t at = 0, end = 0, count = 0; !few && at < own->pending.count;) {
        term_id sources[SOURCES_AT_A_TIME];
        TRY(follow_next(own, &own->pending, &end, sources, &count));
        TRY(spend(deletion, own, end - at));
        for (size_t bit = 0; at < end; at++) {
            bit += pairs[at].source != sources[bit];
            TRY(note_pair(deletion, own, pairs[at],
                          paths_sources(&own->paths, pairs[at].target) >> bit & 1));
        }
    }
    return HENCE_OK;
}

/* Lists a source, once, unless its row has been compared. `*met` says whether this spreading had
 * met it before. */
static hence_status add_candidate(const struct transitive_deletion *deletion,
                                  struct transitive_relation *own, term_id source,
                                  struct pairs *candidates, bool *met)
{
    uint32_t number = 0;
    TRY(nodes_add(&own->sources, source, &number));
    if (number == own->rows.count) {
        TRY(ARRAY_PUSH(deletion->control, own->rows, {0}));
    }
    struct row *row = &own->rows.items[number];
    *met = row->spread == deletion->spread;
    row->spread = deletion->spread;
    return *met || row->compared ? HENCE_OK : pairs_add(candidates, source, ID_NONE);
}

/* The sources of the broken edges, and all that led to them. What led to one of those that has been
 * met led to a source before it too. */
static hence_status find_candidates(struct transitive_deletion *deletion,
                                    struct transitive_relation *own, struct pairs *candidates)
{
    struct pairs *column = &deletion->scanned;
    for (size_t i = 0; i < own->pending.count; i = pairs_group_end(&own->pending, i)) {
        const term_id source = pairs_items(&own->pending)[i].source;
        bool met = false;
        TRY(add_candidate(deletion, own, source, candidates, &met));
        column->count = 0;
        if (!met) {
            TRY(pairs_scan(column, deletion->reader, &own->relation, LAYERS_OLD, HENCE_FACTS_ALL,
                           (struct pair){ID_NONE, source}));
        }
        for (size_t j = 0; j < column->count; j++) {
            TRY(add_candidate(deletion, own, pairs_items(column)[j].source, candidates, &met));
        }
        TRY(spend(deletion, own, column->count));
    }
    return pairs_sort(candidates);
}

/* `bit` is the source's in the latest search. */
static hence_status compare_row(struct transitive_deletion *deletion,
                                struct transitive_relation *own, term_id source, size_t bit)
{
    struct pairs *row = &deletion->scanned;
    row->count = 0;
    TRY(pairs_scan(row, deletion->reader, &own->relation, LAYERS_OLD, HENCE_FACTS_ALL,
                   (struct pair){source, ID_NONE}));
    for (const struct pair *pair = pairs_items(row); pair < pairs_items(row) + row->count; pair++) {
        if (!(paths_sources(&own->paths, pair->target) >> bit & 1)) {
            TRY(note_pair(deletion, own, *pair, false));
        }
    }
    own->rows.items[nodes_number(&own->sources, source)].compared = true;
    return spend(deletion, own, row->count);
}

static hence_status compare_candidates(struct transitive_deletion *deletion,
                                       struct transitive_relation *own, struct pairs *candidates)
{
    TRY(find_candidates(deletion, own, candidates));
    struct pairs *targets = &own->pending;
    for (struct pair *pair = targets->region.data; pair < pairs_items(targets) + targets->count;
         pair++) {
        pair->source = ID_NONE;
    }
    if (candidates->count) {
        TRY(pairs_sort(targets));
    }
    for (size_t end = 0, count = 0; end < candidates->count;) {
        term_id sources[SOURCES_AT_A_TIME];
        TRY(follow_next(own, candidates, &end, sources, &count));
        uint64_t reaching_all = UINT64_MAX;
        size_t tried = 0;
        while (tried < targets->count && reaching_all) {
            reaching_all &= paths_sources(&own->paths, pairs_items(targets)[tried++].target);
        }
        TRY(spend(deletion, own, tried));
        for (size_t bit = 0; bit < count; bit++) {
            if (!(reaching_all >> bit & 1)) {
                TRY(compare_row(deletion, own, sources[bit], bit));
            }
        }
    }
    return HENCE_OK;
}

static hence_status spread_pending(struct transitive_deletion *deletion,
                                   struct transitive_relation *own)
{
    struct pairs candidates = {.control = deletion->control};
    const hence_status status = compare_candidates(deletion, own, &candidates);
    pairs_free(&candidates);
    return status;
}

typedef hence_status pending_work(struct transitive_deletion *deletion,
                                  struct transitive_relation *own);

static hence_status work_on(struct transitive_deletion *deletion, struct transitive_relation *own,
                            pending_work *work)
{
    const struct prover *prover = deletion->prover;
    const size_t before = deletion->found[false].count;
    TRY(pairs_sort(&own->pending));
    const size_t attempts = own->pending.count;
    monitor_enter(prover->reasoning, own->clause);
    const hence_status status = work(deletion, own);
    const size_t without_path = deletion->found[false].count - before;
    monitor_leave(prover->reasoning, attempts, without_path);
    pairs_free(&own->pending);
    TRY(status);
    return prover->spend(prover->context, without_path * COST_OF_A_FACT);
}

/* Makes `found`, which may be `facts`, the pairs that the work finds to have no path. */
static hence_status work_on_all(struct transitive_deletion *deletion, const struct tupleset *facts,
                                pending_work *work, struct tupleset *found)
{
    TRY(tupleset_each(facts, gather_pair, deletion));
    while (deletion->due.count) {
        TRY(work_on(deletion, deletion->due.items[--deletion->due.count], work));
    }
    tupleset_clear(found);
    TRY(tupleset_add_bags(&deletion->with_path, &deletion->found[true], 1));
    return tupleset_add_bags(found, &deletion->found[false], 1);
}

/* Pairs that have been decided are not sought again. */
static hence_status decide_open(struct transitive_deletion *deletion, const struct tupleset *facts,
                                struct tupleset *open)
{
    TRY(tupleset_add_copy(open, facts));
    TRY(tupleset_subtract(open, &deletion->without_path));
    TRY(tupleset_subtract(open, &deletion->with_path));
    TRY(work_on_all(deletion, open, decide_pending, open));
    return tupleset_unite(&deletion->without_path, open);
}

hence_status transitive_deletion_decide(struct transitive_deletion *deletion,
                                        const struct tupleset *facts)
{
    if (!deletion || facts->count == 0) {
        return HENCE_OK;
    }
    struct tupleset open;
    tupleset_init(&open, deletion->control);
    const hence_status status = decide_open(deletion, facts, &open);
    tupleset_free(&open);
    return status;
}

static hence_status spread_lost(struct transitive_deletion *deletion, const struct tupleset *lost,
                                struct tupleset *found, struct tupleset *doubtful)
{
    deletion->spread++;
    TRY(work_on_all(deletion, lost, spread_pending, found));
    TRY(tupleset_subtract(found, &deletion->without_path));
    TRY(tupleset_add_copy(&deletion->without_path, found));
    return tupleset_unite(doubtful, found);
}

hence_status transitive_deletion_spread(struct transitive_deletion *deletion,
                                        const struct tupleset *lost, struct tupleset *doubtful)
{
    if (!deletion || lost->count == 0) {
        return HENCE_OK;
    }
    struct tupleset found;
    tupleset_init(&found, deletion->control);
    const hence_status status = spread_lost(deletion, lost, &found, doubtful);
    tupleset_free(&found);
    return status;
}

static hence_status watch(void *context, const struct relation *relation)
{
    struct transitive_deletion *deletion = context;
    return VECTOR_PUSH(deletion->watched, *relation);
}

hence_status transitive_deletion_watch_guards(struct transitive_deletion *deletion)
{
    for (size_t i = 0; deletion && deletion->clauses->has_guards && i < deletion->clauses->count;
         i++) {
        const struct clause *clause = deletion->clauses->items[i];
        const size_t count =
            clause->closure.kind == CLOSURE_TRANSITIVE ? clause->closure.guard.count : 0;
        for (size_t pivot = 0; pivot < count; pivot++) {
            unsigned layers[MAX_BODY_LITERALS];
            for (size_t j = 0; j < count; j++) {
                layers[j] = j == pivot ? LAYER_FRESH : LAYERS_OLD;
            }
            TRY(relation_each_guarded(deletion->prover->reasoning, clause, LAYERS_OLD, layers,
                                      watch, deletion));
        }
    }
    return HENCE_OK;
}

struct doubting {
    struct transitive_deletion *deletion;
    struct bag *doubtful;
};

static hence_status doubt_pairs(void *context, const struct relation *relation)
{
    const struct doubting *doubting = context;
    struct transitive_relation *own = NULL;
    TRY(find_relation(doubting->deletion, relation->table, relation->names, &own));
    if (!own || own->transitivity == STILL_TRANSITIVE || own->doubted) {
        return HENCE_OK;
    }
    own->doubted = true;
    return scan_collect(doubting->deletion->reader, relation->table, LAYERS_KEPT, HENCE_FACTS_ALL,
                        relation->names, doubting->doubtful);
}

hence_status transitive_deletion_doubt_unclosed(struct transitive_deletion *deletion,
                                                struct bag *doubtful)
{
    while (deletion && deletion->watched.count) {
        const struct relation relation = deletion->watched.items[--deletion->watched.count];
        TRY(relation_each(deletion->reader, &relation, LAYERS_OLD, doubt_pairs,
                          &(struct doubting){deletion, doubtful}));
    }
    return HENCE_OK;
}
