/* If a pair (x, z) is lost, its old path had a broken edge (a, b) such that x no longer reaches b.
 * So only the rows of such x are compared with what they still reach. The same goes for columns,
 * and a relation is turned round if that promises less to read. */
#include "reasoner/derive/equality/shrink.h"

#include "reasoner/derive/equality/paths.h"
#include "reasoner/derive/rounds/monitor.h"

enum {
    FEW_PAIRS = 4, /* Up to this many are each sought by themselves. */
    SAMPLED_ROWS = 16,
    STEPS_A_ROW = 4,
    /* A small relation, such as a hierarchy of classes, may bear many other facts that would go and
     * return with its pairs. In a large one, an instance costs as much as repairing many pairs. */
    INSTANCES_A_PAIR = 1,
    INSTANCES_IF_SMALL = 50000,
    PAIRS_AN_INSTANCE = 16
};

enum transitivity {
    NEVER_TRANSITIVE,
    STILL_TRANSITIVE,
    PERHAPS_TRANSITIVE /* It was, and its guard has no proof. */
};

/* What is known of the pairs that leave a node. */
struct row {
    uint32_t spread; /* The latest spreading that has met it. */
    bool compared;   /* Those without a path are in `pathless`. */
};

struct shrinking {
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

struct shrinker {
    const struct removal *removal;
    struct reader *reader;
    struct control *control;
    const struct closure_list *clauses;
    struct pattern_index heads; /* Of the transitive ones. */
    struct keymap numbers;      /* Of the relations. */
    VECTOR(struct shrinking *) relations;
    VECTOR(struct shrinking *) due; /* Those with pending pairs. */
    struct shrinking *latest;       /* That a fact has belonged to. */
    VECTOR(struct relation) watched;
    struct tupleset sure; /* Of the pairs that have been decided. */
    struct tupleset pathless;
    struct bag found[2]; /* On their way there, by whether they have a path. */
    struct pairs scanned;
    uint32_t spread;
    uint64_t allowance;
    bool unsure;
};

hence_status shrinker_new(const struct removal *removal, const struct closure_list *clauses,
                          struct shrinker **shrinker)
{
    struct txn *txn = removal->reasoning->txn;
    *shrinker = NULL;
    for (uint32_t i = 0; i < clauses->count; i++) {
        if (clauses->items[i]->closure.kind != CLOSURE_TRANSITIVE) {
            continue;
        }
        if (!*shrinker) {
            TRY(ALLOCATE(*shrinker, 1));
            **shrinker = (struct shrinker){removal,
                                           &txn->reader,
                                           &txn->control,
                                           clauses,
                                           .numbers = {.key_words = RELATION_KEY_WORDS},
                                           .scanned = {.control = &txn->control}};
            tupleset_init(&(*shrinker)->sure, &txn->control);
            tupleset_init(&(*shrinker)->pathless, &txn->control);
            bag_init(&(*shrinker)->found[false], &txn->control);
            bag_init(&(*shrinker)->found[true], &txn->control);
        }
        TRY(pattern_index_add(&(*shrinker)->heads, 0, clauses->items[i]->head, i));
    }
    return HENCE_OK;
}

void shrinker_free(struct shrinker *shrinker)
{
    if (!shrinker) {
        return;
    }
    for (size_t i = 0; i < shrinker->relations.count; i++) {
        struct shrinking *own = shrinker->relations.items[i];
        support_free(&own->support);
        paths_free(&own->paths);
        nodes_free(&own->sources);
        ARRAY_FREE(shrinker->control, own->rows);
        pairs_free(&own->pending);
        free(own);
    }
    pattern_index_free(&shrinker->heads);
    keymap_free(&shrinker->numbers);
    free(shrinker->relations.items);
    free(shrinker->due.items);
    free(shrinker->watched.items);
    tupleset_free(&shrinker->sure);
    tupleset_free(&shrinker->pathless);
    bag_free(&shrinker->found[false]);
    bag_free(&shrinker->found[true]);
    pairs_free(&shrinker->scanned);
    free(shrinker);
}

static hence_status judge_blindly(void *context, table_id table, const term_id *tuple,
                                  enum standing *standing)
{
    (void)context;
    (void)table;
    (void)tuple;
    *standing = STANDING_HOLDS;
    return HENCE_OK;
}

static hence_status examine_clause(const struct shrinker *shrinker, const struct clause *clause,
                                   struct shrinking *own)
{
    const struct removal past = {
        .reasoning = shrinker->removal->reasoning, .layers = LAYERS_OLD, .judge = judge_blindly};
    enum standing standing;
    TRY(support_judge_guard(shrinker->removal, clause, &own->relation, &standing));
    if (standing == STANDING_HOLDS) {
        own->transitivity = STILL_TRANSITIVE;
        own->clause = clause;
        return HENCE_OK;
    }
    TRY(support_judge_guard(&past, clause, &own->relation, &standing));
    own->transitivity = standing == STANDING_HOLDS ? PERHAPS_TRANSITIVE : own->transitivity;
    return HENCE_OK;
}

/* The search for the relation that a fact, or a pattern with all names, belongs to. */
struct finding {
    struct shrinker *shrinker;
    table_id table;
    const term_id *tuple;
    struct shrinking *found;
    bool is_new;
};

static hence_status add_relation(struct finding *finding, const struct relation *relation)
{
    struct shrinker *shrinker = finding->shrinker;
    uint64_t key[RELATION_KEY_WORDS];
    size_t number = 0;
    relation_key(relation, key);
    TRY(VECTOR_RESERVE(shrinker->relations, 1));
    TRY(keymap_add(&shrinker->numbers, key, &number));
    finding->is_new = number == shrinker->relations.count;
    if (finding->is_new) {
        struct shrinking *own = NULL;
        TRY(ALLOCATE(own, 1));
        *own =
            (struct shrinking){.relation = *relation,
                               .paths = paths_of(shrinker->control, support_edges, &own->support),
                               .sources = nodes_of(shrinker->control),
                               .pending = {.control = shrinker->control}};
        shrinker->relations.items[shrinker->relations.count++] = own;
    }
    finding->found = shrinker->relations.items[number];
    return HENCE_OK;
}

static hence_status try_bucket(void *context, uint32_t bucket, size_t rows)
{
    (void)rows;
    struct finding *finding = context;
    const struct shrinker *shrinker = finding->shrinker;
    const struct link *links = shrinker->heads.links.items;
    for (uint32_t link = bucket; link; link = links[link].next) {
        const struct clause *clause = shrinker->clauses->items[links[link].item];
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
                TRY(examine_clause(shrinker, clause, finding->found));
            }
        }
    }
    return HENCE_OK;
}

