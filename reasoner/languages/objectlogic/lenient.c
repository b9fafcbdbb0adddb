/* Skips a file's malformed facts, rules and queries. */
#include "reasoner/languages/common/malformed.h"
#include "reasoner/languages/objectlogic/objectlogic.h"
#include "reasoner/languages/objectlogic/syntax.h"

struct checker {
    struct obl_parser parser; /* First, as its own `parser` is. */
    struct obl_node module;
};

static hence_status parse(struct parser *parser, size_t start, size_t *end)
{
    struct checker *checker = (struct checker *)parser;
    struct obl_statement statement;
    TRY(lexer_resume(&parser->lexer, start));
    TRY(obl_parse_statement(&checker->parser, &checker->module, &statement));
    *end = parser->lexer.token.end;
    return HENCE_OK;
}

hence_status obl_skip_malformed(struct loader *loader, struct buffer *source)
{
    static const struct statement_syntax syntax = {":-", lexer_resume, parse};
    struct arena arena = {0};
    /* The reader proper makes the declarations, and gives the warnings. */
    struct prefixes prefixes = {.txn = loader->txn};
    struct checker checker = {.parser = {.warned_of_alias = true}};
    struct parser *parser = &checker.parser.parser;
    loader->comment_mark = obl_dialect.line_comment;
    hence_status status =
        parser_start(parser, &obl_dialect, loader->name, TEXT(""), &prefixes, &arena);
    if (status == HENCE_OK) {
        status = prefixes_set_base(&prefixes, loader->prefixes.base);
    }
    if (status == HENCE_OK) {
        status = blank_malformed(loader, &syntax, parser, source);
    }
    parser_free(parser);
    prefixes_free(&prefixes);
    arena_free(&arena);
    return status;
}
