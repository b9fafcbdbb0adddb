/* SWRL's built-ins as expressions. In the patterns ?0 is a call's first argument. */
#include "reasoner/evaluate/functions/lists.h"
#include "reasoner/languages/common/rounding.h"
#include "reasoner/languages/owl/translate/translate.h"
#include "reasoner/languages/owl/values/datatypes.h"
#include "reasoner/languages/owl/values/swrl_functions.h"

enum form {
    FORM_TEST,     /* The pattern must hold. */
    FORM_FUNCTION, /* The first argument is the pattern's value. */
    FORM_FOLD,     /* The same, but the pattern joins any number of others two at a time. */
    FORM_PIECES,   /* The first argument is each piece of the pattern's value. */
    FORM_CELL,     /* The first argument is the second's value of the property `pattern`. */
    FORM_MEMBER,
    FORM_LENGTH,
    FORM_JOINED, /* The rest take whole lists, and this one any number of them. */
    FORM_COMMON,
    FORM_WITHOUT,
    FORM_SUBLIST
};

enum {
    MOST_ARGUMENTS = 256
};

/* For a value that can also be taken apart: a pattern for each further argument. */
static const char *const year_month_parts[] = {"YEARS(?0)", "MONTHS(?0)"};
static const char *const day_time_parts[] = {"DAYS(?0)", "HOURS(?0)", "MINUTES(?0)", "SECONDS(?0)"};
static const char *const date_parts[] = {"YEAR(?0)", "MONTH(?0)", "DAY(?0)", "TZ(?0)"};
static const char *const date_time_parts[] = {"YEAR(?0)",    "MONTH(?0)",   "DAY(?0)", "HOURS(?0)",
                                              "MINUTES(?0)", "SECONDS(?0)", "TZ(?0)"};
static const char *const itself[] = {"?0"};
static const char *const negated[] = {"-?0"};
static const char *const inverted[] = {"!?0"};

/* A zone is a duration, a number of minutes, or a string such as "+01:00". */
#define ZONED(maker, type, fields, zone)                                                    \
    "COALESCE(" maker "(" fields ", " zone "), <" XSD type ">(CONCAT(STR(" maker "(" fields \
    ")), " zone ")))"
/* Stops a malformed list that both loops and ends. */
#define IS_SHORT_ENOUGH "?0 < 100000"
#define MONTH_GAP "((YEAR(?1) - YEAR(?2)) * 12 + MONTH(?1) - MONTH(?2))"
#define AFTER_GAP "(?2 + YEAR_MONTH_DURATION(0, " MONTH_GAP "))"
#define IF_GIVEN(mark, part) "IF(STR(" part ") = '', '', CONCAT('" mark "', STR(" part ")))"

