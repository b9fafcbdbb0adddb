/* Class and property expressions, in bodies and in heads. */
#include "reasoner/languages/owl/translate/translate.h"
#include "reasoner/languages/owl/values/datatypes.h"

/* Swaps the ends of an inverse, and gives the named property. */
static const struct owl_node *orient(const struct owl_node *property,
                                     struct argument ends[static 2])
{
    if (property->kind != OWL_INVERSE) {
        return property;
    }
    const struct argument from = ends[0];
    ends[0] = ends[1];
    ends[1] = from;
    return property->operands;
}

static bool is_top(const struct owl_node *property)
{
    return OWL_IS(property, OWL "topObjectProperty") || OWL_IS(property, OWL "topDataProperty");
}

hence_status when_related(struct owl_translation *translation, const struct owl_node *property,
                          struct argument from, struct argument to)
{
    struct argument ends[] = {from, to};
    property = orient(property, ends);
    if (is_top(property)) {
        return translation_omit(translation, "no rule can match a property that relates everything",
                                property->text);
    }
    return when_triple(translation, ends[0], property->term, ends[1]);
}

hence_status then_related(struct owl_translation *translation, const struct owl_node *property,
                          struct argument from, struct argument to)
{
    struct argument ends[] = {from, to};
    property = orient(property, ends);
    if (OWL_IS(property, OWL "bottomObjectProperty") ||
        OWL_IS(property, OWL "bottomDataProperty")) {
        return then_nothing(translation, ends[0]);
    }
    return is_top(property) ? HENCE_OK : then_triple(translation, ends[0], property->term, ends[1]);
}

static hence_status define_values(struct owl_translation *translation,
                                  const struct owl_node *property)
{
    const struct argument row[] = {translation_variable(translation),
                                   translation_variable(translation)};
    const struct argument written = translation_variable(translation);
    struct expr value = argument_expr(written);
    TRY(when_related(translation, property, row[0], written));
    TRY(rule_builder_expr(&translation->builder, "<" DATA_VALUE ">(?0)", &value, &value));
    TRY(when_expr(translation, value, &row[1]));
    return then_hidden(translation, "values", property->text, row, 2);
}

hence_status when_valued(struct owl_translation *translation, const struct owl_node *property,
                         struct argument from, struct argument value)
{
    const struct mark mark = translation_aside(translation);
    TRY(translation_back(translation, mark, define_values(translation, property)));
    if (value.constant) {
        TRY(datatype_canonical(&translation->builder.txn->reader, value.constant, &value.constant));
    }
    return when_hidden(translation, "values", property->text,
                       (const struct argument[]){from, value}, 2);
}

hence_status when_anything(struct owl_translation *translation, struct argument member)
{
    if (!translation->thing) {
        TRY(dictionary_iri(&translation->builder.txn->reader, TEXT(OWL "Thing"),
                           &translation->thing));
    }
    return when_triple(translation, member, ID_RDF_TYPE, constant_argument(translation->thing));
}

/* A restriction on the number of values, or one that amounts to it. */
struct counting {
    int64_t number;
    const struct owl_node *property;
    const struct owl_node *filler; /* Null for any value. */
    bool data;
};

static struct counting counting_of(const struct owl_node *class)
{
    const struct owl_node *operands = class->operands;
    const bool numbered = operands[0].kind == OWL_NUMBER;
    return (struct counting){.number = numbered ? id_integer_value(operands[0].term) : 1,
                             .property = &operands[numbered],
                             .filler =
                                 class->count > 1U + numbered ? &operands[1 + numbered] : NULL,
                             .data = class->kind >= OWL_DATA_SOME};
}

static hence_status when_filled(struct owl_translation *translation, struct counting counting,
                                struct argument from, struct argument to)
{
    TRY(when_related(translation, counting.property, from, to));
    if (!counting.filler) {
        return HENCE_OK;
    }
    return counting.data ? when_in_range(translation, counting.filler, to, true)
                         : when_member(translation, counting.filler, to);
}

static bool is_on_several_properties(const struct owl_node *class)
{
    return (class->kind == OWL_DATA_SOME || class->kind == OWL_DATA_ALL) && class->count > 2;
}

/* A union or an enumeration becomes a hidden table, with a rule for each alternative. */
static hence_status when_alternative(struct owl_translation *translation,
                                     const struct owl_node *class, struct argument member)
{
    for (size_t i = 0; i < class->count; i++) {
        const struct owl_node *operand = &class->operands[i];
        const struct mark mark = translation_aside(translation);
        const bool listed = class->kind == OWL_ONE_OF;
        const struct argument own =
            listed ? constant_argument(operand->term) : translation_variable(translation);
        hence_status status = listed ? HENCE_OK : when_member(translation, operand, own);
        if (status == HENCE_OK) {
            status = then_hidden(translation, "class", class->text, &own, 1);
        }
        TRY(translation_back(translation, mark, status));
    }
    return when_hidden(translation, "class", class->text, &member, 1);
}

