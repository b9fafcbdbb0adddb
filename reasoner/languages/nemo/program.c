/* The first pass over a program: its directives, its parameters and its predicates. */
#include "reasoner/languages/nemo/program.h"

#include "reasoner/languages/nemo/functions.h"

void nemo_program_free(struct nemo_program *program)
{
    parser_free(&program->parser);
    arena_free(&program->kept);
    arena_free(&program->scratch);
    free(program->directives.items);
    textmap_free(&program->mention_keys);
    free(program->mentions.items);
    textmap_free(&program->prefix_names);
    textmap_free(&program->parameter_names);
    free(program->parameters.items);
    textmap_free(&program->predicate_names);
    free(program->predicates.items);
    evaluator_free(program->evaluator);
}

static hence_status note_mention(struct nemo_program *program, struct nemo_mention mention)
{
    struct buffer *key = &program->parser.scratch;
    size_t number = 0;
    key->size = 0;
    buffer_varint(key, mention.name.kind);
    buffer_varint(key, 2 * mention.arity + mention.defines);
    buffer_sized(key, mention.name.kind == NEMO_PREFIXED ? mention.name.extra : TEXT(""));
    buffer_text(key, mention.name.text);
    TRY(buffer_status(key));
    TRY(textmap_add(&program->mention_keys, buffer_view(key), &number));
    return number == program->mentions.count ? VECTOR_PUSH(program->mentions, mention) : HENCE_OK;
}

static hence_status note_atoms(struct nemo_program *program, const struct nemo_node *list,
                               bool defines)
{
    for (size_t i = 0; i < list->count; i++) {
        const struct nemo_node *atom = &list->children[i];
        atom = atom->kind == NEMO_NEGATION ? atom->children : atom;
        if (atom->kind == NEMO_APPLICATION) {
            TRY(note_mention(program, (struct nemo_mention){*atom->name, atom->count, defines}));
        }
    }
    return HENCE_OK;
}

static hence_status declare_prefix(struct nemo_program *program, const struct nemo_node *parts)
{
    struct prefixes *prefixes = &program->loader->prefixes;
    const size_t known = program->prefix_names.entries.count;
    size_t number = 0;
    struct text earlier = parts[1].text;
    TRY(textmap_add(&program->prefix_names, parts[0].extra, &number));
    if (number < known) {
        TRY(prefixes_find(prefixes, parts[0].extra, &earlier));
    }
    if (!text_equal(earlier, parts[1].text)) {
        return NEMO_FAIL(program, parts, "the prefix '%.*s:' is declared as <%.*s> already",
                         TEXT_SHOWN(parts[0].extra), TEXT_SHOWN(earlier));
    }
    return prefixes_declare(prefixes, parts[0].extra, parts[1].text);
}

static hence_status find_parameter(struct nemo_program *program, struct text name,
                                   struct nemo_parameter **parameter)
{
    size_t number = 0;
    TRY(textmap_add(&program->parameter_names, name, &number));
    if (number == program->parameters.count) {
        TRY(VECTOR_PUSH(program->parameters, (struct nemo_parameter){0}));
    }
    *parameter = &program->parameters.items[number];
    return HENCE_OK;
}

static hence_status note_directive(struct nemo_program *program,
                                   const struct nemo_statement *directive)
{
    const struct nemo_node *first = directive->heads.children;
    struct nemo_parameter *parameter = NULL;
    switch (directive->kind) {
    case NEMO_PREFIX:
        return declare_prefix(program, first);
    case NEMO_BASE:
        if (program->base.size) {
            TRY(NEMO_FAIL(program, first, "a program may have only one @base"));
        }
        program->base = first->text;
        return HENCE_OK;
    case NEMO_DEFINITION:
        if (textmap_find(&program->parameter_names, first->text) != KEYMAP_ABSENT) {
            return NEMO_FAIL(program, first, "$%.*s is declared twice", TEXT_SHOWN(first->text));
        }
        TRY(find_parameter(program, first->text, &parameter));
        parameter->definition = directive->heads.count > 1 ? first + 1 : NULL;
        return HENCE_OK;
    case NEMO_IMPORT:
        program->imports_triple |=
            first->kind != NEMO_PREFIXED && text_equal(first->text, TEXT(DEFAULT_GRAPH_PREDICATE));
        TRY(note_mention(program, (struct nemo_mention){*first, 0, true}));
        return VECTOR_PUSH(program->directives, *directive);
    default:
        return VECTOR_PUSH(program->directives, *directive);
    }
}

