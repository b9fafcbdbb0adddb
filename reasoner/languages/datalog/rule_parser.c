/* A recursive-descent parser of atoms and rule bodies, with each production above its function.
 * Keywords may be in any case. Variable, Blank, Iri, RdfLiteral, Word and String are tokens, and
 * Expression, Primary and AggregateCall are those of the common expression parser. */
#include "reasoner/languages/datalog/rule_parser.h"

#include "reasoner/evaluate/expr/builtin.h"
#include "reasoner/evaluate/functions/lists.h"

static const char *const symbols[] = {":-", "^^", "&&", "||", "!=", "<=", ">=", NULL};

const struct dialect datalog_dialect = {.line_comment = "#", .symbols = symbols};

void rule_parser_free(struct rule_parser *parser)
{
    parser_free(&parser->parser);
    free(parser->bindings.items);
    keymap_free(&parser->undefined_tables);
}

static struct lexer *lexer_of(struct rule_parser *parser)
{
    return &parser->parser.lexer;
}

static hence_status new_variable(struct rule_parser *parser, struct text name, uint32_t *variable)
{
    struct rule *rule = &parser->rule;
    if (rule->variable_count == MAX_RULE_VARIABLES) {
        return LEXER_FAIL(HENCE_LIMIT, lexer_of(parser), lexer_of(parser)->token.start,
                          "a rule may have at most %d variables", MAX_RULE_VARIABLES);
    }
    *variable = rule->variable_count;
    return ARENA_PUSH(parser->parser.arena, rule->names, rule->variable_count, name);
}

static hence_status find_variable(void *context, struct text name, uint32_t *variable)
{
    struct rule_parser *parser = context;
    size_t at = parser->bindings.count;
    for (; at > 0 && parser->bindings.items[at - 1].name.size; at--) {
        if (text_equal(parser->bindings.items[at - 1].name, name)) {
            *variable = parser->bindings.items[at - 1].variable;
            return HENCE_OK;
        }
    }
    /* A new name goes below the local names of any open negation, so that it outlasts them. */
    TRY(new_variable(parser, name, variable));
    TRY(VECTOR_RESERVE(parser->bindings, 1));
    struct binding *place = &parser->bindings.items[at];
    memmove(place + 1, place, (parser->bindings.count++ - at) * sizeof *place);
    *place = (struct binding){name, *variable};
    return HENCE_OK;
}

static hence_status parse_variable(struct rule_parser *parser, uint32_t *variable)
{
    struct lexer *lexer = lexer_of(parser);
    TRY(lexer->token.kind == TOKEN_VARIABLE ? find_variable(parser, lexer->token.value, variable)
                                            : EXPECTED(lexer, "a variable"));
    return lexer_next(lexer);
}

static hence_status parse_blank(struct rule_parser *parser, term_id *id)
{
    struct lexer *lexer = lexer_of(parser);
    const struct term term = {.kind = TERM_BLANK, .text = lexer->token.value};
    TRY(parser->loader ? loader_blank(parser->loader, term.text, id)
                       : dictionary_find(&parser->parser.txn->reader, &term, id));
    if (*id == ID_NONE) {
        return LEXER_FAIL(HENCE_NOT_FOUND, lexer, lexer->token.start,
                          "the store has no blank node _:%.*s", TEXT_SHOWN(term.text));
    }
    return lexer_next(lexer);
}

static bool at_term(const struct rule_parser *parser)
{
    const enum token_kind kind = parser->parser.lexer.token.kind;
    return kind == TOKEN_VARIABLE || kind == TOKEN_BLANK || parser_at_iri(&parser->parser) ||
           parser_at_literal(&parser->parser);
}

