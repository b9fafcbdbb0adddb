/* RDF/XML spells a predicate as an element's name and a literal as XML text, so some legal triples
 * have no spelling at all (RDF 1.1 XML Syntax, section 8). A triple is appended whole or not at
 * all, so the document is well-formed whatever the caller does about those. */
#include "storage/formats/rdfxml/writer.h"

#include "storage/formats/rdfxml/xml_text.h"
#include "storage/formats/terms/prefixes.h"
#include "storage/formats/terms/syntax.h"
#include "storage/transaction/txn.h"
#include "storage/values/names.h"

#include <inttypes.h>

/* No document may declare a prefix for these. */
#define XML_NAMESPACE "http://www.w3.org/XML/1998/namespace"
#define XMLNS_NAMESPACE "http://www.w3.org/2000/xmlns/"
/* An element declares this prefix for itself if the root has none for its namespace. */
#define LOCAL_PREFIX "ns"

enum {
    PROPERTY_BITS = 8,
    MOST_PREFIXES = 500 /* Parsers limit the attributes of an element. */
};

struct property {
    term_id id;
    bool is_iri;       /* And one that RDF allows. */
    const char *fault; /* Why no element can stand for it, or null. */
    struct buffer tag; /* The element's name, then any declaration of its namespace. */
    size_t name_size;
};

static bool is_declarable(struct text space)
{
    const bool extends_rdf = text_starts(space, TEXT(RDF)) && !text_equal(space, TEXT(RDF));
    return !extends_rdf && !text_equal(space, TEXT(XML_NAMESPACE)) &&
           !text_equal(space, TEXT(XMLNS_NAMESPACE));
}

/* Passes over a prefix that XML does not allow, and one whose name or namespace is taken. */
static hence_status declare(struct rdfxml_writer *writer, struct text prefix, struct text space)
{
    struct text name;
    TRY(xml_name_ending(prefix, &name));
    const bool is_reserved =
        text_equal_folded((struct text){prefix.data, MIN(prefix.size, 3)}, TEXT("xml"));
    if (!name.size || name.size < prefix.size || is_reserved || !is_writable_iri(space) ||
        !is_declarable(space) || textmap_find(&writer->prefixes, prefix) != KEYMAP_ABSENT ||
        textmap_find(&writer->namespaces, space) != KEYMAP_ABSENT) {
        return HENCE_OK;
    }
    struct buffer *root = &writer->root;
    const size_t start = root->size;
    buffer_string(root, "\n    xmlns:");
    buffer_text(root, prefix);
    buffer_string(root, "=\"");
    if (!xml_escape(space, root)) {
        root->size = start;
        return HENCE_OK;
    }
    buffer_char(root, '"');
    size_t prefix_number = 0;
    size_t number = 0;
    TRY(textmap_add(&writer->prefixes, prefix, &prefix_number));
    TRY(textmap_add(&writer->namespaces, space, &number));
    ASSERT(number == prefix_number);
    return HENCE_OK;
}

