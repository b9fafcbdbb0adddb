/* SERVICE. The endpoint is asked only about the inputs' values, a batch at a time, until that has
 * taken so many requests that fetching everything is likely to be cheaper. */
#include "reasoner/languages/sparql/remote/service.h"

#include "reasoner/languages/sparql/remote/reply.h"
#include "storage/formats/io/http.h"
#include "storage/formats/terms/spell.h"
#include "storage/values/iri.h"

enum {
    MOST_BOUND_REQUESTS = 256
};

struct remote {
    struct query_operator op; /* Of its variables, those that are sent come first. */
    const struct pattern *pattern;
    struct variable_list sent;
    struct keymap keys;
    size_t asked; /* How many of the keys have had a request of their own. */
    size_t requests;
    bool has_all; /* No further request will be made. */
    bool all_failed;
    struct row_list reply;
    struct row_list rows; /* The columns, then the previous row of the same key. */
    term_id *key;
    uint64_t next;
    bool passes_input;
    struct speller speller;
    struct buffer query;
};

/* Its number plus one, or 0. */
static uint64_t *latest_row(const struct remote *remote, size_t key)
{
    return keymap_value(&remote->keys, key);
}

/* No answer could hold a blank node of ours, or an IRI that a query cannot spell. */
static hence_status spell_key(struct remote *remote, const term_id *key, size_t *spelt)
{
    struct buffer *out = &remote->query;
    const size_t start = out->size;
    buffer_char(out, '(');
    for (size_t i = 0; i < remote->sent.count; i++) {
        struct term term;
        arena_reset(&remote->speller.arena);
        TRY(dictionary_term(remote->speller.reader, key[i], &remote->speller.arena, &term));
        if (term.kind != TERM_LITERAL &&
            (term.kind != TERM_IRI || !iri_is_well_formed(term.text))) {
            out->size = start;
            return HENCE_OK;
        }
        buffer_string(out, i ? " " : "");
        TRY(spell_id(&remote->speller, key[i], out));
    }
    buffer_string(out, ") ");
    ++*spelt;
    return HENCE_OK;
}

/* STATUS_DECLINED if there is nothing to ask. */
static hence_status spell_query(struct remote *remote)
{
    const struct service *service = &remote->pattern->service;
    struct buffer *out = &remote->query;
    out->size = 0;
    buffer_text(out, service->prologue);
    buffer_string(out, "SELECT * WHERE ");
    if (remote->has_all) {
        buffer_text(out, service->group);
        return buffer_status(out);
    }
    buffer_string(out, "{ VALUES (");
    for (size_t i = 0; i < remote->sent.count; i++) {
        buffer_string(out, i ? " ?" : "?");
        buffer_text(out, remote->op.execution->variables.names[remote->sent.slots[i]]);
    }
    buffer_string(out, ") { ");
    size_t spelt = 0;
    for (size_t key = remote->asked; key < remote->keys.count; key++) {
        TRY(spell_key(remote, keymap_key(&remote->keys, key), &spelt));
    }
    buffer_string(out, "} ");
    buffer_text(out, service->group);
    buffer_string(out, " }");
    TRY(buffer_status(out));
    /* The first request is always made, as its failure would be part of the answer. */
    return spelt || !remote->requests ? HENCE_OK : STATUS_DECLINED;
}

static hence_status ask_endpoint(struct remote *remote)
{
    struct execution *execution = remote->op.execution;
    const term_id id = argument_value(remote->pattern->name, remote->op.slots);
    struct term endpoint = {0};
    if (id) {
        TRY(dictionary_term(execution->joins.reader, id, &execution->arena, &endpoint));
    }
    if (endpoint.kind != TERM_IRI || strlen(endpoint.text.data) != endpoint.text.size) {
        return FAIL(HENCE_INVALID, "the variable after SERVICE must be bound to an IRI");
    }
    TRY(spell_query(remote));
    const struct http_request request = {
        .url = endpoint.text.data,
        .accept = "Accept: application/sparql-results+xml, application/sparql-results+json;q=0.9",
        .query = buffer_view(&remote->query)};
    struct http_response response;
    remote->requests++;
    hence_status status = http_fetch(execution->control, &request, &response);
    if (status == HENCE_OK) {
        status = reply_read(execution, response.body, remote->op.variables, &remote->reply);
        status = status == HENCE_OK ? status : FAIL(status, "%s: %s", request.url, hence_error());
    }
    http_response_free(&response);
    return status;
}

/* From the last row on, so that each key's rows come out in the endpoint's order. Keys that were
 * asked about before have all theirs. */
