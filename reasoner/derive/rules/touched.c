#include "reasoner/derive/rules/touched.h"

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

hence_status find_touched(struct reasoning *reasoning, const struct use *use, bool gone,
                          struct seeds *seeds)
{
    const struct rule *rule = reasoning->program->clauses.items[use->clause].rule;
    const struct literal *outermost = &rule->body.literals[use->literal];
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
