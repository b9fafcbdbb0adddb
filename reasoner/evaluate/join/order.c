/* Greedy ordering: the next literal is the one expected to give the fewest rows for each row so
 * far. The first choice matters most, so a short body is ordered once from each atom, and the
 * cheapest order wins. A literal is taken only once the variables that it needs are bound. */
#include "reasoner/evaluate/join/order.h"

#include "reasoner/evaluate/join/literal_queue.h"
#include "storage/base/costs.h"

#include <math.h>

#define TEST_SELECTIVITY 0.5
#define MOST_ROWS 1e100

enum {
    MOST_STARTS = 32
};

struct search {
    const struct candidate *candidates;
    size_t count;
    uint32_t variable_count;
    bool *bound;
    double *domains; /* For each bound variable, about how many values it may have. */
    bool *taken;
    struct ordering ordering;
};

/* Matches for each row so far, if values are spread evenly and the smaller domain lies within the
 * larger. */
static double atom_fanout(const struct search *search, const struct candidate *candidate)
{
    const struct atom *atom = &candidate->literal->atom;
    double fanout = candidate->rows;
    double surest = 1;
    bool all_bound = true;
    for (unsigned i = 0; i < atom->arity; i++) {
        const struct argument *argument = &atom->arguments[i];
        if (!argument->constant && search->bound[argument->variable]) {
            const double values = MAX(candidate->distinct[i], search->domains[argument->variable]);
            fanout /= values;
            surest = MAX(surest, values);
        } else {
            all_bound &= argument->constant != ID_NONE;
        }
    }
    /* Columns are seldom independent, so several bound ones are trusted only halfway. */
    fanout = sqrt(fanout * MIN(candidate->rows / surest, MAX(fanout, 1)));
    return all_bound ? MIN(fanout, 1) : fanout;
}

static double aggregate_fanout(const struct search *search, const struct candidate *candidate)
{
    const struct literal *literal = candidate->literal;
    size_t unbound = 0;
    for (size_t i = 0; i < literal->variable_count; i++) {
        unbound += !search->bound[literal->variables[i]];
    }
    return unbound ? pow(candidate->rows + 2, (double)unbound / (double)literal->variable_count)
                   : 1;
}

/* Negative if it cannot run yet. */
static double fanout_of(const struct search *search, const struct candidate *candidate)
{
    const struct literal *literal = candidate->literal;
    if (literal->kind == LITERAL_ATOM) {
        return atom_fanout(search, candidate);
    }
    if (literal->kind == LITERAL_AGGREGATE) {
        return aggregate_fanout(search, candidate);
    }
    if (!literal_can_run(literal, search->bound, search->variable_count)) {
        return -1;
    }
    const bool tests = literal->kind == LITERAL_FILTER || literal->kind == LITERAL_NEGATION ||
                       (literal->kind == LITERAL_BIND && search->bound[literal->variable]);
    return tests ? TEST_SELECTIVITY : 1;
}

static void take(struct search *search, size_t number, double fanout)
{
    const struct candidate *candidate = &search->candidates[number];
    const struct literal *literal = candidate->literal;
    struct ordering *ordering = &search->ordering;
    const double before = ordering->count ? ordering->rows[ordering->count - 1] : 1;
    const double after = MIN(before * fanout, MOST_ROWS);
    for (unsigned i = 0; literal->kind == LITERAL_ATOM && i < literal->atom.arity; i++) {
        const struct argument *argument = &literal->atom.arguments[i];
        if (!argument->constant) {
            double *domain = &search->domains[argument->variable];
            *domain = search->bound[argument->variable] ? MIN(*domain, candidate->distinct[i])
                                                        : candidate->distinct[i];
        }
    }
    literal_mark_bound(literal, search->bound);
    search->taken[number] = true;
    ordering->order[ordering->count] = number;
    ordering->rows[ordering->count++] = after;
    ordering->cost += before * PLANNED_PROBE_COST + after;
}

