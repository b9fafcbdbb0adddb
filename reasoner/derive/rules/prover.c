#include "reasoner/derive/rules/prover.h"

#include "reasoner/derive/rounds/backward.h"
#include "reasoner/derive/rounds/monitor.h"
#include "storage/base/costs.h"

#define NONE UINT32_MAX

enum {
    INSTANCES_AT_A_TIME = 64, /* Before looking whether one of them is enough. */
    CHECK_INTERVAL = 256
};

enum verdict {
    UNVISITED,
    OPEN,
    PROVED,
    DISPROVED
};

struct node {
    enum verdict verdict;
    uint32_t first_watch;
};

struct instance {
    uint32_t head;
    uint32_t unproved;
};

/* Tells an instance when one of its body facts is proved. */
struct watch {
    uint32_t instance;
    uint32_t next;
};

/* Something to do for `goal`, unless it has been proved by then: visit a body fact, or go through
 * the instances of a rule. */
struct frame {
    uint32_t goal;
    uint32_t child;
    uint32_t rule;
    struct join *join; /* Of an enumeration that was paused. */
};

struct prover {
    struct reasoning *reasoning;
    uint32_t stratum;
    uint64_t budget;
    uint64_t probes;
    uint64_t spent;
    uint64_t operations_before;
    struct keymap facts; /* The table, then the tuple padded with zeros. Numbers the nodes. */
    VECTOR(struct node) nodes;
    VECTOR(struct instance) instances;
    VECTOR(struct watch) watches;
    VECTOR(struct frame) stack;
    VECTOR(uint32_t) opened;
    VECTOR(uint32_t) newly_proved;
    /* For each bucket of the head index and predicate that have been met, a range in `rules`: those
     * that can fire at all. So rules that cannot are looked at once, and not once for each fact. */
    struct keymap buckets;
    VECTOR(struct backward_clause) rules;
    struct arena bodies; /* Of clauses whose heads have a variable for that predicate. */
    const struct shortcut *shortcut;
    const struct oracle *oracle;
    uint64_t replaced_instances;
    bool is_partial;
    uint32_t goal; /* While its buckets are visited. */
};

hence_status prover_new(struct reasoning *reasoning, uint32_t stratum, uint64_t budget,
                        const struct shortcut *shortcut, const struct oracle *oracle,
                        struct prover **prover)
{
    const struct stratum *own = &reasoning->program->strata.items[stratum];
    TRY(ALLOCATE(*prover, 1));
    **prover = (struct prover){.reasoning = reasoning,
                               .stratum = stratum,
                               .budget = budget,
                               .shortcut = shortcut,
                               .oracle = oracle,
                               .is_partial = shortcut && !oracle,
                               .operations_before = reasoning_cost(reasoning),
                               .facts = {.key_words = 1 + own->widest_head},
                               .buckets = {.key_words = 2, .value_words = 2}};
    return HENCE_OK;
}

bool prover_is_partial(const struct prover *prover)
{
    return prover->is_partial;
}

void prover_free(struct prover *prover)
{
    if (!prover) {
        return;
    }
    for (size_t i = 0; i < prover->stack.count; i++) {
        join_free(prover->stack.items[i].join);
    }
    for (size_t i = 0; i < prover->rules.count; i++) {
        backward_free(&prover->rules.items[i]);
    }
    keymap_free(&prover->facts);
    keymap_free(&prover->buckets);
    arena_free(&prover->bodies);
    free(prover->nodes.items);
    free(prover->instances.items);
    free(prover->watches.items);
    free(prover->stack.items);
    free(prover->opened.items);
    free(prover->newly_proved.items);
    free(prover->rules.items);
    free(prover);
}

hence_status prover_spend(struct prover *prover, uint64_t cost)
{
    prover->spent += cost;
    const uint64_t work = prover->spent + prover->probes * COST_OF_A_PROBE +
                          reasoning_cost(prover->reasoning) - prover->operations_before;
    if (prover->budget != UINT64_MAX) {
        const size_t held = prover->nodes.count * 64 + prover->watches.count * 32;
        if (work > prover->budget || !control_has_room(&prover->reasoning->txn->control, held)) {
            return STATUS_OVER_BUDGET;
        }
    }
    if (prover->watches.count > NONE / 2) {
        return FAIL(HENCE_LIMIT, "the change is too large to maintain without recomputing");
    }
    return control_check(&prover->reasoning->txn->control);
}

