/* Ymris as a row of the table of languages. */
#include "reasoner/languages/common/language.h"
#include "reasoner/languages/ymris/jena.h"
#include "reasoner/languages/ymris/ymris.h"

const struct language ymris_language = {
    .format = {sizeof(hence_format), YMRIS_FORMAT, "Ymris", NAME_LIST(YMRIS_FORMAT), NO_NAMES,
               HENCE_FORMAT_RULES | HENCE_FORMAT_READ},
    .read = ymris_read,
    .functions = (const struct function_table *const[]){&jena_functions, NULL}};
