#include "reasoner/languages/owl/syntax/axiom_parser.h"

#include "reasoner/languages/owl/values/datatypes.h"

enum {
    MOST_CARDINALITY_DIGITS = 17
};

static const char *const symbols[] = {"^^", NULL};

const struct dialect functional_dialect = {
    .line_comment = "#", .raw_strings = true, .symbols = symbols};

static struct lexer *lexer_of(struct axiom_parser *parser)
{
    return &parser->parser.lexer;
}

static const char *describe(enum category category)
{
    static const char *const descriptions[] = {[AN_AXIOM] = "an axiom",
                                               [A_CLASS] = "a class expression",
                                               [A_PROPERTY] = "an object property",
                                               [A_CHAIN] = "an object property or a chain",
                                               [A_RANGE] = "a data range",
                                               [AN_IRI] = "an IRI",
                                               [AN_INDIVIDUAL] = "an individual",
                                               [A_LITERAL] = "a literal",
                                               [A_NUMBER] = "a whole number",
                                               [A_VALUE] = "an IRI, a literal or a blank node",
                                               [AN_ENTITY] = "an entity such as Class(...)",
                                               [AN_ANNOTATION] = "Annotation(...)",
                                               [A_BODY] = "Body(...)",
                                               [A_HEAD] = "Head(...)",
                                               [AN_ATOM] = "an atom",
                                               [AN_ARGUMENT] = "a variable or a value"};
    return descriptions[category];
}

static hence_status push(struct axiom_parser *parser, enum category category)
{
    struct owl_node node;
    TRY(parse_construct(parser, category, &node));
    return VECTOR_PUSH(parser->stack, node);
}

/* Makes a node of what was pushed since the stack had `base` entries. */
static hence_status reduce(struct axiom_parser *parser, enum construct kind, size_t base,
                           struct owl_node *node)
{
    TRY(VECTOR_RESERVE(parser->stack, 1));
    const size_t count = parser->stack.count - base;
    parser->stack.count = base;
    const hence_status status =
        owl_make(parser->nodes, kind, parser->stack.items + base, count, node);
    struct lexer *lexer = lexer_of(parser);
    return status == HENCE_LIMIT
               ? LEXER_FAIL(status, lexer, lexer->previous_end, "%s", hence_error())
               : status;
}

/* Takes the scope off a label that names its own, as a listing's do. */
static hence_status find_scope(struct axiom_parser *parser, struct text *label, term_id *scope)
{
    const size_t suffix = sizeof OWL_SCOPE_MARK - 1 + OWL_SCOPE_DIGITS;
    *scope = parser->scope;
    if (label->size <= suffix) {
        return HENCE_OK;
    }
    const struct text digits = text_after(*label, label->size - OWL_SCOPE_DIGITS);
    if (!text_starts(text_after(*label, label->size - suffix), TEXT(OWL_SCOPE_MARK)) ||
        !owl_starts_with_scope(digits)) {
        return HENCE_OK;
    }
    struct reader *reader = &parser->parser.txn->reader;
    struct buffer *name = &parser->parser.scratch;
    struct term usual;
    TRY(dictionary_term(reader, parser->scope, &parser->nodes->arena, &usual));
    label->size -= suffix;
    name->size = 0;
    buffer_text(name, digits);
    buffer_text(name, text_after(usual.text, OWL_SCOPE_DIGITS));
    TRY(buffer_status(name));
    const struct term own = term_literal(buffer_view(name), ID_XSD_STRING);
    return dictionary_add(reader, &own, scope);
}

static hence_status parse_anonymous(struct axiom_parser *parser, struct owl_node *node)
{
    struct lexer *lexer = lexer_of(parser);
    struct reader *reader = &parser->parser.txn->reader;
    const struct token token = lexer->token;
    *node = (struct owl_node){.kind = OWL_ANONYMOUS,
                              .anonymous = true,
                              .text = {lexer->source.data + token.start, token.end - token.start}};
    if (parser->scope) {
        struct term label = term_literal(token.value, ID_XSD_STRING);
        term_id parts[] = {ID_RDFOX_SKOLEM, ID_NONE, ID_NONE};
        TRY(find_scope(parser, &label.text, &parts[1]));
        TRY(dictionary_add(reader, &label, &parts[2]));
        TRY(dictionary_compound(reader, parts, COUNT_OF(parts), true, &node->term));
        TRY(owl_leaf(parser->nodes, node->term, node));
    }
    return lexer_next(lexer);
}

static hence_status parse_number(struct axiom_parser *parser, struct owl_node *node)
{
    struct lexer *lexer = lexer_of(parser);
    const struct text digits = lexer->token.value;
    if (lexer->token.kind != TOKEN_INTEGER || hex_value(digits.data[0]) < 0) {
        return EXPECTED(lexer, describe(A_NUMBER));
    }
    if (digits.size > MOST_CARDINALITY_DIGITS) {
        return LEXER_FAIL(HENCE_LIMIT, lexer, lexer->token.start,
                          "a cardinality may have at most %d digits", MOST_CARDINALITY_DIGITS);
    }
    int64_t number = 0;
    for (size_t i = 0; i < digits.size; i++) {
        number = number * 10 + hex_value(digits.data[i]);
    }
    TRY(owl_number(parser->nodes, number, node));
    return lexer_next(lexer);
}

