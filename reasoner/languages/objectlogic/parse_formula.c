/* Terms and formulas. A round bracket may open either, so one grammar reads both, and each operator
 * then says which its operands must be. */
#include "reasoner/languages/common/rounding.h"
#include "reasoner/languages/objectlogic/builtins.h"
#include "reasoner/languages/objectlogic/syntax.h"

static const struct obl_word predicates[] = {
    {"add", "+", 3, USE_VALUE, true},
    {"unify", NULL, 2, USE_UNIFY, true},
    {"member", NULL, 2, USE_MEMBER, true},
    {"isTypeOf", OBL_STORED("isTypeOf"), 2, USE_TEST, true},
    {"inlist", NULL, 2, USE_IN_LIST, false},
    {"concat", NULL, 3, USE_CONCAT, false},
    {"cut", OBL_STORED("cut"), 3, USE_VALUE, false},
    {"tolower", "LCASE", 2, USE_VALUE, false},
    {"toupper", "UCASE", 2, USE_VALUE, false},
    {"tokenize", OBL_STORED("tokens"), 3, USE_MEMBERS, false},
    {"tokenizen", OBL_STORED("tokens"), 4, USE_MEMBERS, false},
    {"regexp", OBL_STORED("matches"), 3, USE_MEMBERS, false},
    {0}};

#define WORD(own, core, count)                              \
    {                                                       \
        .name = (own), .function = (core), .arity = (count) \
    }

/* clang-format off */
static const struct obl_word maths[] = {
    WORD("sin", "SIN", 1),     WORD("cos", "COS", 1),     WORD("tan", "TAN", 1),
    WORD("asin", "ASIN", 1),   WORD("acos", "ACOS", 1),   WORD("atan", "ATAN", 1),
    WORD("ceil", "CEIL", 1),   WORD("floor", "FLOOR", 1), WORD("round", "ROUND", 1),
    WORD("exp", "EXP", 1),     WORD("log", "LOG", 1),     WORD("sqrt", "SQRT", 1),
    WORD("max", "MAXFN", 2),   WORD("min", "MINFN", 2),   WORD("pow", "POW", 2),
    WORD("abs", "ABS", 1),     WORD("rint", ROUND_HALF_TO_EVEN, 1), {0}};

static const struct obl_word aggregates[] = {
    WORD("count", "COUNT", 1), WORD("sum", "SUM", 1),     WORD("avg", "AVG", 1),
    WORD("min", "MIN", 1),     WORD("max", "MAX", 1),     {0}};
/* clang-format on */

typedef hence_status node_parser(struct obl_parser *self, struct obl_node *node);

static const struct obl_word *find_word(const struct obl_word *words, struct text name)
{
    const bool marked = text_starts(name, TEXT("_"));
    for (; name.size && words->name; words++) {
        if (text_equal(text_after(name, marked), text_of(words->name))) {
            return marked || !words->needs_underscore ? words : NULL;
        }
    }
    return NULL;
}

static struct lexer *lexer_of(struct obl_parser *self)
{
    return &self->parser.lexer;
}

static struct obl_node node_here(struct obl_parser *self, enum obl_kind kind)
{
    return (struct obl_node){.kind = kind, .offset = lexer_of(self)->token.start};
}

static hence_status adopt(struct obl_parser *self, struct obl_node *parent, struct obl_node child)
{
    return ARENA_PUSH(self->parser.arena, parent->children, parent->count, child);
}

/* Makes the node the first child of a new one in its place. */
static hence_status wrap(struct obl_parser *self, struct obl_node *node, enum obl_kind kind,
                         const char *name)
{
    const struct obl_node child = *node;
    *node = (struct obl_node){.kind = kind, .offset = child.offset, .name = text_of(name)};
    return adopt(self, node, child);
}

static hence_status parse_child(struct obl_parser *self, node_parser *parse,
                                struct obl_node *parent)
{
    struct obl_node child;
    TRY(parse(self, &child));
    return adopt(self, parent, child);
}

