/* A Datalog file's statements: directives, facts and rules. */
#include "reasoner/languages/common/host.h"
#include "reasoner/languages/datalog/rule_parser.h"
#include "reasoner/languages/datalog/statement_end.h"
#include "storage/formats/io/position.h"

static hence_status expect_dot(struct lexer *lexer)
{
    if (lexer_at(lexer, ".")) {
        return lexer_next(lexer);
    }
    return LEXER_FAIL(HENCE_SYNTAX, lexer, lexer->previous_end,
                      "expected ',' or the '.' that ends a statement");
}

static hence_status check_ground(struct rule_parser *parser, size_t start)
{
    if (parser->rule.variable_count) {
        return LEXER_FAIL(HENCE_INVALID, &parser->parser.lexer, start,
                          "a fact may not have a variable, and this one has ?%.*s",
                          TEXT_SHOWN(parser->rule.names[0]));
    }
    return HENCE_OK;
}

static hence_status deliver_fact(struct rule_parser *parser, const struct atom *atom, size_t start)
{
    term_id tuple[MAX_ARITY];
    TRY(check_ground(parser, start));
    if (table_is_hidden(txn_table(parser->parser.txn, atom->table))) {
        return LEXER_FAIL(HENCE_INVALID, &parser->parser.lexer, start,
                          "a hidden table takes only facts that rules derive");
    }
    atom_pattern(atom, tuple);
    return atom->table == TABLE_TRIPLES ? loader_triple(parser->loader, tuple, ID_NONE)
                                        : loader_fact(parser->loader, atom->table, tuple);
}

static hence_status confine_atom(struct rule_parser *parser, struct atom *atom)
{
    struct txn *txn = parser->parser.txn;
    const struct argument *old = atom->arguments;
    TRY(ARENA_NEW(parser->parser.arena, atom->arguments, atom->arity + 1));
    memcpy(atom->arguments, old, atom->arity * sizeof *old);
    atom->arguments[atom->arity++] = constant_argument(parser->loader->graph);
    if (atom->table == TABLE_TRIPLES) {
        atom->table = TABLE_QUADS;
        return HENCE_OK;
    }
    return catalog_table(&txn->catalog, txn_table(txn, atom->table)->name, atom->arity,
                         &atom->table);
}

static hence_status confine_body(struct rule_parser *parser, struct body *body)
{
    for (struct literal *at = body->literals; at < body->literals + body->count; at++) {
        TRY(at->kind == LITERAL_ATOM ? confine_atom(parser, &at->atom)
                                     : confine_body(parser, &at->body));
    }
    return HENCE_OK;
}

static hence_status deliver_rule(struct rule_parser *parser, size_t start)
{
    const struct loader *loader = parser->loader;
    if (loader->graph && !loader->removal && !parser->confines_rules && !parser->has_rules) {
        control_warn(&loader->txn->control,
                     "%s: the graph <%s> holds for the file's facts only; a rule names it itself, "
                     "as in [?s, ?p, ?o] <%s>",
                     loader->name, loader->input->graph, loader->input->graph);
    }
    parser->has_rules = true;
    for (size_t i = 0; parser->confines_rules && i < parser->rule.head_count; i++) {
        TRY(confine_atom(parser, &parser->rule.heads[i]));
    }
    if (parser->confines_rules) {
        TRY(confine_body(parser, &parser->rule.body));
    }
    struct speller speller = {.reader = &parser->parser.txn->reader, .bare_literals = true};
    struct buffer *text = &parser->parser.scratch;
    text->size = 0;
    hence_status status = datalog_print_rule(&speller, &parser->rule, text);
    speller_free(&speller);
    const struct unit unit = {.kind = ENTRY_RULE,
                              .text = buffer_view(text),
                              .language = TEXT(DATALOG_FORMAT),
                              .rules = &parser->rule,
                              .rule_count = 1};
    return status == HENCE_OK ? deliver_unit(parser->loader, &parser->parser.lexer, start, unit)
                              : status;
}

/* Triples ::= Term Term Term (',' Term | ';' Term Term)* (',' | ';')? '.'
 *
 * Rule files often carry such Turtle beside their rules. */
static hence_status read_triples(struct rule_parser *parser, size_t start)
{
    struct lexer *lexer = &parser->parser.lexer;
    struct triple {
        struct argument terms[3];
    } triple, *triples = NULL;
    size_t count = 0;
    for (unsigned first = COLUMN_S; !lexer_at(lexer, ".");) {
        for (unsigned column = first; column <= COLUMN_O; column++) {
            TRY(parse_term(parser, &triple.terms[column]));
        }
        TRY(ARENA_PUSH(parser->parser.arena, triples, count, triple));
        if (!lexer_at(lexer, ";") && !lexer_at(lexer, ",")) {
            break;
        }
        first = COLUMN_P + (unsigned)lexer_at(lexer, ",");
        TRY(lexer_next(lexer));
    }
    /* Only now, so that a statement that is skipped leaves nothing behind. */
    if (!lexer_at(lexer, ".")) {
        TRY(expect_dot(lexer));
    }
    for (size_t i = 0; i < count; i++) {
        const struct atom atom = {
            .table = TABLE_TRIPLES, .arity = 3, .arguments = triples[i].terms};
        TRY(deliver_fact(parser, &atom, start));
    }
    arena_reset(parser->parser.arena);
    return lexer_next(lexer);
}

