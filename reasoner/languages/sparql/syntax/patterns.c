/* Group graph patterns. */
#include "reasoner/evaluate/expr/builtin.h"
#include "reasoner/evaluate/join/any_match.h"
#include "reasoner/languages/sparql/syntax/grammar.h"
#include "storage/transaction/changes.h"
#include "storage/transaction/scan.h"

static hence_status read_union(struct sparql_parser *parser, struct pattern **part)
{
    struct pattern *branch = NULL;
    TRY(grammar_group(parser, &branch));
    if (!grammar_at(parser, "UNION")) {
        *part = branch;
        return HENCE_OK;
    }
    TRY(pattern_new(parser, PATTERN_UNION, part));
    TRY(pattern_add_part(parser, *part, branch));
    while (grammar_at(parser, "UNION")) {
        TRY(lexer_next(grammar_lexer(parser)));
        TRY(grammar_group(parser, &branch));
        TRY(pattern_add_part(parser, *part, branch));
    }
    return HENCE_OK;
}

static hence_status read_inner_group(struct sparql_parser *parser, struct pattern *outer)
{
    struct pattern *group = NULL;
    TRY(grammar_group(parser, &group));
    return pattern_add_part(parser, outer, group);
}

static hence_status read_optional(struct sparql_parser *parser, struct pattern **part)
{
    TRY(pattern_new(parser, PATTERN_OPTIONAL, part));
    return read_inner_group(parser, *part);
}

static hence_status read_minus(struct sparql_parser *parser, struct pattern **part)
{
    TRY(pattern_new(parser, PATTERN_MINUS, part));
    return read_inner_group(parser, *part);
}

/* Whether a group is nothing but atoms, of which some are in the graph. */
static bool only_matches_in(const struct pattern *group, struct argument graph)
{
    const bool is_basic = group->part_count == 1 && group->parts[0]->kind == PATTERN_BASIC;
    for (size_t i = 0; is_basic && i < group->parts[0]->body.count; i++) {
        const struct atom *atom = &group->parts[0]->body.literals[i].atom;
        if (atom->table == TABLE_QUADS && atom->arguments[COLUMN_G].constant == graph.constant &&
            atom->arguments[COLUMN_G].variable == graph.variable) {
            return true;
        }
    }
    return false;
}

static void rename_graph(const struct body *body, uint32_t from, uint32_t to)
{
    for (size_t i = 0; i < body->count; i++) {
        const struct atom *atom = &body->literals[i].atom;
        if (atom->table == TABLE_QUADS && !atom->arguments[COLUMN_G].constant &&
            atom->arguments[COLUMN_G].variable == from) {
            atom->arguments[COLUMN_G].variable = to;
        }
    }
}

/* The graph's variable is not in scope inside, so another holds the active graph there. */
static hence_status read_graph(struct sparql_parser *parser, struct pattern **part)
{
    const struct argument *outer = parser->graph;
    struct argument triple[3];
    struct argument *active = NULL;
    struct group_builder any;
    TRY(ARENA_NEW(parser->parser.arena, active, 1));
    TRY(pattern_new(parser, PATTERN_GRAPH, part));
    struct pattern *graph = *part;
    TRY(grammar_variable_or_iri(parser, &graph->name));
    *active = graph->name;
    if (!active->constant) {
        TRY(grammar_fresh_variable(parser, active));
    }
    graph->variable = active->constant ? NO_VARIABLE : active->variable;
    parser->graph = active;
    TRY(read_inner_group(parser, graph));
    if (only_matches_in(graph->parts[0], *active) &&
        (active->constant || !parser->dataset.named.given)) {
        *part = graph->parts[0]->parts[0];
        rename_graph(&(*part)->body, graph->variable, graph->name.variable);
    } else {
        TRY(builder_start(parser, &any));
        TRY(builder_add_any_triple(parser, &any, triple));
        TRY(pattern_add_part(parser, graph, any.basic));
    }
    parser->graph = outer;
    return HENCE_OK;
}

static hence_status spell_remote_query(struct sparql_parser *parser, size_t start,
                                       struct service *service)
{
    const struct lexer *lexer = grammar_lexer(parser);
    const struct prefixes *prefixes = parser->parser.prefixes;
    const struct speller speller = {0};
    struct buffer *out = &parser->key;
    out->size = 0;
    if (prefixes->base.size && !text_starts(prefixes->base, TEXT("file:"))) {
        buffer_string(out, "BASE ");
        spell_iri(&speller, prefixes->base, out);
        buffer_char(out, '\n');
    }
    for (size_t i = 0; i < prefixes->values.count; i++) {
        buffer_format(out, "PREFIX %s: ", prefixes->names.entries.items[i].key.data);
        spell_iri(&speller, prefixes->values.items[i].iri, out);
        buffer_char(out, '\n');
    }
    service->group = (struct text){lexer->source.data + start, lexer->previous_end - start};
    TRY(buffer_status(out));
    return text_copy(parser->parser.arena, buffer_view(out), &service->prologue);
}

