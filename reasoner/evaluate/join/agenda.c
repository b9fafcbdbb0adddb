#include "reasoner/evaluate/join/agenda.h"

struct listing {
    struct agenda *agenda;
    struct arena *arena;
    size_t candidate;
};

static hence_status list_variable(const struct listing *listing, uint32_t variable)
{
    const struct variable_use **of_variable = &listing->agenda->of_variable[variable];
    const struct variable_use **of_candidate = &listing->agenda->of_candidate[listing->candidate];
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
    TRY(expr->kind == EXPR_VARIABLE ? list_variable(listing, expr->variable) : HENCE_OK);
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
        TRY(argument->constant ? HENCE_OK : list_variable(listing, argument->variable));
    }
    TRY(literal->expr ? list_expr(listing, literal->expr) : HENCE_OK);
    TRY(literal->kind == LITERAL_BIND ? list_variable(listing, literal->variable) : HENCE_OK);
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

static size_t better(const struct agenda *agenda, size_t a, size_t b)
{
    const double of_a = agenda->fanouts[a];
    const double of_b = agenda->fanouts[b];
    if (of_a >= 0 && of_b >= 0) {
        return of_a < of_b ? a : of_b < of_a ? b : MIN(a, b);
    }
    return of_a >= 0 ? a : b;
}

hence_status agenda_start(struct agenda *agenda, const struct candidate *candidates, size_t count,
                          uint32_t variable_count, struct arena *arena)
{
    *agenda = (struct agenda){.count = count};
    TRY(ARENA_NEW(arena, agenda->of_variable, variable_count));
    TRY(ARENA_NEW(arena, agenda->of_candidate, count));
    TRY(ARENA_NEW(arena, agenda->fanouts, count));
    TRY(ARENA_NEW(arena, agenda->winners, 2 * count));
    for (size_t i = 0; i < count; i++) {
        TRY(list_literal(&(struct listing){agenda, arena, i}, candidates[i].literal));
        agenda->fanouts[i] = -1;
        agenda->winners[count + i] = i;
    }
    for (size_t node = count; node-- > 1;) {
        agenda->winners[node] = agenda->winners[2 * node];
    }
    return HENCE_OK;
}

void agenda_set(struct agenda *agenda, size_t candidate, double fanout)
{
    size_t *winners = agenda->winners;
    agenda->fanouts[candidate] = fanout;
    for (size_t node = (agenda->count + candidate) / 2; node > 0; node /= 2) {
        winners[node] = better(agenda, winners[2 * node], winners[2 * node + 1]);
    }
}

size_t agenda_best(const struct agenda *agenda)
{
    return agenda->count && agenda->fanouts[agenda->winners[1]] >= 0 ? agenda->winners[1]
                                                                     : agenda->count;
}
