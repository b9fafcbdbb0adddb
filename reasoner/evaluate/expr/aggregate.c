#include "reasoner/evaluate/expr/aggregate.h"

#include "reasoner/evaluate/expr/evaluator.h"
#include "reasoner/evaluate/expr/order.h"
#include "reasoner/evaluate/expr/sum.h"

static const struct aggregate_function functions[] = {{"COUNT", FOLD_COUNT, 0, 0, false},
                                                      {"SUM", FOLD_SUM, 0, 0, false},
                                                      {"AVG", FOLD_AVERAGE, 0, 0, false},
                                                      {"MUL", FOLD_PRODUCT, 0, 0, false},
                                                      {"MIN", FOLD_EXTREME, -1, 0, false},
                                                      {"MAX", FOLD_EXTREME, 1, 0, false},
                                                      {"COUNT_MIN", FOLD_TIES, -1, 0, false},
                                                      {"COUNT_MAX", FOLD_TIES, 1, 0, false},
                                                      {"MIN_ARGMIN", FOLD_ARGUMENT, -1, -1, false},
                                                      {"MAX_ARGMIN", FOLD_ARGUMENT, -1, 1, false},
                                                      {"MIN_ARGMAX", FOLD_ARGUMENT, 1, -1, false},
                                                      {"MAX_ARGMAX", FOLD_ARGUMENT, 1, 1, false},
                                                      {"SAMPLE_ARGMIN", FOLD_ARGUMENT, -1, 0, true},
                                                      {"SAMPLE_ARGMAX", FOLD_ARGUMENT, 1, 0, true},
                                                      {"SAMPLE", FOLD_SAMPLE, 0, 0, true},
                                                      {"GROUP_CONCAT", FOLD_CONCAT, 0, 0, true}};

const struct aggregate_function *aggregate_find(struct text name)
{
    for (size_t i = 0; i < COUNT_OF(functions); i++) {
        if (text_equal_folded(name, text_of(functions[i].name))) {
            return &functions[i];
        }
    }
    return NULL;
}

struct text aggregate_name(const struct aggregate_function *function)
{
    return text_of(function->name);
}

struct aggregate_signature aggregate_signature(const struct aggregate_function *function)
{
    return (struct aggregate_signature){.arity = function->fold == FOLD_ARGUMENT ? 2 : 1,
                                        .counts = function->fold == FOLD_COUNT,
                                        .has_separator = function->fold == FOLD_CONCAT,
                                        .depends_on_order = function->by_arrival};
}

hence_status aggregate_print(struct speller *speller, const struct aggregate_call *call,
                             const struct text *names, struct buffer *out)
{
    buffer_format(out, "%s(%s%s", call->function->name, call->distinct ? "DISTINCT " : "",
                  call->argument_count ? "" : "*");
    for (size_t i = 0; i < call->argument_count; i++) {
        buffer_string(out, i ? ", " : "");
        TRY(expr_print(speller, &call->arguments[i], names, out));
    }
    if (call->function->fold == FOLD_CONCAT) {
        buffer_string(out, "; SEPARATOR=");
        spell_string(call->separator, out);
    }
    buffer_char(out, ')');
    return buffer_status(out);
}

struct accumulator {
    struct evaluator *evaluator;
    const struct aggregate_call *call;
    struct keymap seen; /* For DISTINCT. */
    VECTOR(term_id) row;
    uint64_t count;
    bool failed;
    bool has_gaps; /* Some row had no value. */
    term_id best;
    term_id argument;
    struct region text; /* Of GROUP_CONCAT. */
    size_t text_size;
    VECTOR(struct value) factors;
    struct sum sum;
};

static struct control *control_of(const struct accumulator *accumulator)
{
    return &accumulator->evaluator->reader->txn->control;
}

hence_status accumulator_new(struct evaluator *evaluator, const struct aggregate_call *call,
                             struct accumulator **accumulator)
{
    TRY(ALLOCATE(*accumulator, 1));
    (*accumulator)->evaluator = evaluator;
    (*accumulator)->call = call;
    (*accumulator)->seen.key_words = (unsigned)MAX(call->argument_count, 1);
    sum_clear(&(*accumulator)->sum);
    return HENCE_OK;
}