static hence_status read_service(struct sparql_parser *parser, struct pattern **part)
{
    struct lexer *lexer = grammar_lexer(parser);
    TRY(pattern_new(parser, PATTERN_SERVICE, part));
    TRY(lexer_accept(lexer, "SILENT", &(*part)->service.silent));
    TRY(grammar_variable_or_iri(parser, &(*part)->name));
    const size_t start = lexer->token.start;
    TRY(grammar_subquery(parser, *part));
    return spell_remote_query(parser, start, &(*part)->service);
}

static hence_status read_filter(struct sparql_parser *parser, struct pattern **part)
{
    TRY(pattern_new(parser, PATTERN_FILTER, part));
    TRY(ARENA_NEW(parser->parser.arena, (*part)->expr, 1));
    return grammar_constraint(parser, (*part)->expr);
}

static hence_status read_bind(struct sparql_parser *parser, struct pattern **part)
{
    struct lexer *lexer = grammar_lexer(parser);
    TRY(pattern_new(parser, PATTERN_BIND, part));
    TRY(ARENA_NEW(parser->parser.arena, (*part)->expr, 1));
    TRY(lexer_expect(lexer, "("));
    TRY(grammar_expression(parser, (*part)->expr));
    TRY(lexer_expect(lexer, "AS"));
    (*part)->offset = lexer->token.start;
    TRY(grammar_variable(parser, &(*part)->variable));
    return lexer_expect(lexer, ")");
}

static hence_status read_cell(struct sparql_parser *parser, struct pattern *values, size_t *cells)
{
    struct lexer *lexer = grammar_lexer(parser);
    term_id id = ID_NONE;
    if (parser_at_iri(&parser->parser)) {
        TRY(parser_iri(&parser->parser, &id));
    } else if (parser_at_literal(&parser->parser)) {
        TRY(parser_literal(&parser->parser, &id));
    } else {
        TRY(lexer_at(lexer, "UNDEF") ? lexer_next(lexer)
                                     : EXPECTED(lexer, "an IRI, a literal or UNDEF"));
    }
    return ARENA_PUSH(parser->parser.arena, values->rows, *cells, id);
}

static hence_status read_column(struct sparql_parser *parser, struct variable_list *columns)
{
    struct lexer *lexer = grammar_lexer(parser);
    const struct token token = lexer->token;
    uint32_t variable = 0;
    TRY(grammar_variable(parser, &variable));
    for (size_t i = 0; i < columns->count; i++) {
        if (columns->slots[i] == variable) {
            return LEXER_FAIL(HENCE_SYNTAX, lexer, token.start, "VALUES lists ?%.*s twice",
                              TEXT_SHOWN(token.value));
        }
    }
    return ARENA_PUSH(parser->parser.arena, columns->slots, columns->count, variable);
}

hence_status grammar_values(struct sparql_parser *parser, struct pattern **values)
{
    struct lexer *lexer = grammar_lexer(parser);
    bool bracketed = false;
    TRY(pattern_new(parser, PATTERN_VALUES, values));
    struct variable_list *columns = &(*values)->columns;
    TRY(lexer_accept(lexer, "(", &bracketed));
    while (bracketed ? !lexer_at(lexer, ")") : columns->count == 0) {
        TRY(read_column(parser, columns));
    }
    if (bracketed) {
        TRY(lexer_next(lexer));
    }
    TRY(lexer_expect(lexer, "{"));
    for (size_t cells = 0; !lexer_at(lexer, "}"); (*values)->row_count++) {
        if (bracketed) {
            TRY(lexer_expect(lexer, "("));
        }
        for (size_t i = 0; i < columns->count; i++) {
            TRY(read_cell(parser, *values, &cells));
        }
        if (bracketed) {
            TRY(lexer_expect(lexer, ")"));
        }
        TRY(control_check(&parser->parser.txn->control));
    }
    return lexer_next(lexer);
}

static hence_status find_table(struct sparql_parser *parser, struct text name, size_t offset,
                               struct literal *literal)
{
    struct txn *txn = parser->parser.txn;
    struct atom *atom = &literal->atom;
    const struct text own =
        text_starts(name, TEXT(RDFOX)) ? text_after(name, sizeof RDFOX - 1) : name;
    if (text_equal_folded(own, TEXT("SKOLEM")) && atom->arity > 0) {
        literal->kind = LITERAL_BUILTIN;
        literal->builtin = &builtin_skolem;
        return HENCE_OK;
    }
    for (atom->table = TABLE_TRIPLES; atom->table <= TABLE_QUADS; atom->table++) {
        const struct table *graphs = txn_table(txn, atom->table);
        if (text_equal(own, graphs->name) && atom->arity == graphs->arity) {
            return HENCE_OK;
        }
    }
    const hence_status status = catalog_find_table(&txn->catalog, name, atom->arity, &atom->table);
    if (status == STATUS_ABSENT || text_starts(name, TEXT(HIDDEN_TABLE_MARK))) {
        return LEXER_FAIL(HENCE_NOT_FOUND, grammar_lexer(parser), offset,
                          "the store has no table '%.*s' with %u columns; `hence info` lists them",
                          TEXT_SHOWN(name), atom->arity);
    }
    return status;
}

