#include "reasoner/languages/sparql/update/update.h"

#include "reasoner/languages/sparql/compile/compile.h"
#include "reasoner/languages/sparql/syntax/request.h"
#include "storage/formats/terms/syntax.h"
#include "storage/transaction/changes.h"
#include "storage/values/iri.h"

enum {
    QUAD_WIDTH = COLUMN_G + 1,
    CHECK_INTERVAL = 1 << 12
};

/* Changes wait here until the pattern has been matched in full. */
struct modification {
    const struct operation *operation;
    struct lexer *lexer;
    term_id first_new; /* Of the terms that the request has brought. */
    struct execution execution;
    struct row_list deleted; /* Quads, with ID_NONE for the default graph. */
    struct row_list inserted;
};

static hence_status instantiate(struct execution *execution, const struct quad_template *quads,
                                bool checks_rdf, struct row_list *rows)
{
    template_renew_blanks(execution, quads);
    for (size_t i = 0; i < quads->count; i++) {
        const struct atom *atom = &quads->atoms[i];
        uint64_t *quad = NULL;
        bool usable = true;
        TRY(execution_tick(execution));
        TRY(row_list_add(rows, &quad));
        quad[COLUMN_G] = ID_NONE;
        atom_ground(atom, execution->slots, quad);
        for (unsigned column = 0; column < atom->arity; column++) {
            usable &= quad[column] != ID_NONE;
        }
        if (checks_rdf && usable) {
            TRY(template_ground(execution, atom, quad, &usable));
        }
        rows->count -= !usable;
    }
    return HENCE_OK;
}

static hence_status take_solution(struct modification *change)
{
    const struct operation *operation = change->operation;
    TRY(instantiate(&change->execution, &operation->deleted, false, &change->deleted));
    return instantiate(&change->execution, &operation->inserted,
                       operation->kind != OPERATION_TRANSFER, &change->inserted);
}

static hence_status open_pattern(struct modification *change, const struct pattern *pattern,
                                 struct query_operator **op)
{
    struct setting setting;
    TRY(setting_start(&change->execution, change->lexer, &setting));
    TRY(compile_pattern(&setting, pattern, op));
    return operator_open(*op);
}

/* A store keeps no empty graphs, so a graph exists exactly while it has facts. STATUS_DECLINED if
 * the operation is silently to do nothing. */
static hence_status check_source(struct modification *change)
{
    const struct operation *operation = change->operation;
    const bool creates = operation->kind == OPERATION_CREATE;
    struct query_operator *op = NULL;
    TRY(open_pattern(change, operation->source, &op));
    const hence_status status = operator_next(op);
    TRY(status_finished(status));
    memset(change->execution.slots, 0, operation->variables.count * sizeof(term_id));
    if ((status == HENCE_OK) != creates) {
        return HENCE_OK;
    }
    return operation->silent
               ? STATUS_DECLINED
               : LEXER_FAIL(creates ? HENCE_EXISTS : HENCE_NOT_FOUND, change->lexer,
                            operation->offset, "the graph <%.*s> %s", TEXT_SHOWN(operation->graph),
                            creates ? "exists already" : "does not exist, or is empty");
}

static hence_status find_changes(struct modification *change)
{
    const struct operation *operation = change->operation;
    struct query_operator *op = NULL;
    if (operation->source) {
        TRY(check_source(change));
    }
    if (!operation->where) {
        return take_solution(change);
    }
    TRY(open_pattern(change, operation->where, &op));
    hence_status status = operator_next(op);
    for (; status == HENCE_OK; status = operator_next(op)) {
        TRY(take_solution(change));
    }
    return status_finished(status);
}

