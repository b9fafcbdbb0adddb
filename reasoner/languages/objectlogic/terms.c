#include "reasoner/languages/objectlogic/terms.h"

#include "reasoner/evaluate/expr/expr.h"
#include "storage/values/iri.h"
#include "storage/values/names.h"

enum {

    MOST_SPELT = 64 << 20 /* Parts are shared, so a term's text can dwarf the store. */
};

size_t obl_namespace_size(struct text iri)
{
    size_t size = iri.size;
    while (size && !memchr("#/:", iri.data[size - 1], sizeof "#/:" - 1)) {
        size--;
    }
    return size;
}

bool obl_is_datatype(struct text iri)
{
    return text_starts(iri, TEXT(XSD)) || text_starts(iri, TEXT(OBL_RESERVED)) ||
           text_equal(iri, TEXT(RDFS "Literal")) || text_equal(iri, TEXT(RDF "langString"));
}

bool obl_has_datatype(const struct value *value, term_id type, struct text type_iri)
{
    if (text_equal(type_iri, TEXT(OBL_RESERVED "number"))) {
        return value_is_number(value);
    }
    if (text_equal(type_iri, TEXT(OBL_RESERVED "iri"))) {
        return value->kind == VALUE_IRI;
    }
    if (!value_is_literal(value) || value->kind == VALUE_ILL_TYPED) {
        return false;
    }
    if (value->datatype == type || text_equal(type_iri, TEXT(RDFS "Literal"))) {
        return true;
    }
    return value->kind == VALUE_INTEGER &&
           (type == ID_XSD_DECIMAL || type == ID_XSD_INTEGER ||
            (datatype_kind(type) == VALUE_INTEGER && value->fit == FIT_EXACT &&
             datatype_holds(type, value->number)));
}

static bool is_word(struct text text)
{
    bool valid = text.size > 0 && is_ascii_letter((uint8_t)text.data[0]);
    for (size_t i = 0; i < text.size; i++) {
        const uint8_t byte = (uint8_t)text.data[i];
        valid &= is_ascii_letter(byte) || is_digit(byte) || byte == '_';
    }
    return valid;
}

void obl_spell_name(const struct speller *speller, struct text iri, struct buffer *out)
{
    const struct text space = {iri.data, obl_namespace_size(iri)};
    const struct text local = text_after(iri, space.size);
    const struct prefixes *prefixes = speller->prefixes;
    const struct text *alias = NULL;
    for (size_t i = 0; prefixes && is_word(local) && i < prefixes->values.count; i++) {
        const struct text *name = &prefixes->names.entries.items[i].key;
        if (text_equal(prefixes->values.items[i].iri, space) &&
            (name->size == 0 || (!alias && is_word(*name)))) {
            alias = name;
        }
    }
    if (alias) {
        buffer_text(out, *alias);
        buffer_string(out, alias->size ? "#" : "");
        buffer_text(out, local);
    } else if (iri_is_absolute(iri) || space.size == 0) {
        spell_iri(&(struct speller){0}, iri, out);
    } else {
        /* In angle brackets it would be resolved against the base when read back. */
        spell_string(space, out);
        buffer_char(out, '#');
        buffer_text(out, local);
    }
}

static hence_status spell_nested(struct speller *speller, term_id id, unsigned depth,
                                 struct buffer *out);

static hence_status spell_all(struct speller *speller, const term_id *ids, size_t count,
                              unsigned depth, struct buffer *out)
{
    for (size_t i = 0; i < count; i++) {
        buffer_string(out, i ? ", " : "");
        TRY(spell_nested(speller, ids[i], depth + 1, out));
    }
    return HENCE_OK;
}

/* `items` is scratch space. */
static hence_status spell_compound(struct speller *speller, term_id id, const struct term *term,
                                   unsigned depth, id_list *items, struct buffer *out)
{
    term_id tail = ID_NONE;
    TRY(control_check(&speller->reader->txn->control));
    TRY(list_items(speller->reader, id, items, &tail));
    if (items->count == 0) {
        TRY(spell_all(speller, term->parts, 1, depth, out));
        buffer_char(out, '(');
        TRY(spell_all(speller, term->parts + 1, term->part_count - 1, depth, out));
        buffer_char(out, ')');
        return HENCE_OK;
    }
    buffer_char(out, '[');
    TRY(spell_all(speller, items->items, items->count, depth, out));
    buffer_string(out, tail == ID_RDF_NIL ? "" : " | ");
    TRY(spell_all(speller, &tail, tail != ID_RDF_NIL, depth, out));
    buffer_char(out, ']');
    return HENCE_OK;
}

/* Whether reading its text back as a number gives the same term. */
static bool is_plain_double(const struct term *term)
{
    if (term->datatype != ID_XSD_DOUBLE || !memchr(term->text.data, 'E', term->text.size)) {
        return false;
    }
    struct value value;
    struct buffer canonical = {0};
    value_of_term(term, &value);
    value_spell(&value, &canonical);
    const bool same = value.kind == VALUE_DOUBLE && text_equal(buffer_view(&canonical), term->text);
    buffer_free(&canonical);
    return same;
}

static hence_status spell_term(struct speller *speller, term_id id, const struct term *term,
                               unsigned depth, struct buffer *out)
{
    if (id == ID_RDF_NIL) {
        buffer_string(out, "[]");
    } else if (term->kind == TERM_IRI) {
        obl_spell_name(speller, term->text, out);
    } else if (term->kind == TERM_COMPOUND && term->parts[0] != ID_RDFOX_SKOLEM &&
               depth < MAX_NESTING) {
        id_list items = {0};
        const hence_status status = spell_compound(speller, id, term, depth, &items, out);
        free(items.items);
        return status;
    } else if (is_plain_double(term)) {
        buffer_text(out, term->text);
    } else {
        /* A bare 1.5 would be a double here. */
        const struct prefixes *prefixes = speller->prefixes;
        speller->bare_literals = term->datatype != ID_XSD_DECIMAL;
        speller->prefixes = NULL;
        const hence_status status = spell_id(speller, id, out);
        speller->prefixes = prefixes;
        return status;
    }
    return HENCE_OK;
}

static hence_status spell_nested(struct speller *speller, term_id id, unsigned depth,
                                 struct buffer *out)
{
    if (depth && out->size > MOST_SPELT) {
        return FAIL(HENCE_LIMIT, "a term's text may have at most %d bytes", MOST_SPELT);
    }
    struct arena arena = {0};
    struct term term;
    hence_status status = dictionary_term(speller->reader, id, &arena, &term);
    if (status == HENCE_OK) {
        status = spell_term(speller, id, &term, depth, out);
    }
    arena_free(&arena);
    return status == HENCE_OK ? buffer_status(out) : status;
}

hence_status obl_spell(struct speller *speller, term_id id, struct buffer *out)
{
    return spell_nested(speller, id, 0, out);
}
