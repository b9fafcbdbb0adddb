/* What XML 1.0 can hold as text and as a name. */
#ifndef HENCE_RDFXML_XML_TEXT_H
#define HENCE_RDFXML_XML_TEXT_H
#include "storage/base/text.h"

/* Appends UTF-8 text as character data, or as an attribute's value if it has no tab or line feed.
 * False, with part of it appended, if it has a character that XML has no way to write. */
bool xml_escape(struct text text, struct buffer *out);

/* The longest ending of the UTF-8 text that is a name without a colon; it may be empty. */
MUST_USE hence_status xml_name_ending(struct text text, struct text *name);
#endif
