/* RDF/XML in its plainest form: one description for each triple. */
#ifndef HENCE_NEMO_XML_EXPORT_H
#define HENCE_NEMO_XML_EXPORT_H
#include "storage/index/dictionary.h"

#define XML_EXPORT_START \
    "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<rdf:RDF xmlns:rdf=\"" RDF "\">\n"
#define XML_EXPORT_END "</rdf:RDF>\n"

/* STATUS_UNTRANSLATABLE, perhaps with part of it appended, for a triple that RDF/XML cannot
 * express. */
MUST_USE hence_status xml_export_triple(struct reader *reader, struct arena *arena,
                                        const term_id triple[static 3], struct buffer *out);
#endif
