/* Media types: reading Content-Type, and choosing by Accept. */
#ifndef HENCE_HTTP_MEDIA_H
#define HENCE_HTTP_MEDIA_H
#include <stdbool.h>
#include <stddef.h>

/* A list of them ends with one that has no type. The first is the default. */
struct medium {
    const char *type;
    const char *format; /* The library's name for it. */
};

/* Fills the three lists below from the library's table of formats. Call it before any use. */
void media_start(void);

extern const struct medium *const result_media;
extern const struct medium *const graph_media;
extern const struct medium *const dataset_media;

/* Whether a Content-Type, which may be null, has this type, whatever its parameters. */
bool media_is(const char *content_type, const char *type);

/* Copies the charset parameter, or "" if there is none. Too long a one is cut short. */
void media_charset(const char *content_type, char *charset, size_t capacity);

/* These give null if nothing in the list fits. */
const struct medium *medium_of_type(const struct medium *media, const char *content_type);
const struct medium *medium_of_format(const struct medium *media, const char *format);
/* The one with the highest quality; of equals, the one named most exactly, then the first. */
const struct medium *medium_accepted(const struct medium *media, const char *accept);
#endif
