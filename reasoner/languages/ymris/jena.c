#include "reasoner/languages/ymris/jena.h"

#include "reasoner/evaluate/expr/regex.h"
#include "storage/transaction/txn.h"

#define BUILTIN(name, least, most, ...)                   \
    {                                                     \
        FUNCTION(name, NULL, least, most, 0), __VA_ARGS__ \
    }
#define TEST(name, count, stored, is_negated) \
    BUILTIN(name, count, count, .stored_name = (stored), .negated = (is_negated))

static const struct jena_builtin builtins[] = {
    TEST("isLiteral", 1, "isLiteral", false),
    TEST("notLiteral", 1, "isLiteral", true),
    TEST("isBNode", 1, "isBlank", false),
    TEST("notBNode", 1, "isBlank", true),
    TEST("isFunctor", 1, JENA_STORED("isFunctor"), false),
    TEST("notFunctor", 1, JENA_STORED("isFunctor"), true),
    TEST("equal", 2, "=", false),
    TEST("notEqual", 2, "=", true),
    TEST("lessThan", 2, JENA_STORED("lessThan"), false),
    TEST("greaterThan", 2, JENA_STORED("greaterThan"), false),
    TEST("le", 2, JENA_STORED("le"), false),
    TEST("ge", 2, JENA_STORED("ge"), false),
    TEST("isDType", 2, JENA_STORED("isDType"), false),
    TEST("notDType", 2, JENA_STORED("isDType"), true),
    BUILTIN("print", 0, ANY_COUNT, .stored_name = JENA_STORED("print")),
    BUILTIN("regex", 2, ANY_COUNT, .kind = JENA_REGEX),
    BUILTIN("regexp", 2, ANY_COUNT, .kind = JENA_REGEX),
    BUILTIN("now", 0, 1, .kind = JENA_NOW),
    BUILTIN("makeInstance", 2, 4, .kind = JENA_INSTANCE),
    BUILTIN("listContains", 2, 2, .kind = JENA_LIST_CONTAINS),
    BUILTIN("listNotContains", 2, 2, .kind = JENA_LIST_CONTAINS, .negated = true),
    BUILTIN("listEqual", 2, 2, .kind = JENA_LIST_EQUAL),
    BUILTIN("listNotEqual", 2, 2, .kind = JENA_LIST_EQUAL, .negated = true),
    BUILTIN("listEntry", 2, 3, .kind = JENA_LIST_ENTRY),
    BUILTIN("listLength", 1, 2, .kind = JENA_LIST_LENGTH),
    BUILTIN("addOne", 1, 2, JENA_STORED("addOne"), .kind = JENA_FUNCTION),
    BUILTIN("difference", 2, 3, "-", .kind = JENA_FUNCTION),
    BUILTIN("product", 2, 3, "*", .kind = JENA_FUNCTION),
    BUILTIN("quotient", 2, 3, JENA_STORED("quotient"), .kind = JENA_FUNCTION),
    BUILTIN("strConcat", 1, ANY_COUNT, JENA_STORED("strConcat"), .kind = JENA_FUNCTION),
    BUILTIN("uriConcat", 1, ANY_COUNT, JENA_STORED("uriConcat"), .kind = JENA_FUNCTION),
    BUILTIN("sum", 1, 3, "+", JENA_FUNCTION, .aggregate = COLLECTION_SUM),
    BUILTIN("min", 1, 3, "MINFN", JENA_FUNCTION, .aggregate = COLLECTION_MIN),
    BUILTIN("max", 1, 3, "MAXFN", JENA_FUNCTION, .aggregate = COLLECTION_MAX),
    BUILTIN("count", 1, 1, .kind = JENA_AGGREGATE, .aggregate = COLLECTION_COUNT),
    BUILTIN("mean", 1, 1, .kind = JENA_AGGREGATE, .aggregate = COLLECTION_MEAN),
    BUILTIN("avg", 1, 1, .kind = JENA_AGGREGATE, .aggregate = COLLECTION_MEAN)};

const struct jena_builtin *jena_find(struct text name)
{
    for (size_t i = 0; i < COUNT_OF(builtins) && !text_equal(name, TEXT("REGEX")); i++) {
        if (text_equal_folded(name, text_of(builtins[i].function.name))) {
            return &builtins[i];
        }
    }
    return NULL;
}

enum ordering {
    LESS,
    GREATER,
    AT_MOST,
    AT_LEAST
};

static hence_status compare(struct call *call)
{
    const struct value *sides = call->arguments;
    const int order = value_is_number(&sides[0]) || sides[0].kind == VALUE_MOMENT
                          ? value_compare(&sides[0], &sides[1])
                          : INCOMPARABLE;
    const bool holds[] = {[LESS] = order == -1,
                          [GREATER] = order == 1,
                          [AT_MOST] = order == -1 || order == 0,
                          [AT_LEAST] = order == 1 || order == 0};
    *call->result = value_boolean(holds[call->variant]);
    return HENCE_OK;
}

/* A function term of another language, as opposed to a node that a rule has made. */
static hence_status is_functor(struct call *call)
{
    struct term term = {0};
    if (call->arguments->kind == VALUE_BLANK) {
        TRY(dictionary_term(evaluator_reader(call->evaluator), call->arguments->id,
                            evaluator_arena(call->evaluator), &term));
    }
    *call->result = value_boolean(term.part_count && term.parts[0] != ID_RDFOX_SKOLEM);
    return HENCE_OK;
}

