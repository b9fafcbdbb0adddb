#include "reasoner/evaluate/expr/order.h"

#include "reasoner/evaluate/expr/evaluator.h"

#include <math.h>

enum {
    /* Numerals of up to this many digits all round to different doubles. */
    SAFE_DIGITS = 15,
    SIDE_BELOW = 1,
    SIDE_AT = 2,
    SIDE_ABOVE = 3
};

#define SIGN_BIT ((uint64_t)1 << 63)

static void put_word(struct buffer *key, uint64_t word)
{
    uint8_t bytes[8];
    big_endian_put(bytes, word, sizeof bytes);
    buffer_add(key, bytes, sizeof bytes);
}

static void put_wide(struct buffer *key, wide number)
{
    put_word(key, (uint64_t)((unsigned_wide)number >> 64) ^ SIGN_BIT);
    put_word(key, (uint64_t)number);
}

/* A NUL ends the text, so bytes 0 and 1 are written as 1 1 and 1 2. */
static void put_text(struct buffer *key, struct text text)
{
    size_t start = 0;
    const bool is_plain =
        !text.size || (!memchr(text.data, 0, text.size) && !memchr(text.data, 1, text.size));
    for (size_t i = 0; !is_plain && i < text.size; i++) {
        if ((unsigned char)text.data[i] <= 1) {
            buffer_add(key, text.data + start, i - start);
            buffer_add(key, (const char[]){1, (char)(text.data[i] + 1)}, 2);
            start = i + 1;
        }
    }
    buffer_add(key, start ? text.data + start : text.data, text.size - start);
    buffer_char(key, 0);
}

static void put_language(struct buffer *key, struct text language)
{
    for (size_t i = 0; i < language.size; i++) {
        buffer_char(key, (char)(language.data[i] | 0x20));
    }
    buffer_char(key, 0);
}

/* Orders the numerals that round to `real`: on which side of its short spelling each lies, and
 * then by their digits. */
static hence_status put_digits(struct evaluator *evaluator, const struct numeral *numeral,
                               double real, struct buffer *key)
{
    int side = real > 0 ? -1 : 1;
    if (isfinite(real)) {
        struct numeral rounded;
        evaluator->spelling.size = 0;
        real_spell_plain(real, false, SAFE_DIGITS, &evaluator->spelling);
        TRY(buffer_status(&evaluator->spelling));
        (void)numeral_parse(buffer_view(&evaluator->spelling), true, &rounded);
        side = numeral_compare(numeral, &rounded);
    }
    buffer_char(key, (char)(SIDE_AT + side));
    const size_t start = key->size;
    if (side) {
        put_word(key, numeral->whole.size);
        buffer_text(key, numeral->whole);
        put_text(key, numeral->fraction);
    }
    for (size_t i = start; numeral->negative && i < key->size; i++) {
        key->data[i] = (char)~key->data[i];
    }
    return HENCE_OK;
}

static hence_status put_number(struct evaluator *evaluator, const struct value *value,
                               struct buffer *key)
{
    const double real = value_to_real(value, VALUE_DOUBLE) + 0.0;
    uint64_t bits = 0;
    memcpy(&bits, &real, sizeof bits);
    put_word(key, isnan(real) ? 0 : bits & SIGN_BIT ? ~bits : bits | SIGN_BIT);
    if (!value_is_real(value) && (value->kind == VALUE_DECIMAL || fabs(real) >= 1e15)) {
        char space[NUMBER_TEXT_SIZE];
        struct numeral numeral;
        value_numeral(value, space, &numeral);
        if (numeral.whole.size + numeral.fraction.size > SAFE_DIGITS) {
            return put_digits(evaluator, &numeral, real, key);
        }
    }
    buffer_char(key, SIDE_AT);
    return HENCE_OK;
}

static hence_status put_datatype(struct evaluator *evaluator, term_id datatype, struct buffer *key)
{
    if (datatype < ID_FIRST_FREE) {
        buffer_char(key, (char)datatype);
        return HENCE_OK;
    }
    struct text encoded;
    TRY(dictionary_encoded(evaluator->reader, datatype, &encoded));
    buffer_char(key, ID_FIRST_FREE);
    put_text(key, encoded);
    return HENCE_OK;
}

