#include "reasoner/derive/rules/witness.h"

#include "reasoner/derive/rounds/monitor.h"

/* Plans rest on averages, and the facts that come in doubt are seldom average: a class that many
 * properties have as their domain, say. So a clause that proves dear gets a second plan, which
 * starts from another atom, and each search takes the one that has been cheaper so far. */
struct witness_clause {
    const struct body *body;
    struct backward_clause ways[2];
    uint64_t work[2];
    uint64_t searches[2];
};

struct witnesses witnesses_of(struct doubts *doubts, const struct shortcut *shortcut)
{
    return (struct witnesses){doubts, shortcut, .buckets = {.key_words = 2, .value_words = 2},
                              .lists = {&doubts->txn->control, .key_words = 1, .value_words = 1}};
}

void witnesses_free(struct witnesses *witnesses)
{
    for (size_t i = 0; i < witnesses->clauses.count; i++) {
        backward_free(&witnesses->clauses.items[i].ways[0]);
        backward_free(&witnesses->clauses.items[i].ways[1]);
    }
    free(witnesses->clauses.items);
    keymap_free(&witnesses->buckets);
    arena_free(&witnesses->bodies);
    ARRAY_FREE(witnesses->lists.control, witnesses->premises);
    keymap_free(&witnesses->lists);
}

/* The search for one fact's witness. */
struct inquiry {
    struct witnesses *witnesses;
    struct reasoning *reasoning;
    table_id table;
    term_id tuple[MAX_ARITY];
    uint64_t level;
    uint64_t from; /* The best so far. */
};

static bool is_answered(const struct inquiry *inquiry)
{
    return inquiry->from <= inquiry->level;
}

static hence_status plan_way(const struct inquiry *inquiry, const struct clause *clause,
                             struct witness_clause *own, const struct literal *not_first)
{
    const struct program *program = inquiry->reasoning->program;
    bool wanted[MAX_RULE_VARIABLES];
    memset(wanted, 0, clause->rule->variable_count);
    /* Instances that differ only in lower strata's facts are as good as each other. */
    mark_recursive_variables(program, clause, wanted);
    /* The doubts know which of the stratum's facts are gone, and which of those have returned. */
    unsigned layers[MAX_BODY_LITERALS];
    for (size_t i = 0; i < clause->rule->body.count; i++) {
        layers[i] = LAYERS_NEW;
    }
    for (uint32_t i = 0; i < clause->use_count; i++) {
        const struct use *use = &program->uses.items[clause->first_use + i];
        if (use->recursive) {
            layers[use->literal] = LAYERS_OLD | LAYER_ADDED;
        }
    }
    return backward_plan(&own->ways[not_first != NULL], &inquiry->reasoning->txn->reader, clause,
                         (struct plan_request){.body = own->body,
                                               .wanted = wanted,
                                               .layers = LAYERS_NEW,
                                               .literal_layers = layers,
                                               .not_first = not_first});
}

static hence_status plan_clause(struct inquiry *inquiry, const struct clause *clause,
                                term_id predicate)
{
    struct witnesses *witnesses = inquiry->witnesses;
    struct witness_clause own = {.body = &clause->rule->body};
    if (predicate && clause->head->table == inquiry->table &&
        !clause->head->arguments[COLUMN_P].constant) {
        struct body *special = NULL;
        TRY(ARENA_NEW(&witnesses->bodies, special, 1));
        TRY(body_specialise(&witnesses->bodies, &clause->rule->body,
                            clause->head->arguments[COLUMN_P].variable, predicate, special));
        own.body = special;
    }
    TRY(VECTOR_RESERVE(witnesses->clauses, 1));
    const hence_status status = plan_way(inquiry, clause, &own, NULL);
    if (status == HENCE_OK && backward_can_match(&own.ways[0])) {
        witnesses->clauses.items[witnesses->clauses.count++] = own;
    } else {
        backward_free(&own.ways[0]);
    }
    return status;
}

/* Any instance of a clause without recursion is a witness, so those go first; then the cheapest. */
static int compare_clauses(const void *left, const void *right)
{
    const struct backward_clause *a = ((const struct witness_clause *)left)->ways;
    const struct backward_clause *b = ((const struct witness_clause *)right)->ways;
    if (a->clause->recursive != b->clause->recursive) {
        return a->clause->recursive ? 1 : -1;
    }
    if (a->plan->cost != b->plan->cost) {
        return a->plan->cost < b->plan->cost ? -1 : 1;
    }
    return (a->clause > b->clause) - (a->clause < b->clause);
}

