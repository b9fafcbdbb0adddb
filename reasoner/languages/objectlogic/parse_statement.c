/* Names, literals, directives and the outline of a statement. */
#include "reasoner/languages/objectlogic/syntax.h"
#include "storage/values/iri.h"

static const char *const symbols[] = {"<-->", "<--", "-->", "*=>", "?->", ":-", "?-", "::",
                                      "->",   "^^",  "!=",  "==",  "<=",  ">=", "=<", NULL};

const struct dialect obl_dialect = {
    .line_comment = "//", .block_comments = true, .no_prefixed_names = true, .symbols = symbols};

const struct setting_definition obl_namespace_setting = {
    "objectlogic-namespace", SETTING_IRI, "unset",
    "the default prefix of ObjectLogic texts that declare none; the first such file sets it"};

/* Puts the namespace into the scratch buffer, with the '#' that it may lack. */
static hence_status start_name(struct obl_parser *self, struct text space, size_t offset)
{
    struct buffer *iri = &self->parser.scratch;
    bool allowed = space.size > 0 && !text_starts(space, TEXT(HIDDEN_TABLE_MARK));
    for (size_t i = 0; i < space.size; i++) {
        allowed &= iri_allows(space.data[i]);
    }
    if (!allowed) {
        return LEXER_FAIL(HENCE_SYNTAX, &self->parser.lexer, offset,
                          "the namespace '%.*s' is not an IRI", TEXT_SHOWN(space));
    }
    iri->size = 0;
    buffer_text(iri, space);
    buffer_string(iri, obl_namespace_size(space) == space.size ? "" : "#");
    return buffer_status(iri);
}

/* The store's ':' changes with each file that declares one. So the first text that leans on it
 * fixes its value for all such texts, whose removal and queries must name what their loading did.
 */
static hence_status choose_default_namespace(struct obl_parser *self, size_t offset)
{
    struct parser *parser = &self->parser;
    struct prefixes *prefixes = parser->prefixes;
    struct text space = TEXT(OBL_DEFAULT_NAMESPACE);
    hence_setting fixed;
    TRY(setting_describe(parser->txn, &obl_namespace_setting, parser->arena, &fixed));
    const hence_status found = prefixes_find(prefixes, TEXT(""), &space);
    const bool remember = prefixes->remember;
    TRY(status_allow(found, STATUS_ABSENT));
    if (strcmp(fixed.value, fixed.default_value) != 0) {
        if (found == HENCE_OK && remember && !text_equal(space, text_of(fixed.value))) {
            lexer_describe(&parser->lexer, offset,
                           "there is no default prefix, so names are in <%s>, as the setting %s "
                           "says, and not in the store's ':'",
                           fixed.value, fixed.name);
            control_warn(&parser->txn->control, "%s", hence_error());
        }
        space = text_of(fixed.value);
    } else if (remember) {
        TRY(text_copy(parser->arena, space, &space));
        TRY(setting_put(parser->txn, &obl_namespace_setting, space.data));
    }
    prefixes->remember &= found == STATUS_ABSENT;
    const hence_status status = prefixes_declare(prefixes, TEXT(""), space);
    prefixes->remember = remember;
    return status;
}

static hence_status find_namespace(struct obl_parser *self, struct text alias, size_t offset,
                                   struct text *space)
{
    struct parser *parser = &self->parser;
    if (alias.size == 0 && !self->has_default_prefix) {
        TRY(choose_default_namespace(self, offset));
        self->has_default_prefix = true;
    }
    const hence_status status = prefixes_find(parser->prefixes, alias, space);
    if (status != STATUS_ABSENT) {
        return status;
    }
    *space = alias;
    if (!self->warned_of_alias) {
        self->warned_of_alias = true;
        lexer_describe(&parser->lexer, offset,
                       "the prefix '%.*s' is not declared, so it is its own namespace",
                       TEXT_SHOWN(alias));
        control_warn(&parser->txn->control, "%s", hence_error());
    }
    return HENCE_OK;
}

/* _date is xsd:date, and so on. */
static hence_status reserved_name(struct obl_parser *self, struct text local, term_id *id)
{
    struct buffer *iri = &self->parser.scratch;
    for (*id = ID_XSD_STRING; *id < ID_FIRST_FREE; ++*id) {
        const struct text known = term_vocabulary(*id);
        if (text_starts(known, TEXT(XSD)) && text_equal(text_after(known, sizeof XSD - 1), local)) {
            return HENCE_OK;
        }
    }
    iri->size = 0;
    buffer_string(iri, OBL_RESERVED);
    buffer_text(iri, local);
    TRY(buffer_status(iri));
    return dictionary_iri(&self->parser.txn->reader, buffer_view(iri), id);
}

