/* The four query forms, and solution modifiers. */
#include "reasoner/languages/sparql/syntax/analysis.h"
#include "reasoner/languages/sparql/syntax/grammar.h"

static void start_select(struct sparql_parser *parser, struct select *select)
{
    *select = (struct select){.first_variable = parser->variables.count,
                              .offset = grammar_lexer(parser)->token.start,
                              .limit = NO_LIMIT};
}

/* Reads "(expression AS ?variable)". Where the name is optional and absent, there is none yet. */
static hence_status read_assignment(struct sparql_parser *parser, bool must_name,
                                    struct projection *projection)
{
    struct lexer *lexer = grammar_lexer(parser);
    TRY(ARENA_NEW(parser->parser.arena, projection->expr, 1));
    TRY(lexer_next(lexer));
    TRY(grammar_expression(parser, projection->expr));
    if (must_name || lexer_at(lexer, "AS")) {
        TRY(lexer_expect(lexer, "AS"));
        TRY(grammar_variable(parser, &projection->variable));
    }
    return lexer_expect(lexer, ")");
}

static hence_status read_projection(struct sparql_parser *parser, struct select *select)
{
    struct projection projection = {.offset = grammar_lexer(parser)->token.start};
    TRY(grammar_at(parser, "(") ? read_assignment(parser, true, &projection)
                                : grammar_variable(parser, &projection.variable));
    for (size_t i = 0; i < select->projection_count && !projection.expr; i++) {
        if (select->projections[i].variable == projection.variable) {
            return HENCE_OK;
        }
    }
    return ARENA_PUSH(parser->parser.arena, select->projections, select->projection_count,
                      projection);
}

static hence_status read_select_clause(struct sparql_parser *parser, struct select *select)
{
    struct lexer *lexer = grammar_lexer(parser);
    TRY(lexer_next(lexer));
    select->distinct = lexer_at(lexer, "DISTINCT") || lexer_at(lexer, "REDUCED");
    if (select->distinct) {
        TRY(lexer_next(lexer));
    }
    select->offset = lexer->token.start;
    TRY(lexer_accept(lexer, "*", &select->star));
    parser->aggregating = select;
    while (!select->star && (grammar_at_variable(parser) || lexer_at(lexer, "("))) {
        TRY(read_projection(parser, select));
    }
    parser->aggregating = NULL;
    return select->star || select->projection_count
               ? HENCE_OK
               : EXPECTED(lexer, "'*', a variable or (expression AS ?variable)");
}

static bool at_condition(const struct sparql_parser *parser)
{
    static const char *const followers[] = {"HAVING", "ORDER", "LIMIT", "OFFSET", "VALUES"};
    for (size_t i = 0; i < COUNT_OF(followers); i++) {
        if (grammar_at(parser, followers[i])) {
            return false;
        }
    }
    return grammar_at_variable(parser) || grammar_at(parser, "(") ||
           parser_at_iri(&parser->parser) || parser->parser.lexer.token.kind == TOKEN_WORD;
}

static hence_status read_condition(struct sparql_parser *parser, struct expr *expr)
{
    *expr = (struct expr){.kind = EXPR_VARIABLE};
    return grammar_at_variable(parser) ? grammar_variable(parser, &expr->variable)
                                       : grammar_constraint(parser, expr);
}

static hence_status read_group_key(struct sparql_parser *parser, struct select *select)
{
    struct projection key = {.variable = NO_VARIABLE, .offset = grammar_lexer(parser)->token.start};
    if (grammar_at(parser, "(")) {
        TRY(read_assignment(parser, false, &key));
    } else {
        TRY(ARENA_NEW(parser->parser.arena, key.expr, 1));
        TRY(read_condition(parser, key.expr));
    }
    if (key.expr->kind == EXPR_VARIABLE &&
        (key.variable == NO_VARIABLE || key.variable == key.expr->variable)) {
        key.variable = key.expr->variable;
        key.expr = NULL;
    } else if (key.variable == NO_VARIABLE) {
        struct argument fresh;
        TRY(grammar_fresh_variable(parser, &fresh));
        key.variable = fresh.variable;
    }
    select->grouped = true;
    return ARENA_PUSH(parser->parser.arena, select->keys, select->key_count, key);
}

static hence_status read_having(struct sparql_parser *parser, struct select *select)
{
    struct expr expr;
    TRY(grammar_constraint(parser, &expr));
    return ARENA_PUSH(parser->parser.arena, select->having, select->having_count, expr);
}

