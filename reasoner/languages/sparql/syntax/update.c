/* Update operations. Those that manage graphs turn into deletions and insertions by pattern. */
#include "reasoner/languages/sparql/syntax/analysis.h"
#include "reasoner/languages/sparql/syntax/grammar.h"

static hence_status read_silent(struct sparql_parser *parser, struct operation *operation)
{
    TRY(lexer_next(grammar_lexer(parser)));
    return lexer_accept(grammar_lexer(parser), "SILENT", &operation->silent);
}

static hence_status read_iri(struct sparql_parser *parser, struct text *iri, term_id *id)
{
    TRY(parser_iri_text(&parser->parser, iri));
    TRY(text_copy(parser->parser.arena, *iri, iri));
    return id ? dictionary_iri(&parser->parser.txn->reader, *iri, id) : HENCE_OK;
}

static hence_status read_load(struct sparql_parser *parser, struct operation *operation)
{
    struct lexer *lexer = grammar_lexer(parser);
    bool into = false;
    operation->kind = OPERATION_LOAD;
    TRY(read_silent(parser, operation));
    TRY(read_iri(parser, &operation->document, NULL));
    TRY(lexer_accept(lexer, "INTO", &into));
    if (into) {
        TRY(lexer_expect(lexer, "GRAPH"));
    }
    return into ? read_iri(parser, &operation->graph, NULL) : HENCE_OK;
}

/* A pattern for every fact of a graph, which is null for the default graph. */
static hence_status match_graph(struct sparql_parser *parser, const struct argument *graph,
                                hence_facts facts, struct pattern **pattern)
{
    struct group_builder builder;
    struct argument triple[3];
    TRY(builder_start(parser, &builder));
    parser->graph = graph;
    parser->facts = facts;
    const hence_status status = builder_add_any_triple(parser, &builder, triple);
    parser->graph = NULL;
    parser->facts = parser->request->facts;
    *pattern = builder.basic;
    return status;
}

/* Adds a branch to the operation's pattern for the graph's explicit facts, and gives its atom. */
static hence_status visit_graph(struct sparql_parser *parser, struct operation *operation,
                                const struct argument *graph, bool deletes, struct atom *atom)
{
    struct quad_template *deleted = &operation->deleted;
    struct pattern *branch = NULL;
    if (!operation->where) {
        TRY(pattern_new(parser, PATTERN_UNION, &operation->where));
    }
    TRY(match_graph(parser, graph, HENCE_FACTS_EXPLICIT, &branch));
    *atom = branch->body.literals[0].atom;
    if (deletes) {
        TRY(ARENA_PUSH(parser->parser.arena, deleted->atoms, deleted->count, *atom));
    }
    return pattern_add_part(parser, operation->where, branch);
}

static hence_status read_clear(struct sparql_parser *parser, struct operation *operation)
{
    struct lexer *lexer = grammar_lexer(parser);
    struct argument graph = {0};
    struct atom atom;
    TRY(read_silent(parser, operation));
    const bool own = lexer_at(lexer, "ALL") || lexer_at(lexer, "DEFAULT");
    const bool named = lexer_at(lexer, "ALL") || lexer_at(lexer, "NAMED");
    TRY(own || named || lexer_at(lexer, "GRAPH") ? lexer_next(lexer)
                                                 : EXPECTED(lexer, "GRAPH, DEFAULT, NAMED or ALL"));
    if (own) {
        TRY(visit_graph(parser, operation, NULL, true, &atom));
    }
    if (own && !named) {
        return HENCE_OK;
    }
    TRY(named ? grammar_fresh_variable(parser, &graph)
              : parser_iri(&parser->parser, &graph.constant));
    return visit_graph(parser, operation, &graph, true, &atom);
}

static hence_status read_create(struct sparql_parser *parser, struct operation *operation)
{
    struct argument graph = {0};
    operation->kind = OPERATION_CREATE;
    TRY(read_silent(parser, operation));
    TRY(lexer_expect(grammar_lexer(parser), "GRAPH"));
    TRY(read_iri(parser, &operation->graph, &graph.constant));
    return match_graph(parser, &graph, HENCE_FACTS_ALL, &operation->source);
}

/* Leaves `graph` without a constant for the default graph. */
static hence_status read_graph_or_default(struct sparql_parser *parser, struct text *iri,
                                          struct argument *graph)
{
    struct lexer *lexer = grammar_lexer(parser);
    bool spelt = false;
    *graph = (struct argument){0};
    if (lexer_at(lexer, "DEFAULT")) {
        return lexer_next(lexer);
    }
    TRY(lexer_accept(lexer, "GRAPH", &spelt));
    return read_iri(parser, iri, &graph->constant);
}

static hence_status read_transfer(struct sparql_parser *parser, struct operation *operation)
{
    struct arena *arena = parser->parser.arena;
    const bool replaces = !grammar_at(parser, "ADD");
    const bool moves = grammar_at(parser, "MOVE");
    struct argument from;
    struct argument to;
    struct text to_name;
    struct atom atom;
    struct atom copy;
    TRY(read_silent(parser, operation));
    TRY(read_graph_or_default(parser, &operation->graph, &from));
    TRY(lexer_expect(grammar_lexer(parser), "TO"));
    TRY(read_graph_or_default(parser, &to_name, &to));
    if (from.constant == to.constant) {
        return HENCE_OK;
    }
    if (from.constant) {
        operation->kind = OPERATION_TRANSFER;
        TRY(match_graph(parser, &from, HENCE_FACTS_ALL, &operation->source));
    }
    if (replaces) {
        TRY(visit_graph(parser, operation, to.constant ? &to : NULL, true, &atom));
    }
    TRY(visit_graph(parser, operation, from.constant ? &from : NULL, moves, &atom));
    TRY(atom_of_triple(arena, atom.arguments, to.constant ? &to : NULL, &copy));
    return ARENA_PUSH(arena, operation->inserted.atoms, operation->inserted.count, copy);
}

