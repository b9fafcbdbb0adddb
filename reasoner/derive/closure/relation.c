#include "reasoner/derive/closure/relation.h"

#include "storage/transaction/changes.h"
#include "storage/transaction/estimate.h"

struct relation relation_of_tuple(table_id table, unsigned arity, struct ends ends,
                                  const term_id *tuple)
{
    struct relation relation = {table, (uint8_t)arity, ends, {0}};
    for (unsigned i = 0; i < arity; i++) {
        relation.names[i] = is_end(ends, i) ? ID_NONE : tuple[i];
    }
    return relation;
}

struct relation relation_of(const struct atom *atom, struct ends ends)
{
    term_id pattern[WIDEST_RELATION] = {0};
    atom_pattern(atom, pattern);
    return relation_of_tuple(atom->table, atom->arity, ends, pattern);
}

void relation_tuple(const struct relation *relation, term_id source, term_id target,
                    term_id tuple[static WIDEST_RELATION])
{
    row_copy(tuple, relation->names, WIDEST_RELATION);
    tuple[relation->ends.source] = source;
    tuple[relation->ends.target] = target;
}

void relation_key(const struct relation *relation, uint64_t key[static RELATION_KEY_WORDS])
{
    key[0] = (uint64_t)relation->table << 16 | (uint64_t)relation->ends.source << 8 |
             relation->ends.target;
    row_copy(key + 1, relation->names, WIDEST_RELATION);
}

bool relation_meets(const struct relation *relation, const struct atom *atom)
{
    bool meets = atom->table == relation->table;
    for (unsigned i = 0; meets && i < atom->arity; i++) {
        const term_id constant = atom->arguments[i].constant;
        meets = !constant || !relation->names[i] || constant == relation->names[i];
    }
    return meets;
}

/* The names that a relation lacks, as a pair. If there is but one, it is there twice. */
struct naming {
    struct ends columns;
    struct pairs found;
};

static hence_status note_names(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    (void)table;
    (void)arity;
    struct naming *naming = context;
    struct pairs *found = &naming->found;
    const struct pair names = {tuple[naming->columns.source], tuple[naming->columns.target]};
    return found->count && memcmp(&pairs_items(found)[found->count - 1], &names, sizeof names) == 0
               ? HENCE_OK
               : pairs_add(found, names.source, names.target);
}

hence_status relation_each(struct reader *reader, const struct relation *relation, unsigned layers,
                           relation_visitor *visit, void *context)
{
    struct naming naming = {{WIDEST_RELATION, 0}, {.control = &reader->txn->control}};
    for (uint8_t i = 0; i < relation->arity; i++) {
        if (!relation->names[i] && !is_end(relation->ends, i)) {
            naming.columns = (struct ends){MIN(naming.columns.source, i), i};
        }
    }
    if (naming.columns.source == WIDEST_RELATION) {
        return visit(context, relation);
    }
    hence_status status = scan_each(reader, relation->table, layers, HENCE_FACTS_ALL,
                                    relation->names, note_names, &naming);
    if (status == HENCE_OK) {
        status = pairs_sort(&naming.found);
    }
    for (size_t i = 0; i < naming.found.count && status == HENCE_OK; i++) {
        struct relation named = *relation;
        named.names[naming.columns.source] = pairs_items(&naming.found)[i].source;
        named.names[naming.columns.target] = pairs_items(&naming.found)[i].target;
        status = control_check(naming.found.control);
        if (status == HENCE_OK) {
            status = visit(context, &named);
        }
    }
    pairs_free(&naming.found);
    return status;
}

static hence_status visit_matches(const struct clause *clause, const struct plan *plan,
                                  struct join *join, relation_visitor *visit, void *context)
{
    const struct atom *head = clause->head;
    for (join_open(join);;) {
        TRY(join_next(join));
        struct relation relation = relation_of(head, clause->closure.ends);
        for (unsigned i = 0; i < head->arity; i++) {
            if (!head->arguments[i].constant && plan->bound[head->arguments[i].variable]) {
                relation.names[i] = join->slots[head->arguments[i].variable];
            }
        }
        TRY(visit(context, &relation));
    }
}

