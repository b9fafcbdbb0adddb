/* What the parts of the SPARQL parser share. */
#ifndef HENCE_SPARQL_SYNTAX_GRAMMAR_H
#define HENCE_SPARQL_SYNTAX_GRAMMAR_H
#include "reasoner/languages/sparql/syntax/algebra.h"

struct id_set {
    term_id *ids;
    size_t count;
    bool given; /* Otherwise the store's own default graph, or all its named graphs. */
};

struct dataset {
    struct id_set defaults;
    struct id_set named;
};

/* A group that is being read. */
struct group_builder {
    struct pattern *group;
    struct pattern *basic; /* Takes further atoms, if not null. */
    uint64_t block;        /* Numbers the run of triples, within which blank node labels hold. */
};

/* What the triples that are being read may contain. */
enum triple_use {
    USE_PATTERN,
    USE_INSERT,
    USE_DELETE,
    USE_INSERT_DATA,
    USE_DELETE_DATA
};

/* Where those triples go. */
struct triple_target {
    enum triple_use use;
    struct group_builder *builder;
    struct quad_template *output;
    const struct argument *graph; /* Of a template; null for the default graph. */
    uint64_t block;
};

struct label {
    uint64_t block;
    struct argument node;
};

struct sparql_parser {
    struct parser parser;
    const hence_request *request;
    hence_facts facts;
    struct variable_names variables;
    uint32_t scope; /* Numbers the query or subquery that is being read. */
    uint32_t scope_count;
    struct textmap variable_numbers; /* By scope and name; each is one more than the variable. */
    struct textmap label_numbers;
    VECTOR(struct label) labels;
    uint64_t block_count;
    struct dataset dataset;
    const struct argument *graph; /* The active graph; null for the default one. */
    struct select *aggregating;   /* Takes aggregates, where they are allowed. */
    struct buffer key;
};

static inline struct lexer *grammar_lexer(struct sparql_parser *parser)
{
    return &parser->parser.lexer;
}

static inline bool grammar_at(const struct sparql_parser *parser, const char *spelling)
{
    return lexer_at(&parser->parser.lexer, spelling);
}

static inline bool grammar_at_variable(const struct sparql_parser *parser)
{
    return parser->parser.lexer.token.kind == TOKEN_VARIABLE;
}

/* terms.c */
MUST_USE hence_status grammar_named_variable(struct sparql_parser *parser, struct text name,
                                             uint32_t *variable);
MUST_USE hence_status grammar_fresh_variable(struct sparql_parser *parser,
                                             struct argument *variable);
MUST_USE hence_status grammar_variable(struct sparql_parser *parser, uint32_t *variable);
MUST_USE hence_status grammar_variable_or_iri(struct sparql_parser *parser, struct argument *term);
MUST_USE hence_status grammar_new_blank(struct sparql_parser *parser,
                                        const struct triple_target *target, struct argument *node);
/* A variable, an IRI, a literal or a labelled blank node. */
MUST_USE hence_status grammar_term(struct sparql_parser *parser, const struct triple_target *target,
                                   struct argument *term);
MUST_USE hence_status grammar_prologue(struct sparql_parser *parser);

/* expressions.c */
MUST_USE hence_status grammar_expression(struct sparql_parser *parser, struct expr *expr);
/* An expression in brackets, or a call. */
MUST_USE hence_status grammar_constraint(struct sparql_parser *parser, struct expr *expr);

/* builder.c */
MUST_USE hence_status pattern_new(struct sparql_parser *parser, enum pattern_kind kind,
                                  struct pattern **pattern);
MUST_USE hence_status pattern_add_part(struct sparql_parser *parser, struct pattern *pattern,
                                       struct pattern *part);
MUST_USE hence_status builder_start(struct sparql_parser *parser, struct group_builder *builder);
/* Dissolves a group that only joins its parts. */
MUST_USE hence_status builder_add(struct sparql_parser *parser, struct group_builder *builder,
                                  struct pattern *part);
MUST_USE hence_status builder_add_literal(struct sparql_parser *parser,
                                          struct group_builder *builder, struct literal literal);

/* dataset.c */
/* Reads the clauses that start with `keyword`; those of the request take their place. */
MUST_USE hence_status grammar_dataset(struct sparql_parser *parser, const char *keyword);
/* Adds what matches the triple in the active graph. */
MUST_USE hence_status builder_add_triple(struct sparql_parser *parser,
                                         struct group_builder *builder,
                                         const struct argument triple[static 3]);
/* The same for a triple of three new variables. */
MUST_USE hence_status builder_add_any_triple(struct sparql_parser *parser,
                                             struct group_builder *builder,
                                             struct argument triple[static 3]);
/* Adds a test that the term is in the set or, if not `wanted`, that it is not. */
MUST_USE hence_status builder_add_membership(struct sparql_parser *parser,
                                             struct group_builder *builder, struct argument term,
                                             struct id_set set, bool wanted);
void id_set_sort(struct id_set *set);

/* language_tags.c */
/* Makes a literal in a pattern stand for each stored spelling of its language tag. */
MUST_USE hence_status builder_match_any_case(struct sparql_parser *parser,
                                             struct group_builder *builder, struct argument *term);

/* paths.c */
struct path;
MUST_USE hence_status grammar_path(struct sparql_parser *parser, struct path **path);
MUST_USE hence_status builder_add_path(struct sparql_parser *parser, struct group_builder *builder,
                                       struct argument subject, const struct path *path,
                                       struct argument object);

/* triples.c */
/* Whether the token is `a`, which unlike other keywords has one case. */
bool grammar_at_type(const struct sparql_parser *parser);
/* Reads triples, parted by dots, for as long as they come. */
MUST_USE hence_status grammar_triples(struct sparql_parser *parser,
                                      const struct triple_target *target);
/* Reads from "{" to "}". With `quads`, GRAPH blocks too. */
MUST_USE hence_status grammar_template(struct sparql_parser *parser, struct triple_target target,
                                       bool quads);

/* patterns.c */
MUST_USE hence_status grammar_group(struct sparql_parser *parser, struct pattern **group);
/* Reads what follows VALUES. */
MUST_USE hence_status grammar_values(struct sparql_parser *parser, struct pattern **values);

/* query.c */
/* Reads a subquery or, for SERVICE, a group as if under SELECT *. */
MUST_USE hence_status grammar_subquery(struct sparql_parser *parser, struct pattern *pattern);
MUST_USE hence_status grammar_query(struct sparql_parser *parser, struct query *query);

/* update.c */
MUST_USE hence_status grammar_update(struct sparql_parser *parser, struct update *update);
#endif
