/* Each item gets a new reader, because an N-Quads reader grows with every line. */
#include "storage/formats/turtle/serd_reader.h"

#include <serd/serd.h>
#include <stdio.h>

struct reading {
    struct validator *validator;
    uint32_t graph;
    struct batch *batch;
    VECTOR(uint32_t) anonymous; /* The terms of the nodes that serd calls b1, b2 and so on. */
    hence_status status;
};

static struct text node_text(const SerdNode *node)
{
    return node ? (struct text){(const char *)node->buf, node->n_bytes} : TEXT("");
}

static hence_status add_blank(struct reading *reading, struct text label, uint32_t *number)
{
    if (label.data[0] == VALIDATOR_LABEL_MARK) {
        return batch_blank(reading->batch, text_after(label, 1), number);
    }
    size_t serial = 0;
    for (size_t i = 1; i < label.size; i++) {
        serial = serial * 10 + (size_t)(label.data[i] - '0');
    }
    while (reading->anonymous.count <= serial) {
        TRY(VECTOR_PUSH(reading->anonymous, UINT32_MAX));
    }
    uint32_t *known = &reading->anonymous.items[serial];
    if (*known == UINT32_MAX) {
        TRY(batch_anonymous(reading->batch, known));
    }
    *number = *known;
    return HENCE_OK;
}

static hence_status add_node(struct reading *reading, const SerdNode *node, uint32_t *number)
{
    const struct text text = node_text(node);
    if (node->type == SERD_BLANK) {
        return add_blank(reading, text, number);
    }
    if (node->type == SERD_URI) {
        return batch_iri(reading->batch, text, TEXT(""), number);
    }
    size_t prefix = 0;
    size_t colon = 1;
    for (size_t weight = 1; text.data[colon] != ':'; colon++, weight *= 10) {
        prefix += weight * (size_t)(text.data[colon] - '0');
    }
    return batch_iri(reading->batch, reading->validator->scope->iris.items[prefix],
                     text_after(text, colon + 1), number);
}

static hence_status add_statement(struct reading *reading, const SerdNode *const nodes[static 4],
                                  const SerdNode *datatype, const SerdNode *language)
{
    struct batch_statement statement = {{0, 0, 0, reading->graph}};
    for (size_t i = 0; i < 4; i++) {
        uint32_t *number = &statement.terms[i];
        if (nodes[i] && nodes[i]->type != SERD_LITERAL) {
            TRY(add_node(reading, nodes[i], number));
        } else if (nodes[i] && datatype) {
            TRY(add_node(reading, datatype, number));
            TRY(batch_typed(reading->batch, node_text(nodes[i]), *number, number));
        } else if (nodes[i]) {
            TRY(batch_string(reading->batch, node_text(nodes[i]), node_text(language), number));
        }
    }
    return VECTOR_PUSH(reading->batch->statements, statement);
}

static SerdStatus on_statement(void *handle, SerdStatementFlags flags, const SerdNode *graph,
                               const SerdNode *subject, const SerdNode *predicate,
                               const SerdNode *object, const SerdNode *datatype,
                               const SerdNode *language)
{
    (void)flags;
    struct reading *reading = handle;
    const SerdNode *const nodes[] = {subject, predicate, object, graph};
    /* serd drops some callbacks' failures, so the first one is kept here. */
    if (reading->status == HENCE_OK) {
        reading->status = add_statement(reading, nodes, datatype, language);
    }
    return reading->status == HENCE_OK ? SERD_SUCCESS : SERD_ERR_UNKNOWN;
}

static SerdStatus on_error(void *handle, const SerdError *error)
{
    struct reading *reading = handle;
    struct fault *fault = &reading->validator->fault;
    if (reading->status == HENCE_OK) {
        reading->status = HENCE_SYNTAX;
        /* NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): serd has started the list. */
        (void)vsnprintf(fault->message, FAULT_SIZE, error->fmt, *error->args);
        fault->message[strcspn(fault->message, "\n")] = 0;
    }
    return SERD_ERR_BAD_SYNTAX;
}

hence_status serd_read_item(struct validator *validator, uint32_t graph, struct batch *batch)
{
    struct reading reading = {.validator = validator, .graph = graph, .batch = batch};
    buffer_char(&validator->respelled, '\n');
    const char *text = buffer_terminated(&validator->respelled);
    TRY(buffer_status(&validator->respelled));
    SerdReader *reader =
        serd_reader_new(syntax_is_lines(validator->syntax) ? SERD_NQUADS : SERD_TURTLE, &reading,
                        NULL, NULL, NULL, on_statement, NULL);
    if (!reader) {
        return FAIL_MEMORY();
    }
    serd_reader_set_strict(reader, true);
    serd_reader_set_error_sink(reader, on_error, &reading);
    const size_t before = batch->statements.count;
    const SerdStatus result = serd_reader_read_string(reader, (const uint8_t *)text);
    serd_reader_free(reader);
    free(reading.anonymous.items);
    validator->fault.at = validator->start;
    if (reading.status == HENCE_OK &&
        (result > SERD_FAILURE || batch->statements.count == before)) {
        (void)snprintf(validator->fault.message, FAULT_SIZE, "malformed statement");
        return HENCE_SYNTAX;
    }
    return reading.status;
}
