#include "reasoner/explain/shortest.h"

#include "reasoner/explain/closure.h"
#include "reasoner/explain/equality.h"

enum {
    /* Among more terms than this, a relation that is both symmetric and transitive is followed link
     * by link. That may turn more links round than need be. */
    LARGEST_EXACT_CLIQUE = 40,
    WORK_BEFORE_A_SURVEY = 64,
    CHECK_INTERVAL = 1 << 12
};

struct queued {
    uint64_t key;
    uint32_t fact;
};

typedef VECTOR(struct queued) heap;

/* Tells a step when one of its premises gets cheaper. */
struct watch {
    uint32_t step;
    uint32_t next;
};

struct search {
    struct proof *proof;
    heap frontier; /* By distance. */
    heap improved; /* By cost. */
    VECTOR(struct watch) watches;
    heap surveyed;        /* By allowance, the greatest first. */
    uint64_t next_spread; /* In the proof's `work`, as is the next. */
    uint64_t next_survey;
    /* Of the fact that is being expanded: */
    uint32_t fact;
    term_id tuple[MAX_ARITY];
    number_list rules;
    id_list middles;
};

static bool comes_before(struct queued a, struct queued b)
{
    return a.key != b.key ? a.key < b.key : a.fact < b.fact;
}

static hence_status heap_push(heap *queue, struct queued item)
{
    TRY(VECTOR_RESERVE(*queue, 1));
    size_t at = queue->count++;
    for (; at > 0 && comes_before(item, queue->items[(at - 1) / 2]); at = (at - 1) / 2) {
        queue->items[at] = queue->items[(at - 1) / 2];
    }
    queue->items[at] = item;
    return HENCE_OK;
}

static struct queued heap_pop(heap *queue)
{
    ASSERT(queue->count > 0);
    const struct queued top = queue->items[0];
    const struct queued last = queue->items[--queue->count];
    size_t at = 0;
    for (size_t child = 1; child < queue->count; at = child, child = 2 * at + 1) {
        child +=
            child + 1 < queue->count && comes_before(queue->items[child + 1], queue->items[child]);
        if (!comes_before(queue->items[child], last)) {
            break;
        }
        queue->items[at] = queue->items[child];
    }
    queue->items[at] = last;
    return top;
}

/* With `at_least`, what the step would cost if each derived premise took one step. */
static uint64_t step_cost(const struct proof *proof, const struct proof_step *step, bool at_least)
{
    uint64_t sum = 1;
    for (uint32_t i = 0; i < proof->rules.items[step->rule].premise_count; i++) {
        const uint64_t cost = proof->facts.items[proof->premises.items[step->premises + i]].cost;
        if (cost == COST_UNKNOWN && !at_least) {
            return COST_UNKNOWN;
        }
        sum = MIN(sum + (at_least ? cost > 0 : cost), COST_MOST);
    }
    return sum;
}

static bool may_improve(const struct proof *proof, const struct proof_step *step)
{
    return step_cost(proof, step, true) < proof->facts.items[step->head].cost;
}

/* A fact's best step changes only for a cheaper one, so following them never leads in a circle. */
static hence_status offer(struct search *search, uint32_t number)
{
    const struct proof_step *step = &search->proof->steps.items[number];
    struct proof_fact *head = &search->proof->facts.items[step->head];
    const uint64_t cost = step_cost(search->proof, step, false);
    if (cost >= head->cost) {
        return HENCE_OK;
    }
    head->cost = cost;
    head->best = number;
    return heap_push(&search->improved, (struct queued){cost, step->head});
}

/* Waits afterwards for as much other work as this took, so that it never dominates. */
static hence_status spread_costs(struct search *search)
{
    struct proof *proof = search->proof;
    uint64_t work = 0;
    while (search->improved.count) {
        const struct queued top = heap_pop(&search->improved);
        const struct proof_fact *fact = &proof->facts.items[top.fact];
        ASSERT(fact->cost <= top.key); /* Costs only fall. */
        for (uint32_t watch = top.key == fact->cost ? fact->first_watch : PROOF_NONE;
             watch != PROOF_NONE; watch = search->watches.items[watch].next) {
            TRY(offer(search, search->watches.items[watch].step));
            if (++work % CHECK_INTERVAL == 0) {
                TRY(control_check(&proof->txn->control));
            }
        }
    }
    search->next_spread = proof->work + work;
    return HENCE_OK;
}

