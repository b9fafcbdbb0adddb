/* ?- queries, as operators over the core's joins. */
#include "reasoner/evaluate/operators/operators.h"
#include "reasoner/languages/common/answers.h"
#include "reasoner/languages/objectlogic/objectlogic.h"
#include "reasoner/languages/objectlogic/translate.h"
#include "storage/formats/io/unpack.h"

/* The distinct solutions of its children. It binds the slots after all the formula's own to the
 * values as they are shown. */
struct solutions {
    struct query_operator op;
    struct query_operator *current;
    struct variable_list asked;
    term_id *row;
    struct keymap seen;
    struct speller speller;
    struct buffer text;
};

/* RDF has no syntax for a function term or a list, so it is shown as a literal of its text. */
static hence_status show(struct solutions *self, term_id id, term_id *shown)
{
    struct reader *reader = self->speller.reader;
    enum term_kind kind = TERM_UNDEF;
    *shown = id;
    if (id) {
        TRY(dictionary_kind(reader, id, &kind));
    }
    if (kind != TERM_COMPOUND && id != ID_RDF_NIL) {
        return HENCE_OK;
    }
    self->text.size = 0;
    TRY(obl_spell(&self->speller, id, &self->text));
    struct term literal = term_literal(buffer_view(&self->text), ID_NONE);
    if (text_starts(literal.text, TEXT("_:"))) {
        return HENCE_OK;
    }
    TRY(dictionary_iri(reader, TEXT(OBL_TERM_DATATYPE), &literal.datatype));
    return dictionary_compute(reader, &literal, shown);
}

static hence_status solutions_next(struct query_operator *op)
{
    struct solutions *self = (struct solutions *)op;
    if (operator_begins(op)) {
        self->current = op->child;
        if (self->current) {
            TRY(operator_open(self->current));
        }
    }
    while (self->current) {
        const hence_status status = operator_next(self->current);
        TRY(status_finished(status));
        if (status == HENCE_END) {
            self->current = self->current->sibling;
            if (self->current) {
                TRY(operator_open(self->current));
            }
            continue;
        }
        slots_read(op->slots, self->asked, self->row);
        const size_t count = self->seen.count;
        size_t number = 0;
        TRY(keymap_add(&self->seen, self->row, &number));
        const bool is_new = number == count;
        for (size_t i = 0; is_new && i < self->asked.count; i++) {
            TRY(show(self, self->row[i], &op->slots[op->variables.slots[i]]));
        }
        if (is_new) {
            return HENCE_OK;
        }
    }
    return HENCE_END;
}

static void solutions_free(struct query_operator *op)
{
    struct solutions *self = (struct solutions *)op;
    keymap_free(&self->seen);
    speller_free(&self->speller);
    buffer_free(&self->text);
}

static hence_status make_operators(struct answers *answers, const struct obl_choices *choices,
                                   struct variable_list asked, struct variable_list shown)
{
    static const struct operator_type type = {"distinct union", sizeof(struct solutions), NULL,
                                              solutions_next, solutions_free};
    struct execution *execution = &answers->execution;
    struct query_operator *first = NULL;
    bool *bound = NULL;
    bool *wanted = NULL;
    TRY(execution_marks(execution, NULL, &bound));
    TRY(execution_marks(execution, NULL, &wanted));
    for (size_t i = 0; i < asked.count; i++) {
        wanted[asked.slots[i]] = true;
    }
    for (size_t i = choices->count; i-- > 0;) {
        struct query_operator *match = NULL;
        TRY(match_new(execution, choices->items[i], bound, wanted, 1, &match));
        match->sibling = first;
        first = match;
    }
    TRY(operator_new(execution, &type, shown, first, &answers->root));
    struct solutions *self = (struct solutions *)answers->root;
    self->asked = asked;
    self->seen =
        (struct keymap){.control = execution->control, .key_words = (unsigned)MAX(asked.count, 1)};
    self->speller =
        (struct speller){.reader = execution->joins.reader, .prefixes = &answers->parsed.prefixes};
    return ARENA_NEW(&execution->arena, self->row, asked.count + 1);
}

