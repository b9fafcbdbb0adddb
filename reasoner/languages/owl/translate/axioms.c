/* Each kind of axiom. A translator starts with an empty body, and with ?x and ?y to use. */
#include "reasoner/languages/owl/translate/translate.h"

enum {
    /* Longer lists of disjoint things go through a hidden table, not a rule for each pair. */
    MOST_PAIRED = 6
};

static const struct argument x = {.variable = 0};
static const struct argument y = {.variable = 1};

typedef hence_status pair_translator(struct owl_translation *translation,
                                     const struct owl_node *one, const struct owl_node *other);

/* Translates a part, whose failure leaves the rest of the axiom standing. */
static hence_status apart(struct owl_translation *translation, pair_translator *translate,
                          const struct owl_node *one, const struct owl_node *other)
{
    const struct mark mark = translation_mark(translation);
    return translation_back(translation, mark, translate(translation, one, other));
}

static hence_status subclass(struct owl_translation *translation, const struct owl_node *narrow,
                             const struct owl_node *wide)
{
    if (narrow->kind == OWL_UNION) {
        for (size_t i = 0; i < narrow->count; i++) {
            TRY(apart(translation, subclass, &narrow->operands[i], wide));
        }
        return HENCE_OK;
    }
    translation->builder.variable_count = 1;
    TRY(when_member(translation, narrow, x));
    return then_member(translation, wide, x);
}

static hence_status subproperty(struct owl_translation *translation, const struct owl_node *narrow,
                                const struct owl_node *wide)
{
    const bool chain = narrow->kind == OWL_CHAIN;
    struct argument end = y;
    TRY(when_related(translation, chain ? narrow->operands : narrow, x, y));
    for (size_t i = 1; chain && i < narrow->count; i++) {
        const struct argument next = translation_variable(translation);
        TRY(when_related(translation, &narrow->operands[i], end, next));
        end = next;
    }
    return then_related(translation, wide, x, end);
}

static hence_status inverse(struct owl_translation *translation, const struct owl_node *one,
                            const struct owl_node *other)
{
    TRY(when_related(translation, one, x, y));
    return then_related(translation, other, y, x);
}

/* All go through one named member if there is one, which takes fewer rules than every pair. */
static hence_status equivalent(struct owl_translation *translation, const struct owl_node *axiom,
                               pair_translator *include)
{
    const struct owl_node *members = axiom->operands;
    const struct owl_node *hub = NULL;
    for (size_t i = axiom->count; i-- > 0;) {
        const bool own = members[i].kind == OWL_IRI && !text_starts(members[i].text, TEXT("<" OWL));
        hub = own ? &members[i] : hub;
    }
    for (size_t i = 0; i < axiom->count; i++) {
        for (size_t j = 0; j < axiom->count && (!hub || hub == &members[i]); j++) {
            if (i != j) {
                TRY(apart(translation, include, &members[i], &members[j]));
            }
            if (i != j && hub) {
                TRY(apart(translation, include, &members[j], &members[i]));
            }
        }
    }
    return HENCE_OK;
}

static hence_status when_in(struct owl_translation *translation, enum construct kind,
                            const struct owl_node *member)
{
    return kind == OWL_DISJOINT_PROPERTIES ? when_related(translation, member, x, y)
           : kind == OWL_DATA_DISJOINT     ? when_valued(translation, member, x, y)
                                           : when_member(translation, member, x);
}

static hence_status disjoint_pair(struct owl_translation *translation, enum construct kind,
                                  const struct owl_node *one, const struct owl_node *other)
{
    TRY(when_in(translation, kind, one));
    TRY(when_in(translation, kind, other));
    return then_nothing(translation, x);
}

static hence_status disjoint(struct owl_translation *translation, const struct owl_node *axiom,
                             size_t first)
{
    const struct mark mark = translation_mark(translation);
    const struct owl_node *members = axiom->operands;
    const unsigned arity =
        axiom->kind == OWL_DISJOINT_PROPERTIES || axiom->kind == OWL_DATA_DISJOINT ? 3 : 2;
    const bool paired = axiom->count - first <= MOST_PAIRED;
    for (size_t i = first; i < axiom->count; i++) {
        for (size_t j = i + 1; paired && j < axiom->count; j++) {
            TRY(translation_back(
                translation, mark,
                disjoint_pair(translation, axiom->kind, &members[i], &members[j])));
        }
        if (!paired) {
            const struct argument row[] = {constant_argument(id_integer((int64_t)i)), x, y};
            hence_status status = when_in(translation, axiom->kind, &members[i]);
            if (status == HENCE_OK) {
                status = then_hidden(translation, "part", axiom->text, row, arity);
            }
            TRY(translation_back(translation, mark, status));
        }
    }
    if (paired) {
        return HENCE_OK;
    }
    const struct argument one[] = {translation_variable(translation), x, y};
    const struct argument other[] = {translation_variable(translation), x, y};
    TRY(when_hidden(translation, "part", axiom->text, one, arity));
    TRY(when_hidden(translation, "part", axiom->text, other, arity));
    TRY(when_test(translation, "?0 < ?1", one[0], other[0]));
    return translation_back(translation, mark, then_nothing(translation, x));
}

