#include "reasoner/languages/owl/values/swrl_functions.h"

#include "reasoner/evaluate/expr/function.h"

static struct text take_character(struct text *rest)
{
    uint32_t code_point = 0;
    const size_t size = utf8_decode(*rest, &code_point);
    const struct text character = {rest->data, MIN(MAX(size, 1), rest->size)};
    *rest = text_after(*rest, character.size);
    return character;
}

static hence_status translate(struct call *call)
{
    const struct value *given = call->arguments;
    if (!value_is_text(&given[0]) || !value_is_text(&given[1]) || !value_is_text(&given[2])) {
        return HENCE_OK;
    }
    struct buffer *out = call_buffer(call);
    for (struct text rest = given[0].text; rest.size;) {
        struct text character = take_character(&rest);
        for (struct text from = given[1].text, to = given[2].text; from.size;) {
            const struct text replacement = take_character(&to);
            if (text_equal(take_character(&from), character)) {
                character = replacement;
                break;
            }
        }
        buffer_text(out, character);
        if (rest.size % 1024 == 0) {
            TRY(control_check(&evaluator_reader(call->evaluator)->txn->control));
        }
    }
    return call_return_buffer(call, given[0].language);
}

static const struct function functions[] = {FUNCTION(SWRL_TRANSLATE, translate, 3, 3, 0)};

const struct function_table swrl_functions = {functions, COUNT_OF(functions)};

static bool pieces_can_run(unsigned arity, column_set known)
{
    return arity == 2 && (known & column_bit(0));
}

static hence_status add_pieces(struct reader *reader, term_id whole, struct text rest,
                               id_list *rows)
{
    for (bool more = rest.size > 0; more;) {
        const char *end = memmem(rest.data, rest.size, PIECE_SEPARATOR, sizeof PIECE_SEPARATOR - 1);
        const struct term piece = term_literal(
            (struct text){rest.data, end ? (size_t)(end - rest.data) : rest.size}, ID_XSD_STRING);
        term_id id = ID_NONE;
        TRY(dictionary_compute(reader, &piece, &id));
        TRY(VECTOR_PUSH(*rows, whole));
        TRY(VECTOR_PUSH(*rows, id));
        more = end != NULL;
        rest = more ? text_after(rest, piece.text.size + sizeof PIECE_SEPARATOR - 1) : rest;
    }
    return HENCE_OK;
}

static hence_status run_pieces(struct reader *reader, const term_id *values, unsigned arity,
                               id_list *rows)
{
    (void)arity;
    struct arena arena = {0};
    struct term term;
    hence_status status = dictionary_term(reader, values[0], &arena, &term);
    if (status == HENCE_OK && term.kind == TERM_LITERAL) {
        status = add_pieces(reader, values[0], term.text, rows);
    }
    arena_free(&arena);
    return status;
}

const struct builtin builtin_pieces = {"PIECES", pieces_can_run, .run = run_pieces};