hence_status relation_each_guarded(struct reasoning *reasoning, const struct clause *clause,
                                   unsigned layers, const unsigned *literal_layers,
                                   relation_visitor *visit, void *context)
{
    if (clause->closure.guard.count == 0) {
        const struct relation relation = relation_of(clause->head, clause->closure.ends);
        return visit(context, &relation);
    }
    struct join_context *joins = &reasoning->workers[0].context;
    struct plan *plan = NULL;
    struct join *join = NULL;
    TRY(plan_make(joins->reader,
                  &(struct plan_request){.body = &clause->closure.guard,
                                         .variable_count = clause->rule->variable_count,
                                         .layers = layers,
                                         .literal_layers = literal_layers},
                  &plan));
    hence_status status = plan->top.empty ? HENCE_END : join_new(joins, plan, &join);
    if (status == HENCE_OK) {
        status = visit_matches(clause, plan, join, visit, context);
    }
    join_free(join);
    plan_free(plan);
    return status_finished(status);
}

hence_status relation_estimate(struct reader *reader, const struct relation *relation,
                               unsigned layers, struct pair pattern, double *count)
{
    term_id tuple[WIDEST_RELATION];
    struct estimate estimate;
    relation_tuple(relation, pattern.source, pattern.target, tuple);
    TRY(estimate_pattern(reader, relation->table, layers, HENCE_FACTS_ALL, tuple, false,
                         &estimate));
    *count = estimate.rows;
    return HENCE_OK;
}

struct pair_scan {
    struct pairs *pairs;
    struct ends ends;
};

static hence_status add_tuple(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    (void)table;
    (void)arity;
    const struct pair_scan *scan = context;
    return pairs_add(scan->pairs, tuple[scan->ends.source], tuple[scan->ends.target]);
}

hence_status pairs_scan(struct pairs *pairs, struct reader *reader, const struct relation *relation,
                        unsigned layers, hence_facts facts, struct pair pattern)
{
    term_id tuple[WIDEST_RELATION];
    relation_tuple(relation, pattern.source, pattern.target, tuple);
    return scan_each(reader, relation->table, layers, facts, tuple, add_tuple,
                     &(struct pair_scan){pairs, relation->ends});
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
    if (pairs->count < 2) {
        return HENCE_OK;
    }
    const struct slice slice = {.rows = pairs->region.data, .count = pairs->count};
    struct pairs sorted = {.control = pairs->control};
    TRY(sorted_rows(pairs->control, &(struct sort_input){&slice, 1, 2, sort_same_columns, 2},
                    &sorted.region, &sorted.count));
    pairs_free(pairs);
    *pairs = sorted;
    return HENCE_OK;
}

size_t pairs_group_end(const struct pairs *pairs, size_t first)
{
    return rows_gallop(pairs->region.data, 2, first, pairs->count,
                       &pairs_items(pairs)[first].source, 1, true);
}

void pairs_free(struct pairs *pairs)
{
    region_free(pairs->control, &pairs->region);
    region_free(pairs->control, &pairs->stamps);
    pairs->stamp = 0;
    pairs->count = 0;
}

bool relation_has_target_first(const struct relation *relation)
{
    return part_column(relation->table, 0) == relation->ends.target;
}

/* Sorts rows that are a pair and `extra` further columns into the layout of the relation's part. */
static hence_status sort_as_rows(struct control *control, struct slice slice, unsigned extra,
                                 const struct relation *relation, struct region *rows)
{
    const struct part_name name = part_of_tuple(relation->table, relation->arity, relation->names);
    uint8_t sources[WIDEST_RELATION + 1];
    for (unsigned i = 0; i < name.width; i++) {
        const unsigned column = part_column(name.table, i);
        if (is_end(relation->ends, column)) {
            sources[i] = column == relation->ends.target;
        } else {
            sources[i] = slice.mark ? FROM_KEY : FROM_MARK;
            *(slice.mark ? &slice.key : &slice.mark) = relation->names[column];
        }
    }
    sources[name.width] = 2;
    size_t count = 0;
    TRY(sorted_rows(control,
                    &(struct sort_input){&slice, 1, 2 + extra, sources, name.width + extra}, rows,
                    &count));
    ASSERT(count == slice.count);
    return HENCE_OK;
}

