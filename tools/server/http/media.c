#include "tools/server/http/media.h"

#include <hence.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define BLANKS " \t"

enum {
    MOST_MEDIA = 63
};

/* The order of a list settles ties in Accept, so the types that say most come first. */
enum rank {
    RANK_MAIN,
    RANK_ALIAS,
    RANK_PLAIN_TEXT,
    RANK_COUNT
};

struct media_list {
    struct medium items[MOST_MEDIA + 1];
    size_t count;
    enum rank rank; /* Of the types that are being added. */
};

static struct media_list results;
static struct media_list graphs;
static struct media_list datasets;

const struct medium *const result_media = results.items;
const struct medium *const graph_media = graphs.items;
const struct medium *const dataset_media = datasets.items;

static void add_types(void *context, const hence_format *format)
{
    struct media_list *list = context;
    for (size_t i = 0; format->media_types[i]; i++) {
        const char *type = format->media_types[i];
        const bool is_plain = media_is(type, "text/plain");
        const enum rank rank = is_plain ? RANK_PLAIN_TEXT : (i ? RANK_ALIAS : RANK_MAIN);
        if (rank == list->rank && list->count < MOST_MEDIA && !medium_of_type(list->items, type)) {
            list->items[list->count++] = (struct medium){type, format->name};
        }
        /* A format that is sent as plain text is for people, and is offered as nothing else. */
        if (is_plain && i == 0) {
            return;
        }
    }
}

/* Within a rank, the `preferred` formats come before the others that have the traits. */
static void fill(struct media_list *list, unsigned traits, const char *const *preferred)
{
    for (list->rank = RANK_MAIN; list->rank < RANK_COUNT; list->rank++) {
        for (const char *const *name = preferred; *name; name++) {
            add_types(list, hence_format_find(traits, *name));
        }
        hence_formats(traits | HENCE_FORMAT_WRITTEN, add_types, list);
    }
}

void media_start(void)
{
    if (results.count) {
        return;
    }
    fill(&results, HENCE_FORMAT_RESULTS, (const char *const[]){"json", "xml", NULL});
    fill(&graphs, HENCE_FORMAT_DATA, (const char *const[]){"ttl", NULL});
    fill(&datasets, HENCE_FORMAT_GRAPHS, (const char *const[]){NULL});
}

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
