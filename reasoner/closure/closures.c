#include "reasoner/closure/closures.h"

#include "reasoner/closure/extend.h"
#include "reasoner/closure/reach.h"
#include "reasoner/monitor/monitor.h"
#include "storage/store/changes.h"
#include "storage/store/statistics.h"

enum {
    KNOWN = LAYERS_NEW | LAYER_FRESH,
    /* Finding a new pair's neighbours costs about as much as reading this many pairs. */
    PAIRS_A_NEIGHBOURHOOD = 16
};

struct closed_relation {
    struct relation relation;
    const struct clause *clause; /* That makes it transitive; null while none does. */
    bool symmetric;
    bool unclosed; /* A clause has only now come to apply to it. */
    bool is_due;
    uint32_t next_in_part; /* Plus one. */
};

static hence_status make_due(struct closures *closures, size_t number)
{
    struct closed_relation *closed = &closures->relations.items[number];
    const bool was_due = closed->is_due;
    closed->is_due = true;
    return was_due ? HENCE_OK : VECTOR_PUSH(closures->due, (uint32_t)number);
}

static hence_status apply_to(struct closures *closures, const struct clause *clause,
                             struct relation relation, bool was_closed)
{
    size_t number = 0;
    TRY(keymap_add(&closures->numbers,
                   (const uint64_t[]){relation.table, relation.predicate, relation.graph},
                   &number));
    if (number == closures->relations.count) {
        size_t part = 0;
        TRY(keymap_add(&closures->parts, (const uint64_t[]){relation.table, relation.predicate},
                       &part));
        uint64_t *first = keymap_value(&closures->parts, part);
        TRY(VECTOR_PUSH(
            closures->relations,
            (struct closed_relation){.relation = relation, .next_in_part = (uint32_t)*first}));
        *first = number + 1;
    }
    struct closed_relation *closed = &closures->relations.items[number];
    const bool symmetric = clause->closure.kind == CLOSURE_SYMMETRIC;
    if (symmetric ? closed->symmetric : closed->clause != NULL) {
        return HENCE_OK;
    }
    closed->symmetric |= symmetric;
    closed->clause = symmetric ? closed->clause : clause;
    closed->unclosed |= !was_closed;
    return make_due(closures, number);
}

static hence_status apply_to_matches(struct closures *closures, const struct clause *clause,
                                     struct join *join, bool was_closed)
{
    for (join_open(join);;) {
        TRY(join_next(join));
        const struct relation relation = relation_of(clause->head, join->slots);
        if (relation.predicate != ID_UNDEF && relation.graph != ID_UNDEF) {
            TRY(apply_to(closures, clause, relation, was_closed));
        }
    }
}

/* Applies the clause to each relation for which its guard holds in these layers. */
static hence_status apply_clause(struct closures *closures, const struct clause *clause,
                                 unsigned layers, bool was_closed)
{
    if (clause->closure.guard.count == 0) {
        return apply_to(closures, clause, relation_of(clause->head, NULL), was_closed);
    }
    struct join_context *context = &closures->reasoning->workers[0].context;
    struct plan *plan = NULL;
    struct join *join = NULL;
    TRY(plan_make(context->reader,
                  &(struct plan_request){.body = &clause->closure.guard,
                                         .variable_count = clause->rule->variable_count,
                                         .layers = layers},
                  &plan));
    hence_status status = join_new(context, plan, &join);
    status = status == HENCE_OK ? apply_to_matches(closures, clause, join, was_closed) : status;
    join_free(join);
    plan_free(plan);
    return status_finished(status);
}

static const struct stratum *own_stratum(const struct closures *closures)
{
    return &closures->reasoning->program->strata.items[closures->stratum];
}

static bool has_whole_job(const job_list *jobs, const struct clause *clause)
{
    for (size_t i = 0; i < jobs->count; i++) {
        if (jobs->items[i]->clause == clause && jobs->items[i]->pivot == NO_PIVOT) {
            return true;
        }
    }
    return false;
}

static bool is_linear(const struct clause *clause)
{
    return clause->closure.kind == CLOSURE_FORWARD || clause->closure.kind == CLOSURE_BACKWARD;
}