static hence_status parse_children(struct obl_parser *self, node_parser *parse,
                                   struct obl_node *parent)
{
    for (bool more = true; more;) {
        TRY(parse_child(self, parse, parent));
        TRY(lexer_accept(lexer_of(self), ",", &more));
    }
    return HENCE_OK;
}

#define NODE_ERROR(self, node, ...) \
    LEXER_FAIL(HENCE_SYNTAX, lexer_of(self), (node)->offset, __VA_ARGS__)

static hence_status as_term(struct obl_parser *self, const struct obl_node *node)
{
    return obl_is_formula(node) ? NODE_ERROR(self, node, "expected a term, found a formula")
                                : HENCE_OK;
}

static void become_call(struct obl_node *node, enum obl_kind kind, const struct obl_word *word)
{
    node->kind = kind;
    node->word = word;
    node->children++;
    node->count--;
}

/* In arithmetic and comparisons sin(?X) is computed; elsewhere it is a function term. */
static hence_status as_operand(struct obl_parser *self, struct obl_node *node)
{
    const struct obl_word *word = node->kind == OBL_FUNCTION ? find_word(maths, node->name) : NULL;
    if (word && word->arity != node->count - 1) {
        return NODE_ERROR(self, node, "%s takes %u argument%s", word->name, word->arity,
                          word->arity == 1 ? "" : "s");
    }
    if (word) {
        become_call(node, OBL_MATHS, word);
    }
    for (size_t i = 0; word && i < node->count; i++) {
        TRY(as_operand(self, &node->children[i]));
    }
    return as_term(self, node);
}

static hence_status as_formula(struct obl_parser *self, struct obl_node *node)
{
    if (obl_is_formula(node) || node->kind == OBL_MOLECULE) {
        return HENCE_OK;
    }
    const struct obl_node *name = node->kind == OBL_FUNCTION ? node->children : node;
    enum term_kind kind = TERM_UNDEF;
    if (name->kind == OBL_CONSTANT) {
        TRY(dictionary_kind(&self->parser.txn->reader, name->constant, &kind));
    }
    if (kind != TERM_IRI && (name != node || id_tag(name->constant) != TAG_BOOLEAN)) {
        return NODE_ERROR(self, node, "expected a molecule, a predicate or a comparison");
    }
    const struct obl_word *word = find_word(predicates, name->name);
    if (word && word->arity + 1 == node->count) {
        become_call(node, OBL_BUILTIN, word);
        return HENCE_OK;
    }
    if (text_starts(name->name, TEXT("_"))) {
        return word ? NODE_ERROR(self, node, "_%s takes %u arguments", word->name, word->arity)
                    : NODE_ERROR(self, node, "there is no built-in %.*s", TEXT_SHOWN(name->name));
    }
    if (name == node) {
        TRY(wrap(self, node, OBL_PREDICATE, NULL));
    }
    node->kind = OBL_PREDICATE;
    return HENCE_OK;
}

static node_parser parse_sum;
static node_parser parse_implication;

static hence_status parse_term(struct obl_parser *self, struct obl_node *node)
{
    TRY(parse_sum(self, node));
    return as_term(self, node);
}

/* In x[?->v] the arrow is read together with the variable, or they would start a query. */
static bool at_variable(const struct lexer *lexer)
{
    return lexer->token.kind == TOKEN_VARIABLE || lexer_at(lexer, "?") || lexer_at(lexer, "?->");
}

static hence_status parse_variable(struct obl_parser *self, struct obl_node *node)
{
    struct lexer *lexer = lexer_of(self);
    const bool is_named = lexer->token.kind == TOKEN_VARIABLE;
    *node = node_here(self, OBL_VARIABLE);
    node->name = is_named ? lexer->token.value : TEXT("");
    if (!at_variable(lexer)) {
        TRY(EXPECTED(lexer, "a variable"));
    }
    return is_named ? lexer_next(lexer) : lexer_resume(lexer, lexer->token.start + 1);
}

