#include "storage/values/number.h"

#include <math.h>
#include <stdio.h>

enum {
    /* More digits than any double needs to be rounded correctly. */
    MOST_REAL_DIGITS = 780,
    MOST_EXPONENT = 1000000000
};

static bool round_and_sign(unsigned_wide value, unsigned_wide rest, unsigned_wide divisor,
                           bool negative, wide *result)
{
    const bool up = rest > divisor - rest || (rest == divisor - rest && (value & 1));
    if (value > (unsigned_wide)WIDE_MAX - up) {
        return false;
    }
    *result = negative ? -(wide)(value + up) : (wide)(value + up);
    return true;
}

bool decimal_multiply(wide a, wide b, wide *product)
{
    const wide x = wide_abs(a);
    const wide y = wide_abs(b);
    const wide small = (x % DECIMAL_ONE) * (y % DECIMAL_ONE);
    wide sum = 0;
    return wide_multiply(x / DECIMAL_ONE, y, &sum) &&
           wide_add(sum, (x % DECIMAL_ONE) * (y / DECIMAL_ONE), &sum) &&
           wide_add(sum, small / DECIMAL_ONE, &sum) &&
           round_and_sign((unsigned_wide)sum, (unsigned_wide)(small % DECIMAL_ONE), DECIMAL_ONE,
                          (a < 0) != (b < 0), product);
}

/* Long division by additions, for a remainder that cannot even be multiplied by ten. */
static unsigned_wide divide_slowly(unsigned_wide *rest, unsigned_wide divisor)
{
    unsigned_wide fraction = 0;
    for (int place = 0; place < DECIMAL_PLACES; place++) {
        const unsigned_wide step = *rest;
        fraction *= 10;
        for (int i = 1; i < 10; i++) {
            *rest += step;
            if (*rest >= divisor) {
                *rest -= divisor;
                fraction++;
            }
        }
    }
    return fraction;
}

bool decimal_divide(wide a, wide b, wide *quotient)
{
    wide whole = 0;
    if (b == 0 || !wide_multiply(wide_abs(a / b), DECIMAL_ONE, &whole)) {
        return false;
    }
    const unsigned_wide divisor = (unsigned_wide)wide_abs(b);
    unsigned_wide rest = (unsigned_wide)wide_abs(a % b);
    unsigned_wide fraction = 0;
    if (rest >> 68) {
        fraction = divide_slowly(&rest, divisor);
    } else {
        fraction = rest * DECIMAL_ONE / divisor;
        rest = rest * DECIMAL_ONE - fraction * divisor;
    }
    return round_and_sign((unsigned_wide)whole + fraction, rest, divisor, (a < 0) != (b < 0),
                          quotient);
}

double decimal_to_real(wide decimal)
{
    const wide billionths = decimal / 1000000000;
    if (billionths * 1000000000 == decimal && wide_abs(billionths) >> 53 == 0) {
        return (double)(int64_t)billionths / 1e9;
    }
    char space[NUMBER_TEXT_SIZE];
    double value = 0;
    (void)real_parse(decimal_spell(decimal, false, space), false, &value);
    return value;
}

static struct text take_digits(struct text *text)
{
    size_t count = 0;
    while (count < text->size && text->data[count] >= '0' && text->data[count] <= '9') {
        count++;
    }
    const struct text digits = {text->data, count};
    *text = text_after(*text, count);
    return digits;
}

bool numeral_parse(struct text text, bool allow_point, struct numeral *numeral)
{
    const bool negative = text_starts(text, TEXT("-"));
    text = text_after(text, negative || text_starts(text, TEXT("+")));
    struct text whole = take_digits(&text);
    struct text fraction = {text.data, 0};
    if (allow_point && text_starts(text, TEXT("."))) {
        text = text_after(text, 1);
        fraction = take_digits(&text);
    }
    const bool valid = text.size == 0 && whole.size + fraction.size > 0;
    while (whole.size && whole.data[0] == '0') {
        whole = text_after(whole, 1);
    }
    while (fraction.size && fraction.data[fraction.size - 1] == '0') {
        fraction.size--;
    }
    *numeral = (struct numeral){negative && whole.size + fraction.size > 0, whole, fraction};
    return valid;
}

