/* Class and property expressions, in bodies and in heads. */
#include "reasoner/languages/owl/datatypes.h"
#include "reasoner/languages/owl/translate/translate.h"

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

hence_status when_related(struct draft *draft, const struct owl_node *property,
                          struct argument from, struct argument to)
{
    struct argument ends[] = {from, to};
    property = orient(property, ends);
    if (is_top(property)) {
        return draft_omit(draft, "no rule can match a property that relates everything",
                          property->text);
    }
    return when_triple(draft, ends[0], property->term, ends[1]);
}

hence_status then_related(struct draft *draft, const struct owl_node *property,
                          struct argument from, struct argument to)
{
    struct argument ends[] = {from, to};
    property = orient(property, ends);
    if (OWL_IS(property, OWL "bottomObjectProperty") ||
        OWL_IS(property, OWL "bottomDataProperty")) {
        return then_nothing(draft, ends[0]);
    }
    return is_top(property) ? HENCE_OK : then_triple(draft, ends[0], property->term, ends[1]);
}

static hence_status define_values(struct draft *draft, const struct owl_node *property)
{
    const struct argument row[] = {draft_variable(draft), draft_variable(draft)};
    const struct argument written = draft_variable(draft);
    struct expr value = expr_of(written);
    TRY(when_related(draft, property, row[0], written));
    TRY(draft_expr(draft, "<" DATA_VALUE ">(?0)", &value, &value));
    TRY(when_expr(draft, value, &row[1]));
    return then_hidden(draft, "values", property->text, row, 2);
}

hence_status when_valued(struct draft *draft, const struct owl_node *property, struct argument from,
                         struct argument value)
{
    const struct mark mark = draft_aside(draft);
    TRY(draft_back(draft, mark, define_values(draft, property)));
    TRY(value.constant ? datatype_canonical(&draft->txn->reader, value.constant, &value.constant)
                       : HENCE_OK);
    return when_hidden(draft, "values", property->text, (const struct argument[]){from, value}, 2);
}

