#include "reasoner/evaluate/expr/evaluator.h"

#include "reasoner/evaluate/expr/regex.h"

#include <math.h>

enum {
    SMALL_TEXT = 1 << 16,

    MOST_CONSTANT_TEXTS = 1 << 20
};

hence_status evaluator_new(struct reader *reader, struct evaluator **evaluator)
{
    TRY(ALLOCATE(*evaluator, 1));
    (*evaluator)->reader = reader;
    (*evaluator)->label_sites.key_words = 1;
    return HENCE_OK;
}

void evaluator_next_solution(struct evaluator *evaluator)
{
    if (evaluator->label_sites.count) {
        textmap_free(&evaluator->labels);
        evaluator->labels = (struct textmap){0};
        keymap_clear(&evaluator->label_sites);
    }
}

void evaluator_free(struct evaluator *evaluator)
{
    if (evaluator) {
        arena_free(&evaluator->arena);
        arena_free(&evaluator->constant_texts);
        buffer_free(&evaluator->result);
        buffer_free(&evaluator->spelling);
        buffer_free(&evaluator->keys[0]);
        buffer_free(&evaluator->keys[1]);
        regex_cache_free(evaluator->regexes);
        textmap_free(&evaluator->labels);
        keymap_free(&evaluator->label_sites);
        free(evaluator);
    }
}

struct reader *evaluator_reader(const struct evaluator *evaluator)
{
    return evaluator->reader;
}

struct arena *evaluator_arena(struct evaluator *evaluator)
{
    return &evaluator->arena;
}

hence_status evaluator_kind(struct evaluator *evaluator, term_id id, enum term_kind *kind)
{
    if (id_tag(id) != TAG_DICTIONARY) {
        *kind = id_tag(id) == TAG_BLANK ? TERM_BLANK : TERM_LITERAL;
        return HENCE_OK;
    }
    /* Neighbouring ids tend to be asked about together, so they get neighbouring places. */
    uint64_t *known = &evaluator->kinds[id % COUNT_OF(evaluator->kinds)];
    if (id_payload(*known) != id) {
        TRY(dictionary_kind(evaluator->reader, id, kind));
        *known = (uint64_t)*kind << TAG_SHIFT | id;
    }
    *kind = (enum term_kind)(*known >> TAG_SHIFT);
    return HENCE_OK;
}

bool evaluator_is_resource(struct evaluator *evaluator, term_id id)
{
    enum term_kind kind = TERM_LITERAL;
    return evaluator_kind(evaluator, id, &kind) == HENCE_OK && kind != TERM_LITERAL;
}

hence_status evaluator_check_size(const struct evaluator *evaluator, size_t size)
{
    if (size < SMALL_TEXT) {
        return HENCE_OK;
    }
    const struct control *control = &evaluator->reader->txn->control;
    if (size > MOST_COMPUTED_TEXT || size + evaluator->arena.total > control->options.memory / 2) {
        return FAIL(HENCE_LIMIT, "a computed string of %zu bytes is past the %s", size,
                    size > MOST_COMPUTED_TEXT ? "limit of 256 MiB" : "memory budget");
    }
    return control_check(control);
}

static hence_status load_into(struct evaluator *evaluator, struct arena *arena, term_id id,
                              struct value *value)
{
    if (id <= ID_UNDEF) {
        *value = (struct value){.kind = VALUE_ERROR};
    } else if (!value_of_inline(id, value)) {
        struct term term;
        TRY(dictionary_term(evaluator->reader, id, arena, &term));
        value_of_term(&term, value);
        value->id = id;
    }
    return HENCE_OK;
}

hence_status evaluator_load(struct evaluator *evaluator, term_id id, struct value *value)
{
    return load_into(evaluator, &evaluator->arena, id, value);
}

/* Completes the value of `expr` if it is only an id. Constants are decoded once. */
static hence_status settle(struct evaluator *evaluator, const struct expr *expr,
                           struct value *value)
{
    if (value->kind != VALUE_STORED) {
        return HENCE_OK;
    }
    const term_id id = value->id;
    struct value *known = &evaluator->constants[hash_words(&id, 1) >> (64 - CONSTANT_BITS)];
    if (known->id != id) {
        if (expr->kind != EXPR_CONSTANT || evaluator->constant_texts.total > MOST_CONSTANT_TEXTS) {
            return evaluator_load(evaluator, id, value);
        }
        TRY(load_into(evaluator, &evaluator->constant_texts, id, value));
        *known = *value;
    }
    *value = *known;
    return HENCE_OK;
}

hence_status evaluator_spell(struct evaluator *evaluator, struct value *value)
{
    if (value->text.data) {
        return HENCE_OK;
    }
    char space[INLINE_TEXT_SIZE];
    struct term term;
    if (!term_of_inline(value->id, space, &term)) {
        evaluator->spelling.size = 0;
        value_spell(value, &evaluator->spelling);
        TRY(buffer_status(&evaluator->spelling));
        term.text = buffer_view(&evaluator->spelling);
    }
    return text_copy(&evaluator->arena, term.text, &value->text);
}

hence_status evaluator_store(struct evaluator *evaluator, struct value *value)
{
    if (value->id || value->kind == VALUE_ERROR) {
        return HENCE_OK;
    }
    if (value->kind == VALUE_INTEGER && value->datatype == ID_XSD_INTEGER && !value->text.data &&
        wide_abs(value->number) < INLINE_INTEGER_LIMIT) {
        value->id = id_integer((int64_t)value->number);
        return HENCE_OK;
    }
    TRY(evaluator_spell(evaluator, value));
    const struct term term = {.kind = value->kind == VALUE_IRI ? TERM_IRI : TERM_LITERAL,
                              .text = value->text,
                              .datatype = value->datatype,
                              .language = value->language};
    return dictionary_compute(evaluator->reader, &term, &value->id);
}

