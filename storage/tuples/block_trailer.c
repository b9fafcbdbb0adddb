/* A trailer is three sequences: the flags, the rounds of the ranks and their steps. Those at its
 * end are left out if they hold only zeros. Each takes the shorter of two forms. Run lengths suit
 * facts that one round derived side by side. A patched frame of reference (Zukowski, Heman, Nes and
 * Boncz, ICDE 2006) suits values that vary within a small range: they are packed as offsets from a
 * base, and the few that do not fit, such as the ranks that updates gave, follow as exceptions. For
 * flags, that is a bitmap or a list of places. */
#include "storage/tuples/block_trailer.h"

#include <endian.h>

enum {
    FORM_RUNS = 255, /* Any other first byte is the width of a packed offset. */
    WIDEST_OFFSET = 32,
    /* Values further than this below a typical one are tried as exceptions. */
    USUAL_SPREAD = 1 << 10
};

struct frame {
    uint64_t base;
    unsigned width;
    size_t size; /* In bytes, about. */
};

static size_t varint_size(unsigned bits)
{
    return bits ? (bits + 6) / 7 : 1;
}

/* What one pass tells of a sequence. */
struct survey {
    uint64_t least;
    uint64_t most;
    size_t runs;
};

ALWAYS_INLINE struct survey survey_values(const uint64_t *values, size_t count)
{
    /* Signed, since vector instructions compare those. */
    int64_t least = (int64_t)values[0];
    int64_t most = least;
    size_t runs = 1;
    for (size_t i = 1; i < count; i++) {
        least = MIN(least, (int64_t)values[i]);
        most = MAX(most, (int64_t)values[i]);
        runs += values[i] != values[i - 1];
    }
    return (struct survey){(uint64_t)least, (uint64_t)most, runs};
}

/* The width that gives the fewest bytes for this base. */
ALWAYS_INLINE struct frame fit_frame(const uint64_t *values, size_t count, struct survey survey,
                                     uint64_t base)
{
    const size_t exception_size = 1 + varint_size(bit_width(survey.most - survey.least) + 1);
    struct frame best = {base, 0, SIZE_MAX};
    for (unsigned width = MIN(bit_width(survey.most - base), WIDEST_OFFSET) + 1; width-- > 0;) {
        size_t exceptions = 0;
        for (size_t i = 0; i < count; i++) {
            exceptions += (values[i] - base) >> width != 0;
        }
        const size_t size = 2 + varint_size(bit_width(base)) + (count * width + 7) / 8 +
                            exceptions * exception_size;
        if (size < best.size) {
            best = (struct frame){base, width, size};
        } else if (exceptions * exception_size >= best.size) {
            break;
        }
    }
    return best;
}

ALWAYS_INLINE struct frame choose_frame(const uint64_t *values, size_t count, struct survey survey)
{
    const uint64_t a = values[count / 4];
    const uint64_t b = values[count / 2];
    const uint64_t typical = MAX(MIN(a, b), MIN(MAX(a, b), values[count * 3 / 4]));
    const struct frame from_least = fit_frame(values, count, survey, survey.least);
    if (survey.least + USUAL_SPREAD > typical) {
        return from_least;
    }
    uint64_t base = typical;
    for (size_t i = 0; i < count; i++) {
        base = MIN(base, values[i] + USUAL_SPREAD > typical ? values[i] : typical);
    }
    const struct frame from_base = fit_frame(values, count, survey, base);
    return from_base.size < from_least.size ? from_base : from_least;
}

