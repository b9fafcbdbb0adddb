/* Looks for facts again that a removal has withdrawn without being sure of it. */
#ifndef HENCE_RULES_REDERIVE_H
#define HENCE_RULES_REDERIVE_H
#include "reasoner/derive/rounds/job.h"

/* Adds jobs that find those of the facts that one step of a stratum's clause derives. It leaves out
 * transitive clauses, which CLOSE_REPAIR sees to, and those that `skipped` marks. */
MUST_USE hence_status add_rederiving_jobs(struct reasoning *reasoning, uint32_t stratum,
                                          const bool *skipped, const struct tupleset *facts,
                                          job_list *jobs);
#endif