/* Whether a statement in Turtle starts here, rather than an atom. */
static hence_status at_triple(struct rule_parser *parser, bool *is_triple)
{
    struct lexer *lexer = &parser->parser.lexer;
    struct token second;
    TRY(lexer_peek(lexer, &second));
    *is_triple = (parser_at_iri(&parser->parser) || lexer->token.kind == TOKEN_BLANK) &&
                 second.kind != TOKEN_SYMBOL;
    return HENCE_OK;
}

/* Embedded ::= '@embed' String String '.' */
static hence_status read_embedded(struct rule_parser *parser)
{
    struct lexer *lexer = &parser->parser.lexer;
    struct text strings[2];
    const size_t start = lexer->token.start;
    for (size_t i = 0; i < COUNT_OF(strings); i++) {
        TRY(lexer_next(lexer));
        TRY(lexer->token.kind == TOKEN_STRING
                ? text_copy(parser->parser.arena, lexer->token.value, &strings[i])
                : EXPECTED(lexer,
                           i ? "the embedded text as a string" : "a format's name as a string"));
    }
    TRY(lexer_next(lexer));
    /* This bounds the recursion. The name is read as a format's is: up to any NUL. */
    if (format_is_named(&datalog_language.format, text_of(strings[0].data))) {
        return LEXER_FAIL(HENCE_INVALID, lexer, start, "@embed is for other languages");
    }
    const hence_input input = {.size = sizeof input,
                               .path = parser->loader->name,
                               .format = strings[0].data,
                               .text = strings[1].data,
                               .text_size = strings[1].size};
    const struct host *host = parser->host;
    const hence_status status =
        host->hooks->read_input(host->handle, &input, parser->loader->removal);
    TRY(status == HENCE_OK
            ? status
            : LEXER_FAIL(status, lexer, start, "in the embedded text: %s", hence_error()));
    return expect_dot(lexer);
}

/* Clause ::= Head (',' Head)* (':-' Body?)? '.' */
static hence_status read_atoms(struct rule_parser *parser, size_t start)
{
    struct lexer *lexer = &parser->parser.lexer;
    struct rule *rule = &parser->rule;
    for (bool more = true; more;) {
        struct atom head;
        TRY(parse_head(parser, &head));
        TRY(ARENA_PUSH(parser->parser.arena, rule->heads, rule->head_count, head));
        TRY(lexer_accept(lexer, ",", &more));
    }
    bool is_rule = false;
    TRY(lexer_accept(lexer, ":-", &is_rule));
    if (is_rule && !lexer_at(lexer, ".")) {
        TRY(parse_body(parser, &rule->body));
    }
    if (!lexer_at(lexer, ".")) {
        TRY(expect_dot(lexer));
    }
    for (size_t i = 0; !is_rule && i < rule->head_count; i++) {
        TRY(deliver_fact(parser, &rule->heads[i], start));
    }
    if (is_rule) {
        TRY(deliver_rule(parser, start));
    }
    /* The statement is done with before the next token is read into the arena. */
    arena_reset(parser->parser.arena);
    return lexer_next(lexer);
}

/* Statement ::= Directive | '@nobase' '.' | Embedded | Triples | Clause */
static hence_status read_statement(struct rule_parser *parser)
{
    struct lexer *lexer = &parser->parser.lexer;
    const struct token first = lexer->token;
    bool is_directive = false;
    parser->rule = (struct rule){0};
    parser->bindings.count = 0;
    TRY(parser_directive(&parser->parser, true, &is_directive));
    if (is_directive) {
        return HENCE_OK;
    }
    if (first.kind == TOKEN_AT && text_equal(first.value, TEXT("embed"))) {
        return read_embedded(parser);
    }
    if (first.kind == TOKEN_AT && text_equal(first.value, TEXT("nobase"))) {
        parser->parser.prefixes->base = TEXT("");
        TRY(lexer_next(lexer));
        return expect_dot(lexer);
    }
    bool is_triple = false;
    TRY(at_triple(parser, &is_triple));
    return is_triple ? read_triples(parser, first.start) : read_atoms(parser, first.start);
}

static hence_status check_tables(struct rule_parser *parser)
{
    const struct keymap *tables = &parser->undefined_tables;
    for (size_t i = 0; !parser->loader->removal && i < tables->count; i++) {
        const uint64_t offset = *keymap_value(tables, i);
        const struct table *table = txn_table(parser->parser.txn, (table_id)*keymap_key(tables, i));
        if (offset) {
            return LEXER_FAIL(HENCE_INVALID, &parser->parser.lexer, offset - 1,
                              "there is no table %.*s with %u columns; add its source first",
                              TEXT_SHOWN(table->name), table->arity);
        }
    }
    return HENCE_OK;
}