static hence_status plan_bucket(struct inquiry *inquiry, const uint64_t key[static 2],
                                size_t *number)
{
    struct witnesses *witnesses = inquiry->witnesses;
    const struct program *program = inquiry->reasoning->program;
    const struct link *links = program->heads.links.items;
    const size_t first = witnesses->clauses.count;
    for (uint64_t link = key[0]; link; link = links[link].next) {
        const struct clause *clause = &program->clauses.items[links[link].item];
        if (clause->stratum == witnesses->doubts->update->stratum &&
            !shortcut_replaces(witnesses->shortcut, clause)) {
            TRY(plan_clause(inquiry, clause, key[1]));
        }
    }
    if (witnesses->clauses.count > first) {
        qsort(witnesses->clauses.items + first, witnesses->clauses.count - first,
              sizeof *witnesses->clauses.items, compare_clauses);
    }
    TRY(keymap_add(&witnesses->buckets, key, number));
    keymap_value(&witnesses->buckets, *number)[0] = first;
    keymap_value(&witnesses->buckets, *number)[1] = witnesses->clauses.count;
    return HENCE_OK;
}

static uint64_t raised_by(uint64_t from, fact_state premise)
{
    return premise & FACT_LOST ? ABOVE_ALL_LEVELS : MAX(from, fact_level(premise) + 1);
}

hence_status weigh_premise(struct doubts *doubts, const struct atom *atom, const term_id *slots,
                           uint64_t *from)
{
    size_t fact = 0;
    TRY(doubts_find_atom(doubts, atom, slots, &fact));
    *from = raised_by(*from, *doubts_state(doubts, fact));
    return HENCE_OK;
}

static hence_status weigh_instance(struct inquiry *inquiry, const struct clause *clause,
                                   const term_id *slots)
{
    struct witnesses *witnesses = inquiry->witnesses;
    const struct use *uses = inquiry->reasoning->program->uses.items + clause->first_use;
    TRY(ARRAY_RESERVE(witnesses->lists.control, witnesses->premises, 1 + clause->use_count));
    uint32_t *noted = witnesses->premises.items + witnesses->premises.count;
    uint64_t from = 1;
    noted[0] = 0;
    for (uint32_t i = 0; i < clause->use_count; i++) {
        if (uses[i].recursive) {
            size_t fact = 0;
            TRY(doubts_find_atom(witnesses->doubts, uses[i].atom, slots, &fact));
            from = raised_by(from, *doubts_state(witnesses->doubts, fact));
            noted[++noted[0]] = (uint32_t)fact;
        }
    }
    ASSERT(noted[0] > 0 || from <= inquiry->level);
    witnesses->premises.count += 1 + noted[0];
    inquiry->reasoning->workers[0].derivations += from != ABOVE_ALL_LEVELS;
    inquiry->from = MIN(inquiry->from, from);
    return update_check_budget(witnesses->doubts->update);
}

static hence_status try_clause(struct inquiry *inquiry, struct backward_clause *backward)
{
    struct worker *worker = &inquiry->reasoning->workers[0];
    struct join *join = NULL;
    inquiry->reasoning->overhead += COST_OF_AN_OPENING;
    hence_status status =
        backward_open(backward, &worker->context, inquiry->table, inquiry->tuple, &join);
    while (status == HENCE_OK && !is_answered(inquiry) && (status = join_next(join)) == HENCE_OK) {
        status = weigh_instance(inquiry, backward->clause, join->slots);
    }
    backward_hand_back(backward, join);
    return status_finished(status);
}

/* The estimate counts as one search. */
static double mean_work(const struct witness_clause *own, size_t way)
{
    return (own->ways[way].plan->cost + (double)own->work[way]) / (double)(own->searches[way] + 1);
}