/* Each stamp travels with its pair as a last column, and is then taken out again. */
static hence_status sort_with_stamps(struct pairs *pairs, const struct relation *relation,
                                     unsigned width, struct region *rows)
{
    struct region stamped;
    uint32_t *stamps = pairs->stamps.data;
    TRY(region_new(pairs->control, pairs->count * 3 * sizeof(term_id), &stamped));
    term_id *ids = stamped.data;
    for (size_t i = 0; i < pairs->count; i++) {
        ids[3 * i] = pairs_items(pairs)[i].source;
        ids[3 * i + 1] = pairs_items(pairs)[i].target;
        ids[3 * i + 2] = stamps[i];
    }
    region_free(pairs->control, &pairs->region);
    const hence_status status = sort_as_rows(
        pairs->control, (struct slice){.rows = ids, .count = pairs->count}, 1, relation, rows);
    region_free(pairs->control, &stamped);
    TRY(status);
    ids = rows->data;
    for (size_t i = 0; i < pairs->count; i++) {
        stamps[i] = (uint32_t)ids[i * (width + 1) + width];
        row_copy(ids + i * width, ids + i * (width + 1), width);
    }
    return HENCE_OK;
}

static hence_status pairs_to_run(struct pairs *pairs, const struct relation *relation,
                                 unsigned width, struct run **run)
{
    struct region rows = {0};
    if (width == 2 && !relation_has_target_first(relation)) {
        rows = pairs->region;
        pairs->region = (struct region){0};
    } else if (pairs->stamps.data) {
        TRY(sort_with_stamps(pairs, relation, width, &rows));
    } else {
        TRY(sort_as_rows(pairs->control,
                         (struct slice){.rows = pairs->region.data, .count = pairs->count}, 0,
                         relation, &rows));
    }
    TRY(run_adopt(pairs->control, rows, pairs->count, width, run));
    if (pairs->stamps.data) {
        run_adopt_stamps(*run, pairs->stamps);
        pairs->stamps = (struct region){0};
    }
    return HENCE_OK;
}

static hence_status deliver_through(struct pairs *pairs, struct txn *txn,
                                    const struct relation *relation, struct tupleset *facts,
                                    struct tupleset *set)
{
    const struct part_name name = part_of_tuple(relation->table, relation->arity, relation->names);
    struct run *run = NULL;
    TRY(pairs_to_run(pairs, relation, name.width, &run));
    TRY(tupleset_add_run(facts, name, run));
    tupleset_stamp(facts, pairs->stamp);
    pairs_free(pairs);
    TRY(tupleset_subtract(facts, set));
    if (set != &txn->overlay->facts) {
        TRY(tupleset_subtract(facts, &txn->overlay->facts));
    }
    TRY(txn_drop_known(txn, facts));
    return tupleset_absorb(set, facts);
}

hence_status pairs_deliver(struct pairs *pairs, struct reasoning *reasoning,
                           const struct relation *relation, struct tupleset *set)
{
    if (pairs->count == 0) {
        return HENCE_OK;
    }
    struct tupleset facts;
    tupleset_init(&facts, pairs->control);
    reasoning->workers[0].derivations += pairs->count;
    const hence_status status = deliver_through(pairs, reasoning->txn, relation, &facts, set);
    tupleset_free(&facts);
    return status == HENCE_OK ? reasoning_check_limit(reasoning, set->count) : status;
}

static int compare_numbers(const void *a, const void *b)
{
    const uint32_t left = *(const uint32_t *)a;
    const uint32_t right = *(const uint32_t *)b;
    return (left > right) - (left < right);
}

void sort_numbers(uint32_t *numbers, size_t count)
{
    qsort(numbers, count, sizeof *numbers, compare_numbers);
}

hence_status nodes_add(struct nodes *nodes, term_id id, uint32_t *number)
{
    size_t found = 0;
    TRY(keymap_add(&nodes->ids, &id, &found));
    *number = (uint32_t)found;
    return HENCE_OK;
}

hence_status nodes_of_pairs(struct nodes *nodes, const struct pairs *pairs,
                            const struct pairs *more)
{
    struct control *control = nodes->ids.control;
    const struct slice slices[] = {
        {.rows = pairs->region.data, .count = pairs->count * 2},
        {.rows = more ? more->region.data : NULL, .count = more ? more->count * 2 : 0}};
    ARRAY(term_id) ids = {0};
    TRY(sorted_rows(control, &(struct sort_input){slices, more ? 2 : 1, 1, sort_same_columns, 1},
                    &ids.region, &ids.count));
    hence_status status = HENCE_OK;
    for (size_t i = 0, number = 0; i < ids.count && status == HENCE_OK; i++) {
        status = keymap_add(&nodes->ids, &ids.items[i], &number);
    }
    ARRAY_FREE(control, ids);
    return status;
}

uint32_t nodes_number(const struct nodes *nodes, term_id id)
{
    return (uint32_t)keymap_find(&nodes->ids, &id);
}

void nodes_free(struct nodes *nodes)
{
    keymap_free(&nodes->ids);
}