static hence_status read_quads(struct sparql_parser *parser, enum triple_use use,
                               const struct argument *graph, struct operation *operation)
{
    const bool deletes = use == USE_DELETE || use == USE_DELETE_DATA;
    const struct triple_target target = {
        .use = use, .output = deletes ? &operation->deleted : &operation->inserted, .graph = graph};
    return grammar_template(parser, target, true);
}

static hence_status read_delete_where(struct sparql_parser *parser, struct operation *operation)
{
    struct lexer *lexer = grammar_lexer(parser);
    TRY(lexer_next(lexer));
    const struct lexer start = *lexer;
    TRY(read_quads(parser, USE_DELETE, NULL, operation));
    *lexer = start;
    TRY(grammar_dataset(parser, "USING"));
    return grammar_group(parser, &operation->where);
}

/* Reads on from after the first DELETE or INSERT. */
static hence_status read_templates(struct sparql_parser *parser, bool deletes,
                                   const struct argument *with, struct operation *operation)
{
    struct lexer *lexer = grammar_lexer(parser);
    const hence_request *request = parser->request;
    bool inserts = !deletes;
    if (deletes) {
        TRY(read_quads(parser, USE_DELETE, with, operation));
        TRY(lexer_accept(lexer, "INSERT", &inserts));
    }
    if (inserts) {
        TRY(read_quads(parser, USE_INSERT, with, operation));
    }
    if ((with || lexer_at(lexer, "USING")) &&
        (request->default_graph_count || request->named_graph_count)) {
        return LEXER_FAIL(HENCE_INVALID, lexer, operation->offset,
                          "WITH and USING cannot be combined with graphs that the request names");
    }
    TRY(grammar_dataset(parser, "USING"));
    struct id_set *defaults = &parser->dataset.defaults;
    if (with && !defaults->given) {
        TRY(ARENA_PUSH(parser->parser.arena, defaults->ids, defaults->count, with->constant));
    }
    TRY(lexer_expect(lexer, "WHERE"));
    return grammar_group(parser, &operation->where);
}

static hence_status read_modify(struct sparql_parser *parser, struct operation *operation)
{
    struct lexer *lexer = grammar_lexer(parser);
    struct argument with = {0};
    if (lexer_at(lexer, "WITH")) {
        TRY(lexer_next(lexer));
        TRY(parser_iri(&parser->parser, &with.constant));
    }
    const bool deletes = lexer_at(lexer, "DELETE");
    TRY(deletes || lexer_at(lexer, "INSERT") ? lexer_next(lexer)
                                             : EXPECTED(lexer, "DELETE or INSERT"));
    if (!with.constant && lexer_at(lexer, "DATA")) {
        TRY(lexer_next(lexer));
        return read_quads(parser, deletes ? USE_DELETE_DATA : USE_INSERT_DATA, NULL, operation);
    }
    return !with.constant && deletes && lexer_at(lexer, "WHERE")
               ? read_delete_where(parser, operation)
               : read_templates(parser, deletes, with.constant ? &with : NULL, operation);
}

static hence_status read_operation(struct sparql_parser *parser, struct operation *operation)
{
    static const struct {
        const char *keyword;
        hence_status (*read)(struct sparql_parser *parser, struct operation *operation);
    } kinds[] = {{"INSERT", read_modify}, {"DELETE", read_modify}, {"WITH", read_modify},
                 {"LOAD", read_load},     {"CLEAR", read_clear},   {"DROP", read_clear},
                 {"CREATE", read_create}, {"ADD", read_transfer},  {"COPY", read_transfer},
                 {"MOVE", read_transfer}};
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (grammar_at(parser, kinds[i].keyword)) {
            return kinds[i].read(parser, operation);
        }
    }
    return EXPECTED(grammar_lexer(parser), "an update operation, such as INSERT or DELETE");
}

hence_status grammar_update(struct sparql_parser *parser, struct update *update)
{
    struct lexer *lexer = grammar_lexer(parser);
    *update = (struct update){0};
    for (;;) {
        TRY(grammar_prologue(parser));
        if (lexer->token.kind == TOKEN_END) {
            return HENCE_OK;
        }
        struct operation operation = {.offset = lexer->token.start};
        const struct analysis analysis = {&parser->parser, &operation.variables};
        parser->variables = (struct variable_names){0};
        parser->dataset = (struct dataset){0};
        parser->scope = ++parser->scope_count;
        TRY(read_operation(parser, &operation));
        operation.variables = parser->variables;
        if (operation.where) {
            TRY(analyse_pattern(&analysis, operation.where));
        }
        if (operation.source) {
            TRY(analyse_pattern(&analysis, operation.source));
        }
        TRY(ARENA_PUSH(parser->parser.arena, update->operations, update->count, operation));
        if (lexer->token.kind != TOKEN_END) {
            TRY(lexer_expect(lexer, ";"));
        }
    }
}