static hence_status parse_list(struct obl_parser *self, struct obl_node *node)
{
    struct lexer *lexer = lexer_of(self);
    struct obl_node nil = node_here(self, OBL_CONSTANT);
    bool has_tail = false;
    nil.constant = ID_RDF_NIL;
    *node = node_here(self, OBL_LIST);
    TRY(lexer_next(lexer));
    if (lexer_at(lexer, "]")) {
        *node = nil;
        return lexer_next(lexer);
    }
    TRY(parse_children(self, parse_term, node));
    TRY(lexer_accept(lexer, "|", &has_tail));
    TRY(has_tail ? parse_child(self, parse_term, node) : adopt(self, node, nil));
    return lexer_expect(lexer, "]");
}

/* sum{ opens one, and so does sum(?X[ or sum(?X| */
static hence_status opens_aggregate(struct obl_parser *self, bool *opens)
{
    struct lexer ahead = *lexer_of(self);
    TRY(lexer_next(&ahead));
    const bool is_round = lexer_at(&ahead, "(");
    *opens = is_round || lexer_at(&ahead, "{");
    if (*opens) {
        TRY(lexer_next(&ahead));
    }
    const bool has_variable = ahead.token.kind == TOKEN_VARIABLE;
    if (*opens) {
        TRY(lexer_next(&ahead));
    }
    /* A method may be called count, and have a cardinality. */
    *opens &= is_round ? has_variable && (lexer_at(&ahead, "[") || lexer_at(&ahead, "|"))
                       : !lexer_at(&ahead, ":");
    return HENCE_OK;
}

static hence_status parse_aggregate(struct obl_parser *self, const struct obl_word *word,
                                    struct obl_node *node)
{
    struct lexer *lexer = lexer_of(self);
    bool has_keys = false;
    *node = node_here(self, OBL_AGGREGATE);
    node->word = word;
    TRY(lexer_next(lexer));
    const char *close = lexer_at(lexer, "{") ? "}" : ")";
    TRY(lexer_next(lexer));
    self->in_aggregate_value = true;
    TRY(parse_child(self, parse_sum, node));
    self->in_aggregate_value = false;
    TRY(as_operand(self, node->children));
    TRY(lexer_accept(lexer, "[", &has_keys));
    if (has_keys) {
        if (!lexer_at(lexer, "]")) {
            TRY(parse_children(self, parse_variable, node));
        }
        TRY(lexer_expect(lexer, "]"));
    }
    TRY(lexer_expect(lexer, "|"));
    TRY(parse_child(self, obl_parse_formula, node));
    return lexer_expect(lexer, close);
}

static hence_status parse_named(struct obl_parser *self, struct obl_node *node)
{
    struct lexer *lexer = lexer_of(self);
    const struct token first = lexer->token;
    const struct obl_word *word =
        first.kind == TOKEN_WORD ? find_word(aggregates, first.value) : NULL;
    bool is_aggregate = false;
    if (word) {
        TRY(opens_aggregate(self, &is_aggregate));
    }
    if (is_aggregate) {
        return parse_aggregate(self, word, node);
    }
    TRY(at_variable(lexer) ? parse_variable(self, node) : obl_parse_constant(self, node));
    if (!lexer_at(lexer, "(")) {
        return HENCE_OK;
    }
    TRY(wrap(self, node, OBL_FUNCTION, NULL));
    node->name = first.kind == TOKEN_WORD ? node->children->name : TEXT("");
    TRY(lexer_next(lexer));
    TRY(parse_children(self, parse_term, node));
    if (node->count >= MAX_ARITY) {
        return LEXER_FAIL(HENCE_LIMIT, lexer, node->offset, "there may be at most %d arguments",
                          MAX_ARITY - 2);
    }
    return lexer_at(lexer, ")") ? lexer_next(lexer) : EXPECTED(lexer, "',' or ')'");
}

