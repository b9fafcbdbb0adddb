/* Semi-naive evaluation of one stratum (Bancilhon, 1986). Each round joins the facts that the last
 * one found, the fresh ones, with all others.
 *
 * Invariant: between rounds, every instance whose body has no fresh fact has had its head derived.
 * So when nothing is fresh the stratum is closed.
 *
 * In a recursive stratum each round's facts get a rank above all that the store has ever given, so
 * they outrank whatever they were derived from. */
#ifndef HENCE_ROUNDS_SATURATE_H
#define HENCE_ROUNDS_SATURATE_H
#include "reasoner/derive/rounds/job.h"

/* Lets a strategy evaluate some of a stratum's clauses by an algorithm of its own. */
struct shortcut {
    /* Whether the clause is never to run as a rule. */
    bool (*replaces)(const struct clause *clause);
    /* In place of jobs_run() for new facts. */
    hence_status (*run_jobs)(void *context, const job_list *jobs, struct tupleset *heads);
    /* Adds to the fresh facts what the replaced clauses make of them. */
    hence_status (*extend)(void *context);
    void *context;
    bool ends_recursion; /* No other clause is recursive, so one round is enough. */
};

static inline bool shortcut_replaces(const struct shortcut *shortcut, const struct clause *clause)
{
    return shortcut && shortcut->replaces(clause);
}

/* The jobs that follow the fresh facts into one stratum's recursive atoms. They are found through
 * the index, and keep their plans from round to round. Start with the first five fields. */
struct recursion {
    struct reasoning *reasoning;
    uint32_t stratum;
    struct view view;
    const bool *skipped;             /* By clause; may be null. */
    const struct shortcut *shortcut; /* May be null. */
    job_list all;
    VECTOR(uint32_t) uses; /* Of `all`. */
    job_list due;
    uint64_t round;
};

/* Starts a round: lists in `due` the jobs that the fresh facts may match. */
MUST_USE hence_status recursion_find_due(struct recursion *recursion);
void recursion_free(struct recursion *recursion);

/* Runs `first`, jobs that start from all the facts that the transaction has added, then the
 * stratum's recursive clauses on what is new until nothing is, and adds it all to the transaction's
 * derived facts. It takes `heads`, new facts that are known to follow, with those of the first
 * round. `shortcut` may be null. */
MUST_USE hence_status saturate(struct reasoning *reasoning, uint32_t stratum, const job_list *first,
                               struct tupleset *heads, const struct shortcut *shortcut);

/* Adds a job for each clause of the stratum over all facts. */
MUST_USE hence_status add_whole_jobs(struct reasoning *reasoning, uint32_t stratum, job_list *jobs);
#endif