/* PlainTerm ::= 'a' | Variable | Blank | Iri | RdfLiteral */
static hence_status parse_plain_term(struct rule_parser *parser, struct argument *term)
{
    struct lexer *lexer = lexer_of(parser);
    *term = (struct argument){0};
    if (lexer->token.kind == TOKEN_WORD && text_equal(lexer->token.value, TEXT("a"))) {
        term->constant = ID_RDF_TYPE;
        return lexer_next(lexer);
    }
    if (!at_term(parser)) {
        return EXPECTED(lexer, "a variable, an IRI or a literal");
    }
    if (lexer->token.kind == TOKEN_VARIABLE) {
        return parse_variable(parser, &term->variable);
    }
    if (lexer->token.kind == TOKEN_BLANK) {
        return parse_blank(parser, &term->constant);
    }
    return parser_at_iri(&parser->parser) ? parser_iri(&parser->parser, &term->constant)
                                          : parser_literal(&parser->parser, &term->constant);
}

/* Part ::= Term, which may have no variable */
static hence_status parse_part(struct rule_parser *parser, term_id *part)
{
    const size_t start = lexer_of(parser)->token.start;
    struct argument term;
    TRY(parser_enter(&parser->parser));
    TRY(parse_term(parser, &term));
    parser_leave(&parser->parser);
    *part = term.constant;
    return *part ? HENCE_OK
                 : LEXER_FAIL(HENCE_INVALID, lexer_of(parser), start,
                              "a fact may not have a variable");
}

/* Compound ::= Iri '(' Part (',' Part)* ')'
 *            | '[' (Part (',' Part)* ('|' Part)?)? ']'
 *
 * It starts at the bracket. `*id` is the functor, or ID_NONE for a list, and becomes the term. */
static hence_status parse_compound(struct rule_parser *parser, term_id *id)
{
    struct lexer *lexer = lexer_of(parser);
    struct reader *reader = &parser->parser.txn->reader;
    term_id *parts = NULL;
    size_t count = 0;
    TRY(ARENA_PUSH(parser->parser.arena, parts, count, *id));
    TRY(lexer_next(lexer));
    for (bool more = *id || !lexer_at(lexer, "]"); more;) {
        term_id part = ID_NONE;
        TRY(parse_part(parser, &part));
        TRY(ARENA_PUSH(parser->parser.arena, parts, count, part));
        TRY(lexer_accept(lexer, ",", &more));
    }
    if (*id) {
        TRY(lexer_expect(lexer, ")"));
        return dictionary_compound(reader, parts, count, true, id);
    }
    term_id tail = ID_RDF_NIL;
    bool has_tail = false;
    TRY(lexer_accept(lexer, "|", &has_tail));
    if (has_tail) {
        TRY(parse_part(parser, &tail));
    }
    TRY(lexer_expect(lexer, "]"));
    return list_make(reader, parts + 1, count - 1, tail, id);
}

/* Term ::= PlainTerm | Compound
 *
 * Only a fact that is asked about may have a compound, as explanations write them. */
hence_status parse_term(struct rule_parser *parser, struct argument *term)
{
    struct lexer *lexer = lexer_of(parser);
    const bool is_name = parser_at_iri(&parser->parser);
    if (!parser->loader && lexer_at(lexer, "[")) {
        *term = (struct argument){0};
        return parse_compound(parser, &term->constant);
    }
    TRY(parse_plain_term(parser, term));
    return !parser->loader && is_name && lexer_at(lexer, "(")
               ? parse_compound(parser, &term->constant)
               : HENCE_OK;
}

/* Arguments ::= Term (',' Term)*
 *
 * It reads the brackets around them too, of which `close` is the second. */
static hence_status parse_arguments(struct rule_parser *parser, const char *close,
                                    struct atom *atom)
{
    struct lexer *lexer = lexer_of(parser);
    *atom = (struct atom){0};
    TRY(lexer_next(lexer));
    for (bool more = true; more;) {
        struct argument term;
        if (atom->arity == MAX_ARITY) {
            return LEXER_FAIL(HENCE_LIMIT, lexer, lexer->token.start,
                              "an atom may have at most %d arguments", MAX_ARITY);
        }
        TRY(parse_term(parser, &term));
        TRY(ARENA_PUSH(parser->parser.arena, atom->arguments, atom->arity, term));
        TRY(lexer_accept(lexer, ",", &more));
    }
    return lexer_expect(lexer, close);
}

