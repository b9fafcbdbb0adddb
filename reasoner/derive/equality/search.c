/* A stored fact holds in some spelling if an explicit fact behind it remains, or if a rule derives
 * it from stored facts that hold. So visiting a node goes through the instances that derive it, and
 * visits their body facts and classes in turn. The search itself proves nothing: it hands each
 * instance to forward chaining (proofs.h), which starts only from explicit facts, so facts that
 * support only each other stay unproved. This is Algorithm 4 of Motik, Nenov, Piro and Horrocks
 * (IJCAI 2015).
 *
 * Invariant: a node is visited at most once. When a check ends, each node that it visited is proved
 * whole or has had all of its instances recorded, so nothing more will be proved of it. */
#include "reasoner/derive/equality/search.h"

#include "reasoner/derive/closure/closures.h"
#include "reasoner/derive/rounds/monitor.h"

hence_status search_init(struct search *search, struct equality_update *update,
                         const struct rewriting *old)
{
    *search = (struct search){.old = old, .buckets = {.key_words = 2, .value_words = 2}};
    return proofs_init(&search->proofs, update);
}

static void rule_free(struct variant_rule *rule)
{
    backward_free(&rule->backward);
    join_free(rule->rest_join);
    plan_free(rule->rest_plan);
    free(rule);
}

void search_free(struct search *search)
{
    while (search->stack.count) {
        join_free(search->stack.items[--search->stack.count].join);
    }
    while (search->rules.count) {
        rule_free(search->rules.items[--search->rules.count]);
    }
    free(search->stack.items);
    free(search->rules.items);
    free(search->visited.items);
    keymap_free(&search->buckets);
    proofs_free(&search->proofs);
}

/* A rule that cannot match at all is dropped here, and so costs nothing for each fact. */
static hence_status add_rule(struct search *search, const struct clause *clause)
{
    const struct prepared_clause *prepared = clause_prepared(clause);
    bool in_atoms[MAX_RULE_VARIABLES] = {false};
    for (size_t i = 0; i < prepared->atom_count; i++) {
        atom_mark_variables(&prepared->body.literals[i].atom, in_atoms);
    }
    struct variant_rule *rule = NULL;
    TRY(VECTOR_RESERVE(search->rules, 1));
    TRY(ALLOCATE(rule, 1));
    rule->searched = (struct body){clause->rule->body.literals, prepared->test_start};
    const struct plan_request request = {.body = &rule->searched,
                                         .variable_count = prepared->variable_count,
                                         .wanted = in_atoms,
                                         .layers = LAYERS_OLD};
    const hence_status status =
        backward_plan(&rule->backward, &search->proofs.update->txn->reader, clause, request);
    if (status == HENCE_OK && backward_can_match(&rule->backward)) {
        search->rules.items[search->rules.count++] = rule;
    } else {
        rule_free(rule);
    }
    return status;
}

/* The last is tried first: without recursion, and then the cheapest. */
static int compare_promise(const void *left, const void *right)
{
    const struct variant_rule *a = *(const struct variant_rule *const *)left;
    const struct variant_rule *b = *(const struct variant_rule *const *)right;
    int order = (int)b->backward.clause->recursive - (int)a->backward.clause->recursive;
    order = order ? order
                  : (a->backward.plan->cost < b->backward.plan->cost) -
                        (a->backward.plan->cost > b->backward.plan->cost);
    return order ? order
                 : (a->backward.clause < b->backward.clause) -
                       (a->backward.clause > b->backward.clause);
}

struct head_search {
    struct search *search;
    enum clause_role role;
    uint32_t goal;
    bool without_transitive;
};

static hence_status plan_bucket(struct search *search, enum clause_role role, uint32_t bucket,
                                uint64_t range[static 2])
{
    const struct program *program = search->old->programs[role];
    const struct link *links = program->heads.links.items;
    range[0] = search->rules.count;
    for (uint32_t link = bucket; link; link = links[link].next) {
        const struct clause *clause = &program->clauses.items[links[link].item];
        if (program_has(search->proofs.update->rewriting->programs[role], clause)) {
            TRY(add_rule(search, clause));
        }
    }
    range[1] = search->rules.count;
    if (range[1] > range[0]) {
        qsort(search->rules.items + range[0], range[1] - range[0], sizeof(struct variant_rule *),
              compare_promise);
    }
    return HENCE_OK;
}

static hence_status push_bucket(void *context, uint32_t bucket, size_t rows)
{
    (void)rows;
    const struct head_search *heads = context;
    struct search *search = heads->search;
    const size_t known = search->buckets.count;
    size_t number = 0;
    TRY(keymap_add(&search->buckets, (const uint64_t[]){heads->role, bucket}, &number));
    uint64_t *range = keymap_value(&search->buckets, number);
    if (number >= known) {
        TRY(plan_bucket(search, heads->role, bucket, range));
    }
    for (uint64_t i = range[0]; i < range[1]; i++) {
        struct variant_rule *rule = search->rules.items[i];
        if (!heads->without_transitive || !clause_is_transitive(rule->backward.clause)) {
            TRY(VECTOR_PUSH(search->stack, (struct search_step){heads->goal, .rule = rule}));
        }
    }
    return HENCE_OK;
}

/* The fact that a rule must derive for a node. For a class that is its reflexive equality. */
static table_id goal_fact(const struct proofs *proofs, uint32_t node, term_id *tuple)
{
    const table_id table = proofs_table(proofs, node);
    row_copy(tuple, proofs_tuple(proofs, node), proofs_arity(proofs, table));
    if (table != CLASS_NODE) {
        return table;
    }
    tuple[COLUMN_P] = ID_OWL_SAME_AS;
    tuple[COLUMN_O] = tuple[COLUMN_S];
    return TABLE_TRIPLES;
}

