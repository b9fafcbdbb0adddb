/* FROM and USING, and the atoms that a triple pattern stands for under them. */
#include "reasoner/languages/sparql/syntax/grammar.h"
#include "storage/values/iri.h"

struct membership {
    struct id_set set;
    struct argument term;
    uint32_t bound; /* If a variable, the term's id must also be below its value. */
    bool wanted;
};

static int compare_ids(const void *a, const void *b)
{
    return row_compare(a, b, 1);
}

void id_set_sort(struct id_set *set)
{
    if (set->count) {
        qsort(set->ids, set->count, sizeof *set->ids, compare_ids);
    }
}

static hence_status test_membership(void *context, const term_id *slots, term_id *value)
{
    const struct membership *test = context;
    const term_id id = test->term.constant ? test->term.constant : slots[test->term.variable];
    const size_t at = rows_bisect(test->set.ids, 1, 0, test->set.count, &id, 1, false);
    const bool member = at < test->set.count && test->set.ids[at] == id;
    *value = id_boolean(member == test->wanted &&
                        (test->bound == NO_VARIABLE || id < slots[test->bound]));
    return HENCE_OK;
}

static hence_status make_test(struct arena *arena, struct membership test, struct literal *literal)
{
    struct expr *exprs = NULL;
    struct membership *kept = arena_copy(arena, &test, sizeof test);
    TRY(kept ? ARENA_NEW(arena, exprs, 3) : HENCE_NO_MEMORY);
    /* The arguments only tell the planner which variables the test needs. */
    exprs[0] = (struct expr){.kind = EXPR_EXTERNAL,
                             .external = test_membership,
                             .context = kept,
                             .arguments = exprs + 1,
                             .argument_count = test.bound == NO_VARIABLE ? 1 : 2};
    exprs[1] = (struct expr){.kind = test.term.constant ? EXPR_CONSTANT : EXPR_VARIABLE,
                             .constant = test.term.constant,
                             .variable = test.term.variable};
    exprs[2] = (struct expr){.kind = EXPR_VARIABLE, .variable = test.bound};
    *literal = (struct literal){.kind = LITERAL_FILTER, .expr = exprs};
    return HENCE_OK;
}

hence_status builder_add_membership(struct sparql_parser *parser, struct group_builder *builder,
                                    struct argument term, struct id_set set, bool wanted)
{
    struct literal test;
    TRY(make_test(parser->parser.arena, (struct membership){set, term, NO_VARIABLE, wanted},
                  &test));
    return builder_add_literal(parser, builder, test);
}

static hence_status make_atom(struct sparql_parser *parser, const struct argument triple[static 3],
                              const struct argument *graph, struct literal *literal)
{
    *literal = (struct literal){.kind = LITERAL_ATOM};
    TRY(atom_of_triple(parser->parser.arena, triple, graph, &literal->atom));
    literal->atom.facts = parser->facts;
    return HENCE_OK;
}

static hence_status add_atom(struct sparql_parser *parser, struct group_builder *builder,
                             const struct argument triple[static 3], const struct argument *graph)
{
    struct literal literal;
    TRY(make_atom(parser, triple, graph, &literal));
    return builder_add_literal(parser, builder, literal);
}

/* The merge of several graphs has a triple once, so it counts only in the first that has it. */
static hence_status add_merged(struct sparql_parser *parser, struct group_builder *builder,
                               const struct argument triple[static 3])
{
    struct arena *arena = parser->parser.arena;
    const struct id_set graphs = parser->dataset.defaults;
    struct argument graph;
    struct argument earlier;
    struct literal negation = {.kind = LITERAL_NEGATION, .body.count = 2, .variable_count = 1};
    TRY(grammar_fresh_variable(parser, &graph));
    TRY(grammar_fresh_variable(parser, &earlier));
    TRY(add_atom(parser, builder, triple, &graph));
    TRY(builder_add_membership(parser, builder, graph, graphs, true));
    TRY(ARENA_NEW(arena, negation.variables, 1));
    TRY(ARENA_NEW(arena, negation.body.literals, 2));
    negation.variables[0] = earlier.variable;
    TRY(make_atom(parser, triple, &earlier, &negation.body.literals[0]));
    TRY(make_test(arena, (struct membership){graphs, earlier, graph.variable, true},
                  &negation.body.literals[1]));
    return builder_add_literal(parser, builder, negation);
}

hence_status builder_add_triple(struct sparql_parser *parser, struct group_builder *builder,
                                const struct argument triple[static 3])
{
    const struct dataset *dataset = &parser->dataset;
    if (parser->graph) {
        TRY(add_atom(parser, builder, triple, parser->graph));
        return dataset->named.given
                   ? builder_add_membership(parser, builder, *parser->graph, dataset->named, true)
                   : HENCE_OK;
    }
    if (dataset->defaults.count == 0) {
        TRY(add_atom(parser, builder, triple, NULL));
        return dataset->defaults.given
                   ? builder_add_membership(parser, builder, constant_argument(ID_RDF_NIL),
                                            dataset->defaults, true)
                   : HENCE_OK;
    }
    const struct argument only = constant_argument(dataset->defaults.ids[0]);
    return dataset->defaults.count == 1 ? add_atom(parser, builder, triple, &only)
                                        : add_merged(parser, builder, triple);
}

hence_status builder_add_any_triple(struct sparql_parser *parser, struct group_builder *builder,
                                    struct argument triple[static 3])
{
    for (unsigned i = 0; i < 3; i++) {
        TRY(grammar_fresh_variable(parser, &triple[i]));
    }
    return builder_add_triple(parser, builder, triple);
}

static hence_status set_from_request(struct sparql_parser *parser, const char *const *iris,
                                     size_t count, struct id_set *set)
{
    *set = (struct id_set){.count = count, .given = true};
    TRY(ARENA_NEW(parser->parser.arena, set->ids, count));
    for (size_t i = 0; i < count; i++) {
        const struct text iri = text_of(iris[i]);
        if (!iri_is_absolute(iri)) {
            return FAIL(HENCE_INVALID, "the graph name '%.*s' is not an absolute IRI",
                        TEXT_SHOWN(iri));
        }
        TRY(dictionary_iri(&parser->parser.txn->reader, iri, &set->ids[i]));
    }
    return HENCE_OK;
}

hence_status grammar_dataset(struct sparql_parser *parser, const char *keyword)
{
    struct lexer *lexer = grammar_lexer(parser);
    const hence_request *request = parser->request;
    struct dataset *dataset = &parser->dataset;
    *dataset = (struct dataset){0};
    while (lexer_at(lexer, keyword)) {
        bool named = false;
        term_id graph = ID_NONE;
        TRY(lexer_next(lexer));
        TRY(lexer_accept(lexer, "NAMED", &named));
        TRY(parser_iri(&parser->parser, &graph));
        struct id_set *set = named ? &dataset->named : &dataset->defaults;
        TRY(ARENA_PUSH(parser->parser.arena, set->ids, set->count, graph));
        dataset->defaults.given = dataset->named.given = true;
    }
    if (request->default_graph_count || request->named_graph_count) {
        TRY(set_from_request(parser, request->default_graphs, request->default_graph_count,
                             &dataset->defaults));
        TRY(set_from_request(parser, request->named_graphs, request->named_graph_count,
                             &dataset->named));
    }
    id_set_sort(&dataset->defaults);
    id_set_sort(&dataset->named);
    return HENCE_OK;
}
