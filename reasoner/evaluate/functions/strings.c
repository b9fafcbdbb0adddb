/* Functions on strings, and digests. */
#include "reasoner/evaluate/expr/evaluator.h"
#include "reasoner/evaluate/expr/regex.h"
#include "storage/base/percent_encoding.h"
#include "storage/values/iri.h"

#include <math.h>
#include <md5.h>
#include <sha1.h>
#include <sha2.h>
#include <unicase.h>

static bool all_strings(const struct call *call, size_t first)
{
    bool all = true;
    for (size_t i = first; i < call->count; i++) {
        all &= call->arguments[i].kind == VALUE_STRING;
    }
    return all;
}

static hence_status length_of(struct call *call)
{
    if (value_is_text(call->arguments)) {
        *call->result = value_integer(utf8_length(call->arguments->text));
    }
    return HENCE_OK;
}

/* The offset that lies `count` characters into the text, or its end. */
static size_t skip_characters(struct text text, double count)
{
    size_t left = count >= (double)text.size ? text.size : count > 0 ? (size_t)count : 0;
    size_t at = 0;
    while (at < text.size && ((text.data[at] & 0xC0) == 0x80 || left-- > 0)) {
        at++;
    }
    return at;
}

static hence_status substring(struct call *call)
{
    const struct value *given = call->arguments;
    if (!value_is_text(given) || !value_is_number(&given[1]) ||
        !value_is_number(&given[call->count - 1])) {
        return HENCE_OK;
    }
    const double first = floor(value_to_real(&given[1], VALUE_DOUBLE) + 0.5) - 1;
    const double end =
        call->count > 2 ? first + floor(value_to_real(&given[2], VALUE_DOUBLE) + 0.5) : INFINITY;
    const size_t from = skip_characters(given->text, first);
    const size_t to = end > first ? skip_characters(given->text, end) : from;
    *call->result = value_text((struct text){given->text.data + from, to - from}, given->language);
    return HENCE_OK;
}

static hence_status concatenate(struct call *call)
{
    struct buffer *out = call_buffer(call);
    struct text language = call->count ? call->arguments->language : TEXT("");
    for (size_t i = 0; i < call->count; i++) {
        const struct value *part = &call->arguments[i];
        if (!value_is_text(part)) {
            return HENCE_OK;
        }
        TRY(evaluator_check_size(call->evaluator, out->size + part->text.size));
        buffer_text(out, part->text);
        language = text_equal_folded(language, part->language) ? language : TEXT("");
    }
    return call_return_buffer(call, language);
}

/* The variant says whether to raise. */
static hence_status change_case(struct call *call)
{
    const struct value *given = call->arguments;
    if (!value_is_text(given)) {
        return HENCE_OK;
    }
    struct buffer *out = call_buffer(call);
    buffer_text(out, given->text);
    const char first = call->variant ? 'a' : 'A';
    bool ascii = true;
    for (size_t i = 0; i < out->size; i++) {
        ascii &= (unsigned char)out->data[i] < 0x80;
        if (out->data[i] >= first && out->data[i] < first + 26) {
            out->data[i] ^= 0x20;
        }
    }
    if (!ascii) {
        size_t size = 0;
        uint8_t *mapped = (call->variant ? u8_toupper : u8_tolower)(
            (const uint8_t *)given->text.data, given->text.size, NULL, NULL, NULL, &size);
        if (!mapped) {
            return FAIL_MEMORY();
        }
        buffer_add(call_buffer(call), mapped, size);
        free(mapped);
    }
    return call_return_buffer(call, given->language);
}

enum search {
    SEARCH_STARTS,
    SEARCH_ENDS,
    SEARCH_CONTAINS,
    SEARCH_BEFORE,
    SEARCH_AFTER
};

