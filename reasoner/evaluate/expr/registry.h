/* Functions that a program registers on a store handle, and stand-ins for those that it has not. */
#ifndef HENCE_EXPR_REGISTRY_H
#define HENCE_EXPR_REGISTRY_H
#include "reasoner/evaluate/expr/function.h"

/* Safe from any thread. Nothing is taken out before registry_free(). */
MUST_USE hence_status registry_add(struct store *store, const hence_function *definition);
/* Null if there is none. */
const struct function *registry_find(const struct store *store, struct text iri);
void registry_free(struct store *store);
/* As hence_return(). */
MUST_USE hence_status registry_return(hence_call *call, const hence_term *term);

/* Whether the status is one of the public failures. */
static inline bool status_is_public_failure(hence_status status)
{
    return status >= HENCE_SYNTAX && status <= HENCE_INEXPRESSIBLE;
}

/* The failure to report when a program's callback has not given HENCE_OK. HENCE_END would pass for
 * the end of some rows, and an unknown number for an internal status. */
static inline hence_status callback_failure(hence_status status)
{
    return status_is_public_failure(status) ? status : HENCE_INVALID;
}

/* A function that is looked for again at each call, and fails the transaction while it is missing.
 * With it, a store can show and explain rules that it cannot evaluate. */
MUST_USE hence_status registry_stand_in(struct arena *arena, struct text iri,
                                        const struct function **function);
/* Fails, with its name, if the expression calls a function that is still missing. */
MUST_USE hence_status registry_check(const struct store *store, const struct expr *expr);
#endif
