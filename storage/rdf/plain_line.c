#include "storage/rdf/plain_line.h"

#include "storage/rdf/iri.h"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

/* The functions here give HENCE_END for text that is not plain. */
struct scanner {
    const char *at;
    const char *end;
    struct batch *batch;
};

/* The first `wanted` byte or newline. */
ALWAYS_INLINE const char *find_in_line(const char *at, char wanted)
{
#ifdef __SSE2__
    for (;; at += sizeof(__m128i)) {
        const __m128i bytes = _mm_loadu_si128((const __m128i *)at);
        const int found =
            _mm_movemask_epi8(_mm_or_si128(_mm_cmpeq_epi8(bytes, _mm_set1_epi8(wanted)),
                                           _mm_cmpeq_epi8(bytes, _mm_set1_epi8('\n'))));
        if (found) {
            return at + __builtin_ctz((unsigned)found);
        }
    }
#else
    while (*at != wanted && *at != '\n') {
        at++;
    }
    return at;
#endif
}

/* The loops have no early exit, so that the compiler can vectorise them. */
static bool is_plain_iri(struct text iri)
{
    uint8_t odd = 0;
    uint8_t all = 0;
    for (size_t i = 0; i < iri.size; i++) {
        const uint8_t byte = (uint8_t)iri.data[i];
        odd |= (uint8_t)((byte <= ' ') | (byte == '<') | (byte == '"') | (byte == '^') |
                         (byte == '`') | (byte == '\\') | ((uint8_t)(byte - '{') <= '}' - '{'));
        all |= byte;
    }
    return !odd && iri_is_absolute(iri) && (all < 0x80 || utf8_valid_prefix(iri) == iri.size);
}

static bool is_plain_string(struct text text)
{
    uint8_t odd = 0;
    uint8_t all = 0;
    for (size_t i = 0; i < text.size; i++) {
        const uint8_t byte = (uint8_t)text.data[i];
        odd |= (uint8_t)((byte == '\\') | (byte == '\r') | (byte == 0));
        all |= byte;
    }
    return !odd && (all < 0x80 || utf8_valid_prefix(text) == text.size);
}

/* A term is checked only the first time that the batch meets it. */
ALWAYS_INLINE hence_status add_checked(struct batch *batch, struct text encoded,
                                       bool (*is_plain)(struct text), uint32_t *number)
{
    const size_t known = batch->terms.count;
    TRY(batch_term(batch, encoded, false, number));
    const struct batch_term *term = &batch->terms.items[*number];
    /* The full reader's terms are copies, and may hold what is not plain when written bare. */
    const bool unchecked = *number == known || term->data[term->size] == 0;
    if (unchecked && !is_plain(text_after(encoded, 1))) {
        if (*number == known) {
            batch_drop_last(batch);
        }
        return HENCE_END;
    }
    return HENCE_OK;
}

static hence_status scan_iri(struct scanner *scanner, uint32_t *number)
{
    const char *start = scanner->at;
    const char *close = find_in_line(start, '>');
    if (*start != '<' || *close != '>') {
        return HENCE_END;
    }
    scanner->at = close + 1;
    return add_checked(scanner->batch, (struct text){start, (size_t)(close - start)}, is_plain_iri,
                       number);
}

static bool is_letter(char byte)
{
    return (uint8_t)((byte | 0x20) - 'a') < 26;
}

static bool is_alphanumeric(char byte)
{
    return is_letter(byte) || (uint8_t)(byte - '0') < 10;
}

static hence_status scan_node(struct scanner *scanner, uint32_t *number)
{
    const char *start = scanner->at;
    if (*start != '_') {
        return scan_iri(scanner, number);
    }
    if (start[1] != ':' || !is_alphanumeric(start[2])) {
        return HENCE_END;
    }
    const char *end = start + 3;
    while (is_alphanumeric(*end) || *end == '_' || *end == '-') {
        end++;
    }
    scanner->at = end;
    return *end == ' ' ? batch_term(scanner->batch, (struct text){start, (size_t)(end - start)},
                                    false, number)
                       : HENCE_END;
}

