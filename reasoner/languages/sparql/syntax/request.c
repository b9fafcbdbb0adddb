#include "reasoner/languages/sparql/syntax/request.h"

#include "reasoner/languages/sparql/syntax/escapes.h"
#include "reasoner/languages/sparql/syntax/grammar.h"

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