hence_status order_key_of_value(struct evaluator *evaluator, struct value *value,
                                enum order_ties ties, struct buffer *key)
{
    const enum value_kind kind = value->kind;
    buffer_char(key, (char)(value_is_number(value) ? VALUE_INTEGER
                            : value_is_text(value) ? VALUE_STRING
                                                   : kind));
    if (value_is_number(value)) {
        TRY(put_number(evaluator, value, key));
    } else if (kind == VALUE_BOOLEAN) {
        buffer_char(key, (char)value->boolean);
    } else if (kind == VALUE_MOMENT) {
        /* Dates and date-times share one line. */
        buffer_char(key, (char)MAX(value->datatype, ID_XSD_DATE));
        put_wide(key, moment_instant(&value->moment));
    } else if (kind == VALUE_DURATION) {
        put_wide(key, duration_span(&value->duration));
        put_wide(key, value->duration.months);
    } else if (kind != VALUE_ERROR) {
        if (kind >= VALUE_OPAQUE) {
            TRY(put_datatype(evaluator, value->datatype, key));
        }
        put_text(key, value->text);
        put_language(key, value->language);
    }
    if (ties == ORDER_BY_TERM && kind == VALUE_TAGGED) {
        put_text(key, value->language);
    } else if (ties == ORDER_BY_TERM && value_is_literal(value) && kind < VALUE_STRING) {
        TRY(evaluator_spell(evaluator, value));
        buffer_char(key, (char)(ID_FIRST_FREE - value->datatype));
        put_text(key, value->text);
    }
    return buffer_status(key);
}

hence_status order_values(struct evaluator *evaluator, struct value *a, struct value *b,
                          enum order_ties ties, int *order)
{
    if (!value_is_real(a) && !value_is_real(b)) {
        *order = value_compare(a, b);
        if (*order == -1 || *order == 1) {
            return HENCE_OK;
        }
    }
    struct buffer *keys = evaluator->keys;
    keys[0].size = keys[1].size = 0;
    TRY(order_key_of_value(evaluator, a, ties, &keys[0]));
    TRY(order_key_of_value(evaluator, b, ties, &keys[1]));
    *order = text_compare(buffer_view(&keys[0]), buffer_view(&keys[1]));
    return HENCE_OK;
}

hence_status order_key(struct evaluator *evaluator, term_id id, enum order_ties ties,
                       struct buffer *key)
{
    struct text encoded = TEXT("");
    if (id > ID_UNDEF && id_tag(id) == TAG_DICTIONARY) {
        TRY(dictionary_encoded(evaluator->reader, id, &encoded));
    }
    /* The commonest terms need no decoding. */
    if (encoded.size && (encoded.data[0] == MARK_IRI || encoded.data[0] == MARK_STRING)) {
        buffer_char(key, encoded.data[0] == MARK_IRI ? VALUE_IRI : VALUE_STRING);
        put_text(key, text_after(encoded, 1));
        put_language(key, TEXT(""));
        return buffer_status(key);
    }
    struct value value;
    arena_reset(&evaluator->arena);
    TRY(evaluator_load(evaluator, id, &value));
    return order_key_of_value(evaluator, &value, ties, key);
}

hence_status order_terms(struct evaluator *evaluator, term_id a, term_id b, enum order_ties ties,
                         int *order)
{
    if (a == b || (id_tag(a) == TAG_INTEGER && id_tag(b) == TAG_INTEGER)) {
        *order = ORDER_OF(id_integer_value(a), id_integer_value(b));
        return HENCE_OK;
    }
    struct value values[2];
    arena_reset(&evaluator->arena);
    TRY(evaluator_load(evaluator, a, &values[0]));
    TRY(evaluator_load(evaluator, b, &values[1]));
    return order_values(evaluator, &values[0], &values[1], ties, order);
}

hence_status order_keep_further(struct evaluator *evaluator, int direction, term_id *held,
                                term_id offered)
{
    int order = direction;
    if (*held && offered) {
        TRY(order_terms(evaluator, offered, *held, ORDER_BY_TERM, &order));
    }
    *held = offered && (!*held || order * direction > 0) ? offered : *held;
    return HENCE_OK;
}

/* Each kind of number is a chain of its own, because promotion rounds. So are moments with and
 * without a zone, and durations that agree in their months or have no seconds. The results are
 * stored. */
static hence_status find_chain(struct call *call)
{
    const struct value *value = call->arguments;
    wide detail = 0;
    bool flag = false;
    if (value_compare(value, value) != 0) {
        return HENCE_OK;
    }
    if (value->kind == VALUE_TAGGED) {
        *call->result = value_text(value->language, TEXT(""));
        return HENCE_OK;
    }
    if (value->kind == VALUE_MOMENT) {
        detail = MAX(value->datatype, ID_XSD_DATE_TIME_STAMP);
        flag = value->moment.zoned;
    } else if (value->kind == VALUE_DURATION) {
        flag = value->duration.seconds != 0;
        detail = flag ? value->duration.months : 0;
    }
    *call->result = value_integer((detail * 2 + flag) * (VALUE_ILL_TYPED + 1) + value->kind);
    return HENCE_OK;
}

const struct function order_chain_function = FUNCTION("order chain", find_chain, 1, 1, 0);
