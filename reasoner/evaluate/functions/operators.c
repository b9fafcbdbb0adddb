/* Logic, comparison and arithmetic, and the forms that decide which arguments to evaluate. */
#include "reasoner/evaluate/expr/evaluator.h"
#include "reasoner/evaluate/expr/order.h"

/* A comparison's variant has a bit for each outcome that makes it true. */
enum {
    IF_LESS = 1,
    IF_EQUAL = 2,
    IF_GREATER = 4,
    IF_UNEQUAL = IF_LESS | IF_GREATER,
    /* SPARQL's equality, which fails on literals whose values it cannot tell apart. */
    CAUTIOUS = 8
};

static bool accepts(int variant, int order)
{
    return variant & 1 << (order + 1);
}

/* `*known` is false for an error. */
static hence_status argument_truth(struct call *call, size_t number, bool *known, bool *truth)
{
    struct value value;
    TRY(call_argument_stored(call, number, &value));
    *known = id_tag(value.id) == TAG_BOOLEAN;
    *truth = value.id == id_boolean(true);
    if (!*known) {
        if (value.kind == VALUE_STORED) {
            TRY(evaluator_load(call->evaluator, value.id, &value));
        }
        *known = value_truth(&value, truth);
    }
    return HENCE_OK;
}

/* The variant is the value that settles the matter. */
static hence_status connective(struct call *call)
{
    bool all_known = true;
    for (size_t i = 0; i < call->count; i++) {
        bool known = false;
        bool truth = false;
        TRY(argument_truth(call, i, &known, &truth));
        if (known && truth == call->variant) {
            return call_return_boolean(call, truth);
        }
        all_known &= known;
    }
    return all_known ? call_return_boolean(call, !call->variant) : HENCE_OK;
}

static hence_status negation(struct call *call)
{
    bool known = false;
    bool truth = false;
    TRY(argument_truth(call, 0, &known, &truth));
    return known ? call_return_boolean(call, !truth) : HENCE_OK;
}

static hence_status conditional(struct call *call)
{
    bool known = false;
    bool truth = false;
    TRY(argument_truth(call, 0, &known, &truth));
    return known ? call_argument_stored(call, truth ? 1 : 2, call->result) : HENCE_OK;
}

static hence_status coalesce(struct call *call)
{
    for (size_t i = 0; i < call->count && call->result->kind == VALUE_ERROR; i++) {
        TRY(call_argument_stored(call, i, call->result));
    }
    return HENCE_OK;
}

static hence_status bound(struct call *call)
{
    TRY(coalesce(call));
    return call_return_boolean(call, call->result->kind != VALUE_ERROR);
}

static bool is_plain_date(term_id id)
{
    const uint64_t day = id_payload(id) % 100;
    const uint64_t month = id_payload(id) / 100 % 100;
    return id_tag(id) == TAG_DATE && day >= 1 && day <= 28 && month >= 1 && month <= 12;
}

static term_id compare_ids(struct evaluator *evaluator, int variant, term_id a, term_id b)
{
    (void)evaluator;
    if (id_tag(a) == TAG_INTEGER && id_tag(b) == TAG_INTEGER) {
        return id_boolean(accepts(variant, ORDER_OF(id_integer_value(a), id_integer_value(b))));
    }
    return (id_tag(a) == TAG_BOOLEAN && id_tag(b) == TAG_BOOLEAN) ||
                   (is_plain_date(a) && is_plain_date(b))
               ? id_boolean(accepts(variant, ORDER_OF(a, b)))
               : ID_NONE;
}

static term_id equate_ids(struct evaluator *evaluator, int variant, term_id a, term_id b)
{
    const term_id settled = compare_ids(evaluator, variant, a, b);
    /* The second is more often a constant, and so known already. */
    return !settled && (evaluator_is_resource(evaluator, b) || evaluator_is_resource(evaluator, a))
               ? id_boolean(accepts(variant, a != b))
               : settled;
}

