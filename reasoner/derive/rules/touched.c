#include "reasoner/derive/rules/touched.h"

#include "reasoner/evaluate/expr/builtin.h"
#include "reasoner/program/aggregation.h"

/* The conjunctions from the outermost nested literal down to the atom, as one. What nests beside
 * that path is left out, which can only find more. */
struct path {
    VECTOR(struct literal) literals;
    VECTOR(unsigned) layers;
    const struct atom *atom;
    unsigned pivot_layers;
    unsigned other_layers;
};

static bool holds_atom(const struct literal *literal, const struct atom *atom)
{
    bool holds = &literal->atom == atom;
    for (size_t i = 0; i < literal->body.count && !holds; i++) {
        holds = holds_atom(&literal->body.literals[i], atom);
    }
    return holds;
}

static hence_status flatten(struct path *path, const struct body *body)
{
    for (size_t i = 0; i < body->count; i++) {
        const struct literal *literal = &body->literals[i];
        if (!literal_is_nested(literal)) {
            TRY(VECTOR_PUSH(path->literals, *literal));
            TRY(VECTOR_PUSH(path->layers, &literal->atom == path->atom ? path->pivot_layers
                                                                       : path->other_layers));
        } else if (holds_atom(literal, path->atom)) {
            TRY(flatten(path, &literal->body));
        }
    }
    return HENCE_OK;
}

static hence_status collect(struct join *join, struct seeds *seeds)
{
    term_id key[MAX_RULE_VARIABLES];
    for (join_open(join);;) {
        TRY(join_next(join));
        for (size_t i = 0; i < seeds->variables.count; i++) {
            key[i] = join->slots[seeds->variables.items[i]];
        }
        size_t number = 0;
        TRY(keymap_add(&seeds->rows, key, &number));
    }
}

static hence_status run_path(struct reasoning *reasoning, const struct plan *plan,
                             const bool *shared, struct seeds *seeds)
{
    /* The same variables come out for added facts and for those that are gone. */
    seeds->variables.count = 0;
    for (uint32_t variable = 0; variable < plan->variable_count; variable++) {
        if (shared[variable] && plan->bound[variable]) {
            TRY(VECTOR_PUSH(seeds->variables, variable));
        }
    }
    seeds->rows.key_words = (unsigned)seeds->variables.count;
    if (plan->top.empty) {
        return HENCE_OK;
    }
    struct join *join = NULL;
    hence_status status = join_new(&reasoning->workers[0].context, plan, &join);
    if (status == HENCE_OK) {
        status = status_finished(collect(join, seeds));
    }
    join_free(join);
    return status;
}

/* Follows changed extremes to the compared values for which the negation has changed its mind.
 * Whatever defeats a value defeats all that come before it in its chain, so the search passes over
 * any part of the tree whose best value was defeated and still is.
 *
 * The stored values are enough, since a value that is new comes with a new fact. */
struct comparison_search {
    const struct comparison_index *index;
    struct join_context *context;
    struct evaluator *evaluator;
    unsigned group_width; /* Without the chain. */
    struct keymap groups; /* Those whose extremes have changed. */
    id_list extremes[2];  /* Of the group at hand, before and after. */
    struct tree_walk walk;
    struct stored_rows chains;
    term_id seed[MAX_ARITY]; /* Starts with the group at hand. */
    struct seeds *seeds;
};

static hence_status note_group(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    (void)table;
    (void)arity;
    size_t number = 0;
    return keymap_add(&((struct comparison_search *)context)->groups, tuple, &number);
}

static hence_status note_extreme(void *context, table_id table, unsigned arity,
                                 const term_id *tuple)
{
    (void)table;
    return VECTOR_PUSH(*(id_list *)context, tuple[arity - 1]);
}

static hence_status judge(struct comparison_search *search, term_id value, bool defeated[static 2])
{
    for (size_t after = 0; after < 2; after++) {
        const id_list *extremes = &search->extremes[after];
        defeated[after] = false;
        for (size_t i = 0; i < extremes->count && !defeated[after]; i++) {
            search->context->operations++;
            TRY(expr_test(search->evaluator, &search->index->test,
                          (const term_id[]){extremes->items[i], value}, &defeated[after]));
        }
    }
    return HENCE_OK;
}

static hence_status is_undefeated(void *context, term_id value, bool *wanted)
{
    bool defeated[2];
    TRY(judge(context, value, defeated));
    *wanted = !defeated[0] || !defeated[1];
    return HENCE_OK;
}

static hence_status seed_if_passed(void *context, const term_id *item)
{
    struct comparison_search *search = context;
    bool defeated[2];
    size_t number = 0;
    TRY(judge(search, item[search->walk.tree->item_width - 1], defeated));
    if (defeated[0] == defeated[1]) {
        return HENCE_OK;
    }
    row_copy(search->seed + search->group_width, item, (unsigned)search->index->variable_count);
    return keymap_add(&search->seeds->rows, search->seed, &number);
}

