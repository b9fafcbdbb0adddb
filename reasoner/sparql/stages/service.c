#include "reasoner/sparql/remote/http.h"
#include "reasoner/sparql/remote/reply.h"
#include "reasoner/sparql/stages/stages.h"

struct remote {
    struct stage stage;
    const struct pattern *pattern;
    struct row_list rows;
    size_t next;
};

static hence_status ask_endpoint(struct remote *remote)
{
    struct execution *execution = remote->stage.execution;
    const term_id id = argument_value(remote->pattern->name, remote->stage.slots);
    struct term endpoint = {0};
    TRY(id ? dictionary_term(execution->joins.reader, id, &execution->arena, &endpoint) : HENCE_OK);
    if (endpoint.kind != TERM_IRI || strlen(endpoint.text.data) != endpoint.text.size) {
        return FAIL(HENCE_INVALID, "the variable after SERVICE must be bound to an IRI");
    }
    const struct http_request request = {
        .url = endpoint.text.data,
        .accept = "Accept: application/sparql-results+xml, application/sparql-results+json;q=0.9",
        .query = remote->pattern->service.query};
    struct http_response response;
    hence_status status = http_fetch(execution->control, &request, &response);
    if (status == HENCE_OK) {
        status = reply_read(execution, response.body, remote->stage.variables, &remote->rows);
        status = status == HENCE_OK ? status : FAIL(status, "%s: %s", request.url, hence_error());
    }
    http_response_free(&response);
    return status;
}

static hence_status service_open(struct stage *stage)
{
    struct remote *remote = (struct remote *)stage;
    remote->rows.count = remote->next = 0;
    const hence_status status = ask_endpoint(remote);
    if (!remote->pattern->service.silent || !failure_can_be_silent(status)) {
        return status;
    }
    uint64_t *empty = NULL;
    control_warn(stage->execution->control, "SERVICE SILENT: %s", hence_error());
    remote->rows.count = 0;
    TRY(row_list_add(&remote->rows, &empty));
    memset(empty, 0, remote->rows.width * sizeof *empty);
    return HENCE_OK;
}

static hence_status service_next(struct stage *stage)
{
    struct remote *remote = (struct remote *)stage;
    stage_unbind(stage);
    while (remote->next < remote->rows.count) {
        if (stage_bind_row(stage, row_list_at(&remote->rows, remote->next++))) {
            return HENCE_OK;
        }
    }
    row_list_free(&remote->rows);
    return HENCE_END;
}

static void service_free(struct stage *stage)
{
    row_list_free(&((struct remote *)stage)->rows);
}

hence_status service_new(struct execution *execution, const struct pattern *service,
                         struct stage **stage)
{
    static const struct stage_type type = {"service", sizeof(struct remote), service_open,
                                           service_next, service_free};
    TRY(stage_new(execution, &type, service->columns, NULL, stage));
    struct remote *remote = (struct remote *)*stage;
    remote->pattern = service;
    remote->rows =
        (struct row_list){.control = execution->control, .width = service->columns.count};
    return HENCE_OK;
}