static hence_status parse_leaf(struct axiom_parser *parser, enum category category,
                               struct owl_node *node)
{
    term_id term = ID_NONE;
    if (parser_at_iri(&parser->parser) && strchr("CPSDIivx", (int)category)) {
        TRY(parser_iri(&parser->parser, &term));
    } else if (parser_at_literal(&parser->parser) && strchr("lvx", (int)category)) {
        TRY(parser_literal(&parser->parser, &term));
        TRY(datatype_unwrap_plain(&parser->parser.txn->reader, &term));
    } else if (lexer_of(parser)->token.kind == TOKEN_BLANK && strchr("ivx", (int)category)) {
        return parse_anonymous(parser, node);
    } else {
        return EXPECTED(lexer_of(parser), describe(category));
    }
    return owl_leaf(parser->nodes, term, node);
}

/* CONSTRUCT_COUNT if the token is no keyword. */
static enum construct keyword_at(const struct lexer *lexer)
{
    for (int kind = 0; lexer->token.kind == TOKEN_WORD && kind < CONSTRUCT_COUNT; kind++) {
        if (text_equal(lexer->token.value, owl_grammar[kind].keyword)) {
            return (enum construct)kind;
        }
    }
    return CONSTRUCT_COUNT;
}

bool at_axiom(const struct lexer *lexer)
{
    const enum construct kind = keyword_at(lexer);
    return kind == CONSTRUCT_COUNT ? lexer_at(lexer, "Implies")
                                   : owl_grammar[kind].category == AN_AXIOM;
}

static hence_status push_annotations(struct axiom_parser *parser)
{
    while (keyword_at(lexer_of(parser)) == OWL_ANNOTATION) {
        TRY(push(parser, AN_ANNOTATION));
    }
    return HENCE_OK;
}

static hence_status push_operands(struct axiom_parser *parser, const char *signature)
{
    for (const char *at = signature; *at; at++) {
        const enum category category = (enum category)at[0];
        const char repeat = (char)(at[1] && strchr("?*+", at[1]) ? *++at : 0);
        if (repeat == 0 || repeat == '+') {
            TRY(push(parser, category));
        }
        for (bool more = repeat != 0; more && !lexer_at(lexer_of(parser), ")");) {
            TRY(push(parser, category));
            more = repeat != '?';
        }
    }
    return HENCE_OK;
}

/* Reads from the opening bracket on. */
static hence_status parse_operands(struct axiom_parser *parser, enum construct kind,
                                   struct owl_node *node)
{
    const struct grammar_rule *rule = &owl_grammar[kind];
    const size_t base = parser->stack.count;
    TRY(parser_enter(&parser->parser));
    if (kind != OWL_FACET) {
        TRY(lexer_expect(lexer_of(parser), "("));
    }
    if (rule->category == AN_AXIOM || kind == OWL_ANNOTATION) {
        TRY(push_annotations(parser));
    }
    TRY(push_operands(parser, rule->operands));
    if (kind != OWL_FACET) {
        TRY(lexer_expect(lexer_of(parser), ")"));
    }
    parser_leave(&parser->parser);
    return reduce(parser, kind, base, node);
}

/* ---- The abstract syntax of SWRL, which becomes the same tree as DLSafeRule ---- */

/* I-variable(...), D-variable(...) or a value. `*data` says whether it stands for a literal. */
static hence_status push_swrl_argument(struct axiom_parser *parser, bool *data)
{
    struct lexer *lexer = lexer_of(parser);
    struct owl_node node;
    *data = lexer_at(lexer, "D") || parser_at_literal(&parser->parser);
    if (lexer_at(lexer, "I") || lexer_at(lexer, "D")) {
        TRY(lexer_next(lexer));
        TRY(lexer_expect(lexer, "-"));
        TRY(lexer_expect(lexer, "variable"));
        TRY(parse_operands(parser, OWL_VARIABLE, &node));
    } else {
        TRY(parse_construct(parser, AN_ARGUMENT, &node));
    }
    TRY(VECTOR_PUSH(parser->stack, node));
    return lexer_at(lexer, ",") ? lexer_next(lexer) : HENCE_OK;
}

/* CONSTRUCT_COUNT if the predicate does not take so many arguments. */
static enum construct atom_kind(const struct owl_node *predicate, size_t arguments, bool data)
{
    if (predicate->kind != OWL_IRI) {
        const enum category category = owl_grammar[predicate->kind].category;
        if (arguments != (category == A_PROPERTY ? 2 : 1)) {
            return CONSTRUCT_COUNT;
        }
        return category == A_PROPERTY ? OWL_PROPERTY_ATOM
               : category == A_RANGE  ? OWL_RANGE_ATOM
                                      : OWL_CLASS_ATOM;
    }
    if (text_starts(owl_iri_text(predicate), TEXT(SWRLB))) {
        return OWL_BUILTIN_ATOM;
    }
    if (arguments == 1) {
        return data ? OWL_RANGE_ATOM : OWL_CLASS_ATOM;
    }
    return arguments != 2 ? CONSTRUCT_COUNT : data ? OWL_DATA_ATOM : OWL_PROPERTY_ATOM;
}

