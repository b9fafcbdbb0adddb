/* A whole rule language in one file, to show what adding one takes.
 *
 *     Text      ::= Statement*
 *     Statement ::= 'every' Iri 'is' Iri '.'    Each member of a class is a member of another.
 *                 | 'twice' Iri 'is' Iri '.'    One property's value, doubled, is another's. */
#include "reasoner/evaluate/expr/function.h"
#include "reasoner/languages/common/language.h"
#include "reasoner/languages/common/parser.h"
#include "reasoner/languages/common/rule_builder.h"

#define TOY_FORMAT "toy"
#define TOY "urn:hence:toy:"

struct statement {
    bool doubles;
    term_id from;
    term_id to;
};

static hence_status parse_statement(struct parser *parser, struct statement *statement)
{
    TRY(lexer_accept(&parser->lexer, "twice", &statement->doubles));
    if (!statement->doubles) {
        TRY(lexer_expect(&parser->lexer, "every"));
    }
    TRY(parser_iri(parser, &statement->from));
    TRY(lexer_expect(&parser->lexer, "is"));
    TRY(parser_iri(parser, &statement->to));
    return lexer_expect(&parser->lexer, ".");
}

/* The text that identifies the statement, whatever prefixes it was written with. */
static hence_status print_statement(struct txn *txn, const struct statement *statement,
                                    struct buffer *out)
{
    struct speller speller = {.reader = &txn->reader};
    buffer_string(out, statement->doubles ? "twice " : "every ");
    hence_status status = spell_id(&speller, statement->from, out);
    buffer_string(out, " is ");
    if (status == HENCE_OK) {
        status = spell_id(&speller, statement->to, out);
    }
    buffer_string(out, " .");
    speller_free(&speller);
    TRY(status);
    return buffer_status(out);
}

static hence_status translate(struct rule_builder *builder, const struct statement *statement)
{
    struct argument given[3] = {[COLUMN_P] = constant_argument(ID_RDF_TYPE),
                                [COLUMN_O] = constant_argument(statement->from)};
    struct argument concluded[3] = {
        [COLUMN_P] = constant_argument(ID_RDF_TYPE), [COLUMN_O] = constant_argument(statement->to)};
    struct body body = {0};
    TRY(rule_builder_variable(builder, TEXT("x"), &given[COLUMN_S].variable));
    concluded[COLUMN_S] = given[COLUMN_S];
    if (statement->doubles) {
        uint32_t value = 0;
        struct expr doubled;
        TRY(rule_builder_variable(builder, TEXT("value"), &value));
        given[COLUMN_P] = constant_argument(statement->from);
        given[COLUMN_O] = variable_argument(value);
        concluded[COLUMN_P] = constant_argument(statement->to);
        TRY(rule_builder_call(builder, TOY "twice", (const struct expr[]){variable_expr(value)}, 1,
                              &doubled));
        TRY(rule_builder_argument(builder, &body, doubled, &concluded[COLUMN_O]));
    }
    struct literal premise = {.kind = LITERAL_ATOM};
    struct atom head;
    TRY(rule_builder_atom(builder, TABLE_TRIPLES, given, 3, &premise.atom));
    TRY(rule_builder_atom(builder, TABLE_TRIPLES, concluded, 3, &head));
    TRY(rule_builder_add(builder, &body, premise));
    return rule_builder_rule(builder, &head, 1, body);
}

static hence_status read_statement(struct loader *loader, struct parser *parser)
{
    const size_t start = parser->lexer.token.start;
    struct rule_builder builder = {.txn = loader->txn, .arena = parser->arena};
    struct statement statement;
    TRY(parse_statement(parser, &statement));
    TRY(translate(&builder, &statement));
    parser->scratch.size = 0;
    TRY(print_statement(loader->txn, &statement, &parser->scratch));
    return deliver_unit(loader, &parser->lexer, start,
                        rule_builder_unit(&builder, TOY_FORMAT, buffer_view(&parser->scratch)));
}

static hence_status read_text(const struct host *host, struct loader *loader, struct text source)
{
    (void)host;
    struct arena arena = {0};
    struct parser parser;
    hence_status status =
        parser_start(&parser, &sparql_dialect, loader->name, source, &loader->prefixes, &arena);
    while (status == HENCE_OK && parser.lexer.token.kind != TOKEN_END) {
        status = read_statement(loader, &parser);
    }
    parser_free(&parser);
    arena_free(&arena);
    return status;
}

static enum likeness recognise(const struct text_sample *sample)
{
    return text_equal(turtle_spelling(&sample->first), TEXT("every")) ? LIKENESS_LIKELY
                                                                      : LIKENESS_NONE;
}

static const struct setting_definition frozen_setting = {"toy-frozen", SETTING_SWITCH, "off",
                                                         "whether the rules may no longer change"};

static hence_status refuse_if_frozen(struct txn *txn)
{
    uint64_t frozen = 0;
    TRY(setting_get(txn, &frozen_setting, &frozen));
    if (frozen && entries_changed(&txn->entries, ENTRY_RULE, ENTRY_RULE)) {
        return FAIL(HENCE_DENIED, "the rules are frozen");
    }
    return HENCE_OK;
}

static hence_status twice(struct call *call)
{
    *call->result = value_calculate(ARITHMETIC_ADD, call->arguments, call->arguments);
    return HENCE_OK;
}

static const struct function functions[] = {FUNCTION(TOY "twice", twice, 1, 1, 0)};
static const struct function_table function_table = {functions, COUNT_OF(functions)};

const struct language toy_language = {
    .format = {sizeof(hence_format), TOY_FORMAT, "Toy", NAME_LIST(TOY_FORMAT),
               NAME_LIST("text/x-toy"), HENCE_FORMAT_RULES | HENCE_FORMAT_READ},
    .recognise = recognise,
    .read = read_text,
    .before_reasoning = refuse_if_frozen,
    .settings = (const struct setting_definition *const[]){&frozen_setting, NULL},
    .functions = (const struct function_table *const[]){&function_table, NULL},
    .prefixes = (const struct well_known_prefix[]){{"toy", TOY}, {0}}};
