/* The functions here give STATUS_DECLINED for text that they leave to the validator and serd. */
#include "storage/formats/turtle/fast_scanner.h"

#include "storage/formats/turtle/turtle_token.h"
#include "storage/values/iri.h"
#include "storage/values/names.h"

static bool is_verbatim_iri(struct text iri)
{
    return is_clean_iri(iri) && iri_is_absolute(iri);
}

/* The loop has no early exit, so that the compiler can vectorise it. */
static bool is_verbatim_string(struct text text)
{
    uint8_t odd = 0;
    uint8_t all = 0;
    for (size_t i = 0; i < text.size; i++) {
        const uint8_t byte = (uint8_t)text.data[i];
        odd |= (uint8_t)((byte == '\\') | (byte == '\r'));
        all |= byte;
    }
    return !odd && (all < 0x80 || utf8_valid_prefix(text) == text.size);
}

/* A term is checked only the first time that the batch meets it. */
ALWAYS_INLINE hence_status add_checked(struct batch *batch, struct text encoded,
                                       bool (*is_verbatim)(struct text), uint32_t *number)
{
    const struct batch_mark mark = batch_mark(batch);
    TRY(batch_term(batch, encoded, false, number));
    const struct sought_term *term = &batch->terms.items[*number];
    /* Copies, which a NUL follows, may hold what needs an escape when written bare. */
    const bool unchecked = *number == mark.terms || term->data[term->size] == 0;
    if (unchecked && !is_verbatim(text_after(encoded, 1))) {
        batch_rewind(batch, mark);
        return STATUS_DECLINED;
    }
    return HENCE_OK;
}

static hence_status add_relative(struct fast_scanner *scanner, struct text iri, uint32_t *number)
{
    if (syntax_is_lines(scanner->syntax) || scanner->scope->base.size == 0 || !is_clean_iri(iri)) {
        return STATUS_DECLINED;
    }
    scanner->scratch.size = 0;
    iri_resolve(scanner->scope->base, iri, &scanner->scratch);
    TRY(buffer_status(&scanner->scratch));
    return batch_iri(scanner->batch, buffer_view(&scanner->scratch), TEXT(""), number);
}

ALWAYS_INLINE bool is_word_byte(char byte)
{
    /* A bit for each ASCII letter and digit, '_' and '-'. */
    static const uint64_t bits[4] = {0x03FF200000000000U, 0x07FFFFFE87FFFFFEU};
    return bits[(uint8_t)byte >> 6] >> (byte & 63) & 1;
}

/* Whether a bare token surely ends before this place. */
ALWAYS_INLINE bool ends_token(const char *at)
{
    return (uint8_t)at[*at == '.'] <= ' ' || *at == ';' || *at == ',';
}

/* The end of a label or a local name, or null if it may have more to it. */
ALWAYS_INLINE const char *skip_word(const char *at)
{
    if (*at == '-' || (*at == '.' && is_word_byte(at[1]))) {
        return NULL;
    }
    while (is_word_byte(*at) || (*at == '.' && is_word_byte(at[1]))) {
        at++;
    }
    return ends_token(at) ? at : NULL;
}

static hence_status scan_name(struct fast_scanner *scanner, uint32_t *number)
{
    const char *start = scanner->at;
    const char *colon = start;
    while (is_word_byte(*colon)) {
        colon++;
    }
    const char *end =
        *colon == ':' && !syntax_is_lines(scanner->syntax) ? skip_word(colon + 1) : NULL;
    /* The scope has only names that the validator has passed. */
    const size_t prefix =
        end ? scope_find(scanner->scope, (struct text){start, (size_t)(colon - start)})
            : KEYMAP_ABSENT;
    if (prefix == KEYMAP_ABSENT) {
        return STATUS_DECLINED;
    }
    scanner->at = end;
    return batch_iri(scanner->batch, scanner->scope->iris.items[prefix],
                     (struct text){colon + 1, (size_t)(end - colon - 1)}, number);
}

static hence_status scan_iri(struct fast_scanner *scanner, uint32_t *number)
{
    const char *start = scanner->at;
    if (*start != '<') {
        return scan_name(scanner, number);
    }
    const char *close = scanner->search->skip_iri(start + 1);
    const bool is_clean = *close == '>';
    close = is_clean ? close : scanner->search->find(close, '>');
    if (*close != '>') {
        return STATUS_DECLINED;
    }
    scanner->at = close + 1;
    const struct text encoded = {start, (size_t)(close - start)};
    const hence_status status = is_clean
                                    ? add_checked(scanner->batch, encoded, iri_is_absolute, number)
                                    : add_checked(scanner->batch, encoded, is_verbatim_iri, number);
    return status == STATUS_DECLINED ? add_relative(scanner, text_after(encoded, 1), number)
                                     : status;
}

