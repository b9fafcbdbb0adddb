/* Nemo's rule language as a row of the table of languages. */
#include "reasoner/languages/common/language.h"
#include "reasoner/languages/nemo/functions.h"
#include "reasoner/languages/nemo/nemo.h"

const struct language nemo_language = {
    .format = {sizeof(hence_format), NEMO_FORMAT, "Nemo", NAME_LIST(NEMO_FORMAT), NO_NAMES,
               HENCE_FORMAT_RULES | HENCE_FORMAT_READ},
    .read = nemo_read,
    .skip_malformed = nemo_skip_malformed,
    .run = nemo_run,
    .functions =
        (const struct function_table *const[]){&nemo_number_functions, &nemo_term_functions, NULL}};