/* Replaces a body that reads the tables of recursive rules on demand with its solutions. */
static hence_status solve_early(struct obl_translation *translation, struct body *body)
{
    struct rule_builder *builder = &translation->builder;
    struct variable_set columns = {0};
    struct body whole = {0};
    bool *bound = NULL;
    uint32_t mark = 0; /* So that there is a column. */
    TRY(rule_builder_variable(builder, TEXT(""), &mark));
    TRY(rule_builder_include(builder, &columns, mark));
    TRY(rule_builder_add_all(builder, &whole, body));
    TRY(rule_builder_bind(builder, &whole, constant_expr(id_boolean(true)), mark));
    TRY(obl_marks(translation, &bound));
    for (size_t i = 0; i < body->count; i++) {
        literal_mark_bound(&body->literals[i], bound);
    }
    for (size_t i = 0; i < translation->scope_count; i++) {
        const uint32_t variable = translation->scope[i].variable;
        if (bound[variable]) {
            TRY(rule_builder_include(builder, &columns, variable));
        }
    }
    *body = (struct body){0};
    return obl_solve_now(translation, &(struct obl_choices){&whole, 1}, &columns, body);
}

static hence_status plan_query(struct answers *answers, struct obl_translation *translation,
                               const struct obl_statement *statement)
{
    struct rule_builder *builder = &translation->builder;
    struct variable_list asked = {0};
    struct variable_list shown = {0};
    struct obl_choices choices;
    TRY(obl_translate_query(translation, statement, &choices));
    for (size_t i = 0; translation->copy_count && i < choices.count; i++) {
        TRY(solve_early(translation, &choices.items[i]));
    }
    answers->width = translation->scope_count;
    answers->kind = answers->width ? HENCE_RESULT_ROWS : HENCE_RESULT_BOOLEAN;
    TRY(ARENA_NEW(builder->arena, answers->names, answers->width + 1));
    TRY(ARENA_NEW(builder->arena, answers->row, answers->width + 1));
    for (size_t i = 0; i < answers->width; i++) {
        uint32_t slot = 0;
        TRY(text_copy(builder->arena, translation->scope[i].name, &answers->names[i]));
        TRY(rule_builder_variable(builder, answers->names[i], &slot));
        TRY(ARENA_PUSH(builder->arena, asked.slots, asked.count, translation->scope[i].variable));
        TRY(ARENA_PUSH(builder->arena, shown.slots, shown.count, slot));
    }
    TRY(execution_start(
        &answers->execution, builder->txn,
        (struct variable_names){.names = builder->names, .count = builder->variable_count}));
    TRY(prefixes_load_all(&answers->parsed.prefixes));
    answers->columns = shown;
    return make_operators(answers, &choices, asked, shown);
}

/* Steps over a statement by its tokens alone, and says whether it was a query. */
static hence_status skip_statement(struct lexer *lexer, bool *is_query)
{
    *is_query = false;
    while (lexer->token.kind != TOKEN_END && !lexer_at(lexer, ".")) {
        *is_query |= lexer_at(lexer, "?-");
        TRY(lexer_next(lexer));
    }
    return lexer_next(lexer);
}

/* Moves to the start of the next query, or gives HENCE_END. */
static hence_status seek_query(struct obl_parser *parser, struct obl_node *module)
{
    struct lexer *lexer = &parser->parser.lexer;
    while (lexer->token.kind != TOKEN_END) {
        const size_t start = lexer->token.start;
        struct obl_statement directive;
        bool is_query = false;
        TRY(control_check(&parser->parser.txn->control));
        if (lexer_at(lexer, ":-")) {
            TRY(obl_parse_statement(parser, module, &directive));
        }
        TRY(skip_statement(lexer, &is_query));
        if (is_query) {
            return lexer_resume(lexer, start);
        }
    }
    return HENCE_END;
}

static hence_status start_query(const struct host *host, struct answers *answers,
                                struct obl_parser *parser, const hence_request *request)
{
    struct lexer *lexer = &parser->parser.lexer;
    struct obl_translation translation = {
        .builder = {.txn = parser->parser.txn, .arena = &answers->parsed.arena},
        .facts = request->facts,
        .is_query = true,
        .has_other_results = host->open_results > 1};
    struct obl_statement statement;
    struct obl_node module;
    hence_status status = HENCE_OK;
    for (size_t i = 0; i <= request->query_number; i++) {
        status = seek_query(parser, &module);
        TRY(status == HENCE_END ? EXPECTED(lexer, "a query, which starts with '?-'") : status);
        TRY(obl_parse_statement(parser, &module, &statement));
        TRY(lexer_next(lexer));
    }
    TRY(obl_library_load(translation.builder.txn, translation.builder.arena, true,
                         &translation.library));
    status = plan_query(answers, &translation, &statement);
    TRY(status == HENCE_INVALID || status == HENCE_LIMIT
            ? LEXER_FAIL(status, lexer, translation.error_offset, "%s", hence_error())
            : status);
    while (lexer->token.kind != TOKEN_END && !answers->has_successor) {
        TRY(skip_statement(lexer, &answers->has_successor));
    }
    return HENCE_OK;
}