static hence_status find_node(struct prover *prover, table_id table, const term_id *tuple,
                              uint32_t *node)
{
    uint64_t key[1 + MAX_ARITY];
    const unsigned arity = txn_table(prover->reasoning->txn, table)->arity;
    key[0] = table;
    for (unsigned i = 0; i + 1 < prover->facts.key_words; i++) {
        key[1 + i] = i < arity ? tuple[i] : ID_NONE;
    }
    size_t number = 0;
    TRY(keymap_add(&prover->facts, key, &number));
    *node = (uint32_t)number;
    return number == prover->nodes.count
               ? VECTOR_PUSH(prover->nodes, (struct node){UNVISITED, NONE})
               : HENCE_OK;
}

static table_id node_table(const struct prover *prover, uint32_t node)
{
    return (table_id)keymap_key(&prover->facts, node)[0];
}

static const term_id *node_tuple(const struct prover *prover, uint32_t node)
{
    return keymap_key(&prover->facts, node) + 1;
}

static bool is_proved(const struct prover *prover, uint32_t node)
{
    return prover->nodes.items[node].verdict == PROVED;
}

static hence_status mark_proved(struct prover *prover, uint32_t node)
{
    if (is_proved(prover, node)) {
        return HENCE_OK;
    }
    prover->nodes.items[node].verdict = PROVED;
    return VECTOR_PUSH(prover->newly_proved, node);
}

static hence_status prove(struct prover *prover, uint32_t node)
{
    TRY(mark_proved(prover, node));
    while (prover->newly_proved.count) {
        const uint32_t proved = prover->newly_proved.items[--prover->newly_proved.count];
        for (uint32_t watch = prover->nodes.items[proved].first_watch; watch != NONE;
             watch = prover->watches.items[watch].next) {
            struct instance *instance =
                &prover->instances.items[prover->watches.items[watch].instance];
            if (!--instance->unproved) {
                TRY(mark_proved(prover, instance->head));
            }
        }
    }
    return HENCE_OK;
}

static hence_status plan_rule(struct prover *prover, const struct clause *clause, term_id predicate)
{
    const struct program *program = prover->reasoning->program;
    const struct rule *rule = clause->rule;
    bool wanted[MAX_RULE_VARIABLES];
    memset(wanted, 0, rule->variable_count);
    /* Instances that differ only in lower strata's facts are as good as each other. */
    for (uint32_t i = 0; i < clause->use_count; i++) {
        const struct use *use = &program->uses.items[clause->first_use + i];
        if (use->recursive) {
            atom_mark_variables(use->atom, wanted);
        }
    }
    const struct body *body = &rule->body;
    if (predicate && table_is_graph(clause->head->table) &&
        !clause->head->arguments[COLUMN_P].constant) {
        struct body *special = NULL;
        TRY(ARENA_NEW(&prover->bodies, special, 1));
        TRY(body_specialise(&prover->bodies, body, clause->head->arguments[COLUMN_P].variable,
                            predicate, special));
        body = special;
    }
    struct backward_clause backward;
    TRY(VECTOR_RESERVE(prover->rules, 1));
    TRY(backward_plan(
        &backward, &prover->reasoning->txn->reader, clause,
        (struct plan_request){.body = body, .wanted = wanted, .layers = LAYERS_NEW | LAYER_FRESH}));
    if (!backward_can_match(&backward)) {
        backward_free(&backward);
    } else {
        prover->rules.items[prover->rules.count++] = backward;
    }
    return HENCE_OK;
}

/* The order in which rules are tried: without recursion first, and then the likeliest to match. */
static int compare_rules(const void *left, const void *right)
{
    const struct backward_clause *a = left;
    const struct backward_clause *b = right;
    if (a->clause->recursive != b->clause->recursive) {
        return a->clause->recursive ? 1 : -1;
    }
    if (a->plan->cost != b->plan->cost) {
        return a->plan->cost < b->plan->cost ? -1 : 1;
    }
    return (a->clause > b->clause) - (a->clause < b->clause);
}

