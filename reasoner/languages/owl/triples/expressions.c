/* Class expressions, data ranges, properties and SWRL atoms. */
#include "reasoner/languages/owl/triples/mapping.h"
#include "storage/values/value.h"

enum {
    /* So that the axiom around an expression is still within what the parser takes. */
    MOST_DEPTH = MAX_NESTING / 2 - 4
};

hence_status mapping_reduce(struct owl_mapping *mapping, enum construct kind, size_t base)
{
    TRY(VECTOR_RESERVE(mapping->stack, 1));
    struct owl_node *first = &mapping->stack.items[base];
    TRY(owl_make(mapping->nodes, kind, first, mapping->stack.count - base, first));
    mapping->stack.count = base + 1;
    return HENCE_OK;
}

static hence_status push_named(struct owl_mapping *mapping, const char *iri)
{
    struct owl_node leaf;
    TRY(owl_named(mapping->nodes, iri, &leaf));
    return VECTOR_PUSH(mapping->stack, leaf);
}

hence_status mapping_push_list(struct owl_mapping *mapping, enum category category, term_id list)
{
    struct terms members;
    TRY(mapping_list(mapping, list, &members));
    for (size_t i = 0; i < members.count; i++) {
        TRY(mapping_push(mapping, category, members.items[i]));
    }
    return HENCE_OK;
}

hence_status mapping_push_value(struct owl_mapping *mapping, enum category category,
                                term_id subject, const char *predicate)
{
    term_id object = ID_NONE;
    TRY(mapping_value(mapping, subject, predicate, &object));
    return object ? mapping_push(mapping, category, object)
                  : malformed(mapping, "a node lacks one of its parts");
}

static hence_status push_number(struct owl_mapping *mapping, term_id literal)
{
    struct term term;
    struct numeral numeral;
    struct owl_node leaf;
    wide number = 0;
    TRY(dictionary_term(&mapping->txn->reader, literal, &mapping->nodes->arena, &term));
    if (term.kind != TERM_LITERAL || !numeral_parse(term.text, true, &numeral) ||
        numeral.negative || numeral.fraction.size || !numeral_scale(&numeral, 0, &number) ||
        number > UINT32_MAX) {
        return malformed(mapping, "a cardinality is not a whole number");
    }
    TRY(owl_number(mapping->nodes, (int64_t)number, &leaf));
    return VECTOR_PUSH(mapping->stack, leaf);
}

/* What a predicate makes of a node, as a class or an object restriction, and for data. */
struct maker {
    const char *predicate;
    enum construct kind;
    enum construct data_kind;
    bool qualified;
};

static const struct maker restrictions[] = {
    {OWL "someValuesFrom", OWL_SOME, OWL_DATA_SOME, false},
    {OWL "allValuesFrom", OWL_ALL, OWL_DATA_ALL, false},
    {OWL "hasValue", OWL_VALUE, OWL_DATA_VALUE, false},
    {OWL "hasSelf", OWL_SELF, OWL_SELF, false},
    {OWL "minCardinality", OWL_AT_LEAST, OWL_DATA_AT_LEAST, false},
    {OWL "maxCardinality", OWL_AT_MOST, OWL_DATA_AT_MOST, false},
    {OWL "cardinality", OWL_EXACTLY, OWL_DATA_EXACTLY, false},
    {OWL "minQualifiedCardinality", OWL_AT_LEAST, OWL_DATA_AT_LEAST, true},
    {OWL "maxQualifiedCardinality", OWL_AT_MOST, OWL_DATA_AT_MOST, true},
    {OWL "qualifiedCardinality", OWL_EXACTLY, OWL_DATA_EXACTLY, true}};

static const struct maker connectives[] = {
    {OWL "intersectionOf", OWL_INTERSECTION, OWL_DATA_INTERSECTION, false},
    {OWL "unionOf", OWL_UNION, OWL_DATA_UNION, false},
    {OWL "oneOf", OWL_ONE_OF, OWL_DATA_ONE_OF, false},
    {OWL "complementOf", OWL_COMPLEMENT, OWL_DATA_COMPLEMENT, false},
    {OWL "datatypeComplementOf", OWL_COMPLEMENT, OWL_DATA_COMPLEMENT, false}};