/* Among the integer types and xsd:decimal it is the value that counts. */
static hence_status has_datatype(struct call *call)
{
    const struct value *literal = &call->arguments[0];
    struct value *type = &call->arguments[1];
    bool holds = false;
    if (value_is_literal(literal) && literal->kind != VALUE_ILL_TYPED && type->kind == VALUE_IRI) {
        TRY(evaluator_store(call->evaluator, type));
        const bool exact = literal->kind == VALUE_INTEGER || literal->kind == VALUE_DECIMAL;
        const wide unit = literal->kind == VALUE_DECIMAL ? DECIMAL_ONE : 1;
        const bool whole = exact && literal->fit == FIT_EXACT && literal->number % unit == 0;
        holds = literal->datatype == type->id || text_equal(type->text, TEXT(RDFS "Literal")) ||
                (exact && type->id == ID_XSD_DECIMAL) ||
                (whole && datatype_kind(type->id) == VALUE_INTEGER &&
                 datatype_holds(type->id, literal->number / unit));
    }
    *call->result = value_boolean(holds);
    return HENCE_OK;
}

static hence_status add_one(struct call *call)
{
    const struct value one = value_integer(1);
    *call->result = value_calculate(ARITHMETIC_ADD, call->arguments, &one);
    return HENCE_OK;
}

/* Integers that divide evenly give an integer. */
static hence_status quotient(struct call *call)
{
    const struct value *sides = call->arguments;
    const struct value rest = value_calculate(ARITHMETIC_REMAINDER, &sides[0], &sides[1]);
    const bool even = rest.kind == VALUE_INTEGER && rest.number == 0;
    *call->result =
        value_calculate(even ? ARITHMETIC_QUOTIENT : ARITHMETIC_DIVIDE, &sides[0], &sides[1]);
    return HENCE_OK;
}

static hence_status join_arguments(struct call *call, const char *separator)
{
    for (size_t i = 0; i < call->count; i++) {
        TRY(evaluator_spell(call->evaluator, &call->arguments[i]));
    }
    struct buffer *out = call_buffer(call);
    for (size_t i = 0; i < call->count; i++) {
        buffer_string(out, i ? separator : "");
        buffer_text(out, call->arguments[i].text);
    }
    return call_return_buffer(call, TEXT(""));
}

/* `variant` asks for an IRI. */
static hence_status concatenate(struct call *call)
{
    TRY(join_arguments(call, ""));
    if (call->variant) {
        *call->result = (struct value){.kind = VALUE_IRI, .text = call->result->text};
    }
    return HENCE_OK;
}

static hence_status print(struct call *call)
{
    TRY(join_arguments(call, " "));
    control_warn(&evaluator_reader(call->evaluator)->txn->control, "print: %.*s",
                 TEXT_SHOWN(call->result->text));
    *call->result = value_boolean(true);
    return HENCE_OK;
}

/* Whether the whole text matches or, with a third argument, that group of the match. */
static hence_status match(struct call *call)
{
    struct value *given = call->arguments;
    struct regex *regex = NULL;
    TRY(evaluator_spell(call->evaluator, &given[0]));
    if (value_is_text(&given[1])) {
        TRY(regex_get_perl(call->evaluator, given[1].text, true, &regex));
    }
    if (!regex) {
        return HENCE_OK;
    }
    const hence_status status = regex_match(regex, given[0].text, 0);
    TRY(status_allow(status, STATUS_ABSENT));
    if (call->count == 2) {
        *call->result = value_boolean(status == HENCE_OK);
    } else if (status == HENCE_OK && given[2].kind == VALUE_INTEGER && given[2].number >= 0 &&
               given[2].number <= regex_group_count(regex)) {
        *call->result = value_text(regex_group(regex, (size_t)given[2].number), TEXT(""));
    }
    return HENCE_OK;
}

static const struct function functions[] = {
    FUNCTION(JENA_STORED("lessThan"), compare, 2, 2, LESS),
    FUNCTION(JENA_STORED("greaterThan"), compare, 2, 2, GREATER),
    FUNCTION(JENA_STORED("le"), compare, 2, 2, AT_MOST),
    FUNCTION(JENA_STORED("ge"), compare, 2, 2, AT_LEAST),
    FUNCTION(JENA_STORED("isFunctor"), is_functor, 1, 1, 0),
    FUNCTION(JENA_STORED("isDType"), has_datatype, 2, 2, 0),
    FUNCTION(JENA_STORED("addOne"), add_one, 1, 1, 0),
    FUNCTION(JENA_STORED("quotient"), quotient, 2, 2, 0),
    FUNCTION(JENA_STORED("strConcat"), concatenate, 0, ANY_COUNT, false),
    FUNCTION(JENA_STORED("uriConcat"), concatenate, 0, ANY_COUNT, true),
    FUNCTION(JENA_STORED("print"), print, 0, ANY_COUNT, 0),
    FUNCTION(JENA_STORED("regex"), match, 2, 3, 0)};

const struct function_table jena_functions = {functions, COUNT_OF(functions)};
