#include "storage/values/term.h"

#include <inttypes.h>
#include <stdio.h>

#define COMPOUND_LABEL "sk"

enum {
    MOST_INTEGER_DIGITS = 18,
    MOST_DECIMAL_DIGITS = 16,
    PLACE_BITS = 4,
    DATE_SIZE = 10
};

struct text term_vocabulary(term_id id)
{
#define VOCABULARY_TEXT(name, iri) {iri, sizeof(iri) - 1},
    static const struct text iris[] = {{"", 0}, {"", 0}, VOCABULARY(VOCABULARY_TEXT)};
    return iris[id];
}

/* Appends `count` digits to `*value`; the caller keeps them too few to overflow. */
static bool take_digits(const char *digits, size_t count, int64_t *value)
{
    for (size_t i = 0; i < count; i++) {
        if (digits[i] < '0' || digits[i] > '9') {
            return false;
        }
        *value = *value * 10 + (digits[i] - '0');
    }
    return count > 0;
}

/* Only spellings that term_of_inline() gives back exactly may go in an id. */
static term_id inline_number(struct text lexical, bool decimal)
{
    const bool negative = text_starts(lexical, TEXT("-"));
    const struct text digits = text_after(lexical, negative);
    if (digits.size == 0 ||
        digits.size > (decimal ? MOST_DECIMAL_DIGITS + 1 : MOST_INTEGER_DIGITS)) {
        return ID_NONE;
    }
    const char *point = decimal ? memchr(digits.data, '.', digits.size) : digits.data + digits.size;
    if (!point) {
        return ID_NONE;
    }
    const size_t whole = (size_t)(point - digits.data);
    const size_t places = decimal ? digits.size - whole - 1 : 0;
    int64_t value = 0;
    if (!take_digits(digits.data, whole, &value) || (whole > 1 && digits.data[0] == '0') ||
        (decimal && !take_digits(point + 1, places, &value)) || (negative && value == 0)) {
        return ID_NONE;
    }
    value = negative ? -value : value;
    if (decimal) {
        return id_make(TAG_DECIMAL, zigzag(value) << PLACE_BITS | places);
    }
    return id_fits_integer(value) ? id_integer(value) : ID_NONE;
}

static term_id inline_date(struct text lexical)
{
    const char *text = lexical.data;
    int64_t value = 0;
    const bool plain = lexical.size == DATE_SIZE && text[4] == '-' && text[7] == '-' &&
                       take_digits(text, 4, &value) && take_digits(text + 5, 2, &value) &&
                       take_digits(text + 8, 2, &value);
    return plain ? id_make(TAG_DATE, (uint64_t)value) : ID_NONE;
}

term_id term_inline(struct text lexical, term_id datatype)
{
    switch (datatype) {
    case ID_XSD_INTEGER:
        return inline_number(lexical, false);
    case ID_XSD_DECIMAL:
        return inline_number(lexical, true);
    case ID_XSD_DATE:
        return inline_date(lexical);
    case ID_XSD_BOOLEAN:
        if (text_equal(lexical, TEXT("true")) || text_equal(lexical, TEXT("false"))) {
            return id_boolean(lexical.data[0] == 't');
        }
        return ID_NONE;
    default:
        return ID_NONE;
    }
}

static struct text spell_number(int64_t value, unsigned places, char space[static INLINE_TEXT_SIZE])
{
    char *const end = space + INLINE_TEXT_SIZE - 1;
    char *at = end;
    *at = 0;
    uint64_t rest = (uint64_t)(value < 0 ? -value : value);
    for (unsigned written = 0; rest || written <= places; written++, rest /= 10) {
        if (places && written == places) {
            *--at = '.';
        }
        *--at = (char)('0' + rest % 10);
    }
    if (value < 0) {
        *--at = '-';
    }
    return (struct text){at, (size_t)(end - at)};
}