static hence_status read_order_key(struct sparql_parser *parser, struct select *select)
{
    struct lexer *lexer = grammar_lexer(parser);
    struct order_key key = {.descending = lexer_at(lexer, "DESC")};
    if (key.descending || lexer_at(lexer, "ASC")) {
        TRY(lexer_next(lexer));
        if (!lexer_at(lexer, "(")) {
            TRY(EXPECTED(lexer, "'('"));
        }
    }
    TRY(read_condition(parser, &key.expr));
    return ARENA_PUSH(parser->parser.arena, select->order, select->order_count, key);
}

static hence_status read_conditions(struct sparql_parser *parser, struct select *select,
                                    const char *keyword,
                                    hence_status (*read)(struct sparql_parser *, struct select *))
{
    struct lexer *lexer = grammar_lexer(parser);
    if (!lexer_at(lexer, keyword)) {
        return HENCE_OK;
    }
    TRY(lexer_next(lexer));
    if (read != read_having) {
        TRY(lexer_expect(lexer, "BY"));
    }
    do {
        TRY(read(parser, select));
    } while (at_condition(parser));
    return HENCE_OK;
}

/* Reads the keyword and its number if they are there. No result has 2^62 rows. */
static hence_status read_count(struct lexer *lexer, const char *keyword, uint64_t *count)
{
    if (!lexer_at(lexer, keyword)) {
        return HENCE_OK;
    }
    TRY(lexer_next(lexer));
    const struct text digits = lexer->token.value;
    if (lexer->token.kind != TOKEN_INTEGER || digits.data[0] == '+' || digits.data[0] == '-') {
        return EXPECTED(lexer, "a whole number without a sign");
    }
    *count = 0;
    for (size_t i = 0; i < digits.size && *count < (uint64_t)1 << 59; i++) {
        *count = *count * 10 + (uint64_t)(digits.data[i] - '0');
    }
    return lexer_next(lexer);
}

static hence_status read_trailing_values(struct sparql_parser *parser, struct select *select)
{
    struct pattern *values = NULL;
    struct group_builder both;
    TRY(lexer_next(grammar_lexer(parser)));
    TRY(grammar_values(parser, &values));
    if (select->grouped || select->having_count) {
        select->values = values;
        return HENCE_OK;
    }
    TRY(builder_start(parser, &both));
    TRY(builder_add(parser, &both, select->where));
    select->where = both.group;
    return builder_add(parser, &both, values);
}

static hence_status read_modifiers(struct sparql_parser *parser, struct select *select)
{
    struct lexer *lexer = grammar_lexer(parser);
    TRY(read_conditions(parser, select, "GROUP", read_group_key));
    parser->aggregating = select;
    TRY(read_conditions(parser, select, "HAVING", read_having));
    TRY(read_conditions(parser, select, "ORDER", read_order_key));
    parser->aggregating = NULL;
    const bool limit_first = lexer_at(lexer, "LIMIT");
    TRY(read_count(lexer, "LIMIT", &select->limit));
    TRY(read_count(lexer, "OFFSET", &select->skip));
    if (!limit_first) {
        TRY(read_count(lexer, "LIMIT", &select->limit));
    }
    return lexer_at(lexer, "VALUES") ? read_trailing_values(parser, select) : HENCE_OK;
}

static hence_status read_where(struct sparql_parser *parser, struct select *select)
{
    bool spelt = false;
    TRY(lexer_accept(grammar_lexer(parser), "WHERE", &spelt));
    return grammar_group(parser, &select->where);
}

/* Pairs each variable that the subquery may project with the one of its name outside. */
static hence_status find_twins(struct sparql_parser *parser, struct pattern *pattern)
{
    const struct select *select = pattern->select;
    const uint32_t own = select->end_variable - select->first_variable;
    TRY(ARENA_NEW(parser->parser.arena, pattern->columns.slots, own));
    for (size_t i = 0; i < (select->star ? own : select->projection_count); i++) {
        const uint32_t inner =
            select->star ? select->first_variable + (uint32_t)i : select->projections[i].variable;
        const struct text name = parser->variables.names[inner];
        uint32_t *twin = &pattern->columns.slots[inner - select->first_variable];
        if (name.size) {
            TRY(grammar_named_variable(parser, name, twin));
        }
    }
    return HENCE_OK;
}