static hence_status search(struct call *call)
{
    const struct value *given = call->arguments;
    if (!value_is_text(&given[0]) || !value_is_text(&given[1]) ||
        (given[1].language.size && !text_equal_folded(given[0].language, given[1].language))) {
        return HENCE_OK;
    }
    const struct text text = given[0].text;
    const struct text part = given[1].text;
    if (call->variant <= SEARCH_ENDS) {
        const size_t at =
            call->variant == SEARCH_ENDS && text.size > part.size ? text.size - part.size : 0;
        *call->result = value_boolean(text_starts(text_after(text, at), part));
        return HENCE_OK;
    }
    const char *found = memmem(text.data, text.size, part.data, part.size);
    if (call->variant == SEARCH_CONTAINS) {
        *call->result = value_boolean(found != NULL);
    } else if (found) {
        const size_t at = (size_t)(found - text.data);
        *call->result =
            value_text(call->variant == SEARCH_BEFORE ? (struct text){text.data, at}
                                                      : text_after(text, at + part.size),
                       given->language);
    } else {
        *call->result = value_text(TEXT(""), TEXT(""));
    }
    return HENCE_OK;
}

static hence_status language_matches(struct call *call)
{
    if (all_strings(call, 0)) {
        const struct text tag = call->arguments[0].text;
        const struct text range = call->arguments[1].text;
        const bool longer = tag.size > range.size && tag.data[range.size] == '-';
        *call->result = value_boolean(
            text_equal(range, TEXT("*"))
                ? tag.size > 0
                : text_equal_folded(longer ? (struct text){tag.data, range.size} : tag, range));
    }
    return HENCE_OK;
}

enum escaping {
    ESCAPE_SEGMENT,
    ESCAPE_IRI,
    ESCAPE_HTML
};

static bool stays_in_html(struct text rest)
{
    return rest.data[0] >= ' ' && rest.data[0] <= '~';
}

static bool stays_in_iri(struct text rest)
{
    return stays_in_html(rest) && iri_allows(rest.data[0]);
}

static bool stays_in_segment(struct text rest)
{
    const char byte = rest.data[0];
    return stays_in_html(rest) &&
           (((byte | 0x20) >= 'a' && (byte | 0x20) <= 'z') || strchr("0123456789-._~", byte));
}

static hence_status escape(struct call *call)
{
    static percent_filter *const filters[] = {[ESCAPE_SEGMENT] = stays_in_segment,
                                              [ESCAPE_IRI] = stays_in_iri,
                                              [ESCAPE_HTML] = stays_in_html};
    if (!value_is_text(call->arguments)) {
        return HENCE_OK;
    }
    percent_encode(call->arguments->text, filters[call->variant], call_buffer(call));
    return call_return_buffer(call, TEXT(""));
}

/* The pattern is the second argument, and any flags are at `flags_at`. */
static hence_status regex_of(struct call *call, size_t flags_at, struct regex **regex)
{
    const struct value *given = call->arguments;
    *regex = NULL;
    return value_is_text(given) && all_strings(call, 1)
               ? regex_get(call->evaluator, given[1].text,
                           call->count > flags_at ? given[flags_at].text : TEXT(""), regex)
               : HENCE_OK;
}

static hence_status matches(struct call *call)
{
    struct regex *regex = NULL;
    TRY(regex_of(call, 2, &regex));
    if (!regex) {
        return HENCE_OK;
    }
    const hence_status status = regex_match(regex, call->arguments->text, 0);
    *call->result = value_boolean(status == HENCE_OK);
    return status_allow(status, STATUS_ABSENT);
}

static bool is_digit_at(struct text text, size_t at)
{
    return at < text.size && text.data[at] >= '0' && text.data[at] <= '9';
}

static bool is_valid_replacement(struct text text)
{
    for (size_t i = 0; i < text.size; i++) {
        if (text.data[i] == '\\' ? ++i == text.size || (text.data[i] != '\\' && text.data[i] != '$')
                                 : text.data[i] == '$' && !is_digit_at(text, i + 1)) {
            return false;
        }
    }
    return true;
}