static const struct swrl_builtin {
    const char *names; /* Each between spaces. */
    size_t count;      /* Of arguments; for a fold, the fewest. */
    enum form form;
    const char *pattern;
    const char *const *parts;
} builtins[] = {
    {" equal ", 2, FORM_FUNCTION, "?1", itself},
    {" notEqual ", 2, FORM_TEST, "?0 != ?1", NULL},
    {" lessThan ", 2, FORM_TEST, "?0 < ?1", NULL},
    {" lessThanOrEqual ", 2, FORM_TEST, "?0 <= ?1", NULL},
    {" greaterThan ", 2, FORM_TEST, "?0 > ?1", NULL},
    {" greaterThanOrEqual ", 2, FORM_TEST, "?0 >= ?1", NULL},

    {" add addYearMonthDurations addDayTimeDurations ", 2, FORM_FOLD, "?0 + ?1", NULL},
    {" multiply ", 2, FORM_FOLD, "?0 * ?1", NULL},
    {" addYearMonthDurationToDateTime addDayTimeDurationToDateTime addYearMonthDurationToDate "
     "addDayTimeDurationToDate addDayTimeDurationToTime ",
     3, FORM_FUNCTION, "?1 + ?2", NULL},
    {" subtract subtractYearMonthDurations subtractDayTimeDurations subtractDates subtractTimes "
     "subtractYearMonthDurationFromDateTime subtractDayTimeDurationFromDateTime "
     "subtractYearMonthDurationFromDate subtractDayTimeDurationFromDate "
     "subtractDayTimeDurationFromTime subtractDateTimesYieldingDayTimeDuration ",
     3, FORM_FUNCTION, "?1 - ?2", NULL},
    {" multiplyYearMonthDuration multiplyDayTimeDuration multiplyDayTimeDurations ", 3,
     FORM_FUNCTION, "?1 * ?2", NULL},
    {" divide divideYearMonthDuration divideYearMonthDurations divideDayTimeDuration ", 3,
     FORM_FUNCTION, "?1 / ?2", NULL},
    {" integerDivide ", 3, FORM_FUNCTION, "?1 idiv ?2", NULL},
    {" mod ", 3, FORM_FUNCTION, "?1 mod ?2", NULL},
    {" pow ", 3, FORM_FUNCTION, "POW(?1, ?2)", NULL},
    {" unaryPlus ", 2, FORM_FUNCTION, "+?1", NULL},
    {" unaryMinus ", 2, FORM_FUNCTION, "-?1", negated},
    {" abs ", 2, FORM_FUNCTION, "ABS(?1)", NULL},
    {" ceiling ", 2, FORM_FUNCTION, "CEIL(?1)", NULL},
    {" floor ", 2, FORM_FUNCTION, "FLOOR(?1)", NULL},
    {" round ", 2, FORM_FUNCTION, "ROUND(?1)", NULL},
    {" roundHalfToEven ", 2, FORM_FUNCTION, "<" ROUND_HALF_TO_EVEN ">(?1)", NULL},
    {" roundHalfToEven ", 3, FORM_FUNCTION, "<" ROUND_HALF_TO_EVEN ">(?1, ?2)", NULL},
    {" sin ", 2, FORM_FUNCTION, "SIN(?1)", NULL},
    {" cos ", 2, FORM_FUNCTION, "COS(?1)", NULL},
    {" tan ", 2, FORM_FUNCTION, "TAN(?1)", NULL},
    {" booleanNot ", 2, FORM_FUNCTION, "!?1", inverted},

    {" stringEqualIgnoreCase ", 2, FORM_TEST, "LCASE(STR(?0)) = LCASE(STR(?1))", NULL},
    {" stringConcat ", 2, FORM_FUNCTION, "STR(?1)", NULL},
    {" stringConcat ", 3, FORM_FOLD, "CONCAT(STR(?0), STR(?1))", NULL},
    {" substring ", 3, FORM_FUNCTION, "SUBSTR(?1, ?2)", NULL},
    {" substring ", 4, FORM_FUNCTION, "SUBSTR(?1, ?2, ?3)", NULL},
    {" stringLength ", 2, FORM_FUNCTION, "STRLEN(?1)", NULL},
    {" normalizeSpace ", 2, FORM_FUNCTION, "REPLACE(REPLACE(?1, '\\\\s+', ' '), '^ | $', '')",
     NULL},
    {" upperCase ", 2, FORM_FUNCTION, "UCASE(?1)", NULL},
    {" lowerCase ", 2, FORM_FUNCTION, "LCASE(?1)", NULL},
    {" translate ", 4, FORM_FUNCTION, "<" SWRL_TRANSLATE ">(?1, ?2, ?3)", NULL},
    {" contains ", 2, FORM_TEST, "CONTAINS(?0, ?1)", NULL},
    {" containsIgnoreCase ", 2, FORM_TEST, "CONTAINS(LCASE(?0), LCASE(?1))", NULL},
    {" startsWith ", 2, FORM_TEST, "STRSTARTS(?0, ?1)", NULL},
    {" endsWith ", 2, FORM_TEST, "STRENDS(?0, ?1)", NULL},
    {" substringBefore ", 3, FORM_FUNCTION, "STRBEFORE(?1, ?2)", NULL},
    {" substringAfter ", 3, FORM_FUNCTION, "STRAFTER(?1, ?2)", NULL},
    {" matches ", 2, FORM_TEST, "REGEX(?0, ?1)", NULL},
    {" matches ", 3, FORM_TEST, "REGEX(?0, ?1, ?2)", NULL},
    {" replace ", 4, FORM_FUNCTION, "REPLACE(?1, ?2, ?3)", NULL},
    {" replace ", 5, FORM_FUNCTION, "REPLACE(?1, ?2, ?3, ?4)", NULL},
    {" tokenize ", 3, FORM_PIECES, "REPLACE(?1, ?2, '" PIECE_SEPARATOR "')", NULL},
    {" tokenize ", 4, FORM_PIECES, "REPLACE(?1, ?2, '" PIECE_SEPARATOR "', ?3)", NULL},

    {" yearMonthDuration ", 3, FORM_FUNCTION, "YEAR_MONTH_DURATION(?1, ?2)", year_month_parts},
    {" dayTimeDuration ", 5, FORM_FUNCTION, "DAY_TIME_DURATION(?1, ?2, ?3, ?4)", day_time_parts},
    {" date ", 4, FORM_FUNCTION, "DATE(?1, ?2, ?3)", date_parts},
    {" date ", 5, FORM_FUNCTION, ZONED("DATE", "date", "?1, ?2, ?3", "?4"), date_parts},
    {" time ", 4, FORM_FUNCTION, "TIME(?1, ?2, ?3)", date_time_parts + 3},
    {" time ", 5, FORM_FUNCTION, ZONED("TIME", "time", "?1, ?2, ?3", "?4"), date_time_parts + 3},
    {" dateTime ", 7, FORM_FUNCTION, "DATE_TIME(?1, ?2, ?3, ?4, ?5, ?6)", date_time_parts},
    {" dateTime ", 8, FORM_FUNCTION, ZONED("DATE_TIME", "dateTime", "?1, ?2, ?3, ?4, ?5, ?6", "?7"),
     date_time_parts},
    {" subtractDateTimesYieldingYearMonthDuration ", 3, FORM_FUNCTION,
     "YEAR_MONTH_DURATION(0, " MONTH_GAP " + IF(?1 >= ?2, IF(" AFTER_GAP " > ?1, -1, 0), "
     "IF(" AFTER_GAP " < ?1, 1, 0)))",
     NULL},

    {" resolveURI ", 3, FORM_FUNCTION, "<" XSD "anyURI>(STR(IRI(STR(?1), STR(?2))))", NULL},
    {" anyURI ", 7, FORM_FUNCTION,
     "<" XSD "anyURI>(CONCAT(STR(?1), ':', " IF_GIVEN("//", "?2") ", " IF_GIVEN(
         ":", "?3") ", STR(?4), " IF_GIVEN("?", "?5") ", " IF_GIVEN("#", "?6") "))",
     NULL},

    {" empty ", 1, FORM_TEST, "sameTerm(?0, <" RDF "nil>)", NULL},
    {" first ", 2, FORM_CELL, RDF "first", NULL},
    {" rest ", 2, FORM_CELL, RDF "rest", NULL},
    {" member ", 2, FORM_MEMBER, NULL, NULL},
    {" length ", 2, FORM_LENGTH, NULL, NULL},
    {" listConcat ", 2, FORM_JOINED, NULL, NULL},
    {" listIntersection ", 3, FORM_COMMON, NULL, NULL},
    {" listSubtraction ", 3, FORM_WITHOUT, NULL, NULL},
    {" sublist ", 2, FORM_SUBLIST, NULL, NULL},
};