static hence_status watch_premises(struct search *search, uint32_t number)
{
    struct proof *proof = search->proof;
    const struct proof_step *step = &proof->steps.items[number];
    ASSERT(step->head == search->fact); /* So a fact's steps lie together. */
    const uint64_t distance =
        proof->facts.items[step->head].distance + step_cost(proof, step, true) - 1;
    for (uint32_t i = 0; i < proof->rules.items[step->rule].premise_count; i++) {
        const uint32_t premise = proof->premises.items[step->premises + i];
        struct proof_fact *fact = &proof->facts.items[premise];
        if (fact->cost <= 1) {
            continue;
        }
        TRY(VECTOR_PUSH(search->watches, (struct watch){number, fact->first_watch}));
        fact->first_watch = (uint32_t)search->watches.count - 1;
        if (!fact->expanded && distance < fact->distance) {
            fact->distance = distance;
            TRY(heap_push(&search->frontier, (struct queued){distance, premise}));
        }
    }
    return HENCE_OK;
}

/* No derived fact takes less than one step. */
static bool is_settled(const struct search *search)
{
    return search->proof->facts.items[search->fact].cost <= 1;
}

static hence_status take_matches(struct search *search, uint32_t rule, struct join *join)
{
    struct proof *proof = search->proof;
    while (!is_settled(search)) {
        const uint32_t step = (uint32_t)proof->steps.count;
        bool added = false;
        TRY(join_next(join));
        TRY(proof_add_step(proof, rule, search->fact, join->slots, &added));
        if (added && may_improve(proof, &proof->steps.items[step])) {
            TRY(watch_premises(search, step));
            TRY(offer(search, step));
        } else if (added) {
            proof_drop_step(proof);
        }
    }
    return HENCE_OK;
}

static hence_status follow_rule(struct search *search, uint32_t rule)
{
    struct join *join = NULL;
    TRY(proof_open(search->proof, rule, KNOWN_HEAD, search->tuple, &join));
    return take_matches(search, rule, join);
}

/* Looks for one instance of the rule that derives the fact. HENCE_END if there is none. */
static hence_status try_rule(struct search *search, uint32_t rule)
{
    struct join *join = NULL;
    /* Equality's symmetry and transitivity derive every equality. */
    if (search->proof->rules.items[rule].of_equality) {
        return HENCE_OK;
    }
    TRY(proof_open(search->proof, rule, KNOWN_HEAD, search->tuple, &join));
    return join_next(join);
}

static hence_status count_member(void *context, table_id table, unsigned arity,
                                 const term_id *tuple)
{
    (void)table;
    (void)arity;
    (void)tuple;
    size_t *members = context;
    return ++*members > LARGEST_EXACT_CLIQUE ? HENCE_END : HENCE_OK;
}

/* Sets `*large` if a transitive rule joins this symmetric one on a large clique. */
static hence_status is_large_clique(struct search *search, uint32_t symmetric, bool *large)
{
    struct proof *proof = search->proof;
    const struct explained_rule *own = &proof->rules.items[symmetric];
    hence_status status = HENCE_END;
    for (size_t i = 0; i < search->rules.count && status == HENCE_END; i++) {
        const struct explained_rule *other = &proof->rules.items[search->rules.items[i]];
        if (other->role == ROLE_TRANSITIVE && !memcmp(other->ends, own->ends, sizeof own->ends)) {
            status = try_rule(search, search->rules.items[i]);
        }
    }
    if (status == HENCE_OK) {
        status = try_rule(search, symmetric);
    }
    if (status != HENCE_OK) {
        return status_finished(status);
    }
    term_id pattern[MAX_ARITY];
    size_t members = 0;
    memcpy(pattern, search->tuple, sizeof pattern);
    pattern[own->ends[1]] = ID_NONE;
    TRY(own->of_equality ? equality_count_names(proof, pattern[COLUMN_S], &members)
                         : scan_each(&proof->txn->reader, own->clause->head->table, LAYERS_NEW,
                                     HENCE_FACTS_ALL, pattern, count_member, &members));
    *large = members > LARGEST_EXACT_CLIQUE;
    return HENCE_OK;
}

