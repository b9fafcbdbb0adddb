/* The edges are the pairs that are explicit or come from other clauses. If a pair (x, z) is lost,
 * its old path had a broken edge (a, b) such that x still reaches a and no longer b, and one such
 * that b still reaches z and a does not. So only such x, or only such z, need a search of their
 * own. */
#include "reasoner/closure/shrink.h"

#include "reasoner/closure/relation.h"
#include "reasoner/materialise/job.h"
#include "storage/store/statistics.h"

enum {
    SAMPLED_PAIRS = 64,
    PAIRS_AN_INSTANCE = 32,
    EDGES_A_ROW = 4
};

static bool in_relation(const struct atom *head, struct relation relation)
{
    const struct relation own = relation_of(head, NULL);
    return own.table == relation.table && own.predicate == relation.predicate &&
           own.graph == relation.graph;
}

/* False unless the stratum is of the kind. */
static bool examine(const struct program *program, uint32_t number, struct relation *relation,
                    bool *symmetric)
{
    const struct stratum *stratum = &program->strata.items[number];
    if (stratum->closure_count == 0 || stratum->has_guards) {
        return false;
    }
    *relation = relation_of(stratum->closures[0]->head, NULL);
    bool transitive = false;
    for (uint32_t i = 0; i < stratum->member_count; i++) {
        const struct clause *clause = stratum_clause(program, stratum, i);
        const enum closure_kind kind = clause->closure.kind;
        transitive |= kind == CLOSURE_TRANSITIVE;
        *symmetric |= kind == CLOSURE_SYMMETRIC;
        if (!in_relation(clause->head, *relation) ||
            (clause->recursive && kind != CLOSURE_TRANSITIVE && kind != CLOSURE_SYMMETRIC)) {
            return false;
        }
    }
    return transitive;
}

static hence_status count_stored(struct reader *reader, struct relation relation, struct pair pair,
                                 double *rows)
{
    term_id pattern[4];
    struct estimate estimate;
    relation_tuple(relation, pair.source, pair.target, pattern);
    TRY(estimate_pattern(reader, relation.table, LAYERS_OLD, HENCE_FACTS_ALL, pattern, false,
                         &estimate));
    *rows = estimate.rows;
    return HENCE_OK;
}

static hence_status weigh(struct reader *reader, struct relation relation,
                          const struct pairs *suspects, bool *pays)
{
    const size_t sampled = MIN(suspects->count, SAMPLED_PAIRS);
    double instances = 0;
    for (size_t i = 0; i < sampled; i++) {
        const struct pair pair = pairs_items(suspects)[i * suspects->count / sampled];
        double before = 0;
        double after = 0;
        TRY(count_stored(reader, relation, (struct pair){ID_NONE, pair.source}, &before));
        TRY(count_stored(reader, relation, (struct pair){pair.target, ID_NONE}, &after));
        instances += (before + 1) * (after + 1) * (before + after) * (double)suspects->count /
                     (double)sampled;
    }
    double pairs = 0;
    TRY(count_stored(reader, relation, (struct pair){0}, &pairs));
    *pays = instances * PAIRS_AN_INSTANCE > pairs;
    return HENCE_OK;
}

static hence_status copy_suspects(const struct shrinking *shrinking, struct relation relation,
                                  struct pairs *suspects)
{
    TRY(pairs_copy(suspects, shrinking->doubtful, relation));
    return pairs_copy(suspects, shrinking->unasserted, relation);
}

hence_status shrinking_pays(struct reasoning *reasoning, const struct shrinking *shrinking,
                            bool *pays)
{
    struct relation relation;
    bool symmetric = false;
    *pays = false;
    if (shrinking->doubtful->count + shrinking->unasserted->count == 0 ||
        !examine(reasoning->program, shrinking->stratum, &relation, &symmetric)) {
        return HENCE_OK;
    }
    struct pairs suspects = {.control = &reasoning->txn->control};
    hence_status status = copy_suspects(shrinking, relation, &suspects);
    status =
        status == HENCE_OK ? weigh(&reasoning->txn->reader, relation, &suspects, pays) : status;
    pairs_free(&suspects);
    return status;
}

enum {
    FORWARD,
    BACKWARD
};

/* The nodes at the end of a path of at least one edge from a start. */
struct search {
    uint32_t *stamps; /* By node: equal to `stamp` if it was reached. */
    uint32_t stamp;
    uint32_t *reached;
    size_t count;
};

