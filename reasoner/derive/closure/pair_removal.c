#include "reasoner/derive/closure/pair_removal.h"

#include "reasoner/derive/closure/ties.h"
#include "reasoner/derive/rounds/monitor.h"
#include "reasoner/derive/rules/spread.h"

enum {
    SOURCES_A_BATCH = 4096
};

/* Work on the pairs of one relation. */
struct pair_work {
    struct pair_removal *removal;
    struct closable *own;
    const struct relation *relation;
    term_id target;
    enum fate fate; /* Of the pair that is being followed. */
};

static struct pair_work work_on(struct pair_removal *removal, struct closable *own)
{
    return (struct pair_work){removal, own, .relation = &own->relation};
}

static struct pair pair_of_fact(const struct pair_work *work, size_t fact)
{
    const term_id *tuple = doubts_tuple(work->removal->doubts, fact);
    return (struct pair){tuple[work->relation->ends.source], tuple[work->relation->ends.target]};
}

static hence_status find_relation(struct pair_removal *removal, size_t fact, struct closable **own)
{
    const struct doubts *doubts = removal->doubts;
    term_id tuple[MAX_ARITY];
    row_copy(tuple, doubts_tuple(doubts, fact), doubts->facts.key_words - 1);
    return guards_find(&removal->guards, doubts_table(doubts, fact), tuple, own);
}

/* Has a lost pair tried at the next level, and at the end if it is lost still. */
static hence_status retry_pair(const struct pair_work *work, struct pair pair, size_t fact)
{
    TRY(pairs_add(&work->own->may_return, pair.target, pair.source));
    return doubts_retry(work->removal->doubts, fact, work->removal->level + 1);
}

/* After a return, retries a pair if it is lost. After a loss, doubts it if it is composed. One of
 * the level at hand joins the relation's doubtful pairs, unless `ties` is null, as it is for a loss
 * that no pair of that level can rest on. */
static hence_status meet_pair(const struct pair_work *work, struct pair pair,
                              const struct ties *ties)
{
    struct pair_removal *removal = work->removal;
    size_t fact = 0;
    TRY(pair_find(removal->doubts, work->relation, pair, &fact));
    const fact_state state = *doubts_state(removal->doubts, fact);
    if (work->fate == FATE_RETURNED) {
        return state & FACT_LOST ? retry_pair(work, pair, fact) : HENCE_OK;
    }
    if (!(state & FACT_COMPOSED) || (state & FACT_LOST)) {
        return HENCE_OK;
    }
    if (ties && fact_level(state) == removal->level && !ties_have_decided(ties, pair)) {
        return pairs_add(&work->own->doubtful, pair.target, pair.source);
    }
    return doubts_raise(removal->doubts, fact, removal->level);
}

static hence_status follow_extensions(const struct pair_work *work, struct pair lost,
                                      const struct ties *ties)
{
    struct stored_graph *graph = &work->removal->graph;
    struct node_span edges;
    TRY(stored_graph_edges(graph, work->relation, OUTWARDS, lost.target, NO_ROW_LIMIT, &edges));
    for (size_t i = edges.first; i < edges.end; i++) {
        TRY(meet_pair(work, (struct pair){lost.source, graph->neighbours.items[i]}, ties));
    }
    return update_check_budget(work->removal->doubts->update);
}

static hence_status meet_from_source(void *context, term_id source, term_id mark, bool ranked)
{
    (void)mark;
    (void)ranked;
    const struct pair_work *work = context;
    return meet_pair(work, (struct pair){source, work->target}, NULL);
}

static hence_status note_loss(struct pair_removal *removal, struct pair pair)
{
    uint32_t number = 0;
    return nodes_add(&removal->graph.lost_targets, pair.target, &number);
}

/* Visits the pairs that have the edge as their first part or their last. */
static hence_status follow_edge(struct pair_work *work, struct pair edge)
{
    TRY(follow_extensions(work, edge, NULL));
    /* No shortest path takes a loop. */
    if (edge.source == edge.target) {
        return HENCE_OK;
    }
    work->target = edge.target;
    return stored_graph_scan(&work->removal->graph, work->relation, INWARDS, edge.source,
                             NO_ROW_LIMIT, meet_from_source, work);
}