static hence_status find_gaps(struct sparql_parser *parser, const struct atom *atom,
                              struct variable_list *gaps)
{
    struct txn *txn = parser->parser.txn;
    if (txn_is_writable(txn)) {
        TRY(txn_settle(txn));
    }
    for (unsigned column = 0; column < atom->arity; column++) {
        term_id pattern[MAX_ARITY] = {0};
        bool found = false;
        pattern[column] = ID_UNDEF;
        if (!atom->arguments[column].constant) {
            TRY(scan_each(&txn->reader, atom->table, LAYERS_NEW, HENCE_FACTS_EXPLICIT, pattern,
                          note_any_match, &found));
        }
        if (found) {
            TRY(ARENA_PUSH(parser->parser.arena, gaps->slots, gaps->count,
                           atom->arguments[column].variable));
        }
    }
    return HENCE_OK;
}

/* TT name { term ... } */
static hence_status read_tuple(struct sparql_parser *parser, struct pattern **part)
{
    struct lexer *lexer = grammar_lexer(parser);
    struct arena *arena = parser->parser.arena;
    const struct triple_target target = {.use = USE_PATTERN, .block = ++parser->block_count};
    struct literal literal = {.kind = LITERAL_ATOM, .atom.facts = parser->facts};
    struct text name = lexer->token.value;
    TRY(pattern_new(parser, PATTERN_BASIC, part));
    if (lexer->token.kind == TOKEN_WORD || lexer->token.kind == TOKEN_STRING) {
        TRY(lexer_next(lexer));
    } else {
        TRY(parser_at_iri(&parser->parser) ? parser_iri_text(&parser->parser, &name)
                                           : EXPECTED(lexer, "the name of a table"));
        TRY(text_copy(arena, name, &name));
    }
    TRY(lexer_expect(lexer, "{"));
    while (!lexer_at(lexer, "}")) {
        struct argument term;
        if (literal.atom.arity == MAX_ARITY) {
            return LEXER_FAIL(HENCE_LIMIT, lexer, lexer->token.start,
                              "a table may have at most %d columns", MAX_ARITY);
        }
        TRY(grammar_term(parser, &target, &term));
        TRY(ARENA_PUSH(arena, literal.atom.arguments, literal.atom.arity, term));
    }
    TRY(find_table(parser, name, (*part)->offset, &literal));
    if (literal.kind == LITERAL_ATOM && !table_is_graph(literal.atom.table)) {
        TRY(find_gaps(parser, &literal.atom, &(*part)->gaps));
    }
    TRY(ARENA_PUSH(arena, (*part)->body.literals, (*part)->body.count, literal));
    return lexer_next(lexer);
}

static hence_status read_part(struct sparql_parser *parser, struct pattern **part)
{
    static const struct {
        const char *keyword;
        hence_status (*read)(struct sparql_parser *parser, struct pattern **part);
    } kinds[] = {{"OPTIONAL", read_optional}, {"FILTER", read_filter},  {"BIND", read_bind},
                 {"GRAPH", read_graph},       {"MINUS", read_minus},    {"VALUES", grammar_values},
                 {"TT", read_tuple},          {"SERVICE", read_service}};
    struct lexer *lexer = grammar_lexer(parser);
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (lexer_at(lexer, kinds[i].keyword)) {
            TRY(lexer_next(lexer));
            return kinds[i].read(parser, part);
        }
    }
    return lexer_at(lexer, "{") ? read_union(parser, part) : EXPECTED(lexer, "a pattern or '}'");
}

static hence_status read_parts(struct sparql_parser *parser, struct group_builder *builder)
{
    struct lexer *lexer = grammar_lexer(parser);
    struct pattern *part = NULL;
    if (lexer_at(lexer, "SELECT")) {
        TRY(pattern_new(parser, PATTERN_SELECT, &part));
        TRY(grammar_subquery(parser, part));
        return builder_add(parser, builder, part);
    }
    for (;;) {
        const struct triple_target target = {
            .use = USE_PATTERN, .builder = builder, .block = builder->block};
        bool dotted = false;
        TRY(grammar_triples(parser, &target));
        if (lexer_at(lexer, "}")) {
            return HENCE_OK;
        }
        builder->block = lexer_at(lexer, "FILTER") ? builder->block : ++parser->block_count;
        TRY(read_part(parser, &part));
        TRY(builder_add(parser, builder, part));
        TRY(lexer_accept(lexer, ".", &dotted));
    }
}

hence_status grammar_group(struct sparql_parser *parser, struct pattern **group)
{
    struct lexer *lexer = grammar_lexer(parser);
    struct select *aggregating = parser->aggregating;
    struct group_builder builder;
    TRY(parser_enter(&parser->parser));
    TRY(builder_start(parser, &builder));
    *group = builder.group;
    TRY(lexer_expect(lexer, "{"));
    parser->aggregating = NULL;
    TRY(read_parts(parser, &builder));
    parser->aggregating = aggregating;
    parser_leave(&parser->parser);
    return lexer_expect(lexer, "}");
}
