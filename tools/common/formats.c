#include "tools/common/formats.h"

#include <stdio.h>
#include <string.h>

/* A set has the formats with all of its first traits, and then those with all of its second. */
static const struct {
    const char *name;
    unsigned traits[2];
} sets[] = {
    {INPUT_FORMATS,
     {HENCE_FORMAT_DATA | HENCE_FORMAT_READ, HENCE_FORMAT_RULES | HENCE_FORMAT_READ}},
    {EXPORT_FORMATS,
     {HENCE_FORMAT_DATA | HENCE_FORMAT_WRITTEN, HENCE_FORMAT_RULES | HENCE_FORMAT_WRITTEN}},
    {ANSWER_FORMATS,
     {HENCE_FORMAT_RESULTS | HENCE_FORMAT_WRITTEN, HENCE_FORMAT_DATA | HENCE_FORMAT_WRITTEN}}};

static void add_word(struct format_names *names, const char *word)
{
    if (names->count < MOST_FORMAT_NAMES) {
        names->items[names->count++] = word;
    }
}

static void add_name(void *names, const hence_format *format)
{
    add_word(names, format->name);
}

static void add_other_extensions(void *names, const hence_format *format)
{
    for (const char *const *extension = format->extensions; *extension; extension++) {
        if (strcmp(*extension, format->name) != 0) {
            add_word(names, *extension);
        }
    }
}

void format_names_add(struct format_names *names, const char *set)
{
    for (size_t i = 0; i < sizeof sets / sizeof *sets; i++) {
        if (strcmp(sets[i].name, set) == 0) {
            hence_formats(sets[i].traits[0], add_name, names);
            hence_formats(sets[i].traits[1], add_name, names);
        }
    }
}

struct format_names input_format_spellings(void)
{
    struct format_names names = {0};
    hence_formats(HENCE_FORMAT_READ, add_name, &names);
    hence_formats(HENCE_FORMAT_READ, add_other_extensions, &names);
    return names;
}

bool flag_format(const struct arguments *arguments, const char *name, const char *set,
                 const hence_format **result)
{
    struct format_names names = {0};
    int chosen = -1;
    format_names_add(&names, set);
    const bool valid = flag_choice(arguments, name, names.items, &chosen);
    if (chosen >= 0) {
        *result = hence_format_find(0, names.items[chosen]);
    }
    return valid;
}

const char *flag_value_shown(const struct flag *flag)
{
    static char joined[256];
    struct format_names names = {0};
    if (flag->value) {
        format_names_add(&names, flag->value);
    }
    joined[0] = '\0';
    for (size_t i = 0; i < names.count; i++) {
        const size_t used = strlen(joined);
        (void)snprintf(joined + used, sizeof joined - used, "%s%s", i ? "|" : "", names.items[i]);
    }
    return names.count ? joined : flag->value;
}