static hence_status spread_fate(struct pair_removal *removal, enum fate fate, size_t fact)
{
    struct closable *own = NULL;
    TRY(find_relation(removal, fact, &own));
    if (!own) {
        return HENCE_OK;
    }
    struct pair_work work = work_on(removal, own);
    const struct pair edge = pair_of_fact(&work, fact);
    work.fate = fate;
    TRY(note_loss(removal, edge));
    if (own->was_closed && fate == FATE_LOST) {
        TRY(retry_pair(&work, edge, fact));
    }
    return own->was_closed ? follow_edge(&work, edge) : HENCE_OK;
}

static hence_status spread_loss(void *context, uint64_t level, size_t fact)
{
    struct pair_removal *removal = context;
    removal->level = level;
    return spread_fate(removal, FATE_LOST, fact);
}

static hence_status spread_return(void *context, uint64_t level, size_t fact)
{
    struct pair_removal *removal = context;
    removal->level = level;
    return spread_fate(removal, FATE_RETURNED, fact);
}

static hence_status doubt_tuple(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    (void)table;
    (void)arity;
    const struct pair_work *work = context;
    const struct ends ends = work->relation->ends;
    TRY(meet_pair(work, (struct pair){tuple[ends.source], tuple[ends.target]}, NULL));
    return update_check_budget(work->removal->doubts->update);
}

static hence_status doubt_relation(void *context, const struct relation *relation)
{
    struct pair_removal *removal = context;
    struct closable *own = NULL;
    bool holds = false;
    TRY(guards_find(&removal->guards, relation->table, relation->names, &own));
    if (!own) {
        return HENCE_OK;
    }
    TRY(guards_hold(&removal->guards, own, removal->level + 1, &holds));
    if (holds) {
        return HENCE_OK;
    }
    struct pair_work work = work_on(removal, own);
    return scan_each(&removal->doubts->txn->reader, relation->table, LAYERS_OLD,
                     HENCE_FACTS_DERIVED, relation->names, doubt_tuple, &work);
}

static hence_status spread_by_guards(void *context, uint64_t level, unsigned layer)
{
    struct pair_removal *removal = context;
    removal->level = level;
    return guards_each_broken(&removal->guards, layer, doubt_relation, removal);
}

/* Moves reversed pairs into the batch, sorted. */
static hence_status take_batch(struct pair_removal *removal, struct pairs *reversed)
{
    TRY(pairs_sort(reversed));
    removal->batch.count = 0;
    for (size_t i = 0; i < reversed->count; i++) {
        const struct pair pair = pairs_items(reversed)[i];
        TRY(ARRAY_PUSH(reversed->control, removal->batch,
                       {pair.source, pair.target, PAIR_SUPPORTED_FROM_ABOVE, ABOVE_ALL_LEVELS}));
    }
    reversed->count = 0;
    return HENCE_OK;
}

/* Any lost pair may be the head of some other rule, which nothing here has tried. */
static hence_status lose_pair(const struct pair_work *work, struct doubtful_pair lost)
{
    const struct pair pair = {lost.source, lost.target};
    size_t fact = 0;
    TRY(pair_find(work->removal->doubts, work->relation, pair, &fact));
    TRY(doubts_lose(work->removal->doubts, fact));
    TRY(note_loss(work->removal, pair));
    if (lost.support == PAIR_UNSUPPORTED) {
        return HENCE_OK;
    }
    TRY(doubts_postpone(work->removal->doubts, fact, lost.from));
    return pairs_add(&work->own->may_return, pair.target, pair.source);
}

static hence_status lose_unsupported(const struct pair_work *work, struct ties *ties)
{
    struct pair_removal *removal = work->removal;
    struct pairs *lost = &removal->lost;
    lost->count = 0;
    TRY(ties_list_failed(ties, lost));
    for (size_t i = 0; i < lost->count; i++) {
        const struct pair tied = pairs_items(lost)[i];
        TRY(lose_pair(
            work, (struct doubtful_pair){tied.target, tied.source, PAIR_TIED, removal->level + 1}));
    }
    for (size_t i = 0; i < removal->batch.count; i++) {
        const struct doubtful_pair doubtful = removal->batch.items[i];
        if (doubtful.support < PAIR_TIED) {
            TRY(lose_pair(work, doubtful));
            TRY(pairs_add(lost, doubtful.source, doubtful.target));
        }
    }
    for (size_t i = 0; i < lost->count; i++) {
        TRY(follow_extensions(work, pairs_items(lost)[i], ties));
    }
    return HENCE_OK;
}

