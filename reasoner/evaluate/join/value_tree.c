#include "reasoner/evaluate/join/value_tree.h"

#include "reasoner/evaluate/expr/function.h"
#include "reasoner/evaluate/expr/order.h"

enum {
    LEVELS = 8,
    BITS_A_LEVEL = 3,
    CHILDREN = 1 << BITS_A_LEVEL,
    HASH_BITS = LEVELS * BITS_A_LEVEL
};

size_t value_tree_leaf_items = 32;

/* The hashes from `start` on that agree with it in their first `level` digits. */
struct node {
    unsigned level;
    int64_t start;
};

static int64_t node_end(struct node node)
{
    return node.start + ((int64_t)1 << (HASH_BITS - node.level * BITS_A_LEVEL));
}

static struct node node_child(struct node node, int64_t number)
{
    const unsigned level = node.level + 1;
    return (struct node){level, node.start + (number << (HASH_BITS - level * BITS_A_LEVEL))};
}

/* Children sort before their parent, which is the order in which their rows are made. */
static term_id node_name(struct node node)
{
    return id_integer(node_end(node) * LEVELS + (LEVELS - 1 - node.level));
}

/* The finaliser of SplitMix64. The result is stored, so this must never change. */
term_id value_tree_hash(const term_id *item, unsigned width)
{
    uint64_t state = 0;
    for (unsigned i = 0; i < width; i++) {
        state ^= item[i];
        state = (state ^ state >> 30) * 0xBF58476D1CE4E5B9U;
        state = (state ^ state >> 27) * 0x94D049BB133111EBU;
    }
    return id_integer((int64_t)(state >> (64 - HASH_BITS)));
}

hence_status row_list_append(struct row_list *list, const term_id *row)
{
    term_id *added = NULL;
    TRY(row_list_add(list, &added));
    row_copy(added, row, (unsigned)list->width);
    return HENCE_OK;
}

hence_status tree_walk_begin(struct tree_walk *walk, const struct value_tree *tree,
                             struct evaluator *evaluator, bool stored)
{
    struct reader *reader = evaluator_reader(evaluator);
    *walk = (struct tree_walk){
        tree, evaluator,
        .merged = {.control = &reader->txn->control, .width = tree->item_width + 2}};
    if (stored) {
        TRY(stored_rows_open(&walk->items, reader, tree->items));
    }
    if (stored && tree->ranking_count) {
        TRY(stored_rows_open(&walk->nodes, reader, tree->nodes));
    }
    return HENCE_OK;
}

uint64_t tree_walk_end(struct tree_walk *walk)
{
    const uint64_t cost =
        walk->comparisons + stored_rows_cost(&walk->items) + stored_rows_cost(&walk->nodes);
    stored_rows_close(&walk->items);
    stored_rows_close(&walk->nodes);
    row_list_free(&walk->merged);
    return cost;
}

static hence_status merge_extreme(struct tree_walk *walk, const struct aggregate_function *function,
                                  struct extreme *held, struct extreme offered)
{
    int order = function->extreme;
    walk->comparisons++;
    if (held->best) {
        const enum order_ties ties =
            function->fold == FOLD_EXTREME ? ORDER_BY_TERM : ORDER_BY_VALUE;
        TRY(order_terms(walk->evaluator, offered.best, held->best, ties, &order));
    }
    if (order) {
        *held = order * function->extreme > 0 ? offered : *held;
        return HENCE_OK;
    }
    held->ties += offered.ties;
    TRY(order_keep_further(walk->evaluator, function->extreme, &held->best, offered.best));
    return order_keep_further(walk->evaluator, function->pick, &held->argument, offered.argument);
}

static void clear_summary(const struct value_tree *tree, struct tree_summary *summary)
{
    summary->items = 0;
    memset(summary->extremes, 0, tree->ranking_count * sizeof *summary->extremes);
}

static hence_status merge_summary(struct tree_walk *walk, struct tree_summary *summary,
                                  const struct tree_summary *part)
{
    summary->items += part->items;
    for (size_t i = 0; part->items && i < walk->tree->ranking_count; i++) {
        TRY(merge_extreme(walk, walk->tree->rankings[i]->function, &summary->extremes[i],
                          part->extremes[i]));
    }
    return HENCE_OK;
}

static hence_status summarise_items(struct tree_walk *walk, struct counted_items items,
                                    struct tree_summary *summary)
{
    const struct value_tree *tree = walk->tree;
    const unsigned width = tree->item_width;
    clear_summary(tree, summary);
    summary->items = items.count;
    for (size_t i = 0; i < tree->ranking_count; i++) {
        const struct aggregate_call *call = tree->rankings[i];
        const term_id *item = items.rows + 1;
        for (size_t left = items.count; left; left--, item += width + 2) {
            struct extreme own = {.best = item[width - 1]};
            if (call->function->fold == FOLD_ARGUMENT && item[0] != ID_UNDEF) {
                own.argument = item[0];
            } else if (call->function->fold == FOLD_TIES) {
                own.ties = call->distinct ? 1 : item[width];
            }
            TRY(merge_extreme(walk, call->function, &summary->extremes[i], own));
        }
    }
    return HENCE_OK;
}

