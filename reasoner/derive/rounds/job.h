/* A job is one clause, evaluated set at a time over chosen layers of the facts. */
#ifndef HENCE_ROUNDS_JOB_H
#define HENCE_ROUNDS_JOB_H
#include "reasoner/derive/rounds/reasoning.h"

#define NO_PIVOT UINT32_MAX

/* Which layers (scan.h) a clause's atoms see. With a pivot, what comes before it must not see the
 * pivot's layer, so that an instance is matched at its first such atom and at no other. */
struct view {
    unsigned before;
    unsigned pivot;
    unsigned after; /* And all atoms, if there is no pivot. */
    unsigned nested;
};

static inline struct view plain_view(unsigned layers)
{
    return (struct view){.after = layers, .nested = layers};
}

/* Values that some variables are to take in turn: the keys of the map. */
struct seeds {
    VECTOR(uint32_t) variables;
    struct keymap rows;
};

struct job {
    const struct clause *clause;
    uint32_t pivot; /* A literal of the body, or NO_PIVOT. */
    struct view view;
    struct seeds seeds; /* Owned; used if `seeded`. */
    bool seeded;
    bool by_instance; /* It is for job_each_instance(). */
    struct plan *plan;
    size_t planned_rows; /* In the pivot, when the plan was made. */
    size_t pivot_rows;
    size_t shares;
    atomic_uint_fast64_t matches; /* In its latest run. */
    struct join *joins[];         /* One a worker. */
};

typedef VECTOR(struct job *) job_list;

/* Appends a new job, which the list's owner frees. */
MUST_USE hence_status job_add(const struct reasoning *reasoning, job_list *jobs,
                              const struct clause *clause, uint32_t pivot, struct view view);
/* Marks the variables of the atoms that may match what the clause's own stratum derives. */
void mark_recursive_variables(const struct program *program, const struct clause *clause,
                              bool *marks);
/* Makes the plan. Only a caller that runs the job itself needs this. */
MUST_USE hence_status job_plan(struct reasoning *reasoning, struct job *job);
/* Drops the plan, so that the next run makes another. */
void job_unplan(const struct reasoning *reasoning, struct job *job);
/* Frees the jobs and leaves the list empty and usable. */
void jobs_free(const struct reasoning *reasoning, job_list *jobs);

/* Runs the jobs on all threads and adds their heads to `heads`, which none of them may read. With
 * `only_new` it leaves out the facts that the transaction has, fresh ones included. */
MUST_USE hence_status jobs_run(struct reasoning *reasoning, const job_list *jobs, bool only_new,
                               struct tupleset *heads);

typedef hence_status instance_visitor(void *context, const struct job *job, const term_id *slots);
/* Runs a job without seeds on one thread. Of the instances that agree in the head and in the
 * recursive atoms, it may visit only one. */
MUST_USE hence_status job_each_instance(struct reasoning *reasoning, struct job *job,
                                        instance_visitor *visit, void *context);
#endif