/* Null if no transitive clause has such a head. Under equality owl:sameAs needs none. */
static hence_status find_relation(struct shrinker *shrinker, table_id table, const term_id *tuple,
                                  struct shrinking **own)
{
    struct finding finding = {shrinker, table, tuple, NULL, false};
    if (shrinker->latest && relation_has(&shrinker->latest->relation, table, tuple)) {
        finding.found = shrinker->latest;
    } else if (!shrinker->removal->is_whole || table != TABLE_TRIPLES ||
               tuple[COLUMN_P] != ID_OWL_SAME_AS) {
        TRY(pattern_index_match(&shrinker->heads, 0, table, tuple, try_bucket, &finding));
    }
    *own = shrinker->latest = finding.found;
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
static hence_status weigh_rows(struct shrinker *shrinker, const struct relation *relation,
                               const term_id *fact, double *weight)
{
    const term_id node = fact[relation->ends.source];
    struct pairs *rows = &shrinker->scanned;
    term_id column[WIDEST_RELATION];
    double leading = 0;
    relation_tuple(relation, ID_NONE, node, column);
    rows->count = 0;
    TRY(scan_each(shrinker->reader, relation->table, LAYERS_OLD, HENCE_FACTS_ALL, column,
                  take_sample, &(struct sample){rows, relation->ends.source}));
    TRY(relation_estimate(shrinker->reader, relation, LAYERS_OLD, (struct pair){ID_NONE, node},
                          &leading));
    TRY(relation_estimate(shrinker->reader, relation, LAYERS_OLD, (struct pair){node, ID_NONE},
                          weight));
    for (size_t i = 0; i < rows->count; i++) {
        double row = 0;
        TRY(relation_estimate(shrinker->reader, relation, LAYERS_OLD, pairs_items(rows)[i], &row));
        *weight += row * leading / (double)rows->count;
    }
    return HENCE_OK;
}

/* Gives a fact of the relation as a pair. The first one decides which way the relation is turned.
 */
static hence_status pair_of(struct shrinker *shrinker, struct shrinking *own, const term_id *tuple,
                            struct pair *pair)
{
    if (!own->started) {
        const struct relation reversed = relation_reversed(own->relation);
        double weights[2] = {0};
        TRY(weigh_rows(shrinker, &own->relation, tuple, &weights[0]));
        TRY(weigh_rows(shrinker, &reversed, tuple, &weights[1]));
        own->relation = weights[1] < weights[0] ? reversed : own->relation;
        own->started = true;
        double pairs = 0;
        TRY(relation_estimate(shrinker->reader, &own->relation, LAYERS_OLD, (struct pair){0},
                              &pairs));
        shrinker->allowance +=
            (uint64_t)MIN(pairs * INSTANCES_A_PAIR, INSTANCES_IF_SMALL + pairs / PAIRS_AN_INSTANCE);
        TRY(support_init(&own->support, shrinker->removal, &own->relation));
        own->paths.has_steps = own->support.has_steps;
    }
    *pair = (struct pair){tuple[own->relation.ends.source], tuple[own->relation.ends.target]};
    return HENCE_OK;
}

static hence_status spend(const struct shrinker *shrinker, struct shrinking *own, uint64_t steps)
{
    steps += own->paths.steps;
    own->paths.steps = 0;
    return shrinker->removal->spend(shrinker->removal->context, steps / STEPS_A_ROW);
}

static bool was_compared(const struct shrinking *own, term_id source)
{
    const uint32_t number = nodes_number(&own->sources, source);
    return number != NO_NUMBER && own->rows.items[number].compared;
}

hence_status shrinker_standing(struct shrinker *shrinker, table_id table, const term_id *tuple,
                               enum standing *standing)
{
    struct shrinking *own = NULL;
    *standing = STANDING_UNKNOWN;
    if (shrinker) {
        TRY(find_relation(shrinker, table, tuple, &own));
    }
    if (!own || own->transitivity != STILL_TRANSITIVE) {
        return HENCE_OK;
    }
    struct pair pair;
    const unsigned arity = own->relation.arity;
    TRY(pair_of(shrinker, own, tuple, &pair));
    bool has_path = !tupleset_contains(&shrinker->pathless, table, arity, tuple);
    if (has_path && !was_compared(own, pair.source) &&
        !tupleset_contains(&shrinker->sure, table, arity, tuple)) {
        TRY(paths_find(&own->paths, pair, &has_path));
        TRY(spend(shrinker, own, 0));
    }
    *standing = has_path ? STANDING_HOLDS : (own->support.exact ? STANDING_LOST : STANDING_UNKNOWN);
    return HENCE_OK;
}

static hence_status note_pair(struct shrinker *shrinker, const struct shrinking *own,
                              struct pair pair, bool has_path)
{
    term_id tuple[WIDEST_RELATION];
    relation_tuple(&own->relation, pair.source, pair.target, tuple);
    return bag_add(&shrinker->found[has_path], own->relation.table, own->relation.arity, tuple);
}

static hence_status gather_pair(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    (void)arity;
    struct shrinker *shrinker = context;
    struct shrinking *own = NULL;
    struct pair pair;
    TRY(find_relation(shrinker, table, tuple, &own));
    if (own && own->transitivity == PERHAPS_TRANSITIVE && !own->watched) {
        own->watched = true;
        return VECTOR_PUSH(shrinker->watched, own->relation);
    }
    if (!own || own->transitivity != STILL_TRANSITIVE) {
        return HENCE_OK;
    }
    TRY(pair_of(shrinker, own, tuple, &pair));
    if (!own->pending.count) {
        TRY(VECTOR_PUSH(shrinker->due, own));
    }
    return pairs_add(&own->pending, pair.source, pair.target);
}

/* Follows the paths from the next sources in the sorted pairs, from `*end` on, and moves that past
 * their pairs. Gives their number. */
static hence_status follow_next(struct shrinking *own, const struct pairs *pairs, size_t *end,
                                term_id sources[static SOURCES_AT_A_TIME], size_t *count)
{
    for (*count = 0; *count < SOURCES_AT_A_TIME && *end < pairs->count;
         *end = pairs_group_end(pairs, *end)) {
        sources[(*count)++] = pairs_items(pairs)[*end].source;
    }
    return paths_follow(&own->paths, sources, *count);
}

static hence_status decide_pending(struct shrinker *shrinker, struct shrinking *own)
{
    const struct pair *pairs = pairs_items(&own->pending);
    const bool few = own->pending.count <= FEW_PAIRS;
    for (size_t i = 0; few && i < own->pending.count; i++) {
        bool has_path = false;
        TRY(paths_find(&own->paths, pairs[i], &has_path));
        TRY(note_pair(shrinker, own, pairs[i], has_path));
    }
    for (size_t at = 0, end = 0, count = 0; !few && at < own->pending.count;) {
        term_id sources[SOURCES_AT_A_TIME];
        TRY(follow_next(own, &own->pending, &end, sources, &count));
        TRY(spend(shrinker, own, end - at));
        for (size_t bit = 0; at < end; at++) {
            bit += pairs[at].source != sources[bit];
            TRY(note_pair(shrinker, own, pairs[at],
                          paths_sources(&own->paths, pairs[at].target) >> bit & 1));
        }
    }
    return HENCE_OK;
}

/* Lists a source, once, unless its row has been compared. `*met` says whether this spreading had
 * met it before. */
static hence_status add_candidate(const struct shrinker *shrinker, struct shrinking *own,
                                  term_id source, struct pairs *candidates, bool *met)
{
    uint32_t number = 0;
    TRY(nodes_add(&own->sources, source, &number));
    if (number == own->rows.count) {
        TRY(ARRAY_PUSH(shrinker->control, own->rows, {0}));
    }
    struct row *row = &own->rows.items[number];
    *met = row->spread == shrinker->spread;
    row->spread = shrinker->spread;
    return *met || row->compared ? HENCE_OK : pairs_add(candidates, source, ID_NONE);
}

/* The sources of the broken edges, and all that led to them. What led to one of those that has been
 * met led to a source before it too. */
static hence_status find_candidates(struct shrinker *shrinker, struct shrinking *own,
                                    struct pairs *candidates)
{
    struct pairs *column = &shrinker->scanned;
    for (size_t i = 0; i < own->pending.count; i = pairs_group_end(&own->pending, i)) {
        const term_id source = pairs_items(&own->pending)[i].source;
        bool met = false;
        TRY(add_candidate(shrinker, own, source, candidates, &met));
        column->count = 0;
        if (!met) {
            TRY(pairs_scan(column, shrinker->reader, &own->relation, LAYERS_OLD, HENCE_FACTS_ALL,
                           (struct pair){ID_NONE, source}));
        }
        for (size_t j = 0; j < column->count; j++) {
            TRY(add_candidate(shrinker, own, pairs_items(column)[j].source, candidates, &met));
        }
        TRY(spend(shrinker, own, column->count));
    }
    return pairs_sort(candidates);
}

/* `bit` is the source's in the latest search. */
static hence_status compare_row(struct shrinker *shrinker, struct shrinking *own, term_id source,
                                size_t bit)
{
    struct pairs *row = &shrinker->scanned;
    row->count = 0;
    TRY(pairs_scan(row, shrinker->reader, &own->relation, shrinker->removal->layers,
                   HENCE_FACTS_ALL, (struct pair){source, ID_NONE}));
    for (const struct pair *pair = pairs_items(row); pair < pairs_items(row) + row->count; pair++) {
        if (!(paths_sources(&own->paths, pair->target) >> bit & 1)) {
            TRY(note_pair(shrinker, own, *pair, false));
        }
    }
    own->rows.items[nodes_number(&own->sources, source)].compared = true;
    return spend(shrinker, own, row->count);
}

static hence_status compare_candidates(struct shrinker *shrinker, struct shrinking *own,
                                       struct pairs *candidates)
{
    TRY(find_candidates(shrinker, own, candidates));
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
        TRY(spend(shrinker, own, tried));
        for (size_t bit = 0; bit < count; bit++) {
            if (!(reaching_all >> bit & 1)) {
                TRY(compare_row(shrinker, own, sources[bit], bit));
            }
        }
    }
    return HENCE_OK;
}