struct shrinker {
    struct reasoning *reasoning;
    const struct shrinking *shrinking;
    struct relation relation;
    bool symmetric;
    job_list jobs;
    struct tupleset heads;
    struct pairs edges;
    struct pairs suspects;
    struct pairs row;
    struct nodes nodes;
    struct graph graphs[2];
    uint32_t *components;
    struct search searches[2];
    bool *affected[2]; /* The x for FORWARD, and the z for BACKWARD. */
    size_t affected_count[2];
    struct graph order; /* From a component to its affected nodes. */
    uint64_t work;
};

static hence_status spend(struct shrinker *shrinker, uint64_t edges)
{
    shrinker->work += edges;
    return shrinker->work / EDGES_A_ROW > shrinker->shrinking->budget
               ? HENCE_END
               : control_check(shrinker->edges.control);
}

static bool was_reached(const struct search *search, uint32_t node)
{
    return node != UINT32_MAX && search->stamps[node] == search->stamp;
}

static hence_status search_from(struct shrinker *shrinker, struct search *search, int direction,
                                uint32_t start)
{
    const struct graph *graph = &shrinker->graphs[direction];
    uint64_t edges = 1;
    search->stamp++;
    search->count = 0;
    for (size_t next = 0; next <= search->count; next++) {
        const uint32_t node = next ? search->reached[next - 1] : start;
        edges += graph->starts[node + 1] - graph->starts[node];
        for (size_t i = graph->starts[node]; i < graph->starts[node + 1]; i++) {
            const uint32_t target = graph->edges.items[i].to;
            if (!was_reached(search, target)) {
                search->stamps[target] = search->stamp;
                search->reached[search->count++] = target;
            }
        }
    }
    return spend(shrinker, edges);
}

static hence_status load_edges(struct shrinker *shrinker)
{
    struct reasoning *reasoning = shrinker->reasoning;
    const struct stratum *stratum = &reasoning->program->strata.items[shrinker->shrinking->stratum];
    for (uint32_t i = 0; i < stratum->member_count; i++) {
        const struct clause *clause = stratum_clause(reasoning->program, stratum, i);
        TRY(clause->recursive
                ? HENCE_OK
                : job_add(reasoning, &shrinker->jobs, clause, NO_PIVOT, plain_view(LAYERS_NEW)));
    }
    TRY(jobs_run(reasoning, &shrinker->jobs, false, &shrinker->heads));
    TRY(pairs_copy(&shrinker->edges, &shrinker->heads, shrinker->relation));
    TRY(pairs_scan(&shrinker->edges, &reasoning->txn->reader, shrinker->relation, LAYERS_NEW,
                   HENCE_FACTS_EXPLICIT, (struct pair){0}));
    TRY(copy_suspects(shrinker->shrinking, shrinker->relation, &shrinker->suspects));
    TRY(shrinker->symmetric ? pairs_mirror(&shrinker->edges) : HENCE_OK);
    TRY(shrinker->symmetric ? pairs_mirror(&shrinker->suspects) : HENCE_OK);
    return pairs_sort(&shrinker->suspects);
}

static hence_status build_graphs(struct shrinker *shrinker)
{
    TRY(nodes_init(&shrinker->nodes, &shrinker->edges, &shrinker->suspects));
    for (int direction = FORWARD; direction <= BACKWARD; direction++) {
        TRY(graph_of_pairs(&shrinker->graphs[direction], &shrinker->nodes, &shrinker->edges,
                           direction));
        TRY(ALLOCATE(shrinker->searches[direction].stamps, shrinker->nodes.count));
        TRY(ALLOCATE(shrinker->searches[direction].reached, shrinker->nodes.count));
        TRY(ALLOCATE(shrinker->affected[direction], shrinker->nodes.count));
    }
    uint32_t count = 0;
    return graph_components(&shrinker->graphs[FORWARD], &shrinker->components, &count);
}

/* Marks `near`, and what it reaches in this direction, except what `far` reaches. */
static hence_status mark_cut_off(struct shrinker *shrinker, int direction, uint32_t near,
                                 uint32_t far)
{
    struct search *searches = shrinker->searches;
    bool *affected = shrinker->affected[!direction];
    TRY(search_from(shrinker, &searches[0], direction, near));
    TRY(search_from(shrinker, &searches[1], direction, far));
    for (size_t i = 0; i <= searches[0].count; i++) {
        const uint32_t node = i ? searches[0].reached[i - 1] : near;
        if (!affected[node] && !was_reached(&searches[1], node)) {
            affected[node] = true;
            shrinker->affected_count[!direction]++;
        }
    }
    return HENCE_OK;
}

