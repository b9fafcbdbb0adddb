/* In a closed relation, two known pairs in a row can be replaced by one. So a shortest path through
 * new pairs has at most one known pair before, between or after them, and each of those touches a
 * new pair. It is enough to close the new pairs together with these neighbours.
 *
 * Invariant: a neighbour is left out only if it gives a known pair with each new pair that it meets
 * at that node. A path through it then has a shorter one beside it.
 *
 * A closed relation that is also symmetric is a set of cliques. New pairs link those into groups,
 * and what is new is every pair between two cliques of one group. */
#include "reasoner/derive/closure/extend.h"

#include "reasoner/derive/closure/reach.h"

/* Asks whether pairs are known. */
struct tester {
    const struct relation *relation;
    struct scan scan;
    term_id tuple[WIDEST_RELATION];
    uint32_t slots[WIDEST_RELATION];
    double allowance; /* The tests that may still be made. They could be cubic in number. */
};

static hence_status tester_init(struct tester *tester, struct reader *reader,
                                const struct relation *relation, double allowance)
{
    *tester = (struct tester){.relation = relation, .slots = {0, 1, 2, 3}, .allowance = allowance};
    const column_set all = all_columns(relation->arity);
    const column_set ends = column_bit(relation->ends.source) | column_bit(relation->ends.target);
    relation_tuple(relation, ID_NONE, ID_NONE, tester->tuple);
    return scan_init(&tester->scan, reader,
                     &(struct scan_spec){relation->table, LAYERS_KNOWN, HENCE_FACTS_ALL,
                                         tester->slots, all, all & ~ends},
                     tester->tuple);
}

/* STATUS_ABSENT if the pair is not known, and STATUS_OVER_BUDGET if no more tests are allowed. */
static hence_status test_known(struct tester *tester, term_id source, term_id target)
{
    if (tester->allowance-- <= 0) {
        return STATUS_OVER_BUDGET;
    }
    relation_tuple(tester->relation, source, target, tester->tuple);
    TRY(scan_open(&tester->scan));
    const hence_status status = scan_next(&tester->scan);
    return status == HENCE_END ? STATUS_ABSENT : status;
}

/* `group` is the new pairs with one source or, if `reversed`, those with one target, turned round.
 * A known pair that leads to that node matters only if it cannot go straight to the other end. */
static hence_status add_for_node(struct reader *reader, struct tester *tester,
                                 const struct pair *group, size_t count, bool reversed,
                                 struct pairs *edges)
{
    const size_t first = edges->count;
    const term_id node = group->source;
    ASSERT(count > 0 && group[count - 1].source == node);
    TRY(pairs_scan(edges, reader, tester->relation, LAYERS_KNOWN, HENCE_FACTS_ALL,
                   reversed ? (struct pair){node, ID_NONE} : (struct pair){ID_NONE, node}));
    struct pair *items = edges->region.data;
    size_t kept = first;
    for (size_t i = first; i < edges->count; i++) {
        hence_status status = HENCE_OK;
        for (size_t j = 0; j < count && status == HENCE_OK; j++) {
            status = reversed ? test_known(tester, group[j].target, items[i].target)
                              : test_known(tester, items[i].source, group[j].target);
        }
        /* An untested pair is kept too: an edge too many costs time, but changes no result. */
        const bool keeps = status == STATUS_ABSENT || status == STATUS_OVER_BUDGET;
        if (!keeps) {
            TRY(status);
        }
        if (count > 64 || i % 64 == 0) {
            TRY(control_check(edges->control));
        }
        items[kept] = items[i];
        kept += keeps;
    }
    edges->count = kept;
    return HENCE_OK;
}

static hence_status add_both_sides(struct reader *reader, struct tester *tester,
                                   struct pairs *added, struct pairs *edges)
{
    for (size_t i = 0; i < edges->count; i++) {
        TRY(pairs_add(added, pairs_items(edges)[i].source, pairs_items(edges)[i].target));
    }
    for (int reversed = 0; reversed < 2; reversed++) {
        TRY(pairs_sort(added));
        const struct pair *items = pairs_items(added);
        for (size_t first = 0, last = 0; first < added->count; first = last) {
            last = pairs_group_end(added, first);
            TRY(add_for_node(reader, tester, items + first, last - first, reversed, edges));
        }
        pairs_reverse(added);
    }
    return HENCE_OK;
}

hence_status add_neighbouring_edges(struct reader *reader, const struct relation *relation,
                                    double known, struct pairs *edges)
{
    struct tester tester;
    struct pairs added = {.control = edges->control};
    hence_status status = tester_init(&tester, reader, relation, known);
    if (status == HENCE_OK) {
        status = add_both_sides(reader, &tester, &added, edges);
    }
    scan_free(&tester.scan);
    pairs_free(&added);
    return status;
}

/* The cliques that the new pairs touch. */
struct cliques {
    struct reasoning *reasoning;
    struct control *control;
    const struct relation *relation;
    unsigned layers;
    struct nodes members; /* A clique's members come together. */
    number_array owners;  /* By member: its clique. */
    number_array starts;  /* Of each clique in `members`. */
    ARRAY(bool) lacks_loop;
    struct graph links;
    struct pairs found;
    number_array groups;
    struct graph grouped; /* From a group of linked cliques to those cliques. */
};