/* Graph ::= Term? */
static hence_status finish_triple(struct rule_parser *parser,
                                  const struct argument triple[static 3], struct atom *atom)
{
    struct lexer *lexer = lexer_of(parser);
    struct argument graph;
    const bool in_graph = at_term(parser);
    const size_t end = lexer->previous_end;
    if (in_graph) {
        TRY(parse_term(parser, &graph));
    }
    if (in_graph && (lexer_at(lexer, "[") || lexer_at(lexer, "("))) {
        return LEXER_FAIL(HENCE_SYNTAX, lexer, end, "a '.' or a ',' is missing after this atom");
    }
    return atom_of_triple(parser->parser.arena, triple, in_graph ? &graph : NULL, atom);
}

/* Turns one argument into a class atom, and two into a property atom. */
static hence_status name_triple(struct rule_parser *parser, term_id name, struct atom *atom)
{
    const struct argument *given = atom->arguments;
    const bool is_class = atom->arity == 1;
    const struct argument triple[] = {given[0], constant_argument(is_class ? ID_RDF_TYPE : name),
                                      is_class ? constant_argument(name) : given[1]};
    return finish_triple(parser, triple, atom);
}

static hence_status name_table(struct rule_parser *parser, struct text name, size_t start,
                               bool in_head, struct atom *atom)
{
    struct txn *txn = parser->parser.txn;
    for (table_id graph = TABLE_TRIPLES; graph <= TABLE_QUADS; graph++) {
        const struct text own =
            text_starts(name, TEXT(RDFOX)) ? text_after(name, sizeof RDFOX - 1) : name;
        if (text_equal(own, txn_table(txn, graph)->name) &&
            atom->arity == txn_table(txn, graph)->arity) {
            atom->table = graph;
            return HENCE_OK;
        }
    }
    /* Rules may keep intermediate results in hidden tables, but only under "aux:". */
    if (text_starts(name, TEXT(HIDDEN_TABLE_MARK)) &&
        !text_starts(name, TEXT(HIDDEN_TABLE_MARK "aux:"))) {
        return LEXER_FAIL(HENCE_INVALID, lexer_of(parser), start,
                          "table names that start with '%s' are reserved", HIDDEN_TABLE_MARK);
    }
    if (!parser->loader) {
        const hence_status found =
            catalog_find_table(&txn->catalog, name, atom->arity, &atom->table);
        return found == STATUS_ABSENT ? LEXER_FAIL(HENCE_NOT_FOUND, lexer_of(parser), start,
                                                   "there is no table %.*s with %u columns",
                                                   TEXT_SHOWN(name), atom->arity)
                                      : found;
    }
    const size_t known = txn->catalog.tables.count;
    TRY(catalog_table(&txn->catalog, name, atom->arity, &atom->table));
    const uint64_t key = atom->table;
    size_t number = keymap_find(&parser->undefined_tables, &key);
    if (atom->table >= known) {
        TRY(keymap_add(&parser->undefined_tables, &key, &number));
    }
    if (number != KEYMAP_ABSENT && (in_head || atom->table >= known)) {
        *keymap_value(&parser->undefined_tables, number) = in_head ? 0 : start + 1;
    }
    return HENCE_OK;
}

/* RoundAtom ::= ('SKOLEM' | Word | String | Iri) '(' Arguments ')'
 *             | Iri '(' Term (',' Term)? ')' Graph
 *
 * It starts at the bracket. Unless a table has that name and arity, an IRI with up to three
 * arguments is the older spelling of an atom of a class, of a property or in a named graph. */
