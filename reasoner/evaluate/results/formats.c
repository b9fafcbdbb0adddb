/* The W3C's formats for results. */
#include "reasoner/evaluate/results/writer.h"
#include "storage/base/json_writer.h"
#include "storage/formats/rdfxml/xml_text.h"

#define XML_START                                  \
    "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n" \
    "<sparql xmlns=\"http://www.w3.org/2005/sparql-results#\">\n"

/* A term with its datatype's IRI, which is empty where the formats leave it out. */
static hence_status look_up(struct result_writer *writer, term_id id, struct term *term,
                            struct text *datatype)
{
    struct speller *speller = &writer->speller;
    *datatype = TEXT("");
    struct text encoded = TEXT("");
    if (id_tag(id) == TAG_DICTIONARY) {
        TRY(dictionary_encoded(speller->reader, id, &encoded));
    }
    /* The commonest terms need no decoding. */
    if (encoded.size && (encoded.data[0] == MARK_IRI || encoded.data[0] == MARK_STRING)) {
        term->kind = encoded.data[0] == MARK_IRI ? TERM_IRI : TERM_LITERAL;
        term->text = text_after(encoded, 1);
        term->language = TEXT("");
        return HENCE_OK;
    }
    arena_reset(&speller->arena);
    TRY(dictionary_term(speller->reader, id, &speller->arena, term));
    if (term->kind == TERM_LITERAL && !term->language.size && term->datatype != ID_XSD_STRING) {
        TRY(dictionary_encoded(speller->reader, term->datatype, datatype));
        *datatype = text_after(*datatype, 1);
    }
    return HENCE_OK;
}

static const char *kind_name(const struct term *term)
{
    if (term->kind == TERM_IRI) {
        return "uri";
    }
    return term->kind == TERM_LITERAL ? "literal" : "bnode";
}

static void add_names(const struct result_source *source, const char *before, const char *after,
                      const char *separator, struct buffer *out)
{
    for (size_t i = 0; i < source->width; i++) {
        buffer_string(out, i ? separator : "");
        buffer_string(out, before);
        buffer_text(out, source->names[i]);
        buffer_string(out, after);
    }
}

static void tsv_head(const struct result_source *source, struct buffer *out)
{
    add_names(source, "?", "", "\t", out);
    buffer_char(out, '\n');
}

static hence_status tsv_term(struct result_writer *writer, term_id id, struct buffer *out)
{
    struct text encoded = TEXT("");
    if (id_tag(id) == TAG_DICTIONARY) {
        TRY(dictionary_encoded(writer->speller.reader, id, &encoded));
    }
    /* An IRI's encoding starts as its spelling does. */
    if (encoded.size && encoded.data[0] == MARK_IRI && is_clean_iri(text_after(encoded, 1))) {
        buffer_text(out, encoded);
        buffer_char(out, '>');
        return HENCE_OK;
    }
    return spell_id(&writer->speller, id, out);
}

static void csv_head(const struct result_source *source, struct buffer *out)
{
    add_names(source, "", "", ",", out);
    buffer_string(out, "\r\n");
}

static bool needs_quotes(struct text text)
{
    /* Without an early exit the compiler tests many bytes at once. */
    uint8_t found = 0;
    for (size_t i = 0; i < text.size; i++) {
        const char byte = text.data[i];
        found |= (uint8_t)((byte == '"') | (byte == ',') | (byte == '\r') | (byte == '\n'));
    }
    return found;
}

static hence_status csv_term(struct result_writer *writer, term_id id, struct buffer *out)
{
    struct term term;
    struct text datatype;
    TRY(look_up(writer, id, &term, &datatype));
    if (!needs_quotes(term.text)) {
        buffer_string(out, term.kind == TERM_BLANK || term.kind == TERM_COMPOUND ? "_:" : "");
        buffer_text(out, term.text);
        return HENCE_OK;
    }
    buffer_char(out, '"');
    for (size_t i = 0; i < term.text.size; i++) {
        buffer_add(out, "\"", term.text.data[i] == '"');
        buffer_char(out, term.text.data[i]);
    }
    buffer_char(out, '"');
    return HENCE_OK;
}

