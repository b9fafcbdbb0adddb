/* Percent-encoding (RFC 3986, section 2.1). */
#ifndef HENCE_BASE_PERCENT_ENCODING_H
#define HENCE_BASE_PERCENT_ENCODING_H
#include "storage/base/text.h"

/* Whether the first byte of `rest`, which is never empty, may stay as it is. */
typedef bool percent_filter(struct text rest);

/* Appends the text, with each other byte as a percent sign and two upper-case digits. */
void percent_encode(struct text text, percent_filter *stays, struct buffer *out);
#endif