static hence_status try_cheaper_way(struct inquiry *inquiry, struct witness_clause *own)
{
    const struct sequence *steps = &own->ways[0].plan->top;
    if (!own->ways[1].plan && steps->count > 1 && own->work[0] > WORK_BEFORE_REPLANNING &&
        mean_work(own, 0) > own->ways[0].plan->cost) {
        TRY(plan_way(inquiry, own->ways[0].clause, own, steps->steps[0].literal));
    }
    const size_t way = own->ways[1].plan && mean_work(own, 1) < mean_work(own, 0);
    const struct join_context *context = &inquiry->reasoning->workers[0].context;
    const uint64_t before = join_context_work(context);
    const hence_status status = try_clause(inquiry, &own->ways[way]);
    own->work[way] += join_context_work(context) - before;
    own->searches[way]++;
    return status;
}

static hence_status try_bucket(void *context, uint32_t bucket, size_t rows)
{
    (void)rows;
    struct inquiry *inquiry = context;
    struct witnesses *witnesses = inquiry->witnesses;
    const uint64_t key[] = {bucket,
                            table_is_graph(inquiry->table) ? inquiry->tuple[COLUMN_P] : ID_NONE};
    size_t number = keymap_find(&witnesses->buckets, key);
    if (number == KEYMAP_ABSENT) {
        TRY(plan_bucket(inquiry, key, &number));
    }
    const uint64_t *range = keymap_value(&witnesses->buckets, number);
    for (uint64_t i = range[0]; i < range[1] && !is_answered(inquiry); i++) {
        struct witness_clause *own = &witnesses->clauses.items[i];
        monitor_enter_backward(inquiry->reasoning, own->ways[0].clause);
        const hence_status status = try_cheaper_way(inquiry, own);
        monitor_leave(inquiry->reasoning, 1, is_answered(inquiry));
        TRY(status);
    }
    return is_answered(inquiry) ? HENCE_END : HENCE_OK;
}

static hence_status search(struct witnesses *witnesses, size_t fact, uint64_t level, uint64_t *from)
{
    const struct doubts *doubts = witnesses->doubts;
    struct inquiry inquiry;
    inquiry.witnesses = witnesses;
    inquiry.reasoning = doubts->update->reasoning;
    inquiry.table = doubts_table(doubts, fact);
    inquiry.level = level;
    inquiry.from = ABOVE_ALL_LEVELS;
    row_copy(inquiry.tuple, doubts_tuple(doubts, fact), doubts->facts.key_words - 1);
    const hence_status status = pattern_index_match(
        &inquiry.reasoning->program->heads, 0, inquiry.table, inquiry.tuple, try_bucket, &inquiry);
    TRY(status_finished(status));
    bool is_given = false;
    if (!is_answered(&inquiry)) {
        TRY(reasoning_is_given(inquiry.reasoning, inquiry.table, inquiry.tuple, &is_given));
    }
    *from = is_given ? 1 : inquiry.from;
    return HENCE_OK;
}

static uint64_t weigh_again(const struct witnesses *witnesses, size_t first, uint64_t level)
{
    uint64_t best = ABOVE_ALL_LEVELS;
    const uint32_t *noted = witnesses->premises.items + first;
    for (; noted[0] && (best > level || best == ABOVE_ALL_LEVELS); noted += 1 + noted[0]) {
        uint64_t from = 1;
        for (uint32_t i = 1; i <= noted[0] && from < best; i++) {
            from = raised_by(from, *doubts_state(witnesses->doubts, noted[i]));
        }
        best = MIN(best, from);
        witnesses->doubts->update->reasoning->overhead++;
    }
    return best;
}

bool witness_was_sought(const struct witnesses *witnesses, size_t fact)
{
    return keymap_find(&witnesses->lists, &(uint64_t){fact}) != KEYMAP_ABSENT;
}

hence_status witness_find(struct witnesses *witnesses, size_t fact, uint64_t level, uint64_t *from)
{
    const uint64_t key = fact;
    size_t list = keymap_find(&witnesses->lists, &key);
    if (list != KEYMAP_ABSENT) {
        *from = weigh_again(witnesses, *keymap_value(&witnesses->lists, list), level);
        return HENCE_OK;
    }
    const size_t first = witnesses->premises.count;
    TRY(search(witnesses, fact, level, from));
    if (*from <= level) {
        witnesses->premises.count = first;
        return HENCE_OK;
    }
    TRY(keymap_add(&witnesses->lists, &key, &list));
    *keymap_value(&witnesses->lists, list) = first;
    return ARRAY_PUSH(witnesses->lists.control, witnesses->premises, 0);
}