static bool has_name(const struct swrl_builtin *builtin, struct text name)
{
    for (const char *at = builtin->names + 1; *at; at = strchr(at, ' ') + 1) {
        if (text_equal(name, (struct text){at, strcspn(at, " ")})) {
            return true;
        }
    }
    return false;
}

static hence_status find_builtin(struct owl_translation *translation, const struct swrl_call *call,
                                 const struct swrl_builtin **found)
{
    const struct text iri = owl_iri_text(call->atom->operands);
    const char *problem = "no rule can call this built-in";
    for (size_t i = 0; text_starts(iri, TEXT(SWRLB)) && i < COUNT_OF(builtins); i++) {
        *found = &builtins[i];
        if (has_name(*found, text_after(iri, sizeof SWRLB - 1))) {
            const bool folds = (*found)->form == FORM_FOLD || (*found)->form == FORM_JOINED;
            const size_t most = folds ? MOST_ARGUMENTS : (*found)->count;
            if (call->count >= (*found)->count && call->count <= most) {
                return HENCE_OK;
            }
            problem = "no rule can call a built-in with the wrong number of arguments";
        }
    }
    return translation_omit(translation, problem, call->atom->text);
}

static bool is_bound(struct argument argument, const bool *bound)
{
    return argument.constant || bound[argument.variable];
}