static hence_status spread_pending(struct shrinker *shrinker, struct shrinking *own)
{
    struct pairs candidates = {.control = shrinker->control};
    const hence_status status = compare_candidates(shrinker, own, &candidates);
    pairs_free(&candidates);
    return status;
}

typedef hence_status pending_work(struct shrinker *shrinker, struct shrinking *own);

static hence_status work_on(struct shrinker *shrinker, struct shrinking *own, pending_work *work)
{
    const struct removal *removal = shrinker->removal;
    const size_t before = shrinker->found[false].count;
    TRY(pairs_sort(&own->pending));
    const size_t attempts = own->pending.count;
    monitor_enter(removal->reasoning, own->clause);
    const hence_status status = work(shrinker, own);
    const size_t pathless = shrinker->found[false].count - before;
    monitor_leave(removal->reasoning, attempts, pathless);
    pairs_free(&own->pending);
    TRY(status);
    shrinker->unsure |= pathless && !own->support.exact;
    return removal->spend(removal->context,
                          pathless * (own->support.exact ? COST_OF_A_LOSS : COST_OF_A_RETURN));
}

/* Adds copies of the facts that the set lacks. Leaves `facts` as just those. */
static hence_status add_missing(struct tupleset *set, struct tupleset *facts)
{
    TRY(tupleset_subtract(facts, set));
    return tupleset_add_copy(set, facts);
}