/* The losses of one wave put the next in doubt. */
static hence_status decide_in_waves(const struct pair_work *work, uint64_t *attempts)
{
    struct pair_removal *removal = work->removal;
    bool closed = false;
    TRY(guards_hold(&removal->guards, work->own, removal->level, &closed));
    while (work->own->doubtful.count) {
        TRY(take_batch(removal, &work->own->doubtful));
        *attempts += removal->batch.count;
        if (closed) {
            TRY(find_last_edges(&removal->graph, work->relation, removal->level,
                                removal->batch.items, removal->batch.count));
        }
        struct ties ties;
        hence_status status = ties_decide(&ties, &removal->graph, work->relation, removal->level,
                                          removal->batch.items, removal->batch.count);
        if (status == HENCE_OK) {
            status = lose_unsupported(work, &ties);
        }
        ties_free(&ties);
        TRY(status);
    }
    return HENCE_OK;
}

/* Ties are searched for all sources of a batch at once, at a cost for each source and node. */
static hence_status decide_by_sources(const struct pair_work *work, uint64_t *attempts)
{
    struct pairs *gathered = &work->own->gathered;
    TRY(pairs_sort(gathered));
    for (size_t first = 0, sources = 1; first < gathered->count; sources++) {
        for (const size_t end = pairs_group_end(gathered, first); first < end; first++) {
            const struct pair pair = pairs_items(gathered)[first];
            TRY(pairs_add(&work->own->doubtful, pair.target, pair.source));
        }
        if (sources % SOURCES_A_BATCH == 0 || first == gathered->count) {
            TRY(decide_in_waves(work, attempts));
        }
    }
    gathered->count = 0;
    return HENCE_OK;
}

static hence_status settle_retry(const struct pair_work *work, struct doubtful_pair tried)
{
    struct pair_removal *removal = work->removal;
    const struct pair pair = {tried.source, tried.target};
    size_t fact = 0;
    TRY(pair_find(removal->doubts, work->relation, pair, &fact));
    if (tried.support != PAIR_WITNESSED) {
        return doubts_postpone(removal->doubts, fact, tried.from);
    }
    TRY(doubts_return(removal->doubts, fact, removal->level, true));
    return follow_extensions(work, pair, NULL);
}

static hence_status retry_gathered(const struct pair_work *work, uint64_t *attempts)
{
    struct pair_removal *removal = work->removal;
    bool closed = false;
    pairs_reverse(&work->own->gathered);
    TRY(take_batch(removal, &work->own->gathered));
    *attempts = removal->batch.count;
    TRY(guards_hold(&removal->guards, work->own, removal->level, &closed));
    if (!closed || !work->own->was_closed) {
        return HENCE_OK;
    }
    TRY(find_last_edges(&removal->graph, work->relation, removal->level, removal->batch.items,
                        removal->batch.count));
    for (size_t i = 0; i < removal->batch.count; i++) {
        TRY(settle_retry(work, removal->batch.items[i]));
    }
    return HENCE_OK;
}

static hence_status gather_pair(struct pair_removal *removal, size_t fact)
{
    struct closable *own = NULL;
    TRY(find_relation(removal, fact, &own));
    /* It is lost already, or else its transitive clause has left the program. */
    if (!own) {
        return doubts_lose(removal->doubts, fact);
    }
    const struct pair_work work = work_on(removal, own);
    const struct pair pair = pair_of_fact(&work, fact);
    if (own->gathered.count == 0) {
        TRY(VECTOR_PUSH(removal->due, own));
    }
    return pairs_add(&own->gathered, pair.source, pair.target);
}

/* Sees which of the facts meet this fate, one relation at a time. */
static hence_status try_facts(struct pair_removal *removal, const fact_list *facts, enum fate fate)
{
    struct reasoning *reasoning = removal->doubts->update->reasoning;
    for (size_t i = 0; i < facts->count; i++) {
        TRY(gather_pair(removal, facts->items[i]));
    }
    while (removal->due.count) {
        struct pair_work work = work_on(removal, removal->due.items[--removal->due.count]);
        const size_t before = removal->doubts->lost.count;
        uint64_t attempts = 0;
        work.fate = fate;
        monitor_enter(reasoning, work.own->clause);
        const hence_status status =
            (fate == FATE_LOST ? decide_by_sources : retry_gathered)(&work, &attempts);
        monitor_leave(reasoning, attempts, removal->doubts->lost.count - before);
        TRY(status);
    }
    return HENCE_OK;
}

