/* Lays out the state of an aggregate, and makes the helper that keeps it. */
#include "reasoner/program/rule_rewriter.h"

static bool needs_values(const struct aggregate_call *call)
{
    return call->argument_count && (call->distinct || aggregate_finds_extreme(call) ||
                                    call->function->fold == FOLD_PRODUCT);
}

/* Goes by the widest that a table can be, whichever functions share their values. */
bool aggregate_can_be_stored(const struct literal *aggregate)
{
    size_t widest = MAX(aggregate->bind_count, (size_t)COUNTER_COLUMNS);
    size_t rankings = 0;
    for (size_t i = 0; i < aggregate->bind_count; i++) {
        const struct aggregate_call *call = &aggregate->binds[i].call;
        if (call->function->by_arrival) {
            return false;
        }
        rankings += aggregate_finds_extreme(call);
        widest = MAX(widest, MAX(call->argument_count, EXTREME_COLUMNS * rankings) + 2);
    }
    return MAX(aggregate->variable_count, (size_t)1) + widest <= MAX_ARITY;
}

static bool exprs_are_equal(const struct expr *a, const struct expr *b, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const bool equal =
            a[i].kind == b[i].kind && a[i].argument_count == b[i].argument_count &&
            (a[i].kind != EXPR_CONSTANT || a[i].constant == b[i].constant) &&
            (a[i].kind != EXPR_VARIABLE || a[i].variable == b[i].variable) &&
            (a[i].kind != EXPR_CALL ||
             (text_equal(function_name(a[i].function), function_name(b[i].function)) &&
              exprs_are_equal(a[i].arguments, b[i].arguments, a[i].argument_count)));
        if (!equal) {
            return false;
        }
    }
    return true;
}

static bool can_share(const struct kept_values *a, const struct kept_values *b)
{
    return a->tree.item_width == b->tree.item_width && a->tree.lists_items == b->tree.lists_items &&
           a->allows_gaps == b->allows_gaps &&
           exprs_are_equal(a->arguments, b->arguments, a->tree.item_width);
}

static hence_status keep_values(struct arena *arena, struct aggregation *aggregation,
                                struct stored_function *function)
{
    const struct aggregate_call *call = function->call;
    const struct kept_values wanted = {
        .tree = {.group_width = aggregation->group_width,
                 .item_width = (unsigned)call->argument_count,
                 .lists_items = call->function->fold == FOLD_PRODUCT},
        .arguments = call->arguments,
        .allows_gaps = aggregate_finds_extreme(call) && call->argument_count > 1};
    function->values = 0;
    while (function->values < aggregation->values_count &&
           !can_share(&aggregation->values[function->values], &wanted)) {
        function->values++;
    }
    if (function->values == aggregation->values_count) {
        TRY(ARENA_PUSH(arena, aggregation->values, aggregation->values_count, wanted));
    }
    struct value_tree *tree = &aggregation->values[function->values].tree;
    if (!aggregate_finds_extreme(call)) {
        return HENCE_OK;
    }
    function->ranking = tree->ranking_count;
    tree->rankings = arena_grow(arena, (void *)tree->rankings, tree->ranking_count,
                                sizeof(const struct aggregate_call *));
    if (!tree->rankings) {
        return HENCE_NO_MEMORY;
    }
    tree->rankings[tree->ranking_count++] = call;
    return HENCE_OK;
}

static hence_status lay_out(struct arena *arena, const struct literal *aggregate,
                            struct aggregation *aggregation)
{
    struct atom *results = &aggregation->results;
    aggregation->group_width = (unsigned)MAX(aggregate->variable_count, (size_t)1);
    aggregation->function_count = aggregate->bind_count;
    aggregation->has_counters = aggregate->bind_count == 0;
    results->arity = aggregation->group_width + (unsigned)aggregate->bind_count;
    TRY(ARENA_NEW(arena, results->arguments, results->arity));
    TRY(ARENA_NEW(arena, aggregation->functions, aggregate->bind_count));
    results->arguments[0] = constant_argument(id_integer(0));
    for (size_t i = 0; i < aggregate->variable_count; i++) {
        results->arguments[i] = variable_argument(aggregate->variables[i]);
    }
    for (size_t i = 0; i < aggregate->bind_count; i++) {
        const struct aggregate_bind *bind = &aggregate->binds[i];
        const enum fold fold = bind->call.function->fold;
        results->arguments[aggregation->group_width + i] = variable_argument(bind->variable);
        aggregation->functions[i] = (struct stored_function){&bind->call, .values = NO_VALUES};
        /* These two have no result without a value, so the rows need no counting. */
        aggregation->has_counters |= fold != FOLD_EXTREME && fold != FOLD_ARGUMENT;
        if (needs_values(&bind->call)) {
            TRY(keep_values(arena, aggregation, &aggregation->functions[i]));
        }
    }
    return HENCE_OK;
}

static hence_status make_state_tables(struct rule_rewriter *self, struct digest digest,
                                      struct aggregation *aggregation)
{
    if (aggregation->has_counters) {
        TRY(helper_table(self, "counters", digest, aggregation->group_width + COUNTER_COLUMNS, true,
                         &aggregation->counters));
    }
    for (size_t i = 0; i < aggregation->values_count; i++, digest.low++) {
        struct value_tree *tree = &aggregation->values[i].tree;
        TRY(helper_table(self, "items", digest, value_tree_item_arity(tree), true, &tree->items));
        if (tree->ranking_count) {
            TRY(helper_table(self, "nodes", digest, value_tree_node_arity(tree), true,
                             &tree->nodes));
        }
    }
    return HENCE_OK;
}

hence_status store_aggregate(struct rule_rewriter *self, const struct literal *aggregate,
                             bool has_one_index, const struct aggregation **aggregation)
{
    struct aggregation *own = NULL;
    ASSERT(aggregate_can_be_stored(aggregate));
    TRY(ARENA_NEW(self->builder.arena, own, 1));
    TRY(lay_out(self->builder.arena, aggregate, own));
    struct helper_draft draft = {"results",        own->results,          aggregate->body,
                                 aggregate->binds, aggregate->bind_count, has_one_index};
    struct digest digest;
    TRY(index_computed_values(self, (struct body_site){.body = &draft.body}));
    TRY(helper_digest(self->builder.txn, &draft, &digest));
    TRY(helper_table(self, draft.role, digest, draft.head.arity, has_one_index, &draft.head.table));
    TRY(make_state_tables(self, digest, own));
    own->results = draft.head;
    *aggregation = own;
    return helper_add(self, &draft, digest, own);
}