hence_status grammar_subquery(struct sparql_parser *parser, struct pattern *pattern)
{
    const uint32_t outer = parser->scope;
    TRY(ARENA_NEW(parser->parser.arena, pattern->select, 1));
    struct select *select = pattern->select;
    start_select(parser, select);
    parser->scope = ++parser->scope_count;
    if (pattern->kind == PATTERN_SERVICE) {
        select->star = true;
        TRY(grammar_group(parser, &select->where));
    } else {
        TRY(read_select_clause(parser, select));
        TRY(read_where(parser, select));
        TRY(read_modifiers(parser, select));
    }
    select->end_variable = parser->variables.count;
    parser->scope = outer;
    return find_twins(parser, pattern);
}

static hence_status read_construct(struct sparql_parser *parser, struct query *query)
{
    struct lexer *lexer = grammar_lexer(parser);
    const struct triple_target target = {.use = USE_INSERT, .output = &query->constructed};
    TRY(lexer_next(lexer));
    if (lexer_at(lexer, "{")) {
        TRY(grammar_template(parser, target, false));
        TRY(grammar_dataset(parser, "FROM"));
        return read_where(parser, &query->select);
    }
    TRY(grammar_dataset(parser, "FROM"));
    TRY(lexer_expect(lexer, "WHERE"));
    const struct lexer start = *lexer;
    TRY(grammar_template(parser, target, false));
    *lexer = start;
    return grammar_group(parser, &query->select.where);
}

static hence_status read_described(struct sparql_parser *parser, struct query *query)
{
    term_id iri = ID_NONE;
    if (grammar_at_variable(parser)) {
        return read_projection(parser, &query->select);
    }
    TRY(parser_at_iri(&parser->parser)
            ? parser_iri(&parser->parser, &iri)
            : EXPECTED(grammar_lexer(parser), "'*', a variable or an IRI"));
    return ARENA_PUSH(parser->parser.arena, query->described, query->described_count, iri);
}

static hence_status read_describe(struct sparql_parser *parser, struct query *query)
{
    struct lexer *lexer = grammar_lexer(parser);
    struct select *select = &query->select;
    struct group_builder builder;
    struct argument triple[3];
    TRY(lexer_next(lexer));
    TRY(lexer_accept(lexer, "*", &select->star));
    for (bool more = !select->star; more;) {
        TRY(read_described(parser, query));
        more = grammar_at_variable(parser) || parser_at_iri(&parser->parser);
    }
    TRY(grammar_dataset(parser, "FROM"));
    TRY(builder_start(parser, &builder));
    TRY(builder_add_any_triple(parser, &builder, triple));
    query->description = builder.basic;
    for (unsigned i = 0; i < 3; i++) {
        TRY(ARENA_PUSH(parser->parser.arena, query->triple.slots, query->triple.count,
                       triple[i].variable));
    }
    return lexer_at(lexer, "WHERE") || lexer_at(lexer, "{")
               ? read_where(parser, select)
               : pattern_new(parser, PATTERN_GROUP, &select->where);
}

static hence_status read_form(struct sparql_parser *parser, struct query *query)
{
    struct lexer *lexer = grammar_lexer(parser);
    if (lexer_at(lexer, "CONSTRUCT")) {
        query->form = FORM_CONSTRUCT;
        return read_construct(parser, query);
    }
    if (lexer_at(lexer, "DESCRIBE")) {
        query->form = FORM_DESCRIBE;
        return read_describe(parser, query);
    }
    if (lexer_at(lexer, "ASK")) {
        query->form = FORM_ASK;
        TRY(lexer_next(lexer));
    } else {
        TRY(lexer_at(lexer, "SELECT") ? read_select_clause(parser, &query->select)
                                      : EXPECTED(lexer, "SELECT, ASK, CONSTRUCT or DESCRIBE"));
    }
    TRY(grammar_dataset(parser, "FROM"));
    return read_where(parser, &query->select);
}

hence_status grammar_query(struct sparql_parser *parser, struct query *query)
{
    struct lexer *lexer = grammar_lexer(parser);
    const struct analysis analysis = {&parser->parser, &query->variables};
    *query = (struct query){.form = FORM_SELECT};
    TRY(grammar_prologue(parser));
    start_select(parser, &query->select);
    TRY(read_form(parser, query));
    TRY(read_modifiers(parser, &query->select));
    if (lexer->token.kind != TOKEN_END) {
        TRY(EXPECTED(lexer, "the end of the query"));
    }
    query->select.end_variable = parser->variables.count;
    query->variables = parser->variables;
    if (query->description) {
        TRY(analyse_pattern(&analysis, query->description));
    }
    return analyse_select(&analysis, &query->select);
}
