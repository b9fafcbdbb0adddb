#include "reasoner/derive/equality/matching.h"

#include "storage/base/costs.h"
#include "storage/transaction/classes.h"

enum {
    SHORT_LIST = 8
};

struct matching {
    struct proofs *proofs;
    struct proof_instance instance;
    const struct prepared_clause *prepared;
    uint32_t pivot;
    uint32_t excluded; /* The variant that atoms before the pivot may not have. */
    bool matched[MAX_BODY_LITERALS];
    term_id slots[MAX_RULE_VARIABLES];
};

hence_status matching_conclude(struct proofs *proofs, uint32_t node, const term_id *tuple)
{
    const table_id table = proofs_table(proofs, node);
    const unsigned arity = proofs_arity(proofs, table == CLASS_NODE ? TABLE_TRIPLES : table);
    TRY(VECTOR_RESERVE(proofs->values, arity));
    row_copy(proofs->values.items + proofs->values.count, tuple, arity);
    proofs->values.count += arity;
    return VECTOR_PUSH(proofs->tasks, (struct proof_task){.node = node});
}

/* With other names an expression may give another head, which has instances of its own. */
static hence_status conclude_head(const struct matching *matching, const term_id *slots,
                                  bool computed)
{
    struct proofs *proofs = matching->proofs;
    const uint32_t goal = matching->instance.goal;
    const unsigned compared = proofs_arity(proofs, proofs_table(proofs, goal));
    term_id head[MAX_ARITY];
    term_id normal[MAX_ARITY];
    atom_ground(&matching->prepared->head, slots, head);
    if (computed) {
        TRY(class_normalise(&proofs->update->txn->reader, head, matching->prepared->head.arity,
                            normal));
        if (row_compare(normal, proofs_tuple(proofs, goal), compared) != 0 ||
            (proofs_table(proofs, goal) == CLASS_NODE && normal[COLUMN_O] != normal[COLUMN_S])) {
            return HENCE_OK;
        }
    }
    proofs->update->reasoning->workers[0].derivations++;
    return matching_conclude(proofs, goal, head);
}

static hence_status plan_rest(const struct matching *matching, struct variant_rule *rule)
{
    const struct prepared_clause *prepared = matching->prepared;
    struct join_context *context = &matching->proofs->update->reasoning->workers[0].context;
    bool bound[MAX_RULE_VARIABLES];
    bool wanted[MAX_RULE_VARIABLES];
    for (uint32_t v = 0; v < prepared->variable_count; v++) {
        bound[v] = matching->slots[v] != ID_NONE;
        wanted[v] = atom_has_argument(&prepared->head, variable_argument(v));
    }
    rule->rest = (struct body){prepared->body.literals + prepared->atom_count,
                               prepared->body.count - prepared->atom_count};
    TRY(plan_make(context->reader,
                  &(struct plan_request){.body = &rule->rest,
                                         .variable_count = prepared->variable_count,
                                         .bound = bound,
                                         .wanted = wanted},
                  &rule->rest_plan));
    return join_new(context, rule->rest_plan, &rule->rest_join);
}

/* What follows the atoms sees only the names that are proved equal. */
static hence_status finish_match(const struct matching *matching)
{
    const struct prepared_clause *prepared = matching->prepared;
    struct variant_rule *rule = matching->instance.rule;
    struct equality_update *update = matching->proofs->update;
    if (prepared->body.count == prepared->atom_count) {
        return conclude_head(matching, matching->slots, false);
    }
    if (!rule->rest_plan) {
        TRY(plan_rest(matching, rule));
    }
    struct join *join = rule->rest_join;
    memcpy(join->slots, matching->slots, prepared->variable_count * sizeof(term_id));
    join_open(join);
    /* Expressions are to see only the names that are proved equal. */
    join->context->builtin_state = &matching->proofs->proved;
    hence_status status = join_next(join);
    while (status == HENCE_OK) {
        status = conclude_head(matching, join->slots, true);
        if (status == HENCE_OK) {
            status = join_next(join);
        }
    }
    join->context->builtin_state = &update->partition;
    return status_finished(status);
}

/* Follows a link of a list of variants, and cuts out the outdated ones on the way. */
static uint32_t follow(struct proofs *proofs, uint32_t *link)
{
    while (*link && proofs->variants.items[proofs->links.items[*link].item].outdated) {
        *link = proofs->links.items[*link].next;
    }
    return *link;
}

static uint32_t body_node(const struct proofs *proofs, struct proof_instance instance, size_t atom)
{
    return proofs->numbers.items[instance.body + atom];
}

static term_id value_of(const struct matching *matching, struct argument argument)
{
    return argument.constant ? partition_current(&matching->proofs->proved, argument.constant)
                             : matching->slots[argument.variable];
}

/* A list that has all the variants that an atom may match, and perhaps others. */
struct candidates {
    uint32_t atom;
    uint32_t first;
    uint64_t count;
};

