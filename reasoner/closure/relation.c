#include "reasoner/closure/relation.h"

enum {
    CHECK_INTERVAL = 1 << 16
};

struct relation relation_of(const struct atom *atom, const term_id *slots)
{
    term_id values[4] = {0};
    for (unsigned i = COLUMN_P; table_is_graph(atom->table) && i < atom->arity; i += 2) {
        const struct argument *argument = &atom->arguments[i];
        values[i] = argument->constant || !slots ? argument->constant : slots[argument->variable];
    }
    return (struct relation){atom->table, values[COLUMN_P], values[COLUMN_G]};
}

void relation_tuple(struct relation relation, term_id source, term_id target, term_id *tuple)
{
    tuple[COLUMN_S] = source;
    tuple[COLUMN_P] = relation.predicate;
    tuple[COLUMN_G] = relation.graph;
    tuple[relation_target_column(relation.table)] = target;
}

hence_status pairs_add(struct pairs *pairs, term_id source, term_id target)
{
    const size_t used = pairs->count * sizeof(struct pair);
    TRY(region_reserve(pairs->control, &pairs->region, used, used + sizeof(struct pair)));
    ((struct pair *)pairs->region.data)[pairs->count++] = (struct pair){source, target};
    return HENCE_OK;
}

static hence_status add_tuple(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    (void)arity;
    return pairs_add(context, tuple[0], tuple[relation_target_column(table)]);
}

hence_status pairs_scan(struct pairs *pairs, struct reader *reader, struct relation relation,
                        unsigned layers, hence_facts facts, struct pair pattern)
{
    term_id tuple[4];
    relation_tuple(relation, pattern.source, pattern.target, tuple);
    return scan_each(reader, relation.table, layers, facts, tuple, add_tuple, pairs);
}

hence_status pairs_copy(struct pairs *pairs, const struct tupleset *set, struct relation relation)
{
    const struct part *part = tupleset_part(set, relation.table, relation.predicate);
    for (size_t i = 0; part && i < part->runs.count; i++) {
        const struct run *run = part->runs.items[i];
        for (size_t row = 0; row < run->count; row++) {
            term_id tuple[4] = {0};
            tuple_of_row(part->name, run_rows(run) + row * run->width, tuple);
            TRY(tuple[COLUMN_G] == relation.graph ? add_tuple(pairs, relation.table, 0, tuple)
                                                  : HENCE_OK);
        }
    }
    return HENCE_OK;
}

void pairs_reverse(struct pairs *pairs)
{
    struct pair *items = pairs->region.data;
    for (size_t i = 0; i < pairs->count; i++) {
        items[i] = (struct pair){items[i].target, items[i].source};
    }
}

hence_status pairs_mirror(struct pairs *pairs)
{
    for (size_t i = 0, count = pairs->count; i < count; i++) {
        TRY(pairs_add(pairs, pairs_items(pairs)[i].target, pairs_items(pairs)[i].source));
    }
    return HENCE_OK;
}

hence_status pairs_sort(struct pairs *pairs)
{
    const struct slice slice = {.rows = pairs->region.data, .count = pairs->count};
    struct pairs sorted = {.control = pairs->control};
    TRY(sorted_rows(pairs->control, &(struct sort_input){&slice, 1, 2, sort_same_columns, 2},
                    &sorted.region, &sorted.count));
    pairs_free(pairs);
    *pairs = sorted;
    return HENCE_OK;
}

void pairs_free(struct pairs *pairs)
{
    region_free(pairs->control, &pairs->region);
    pairs->count = 0;
}

hence_status pairs_to_run(struct pairs *pairs, struct relation relation, bool reversed,
                          struct part_name *name, struct run **run)
{
    *name = (struct part_name){relation.table, relation.graph ? 3 : 2, relation.predicate};
    /* A graph's rows have the target first. */
    const bool in_order = reversed == table_is_graph(relation.table);
    struct pairs taken = *pairs;
    *pairs = (struct pairs){.control = pairs->control};
    if (in_order && !relation.graph) {
        return run_adopt(taken.control, taken.region, taken.count, 2, run);
    }
    const struct slice slice = {taken.region.data, taken.count, 0, relation.graph};
    const uint8_t sources[] = {!in_order, in_order, FROM_MARK};
    const hence_status status =
        run_sort(taken.control, &(struct sort_input){&slice, 1, 2, sources, name->width}, run);
    pairs_free(&taken);
    return status;
}

hence_status nodes_init(struct nodes *nodes, const struct pairs *pairs, const struct pairs *more)
{
    *nodes = (struct nodes){.control = pairs->control, .numbers = {.key_words = 1}};
    const struct slice slices[] = {
        {.rows = pairs->region.data, .count = pairs->count * 2},
        {.rows = more ? more->region.data : NULL, .count = more ? more->count * 2 : 0}};
    TRY(sorted_rows(nodes->control,
                    &(struct sort_input){slices, more ? 2 : 1, 1, sort_same_columns, 1},
                    &nodes->ids, &nodes->count));
    for (size_t i = 0, number = 0; i < nodes->count; i++) {
        TRY(keymap_add(&nodes->numbers, (const term_id *)nodes->ids.data + i, &number));
        TRY(i % CHECK_INTERVAL ? HENCE_OK : control_check(nodes->control));
    }
    return HENCE_OK;
}

void nodes_free(struct nodes *nodes)
{
    region_free(nodes->control, &nodes->ids);
    keymap_free(&nodes->numbers);
}

hence_status graph_of_pairs(struct graph *graph, const struct nodes *nodes,
                            const struct pairs *pairs, bool reversed)
{
    for (size_t i = 0; i < pairs->count; i++) {
        const uint32_t source = nodes_number(nodes, pairs_items(pairs)[i].source);
        const uint32_t target = nodes_number(nodes, pairs_items(pairs)[i].target);
        TRY(graph_add(graph, reversed ? target : source, reversed ? source : target, 0));
        TRY(i % CHECK_INTERVAL ? HENCE_OK : control_check(nodes->control));
    }
    return graph_finish(graph, nodes->count);
}
