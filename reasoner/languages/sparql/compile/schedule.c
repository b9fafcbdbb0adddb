#include "reasoner/languages/sparql/compile/schedule.h"

#include "storage/base/costs.h"

#include <math.h>

/* Choosing takes many estimates, so it looks only so far ahead. */
enum {
    MOST_CANDIDATES = 16,
    MOST_STARTS = 8
};

static hence_status add_item(struct execution *execution, struct schedule *schedule,
                             struct scheduled item)
{
    return ARENA_PUSH(&execution->arena, schedule->items, schedule->count, item);
}

static bool share_variable(const bool *a, const bool *b, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        if (a[i] && b[i]) {
            return true;
        }
    }
    return false;
}

static bool has_marked_argument(const struct atom *atom, const bool *marks)
{
    for (unsigned i = 0; i < atom->arity; i++) {
        if (!atom->arguments[i].constant && marks[atom->arguments[i].variable]) {
            return true;
        }
    }
    return false;
}

/* `scratch` has room for a mark for each variable. Atoms, which are most literals, need none. */
static bool is_joined(const struct literal *literal, const bool *marks, bool *scratch,
                      uint32_t count)
{
    if (literal->kind == LITERAL_ATOM) {
        return has_marked_argument(&literal->atom, marks);
    }
    memset(scratch, 0, count);
    literal_mark_shared(literal, scratch);
    return share_variable(scratch, marks, count);
}

/* Moves the first literal that is not taken, and all that are joined to it, to `piece`. */
static hence_status take_connected(struct execution *execution, const struct body *body,
                                   bool *taken, struct pattern *piece)
{
    const uint32_t count = execution->variables.count;
    bool *own = NULL;
    TRY(execution_marks(execution, NULL, &own));
    TRY(execution_marks(execution, NULL, &piece->possible));
    for (size_t before = SIZE_MAX; before != piece->body.count;) {
        before = piece->body.count;
        TRY(control_check(execution->control));
        for (size_t i = 0; i < body->count; i++) {
            if (!taken[i] && (piece->body.count == 0 ||
                              is_joined(&body->literals[i], piece->possible, own, count))) {
                TRY(ARENA_PUSH(&execution->arena, piece->body.literals, piece->body.count,
                               body->literals[i]));
                literal_mark_shared(&body->literals[i], piece->possible);
                taken[i] = true;
            }
        }
    }
    return HENCE_OK;
}

/* Other parts may be what joins a basic pattern's unconnected pieces. */
static hence_status add_pieces(struct execution *execution, struct schedule *schedule,
                               struct scheduled whole)
{
    const struct body *body = &whole.pattern->body;
    bool *taken = NULL;
    TRY(ARENA_NEW(&execution->arena, taken, body->count));
    for (size_t done = 0; done < body->count;) {
        struct pattern *piece = NULL;
        TRY(ARENA_NEW(&execution->arena, piece, 1));
        piece->offset = whole.pattern->offset;
        TRY(take_connected(execution, body, taken, piece));
        TRY(execution_marks(execution, piece->possible, &piece->certain));
        for (uint32_t i = 0; i < execution->variables.count; i++) {
            piece->certain[i] &= whole.pattern->certain[i];
        }
        piece->mentioned = piece->possible;
        done += piece->body.count;
        TRY(add_item(execution, schedule, (struct scheduled){.pattern = piece}));
    }
    return HENCE_OK;
}

static hence_status list_items(struct execution *execution, const struct pattern *group,
                               struct schedule *schedule)
{
    size_t joined = 0;
    bool *left = NULL;
    TRY(execution_marks(execution, NULL, &left));
    for (size_t i = 0; i < group->part_count; i++) {
        joined += group->parts[i]->kind < PATTERN_OPTIONAL;
    }
    for (size_t i = 0; i < group->part_count; i++) {
        const struct pattern *part = group->parts[i];
        const struct scheduled item = {.pattern = part, .left = left};
        if (part->kind == PATTERN_BASIC && joined > 1 && !part->gaps.count) {
            TRY(add_pieces(execution, schedule, item));
        } else if (part->kind != PATTERN_FILTER) {
            TRY(add_item(execution, schedule, item));
        }
        if (pattern_is_barrier(part)) {
            TRY(execution_marks(execution, left, &left));
        }
        marks_add(left, part->certain, execution->variables.count);
    }
    return HENCE_OK;
}