static hence_status push_counted(struct owl_mapping *mapping, const struct maker *maker,
                                 term_id node, term_id property, term_id number)
{
    const size_t base = mapping->stack.count;
    enum property_kind kind = PROPERTY_OBJECT;
    term_id range = ID_NONE;
    TRY(maker->qualified ? mapping_value(mapping, node, OWL "onDataRange", &range)
                         : mapping_property_kind(mapping, property, &kind));
    const bool data = range || kind == PROPERTY_DATA;
    TRY(push_number(mapping, number));
    TRY(mapping_push(mapping, data ? AN_IRI : A_PROPERTY, property));
    if (maker->qualified) {
        TRY(range ? mapping_push(mapping, A_RANGE, range)
                  : mapping_push_value(mapping, A_CLASS, node, OWL "onClass"));
    }
    return mapping_reduce(mapping, data ? maker->data_kind : maker->kind, base);
}

static hence_status push_restriction(struct owl_mapping *mapping, const struct maker *maker,
                                     term_id node, term_id property, term_id object)
{
    const size_t base = mapping->stack.count;
    const char *operands = owl_grammar[maker->kind].operands;
    bool data = false;
    if (operands[0] == A_NUMBER) {
        return push_counted(mapping, maker, node, property, object);
    }
    if (maker->kind == OWL_SELF) {
        struct term term;
        TRY(dictionary_term(&mapping->txn->reader, object, &mapping->nodes->arena, &term));
        if (!text_equal(term.text, TEXT("true")) && !text_equal(term.text, TEXT("1"))) {
            return malformed(mapping, "owl:hasSelf is not true");
        }
    } else {
        TRY((maker->kind == OWL_VALUE ? mapping_is_literal : mapping_is_range)(mapping, object,
                                                                               &data));
    }
    operands = owl_grammar[data ? maker->data_kind : maker->kind].operands;
    TRY(mapping_push(mapping, (enum category)operands[0], property));
    if (operands[1]) {
        TRY(mapping_push(mapping, (enum category)operands[1], object));
    }
    return mapping_reduce(mapping, data ? maker->data_kind : maker->kind, base);
}

static hence_status push_connective(struct owl_mapping *mapping, const struct maker *maker,
                                    bool data, term_id object)
{
    const size_t base = mapping->stack.count;
    const enum construct kind = data ? maker->data_kind : maker->kind;
    const enum category operand = (enum category)owl_grammar[kind].operands[0];
    TRY((maker->kind == OWL_COMPLEMENT ? mapping_push : mapping_push_list)(mapping, operand,
                                                                           object));
    const size_t count = mapping->stack.count - base;
    if (count == 0 && maker->kind == OWL_INTERSECTION) {
        return push_named(mapping, data ? RDFS "Literal" : OWL "Thing");
    }
    if (count == 0) {
        TRY(push_named(mapping, data ? RDFS "Literal" : OWL "Nothing"));
        return data ? mapping_reduce(mapping, OWL_DATA_COMPLEMENT, base) : HENCE_OK;
    }
    const bool needs_two = maker->kind == OWL_INTERSECTION || maker->kind == OWL_UNION;
    return count == 1 && needs_two ? HENCE_OK : mapping_reduce(mapping, kind, base);
}

