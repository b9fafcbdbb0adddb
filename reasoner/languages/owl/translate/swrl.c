/* SWRL rules. */
#include "reasoner/languages/owl/translate/translate.h"

struct swrl {
    struct owl_translation *translation;
    struct keymap variables; /* By IRI; an entry's number is the variable's. */
};

static hence_status number_variables(struct swrl *swrl, const struct owl_node *atoms)
{
    for (const struct owl_node *atom = atoms->operands; atom < atoms->operands + atoms->count;
         atom++) {
        for (size_t i = 0, number = 0; i < atom->count; i++) {
            const struct owl_node *operand = &atom->operands[i];
            if (operand->kind == OWL_VARIABLE) {
                TRY(keymap_add(&swrl->variables, &operand->operands->term, &number));
            }
        }
    }
    swrl->translation->builder.variable_count = (uint32_t)swrl->variables.count;
    return HENCE_OK;
}

static struct argument argument_of(const struct swrl *swrl, const struct owl_node *node)
{
    return node->kind == OWL_VARIABLE
               ? variable_argument((uint32_t)keymap_find(&swrl->variables, &node->operands->term))
               : constant_argument(node->term);
}

/* The variables that the body so far binds. */
static hence_status find_bound(struct owl_translation *translation, bool **bound)
{
    TRY(ARENA_NEW(translation->builder.arena, *bound, translation->builder.variable_count + 1));
    for (size_t i = 0; i < translation->body.count; i++) {
        literal_mark_bound(&translation->body.items[i], *bound);
    }
    return HENCE_OK;
}

const struct setting_definition swrl_negation_setting = {
    "swrl-negation-as-failure", SETTING_SWITCH, "off",
    "whether a complement in the body of a SWRL rule is read as negation as failure"};

static hence_status when_absent(struct owl_translation *translation, const struct owl_node *class,
                                struct argument member)
{
    uint64_t allowed = 0;
    TRY(setting_get(translation->builder.txn, &swrl_negation_setting, &allowed));
    if (!allowed) {
        return FAIL(HENCE_INVALID, "ObjectComplementOf in a SWRL rule's body needs the store's "
                                   "setting swrl-negation-as-failure to be on");
    }
    struct literal negation = {.kind = LITERAL_NEGATION, .body.count = 1};
    TRY(ARENA_NEW(translation->builder.arena, negation.body.literals, 1));
    TRY(translation_triple(translation, member, ID_RDF_TYPE, constant_argument(class->term),
                           &negation.body.literals->atom));
    return VECTOR_PUSH(translation->body, negation);
}

/* Either way round as owl:differentFrom, or in a DifferentIndividuals. */
static hence_status when_different(struct owl_translation *translation,
                                   const struct argument pair[static 2])
{
    for (size_t way = 0; way < 3; way++) {
        const struct mark mark = translation_aside(translation);
        const struct argument own[] = {translation_variable(translation),
                                       translation_variable(translation)};
        TRY(way < 2 ? when_triple(translation, own[way], ID_OWL_DIFFERENT_FROM, own[1 - way])
                    : when_listed_apart(translation, own[0], own[1]));
        TRY(translation_back(translation, mark,
                             then_hidden(translation, "different", TEXT(""), own, 2)));
    }
    return when_hidden(translation, "different", TEXT(""), pair, 2);
}

/* With no equality in the store, a name is still the same as itself. */
static hence_status when_same(struct owl_translation *translation, const struct owl_node *rule,
                              const struct owl_node *atom, const struct argument pair[static 2])
{
    if (translation_has_equality(translation)) {
        return when_triple(translation, pair[0], ID_OWL_SAME_AS, pair[1]);
    }
    bool *bound = NULL;
    struct buffer name = {0};
    struct text own;
    TRY(find_bound(translation, &bound));
    buffer_text(&name, rule->text);
    buffer_text(&name, atom->text);
    const hence_status status =
        name.failed ? FAIL_MEMORY()
                    : text_copy(translation->builder.arena, buffer_view(&name), &own);
    buffer_free(&name);
    TRY(status);
    const struct argument known = pair[!pair[0].constant && !bound[pair[0].variable]];
    if (known.constant || bound[known.variable]) {
        TRY(then_hidden(translation, "same", own, (const struct argument[]){known, known}, 2));
    }
    for (size_t way = 0; way < 2; way++) {
        const struct mark mark = translation_aside(translation);
        const struct argument ends[] = {translation_variable(translation),
                                        translation_variable(translation)};
        TRY(when_triple(translation, ends[way], ID_OWL_SAME_AS, ends[1 - way]));
        TRY(translation_back(translation, mark, then_hidden(translation, "same", own, ends, 2)));
    }
    return when_hidden(translation, "same", own, pair, 2);
}

static bool is_negation(const struct owl_node *atom)
{
    return atom->kind == OWL_CLASS_ATOM && atom->operands->kind == OWL_COMPLEMENT &&
           atom->operands->operands->kind == OWL_IRI;
}

/* Some atoms make rules of the body before them, so it must be safe at every point. */
enum stage {
    STAGE_MATCH,
    STAGE_SAME,
    STAGE_COMPUTE,
    STAGE_TEST,
    STAGE_COUNT
};

static enum stage stage_of(const struct owl_node *atom)
{
    return atom->kind == OWL_SAME_ATOM                         ? STAGE_SAME
           : atom->kind == OWL_BUILTIN_ATOM                    ? STAGE_COMPUTE
           : atom->kind == OWL_RANGE_ATOM || is_negation(atom) ? STAGE_TEST
                                                               : STAGE_MATCH;
}