static void encode_node(const struct tree_walk *walk, struct node node,
                        const struct tree_summary *summary, term_id *row)
{
    row_copy(row, walk->key, walk->tree->group_width);
    row += walk->tree->group_width;
    *row++ = node_name(node);
    *row++ = id_integer((int64_t)summary->items);
    for (size_t i = 0; i < walk->tree->ranking_count; i++) {
        *row++ = summary->extremes[i].best;
        *row++ = MAX(summary->extremes[i].argument, ID_UNDEF);
        *row++ = id_integer((int64_t)summary->extremes[i].ties);
    }
}

/* Leaves the summary empty if the node has no row. */
static hence_status read_node(struct tree_walk *walk, struct node node,
                              struct tree_summary *summary)
{
    const unsigned length = walk->tree->group_width + 1;
    clear_summary(walk->tree, summary);
    if (node.level == LEVELS) {
        return HENCE_OK;
    }
    walk->key[length - 1] = node_name(node);
    TRY(stored_rows_seek(&walk->nodes, walk->key, length));
    if (!stored_rows_at(&walk->nodes, walk->key, length)) {
        return HENCE_OK;
    }
    const term_id *row = walk->nodes.row + length;
    summary->items = (uint64_t)id_integer_value(*row++);
    for (size_t i = 0; i < walk->tree->ranking_count; i++, row += EXTREME_COLUMNS) {
        summary->extremes[i] = (struct extreme){row[0], row[1] == ID_UNDEF ? ID_NONE : row[1],
                                                (uint64_t)id_integer_value(row[2])};
    }
    return HENCE_OK;
}

static hence_status seek_items(struct tree_walk *walk, struct node node)
{
    walk->key[walk->tree->group_width] = id_integer(node.start);
    return stored_rows_seek(&walk->items, walk->key, walk->tree->group_width + 1);
}

/* The stored row at hand from its hash on, or null if it lies past the node. */
static const term_id *item_in(const struct tree_walk *walk, struct node node)
{
    const unsigned length = walk->tree->group_width;
    const bool is_inside = stored_rows_at(&walk->items, walk->key, length) &&
                           walk->items.row[length] < id_integer(node_end(node));
    return is_inside ? walk->items.row + length : NULL;
}

/* Takes the items of a node from the front of `rest`. */
static struct counted_items take_items(const struct tree_walk *walk, struct counted_items *rest,
                                       struct node node)
{
    const unsigned width = walk->tree->item_width + 2;
    const term_id end = id_integer(node_end(node));
    const struct counted_items taken = {
        rest->rows, rows_bisect(rest->rows, width, 0, rest->count, &end, 1, false)};
    if (taken.count) {
        *rest = (struct counted_items){rest->rows + taken.count * width, rest->count - taken.count};
    }
    return taken;
}

static hence_status add_item_row(struct tree_walk *walk, struct row_list *list,
                                 const term_id *hashed, int64_t count)
{
    const unsigned groups = walk->tree->group_width;
    term_id *row = NULL;
    TRY(row_list_add(list, &row));
    row_copy(row, walk->key, groups);
    row_copy(row + groups, hashed, walk->tree->item_width + 1);
    row[list->width - 1] = id_integer(count);
    return HENCE_OK;
}

static hence_status change_count(struct tree_walk *walk, const term_id *change, int64_t before,
                                 int64_t *after)
{
    *after = before + (int64_t)change[walk->tree->item_width + 1];
    if (*after < 0) {
        return FAIL(HENCE_CORRUPT, "an aggregate's stored values lack one that is being removed");
    }
    if (before) {
        TRY(add_item_row(walk, &walk->item_changes->removed, change, before));
    }
    if (*after) {
        TRY(add_item_row(walk, &walk->item_changes->added, change, *after));
    }
    if (!walk->on_count) {
        return HENCE_OK;
    }
    return walk->on_count(walk->context, change + 1, before, *after);
}

/* For where the other items do not matter, or there are none. */
static hence_status change_counts(struct tree_walk *walk, struct counted_items changes,
                                  bool may_be_stored)
{
    const unsigned width = walk->tree->item_width + 2;
    const unsigned length = walk->tree->group_width + width - 1;
    for (size_t i = 0; i < changes.count; i++) {
        const term_id *change = changes.rows + i * width;
        int64_t count = 0;
        if (may_be_stored) {
            row_copy(walk->key + walk->tree->group_width, change, width - 1);
            TRY(stored_rows_seek(&walk->items, walk->key, length));
            if (stored_rows_at(&walk->items, walk->key, length)) {
                count = id_integer_value(walk->items.row[length]);
            }
        }
        TRY(change_count(walk, change, count, &count));
    }
    return HENCE_OK;
}