hence_status when_member(struct owl_translation *translation, const struct owl_node *class,
                         struct argument member)
{
    const struct owl_node *operands = class->operands;
    switch (class->kind) {
    case OWL_IRI:
        return OWL_IS(class, OWL "Thing")
                   ? when_anything(translation, member)
                   : when_triple(translation, member, ID_RDF_TYPE, constant_argument(class->term));
    case OWL_INTERSECTION:
        for (size_t i = 0; i < class->count; i++) {
            TRY(when_member(translation, &operands[i], member));
        }
        return HENCE_OK;
    case OWL_UNION:
    case OWL_ONE_OF:
        return when_alternative(translation, class, member);
    case OWL_VALUE:
        return when_related(translation, &operands[0], member, constant_argument(operands[1].term));
    case OWL_DATA_VALUE:
        return when_valued(translation, &operands[0], member, constant_argument(operands[1].term));
    case OWL_SELF:
        return when_related(translation, &operands[0], member, member);
    case OWL_SOME:
    case OWL_AT_LEAST:
    case OWL_DATA_SOME:
    case OWL_DATA_AT_LEAST:
        if (counting_of(class).number == 0) {
            return when_anything(translation, member);
        }
        if (counting_of(class).number == 1 && !is_on_several_properties(class)) {
            return when_filled(translation, counting_of(class), member,
                               translation_variable(translation));
        }
        break;
    default:
        break;
    }
    return translation_omit_node(translation, class, "as a subclass");
}

hence_status then_one_at_most(struct owl_translation *translation, const struct owl_node *property,
                              const struct owl_node *filler, bool data, struct argument from)
{
    const struct mark mark = translation_mark(translation);
    const struct counting counting = {1, property, filler, data};
    const struct argument one = translation_variable(translation);
    const struct argument other = translation_variable(translation);
    hence_status status = when_filled(translation, counting, from, one);
    if (status == HENCE_OK) {
        status = when_filled(translation, counting, from, other);
    }
    if (status == HENCE_OK && data) {
        status = when_test(translation, "<" DIFFERENT_VALUES ">(?0, ?1)", one, other);
    }
    if (status == HENCE_OK) {
        status = data ? then_nothing(translation, from) : then_same(translation, one, other);
    }
    return translation_back(translation, mark, status);
}

static hence_status then_counted(struct owl_translation *translation, const struct owl_node *class,
                                 struct argument member)
{
    const struct counting counting = counting_of(class);
    const bool has_most = class->kind != OWL_AT_LEAST && class->kind != OWL_DATA_AT_LEAST;
    const bool has_least = class->kind != OWL_AT_MOST && class->kind != OWL_DATA_AT_MOST;
    if (has_most && counting.number == 0) {
        TRY(when_filled(translation, counting, member, translation_variable(translation)));
        return then_nothing(translation, member);
    }
    if (has_most && counting.number == 1) {
        TRY(then_one_at_most(translation, counting.property, counting.filler, counting.data,
                             member));
        return has_least ? translation_omit_node(translation, class,
                                                 "as a superclass, save for its upper bound")
                         : HENCE_OK;
    }
    return counting.number == 0 ? HENCE_OK
                                : translation_omit_node(translation, class, "as a superclass");
}

static hence_status then_all_values(struct owl_translation *translation,
                                    const struct owl_node *class, struct argument member)
{
    const struct argument value = translation_variable(translation);
    TRY(is_on_several_properties(class)
            ? translation_omit_node(translation, class, "on several properties")
            : when_related(translation, &class->operands[0], member, value));
    if (class->kind == OWL_ALL) {
        return then_member(translation, &class->operands[1], value);
    }
    TRY(when_in_range(translation, &class->operands[1], value, false));
    return then_nothing(translation, member);
}

static hence_status conclude(struct owl_translation *translation, const struct owl_node *class,
                             struct argument member)
{
    const struct owl_node *operands = class->operands;
    switch (class->kind) {
    case OWL_IRI:
        return then_triple(translation, member, ID_RDF_TYPE, constant_argument(class->term));
    case OWL_INTERSECTION:
        for (size_t i = 0; i < class->count; i++) {
            TRY(then_member(translation, &operands[i], member));
        }
        return HENCE_OK;
    case OWL_COMPLEMENT:
        TRY(when_member(translation, &operands[0], member));
        return then_nothing(translation, member);
    case OWL_VALUE:
    case OWL_DATA_VALUE:
        return then_related(translation, &operands[0], member, constant_argument(operands[1].term));
    case OWL_SELF:
        return then_related(translation, &operands[0], member, member);
    case OWL_ALL:
    case OWL_DATA_ALL:
        return then_all_values(translation, class, member);
    default:
        break;
    }
    if (class->kind == OWL_ONE_OF && class->count == 1) {
        return then_same(translation, member, constant_argument(operands[0].term));
    }
    return operands[0].kind == OWL_NUMBER
               ? then_counted(translation, class, member)
               : translation_omit_node(translation, class, "as a superclass");
}

hence_status then_member(struct owl_translation *translation, const struct owl_node *class,
                         struct argument member)
{
    const struct mark mark = translation_mark(translation);
    return translation_back(translation, mark, conclude(translation, class, member));
}
