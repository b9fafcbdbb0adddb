#include "reasoner/languages/owl/translate/draft.h"

#include <inttypes.h>
#include <stdio.h>

enum {
    NAME_SIZE = 80,
    MOST_RULES = 1 << 20
};

void draft_free(struct draft *draft)
{
    free(draft->body.items);
    free(draft->rules.items);
    free(draft->omissions.items);
    keymap_free(&draft->digests);
}

void draft_clear(struct draft *draft)
{
    draft->body.count = draft->first = draft->rules.count = draft->omissions.count = 0;
    draft->variable_count = 0;
    keymap_free(&draft->digests);
    draft->digests = (struct keymap){.key_words = 2, .value_words = 2};
}

struct mark draft_aside(struct draft *draft)
{
    const struct mark mark = draft_mark(draft);
    draft->first = draft->body.count;
    draft->variable_count = 0;
    return mark;
}

hence_status draft_back(struct draft *draft, struct mark mark, hence_status status)
{
    draft->first = mark.first;
    draft->body.count = mark.end;
    draft->variable_count = mark.variable_count;
    return status_finished(status);
}

hence_status draft_omit(struct draft *draft, const char *kind, struct text part)
{
    for (size_t i = 0; i < draft->omissions.count; i++) {
        if (strcmp(draft->omissions.items[i].kind, kind) == 0) {
            return HENCE_END;
        }
    }
    TRY(VECTOR_PUSH(draft->omissions, (struct omission){kind, part}));
    return HENCE_END;
}

hence_status draft_omit_node(struct draft *draft, const struct owl_node *node, const char *where)
{
    char *kind = NULL;
    TRY(ARENA_NEW(draft->arena, kind, (size_t)2 * NAME_SIZE));
    (void)snprintf(kind, (size_t)2 * NAME_SIZE, "no rule can express %s %s",
                   owl_grammar[node->kind].keyword.data, where);
    return draft_omit(draft, kind, node->text);
}

hence_status draft_triple(struct draft *draft, struct argument subject, term_id predicate,
                          struct argument object, struct atom *atom)
{
    const struct argument triple[] = {subject, constant_argument(predicate), object};
    const struct argument graph = constant_argument(draft->graph);
    return atom_of_triple(draft->arena, triple, draft->graph ? &graph : NULL, atom);
}

/* Each operand of a long list names the list's table, so hashing it each time would be quadratic.
 */
static hence_status digest_once(struct draft *draft, struct text about, struct digest *digest)
{
    const size_t known = draft->digests.count;
    size_t number = 0;
    TRY(keymap_add(&draft->digests, (const uint64_t[]){(uintptr_t)about.data, about.size},
                   &number));
    uint64_t *kept = keymap_value(&draft->digests, number);
    if (number == known) {
        *digest = hash_digest(about.data, about.size);
        kept[0] = digest->high;
        kept[1] = digest->low;
    }
    *digest = (struct digest){.high = kept[0], .low = kept[1]};
    return HENCE_OK;
}

hence_status draft_hidden(struct draft *draft, const char *purpose, struct text about,
                          const struct argument *arguments, unsigned arity, struct atom *atom)
{
    const struct digest graph = hash_digest(draft->graph_text.data, draft->graph_text.size);
    struct digest own;
    TRY(digest_once(draft, about, &own));
    char name[NAME_SIZE];
    (void)snprintf(name, sizeof name, "%sowl:%s-%016" PRIx64 "%016" PRIx64, HIDDEN_TABLE_MARK,
                   purpose, graph.high ^ own.low, graph.low ^ own.high);
    *atom = (struct atom){.arity = arity};
    TRY(ARENA_NEW(draft->arena, atom->arguments, arity));
    memcpy(atom->arguments, arguments, arity * sizeof *arguments);
    return catalog_table(&draft->txn->catalog, text_of(name), arity, &atom->table);
}

