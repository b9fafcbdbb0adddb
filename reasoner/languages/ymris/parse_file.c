/* Rule sets, the headers of rules, and RUN. */
#include "reasoner/languages/ymris/syntax.h"

struct hidden_prefix {
    struct text name;
    struct text iri;
};

/* What a rule's or a set's own declarations hide until its end. */
struct outer_prefixes {
    struct hidden_prefix *items;
    size_t count;
};

struct heading {
    struct outer_prefixes outer;
    struct text *names;
    size_t name_count;
    struct text labels;
    struct lexer at_name; /* Its dialect is null if there is no IRI. */
};

static hence_status parse_declaration(struct parser *parser, struct outer_prefixes *outer,
                                      bool *found)
{
    struct token name;
    struct hidden_prefix hidden;
    const enum token_kind kind = parser->lexer.token.kind;
    if (outer && (kind == TOKEN_WORD || kind == TOKEN_AT) &&
        text_equal_folded(parser->lexer.token.value, TEXT("prefix"))) {
        TRY(lexer_peek(&parser->lexer, &name));
        const hence_status status = name.kind == TOKEN_PNAME
                                        ? prefixes_find(parser->prefixes, name.prefix, &hidden.iri)
                                        : STATUS_ABSENT;
        TRY(status_allow(status, STATUS_ABSENT));
        if (status == HENCE_OK) {
            hidden.name = name.prefix;
            TRY(text_copy(parser->arena, hidden.iri, &hidden.iri));
            TRY(ARENA_PUSH(parser->arena, outer->items, outer->count, hidden));
        }
    }
    return parser_directive(parser, true, found);
}

static hence_status restore_prefixes(struct parser *parser, const struct outer_prefixes *outer)
{
    for (size_t i = outer->count; i-- > 0;) {
        TRY(prefixes_declare(parser->prefixes, outer->items[i].name, outer->items[i].iri));
    }
    return HENCE_OK;
}

static hence_status parse_label(struct parser *parser, struct heading *header)
{
    struct lexer *lexer = &parser->lexer;
    struct buffer *text = &parser->scratch;
    TRY(ARENA_PUSH(parser->arena, header->names, header->name_count, lexer->token.value));
    text->size = 0;
    buffer_text(text, header->labels);
    buffer_char(text, ' ');
    spell_string(lexer->token.value, text);
    TRY(lexer_next(lexer));
    if (lexer->token.kind == TOKEN_AT && lexer->token.start == lexer->previous_end) {
        buffer_char(text, '@');
        buffer_text(text, lexer->token.value);
        TRY(lexer_next(lexer));
    }
    TRY(buffer_status(text));
    return text_copy(parser->arena, buffer_view(text), &header->labels);
}

static hence_status parse_kept_iri(struct parser *parser, struct text *iri)
{
    TRY(parser_iri_text(parser, iri));
    return text_copy(parser->arena, *iri, iri);
}

/* From the keyword on. The name may use a prefix that is declared after it. */
static hence_status parse_header(struct parser *parser, struct heading *header)
{
    enum {
        MOST_LABELS = 1024
    };
    struct lexer *lexer = &parser->lexer;
    TRY(lexer_next(lexer));
    for (bool found = true; found;) {
        if (lexer->token.kind == TOKEN_STRING && header->name_count < MOST_LABELS) {
            TRY(parse_label(parser, header));
        } else if (parser_at_iri(parser) && !header->at_name.dialect) {
            header->at_name = *lexer;
            TRY(lexer_next(lexer));
        } else {
            TRY(parse_declaration(parser, &header->outer, &found));
        }
    }
    if (header->at_name.dialect) {
        const struct lexer after = *lexer;
        struct text iri;
        *lexer = header->at_name;
        TRY(parse_kept_iri(parser, &iri));
        TRY(ARENA_PUSH(parser->arena, header->names, header->name_count, iri));
        *lexer = after;
    }
    return HENCE_OK;
}

static hence_status parse_rule(struct parser *parser, struct ymris_set *set)
{
    struct heading header = {0};
    struct ymris_rule rule = {.offset = parser->lexer.token.start};
    struct buffer *text = &parser->scratch;
    TRY(parse_header(parser, &header));
    TRY(ymris_parse_rule(set->file, &rule));
    TRY(restore_prefixes(parser, &header.outer));
    text->size = 0;
    buffer_string(text, "RULE");
    buffer_text(text, header.labels);
    TRY(ymris_print_rule(parser, &rule, text));
    TRY(text_copy(parser->arena, buffer_view(text), &rule.text));
    TRY(ARENA_PUSH(parser->arena, set->rules, set->rule_count, rule));
    return lexer_at(&parser->lexer, ".") ? lexer_next(&parser->lexer) : HENCE_OK;
}

static hence_status parse_rules(struct parser *parser, struct ymris_set *set,
                                struct outer_prefixes *outer)
{
    for (bool found = true; found;) {
        TRY(lexer_at(&parser->lexer, "RULE") ? parse_rule(parser, set)
                                             : parse_declaration(parser, outer, &found));
    }
    return HENCE_OK;
}

