#include "reasoner/languages/owl/translate/translation.h"

#include <inttypes.h>
#include <stdio.h>

enum {
    NAME_SIZE = 80,
    MOST_RULES = 1 << 20
};

void translation_free(struct owl_translation *translation)
{
    free(translation->body.items);

    free(translation->omissions.items);
    keymap_free(&translation->digests);
}

void translation_clear(struct owl_translation *translation)
{
    translation->body.count = translation->first = translation->omissions.count = 0;
    translation->builder =
        (struct rule_builder){.txn = translation->builder.txn, .arena = translation->builder.arena};
    keymap_free(&translation->digests);
    translation->digests = (struct keymap){.key_words = 2, .value_words = 2};
}

struct mark translation_aside(struct owl_translation *translation)
{
    const struct mark mark = translation_mark(translation);
    translation->first = translation->body.count;
    translation->builder.variable_count = 0;
    return mark;
}

hence_status translation_back(struct owl_translation *translation, struct mark mark,
                              hence_status status)
{
    ASSERT(mark.first <= mark.end && mark.end <= translation->body.count);
    translation->first = mark.first;
    translation->body.count = mark.end;
    translation->builder.variable_count = mark.variable_count;
    return status_allow(status, STATUS_UNTRANSLATABLE);
}

/* Keeps the first omission of each kind. */
static hence_status note_omission(struct owl_translation *translation, const char *kind,
                                  struct text part)
{
    for (size_t i = 0; i < translation->omissions.count; i++) {
        if (strcmp(translation->omissions.items[i].kind, kind) == 0) {
            return HENCE_OK;
        }
    }
    return VECTOR_PUSH(translation->omissions, (struct omission){kind, part});
}

hence_status translation_omit(struct owl_translation *translation, const char *kind,
                              struct text part)
{
    TRY(note_omission(translation, kind, part));
    return STATUS_UNTRANSLATABLE;
}

hence_status translation_omit_node(struct owl_translation *translation, const struct owl_node *node,
                                   const char *where)
{
    char *kind = NULL;
    TRY(ARENA_NEW(translation->builder.arena, kind, (size_t)2 * NAME_SIZE));
    (void)snprintf(kind, (size_t)2 * NAME_SIZE, "no rule can express %s %s",
                   owl_grammar[node->kind].keyword.data, where);
    return translation_omit(translation, kind, node->text);
}

hence_status translation_triple(struct owl_translation *translation, struct argument subject,
                                term_id predicate, struct argument object, struct atom *atom)
{
    const struct argument triple[] = {subject, constant_argument(predicate), object};
    const struct argument graph = constant_argument(translation->graph);
    return atom_of_triple(translation->builder.arena, triple, translation->graph ? &graph : NULL,
                          atom);
}

/* Each operand of a long list names the list's table, so hashing it each time would be quadratic.
 */
static hence_status digest_once(struct owl_translation *translation, struct text about,
                                struct digest *digest)
{
    const size_t known = translation->digests.count;
    size_t number = 0;
    TRY(keymap_add(&translation->digests, (const uint64_t[]){(uintptr_t)about.data, about.size},
                   &number));
    uint64_t *kept = keymap_value(&translation->digests, number);
    if (number == known) {
        *digest = hash_digest(about.data, about.size);
        kept[0] = digest->high;
        kept[1] = digest->low;
    }
    *digest = (struct digest){.high = kept[0], .low = kept[1]};
    return HENCE_OK;
}

hence_status translation_hidden(struct owl_translation *translation, const char *purpose,
                                struct text about, const struct argument *arguments, unsigned arity,
                                struct atom *atom)
{
    const struct digest graph =
        hash_digest(translation->graph_text.data, translation->graph_text.size);
    struct digest own;
    TRY(digest_once(translation, about, &own));
    char name[NAME_SIZE];
    (void)snprintf(name, sizeof name, "%sowl:%s-%016" PRIx64 "%016" PRIx64, HIDDEN_TABLE_MARK,
                   purpose, graph.high ^ own.low, graph.low ^ own.high);
    table_id table = 0;
    TRY(catalog_table(&translation->builder.txn->catalog, text_of(name), arity, &table));
    return rule_builder_atom(&translation->builder, table, arguments, arity, atom);
}

static hence_status when_atom(struct owl_translation *translation, struct atom atom)
{
    return VECTOR_PUSH(translation->body, (struct literal){.kind = LITERAL_ATOM, .atom = atom});
}

hence_status when_triple(struct owl_translation *translation, struct argument subject,
                         term_id predicate, struct argument object)
{
    struct atom atom;
    TRY(translation_triple(translation, subject, predicate, object, &atom));
    return when_atom(translation, atom);
}

hence_status when_hidden(struct owl_translation *translation, const char *purpose,
                         struct text about, const struct argument *arguments, unsigned arity)
{
    struct atom atom;
    TRY(translation_hidden(translation, purpose, about, arguments, arity, &atom));
    return when_atom(translation, atom);
}