void accumulator_free(struct accumulator *accumulator)
{
    if (accumulator) {
        keymap_free(&accumulator->seen);
        region_free(control_of(accumulator), &accumulator->text);
        free(accumulator->factors.items);
        free(accumulator->row.items);
        free(accumulator);
    }
}

static hence_status add_ranked(struct accumulator *accumulator, term_id id, const term_id *slots)
{
    struct evaluator *evaluator = accumulator->evaluator;
    const struct aggregate_function *function = accumulator->call->function;
    int order = function->extreme;
    if (accumulator->best) {
        TRY(order_terms(evaluator, id, accumulator->best, ORDER_BY_VALUE, &order));
    }
    if (order * function->extreme < 0) {
        return HENCE_OK;
    }
    if (order) {
        accumulator->best = id;
        accumulator->argument = ID_NONE;
        accumulator->count = 0;
    }
    accumulator->count++;
    if (function->fold != FOLD_ARGUMENT) {
        return HENCE_OK;
    }
    TRY(expr_evaluate(evaluator, accumulator->call->arguments, slots, &id));
    return order_keep_further(evaluator, function->pick, &accumulator->argument, id);
}

static hence_status append(struct accumulator *accumulator, struct text text)
{
    const size_t size = accumulator->text_size + text.size;
    if (size > MOST_COMPUTED_TEXT) {
        return FAIL(HENCE_LIMIT, "GROUP_CONCAT gives a string past the limit of 256 MiB");
    }
    if (text.size) {
        TRY(region_reserve(control_of(accumulator), &accumulator->text, accumulator->text_size,
                           size));
        memcpy((char *)accumulator->text.data + accumulator->text_size, text.data, text.size);
    }
    accumulator->text_size = size;
    return HENCE_OK;
}

static hence_status add_text(struct accumulator *accumulator, struct value *value)
{
    accumulator->failed |= value->kind <= VALUE_BLANK;
    if (accumulator->failed) {
        return HENCE_OK;
    }
    TRY(evaluator_spell(accumulator->evaluator, value));
    TRY(append(accumulator, accumulator->count++ ? accumulator->call->separator : TEXT("")));
    return append(accumulator, value->text);
}

static hence_status add_factor(struct accumulator *accumulator, struct value *value)
{
    accumulator->failed |= !value_is_number(value) || value->fit == FIT_NONE;
    value->fit = FIT_EXACT;
    value->text = (struct text){0};
    const size_t size = accumulator->factors.count * sizeof *value;
    if (size > control_of(accumulator)->options.memory / 2) {
        return FAIL(HENCE_LIMIT, "the factors of MUL are past the memory budget");
    }
    return accumulator->failed ? HENCE_OK : VECTOR_PUSH(accumulator->factors, *value);
}

/* For the functions that compute with values, where one error spoils the result. */
static hence_status add_value(struct accumulator *accumulator, const struct expr *expr,
                              const term_id *slots)
{
    struct value value;
    TRY(expr_value(accumulator->evaluator, expr, slots, &value));
    if (accumulator->call->function->fold == FOLD_CONCAT) {
        return add_text(accumulator, &value);
    }
    if (accumulator->call->function->fold == FOLD_PRODUCT) {
        return add_factor(accumulator, &value);
    }
    sum_add(&accumulator->sum, &value);
    return HENCE_OK;
}

/* Counts a row if all the arguments have values. */
static hence_status count_row(struct accumulator *accumulator, const term_id *slots)
{
    const struct aggregate_call *call = accumulator->call;
    accumulator->row.count = 0;
    for (size_t i = 0; i < call->argument_count; i++) {
        term_id id = ID_NONE;
        TRY(expr_evaluate(accumulator->evaluator, &call->arguments[i], slots, &id));
        if (id == ID_NONE) {
            return HENCE_OK;
        }
        TRY(VECTOR_PUSH(accumulator->row, id));
    }
    size_t number = accumulator->count;
    if (call->distinct && call->argument_count) {
        TRY(keymap_add(&accumulator->seen, accumulator->row.items, &number));
    }
    accumulator->count += number == accumulator->count;
    return HENCE_OK;
}

