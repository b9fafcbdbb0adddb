#include "reasoner/languages/objectlogic/builtins.h"

#include "reasoner/evaluate/expr/function.h"
#include "reasoner/evaluate/expr/regex.h"
#include "reasoner/languages/objectlogic/terms.h"

static size_t character_size(struct text text)
{
    uint32_t code_point = 0;
    return MAX(utf8_decode(text, &code_point), 1);
}

static bool rows_can_run(unsigned arity, column_set known)
{
    return arity >= 2 && (known & column_bit(0));
}

static hence_status unpack_rows(struct reader *reader, const term_id *values, unsigned arity,
                                id_list *rows)
{
    struct arena arena = {0};
    struct term term;
    hence_status status = dictionary_term(reader, values[0], &arena, &term);
    for (size_t i = 1; status == HENCE_OK && i < term.part_count; i++) {
        status = (i - 1) % (arity - 1) ? HENCE_OK : VECTOR_PUSH(*rows, values[0]);
        if (status == HENCE_OK) {
            status = VECTOR_PUSH(*rows, term.parts[i]);
        }
    }
    arena_free(&arena);
    return status;
}

const struct builtin builtin_rows = {"ROWS", rows_can_run, .run = unpack_rows};

static bool is_count(const struct value *value)
{
    return value->kind == VALUE_INTEGER && value->fit == FIT_EXACT && value->number >= 0;
}

static hence_status cut(struct call *call)
{
    const struct value *given = call->arguments;
    if (!value_is_text(&given[0]) || !is_count(&given[1])) {
        return HENCE_OK;
    }
    struct text rest = given[0].text;
    for (wide kept = (wide)utf8_length(rest) - given[1].number; kept > 0; kept--) {
        rest = text_after(rest, character_size(rest));
    }
    *call->result = value_text((struct text){given[0].text.data, given[0].text.size - rest.size},
                               given[0].language);
    return HENCE_OK;
}

static hence_status add_piece(struct call *call, struct text piece, id_list *pieces)
{
    struct reader *reader = evaluator_reader(call->evaluator);
    term_id id = ID_NONE;
    TRY(control_check(&reader->txn->control));
    TRY(string_term(reader, piece, &id));
    return VECTOR_PUSH(*pieces, id);
}

/* How many bytes at the start of `text` are delimiters, or are none. */
static size_t span_of(struct text text, struct text delimiters, bool wanted)
{
    size_t at = 0;
    while (at < text.size) {
        const size_t size = character_size(text_after(text, at));
        if ((delimiters.size && memmem(delimiters.data, delimiters.size, text.data + at, size)) !=
            wanted) {
            break;
        }
        at += size;
    }
    return at;
}

/* (text, delimiters) or (text, most, delimiters) */
static hence_status find_tokens(struct call *call, id_list *pieces)
{
    const struct value *given = call->arguments;
    const struct text delimiters = given[call->count - 1].text;
    if (call->count == 3 && (!is_count(&given[1]) || given[1].number == 0)) {
        return HENCE_OK;
    }
    for (struct text rest = given[0].text;;) {
        rest = text_after(rest, span_of(rest, delimiters, true));
        if (rest.size == 0) {
            return HENCE_OK;
        }
        const bool is_last = call->count == 3 && (wide)pieces->count + 1 == given[1].number;
        const size_t size = is_last ? rest.size : span_of(rest, delimiters, false);
        TRY(add_piece(call, (struct text){rest.data, size}, pieces));
        rest = text_after(rest, size);
    }
}

/* (pattern, text) */
static hence_status find_matches(struct call *call, id_list *pieces)
{
    const struct text subject = call->arguments[1].text;
    struct regex *regex = NULL;
    TRY(regex_get_perl(call->evaluator, call->arguments[0].text, false, &regex));
    for (size_t at = 0; regex && at <= subject.size;) {
        const hence_status status = regex_match(regex, subject, at);
        if (status != HENCE_OK) {
            return status_allow(status, STATUS_ABSENT);
        }
        const struct text match = regex_group(regex, 0);
        TRY(add_piece(call, match, pieces));
        at = match.size ? MAX(at + 1, (size_t)(match.data - subject.data) + match.size)
                        : at + character_size(text_after(subject, at));
    }
    return HENCE_OK;
}

/* The list of a text's tokens or, with the variant set, of a pattern's matches. */
static hence_status list_pieces(struct call *call)
{
    if (!value_is_text(call->arguments) || !value_is_text(&call->arguments[call->count - 1])) {
        return HENCE_OK;
    }
    id_list pieces = {0};
    term_id list = ID_NONE;
    hence_status status = call->variant ? find_matches(call, &pieces) : find_tokens(call, &pieces);
    if (status == HENCE_OK) {
        status = list_make(evaluator_reader(call->evaluator), pieces.items, pieces.count,
                           ID_RDF_NIL, &list);
    }
    free(pieces.items);
    return status == HENCE_OK ? evaluator_load(call->evaluator, list, call->result) : status;
}

static hence_status is_type_of(struct call *call)
{
    struct value *type = call->arguments;
    if (type->kind == VALUE_IRI) {
        TRY(evaluator_store(call->evaluator, type));
        *call->result = value_boolean(obl_has_datatype(&call->arguments[1], type->id, type->text));
    }
    return HENCE_OK;
}

/* An IRI's namespace or, with the variant set, its local name. */
static hence_status name_part(struct call *call)
{
    const struct text iri = call->arguments->text;
    if (call->arguments->kind == VALUE_IRI) {
        const size_t size = obl_namespace_size(iri);
        *call->result = value_text(
            call->variant ? text_after(iri, size) : (struct text){iri.data, size}, TEXT(""));
    }
    return HENCE_OK;
}

static const struct function functions[] = {
    FUNCTION(OBL_STORED("cut"), cut, 2, 2, 0),
    FUNCTION(OBL_STORED("tokens"), list_pieces, 2, 3, false),
    FUNCTION(OBL_STORED("matches"), list_pieces, 2, 2, true),
    FUNCTION(OBL_STORED("isTypeOf"), is_type_of, 2, 2, 0),
    FUNCTION(OBL_STORED("namespace"), name_part, 1, 1, false),
    FUNCTION(OBL_STORED("localName"), name_part, 1, 1, true)};

const struct function_table obl_functions = {functions, COUNT_OF(functions)};
