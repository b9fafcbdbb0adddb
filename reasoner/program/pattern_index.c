#include "reasoner/program/pattern_index.h"

static uint64_t shape_hash(uint32_t scope, table_id table, term_id key)
{
    return hash_words((const uint64_t[]){(uint64_t)scope << 32 | table, key}, 2);
}

static uint64_t bucket_hash(uint64_t shape, column_set columns, const term_id *tuple)
{
    uint64_t hash = hash_mix(shape, columns);
    for (; columns; columns &= columns - 1) {
        hash = hash_mix(hash, tuple[__builtin_ctzll(columns)]);
    }
    return hash;
}

static uint32_t first_link(const struct keymap *map, uint64_t hash)
{
    const size_t number = keymap_find(map, &hash);
    return number == KEYMAP_ABSENT ? 0 : (uint32_t)*keymap_value(map, number);
}

static hence_status push_link(struct pattern_index *index, struct keymap *map, uint64_t hash,
                              uint64_t item)
{
    size_t number = 0;
    map->key_words = map->value_words = 1;
    if (!index->links.count) {
        TRY(VECTOR_PUSH(index->links, (struct link){0}));
    }
    TRY(keymap_add(map, &hash, &number));
    TRY(VECTOR_PUSH(index->links, (struct link){item, (uint32_t)*keymap_value(map, number)}));
    *keymap_value(map, number) = index->links.count - 1;
    return HENCE_OK;
}

hence_status pattern_index_add(struct pattern_index *index, uint32_t scope, const struct atom *atom,
                               uint32_t item)
{
    term_id pattern[MAX_ARITY] = {0};
    atom_pattern(atom, pattern);
    const bool graph = table_is_graph(atom->table);
    column_set columns = 0;
    for (unsigned i = 0; i < atom->arity; i++) {
        columns |= pattern[i] && !(graph && i == COLUMN_P) ? column_bit(i) : 0;
    }
    const uint64_t shape = shape_hash(scope, atom->table, graph ? pattern[COLUMN_P] : ID_NONE);
    uint32_t link = first_link(&index->shapes, shape);
    while (link && index->links.items[link].item != columns) {
        link = index->links.items[link].next;
    }
    if (!link) {
        TRY(push_link(index, &index->shapes, shape, columns));
    }
    return push_link(index, &index->buckets, bucket_hash(shape, columns, pattern), item);
}

void pattern_index_free(struct pattern_index *index)
{
    keymap_free(&index->shapes);
    keymap_free(&index->buckets);
    free(index->links.items);
    *index = (struct pattern_index){0};
}

hence_status pattern_index_match(const struct pattern_index *index, uint32_t scope, table_id table,
                                 const term_id *tuple, bucket_visitor *visit, void *context)
{
    /* A graph's atoms have the fact's predicate, or a variable there. */
    for (unsigned keyed = 0; keyed <= table_is_graph(table); keyed++) {
        const uint64_t shape = shape_hash(scope, table, keyed ? tuple[COLUMN_P] : ID_NONE);
        for (uint32_t link = first_link(&index->shapes, shape); link;
             link = index->links.items[link].next) {
            const uint32_t bucket = first_link(
                &index->buckets, bucket_hash(shape, index->links.items[link].item, tuple));
            if (bucket) {
                TRY(visit(context, bucket, 1));
            }
        }
    }
    return HENCE_OK;
}

struct routing {
    const struct pattern_index *index;
    bucket_visitor *visit;
    void *context;
};

static hence_status route_run(const struct routing *routing, uint64_t shape, column_set columns,
                              struct part_name name, const struct run *run)
{
    /* Rows that agree up to the last constant's position can be passed over together. */
    unsigned length = name.width;
    while (length > 0 && !(columns & column_bit(part_column(name.table, length - 1)))) {
        length--;
    }
    term_id tuple[MAX_ARITY];
    for (size_t first = 0, last = 0; first < run->count; first = last) {
        const term_id *row = run_rows(run) + first * run->width;
        last = length ? rows_gallop(run_rows(run), run->width, first + 1, run->count, row, length,
                                    true)
                      : run->count;
        tuple_of_row(name, row, tuple);
        const uint32_t bucket =
            first_link(&routing->index->buckets, bucket_hash(shape, columns, tuple));
        if (bucket) {
            TRY(routing->visit(routing->context, bucket, last - first));
        }
    }
    return HENCE_OK;
}

hence_status pattern_index_route(const struct pattern_index *index, uint32_t scope,
                                 const struct tupleset *set, bucket_visitor *visit, void *context)
{
    const struct routing routing = {index, visit, context};
    for (size_t i = 0; i < set->parts.count; i++) {
        const struct part *part = &set->parts.items[i];
        for (unsigned keyed = 0; keyed <= table_is_graph(part->name.table); keyed++) {
            const uint64_t shape =
                shape_hash(scope, part->name.table, keyed ? part->name.key : ID_NONE);
            for (uint32_t link = first_link(&index->shapes, shape); link;
                 link = index->links.items[link].next) {
                for (size_t j = 0; j < part->runs.count; j++) {
                    TRY(route_run(&routing, shape, index->links.items[link].item, part->name,
                                  part->runs.items[j]));
                }
            }
        }
    }
    return HENCE_OK;
}
