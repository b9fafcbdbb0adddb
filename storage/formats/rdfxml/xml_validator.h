/* The validator in front of raptor, which would read external parameter entities, drop other
 * external entities without a word, nest without limit and report no columns. expat reads the XML
 * here, and raptor gets it respelled, a tag at a time, with no DTD and no entities. */
#ifndef HENCE_RDFXML_XML_VALIDATOR_H
#define HENCE_RDFXML_XML_VALIDATOR_H
#include "storage/formats/io/position.h"
#include "storage/formats/loading/loader.h"

enum xml_event {
    XML_EVENT_START,
    XML_EVENT_END,
    XML_EVENT_TEXT
};

struct xml_token {
    enum xml_event event;
    struct text text;
    size_t depth;         /* Of the element that the tag or the text belongs to; the root has 1. */
    bool root_is_wrapper; /* It is rdf:RDF, and no node itself. */
    struct position position; /* Of the latest start tag. */
};

typedef hence_status xml_visitor(void *context, const struct xml_token *token);

/* Declares the root's namespaces as prefixes. raptor forgets the language of a property attribute
 * and collapses its spaces, so both are packed into a value that starts with `attribute_mark`. */
MUST_USE hence_status xml_validator_read(struct loader *loader, struct stream *stream,
                                         struct text attribute_mark, xml_visitor *visit,
                                         void *context);

/* Unpacks what follows the mark into `space`. */
void xml_attribute_value(struct text respelled, struct buffer *space, struct text *language,
                         struct text *value);
#endif