static hence_status find_rules(struct prover *prover, uint32_t bucket, const uint64_t **range)
{
    const struct program *program = prover->reasoning->program;
    const bool graph = table_is_graph(node_table(prover, prover->goal));
    const uint64_t key[] = {bucket, graph ? node_tuple(prover, prover->goal)[COLUMN_P] : ID_NONE};
    size_t number = keymap_find(&prover->buckets, key);
    if (number == KEYMAP_ABSENT) {
        const size_t first = prover->rules.count;
        for (uint32_t link = bucket; link; link = program->heads.links.items[link].next) {
            const struct clause *clause =
                &program->clauses.items[program->heads.links.items[link].item];
            if (clause->stratum == prover->stratum) {
                TRY(plan_rule(prover, clause, key[1]));
            }
        }
        if (prover->rules.count > first) {
            qsort(prover->rules.items + first, prover->rules.count - first,
                  sizeof *prover->rules.items, compare_rules);
        }
        TRY(keymap_add(&prover->buckets, key, &number));
        keymap_value(&prover->buckets, number)[0] = first;
        keymap_value(&prover->buckets, number)[1] = prover->rules.count;
    }
    *range = keymap_value(&prover->buckets, number);
    return HENCE_OK;
}

/* Records the instance in the join's slots, and schedules the body facts that need a proof. */
static hence_status add_instance(struct prover *prover, uint32_t goal, const struct clause *clause,
                                 const term_id *slots)
{
    const struct program *program = prover->reasoning->program;
    const uint32_t number = (uint32_t)prover->instances.count;
    uint32_t unproved[MAX_BODY_LITERALS];
    uint32_t count = 0;
    for (uint32_t i = 0; clause->recursive && i < clause->use_count; i++) {
        const struct use *use = &program->uses.items[clause->first_use + i];
        term_id tuple[MAX_ARITY];
        atom_ground(use->atom, slots, tuple);
        if (!use->recursive || program_owner(program, use->atom->table, tuple) != prover->stratum) {
            continue;
        }
        TRY(find_node(prover, use->atom->table, tuple, &unproved[count]));
        if (unproved[count] == goal || prover->nodes.items[unproved[count]].verdict == DISPROVED) {
            return HENCE_OK;
        }
        count += !is_proved(prover, unproved[count]);
    }
    if (count == 0) {
        return prove(prover, goal);
    }
    TRY(VECTOR_PUSH(prover->instances, (struct instance){goal, count}));
    for (uint32_t i = 0; i < count; i++) {
        struct node *node = &prover->nodes.items[unproved[i]];
        TRY(VECTOR_PUSH(prover->watches, (struct watch){number, node->first_watch}));
        node->first_watch = (uint32_t)prover->watches.count - 1;
        if (node->verdict == UNVISITED) {
            TRY(VECTOR_PUSH(prover->stack, (struct frame){goal, unproved[i], NONE, NULL}));
        }
    }
    return HENCE_OK;
}

/* The frame is on top of the stack. It stays there, under the frames of the body facts, if it is
 * paused; otherwise it is left with nothing to do. */
static hence_status enumerate(struct prover *prover)
{
    const size_t top = prover->stack.count - 1;
    const struct frame frame = prover->stack.items[top];
    struct backward_clause *rule = &prover->rules.items[frame.rule];
    struct worker *worker = &prover->reasoning->workers[0];
    struct join **held = &prover->stack.items[top].join;
    hence_status status = HENCE_OK;
    if (!*held) {
        status = backward_open(rule, &worker->context, node_table(prover, frame.goal),
                               node_tuple(prover, frame.goal), held);
        prover->probes++;
    }
    struct join *join = *held;
    const bool replaced = shortcut_replaces(prover->shortcut, rule->clause);
    for (unsigned i = 0; i < INSTANCES_AT_A_TIME && status == HENCE_OK; i++) {
        status = is_proved(prover, frame.goal) || (replaced && prover->is_partial)
                     ? HENCE_END
                     : join_next(join);
        if (status == HENCE_OK) {
            if (replaced &&
                ++prover->replaced_instances > prover->oracle->allowance(prover->oracle->context)) {
                prover->is_partial = true;
            }
            worker->derivations++;
            prover->spent += COST_OF_A_PROBE / 4;
            TRY(add_instance(prover, frame.goal, rule->clause, join->slots));
        }
    }
    if (status == HENCE_END) {
        backward_hand_back(rule, join);
        prover->stack.items[top] = (struct frame){frame.goal, NONE, NONE, NULL};
    }
    return status_finished(status);
}

