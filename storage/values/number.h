/* Exact numbers in 128 bits, and the spellings of doubles. Nothing here depends on the locale. */
#ifndef HENCE_VALUES_NUMBER_H
#define HENCE_VALUES_NUMBER_H
#include "storage/base/text.h"

/* An integer, or a decimal counted in units of 10^-18. Never the most negative value. */
__extension__ typedef __int128 wide;
__extension__ typedef unsigned __int128 unsigned_wide;

#define WIDE_MAX ((wide)(~(unsigned_wide)0 >> 1))
#define DECIMAL_ONE ((wide)1000000000000000000)

enum {
    DECIMAL_PLACES = 18,
    NUMBER_TEXT_SIZE = 48
};

#define ORDER_OF(a, b) (((a) > (b)) - ((a) < (b)))

static inline wide wide_abs(wide value)
{
    return value < 0 ? -value : value;
}

/* Those that give a bool give false on overflow or division by zero. */
static inline bool wide_add(wide a, wide b, wide *sum)
{
    return !__builtin_add_overflow(a, b, sum) && *sum >= -WIDE_MAX;
}

static inline bool wide_multiply(wide a, wide b, wide *product)
{
    return !__builtin_mul_overflow(a, b, product) && *product >= -WIDE_MAX;
}

/* Rounds towards minus infinity; `divisor` is positive. */
static inline wide wide_floor_divide(wide value, wide divisor)
{
    return value / divisor - (value % divisor < 0);
}

/* Both round half to even at the 18th place. */
bool decimal_multiply(wide a, wide b, wide *product);
/* The operands may also both be integers. */
bool decimal_divide(wide a, wide b, wide *quotient);
double decimal_to_real(wide decimal);

/* An integer or decimal of any length, as it is written. */
struct numeral {
    bool negative;        /* Never for zero. */
    struct text whole;    /* Without leading zeros. */
    struct text fraction; /* Without trailing zeros. */
};

bool numeral_parse(struct text text, bool allow_point, struct numeral *numeral);
/* The numeral times 10^`places`, rounded. */
bool numeral_scale(const struct numeral *numeral, size_t places, wide *value);
int numeral_compare(const struct numeral *a, const struct numeral *b);

struct text integer_spell(wide value, char space[static NUMBER_TEXT_SIZE]);
/* With `point`, a whole number ends in ".0". */
struct text decimal_spell(wide value, bool point, char space[static NUMBER_TEXT_SIZE]);

/* `single` stands for xsd:float. */
bool real_parse(struct text text, bool single, double *value);
/* The shortest digits that read back the same, as in "1.5E3". */
struct text real_spell(double value, bool single, char space[static NUMBER_TEXT_SIZE]);
/* Appends a finite value without an exponent, in `digits` significant digits or, for 0, the
 * fewest that read back the same. */
void real_spell_plain(double value, bool single, int digits, struct buffer *out);
#endif
