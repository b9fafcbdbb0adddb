/* The whole table of formats: the standard ones, and then one for each language. */
#ifndef HENCE_API_FORMATS_H
#define HENCE_API_FORMATS_H
#include "storage/formats/io/format.h"

/* The first format with all these traits that has this name or extension, or null. */
const hence_format *format_named(struct text name, unsigned traits);
/* Appends the names of those with all the traits, parted by `separator`. */
void format_list_names(unsigned traits, const char *separator, struct buffer *out);
#endif
