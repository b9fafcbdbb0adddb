/* Functions that test, take apart and make terms. */
#include "reasoner/evaluate/expr/evaluator.h"
#include "storage/values/iri.h"

#define KINDS(first, last) ((2 << (last)) - (1 << (first)))

/* The variant has a bit for each kind that passes. */
static hence_status is_kind(struct call *call)
{
    *call->result = value_boolean(call->variant >> call->arguments->kind & 1);
    return HENCE_OK;
}

/* The variant is a term's kind. Built-in rule sets ask this of every fact, so nothing is decoded.
 */
static hence_status is_term_kind(struct call *call)
{
    struct value value;
    TRY(call_argument_stored(call, 0, &value));
    enum term_kind kind = value.kind == VALUE_IRI     ? TERM_IRI
                          : value.kind == VALUE_BLANK ? TERM_BLANK
                                                      : TERM_LITERAL;
    if (value.kind == VALUE_STORED) {
        TRY(evaluator_kind(call->evaluator, value.id, &kind));
    }
    if (value.kind != VALUE_ERROR) {
        call->result->kind = VALUE_STORED;
        call->result->id =
            id_boolean((int)(kind == TERM_COMPOUND ? TERM_BLANK : kind) == call->variant);
    }
    return HENCE_OK;
}

static term_id same_ids(struct evaluator *evaluator, int variant, term_id a, term_id b)
{
    (void)evaluator;
    (void)variant;
    return id_boolean(a == b);
}

static hence_status same_term(struct call *call)
{
    struct value *a = &call->arguments[0];
    struct value *b = &call->arguments[1];
    TRY(evaluator_spell(call->evaluator, a));
    TRY(evaluator_spell(call->evaluator, b));
    *call->result =
        value_boolean(a->kind == b->kind && a->datatype == b->datatype &&
                      text_equal(a->text, b->text) && text_equal(a->language, b->language));
    return HENCE_OK;
}

/* The variant says whether blank nodes have one too. */
static hence_status string_of(struct call *call)
{
    struct value *given = call->arguments;
    if (given->kind != VALUE_BLANK) {
        TRY(evaluator_spell(call->evaluator, given));
        *call->result = value_text(given->text, TEXT(""));
    } else if (call->variant) {
        buffer_format(call_buffer(call), "_:%.*s", TEXT_SHOWN(given->text));
        return call_return_buffer(call, TEXT(""));
    }
    return HENCE_OK;
}

static hence_status language_of(struct call *call)
{
    const struct value *given = call->arguments;
    if (value_is_literal(given)) {
        *call->result = value_text(given->language.size ? given->language : TEXT(""), TEXT(""));
    }
    return HENCE_OK;
}

static hence_status datatype_of(struct call *call)
{
    if (value_is_literal(call->arguments)) {
        *call->result = (struct value){.kind = VALUE_STORED, .id = call->arguments->datatype};
    }
    return HENCE_OK;
}

/* Only what an RDF file could hold. */
static hence_status return_iri(struct call *call, const struct buffer *buffer)
{
    const bool valid = iri_is_well_formed(buffer_view(buffer));
    TRY(call_return_buffer(call, TEXT("")));
    *call->result =
        (struct value){.kind = valid ? VALUE_IRI : VALUE_ERROR, .text = call->result->text};
    return HENCE_OK;
}

static bool may_name_iri(const struct value *value)
{
    return value->kind == VALUE_IRI || value->kind == VALUE_STRING ||
           value->datatype == ID_XSD_ANY_URI;
}

static hence_status make_iri(struct call *call)
{
    const struct value *given = call->arguments;
    if (given->kind == VALUE_IRI) {
        *call->result = *given;
        return HENCE_OK;
    }
    if (!may_name_iri(given) || !may_name_iri(&given[call->count - 1])) {
        return HENCE_OK;
    }
    struct buffer *out = call_buffer(call);
    iri_resolve(call->count > 1 ? given[1].text : TEXT(""), given->text, out);
    return return_iri(call, out);
}