static hence_status disjoint_union(struct owl_translation *translation,
                                   const struct owl_node *axiom)
{
    for (size_t i = 1; i < axiom->count; i++) {
        TRY(apart(translation, subclass, &axiom->operands[i], axiom->operands));
    }
    TRY(disjoint(translation, axiom, 1));
    return translation_omit(translation,
                            "no rule can express that a DisjointUnion's parts cover it", TEXT(""));
}

static hence_status key(struct owl_translation *translation, const struct owl_node *axiom)
{
    const struct owl_node *objects = &axiom->operands[1];
    const struct owl_node *data = &axiom->operands[2];
    TRY(when_member(translation, axiom->operands, x));
    TRY(when_member(translation, axiom->operands, y));
    for (size_t i = 0; i < objects->count; i++) {
        const struct argument shared = translation_variable(translation);
        TRY(when_related(translation, &objects->operands[i], x, shared));
        TRY(when_related(translation, &objects->operands[i], y, shared));
    }
    for (size_t i = 0; i < data->count; i++) {
        const struct argument shared = translation_variable(translation);
        TRY(when_valued(translation, &data->operands[i], x, shared));
        TRY(when_valued(translation, &data->operands[i], y, shared));
    }
    return then_same(translation, x, y);
}

/* One table has the rows (list, place, individual) of all a graph's DifferentIndividuals. */
hence_status when_listed_apart(struct owl_translation *translation, struct argument one,
                               struct argument other)
{
    const struct argument list = translation_variable(translation);
    const struct argument first[] = {list, translation_variable(translation), one};
    const struct argument second[] = {list, translation_variable(translation), other};
    TRY(when_hidden(translation, "listed", TEXT(""), first, 3));
    TRY(when_hidden(translation, "listed", TEXT(""), second, 3));
    return when_test(translation, "?0 != ?1", first[1], second[1]);
}

static hence_status different(struct owl_translation *translation, const struct owl_node *axiom)
{
    const struct owl_node *members = axiom->operands;
    const uint64_t list = hash_bytes(axiom->text.data, axiom->text.size) & PAYLOAD_MASK;
    if (axiom->count == 2) {
        const struct argument one = constant_argument(members[0].term);
        const struct argument other = constant_argument(members[1].term);
        TRY(then_triple(translation, one, ID_OWL_DIFFERENT_FROM, other));
        TRY(then_triple(translation, other, ID_OWL_DIFFERENT_FROM, one));
    }
    for (size_t i = 0; i < axiom->count; i++) {
        const struct argument row[] = {constant_argument(id_make(TAG_INTEGER, list)),
                                       constant_argument(id_integer((int64_t)i)),
                                       constant_argument(members[i].term)};
        TRY(then_hidden(translation, "listed", TEXT(""), row, 3));
    }
    const struct mark mark = translation_mark(translation);
    TRY(when_listed_apart(translation, x, x));
    TRY(translation_back(translation, mark, then_nothing(translation, x)));
    if (translation_has_equality(translation)) {
        return HENCE_OK;
    }
    TRY(when_triple(translation, x, ID_OWL_SAME_AS, y));
    TRY(when_listed_apart(translation, x, y));
    return then_nothing(translation, x);
}

static hence_status assertion(struct owl_translation *translation, const struct owl_node *axiom)
{
    const struct owl_node *operands = axiom->operands;
    const struct argument subject = constant_argument(operands[1].term);
    const struct argument object = constant_argument(operands[axiom->count - 1].term);
    translation->builder.variable_count = 0;
    switch (axiom->kind) {
    case OWL_SAME:
        for (size_t i = 1; i < axiom->count; i++) {
            TRY(then_same(translation, constant_argument(operands[0].term),
                          constant_argument(operands[i].term)));
        }
        return HENCE_OK;
    case OWL_CLASS_ASSERTION:
        return then_member(translation, operands, subject);
    case OWL_DENIAL:
    case OWL_DATA_DENIAL:
        TRY((axiom->kind == OWL_DENIAL ? when_related : when_valued)(translation, operands, subject,
                                                                     object));
        return then_nothing(translation, subject);
    default:
        return then_related(translation, operands, subject, object);
    }
}

