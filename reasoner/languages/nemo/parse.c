/* Nemo's grammar. */
#include "reasoner/languages/nemo/syntax.h"

/* Leaves room for the calls that spell an awkward constant in a rule's canonical text. */
enum {
    MAX_HEIGHT = MAX_NESTING - 6
};

static hence_status advance(struct parser *parser)
{
    return nemo_lexer_resume(&parser->lexer, parser->lexer.token.end);
}

static bool at(const struct parser *parser, const char *symbol)
{
    return lexer_at(&parser->lexer, symbol);
}

static hence_status expect(struct parser *parser, const char *symbol, const char *what)
{
    return at(parser, symbol) ? advance(parser) : EXPECTED(&parser->lexer, what);
}

static hence_status adopt(struct parser *parser, struct nemo_node *parent, struct nemo_node child)
{
    parent->height = MAX(parent->height, child.height + 1);
    if (parent->height > MAX_HEIGHT) {
        return LEXER_FAIL(HENCE_LIMIT, &parser->lexer, child.offset,
                          "a term is nested more than the limit of %d levels", MAX_HEIGHT);
    }
    return ARENA_PUSH(parser->arena, parent->children, parent->count, child);
}

static hence_status adopt_term(struct parser *parser, struct nemo_node *parent)
{
    struct nemo_node child;
    TRY(nemo_parse_term(parser, &child));
    return adopt(parser, parent, child);
}

/* From the opening bracket. The last term may be followed by a comma. */
static hence_status parse_list(struct parser *parser, struct nemo_node *list, bool *has_comma)
{
    TRY(expect(parser, "(", "'('"));
    for (bool more = true; more && !at(parser, ")");) {
        TRY(adopt_term(parser, list));
        more = at(parser, ",");
        *has_comma |= more;
        if (more) {
            TRY(advance(parser));
        }
    }
    return expect(parser, ")", "',' or ')'");
}

static hence_status parse_name(struct parser *parser, const char *what, struct nemo_node *name)
{
    struct lexer *lexer = &parser->lexer;
    const struct token token = lexer->token;
    *name = (struct nemo_node){.kind = token.kind == TOKEN_WORD ? NEMO_NAME : NEMO_PREFIXED,
                               .offset = token.start,
                               .text = token.value,
                               .extra = token.prefix};
    if (token.kind == TOKEN_WORD || token.kind == TOKEN_PNAME) {
        return advance(parser);
    }
    if (!at(parser, "<") && !at(parser, "<=")) {
        return EXPECTED(lexer, what);
    }
    const struct text rest = text_after(lexer->source, token.start + 1);
    size_t size = 0;
    while (size < rest.size && rest.data[size] != '>' && (unsigned char)rest.data[size] > ' ') {
        size++;
    }
    if (size == rest.size || rest.data[size] != '>') {
        return SYNTAX_ERROR(lexer, "this IRI is never closed, or has a space in it");
    }
    name->kind = NEMO_IRI;
    name->text = (struct text){rest.data, size};
    return nemo_lexer_resume(lexer, token.start + size + 2);
}

static hence_status name_node(struct parser *parser, enum nemo_kind kind, struct nemo_node name,
                              struct nemo_node *node)
{
    *node = (struct nemo_node){.kind = kind, .offset = name.offset};
    TRY(ARENA_NEW(parser->arena, node->name, 1));
    *node->name = name;
    return HENCE_OK;
}

static hence_status start_call(struct parser *parser, const char *function, size_t offset,
                               struct nemo_node *call)
{
    const struct nemo_node name = {.kind = NEMO_NAME, .offset = offset, .text = text_of(function)};
    return name_node(parser, NEMO_APPLICATION, name, call);
}

static hence_status parse_entries(struct parser *parser, struct nemo_node *map)
{
    TRY(expect(parser, "{", "'{'"));
    for (bool more = true; more && !at(parser, "}");) {
        struct nemo_node entry;
        TRY(nemo_parse_term(parser, &entry));
        if (entry.kind != NEMO_OPERATOR || !text_equal(entry.text, TEXT("="))) {
            return LEXER_FAIL(HENCE_SYNTAX, &parser->lexer, entry.offset, "expected key = value");
        }
        TRY(adopt(parser, map, entry.children[0]));
        TRY(adopt(parser, map, entry.children[1]));
        more = at(parser, ",");
        if (more) {
            TRY(advance(parser));
        }
    }
    return expect(parser, "}", "',' or '}'");
}

