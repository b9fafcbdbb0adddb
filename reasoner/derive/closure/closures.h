/* Stands in for transitive clauses during saturation. It closes each round's fresh pairs of each
 * transitive relation at once, so the other clauses only ever see closed relations, and may both
 * feed and use them. */
#ifndef HENCE_CLOSURE_CLOSURES_H
#define HENCE_CLOSURE_CLOSURES_H
#include "reasoner/derive/rounds/job.h"

/* What is not yet closed when saturation starts. A clause with a job for all facts, or whose guard
 * holds only by such facts, has closed nothing. */
enum closure_start {
    CLOSE_FRESH,
    CLOSE_ADDED, /* That, and what the transaction has added. */
    CLOSE_ALL
};

/* Whether the closure algorithms take account of the clause in closing a relation. */
bool clause_closes(const struct clause *clause);

struct closures {
    struct reasoning *reasoning;
    const struct closure_list *clauses;
    enum closure_start start;
    const struct clause *linear; /* To be closed once. Set it before closures_start(). */
    struct keymap numbers;       /* Of the relations. */
    VECTOR(struct closed_relation) relations;
    struct keymap parts; /* By table and predicate: the first relation, plus one. */
    VECTOR(uint32_t) due;
    bool started;
    struct keymap extended; /* The relations that the latest closures_extend() has closed. */
};

struct closures closures_of(struct reasoning *reasoning, const struct closure_list *clauses,
                            enum closure_start start);
void closures_free(struct closures *closures);

/* Takes note of the jobs that saturation starts with. */
MUST_USE hence_status closures_start(struct closures *closures, const job_list *first);

/* Adds to the transaction's fresh facts what the closures make of them. */
MUST_USE hence_status closures_extend(struct closures *closures);
#endif