/* Applies the changes to all the stored items of a node, and gives the outcome. */
static hence_status merge_items(struct tree_walk *walk, struct node node,
                                struct counted_items changes, struct counted_items *items)
{
    const unsigned length = walk->tree->item_width + 1;
    TRY(seek_items(walk, node));
    if (!item_in(walk, node)) {
        *items = changes;
        return change_counts(walk, changes, false);
    }
    walk->merged.count = 0;
    for (const term_id *stored; (stored = item_in(walk, node)) || changes.count;) {
        int order = stored ? -1 : 1;
        order = stored && changes.count ? row_compare(stored, changes.rows, length) : order;
        int64_t count = order <= 0 ? id_integer_value(stored[length]) : 0;
        term_id *row = NULL;
        TRY(row_list_add(&walk->merged, &row));
        row_copy(row, order <= 0 ? stored : changes.rows, length);
        if (order >= 0) {
            TRY(change_count(walk, changes.rows, count, &count));
            changes = (struct counted_items){changes.rows + length + 1, changes.count - 1};
        }
        if (order <= 0) {
            TRY(stored_rows_next(&walk->items));
        }
        row[length] = (uint64_t)count;
        walk->merged.count -= count == 0;
    }
    *items = (struct counted_items){walk->merged.region.data, walk->merged.count};
    return HENCE_OK;
}

/* Makes the rows of a node that had none, and of those below it. */
static hence_status build_node(struct tree_walk *walk, struct node node, struct counted_items items,
                               struct tree_summary *summary)
{
    if (items.count <= value_tree_leaf_items || node.level == LEVELS) {
        return summarise_items(walk, items, summary);
    }
    TRY(control_check(walk->merged.control));
    clear_summary(walk->tree, summary);
    for (int64_t i = 0; i < CHILDREN; i++) {
        const struct node child = node_child(node, i);
        struct tree_summary part;
        TRY(build_node(walk, child, take_items(walk, &items, child), &part));
        TRY(merge_summary(walk, summary, &part));
    }
    term_id row[MAX_ARITY];
    encode_node(walk, node, summary, row);
    return row_list_append(&walk->node_changes->added, row);
}

static hence_status update_node(struct tree_walk *walk, struct node node,
                                struct counted_items changes, struct tree_summary *summary)
{
    TRY(read_node(walk, node, summary));
    if (summary->items == 0) {
        TRY(merge_items(walk, node, changes, &changes));
        return build_node(walk, node, changes, summary);
    }
    if (changes.count == 0) {
        return HENCE_OK;
    }
    TRY(control_check(walk->merged.control));
    term_id before[MAX_ARITY];
    term_id after[MAX_ARITY];
    encode_node(walk, node, summary, before);
    clear_summary(walk->tree, summary);
    for (int64_t i = 0; i < CHILDREN; i++) {
        const struct node child = node_child(node, i);
        struct tree_summary part;
        TRY(update_node(walk, child, take_items(walk, &changes, child), &part));
        TRY(merge_summary(walk, summary, &part));
    }
    encode_node(walk, node, summary, after);
    if (row_compare(before, after, (unsigned)value_tree_node_arity(walk->tree)) == 0) {
        return HENCE_OK;
    }
    if (summary->items > value_tree_leaf_items) {
        TRY(row_list_append(&walk->node_changes->added, after));
    }
    return row_list_append(&walk->node_changes->removed, before);
}

hence_status value_tree_update(struct tree_walk *walk, const term_id *group,
                               struct counted_items changes, struct tree_summary *summary,
                               struct counted_items *items)
{
    row_copy(walk->key, group, walk->tree->group_width);
    if (walk->tree->ranking_count) {
        return update_node(walk, (struct node){0}, changes, summary);
    }
    if (walk->tree->lists_items) {
        return merge_items(walk, (struct node){0}, changes, items);
    }
    return change_counts(walk, changes, true);
}

static hence_status search_node(struct tree_walk *walk, struct node node,
                                const struct tree_search *search)
{
    struct tree_summary summary;
    TRY(read_node(walk, node, &summary));
    if (summary.items == 0) {
        TRY(seek_items(walk, node));
        for (const term_id *stored; (stored = item_in(walk, node));) {
            TRY(search->visit(search->context, stored + 1));
            TRY(stored_rows_next(&walk->items));
        }
        return HENCE_OK;
    }
    bool wanted = false;
    TRY(control_check(walk->merged.control));
    TRY(search->is_wanted(search->context, summary.extremes[0].best, &wanted));
    for (int64_t i = 0; wanted && i < CHILDREN; i++) {
        TRY(search_node(walk, node_child(node, i), search));
    }
    return HENCE_OK;
}

hence_status value_tree_search(struct tree_walk *walk, const term_id *group,
                               const struct tree_search *search)
{
    ASSERT(walk->tree->ranking_count > 0);
    row_copy(walk->key, group, walk->tree->group_width);
    return search_node(walk, (struct node){0}, search);
}