static hence_status scan_node(struct fast_scanner *scanner, uint32_t *number)
{
    const char *start = scanner->at;
    if (*start != '_') {
        return scan_iri(scanner, number);
    }
    const char *end = start[1] == ':' ? skip_word(start + 2) : NULL;
    if (!end || end == start + 2) {
        return STATUS_DECLINED;
    }
    scanner->at = end;
    return batch_term(scanner->batch, (struct text){start, (size_t)(end - start)}, false, number);
}

/* Reads a string again, minding its escapes. */
static hence_status scan_escaped(struct fast_scanner *scanner, const char *start, struct text *text)
{
    const char *at = start;
    for (; *at != '"'; at += *at == '\\' && at[1] != '\n' ? 2 : 1) {
        if (*at == '\n' || *at == '\r') {
            return STATUS_DECLINED;
        }
    }
    scanner->at = at + 1;
    scanner->scratch.size = 0;
    const struct text raw = {start, (size_t)(at - start)};
    if (utf8_valid_prefix(raw) < raw.size || !turtle_unescape(raw, &scanner->scratch)) {
        return STATUS_DECLINED;
    }
    *text = buffer_view(&scanner->scratch);
    return buffer_status(&scanner->scratch);
}

static hence_status scan_annotated(struct fast_scanner *scanner, struct text text, uint32_t *number)
{
    const char *at = scanner->at;
    if (at[0] == '^' && at[1] == '^') {
        /* The datatype may need the scratch buffer, which may hold the text. */
        if (text.data == scanner->scratch.data) {
            TRY(text_copy(&scanner->batch->copies, text, &text));
        }
        scanner->at += 2;
        TRY(scan_iri(scanner, number));
        return batch_typed(scanner->batch, text, *number, number);
    }
    struct text language = {at + 1, 0};
    if (*at == '@') {
        language.size = language_tag_size((struct text){at + 1, (size_t)(scanner->end - at - 1)});
        scanner->at += language.size ? language.size + 1 : 0;
    }
    return ends_token(scanner->at) ? batch_string(scanner->batch, text, language, number)
                                   : STATUS_DECLINED;
}

static hence_status scan_literal(struct fast_scanner *scanner, uint32_t *number)
{
    const char *start = scanner->at;
    const char *close = scanner->search->skip_string(start + 1);
    const bool is_clean = *close == '"';
    close = is_clean ? close : scanner->search->find(close, '"');
    if (*close != '"') {
        return STATUS_DECLINED;
    }
    const struct text encoded = {start, (size_t)(close - start)};
    struct text text = text_after(encoded, 1);
    scanner->at = close + 1;
    if (ends_token(close + 1)) {
        const hence_status status =
            is_clean ? batch_term(scanner->batch, encoded, false, number)
                     : add_checked(scanner->batch, encoded, is_verbatim_string, number);
        if (status != STATUS_DECLINED) {
            return status;
        }
    }
    if (!is_clean && !is_verbatim_string(text)) {
        TRY(scan_escaped(scanner, start + 1, &text));
    }
    return scan_annotated(scanner, text, number);
}

static const char *skip_digits(const char *at)
{
    while (is_digit((uint8_t)*at)) {
        at++;
    }
    return at;
}

/* An integer, a decimal or a boolean; or else a node. */
static hence_status scan_bare(struct fast_scanner *scanner, uint32_t *number)
{
    const char *start = scanner->at;
    const char *end = start + (*start == '-');
    term_id datatype = ID_XSD_BOOLEAN;
    if (is_digit((uint8_t)*end)) {
        end = skip_digits(end);
        const bool decimal = *end == '.' && is_digit((uint8_t)end[1]);
        end = decimal ? skip_digits(end + 1) : end;
        datatype = decimal ? ID_XSD_DECIMAL : ID_XSD_INTEGER;
    } else {
        end = start + (memcmp(start, "true", 4) == 0 ? 4 : memcmp(start, "false", 5) == 0 ? 5 : 0);
    }
    if (end == start || !ends_token(end)) {
        return scan_node(scanner, number);
    }
    scanner->at = end;
    TRY(batch_iri(scanner->batch, term_vocabulary(datatype), TEXT(""), number));
    return batch_typed(scanner->batch, (struct text){start, (size_t)(end - start)}, *number,
                       number);
}

ALWAYS_INLINE void skip_blanks(struct fast_scanner *scanner)
{
    const char *at = scanner->at;
    while (*at == ' ' || *at == '\t') {
        at++;
    }
    scanner->at = at;
}

/* Line ends and comments too. May pass the LF after the text. */
ALWAYS_INLINE void skip_space(struct fast_scanner *scanner)
{
    const char *at = scanner->at;
    for (;; at++) {
        if (*at == '#') {
            const struct text comment = {at, (size_t)(scanner->search->find(at, '\r') - at)};
            if (utf8_valid_prefix(comment) < comment.size) {
                break;
            }
            at += comment.size;
        } else if (*at != ' ' && *at != '\n' && *at != '\t' && *at != '\r') {
            break;
        }
    }
    scanner->at = at;
}