static void complete(struct search *search, double cost_to_beat)
{
    while (search->ordering.cost < cost_to_beat) {
        size_t best = search->count;
        double least = INFINITY;
        for (size_t i = 0; i < search->count; i++) {
            const double fanout = search->taken[i] ? -1 : fanout_of(search, &search->candidates[i]);
            if (fanout >= 0 && (best == search->count || fanout < least)) {
                best = i;
                least = fanout;
            }
        }
        if (best == search->count) {
            return;
        }
        take(search, best, least);
    }
}

static void reconsider_users(const struct search *search, struct literal_queue *queue,
                             uint32_t variable)
{
    for (const struct variable_use *use = queue->of_variable[variable]; use;
         use = use->next_of_variable) {
        if (!search->taken[use->candidate]) {
            literal_queue_set(queue, use->candidate,
                              fanout_of(search, &search->candidates[use->candidate]));
        }
    }
}

/* As complete(), in about n log n steps. A variable's users are estimated again when it is bound,
 * and after that only when its domain has halved. */
static hence_status complete_long(struct search *search, struct arena *arena)
{
    struct literal_queue queue;
    double *assumed = NULL; /* The domain that the users last saw, or 0 while unbound. */
    TRY(literal_queue_start(&queue, search->candidates, search->count, search->variable_count,
                            arena));
    TRY(ARENA_NEW(arena, assumed, search->variable_count));
    for (size_t i = 0; i < search->count; i++) {
        literal_queue_set(&queue, i, fanout_of(search, &search->candidates[i]));
    }
    for (size_t best; (best = literal_queue_best(&queue)) < search->count;) {
        take(search, best, fanout_of(search, &search->candidates[best]));
        literal_queue_set(&queue, best, -1);
        for (const struct variable_use *use = queue.of_candidate[best]; use;
             use = use->next_of_candidate) {
            const double domain = MAX(search->domains[use->variable], 1);
            double *seen = &assumed[use->variable];
            if (search->bound[use->variable] && (*seen == 0 || 2 * domain <= *seen)) {
                *seen = domain;
                reconsider_users(search, &queue, use->variable);
            }
        }
    }
    return HENCE_OK;
}

static hence_status new_ordering(struct arena *arena, size_t count, struct ordering *ordering)
{
    *ordering = (struct ordering){.cost = INFINITY};
    TRY(ARENA_NEW(arena, ordering->order, count));
    return ARENA_NEW(arena, ordering->rows, count);
}

hence_status order_literals(const struct candidate *candidates, size_t count, const bool *bound,
                            uint32_t variable_count, struct arena *arena, struct ordering *best)
{
    struct search search = {
        .candidates = candidates, .count = count, .variable_count = variable_count};
    TRY(ARENA_NEW(arena, search.bound, variable_count));
    TRY(ARENA_NEW(arena, search.domains, variable_count));
    TRY(ARENA_NEW(arena, search.taken, count));
    TRY(new_ordering(arena, count, &search.ordering));
    TRY(new_ordering(arena, count, best));
    /* Start 0 is wholly greedy; each other one puts an atom first. */
    for (size_t start = 0; start <= (count > 1 && count <= MOST_STARTS ? count : 0); start++) {
        if (start && candidates[start - 1].literal->kind != LITERAL_ATOM) {
            continue;
        }
        memcpy(search.bound, bound, variable_count);
        memset(search.taken, 0, count);
        for (uint32_t i = 0; i < variable_count; i++) {
            search.domains[i] = 1;
        }
        search.ordering.count = 0;
        search.ordering.cost = 0;
        if (start) {
            take(&search, start - 1, fanout_of(&search, &candidates[start - 1]));
        }
        if (count <= MOST_STARTS) {
            complete(&search, best->cost);
        } else {
            TRY(complete_long(&search, arena));
        }
        if (search.ordering.count && candidates[search.ordering.order[0]].not_first) {
            search.ordering.cost += MOST_ROWS;
        }
        if (search.ordering.cost < best->cost) {
            const struct ordering beaten = *best;
            *best = search.ordering;
            search.ordering = beaten;
        }
    }
    return HENCE_OK;
}
