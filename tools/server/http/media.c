#include "tools/server/http/media.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define BLANKS " \t"

const struct medium result_media[] = {{"application/sparql-results+json", "json"},
                                      {"application/sparql-results+xml", "xml"},
                                      {"text/tab-separated-values", "tsv"},
                                      {"text/csv", "csv"},
                                      {"application/json", "json"},
                                      {"application/xml", "xml"},
                                      {"text/xml", "xml"},
                                      {"text/plain", "table"},
                                      {0}};

const struct medium graph_media[] = {
    {"text/turtle", "ttl"},         {"application/n-triples", "nt"},
    {"application/n-quads", "nq"},  {"application/trig", "trig"},
    {"application/rdf+xml", "rdf"}, {"application/x-turtle", "ttl"},
    {"application/turtle", "ttl"},  {"text/n3", "ttl"},
    {"text/plain", "nt"},           {0}};

const struct medium dataset_media[] = {
    {"application/n-quads", "nq"}, {"application/trig", "trig"}, {0}};

static const char *skip_blanks(const char *at)
{
    return at + strspn(at, BLANKS);
}

/* The first of `stops` that is outside quotes, or the end. */
static const char *find_unquoted(const char *at, const char *stops)
{
    for (bool quoted = false; *at && (quoted || !strchr(stops, *at)); at++) {
        quoted ^= *at == '"';
        at += quoted && at[0] == '\\' && at[1];
    }
    return at;
}

/* The value of one media range's parameter; `name` ends with its equals sign. */
static const char *find_parameter(const char *range, const char *name)
{
    for (const char *at = find_unquoted(range, ";,"); *at == ';'; at = find_unquoted(at, ";,")) {
        at = skip_blanks(at + 1);
        if (strncasecmp(at, name, strlen(name)) == 0) {
            return at + strlen(name);
        }
    }
    return NULL;
}

bool media_is(const char *content_type, const char *type)
{
    const char *start = skip_blanks(content_type ? content_type : "");
    const size_t size = strcspn(start, ";," BLANKS);
    return size == strlen(type) && strncasecmp(start, type, size) == 0;
}

void media_charset(const char *content_type, char *charset, size_t capacity)
{
    const char *value = find_parameter(content_type ? content_type : "", "charset=");
    value = value ? value + (*value == '"') : "";
    (void)snprintf(charset, capacity, "%.*s", (int)strcspn(value, "\";," BLANKS), value);
}

const struct medium *medium_of_type(const struct medium *media, const char *content_type)
{
    while (media->type && !media_is(content_type, media->type)) {
        media++;
    }
    return media->type ? media : NULL;
}

const struct medium *medium_of_format(const struct medium *media, const char *format)
{
    while (format && media->type && strcmp(media->format, format) != 0) {
        media++;
    }
    return format && media->type ? media : NULL;
}

/* 3 for the type itself, 2 for its family, 1 for any type, 0 for another. */
static int exactness(const char *range, const char *type)
{
    if (media_is(range, type)) {
        return 3;
    }
    const size_t family = strcspn(type, "/") + 1;
    if (strncasecmp(range, type, family) == 0 && media_is(range + family, "*")) {
        return 2;
    }
    /* Java's URLConnection sends a lone star. */
    return media_is(range, "*/*") || media_is(range, "*");
}

struct preference {
    double quality;
    int exactness;
};

static struct preference preference_for(const char *accept, const char *type)
{
    struct preference found = {0};
    for (const char *range = accept; *range; range = find_unquoted(range, ",")) {
        range += strspn(range, "," BLANKS);
        const int level = exactness(range, type);
        if (level > found.exactness) {
            const char *quality = find_parameter(range, "q=");
            found = (struct preference){quality ? strtod(quality, NULL) : 1, level};
        }
    }
    return found;
}

const struct medium *medium_accepted(const struct medium *media, const char *accept)
{
    if (!accept || !*skip_blanks(accept)) {
        return media;
    }
    const struct medium *chosen = NULL;
    struct preference best = {0};
    for (; media->type; media++) {
        const struct preference own = preference_for(accept, media->type);
        if (own.quality > best.quality ||
            (chosen && own.quality == best.quality && own.exactness > best.exactness)) {
            chosen = media;
            best = own;
        }
    }
    return chosen;
}
