/* The reference reasoner's facts and rules as text. */
#include "tests/reference/model.h"

static void print_term(int term, struct buffer *out)
{
    static const char *const known[] = {"", "rdf:type", "owl:sameAs", "owl:differentFrom",
                                        "owl:Nothing"};
    static const char *const families[] = {"", ":n", ":p", ":C", ":g", "?v"};
    if (term >= MODEL_INTEGER) {
        buffer_format(out, "%d", term - MODEL_INTEGER);
    } else if (term >= MODEL_NODE) {
        buffer_format(out, "%s%d", families[term / 100], term % 100);
    } else {
        buffer_string(out, known[term]);
    }
}

static void print_atom(struct model_atom atom, bool as_line, struct buffer *out)
{
    const bool graph = atom.table < MODEL_TABLE;
    if (!graph) {
        buffer_format(out, "t%d(", atom.table - MODEL_TABLE);
    }
    buffer_string(out, graph && !as_line ? "[" : "");
    for (int i = 0; i < MODEL_ARITY && atom.terms[i]; i++) {
        buffer_string(out, i == 0 ? "" : (graph && (as_line || i == 3) ? " " : ", "));
        print_term(atom.terms[i], out);
        buffer_string(out, graph && !as_line && i == 2 ? "]" : "");
    }
    buffer_string(out, graph ? "" : ")");
}

void model_print_fact(struct model_atom fact, struct buffer *out)
{
    print_atom(fact, false, out);
    buffer_string(out, " .\n");
}

static void print_variables(unsigned variables, const char *before, const char *between,
                            struct buffer *out)
{
    for (int i = 0; i < MODEL_VARIABLES; i++) {
        if (variables >> i & 1) {
            buffer_format(out, "%s?v%d", before, i);
            before = between;
        }
    }
}

/* In the template, L and R stand for the literal's terms, A for its argument, B for its body, V for
 * its variables and D for its DISTINCT. */
static const char *template_of(const struct model_literal *literal)
{
    static const char *const templates[] = {
        [MODEL_DIFFERS] = "filter(!sameterm(L, R))",
        [MODEL_LESS] = "filter(isnumeric(L) && isnumeric(R) && L < R)",
        [MODEL_SUCCESSOR] = "bind(if(L + 1 <= 3, L + 1, 0) as R)",
        [MODEL_NOT] = "not V (B)",
        [MODEL_COUNT] = "aggregate(B V bind count(*) as R)",
        [MODEL_COUNT_DISTINCT] = "aggregate(B V bind count(distinct L) as R)",
        [MODEL_SUM] = "aggregate(B V bind sum(L) as R)",
        [MODEL_MAX] = "aggregate(B V bind max(L) as R)"};
    static const char *const comparisons[] = {"filter(L < R)", "filter(L <= R)", "filter(L > R)",
                                              "filter(L >= R)"};
    static const char *const functions[] = {
        "aggregate(B V bind count(D L) as R)",
        "aggregate(B V bind sum(D L) as R)",
        "aggregate(B V bind avg(D L) as ?t), bind(xsd:integer(floor(?t)) as R)",
        "aggregate(B V bind mul(D if(sameterm(L, 1), -1, 1)) as ?t), bind(?t + 1 as R)",
        "aggregate(B V bind min(D L) as R)",
        "aggregate(B V bind max(D L) as R)",
        "aggregate(B V bind count_min(D L) as R)",
        "aggregate(B V bind count_max(D L) as R)",
        "aggregate(B V bind min_argmin(A, L) as R)",
        "aggregate(B V bind min_argmax(A, L) as R)",
        "aggregate(B V bind max_argmin(A, L) as R)",
        "aggregate(B V bind max_argmax(A, L) as R)"};
    if (literal->kind == MODEL_FUNCTION) {
        return functions[literal->variant];
    }
    return literal->kind == MODEL_COMPARE ? comparisons[literal->variant]
                                          : templates[literal->kind];
}

static void print_body(const struct model_literal *body, int count, uint64_t seed,
                       struct buffer *out);

static void print_literal(const struct model_literal *literal, uint64_t seed, struct buffer *out)
{
    if (literal->kind == MODEL_ATOM) {
        print_atom(literal->atom, false, out);
        return;
    }
    const bool negation = literal->kind == MODEL_NOT;
    for (const char *at = template_of(literal); *at; at++) {
        if (*at == 'L' || *at == 'R') {
            print_term(*at == 'L' ? literal->left : literal->right, out);
        } else if (*at == 'A') {
            print_term(literal->argument, out);
        } else if (*at == 'D') {
            buffer_string(out, literal->distinct ? "distinct" : "");
        } else if (*at == 'B') {
            print_body(literal->inner, literal->inner_count, seed, out);
        } else if (*at == 'V') {
            print_variables(literal->variables, negation ? "exists " : "on ", negation ? ", " : " ",
                            out);
            buffer_string(out, negation && literal->variables ? " in" : "");
        } else {
            buffer_char(out, *at);
        }
    }
}

static void print_body(const struct model_literal *body, int count, uint64_t seed,
                       struct buffer *out)
{
    const int first = (int)random_below(&seed, (uint32_t)count);
    for (int i = 0; i < count; i++) {
        buffer_string(out, i ? ", " : "");
        print_literal(&body[(first + count - i) % count], seed, out);
    }
}

void model_print_rule(const struct model_rule *rule, uint64_t seed, struct buffer *out)
{
    for (int i = 0; i < rule->head_count; i++) {
        buffer_string(out, i ? ", " : "");
        print_atom(rule->heads[i], false, out);
    }
    buffer_string(out, " :- ");
    print_body(rule->body, rule->body_count, seed, out);
    buffer_string(out, " .\n");
}

const char *model_lines(struct fixture *fixture, const struct model_facts *facts,
                        const struct model_facts *except)
{
    struct buffer text = {0};
    for (size_t i = 0; i < facts->list.count; i++) {
        if (!except || !model_has(except, facts->list.items[i])) {
            print_atom(facts->list.items[i], true, &text);
            buffer_char(&text, '\n');
        }
    }
    const char *lines = sorted_lines(fixture, buffer_terminated(&text));
    buffer_free(&text);
    return lines;
}
