#include "reasoner/languages/common/rounding.h"

#include <math.h>

static hence_status round_to_even(struct call *call)
{
    const struct value *given = call->arguments;
    if (call->count > 1 && (given[1].kind != VALUE_INTEGER || wide_abs(given[1].number) > 18)) {
        return HENCE_OK;
    }
    const int places = call->count > 1 ? (int)given[1].number : 0;
    if (value_is_real(given)) {
        const double scale = pow(10, places);
        const double scaled = given->real * scale;
        *call->result =
            value_real(given->kind, isfinite(scaled) ? nearbyint(scaled) / scale : given->real);
    } else if (value_is_number(given) && given->fit == FIT_EXACT) {
        wide unit = 1;
        for (int i = places; i < (given->kind == VALUE_DECIMAL ? DECIMAL_PLACES : 0); i++) {
            unit *= 10;
        }
        wide units = wide_floor_divide(given->number, unit);
        const wide twice_left = 2 * ((given->number % unit + unit) % unit);
        units += twice_left > unit || (twice_left == unit && units % 2 != 0);
        if (wide_multiply(units, unit, &units)) {
            *call->result = (given->kind == VALUE_DECIMAL ? value_decimal : value_integer)(units);
        }
    }
    return HENCE_OK;
}

static const struct function functions[] = {FUNCTION(ROUND_HALF_TO_EVEN, round_to_even, 1, 2, 0)};

const struct function_table rounding_functions = {functions, COUNT_OF(functions)};
