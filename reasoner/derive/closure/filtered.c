#include "reasoner/derive/closure/filtered.h"

#include "reasoner/derive/closure/reach.h"
#include "reasoner/derive/rounds/monitor.h"
#include "storage/transaction/estimate.h"

/* A node that has come to pass a test can be the middle of about as many instances as there are
 * pairs. */
enum {
    FEW_NODES = 4
};

struct filtering {
    struct reasoning *reasoning;
    struct reader *reader;
    const struct clause *clause;
    struct relation relation;
    struct pairs pairs;
    struct nodes nodes;
    ARRAY(uint8_t) roles; /* By node: a bit for each role whose tests it passes. */
    struct pairs seeds;
    struct pairs steps;
    struct pairs result;
};

static hence_status run_tests(struct reader *reader, const struct body *tests, term_id node,
                              bool *passes)
{
    *passes = true;
    for (size_t i = 0; i < tests->count && *passes; i++) {
        const struct atom *atom = &tests->literals[i].atom;
        term_id tuple[MAX_ARITY];
        enum row_mark mark;
        for (unsigned j = 0; j < atom->arity; j++) {
            tuple[j] = atom->arguments[j].constant ? atom->arguments[j].constant : node;
        }
        TRY(reader_mark(reader, atom->table, tuple, &mark));
        *passes = mark != MARK_REMOVED ||
                  tupleset_contains(&reader->txn->overlay->facts, atom->table, atom->arity, tuple);
    }
    return HENCE_OK;
}

static hence_status test_nodes(struct filtering *filtering)
{
    struct control *control = filtering->nodes.ids.control;
    TRY(nodes_of_pairs(&filtering->nodes, &filtering->pairs, NULL));
    TRY(ARRAY_ZEROED(control, filtering->roles, filtering->nodes.ids.count));
    for (unsigned role = 0; role < NODE_ROLES; role++) {
        for (size_t node = 0; node < filtering->roles.count; node++) {
            bool passes = false;
            TRY(run_tests(filtering->reader, &filtering->clause->closure.tests[role],
                          nodes_id(&filtering->nodes, node), &passes));
            filtering->roles.items[node] |= (uint8_t)(passes << role);
            if (node % 1024 == 0) {
                TRY(control_check(control));
            }
        }
    }
    return HENCE_OK;
}

static bool can_be(const struct filtering *filtering, term_id node, enum node_role role)
{
    return filtering->roles.items[nodes_number(&filtering->nodes, node)] >> role & 1;
}

static hence_status is_resource(struct reader *reader, term_id id, bool *resource)
{
    enum term_kind kind;
    TRY(dictionary_kind(reader, id, &kind));
    *resource = kind == TERM_IRI || kind == TERM_BLANK;
    return HENCE_OK;
}

/* STATUS_DECLINED unless "!=" compares each source with each target as terms. */
static hence_status check_comparable(struct filtering *filtering)
{
    bool has_integer_source = false;
    bool resource = false;
    TRY(pairs_sort(&filtering->pairs));
    const struct pair *pairs = pairs_items(&filtering->pairs);
    for (size_t i = 0; i < filtering->pairs.count; i = pairs_group_end(&filtering->pairs, i)) {
        TRY(is_resource(filtering->reader, pairs[i].source, &resource));
        if (!resource && id_tag(pairs[i].source) != TAG_INTEGER) {
            return STATUS_DECLINED;
        }
        has_integer_source |= !resource;
    }
    for (size_t i = 0; has_integer_source && i < filtering->pairs.count; i++) {
        TRY(is_resource(filtering->reader, pairs[i].target, &resource));
        if (!resource && id_tag(pairs[i].target) != TAG_INTEGER) {
            return STATUS_DECLINED;
        }
    }
    return HENCE_OK;
}

/* A pair's rank rests on the pair that is one step shorter, so paths must grow at an end whose
 * tests every middle node passes. The clause's shape promises that there is one. */
static bool needs_turning(const struct filtering *filtering)
{
    for (size_t node = 0; node < filtering->roles.count; node++) {
        const unsigned roles = filtering->roles.items[node];
        if ((roles >> NODE_MIDDLE & 1) && !(roles >> NODE_LAST & 1)) {
            return true;
        }
    }
    return false;
}

/* `end` is the role of the node at which the paths have grown. */
static void keep_passing(struct filtering *filtering, enum node_role end)
{
    const bool distinct = filtering->clause->closure.distinct != DISTINCT_NOT;
    struct pair *reversed = filtering->result.region.data;
    uint32_t *stamps = filtering->result.stamps.data;
    size_t kept = 0;
    for (size_t i = 0; i < filtering->result.count; i++) {
        reversed[kept] = reversed[i];
        stamps[kept] = stamps[i];
        kept += can_be(filtering, reversed[i].source, end) &&
                (!distinct || reversed[i].source != reversed[i].target);
    }
    filtering->result.count = kept;
}

