/* The built-in tables that join and split strings and lists, and that list the items of a list. */
#include "reasoner/evaluate/functions/lists.h"
#include "storage/base/keymap.h"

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
    if (!operand->is_string) {
        TRY(list_items(self->reader, id, &operand->items, &tail));
    }
    operand->is_list = tail == ID_RDF_NIL;
    return HENCE_OK;
}

static hence_status add_slice(struct joining *self, size_t start, size_t end)
{
    const struct operand *whole = &self->operands[2];
    term_id id = ID_NONE;
    TRY(whole->is_string
            ? string_term(self->reader, (struct text){whole->text.data + start, end - start}, &id)
            : list_make(self->reader, whole->items.items + start, end - start, ID_RDF_NIL, &id));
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
        TRY(string_term(self->reader, buffer_view(&self->text), &whole));
    } else if (left->is_list && right->is_list) {
        TRY(list_make(self->reader, left->items.items, left->items.count, values[1], &whole));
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
    hence_status status = list_items(reader, values[0], &items, &tail);
    if (status == HENCE_OK && arity == 2) {
        status = add_members(values[0], &items, &seen, rows);
    }
    keymap_free(&seen);
    free(items.items);
    return status;
}

const struct builtin builtin_joined = {"JOINED", joined_can_run, .run = run_joined};
const struct builtin builtin_member = {"MEMBER", needs_first_column, .run = run_member};