static hence_status scan_language(struct scanner *scanner, struct text text, uint32_t *number)
{
    const char *start = scanner->at + 1;
    const char *end = start;
    while (is_letter(*end)) {
        end++;
    }
    while (end > start && *end == '-' && is_alphanumeric(end[1])) {
        for (end++; is_alphanumeric(*end); end++) {
        }
    }
    scanner->at = end;
    return end > start && *end == ' '
               ? batch_string(scanner->batch, text, (struct text){start, (size_t)(end - start)},
                              number)
               : HENCE_END;
}

static hence_status scan_literal(struct scanner *scanner, uint32_t *number)
{
    const char *start = scanner->at;
    const char *close = find_in_line(start + 1, '"');
    if (*close != '"') {
        return HENCE_END;
    }
    const struct text encoded = {start, (size_t)(close - start)};
    const struct text text = text_after(encoded, 1);
    scanner->at = close + 1;
    if (close[1] == ' ') {
        return add_checked(scanner->batch, encoded, is_plain_string, number);
    }
    if (!is_plain_string(text)) {
        return HENCE_END;
    }
    if (close[1] == '@') {
        return scan_language(scanner, text, number);
    }
    if (close[1] != '^' || close[2] != '^') {
        return HENCE_END;
    }
    uint32_t datatype = 0;
    scanner->at += 2;
    TRY(scan_iri(scanner, &datatype));
    return batch_typed(scanner->batch, text, datatype, number);
}

static hence_status skip_space(struct scanner *scanner)
{
    return *scanner->at++ == ' ' ? HENCE_OK : HENCE_END;
}

/* `subject` is the previous line's, with its space, and is still in `terms`. */
static hence_status scan_line(struct scanner *scanner, bool quads, struct text *subject,
                              uint32_t terms[static 4])
{
    const struct text rest = {scanner->at, (size_t)(scanner->end - scanner->at)};
    if (subject->size && text_starts(rest, *subject)) {
        scanner->at += subject->size;
    } else {
        TRY(scan_node(scanner, &terms[COLUMN_S]));
        TRY(skip_space(scanner));
        *subject = (struct text){rest.data, (size_t)(scanner->at - rest.data)};
    }
    TRY(scan_iri(scanner, &terms[COLUMN_P]));
    TRY(skip_space(scanner));
    TRY(*scanner->at == '"' ? scan_literal(scanner, &terms[COLUMN_O])
                            : scan_node(scanner, &terms[COLUMN_O]));
    TRY(skip_space(scanner));
    terms[COLUMN_G] = NO_GRAPH;
    if (quads && *scanner->at != '.') {
        TRY(scan_node(scanner, &terms[COLUMN_G]));
        TRY(skip_space(scanner));
    }
    if (*scanner->at++ != '.') {
        return HENCE_END;
    }
    scanner->at += *scanner->at == '\r';
    return *scanner->at++ == '\n' ? HENCE_OK : HENCE_END;
}

hence_status plain_lines_scan(struct text *text, bool quads, struct batch *batch, size_t *lines)
{
    struct scanner scanner = {text->data, text->data + text->size, batch};
    struct batch_statement statement = {{0}};
    struct text subject = {0};
    const char *taken = scanner.at;
    const size_t before = batch->statements.count;
    hence_status status = HENCE_OK;
    while (taken < scanner.end &&
           (status = scan_line(&scanner, quads, &subject, statement.terms)) == HENCE_OK) {
        TRY(VECTOR_PUSH(batch->statements, statement));
        taken = scanner.at;
    }
    *text = (struct text){taken, (size_t)(scanner.end - taken)};
    *lines += batch->statements.count - before;
    return status_finished(status);
}