/* Assigns or, if the argument has a value already, compares by value. */
static hence_status when_result(struct owl_translation *translation, struct argument argument,
                                bool has_value, struct expr result)
{
    if (!has_value) {
        return when_expr(translation, result, &argument);
    }
    TRY(rule_builder_expr(&translation->builder, "?0 = ?1",
                          (const struct expr[]){argument_expr(argument), result}, &result));
    return when_expr(translation, result, NULL);
}

/* Rules for the tables "cells", of a list that is asked about and each of its tails, and "length",
 * of such a list's tail and its length. A list that never ends has none. */
static hence_status define_lists(struct owl_translation *translation)
{
    const struct mark mark = translation_aside(translation);
    const struct argument list = translation_variable(translation);
    const struct argument cell = translation_variable(translation);
    const struct argument next = translation_variable(translation);
    const struct argument length = translation_variable(translation);
    const struct argument more = translation_variable(translation);
    const struct argument end[] = {constant_argument(ID_RDF_NIL), constant_argument(id_integer(0))};
    struct expr sum = argument_expr(length);
    TRY(then_hidden(translation, "length", TEXT(""), end, 2));
    TRY(when_hidden(translation, "cells", TEXT(""), (const struct argument[]){list, cell}, 2));
    TRY(when_triple(translation, cell, ID_RDF_REST, next));
    TRY(then_hidden(translation, "cells", TEXT(""), (const struct argument[]){list, next}, 2));
    TRY(when_hidden(translation, "length", TEXT(""), (const struct argument[]){next, length}, 2));
    TRY(when_test(translation, IS_SHORT_ENOUGH, length, length));
    TRY(rule_builder_expr(&translation->builder, "?0 + 1", &sum, &sum));
    TRY(when_expr(translation, sum, &more));
    return translation_back(
        translation, mark,
        then_hidden(translation, "length", TEXT(""), (const struct argument[]){cell, more}, 2));
}

static hence_status when_computed(struct owl_translation *translation,
                                  const struct builtin *builtin, const struct argument *arguments,
                                  unsigned arity)
{
    struct literal literal = {.kind = LITERAL_BUILTIN, .builtin = builtin};
    TRY(rule_builder_atom(&translation->builder, 0, arguments, arity, &literal.atom));
    return VECTOR_PUSH(translation->body, literal);
}

/* That `whole` is the term for the list of `first` and then `rest`. */
static hence_status when_pair(struct owl_translation *translation, struct argument first,
                              struct argument rest, struct argument whole)
{
    struct argument parts[] = {{0}, first, rest, whole};
    TRY(dictionary_iri(&translation->builder.txn->reader, TEXT(LIST_FUNCTOR), &parts[0].constant));
    return when_computed(translation, &builtin_compound, parts, COUNT_OF(parts));
}

