#include "reasoner/languages/sparql/syntax/request.h"

#include "reasoner/languages/sparql/syntax/escapes.h"
#include "reasoner/languages/sparql/syntax/grammar.h"
#include "storage/values/iri.h"

hence_status parsed_text_start(struct parsed_text *parsed, struct txn *txn,
                               const hence_request *request, struct text *source)
{
    *parsed = (struct parsed_text){.prefixes = {.txn = txn}};
    if (!request->text || request->facts > HENCE_FACTS_DERIVED) {
        return FAIL(HENCE_INVALID, "a request needs a text, and a known domain of facts");
    }
    TRY(text_copy(&parsed->arena, (struct text){request->text, request->text_size}, source));
    if (request->path) {
        struct buffer own = {0};
        iri_of_path(request->path, &own);
        const hence_status status =
            own.failed ? FAIL_MEMORY() : prefixes_set_base(&parsed->prefixes, buffer_view(&own));
        buffer_free(&own);
        TRY(status);
    }
    return request->base ? prefixes_set_base(&parsed->prefixes, text_of(request->base)) : HENCE_OK;
}

static hence_status start(struct sparql_parser *parser, struct txn *txn, struct parsed_text *parsed)
{
    const hence_request *request = parser->request;
    struct text source;
    struct text name;
    TRY(parsed_text_start(parsed, txn, request, &source));
    TRY(escapes_resolve(&parsed->arena, &source));
    parser->facts = request->facts;
    TRY(text_copy(&parsed->arena, text_of(request->name ? request->name : "<query>"), &name));
    return parser_start(&parser->parser, &sparql_dialect, name.data, source, &parsed->prefixes,
                        &parsed->arena);
}

static hence_status finish(struct sparql_parser *parser, struct parsed_text *parsed,
                           hence_status status)
{
    parsed->lexer = parser->parser.lexer;
    parser_free(&parser->parser);
    textmap_free(&parser->variable_numbers);
    textmap_free(&parser->label_numbers);
    free(parser->labels.items);
    buffer_free(&parser->key);
    return status;
}

hence_status sparql_parse_query(struct txn *txn, const hence_request *request,
                                struct parsed_text *parsed, struct query *query)
{
    struct sparql_parser parser = {.request = request};
    const hence_status status = start(&parser, txn, parsed);
    return finish(&parser, parsed, status == HENCE_OK ? grammar_query(&parser, query) : status);
}

hence_status sparql_parse_update(struct txn *txn, const hence_request *request,
                                 struct parsed_text *parsed, struct update *update)
{
    struct sparql_parser parser = {.request = request};
    const hence_status status = start(&parser, txn, parsed);
    return finish(&parser, parsed, status == HENCE_OK ? grammar_update(&parser, update) : status);
}

void parsed_text_free(struct parsed_text *parsed)
{
    prefixes_free(&parsed->prefixes);
    arena_free(&parsed->arena);
}