/* An IRI that no RDF syntax can hold would be missing from every export. */
static hence_status check_iri(struct modification *change, struct reader *reader, term_id id)
{
    struct text encoded;
    if (id_tag(id) != TAG_DICTIONARY || id < change->first_new) {
        return HENCE_OK;
    }
    TRY(dictionary_encoded(reader, id, &encoded));
    struct decoder body = {.rest = text_after(encoded, 1)};
    if (encoded.data[0] == MARK_TYPED) {
        return check_iri(change, reader, decoder_varint(&body));
    }
    const bool is_absolute = iri_is_absolute(body.rest);
    return encoded.data[0] != MARK_IRI || (is_absolute && is_clean_iri(body.rest))
               ? HENCE_OK
               : LEXER_FAIL(HENCE_INVALID, change->lexer, change->operation->offset,
                            "cannot insert <%.*s>, which %s", TEXT_SHOWN(body.rest),
                            is_absolute ? "has a character that IRIs cannot have"
                                        : "is relative; add BASE <...>");
}

static hence_status check_inserted(struct modification *change, struct txn *txn)
{
    const term_id *ids = change->inserted.region.data;
    for (size_t i = 0; i < change->inserted.count * QUAD_WIDTH; i++) {
        if ((i + 1) % CHECK_INTERVAL == 0) {
            TRY(control_check(&txn->control));
        }
        TRY(check_iri(change, &txn->reader, ids[i]));
    }
    return HENCE_OK;
}

static hence_status apply(struct txn *txn, const struct row_list *quads, bool removal)
{
    for (size_t i = 0; i < quads->count; i++) {
        const term_id *quad = row_list_at(quads, i);
        if ((i + 1) % CHECK_INTERVAL == 0) {
            TRY(control_check(&txn->control));
        }
        TRY(txn_change_fact(txn, removal, quad[COLUMN_G] ? TABLE_QUADS : TABLE_TRIPLES, quad));
    }
    return HENCE_OK;
}

static hence_status modify(const struct host *host, const struct operation *operation,
                           struct lexer *lexer, term_id first_new)
{
    struct txn *txn = host->txn;
    const struct row_list empty = {.control = &txn->control, .width = QUAD_WIDTH};
    struct modification change = {.operation = operation,
                                  .lexer = lexer,
                                  .first_new = first_new,
                                  .deleted = empty,
                                  .inserted = empty};
    if (operation->where || operation->source) {
        TRY(host->hooks->reason(host->handle));
    }
    hence_status status = execution_start(&change.execution, txn, operation->variables);
    if (status == HENCE_OK) {
        status = status_allow(find_changes(&change), STATUS_DECLINED);
    }
    execution_free(&change.execution);
    if (status == HENCE_OK) {
        status = check_inserted(&change, txn);
    }
    if (status == HENCE_OK) {
        status = apply(txn, &change.deleted, true);
    }
    row_list_free(&change.deleted);
    if (status == HENCE_OK) {
        status = apply(txn, &change.inserted, false);
    }
    row_list_free(&change.inserted);
    return status;
}

static hence_status run_operation(const struct host *host, const struct operation *operation,
                                  struct lexer *lexer, term_id first_new)
{
    if (operation->kind != OPERATION_LOAD) {
        return modify(host, operation, lexer, first_new);
    }
    const hence_status status = update_load(host, operation);
    return status == HENCE_OK || status == HENCE_SYNTAX
               ? status
               : LEXER_FAIL(status, lexer, operation->offset, "%s", hence_error());
}

hence_status update_run(const struct host *host, const hence_request *request)
{
    struct parsed_text parsed;
    struct update update = {0};
    if (host->open_results) {
        return FAIL(HENCE_INVALID,
                    "the transaction's query results must be freed before an update");
    }
    const term_id first_new = host->txn->catalog.header.next_term;
    const double start = clock_seconds();
    hence_status status = sparql_parse_update(host->txn, request, &parsed, &update);
    host->report->parse_seconds += clock_seconds() - start;
    for (size_t i = 0; status == HENCE_OK && i < update.count; i++) {
        status = run_operation(host, &update.operations[i], &parsed.lexer, first_new);
    }
    parsed_text_free(&parsed);
    return status;
}
