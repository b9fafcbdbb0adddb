/* Functions that build and take apart dates, times and durations. */
#include "reasoner/evaluate/expr/evaluator.h"

#include <time.h>

enum {
    DAYS_BEFORE_1970 = 719162,
    /* Added to a field, these say which values have it. */
    OF_MOMENT = 8,
    OF_DURATION = 16,
    OF_EITHER = OF_MOMENT | OF_DURATION
};

static hence_status now(struct call *call)
{
    struct value *known = &call->evaluator->now;
    if (known->kind == VALUE_ERROR) {
        struct timespec clock = {0};
        (void)clock_gettime(CLOCK_REALTIME, &clock);
        const wide local = DAYS_BEFORE_1970 * DAY + clock.tv_sec * DECIMAL_ONE +
                           clock.tv_nsec / 1000 * (DECIMAL_ONE / 1000000);
        *known = value_moment(ID_XSD_DATE_TIME, (struct moment){.local = local, .zoned = true});
    }
    *call->result = *known;
    return HENCE_OK;
}

static hence_status field_of(struct call *call)
{
    const struct value *given = call->arguments;
    const enum calendar_field field = (enum calendar_field)(call->variant & ~OF_EITHER);
    wide fields[FIELD_COUNT];
    if (given->kind == VALUE_DURATION && (call->variant & OF_DURATION)) {
        duration_fields(&given->duration, fields);
    } else if (given->kind == VALUE_MOMENT && (call->variant & OF_MOMENT) &&
               calendar_has(given->datatype, field)) {
        moment_fields(&given->moment, fields);
    } else {
        return HENCE_OK;
    }
    *call->result = (field == FIELD_SECOND ? value_decimal : value_integer)(fields[field]);
    return HENCE_OK;
}

/* The variant says whether to give it as text. */
static hence_status zone_of(struct call *call)
{
    const struct moment *moment = &call->arguments->moment;
    if (call->arguments->kind != VALUE_MOMENT) {
        return HENCE_OK;
    }
    if (call->variant) {
        moment_spell_zone(moment, call_buffer(call));
        return call_return_buffer(call, TEXT(""));
    }
    if (moment->zoned) {
        *call->result = value_duration(ID_XSD_DAY_TIME_DURATION,
                                       (struct duration){.seconds = moment->zone * MINUTE});
    }
    return HENCE_OK;
}

/* The variant says whether to give the months. */
static hence_status half_of_duration(struct call *call)
{
    const struct value *given = call->arguments;
    if (given->kind == VALUE_DURATION) {
        *call->result = call->variant ? value_integer(given->duration.months)
                                      : value_decimal(given->duration.seconds);
    }
    return HENCE_OK;
}

static hence_status time_on_timeline(struct call *call)
{
    if (call->arguments->kind == VALUE_MOMENT) {
        *call->result = value_decimal(moment_instant(&call->arguments->moment));
    }
    return HENCE_OK;
}

static hence_status day_of_the_week(struct call *call)
{
    const struct value *given = call->arguments;
    if (given->kind == VALUE_MOMENT && given->datatype <= ID_XSD_DATE) {
        /* Year 1 began on a Monday. */
        const wide days = wide_floor_divide(given->moment.local, DAY);
        *call->result = value_integer(days - wide_floor_divide(days, 7) * 7 + 1);
    }
    return HENCE_OK;
}

/* An offset is a duration or a number of minutes. */
static bool set_zone(const struct value *offset, struct moment *moment)
{
    wide minutes = 0;
    if (offset->kind == VALUE_INTEGER) {
        minutes = offset->number;
    } else if (offset->kind == VALUE_DURATION && offset->duration.months == 0 &&
               offset->duration.seconds % MINUTE == 0) {
        minutes = offset->duration.seconds / MINUTE;
    } else {
        return false;
    }
    moment->zoned = true;
    moment->zone = (int)minutes;
    return wide_abs(minutes) <= MOST_ZONE_MINUTES;
}

static hence_status to_timezone(struct call *call)
{
    const struct value *given = call->arguments;
    struct moment moment = {0};
    if (given->kind != VALUE_MOMENT || (call->count > 1 && !set_zone(&given[1], &moment))) {
        return HENCE_OK;
    }
    moment.local = given->moment.zoned && moment.zoned
                       ? moment_instant(&given->moment) + moment.zone * MINUTE
                       : given->moment.local;
    const term_id datatype = given->datatype == ID_XSD_DATE_TIME_STAMP && !moment.zoned
                                 ? ID_XSD_DATE_TIME
                                 : given->datatype;
    if (moment_narrow(&moment, datatype)) {
        *call->result = value_moment(datatype, moment);
    }
    return HENCE_OK;
}