/* Whether an item may run before all those that are waiting ahead of it. */
static bool may_overtake(const struct setting *setting, const struct scheduled *waiting,
                         size_t number)
{
    const struct pattern *pattern = waiting[number].pattern;
    /* An endpoint may hold far more than can be fetched, so it waits for the bindings before it. */
    if (pattern->kind == PATTERN_SERVICE) {
        return false;
    }
    /* Until atoms have found the active graph, nothing else knows where to look. */
    if (pattern_is_barrier(pattern) ||
        (setting->graph != NO_VARIABLE && !setting->certain[setting->graph] &&
         !(pattern->kind == PATTERN_BASIC && pattern->certain[setting->graph]))) {
        return false;
    }
    for (size_t i = 0; i < number; i++) {
        if (!pattern_is_barrier(waiting[i].pattern)) {
            continue;
        }
        if (waiting[i].pattern->varies) {
            return false;
        }
        const bool *read = barrier_reads(waiting[i].pattern);
        for (uint32_t v = 0; v < setting->execution->variables.count; v++) {
            if (read[v] && pattern->possible[v] && !waiting[i].left[v]) {
                return false;
            }
        }
    }
    return true;
}

/* An order in the making. */
struct attempt {
    struct setting now;
    bool *certain;
    bool *possible;
    struct scheduled *items;
    size_t count;
    double cost; /* In rows, for one input. */
};

static bool has_marked_atom(const struct pattern *pattern, const bool *marks)
{
    for (size_t i = 0; pattern->kind == PATTERN_BASIC && i < pattern->body.count; i++) {
        if (has_marked_argument(&pattern->body.literals[i].atom, marks)) {
            return true;
        }
    }
    return false;
}

static void move_to_front(struct scheduled *items, size_t number)
{
    const struct scheduled moved = items[number];
    memmove(items + 1, items, number * sizeof *items);
    *items = moved;
}

/* Rather than a cross product of the candidates, takes a joined item from beyond them. */
static void fetch_joined(const struct attempt *attempt, size_t done)
{
    struct scheduled *waiting = attempt->items + done;
    const size_t count = attempt->count - done;
    size_t first = count > MOST_CANDIDATES ? 0 : count;
    while (first < count && !has_marked_atom(waiting[first].pattern, attempt->possible)) {
        first++;
    }
    if (first >= MOST_CANDIDATES && first < count && may_overtake(&attempt->now, waiting, first)) {
        move_to_front(waiting, first);
        waiting[MOST_CANDIDATES].estimated = false;
    }
}

static hence_status choose(const struct attempt *attempt, size_t done, size_t *best, double *least)
{
    const struct setting *now = &attempt->now;
    struct scheduled *waiting = attempt->items + done;
    const bool needs_graph = now->graph != NO_VARIABLE && !now->certain[now->graph];
    fetch_joined(attempt, done);
    for (size_t i = 0; i < MIN(attempt->count - done, (size_t)MOST_CANDIDATES); i++) {
        if (i > 0 && !may_overtake(now, waiting, i)) {
            continue;
        }
        if (!waiting[i].estimated) {
            TRY(estimate_solutions(now->execution, waiting[i].pattern, now->possible,
                                   &waiting[i].rows));
            waiting[i].estimated = waiting[i].pattern->kind == PATTERN_BASIC;
        }
        if (i == 0 || waiting[i].rows < *least ||
            (needs_graph && !waiting[*best].pattern->certain[now->graph])) {
            *least = waiting[i].rows;
            *best = i;
        }
    }
    return HENCE_OK;
}

