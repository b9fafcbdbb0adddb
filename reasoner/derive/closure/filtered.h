/* Transitive clauses with tests of their nodes (CLOSURE_FILTERED). A few new facts go through such
 * a clause as through any. For more, its whole closure is computed, which is quadratic at worst. */
#ifndef HENCE_CLOSURE_FILTERED_H
#define HENCE_CLOSURE_FILTERED_H
#include "reasoner/derive/rounds/job.h"

/* As jobs_run() for new facts only, but leaves out the jobs that `closures` stand in for: those of
 * transitive clauses, and of `linear`, which may be null. */
MUST_USE hence_status jobs_run_beside_closures(struct reasoning *reasoning, const job_list *jobs,
                                               const struct clause *linear, struct tupleset *heads);
#endif
