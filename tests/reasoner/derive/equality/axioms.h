/* Equality for the reference reasoner: the paper's four axioms, applied to the letter. */
#ifndef HENCE_TEST_AXIOMS_H
#define HENCE_TEST_AXIOMS_H
#include "tests/reference/model.h"

/* Adds all that follows from the rules, the axioms and the clashes. False if it has given up
 * because there are more than `limit` facts. */
bool close_with_axioms(struct model_facts *facts, const struct model_rule *const *rules,
                       size_t count, hence_equality mode, size_t limit);
#endif