/* Sets `middles` to the ends of the links that leave the fact's first end, or arrive there. */
static hence_status find_links(struct search *search, const unsigned ends[static 2], bool one_way,
                               bool arriving)
{
    term_id tuple[MAX_ARITY];
    memcpy(tuple, search->tuple, sizeof tuple);
    tuple[ends[arriving]] = search->tuple[ends[0]];
    const struct link_request request = {search->proof->facts.items[search->fact].table, tuple,
                                         ends[arriving], ends[!arriving], one_way};
    search->middles.count = 0;
    TRY(closure_links(search->proof, &request, &search->middles));
    closure_tidy(&search->middles);
    return HENCE_OK;
}

static hence_status follow_middles(struct search *search, uint32_t rule)
{
    const struct explained_rule own = search->proof->rules.items[rule];
    for (size_t i = 0; i < search->middles.count && !is_settled(search); i++) {
        struct join *join = NULL;
        TRY(proof_open(search->proof, rule, KNOWN_HEAD_AND_MIDDLE, search->tuple, &join));
        join->slots[own.middle] = search->middles.items[i];
        TRY(status_finished(take_matches(search, rule, join)));
    }
    return HENCE_OK;
}

static hence_status follow_links(struct search *search, uint32_t rule, bool one_way, bool arriving)
{
    const struct explained_rule own = search->proof->rules.items[rule];
    TRY(find_links(search, own.ends, one_way, arriving));
    return follow_middles(search, rule);
}

static hence_status follow_names(struct search *search, uint32_t rule)
{
    struct proof *proof = search->proof;
    search->middles.count = 0;
    const hence_status status =
        equality_likely_names(proof, proof->facts.items[search->fact].table, search->tuple,
                              proof->rules.items[rule].ends[0], &search->middles);
    if (status == STATUS_DECLINED) {
        return follow_rule(search, rule);
    }
    TRY(status);
    proof->maybe_longer = true;
    closure_tidy(&search->middles);
    return follow_middles(search, rule);
}

static hence_status turn_link(struct search *search, uint32_t rule)
{
    const struct explained_rule own = search->proof->rules.items[rule];
    TRY(find_links(search, own.ends, true, true));
    for (size_t i = 0; i < search->middles.count; i++) {
        if (search->middles.items[i] == search->tuple[own.ends[1]]) {
            return follow_rule(search, rule);
        }
    }
    return HENCE_OK;
}

/* `clique` holds the ends of a large clique once one has been found; symmetric rules come first. */
static hence_status apply_rule(struct search *search, uint32_t rule, unsigned clique[static 2])
{
    const struct explained_rule own = search->proof->rules.items[rule];
    if (own.role == ROLE_REPLACING) {
        return follow_names(search, rule);
    }
    if (own.role == ROLE_TRANSITIVE) {
        const bool large = !memcmp(clique, own.ends, sizeof own.ends);
        search->proof->maybe_longer |= large;
        TRY(try_rule(search, rule));
        TRY(follow_links(search, rule, large, false));
        return large ? follow_links(search, rule, true, true) : HENCE_OK;
    }
    bool large = false;
    if (own.role == ROLE_SYMMETRIC) {
        TRY(is_large_clique(search, rule, &large));
    }
    if (!large) {
        return follow_rule(search, rule);
    }
    memcpy(clique, own.ends, sizeof own.ends);
    return turn_link(search, rule);
}

static hence_status expand(struct search *search, uint32_t fact)
{
    struct proof *proof = search->proof;
    unsigned clique[2] = {0, 0};
    ASSERT(!proof->facts.items[fact].expanded);
    proof->facts.items[fact].expanded = true;
    proof->facts.items[fact].first_step = (uint32_t)proof->steps.count;
    search->fact = fact;
    search->rules.count = 0;
    memcpy(search->tuple, proof_tuple(proof, fact), proof_arity(proof, fact) * sizeof(term_id));
    TRY(proof_rules_for(proof, fact, &search->rules));
    for (size_t i = 0; i < search->rules.count && !is_settled(search); i++) {
        TRY(status_finished(apply_rule(search, search->rules.items[i], clique)));
    }
    return HENCE_OK;
}

/* Steps that cannot improve their heads never will, so their watches are dropped on the way. */
static bool is_needed(struct search *search, uint32_t number)
{
    const struct proof *proof = search->proof;
    struct proof_fact *fact = &proof->facts.items[number];
    while (fact->first_watch != PROOF_NONE) {
        const struct watch *watch = &search->watches.items[fact->first_watch];
        if (may_improve(proof, &proof->steps.items[watch->step])) {
            return true;
        }
        fact->first_watch = watch->next;
    }
    return false;
}