static hence_status compare(struct call *call)
{
    const int order = value_compare(&call->arguments[0], &call->arguments[1]);
    if (order == UNORDERED && value_is_number(call->arguments)) {
        return call_return_boolean(call, false);
    }
    return order < UNORDERED ? call_return_boolean(call, accepts(call->variant, order)) : HENCE_OK;
}

static bool is_obscure(const struct value *value)
{
    return value->kind == VALUE_ILL_TYPED ||
           (value->kind == VALUE_OPAQUE && value->datatype != ID_XSD_ANY_URI);
}

/* A boolean's id, or ID_NONE for an error. */
static term_id equate_values(int variant, const struct value *a, const struct value *b)
{
    const bool equal = value_equal(a, b);
    if (!equal && (variant & CAUTIOUS) && value_is_literal(a) && value_is_literal(b) &&
        a->kind != VALUE_TAGGED && b->kind != VALUE_TAGGED &&
        (is_obscure(a) || is_obscure(b) ||
         (a->kind == VALUE_MOMENT && value_compare(a, b) == UNORDERED))) {
        return ID_NONE;
    }
    return id_boolean(accepts(variant, !equal));
}

static hence_status equate(struct call *call)
{
    const term_id id = equate_values(call->variant, &call->arguments[0], &call->arguments[1]);
    return id ? call_return_boolean(call, id == id_boolean(true)) : HENCE_OK;
}

static hence_status equate_lazily(struct call *call, struct value pair[static 2], term_id *equal)
{
    const int variant = IF_EQUAL | (call->variant & CAUTIOUS);
    *equal = ID_NONE;
    if (!pair[0].kind || !pair[1].kind ||
        (pair[0].id && pair[1].id &&
         (*equal = equate_ids(call->evaluator, variant, pair[0].id, pair[1].id)))) {
        return HENCE_OK;
    }
    for (size_t i = 0; i < 2; i++) {
        if (pair[i].kind == VALUE_STORED) {
            TRY(evaluator_load(call->evaluator, pair[i].id, &pair[i]));
        }
    }
    *equal = equate_values(variant, &pair[0], &pair[1]);
    return HENCE_OK;
}

static hence_status membership(struct call *call)
{
    struct value pair[2];
    bool all_known = true;
    TRY(call_argument_stored(call, 0, &pair[0]));
    for (size_t i = 1; i < call->count; i++) {
        term_id equal = ID_NONE;
        TRY(call_argument_stored(call, i, &pair[1]));
        TRY(equate_lazily(call, pair, &equal));
        if (equal == id_boolean(true)) {
            return call_return_boolean(call, accepts(call->variant, 0));
        }
        all_known &= equal != ID_NONE;
    }
    return all_known ? call_return_boolean(call, accepts(call->variant, 1)) : HENCE_OK;
}

static term_id calculate_ids(struct evaluator *evaluator, int variant, term_id a, term_id b)
{
    (void)evaluator;
    if (id_tag(a) != TAG_INTEGER || id_tag(b) != TAG_INTEGER) {
        return ID_NONE;
    }
    const int64_t x = id_integer_value(a);
    const int64_t y = id_integer_value(b);
    int64_t result = variant == ARITHMETIC_ADD ? x + y : x - y;
    if (variant == ARITHMETIC_MULTIPLY ? __builtin_mul_overflow(x, y, &result)
                                       : variant > ARITHMETIC_MULTIPLY && y == 0) {
        return ID_NONE;
    }
    if (variant > ARITHMETIC_MULTIPLY) {
        result = variant == ARITHMETIC_QUOTIENT ? x / y : x % y;
    }
    return id_fits_integer(result) ? id_integer(result) : ID_NONE;
}

static hence_status calculate(struct call *call)
{
    const struct value *given = call->arguments;
    const struct value sign = value_integer(call->variant == ARITHMETIC_SUBTRACT ? -1 : 1);
    *call->result = call->count == 1
                        ? value_calculate(ARITHMETIC_MULTIPLY, given, &sign)
                        : value_calculate((enum arithmetic)call->variant, &given[0], &given[1]);
    return HENCE_OK;
}