static hence_status push_facets(struct owl_mapping *mapping, term_id node)
{
    static const char *const facets[] = {
        XSD "minInclusive", XSD "maxInclusive", XSD "minExclusive",   XSD "maxExclusive",
        XSD "length",       XSD "minLength",    XSD "maxLength",      XSD "pattern",
        RDF "langRange",    XSD "totalDigits",  XSD "fractionDigits", XSD "explicitTimezone"};
    const size_t before = mapping->stack.count;
    for (size_t i = 0; i < COUNT_OF(facets); i++) {
        const size_t base = mapping->stack.count;
        term_id bound = ID_NONE;
        TRY(mapping_value(mapping, node, facets[i], &bound));
        if (bound) {
            TRY(push_named(mapping, facets[i]));
            TRY(mapping_push(mapping, A_LITERAL, bound));
            TRY(mapping_reduce(mapping, OWL_FACET, base));
        }
    }
    return mapping->stack.count > before ? HENCE_OK : malformed(mapping, "a facet is unknown");
}

static hence_status push_restricted_datatype(struct owl_mapping *mapping, term_id node)
{
    const size_t base = mapping->stack.count;
    term_id list = ID_NONE;
    struct terms facets;
    TRY(mapping_value(mapping, node, OWL "withRestrictions", &list));
    if (!list) {
        return HENCE_OK;
    }
    TRY(mapping_push_value(mapping, AN_IRI, node, OWL "onDatatype"));
    TRY(mapping_list(mapping, list, &facets));
    for (size_t i = 0; i < facets.count; i++) {
        TRY(push_facets(mapping, facets.items[i]));
    }
    return facets.count ? mapping_reduce(mapping, OWL_DATA_RESTRICTION, base) : HENCE_OK;
}

/* A node may have several descriptions, as with both bounds on one restriction. */
static hence_status push_descriptions(struct owl_mapping *mapping, bool data, term_id node)
{
    term_id property = ID_NONE;
    TRY(data ? push_restricted_datatype(mapping, node)
             : mapping_value(mapping, node, OWL "onProperty", &property));
    const struct maker *makers = property ? restrictions : connectives;
    for (size_t i = 0; i < (property ? COUNT_OF(restrictions) : COUNT_OF(connectives)); i++) {
        term_id object = ID_NONE;
        TRY(mapping_value(mapping, node, makers[i].predicate, &object));
        if (object) {
            TRY(property ? push_restriction(mapping, &makers[i], node, property, object)
                         : push_connective(mapping, &makers[i], data, object));
        }
    }
    return HENCE_OK;
}

hence_status mapping_push_described(struct owl_mapping *mapping, enum category category,
                                    term_id node)
{
    const size_t base = mapping->stack.count;
    if (++mapping->depth > MOST_DEPTH) {
        return malformed(mapping, "an expression contains itself, or is nested too deeply");
    }
    TRY(control_check(&mapping->txn->control));
    TRY(push_descriptions(mapping, category == A_RANGE, node));
    mapping->depth--;
    if (mapping->stack.count - base > 1) {
        return mapping_reduce(mapping,
                              category == A_RANGE ? OWL_DATA_INTERSECTION : OWL_INTERSECTION, base);
    }
    return mapping->stack.count > base ? HENCE_OK
                                       : malformed(mapping, "a node describes no class or range");
}

static hence_status push_atom(struct owl_mapping *mapping, term_id atom)
{
    static const struct {
        const char *type;
        const char *predicate;
        enum construct kind;
    } atoms[] = {{SWRL "ClassAtom", SWRL "classPredicate", OWL_CLASS_ATOM},
                 {SWRL "IndividualPropertyAtom", SWRL "propertyPredicate", OWL_PROPERTY_ATOM},
                 {SWRL "DatavaluedPropertyAtom", SWRL "propertyPredicate", OWL_DATA_ATOM},
                 {SWRL "BuiltinAtom", SWRL "builtin", OWL_BUILTIN_ATOM},
                 {SWRL "DataRangeAtom", SWRL "dataRange", OWL_RANGE_ATOM},
                 {SWRL "SameIndividualAtom", NULL, OWL_SAME_ATOM},
                 {SWRL "DifferentIndividualsAtom", NULL, OWL_DIFFERENT_ATOM}};
    const size_t base = mapping->stack.count;
    size_t i = 0;
    for (bool found = false; !found; i += !found) {
        TRY(i < COUNT_OF(atoms) ? mapping_has_type(mapping, atom, atoms[i].type, &found)
                                : malformed(mapping, "a SWRL atom has no known type"));
    }
    const char *operands = owl_grammar[atoms[i].kind].operands;
    if (atoms[i].predicate) {
        TRY(mapping_push_value(mapping, (enum category) * operands++, atom, atoms[i].predicate));
    }
    if (atoms[i].kind == OWL_BUILTIN_ATOM) {
        term_id list = ID_NONE;
        TRY(mapping_value(mapping, atom, SWRL "arguments", &list));
        TRY(mapping_push_list(mapping, AN_ARGUMENT, list));
    } else {
        TRY(mapping_push_value(mapping, AN_ARGUMENT, atom, SWRL "argument1"));
        if (operands[1]) {
            TRY(mapping_push_value(mapping, AN_ARGUMENT, atom, SWRL "argument2"));
        }
    }
    return mapping_reduce(mapping, atoms[i].kind, base);
}

