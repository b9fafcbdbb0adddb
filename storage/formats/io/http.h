/* Requests to other servers, for LOAD and SERVICE. */
#ifndef HENCE_IO_HTTP_H
#define HENCE_IO_HTTP_H
#include "storage/base/region.h"
#include "storage/base/text.h"

struct http_request {
    const char *url;
    const char *accept;         /* The whole header line. */
    struct text query;          /* If not empty, posted as the form field of that name. */
    struct text form;           /* If not empty, further fields to post, encoded already. */
    const char *const *headers; /* Further whole lines. */
    size_t header_count;
};

struct http_response {
    struct control *control;
    struct region region;
    struct text body;
    struct buffer media_type; /* Without parameters. */
    struct buffer url;        /* After redirects. */
};

/* Speaks http and https only, after a redirect too, and nothing without `allow_network`. Call
 * http_response_free() after a failure too. */
MUST_USE hence_status http_fetch(struct control *control, const struct http_request *request,
                                 struct http_response *response);
void http_response_free(struct http_response *response);

/* Appends text as part of a URL or a form. */
void http_encode(struct text text, struct buffer *out);

/* Whether SILENT may pass over this failure: it is the other side's, and not a limit of ours. */
static inline bool failure_can_be_silent(hence_status status)
{
    return status == HENCE_SYNTAX || status == HENCE_INVALID || status == HENCE_NOT_FOUND ||
           status == HENCE_IO || status == HENCE_DENIED;
}
#endif