static hence_status extreme(struct call *call)
{
    struct value *best = call->arguments;
    for (size_t i = 1; i < call->count; i++) {
        int order = 0;
        TRY(order_values(call->evaluator, &call->arguments[i], best, ORDER_BY_TERM, &order));
        best = order * call->variant > 0 ? &call->arguments[i] : best;
    }
    *call->result = *best;
    return HENCE_OK;
}

#define COMPARISON(name, variant)                                               \
    FUNCTION(name, compare, 2, 2, variant, .precedence = PRECEDENCE_COMPARISON, \
             .on_ids = compare_ids)
#define EQUALITY(name, written, variant)                                       \
    FUNCTION(name, equate, 2, 2, variant, .precedence = PRECEDENCE_COMPARISON, \
             .symbol = (written), .on_ids = equate_ids,                        \
             .tells_apart = ((variant)&IF_UNEQUAL) == IF_UNEQUAL)
#define MEMBERSHIP(name, written, variant)                                                 \
    FUNCTION(name, membership, 1, ANY_COUNT, variant, .precedence = PRECEDENCE_COMPARISON, \
             .symbol = (written), .lazy = true)
#define ARITHMETIC(name, least, variant, level) \
    FUNCTION(name, calculate, least, 2, variant, .precedence = (level), .on_ids = calculate_ids)

static const struct function functions[] = {
    FUNCTION("||", connective, 2, ANY_COUNT, true, .precedence = PRECEDENCE_OR, .lazy = true),
    FUNCTION("&&", connective, 2, ANY_COUNT, false, .precedence = PRECEDENCE_AND, .lazy = true),
    FUNCTION("!", negation, 1, 1, 0, .precedence = PRECEDENCE_UNARY, .lazy = true),
    EQUALITY("=", NULL, IF_EQUAL),
    EQUALITY("!=", NULL, IF_UNEQUAL),
    EQUALITY("query =", "=", IF_EQUAL | CAUTIOUS),
    EQUALITY("query !=", "!=", IF_UNEQUAL | CAUTIOUS),
    COMPARISON("<", IF_LESS),
    COMPARISON("<=", IF_LESS | IF_EQUAL),
    COMPARISON(">", IF_GREATER),
    COMPARISON(">=", IF_GREATER | IF_EQUAL),
    MEMBERSHIP("IN", NULL, IF_EQUAL),
    MEMBERSHIP("NOT IN", NULL, IF_UNEQUAL),
    MEMBERSHIP("query IN", "IN", IF_EQUAL | CAUTIOUS),
    MEMBERSHIP("query NOT IN", "NOT IN", IF_UNEQUAL | CAUTIOUS),
    ARITHMETIC("+", 1, ARITHMETIC_ADD, PRECEDENCE_SUM),
    ARITHMETIC("-", 1, ARITHMETIC_SUBTRACT, PRECEDENCE_SUM),
    ARITHMETIC("*", 2, ARITHMETIC_MULTIPLY, PRECEDENCE_PRODUCT),
    FUNCTION("/", calculate, 2, 2, ARITHMETIC_DIVIDE, .precedence = PRECEDENCE_PRODUCT),
    ARITHMETIC("idiv", 2, ARITHMETIC_QUOTIENT, PRECEDENCE_PRODUCT),
    ARITHMETIC("mod", 2, ARITHMETIC_REMAINDER, PRECEDENCE_PRODUCT),
    FUNCTION("IF", conditional, 3, 3, 0, .lazy = true),
    FUNCTION("COALESCE", coalesce, 0, ANY_COUNT, 0, .lazy = true),
    FUNCTION("BOUND", bound, 1, 1, 0, .lazy = true),
    FUNCTION("MINFN", extreme, 1, ANY_COUNT, -1),
    FUNCTION("MAXFN", extreme, 1, ANY_COUNT, 1)};

const struct function_table operator_functions = {functions, COUNT_OF(functions)};