/* Appends `count` digits to `*sum`, with zeros after those that the text has. They go in groups
 * that fit 64 bits, as wider arithmetic is slow. */
static bool append_digits(struct text digits, size_t count, wide *sum)
{
    for (size_t done = 0; done < count;) {
        int64_t group = 0;
        int64_t scale = 1;
        for (const size_t end = MIN(count, done + DECIMAL_PLACES); done < end; done++) {
            group = group * 10 + (done < digits.size ? digits.data[done] - '0' : 0);
            scale *= 10;
        }
        if (!wide_multiply(*sum, scale, sum) || !wide_add(*sum, group, sum)) {
            return false;
        }
    }
    return true;
}

bool numeral_scale(const struct numeral *numeral, size_t places, wide *value)
{
    const struct text fraction = numeral->fraction;
    wide sum = 0;
    if (!append_digits(numeral->whole, numeral->whole.size, &sum) ||
        !append_digits(fraction, places, &sum)) {
        return false;
    }
    /* In twentieths: the next digit, and a little more if others follow. */
    const int rest = fraction.size > places
                         ? (fraction.data[places] - '0') * 2 + (fraction.size > places + 1)
                         : 0;
    return round_and_sign((unsigned_wide)sum, (unsigned_wide)rest, 20, numeral->negative, value);
}

int numeral_compare(const struct numeral *a, const struct numeral *b)
{
    if (a->negative != b->negative) {
        return a->negative ? -1 : 1;
    }
    int order = ORDER_OF(a->whole.size, b->whole.size);
    order = order ? order : text_compare(a->whole, b->whole);
    order = order ? order : text_compare(a->fraction, b->fraction);
    return a->negative ? ORDER_OF(0, order) : ORDER_OF(order, 0);
}

/* Writes backwards from `end`, and returns the start. */
static char *put_whole(unsigned_wide value, bool negative, char *end)
{
    for (; value >> 64; value /= 10) {
        *--end = (char)('0' + (int)(value % 10));
    }
    uint64_t rest = (uint64_t)value;
    do {
        *--end = (char)('0' + rest % 10);
        rest /= 10;
    } while (rest);
    if (negative) {
        *--end = '-';
    }
    return end;
}

struct text integer_spell(wide value, char space[static NUMBER_TEXT_SIZE])
{
    char *end = space + NUMBER_TEXT_SIZE;
    const char *start = put_whole((unsigned_wide)wide_abs(value), value < 0, end);
    return (struct text){start, (size_t)(end - start)};
}

struct text decimal_spell(wide value, bool point, char space[static NUMBER_TEXT_SIZE])
{
    char *end = space + NUMBER_TEXT_SIZE;
    const wide whole = wide_abs(value) / DECIMAL_ONE;
    const wide fraction = wide_abs(value) - whole * DECIMAL_ONE;
    /* The added one keeps the leading zeros, and the point takes its place. */
    char *dot = put_whole((unsigned_wide)(DECIMAL_ONE + fraction), false, end);
    *dot = '.';
    while (end > dot + 2 && end[-1] == '0') {
        end--;
    }
    const char *start = put_whole((unsigned_wide)whole, value < 0, dot);
    return (struct text){start, (size_t)((fraction || point ? end : dot) - start)};
}

/* The C library gets digits and an exponent but no point, whose spelling is the locale's. */
static double real_of_numeral(const struct numeral *numeral, int64_t exponent, bool single)
{
    char digits[MOST_REAL_DIGITS + 1 + NUMBER_TEXT_SIZE];
    size_t count = 0;
    const struct text parts[] = {numeral->whole, numeral->fraction};
    exponent += (int64_t)numeral->whole.size;
    for (size_t part = 0; part < COUNT_OF(parts); part++) {
        for (size_t i = 0; i < parts[part].size; i++) {
            const char digit = parts[part].data[i];
            if (count == 0 && digit == '0') {
                exponent--;
            } else if (count < MOST_REAL_DIGITS) {
                digits[count++] = digit;
            } else if (digit != '0') {
                digits[MOST_REAL_DIGITS - 1] = '1';
            }
        }
    }
    char space[NUMBER_TEXT_SIZE];
    const struct text power = integer_spell(exponent - (int64_t)count, space);
    digits[count++] = 'e';
    memcpy(digits + count, power.data, power.size);
    digits[count + power.size] = 0;
    return single ? (double)strtof(digits, NULL) : strtod(digits, NULL);
}