hence_status obl_parse_primary(struct obl_parser *self, struct obl_node *node)
{
    struct lexer *lexer = lexer_of(self);
    const bool in_aggregate_value = self->in_aggregate_value;
    self->in_aggregate_value = false;
    TRY(parser_enter(&self->parser));
    if (lexer_at(lexer, "(")) {
        TRY(lexer_next(lexer));
        TRY(parse_implication(self, node));
        TRY(lexer_expect(lexer, ")"));
    } else {
        TRY(lexer_at(lexer, "[") ? parse_list(self, node) : parse_named(self, node));
    }
    parser_leave(&self->parser);
    self->in_aggregate_value = in_aggregate_value;
    return HENCE_OK;
}

static hence_status parse_simple_term(struct obl_parser *self, struct obl_node *node)
{
    TRY(obl_parse_primary(self, node));
    return as_term(self, node);
}

static hence_status parse_bound(struct obl_parser *self, struct obl_node *node)
{
    struct lexer *lexer = lexer_of(self);
    if (at_variable(lexer)) {
        return parse_variable(self, node);
    }
    TRY(lexer->token.kind == TOKEN_INTEGER ? obl_parse_constant(self, node)
                                           : EXPECTED(lexer, "a cardinality"));
    return id_tag(node->constant) == TAG_INTEGER && id_integer_value(node->constant) >= 0
               ? HENCE_OK
               : NODE_ERROR(self, node, "this cardinality is out of range");
}

static hence_status parse_cardinality(struct obl_parser *self, struct obl_node *node)
{
    struct lexer *lexer = lexer_of(self);
    *node = node_here(self, OBL_LIST);
    if (!lexer_at(lexer, "{")) {
        return HENCE_OK;
    }
    TRY(lexer_next(lexer));
    TRY(parse_child(self, parse_bound, node));
    TRY(lexer_expect(lexer, ":"));
    struct obl_node most = node_here(self, OBL_CONSTANT);
    if (lexer_at(lexer, OBL_UNLIMITED)) {
        TRY(string_term(&self->parser.txn->reader, TEXT(OBL_UNLIMITED), &most.constant));
        TRY(lexer_next(lexer));
    } else {
        TRY(parse_bound(self, &most));
        if (most.constant &&
            id_integer_value(node->children->constant) > id_integer_value(most.constant)) {
            return NODE_ERROR(self, node, "the least cardinality is above the greatest");
        }
    }
    TRY(adopt(self, node, most));
    return lexer_expect(lexer, "}");
}

static hence_status parse_method(struct obl_parser *self, struct obl_node *node)
{
    struct lexer *lexer = lexer_of(self);
    *node = node_here(self, OBL_METHOD);
    TRY(parse_child(self, parse_term, node));
    if (!lexer_at(lexer, "->")) {
        node->kind = OBL_SIGNATURE;
        TRY(parse_child(self, parse_cardinality, node));
        if (!lexer_at(lexer, "*=>")) {
            return EXPECTED(lexer, node->children[1].count ? "'*=>'" : "'->' or '*=>'");
        }
    }
    TRY(lexer_next(lexer));
    const bool is_round = node->kind == OBL_SIGNATURE && lexer_at(lexer, "(");
    if (!is_round && !lexer_at(lexer, "{")) {
        return parse_child(self, parse_term, node);
    }
    TRY(lexer_next(lexer));
    TRY(parse_children(self, parse_term, node));
    return lexer_expect(lexer, is_round ? ")" : "}");
}

