/* What a format's hook gets in order to run an input's own queries and exports. */
#ifndef HENCE_API_RUNNER_H
#define HENCE_API_RUNNER_H
#include "storage/formats/loading/loader.h"

struct runner {
    hence_txn *handle; /* Reasoning is up to date. */
    /* The input's name, base and parameters, and fresh prefixes. Nothing may be delivered to it. */
    struct loader *loader;
    hence_run_options options;
    hence_sink sink;
    uint64_t outputs; /* Queries answered and exports written so far, by all inputs. */
};

/* Runs the queries and exports of a file's text. */
typedef hence_status run_hook(struct runner *run, struct text source);

/* A file whose format has a hook. Its text is kept, because a pipe cannot be read twice. */
struct run_job {
    hence_input input;
    run_hook *hook;
    struct buffer source;
};

/* All zeros is empty. */
struct run_jobs {
    VECTOR(struct run_job) list;
    struct arena paths;
};

/* Reads the stream to a new job, and lends its text until the next job is added. */
MUST_USE hence_status run_jobs_add(struct run_jobs *jobs, const hence_input *input,
                                   struct stream *stream, run_hook *hook, struct buffer **source);

/* Shows the answers to each query of a text. `language` is as in a hence_request. */
MUST_USE hence_status run_queries(struct runner *run, struct text source, const char *language);
/* The hook of SPARQL query files. */
MUST_USE hence_status run_sparql(struct runner *run, struct text source);
#endif
