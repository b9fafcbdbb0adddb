/* The values of each group of an aggregate, stored so that their extremes follow a change in
 * logarithmic time. docs/internals/aggregates.md has the tables' columns.
 *
 * An item is the values of a function's arguments for some row; the last of them is the one that is
 * compared. Items are stored with their counts in the order of their hashes. A trie on those hashes
 * serves as a tournament: each node with more than a few items has a stored summary of them. Ids
 * have no useful order and values of any length no fixed key, which rules out a sorted index.
 *
 * Invariant: a node has a row exactly if it has more than `value_tree_leaf_items` items and can be
 * split. So the tables depend on the items alone, and not on the order in which they came. */
#ifndef HENCE_JOIN_VALUE_TREE_H
#define HENCE_JOIN_VALUE_TREE_H
#include "reasoner/evaluate/expr/aggregate.h"
#include "reasoner/evaluate/join/stored_rows.h"
#include "storage/tuples/row_list.h"

/* Part of the stored format. Only tests change it, and not during the life of a store. */
extern size_t value_tree_leaf_items;

struct value_tree {
    table_id items;
    table_id nodes; /* Only if there are rankings. */
    unsigned group_width;
    unsigned item_width;
    const struct aggregate_call **rankings; /* The functions that look for an extreme. */
    size_t ranking_count;
    bool lists_items; /* An update must give all the group's items. There are no rankings then. */
};

/* What one ranking makes of some items. */
struct extreme {
    term_id best;     /* ID_NONE if there are none. */
    term_id argument; /* For the ARG forms; may be ID_NONE. */
    uint64_t ties;    /* For COUNT_MIN and COUNT_MAX. */
};

enum {
    EXTREME_COLUMNS = 3,
    MOST_RANKINGS = MAX_ARITY / EXTREME_COLUMNS
};

struct tree_summary {
    uint64_t items;
    struct extreme extremes[MOST_RANKINGS];
};

static inline size_t value_tree_item_arity(const struct value_tree *tree)
{
    return (size_t)tree->group_width + tree->item_width + 2;
}

static inline size_t value_tree_node_arity(const struct value_tree *tree)
{
    return tree->group_width + 2 + EXTREME_COLUMNS * tree->ranking_count;
}

/* The id that goes before an item in its row. */
term_id value_tree_hash(const term_id *item, unsigned width);

/* The rows that a table is to lose and to gain, each in order. */
struct row_changes {
    struct row_list removed;
    struct row_list added;
};

MUST_USE hence_status row_list_append(struct row_list *list, const term_id *row);

/* Works on the stored tree, one group after another. */
struct tree_walk {
    const struct value_tree *tree;
    struct evaluator *evaluator;
    struct stored_rows items;
    struct stored_rows nodes;
    term_id key[MAX_ARITY]; /* Starts with the group. */
    uint64_t comparisons;
    struct row_list merged;
    /* For updates. */
    struct row_changes *item_changes;
    struct row_changes *node_changes;
    /* Sees each change of an item's count. May be null. */
    hence_status (*on_count)(void *context, const term_id *item, int64_t before, int64_t after);
    void *context;
};

/* Without `stored` the tree counts as empty. Call tree_walk_end() after a failure too. */
MUST_USE hence_status tree_walk_begin(struct tree_walk *walk, const struct value_tree *tree,
                                      struct evaluator *evaluator, bool stored);
/* Returns the work that was done, in the unit of costs.h. */
uint64_t tree_walk_end(struct tree_walk *walk);

/* Rows of a hash, an item and a signed count, in order. */
struct counted_items {
    const term_id *rows;
    size_t count;
};

/* Adds the changes to a group's counts. Groups must come in order, each once. Gives the summary of
 * the new items if there are rankings, and with `lists_items` the items, until the next call. */
MUST_USE hence_status value_tree_update(struct tree_walk *walk, const term_id *group,
                                        struct counted_items changes, struct tree_summary *summary,
                                        struct counted_items *items);

/* Lists a group's stored items, but for parts of the tree whose best value under the first ranking
 * is not wanted. */
struct tree_search {
    hence_status (*is_wanted)(void *context, term_id value, bool *wanted);
    hence_status (*visit)(void *context, const term_id *item);
    void *context;
};

MUST_USE hence_status value_tree_search(struct tree_walk *walk, const term_id *group,
                                        const struct tree_search *search);
#endif