static hence_status characteristic(struct owl_translation *translation,
                                   const struct owl_node *axiom)
{
    const struct owl_node *property = axiom->operands;
    switch (axiom->kind) {
    case OWL_FUNCTIONAL:
    case OWL_DATA_FUNCTIONAL:
        translation->builder.variable_count = 1;
        return then_one_at_most(translation, property, NULL, axiom->kind == OWL_DATA_FUNCTIONAL, x);
    case OWL_REFLEXIVE:
        TRY(when_anything(translation, x));
        return then_related(translation, property, x, x);
    case OWL_IRREFLEXIVE:
        TRY(when_related(translation, property, x, x));
        return then_nothing(translation, x);
    case OWL_SYMMETRIC:
        return inverse(translation, property, property);
    case OWL_ASYMMETRIC:
        TRY(when_related(translation, property, x, y));
        TRY(when_related(translation, property, y, x));
        return then_nothing(translation, x);
    default:
        break;
    }
    const struct argument z = translation_variable(translation);
    const bool transitive = axiom->kind == OWL_TRANSITIVE;
    TRY(when_related(translation, property, x, transitive ? y : z));
    TRY(when_related(translation, property, y, z));
    return transitive ? then_related(translation, property, x, z) : then_same(translation, x, y);
}

static hence_status domain_or_range(struct owl_translation *translation,
                                    const struct owl_node *axiom)
{
    const struct owl_node *class = &axiom->operands[1];
    TRY(when_related(translation, axiom->operands, x, y));
    if (axiom->kind == OWL_DATA_RANGE) {
        TRY(OWL_IS(class, RDFS "Literal") ? STATUS_UNTRANSLATABLE
                                          : when_in_range(translation, class, y, false));
        return then_nothing(translation, x);
    }
    if (axiom->kind == OWL_ANNOTATION_RANGE) {
        TRY(when_test(translation, "!isLiteral(?0)", y, y));
    }
    const bool range = axiom->kind == OWL_RANGE || axiom->kind == OWL_ANNOTATION_RANGE;
    return then_member(translation, class, range ? y : x);
}

static hence_status translate(struct owl_translation *translation, const struct owl_node *axiom)
{
    const struct owl_node *operands = axiom->operands;
    switch (axiom->kind) {
    case OWL_DECLARATION:
        return HENCE_OK;
    case OWL_SUBCLASS:
        return subclass(translation, &operands[0], &operands[1]);
    case OWL_EQUIVALENT_CLASSES:
        return equivalent(translation, axiom, subclass);
    case OWL_DISJOINT_CLASSES:
    case OWL_DISJOINT_PROPERTIES:
    case OWL_DATA_DISJOINT:
        return disjoint(translation, axiom, 0);
    case OWL_DISJOINT_UNION:
        return disjoint_union(translation, axiom);
    case OWL_SUBPROPERTY:
    case OWL_DATA_SUBPROPERTY:
    case OWL_ANNOTATION_SUBPROPERTY:
        return subproperty(translation, &operands[0], &operands[1]);
    case OWL_EQUIVALENT_PROPERTIES:
    case OWL_DATA_EQUIVALENT:
        return equivalent(translation, axiom, subproperty);
    case OWL_INVERSE_PROPERTIES:
        TRY(apart(translation, inverse, &operands[0], &operands[1]));
        return inverse(translation, &operands[1], &operands[0]);
    case OWL_DOMAIN:
    case OWL_RANGE:
    case OWL_DATA_DOMAIN:
    case OWL_DATA_RANGE:
    case OWL_ANNOTATION_DOMAIN:
    case OWL_ANNOTATION_RANGE:
        return domain_or_range(translation, axiom);
    case OWL_DATATYPE_DEFINITION:
        return define_datatype(translation, &operands[0], &operands[1]);
    case OWL_KEY:
        return key(translation, axiom);
    case OWL_DIFFERENT:
        return different(translation, axiom);
    case OWL_RULE:
        return translate_swrl(translation, axiom);
    default:
        return axiom->count == 1 ? characteristic(translation, axiom)
                                 : assertion(translation, axiom);
    }
}

hence_status translate_axiom(struct owl_translation *translation, const struct owl_node *axiom)
{
    translation_clear(translation);
    translation->builder.variable_count = 2;
    return status_allow(translate(translation, axiom), STATUS_UNTRANSLATABLE);
}
