#include "reasoner/api/formats.h"

#include "reasoner/api/languages.h"

/* Gives the next format that has all the traits, or null after the last. `*place` starts at 0. */
static const hence_format *next_format(unsigned traits, size_t *place)
{
    for (;; ++*place) {
        const hence_format *format = NULL;
        if (*place < STANDARD_FORMAT_COUNT) {
            format = &standard_formats[*place];
        } else if (languages[*place - STANDARD_FORMAT_COUNT]) {
            format = &languages[*place - STANDARD_FORMAT_COUNT]->format;
        } else {
            return NULL;
        }
        if (format_has_traits(format, traits)) {
            ++*place;
            return format;
        }
    }
}

const hence_format *format_named(struct text name, unsigned traits)
{
    size_t place = 0;
    const hence_format *format = next_format(traits, &place);
    while (format && !format_is_named(format, name)) {
        format = next_format(traits, &place);
    }
    return format;
}

void format_list_names(unsigned traits, const char *separator, struct buffer *out)
{
    size_t place = 0;
    const char *before = "";
    for (const hence_format *format; (format = next_format(traits, &place)); before = separator) {
        buffer_format(out, "%s%s", before, format->name);
    }
}

void hence_formats(unsigned traits, void (*visit)(void *context, const hence_format *format),
                   void *context)
{
    size_t place = 0;
    for (const hence_format *format; (format = next_format(traits, &place));) {
        visit(context, format);
    }
}

const hence_format *hence_format_find(unsigned traits, const char *name)
{
    const struct text sought = text_of(name);
    size_t place = 0;
    const hence_format *format = next_format(traits, &place);
    while (format && !format_is_named(format, sought) && !format_has_media_type(format, sought)) {
        format = next_format(traits, &place);
    }
    return format;
}
