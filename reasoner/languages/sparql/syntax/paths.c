/* Property paths. All but *, + and ? turn into atoms and unions. */
#include "reasoner/languages/sparql/syntax/grammar.h"

enum path_kind {
    PATH_LINK,
    PATH_NEGATED,
    PATH_INVERSE,
    PATH_SEQUENCE,
    PATH_ALTERNATIVE,
    PATH_SEARCH
};

struct path {
    enum path_kind kind;
    term_id predicate;
    struct id_set excluded;
    struct path *parts;
    size_t part_count;
    bool reflexive;
    bool repeats;
};

static hence_status read_list(struct sparql_parser *parser, enum path_kind kind, struct path *path);

static hence_status add_part(struct sparql_parser *parser, struct path *path, struct path part)
{
    return ARENA_PUSH(parser->parser.arena, path->parts, path->part_count, part);
}

/* Replaces the path by one of `kind` that has it as a part. */
static hence_status wrap(struct sparql_parser *parser, enum path_kind kind, struct path *path)
{
    const struct path inner = *path;
    *path = (struct path){.kind = kind};
    return add_part(parser, path, inner);
}

static hence_status read_predicate(struct sparql_parser *parser, term_id *predicate)
{
    struct lexer *lexer = grammar_lexer(parser);
    *predicate = ID_RDF_TYPE;
    if (grammar_at_type(parser)) {
        return lexer_next(lexer);
    }
    return parser_at_iri(&parser->parser) ? parser_iri(&parser->parser, predicate)
                                          : EXPECTED(lexer, "a predicate");
}

static hence_status read_negated(struct sparql_parser *parser, struct path *path)
{
    struct lexer *lexer = grammar_lexer(parser);
    struct path sides[2] = {{.kind = PATH_NEGATED}, {.kind = PATH_NEGATED}};
    bool bracketed = false;
    TRY(lexer_next(lexer));
    TRY(lexer_accept(lexer, "(", &bracketed));
    for (bool more = !bracketed || !lexer_at(lexer, ")"); more;) {
        bool inverse = false;
        term_id predicate = ID_NONE;
        TRY(lexer_accept(lexer, "^", &inverse));
        TRY(read_predicate(parser, &predicate));
        struct id_set *set = &sides[inverse].excluded;
        TRY(ARENA_PUSH(parser->parser.arena, set->ids, set->count, predicate));
        more = false;
        if (bracketed) {
            TRY(lexer_accept(lexer, "|", &more));
        }
    }
    if (bracketed) {
        TRY(lexer_expect(lexer, ")"));
    }
    id_set_sort(&sides[0].excluded);
    id_set_sort(&sides[1].excluded);
    const bool has_inverse = sides[1].excluded.count > 0;
    TRY(wrap(parser, PATH_INVERSE, &sides[1]));
    *path = sides[has_inverse];
    if (has_inverse && sides[0].excluded.count) {
        TRY(wrap(parser, PATH_ALTERNATIVE, path));
        TRY(add_part(parser, path, sides[0]));
    }
    return HENCE_OK;
}

static hence_status read_primary(struct sparql_parser *parser, struct path *path)
{
    struct lexer *lexer = grammar_lexer(parser);
    if (lexer_at(lexer, "!")) {
        return read_negated(parser, path);
    }
    if (!lexer_at(lexer, "(")) {
        *path = (struct path){.kind = PATH_LINK};
        return read_predicate(parser, &path->predicate);
    }
    TRY(parser_enter(&parser->parser));
    TRY(lexer_next(lexer));
    TRY(read_list(parser, PATH_ALTERNATIVE, path));
    parser_leave(&parser->parser);
    return lexer_expect(lexer, ")");
}

static hence_status read_element(struct sparql_parser *parser, struct path *path)
{
    struct lexer *lexer = grammar_lexer(parser);
    bool inverse = false;
    TRY(lexer_accept(lexer, "^", &inverse));
    TRY(read_primary(parser, path));
    if (lexer_at(lexer, "*") || lexer_at(lexer, "+") || lexer_at(lexer, "?")) {
        TRY(wrap(parser, PATH_SEARCH, path));
        path->reflexive = !lexer_at(lexer, "+");
        path->repeats = !lexer_at(lexer, "?");
        TRY(lexer_next(lexer));
    }
    return inverse ? wrap(parser, PATH_INVERSE, path) : HENCE_OK;
}