bool term_of_inline(term_id id, char space[static INLINE_TEXT_SIZE], struct term *term)
{
    const uint64_t payload = id_payload(id);
    switch (id_tag(id)) {
    case TAG_INTEGER:
        *term = term_literal(spell_number(unzigzag(payload), 0, space), ID_XSD_INTEGER);
        return true;
    case TAG_DECIMAL: {
        const unsigned places = (unsigned)payload & ((1U << PLACE_BITS) - 1);
        *term = term_literal(spell_number(unzigzag(payload >> PLACE_BITS), places, space),
                             ID_XSD_DECIMAL);
        return true;
    }
    case TAG_BOOLEAN:
        *term = term_literal(payload ? TEXT("true") : TEXT("false"), ID_XSD_BOOLEAN);
        return true;
    case TAG_DATE:
        (void)snprintf(space, INLINE_TEXT_SIZE, "%04" PRIu64 "-%02" PRIu64 "-%02" PRIu64,
                       payload / 10000 % 10000, payload / 100 % 100, payload % 100);
        *term = term_literal((struct text){space, DATE_SIZE}, ID_XSD_DATE);
        return true;
    default:
        return false;
    }
}

void term_encode(const struct term *term, struct buffer *out)
{
    if (term->kind == TERM_IRI) {
        buffer_char(out, MARK_IRI);
    } else if (term->language.size) {
        buffer_char(out, MARK_TAGGED);
        buffer_text(out, term->language);
        buffer_char(out, '"');
    } else if (term->datatype == ID_XSD_STRING) {
        buffer_char(out, MARK_STRING);
    } else {
        buffer_char(out, MARK_TYPED);
        buffer_varint(out, term->datatype);
    }
    buffer_text(out, term->text);
}

static hence_status damaged(void)
{
    return FAIL(HENCE_CORRUPT, "a term in the dictionary is damaged");
}

static hence_status decode_compound(struct text body, struct arena *arena, struct term *term)
{
    struct decoder decoder = {.rest = body};
    const uint8_t *digest = (const uint8_t *)decoder_bytes(&decoder, DIGEST_SIZE).data;
    term_id *parts = NULL;
    TRY(ARENA_NEW(arena, parts, decoder.rest.size));
    *term = (struct term){.kind = TERM_COMPOUND, .parts = parts};
    while (decoder.rest.size && !decoder.failed) {
        parts[term->part_count++] = decoder_varint(&decoder);
    }
    if (decoder.failed || term->part_count == 0) {
        return damaged();
    }
    char label[sizeof COMPOUND_LABEL + (size_t)DIGEST_SIZE * 2];
    (void)snprintf(label, sizeof label, COMPOUND_LABEL "%016" PRIx64 "%016" PRIx64,
                   big_endian_get(digest, 8), big_endian_get(digest + 8, 8));
    return text_copy(arena, text_of(label), &term->text);
}

hence_status term_decode(struct text encoded, struct arena *arena, struct term *term)
{
    if (encoded.size == 0) {
        return damaged();
    }
    struct decoder body = {.rest = text_after(encoded, 1)};
    switch (encoded.data[0]) {
    case MARK_IRI:
        *term = term_iri(body.rest);
        break;
    case MARK_STRING:
        *term = term_literal(body.rest, ID_XSD_STRING);
        break;
    case MARK_TYPED: {
        const term_id datatype = decoder_varint(&body);
        *term = term_literal(body.rest, datatype);
        break;
    }
    case MARK_TAGGED: {
        const char *quote = memchr(body.rest.data, '"', body.rest.size);
        if (!quote) {
            return damaged();
        }
        const struct text language = {body.rest.data, (size_t)(quote - body.rest.data)};
        *term = term_tagged(text_after(body.rest, language.size + 1), language);
        TRY(text_copy(arena, language, &term->language));
        break;
    }
    case MARK_COMPOUND:
        return decode_compound(body.rest, arena, term);
    default:
        return damaged();
    }
    return body.failed ? damaged() : text_copy(arena, term->text, &term->text);
}

bool term_parse_compound_label(struct text label, char start[static 1 + DIGEST_SIZE])
{
    const struct text prefix = TEXT(COMPOUND_LABEL);
    if (!text_starts(label, prefix) || label.size != prefix.size + (size_t)DIGEST_SIZE * 2) {
        return false;
    }
    start[0] = MARK_COMPOUND;
    for (size_t i = 0; i < DIGEST_SIZE; i++) {
        const int high = hex_value(label.data[prefix.size + 2 * i]);
        const int low = hex_value(label.data[prefix.size + 2 * i + 1]);
        if (high < 0 || low < 0) {
            return false;
        }
        start[1 + i] = (char)(high << 4 | low);
    }
    return true;
}
