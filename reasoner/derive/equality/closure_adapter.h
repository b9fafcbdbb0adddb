/* Connects B/F≈ with transitive_deletion.h, each of which asks the other. The search asks which
 * pairs have paths. To find the edges of those, a second search answers for the other clauses. */
#ifndef HENCE_EQUALITY_CLOSURE_ADAPTER_H
#define HENCE_EQUALITY_CLOSURE_ADAPTER_H
#include "reasoner/derive/equality/search.h"
#include "reasoner/derive/equality/transitive_deletion.h"

struct closure_adapter {
    struct search *served;
    struct search judge; /* One of its own, which uses no transitive rules. */
    struct prover prover;
};

/* Sets `served->transitive`, if the program has transitive rules. `adapter` starts as zeros and
 * must stay in place. Call closure_adapter_free() after a failure too. */
MUST_USE hence_status closure_adapter_init(struct closure_adapter *adapter, struct search *served);
void closure_adapter_free(struct closure_adapter *adapter);
#endif
