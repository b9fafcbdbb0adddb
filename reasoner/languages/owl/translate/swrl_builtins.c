/* SWRL's built-ins as expressions. In the patterns ?0 is a call's first argument. */
#include "reasoner/evaluate/functions/compounds.h"
#include "reasoner/languages/objectlogic/builtins.h"
#include "reasoner/languages/owl/datatypes.h"
#include "reasoner/languages/owl/swrl_functions.h"
#include "reasoner/languages/owl/translate/translate.h"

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
    {" roundHalfToEven ", 2, FORM_FUNCTION, "<" SWRL_ROUND_TO_EVEN ">(?1)", NULL},
    {" roundHalfToEven ", 3, FORM_FUNCTION, "<" SWRL_ROUND_TO_EVEN ">(?1, ?2)", NULL},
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

static hence_status find_builtin(struct draft *draft, const struct swrl_call *call,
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
    return draft_omit(draft, problem, call->atom->text);
}

static bool is_bound(struct argument argument, const bool *bound)
{
    return argument.constant || bound[argument.variable];
}

/* Assigns or, if the argument has a value already, compares by value. */
static hence_status when_result(struct draft *draft, struct argument argument, bool has_value,
                                struct expr result)
{
    if (!has_value) {
        return when_expr(draft, result, &argument);
    }
    TRY(draft_expr(draft, "?0 = ?1", (const struct expr[]){expr_of(argument), result}, &result));
    return when_expr(draft, result, NULL);
}

/* Rules for the tables "cells", of a list that is asked about and each of its tails, and "length",
 * of such a list's tail and its length. A list that never ends has none. */
static hence_status define_lists(struct draft *draft)
{
    const struct mark mark = draft_aside(draft);
    const struct argument list = draft_variable(draft);
    const struct argument cell = draft_variable(draft);
    const struct argument next = draft_variable(draft);
    const struct argument length = draft_variable(draft);
    const struct argument more = draft_variable(draft);
    const struct argument end[] = {constant_argument(ID_RDF_NIL), constant_argument(id_integer(0))};
    struct expr sum = expr_of(length);
    TRY(then_hidden(draft, "length", TEXT(""), end, 2));
    TRY(when_hidden(draft, "cells", TEXT(""), (const struct argument[]){list, cell}, 2));
    TRY(when_triple(draft, cell, ID_RDF_REST, next));
    TRY(then_hidden(draft, "cells", TEXT(""), (const struct argument[]){list, next}, 2));
    TRY(when_hidden(draft, "length", TEXT(""), (const struct argument[]){next, length}, 2));
    TRY(when_test(draft, IS_SHORT_ENOUGH, length, length));
    TRY(draft_expr(draft, "?0 + 1", &sum, &sum));
    TRY(when_expr(draft, sum, &more));
    return draft_back(
        draft, mark,
        then_hidden(draft, "length", TEXT(""), (const struct argument[]){cell, more}, 2));
}

static hence_status when_computed(struct draft *draft, const struct builtin *builtin,
                                  const struct argument *arguments, unsigned arity)
{
    struct literal literal = {.kind = LITERAL_BUILTIN, .builtin = builtin, .atom.arity = arity};
    TRY(ARENA_NEW(draft->arena, literal.atom.arguments, arity));
    memcpy(literal.atom.arguments, arguments, arity * sizeof *arguments);
    return VECTOR_PUSH(draft->body, literal);
}

/* That `whole` is the term for the list of `first` and then `rest`. */
static hence_status when_pair(struct draft *draft, struct argument first, struct argument rest,
                              struct argument whole)
{
    struct argument parts[] = {{0}, first, rest, whole};
    TRY(dictionary_iri(&draft->txn->reader, TEXT(OBL_LIST_FUNCTOR), &parts[0].constant));
    return when_computed(draft, &builtin_compound, parts, COUNT_OF(parts));
}

/* Rules for the table "items", of a cell, its length, and one term for the values from there on. */
static hence_status define_items(struct draft *draft)
{
    const struct mark mark = draft_aside(draft);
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
        own[i] = draft_variable(draft);
    }
    const struct argument nil = constant_argument(ID_RDF_NIL);
    const struct argument end[] = {nil, constant_argument(id_integer(0)), nil};
    struct expr value = expr_of(own[MEMBER]);
    struct expr sum = expr_of(own[LENGTH]);
    TRY(then_hidden(draft, "items", TEXT(""), end, 3));
    TRY(when_hidden(draft, "cells", TEXT(""), &own[LIST], 2));
    TRY(when_triple(draft, own[CELL], ID_RDF_FIRST, own[MEMBER]));
    TRY(when_triple(draft, own[CELL], ID_RDF_REST, own[NEXT]));
    TRY(when_hidden(draft, "items", TEXT(""),
                    (const struct argument[]){own[NEXT], own[LENGTH], own[REST]}, 3));
    TRY(when_test(draft, IS_SHORT_ENOUGH, own[LENGTH], own[LENGTH]));
    TRY(draft_expr(draft, "?0 + 1", &sum, &sum));
    TRY(when_expr(draft, sum, &own[MORE]));
    TRY(draft_expr(draft, "<" DATA_VALUE ">(?0)", &value, &value));
    TRY(when_expr(draft, value, &own[VALUE]));
    TRY(when_pair(draft, own[VALUE], own[REST], own[WHOLE]));
    return draft_back(draft, mark,
                      then_hidden(draft, "items", TEXT(""),
                                  (const struct argument[]){own[CELL], own[MORE], own[WHOLE]}, 3));
}