static void set_stored(struct value *value, term_id id)
{
    value->kind = id > ID_UNDEF ? VALUE_STORED : VALUE_ERROR;
    value->id = id > ID_UNDEF ? id : ID_NONE;
}

/* The callback may use this evaluator too, and must not free the values that wait for it. */
static hence_status evaluate_external(struct evaluator *evaluator, const struct expr *expr,
                                      const term_id *slots, struct value *value)
{
    const struct arena waiting = evaluator->arena;
    evaluator->arena = (struct arena){0};
    term_id id = ID_NONE;
    const hence_status status = expr->external(expr->context, slots, &id);
    arena_free(&evaluator->arena);
    evaluator->arena = waiting;
    set_stored(value, id);
    return status;
}

static hence_status evaluate_call(struct evaluator *evaluator, const struct expr *expr,
                                  const term_id *slots, struct value *value);

ALWAYS_INLINE hence_status evaluate(struct evaluator *evaluator, const struct expr *expr,
                                    const term_id *slots, struct value *value)
{
    if (expr->kind == EXPR_CALL) {
        return evaluate_call(evaluator, expr, slots, value);
    }
    if (expr->kind == EXPR_EXTERNAL) {
        return evaluate_external(evaluator, expr, slots, value);
    }
    set_stored(value, expr->kind == EXPR_CONSTANT ? expr->constant : slots[expr->variable]);
    return HENCE_OK;
}

static hence_status evaluate_call(struct evaluator *evaluator, const struct expr *expr,
                                  const term_id *slots, struct value *value)
{
    const struct function *function = expr->function;
    struct call call = {evaluator, expr, function->variant, slots, NULL, expr->argument_count,
                        value};
    set_stored(value, ID_NONE);
    if (function->lazy) {
        return function->apply(&call);
    }
    struct value few[2];
    call.arguments = few;
    if (call.count > COUNT_OF(few)) {
        TRY(ARENA_NEW(&evaluator->arena, call.arguments, call.count));
    }
    for (size_t i = 0; i < call.count; i++) {
        TRY(evaluate(evaluator, &expr->arguments[i], slots, &call.arguments[i]));
        if (call.arguments[i].kind == VALUE_ERROR) {
            return HENCE_OK;
        }
    }
    if (function->on_ids && call.count == 2 && few[0].id && few[1].id) {
        set_stored(value, function->on_ids(evaluator, call.variant, few[0].id, few[1].id));
        if (value->id) {
            return HENCE_OK;
        }
    }
    for (size_t i = 0; i < call.count; i++) {
        TRY(settle(evaluator, &expr->arguments[i], &call.arguments[i]));
    }
    return function->apply(&call);
}

hence_status call_argument_stored(struct call *call, size_t number, struct value *value)
{
    return evaluate(call->evaluator, &call->expr->arguments[number], call->slots, value);
}

struct buffer *call_buffer(struct call *call)
{
    call->evaluator->result.size = 0;
    return &call->evaluator->result;
}

hence_status call_return_buffer(struct call *call, struct text language)
{
    struct evaluator *evaluator = call->evaluator;
    struct text text;
    TRY(buffer_status(&evaluator->result));
    TRY(evaluator_check_size(evaluator, evaluator->result.size));
    TRY(text_copy(&evaluator->arena, buffer_view(&evaluator->result), &text));
    *call->result = value_text(text, language);
    return HENCE_OK;
}

bool value_truth(const struct value *value, bool *truth)
{
    *truth = false;
    if (value->kind == VALUE_BOOLEAN) {
        *truth = value->boolean;
    } else if (value_is_text(value)) {
        *truth = value->text.size > 0;
    } else if (value_is_real(value)) {
        *truth = value->real != 0 && !isnan(value->real);
    } else if (value_is_number(value)) {
        *truth = value->number != 0 || value->fit;
    } else {
        return value->kind == VALUE_ILL_TYPED && datatype_kind(value->datatype) <= VALUE_BOOLEAN;
    }
    return true;
}

static hence_status evaluate_afresh(struct evaluator *evaluator, const struct expr *expr,
                                    const term_id *slots, struct value *value)
{
    arena_reset(&evaluator->arena);
    return evaluate(evaluator, expr, slots, value);
}

hence_status expr_value(struct evaluator *evaluator, const struct expr *expr, const term_id *slots,
                        struct value *value)
{
    TRY(evaluate_afresh(evaluator, expr, slots, value));
    return settle(evaluator, expr, value);
}

hence_status expr_evaluate(struct evaluator *evaluator, const struct expr *expr,
                           const term_id *slots, term_id *value)
{
    struct value result;
    TRY(evaluate_afresh(evaluator, expr, slots, &result));
    TRY(evaluator_store(evaluator, &result));
    *value = result.kind == VALUE_ERROR ? ID_NONE : result.id;
    return HENCE_OK;
}

hence_status expr_test(struct evaluator *evaluator, const struct expr *expr, const term_id *slots,
                       bool *holds)
{
    struct value result;
    TRY(evaluate_afresh(evaluator, expr, slots, &result));
    *holds = result.id == id_boolean(true);
    if (id_tag(result.id) != TAG_BOOLEAN) {
        TRY(settle(evaluator, expr, &result));
        (void)value_truth(&result, holds);
    }
    return HENCE_OK;
}
