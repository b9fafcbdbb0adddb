/* The small languages inside terms: XSD's lexical forms, regular expressions and IRI references. */
#include "reasoner/evaluate/expr/regex.h"
#include "reasoner/languages/owl/values/datatypes.h"
#include "storage/values/iri.h"
#include "storage/values/value.h"
#include "tests/fuzz/fuzz.h"

static void read_value(struct text lexical, term_id datatype, struct value *value)
{
    const struct term term = term_literal(lexical, datatype);
    value_of_term(&term, value);
}

/* The canonical spelling is valid, and is its own canonical spelling. */
static void check_spelling(const struct value *value, term_id datatype)
{
    struct buffer canonical = {0};
    struct buffer again = {0};
    struct value reread;
    value_spell(value, &canonical);
    read_value(buffer_view(&canonical), datatype, &reread);
    REQUIRE(reread.kind == value->kind);
    value_spell(&reread, &again);
    REQUIRE(text_equal(buffer_view(&canonical), buffer_view(&again)));
    const int order = value_compare(value, &reread);
    REQUIRE(order == 0 || (order == UNORDERED && value_is_real(value)));
    buffer_free(&canonical);
    buffer_free(&again);
}

/* A literal that is held in its id comes back as it was written. */
static void check_inline(struct text lexical, term_id datatype)
{
    const term_id id = term_inline(lexical, datatype);
    char space[INLINE_TEXT_SIZE];
    struct term term;
    if (id != ID_NONE) {
        REQUIRE(term_of_inline(id, space, &term));
        REQUIRE(text_equal(term.text, lexical) && term.datatype == datatype);
    }
}

/* Whether any type but the strings has this spelling. */
static bool read_as_every_type(struct text lexical)
{
    bool accepted = false;
    for (term_id datatype = ID_XSD_BOOLEAN; datatype < ID_FIRST_FREE; datatype++) {
        struct value value;
        read_value(lexical, datatype, &value);
        REQUIRE(literal_is_valid(lexical, datatype) == (value.kind != VALUE_ILL_TYPED));
        check_inline(lexical, datatype);
        if (value.kind < VALUE_STRING) {
            check_spelling(&value, datatype);
            accepted = true;
        }
    }
    return accepted;
}

/* OWL's datatype map has further types, with parsers of their own. */
static bool read_as_owl_does(struct text bytes)
{
    static const char *const types[] = {
        XSD "hexBinary", XSD "base64Binary", XSD "language", XSD "NCName",     XSD "Name",
        XSD "NMTOKEN",   XSD "token",        OWL "rational", RDF "XMLLiteral", RDF "PlainLiteral"};
    const char *type = types[(uint8_t)(fuzz_take_byte(&bytes) - '0') % COUNT_OF(types)];
    if (utf8_valid_prefix(bytes) < bytes.size) {
        return false;
    }
    hence_txn *txn = fuzz_begin(HENCE_READ);
    struct reader *reader = &txn->txn.reader;
    struct term literal = term_literal(bytes, ID_NONE);
    term_id id = ID_NONE;
    REQUIRE_OK(dictionary_iri(reader, text_of(type), &literal.datatype));
    REQUIRE_OK(dictionary_add(reader, &literal, &id));
    const bool accepted = fuzz_accepted(datatype_canonical(reader, id, &id));
    hence_rollback(txn);
    return accepted;
}

/* Lines of flags, a pattern and a subject. */
static bool match_pattern(struct text bytes)
{
    /* All text has been checked by the time that it reaches a function. */
    bytes.size = utf8_valid_prefix(bytes);
    const struct text flags = fuzz_take_until(&bytes, '\n');
    struct text pattern = fuzz_take_until(&bytes, '\n');
    char *exact = fuzz_exact_copy(pattern);
    pattern.data = exact;
    hence_txn *txn = fuzz_begin(HENCE_READ);
    struct evaluator *evaluator = NULL;
    struct regex *regex = NULL;
    REQUIRE_OK(evaluator_new(&txn->txn.reader, &evaluator));
    const bool accepted = fuzz_accepted(regex_get(evaluator, pattern, flags, &regex)) && regex;
    const hence_status status = accepted ? regex_match(regex, bytes, 0) : STATUS_ABSENT;
    if (status != STATUS_ABSENT && fuzz_accepted(status)) {
        for (size_t i = 0; i <= regex_group_count(regex); i++) {
            free(fuzz_exact_copy(regex_group(regex, i)));
        }
    }
    evaluator_free(evaluator);
    hence_rollback(txn);
    free(exact);
    return accepted;
}

/* A line with a base, and a reference. */
static bool resolve_reference(struct text bytes)
{
    const struct text base = fuzz_take_until(&bytes, '\n');
    const bool accepted = iri_is_absolute(base);
    struct buffer out = {0};
    if (accepted) {
        iri_resolve(base, bytes, &out);
        REQUIRE(iri_is_absolute(buffer_view(&out)));
    }
    (void)iri_to_path(bytes, &out);
    (void)language_tag_is_valid(bytes);
    buffer_free(&out);
    return accepted;
}

/* The first byte chooses; anything but these three is for XSD. */
bool fuzz_values(struct text bytes)
{
    switch (fuzz_take_byte(&bytes)) {
    case 'o':
        return read_as_owl_does(bytes);
    case 'r':
        return match_pattern(bytes);
    case 'i':
        return resolve_reference(bytes);
    default:
        return read_as_every_type(bytes);
    }
}
