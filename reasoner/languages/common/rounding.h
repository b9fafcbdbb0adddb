/* A function that several languages translate to, and that users cannot call by a keyword. */
#ifndef HENCE_COMMON_ROUNDING_H
#define HENCE_COMMON_ROUNDING_H
#include "reasoner/evaluate/expr/function.h"

/* As XPath's fn:round-half-to-even. Stored rules hold this name, whichever language they are in. */
#define ROUND_HALF_TO_EVEN "urn:hence:swrl:roundHalfToEven"

extern const struct function_table rounding_functions;
#endif