static hence_status pass_allowance(struct search *search, const struct proof_step *step)
{
    struct proof *proof = search->proof;
    const struct proof_fact *head = &proof->facts.items[step->head];
    const uint64_t most = MIN(head->allowance, head->cost - 1);
    const uint64_t others = step_cost(proof, step, true) - 1;
    for (uint32_t i = 0; others < most && i < proof->rules.items[step->rule].premise_count; i++) {
        const uint32_t premise = proof->premises.items[step->premises + i];
        struct proof_fact *fact = &proof->facts.items[premise];
        if (fact->cost > 1 && most - others > fact->allowance) {
            fact->allowance = most - others;
            fact->distance = head->distance + others;
            TRY(heap_push(&search->surveyed, (struct queued){~fact->allowance, premise}));
        }
    }
    return HENCE_OK;
}

/* Makes the frontier just those facts that a better proof of the goal could use. */
static hence_status survey(struct search *search)
{
    struct proof *proof = search->proof;
    TRY(spread_costs(search));
    for (size_t i = 0; i < proof->facts.count; i++) {
        proof->facts.items[i].allowance = 0;
        proof->facts.items[i].distance = COST_UNKNOWN;
    }
    proof->facts.items[PROOF_GOAL].allowance = UINT64_MAX;
    proof->facts.items[PROOF_GOAL].distance = 0;
    search->frontier.count = 0;
    TRY(heap_push(&search->surveyed, (struct queued){0, PROOF_GOAL}));
    for (size_t done = 1; search->surveyed.count; done++) {
        const struct queued top = heap_pop(&search->surveyed);
        const struct proof_fact *fact = &proof->facts.items[top.fact];
        if (done % CHECK_INTERVAL == 0) {
            TRY(control_check(&proof->txn->control));
        }
        if (top.key != ~fact->allowance) {
            continue;
        }
        if (!fact->expanded) {
            TRY(heap_push(&search->frontier, (struct queued){fact->distance, top.fact}));
        }
        for (size_t i = fact->first_step;
             fact->expanded && i < proof->steps.count && proof->steps.items[i].head == top.fact;
             i++) {
            TRY(pass_allowance(search, &proof->steps.items[i]));
        }
    }
    search->next_survey = 2 * proof->work + WORK_BEFORE_A_SURVEY;
    return HENCE_OK;
}

static hence_status expand_nearest(struct search *search)
{
    struct proof *proof = search->proof;
    if (proof->work >= search->next_spread) {
        TRY(spread_costs(search));
    }
    const struct queued next = heap_pop(&search->frontier);
    struct proof_fact *fact = &proof->facts.items[next.fact];
    const bool useful = !fact->expanded && fact->distance != COST_UNKNOWN &&
                        next.key + 1 < proof->facts.items[PROOF_GOAL].cost &&
                        is_needed(search, next.fact);
    if (!useful && !fact->expanded) {
        fact->distance = COST_UNKNOWN;
    }
    return useful ? expand(search, next.fact) : HENCE_OK;
}

static hence_status run_search(struct search *search)
{
    search->proof->facts.items[PROOF_GOAL].distance = 0;
    TRY(expand(search, PROOF_GOAL));
    while (search->frontier.count) {
        TRY(expand_nearest(search));
        if (search->frontier.count == 0 || search->proof->work >= search->next_survey) {
            TRY(survey(search));
        }
    }
    return spread_costs(search);
}

hence_status shortest_find(struct proof *proof)
{
    if (proof->facts.items[PROOF_GOAL].cost == 0) {
        return HENCE_OK;
    }
    struct search search = {.proof = proof};
    hence_status status = run_search(&search);
    /* Out of room, a proof that may not be the shortest is better than none. */
    if (status == HENCE_LIMIT && spread_costs(&search) == HENCE_OK &&
        proof->facts.items[PROOF_GOAL].cost != COST_UNKNOWN) {
        proof->maybe_longer = true;
        status = HENCE_OK;
    }
    free(search.frontier.items);
    free(search.improved.items);
    free(search.surveyed.items);
    free(search.watches.items);
    free(search.rules.items);
    free(search.middles.items);
    if (status == HENCE_OK && proof->facts.items[PROOF_GOAL].cost == COST_UNKNOWN) {
        return FAIL(HENCE_CORRUPT, "the fact is stored as derived, but the rules do not derive it");
    }
    return status;
}
