/* The formats that flags and variables take, from the library's table. */
#ifndef HENCE_COMMON_FORMATS_H
#define HENCE_COMMON_FORMATS_H
#include "tools/common/command.h"

/* Each names a set of formats. As the `value` of a flag, it stands for their names. */
#define INPUT_FORMATS "INPUT-FORMAT"
#define EXPORT_FORMATS "EXPORT-FORMAT"
#define ANSWER_FORMATS "ANSWER-FORMAT"

enum {
    MOST_FORMAT_NAMES = 127
};

/* All zeros is empty. A null ends the items. */
struct format_names {
    const char *items[MOST_FORMAT_NAMES + 1];
    size_t count;
};

/* Adds the name of each format of the set. */
void format_names_add(struct format_names *names, const char *set);
/* The names and extensions of all formats that are read, which is what an input's format may be. */
struct format_names input_format_spellings(void);

/* As flag_choice(), among the formats of the set. */
bool flag_format(const struct arguments *arguments, const char *name, const char *set,
                 const hence_format **result);

/* What help shows as a flag's value, such as "FILE" or "nt|nq". It lasts until the next call. */
const char *flag_value_shown(const struct flag *flag);
#endif