static hence_status parse_named(struct parser *parser, struct nemo_node *node)
{
    bool has_comma = false;
    TRY(parse_name(parser, "a term", node));
    if (at(parser, "{")) {
        TRY(name_node(parser, NEMO_MAP, *node, node));
        return parse_entries(parser, node);
    }
    if (at(parser, "(")) {
        TRY(name_node(parser, NEMO_APPLICATION, *node, node));
        return parse_list(parser, node, &has_comma);
    }
    return HENCE_OK;
}

static hence_status adopt_piece(struct parser *parser, struct nemo_node *call, size_t start,
                                size_t end)
{
    const struct nemo_node piece = {.kind = NEMO_STRING,
                                    .offset = start,
                                    .text = {parser->lexer.source.data + start, end - start}};
    return end > start || call->count == 0 ? adopt(parser, call, piece) : HENCE_OK;
}

/* Reads from after "{" to after "}", and no token beyond, since text follows. */
static hence_status adopt_insertion(struct parser *parser, struct nemo_node *call, size_t *offset)
{
    struct nemo_node insertion;
    TRY(start_call(parser, "STR", *offset, &insertion));
    TRY(nemo_lexer_resume(&parser->lexer, *offset));
    TRY(adopt_term(parser, &insertion));
    if (!at(parser, "}")) {
        TRY(EXPECTED(&parser->lexer, "'}'"));
    }
    *offset = parser->lexer.token.end;
    return adopt(parser, call, insertion);
}

/* f"a{?x}" is CONCAT("a", STR(?x)). */
static hence_status parse_format_string(struct parser *parser, struct nemo_node *call)
{
    struct lexer *lexer = &parser->lexer;
    const struct token open = lexer->token;
    const struct text close = text_after(open.value, 1);
    TRY(start_call(parser, "CONCAT", open.start, call));
    for (size_t piece = open.end, next = piece; next < lexer->source.size;) {
        const struct text rest = text_after(lexer->source, next);
        if (text_starts(rest, close)) {
            TRY(adopt_piece(parser, call, piece, next));
            return nemo_lexer_resume(lexer, next + close.size);
        }
        if (text_starts(rest, TEXT("{{")) || text_starts(rest, TEXT("}}"))) {
            TRY(adopt_piece(parser, call, piece, next + 1));
            piece = next += 2;
        } else if (rest.data[0] == '{') {
            TRY(adopt_piece(parser, call, piece, next++));
            TRY(adopt_insertion(parser, call, &next));
            piece = next;
        } else {
            next++;
        }
    }
    return LEXER_FAIL(HENCE_SYNTAX, lexer, open.start, "this format string is never closed");
}

static hence_status parse_string(struct parser *parser, struct nemo_node *node)
{
    node->kind = NEMO_STRING;
    TRY(advance(parser));
    if (node->extra.size || !at(parser, "^^")) {
        return HENCE_OK;
    }
    struct nemo_node datatype;
    node->kind = NEMO_TYPED;
    TRY(advance(parser));
    TRY(parse_name(parser, "a datatype", &datatype));
    return adopt(parser, node, datatype);
}

static hence_status parse_operand(struct parser *parser, struct nemo_node *node);

static hence_status parse_signed(struct parser *parser, struct nemo_node *node)
{
    const struct token sign = parser->lexer.token;
    struct nemo_node operand;
    TRY(advance(parser));
    const struct token next = parser->lexer.token;
    if (next.kind == TOKEN_INTEGER && next.start == sign.end) {
        node->kind = NEMO_NUMBER;
        node->text.size += next.value.size;
        return advance(parser);
    }
    TRY(parser_enter(parser));
    TRY(parse_operand(parser, &operand));
    parser_leave(parser);
    TRY(start_call(parser, token_is(&sign, "-") ? "INVERTSIGN" : "SUM", sign.start, node));
    return adopt(parser, node, operand);
}

