/* hence_run() and hence_run_loaded(). */
#include "reasoner/api/runner.h"

#include "reasoner/api/constraints.h"
#include "reasoner/api/handles.h"
#include "reasoner/api/input.h"

static const char *result_format(const struct runner *run, const hence_result *result)
{
    const bool is_graph = hence_result_kind_of(result) == HENCE_RESULT_GRAPH;
    const char *chosen = is_graph ? run->options.graph_format : run->options.result_format;
    if (chosen) {
        return chosen;
    }
    return standard_formats[is_graph ? FORMAT_NTRIPLES : FORMAT_TSV].name;
}

/* Writes a result to the sink in the chosen format, and counts it as an output. */
static hence_status run_show_result(struct runner *run, hence_result *result)
{
    run->outputs++;
    return hence_result_write(result, result_format(run, result), run->sink);
}

static hence_status answer_queries(struct runner *run, struct text source, const char *language)
{
    const struct text base = run->loader->prefixes.base;
    hence_request request = {.size = sizeof request,
                             .text = source.data,
                             .text_size = source.size,
                             .name = run->loader->name,
                             .base = base.size ? base.data : NULL,
                             .language = language};
    for (bool more = true; more; request.query_number++) {
        hence_result *result = NULL;
        TRY(hence_query(run->host->handle, &request, &result));
        const hence_status status = run_show_result(run, result);
        more = hence_result_has_successor(result);
        hence_result_free(result);
        TRY(status);
    }
    return HENCE_OK;
}

hence_status run_jobs_add(struct run_jobs *jobs, const hence_input *input, struct stream *stream,
                          const struct language *language, struct buffer **source)
{
    struct run_job job = {.input = *input, .language = language};
    struct text path = {0};
    if (input->path) {
        TRY(text_copy(&jobs->paths, text_of(input->path), &path));
    }
    job.input.path = path.data;
    TRY(VECTOR_PUSH(jobs->list, job));
    *source = &jobs->list.items[jobs->list.count - 1].source;
    return stream_read_all(stream, *source);
}

static hence_status perform(struct runner *run, const struct run_job *job)
{
    struct loader loader;
    hence_status status = loader_start(&loader, run->host->txn, &job->input, false);
    loader.prefixes.remember = false;
    run->loader = &loader;
    status = status == HENCE_OK ? job->language->run(run, buffer_view(&job->source)) : status;
    run->loader = NULL;
    loader_free(&loader);
    return status;
}

static hence_status read_and_perform(struct runner *run, const hence_input *const *inputs,
                                     size_t count, bool load, struct run_jobs *jobs)
{
    struct txn *txn = run->host->txn;
    for (size_t i = 0; i < count; i++) {
        hence_input input;
        TRY(options_read(&input, sizeof input, inputs[i]));
        TRY(read_for_run(run->host->handle, &input, load, jobs));
    }
    TRY(handle_start_read(run->host->handle));
    if (load) {
        TRY(check_constraints(txn));
    }
    for (size_t i = 0; i < jobs->list.count; i++) {
        TRY(perform(run, &jobs->list.items[i]));
    }
    if (run->outputs == 0) {
        control_warn(&txn->control, "the inputs have no query and no export, so nothing is shown");
    }
    return HENCE_OK;
}

static hence_status run_inputs(hence_txn *txn, const hence_input *const *inputs, size_t count,
                               const hence_run_options *options, hence_sink sink, bool load)
{
    struct runner run = {.host = &txn->host, .sink = sink, .answer_queries = answer_queries};
    struct run_jobs jobs = {0};
    TRY(options_read(&run.options, sizeof run.options, options));
    const hence_status status = read_and_perform(&run, inputs, count, load, &jobs);
    for (size_t i = 0; i < jobs.list.count; i++) {
        buffer_free(&jobs.list.items[i].source);
    }
    free(jobs.list.items);
    arena_free(&jobs.paths);
    return status;
}

hence_status hence_run(hence_txn *txn, const hence_input *const *inputs, size_t count,
                       const hence_run_options *options, hence_sink sink)
{
    API_TRY(handle_start_change(txn));
    txn->host.never_commits = true;
    const hence_status status = run_inputs(txn, inputs, count, options, sink, true);
    txn->spoilt = true;
    return api_status(status);
}

hence_status hence_run_loaded(hence_txn *txn, const hence_input *const *inputs, size_t count,
                              const hence_run_options *options, hence_sink sink)
{
    return api_status(run_inputs(txn, inputs, count, options, sink, false));
}
