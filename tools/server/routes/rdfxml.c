#include "tools/server/routes/rdfxml.h"

#include <stdlib.h>
#include <string.h>
#include <unictype.h>
#include <unistr.h>

#define RDF "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
#define XSD_STRING "http://www.w3.org/2001/XMLSchema#string"

enum {
    PIECE_SIZE = 32 << 10
};

struct writer {
    struct string out;
    bool started;
    bool ended;
    bool lacks_memory;
    bool unspellable;
};

static void put(struct writer *writer, const char *text)
{
    writer->lacks_memory |= !string_add(&writer->out, text, strlen(text));
}

static void put_escaped(struct writer *writer, const char *text, size_t size)
{
    static const char special[] = "<>&\"\r";
    static const char *const escapes[] = {"&lt;", "&gt;", "&amp;", "&quot;", "&#13;"};
    for (size_t i = 0; i < size; i++) {
        const char *found = memchr(special, text[i], sizeof special - 1);
        if (found) {
            put(writer, escapes[found - special]);
            continue;
        }
        const bool is_control = (unsigned char)text[i] < ' ' && text[i] != '\t' && text[i] != '\n';
        const bool is_noncharacter = size - i >= 3 && (memcmp(text + i, "\xef\xbf\xbe", 3) == 0 ||
                                                       memcmp(text + i, "\xef\xbf\xbf", 3) == 0);
        writer->unspellable |= is_control || is_noncharacter;
        writer->lacks_memory |= !string_add(&writer->out, text + i, 1);
    }
}

static void put_attribute(struct writer *writer, const char *start, const char *value, size_t size)
{
    put(writer, start);
    put_escaped(writer, value, size);
    put(writer, "\"");
}

static void put_node(struct writer *writer, const char *start_for_iri, const hence_term *node)
{
    /* A label may start with a digit, which an XML name may not. */
    put_attribute(writer, node->kind == HENCE_BLANK ? " rdf:nodeID=\"n" : start_for_iri, node->text,
                  node->text_size);
}

/* The longest end of the IRI that is an XML name; null if there is none that RDF/XML allows. */
static const char *local_name(const char *iri, size_t size)
{
    static const char *const reserved[] = {
        RDF "RDF",      RDF "ID",        RDF "about",       RDF "parseType",
        RDF "resource", RDF "nodeID",    RDF "Description", RDF "li",
        RDF "datatype", RDF "aboutEach", RDF "bagID",       RDF "aboutEachPrefix"};
    for (size_t i = 0; i < sizeof reserved / sizeof *reserved; i++) {
        if (strcmp(iri, reserved[i]) == 0) {
            return NULL;
        }
    }
    const uint8_t *first = (const uint8_t *)iri;
    const uint8_t *name = NULL;
    ucs4_t code = 0;
    for (const uint8_t *at = u8_prev(&code, first + size, first); at;
         at = u8_prev(&code, at, first)) {
        /* Below U+00C0, XML's only letters are ASCII's. */
        if (code == '_' ||
            (uc_is_general_category(code, UC_LETTER) && (code < 128 || code >= 192))) {
            name = at;
        } else if (code != '-' && code != '.' && (code < '0' || code > '9')) {
            break;
        }
    }
    return (const char *)name;
}

static void put_triple(struct writer *writer, const hence_term *triple)
{
    const hence_term *object = &triple[2];
    const char *name = local_name(triple[1].text, triple[1].text_size);
    if (!name) {
        writer->unspellable = true;
        return;
    }
    put(writer, "<rdf:Description");
    put_node(writer, " rdf:about=\"", &triple[0]);
    put(writer, "><p:");
    put(writer, name);
    put_attribute(writer, " xmlns:p=\"", triple[1].text, (size_t)(name - triple[1].text));
    if (object->kind != HENCE_LITERAL) {
        put_node(writer, " rdf:resource=\"", object);
    } else if (object->language) {
        put_attribute(writer, " xml:lang=\"", object->language, strlen(object->language));
    } else if (strcmp(object->datatype, XSD_STRING) != 0) {
        put_attribute(writer, " rdf:datatype=\"", object->datatype, strlen(object->datatype));
    }
    put(writer, ">");
    put_escaped(writer, object->text, object->kind == HENCE_LITERAL ? object->text_size : 0);
    put(writer, "</p:");
    put(writer, name);
    put(writer, "></rdf:Description>\n");
}

static hence_status put_row(struct exchange *exchange, struct writer *writer)
{
    hence_term triple[3] = {0};
    hence_status status = hence_result_next(exchange->result);
    for (size_t i = 0; status == HENCE_OK && i < 3; i++) {
        status = hence_result_term(exchange->result, i, &triple[i]);
    }
    if (status == HENCE_OK) {
        put_triple(writer, triple);
    } else if (status == HENCE_END) {
        put(writer, "</rdf:RDF>\n");
        writer->ended = true;
        status = HENCE_OK;
    }
    if (writer->unspellable) {
        refuse(exchange, 406, "RDF/XML cannot spell a triple with <%s>; ask for text/turtle",
               triple[1].text);
        return HENCE_INVALID;
    }
    return has_memory(exchange, !writer->lacks_memory) ? status : HENCE_NO_MEMORY;
}

static hence_status next_piece(struct exchange *exchange, const char **bytes, size_t *size)
{
    struct writer *writer = exchange->stream.state;
    hence_status status = writer->ended ? HENCE_END : HENCE_OK;
    writer->out.size = 0;
    if (!writer->started) {
        put(writer,
            "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n<rdf:RDF xmlns:rdf=\"" RDF "\">\n");
        writer->started = true;
    }
    while (status == HENCE_OK && !writer->ended && writer->out.size < PIECE_SIZE) {
        status = put_row(exchange, writer);
    }
    *bytes = writer->out.data;
    *size = writer->out.size;
    return status;
}

static void close_writer(void *state)
{
    struct writer *writer = state;
    free(writer->out.data);
    free(writer);
}

bool rdfxml_stream(struct stream *stream)
{
    *stream = (struct stream){next_piece, close_writer, calloc(1, sizeof(struct writer))};
    return stream->state != NULL;
}