/* Reads the one statement that the lexer's source ends with. */
static hence_status read_or_reject(struct rule_parser *parser, size_t start)
{
    struct lexer *lexer = &parser->parser.lexer;
    const struct text statement = text_after(lexer->source, start);
    const size_t valid = utf8_valid_prefix(statement);
    parser->parser.depth = 0;
    hence_status status = valid == statement.size
                              ? lexer_resume(lexer, start)
                              : LEXER_FAIL(HENCE_SYNTAX, lexer, start + valid, NOT_UTF8_FORMAT,
                                           (unsigned char)statement.data[valid]);
    /* An embedded text may have been taken in part. */
    const bool may_skip = !text_starts(statement, TEXT("@embed"));
    while (status == HENCE_OK && lexer->token.kind != TOKEN_END) {
        status = read_statement(parser);
    }
    return status == HENCE_SYNTAX && may_skip ? loader_reject(parser->loader, statement) : status;
}

static hence_status read_leniently(struct rule_parser *parser, struct text source)
{
    struct lexer *lexer = &parser->parser.lexer;
    struct dotted_run run = {0};
    for (size_t start = 0, end = 0;;) {
        TRY(control_check(&parser->loader->txn->control));
        lexer->source = source;
        (void)lexer_line(lexer, end);
        struct lexer ahead = *lexer;
        ahead.latest_run = run;
        TRY(find_statement(&ahead, end, &start, &end));
        run = ahead.latest_run;
        if (start == end) {
            return HENCE_OK;
        }
        lexer->source.size = end;
        TRY(read_or_reject(parser, start));
    }
}

static hence_status read_text(const struct host *host, struct loader *loader, struct text source,
                              bool confines_rules)
{
    struct arena arena = {0};
    struct rule_parser parser = {.host = host,
                                 .loader = loader,
                                 .confines_rules = confines_rules,
                                 .undefined_tables = {.key_words = 1, .value_words = 1}};
    const bool lenient = loader->input->lenient;
    hence_status status = parser_start(&parser.parser, &datalog_dialect, loader->name,
                                       lenient ? TEXT("") : source, &loader->prefixes, &arena);
    status = status == HENCE_OK && lenient ? read_leniently(&parser, source) : status;
    while (status == HENCE_OK && !lenient && parser.parser.lexer.token.kind != TOKEN_END) {
        status = control_check(&loader->txn->control);
        if (status == HENCE_OK) {
            status = read_statement(&parser);
        }
    }
    if (status == HENCE_OK) {
        status = check_tables(&parser);
    }
    rule_parser_free(&parser);
    arena_free(&arena);
    return status;
}

hence_status datalog_read(const struct host *host, struct loader *loader, struct text source)
{
    return read_text(host, loader, source, false);
}

hence_status datalog_read_for_graph(const struct host *host, struct loader *loader,
                                    struct text source)
{
    return read_text(host, loader, source, loader->graph != ID_NONE);
}

static hence_status read_lone_fact(struct rule_parser *parser, table_id *table, term_id *tuple)
{
    struct lexer *lexer = &parser->parser.lexer;
    for (bool found = true; found;) {
        TRY(parser_directive(&parser->parser, true, &found));
    }
    const size_t start = lexer->token.start;
    struct argument triple[3];
    struct atom atom = {.table = TABLE_TRIPLES, .arity = 3, .arguments = triple};
    bool is_triple = false;
    TRY(at_triple(parser, &is_triple));
    for (unsigned column = COLUMN_S; is_triple && column <= COLUMN_O; column++) {
        TRY(parse_term(parser, &triple[column]));
    }
    if (!is_triple) {
        TRY(parse_head(parser, &atom));
    }
    TRY(check_ground(parser, start));
    if (lexer_at(lexer, ".")) {
        TRY(lexer_next(lexer));
    }
    *table = atom.table;
    atom_pattern(&atom, tuple);
    return lexer->token.kind == TOKEN_END ? HENCE_OK : EXPECTED(lexer, "one fact and no more");
}

hence_status datalog_read_fact(struct txn *txn, const char *name, struct text source,
                               table_id *table, term_id *tuple)
{
    struct arena arena = {0};
    struct prefixes prefixes = {.txn = txn};
    struct rule_parser parser = {.undefined_tables = {.key_words = 1, .value_words = 1}};
    hence_status status =
        parser_start(&parser.parser, &datalog_dialect, name, source, &prefixes, &arena);
    if (status == HENCE_OK) {
        status = read_lone_fact(&parser, table, tuple);
    }
    rule_parser_free(&parser);
    prefixes_free(&prefixes);
    arena_free(&arena);
    return status;
}
