/* Nemo's functions on terms, truth values and strings. A string's characters are graphemes. */
#include "reasoner/evaluate/expr/evaluator.h"
#include "reasoner/evaluate/expr/regex.h"
#include "reasoner/languages/nemo/functions.h"
#include "reasoner/languages/nemo/values.h"

#include <unigbrk.h>

enum {
    MAX_INVENTION_DEPTH = 10000,
    /* Among the parts of an invented value, after the functor and the rule. */
    DEPTH_PART = 2
};

/* `variant` is what to give for the same value. */
static hence_status equality(struct call *call)
{
    struct value *a = &call->arguments[0];
    struct value *b = &call->arguments[1];
    nemo_normalise(a);
    nemo_normalise(b);
    TRY(evaluator_spell(call->evaluator, a));
    TRY(evaluator_spell(call->evaluator, b));
    const bool same = a->kind == b->kind && a->datatype == b->datatype &&
                      text_equal(a->text, b->text) && text_equal(a->language, b->language);
    return call_return_boolean(call, same == call->variant);
}

static term_id equality_on_ids(struct evaluator *evaluator, int variant, term_id a, term_id b)
{
    const bool settled = a == b || (id_tag(a) == TAG_INTEGER && id_tag(b) == TAG_INTEGER) ||
                         evaluator_is_resource(evaluator, a) || evaluator_is_resource(evaluator, b);
    return settled ? id_boolean((a == b) == variant) : ID_NONE;
}

enum connective {
    ALL_TRUE,
    SOME_TRUE,
    NONE_TRUE
};

static hence_status connect_truths(struct call *call)
{
    size_t true_count = 0;
    for (size_t i = 0; i < call->count; i++) {
        if (call->arguments[i].kind != VALUE_BOOLEAN) {
            return HENCE_OK;
        }
        true_count += call->arguments[i].boolean;
    }
    return call_return_boolean(call, call->variant == ALL_TRUE
                                         ? true_count == call->count
                                         : (true_count > 0) == (call->variant == SOME_TRUE));
}

static hence_status has_kind(struct call *call)
{
    nemo_normalise(call->arguments);
    return call_return_boolean(call, (int)call->arguments->kind == call->variant);
}

static hence_status give_iri(struct call *call, struct text iri)
{
    *call->result = (struct value){.kind = VALUE_IRI, .text = iri};
    return HENCE_OK;
}

static hence_status cast_to_iri(struct call *call)
{
    const struct value *given = call->arguments;
    return given->kind == VALUE_STRING || given->kind == VALUE_IRI ? give_iri(call, given->text)
                                                                   : HENCE_OK;
}

/* `variant` asks for quotes and the datatype too. */
static hence_status spell(struct call *call)
{
    struct value *given = call->arguments;
    nemo_normalise(given);
    TRY(evaluator_spell(call->evaluator, given));
    struct buffer *out = call_buffer(call);
    if (call->variant || given->kind == VALUE_BLANK) {
        TRY(nemo_spell_full(evaluator_reader(call->evaluator), given, out));
    } else {
        nemo_spell_lexical(given, out);
    }
    return call_return_buffer(call, TEXT(""));
}

static hence_status datatype(struct call *call)
{
    nemo_normalise(call->arguments);
    return evaluator_load(call->evaluator, nemo_datatype(call->arguments), call->result);
}

static hence_status language(struct call *call)
{
    const struct value *given = call->arguments;
    if (value_is_text(given)) {
        *call->result = value_text(given->language.size ? given->language : TEXT(""), TEXT(""));
    }
    return HENCE_OK;
}

/* Marks the first byte of each grapheme, and the end. */
static hence_status find_graphemes(struct call *call, struct text text, char **starts)
{
    TRY(ARENA_NEW(evaluator_arena(call->evaluator), *starts, text.size + 1));
    u8_grapheme_breaks((const uint8_t *)text.data, text.size, *starts);
    (*starts)[text.size] = 1;
    return HENCE_OK;
}