static hence_status search_group(struct comparison_search *search, table_id extremes)
{
    static const unsigned layers[] = {LAYERS_OLD, LAYERS_NEW};
    term_id pattern[MAX_ARITY] = {0};
    row_copy(pattern, search->seed, search->group_width);
    for (size_t after = 0; after < 2; after++) {
        search->extremes[after].count = 0;
        TRY(scan_each(search->context->reader, extremes, layers[after], HENCE_FACTS_ALL, pattern,
                      note_extreme, &search->extremes[after]));
    }
    TRY(stored_rows_seek(&search->chains, pattern, search->group_width));
    while (stored_rows_at(&search->chains, pattern, search->group_width)) {
        TRY(value_tree_search(&search->walk, search->chains.row,
                              &(struct tree_search){is_undefeated, seed_if_passed, search}));
        TRY(stored_rows_next(&search->chains));
    }
    return control_check(&search->context->reader->txn->control);
}

static hence_status search_groups(struct comparison_search *search, const struct atom *extremes,
                                  bool gone)
{
    struct reader *reader = search->context->reader;
    const struct comparison_index *index = search->index;
    struct seeds *seeds = search->seeds;
    seeds->variables.count = 0;
    for (unsigned i = 0; i < search->group_width; i++) {
        TRY(VECTOR_PUSH(seeds->variables, extremes->arguments[i].variable));
    }
    for (size_t i = 0; i < index->variable_count; i++) {
        TRY(VECTOR_PUSH(seeds->variables, index->variables[i]));
    }
    seeds->rows.key_words = (unsigned)seeds->variables.count;
    TRY(join_context_evaluator(search->context, &search->evaluator));
    TRY(tree_walk_begin(&search->walk, &index->compared->values->tree, search->evaluator, true));
    TRY(stored_rows_open(&search->chains, reader, index->compared->results.table));
    TRY(scan_each(reader, extremes->table, LAYER_ADDED, HENCE_FACTS_ALL, NULL, note_group, search));
    /* One search serves for both the extreme that is gone and the one that takes its place. */
    const size_t first = gone ? search->groups.count : 0;
    if (gone) {
        TRY(scan_each(reader, extremes->table, LAYER_GONE, HENCE_FACTS_ALL, NULL, note_group,
                      search));
    }
    for (size_t i = first; i < search->groups.count; i++) {
        row_copy(search->seed, keymap_key(&search->groups, i), search->group_width);
        TRY(search_group(search, extremes->table));
    }
    return HENCE_OK;
}

static hence_status find_passed_values(struct reasoning *reasoning, const struct literal *extremes,
                                       bool gone, struct seeds *seeds)
{
    const unsigned group_width = extremes->atom.arity - 2;
    struct comparison_search search = {
        .index = extremes->comparison_index,
        .context = &reasoning->workers[0].context,
        .group_width = group_width,
        .groups = {.control = &reasoning->txn->control, .key_words = group_width},
        .seeds = seeds};
    const hence_status status = search_groups(&search, &extremes->atom, gone);
    search.context->operations += tree_walk_end(&search.walk) + stored_rows_cost(&search.chains);
    stored_rows_close(&search.chains);
    keymap_free(&search.groups);
    free(search.extremes[0].items);
    free(search.extremes[1].items);
    return status;
}

hence_status find_touched(struct reasoning *reasoning, const struct use *use, bool gone,
                          struct seeds *seeds)
{
    const struct rule *rule = reasoning->program->clauses.items[use->clause].rule;
    const struct literal *outermost = &rule->body.literals[use->literal];
    for (size_t i = 0; i < outermost->body.count; i++) {
        const struct literal *literal = &outermost->body.literals[i];
        if (&literal->atom == use->atom && literal->comparison_index) {
            return find_passed_values(reasoning, literal, gone, seeds);
        }
    }
    bool shared[MAX_RULE_VARIABLES];
    memset(shared, 0, rule->variable_count);
    literal_mark_shared(outermost, shared);
    struct path path = {.atom = use->atom,
                        .pivot_layers = gone ? LAYER_GONE : LAYER_ADDED,
                        .other_layers = gone ? LAYERS_OLD : LAYERS_NEW};
    struct plan *plan = NULL;
    hence_status status = flatten(&path, &outermost->body);
    if (status == HENCE_OK) {
        const struct body body = {path.literals.items, path.literals.count};
        status = plan_make(&reasoning->txn->reader,
                           &(struct plan_request){.body = &body,
                                                  .variable_count = rule->variable_count,
                                                  .wanted = shared,
                                                  .literal_layers = path.layers.items,
                                                  .partial = true},
                           &plan);
    }
    if (status == HENCE_OK) {
        status = run_path(reasoning, plan, shared, seeds);
    }
    plan_free(plan);
    free(path.literals.items);
    free(path.layers.items);
    return status;
}
