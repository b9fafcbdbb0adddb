/* The public functions on queries, their results, and updates. */
#include "reasoner/api/formats.h"
#include "reasoner/api/handles.h"
#include "reasoner/evaluate/results/writer.h"
#include "reasoner/languages/common/answers.h"
#include "reasoner/languages/sparql/compile/compile.h"
#include "reasoner/languages/sparql/update/update.h"

struct hence_result {
    hence_txn *txn;
    struct answers answers;
    struct result_writer writer;
    struct arena texts; /* Of the current row. */
    bool on_row;
    hence_status failure;
};

static hence_status request_read(hence_request *settled, const hence_request *request)
{
    TRY(options_read(settled, sizeof *settled, request));
    return facts_check(settled->facts);
}

static hence_status refuse_language(void)
{
    struct buffer text = {0};
    const char *before = ", and only ";
    format_list_names(HENCE_FORMAT_QUERIES, " or ", &text);
    for (size_t i = 0; languages[i]; i++) {
        if (languages[i]->has_several_queries) {
            buffer_format(&text, "%s%s", before, languages[i]->format.name);
            before = " or ";
        }
    }
    status_describe("a query's language is %s has several queries in one text",
                    buffer_terminated(&text));
    buffer_free(&text);
    return HENCE_INVALID;
}

/* A request that names no language, and that none claims, is in the first that has queries. */
static hence_status choose_language(const hence_request *request, const struct language **language)
{
    *language = language_of_request(request);
    for (size_t i = 0; !*language && !request->language && languages[i]; i++) {
        if (languages[i]->start_query) {
            *language = languages[i];
        }
    }
    if (!*language || (request->query_number && !(*language)->has_several_queries)) {
        return refuse_language();
    }
    ASSERT((*language)->start_query);
    return HENCE_OK;
}

hence_status hence_query(hence_txn *txn, const hence_request *request, hence_result **result)
{
    hence_request settled;
    *result = NULL;
    API_TRY(request_read(&settled, request));
    const struct language *language = NULL;
    API_TRY(choose_language(&settled, &language));
    API_TRY(handle_start_read(txn));
    API_TRY(ALLOCATE(*result, 1));
    (*result)->txn = txn;
    txn->host.open_results++;
    const hence_status status = language->start_query(&txn->host, &settled, &(*result)->answers);
    if (status != HENCE_OK) {
        hence_result_free(*result);
        *result = NULL;
    }
    return api_status(status);
}

hence_status hence_update(hence_txn *txn, const hence_request *request)
{
    hence_request settled;
    API_TRY(handle_start_change(txn));
    API_TRY(handle_end_change(txn, request_read(&settled, request)));
    return api_status(handle_end_change(txn, update_run(&txn->host, &settled)));
}

hence_result_kind hence_result_kind_of(const hence_result *result)
{
    return result->answers.kind;
}

bool hence_result_has_successor(const hence_result *result)
{
    return result->answers.has_successor;
}

size_t hence_result_width(const hence_result *result)
{
    return result->answers.width;
}

const char *hence_result_name(const hence_result *result, size_t column)
{
    return column < result->answers.width ? result->answers.names[column].data : NULL;
}

static hence_status check_usable(hence_result *result)
{
    result->on_row = false;
    return result->failure == HENCE_OK ? HENCE_OK
                                       : FAIL(result->failure, "the query has failed already");
}

static hence_status remember(hence_result *result, hence_status status)
{
    result->failure = status_finished(status);
    return status;
}

hence_status hence_result_next(hence_result *result)
{
    API_TRY(check_usable(result));
    arena_reset(&result->texts);
    TRY(api_status_or_end(remember(result, answers_next(&result->answers))));
    result->on_row = true;
    return HENCE_OK;
}

hence_status hence_result_term(hence_result *result, size_t column, hence_term *term)
{
    struct reader *reader = &result->txn->txn.reader;
    struct term found;
    struct term datatype;
    *term = (hence_term){.kind = HENCE_UNBOUND, .text = ""};
    if (!result->on_row || column >= result->answers.width) {
        return FAIL(HENCE_INVALID, "the result is not on a row, or has no column %zu", column);
    }
    if (result->answers.row[column] == ID_NONE) {
        return HENCE_OK;
    }
    API_TRY(dictionary_term(reader, result->answers.row[column], &result->texts, &found));
    term->kind = found.kind == TERM_IRI ? HENCE_IRI : HENCE_BLANK;
    term->text = found.text.data;
    term->text_size = found.text.size;
    if (found.kind == TERM_LITERAL) {
        API_TRY(dictionary_term(reader, found.datatype, &result->texts, &datatype));
        term->kind = HENCE_LITERAL;
        term->datatype = datatype.text.data;
        term->language = found.language.size ? found.language.data : NULL;
    }
    return HENCE_OK;
}

hence_status hence_result_read(hence_result *result, const char *format, const char **bytes,
                               size_t *size)
{
    struct text piece = TEXT("");
    *bytes = piece.data;
    *size = 0;
    API_TRY(check_usable(result));
    if (!result->writer.answers) {
        if (result->answers.started) {
            return FAIL(HENCE_INVALID, "a result is read either as rows or as text, not both");
        }
        const hence_status status = result_writer_start(&result->writer, &result->answers, format);
        if (status != HENCE_OK) {
            result_writer_free(&result->writer);
            return api_status_or_end(status);
        }
    }
    TRY(api_status_or_end(remember(result, result_writer_next(&result->writer, &piece))));
    *bytes = piece.data;
    *size = piece.size;
    return HENCE_OK;
}

hence_status hence_result_write(hence_result *result, const char *format, hence_sink sink)
{
    for (;;) {
        const char *bytes = NULL;
        size_t size = 0;
        const hence_status status = hence_result_read(result, format, &bytes, &size);
        if (status != HENCE_OK) {
            return api_status(status_finished(status));
        }
        if (!sink.write(sink.context, bytes, size)) {
            return api_status(remember(result, FAIL(HENCE_IO, "cannot write the answers")));
        }
    }
}

hence_status hence_result_explain(hence_result *result, hence_sink sink)
{
    struct prefixes *prefixes = &result->answers.parsed.prefixes;
    struct buffer out = {0};
    API_TRY(prefixes_load_all(prefixes));
    hence_status status = explain_operators(result->answers.root, prefixes, &out);
    status = status == HENCE_OK ? buffer_drain(&out, sink) : status;
    buffer_free(&out);
    return api_status(status);
}

void hence_result_free(hence_result *result)
{
    if (result) {
        result_writer_free(&result->writer);
        answers_free(&result->answers);
        arena_free(&result->texts);
        ASSERT(result->txn->host.open_results > 0);
        result->txn->host.open_results--;
        free(result);
    }
}