/* May write up to a word past the end that it returns. */
ALWAYS_INLINE uint8_t *put_packed(const uint64_t *values, size_t count, struct frame frame,
                                  uint8_t *out)
{
    uint8_t places[BLOCK_MAX_ROWS];
    size_t exceptions = 0;
    *out++ = (uint8_t)frame.width;
    out = varint_put(out, frame.base);
    uint64_t held = 0;
    unsigned held_bits = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t offset = values[i] - frame.base;
        if (offset >> frame.width) {
            places[exceptions++] = (uint8_t)i;
            offset = 0;
        }
        held |= offset << held_bits;
        held_bits += frame.width;
        const uint64_t word = htole64(held);
        memcpy(out, &word, sizeof word);
        out += held_bits / 8;
        held >>= held_bits & ~7U;
        held_bits %= 8;
    }
    out += held_bits > 0;
    *out++ = (uint8_t)exceptions;
    for (size_t i = 0; i < exceptions; i++) {
        *out++ = places[i];
        out = varint_put(out, zigzag((int64_t)(values[places[i]] - frame.base)));
    }
    return out;
}

static uint8_t *put_runs(const uint64_t *values, size_t count, uint8_t *out)
{
    *out++ = FORM_RUNS;
    uint64_t previous = 0;
    for (size_t first = 0, last = 0; first < count; previous = values[first], first = last) {
        while (last < count && values[last] == values[first]) {
            last++;
        }
        *out++ = (uint8_t)(last - first);
        out = varint_put(out, zigzag((int64_t)(values[first] - previous)));
    }
    return out;
}

VECTORISED static uint8_t *put_sequence(const uint64_t *values, size_t count, uint8_t *out)
{
    const struct survey survey = survey_values(values, count);
    if (survey.runs <= 2) {
        return put_runs(values, count, out);
    }
    const struct frame frame = choose_frame(values, count, survey);
    /* A run takes at least two bytes. */
    if (2 * survey.runs < frame.size) {
        uint8_t trial[1 + BLOCK_MAX_ROWS * (1 + VARINT_MAX_SIZE)];
        const size_t size = (size_t)(put_runs(values, count, trial) - trial);
        if (size <= frame.size) {
            memcpy(out, trial, size);
            return out + size;
        }
    }
    return put_packed(values, count, frame, out);
}

/* Mostly a few scattered flags differ from the rest, and a frame of width 0 lists their places. */
VECTORISED static uint8_t *put_flags(const uint8_t *flags, size_t count, uint8_t *out)
{
    uint8_t set = 0;
    for (size_t i = 0; i < count; i++) {
        set += flags[i];
    }
    const bool usual = set > count / 2;
    const size_t exceptions = usual ? count - set : set;
    if (2 * exceptions > count / 8) {
        uint64_t values[BLOCK_MAX_ROWS] = {0};
        for (size_t i = 0; i < count; i++) {
            values[i] = flags[i];
        }
        return put_sequence(values, count, out);
    }
    *out++ = 0;
    *out++ = usual;
    *out++ = (uint8_t)exceptions;
    const uint8_t *end = flags + count;
    for (const uint8_t *at = flags; (at = memchr(at, !usual, (size_t)(end - at))); at++) {
        *out++ = (uint8_t)(at - flags);
        *out++ = (uint8_t)zigzag(usual ? -1 : 1);
    }
    return out;
}

uint8_t *trailer_encode(const term_id *rows, size_t count, unsigned arity, bool ranked,
                        uint8_t *out)
{
    uint8_t flags[BLOCK_MAX_ROWS] = {0};
    uint64_t rounds[BLOCK_MAX_ROWS];
    uint64_t steps[BLOCK_MAX_ROWS];
    uint64_t any_rank = 0;
    size_t derived = 0;
    rounds[0] = steps[0] = 0; /* The compiler cannot tell that there is a row. */
    for (const term_id *mark = rows + arity; count > 0; count--, mark += arity + 1) {
        ASSERT(mark_rank(*mark) >> (ranked ? MARK_RANK_BITS : 0) == 0);
        const term_id own = *mark;
        flags[derived] = mark_is_composed(own);
        if (ranked) {
            rounds[derived] = rank_round(mark_rank(own));
            steps[derived] = mark_rank(own) % round_rank(1);
            any_rank |= mark_rank(own);
        }
        derived += own & MARK_DERIVED;
    }
    ASSERT(derived > 0);
    out = put_flags(flags, derived, out);
    if (ranked) {
        out = put_sequence(rounds, derived, out);
    }
    if (any_rank % round_rank(1)) {
        out = put_sequence(steps, derived, out);
    }
    return out;
}