static hence_status when_swrl_atom(struct swrl *swrl, const struct owl_node *rule,
                                   const struct owl_node *atom)
{
    struct owl_translation *translation = swrl->translation;
    const struct owl_node *operands = atom->operands;
    const struct argument pair[] = {argument_of(swrl, &operands[atom->count - 2]),
                                    argument_of(swrl, &operands[atom->count - 1])};
    switch (atom->kind) {
    case OWL_CLASS_ATOM:
        return is_negation(atom) ? when_absent(translation, operands->operands, pair[1])
                                 : when_member(translation, operands, pair[1]);
    case OWL_RANGE_ATOM:
        return when_in_range(translation, operands, pair[1], true);
    case OWL_SAME_ATOM:
        return when_same(translation, rule, atom, pair);
    case OWL_DIFFERENT_ATOM:
        return when_different(translation, pair);
    default:
        return operands[2].kind == OWL_LITERAL
                   ? when_valued(translation, operands, pair[0], pair[1])
                   : when_related(translation, operands, pair[0], pair[1]);
    }
}

static hence_status try_builtin(struct swrl *swrl, const struct owl_node *atom, bool *added)
{
    struct argument *arguments = NULL;
    bool *bound = NULL;
    TRY(ARENA_NEW(swrl->translation->builder.arena, arguments, atom->count));
    for (size_t i = 1; i < atom->count; i++) {
        arguments[i - 1] = argument_of(swrl, &atom->operands[i]);
    }
    TRY(find_bound(swrl->translation, &bound));
    return when_builtin(swrl->translation, &(struct swrl_call){atom, arguments, atom->count - 1},
                        bound, added);
}

/* Each goes in once those before it have bound its inputs. */
static hence_status when_builtins(struct swrl *swrl, const struct owl_node *body)
{
    bool done[MAX_BODY_LITERALS] = {0};
    const struct owl_node *waiting = NULL;
    for (bool progress = true; progress;) {
        progress = false;
        waiting = NULL;
        for (size_t i = 0; i < body->count; i++) {
            if (stage_of(&body->operands[i]) == STAGE_COMPUTE && !done[i]) {
                TRY(try_builtin(swrl, &body->operands[i], &done[i]));
                progress |= done[i];
                waiting = done[i] ? waiting : &body->operands[i];
            }
        }
    }
    return waiting ? translation_omit(swrl->translation,
                                      "no rule can call a built-in whose inputs are unbound",
                                      waiting->text)
                   : HENCE_OK;
}

static hence_status then_swrl_atom(struct swrl *swrl, const struct owl_node *atom)
{
    struct owl_translation *translation = swrl->translation;
    const struct owl_node *operands = atom->operands;
    if (atom->kind == OWL_BUILTIN_ATOM) {
        return translation_omit_node(translation, atom, "in a head");
    }
    const struct argument first = argument_of(swrl, &operands[atom->count - 2]);
    const struct argument last = argument_of(swrl, &operands[atom->count - 1]);
    switch (atom->kind) {
    case OWL_CLASS_ATOM:
        return then_member(translation, operands, last);
    case OWL_RANGE_ATOM:
        TRY(when_in_range(translation, operands, last, false));
        return then_nothing(translation, last);
    case OWL_SAME_ATOM:
        return then_same(translation, first, last);
    case OWL_DIFFERENT_ATOM:
        return then_triple(translation, first, ID_OWL_DIFFERENT_FROM, last);
    default:
        return then_related(translation, operands, first, last);
    }
}

static hence_status translate(struct swrl *swrl, const struct owl_node *rule)
{
    struct owl_translation *translation = swrl->translation;
    const struct owl_node *body = &rule->operands[0];
    const struct owl_node *head = &rule->operands[1];
    if (body->count > MAX_BODY_LITERALS) {
        return FAIL(HENCE_LIMIT, "a rule's body may have at most %d parts", MAX_BODY_LITERALS);
    }
    TRY(number_variables(swrl, body));
    TRY(number_variables(swrl, head));
    for (enum stage stage = 0; stage < STAGE_COUNT; stage++) {
        if (stage == STAGE_COMPUTE) {
            TRY(when_builtins(swrl, body));
        }
        for (size_t i = 0; stage != STAGE_COMPUTE && i < body->count; i++) {
            const struct owl_node *atom = &body->operands[i];
            if (stage_of(atom) == stage) {
                TRY(when_swrl_atom(swrl, rule, atom));
            }
        }
    }
    const struct mark mark = translation_mark(translation);
    for (size_t i = 0; i < head->count; i++) {
        TRY(translation_back(translation, mark, then_swrl_atom(swrl, &head->operands[i])));
    }
    if (head->count) {
        return HENCE_OK;
    }
    /* An empty head is false. The blame goes to the first individual that the body has. */
    for (size_t i = 0; i < body->count; i++) {
        const struct owl_node *atom = &body->operands[i];
        if (stage_of(atom) == STAGE_MATCH) {
            return then_nothing(translation, argument_of(swrl, &atom->operands[1]));
        }
    }
    return then_nothing(translation, constant_argument(ID_OWL_NOTHING));
}

hence_status translate_swrl(struct owl_translation *translation, const struct owl_node *rule)
{
    struct swrl swrl = {.translation = translation, .variables = {.key_words = 1}};
    const hence_status status = translate(&swrl, rule);
    keymap_free(&swrl.variables);
    return status;
}