static hence_status parse_bracketed(struct parser *parser, struct nemo_node *node)
{
    bool has_comma = false;
    if (at(parser, "#")) {
        TRY(advance(parser));
        node->kind = NEMO_AGGREGATE;
        node->text = parser->lexer.token.value;
        TRY(parser->lexer.token.kind == TOKEN_WORD
                ? advance(parser)
                : EXPECTED(&parser->lexer, "an aggregate's name (comments start with '%')"));
        return parse_list(parser, node, &has_comma);
    }
    node->kind = NEMO_TUPLE;
    TRY(parse_list(parser, node, &has_comma));
    if (node->count == 1 && !has_comma) {
        *node = node->children[0];
    }
    return HENCE_OK;
}

static hence_status parse_operand(struct parser *parser, struct nemo_node *node)
{
    const struct token token = parser->lexer.token;
    *node = (struct nemo_node){.offset = token.start, .text = token.value, .extra = token.prefix};
    if (token.kind == TOKEN_VARIABLE) {
        node->kind = token.prefix.data[0] == '?' ? NEMO_VARIABLE : NEMO_EXISTENTIAL;
        node->kind = token.prefix.data[0] == '$' ? NEMO_PARAMETER : node->kind;
        return advance(parser);
    }
    if (token.kind == TOKEN_INTEGER || token.kind == TOKEN_BLANK || at(parser, "_")) {
        node->kind = token.kind == TOKEN_BLANK ? NEMO_BLANK : NEMO_WILDCARD;
        node->kind = token.kind == TOKEN_INTEGER ? NEMO_NUMBER : node->kind;
        return advance(parser);
    }
    if (token.kind == TOKEN_STRING) {
        return parse_string(parser, node);
    }
    if (at(parser, "f\"") || at(parser, "f\"\"\"")) {
        return parse_format_string(parser, node);
    }
    if (at(parser, "-") || at(parser, "+")) {
        return parse_signed(parser, node);
    }
    if (at(parser, "{")) {
        node->kind = NEMO_MAP;
        return parse_entries(parser, node);
    }
    return at(parser, "(") || at(parser, "#") ? parse_bracketed(parser, node)
                                              : parse_named(parser, node);
}

unsigned nemo_precedence(struct text symbol)
{
    switch (symbol.size ? symbol.data[0] : 0) {
    case '!':
        return symbol.size == 2;
    case '=':
    case '<':
    case '>':
        return 1;
    case '+':
    case '-':
        return 2;
    case '*':
    case '/':
        return 3;
    default:
        return 0;
    }
}

static hence_status parse_operators(struct parser *parser, unsigned weakest, struct nemo_node *left)
{
    TRY(parse_operand(parser, left));
    for (;;) {
        const struct token symbol = parser->lexer.token;
        const unsigned precedence = symbol.kind == TOKEN_SYMBOL ? nemo_precedence(symbol.value) : 0;
        if (precedence < weakest) {
            return HENCE_OK;
        }
        struct nemo_node node = {
            .kind = NEMO_OPERATOR, .offset = left->offset, .text = symbol.value};
        struct nemo_node right;
        TRY(advance(parser));
        TRY(parse_operators(parser, precedence + 1, &right));
        TRY(adopt(parser, &node, *left));
        TRY(adopt(parser, &node, right));
        *left = node;
    }
}

hence_status nemo_parse_term(struct parser *parser, struct nemo_node *term)
{
    TRY(parser_enter(parser));
    TRY(parse_operators(parser, 1, term));
    parser_leave(parser);
    return HENCE_OK;
}

static hence_status parse_literals(struct parser *parser, struct nemo_node *list)
{
    for (;;) {
        struct nemo_node negation = {.kind = NEMO_NEGATION, .offset = parser->lexer.token.start};
        if (at(parser, "~")) {
            TRY(advance(parser));
            TRY(adopt_term(parser, &negation));
            TRY(adopt(parser, list, negation));
        } else {
            TRY(adopt_term(parser, list));
        }
        if (!at(parser, ",")) {
            return HENCE_OK;
        }
        TRY(advance(parser));
    }
}

static hence_status adopt_name(struct parser *parser, const char *what, struct nemo_node *list)
{
    struct nemo_node name;
    TRY(parse_name(parser, what, &name));
    return adopt(parser, list, name);
}