hence_status obl_answers_start(const struct host *host, const hence_request *request,
                               struct answers *answers)
{
    struct parsed_text *parsed = &answers->parsed;
    struct obl_parser parser = {0};
    struct text source;
    *answers = (struct answers){0};
    if (request->default_graph_count || request->named_graph_count) {
        return FAIL(HENCE_INVALID, "an ObjectLogic query takes no dataset; it names its modules");
    }
    TRY(parsed_text_start(parsed, host->txn, request, &source));
    hence_status status =
        parser_start(&parser.parser, &obl_dialect, request->name ? request->name : "<query>",
                     source, &parsed->prefixes, &parsed->arena);
    if (status == HENCE_OK) {
        status = start_query(host, answers, &parser, request);
    }
    parser_free(&parser.parser);
    return status;
}

static hence_status read_lone_fact(struct obl_parser *parser, table_id *table, term_id *tuple)
{
    struct lexer *lexer = &parser->parser.lexer;
    struct obl_translation translation = {
        .builder = {.txn = parser->parser.txn, .arena = parser->parser.arena}, .is_query = true};
    struct obl_statement statement;
    struct obl_node module;
    struct obl_target facts;
    hence_status status = seek_query(parser, &module);
    TRY(status == HENCE_END ? EXPECTED(lexer, "a fact after '?-'") : status);
    TRY(obl_parse_statement(parser, &module, &statement));
    TRY(lexer_next(lexer));
    if (lexer->token.kind != TOKEN_END) {
        TRY(EXPECTED(lexer, "one fact and no more"));
    }
    statement.head = statement.body;
    statement.body = NULL;
    status = obl_translate_head(&translation, &statement, &facts);
    if (status != HENCE_INVALID) {
        TRY(status);
    }
    if (status != HENCE_OK || translation.declared_count || facts.body.count ||
        facts.head_count != 1) {
        return LEXER_FAIL(HENCE_INVALID, lexer, statement.offset,
                          "expected one fact, with no variables and no arithmetic");
    }
    if (translation.missing_count) {
        return LEXER_FAIL(HENCE_NOT_FOUND, lexer, statement.offset,
                          "there is no table %.*s with %u columns",
                          TEXT_SHOWN(translation.missing->name), translation.missing->arity);
    }
    *table = facts.heads[0].table;
    atom_pattern(&facts.heads[0], tuple);
    return HENCE_OK;
}

hence_status obl_read_fact(struct txn *txn, const char *name, struct text source, table_id *table,
                           term_id *tuple)
{
    struct arena arena = {0};
    struct prefixes prefixes = {.txn = txn};
    struct obl_parser parser = {0};
    hence_status status =
        parser_start(&parser.parser, &obl_dialect, name, source, &prefixes, &arena);
    if (status == HENCE_OK) {
        status = read_lone_fact(&parser, table, tuple);
    }
    parser_free(&parser.parser);
    prefixes_free(&prefixes);
    arena_free(&arena);
    return status;
}

bool obl_is_request(const hence_request *request)
{
    if (request->language || !request->text) {
        return text_equal_folded(text_of(request->language), TEXT(OBL_FORMAT));
    }
    const struct text name = name_without_packing(text_of(request->name));
    const struct text extension = TEXT("." OBL_FORMAT);
    if (name.size > extension.size &&
        text_equal_folded(text_after(name, name.size - extension.size), extension)) {
        return true;
    }
    struct arena arena = {0};
    struct lexer lexer;
    const bool found =
        lexer_start(&lexer, &obl_dialect, "", (struct text){request->text, request->text_size},
                    &arena) == HENCE_OK &&
        (lexer_at(&lexer, "?-") || lexer_at(&lexer, ":-"));
    arena_free(&arena);
    return found;
}

hence_status obl_run(struct runner *run, struct text source)
{
    struct arena arena = {0};
    struct lexer lexer;
    bool has_query = false;
    hence_status status = lexer_start(&lexer, &obl_dialect, run->loader->name, source, &arena);
    while (status == HENCE_OK && !has_query && lexer.token.kind != TOKEN_END) {
        status = skip_statement(&lexer, &has_query);
    }
    arena_free(&arena);
    return status == HENCE_OK && has_query ? run->answer_queries(run, source, OBL_FORMAT) : status;
}
