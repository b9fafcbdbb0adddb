#include "reasoner/languages/objectlogic/builtins.h"

#include "reasoner/evaluate/expr/function.h"
#include "reasoner/evaluate/expr/regex.h"
#include "reasoner/evaluate/functions/compounds.h"
#include "storage/base/keymap.h"

static size_t character_size(struct text text)
{
    uint32_t code_point = 0;
    return MAX(utf8_decode(text, &code_point), 1);
}

/* A string or a list, as a sequence of bytes or of items. */
struct operand {
    bool is_string;
    bool is_list;
    struct text text;
    id_list items;
};

struct joining {
    struct reader *reader;
    struct arena arena;
    struct buffer text;
    struct operand operands[3];
    id_list *rows;
};

static size_t length_of(const struct operand *operand)
{
    return operand->is_string ? operand->text.size : operand->items.count;
}

static hence_status read_operand(struct joining *self, term_id id, struct operand *operand)
{
    struct term term;
    term_id tail = ID_NONE;
    TRY(dictionary_term(self->reader, id, &self->arena, &term));
    operand->is_string = term.kind == TERM_LITERAL && term.datatype == ID_XSD_STRING;
    operand->text = term.text;
    TRY(VECTOR_RESERVE(operand->items, 1));
    TRY(operand->is_string ? HENCE_OK : obl_list_items(self->reader, id, &operand->items, &tail));
    operand->is_list = tail == ID_RDF_NIL;
    return HENCE_OK;
}

static hence_status add_slice(struct joining *self, size_t start, size_t end)
{
    const struct operand *whole = &self->operands[2];
    term_id id = ID_NONE;
    TRY(whole->is_string
            ? obl_string(self->reader, (struct text){whole->text.data + start, end - start}, &id)
            : obl_list(self->reader, whole->items.items + start, end - start, ID_RDF_NIL, &id));
    return VECTOR_PUSH(*self->rows, id);
}

/* The caller drops the rows whose parts are not the given ones. */
static hence_status split_whole(struct joining *self, const term_id *values)
{
    const struct operand *whole = &self->operands[2];
    const size_t length = length_of(whole);
    const size_t left = length_of(&self->operands[0]);
    const size_t right = length_of(&self->operands[1]);
    if ((!whole->is_string && !whole->is_list) || left + right > length) {
        return HENCE_OK;
    }
    const size_t last = values[0] ? left : length - right;
    for (size_t at = values[1] ? length - right : left; at <= last; at++) {
        if (whole->is_string && at < length && (whole->text.data[at] & 0xC0) == 0x80) {
            continue;
        }
        TRY(control_check(&self->reader->txn->control));
        TRY(add_slice(self, 0, at));
        TRY(add_slice(self, at, length));
        TRY(VECTOR_PUSH(*self->rows, values[2]));
    }
    return HENCE_OK;
}

static hence_status join_parts(struct joining *self, const term_id *values)
{
    const struct operand *left = &self->operands[0];
    const struct operand *right = &self->operands[1];
    term_id whole = ID_NONE;
    if (left->is_string && right->is_string) {
        buffer_text(&self->text, left->text);
        buffer_text(&self->text, right->text);
        TRY(buffer_status(&self->text));
        TRY(obl_string(self->reader, buffer_view(&self->text), &whole));
    } else if (left->is_list && right->is_list) {
        TRY(obl_list(self->reader, left->items.items, left->items.count, values[1], &whole));
    } else {
        return HENCE_OK;
    }
    TRY(VECTOR_PUSH(*self->rows, values[0]));
    TRY(VECTOR_PUSH(*self->rows, values[1]));
    return VECTOR_PUSH(*self->rows, whole);
}

static bool joined_can_run(unsigned arity, column_set known)
{
    return arity == 3 && ((known & column_bit(2)) || known == all_columns(2));
}

static hence_status run_joined(struct reader *reader, const term_id *values, unsigned arity,
                               id_list *rows)
{
    (void)arity;
    struct joining self = {.reader = reader, .rows = rows};
    hence_status status = HENCE_OK;
    for (size_t i = 0; i < COUNT_OF(self.operands) && status == HENCE_OK; i++) {
        status = values[i] ? read_operand(&self, values[i], &self.operands[i]) : HENCE_OK;
    }
    if (status == HENCE_OK) {
        status = values[2] ? split_whole(&self, values) : join_parts(&self, values);
    }
    for (size_t i = 0; i < COUNT_OF(self.operands); i++) {
        free(self.operands[i].items.items);
    }
    buffer_free(&self.text);
    arena_free(&self.arena);
    return status;
}

static bool needs_first_column(unsigned arity, column_set known)
{
    return arity >= 2 && (known & column_bit(0));
}

/* An item that the list has twice gives one row, or aggregates would count it twice. */
static hence_status add_members(term_id list, const id_list *items, struct keymap *seen,
                                id_list *rows)
{
    for (size_t i = 0; i < items->count; i++) {
        const size_t known = seen->count;
        size_t number = 0;
        TRY(keymap_add(seen, &items->items[i], &number));
        if (number == known) {
            TRY(VECTOR_PUSH(*rows, list));
            TRY(VECTOR_PUSH(*rows, items->items[i]));
        }
    }
    return HENCE_OK;
}

static hence_status run_member(struct reader *reader, const term_id *values, unsigned arity,
                               id_list *rows)
{
    id_list items = {0};
    struct keymap seen = {.key_words = 1};
    term_id tail = ID_NONE;
    hence_status status = obl_list_items(reader, values[0], &items, &tail);
    if (status == HENCE_OK && arity == 2) {
        status = add_members(values[0], &items, &seen, rows);
    }
    keymap_free(&seen);
    free(items.items);
    return status;
}

static hence_status unpack_rows(struct reader *reader, const term_id *values, unsigned arity,
                                id_list *rows)
{
    struct arena arena = {0};
    struct term term;
    hence_status status = dictionary_term(reader, values[0], &arena, &term);
    for (size_t i = 1; status == HENCE_OK && i < term.part_count; i++) {
        status = (i - 1) % (arity - 1) ? HENCE_OK : VECTOR_PUSH(*rows, values[0]);
        status = status == HENCE_OK ? VECTOR_PUSH(*rows, term.parts[i]) : status;
    }
    arena_free(&arena);
    return status;
}

const struct builtin builtin_joined = {"JOINED", joined_can_run, run_joined};
const struct builtin builtin_member = {"MEMBER", needs_first_column, run_member};
const struct builtin builtin_rows = {"ROWS", needs_first_column, unpack_rows};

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
    TRY(obl_string(reader, piece, &id));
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
        status = obl_list(evaluator_reader(call->evaluator), pieces.items, pieces.count, ID_RDF_NIL,
                          &list);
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