static hence_status length(struct call *call)
{
    const struct text text = call->arguments->text;
    char *starts = NULL;
    if (!value_is_text(call->arguments)) {
        return HENCE_OK;
    }
    TRY(find_graphemes(call, text, &starts));
    *call->result = value_integer(0);
    for (size_t i = 0; i < text.size; i++) {
        call->result->number += starts[i] != 0;
    }
    return HENCE_OK;
}

static hence_status reverse(struct call *call)
{
    const struct text text = call->arguments->text;
    char *starts = NULL;
    if (!value_is_text(call->arguments)) {
        return HENCE_OK;
    }
    TRY(find_graphemes(call, text, &starts));
    struct buffer *out = call_buffer(call);
    for (size_t end = text.size, at = end; at-- > 0;) {
        if (starts[at]) {
            buffer_add(out, text.data + at, end - at);
            end = at;
        }
    }
    return call_return_buffer(call, call->arguments->language);
}

static hence_status substring(struct call *call)
{
    const struct value *given = call->arguments;
    char *starts = NULL;
    if (!value_is_text(given) || !nemo_is_integer(&given[1]) ||
        !nemo_is_integer(&given[call->count - 1])) {
        return HENCE_OK;
    }
    TRY(find_graphemes(call, given->text, &starts));
    const wide end = call->count == 3 ? given[1].number + given[2].number : WIDE_MAX;
    struct buffer *out = call_buffer(call);
    wide position = 0;
    for (size_t i = 0; i < given->text.size; i++) {
        position += starts[i] != 0;
        buffer_add(out, given->text.data + i, position >= given[1].number && position < end);
    }
    return call_return_buffer(call, given->language);
}

static bool are_compatible(const struct value *pair)
{
    return value_is_text(&pair[0]) && value_is_text(&pair[1]) &&
           (pair[1].kind == VALUE_STRING || text_equal(pair[0].language, pair[1].language));
}

static hence_status compare(struct call *call)
{
    const struct value *pair = call->arguments;
    if (are_compatible(pair)) {
        *call->result = value_integer(ORDER_OF(text_compare(pair[0].text, pair[1].text), 0));
    }
    return HENCE_OK;
}

static hence_status matches(struct call *call)
{
    const struct value *pair = call->arguments;
    struct regex *regex = NULL;
    if (!are_compatible(pair)) {
        return HENCE_OK;
    }
    TRY(regex_get_perl(call->evaluator, pair[1].text, false, &regex));
    const hence_status status = regex ? regex_match(regex, pair[0].text, 0) : STATUS_ABSENT;
    TRY(status_allow(status, STATUS_ABSENT));
    return call_return_boolean(call, status == HENCE_OK);
}

/* Turns the distances from some text to each start of `to` into those from one character more. */
static void extend_distances(size_t *distances, uint32_t added, struct text to)
{
    size_t diagonal = distances[0]++;
    for (size_t column = 1; to.size; column++) {
        uint32_t own = 0;
        const size_t size = utf8_decode(to, &own);
        const size_t replaced = diagonal + (own != added);
        diagonal = distances[column];
        distances[column] = MIN(replaced, MIN(diagonal, distances[column - 1]) + 1);
        to = text_after(to, size ? size : to.size);
    }
}

static hence_status levenshtein(struct call *call)
{
    if (!are_compatible(call->arguments)) {
        return HENCE_OK;
    }
    const struct text to = call->arguments[1].text;
    const size_t width = utf8_length(to);
    size_t *distances = NULL;
    TRY(ARENA_NEW(evaluator_arena(call->evaluator), distances, to.size + 1));
    for (size_t i = 0; i <= width; i++) {
        distances[i] = i;
    }
    for (struct text from = call->arguments[0].text; from.size;) {
        uint32_t added = 0;
        const size_t size = utf8_decode(from, &added);
        from = text_after(from, size ? size : from.size);
        extend_distances(distances, added, to);
        if (width >= 4096) {
            TRY(control_check(&evaluator_reader(call->evaluator)->txn->control));
        }
    }
    *call->result = value_integer(distances[width]);
    return HENCE_OK;
}