static hence_status link_cliques(struct cliques *cliques, uint32_t a, uint32_t b)
{
    TRY(graph_add(&cliques->links, a, b, 0));
    return graph_add(&cliques->links, b, a, 0);
}

static hence_status add_member(struct cliques *cliques, term_id term, uint32_t clique)
{
    uint32_t number = 0;
    TRY(nodes_add(&cliques->members, term, &number));
    if (number == cliques->owners.count) {
        ASSERT(clique + 1 == cliques->starts.count);
        return ARRAY_PUSH(cliques->control, cliques->owners, clique);
    }
    /* A pair that has changed its mark is missing from the layers, so a clique may come in pieces.
     */
    const uint32_t owner = cliques->owners.items[number];
    return owner == clique ? HENCE_OK : link_cliques(cliques, owner, clique);
}

static hence_status find_clique(struct cliques *cliques, term_id term, uint32_t *clique)
{
    const uint32_t number = nodes_number(&cliques->members, term);
    if (number < cliques->owners.count) {
        *clique = cliques->owners.items[number];
        return HENCE_OK;
    }
    *clique = (uint32_t)cliques->starts.count;
    cliques->found.count = 0;
    TRY(pairs_scan(&cliques->found, &cliques->reasoning->txn->reader, cliques->relation,
                   cliques->layers, HENCE_FACTS_ALL, (struct pair){term, ID_NONE}));
    TRY(ARRAY_PUSH(cliques->control, cliques->starts, (uint32_t)cliques->owners.count));
    TRY(ARRAY_PUSH(cliques->control, cliques->lacks_loop, cliques->found.count == 0));
    TRY(add_member(cliques, term, *clique));
    for (size_t i = 0; i < cliques->found.count; i++) {
        TRY(add_member(cliques, pairs_items(&cliques->found)[i].target, *clique));
    }
    return control_check(cliques->control);
}

static hence_status pair_cliques(const struct cliques *cliques, uint32_t a, uint32_t b,
                                 struct pairs *joined)
{
    const uint32_t *starts = cliques->starts.items;
    for (size_t i = starts[a]; i < starts[a + 1]; i++) {
        for (size_t j = starts[b]; j < starts[b + 1]; j++) {
            TRY(pairs_add(joined, nodes_id(&cliques->members, i), nodes_id(&cliques->members, j)));
        }
        if (starts[b + 1] - starts[b] > 64) {
            TRY(control_check(joined->control));
        }
    }
    return HENCE_OK;
}

static hence_status find_joined(struct cliques *cliques, const struct pairs *added,
                                struct pairs *joined)
{
    for (size_t i = 0; i < added->count; i++) {
        uint32_t ends[2];
        TRY(find_clique(cliques, pairs_items(added)[i].source, &ends[0]));
        TRY(find_clique(cliques, pairs_items(added)[i].target, &ends[1]));
        TRY(link_cliques(cliques, ends[0], ends[1]));
    }
    ASSERT(cliques->owners.count == cliques->members.ids.count);
    const size_t count = cliques->starts.count;
    uint32_t group_count = 0;
    TRY(ARRAY_PUSH(cliques->control, cliques->starts, (uint32_t)cliques->owners.count));
    TRY(graph_finish(&cliques->links, count));
    TRY(graph_components(&cliques->links, &cliques->groups, &group_count));
    for (uint32_t clique = 0; clique < count; clique++) {
        TRY(graph_add(&cliques->grouped, cliques->groups.items[clique], clique, 0));
    }
    TRY(graph_finish(&cliques->grouped, group_count));
    for (uint32_t clique = 0; clique < count; clique++) {
        const size_t *group = &cliques->grouped.starts.items[cliques->groups.items[clique]];
        for (size_t i = group[0]; i < group[1]; i++) {
            const uint32_t other = cliques->grouped.edges.items[i].to;
            if (other != clique || cliques->lacks_loop.items[clique]) {
                TRY(pair_cliques(cliques, clique, other, joined));
            }
        }
        TRY(reach_check_limit(cliques->reasoning, cliques->relation->table, joined->count));
        TRY(control_check(joined->control));
    }
    return pairs_sort(joined);
}

hence_status join_cliques(struct reasoning *reasoning, const struct relation *relation,
                          unsigned layers, const struct pairs *added, struct pairs *joined)
{
    struct control *control = added->control;
    struct cliques cliques = {.reasoning = reasoning,
                              .control = control,
                              .relation = relation,
                              .layers = layers,
                              .members = nodes_of(control),
                              .links = {.control = control},
                              .found = {.control = control},
                              .grouped = {.control = control}};
    const hence_status status = find_joined(&cliques, added, joined);
    nodes_free(&cliques.members);
    ARRAY_FREE(control, cliques.owners);
    ARRAY_FREE(control, cliques.starts);
    ARRAY_FREE(control, cliques.lacks_loop);
    ARRAY_FREE(control, cliques.groups);
    graph_free(&cliques.links);
    graph_free(&cliques.grouped);
    pairs_free(&cliques.found);
    return status;
}