/* A class's stored equality, if it has one, stands for the explicit ones, which are tried first.
 * Its rules are tried last: those of reflexivity lead to every fact about the class, and merge
 * nothing. */
static hence_status start_class(struct search *search, uint32_t class, const term_id *equality)
{
    struct proofs *proofs = &search->proofs;
    enum row_mark mark;
    uint32_t node = 0;
    TRY(reader_stored_mark(&proofs->update->txn->reader, TABLE_TRIPLES, equality, &mark));
    if (mark == MARK_REMOVED) {
        return HENCE_OK;
    }
    TRY(proofs_node(proofs, TABLE_TRIPLES, equality, &node));
    TRY(VECTOR_PUSH(search->stack, (struct search_step){class, .wanted = node}));
    return proofs_seed(proofs, node);
}

static hence_status visit(struct search *search, uint32_t node)
{
    struct proofs *proofs = &search->proofs;
    const bool class = proofs_table(proofs, node) == CLASS_NODE;
    term_id tuple[MAX_ARITY];
    if (proofs->nodes.items[node].visited || proofs_all_proved(proofs, node)) {
        return HENCE_OK;
    }
    const table_id table = goal_fact(proofs, node, tuple);
    proofs->nodes.items[node].visited = true;
    TRY(VECTOR_PUSH(search->visited, node));
    TRY(proofs_need_classes(proofs, node));
    TRY(class ? start_class(search, node, tuple) : proofs_seed(proofs, node));
    enum standing standing = STANDING_UNKNOWN;
    if (!class && !proofs_all_proved(proofs, node)) {
        TRY(transitive_deletion_standing(search->transitive, table, tuple, &standing));
        if (standing == STANDING_HOLDS) {
            TRY(proofs_accept_fact(proofs, node));
        }
    }
    /* The classes of a pair that holds may rest on its other proofs. */
    struct head_search heads = {search, class ? ROLE_EQUATING : ROLE_DERIVING, node,
                                standing == STANDING_HOLDS};
    return standing == STANDING_LOST || proofs_all_proved(proofs, node)
               ? HENCE_OK
               : pattern_index_match(&search->old->programs[heads.role]->heads, 0, table, tuple,
                                     push_bucket, &heads);
}

/* Finds the step's next instance, or gives HENCE_END. */
static hence_status next_instance(struct search *search, struct search_step *step)
{
    struct proofs *proofs = &search->proofs;
    struct worker *worker = &proofs->update->reasoning->workers[0];
    struct variant_rule *rule = step->rule;
    if (!step->join) {
        term_id tuple[MAX_ARITY];
        const table_id table = goal_fact(proofs, step->goal, tuple);
        TRY(backward_open(&rule->backward, &worker->context, table, tuple, &step->join));
        proofs->work += COST_OF_A_LOOKUP * clause_prepared(rule->backward.clause)->atom_count;
    }
    TRY(join_next(step->join));
    worker->derivations++;
    return HENCE_OK;
}

static hence_status try_rule(struct search *search, struct search_step *step)
{
    struct proofs *proofs = &search->proofs;
    struct reasoning *reasoning = proofs->update->reasoning;
    const bool first = !step->join;
    /* One that skips transitive clauses works for one of them, which is being watched. */
    const bool watched = !search->skips_transitive;
    if (watched) {
        monitor_enter_backward(reasoning, step->rule->backward.clause);
    }
    hence_status status = next_instance(search, step);
    if (status == HENCE_OK && search->skips_transitive &&
        clause_is_transitive(step->rule->backward.clause)) {
        search->has_skipped = true;
        status = HENCE_END;
    }
    step->exhausted = status == HENCE_END;
    if (status == HENCE_OK) {
        status = proofs_add_instance(proofs, step->rule, step->goal, step->join->slots);
    }
    if (watched) {
        monitor_leave(reasoning, first, proofs_all_proved(proofs, step->goal));
    }
    return step->exhausted ? HENCE_OK : status;
}

static hence_status take_step(struct search *search)
{
    struct proofs *proofs = &search->proofs;
    struct search_step *top = &search->stack.items[search->stack.count - 1];
    const bool useful = !proofs_all_proved(proofs, top->goal);
    if (useful && top->rule && !top->exhausted) {
        return try_rule(search, top);
    }
    search->stack.count--;
    if (top->rule && top->join) {
        backward_hand_back(&top->rule->backward, top->join);
    }
    return useful && !top->rule ? visit(search, top->wanted) : HENCE_OK;
}

hence_status search_check(struct search *search, uint32_t node)
{
    struct proofs *proofs = &search->proofs;
    ASSERT(search->stack.count == 0);
    search->visited.count = 0;
    TRY(visit(search, node));
    while (search->stack.count + proofs->needs.count + proofs->dirty.count > 0) {
        while (proofs->needs.count) {
            const struct proof_need need = proofs->needs.items[--proofs->needs.count];
            TRY(VECTOR_PUSH(search->stack, (struct search_step){need.goal, .wanted = need.wanted}));
        }
        TRY(search->stack.count ? take_step(search) : proofs_revisit(proofs));
        TRY(proofs_spend(proofs, COST_OF_AN_INSTANCE));
    }
    for (size_t i = 0; i < search->visited.count; i++) {
        proofs->nodes.items[search->visited.items[i]].closed = true;
    }
    return HENCE_OK;
}
