/* Watches one pass of reasoning, if the transaction's options ask for that. The reasoner calls in
 * only on the transaction's own thread, and only where the reasoning has one. */
#ifndef HENCE_ROUNDS_MONITOR_H
#define HENCE_ROUNDS_MONITOR_H
#include "reasoner/derive/rounds/job.h"
#include "reasoner/program/printer.h"

enum phase {
    PHASE_MATERIALISE,
    PHASE_RULE_DELETION,
    PHASE_DELETION,
    PHASE_BACKWARD,
    PHASE_RULE_ADDITION,
    PHASE_ADDITION,
    PHASE_RECOMPUTE
};

/* Gives null unless the options ask for one. `report` is the one that reasoning will add to. It
 * keeps that and the printer. Call monitor_finish() after a failure too. */
MUST_USE hence_status monitor_start(struct txn *txn, const hence_report *report,
                                    const struct rule_printer *printer, struct monitor **started);
/* Gives the final report and frees the monitor, which may be null. `status` is that of the
 * reasoning and the flush after it; a failure is returned as it is. */
MUST_USE hence_status monitor_finish(struct monitor *monitor, hence_status status);

/* These do nothing without a monitor. */
void monitor_phase(const struct reasoning *reasoning, enum phase phase);
bool monitor_profiles(const struct reasoning *reasoning);
/* Whether jobs must keep their joins for monitor_leave_job(), which then frees them. */
bool monitor_wants_joins(const struct reasoning *reasoning);

/* The work between entering and leaving is the clause's. They may be called without a monitor, but
 * loops over single facts test for one first. */
void monitor_enter(struct reasoning *reasoning, const struct clause *clause);
void monitor_enter_backward(struct reasoning *reasoning, const struct clause *clause);
void monitor_leave(struct reasoning *reasoning, uint64_t attempts, uint64_t fresh);
/* These need monitor_profiles(). */
void monitor_enter_job(struct reasoning *reasoning, const struct job *job);
void monitor_leave_job(struct reasoning *reasoning, struct job *job, uint64_t fresh);
#endif