static struct candidates candidates_of(const struct matching *matching, uint32_t number)
{
    struct proofs *proofs = matching->proofs;
    const struct atom *atom = &matching->prepared->body.literals[number].atom;
    struct proof_node *node = &proofs->nodes.items[body_node(proofs, matching->instance, number)];
    struct candidates best = {number, follow(proofs, &node->variants), node->count};
    for (unsigned i = 0; i < atom->arity && best.count > SHORT_LIST; i++) {
        const term_id name = value_of(matching, atom->arguments[i]);
        const size_t found = name ? keymap_find(&proofs->mentions, &name) : KEYMAP_ABSENT;
        const uint64_t *list =
            found == KEYMAP_ABSENT ? NULL : keymap_value(&proofs->mentions, found);
        if (list && list[1] < best.count) {
            uint32_t first = (uint32_t)list[0];
            best = (struct candidates){number, follow(proofs, &first), list[1]};
        }
    }
    return best;
}

static hence_status match_atoms(struct matching *matching);

/* This recurses only as deep as a rule is long. */
static hence_status try_variant(struct matching *matching, uint32_t number, uint32_t variant)
{
    const struct atom *atom = &matching->prepared->body.literals[number].atom;
    const term_id *tuple = proofs_variant(matching->proofs, variant);
    column_set assigned = 0;
    bool agrees = true;
    TRY(proofs_spend(matching->proofs, COST_OF_A_MATCH));
    for (unsigned i = 0; i < atom->arity && agrees; i++) {
        const term_id value = value_of(matching, atom->arguments[i]);
        agrees = !value || value == tuple[i];
        if (!value) {
            matching->slots[atom->arguments[i].variable] = tuple[i];
            assigned |= column_bit(i);
        }
    }
    matching->matched[number] = true;
    const hence_status status = agrees ? match_atoms(matching) : HENCE_OK;
    matching->matched[number] = false;
    for (; assigned; assigned &= assigned - 1) {
        matching->slots[atom->arguments[__builtin_ctzll(assigned)].variable] = ID_NONE;
    }
    return status;
}

static hence_status match_atoms(struct matching *matching)
{
    struct proofs *proofs = matching->proofs;
    struct candidates best = {.count = UINT64_MAX};
    for (uint32_t i = 0; i < matching->prepared->atom_count && best.count > 1; i++) {
        const struct candidates own = matching->matched[i] ? best : candidates_of(matching, i);
        best = own.count < best.count ? own : best;
    }
    if (best.count == UINT64_MAX) {
        return finish_match(matching);
    }
    const uint32_t node = body_node(proofs, matching->instance, best.atom);
    for (uint32_t link = best.first; link; link = follow(proofs, &proofs->links.items[link].next)) {
        const uint32_t variant = (uint32_t)proofs->links.items[link].item;
        if (proofs->variants.items[variant].node == node &&
            (best.atom > matching->pivot || variant != matching->excluded)) {
            TRY(try_variant(matching, best.atom, variant));
        }
    }
    return HENCE_OK;
}

static void start(struct matching *matching, struct proofs *proofs, uint32_t instance)
{
    matching->proofs = proofs;
    matching->instance = proofs->instances.items[instance];
    matching->prepared = clause_prepared(matching->instance.rule->backward.clause);
    memset(matching->matched, 0, matching->prepared->atom_count);
    memset(matching->slots, 0, matching->prepared->variable_count * sizeof(term_id));
}

hence_status matching_run(struct proofs *proofs, struct proof_task task, bool first)
{
    if (proofs->variants.items[task.variant].outdated ||
        proofs_all_proved(proofs, proofs->instances.items[task.instance].goal)) {
        return HENCE_OK;
    }
    struct matching matching;
    start(&matching, proofs, task.instance);
    matching.pivot = task.atom;
    matching.excluded = first ? task.variant : UINT32_MAX;
    return try_variant(&matching, task.atom, task.variant);
}

/* A rule about a class is tried on each of its pieces. */
static hence_status match_without_atoms(struct proofs *proofs, uint32_t instance)
{
    struct matching matching;
    start(&matching, proofs, instance);
    if (!matching.prepared->about_class) {
        return finish_match(&matching);
    }
    const term_id *names = NULL;
    size_t count = 0;
    TRY(class_names(&proofs->update->txn->reader, proofs_tuple(proofs, matching.instance.goal)[0],
                    &names, &count));
    for (size_t i = 0; i < count; i++) {
        matching.slots[0] = names[i];
        if (partition_current(&proofs->proved, names[i]) == names[i]) {
            TRY(finish_match(&matching));
        }
    }
    return HENCE_OK;
}

/* One task for each variant, since the merges that one brings may outdate all the others. */
hence_status matching_schedule(struct proofs *proofs, uint32_t instance)
{
    const struct proof_instance own = proofs->instances.items[instance];
    struct proof_node *fewest = NULL;
    struct proof_task task = {.node = NO_NODE, .instance = instance};
    for (uint32_t i = 0; i < clause_prepared(own.rule->backward.clause)->atom_count; i++) {
        struct proof_node *node = &proofs->nodes.items[body_node(proofs, own, i)];
        if (!fewest || node->count < fewest->count) {
            fewest = node;
            task.atom = i;
        }
    }
    if (!fewest) {
        return match_without_atoms(proofs, instance);
    }
    for (uint32_t link = follow(proofs, &fewest->variants); link;
         link = follow(proofs, &proofs->links.items[link].next)) {
        task.variant = (uint32_t)proofs->links.items[link].item;
        TRY(VECTOR_PUSH(proofs->tasks, task));
    }
    return HENCE_OK;
}
