/* Invariant: after closures_extend(), each transitive relation is closed among the transaction's
 * facts and the fresh ones. So a path through new pairs needs at most one known pair between two of
 * them, and the work follows what is new.
 *
 * The pairs that other clauses derive are the relation's edges, as the explicit ones are. Those
 * that are found here are flagged as composed, and each has a path of edges of lower ranks. */
#include "reasoner/derive/closure/closures.h"

#include "reasoner/derive/closure/extend.h"
#include "reasoner/derive/closure/reach.h"
#include "reasoner/derive/rounds/monitor.h"
#include "storage/transaction/estimate.h"

enum {
    /* With more new pairs than this for each node, most follow from the others, as when a rule
     * copies a closure. As edges they would make a removal cubic. */
    MOST_EDGES_A_NODE = 8
};

struct closed_relation {
    struct relation relation;    /* May lack names. */
    const struct clause *clause; /* That makes it transitive; null while none does. */
    bool symmetric;
    bool unclosed; /* A clause has only now come to apply to it. */
    bool is_due;
    uint32_t next_in_part; /* Plus one. */
};

bool clause_closes(const struct clause *clause)
{
    return clause_is_transitive(clause) || clause->closure.kind == CLOSURE_SYMMETRIC;
}

struct closures closures_of(struct reasoning *reasoning, const struct closure_list *clauses,
                            enum closure_start start)
{
    return (struct closures){.reasoning = reasoning,
                             .clauses = clauses,
                             .start = start,
                             .numbers = {.key_words = RELATION_KEY_WORDS},
                             .extended = {.key_words = RELATION_KEY_WORDS},
                             .parts = {.key_words = 2, .value_words = 1}};
}

void closures_free(struct closures *closures)
{
    keymap_free(&closures->numbers);
    keymap_free(&closures->parts);
    keymap_free(&closures->extended);
    free(closures->relations.items);
    free(closures->due.items);
}

static hence_status make_due(struct closures *closures, size_t number)
{
    struct closed_relation *closed = &closures->relations.items[number];
    const bool was_due = closed->is_due;
    closed->is_due = true;
    return was_due ? HENCE_OK : VECTOR_PUSH(closures->due, (uint32_t)number);
}

struct application {
    struct closures *closures;
    const struct clause *clause;
    bool was_closed;
};

static hence_status apply_to(void *context, const struct relation *relation)
{
    const struct application *application = context;
    struct closures *closures = application->closures;
    uint64_t key[RELATION_KEY_WORDS];
    size_t number = 0;
    relation_key(relation, key);
    TRY(keymap_add(&closures->numbers, key, &number));
    if (number == closures->relations.count) {
        const struct part_name name =
            part_of_tuple(relation->table, relation->arity, relation->names);
        size_t part = 0;
        TRY(keymap_add(&closures->parts, (const uint64_t[]){name.table, name.key}, &part));
        uint64_t *first = keymap_value(&closures->parts, part);
        TRY(VECTOR_PUSH(
            closures->relations,
            (struct closed_relation){.relation = *relation, .next_in_part = (uint32_t)*first}));
        *first = number + 1;
    }
    struct closed_relation *closed = &closures->relations.items[number];
    const bool symmetric = application->clause->closure.kind == CLOSURE_SYMMETRIC;
    if (symmetric ? closed->symmetric : closed->clause != NULL) {
        return HENCE_OK;
    }
    closed->symmetric |= symmetric;
    closed->clause = symmetric ? closed->clause : application->clause;
    closed->unclosed |= !application->was_closed;
    return make_due(closures, number);
}

/* Applies the clause to each relation for which its guard holds in these layers. */
static hence_status apply_clause(struct closures *closures, const struct clause *clause,
                                 unsigned layers, bool was_closed)
{
    return clause_closes(clause)
               ? relation_each_guarded(closures->reasoning, clause, layers, NULL, apply_to,
                                       &(struct application){closures, clause, was_closed})
               : HENCE_OK;
}

/* The facts that are closed already. */
static unsigned closed_layers(const struct closures *closures)
{
    return closures->started || closures->start == CLOSE_FRESH ? LAYERS_NEW : LAYERS_KEPT;
}