static hence_status start_clause(struct closures *closures, const struct clause *clause,
                                 const job_list *first)
{
    const struct stratum *stratum = own_stratum(closures);
    if (is_linear(clause)) {
        const bool alone = closures->start == CLOSE_ALL && stratum->recursive_uses == 1;
        closures->linear = alone ? clause : NULL;
        return HENCE_OK;
    }
    if (closures->start == CLOSE_FOLLOWING) {
        /* Cliques are sure to be whole only where closures have seen every pair. */
        return clause->closure.kind == CLOSURE_TRANSITIVE
                   ? apply_clause(closures, clause, KNOWN, true)
                   : HENCE_OK;
    }
    if (closures->start == CLOSE_ADDED && !has_whole_job(first, clause)) {
        TRY(apply_clause(closures, clause, LAYERS_KEPT, true));
    }
    return apply_clause(closures, clause, KNOWN, false);
}

hence_status closures_init(struct closures *closures, struct reasoning *reasoning, uint32_t stratum,
                           enum closure_start start, const job_list *first, job_list *others)
{
    *closures = (struct closures){.reasoning = reasoning,
                                  .stratum = stratum,
                                  .start = start,
                                  .numbers = {.key_words = 3},
                                  .parts = {.key_words = 2, .value_words = 1}};
    const struct stratum *own = own_stratum(closures);
    for (uint32_t i = 0; i < own->closure_count; i++) {
        TRY(start_clause(closures, own->closures[i], first));
    }
    for (size_t i = 0; i < first->count; i++) {
        const struct clause *clause = first->items[i]->clause;
        const bool taken =
            start != CLOSE_FOLLOWING &&
            (clause->closure.kind == CLOSURE_TRANSITIVE || clause == closures->linear);
        TRY(taken ? HENCE_OK : VECTOR_PUSH(*others, first->items[i]));
    }
    return HENCE_OK;
}

void closures_free(struct closures *closures)
{
    keymap_free(&closures->numbers);
    keymap_free(&closures->parts);
    free(closures->relations.items);
    free(closures->due.items);
}

/* The closing of one relation. */
struct closing {
    struct reasoning *reasoning;
    struct reader *reader;
    struct relation relation;
    const struct clause *clause;
    struct pairs edges;
    struct pairs steps;
    struct pairs result;
    bool reversed; /* Whether the result's pairs are. */
    struct tupleset facts;
};

static hence_status scan_all(struct closing *closing, struct pairs *pairs, struct relation relation,
                             unsigned layers)
{
    return pairs_scan(pairs, closing->reader, relation, layers, HENCE_FACTS_ALL, (struct pair){0});
}

/* A closure may repeat all that is known, and need not be stopped for that. */
static hence_status find_limit(const struct closing *closing, double *known, uint64_t *limit)
{
    term_id pattern[4];
    struct estimate estimate;
    relation_tuple(closing->relation, ID_NONE, ID_NONE, pattern);
    TRY(estimate_pattern(closing->reader, closing->relation.table, KNOWN, HENCE_FACTS_ALL, pattern,
                         false, &estimate));
    const struct txn *txn = closing->reasoning->txn;
    const uint64_t most = txn->control.options.max_facts;
    *known = estimate.rows;
    *limit = most ? most + txn_table(txn, closing->relation.table)->total + txn->asserted.count +
                        closing->reasoning->derived
                  : 0;
    return HENCE_OK;
}

static hence_status close_linear(struct closing *closing)
{
    const struct closure_shape *shape = &closing->clause->closure;
    const bool backward = shape->kind == CLOSURE_BACKWARD;
    double known = 0;
    uint64_t limit = 0;
    TRY(find_limit(closing, &known, &limit));
    TRY(scan_all(closing, &closing->edges, closing->relation, KNOWN));
    if (closing->edges.count == 0) {
        return HENCE_OK;
    }
    TRY(scan_all(closing, &closing->steps, relation_of(shape->step, NULL), KNOWN));
    if (backward) {
        pairs_reverse(&closing->edges);
    }
    if (backward != shape->step_reversed) {
        pairs_reverse(&closing->steps);
    }
    closing->reversed = !backward;
    return reach(&closing->edges, &closing->steps, limit, &closing->result);
}

static hence_status close_transitive(struct closing *closing, const struct closed_relation *closed,
                                     bool with_added)
{
    struct pairs *edges = &closing->edges;
    TRY(with_added && !closed->unclosed ? scan_all(closing, edges, closing->relation, LAYER_ADDED)
                                        : HENCE_OK);
    if (edges->count == 0 && !closed->unclosed) {
        return HENCE_OK;
    }
    double known = 0;
    uint64_t limit = 0;
    TRY(find_limit(closing, &known, &limit));
    if (closed->symmetric && !closed->unclosed) {
        return join_cliques(closing->reader, closing->relation, with_added ? LAYERS_KEPT : KNOWN,
                            edges, limit, &closing->result);
    }
    const bool whole = closed->unclosed || (double)edges->count * PAIRS_A_NEIGHBOURHOOD > known;
    TRY(whole ? scan_all(closing, edges, closing->relation, KNOWN)
              : add_neighbouring_edges(closing->reader, closing->relation, edges));
    TRY(closed->symmetric ? pairs_mirror(edges) : HENCE_OK);
    /* Whichever way round makes the result come out in the order of the relation's rows. */
    closing->reversed = table_is_graph(closing->relation.table);
    if (!closing->reversed) {
        pairs_reverse(edges);
    }
    return reach(NULL, edges, limit, &closing->result);
}