static hence_status enumerate_watched(struct prover *prover, struct frame frame)
{
    monitor_enter_backward(prover->reasoning, prover->rules.items[frame.rule].clause);
    const hence_status status = enumerate(prover);
    monitor_leave(prover->reasoning, !frame.join, is_proved(prover, frame.goal));
    return status;
}

static hence_status schedule_rules(void *context, uint32_t bucket, size_t rows)
{
    (void)rows;
    struct prover *prover = context;
    const uint64_t *range = NULL;
    TRY(find_rules(prover, bucket, &range));
    for (uint64_t rule = range[1]; rule-- > range[0];) {
        TRY(VECTOR_PUSH(prover->stack, (struct frame){prover->goal, NONE, (uint32_t)rule, NULL}));
    }
    return HENCE_OK;
}

static hence_status visit(struct prover *prover, uint32_t node)
{
    const struct program *program = prover->reasoning->program;
    const table_id table = node_table(prover, node);
    enum row_mark mark;
    prover->probes++;
    TRY(reader_mark(&prover->reasoning->txn->reader, table, node_tuple(prover, node), &mark));
    enum standing standing = mark == MARK_EXPLICIT ? STANDING_HOLDS : STANDING_UNKNOWN;
    if (mark != MARK_EXPLICIT && prover->oracle) {
        TRY(prover->oracle->standing(prover->oracle->context, table, node_tuple(prover, node),
                                     &standing));
    }
    if (standing == STANDING_HOLDS) {
        return prove(prover, node);
    }
    prover->nodes.items[node].verdict = OPEN;
    prover->goal = node;
    TRY(VECTOR_PUSH(prover->opened, node));
    return standing == STANDING_LOST
               ? HENCE_OK
               : pattern_index_match(&program->heads, 0, table, node_tuple(prover, node),
                                     schedule_rules, prover);
}

static hence_status work_off_stack(struct prover *prover)
{
    for (unsigned steps = 0; prover->stack.count; steps++) {
        const struct frame frame = prover->stack.items[prover->stack.count - 1];
        const bool needed = !is_proved(prover, frame.goal);
        if (steps % CHECK_INTERVAL == 0) {
            TRY(prover_spend(prover, 0));
        }
        if (needed && frame.rule != NONE) {
            /* A shortcut's own prover works for a replaced clause, which is being watched. */
            TRY(prover->reasoning->monitor && (prover->oracle || !prover->shortcut)
                    ? enumerate_watched(prover, frame)
                    : enumerate(prover));
            continue;
        }
        prover->stack.count--;
        if (frame.join) {
            backward_hand_back(&prover->rules.items[frame.rule], frame.join);
        }
        if (needed && frame.child != NONE &&
            prover->nodes.items[frame.child].verdict == UNVISITED) {
            TRY(visit(prover, frame.child));
        }
    }
    return HENCE_OK;
}

/* `disproved` may be null. */
static hence_status check_node(struct prover *prover, uint32_t node, struct bag *disproved)
{
    if (prover->nodes.items[node].verdict != UNVISITED) {
        return HENCE_OK;
    }
    TRY(visit(prover, node));
    TRY(work_off_stack(prover));
    /* Every instance for a fact that is still open has now been followed to its end. */
    while (prover->opened.count) {
        node = prover->opened.items[--prover->opened.count];
        if (!is_proved(prover, node)) {
            const table_id own = node_table(prover, node);
            prover->nodes.items[node].verdict = DISPROVED;
            if (disproved) {
                TRY(bag_add(disproved, own, txn_table(prover->reasoning->txn, own)->arity,
                            node_tuple(prover, node)));
            }
        }
    }
    return HENCE_OK;
}

hence_status prover_check(struct prover *prover, table_id table, const term_id *tuple,
                          struct bag *disproved)
{
    uint32_t node = 0;
    TRY(find_node(prover, table, tuple, &node));
    return check_node(prover, node, disproved);
}

hence_status prover_holds(struct prover *prover, table_id table, const term_id *tuple, bool *holds)
{
    *holds = true;
    if (program_owner(prover->reasoning->program, table, tuple) == prover->stratum) {
        uint32_t node = 0;
        TRY(find_node(prover, table, tuple, &node));
        TRY(check_node(prover, node, NULL));
        *holds = is_proved(prover, node);
    }
    return HENCE_OK;
}
