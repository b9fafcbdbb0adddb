#include "reasoner/languages/nemo/xml_export.h"

#include "storage/formats/terms/syntax.h"
#include "storage/values/iri.h"
#include "storage/values/names.h"

static hence_status add_escaped(struct text text, struct buffer *out)
{
    for (size_t i = 0; i < text.size; i++) {
        const unsigned char byte = (unsigned char)text.data[i];
        if (byte && strchr("<>&\"\t\n\r", byte)) {
            buffer_format(out, "&#%u;", byte);
        } else if (byte < ' ') {
            return STATUS_UNTRANSLATABLE;
        } else {
            buffer_char(out, (char)byte);
        }
    }
    return HENCE_OK;
}

static hence_status add_attribute(const char *name, struct text value, struct buffer *out)
{
    buffer_format(out, " %s=\"", name);
    TRY(add_escaped(value, out));
    buffer_char(out, '"');
    return HENCE_OK;
}

static bool is_rdf_iri(const struct term *term)
{
    return term->kind == TERM_IRI && iri_is_absolute(term->text) && is_clean_iri(term->text);
}

static hence_status add_node(const char *attribute, const struct term *node, struct buffer *out)
{
    if (node->kind == TERM_BLANK || node->kind == TERM_COMPOUND) {
        buffer_format(out, " rdf:nodeID=\"n%s\"", node->text.data);
        return HENCE_OK;
    }
    return is_rdf_iri(node) ? add_attribute(attribute, node->text, out) : STATUS_UNTRANSLATABLE;
}

/* The longest ending that is an XML name. */
static struct text local_name(struct text iri)
{
    size_t start = iri.size;
    for (size_t at = 0, size = 1; at < iri.size && size; at += size) {
        uint32_t code_point = 0;
        size = utf8_decode(text_after(iri, at), &code_point);
        if (code_point != '.' && !is_name_character(code_point)) {
            start = iri.size;
        } else if (start == iri.size && (is_name_base(code_point) || code_point == '_')) {
            start = at;
        }
    }
    return text_after(iri, start);
}

static hence_status add_literal(struct reader *reader, struct arena *arena,
                                const struct term *literal, struct buffer *out)
{
    struct term datatype;
    if (literal->language.size) {
        TRY(add_attribute("xml:lang", literal->language, out));
    } else if (literal->datatype != ID_XSD_STRING) {
        TRY(dictionary_term(reader, literal->datatype, arena, &datatype));
        TRY(add_node("rdf:datatype", &datatype, out));
    }
    buffer_char(out, '>');
    return add_escaped(literal->text, out);
}

hence_status xml_export_triple(struct reader *reader, struct arena *arena,
                               const term_id triple[static 3], struct buffer *out)
{
    struct term terms[3];
    for (size_t i = 0; i < COUNT_OF(terms); i++) {
        TRY(dictionary_term(reader, triple[i], arena, &terms[i]));
    }
    const struct text predicate = terms[1].text;
    const struct text local = is_rdf_iri(&terms[1]) ? local_name(predicate) : TEXT("");
    if (local.size == 0) {
        return STATUS_UNTRANSLATABLE;
    }
    buffer_string(out, "  <rdf:Description");
    TRY(add_node("rdf:about", &terms[0], out));
    buffer_format(out, "><p:%s", local.data);
    TRY(add_attribute("xmlns:p", (struct text){predicate.data, predicate.size - local.size}, out));
    if (terms[2].kind == TERM_LITERAL) {
        TRY(add_literal(reader, arena, &terms[2], out));
        buffer_format(out, "</p:%s>", local.data);
    } else {
        TRY(add_node("rdf:resource", &terms[2], out));
        buffer_string(out, "/>");
    }
    buffer_string(out, "</rdf:Description>\n");
    return HENCE_OK;
}
