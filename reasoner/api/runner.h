/* The inputs of hence_run() that have queries or exports of their own. */
#ifndef HENCE_API_RUNNER_H
#define HENCE_API_RUNNER_H
#include "reasoner/languages/common/language.h"

/* A file whose language has a `run` hook. Its text is kept, because a pipe cannot be read twice. */
struct run_job {
    hence_input input;
    const struct language *language;
    struct buffer source;
};

/* All zeros is empty. */
struct run_jobs {
    VECTOR(struct run_job) list;
    struct arena paths;
};

/* Reads the stream to a new job, and lends its text until the next job is added. */
MUST_USE hence_status run_jobs_add(struct run_jobs *jobs, const hence_input *input,
                                   struct stream *stream, const struct language *language,
                                   struct buffer **source);
#endif