static hence_status parse_round(struct rule_parser *parser, struct text name, term_id iri,
                                size_t start, bool in_head, struct literal *literal)
{
    struct atom *atom = &literal->atom;
    TRY(parse_arguments(parser, ")", atom));
    if (iri == ID_RDFOX_SKOLEM || (!iri && text_equal_folded(name, TEXT("SKOLEM")))) {
        literal->kind = LITERAL_BUILTIN;
        literal->builtin = &builtin_skolem;
        return in_head ? LEXER_FAIL(HENCE_INVALID, lexer_of(parser), start,
                                    "SKOLEM belongs in a rule's body")
                       : HENCE_OK;
    }
    const hence_status found =
        catalog_find_table(&parser->parser.txn->catalog, name, atom->arity, &atom->table);
    TRY(status_allow(found, STATUS_ABSENT));
    if (!iri || found == HENCE_OK || atom->arity > 3 ||
        text_equal(name, TEXT(RDFOX "DefaultTriples"))) {
        return name_table(parser, name, start, in_head, atom);
    }
    const struct argument graph = constant_argument(iri);
    return atom->arity == 3 ? atom_of_triple(parser->parser.arena, atom->arguments, &graph, atom)
                            : name_triple(parser, iri, atom);
}

/* Atom ::= '[' Term ',' Term ',' Term ']' Graph
 *        | Iri '[' Term (',' Term)? ']' Graph
 *        | RoundAtom */
static hence_status parse_atom(struct rule_parser *parser, bool in_head, struct literal *literal)
{
    struct lexer *lexer = lexer_of(parser);
    const struct token first = lexer->token;
    struct atom *atom = &literal->atom;
    struct text name = first.value;
    term_id iri = ID_NONE;
    literal->kind = LITERAL_ATOM;
    if (parser_at_iri(&parser->parser)) {
        TRY(parser_iri_text(&parser->parser, &name));
        TRY(text_copy(parser->parser.arena, name, &name));
        TRY(dictionary_iri(&parser->parser.txn->reader, name, &iri));
    } else if (first.kind == TOKEN_WORD || first.kind == TOKEN_STRING) {
        TRY(lexer_next(lexer));
        if (!lexer_at(lexer, "(")) {
            TRY(EXPECTED(lexer, "'(' after a table's name"));
        }
    } else if (!lexer_at(lexer, "[")) {
        return EXPECTED(lexer, "an atom");
    }
    if (lexer_at(lexer, "(")) {
        return parse_round(parser, name, iri, first.start, in_head, literal);
    }
    TRY(lexer_at(lexer, "[") ? parse_arguments(parser, "]", atom) : EXPECTED(lexer, "'['"));
    if (iri ? atom->arity > 2 : atom->arity != 3) {
        return LEXER_FAIL(HENCE_SYNTAX, lexer, first.start,
                          "an atom is written [s, p, o], property[s, o] or Class[s]");
    }
    return iri ? name_triple(parser, iri, atom) : finish_triple(parser, atom->arguments, atom);
}

/* Head ::= Atom, other than SKOLEM */
hence_status parse_head(struct rule_parser *parser, struct atom *atom)
{
    struct literal literal = {0};
    TRY(parse_atom(parser, true, &literal));
    *atom = literal.atom;
    return HENCE_OK;
}

static struct expr_scope scope_of(struct rule_parser *parser)
{
    return (struct expr_scope){.variable = find_variable,
                               .context = parser,
                               .in_rule = true,
                               .any_function = parser->loader && parser->loader->removal};
}

/* Filter ::= 'FILTER' Primary
 * Bind   ::= 'BIND' '(' Expression 'AS' Variable ')'
 *
 * It starts after the keyword. */