static hence_status new_set(struct ymris_file *file, struct ymris_set **set)
{
    TRY(ARENA_NEW(file->parser.arena, *set, 1));
    const size_t offset = file->parser.lexer.token.start;
    **set = (struct ymris_set){
        .file = file, .offset = offset, .run = {.kind = RUN_RULES, .offset = offset, .set = *set}};
    return HENCE_OK;
}

static hence_status parse_run(struct ymris_set *set, enum run_kind level, struct ymris_run *run);

static hence_status parse_run_group(struct ymris_set *set, struct ymris_run *run)
{
    struct parser *parser = &set->file->parser;
    struct outer_prefixes outer = {0};
    const bool has_rules = lexer_at(&parser->lexer, "{");
    TRY(parser_enter(parser));
    if (has_rules) {
        TRY(new_set(set->file, &run->set));
    }
    TRY(lexer_next(&parser->lexer));
    TRY(has_rules ? parse_rules(parser, run->set, &outer) : parse_run(set, RUN_APART, run));
    TRY(restore_prefixes(parser, &outer));
    parser_leave(parser);
    return lexer_expect(&parser->lexer, has_rules ? "}" : ")");
}

static hence_status parse_run_operand(struct ymris_set *set, struct ymris_run *run)
{
    struct parser *parser = &set->file->parser;
    struct lexer *lexer = &parser->lexer;
    *run = (struct ymris_run){.kind = RUN_RULES, .offset = lexer->token.start, .set = set};
    if (lexer_at(lexer, "(") || lexer_at(lexer, "{")) {
        return parse_run_group(set, run);
    }
    if (lexer_at(lexer, "these")) {
        return lexer_next(lexer);
    }
    run->kind = RUN_NAMED;
    run->set = NULL;
    run->name = lexer->token.value;
    if (lexer->token.kind == TOKEN_STRING) {
        return lexer_next(lexer);
    }
    return parser_at_iri(parser) ? parse_kept_iri(parser, &run->name)
                                 : EXPECTED(lexer, "a rule set's IRI or label, 'these' or '('");
}

static hence_status parse_run(struct ymris_set *set, enum run_kind level, struct ymris_run *run)
{
    if (level == RUN_RULES) {
        return parse_run_operand(set, run);
    }
    struct parser *parser = &set->file->parser;
    const char symbol[] = {RUN_SYMBOLS[level], 0};
    *run = (struct ymris_run){.kind = level, .offset = parser->lexer.token.start};
    for (bool more = true; more;) {
        struct ymris_run part;
        TRY(parse_run(set, level + 1, &part));
        TRY(ARENA_PUSH(parser->arena, run->parts, run->count, part));
        TRY(lexer_accept(&parser->lexer, symbol, &more));
    }
    if (run->count == 1) {
        *run = run->parts[0];
    }
    return HENCE_OK;
}

static hence_status parse_any_run(struct ymris_set *set, bool *has_run)
{
    struct lexer *lexer = &set->file->parser.lexer;
    if (!lexer_at(lexer, "RUN")) {
        return HENCE_OK;
    }
    TRY(*has_run ? SYNTAX_ERROR(lexer, "a rule set may have only one RUN") : lexer_next(lexer));
    *has_run = true;
    TRY(parse_run(set, RUN_APART, &set->run));
    return lexer_at(lexer, ".") ? lexer_next(lexer) : HENCE_OK;
}

static hence_status parse_set(struct ymris_file *file)
{
    struct parser *parser = &file->parser;
    struct lexer *lexer = &parser->lexer;
    struct ymris_set *set = NULL;
    struct heading header = {0};
    bool braced = false;
    bool has_run = false;
    TRY(new_set(file, &set));
    TRY(parse_header(parser, &header));
    set->names = header.names;
    set->name_count = header.name_count;
    set->labels = header.labels;
    TRY(lexer_accept(lexer, "{", &braced));
    TRY(parse_rules(parser, set, &header.outer));
    if (braced) {
        TRY(parse_any_run(set, &has_run));
        TRY(lexer_at(lexer, "}") ? lexer_next(lexer) : EXPECTED(lexer, "RULE or '}'"));
    }
    TRY(parse_any_run(set, &has_run));
    TRY(restore_prefixes(parser, &header.outer));
    return ARENA_PUSH(parser->arena, file->sets, file->set_count, set);
}

hence_status ymris_parse_file(struct ymris_file *file)
{
    struct parser *parser = &file->parser;
    struct lexer *lexer = &parser->lexer;
    struct ymris_set *loose = NULL;
    bool has_run = false;
    TRY(new_set(file, &loose));
    TRY(ARENA_PUSH(parser->arena, file->sets, file->set_count, loose));
    for (;;) {
        TRY(parse_rules(parser, loose, NULL));
        if (lexer->token.kind == TOKEN_END) {
            return HENCE_OK;
        }
        if (lexer_at(lexer, "RUN")) {
            TRY(parse_any_run(loose, &has_run));
        } else {
            TRY(lexer_at(lexer, "RULESET") ? parse_set(file) : EXPECTED(lexer, "RULE or RULESET"));
        }
    }
}