hence_status mapping_push_rule(struct owl_mapping *mapping, term_id rule)
{
    const size_t base = mapping->stack.count;
    mapping->blank_variables.count = 0;
    for (size_t part = 0; part < 2; part++) {
        term_id list = ID_NONE;
        TRY(mapping_value(mapping, rule, part ? SWRL "head" : SWRL "body", &list));
        TRY(mapping_push_list(mapping, AN_ATOM, list));
        TRY(mapping_reduce(mapping, part ? OWL_HEAD : OWL_BODY, base + part));
    }
    return mapping_reduce(mapping, OWL_RULE, base);
}

/* One that is a blank node is named by the order in which the rule first uses it. */
static hence_status push_variable(struct owl_mapping *mapping, const struct owl_node *leaf)
{
    const size_t base = mapping->stack.count;
    id_list *blanks = &mapping->blank_variables;
    if (leaf->kind == OWL_IRI) {
        TRY(VECTOR_PUSH(mapping->stack, *leaf));
        return mapping_reduce(mapping, OWL_VARIABLE, base);
    }
    size_t number = 0;
    while (number < blanks->count && blanks->items[number] != leaf->term) {
        number++;
    }
    if (number >= blanks->count) {
        TRY(VECTOR_PUSH(*blanks, leaf->term));
    }
    struct buffer iri = {0};
    buffer_format(&iri, "urn:hence:variable:%zu", number + 1);
    const char *name = buffer_terminated(&iri);
    const hence_status status = iri.failed ? FAIL_MEMORY() : push_named(mapping, name);
    buffer_free(&iri);
    return status == HENCE_OK ? mapping_reduce(mapping, OWL_VARIABLE, base) : status;
}

hence_status mapping_push(struct owl_mapping *mapping, enum category category, term_id term)
{
    const size_t base = mapping->stack.count;
    struct owl_node leaf;
    bool variable = false;
    if (category == AN_ATOM) {
        return push_atom(mapping, term);
    }
    TRY(owl_leaf(mapping->nodes, term, &leaf));
    if (category == AN_ARGUMENT) {
        TRY(mapping_has_type(mapping, term, SWRL "Variable", &variable));
    }
    if (variable) {
        return push_variable(mapping, &leaf);
    }
    if (leaf.kind == OWL_ANONYMOUS && (category == A_CLASS || category == A_RANGE)) {
        return mapping_push_described(mapping, category, term);
    }
    if (leaf.kind == OWL_ANONYMOUS && (category == A_PROPERTY || category == A_CHAIN)) {
        TRY(mapping_push_value(mapping, AN_IRI, term, OWL "inverseOf"));
        return mapping_reduce(mapping, OWL_INVERSE, base);
    }
    const char *places = leaf.kind == OWL_IRI       ? "CPSDIivx"
                         : leaf.kind == OWL_LITERAL ? "lvx"
                                                    : "ivx";
    return strchr(places, (int)category) ? VECTOR_PUSH(mapping->stack, leaf)
                                         : malformed(mapping, "a term is of the wrong kind");
}