static hence_status parse_swrl_atom(struct axiom_parser *parser, struct owl_node *node)
{
    struct lexer *lexer = lexer_of(parser);
    const size_t start = lexer->token.start;
    const size_t base = parser->stack.count;
    const enum construct keyword = keyword_at(lexer);
    const enum category category =
        keyword == CONSTRUCT_COUNT ? A_CLASS : owl_grammar[keyword].category;
    if (category == AN_ATOM) {
        return parse_construct(parser, AN_ATOM, node);
    }
    enum construct kind = lexer_at(lexer, "sameAs")          ? OWL_SAME_ATOM
                          : lexer_at(lexer, "differentFrom") ? OWL_DIFFERENT_ATOM
                          : lexer_at(lexer, "builtIn")       ? OWL_BUILTIN_ATOM
                                                             : OWL_CLASS_ATOM;
    const bool has_predicate = kind == OWL_CLASS_ATOM;
    TRY(has_predicate
            ? push(parser, category == A_RANGE || category == A_PROPERTY ? category : A_CLASS)
            : lexer_next(lexer));
    TRY(lexer_expect(lexer, "("));
    if (kind == OWL_BUILTIN_ATOM) {
        TRY(push(parser, AN_IRI));
    }
    if (kind == OWL_BUILTIN_ATOM && lexer_at(lexer, ",")) {
        TRY(lexer_next(lexer));
    }
    bool data = false;
    size_t count = 0;
    for (; !lexer_at(lexer, ")"); count++) {
        TRY(push_swrl_argument(parser, &data));
    }
    kind = has_predicate ? atom_kind(&parser->stack.items[base], count, data) : kind;
    if (kind == CONSTRUCT_COUNT || (!has_predicate && kind != OWL_BUILTIN_ATOM && count != 2)) {
        return LEXER_FAIL(HENCE_SYNTAX, lexer, start,
                          "this atom has %zu arguments; a class takes one, and a property two",
                          count);
    }
    TRY(lexer_next(lexer));
    return reduce(parser, kind, base, node);
}

static hence_status push_swrl_atoms(struct axiom_parser *parser, const char *keyword,
                                    enum construct kind)
{
    struct lexer *lexer = lexer_of(parser);
    const size_t base = parser->stack.count;
    struct owl_node node;
    TRY(lexer_expect(lexer, keyword));
    TRY(lexer_expect(lexer, "("));
    while (!lexer_at(lexer, ")")) {
        TRY(parse_swrl_atom(parser, &node));
        TRY(VECTOR_PUSH(parser->stack, node));
        if (lexer_at(lexer, ",")) {
            TRY(lexer_next(lexer));
        }
    }
    TRY(lexer_next(lexer));
    TRY(reduce(parser, kind, base, &node));
    return VECTOR_PUSH(parser->stack, node);
}

static hence_status parse_implies(struct axiom_parser *parser, struct owl_node *node)
{
    struct lexer *lexer = lexer_of(parser);
    const size_t base = parser->stack.count;
    struct text name;
    /* As deep as the DLSafeRule that is stored, with its Body and its atom. */
    parser->parser.depth += 3;
    TRY(lexer_next(lexer));
    TRY(lexer_expect(lexer, "("));
    TRY(push_annotations(parser));
    if (parser_at_iri(&parser->parser)) {
        TRY(parser_iri_text(&parser->parser, &name));
    }
    TRY(push_annotations(parser));
    TRY(push_swrl_atoms(parser, "Antecedent", OWL_BODY));
    TRY(push_swrl_atoms(parser, "Consequent", OWL_HEAD));
    TRY(lexer_expect(lexer, ")"));
    parser->parser.depth -= 3;
    return reduce(parser, OWL_RULE, base, node);
}

hence_status parse_construct(struct axiom_parser *parser, enum category category,
                             struct owl_node *node)
{
    struct lexer *lexer = lexer_of(parser);
    switch (category) {
    case A_NUMBER:
        return parse_number(parser, node);
    case A_FACET:
        return parse_operands(parser, OWL_FACET, node);
    case OBJECT_KEYS:
        return parse_operands(parser, OWL_OBJECT_KEYS, node);
    case DATA_KEYS:
        return parse_operands(parser, OWL_DATA_KEYS, node);
    default:
        break;
    }
    if (category == AN_AXIOM && lexer_at(lexer, "Implies")) {
        return parse_implies(parser, node);
    }
    const enum construct kind = keyword_at(lexer);
    if (kind == CONSTRUCT_COUNT ||
        (owl_grammar[kind].category != category && !(category == A_CHAIN && kind == OWL_INVERSE))) {
        return parse_leaf(parser, category, node);
    }
    TRY(lexer_next(lexer));
    return parse_operands(parser, kind, node);
}
