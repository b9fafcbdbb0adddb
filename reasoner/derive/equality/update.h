/* The state of one pass of reasoning under equality, for the files of this folder. */
#ifndef HENCE_EQUALITY_UPDATE_H
#define HENCE_EQUALITY_UPDATE_H
#include "reasoner/derive/equality/partition.h"
#include "reasoner/derive/equality/rewriting.h"
#include "reasoner/derive/rounds/job.h"
#include "storage/base/costs.h"

struct equality_update {
    struct reasoning *reasoning;
    struct txn *txn;
    struct partition partition;
    struct rewriting *rewriting;
    struct rewriting *previous; /* The one before it; may be null. */
    struct rewriting *old;      /* What the stored facts follow from. It may be either of those. */

    /* The explicit changes, as they were given. */
    struct tupleset additions;
    struct tupleset removals;
    /* Explicit facts that the transaction's sets do not show as such, until the end. */
    struct bag displaced;

    struct keymap due;   /* The digests of clauses that are to run over all facts. */
    struct keymap grown; /* A name of each class that has grown since class clauses last ran. */
    size_t sweeps;
    size_t lingering; /* Outdated facts that are still in the transaction's sets. */

    bool limited; /* Gives up once recomputing looks cheaper. */
    uint64_t budget;
    uint64_t spent;
    size_t charged; /* To the memory budget. */
};

/* Counts work. STATUS_OVER_BUDGET if the update should give up; else checks for cancellation. */
MUST_USE hence_status update_spend(struct equality_update *update, uint64_t cost);

/* Goes over to the rewriting of `source` for the classes as they are. The clauses that this adds or
 * changes become due. */
MUST_USE hence_status update_adopt(struct equality_update *update, const struct program *source);
/* The same, if the rewriting is out of date; `suspects` as for rewriting_is_current(). */
MUST_USE hence_status update_refresh(struct equality_update *update, const id_list *suspects);
/* Empties the transaction's sets. The partition stays. */
void update_drop_changes(struct equality_update *update);
/* Points the reasoning at the rewriting's deriving clauses. */
MUST_USE hence_status update_restart(struct equality_update *update);

/* Adds jobs for the instances, over these layers, in which an expression sees the names of one of
 * the classes. */
MUST_USE hence_status update_add_class_jobs(struct equality_update *update,
                                            const clause_list *clauses,
                                            const struct keymap *classes, unsigned layers,
                                            job_list *jobs);

/* Adds a job for each of the program's atoms that one of the facts may match. */
MUST_USE hence_status update_add_pivots(struct equality_update *update,
                                        const struct program *program, const struct tupleset *facts,
                                        struct view view, bool with_transitive, job_list *jobs);
#endif