static hence_status deliver(struct closing *closing, struct tupleset *next)
{
    struct reasoning *reasoning = closing->reasoning;
    struct part_name name;
    struct run *run = NULL;
    reasoning->workers[0].derivations += closing->result.count;
    TRY(pairs_to_run(&closing->result, closing->relation, closing->reversed, &name, &run));
    TRY(tupleset_add_run(&closing->facts, name, run));
    TRY(tupleset_subtract(&closing->facts, next));
    TRY(tupleset_subtract(&closing->facts, &reasoning->txn->fresh));
    TRY(txn_drop_known(closing->reader->txn, &closing->facts));
    TRY(tupleset_absorb(next, &closing->facts));
    return reasoning_check_limit(reasoning, next->count);
}

/* `closed` is null for the linear clause. */
static hence_status close_relation(struct closures *closures, const struct closed_relation *closed,
                                   struct tupleset *next)
{
    struct reasoning *reasoning = closures->reasoning;
    struct control *control = &reasoning->txn->control;
    struct closing closing = {.reasoning = reasoning,
                              .reader = &reasoning->txn->reader,
                              .relation = closed ? closed->relation
                                                 : relation_of(closures->linear->head, NULL),
                              .clause = closed ? closed->clause : closures->linear,
                              .edges = {.control = control},
                              .steps = {.control = control},
                              .result = {.control = control}};
    tupleset_init(&closing.facts, control);
    const size_t before = next->count;
    monitor_enter(reasoning, closing.clause);
    hence_status status = pairs_copy(&closing.edges, next, closing.relation);
    if (status == HENCE_OK) {
        status = closed ? close_transitive(&closing, closed,
                                           !closures->started && closures->start == CLOSE_ADDED)
                        : close_linear(&closing);
    }
    status = status == HENCE_END ? reasoning_check_limit(reasoning, SIZE_MAX / 2) : status;
    status = status == HENCE_OK && closing.result.count ? deliver(&closing, next) : status;
    monitor_leave(reasoning, 1, next->count - before);
    reasoning->busiest = status == HENCE_OK ? reasoning->busiest : closing.clause;
    pairs_free(&closing.edges);
    pairs_free(&closing.steps);
    pairs_free(&closing.result);
    tupleset_free(&closing.facts);
    return status;
}

static hence_status find_due(struct closures *closures, const struct tupleset *next)
{
    const struct stratum *own = own_stratum(closures);
    for (uint32_t i = 0; closures->started && own->has_guards && i < own->closure_count; i++) {
        const struct closure_shape *shape = &own->closures[i]->closure;
        if (shape->guard.count &&
            (shape->kind == CLOSURE_TRANSITIVE || closures->start != CLOSE_FOLLOWING)) {
            TRY(apply_clause(closures, own->closures[i], KNOWN, false));
        }
    }
    for (size_t i = 0; closures->parts.count && i < next->parts.count; i++) {
        const struct part_name name = next->parts.items[i].name;
        const size_t part = keymap_find(&closures->parts, (const uint64_t[]){name.table, name.key});
        for (uint64_t link = part == KEYMAP_ABSENT ? 0 : *keymap_value(&closures->parts, part);
             link; link = closures->relations.items[link - 1].next_in_part) {
            TRY(make_due(closures, link - 1));
        }
    }
    return HENCE_OK;
}

hence_status closures_extend(struct closures *closures, struct tupleset *next)
{
    TRY(closures->linear && !closures->started ? close_relation(closures, NULL, next) : HENCE_OK);
    TRY(find_due(closures, next));
    for (size_t i = 0; i < closures->due.count; i++) {
        struct closed_relation *closed = &closures->relations.items[closures->due.items[i]];
        TRY(closed->clause ? close_relation(closures, closed, next) : HENCE_OK);
        closed->is_due = closed->unclosed = false;
    }
    closures->due.count = 0;
    closures->started = true;
    return HENCE_OK;
}