static hence_status keep_reply(struct remote *remote)
{
    const size_t width = remote->op.variables.count;
    for (size_t i = remote->reply.count; i-- > 0;) {
        const uint64_t *answer = row_list_at(&remote->reply, i);
        size_t key = keymap_find(&remote->keys, answer);
        TRY(execution_tick(remote->op.execution));
        if (remote->has_all) {
            TRY(keymap_add(&remote->keys, answer, &key));
        }
        if (key != KEYMAP_ABSENT && key >= remote->asked) {
            uint64_t *row = NULL;
            TRY(row_list_add(&remote->rows, &row));
            memcpy(row, answer, width * sizeof *row);
            row[width] = *latest_row(remote, key);
            *latest_row(remote, key) = remote->rows.count;
        }
    }
    return HENCE_OK;
}

static hence_status fetch(struct remote *remote)
{
    remote->has_all = !remote->sent.count || remote->requests == MOST_BOUND_REQUESTS;
    hence_status status = status_allow(ask_endpoint(remote), STATUS_DECLINED);
    if (remote->pattern->service.silent && failure_can_be_silent(status)) {
        control_warn(remote->op.execution->control, "SERVICE SILENT: %s", hence_error());
        /* An endpoint that is down is not asked again for every batch. */
        remote->has_all = remote->all_failed = true;
        remote->reply.count = 0;
        status = HENCE_OK;
    }
    if (status == HENCE_OK) {
        status = keep_reply(remote);
    }
    row_list_free(&remote->reply);
    remote->asked = remote->has_all ? remote->asked : remote->keys.count;
    return status;
}

static hence_status find_key(struct remote *remote, size_t *key)
{
    slots_read(remote->op.slots, remote->sent, remote->key);
    if (remote->has_all) {
        *key = keymap_find(&remote->keys, remote->key);
        return HENCE_OK;
    }
    return keymap_add(&remote->keys, remote->key, key);
}

hence_status service_announce(struct query_operator *service)
{
    size_t key = 0;
    return find_key((struct remote *)service, &key);
}

static hence_status service_open(struct query_operator *op)
{
    struct remote *remote = (struct remote *)op;
    size_t key = 0;
    if (!remote->sent.count) {
        keymap_clear(&remote->keys);
        row_list_free(&remote->rows);
        remote->has_all = remote->all_failed = false;
    }
    TRY(find_key(remote, &key));
    if (!remote->has_all && key >= remote->asked) {
        TRY(fetch(remote));
    }
    remote->passes_input = remote->all_failed && key >= remote->asked;
    remote->next = key == KEYMAP_ABSENT ? 0 : *latest_row(remote, key);
    return HENCE_OK;
}

static hence_status service_next(struct query_operator *op)
{
    struct remote *remote = (struct remote *)op;
    operator_unbind(op);
    if (operator_begins(op) && remote->passes_input) {
        return HENCE_OK;
    }
    while (remote->next) {
        const uint64_t *row = row_list_at(&remote->rows, remote->next - 1);
        remote->next = row[remote->op.variables.count];
        if (operator_bind_row(op, row)) {
            return HENCE_OK;
        }
        TRY(execution_tick(op->execution));
    }
    return HENCE_END;
}

static void service_free(struct query_operator *op)
{
    struct remote *remote = (struct remote *)op;
    keymap_free(&remote->keys);
    row_list_free(&remote->reply);
    row_list_free(&remote->rows);
    speller_free(&remote->speller);
    buffer_free(&remote->query);
}

hence_status service_new(struct execution *execution, const struct pattern *service,
                         struct variable_list sent, struct query_operator **op)
{
    static const struct operator_type type = {"service", sizeof(struct remote), service_open,
                                              service_next, service_free};
    struct variable_list columns = {0};
    bool *listed = NULL;
    TRY(execution_marks(execution, NULL, &listed));
    for (size_t i = 0; i < sent.count + service->columns.count; i++) {
        const uint32_t variable =
            i < sent.count ? sent.slots[i] : service->columns.slots[i - sent.count];
        if (!listed[variable]) {
            TRY(execution_push(execution, &columns, variable));
        }
        listed[variable] = true;
    }
    TRY(operator_new(execution, &type, columns, NULL, op));
    struct remote *remote = (struct remote *)*op;
    remote->pattern = service;
    remote->sent = sent;
    remote->keys = execution_keymap(execution, sent.count, 1);
    remote->reply = (struct row_list){.control = execution->control, .width = columns.count};
    remote->rows = (struct row_list){.control = execution->control, .width = columns.count + 1};
    remote->speller.reader = execution->joins.reader;
    return ARENA_NEW(&execution->arena, remote->key, sent.count);
}