static hence_status when_items(struct draft *draft, struct argument list, struct argument *items)
{
    *items = draft_variable(draft);
    const struct argument row[] = {list, draft_variable(draft), *items};
    TRY(then_hidden(draft, "cells", TEXT(""), (const struct argument[]){list, list}, 2));
    return when_hidden(draft, "items", TEXT(""), row, 3);
}

/* Gives a computed list the triples of an RDF list, in which each tail's term is its cell. */
static hence_status then_list(struct draft *draft, struct argument list)
{
    TRY(then_hidden(draft, "made", TEXT(""), &list, 1));
    const struct mark mark = draft_aside(draft);
    const struct argument cell = draft_variable(draft);
    const struct argument first = draft_variable(draft);
    const struct argument rest = draft_variable(draft);
    TRY(when_hidden(draft, "made", TEXT(""), &cell, 1));
    TRY(when_pair(draft, first, rest, cell));
    TRY(then_triple(draft, cell, ID_RDF_FIRST, first));
    TRY(then_triple(draft, cell, ID_RDF_REST, rest));
    return draft_back(draft, mark, then_hidden(draft, "made", TEXT(""), &rest, 1));
}

static hence_status when_whole_lists(struct draft *draft, enum form form,
                                     const struct swrl_call *call, bool has_first)
{
    const struct builtin *const builtins_of[] = {[FORM_JOINED] = &builtin_joined,
                                                 [FORM_COMMON] = &builtin_list_common,
                                                 [FORM_WITHOUT] = &builtin_list_without,
                                                 [FORM_SUBLIST] = &builtin_list_holds};
    const size_t first_operand = form != FORM_SUBLIST;
    struct argument row[3];
    TRY(define_lists(draft));
    TRY(define_items(draft));
    TRY(when_items(draft, call->arguments[first_operand], &row[0]));
    for (size_t i = first_operand + 1; i < call->count; i++) {
        TRY(when_items(draft, call->arguments[i], &row[1]));
        row[2] = form == FORM_SUBLIST ? constant_argument(id_boolean(true)) : draft_variable(draft);
        TRY(when_computed(draft, builtins_of[form], row, 3));
        row[0] = row[2];
    }
    if (form == FORM_SUBLIST) {
        return HENCE_OK;
    }
    if (has_first) {
        TRY(when_items(draft, call->arguments[0], &row[1]));
        return when_test(draft, "sameTerm(?0, ?1)", row[0], row[1]);
    }
    TRY(then_list(draft, row[0]));
    return when_expr(draft, expr_of(row[0]), &call->arguments[0]);
}

/* Binds `found` to what a built-in with several answers gives. */
static hence_status when_listed(struct draft *draft, const struct swrl_builtin *builtin,
                                const struct expr *operands, struct argument list,
                                struct argument found)
{
    if (builtin->form == FORM_CELL) {
        term_id property = ID_NONE;
        TRY(dictionary_iri(&draft->txn->reader, text_of(builtin->pattern), &property));
        return when_triple(draft, list, property, found);
    }
    const struct argument between = draft_variable(draft);
    if (builtin->form == FORM_PIECES) {
        struct expr marked;
        TRY(draft_expr(draft, builtin->pattern, operands, &marked));
        TRY(when_expr(draft, marked, &between));
        return when_computed(draft, &builtin_pieces, (const struct argument[]){between, found}, 2);
    }
    TRY(then_hidden(draft, "cells", TEXT(""), (const struct argument[]){list, list}, 2));
    TRY(define_lists(draft));
    if (builtin->form == FORM_LENGTH) {
        return when_hidden(draft, "length", TEXT(""), (const struct argument[]){list, found}, 2);
    }
    TRY(when_hidden(draft, "cells", TEXT(""), (const struct argument[]){list, between}, 2));
    return when_triple(draft, between, ID_RDF_FIRST, found);
}

hence_status when_builtin(struct draft *draft, const struct swrl_call *call, const bool *bound,
                          bool *added)
{
    const struct swrl_builtin *builtin = builtins;
    const struct argument *arguments = call->arguments;
    struct expr *operands = NULL;
    struct expr result;
    TRY(find_builtin(draft, call, &builtin));
    TRY(ARENA_NEW(draft->arena, operands, call->count));
    const bool has_first = is_bound(arguments[0], bound);
    bool has_others = true;
    for (size_t i = 0; i < call->count; i++) {
        operands[i] = expr_of(arguments[i]);
        has_others &= i == 0 || is_bound(arguments[i], bound);
    }
    const bool takes_apart = !has_others && has_first && builtin->parts;
    const bool only_tests = builtin->form == FORM_TEST || builtin->form == FORM_SUBLIST;
    *added = takes_apart || (has_others && (has_first || !only_tests));
    for (size_t i = 1; takes_apart && i < call->count; i++) {
        TRY(draft_expr(draft, builtin->parts[i - 1], operands, &result));
        TRY(when_result(draft, arguments[i], is_bound(arguments[i], bound), result));
    }
    if (!*added || takes_apart) {
        return HENCE_OK;
    }
    if (builtin->form >= FORM_JOINED) {
        return when_whole_lists(draft, builtin->form, call, has_first);
    }
    if (builtin->form == FORM_FOLD) {
        TRY(draft_fold(draft, builtin->pattern, operands + 1, call->count - 1, &result));
    } else if (builtin->form <= FORM_FUNCTION) {
        TRY(draft_expr(draft, builtin->pattern, operands, &result));
    } else {
        const struct argument found = draft_variable(draft);
        TRY(when_listed(draft, builtin, operands, arguments[1], found));
        result = expr_of(found);
    }
    return builtin->form == FORM_TEST ? when_expr(draft, result, NULL)
                                      : when_result(draft, arguments[0], has_first, result);
}
