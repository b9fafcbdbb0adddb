#include "reasoner/api/functions.h"

#include "reasoner/api/handles.h"
#include "reasoner/evaluate/expr/registry.h"

#include <inttypes.h>

hence_status hence_register_function(hence_store *store, const hence_function *function)
{
    hence_function definition;
    API_TRY(options_read(&definition, sizeof definition, function));
    return api_status(registry_add(&store->store, &definition));
}

hence_status hence_return(hence_call *call, const hence_term *term)
{
    return api_status(registry_return(call, term));
}

static hence_status check_body(const struct store *store, const struct body *body)
{
    for (size_t i = 0; i < body->count; i++) {
        const struct literal *literal = &body->literals[i];
        if (literal->expr) {
            TRY(registry_check(store, literal->expr));
        }
        TRY(check_body(store, &literal->body));
        for (size_t j = 0; j < literal->bind_count; j++) {
            const struct aggregate_call *call = &literal->binds[j].call;
            for (size_t k = 0; k < call->argument_count; k++) {
                TRY(registry_check(store, &call->arguments[k]));
            }
        }
    }
    return HENCE_OK;
}

hence_status check_functions(const struct store *store, const struct program *program)
{
    for (size_t i = 0; program->has_stand_ins && i < program->units.count; i++) {
        const struct unit *unit = program->units.items[i];
        for (size_t j = 0; unit->has_stand_ins && j < unit->rule_count; j++) {
            if (check_body(store, &unit->rules[j].body) != HENCE_OK) {
                return FAIL(HENCE_INVALID,
                            "%.*s:%" PRIu64 ":%" PRIu64
                            ": %s; the store takes no change but that rule's removal",
                            TEXT_SHOWN(unit->file), unit->line, unit->column, hence_error());
            }
        }
    }
    return HENCE_OK;
}