bool real_parse(struct text text, bool single, double *value)
{
    const bool negative = text_starts(text, TEXT("-"));
    const bool infinite =
        text_equal(text_after(text, negative || text_starts(text, TEXT("+"))), TEXT("INF"));
    if (infinite || text_equal(text, TEXT("NaN"))) {
        *value = infinite ? (negative ? -INFINITY : INFINITY) : NAN;
        return true;
    }
    size_t end = 0;
    while (end < text.size && text.data[end] != 'e' && text.data[end] != 'E') {
        end++;
    }
    struct numeral mantissa;
    struct numeral power = {0};
    if (!numeral_parse((struct text){text.data, end}, true, &mantissa) ||
        (end < text.size && !numeral_parse(text_after(text, end + 1), false, &power))) {
        return false;
    }
    wide exponent = 0;
    if (!numeral_scale(&power, 0, &exponent) || wide_abs(exponent) > MOST_EXPONENT) {
        exponent = power.negative ? -MOST_EXPONENT : MOST_EXPONENT;
    }
    *value = copysign(real_of_numeral(&mantissa, (int64_t)exponent, single), negative ? -1 : 1);
    return true;
}

/* A magnitude as a first digit, further digits and a power of ten. */
struct scientific {
    char digits[NUMBER_TEXT_SIZE];
    size_t count;
    long exponent;
};

static void round_to_digits(double value, int digits, struct scientific *out)
{
    char printed[NUMBER_TEXT_SIZE];
    (void)snprintf(printed, sizeof printed, "%.*e", digits - 1, fabs(value));
    const char *at = printed;
    for (out->count = 0; *at != 'e'; at++) {
        if (*at >= '0' && *at <= '9') {
            out->digits[out->count++] = *at;
        }
    }
    out->exponent = strtol(at + 1, NULL, 10);
    while (out->count > 1 && out->digits[out->count - 1] == '0') {
        out->count--;
    }
}

static void shortest_digits(double value, bool single, struct scientific *out)
{
    const bool tiny = single ? !isnormal((float)value) : !isnormal(value);
    for (int digits = tiny ? 1 : single ? 6 : 15; digits < 17; digits++) {
        round_to_digits(value, digits, out);
        const struct numeral numeral = {.fraction = {out->digits, out->count}};
        if (real_of_numeral(&numeral, out->exponent + 1, single) == fabs(value)) {
            return;
        }
    }
    round_to_digits(value, 17, out);
}

struct text real_spell(double value, bool single, char space[static NUMBER_TEXT_SIZE])
{
    if (!isfinite(value)) {
        return text_of(isnan(value) ? "NaN" : value < 0 ? "-INF" : "INF");
    }
    struct scientific form = {0};
    shortest_digits(value, single, &form);
    const struct text rest = form.count > 1
                                 ? (struct text){form.digits + 1, MIN(form.count - 1, (size_t)16)}
                                 : TEXT("0");
    (void)snprintf(space, NUMBER_TEXT_SIZE, "%s%c.%.*sE%ld", signbit(value) ? "-" : "",
                   form.digits[0], (int)rest.size, rest.data, form.exponent);
    return text_of(space);
}

void real_spell_plain(double value, bool single, int digits, struct buffer *out)
{
    struct scientific form = {0};
    if (digits) {
        round_to_digits(value, digits, &form);
    } else {
        shortest_digits(value, single, &form);
    }
    buffer_string(out, signbit(value) ? "-" : "");
    const long lowest = form.exponent - (long)form.count + 1;
    for (long power = MAX(form.exponent, 0); power >= MIN(lowest, 0); power--) {
        const bool significant = power <= form.exponent && power >= lowest;
        buffer_string(out, power == -1 ? "." : "");
        buffer_add(out, significant ? &form.digits[form.exponent - power] : "0", 1);
    }
}