static hence_status parse_namespace(struct parser *parser, struct nemo_statement *statement)
{
    const struct token *token = &parser->lexer.token;
    if (statement->kind == NEMO_PREFIX) {
        TRY(token->kind == TOKEN_PNAME && token->value.size == 0
                ? adopt_name(parser, "", &statement->heads)
                : EXPECTED(&parser->lexer, "a prefix that ends with a colon"));
    }
    return at(parser, "<") ? adopt_name(parser, "", &statement->heads)
                           : EXPECTED(&parser->lexer, "an IRI in angle brackets");
}

static hence_status parse_definition(struct parser *parser, struct nemo_statement *statement)
{
    struct nemo_node parameter;
    const struct token *token = &parser->lexer.token;
    TRY(token->kind == TOKEN_VARIABLE && token->prefix.data[0] == '$'
            ? parse_operand(parser, &parameter)
            : EXPECTED(&parser->lexer, "a parameter such as $name"));
    TRY(adopt(parser, &statement->heads, parameter));
    if (!at(parser, "=")) {
        return HENCE_OK;
    }
    TRY(advance(parser));
    return adopt_term(parser, &statement->heads);
}

static hence_status parse_directive_rest(struct parser *parser, struct nemo_statement *statement)
{
    switch (statement->kind) {
    case NEMO_PREFIX:
    case NEMO_BASE:
        return parse_namespace(parser, statement);
    case NEMO_DEFINITION:
        return parse_definition(parser, statement);
    case NEMO_OUTPUT:
        TRY(adopt_name(parser, "a predicate", &statement->heads));
        while (at(parser, ",")) {
            TRY(advance(parser));
            TRY(adopt_name(parser, "a predicate", &statement->heads));
        }
        return HENCE_OK;
    case NEMO_DECLARE:
        while (parser->lexer.token.kind != TOKEN_END && !at(parser, ".")) {
            TRY(at(parser, "<") ? adopt_name(parser, "", &statement->heads) : advance(parser));
        }
        return HENCE_OK;
    default:
        TRY(adopt_name(parser, "a predicate", &statement->heads));
        TRY(expect(parser, ":-", "':-'"));
        return parse_literals(parser, &statement->body);
    }
}

static hence_status parse_directive(struct parser *parser, struct nemo_statement *statement)
{
    static const char *const names[] = {
        [NEMO_PREFIX] = "prefix",  [NEMO_BASE] = "base",     [NEMO_DEFINITION] = "parameter",
        [NEMO_IMPORT] = "import",  [NEMO_EXPORT] = "export", [NEMO_OUTPUT] = "output",
        [NEMO_DECLARE] = "declare"};
    const struct text name = parser->lexer.token.value;
    for (statement->kind = NEMO_PREFIX; statement->kind <= NEMO_DECLARE; statement->kind++) {
        if (text_equal(name, text_of(names[statement->kind]))) {
            TRY(advance(parser));
            return parse_directive_rest(parser, statement);
        }
    }
    return SYNTAX_ERROR(&parser->lexer,
                        "unknown directive @%.*s; there are @prefix, @base, @parameter, @import, "
                        "@export and @output",
                        TEXT_SHOWN(name));
}

/* #[name(...)] and the like tell Nemo's tools how to show a rule. */
static hence_status skip_attributes(struct parser *parser)
{
    while (text_starts(text_after(parser->lexer.source, parser->lexer.token.start), TEXT("#["))) {
        struct nemo_node attribute;
        TRY(nemo_lexer_resume(&parser->lexer, parser->lexer.token.start + 2));
        TRY(nemo_parse_term(parser, &attribute));
        TRY(expect(parser, "]", "']'"));
    }
    return HENCE_OK;
}

hence_status nemo_parse_statement(struct parser *parser, struct nemo_statement *statement)
{
    struct lexer *lexer = &parser->lexer;
    TRY(skip_attributes(parser));
    *statement = (struct nemo_statement){.kind = NEMO_FACTS, .offset = lexer->token.start};
    if (lexer->token.kind == TOKEN_AT) {
        TRY(parse_directive(parser, statement));
    } else {
        TRY(parse_literals(parser, &statement->heads));
    }
    if (statement->kind == NEMO_FACTS && at(parser, ":-")) {
        statement->kind = NEMO_RULE;
        TRY(advance(parser));
        TRY(parse_literals(parser, &statement->body));
    }
    return at(parser, ".") ? advance(parser)
                           : LEXER_FAIL(HENCE_SYNTAX, lexer, lexer->previous_end,
                                        "expected the '.' that ends a statement");
}