/* A file either keeps a subject's statements together or scatters them, so seldom does the batch
 * have a subject other than the last. */
static hence_status scan_new_subject(struct fast_scanner *scanner, uint32_t *number)
{
    const char *start = scanner->at;
    const char *close = *start == '<' ? scanner->search->skip_iri(start + 1) : start;
    const struct text encoded = {start, (size_t)(close - start)};
    if (close == start || *close != '>' || !iri_is_absolute(text_after(encoded, 1))) {
        return scan_node(scanner, number);
    }
    scanner->at = close + 1;
    return batch_rare_term(scanner->batch, encoded, number);
}

/* `subject` is the previous statement's, with the space after it, and is still in `statement`. */
ALWAYS_INLINE hence_status scan_subject(struct fast_scanner *scanner, struct text *subject,
                                        struct batch_statement *statement)
{
    const char *start = scanner->at;
    if (subject->size && start < scanner->end &&
        text_starts((struct text){start, (size_t)(scanner->end - start)}, *subject)) {
        scanner->at += subject->size;
        return HENCE_OK;
    }
    TRY(scan_new_subject(scanner, &statement->terms[COLUMN_S]));
    const bool is_spaced = (uint8_t)*scanner->at <= ' ';
    *subject = (struct text){start, is_spaced ? (size_t)(scanner->at + 1 - start) : 0};
    return HENCE_OK;
}

static hence_status scan_line(struct fast_scanner *scanner, struct text *subject,
                              struct batch_statement *statement)
{
    uint32_t *terms = statement->terms;
    TRY(scan_subject(scanner, subject, statement));
    skip_blanks(scanner);
    TRY(scan_iri(scanner, &terms[COLUMN_P]));
    skip_blanks(scanner);
    TRY(*scanner->at == '"' ? scan_literal(scanner, &terms[COLUMN_O])
                            : scan_node(scanner, &terms[COLUMN_O]));
    skip_blanks(scanner);
    terms[COLUMN_G] = scanner->graph;
    if (*scanner->at != '.' && scanner->syntax == RDF_NQUADS) {
        TRY(scan_node(scanner, &terms[COLUMN_G]));
        skip_blanks(scanner);
    }
    if (*scanner->at++ != '.') {
        return STATUS_DECLINED;
    }
    skip_blanks(scanner);
    scanner->at += *scanner->at == '\r';
    if (*scanner->at++ != '\n' || scanner->at > scanner->end) {
        return STATUS_DECLINED;
    }
    return VECTOR_PUSH(scanner->batch->statements, *statement);
}

static hence_status scan_verb(struct fast_scanner *scanner, uint32_t *number)
{
    if (scanner->at[0] != 'a' || (uint8_t)scanner->at[1] > ' ') {
        return scan_iri(scanner, number);
    }
    scanner->at++;
    return batch_iri(scanner->batch, term_vocabulary(ID_RDF_TYPE), TEXT(""), number);
}

static hence_status scan_triples(struct fast_scanner *scanner, struct text *subject,
                                 struct batch_statement *statement)
{
    uint32_t *terms = statement->terms;
    terms[COLUMN_G] = scanner->graph;
    skip_space(scanner);
    TRY(scan_subject(scanner, subject, statement));
    skip_space(scanner);
    for (char mark = ';'; mark != '.';) {
        if (mark == ';') {
            TRY(scan_verb(scanner, &terms[COLUMN_P]));
            skip_space(scanner);
        }
        TRY(*scanner->at == '"'   ? scan_literal(scanner, &terms[COLUMN_O])
            : *scanner->at == '<' ? scan_iri(scanner, &terms[COLUMN_O])
                                  : scan_bare(scanner, &terms[COLUMN_O]));
        TRY(VECTOR_PUSH(scanner->batch->statements, *statement));
        skip_space(scanner);
        mark = *scanner->at++;
        if (mark == ';' || mark == ',') {
            skip_space(scanner);
        } else if (mark != '.') {
            return STATUS_DECLINED;
        }
        if (mark == ';' && *scanner->at == '.') {
            mark = *scanner->at++;
        }
    }
    return scanner->at < scanner->end && (uint8_t)*scanner->at <= ' ' ? HENCE_OK : STATUS_DECLINED;
}

hence_status fast_scan(struct fast_scanner *scanner)
{
    const bool lines = syntax_is_lines(scanner->syntax);
    struct batch_statement statement = {{0}};
    struct text subject = {0};
    for (;;) {
        const char *start = scanner->at;
        const struct batch_mark mark = batch_mark(scanner->batch);
        const hence_status status = lines ? scan_line(scanner, &subject, &statement)
                                          : scan_triples(scanner, &subject, &statement);
        if (status != HENCE_OK) {
            scanner->at = start;
            batch_rewind(scanner->batch, mark);
            return status_allow(status, STATUS_DECLINED);
        }
    }
}