struct expr expr_of(struct argument argument)
{
    return (struct expr){.kind = argument.constant ? EXPR_CONSTANT : EXPR_VARIABLE,
                         .constant = argument.constant,
                         .variable = argument.variable};
}

struct substitution {
    struct parser parser;
    const struct expr *operands;
};

static hence_status substitute(void *context, struct expr *expr)
{
    struct substitution *substitution = context;
    struct lexer *lexer = &substitution->parser.lexer;
    if (lexer->token.kind != TOKEN_VARIABLE) {
        return HENCE_END;
    }
    *expr = substitution->operands[hex_value(lexer->token.value.data[0])];
    return lexer_next(lexer);
}

hence_status draft_expr(struct draft *draft, const char *pattern, const struct expr *operands,
                        struct expr *expr)
{
    struct prefixes prefixes = {.txn = draft->txn};
    struct substitution substitution = {.operands = operands};
    const struct expr_scope scope = {
        .primary = substitute, .context = &substitution, .in_rule = true};
    struct expr parsed;
    hence_status status = parser_start(&substitution.parser, &sparql_dialect, "<translation>",
                                       text_of(pattern), &prefixes, draft->arena);
    status = status == HENCE_OK ? expr_parse(&substitution.parser, &scope, &parsed) : status;
    if (status == HENCE_OK) {
        *expr = parsed;
    }
    parser_free(&substitution.parser);
    prefixes_free(&prefixes);
    return status;
}

hence_status draft_fold(struct draft *draft, const char *pattern, const struct expr *operands,
                        size_t count, struct expr *expr)
{
    if (count == 1) {
        *expr = operands[0];
        return HENCE_OK;
    }
    struct expr halves[2];
    const size_t half = (count + 1) / 2;
    TRY(draft_fold(draft, pattern, operands, half, &halves[0]));
    TRY(draft_fold(draft, pattern, operands + half, count - half, &halves[1]));
    return draft_expr(draft, pattern, halves, expr);
}

static hence_status when_atom(struct draft *draft, struct atom atom)
{
    return VECTOR_PUSH(draft->body, (struct literal){.kind = LITERAL_ATOM, .atom = atom});
}

hence_status when_triple(struct draft *draft, struct argument subject, term_id predicate,
                         struct argument object)
{
    struct atom atom;
    TRY(draft_triple(draft, subject, predicate, object, &atom));
    return when_atom(draft, atom);
}

hence_status when_hidden(struct draft *draft, const char *purpose, struct text about,
                         const struct argument *arguments, unsigned arity)
{
    struct atom atom;
    TRY(draft_hidden(draft, purpose, about, arguments, arity, &atom));
    return when_atom(draft, atom);
}

hence_status when_expr(struct draft *draft, struct expr expr, const struct argument *assigned)
{
    struct literal literal = {.kind = assigned ? LITERAL_BIND : LITERAL_FILTER,
                              .variable = assigned ? assigned->variable : 0};
    TRY(ARENA_NEW(draft->arena, literal.expr, 1));
    *literal.expr = expr;
    return VECTOR_PUSH(draft->body, literal);
}

hence_status when_test(struct draft *draft, const char *pattern, struct argument first,
                       struct argument second)
{
    struct expr test;
    TRY(draft_expr(draft, pattern, (const struct expr[]){expr_of(first), expr_of(second)}, &test));
    return when_expr(draft, test, NULL);
}

static bool asks_for_thing(const struct draft *draft, const struct literal *literal)
{
    const struct atom *atom = &literal->atom;
    return draft->thing && literal->kind == LITERAL_ATOM && table_is_graph(atom->table) &&
           atom->arguments[COLUMN_P].constant == ID_RDF_TYPE &&
           atom->arguments[COLUMN_O].constant == draft->thing;
}