static hence_status parse_molecule(struct obl_parser *self, struct obl_node *node)
{
    struct lexer *lexer = lexer_of(self);
    TRY(obl_parse_primary(self, node));
    const bool has_class = lexer_at(lexer, ":") || lexer_at(lexer, "::");
    if (self->in_aggregate_value || (!has_class && !lexer_at(lexer, "["))) {
        return HENCE_OK;
    }
    TRY(as_term(self, node));
    TRY(wrap(self, node, OBL_MOLECULE, NULL));
    TRY(parser_enter(&self->parser));
    if (has_class) {
        struct obl_node link = node_here(self, lexer_at(lexer, ":") ? OBL_INSTANCE : OBL_SUBCLASS);
        TRY(lexer_next(lexer));
        TRY(parse_child(self, parse_simple_term, &link));
        TRY(adopt(self, node, link));
    }
    if (lexer_at(lexer, "[")) {
        TRY(lexer_next(lexer));
        if (!lexer_at(lexer, "]")) {
            TRY(parse_children(self, parse_method, node));
        }
        if (node->count == 1) {
            TRY(adopt(self, node, node_here(self, OBL_NO_METHODS)));
        }
        TRY(lexer_at(lexer, "]") ? lexer_next(lexer) : EXPECTED(lexer, "',' or ']'"));
    }
    parser_leave(&self->parser);
    return HENCE_OK;
}

static hence_status parse_signed(struct obl_parser *self, struct obl_node *node)
{
    if (!lexer_at(lexer_of(self), "-")) {
        return parse_molecule(self, node);
    }
    *node = node_here(self, OBL_OPERATOR);
    node->name = TEXT("-");
    TRY(parser_enter(&self->parser));
    TRY(lexer_next(lexer_of(self)));
    TRY(parse_child(self, parse_signed, node));
    parser_leave(&self->parser);
    return as_operand(self, node->children);
}

/* Steps over one of the operators, and gives it or null. The lexer may have taken it for the sign
 * of a number or the start of an IRI. */
static hence_status accept_operator(struct obl_parser *self, const char *const *operators,
                                    const char **found)
{
    struct lexer *lexer = lexer_of(self);
    const struct token *token = &lexer->token;
    const bool may_split =
        token->kind == TOKEN_IRI || (token->kind >= TOKEN_INTEGER && token->kind <= TOKEN_DOUBLE);
    for (; (*found = *operators); operators++) {
        if (lexer_at(lexer, *found) ||
            (may_split && text_starts(text_after(lexer->source, token->start), text_of(*found)))) {
            return lexer_resume(lexer, token->start + strlen(*found));
        }
    }
    return HENCE_OK;
}

static hence_status finish_binary(struct obl_parser *self, enum obl_kind kind, const char *symbol,
                                  node_parser *parse, struct obl_node *node)
{
    TRY(as_operand(self, node));
    TRY(wrap(self, node, kind, symbol));
    TRY(parse_child(self, parse, node));
    return as_operand(self, &node->children[1]);
}

static hence_status parse_chain(struct obl_parser *self, const char *const *operators,
                                node_parser *parse, struct obl_node *node)
{
    const unsigned depth = self->parser.depth;
    TRY(parse(self, node));
    for (;;) {
        const char *symbol = NULL;
        TRY(accept_operator(self, operators, &symbol));
        if (!symbol) {
            self->parser.depth = depth;
            return HENCE_OK;
        }
        TRY(parser_enter(&self->parser));
        TRY(finish_binary(self, OBL_OPERATOR, symbol, parse, node));
    }
}

static hence_status parse_product(struct obl_parser *self, struct obl_node *node)
{
    return parse_chain(self, (const char *const[]){"*", "/", NULL}, parse_signed, node);
}

static hence_status parse_sum(struct obl_parser *self, struct obl_node *node)
{
    return parse_chain(self, (const char *const[]){"+", "-", NULL}, parse_product, node);
}