static hence_status decide(void *context, uint64_t level, const fact_list *facts)
{
    struct pair_removal *removal = context;
    removal->level = level;
    return try_facts(removal, facts, FATE_LOST);
}

static hence_status retry(void *context, uint64_t level, const fact_list *facts)
{
    struct pair_removal *removal = context;
    removal->level = level;
    return try_facts(removal, facts, FATE_RETURNED);
}

/* Adds the pair to `returned`, unless it is not lost. It is composed from now on, even if it was an
 * edge. */
static hence_status return_pair(const struct pair_work *work, struct pair pair,
                                struct pairs *returned)
{
    size_t fact = 0;
    TRY(pair_find(work->removal->doubts, work->relation, pair, &fact));
    fact_state *state = doubts_state(work->removal->doubts, fact);
    if (!(*state & FACT_LOST)) {
        return HENCE_OK;
    }
    *state = work->removal->level << FACT_FLAG_BITS | FACT_REPAIRED | FACT_COMPOSED;
    return pairs_add(returned, pair.source, pair.target);
}

static hence_status return_extensions(const struct pair_work *work, struct pair pair,
                                      struct pairs *returned)
{
    struct stored_graph *graph = &work->removal->graph;
    struct node_span edges;
    TRY(stored_graph_edges(graph, work->relation, OUTWARDS, pair.target, NO_ROW_LIMIT, &edges));
    for (size_t i = edges.first; i < edges.end; i++) {
        const term_id next = graph->neighbours.items[i];
        size_t edge = 0;
        TRY(pair_find(graph->doubts, work->relation, (struct pair){pair.target, next}, &edge));
        if (edge_lives(*doubts_state(graph->doubts, edge))) {
            TRY(return_pair(work, (struct pair){pair.source, next}, returned));
        }
    }
    return update_check_budget(graph->doubts->update);
}

/* Afterwards the living pairs are exactly the closure of the living edges, as adding requires. */
static hence_status repair_relation(const struct pair_work *work)
{
    struct pair_removal *removal = work->removal;
    struct pairs *returned = &removal->lost;
    returned->count = 0;
    TRY(take_batch(removal, &work->own->may_return));
    TRY(find_last_edges(&removal->graph, work->relation, ABOVE_ALL_LEVELS, removal->batch.items,
                        removal->batch.count));
    for (size_t i = 0; i < removal->batch.count; i++) {
        const struct doubtful_pair pair = removal->batch.items[i];
        if (pair.support == PAIR_WITNESSED) {
            TRY(return_pair(work, (struct pair){pair.source, pair.target}, returned));
        }
    }
    for (size_t i = 0; i < returned->count; i++) {
        TRY(return_extensions(work, pairs_items(returned)[i], returned));
    }
    return HENCE_OK;
}

static hence_status list_repairable(struct pair_removal *removal)
{
    for (size_t i = 0; i < removal->guards.relations.count; i++) {
        struct closable *own = removal->guards.relations.items[i];
        bool closed = false;
        if (own->may_return.count) {
            TRY(guards_hold(&removal->guards, own, ABOVE_ALL_LEVELS, &closed));
        }
        if (closed) {
            TRY(VECTOR_PUSH(removal->due, own));
        }
    }
    return HENCE_OK;
}

/* A returned pair may be what another relation's guard needs, so there may be several passes. */
static hence_status repair(void *context, uint64_t *passes)
{
    struct pair_removal *removal = context;
    for (*passes = 0;; ++*passes) {
        TRY(list_repairable(removal));
        if (removal->due.count == 0) {
            return HENCE_OK;
        }
        removal->level = *passes;
        while (removal->due.count) {
            const struct pair_work work =
                work_on(removal, removal->due.items[--removal->due.count]);
            TRY(repair_relation(&work));
        }
    }
}

hence_status pair_removal_init(struct pair_removal *removal, struct doubts *doubts)
{
    *removal = (struct pair_removal){
        {removal, decide, spread_loss, spread_by_guards, retry, spread_return, repair},
        doubts,
        .graph = stored_graph_of(doubts),
        .lost = {.control = &doubts->txn->control}};
    return guards_init(&removal->guards, doubts);
}

void pair_removal_free(struct pair_removal *removal)
{
    guards_free(&removal->guards);
    stored_graph_free(&removal->graph);
    free(removal->due.items);
    ARRAY_FREE(removal->graph.control, removal->batch);
    pairs_free(&removal->lost);
}