/* Rules for the table "items", of a cell, its length, and one term for the values from there on. */
static hence_status define_items(struct owl_translation *translation)
{
    const struct mark mark = translation_aside(translation);
    enum {
        LIST,
        CELL,
        NEXT,
        MEMBER,
        VALUE,
        REST,
        WHOLE,
        LENGTH,
        MORE,
        VARIABLES
    };
    struct argument own[VARIABLES];
    for (size_t i = 0; i < VARIABLES; i++) {
        own[i] = translation_variable(translation);
    }
    const struct argument nil = constant_argument(ID_RDF_NIL);
    const struct argument end[] = {nil, constant_argument(id_integer(0)), nil};
    struct expr value = argument_expr(own[MEMBER]);
    struct expr sum = argument_expr(own[LENGTH]);
    TRY(then_hidden(translation, "items", TEXT(""), end, 3));
    TRY(when_hidden(translation, "cells", TEXT(""), &own[LIST], 2));
    TRY(when_triple(translation, own[CELL], ID_RDF_FIRST, own[MEMBER]));
    TRY(when_triple(translation, own[CELL], ID_RDF_REST, own[NEXT]));
    TRY(when_hidden(translation, "items", TEXT(""),
                    (const struct argument[]){own[NEXT], own[LENGTH], own[REST]}, 3));
    TRY(when_test(translation, IS_SHORT_ENOUGH, own[LENGTH], own[LENGTH]));
    TRY(rule_builder_expr(&translation->builder, "?0 + 1", &sum, &sum));
    TRY(when_expr(translation, sum, &own[MORE]));
    TRY(rule_builder_expr(&translation->builder, "<" DATA_VALUE ">(?0)", &value, &value));
    TRY(when_expr(translation, value, &own[VALUE]));
    TRY(when_pair(translation, own[VALUE], own[REST], own[WHOLE]));
    return translation_back(translation, mark,
                            then_hidden(translation, "items", TEXT(""),
                                        (const struct argument[]){own[CELL], own[MORE], own[WHOLE]},
                                        3));
}

static hence_status when_items(struct owl_translation *translation, struct argument list,
                               struct argument *items)
{
    *items = translation_variable(translation);
    const struct argument row[] = {list, translation_variable(translation), *items};
    TRY(then_hidden(translation, "cells", TEXT(""), (const struct argument[]){list, list}, 2));
    return when_hidden(translation, "items", TEXT(""), row, 3);
}

/* Gives a computed list the triples of an RDF list, in which each tail's term is its cell. */
static hence_status then_list(struct owl_translation *translation, struct argument list)
{
    TRY(then_hidden(translation, "made", TEXT(""), &list, 1));
    const struct mark mark = translation_aside(translation);
    const struct argument cell = translation_variable(translation);
    const struct argument first = translation_variable(translation);
    const struct argument rest = translation_variable(translation);
    TRY(when_hidden(translation, "made", TEXT(""), &cell, 1));
    TRY(when_pair(translation, first, rest, cell));
    TRY(then_triple(translation, cell, ID_RDF_FIRST, first));
    TRY(then_triple(translation, cell, ID_RDF_REST, rest));
    return translation_back(translation, mark,
                            then_hidden(translation, "made", TEXT(""), &rest, 1));
}

static hence_status when_whole_lists(struct owl_translation *translation, enum form form,
                                     const struct swrl_call *call, bool has_first)
{
    const struct builtin *const builtins_of[] = {[FORM_JOINED] = &builtin_joined,
                                                 [FORM_COMMON] = &builtin_list_common,
                                                 [FORM_WITHOUT] = &builtin_list_without,
                                                 [FORM_SUBLIST] = &builtin_list_holds};
    const size_t first_operand = form != FORM_SUBLIST;
    struct argument row[3];
    TRY(define_lists(translation));
    TRY(define_items(translation));
    TRY(when_items(translation, call->arguments[first_operand], &row[0]));
    for (size_t i = first_operand + 1; i < call->count; i++) {
        TRY(when_items(translation, call->arguments[i], &row[1]));
        row[2] = form == FORM_SUBLIST ? constant_argument(id_boolean(true))
                                      : translation_variable(translation);
        TRY(when_computed(translation, builtins_of[form], row, 3));
        row[0] = row[2];
    }
    if (form == FORM_SUBLIST) {
        return HENCE_OK;
    }
    if (has_first) {
        TRY(when_items(translation, call->arguments[0], &row[1]));
        return when_test(translation, "sameTerm(?0, ?1)", row[0], row[1]);
    }
    TRY(then_list(translation, row[0]));
    return when_expr(translation, argument_expr(row[0]), &call->arguments[0]);
}