hence_status accumulator_add(struct accumulator *accumulator, const term_id *slots)
{
    const struct aggregate_call *call = accumulator->call;
    const enum fold fold = call->function->fold;
    if (fold == FOLD_COUNT && call->argument_count != 1) {
        return count_row(accumulator, slots);
    }
    const bool by_value = fold >= FOLD_SUM && fold <= FOLD_CONCAT;
    const struct expr *expr = &call->arguments[call->argument_count - 1];
    term_id id = ID_NONE;
    if (expr->kind == EXPR_VARIABLE) {
        id = slots[expr->variable];
    } else if (by_value && !call->distinct) {
        return add_value(accumulator, expr, slots);
    } else {
        TRY(expr_evaluate(accumulator->evaluator, expr, slots, &id));
        accumulator->failed |= by_value && id == ID_NONE;
    }
    if (id <= ID_UNDEF) {
        accumulator->has_gaps = true;
        return HENCE_OK;
    }
    if (call->distinct && fold != FOLD_ARGUMENT) {
        const size_t known = accumulator->seen.count;
        size_t number = 0;
        TRY(keymap_add(&accumulator->seen, &id, &number));
        if (number < known) {
            return HENCE_OK;
        }
    }
    if (by_value) {
        return add_value(accumulator, &(struct expr){.kind = EXPR_VARIABLE}, &id);
    }
    if (fold >= FOLD_TIES) {
        return add_ranked(accumulator, id, slots);
    }
    accumulator->count++;
    accumulator->best = accumulator->best ? accumulator->best : id;
    return fold == FOLD_EXTREME
               ? order_keep_further(accumulator->evaluator, call->function->extreme,
                                    &accumulator->best, id)
               : HENCE_OK;
}

static struct value result_of(struct accumulator *accumulator)
{
    const enum fold fold = accumulator->call->function->fold;
    if (fold == FOLD_COUNT || fold == FOLD_TIES) {
        return value_integer(accumulator->count);
    }
    /* SPARQL gives 0 for no rows at all. Of rows without values, that would be a false mean. */
    if (fold == FOLD_AVERAGE && accumulator->has_gaps && !accumulator->sum.count) {
        return (struct value){0};
    }
    if (fold == FOLD_SUM || fold == FOLD_AVERAGE) {
        return fold == FOLD_AVERAGE ? sum_mean(&accumulator->sum) : sum_total(&accumulator->sum);
    }
    if (fold == FOLD_PRODUCT) {
        return product_of(accumulator->factors.items, accumulator->factors.count);
    }
    if (fold == FOLD_CONCAT) {
        const struct text text = {accumulator->text.data, accumulator->text_size};
        return value_text(text.size ? text : TEXT(""), TEXT(""));
    }
    return (struct value){.id = fold == FOLD_ARGUMENT ? accumulator->argument : accumulator->best};
}

hence_status accumulator_finish(struct accumulator *accumulator, term_id *value)
{
    struct value result = accumulator->failed ? (struct value){0} : result_of(accumulator);
    arena_reset(&accumulator->evaluator->arena);
    TRY(evaluator_store(accumulator->evaluator, &result));
    *value = result.id;
    /* Clearing a large map would cost each later group as much as the largest. */
    if (accumulator->seen.capacity > 64) {
        keymap_free(&accumulator->seen);
    } else if (accumulator->seen.count) {
        keymap_clear(&accumulator->seen);
    }
    accumulator->count = accumulator->text_size = accumulator->factors.count = 0;
    accumulator->best = accumulator->argument = ID_NONE;
    accumulator->failed = accumulator->has_gaps = false;
    sum_clear(&accumulator->sum);
    return HENCE_OK;
}
