/* Whether a handle has the functions that a store's rules call. */
#ifndef HENCE_API_FUNCTIONS_H
#define HENCE_API_FUNCTIONS_H
#include "reasoner/program/program.h"

/* Fails, naming a function and its rule, if one is missing. */
MUST_USE hence_status check_functions(const struct store *store, const struct program *program);
#endif