/* Binds `found` to what a built-in with several answers gives. */
static hence_status when_listed(struct owl_translation *translation,
                                const struct swrl_builtin *builtin, const struct expr *operands,
                                struct argument list, struct argument found)
{
    if (builtin->form == FORM_CELL) {
        term_id property = ID_NONE;
        TRY(dictionary_iri(&translation->builder.txn->reader, text_of(builtin->pattern),
                           &property));
        return when_triple(translation, list, property, found);
    }
    const struct argument between = translation_variable(translation);
    if (builtin->form == FORM_PIECES) {
        struct expr marked;
        TRY(rule_builder_expr(&translation->builder, builtin->pattern, operands, &marked));
        TRY(when_expr(translation, marked, &between));
        return when_computed(translation, &builtin_pieces,
                             (const struct argument[]){between, found}, 2);
    }
    TRY(then_hidden(translation, "cells", TEXT(""), (const struct argument[]){list, list}, 2));
    TRY(define_lists(translation));
    if (builtin->form == FORM_LENGTH) {
        return when_hidden(translation, "length", TEXT(""), (const struct argument[]){list, found},
                           2);
    }
    TRY(when_hidden(translation, "cells", TEXT(""), (const struct argument[]){list, between}, 2));
    return when_triple(translation, between, ID_RDF_FIRST, found);
}

hence_status when_builtin(struct owl_translation *translation, const struct swrl_call *call,
                          const bool *bound, bool *added)
{
    const struct swrl_builtin *builtin = builtins;
    const struct argument *arguments = call->arguments;
    struct expr *operands = NULL;
    struct expr result;
    TRY(find_builtin(translation, call, &builtin));
    TRY(ARENA_NEW(translation->builder.arena, operands, call->count));
    const bool has_first = is_bound(arguments[0], bound);
    bool has_others = true;
    for (size_t i = 0; i < call->count; i++) {
        operands[i] = argument_expr(arguments[i]);
        has_others &= i == 0 || is_bound(arguments[i], bound);
    }
    const bool takes_apart = !has_others && has_first && builtin->parts;
    const bool only_tests = builtin->form == FORM_TEST || builtin->form == FORM_SUBLIST;
    *added = takes_apart || (has_others && (has_first || !only_tests));
    for (size_t i = 1; takes_apart && i < call->count; i++) {
        TRY(rule_builder_expr(&translation->builder, builtin->parts[i - 1], operands, &result));
        TRY(when_result(translation, arguments[i], is_bound(arguments[i], bound), result));
    }
    if (!*added || takes_apart) {
        return HENCE_OK;
    }
    if (builtin->form >= FORM_JOINED) {
        return when_whole_lists(translation, builtin->form, call, has_first);
    }
    if (builtin->form == FORM_FOLD) {
        TRY(rule_builder_fold(&translation->builder, builtin->pattern, operands + 1,
                              call->count - 1, &result));
    } else if (builtin->form <= FORM_FUNCTION) {
        TRY(rule_builder_expr(&translation->builder, builtin->pattern, operands, &result));
    } else {
        const struct argument found = translation_variable(translation);
        TRY(when_listed(translation, builtin, operands, arguments[1], found));
        result = argument_expr(found);
    }
    return builtin->form == FORM_TEST ? when_expr(translation, result, NULL)
                                      : when_result(translation, arguments[0], has_first, result);
}