static hence_status read_list(struct sparql_parser *parser, enum path_kind kind, struct path *path)
{
    const bool alternative = kind == PATH_ALTERNATIVE;
    for (size_t count = 0;; count++) {
        struct path part;
        bool more = false;
        TRY(alternative ? read_list(parser, PATH_SEQUENCE, &part) : read_element(parser, &part));
        TRY(lexer_accept(grammar_lexer(parser), alternative ? "|" : "/", &more));
        if (count == 0) {
            *path = part;
            if (more) {
                TRY(wrap(parser, kind, path));
            }
        } else {
            TRY(add_part(parser, path, part));
        }
        if (!more) {
            return HENCE_OK;
        }
    }
}

hence_status grammar_path(struct sparql_parser *parser, struct path **path)
{
    TRY(ARENA_NEW(parser->parser.arena, *path, 1));
    return read_list(parser, PATH_ALTERNATIVE, *path);
}

static hence_status make_group(struct sparql_parser *parser, struct argument subject,
                               const struct path *path, struct argument object,
                               struct pattern **group)
{
    struct group_builder builder;
    TRY(builder_start(parser, &builder));
    *group = builder.group;
    return builder_add_path(parser, &builder, subject, path, object);
}

static hence_status make_union(struct sparql_parser *parser, struct argument subject,
                               const struct path *path, struct argument object,
                               struct pattern **either)
{
    TRY(pattern_new(parser, PATTERN_UNION, either));
    for (size_t i = 0; i < path->part_count; i++) {
        struct pattern *branch = NULL;
        TRY(make_group(parser, subject, &path->parts[i], object, &branch));
        TRY(pattern_add_part(parser, *either, branch));
    }
    return HENCE_OK;
}

static hence_status make_path_search(struct sparql_parser *parser, const struct path *path,
                                     struct path_pattern *search)
{
    struct argument from;
    struct argument to;
    TRY(grammar_fresh_variable(parser, &from));
    TRY(grammar_fresh_variable(parser, &to));
    search->from = from.variable;
    search->to = to.variable;
    search->repeats = path->repeats;
    TRY(make_group(parser, from, path->parts, to, &search->step));
    if (path->reflexive) {
        struct path sides[] = {{.kind = PATH_NEGATED}, {.kind = PATH_INVERSE, .parts = sides}};
        const struct path any_link = {.parts = sides, .part_count = COUNT_OF(sides)};
        TRY(make_union(parser, from, &any_link, to, &search->nodes));
    }
    search->end = parser->variables.count;
    return HENCE_OK;
}

static hence_status add_sequence(struct sparql_parser *parser, struct group_builder *builder,
                                 struct argument subject, const struct path *path,
                                 struct argument object)
{
    for (size_t i = 0; i < path->part_count; i++) {
        struct argument next = object;
        if (i + 1 < path->part_count) {
            TRY(grammar_fresh_variable(parser, &next));
        }
        TRY(builder_add_path(parser, builder, subject, &path->parts[i], next));
        subject = next;
    }
    return HENCE_OK;
}

hence_status builder_add_path(struct sparql_parser *parser, struct group_builder *builder,
                              struct argument subject, const struct path *path,
                              struct argument object)
{
    struct argument triple[] = {subject, constant_argument(path->predicate), object};
    struct pattern *part = NULL;
    switch (path->kind) {
    case PATH_LINK:
        return builder_add_triple(parser, builder, triple);
    case PATH_NEGATED:
        TRY(grammar_fresh_variable(parser, &triple[COLUMN_P]));
        TRY(builder_add_triple(parser, builder, triple));
        return path->excluded.count ? builder_add_membership(parser, builder, triple[COLUMN_P],
                                                             path->excluded, false)
                                    : HENCE_OK;
    case PATH_INVERSE:
        return builder_add_path(parser, builder, triple[COLUMN_O], path->parts, triple[COLUMN_S]);
    case PATH_SEQUENCE:
        return add_sequence(parser, builder, subject, path, object);
    case PATH_ALTERNATIVE:
        TRY(make_union(parser, subject, path, object, &part));
        return builder_add(parser, builder, part);
    default:
        TRY(pattern_new(parser, PATTERN_PATH_SEARCH, &part));
        TRY(ARENA_NEW(parser->parser.arena, part->search, 1));
        *part->search = (struct path_pattern){.subject = subject, .object = object};
        TRY(make_path_search(parser, path, part->search));
        return builder_add(parser, builder, part);
    }
}
