#include "reasoner/sparql/compile/schedule.h"

#include <math.h>

/* Choosing takes a quadratic number of estimates, so it looks only so far ahead. */
enum {
    MOST_CANDIDATES = 16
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
            if (taken[i]) {
                continue;
            }
            memset(own, 0, count);
            literal_mark_shared(&body->literals[i], own);
            if (piece->body.count == 0 || share_variable(own, piece->possible, count)) {
                TRY(ARENA_PUSH(&execution->arena, piece->body.literals, piece->body.count,
                               body->literals[i]));
                marks_add(piece->possible, own, count);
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
        TRY(add_item(execution, schedule, (struct scheduled){piece, NULL}));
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
        const struct scheduled item = {part, left};
        if (part->kind == PATTERN_BASIC && joined > 1) {
            TRY(add_pieces(execution, schedule, item));
        } else if (part->kind != PATTERN_FILTER) {
            TRY(add_item(execution, schedule, item));
        }
        TRY(pattern_is_barrier(part) ? execution_marks(execution, left, &left) : HENCE_OK);
        marks_add(left, part->certain, execution->variables.count);
    }
    return HENCE_OK;
}

/* Whether an item may run before all those that are waiting ahead of it. */
static bool may_overtake(const struct setting *setting, const struct scheduled *waiting,
                         size_t number)
{
    const struct pattern *pattern = waiting[number].pattern;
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

static hence_status choose(const struct setting *setting, const struct scheduled *waiting,
                           size_t count, size_t *best)
{
    const bool needs_graph = setting->graph != NO_VARIABLE && !setting->certain[setting->graph];
    double least = NAN;
    *best = 0;
    for (size_t i = 1; i < MIN(count, (size_t)MOST_CANDIDATES); i++) {
        double rows = 0;
        if (!may_overtake(setting, waiting, i)) {
            continue;
        }
        if (isnan(least)) {
            TRY(estimate_solutions(setting->execution, waiting->pattern, setting->possible,
                                   &least));
        }
        TRY(estimate_solutions(setting->execution, waiting[i].pattern, setting->possible, &rows));
        if (rows < least || (needs_graph && !waiting[*best].pattern->certain[setting->graph])) {
            least = rows;
            *best = i;
        }
    }
    return HENCE_OK;
}

hence_status schedule_group(const struct setting *setting, const struct pattern *group,
                            struct schedule *schedule)
{
    struct execution *execution = setting->execution;
    struct setting now = *setting;
    bool *certain = NULL;
    bool *possible = NULL;
    *schedule = (struct schedule){0};
    TRY(list_items(execution, group, schedule));
    TRY(execution_marks(execution, setting->certain, &certain));
    TRY(execution_marks(execution, setting->possible, &possible));
    now.certain = certain;
    now.possible = possible;
    for (size_t done = 0; done + 1 < schedule->count; done++) {
        struct scheduled *waiting = schedule->items + done;
        size_t best = 0;
        TRY(choose(&now, waiting, schedule->count - done, &best));
        const struct scheduled chosen = waiting[best];
        memmove(waiting + 1, waiting, best * sizeof *waiting);
        *waiting = chosen;
        marks_add(certain, chosen.pattern->certain, execution->variables.count);
        marks_add(possible, chosen.pattern->possible, execution->variables.count);
    }
    return HENCE_OK;
}