/* Leaves the bindings open, for the rows and the tail. */
static void json_head(const struct result_source *source, struct buffer *out)
{
    struct json_writer json = {.out = out, .compact = true};
    json_open_object(&json, NULL);
    json_open_object(&json, "head");
    json_open_array(&json, "vars");
    for (size_t i = 0; i < source->width; i++) {
        json_put_text(&json, NULL, source->names[i]);
    }
    json_close(&json);
    json_close(&json);
    json_open_object(&json, "results");
    json_open_array(&json, "bindings");
}

static void json_label(struct text name, struct buffer *out)
{
    json_put_key(&(struct json_writer){.out = out, .compact = true}, name);
}

static hence_status json_term(struct result_writer *writer, term_id id, struct buffer *out)
{
    struct term term;
    struct text datatype;
    TRY(look_up(writer, id, &term, &datatype));
    struct json_writer json = {.out = out, .compact = true};
    json_open_object(&json, NULL);
    if (term.kind == TERM_IRI) {
        json_put_raw(&json, "type", TEXT("\"uri\""));
    } else {
        json_put_raw(&json, "type",
                     term.kind == TERM_LITERAL ? TEXT("\"literal\"") : TEXT("\"bnode\""));
    }
    json_put_text(&json, "value", term.text);
    if (datatype.size) {
        json_put_text(&json, "datatype", datatype);
    } else if (term.language.size) {
        json_put_text(&json, "xml:lang", term.language);
    }
    json_close(&json);
    return HENCE_OK;
}

static void xml_head(const struct result_source *source, struct buffer *out)
{
    buffer_string(out, XML_START "<head>");
    add_names(source, "<variable name=\"", "\"/>", "", out);
    buffer_string(out, "</head>\n<results>\n");
}

static void xml_label(struct text name, struct buffer *out)
{
    buffer_string(out, "<binding name=\"");
    buffer_text(out, name);
    buffer_string(out, "\">");
}

/* XML 1.0 has no way to write most control characters, and a changed text would be a wrong one. */
static hence_status add_xml_text(struct text text, struct buffer *out)
{
    if (!xml_escape(text, out)) {
        return FAIL(HENCE_INVALID, "an answer has a control character that XML cannot hold; "
                                   "use another format, such as json");
    }
    return HENCE_OK;
}

static hence_status xml_term(struct result_writer *writer, term_id id, struct buffer *out)
{
    struct term term;
    struct text datatype;
    TRY(look_up(writer, id, &term, &datatype));
    buffer_char(out, '<');
    buffer_string(out, kind_name(&term));
    if (term.language.size || datatype.size) {
        buffer_string(out, datatype.size ? " datatype=\"" : " xml:lang=\"");
        TRY(add_xml_text(datatype.size ? datatype : term.language, out));
        buffer_char(out, '"');
    }
    buffer_char(out, '>');
    TRY(add_xml_text(term.text, out));
    buffer_string(out, "</");
    buffer_string(out, kind_name(&term));
    buffer_string(out, "></binding>");
    return HENCE_OK;
}

const struct result_format result_formats[] = {
    {"tsv", tsv_head, NULL, tsv_term, "", "\t", "\n", "", "", {"false\n", "true\n"}},
    {"csv", csv_head, NULL, csv_term, "", ",", "\r\n", "", "", {"false\n", "true\n"}},
    {"json",
     json_head,
     json_label,
     json_term,
     "\n{",
     ",",
     "}",
     ",",
     "\n]}}\n",
     {"{\"head\":{},\"boolean\":false}\n", "{\"head\":{},\"boolean\":true}\n"}},
    {"xml",
     xml_head,
     xml_label,
     xml_term,
     "<result>",
     "",
     "</result>\n",
     "",
     "</results>\n</sparql>\n",
     {XML_START "<head/>\n<boolean>false</boolean>\n</sparql>\n",
      XML_START "<head/>\n<boolean>true</boolean>\n</sparql>\n"}},
    {.name = "table", .booleans = {"false\n", "true\n"}},
    {0}};
