/* Data ranges. One over known datatypes alone is an expression. Another datatype may be defined by
 * another axiom, so a range that has one works through three hidden tables: the values that are
 * asked about, those found inside and those found outside. */
#include "reasoner/languages/owl/translate/translate.h"
#include "reasoner/languages/owl/values/datatypes.h"

#define BOTH "?0 && ?1"
#define EITHER "?0 || ?1"

static const struct facet {
    const char *iri;
    const char *test; /* Of the value ?0 against the bound ?1. */
} facets[] = {
    {XSD "minInclusive", "?0 >= ?1"},
    {XSD "maxInclusive", "?0 <= ?1"},
    {XSD "minExclusive", "?0 > ?1"},
    {XSD "maxExclusive", "?0 < ?1"},
    {XSD "length", "<" DATA_LENGTH ">(?0) = ?1"},
    {XSD "minLength", "<" DATA_LENGTH ">(?0) >= ?1"},
    {XSD "maxLength", "<" DATA_LENGTH ">(?0) <= ?1"},
    /* In a facet ^ and $ are ordinary characters; an anchor that is meant as one is let be. */
    {XSD "pattern", "REGEX(STR(?0), CONCAT('^(', STR(?1), ')$'))"},
    {RDF "langRange", "langMatches(LANG(?0), STR(?1))"},
};

static bool is_closed(const struct owl_node *range)
{
    if (range->kind == OWL_IRI) {
        return datatype_is_known(owl_iri_text(range));
    }
    bool closed = true;
    for (size_t i = 0; range->kind != OWL_FACET && i < range->count; i++) {
        closed &= is_closed(&range->operands[i]);
    }
    return closed;
}

static hence_status test_of(struct owl_translation *translation, const struct owl_node *range,
                            struct expr value, struct expr *test)
{
    struct expr pair[] = {value, argument_expr(constant_argument(range->term))};
    if (range->kind == OWL_IRI) {
        return rule_builder_expr(&translation->builder, "<" IN_DATATYPE ">(?0, ?1)", pair, test);
    }
    if (range->kind == OWL_LITERAL) {
        return rule_builder_expr(&translation->builder, "!<" DIFFERENT_VALUES ">(?0, ?1)", pair,
                                 test);
    }
    if (range->kind == OWL_FACET) {
        pair[1] = argument_expr(constant_argument(range->operands[1].term));
        for (size_t i = 0; i < COUNT_OF(facets); i++) {
            if (text_equal(owl_iri_text(range->operands), text_of(facets[i].iri))) {
                return rule_builder_expr(&translation->builder, facets[i].test, pair, test);
            }
        }
        return translation_omit(translation, "no rule can test this facet", range->text);
    }
    struct expr *parts = NULL;
    TRY(ARENA_NEW(translation->builder.arena, parts, range->count));
    for (size_t i = 0; i < range->count; i++) {
        TRY(test_of(translation, &range->operands[i], value, &parts[i]));
    }
    if (range->kind == OWL_DATA_COMPLEMENT) {
        return rule_builder_expr(&translation->builder, "!?0", parts, test);
    }
    const bool either = range->kind == OWL_DATA_UNION || range->kind == OWL_DATA_ONE_OF;
    return rule_builder_fold(&translation->builder, either ? EITHER : BOTH, parts, range->count,
                             test);
}

static hence_status when_tested(struct owl_translation *translation, const struct owl_node *range,
                                struct argument value, bool inside)
{
    struct expr test;
    TRY(test_of(translation, range, argument_expr(value), &test));
    if (!inside) {
        TRY(rule_builder_expr(&translation->builder, "!?0", &test, &test));
    }
    return when_expr(translation, test, NULL);
}

static const char *side(bool inside)
{
    return inside ? "inside" : "outside";
}

/* One rule: a value is on this side of `whole` if it is on `part_side` of all these parts. */
static hence_status decide(struct owl_translation *translation, struct text whole, bool inside,
                           const struct owl_node *parts, size_t count, bool part_side)
{
    const struct mark mark = translation_aside(translation);
    const struct argument value = translation_variable(translation);
    hence_status status = when_hidden(translation, "asked", whole, &value, 1);
    for (size_t i = 0; i < count && status == HENCE_OK; i++) {
        status = is_closed(&parts[i])
                     ? when_tested(translation, &parts[i], value, part_side)
                     : when_hidden(translation, side(part_side), parts[i].text, &value, 1);
    }
    if (status == HENCE_OK) {
        status = then_hidden(translation, side(inside), whole, &value, 1);
    }
    return translation_back(translation, mark, status);
}

/* Answers the questions about `whole`, which is a `kind` of these parts. */
static hence_status answer(struct owl_translation *translation, struct text whole,
                           enum construct kind, const struct owl_node *parts, size_t count)
{
    const bool needs_all = kind != OWL_DATA_UNION;
    const bool flipped = kind == OWL_DATA_COMPLEMENT;
    TRY(decide(translation, whole, needs_all, parts, count, needs_all != flipped));
    for (const struct owl_node *part = parts; part < parts + count; part++) {
        TRY(decide(translation, whole, !needs_all, part, 1, needs_all == flipped));
        if (is_closed(part)) {
            continue;
        }
        const struct mark mark = translation_aside(translation);
        const struct argument value = translation_variable(translation);
        TRY(when_hidden(translation, "asked", whole, &value, 1));
        TRY(translation_back(translation, mark,
                             then_hidden(translation, "asked", part->text, &value, 1)));
        if (part->count) {
            TRY(answer(translation, part->text, part->kind, part->operands, part->count));
        }
    }
    return HENCE_OK;
}

hence_status when_in_range(struct owl_translation *translation, const struct owl_node *range,
                           struct argument value, bool inside)
{
    if (is_closed(range)) {
        return when_tested(translation, range, value, inside);
    }
    TRY(then_hidden(translation, "asked", range->text, &value, 1));
    if (range->count) {
        TRY(answer(translation, range->text, range->kind, range->operands, range->count));
    }
    return when_hidden(translation, side(inside), range->text, &value, 1);
}

hence_status define_datatype(struct owl_translation *translation, const struct owl_node *name,
                             const struct owl_node *range)
{
    return answer(translation, name->text, OWL_DATA_INTERSECTION, range, 1);
}