/* Everything is an owl:Thing, so that atom stays only where nothing else binds its variable. */
static hence_status copy_body(struct draft *draft, struct rule *rule)
{
    const struct literal *literals = draft->body.items;
    bool *bound = NULL;
    TRY(ARENA_NEW(draft->arena, bound, draft->variable_count + 1));
    TRY(ARENA_NEW(draft->arena, rule->body.literals, draft->body.count - draft->first + 1));
    for (size_t i = draft->first; i < draft->body.count; i++) {
        if (!asks_for_thing(draft, &literals[i])) {
            rule->body.literals[rule->body.count++] = literals[i];
            literal_mark_bound(&literals[i], bound);
        }
    }
    for (size_t i = draft->first; i < draft->body.count; i++) {
        const struct argument *member = literals[i].atom.arguments;
        if (asks_for_thing(draft, &literals[i]) && !member->constant && !bound[member->variable]) {
            rule->body.literals[rule->body.count++] = literals[i];
            bound[member->variable] = true;
            TRY(status_finished(draft_omit(
                draft, "holds of everything, but is applied only to stated members of owl:Thing",
                TEXT(""))));
        }
    }
    return HENCE_OK;
}

static hence_status name_variables(struct draft *draft, struct rule *rule)
{
    TRY(ARENA_NEW(draft->arena, rule->names, rule->variable_count + 1));
    for (uint32_t i = 0; i < rule->variable_count; i++) {
        char name[NAME_SIZE] = {(char)(i < 3 ? 'x' + i : 0)};
        if (i >= 3) {
            (void)snprintf(name, sizeof name, "v%" PRIu32, i);
        }
        TRY(text_copy(draft->arena, text_of(name), &rule->names[i]));
    }
    return HENCE_OK;
}

static hence_status then_atom(struct draft *draft, struct atom head)
{
    struct control *control = &draft->txn->control;
    if (draft->rules.count == MOST_RULES || !control_has_room(control, draft->arena->total)) {
        return FAIL(HENCE_LIMIT, "an axiom gives more than %d rules, or than fit the memory budget",
                    MOST_RULES);
    }
    TRY(control_check(control));
    struct rule rule = {.head_count = 1, .variable_count = draft->variable_count};
    TRY(ARENA_NEW(draft->arena, rule.heads, 1));
    *rule.heads = head;
    TRY(copy_body(draft, &rule));
    TRY(name_variables(draft, &rule));
    const hence_status status = rule_check(&rule);
    if (status == HENCE_INVALID) {
        return draft_omit(draft, "no rule can use a variable that its body does not bind",
                          TEXT(""));
    }
    TRY(status);
    return VECTOR_PUSH(draft->rules, rule);
}

hence_status then_triple(struct draft *draft, struct argument subject, term_id predicate,
                         struct argument object)
{
    struct atom atom;
    TRY(draft_triple(draft, subject, predicate, object, &atom));
    return then_atom(draft, atom);
}

hence_status then_hidden(struct draft *draft, const char *purpose, struct text about,
                         const struct argument *arguments, unsigned arity)
{
    struct atom atom;
    TRY(draft_hidden(draft, purpose, about, arguments, arity, &atom));
    return then_atom(draft, atom);
}

hence_status then_nothing(struct draft *draft, struct argument culprit)
{
    return then_triple(draft, culprit, ID_RDF_TYPE, constant_argument(ID_OWL_NOTHING));
}

hence_status then_same(struct draft *draft, struct argument one, struct argument other)
{
    const struct mark mark = draft_mark(draft);
    if (!draft_has_equality(draft)) {
        TRY(status_finished(draft_omit(draft,
                                       "needs a store made with --equality on; here it only "
                                       "derives owl:sameAs triples",
                                       TEXT(""))));
        TRY(one.constant && other.constant ? HENCE_OK
                                           : when_test(draft, "!sameTerm(?0, ?1)", one, other));
    }
    return draft_back(draft, mark, then_triple(draft, one, ID_OWL_SAME_AS, other));
}
