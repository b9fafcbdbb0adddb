/* Functions that a program registers on a store handle, and stand-ins for those that it has not. */
#ifndef HENCE_EXPR_REGISTRY_H
#define HENCE_EXPR_REGISTRY_H
#include "reasoner/evaluate/expr/function.h"

/* Safe from any thread. Nothing is taken out before registry_free(). */
MUST_USE hence_status registry_add(struct store *store, const hence_function *definition);
/* Null if there is none. */
const struct function *registry_find(const struct store *store, struct text iri);
void registry_free(struct store *store);

/* A function that is looked for again at each call, and fails the transaction while it is missing.
 * With it, a store can show and explain rules that it cannot evaluate. */
MUST_USE hence_status registry_stand_in(struct arena *arena, struct text iri,
                                        const struct function **function);
/* Fails, with its name, if the expression calls a function that is still missing. */
MUST_USE hence_status registry_check(const struct store *store, const struct expr *expr);
#endif