static hence_status make_blank(struct call *call)
{
    struct evaluator *evaluator = call->evaluator;
    term_id unlabelled = ID_NONE;
    term_id *node = &unlabelled;
    if (call->count) {
        if (call->arguments->kind != VALUE_STRING) {
            return HENCE_OK;
        }
        const uint64_t site = (uintptr_t)call->expr;
        size_t number = 0;
        if (keymap_find(&evaluator->label_sites, &site) != KEYMAP_ABSENT) {
            evaluator_next_solution(evaluator);
        }
        TRY(keymap_add(&evaluator->label_sites, &site, &number));
        TRY(textmap_add(&evaluator->labels, call->arguments->text, &number));
        node = &evaluator->labels.entries.items[number].value;
    }
    *node = *node ? *node : dictionary_new_blank(evaluator->reader->txn);
    *call->result = (struct value){.kind = VALUE_STORED, .id = *node};
    return HENCE_OK;
}

static hence_status make_typed(struct call *call)
{
    struct value *given = call->arguments;
    if (given[0].kind == VALUE_STRING && given[1].kind == VALUE_IRI) {
        TRY(evaluator_store(call->evaluator, &given[1]));
        const struct term term = term_literal(given[0].text, given[1].id);
        if (term.datatype != ID_RDF_LANG_STRING) {
            value_of_term(&term, call->result);
        }
    }
    return HENCE_OK;
}

static hence_status make_tagged(struct call *call)
{
    const struct value *given = call->arguments;
    if (given[0].kind == VALUE_STRING && given[1].kind == VALUE_STRING &&
        language_tag_is_valid(given[1].text)) {
        *call->result = value_text(given[0].text, given[1].text);
    }
    return HENCE_OK;
}

static hence_status random_number(struct call *call)
{
    uint64_t bits = 0;
    TRY(random_bytes(&bits, sizeof bits));
    *call->result = value_real(VALUE_DOUBLE, (double)(bits >> 11) * 0x1p-53);
    return HENCE_OK;
}

/* The variant says whether to make an IRI. */
static hence_status make_uuid(struct call *call)
{
    uint8_t bytes[16];
    TRY(random_bytes(bytes, sizeof bytes));
    bytes[6] = (bytes[6] & 0x0F) | 0x40;
    bytes[8] = (bytes[8] & 0x3F) | 0x80;
    struct buffer *out = call_buffer(call);
    buffer_string(out, call->variant ? "urn:uuid:" : "");
    for (size_t i = 0; i < sizeof bytes; i++) {
        buffer_format(out, "%s%02x", i >= 4 && i <= 10 && i % 2 == 0 ? "-" : "", bytes[i]);
    }
    return call->variant ? return_iri(call, out) : call_return_buffer(call, TEXT(""));
}

static const struct function functions[] = {
    FUNCTION("isIRI", is_term_kind, 1, 1, TERM_IRI, .lazy = true),
    FUNCTION("isURI", is_term_kind, 1, 1, TERM_IRI, .lazy = true),
    FUNCTION("isBlank", is_term_kind, 1, 1, TERM_BLANK, .lazy = true),
    FUNCTION("isLiteral", is_term_kind, 1, 1, TERM_LITERAL, .lazy = true),
    FUNCTION("isNumeric", is_kind, 1, 1, KINDS(VALUE_INTEGER, VALUE_DOUBLE)),
    FUNCTION("isInteger", is_kind, 1, 1, 1 << VALUE_INTEGER),
    FUNCTION("isDecimal", is_kind, 1, 1, 1 << VALUE_DECIMAL),
    FUNCTION("sameTerm", same_term, 2, 2, 0, .on_ids = same_ids),
    FUNCTION("STR", string_of, 1, 1, false),
    FUNCTION("STREX", string_of, 1, 1, true),
    FUNCTION("LANG", language_of, 1, 1, 0),
    FUNCTION("DATATYPE", datatype_of, 1, 1, 0),
    FUNCTION("IRI", make_iri, 1, 2, 0),
    FUNCTION("URI", make_iri, 1, 2, 0),
    FUNCTION("STRDT", make_typed, 2, 2, 0),
    FUNCTION("STRLANG", make_tagged, 2, 2, 0),
    FUNCTION("BNODE", make_blank, 0, 1, 0, .varies = true),
    FUNCTION("RAND", random_number, 0, 0, 0, .varies = true),
    FUNCTION("UUID", make_uuid, 0, 0, true, .varies = true),
    FUNCTION("STRUUID", make_uuid, 0, 0, false, .varies = true)};

const struct function_table term_functions = {functions, COUNT_OF(functions)};