static hence_status work_on_all(struct shrinker *shrinker, const struct tupleset *facts,
                                pending_work *work, struct tupleset *scratch,
                                struct tupleset *pathless)
{
    TRY(tupleset_each(facts, gather_pair, shrinker));
    while (shrinker->due.count) {
        TRY(work_on(shrinker, shrinker->due.items[--shrinker->due.count], work));
    }
    tupleset_clear(scratch);
    TRY(tupleset_add_bags(&shrinker->sure, &shrinker->found[true], 1));
    TRY(tupleset_add_bags(scratch, &shrinker->found[false], 1));
    TRY(add_missing(&shrinker->pathless, scratch));
    return pathless ? add_missing(pathless, scratch) : HENCE_OK;
}

/* Pairs that are known to have no path are not sought again. */
static hence_status decide_with(struct shrinker *shrinker, const struct tupleset *facts,
                                struct tupleset *open, struct tupleset *known,
                                struct tupleset *pathless)
{
    TRY(tupleset_add_copy(open, facts));
    TRY(tupleset_subtract(open, &shrinker->pathless));
    if (pathless && open->count < facts->count) {
        TRY(tupleset_add_copy(known, facts));
        TRY(tupleset_subtract(known, open));
        TRY(add_missing(pathless, known));
    }
    TRY(tupleset_subtract(open, &shrinker->sure));
    return work_on_all(shrinker, open, decide_pending, known, pathless);
}