static hence_status take_field(struct call *call, const struct value *given,
                               enum calendar_field field, wide *number, bool *valid)
{
    struct value value = *given;
    if (field == FIELD_SECOND && value_is_number(given)) {
        TRY(evaluator_cast(call->evaluator, given, ID_XSD_DECIMAL, &value));
    }
    *valid &= value.kind == (field == FIELD_SECOND ? VALUE_DECIMAL : VALUE_INTEGER);
    *number = *valid ? value.number : 0;
    return HENCE_OK;
}

/* The variant is the datatype, whose fields are the arguments. */
static hence_status construct(struct call *call)
{
    const term_id datatype = (term_id)call->variant;
    wide fields[FIELD_COUNT] = {0};
    size_t used = 0;
    bool valid = true;
    for (enum calendar_field field = FIELD_YEAR; field < FIELD_COUNT; field++) {
        if (calendar_has(datatype, field)) {
            TRY(take_field(call, &call->arguments[used++], field, &fields[field], &valid));
        }
    }
    struct duration duration;
    struct moment moment = {0};
    if (datatype_kind(datatype) == VALUE_DURATION) {
        if (valid && duration_compose(fields, &duration)) {
            *call->result = value_duration(datatype, duration);
        }
    } else if (valid && (used == call->count || set_zone(&call->arguments[used], &moment)) &&
               moment_compose(datatype, fields, &moment)) {
        *call->result = value_moment(datatype, moment);
    }
    return HENCE_OK;
}

#define CONSTRUCTOR(name, least, most) FUNCTION(#name, construct, least, most, ID_XSD_##name)

static const struct function functions[] = {
    FUNCTION("NOW", now, 0, 0, 0, .varies = true),
    FUNCTION("YEAR", field_of, 1, 1, FIELD_YEAR | OF_MOMENT),
    FUNCTION("MONTH", field_of, 1, 1, FIELD_MONTH | OF_MOMENT),
    FUNCTION("DAY", field_of, 1, 1, FIELD_DAY | OF_MOMENT),
    FUNCTION("YEARS", field_of, 1, 1, FIELD_YEAR | OF_DURATION),
    FUNCTION("MONTHS", field_of, 1, 1, FIELD_MONTH | OF_DURATION),
    FUNCTION("DAYS", field_of, 1, 1, FIELD_DAY | OF_DURATION),
    FUNCTION("HOURS", field_of, 1, 1, FIELD_HOUR | OF_EITHER),
    FUNCTION("MINUTES", field_of, 1, 1, FIELD_MINUTE | OF_EITHER),
    FUNCTION("SECONDS", field_of, 1, 1, FIELD_SECOND | OF_EITHER),
    FUNCTION("TIMEZONE", zone_of, 1, 1, false),
    FUNCTION("TZ", zone_of, 1, 1, true),
    FUNCTION("DURATION_MONTHS", half_of_duration, 1, 1, true),
    FUNCTION("DURATION_SECONDS", half_of_duration, 1, 1, false),
    FUNCTION("TIME_ON_TIMELINE", time_on_timeline, 1, 1, 0),
    FUNCTION("TO_TIMEZONE", to_timezone, 1, 2, 0),
    FUNCTION("DAY_OF_THE_WEEK", day_of_the_week, 1, 1, 0),
    CONSTRUCTOR(DURATION, 6, 6),
    CONSTRUCTOR(YEAR_MONTH_DURATION, 2, 2),
    CONSTRUCTOR(DAY_TIME_DURATION, 4, 4),
    CONSTRUCTOR(DATE_TIME, 6, 7),
    CONSTRUCTOR(DATE_TIME_STAMP, 7, 7),
    CONSTRUCTOR(TIME, 3, 4),
    CONSTRUCTOR(DATE, 3, 4),
    CONSTRUCTOR(G_DAY, 1, 2),
    CONSTRUCTOR(G_MONTH, 1, 2),
    CONSTRUCTOR(G_MONTH_DAY, 2, 3),
    CONSTRUCTOR(G_YEAR_MONTH, 2, 3),
    CONSTRUCTOR(G_YEAR, 1, 2)};

const struct function_table date_functions = {functions, COUNT_OF(functions)};
