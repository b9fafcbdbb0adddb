/* The table of languages, one line each. Messages list formats in this order, and the first
 * language that has a hook is the default for its job. */
#include "reasoner/api/languages.h"

// clang-format off
#define LANGUAGES(X) \
    X(datalog_language) \
    X(owl_language) \
    X(nemo_language) \
    X(sparql_language) \
    X(ymris_language) \
    X(objectlogic_language)
// clang-format on

#define DECLARE(row) extern const struct language row;
#define ADDRESS(row) &(row),

LANGUAGES(DECLARE)

const struct language *const languages[] = {LANGUAGES(ADDRESS) NULL};