static hence_status apply_guarded(struct closures *closures)
{
    for (size_t i = 0; closures->clauses->has_guards && i < closures->clauses->count; i++) {
        const struct clause *clause = closures->clauses->items[i];
        if (clause->closure.guard.count) {
            TRY(apply_clause(closures, clause, LAYERS_KNOWN, false));
        }
    }
    return HENCE_OK;
}

hence_status closures_start(struct closures *closures, const job_list *first)
{
    for (size_t i = 0; i < first->count; i++) {
        const struct job *job = first->items[i];
        if (job->pivot == NO_PIVOT && !job->seeded) {
            TRY(apply_clause(closures, job->clause, LAYERS_KNOWN, false));
        }
    }
    for (size_t i = 0; closures->start != CLOSE_ALL && i < closures->clauses->count; i++) {
        TRY(apply_clause(closures, closures->clauses->items[i], closed_layers(closures), true));
    }
    return HENCE_OK;
}

/* The closing of one relation. */
struct closing {
    struct closures *closures;
    struct reader *reader;
    const struct closed_relation *closed; /* Null for the linear clause. */
    struct relation relation;             /* Turned round if need be, to be that of the result. */
    struct pairs edges;
    struct pairs others; /* The linear clause's seeds, or a skeleton of the edges. */
    struct pairs result;
};

static hence_status scan_all(const struct closing *closing, struct pairs *pairs,
                             struct relation relation, unsigned layers)
{
    return pairs_scan(pairs, closing->reader, &relation, layers, HENCE_FACTS_ALL, (struct pair){0});
}

static hence_status close_linear(struct closing *closing)
{
    const struct closure_shape *shape = &closing->closures->linear->closure;
    const bool backward = shape->kind == CLOSURE_BACKWARD;
    const struct relation seeds =
        backward ? relation_reversed(closing->relation) : closing->relation;
    const struct relation steps = relation_of(shape->step, usual_ends(shape->step->table));
    TRY(scan_all(closing, &closing->others, seeds, LAYERS_KNOWN));
    if (closing->others.count == 0) {
        return HENCE_OK;
    }
    TRY(scan_all(closing, &closing->edges,
                 backward != shape->step_reversed ? relation_reversed(steps) : steps,
                 LAYERS_KNOWN));
    closing->relation = relation_reversed(seeds);
    return reach(
        closing->closures->reasoning, seeds.table,
        &(struct reach_request){&closing->edges, &closing->others, .ranking = RANKING_BY_STEP},
        &closing->result);
}

static unsigned unclosed_layers(const struct closures *closures)
{
    return LAYER_FRESH | (closed_layers(closures) == LAYERS_KEPT ? LAYER_ADDED : 0);
}

/* The mirror images of the edges are edges too, by the symmetric clause, and rank above them. */
static hence_status add_mirrors(struct closing *closing, const struct relation *relation,
                                unsigned layers)
{
    struct reasoning *reasoning = closing->closures->reasoning;
    const struct relation mirror = relation_reversed(*relation);
    uint32_t offset = 0;
    TRY(scan_all(closing, &closing->edges, *relation, layers));
    TRY(pairs_sort(&closing->edges));
    TRY(reasoning_take_ranks(reasoning, closing->edges.count > 0, &offset));
    closing->edges.stamp = rank_stamp(offset, false);
    return pairs_deliver(&closing->edges, reasoning, &mirror, fresh_facts(reasoning));
}

/* Whether something may rest on the ranks that the relation's fresh pairs have now. */
static bool ranks_are_in_use(const struct closures *closures, const struct relation *relation)
{
    bool in_use = false;
    for (size_t i = 0; i < closures->clauses->count; i++) {
        const struct closure_shape *shape = &closures->clauses->items[i]->closure;
        in_use |= shape->kind == CLOSURE_FILTERED &&
                  relation_meets(relation, closures->clauses->items[i]->head);
        for (size_t j = 0; j < shape->guard.count; j++) {
            in_use |= relation_meets(relation, &shape->guard.literals[j].atom);
        }
    }
    return in_use;
}