hence_status shrinker_decide(struct shrinker *shrinker, const struct tupleset *facts,
                             struct tupleset *pathless)
{
    if (!shrinker || facts->count == 0) {
        return HENCE_OK;
    }
    struct tupleset open;
    struct tupleset known;
    tupleset_init(&open, shrinker->control);
    tupleset_init(&known, shrinker->control);
    const hence_status status = decide_with(shrinker, facts, &open, &known, pathless);
    tupleset_free(&open);
    tupleset_free(&known);
    return status;
}

hence_status shrinker_spread(struct shrinker *shrinker, const struct tupleset *facts,
                             struct tupleset *pathless)
{
    if (!shrinker || facts->count == 0) {
        return HENCE_OK;
    }
    struct tupleset scratch;
    tupleset_init(&scratch, shrinker->control);
    shrinker->spread++;
    const hence_status status = work_on_all(shrinker, facts, spread_pending, &scratch, pathless);
    tupleset_free(&scratch);
    return status;
}

bool shrinker_is_unsure(const struct shrinker *shrinker)
{
    return shrinker && shrinker->unsure;
}

uint64_t shrinker_allowance(const struct shrinker *shrinker)
{
    return shrinker->allowance;
}

static hence_status watch(void *context, const struct relation *relation)
{
    struct shrinker *shrinker = context;
    return VECTOR_PUSH(shrinker->watched, *relation);
}

