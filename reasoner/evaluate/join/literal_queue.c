#include "reasoner/evaluate/join/literal_queue.h"

struct listing {
    struct literal_queue *queue;
    struct arena *arena;
    size_t candidate;
};

static hence_status list_variable(const struct listing *listing, uint32_t variable)
{
    const struct variable_use **of_variable = &listing->queue->of_variable[variable];
    const struct variable_use **of_candidate = &listing->queue->of_candidate[listing->candidate];
    if (*of_variable && (*of_variable)->candidate == listing->candidate) {
        return HENCE_OK;
    }
    struct variable_use *use = NULL;
    TRY(ARENA_NEW(listing->arena, use, 1));
    *use = (struct variable_use){listing->candidate, variable, *of_variable, *of_candidate};
    *of_variable = *of_candidate = use;
    return HENCE_OK;
}

static hence_status list_expr(const struct listing *listing, const struct expr *expr)
{
    if (expr->kind == EXPR_VARIABLE) {
        TRY(list_variable(listing, expr->variable));
    }
    for (size_t i = 0; i < expr->argument_count; i++) {
        TRY(list_expr(listing, &expr->arguments[i]));
    }
    return HENCE_OK;
}

/* Local variables are listed too, which does no harm. */
static hence_status list_literal(const struct listing *listing, const struct literal *literal)
{
    for (unsigned i = 0; i < literal->atom.arity; i++) {
        const struct argument *argument = &literal->atom.arguments[i];
        if (!argument->constant) {
            TRY(list_variable(listing, argument->variable));
        }
    }
    if (literal->expr) {
        TRY(list_expr(listing, literal->expr));
    }
    if (literal->kind == LITERAL_BIND) {
        TRY(list_variable(listing, literal->variable));
    }
    for (size_t i = 0; i < literal->variable_count; i++) {
        TRY(list_variable(listing, literal->variables[i]));
    }
    for (size_t i = 0; i < literal->bind_count; i++) {
        TRY(list_variable(listing, literal->binds[i].variable));
    }
    for (size_t i = 0; literal->kind == LITERAL_NEGATION && i < literal->body.count; i++) {
        TRY(list_literal(listing, &literal->body.literals[i]));
    }
    return HENCE_OK;
}

static size_t better(const struct literal_queue *queue, size_t a, size_t b)
{
    const double of_a = queue->fanouts[a];
    const double of_b = queue->fanouts[b];
    if (of_a >= 0 && of_b >= 0) {
        return of_a < of_b ? a : of_b < of_a ? b : MIN(a, b);
    }
    return of_a >= 0 ? a : b;
}

hence_status literal_queue_start(struct literal_queue *queue, const struct candidate *candidates,
                                 size_t count, uint32_t variable_count, struct arena *arena)
{
    *queue = (struct literal_queue){.count = count};
    TRY(ARENA_NEW(arena, queue->of_variable, variable_count));
    TRY(ARENA_NEW(arena, queue->of_candidate, count));
    TRY(ARENA_NEW(arena, queue->fanouts, count));
    TRY(ARENA_NEW(arena, queue->winners, 2 * count));
    for (size_t i = 0; i < count; i++) {
        TRY(list_literal(&(struct listing){queue, arena, i}, candidates[i].literal));
        queue->fanouts[i] = -1;
        queue->winners[count + i] = i;
    }
    for (size_t node = count; node-- > 1;) {
        queue->winners[node] = queue->winners[2 * node];
    }
    return HENCE_OK;
}

void literal_queue_set(struct literal_queue *queue, size_t candidate, double fanout)
{
    size_t *winners = queue->winners;
    queue->fanouts[candidate] = fanout;
    for (size_t node = (queue->count + candidate) / 2; node > 0; node /= 2) {
        winners[node] = better(queue, winners[2 * node], winners[2 * node + 1]);
    }
}

size_t literal_queue_best(const struct literal_queue *queue)
{
    return queue->count && queue->fanouts[queue->winners[1]] >= 0 ? queue->winners[1]
                                                                  : queue->count;
}