/* Whether the fresh pairs are to be cut down to a skeleton, and the rest composed from that. */
static hence_status should_thin(struct closing *closing, const struct relation *relation,
                                bool *thin)
{
    struct closures *closures = closing->closures;
    uint64_t key[RELATION_KEY_WORDS];
    size_t number = 0;
    const size_t earlier = closures->extended.count;
    relation_key(relation, key);
    TRY(keymap_add(&closures->extended, key, &number));
    *thin = false;
    if (number < earlier ||
        fresh_facts(closures->reasoning)->count <= MOST_EDGES_A_NODE * MOST_EDGES_A_NODE) {
        return HENCE_OK;
    }
    term_id pattern[WIDEST_RELATION];
    struct estimate fresh;
    relation_tuple(relation, ID_NONE, ID_NONE, pattern);
    TRY(estimate_pattern(closing->reader, relation->table, LAYER_FRESH, HENCE_FACTS_ALL, pattern,
                         true, &fresh));
    const double nodes =
        fresh.distinct[relation->ends.source] + fresh.distinct[relation->ends.target];
    *thin = fresh.rows > nodes * MOST_EDGES_A_NODE && !ranks_are_in_use(closures, relation);
    return HENCE_OK;
}

struct thinning {
    const struct relation *relation;
    struct keymap skeleton;
};

static hence_status is_not_implied(void *context, struct part_name name, const term_id *row,
                                   bool *keep)
{
    const struct thinning *thinning = context;
    const struct relation *relation = thinning->relation;
    term_id tuple[MAX_ARITY];
    tuple_of_row(name, row, tuple);
    *keep = !relation_has(relation, name.table, tuple) ||
            keymap_find(&thinning->skeleton, (const uint64_t[]){tuple[relation->ends.source],
                                                                tuple[relation->ends.target]}) !=
                KEYMAP_ABSENT;
    return HENCE_OK;
}

/* The pairs that this drops are in the result, and so return as composed ones. */
static hence_status thin_fresh(struct closing *closing, const struct relation *relation)
{
    const struct pairs *skeleton = &closing->others;
    struct thinning thinning = {relation, {.control = skeleton->control, .key_words = 2}};
    hence_status status = HENCE_OK;
    for (size_t i = 0, number = 0; i < skeleton->count && status == HENCE_OK; i++) {
        const struct pair pair = pairs_items(skeleton)[i];
        status =
            keymap_add(&thinning.skeleton, (const uint64_t[]){pair.source, pair.target}, &number);
    }
    if (status == HENCE_OK) {
        status =
            tupleset_retain(fresh_facts(closing->closures->reasoning), is_not_implied, &thinning);
    }
    keymap_free(&thinning.skeleton);
    return status;
}

/* Whether the closed pairs are whole cliques. A removal may have taken one direction of a pair,
 * which the first round brings back. */
static hence_status has_cliques(const struct closing *closing, const struct relation *relation,
                                bool *cliques)
{
    double gone = 0;
    if (closing->closed->symmetric && !closing->closures->started) {
        TRY(relation_estimate(closing->reader, relation, LAYER_GONE, (struct pair){0}, &gone));
    }
    *cliques = closing->closed->symmetric && (gone == 0 || closing->closures->start == CLOSE_FRESH);
    return HENCE_OK;
}

/* `edges` has the new pairs, unless the relation has never been closed. */
static hence_status close_edges(struct closing *closing, const struct relation *relation, bool thin)
{
    struct reasoning *reasoning = closing->closures->reasoning;
    struct pairs *edges = &closing->edges;
    struct reach_request request = {.edges = edges,
                                    .skeleton = thin ? &closing->others : NULL,
                                    .symmetric = closing->closed->symmetric};
    double known = 0;
    TRY(relation_estimate(closing->reader, relation, LAYERS_KNOWN, (struct pair){0}, &known));
    if (closing->closed->unclosed || (double)edges->count * PAIRS_A_NEIGHBOURHOOD > known) {
        request.ranking = RANKING_BY_COMPONENT;
        edges->count = 0;
        TRY(scan_all(closing, edges, *relation, LAYERS_KNOWN));
    } else {
        /* Thinning needs the very neighbours that add nothing, so none is tested away. */
        TRY(add_neighbouring_edges(closing->reader, relation, thin ? 0 : known, edges));
    }
    if (edges->count == 0) {
        return HENCE_OK;
    }
    TRY(reach(reasoning, relation->table, &request, &closing->result));
    return thin ? thin_fresh(closing, relation) : HENCE_OK;
}

