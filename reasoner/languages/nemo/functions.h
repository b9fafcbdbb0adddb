/* Nemo's built-in functions. Those that differ from SPARQL's are stored under names of their own.
 */
#ifndef HENCE_NEMO_FUNCTIONS_H
#define HENCE_NEMO_FUNCTIONS_H
#include "reasoner/evaluate/expr/function.h"
#include "storage/base/text.h"

#define NEMO_STORED(name) "urn:hence:nemo:" name

/* One more than the greatest depth of its arguments that are invented values. */
#define NEMO_DEPTH_FUNCTION NEMO_STORED("depth")

struct nemo_function {
    const char *name;
    const char *symbol;      /* Null if it has no operator. */
    const char *stored_name; /* For function_find(). */
    uint16_t fewest;         /* Arguments. */
    uint16_t most;
    bool is_test; /* Gives a boolean, and so may stand alone in a body. */
};

/* By name in any case, or by symbol. Null if there is none. */
const struct nemo_function *nemo_function_find(struct text name);

extern const struct function_table nemo_number_functions;
extern const struct function_table nemo_term_functions;
#endif