static hence_status check_suspect(struct shrinker *shrinker, struct pair pair)
{
    const struct relation relation = shrinker->relation;
    const unsigned arity = txn_table(shrinker->reasoning->txn, relation.table)->arity;
    const uint32_t source = nodes_number(&shrinker->nodes, pair.source);
    const uint32_t target = nodes_number(&shrinker->nodes, pair.target);
    bool holds = source != target && shrinker->components[source] == shrinker->components[target];
    if (!holds) {
        TRY(search_from(shrinker, &shrinker->searches[0], FORWARD, source));
        holds = was_reached(&shrinker->searches[0], target);
    }
    if (!holds) {
        TRY(mark_cut_off(shrinker, BACKWARD, source, target));
        return mark_cut_off(shrinker, FORWARD, target, source);
    }
    term_id tuple[4];
    relation_tuple(relation, pair.source, pair.target, tuple);
    return tupleset_contains(shrinker->shrinking->unasserted, relation.table, arity, tuple)
               ? bag_add(shrinker->shrinking->kept, relation.table, arity, tuple)
               : HENCE_OK;
}

/* Compares a node's stored pairs with the latest search. */
static hence_status collect_lost(struct shrinker *shrinker, int direction, uint32_t node)
{
    struct txn *txn = shrinker->reasoning->txn;
    const struct relation relation = shrinker->relation;
    const term_id id = nodes_id(&shrinker->nodes, node);
    shrinker->row.count = 0;
    TRY(pairs_scan(&shrinker->row, &txn->reader, relation, LAYERS_KEPT, HENCE_FACTS_DERIVED,
                   direction == FORWARD ? (struct pair){id, ID_NONE} : (struct pair){ID_NONE, id}));
    for (size_t i = 0; i < shrinker->row.count; i++) {
        const struct pair pair = pairs_items(&shrinker->row)[i];
        const term_id other = direction == FORWARD ? pair.target : pair.source;
        if (!was_reached(&shrinker->searches[0], nodes_number(&shrinker->nodes, other))) {
            term_id tuple[4];
            relation_tuple(relation, pair.source, pair.target, tuple);
            TRY(bag_add(shrinker->shrinking->lost, relation.table,
                        txn_table(txn, relation.table)->arity, tuple));
        }
    }
    return spend(shrinker, shrinker->row.count);
}

static hence_status run(struct shrinker *shrinker)
{
    TRY(load_edges(shrinker));
    TRY(build_graphs(shrinker));
    for (size_t i = 0; i < shrinker->suspects.count; i++) {
        TRY(check_suspect(shrinker, pairs_items(&shrinker->suspects)[i]));
    }
    const int direction = shrinker->affected_count[BACKWARD] < shrinker->affected_count[FORWARD];
    for (uint32_t node = 0; node < shrinker->nodes.count; node++) {
        TRY(shrinker->affected[direction][node]
                ? graph_add(&shrinker->order, shrinker->components[node], node, 0)
                : HENCE_OK);
    }
    TRY(graph_finish(&shrinker->order, shrinker->nodes.count));
    /* The nodes of a component reach the same, so they share one search. */
    const struct edge *order = shrinker->order.edges.items;
    for (size_t i = 0; i < shrinker->order.edges.count; i++) {
        if (i == 0 || order[i].from != order[i - 1].from) {
            TRY(search_from(shrinker, &shrinker->searches[0], direction, order[i].to));
        }
        TRY(collect_lost(shrinker, direction, order[i].to));
    }
    return HENCE_OK;
}

hence_status shrink_closure(struct reasoning *reasoning, const struct shrinking *shrinking)
{
    const struct pairs none = {.control = &reasoning->txn->control};
    struct shrinker shrinker = {.reasoning = reasoning,
                                .shrinking = shrinking,
                                .edges = none,
                                .suspects = none,
                                .row = none};
    tupleset_init(&shrinker.heads, none.control);
    const hence_status status =
        examine(reasoning->program, shrinking->stratum, &shrinker.relation, &shrinker.symmetric)
            ? run(&shrinker)
            : HENCE_END;
    jobs_free(reasoning, &shrinker.jobs);
    tupleset_free(&shrinker.heads);
    pairs_free(&shrinker.edges);
    pairs_free(&shrinker.suspects);
    pairs_free(&shrinker.row);
    nodes_free(&shrinker.nodes);
    for (int direction = FORWARD; direction <= BACKWARD; direction++) {
        graph_free(&shrinker.graphs[direction]);
        free(shrinker.searches[direction].stamps);
        free(shrinker.searches[direction].reached);
        free(shrinker.affected[direction]);
    }
    graph_free(&shrinker.order);
    free(shrinker.components);
    return status;
}