static hence_status close_transitive(struct closing *closing)
{
    const struct closures *closures = closing->closures;
    const struct closed_relation *closed = closing->closed;
    const struct relation relation = relation_oriented(closing->relation);
    closing->relation = relation_reversed(relation);
    if (closed->symmetric) {
        TRY(add_mirrors(closing, &relation,
                        closed->unclosed ? LAYERS_KNOWN : unclosed_layers(closures)));
    }
    bool thin = false;
    bool cliques = false;
    if (!closed->unclosed) {
        TRY(scan_all(closing, &closing->edges, relation, unclosed_layers(closures)));
        if (closing->edges.count == 0) {
            return HENCE_OK;
        }
        TRY(has_cliques(closing, &relation, &cliques));
    }
    TRY(should_thin(closing, &relation, &thin));
    if (thin || !cliques) {
        return close_edges(closing, &relation, thin);
    }
    TRY(join_cliques(closures->reasoning, &relation, closed_layers(closures), &closing->edges,
                     &closing->result));
    return stamp_flat(closures->reasoning, &closing->result);
}

static hence_status close_relation(void *context, const struct relation *relation)
{
    struct closing *closing = context;
    struct reasoning *reasoning = closing->closures->reasoning;
    struct tupleset *fresh = fresh_facts(reasoning);
    const struct clause *clause =
        closing->closed ? closing->closed->clause : closing->closures->linear;
    const size_t before = fresh->count;
    closing->relation = *relation;
    closing->edges = closing->others = closing->result = (struct pairs){.control = fresh->control};
    monitor_enter(reasoning, clause);
    hence_status status = closing->closed ? close_transitive(closing) : close_linear(closing);
    pairs_free(&closing->edges);
    pairs_free(&closing->others);
    if (status == HENCE_OK) {
        status = pairs_deliver(&closing->result, reasoning, &closing->relation, fresh);
    }
    pairs_free(&closing->result);
    monitor_leave(reasoning, 1, fresh->count - before);
    reasoning->busiest = status == HENCE_OK ? reasoning->busiest : clause;
    return status;
}

static hence_status make_part_due(struct closures *closures, table_id table, term_id key)
{
    const size_t part = keymap_find(&closures->parts, (const uint64_t[]){table, key});
    for (uint64_t link = part == KEYMAP_ABSENT ? 0 : *keymap_value(&closures->parts, part); link;
         link = closures->relations.items[link - 1].next_in_part) {
        TRY(make_due(closures, link - 1));
    }
    return HENCE_OK;
}

static hence_status close_due(struct closures *closures, struct closing *closing)
{
    const unsigned layers = unclosed_layers(closures);
    for (size_t i = 0; i < closures->due.count; i++) {
        struct closed_relation *closed = &closures->relations.items[closures->due.items[i]];
        closing->closed = closed;
        if (closed->clause) {
            TRY(relation_each(closing->reader, &closed->relation,
                              closed->unclosed ? LAYERS_KNOWN : layers, close_relation, closing));
        }
        closed->is_due = closed->unclosed = false;
    }
    closures->due.count = 0;
    return HENCE_OK;
}

hence_status closures_extend(struct closures *closures)
{
    struct txn *txn = closures->reasoning->txn;
    struct closing closing = {.closures = closures, .reader = &txn->reader};
    keymap_clear(&closures->extended);
    if (closures->linear && !closures->started) {
        const struct clause *clause = closures->linear;
        const struct relation relation = relation_of(clause->head, clause->closure.ends);
        TRY(close_relation(&closing, &relation));
    }
    for (size_t i = 0; closures->parts.count && i < fresh_facts(closures->reasoning)->parts.count;
         i++) {
        const struct part_name name = fresh_facts(closures->reasoning)->parts.items[i].name;
        TRY(make_part_due(closures, name.table, name.key));
        if (name.key) {
            TRY(make_part_due(closures, name.table, ID_NONE));
        }
    }
    /* A closure's own pairs may make a guard hold. */
    size_t before = 0;
    do {
        before = fresh_facts(closures->reasoning)->count;
        TRY(apply_guarded(closures));
        TRY(close_due(closures, &closing));
    } while (fresh_facts(closures->reasoning)->count > before);
    closures->started = true;
    return HENCE_OK;
}