static hence_status expand(struct call *call, const struct regex *regex, struct buffer *out)
{
    const struct text text = call->arguments[2].text;
    for (size_t i = 0; i < text.size; i++) {
        if (text.data[i] != '$') {
            i += text.data[i] == '\\';
            buffer_char(out, text.data[i]);
            continue;
        }
        size_t group = (size_t)(text.data[++i] - '0');
        while (is_digit_at(text, i + 1) &&
               group * 10 + (size_t)(text.data[i + 1] - '0') <= regex_group_count(regex)) {
            group = group * 10 + (size_t)(text.data[++i] - '0');
        }
        buffer_text(out, regex_group(regex, group));
        TRY(evaluator_check_size(call->evaluator, out->size));
    }
    return HENCE_OK;
}

static hence_status replace(struct call *call)
{
    const struct value *given = call->arguments;
    struct regex *regex = NULL;
    TRY(regex_of(call, 3, &regex));
    const bool literal =
        regex && call->count > 3 && memchr(given[3].text.data, 'q', given[3].text.size);
    if (!regex || !(literal || is_valid_replacement(given[2].text))) {
        return HENCE_OK;
    }
    /* A pattern that matches the empty string is an error. */
    hence_status status = regex_match(regex, TEXT(""), 0);
    if (status != STATUS_ABSENT) {
        return status;
    }
    struct buffer *out = call_buffer(call);
    size_t done = 0;
    while ((status = regex_match(regex, given->text, done)) == HENCE_OK) {
        const struct text match = regex_group(regex, 0);
        const size_t at = (size_t)(match.data - given->text.data);
        if (match.size == 0) {
            return HENCE_OK;
        }
        buffer_add(out, given->text.data + done, at - done);
        buffer_text(out, literal ? given[2].text : TEXT(""));
        if (!literal) {
            TRY(expand(call, regex, out));
        }
        TRY(evaluator_check_size(call->evaluator, out->size));
        done = at + match.size;
    }
    TRY(status_allow(status, STATUS_ABSENT));
    buffer_text(out, text_after(given->text, done));
    return call_return_buffer(call, given->language);
}

static hence_status digest(struct call *call)
{
    static char *(*const digests[])(const uint8_t *, size_t, char *) = {
        MD5Data, SHA1Data, SHA256Data, SHA384Data, SHA512Data};
    if (!all_strings(call, 0)) {
        return HENCE_OK;
    }
    char hex[SHA512_DIGEST_STRING_LENGTH];
    const struct text text = call->arguments->text;
    buffer_string(call_buffer(call),
                  digests[call->variant]((const uint8_t *)text.data, text.size, hex));
    return call_return_buffer(call, TEXT(""));
}

static const struct function functions[] = {
    FUNCTION("STRLEN", length_of, 1, 1, 0),
    FUNCTION("SUBSTR", substring, 2, 3, 0),
    FUNCTION("CONCAT", concatenate, 0, ANY_COUNT, 0),
    FUNCTION("UCASE", change_case, 1, 1, true),
    FUNCTION("LCASE", change_case, 1, 1, false),
    FUNCTION("STRSTARTS", search, 2, 2, SEARCH_STARTS),
    FUNCTION("STRENDS", search, 2, 2, SEARCH_ENDS),
    FUNCTION("CONTAINS", search, 2, 2, SEARCH_CONTAINS),
    FUNCTION("STRBEFORE", search, 2, 2, SEARCH_BEFORE),
    FUNCTION("STRAFTER", search, 2, 2, SEARCH_AFTER),
    FUNCTION("langMatches", language_matches, 2, 2, 0),
    FUNCTION("ENCODE_FOR_URI", escape, 1, 1, ESCAPE_SEGMENT),
    FUNCTION("IRI_TO_URI", escape, 1, 1, ESCAPE_IRI),
    FUNCTION("ESCAPE_HTML_URI", escape, 1, 1, ESCAPE_HTML),
    FUNCTION("REGEX", matches, 2, 3, 0),
    FUNCTION("REPLACE", replace, 3, 4, 0),
    FUNCTION("MD5", digest, 1, 1, 0),
    FUNCTION("SHA1", digest, 1, 1, 1),
    FUNCTION("SHA256", digest, 1, 1, 2),
    FUNCTION("SHA384", digest, 1, 1, 3),
    FUNCTION("SHA512", digest, 1, 1, 4)};

const struct function_table string_functions = {functions, COUNT_OF(functions)};