static hence_status survey_statement(struct nemo_program *program)
{
    struct parser *parser = &program->parser;
    const bool may_be_directive =
        parser->lexer.token.kind == TOKEN_AT || lexer_at(&parser->lexer, "#");
    struct nemo_statement statement;
    arena_reset(&program->scratch);
    parser->arena = may_be_directive ? &program->kept : &program->scratch;
    TRY(nemo_parse_statement(parser, &statement));
    if (statement.kind > NEMO_RULE) {
        return note_directive(program, &statement);
    }
    TRY(note_atoms(program, &statement.heads, true));
    return note_atoms(program, &statement.body, false);
}

struct nemo_predicate nemo_predicate_of(const struct nemo_program *program, struct text name)
{
    const size_t number = textmap_find(&program->predicate_names, name);
    return number == KEYMAP_ABSENT ? (struct nemo_predicate){0} : program->predicates.items[number];
}

static hence_status settle_mention(struct nemo_program *program, const struct nemo_mention *mention)
{
    const struct nemo_node *name = &mention->name;
    struct text full;
    size_t number = 0;
    TRY(nemo_expand(program, name, &full));
    if (text_starts(full, TEXT(HIDDEN_TABLE_MARK))) {
        return NEMO_FAIL(program, name, "predicates that start with '%s' are reserved",
                         HIDDEN_TABLE_MARK);
    }
    if (mention->arity > MAX_ARITY) {
        return LEXER_FAIL(HENCE_LIMIT, &program->parser.lexer, name->offset,
                          "an atom may have at most %d arguments", MAX_ARITY);
    }
    TRY(textmap_add(&program->predicate_names, full, &number));
    if (number == program->predicates.count) {
        TRY(VECTOR_PUSH(program->predicates, (struct nemo_predicate){0}));
    }
    struct nemo_predicate *predicate = &program->predicates.items[number];
    if (predicate->arity && mention->arity && predicate->arity != mention->arity) {
        return NEMO_FAIL(program, name, "%.*s has arity %zu here, and arity %u elsewhere",
                         TEXT_SHOWN(full), mention->arity, predicate->arity);
    }
    predicate->arity = MAX(predicate->arity, (unsigned)mention->arity);
    predicate->defined |= mention->defines;
    return HENCE_OK;
}

/* Definitions come first, because they decide whether a name in a body is a function's. */
static hence_status settle_mentions(struct nemo_program *program, bool defining)
{
    for (size_t i = 0; i < program->mentions.count; i++) {
        const struct nemo_mention *mention = &program->mentions.items[i];
        if (mention->defines == defining &&
            (defining || !nemo_names_test(program, &mention->name))) {
            TRY(settle_mention(program, mention));
        }
    }
    return HENCE_OK;
}

static hence_status read_given_value(struct nemo_program *program, const char *text, term_id *value)
{
    struct lexer *lexer = &program->parser.lexer;
    struct nemo_node term;
    TRY(nemo_lexer_start(lexer, "<parameter>", text_of(text)));
    TRY(nemo_parse_term(&program->parser, &term));
    TRY(lexer->token.kind == TOKEN_END
            ? nemo_resolve_value(program, &term)
            : EXPECTED(lexer, "one term (a string needs its double quotes)"));
    *value = term.constant;
    return HENCE_OK;
}

static hence_status take_given_parameter(struct nemo_program *program, const char *given)
{
    given += *given == '$';
    const char *equals = strchr(given, '=');
    if (!equals) {
        return FAIL(HENCE_INVALID, "a parameter is given as NAME=VALUE, not as '%s'", given);
    }
    const struct lexer own = program->parser.lexer;
    term_id value = ID_NONE;
    const hence_status status = read_given_value(program, equals + 1, &value);
    program->parser.lexer = own;
    TRY(status == HENCE_OK ? status : FAIL(status, "%s, in %s", hence_error(), given));
    struct nemo_parameter *parameter = NULL;
    TRY(find_parameter(program, (struct text){given, (size_t)(equals - given)}, &parameter));
    parameter->value = value;
    return HENCE_OK;
}

hence_status nemo_program_start(struct nemo_program *program, struct loader *loader,
                                struct text source)
{
    *program = (struct nemo_program){.loader = loader, .txn = loader->txn};
    struct parser *parser = &program->parser;
    *parser = (struct parser){.txn = loader->txn, .prefixes = &loader->prefixes};
    TRY(evaluator_new(&loader->txn->reader, &program->evaluator));
    TRY(nemo_lexer_start(&parser->lexer, loader->name, source));
    while (parser->lexer.token.kind != TOKEN_END) {
        TRY(survey_statement(program));
    }
    parser->arena = &program->scratch;
    for (const char *const *given = loader->input->parameters; given && *given; given++) {
        TRY(take_given_parameter(program, *given));
    }
    TRY(settle_mentions(program, true));
    TRY(settle_mentions(program, false));
    return nemo_lexer_resume(&parser->lexer, 0);
}