static hence_status parse_literal(struct obl_parser *self, struct obl_node *node)
{
    static const char *const comparisons[] = {"<=", "=<", ">=", "<",  ">",
                                              "!=", "==", "=",  "is", NULL};
    static const char *const meanings[] = {"<=", "<=", ">=", "<", ">", "!=", "=", "=", "="};
    struct lexer *lexer = lexer_of(self);
    const char *symbol = NULL;
    TRY(parse_sum(self, node));
    TRY(accept_operator(self, comparisons, &symbol));
    for (size_t i = 0; i < COUNT_OF(meanings); i++) {
        if (symbol == comparisons[i]) {
            TRY(finish_binary(self, OBL_COMPARISON, meanings[i], parse_sum, node));
        }
    }
    if (lexer->token.kind != TOKEN_AT && !lexer_at(lexer, "@")) {
        return HENCE_OK;
    }
    TRY(as_formula(self, node));
    TRY(wrap(self, node, OBL_IN_MODULE, NULL));
    TRY(lexer_resume(lexer, lexer->token.start + 1));
    return parse_child(self, parse_simple_term, node);
}

/* With no comma before it, a variable is still the quantifier's if no formula can start so. */
static hence_status parse_quantified(struct obl_parser *self, struct obl_node *node)
{
    struct lexer *lexer = lexer_of(self);
    for (bool more = true; more;) {
        struct token next;
        TRY(parse_children(self, parse_variable, node));
        TRY(lexer_peek(lexer, &next));
        more = lexer->token.kind == TOKEN_VARIABLE &&
               (next.kind == TOKEN_VARIABLE || token_is(&next, "(") || token_is(&next, ",") ||
                (next.kind == TOKEN_WORD && !token_is(&next, "is")));
    }
    return parse_child(self, obl_parse_formula, node);
}

static hence_status parse_unary(struct obl_parser *self, struct obl_node *node)
{
    struct lexer *lexer = lexer_of(self);
    const bool is_negation = lexer_at(lexer, "NOT");
    const bool is_universal = lexer_at(lexer, "FORALL");
    if (!is_negation && !is_universal && !lexer_at(lexer, "EXIST") && !lexer_at(lexer, "EXISTS")) {
        return parse_literal(self, node);
    }
    *node = node_here(self, is_universal ? OBL_FORALL : OBL_EXIST);
    TRY(parser_enter(&self->parser));
    TRY(lexer_next(lexer));
    if (is_negation) {
        node->kind = OBL_NOT;
        TRY(parse_child(self, parse_unary, node));
        TRY(as_formula(self, node->children));
    } else {
        TRY(parse_quantified(self, node));
    }
    parser_leave(&self->parser);
    return HENCE_OK;
}

static hence_status parse_connected(struct obl_parser *self, enum obl_kind kind,
                                    const char *const *connectives, node_parser *parse,
                                    struct obl_node *node)
{
    TRY(parse(self, node));
    for (bool first = true;; first = false) {
        const char *symbol = NULL;
        TRY(accept_operator(self, connectives, &symbol));
        if (!symbol) {
            return HENCE_OK;
        }
        if (first) {
            TRY(as_formula(self, node));
            TRY(wrap(self, node, kind, symbol));
        } else if (kind == OBL_IMPLICATION) {
            return NODE_ERROR(self, node, "a chain of implications needs brackets");
        }
        TRY(parse_child(self, parse, node));
        TRY(as_formula(self, &node->children[node->count - 1]));
    }
}

static hence_status parse_conjunction(struct obl_parser *self, struct obl_node *node)
{
    return parse_connected(self, OBL_AND, (const char *const[]){"AND", ",", NULL}, parse_unary,
                           node);
}

static hence_status parse_disjunction(struct obl_parser *self, struct obl_node *node)
{
    return parse_connected(self, OBL_OR, (const char *const[]){"OR", NULL}, parse_conjunction,
                           node);
}

static hence_status parse_implication(struct obl_parser *self, struct obl_node *node)
{
    return parse_connected(self, OBL_IMPLICATION, (const char *const[]){"<-->", "<--", "-->", NULL},
                           parse_disjunction, node);
}

hence_status obl_parse_formula(struct obl_parser *self, struct obl_node *node)
{
    TRY(parse_implication(self, node));
    return as_formula(self, node);
}
