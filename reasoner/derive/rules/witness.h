/* Looks for a fact's witness: an instance of a rule that derives it from living facts of lower
 * levels. That is one join for each rule, and no search. */
#ifndef HENCE_RULES_WITNESS_H
#define HENCE_RULES_WITNESS_H
#include "reasoner/derive/rounds/backward.h"
#include "reasoner/derive/rounds/saturate.h"
#include "reasoner/derive/rules/doubts.h"

struct witnesses {
    struct doubts *doubts;
    const struct shortcut *shortcut; /* Its clauses are not tried. May be null. */
    /* For each bucket of the head index and predicate that have been met, a range in `clauses`:
     * those that can match at all. So the others are looked at once, and not once for each fact. */
    struct keymap buckets;
    VECTOR(struct witness_clause) clauses;
    struct arena bodies; /* Of clauses whose heads have a variable for that predicate. */
    /* The instances of the facts whose searches have failed, so that none is searched twice. Each
     * is a count and the numbers of so many premises, and a count of 0 ends a fact's list. */
    ARRAY(uint32_t) premises;
    struct keymap lists; /* From such a fact to where its list starts. */
};

/* The transaction's sets must not change while it lives. */
struct witnesses witnesses_of(struct doubts *doubts, const struct shortcut *shortcut);
void witnesses_free(struct witnesses *witnesses);

/* Finds the least level from which the fact would have a witness, or ABOVE_ALL_LEVELS if it has no
 * living instance. It stops at any that is at most `level`. */
MUST_USE hence_status witness_find(struct witnesses *witnesses, size_t fact, uint64_t level,
                                   uint64_t *from);

/* Whether a search for the fact has failed. Another then takes no join. */
bool witness_was_sought(const struct witnesses *witnesses, size_t fact);

/* Raises `*from` above the level of one fact of an instance's body, or to ABOVE_ALL_LEVELS if that
 * is lost. */
MUST_USE hence_status weigh_premise(struct doubts *doubts, const struct atom *atom,
                                    const term_id *slots, uint64_t *from);
#endif