/* A basic pattern's estimate holds until one of its variables is bound. */
static void expire_estimates(const struct attempt *attempt, size_t done, const bool *bound_next)
{
    const size_t end = MIN(attempt->count, done + MOST_CANDIDATES);
    for (uint32_t v = 0; v < attempt->now.execution->variables.count; v++) {
        for (size_t i = done; bound_next[v] && !attempt->possible[v] && i < end; i++) {
            struct scheduled *item = &attempt->items[i];
            item->estimated = item->estimated && !item->pattern->mentioned[v];
        }
    }
}

/* Puts the written order's item `first`, if there is one, at the front, and then always the item
 * with the fewest solutions. */
static hence_status order_greedily(const struct setting *setting, const struct schedule *written,
                                   size_t first, struct attempt *attempt)
{
    const uint32_t count = setting->execution->variables.count;
    double rows = 1;
    memcpy(attempt->certain, setting->certain, count);
    memcpy(attempt->possible, setting->possible, count);
    memcpy(attempt->items, written->items, written->count * sizeof *written->items);
    attempt->cost = 0;
    for (size_t done = 0; done < attempt->count; done++) {
        struct scheduled *waiting = attempt->items + done;
        size_t best = done == 0 && first < attempt->count ? first : 0;
        double factor = 0;
        TRY(done == 0 && first < attempt->count
                ? estimate_solutions(setting->execution, waiting[first].pattern, attempt->possible,
                                     &factor)
                : choose(attempt, done, &best, &factor));
        move_to_front(waiting, best);
        const struct scheduled chosen = *waiting;
        expire_estimates(attempt, done + 1, chosen.pattern->possible);
        marks_add(attempt->certain, chosen.pattern->certain, count);
        marks_add(attempt->possible, chosen.pattern->possible, count);
        attempt->cost += isinf(factor) ? INFINITY : rows * (PLANNED_OPENING_COST + factor);
        rows *= factor;
    }
    return HENCE_OK;
}

static hence_status order_items(const struct setting *setting, struct schedule *schedule)
{
    struct execution *execution = setting->execution;
    const struct schedule written = *schedule;
    const bool has_graph = setting->graph == NO_VARIABLE || setting->certain[setting->graph];
    struct attempt attempt = {.now = *setting, .count = written.count};
    TRY(execution_marks(execution, NULL, &attempt.certain));
    TRY(execution_marks(execution, NULL, &attempt.possible));
    TRY(ARENA_NEW(&execution->arena, attempt.items, written.count));
    TRY(ARENA_NEW(&execution->arena, schedule->items, written.count));
    attempt.now.certain = attempt.certain;
    attempt.now.possible = attempt.possible;
    TRY(order_greedily(setting, &written, SIZE_MAX, &attempt));
    memcpy(schedule->items, attempt.items, written.count * sizeof *written.items);
    /* The smallest start is not always the best, so a costly group tries the others. */
    double least = attempt.cost;
    for (size_t first = 0; first < written.count && written.count <= MOST_STARTS && has_graph &&
                           least * setting->openings > NEGLIGIBLE_COST;
         first++) {
        if (may_overtake(setting, written.items, first)) {
            TRY(order_greedily(setting, &written, first, &attempt));
        }
        if (attempt.cost < least) {
            least = attempt.cost;
            memcpy(schedule->items, attempt.items, written.count * sizeof *written.items);
        }
    }
    return HENCE_OK;
}

hence_status schedule_group(const struct setting *setting, const struct pattern *group,
                            struct schedule *schedule)
{
    size_t movable = 0;
    *schedule = (struct schedule){0};
    TRY(list_items(setting->execution, group, schedule));
    for (size_t i = 0; i < schedule->count; i++) {
        movable += !pattern_is_barrier(schedule->items[i].pattern);
    }
    return movable > 1 ? order_items(setting, schedule) : HENCE_OK;
}