hence_status when_anything(struct draft *draft, struct argument member)
{
    TRY(draft->thing ? HENCE_OK
                     : dictionary_iri(&draft->txn->reader, TEXT(OWL "Thing"), &draft->thing));
    return when_triple(draft, member, ID_RDF_TYPE, constant_argument(draft->thing));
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

static hence_status when_filled(struct draft *draft, struct counting counting, struct argument from,
                                struct argument to)
{
    TRY(when_related(draft, counting.property, from, to));
    if (!counting.filler) {
        return HENCE_OK;
    }
    return counting.data ? when_in_range(draft, counting.filler, to, true)
                         : when_member(draft, counting.filler, to);
}

static bool is_on_several_properties(const struct owl_node *class)
{
    return (class->kind == OWL_DATA_SOME || class->kind == OWL_DATA_ALL) && class->count > 2;
}

/* A union or an enumeration becomes a hidden table, with a rule for each alternative. */
static hence_status when_alternative(struct draft *draft, const struct owl_node *class,
                                     struct argument member)
{
    for (size_t i = 0; i < class->count; i++) {
        const struct owl_node *operand = &class->operands[i];
        const struct mark mark = draft_aside(draft);
        const bool listed = class->kind == OWL_ONE_OF;
        const struct argument own =
            listed ? constant_argument(operand->term) : draft_variable(draft);
        hence_status status = listed ? HENCE_OK : when_member(draft, operand, own);
        status = status == HENCE_OK ? then_hidden(draft, "class", class->text, &own, 1) : status;
        TRY(draft_back(draft, mark, status));
    }
    return when_hidden(draft, "class", class->text, &member, 1);
}

hence_status when_member(struct draft *draft, const struct owl_node *class, struct argument member)
{
    const struct owl_node *operands = class->operands;
    switch (class->kind) {
    case OWL_IRI:
        return OWL_IS(class, OWL "Thing")
                   ? when_anything(draft, member)
                   : when_triple(draft, member, ID_RDF_TYPE, constant_argument(class->term));
    case OWL_INTERSECTION:
        for (size_t i = 0; i < class->count; i++) {
            TRY(when_member(draft, &operands[i], member));
        }
        return HENCE_OK;
    case OWL_UNION:
    case OWL_ONE_OF:
        return when_alternative(draft, class, member);
    case OWL_VALUE:
        return when_related(draft, &operands[0], member, constant_argument(operands[1].term));
    case OWL_DATA_VALUE:
        return when_valued(draft, &operands[0], member, constant_argument(operands[1].term));
    case OWL_SELF:
        return when_related(draft, &operands[0], member, member);
    case OWL_SOME:
    case OWL_AT_LEAST:
    case OWL_DATA_SOME:
    case OWL_DATA_AT_LEAST:
        if (counting_of(class).number == 0) {
            return when_anything(draft, member);
        }
        if (counting_of(class).number == 1 && !is_on_several_properties(class)) {
            return when_filled(draft, counting_of(class), member, draft_variable(draft));
        }
        break;
    default:
        break;
    }
    return draft_omit_node(draft, class, "as a subclass");
}

hence_status then_one_at_most(struct draft *draft, const struct owl_node *property,
                              const struct owl_node *filler, bool data, struct argument from)
{
    const struct mark mark = draft_mark(draft);
    const struct counting counting = {1, property, filler, data};
    const struct argument one = draft_variable(draft);
    const struct argument other = draft_variable(draft);
    hence_status status = when_filled(draft, counting, from, one);
    status = status == HENCE_OK ? when_filled(draft, counting, from, other) : status;
    if (status == HENCE_OK && data) {
        status = when_test(draft, "<" DIFFERENT_VALUES ">(?0, ?1)", one, other);
    }
    if (status == HENCE_OK) {
        status = data ? then_nothing(draft, from) : then_same(draft, one, other);
    }
    return draft_back(draft, mark, status);
}

static hence_status then_counted(struct draft *draft, const struct owl_node *class,
                                 struct argument member)
{
    const struct counting counting = counting_of(class);
    const bool has_most = class->kind != OWL_AT_LEAST && class->kind != OWL_DATA_AT_LEAST;
    const bool has_least = class->kind != OWL_AT_MOST && class->kind != OWL_DATA_AT_MOST;
    if (has_most && counting.number == 0) {
        TRY(when_filled(draft, counting, member, draft_variable(draft)));
        return then_nothing(draft, member);
    }
    if (has_most && counting.number == 1) {
        TRY(then_one_at_most(draft, counting.property, counting.filler, counting.data, member));
        return has_least
                   ? draft_omit_node(draft, class, "as a superclass, save for its upper bound")
                   : HENCE_OK;
    }
    return counting.number == 0 ? HENCE_OK : draft_omit_node(draft, class, "as a superclass");
}

static hence_status then_all_values(struct draft *draft, const struct owl_node *class,
                                    struct argument member)
{
    const struct argument value = draft_variable(draft);
    TRY(is_on_several_properties(class) ? draft_omit_node(draft, class, "on several properties")
                                        : when_related(draft, &class->operands[0], member, value));
    if (class->kind == OWL_ALL) {
        return then_member(draft, &class->operands[1], value);
    }
    TRY(when_in_range(draft, &class->operands[1], value, false));
    return then_nothing(draft, member);
}

static hence_status conclude(struct draft *draft, const struct owl_node *class,
                             struct argument member)
{
    const struct owl_node *operands = class->operands;
    switch (class->kind) {
    case OWL_IRI:
        return then_triple(draft, member, ID_RDF_TYPE, constant_argument(class->term));
    case OWL_INTERSECTION:
        for (size_t i = 0; i < class->count; i++) {
            TRY(then_member(draft, &operands[i], member));
        }
        return HENCE_OK;
    case OWL_COMPLEMENT:
        TRY(when_member(draft, &operands[0], member));
        return then_nothing(draft, member);
    case OWL_VALUE:
    case OWL_DATA_VALUE:
        return then_related(draft, &operands[0], member, constant_argument(operands[1].term));
    case OWL_SELF:
        return then_related(draft, &operands[0], member, member);
    case OWL_ALL:
    case OWL_DATA_ALL:
        return then_all_values(draft, class, member);
    default:
        break;
    }
    if (class->kind == OWL_ONE_OF && class->count == 1) {
        return then_same(draft, member, constant_argument(operands[0].term));
    }
    return operands[0].kind == OWL_NUMBER ? then_counted(draft, class, member)
                                          : draft_omit_node(draft, class, "as a superclass");
}

hence_status then_member(struct draft *draft, const struct owl_node *class, struct argument member)
{
    const struct mark mark = draft_mark(draft);
    return draft_back(draft, mark, conclude(draft, class, member));
}