hence_status when_expr(struct owl_translation *translation, struct expr expr,
                       const struct argument *assigned)
{
    struct literal literal;
    TRY(rule_builder_computation(&translation->builder, expr, assigned ? &assigned->variable : NULL,
                                 &literal));
    return VECTOR_PUSH(translation->body, literal);
}

hence_status when_test(struct owl_translation *translation, const char *pattern,
                       struct argument first, struct argument second)
{
    struct expr test;
    TRY(rule_builder_expr(&translation->builder, pattern,
                          (const struct expr[]){argument_expr(first), argument_expr(second)},
                          &test));
    return when_expr(translation, test, NULL);
}

static bool asks_for_thing(const struct owl_translation *translation, const struct literal *literal)
{
    const struct atom *atom = &literal->atom;
    return translation->thing && literal->kind == LITERAL_ATOM && table_is_graph(atom->table) &&
           atom->arguments[COLUMN_P].constant == ID_RDF_TYPE &&
           atom->arguments[COLUMN_O].constant == translation->thing;
}

/* Everything is an owl:Thing, so that atom stays only where nothing else binds its variable. */
static hence_status copy_body(struct owl_translation *translation, struct rule *rule)
{
    const struct literal *literals = translation->body.items;
    bool *bound = NULL;
    TRY(ARENA_NEW(translation->builder.arena, bound, translation->builder.variable_count + 1));
    TRY(ARENA_NEW(translation->builder.arena, rule->body.literals,
                  translation->body.count - translation->first + 1));
    for (size_t i = translation->first; i < translation->body.count; i++) {
        if (!asks_for_thing(translation, &literals[i])) {
            rule->body.literals[rule->body.count++] = literals[i];
            literal_mark_bound(&literals[i], bound);
        }
    }
    for (size_t i = translation->first; i < translation->body.count; i++) {
        const struct argument *member = literals[i].atom.arguments;
        if (asks_for_thing(translation, &literals[i]) && !member->constant &&
            !bound[member->variable]) {
            rule->body.literals[rule->body.count++] = literals[i];
            bound[member->variable] = true;
            TRY(note_omission(
                translation,
                "holds of everything, but is applied only to stated members of owl:Thing",
                TEXT("")));
        }
    }
    return HENCE_OK;
}

static hence_status name_variables(struct owl_translation *translation, struct rule *rule)
{
    TRY(ARENA_NEW(translation->builder.arena, rule->names, rule->variable_count + 1));
    for (uint32_t i = 0; i < rule->variable_count; i++) {
        char name[NAME_SIZE] = {(char)(i < 3 ? 'x' + i : 0)};
        if (i >= 3) {
            (void)snprintf(name, sizeof name, "v%" PRIu32, i);
        }
        TRY(text_copy(translation->builder.arena, text_of(name), &rule->names[i]));
    }
    return HENCE_OK;
}

static hence_status then_atom(struct owl_translation *translation, struct atom head)
{
    struct control *control = &translation->builder.txn->control;
    if (translation->builder.rule_count == MOST_RULES ||
        !control_has_room(control, translation->builder.arena->total)) {
        return FAIL(HENCE_LIMIT, "an axiom gives more than %d rules, or than fit the memory budget",
                    MOST_RULES);
    }
    TRY(control_check(control));
    struct rule rule = {.head_count = 1, .variable_count = translation->builder.variable_count};
    TRY(ARENA_NEW(translation->builder.arena, rule.heads, 1));
    *rule.heads = head;
    TRY(copy_body(translation, &rule));
    TRY(name_variables(translation, &rule));
    const hence_status status = rule_check(&rule);
    if (status == HENCE_INVALID) {
        return translation_omit(translation,
                                "no rule can use a variable that its body does not bind", TEXT(""));
    }
    TRY(status);
    return rule_builder_finished_rule(&translation->builder, rule);
}

hence_status then_triple(struct owl_translation *translation, struct argument subject,
                         term_id predicate, struct argument object)
{
    struct atom atom;
    TRY(translation_triple(translation, subject, predicate, object, &atom));
    return then_atom(translation, atom);
}

hence_status then_hidden(struct owl_translation *translation, const char *purpose,
                         struct text about, const struct argument *arguments, unsigned arity)
{
    struct atom atom;
    TRY(translation_hidden(translation, purpose, about, arguments, arity, &atom));
    return then_atom(translation, atom);
}

hence_status then_nothing(struct owl_translation *translation, struct argument culprit)
{
    return then_triple(translation, culprit, ID_RDF_TYPE, constant_argument(ID_OWL_NOTHING));
}

hence_status then_same(struct owl_translation *translation, struct argument one,
                       struct argument other)
{
    const struct mark mark = translation_mark(translation);
    if (!translation_has_equality(translation)) {
        TRY(note_omission(translation,
                          "needs a store made with --equality on; here it only "
                          "derives owl:sameAs triples",
                          TEXT("")));
        if (!one.constant || !other.constant) {
            TRY(when_test(translation, "!sameTerm(?0, ?1)", one, other));
        }
    }
    return translation_back(translation, mark,
                            then_triple(translation, one, ID_OWL_SAME_AS, other));
}