static hence_status parse_computation(struct rule_parser *parser, struct literal *literal)
{
    struct lexer *lexer = lexer_of(parser);
    const struct expr_scope scope = scope_of(parser);
    TRY(ARENA_NEW(parser->parser.arena, literal->expr, 1));
    if (literal->kind == LITERAL_FILTER) {
        return expr_parse_primary(&parser->parser, &scope, literal->expr);
    }
    TRY(lexer_expect(lexer, "("));
    TRY(expr_parse(&parser->parser, &scope, literal->expr));
    TRY(lexer_expect(lexer, "AS"));
    TRY(parse_variable(parser, &literal->variable));
    return lexer_expect(lexer, ")");
}

static hence_status parse_literal(struct rule_parser *parser, struct literal *literal);

/* Locals ::= ('EXISTS' | 'EXIST') (Variable ','?)+ 'IN' */
static hence_status parse_locals(struct rule_parser *parser, struct literal *literal)
{
    struct lexer *lexer = lexer_of(parser);
    TRY(lexer_next(lexer));
    do {
        struct binding local = {.name = lexer->token.value};
        TRY(lexer->token.kind == TOKEN_VARIABLE ? new_variable(parser, local.name, &local.variable)
                                                : EXPECTED(lexer, "a variable"));
        TRY(VECTOR_PUSH(parser->bindings, local));
        TRY(ARENA_PUSH(parser->parser.arena, literal->variables, literal->variable_count,
                       local.variable));
        TRY(lexer_next(lexer));
        if (lexer_at(lexer, ",")) {
            TRY(lexer_next(lexer));
        }
    } while (lexer->token.kind == TOKEN_VARIABLE);
    return lexer_expect(lexer, "IN");
}

/* Negation ::= 'NOT' Locals? ('(' Body ')' | Literal)
 *
 * It starts after the keyword. */
static hence_status parse_negation(struct rule_parser *parser, struct literal *literal)
{
    struct lexer *lexer = lexer_of(parser);
    bool bracketed = false;
    if (lexer_at(lexer, "EXISTS") || lexer_at(lexer, "EXIST")) {
        TRY(parse_locals(parser, literal));
    }
    TRY(lexer_accept(lexer, "(", &bracketed));
    if (bracketed) {
        TRY(parse_body(parser, &literal->body));
        TRY(lexer_expect(lexer, ")"));
    } else {
        TRY(ARENA_NEW(parser->parser.arena, literal->body.literals, 1));
        literal->body.count = 1;
        TRY(parse_literal(parser, literal->body.literals));
    }
    parser->bindings.count -= literal->variable_count;
    return HENCE_OK;
}

/* Groups ::= 'ON' (Variable | ',')+
 *
 * They come after the aggregate's body but must be known before it, so this looks ahead. */
static hence_status find_groups(struct rule_parser *parser, struct literal *literal)
{
    struct lexer ahead = *lexer_of(parser);
    for (int depth = 0;
         depth >= 0 && ahead.token.kind != TOKEN_END && !(depth == 0 && lexer_at(&ahead, "ON"));) {
        depth += (int)lexer_at(&ahead, "(") - (int)lexer_at(&ahead, ")");
        TRY(lexer_next(&ahead));
    }
    for (bool more = lexer_at(&ahead, "ON"); more;) {
        TRY(lexer_next(&ahead));
        more = ahead.token.kind == TOKEN_VARIABLE || lexer_at(&ahead, ",");
        if (ahead.token.kind == TOKEN_VARIABLE) {
            uint32_t variable = 0;
            TRY(find_variable(parser, ahead.token.value, &variable));
            TRY(ARENA_PUSH(parser->parser.arena, literal->variables, literal->variable_count,
                           variable));
        }
    }
    return HENCE_OK;
}