/* `first` has been stepped over: a word, or the string or IRI before a '#'. */
static hence_status finish_name(struct obl_parser *self, const struct token *first,
                                struct obl_node *node)
{
    struct parser *parser = &self->parser;
    struct lexer *lexer = &parser->lexer;
    struct text space = first->value;
    struct text local = first->value;
    if (lexer_at(lexer, "#")) {
        TRY(lexer_next(lexer));
        local = lexer->token.value;
        TRY(lexer->token.kind == TOKEN_WORD ? lexer_next(lexer) : EXPECTED(lexer, "a local name"));
        if (first->kind == TOKEN_WORD) {
            TRY(find_namespace(self, first->value, first->start, &space));
        }
    } else {
        node->name = local;
        if (local.data[0] == '_') {
            return reserved_name(self, text_after(local, 1), &node->constant);
        }
        TRY(find_namespace(self, TEXT(""), first->start, &space));
    }
    TRY(start_name(self, space, first->start));
    buffer_text(&parser->scratch, local);
    TRY(buffer_status(&parser->scratch));
    return dictionary_iri(&parser->txn->reader, buffer_view(&parser->scratch), &node->constant);
}

/* Numbers are respelt, so that 2.50 in a fact is the term that arithmetic gives. */
static hence_status parse_number(struct obl_parser *self, struct obl_node *node)
{
    struct parser *parser = &self->parser;
    const struct token *token = &parser->lexer.token;
    struct term term =
        term_literal(token->value, token->kind == TOKEN_INTEGER ? ID_XSD_INTEGER : ID_XSD_DOUBLE);
    struct value value;
    value_of_term(&term, &value);
    if (value.fit == FIT_EXACT) {
        parser->scratch.size = 0;
        value_spell(&value, &parser->scratch);
        TRY(buffer_status(&parser->scratch));
        term.text = buffer_view(&parser->scratch);
    }
    TRY(dictionary_add(&parser->txn->reader, &term, &node->constant));
    return lexer_next(&parser->lexer);
}

static hence_status finish_string(struct obl_parser *self, const struct token *string,
                                  struct obl_node *node)
{
    struct lexer *lexer = &self->parser.lexer;
    struct term term = term_literal(string->value, ID_XSD_STRING);
    if (lexer->token.kind == TOKEN_AT && lexer->token.start == string->end) {
        term = term_tagged(term.text, lexer->token.value);
        TRY(lexer_next(lexer));
    } else if (lexer_at(lexer, "^^")) {
        struct obl_node type;
        enum term_kind kind = TERM_UNDEF;
        TRY(lexer_next(lexer));
        TRY(parser_enter(&self->parser));
        TRY(obl_parse_constant(self, &type));
        parser_leave(&self->parser);
        TRY(dictionary_kind(&self->parser.txn->reader, type.constant, &kind));
        if (kind != TERM_IRI) {
            return LEXER_FAIL(HENCE_SYNTAX, lexer, type.offset, "expected a datatype's name");
        }
        const bool has_time =
            text_equal(type.name, TEXT("_date")) && literal_is_valid(term.text, ID_XSD_DATE_TIME);
        term.datatype = has_time ? ID_XSD_DATE_TIME : type.constant;
    }
    return dictionary_add(&self->parser.txn->reader, &term, &node->constant);
}

hence_status obl_parse_constant(struct obl_parser *self, struct obl_node *node)
{
    struct lexer *lexer = &self->parser.lexer;
    const struct token first = lexer->token;
    struct token second;
    *node = (struct obl_node){.kind = OBL_CONSTANT, .offset = first.start};
    if (first.kind >= TOKEN_INTEGER && first.kind <= TOKEN_DOUBLE) {
        return parse_number(self, node);
    }
    if (first.kind == TOKEN_IRI) {
        TRY(lexer_peek(lexer, &second));
        if (!token_is(&second, "#")) {
            return parser_iri(&self->parser, &node->constant);
        }
    } else if (first.kind != TOKEN_WORD && first.kind != TOKEN_STRING) {
        return EXPECTED(lexer, "a term");
    }
    TRY(lexer_next(lexer));
    if (lexer_at(lexer, "#")) {
        return finish_name(self, &first, node);
    }
    if (first.kind == TOKEN_STRING) {
        return finish_string(self, &first, node);
    }
    if (text_equal(first.value, TEXT("true")) || text_equal(first.value, TEXT("false"))) {
        node->constant = id_boolean(token_is(&first, "true"));
        return HENCE_OK;
    }
    return finish_name(self, &first, node);
}

static hence_status ground_parts(struct reader *reader, const struct obl_node *node, term_id *parts,
                                 term_id *id)
{
    for (size_t i = 0; i < node->count; i++) {
        TRY(obl_ground_term(reader, &node->children[i], &parts[i]));
        if (!parts[i]) {
            return HENCE_OK;
        }
    }
    return node->kind == OBL_LIST
               ? list_make(reader, parts, node->count - 1, parts[node->count - 1], id)
               : dictionary_compound(reader, parts, node->count, true, id);
}