static hence_status make_root(struct rdfxml_writer *writer, struct prefixes *all)
{
    buffer_string(&writer->root, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<rdf:RDF");
    TRY(declare(writer, TEXT("rdf"), TEXT(RDF)));
    TRY(prefixes_load_all(all));
    for (size_t i = 0; i < MIN(all->values.count, MOST_PREFIXES); i++) {
        TRY(declare(writer, all->names.entries.items[i].key, all->values.items[i].iri));
    }
    buffer_string(&writer->root, ">\n");
    return buffer_status(&writer->root);
}

hence_status rdfxml_writer_start(struct rdfxml_writer *writer, struct reader *reader)
{
    *writer = (struct rdfxml_writer){.reader = reader};
    TRY(ALLOCATE(writer->properties, 1 << PROPERTY_BITS));
    struct prefixes all = {.txn = reader->txn};
    const hence_status status = make_root(writer, &all);
    prefixes_free(&all);
    return status;
}

void rdfxml_writer_free(struct rdfxml_writer *writer)
{
    for (size_t i = 0; writer->properties && i < 1 << PROPERTY_BITS; i++) {
        buffer_free(&writer->properties[i].tag);
    }
    free(writer->properties);
    buffer_free(&writer->root);
    textmap_free(&writer->namespaces);
    textmap_free(&writer->prefixes);
    arena_free(&writer->arena);
    *writer = (struct rdfxml_writer){0};
}

/* The names that the syntax has for itself. A reader would number rdf:li. */
static bool is_syntax_term(struct text iri)
{
    static const char *const names[] = {"RDF",      "ID",        "about",       "parseType",
                                        "resource", "nodeID",    "Description", "li",
                                        "datatype", "aboutEach", "bagID",       "aboutEachPrefix"};
    for (size_t i = 0; text_starts(iri, TEXT(RDF)) && i < COUNT_OF(names); i++) {
        if (text_equal(text_after(iri, strlen(RDF)), text_of(names[i]))) {
            return true;
        }
    }
    return false;
}

static bool add_attribute(const char *name, struct text value, struct buffer *out)
{
    buffer_char(out, ' ');
    buffer_string(out, name);
    buffer_string(out, "=\"");
    const bool written = xml_escape(value, out);
    buffer_char(out, '"');
    return written;
}

static hence_status spell_property(const struct rdfxml_writer *writer, struct text iri,
                                   struct property *property)
{
    struct text name;
    TRY(xml_name_ending(iri, &name));
    const struct text space = {iri.data, iri.size - name.size};
    if (name.size == 0) {
        property->fault = "its predicate does not end in an XML name";
        return HENCE_OK;
    }
    if (is_syntax_term(iri) || !is_declarable(space)) {
        property->fault = "the syntax reserves its predicate";
        return HENCE_OK;
    }
    struct buffer *tag = &property->tag;
    const size_t number = textmap_find(&writer->namespaces, space);
    const bool is_declared = number != KEYMAP_ABSENT;
    buffer_text(tag, is_declared ? writer->prefixes.entries.items[number].key : TEXT(LOCAL_PREFIX));
    buffer_char(tag, ':');
    buffer_text(tag, name);
    property->name_size = tag->size;
    if (!is_declared && !add_attribute("xmlns:" LOCAL_PREFIX, space, tag)) {
        property->fault = "its predicate has a character that XML cannot hold";
    }
    return buffer_status(tag);
}

static hence_status find_property(struct rdfxml_writer *writer, term_id id,
                                  const struct property **found)
{
    struct property *property = &writer->properties[hash_mix(0, id) >> (64 - PROPERTY_BITS)];
    *found = property;
    if (property->id == id) {
        return HENCE_OK;
    }
    struct term term;
    *property = (struct property){.tag = property->tag};
    property->tag.size = 0;
    TRY(dictionary_term(writer->reader, id, &writer->arena, &term));
    property->is_iri = term.kind == TERM_IRI && is_writable_iri(term.text);
    if (property->is_iri) {
        TRY(spell_property(writer, term.text, property));
    }
    property->id = id;
    return HENCE_OK;
}

struct statement {
    struct term subject; /* Looked up only if it starts a description. */
    const struct property *property;
    struct term object;
    struct term datatype; /* TERM_UNDEF unless it is to be written. */
};

/* Whether RDF allows the term as an object. */
static bool is_rdf_term(const struct term *term)
{
    if (term->kind == TERM_LITERAL) {
        return utf8_valid_prefix(term->text) == term->text.size &&
               language_tag_size(term->language) == term->language.size;
    }
    return term->kind != TERM_IRI || is_writable_iri(term->text);
}

static hence_status look_up(struct rdfxml_writer *writer, const term_id triple[static 3],
                            struct statement *statement, bool *is_rdf)
{
    struct arena *arena = &writer->arena;
    const struct term *object = &statement->object;
    *is_rdf = triple[0] > ID_UNDEF && triple[1] > ID_UNDEF && triple[2] > ID_UNDEF;
    if (!*is_rdf) {
        return HENCE_OK;
    }
    arena_reset(arena);
    if (triple[0] != writer->subject) {
        TRY(dictionary_term(writer->reader, triple[0], arena, &statement->subject));
    }
    TRY(find_property(writer, triple[1], &statement->property));
    TRY(dictionary_term(writer->reader, triple[2], arena, &statement->object));
    if (object->kind == TERM_LITERAL && !object->language.size &&
        object->datatype != ID_XSD_STRING) {
        TRY(dictionary_term(writer->reader, object->datatype, arena, &statement->datatype));
    }
    *is_rdf = statement->subject.kind != TERM_LITERAL && is_rdf_term(&statement->subject) &&
              statement->property->is_iri && is_rdf_term(object) &&
              is_rdf_term(&statement->datatype);
    return HENCE_OK;
}

/* The dictionary's labels are XML names as they are, so a removal can name nodes by them. */
static bool add_node(const char *iri_attribute, const struct term *node, struct buffer *out)
{
    ASSERT(is_ascii_letter((uint8_t)node->text.data[0]));
    return add_attribute(node->kind == TERM_IRI ? iri_attribute : "rdf:nodeID", node->text, out);
}

static bool add_property(const struct statement *statement, struct buffer *out)
{
    const struct property *property = statement->property;
    const struct term *object = &statement->object;
    bool written = true;
    buffer_string(out, "    <");
    buffer_text(out, buffer_view(&property->tag));
    if (object->kind != TERM_LITERAL) {
        written = add_node("rdf:resource", object, out);
        buffer_string(out, "/>\n");
        return written;
    }
    if (object->language.size) {
        written = add_attribute("xml:lang", object->language, out);
    } else if (statement->datatype.kind != TERM_UNDEF) {
        written = add_attribute("rdf:datatype", statement->datatype.text, out);
    }
    buffer_char(out, '>');
    written &= xml_escape(object->text, out);
    buffer_string(out, "</");
    buffer_add(out, property->tag.data, property->name_size);
    buffer_string(out, ">\n");
    return written;
}

/* A reader resolves the IRI in an attribute against the base. By RFC 3986 that removes the segments
 * "." and ".." even from an absolute one, though some readers keep them. */
static bool has_dot_segment(const struct term *term)
{
    if (term->kind != TERM_IRI) {
        return false;
    }
    const char *iri = term->text.data;
    for (const char *at = strstr(iri, "/."); at; at = strstr(at + 1, "/.")) {
        const char *end = at + 2 + (at[2] == '.');
        if (strchr("/?#", *end)) {
            return at < iri + strcspn(iri, "?#");
        }
    }
    return false;
}

/* Appends whatever must come before the next description, or before the end. */
static void close_up(const struct rdfxml_writer *writer, struct buffer *out)
{
    buffer_text(out, writer->subject ? TEXT("  </rdf:Description>\n") : buffer_view(&writer->root));
}

static hence_status refuse(struct rdfxml_writer *writer, term_id predicate, const char *fault)
{
    struct term term;
    TRY(dictionary_term(writer->reader, predicate, &writer->arena, &term));
    return FAIL(STATUS_UNTRANSLATABLE,
                "RDF/XML cannot spell a triple with <%.*s>, as %s; use another format, such as "
                "Turtle",
                TEXT_SHOWN(term.text), fault);
}

hence_status rdfxml_writer_add(struct rdfxml_writer *writer, const term_id triple[static 3],
                               struct buffer *out)
{
    struct statement statement = {0};
    bool is_rdf = false;
    TRY(look_up(writer, triple, &statement, &is_rdf));
    if (!is_rdf) {
        writer->left_out++;
        return HENCE_OK;
    }
    if (statement.property->fault) {
        return refuse(writer, triple[1], statement.property->fault);
    }
    const size_t start = out->size;
    bool written = true;
    if (triple[0] != writer->subject) {
        close_up(writer, out);
        buffer_string(out, "  <rdf:Description");
        written = add_node("rdf:about", &statement.subject, out);
        buffer_string(out, ">\n");
    }
    if (!written || !add_property(&statement, out)) {
        out->size = start;
        return refuse(writer, triple[1], "it has a character that XML cannot hold");
    }
    if (triple[0] != writer->subject) {
        writer->subject = triple[0];
        writer->subject_is_dotted = has_dot_segment(&statement.subject);
    }
    writer->dotted += writer->subject_is_dotted || has_dot_segment(&statement.object) ||
                      has_dot_segment(&statement.datatype);
    return buffer_status(out);
}

hence_status rdfxml_writer_finish(struct rdfxml_writer *writer, struct buffer *out)
{
    if (writer->dotted) {
        control_warn(&writer->reader->txn->control,
                     "%" PRIu64 " %s an IRI with '.' or '..' as a segment of its path, which a "
                     "reader of RDF/XML may remove",
                     writer->dotted, writer->dotted == 1 ? "triple has" : "triples have");
    }
    close_up(writer, out);
    buffer_string(out, "</rdf:RDF>\n");
    return buffer_status(out);
}