/* AggregateBind ::= 'BIND' AggregateCall 'AS' Variable */
static hence_status parse_aggregate_bind(struct rule_parser *parser, struct literal *literal)
{
    struct lexer *lexer = lexer_of(parser);
    const struct expr_scope scope = scope_of(parser);
    struct aggregate_bind bind = {0};
    TRY(lexer_next(lexer));
    TRY(aggregate_parse(&parser->parser, &scope, &bind.call));
    TRY(lexer_expect(lexer, "AS"));
    /* The result belongs to the scope around the aggregate. Until that is back in force, a stand-in
     * variable keeps its name. */
    TRY(lexer->token.kind == TOKEN_VARIABLE
            ? new_variable(parser, lexer->token.value, &bind.variable)
            : EXPECTED(lexer, "a variable"));
    TRY(ARENA_PUSH(parser->parser.arena, literal->binds, literal->bind_count, bind));
    return lexer_next(lexer);
}

/* Aggregate ::= 'AGGREGATE' '(' Body Groups? AggregateBind* ')'
 *
 * It starts after the keyword. */
static hence_status parse_aggregate(struct rule_parser *parser, struct literal *literal)
{
    struct lexer *lexer = lexer_of(parser);
    TRY(lexer_expect(lexer, "("));
    TRY(find_groups(parser, literal));
    const size_t outer = parser->bindings.count;
    TRY(VECTOR_PUSH(parser->bindings, (struct binding){0}));
    for (size_t i = 0; i < literal->variable_count; i++) {
        const uint32_t group = literal->variables[i];
        TRY(VECTOR_PUSH(parser->bindings, (struct binding){parser->rule.names[group], group}));
    }
    TRY(parse_body(parser, &literal->body));
    for (bool more = lexer_at(lexer, "ON"); more;) {
        TRY(lexer_next(lexer));
        if (!literal->variable_count) {
            TRY(EXPECTED(lexer, "a variable"));
        }
        more = lexer->token.kind == TOKEN_VARIABLE || lexer_at(lexer, ",");
    }
    while (lexer_at(lexer, "BIND")) {
        TRY(parse_aggregate_bind(parser, literal));
    }
    parser->bindings.count = outer;
    for (size_t i = 0; i < literal->bind_count; i++) {
        uint32_t *result = &literal->binds[i].variable;
        TRY(find_variable(parser, parser->rule.names[*result], result));
    }
    return lexer_expect(lexer, ")");
}

/* Literal ::= Filter | Bind | Negation | Aggregate | Atom */
static hence_status parse_literal(struct rule_parser *parser, struct literal *literal)
{
    static const char *const keywords[] = {[LITERAL_FILTER] = "FILTER",
                                           [LITERAL_BIND] = "BIND",
                                           [LITERAL_NEGATION] = "NOT",
                                           [LITERAL_AGGREGATE] = "AGGREGATE"};
    struct lexer *lexer = lexer_of(parser);
    *literal = (struct literal){.kind = LITERAL_FILTER};
    while (literal->kind < LITERAL_AGGREGATE && !lexer_at(lexer, keywords[literal->kind])) {
        literal->kind++;
    }
    if (!lexer_at(lexer, keywords[literal->kind])) {
        return parse_atom(parser, false, literal);
    }
    TRY(parser_enter(&parser->parser));
    TRY(lexer_next(lexer));
    if (literal_is_nested(literal)) {
        TRY(literal->kind == LITERAL_NEGATION ? parse_negation(parser, literal)
                                              : parse_aggregate(parser, literal));
    } else {
        TRY(parse_computation(parser, literal));
    }
    parser_leave(&parser->parser);
    return HENCE_OK;
}

/* Body ::= Literal (',' Literal)* */
hence_status parse_body(struct rule_parser *parser, struct body *body)
{
    struct lexer *lexer = lexer_of(parser);
    for (bool more = true; more;) {
        struct literal literal;
        if (body->count == MAX_BODY_LITERALS) {
            return LEXER_FAIL(HENCE_LIMIT, lexer, lexer->token.start,
                              "a rule's body may have at most %d parts", MAX_BODY_LITERALS);
        }
        TRY(parse_literal(parser, &literal));
        TRY(ARENA_PUSH(parser->parser.arena, body->literals, body->count, literal));
        TRY(lexer_accept(lexer, ",", &more));
    }
    return HENCE_OK;
}