/* These return where the sequence ends, or null. */
static const uint8_t *get_runs(const uint8_t *at, const uint8_t *end, uint64_t *values,
                               size_t count)
{
    uint64_t value = 0;
    for (size_t done = 0; done < count;) {
        uint64_t step = 0;
        const size_t length = at < end ? *at++ : 0;
        if (length == 0 || length > count - done || !(at = varint_get(at, end, &step))) {
            return NULL;
        }
        value += (uint64_t)unzigzag(step);
        for (const size_t last = done + length; done < last; done++) {
            values[done] = value;
        }
    }
    return at;
}

static const uint8_t *get_packed(const uint8_t *at, const uint8_t *end, unsigned width,
                                 uint64_t *values, size_t count)
{
    uint64_t base = 0;
    const size_t size = (count * width + 7) / 8;
    if (width > WIDEST_OFFSET || !(at = varint_get(at, end, &base)) || size >= (size_t)(end - at)) {
        return NULL;
    }
    /* With room to read a whole word at any offset. */
    uint8_t bytes[BLOCK_MAX_ROWS * WIDEST_OFFSET / 8 + sizeof(uint64_t)];
    memcpy(bytes, at, size);
    memset(bytes + size, 0, sizeof(uint64_t));
    const uint64_t mask = ((uint64_t)1 << width) - 1;
    for (size_t i = 0, bit = 0; i < count; i++, bit += width) {
        uint64_t word = 0;
        memcpy(&word, bytes + bit / 8, sizeof word);
        values[i] = base + (le64toh(word) >> bit % 8 & mask);
    }
    at += size;
    for (size_t exceptions = *at++; exceptions > 0; exceptions--) {
        uint64_t offset = 0;
        const size_t place = at < end ? *at++ : count;
        if (place >= count || !(at = varint_get(at, end, &offset))) {
            return NULL;
        }
        values[place] = base + (uint64_t)unzigzag(offset);
    }
    return at;
}

static const uint8_t *get_sequence(const uint8_t *at, const uint8_t *end, uint64_t *values,
                                   size_t count)
{
    if (!at || at == end) {
        return NULL;
    }
    return *at == FORM_RUNS ? get_runs(at + 1, end, values, count)
                            : get_packed(at + 1, end, *at, values, count);
}

bool trailer_decode(const uint8_t *at, const uint8_t *end, term_id *rows, size_t count,
                    unsigned arity)
{
    /* Where each sequence goes in a mark, and how many bits it has there. */
    static const struct {
        unsigned shift;
        unsigned bits;
    } fields[] = {{MARK_RANK_SHIFT - 1, 1},
                  {MARK_RANK_SHIFT + RANK_STEP_BITS, MARK_RANK_BITS - RANK_STEP_BITS},
                  {MARK_RANK_SHIFT, RANK_STEP_BITS}};
    term_id *marks[BLOCK_MAX_ROWS];
    size_t derived = 0;
    for (size_t i = 0; i < count; i++) {
        marks[derived] = rows + i * (arity + 1) + arity;
        derived += *marks[derived] == MARK_DERIVED;
    }
    uint64_t values[BLOCK_MAX_ROWS];
    for (size_t field = 0; field < COUNT_OF(fields) && (field == 0 || at != end); field++) {
        at = get_sequence(at, end, values, derived);
        uint64_t all = 0;
        for (size_t i = 0; at && i < derived; i++) {
            all |= values[i];
        }
        if (!at || all >> fields[field].bits) {
            return false;
        }
        for (size_t i = 0; all && i < derived; i++) {
            *marks[i] |= values[i] << fields[field].shift;
        }
    }
    return at == end;
}