hence_status shrinker_watch_guards(struct shrinker *shrinker, unsigned layer)
{
    for (size_t i = 0; shrinker && shrinker->clauses->has_guards && i < shrinker->clauses->count;
         i++) {
        const struct clause *clause = shrinker->clauses->items[i];
        const size_t count =
            clause->closure.kind == CLOSURE_TRANSITIVE ? clause->closure.guard.count : 0;
        for (size_t pivot = 0; pivot < count; pivot++) {
            unsigned layers[MAX_BODY_LITERALS];
            for (size_t j = 0; j < count; j++) {
                layers[j] = j == pivot ? layer : LAYERS_OLD;
            }
            TRY(relation_each_guarded(shrinker->removal->reasoning, clause, LAYERS_OLD, layers,
                                      watch, shrinker));
        }
    }
    return HENCE_OK;
}

struct doubting {
    struct shrinker *shrinker; /* Null to doubt each relation. */
    struct reader *reader;
    struct bag *doubtful;
};

static hence_status doubt_pairs(void *context, const struct relation *relation)
{
    const struct doubting *doubting = context;
    struct shrinking *own = NULL;
    if (doubting->shrinker) {
        TRY(find_relation(doubting->shrinker, relation->table, relation->names, &own));
        if (!own || own->transitivity == STILL_TRANSITIVE || own->doubted) {
            return HENCE_OK;
        }
        own->doubted = true;
    }
    return scan_collect(doubting->reader, relation->table, LAYERS_KEPT, HENCE_FACTS_ALL,
                        relation->names, doubting->doubtful);
}

hence_status shrinker_doubt_unclosed(struct shrinker *shrinker, struct bag *doubtful)
{
    while (shrinker && shrinker->watched.count) {
        const struct relation relation = shrinker->watched.items[--shrinker->watched.count];
        TRY(relation_each(shrinker->reader, &relation, LAYERS_OLD, doubt_pairs,
                          &(struct doubting){shrinker, shrinker->reader, doubtful}));
    }
    return HENCE_OK;
}