static hence_status close_whole(struct filtering *filtering, struct tupleset *heads)
{
    const enum distinctness distinct = filtering->clause->closure.distinct;
    TRY(pairs_scan(&filtering->pairs, filtering->reader, &filtering->relation, LAYERS_KNOWN,
                   HENCE_FACTS_ALL, (struct pair){0}));
    if (distinct == DISTINCT_VALUES) {
        TRY(check_comparable(filtering));
    }
    TRY(test_nodes(filtering));
    const bool backward = needs_turning(filtering);
    const enum node_role start = backward ? NODE_LAST : NODE_FIRST;
    if (backward) {
        pairs_reverse(&filtering->pairs);
    }
    for (size_t i = 0; i < filtering->pairs.count; i++) {
        const struct pair pair = pairs_items(&filtering->pairs)[i];
        if (can_be(filtering, pair.source, start)) {
            TRY(pairs_add(&filtering->seeds, pair.source, pair.target));
        }
        if (can_be(filtering, pair.source, NODE_MIDDLE)) {
            TRY(pairs_add(&filtering->steps, pair.source, pair.target));
        }
    }
    pairs_free(&filtering->pairs);
    TRY(reach(filtering->reasoning, filtering->relation.table,
              &(struct reach_request){&filtering->steps, &filtering->seeds, true,
                                      .ranking = RANKING_BY_STEP},
              &filtering->result));
    keep_passing(filtering, backward ? NODE_FIRST : NODE_LAST);
    const struct relation relation =
        backward ? filtering->relation : relation_reversed(filtering->relation);
    return pairs_deliver(&filtering->result, filtering->reasoning, &relation, heads);
}

/* STATUS_DECLINED if the clause must run as a rule after all. */
static hence_status close_clause(struct reasoning *reasoning, const struct clause *clause,
                                 struct tupleset *heads)
{
    struct control *control = &reasoning->txn->control;
    struct filtering filtering = {.reasoning = reasoning,
                                  .reader = &reasoning->txn->reader,
                                  .clause = clause,
                                  .relation = relation_of(clause->head, clause->closure.ends),
                                  .nodes = nodes_of(control)};
    struct pairs *const lists[] = {&filtering.pairs, &filtering.seeds, &filtering.steps,
                                   &filtering.result};
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        lists[i]->control = control;
    }
    const size_t before = heads->count;
    reasoning->busiest = clause;
    monitor_enter(reasoning, clause);
    const hence_status status = close_whole(&filtering, heads);
    monitor_leave(reasoning, 1, heads->count - before);
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        pairs_free(lists[i]);
    }
    nodes_free(&filtering.nodes);
    ARRAY_FREE(control, filtering.roles);
    return status;
}

/* Whether the job may have more instances than the relation has pairs. A new pair has about as many
 * as there are nodes, which in a dense closure is the root of that. */
static hence_status is_large(struct reader *reader, const struct job *job, bool *large)
{
    const struct clause *clause = job->clause;
    *large = !job->seeded;
    if (job->pivot == NO_PIVOT) {
        return HENCE_OK;
    }
    const struct atom *pivot = &clause->rule->body.literals[job->pivot].atom;
    const struct relation relation = relation_of(clause->head, clause->closure.ends);
    term_id pattern[MAX_ARITY];
    struct estimate fresh;
    double known = 0;
    atom_pattern(pivot, pattern);
    TRY(estimate_pattern(reader, pivot->table, job->view.pivot, HENCE_FACTS_ALL, pattern, false,
                         &fresh));
    TRY(relation_estimate(reader, &relation, LAYERS_KNOWN, (struct pair){0}, &known));
    *large =
        relation_meets(&relation, pivot) ? fresh.rows * fresh.rows > known : fresh.rows > FEW_NODES;
    return HENCE_OK;
}

static bool is_listed(const struct keymap *clauses, const struct clause *clause)
{
    return keymap_find(clauses, (const uint64_t[]){(uintptr_t)clause}) != KEYMAP_ABSENT;
}

/* Lists the job's clause in `closed` if it takes its closure. */
static hence_status close_if_large(struct reasoning *reasoning, const struct job *job,
                                   struct keymap *closed, struct tupleset *heads)
{
    bool large = false;
    size_t number = 0;
    if (job->clause->closure.kind == CLOSURE_FILTERED && !is_listed(closed, job->clause)) {
        TRY(is_large(&reasoning->txn->reader, job, &large));
    }
    TRY(large ? close_clause(reasoning, job->clause, heads) : STATUS_DECLINED);
    return keymap_add(closed, (const uint64_t[]){(uintptr_t)job->clause}, &number);
}

hence_status jobs_run_beside_closures(struct reasoning *reasoning, const job_list *jobs,
                                      const struct clause *linear, struct tupleset *heads)
{
    struct keymap closed = {.key_words = 1};
    job_list others = {0};
    hence_status status = HENCE_OK;
    for (size_t i = 0; i < jobs->count && status == HENCE_OK; i++) {
        status = status_allow(close_if_large(reasoning, jobs->items[i], &closed, heads),
                              STATUS_DECLINED);
    }
    for (size_t i = 0; i < jobs->count && status == HENCE_OK; i++) {
        const struct clause *clause = jobs->items[i]->clause;
        if (clause->closure.kind != CLOSURE_TRANSITIVE && clause != linear &&
            !is_listed(&closed, clause)) {
            status = VECTOR_PUSH(others, jobs->items[i]);
        }
    }
    if (status == HENCE_OK) {
        status = jobs_run(reasoning, &others, true, heads);
    }
    keymap_free(&closed);
    free(others.items);
    return status;
}