static hence_status decode_uri(struct call *call)
{
    const struct text text = call->arguments->text;
    if (!value_is_text(call->arguments)) {
        return HENCE_OK;
    }
    struct buffer *out = call_buffer(call);
    for (size_t i = 0; i < text.size; i++) {
        const int high =
            text.data[i] == '%' && i + 2 < text.size ? hex_value(text.data[i + 1]) : -1;
        const int low = high < 0 ? -1 : hex_value(text.data[i + 2]);
        buffer_char(out, (char)(low < 0 ? text.data[i] : 16 * high + low));
        i += low < 0 ? 0 : 2;
    }
    return utf8_valid_prefix(buffer_view(out)) == out->size ? call_return_buffer(call, TEXT(""))
                                                            : HENCE_OK;
}

static hence_status depth(struct call *call)
{
    int64_t deepest = 0;
    for (size_t i = 0; i < call->count; i++) {
        struct term term = {0};
        if (call->arguments[i].kind == VALUE_BLANK) {
            TRY(dictionary_term(evaluator_reader(call->evaluator), call->arguments[i].id,
                                evaluator_arena(call->evaluator), &term));
        }
        if (term.part_count > DEPTH_PART && term.parts[0] == ID_RDFOX_SKOLEM &&
            id_tag(term.parts[DEPTH_PART]) == TAG_INTEGER) {
            const int64_t own = id_integer_value(term.parts[DEPTH_PART]);
            deepest = own <= MAX_INVENTION_DEPTH ? MAX(deepest, own) : deepest;
        }
    }
    if (deepest == MAX_INVENTION_DEPTH) {
        return FAIL(HENCE_LIMIT,
                    "existential rules have invented a chain of %d values, each from the one "
                    "before, and probably never end: a rule invents a value even where a fitting "
                    "one exists",
                    MAX_INVENTION_DEPTH);
    }
    *call->result = value_integer(deepest + 1);
    return HENCE_OK;
}

static const struct function functions[] = {
    FUNCTION(NEMO_STORED("EQUALITY"), equality, 2, 2, true, .on_ids = equality_on_ids),
    FUNCTION(NEMO_STORED("UNEQUALITY"), equality, 2, 2, false, .on_ids = equality_on_ids,
             .tells_apart = true),
    FUNCTION(NEMO_STORED("AND"), connect_truths, 1, ANY_COUNT, ALL_TRUE),
    FUNCTION(NEMO_STORED("OR"), connect_truths, 1, ANY_COUNT, SOME_TRUE),
    FUNCTION(NEMO_STORED("NOT"), connect_truths, 1, 1, NONE_TRUE),
    FUNCTION(NEMO_STORED("isInteger"), has_kind, 1, 1, VALUE_INTEGER),
    FUNCTION(NEMO_STORED("isFloat"), has_kind, 1, 1, VALUE_FLOAT),
    FUNCTION(NEMO_STORED("isDouble"), has_kind, 1, 1, VALUE_DOUBLE),
    FUNCTION(NEMO_STORED("isString"), has_kind, 1, 1, VALUE_STRING),
    FUNCTION(NEMO_STORED("IRI"), cast_to_iri, 1, 1, 0),
    FUNCTION(NEMO_STORED("STR"), spell, 1, 1, false),
    FUNCTION(NEMO_STORED("fullStr"), spell, 1, 1, true),
    FUNCTION(NEMO_STORED("DATATYPE"), datatype, 1, 1, 0),
    FUNCTION(NEMO_STORED("LANG"), language, 1, 1, 0),
    FUNCTION(NEMO_STORED("STRLEN"), length, 1, 1, 0),
    FUNCTION(NEMO_STORED("STRREV"), reverse, 1, 1, 0),
    FUNCTION(NEMO_STORED("SUBSTR"), substring, 2, 3, 0),
    FUNCTION(NEMO_STORED("COMPARE"), compare, 2, 2, 0),
    FUNCTION(NEMO_STORED("REGEX"), matches, 2, 2, 0),
    FUNCTION(NEMO_STORED("LEVENSHTEIN"), levenshtein, 2, 2, 0),
    FUNCTION(NEMO_STORED("URIDECODE"), decode_uri, 1, 1, 0),
    FUNCTION(NEMO_DEPTH_FUNCTION, depth, 0, ANY_COUNT, 0)};

const struct function_table nemo_term_functions = {functions, COUNT_OF(functions)};