hence_status obl_ground_term(struct reader *reader, const struct obl_node *node, term_id *id)
{
    *id = node->kind == OBL_CONSTANT ? node->constant : ID_NONE;
    if (node->kind != OBL_FUNCTION && node->kind != OBL_LIST) {
        return HENCE_OK;
    }
    term_id *parts = NULL;
    TRY(ALLOCATE(parts, node->count));
    const hence_status status = ground_parts(reader, node, parts, id);
    free(parts);
    return status;
}

static hence_status parse_ground(struct obl_parser *self, const char *what, struct obl_node *node)
{
    struct obl_node term;
    TRY(obl_parse_primary(self, &term));
    *node = (struct obl_node){.kind = OBL_CONSTANT, .offset = term.offset};
    TRY(obl_ground_term(&self->parser.txn->reader, &term, &node->constant));
    return node->constant ? HENCE_OK
                          : LEXER_FAIL(HENCE_SYNTAX, &self->parser.lexer, term.offset,
                                       "%s must be a ground term", what);
}

static hence_status parse_prefix(struct obl_parser *self, bool is_default)
{
    struct lexer *lexer = &self->parser.lexer;
    struct text alias = TEXT("");
    TRY(lexer_expect(lexer, "prefix"));
    if (!is_default && lexer->token.kind == TOKEN_WORD) {
        alias = lexer->token.value;
        TRY(lexer_next(lexer));
    }
    TRY(lexer_expect(lexer, "="));
    if (lexer->token.kind != TOKEN_STRING && lexer->token.kind != TOKEN_IRI) {
        return EXPECTED(lexer, "a namespace in quotes");
    }
    TRY(start_name(self, lexer->token.value, lexer->token.start));
    if (!iri_is_absolute(buffer_view(&self->parser.scratch))) {
        return SYNTAX_ERROR(lexer, "a namespace must be an absolute IRI");
    }
    self->has_default_prefix |= alias.size == 0;
    TRY(prefixes_declare(self->parser.prefixes, alias, buffer_view(&self->parser.scratch)));
    return lexer_next(lexer);
}

static hence_status parse_directive(struct obl_parser *self, struct obl_node *module_place,
                                    struct obl_statement *statement)
{
    struct lexer *lexer = &self->parser.lexer;
    bool is_default = false;
    TRY(lexer_next(lexer));
    if (lexer_at(lexer, "inheritance")) {
        statement->kind = OBL_INHERITANCE;
        return lexer_next(lexer);
    }
    if (lexer_at(lexer, "module")) {
        TRY(lexer_next(lexer));
        TRY(lexer_expect(lexer, "="));
        self->module = module_place;
        return parse_ground(self, "a module's name", module_place);
    }
    TRY(lexer_accept(lexer, "default", &is_default));
    return is_default || lexer_at(lexer, "prefix")
               ? parse_prefix(self, is_default)
               : EXPECTED(lexer, "prefix, default prefix, module or inheritance");
}

static hence_status parse_part(struct obl_parser *self, struct obl_node **part)
{
    TRY(ARENA_NEW(self->parser.arena, *part, 1));
    return obl_parse_formula(self, *part);
}

static hence_status parse_clause(struct obl_parser *self, struct obl_statement *statement)
{
    struct lexer *lexer = &self->parser.lexer;
    if (lexer_at(lexer, "@")) {
        TRY(lexer_next(lexer));
        TRY(lexer_expect(lexer, "{"));
        TRY(ARENA_NEW(self->parser.arena, statement->name, 1));
        TRY(parse_ground(self, "a rule's name", statement->name));
        TRY(lexer_expect(lexer, "}"));
    }
    statement->kind = lexer_at(lexer, "?-") ? OBL_QUERY : OBL_CLAUSE;
    if (statement->kind == OBL_CLAUSE) {
        TRY(parse_part(self, &statement->head));
        if (!lexer_at(lexer, ":-")) {
            return HENCE_OK;
        }
    }
    TRY(lexer_next(lexer));
    return parse_part(self, &statement->body);
}

hence_status obl_parse_statement(struct obl_parser *self, struct obl_node *module_place,
                                 struct obl_statement *statement)
{
    struct lexer *lexer = &self->parser.lexer;
    *statement = (struct obl_statement){.offset = lexer->token.start, .module = self->module};
    TRY(lexer_at(lexer, ":-") ? parse_directive(self, module_place, statement)
                              : parse_clause(self, statement));
    const bool may_end = statement->kind == OBL_QUERY && lexer->token.kind == TOKEN_END;
    return may_end || lexer_at(lexer, ".") ? HENCE_OK
                                           : EXPECTED(lexer, "the '.' that ends a statement");
}
