/* Finds each axiom by its main triple. Only those triples are read, and what they lead to, so the
 * cost follows the size of the ontology and not that of the data. */
#include "reasoner/languages/owl/triples/axioms.h"
#include "reasoner/languages/owl/translate/intake.h"
#include "reasoner/languages/owl/triples/mapping.h"
#include "storage/transaction/changes.h"
#include "storage/transaction/scan.h"
#include "storage/values/iri.h"

#include <stdio.h>

enum {
    KIND_SIZE = 160
};

struct extraction {
    struct owl_mapping mapping;
    struct intake intake;
    struct buffer name;
    bool assertions;
    id_list pairs;
};

struct form;
/* Leaves the axiom on the stack, or nothing if the triple states none. */
typedef hence_status form_reader(struct owl_mapping *mapping, const struct form *form,
                                 term_id subject, term_id object);

struct form {
    const char *predicate;
    const char *object; /* Null for any. */
    form_reader *read;
    enum construct kinds[3]; /* By the kind of property, or for a class and a datatype. */
};

/* Fills a construct's first two places, or its only one. */
static hence_status push_pair(struct owl_mapping *mapping, enum construct kind, term_id first,
                              term_id second)
{
    const char *operands = owl_grammar[kind].operands;
    TRY(mapping_push(mapping, (enum category)operands[0], first));
    if (operands[1]) {
        TRY(mapping_push(mapping, (enum category)operands[1], second));
    }
    return mapping_reduce(mapping, kind, 0);
}

static hence_status read_pair(struct owl_mapping *mapping, const struct form *form, term_id subject,
                              term_id object)
{
    return push_pair(mapping, form->kinds[0], subject, object);
}

/* With a blank subject these triples are part of an expression. */
static hence_status read_named(struct owl_mapping *mapping, const struct form *form,
                               term_id subject, term_id object)
{
    if (id_tag(subject) == TAG_BLANK) {
        return HENCE_OK;
    }
    TRY(read_pair(mapping, form, subject, object));
    return form->object ? mapping_reduce(mapping, OWL_DECLARATION, 0) : HENCE_OK;
}

static hence_status read_property(struct owl_mapping *mapping, const struct form *form,
                                  term_id subject, term_id object)
{
    enum property_kind kind = PROPERTY_OBJECT;
    bool range = false;
    TRY(mapping_property_kind(mapping, subject, &kind));
    if (form->kinds[0] == OWL_RANGE) {
        TRY(mapping_is_range(mapping, object, &range));
    }
    if (form->kinds[0] == OWL_RANGE && kind != PROPERTY_ANNOTATION) {
        kind = range || (kind == PROPERTY_DATA && id_tag(object) != TAG_BLANK) ? PROPERTY_DATA
                                                                               : PROPERTY_OBJECT;
    } else if (kind == PROPERTY_ANNOTATION && id_tag(object) == TAG_BLANK) {
        kind = range ? PROPERTY_DATA : PROPERTY_OBJECT;
    }
    return push_pair(mapping, form->kinds[kind], subject, object);
}

static hence_status read_equivalence(struct owl_mapping *mapping, const struct form *form,
                                     term_id subject, term_id object)
{
    bool data = false;
    const bool swapped = id_tag(subject) == TAG_BLANK;
    TRY(mapping_is_range(mapping, subject, &data));
    if (!data) {
        TRY(mapping_is_range(mapping, object, &data));
    }
    return push_pair(mapping, form->kinds[data], swapped ? object : subject,
                     swapped ? subject : object);
}

/* OWL 1 puts a description straight on a named class. */
static hence_status read_definition(struct owl_mapping *mapping, const struct form *form,
                                    term_id subject, term_id object)
{
    (void)form;
    (void)object;
    bool data = false;
    if (id_tag(subject) == TAG_BLANK) {
        return HENCE_OK;
    }
    TRY(mapping_is_range(mapping, subject, &data));
    TRY(mapping_push(mapping, AN_IRI, subject));
    TRY(mapping_push_described(mapping, data ? A_RANGE : A_CLASS, subject));
    return mapping_reduce(mapping, data ? OWL_DATATYPE_DEFINITION : OWL_EQUIVALENT_CLASSES, 0);
}

static hence_status read_disjoint_union(struct owl_mapping *mapping, const struct form *form,
                                        term_id subject, term_id object)
{
    TRY(mapping_push(mapping, AN_IRI, subject));
    TRY(mapping_push_list(mapping, A_CLASS, object));
    if (mapping->stack.count == 1) {
        return malformed(mapping, "a list is empty");
    }
    return mapping_reduce(mapping, form->kinds[mapping->stack.count == 2], 0);
}

static hence_status read_chain(struct owl_mapping *mapping, const struct form *form,
                               term_id subject, term_id object)
{
    TRY(mapping_push_list(mapping, A_PROPERTY, object));
    if (mapping->stack.count > 1) {
        TRY(mapping_reduce(mapping, OWL_CHAIN, 0));
    }
    TRY(mapping->stack.count ? mapping_push(mapping, A_PROPERTY, subject)
                             : malformed(mapping, "a list is empty"));
    return mapping_reduce(mapping, form->kinds[0], 0);
}

static hence_status read_key(struct owl_mapping *mapping, const struct form *form, term_id subject,
                             term_id object)
{
    struct terms keys;
    TRY(mapping_push(mapping, A_CLASS, subject));
    TRY(mapping_list(mapping, object, &keys));
    for (size_t data = 0; data < 2; data++) {
        for (size_t i = 0; i < keys.count; i++) {
            enum property_kind kind = PROPERTY_OBJECT;
            TRY(mapping_property_kind(mapping, keys.items[i], &kind));
            if ((kind == PROPERTY_DATA) == data) {
                TRY(mapping_push(mapping, data ? AN_IRI : A_PROPERTY, keys.items[i]));
            }
        }
        TRY(mapping_reduce(mapping, data ? OWL_DATA_KEYS : OWL_OBJECT_KEYS, 1 + data));
    }
    return keys.count ? mapping_reduce(mapping, form->kinds[0], 0)
                      : malformed(mapping, "a list is empty");
}

static hence_status read_members(struct owl_mapping *mapping, const struct form *form,
                                 term_id subject, term_id object)
{
    term_id list = ID_NONE;
    struct terms members;
    enum construct kind = form->kinds[0];
    (void)object;
    TRY(mapping_value(mapping, subject, OWL "members", &list));
    if (!list) {
        TRY(mapping_value(mapping, subject, OWL "distinctMembers", &list));
    }
    TRY(mapping_list(mapping, list, &members));
    for (size_t i = 0; kind == OWL_DISJOINT_PROPERTIES && i < members.count; i++) {
        enum property_kind own = PROPERTY_OBJECT;
        TRY(mapping_property_kind(mapping, members.items[i], &own));
        kind = own == PROPERTY_DATA ? OWL_DATA_DISJOINT : kind;
    }
    for (size_t i = 0; members.count > 1 && i < members.count; i++) {
        TRY(mapping_push(mapping, (enum category)owl_grammar[kind].operands[0], members.items[i]));
    }
    return members.count > 1 ? mapping_reduce(mapping, kind, 0) : HENCE_OK;
}

static hence_status read_denial(struct owl_mapping *mapping, const struct form *form,
                                term_id subject, term_id object)
{
    (void)object;
    term_id value = ID_NONE;
    TRY(mapping_value(mapping, subject, OWL "targetValue", &value));
    TRY(mapping_push_value(mapping, value ? AN_IRI : A_PROPERTY, subject, OWL "assertionProperty"));
    TRY(mapping_push_value(mapping, AN_INDIVIDUAL, subject, OWL "sourceIndividual"));
    TRY(value ? mapping_push(mapping, A_LITERAL, value)
              : mapping_push_value(mapping, AN_INDIVIDUAL, subject, OWL "targetIndividual"));
    return mapping_reduce(mapping, form->kinds[value != ID_NONE], 0);
}

static hence_status read_rule(struct owl_mapping *mapping, const struct form *form, term_id subject,
                              term_id object)
{
    (void)form;
    (void)object;
    return mapping_push_rule(mapping, subject);
}

static hence_status read_membership(struct owl_mapping *mapping, const struct form *form,
                                    term_id subject, term_id object)
{
    return push_pair(mapping, form->kinds[0], object, subject);
}

#define TYPE RDF "type"

static const struct form forms[] = {
    {TYPE, OWL "Class", read_named, {OWL_CLASS}},
    {TYPE, RDFS "Datatype", read_named, {OWL_DATATYPE}},
    {TYPE, OWL "ObjectProperty", read_named, {OWL_OBJECT_PROPERTY}},
    {TYPE, OWL "DatatypeProperty", read_named, {OWL_DATA_PROPERTY}},
    {TYPE, OWL "AnnotationProperty", read_named, {OWL_ANNOTATION_PROPERTY}},
    {RDFS "subClassOf", NULL, read_pair, {OWL_SUBCLASS}},
    {OWL "equivalentClass",
     NULL,
     read_equivalence,
     {OWL_EQUIVALENT_CLASSES, OWL_DATATYPE_DEFINITION}},
    {OWL "disjointWith", NULL, read_pair, {OWL_DISJOINT_CLASSES}},
    {OWL "disjointUnionOf",
     NULL,
     read_disjoint_union,
     {OWL_DISJOINT_UNION, OWL_EQUIVALENT_CLASSES}},
    {RDFS "subPropertyOf",
     NULL,
     read_property,
     {OWL_SUBPROPERTY, OWL_DATA_SUBPROPERTY, OWL_ANNOTATION_SUBPROPERTY}},
    {OWL "equivalentProperty",
     NULL,
     read_property,
     {OWL_EQUIVALENT_PROPERTIES, OWL_DATA_EQUIVALENT, OWL_EQUIVALENT_PROPERTIES}},
    {OWL "propertyDisjointWith",
     NULL,
     read_property,
     {OWL_DISJOINT_PROPERTIES, OWL_DATA_DISJOINT, OWL_DISJOINT_PROPERTIES}},
    {RDFS "domain", NULL, read_property, {OWL_DOMAIN, OWL_DATA_DOMAIN, OWL_ANNOTATION_DOMAIN}},
    {RDFS "range", NULL, read_property, {OWL_RANGE, OWL_DATA_RANGE, OWL_ANNOTATION_RANGE}},
    {TYPE,
     OWL "FunctionalProperty",
     read_property,
     {OWL_FUNCTIONAL, OWL_DATA_FUNCTIONAL, OWL_DATA_FUNCTIONAL}},
    {OWL "inverseOf", NULL, read_named, {OWL_INVERSE_PROPERTIES}},
    {OWL "propertyChainAxiom", NULL, read_chain, {OWL_SUBPROPERTY}},
    {TYPE, OWL "InverseFunctionalProperty", read_pair, {OWL_INVERSE_FUNCTIONAL}},
    {TYPE, OWL "ReflexiveProperty", read_pair, {OWL_REFLEXIVE}},
    {TYPE, OWL "IrreflexiveProperty", read_pair, {OWL_IRREFLEXIVE}},
    {TYPE, OWL "SymmetricProperty", read_pair, {OWL_SYMMETRIC}},
    {TYPE, OWL "AsymmetricProperty", read_pair, {OWL_ASYMMETRIC}},
    {TYPE, OWL "TransitiveProperty", read_pair, {OWL_TRANSITIVE}},
    {OWL "hasKey", NULL, read_key, {OWL_KEY}},
    {TYPE, OWL "AllDisjointClasses", read_members, {OWL_DISJOINT_CLASSES}},
    {TYPE, OWL "AllDisjointProperties", read_members, {OWL_DISJOINT_PROPERTIES}},
    {TYPE, OWL "AllDifferent", read_members, {OWL_DIFFERENT}},
    {OWL "sourceIndividual", NULL, read_denial, {OWL_DENIAL, OWL_DATA_DENIAL}},
    {SWRL "head", NULL, read_rule, {OWL_RULE}},
};

/* Each of these makes its subject a class expression or a data range. */
static const char *const describers[] = {
    OWL "onProperty",   OWL "intersectionOf",       OWL "unionOf",   OWL "oneOf",
    OWL "complementOf", OWL "datatypeComplementOf", OWL "onDatatype"};

static hence_status warn_malformed(struct extraction *extraction, const char *predicate,
                                   term_id subject, term_id object)
{
    struct owl_node parts[3];
    struct owl_nodes *nodes = &extraction->intake.nodes;
    char kind[KIND_SIZE];
    (void)snprintf(kind, sizeof kind, "not read as an axiom, because %s",
                   extraction->mapping.problem);
    TRY(owl_leaf(nodes, subject, &parts[0]));
    TRY(owl_named(nodes, predicate, &parts[1]));
    TRY(owl_leaf(nodes, object, &parts[2]));
    TRY(owl_make(nodes, OWL_FACET, parts, COUNT_OF(parts), parts));
    return intake_warn(&extraction->intake, 0, kind, TEXT(""), parts->text);
}

static void start_axiom(struct owl_mapping *mapping)
{
    mapping->stack.count = 0;
    mapping->depth = 0;
    arena_reset(&mapping->nodes->arena);
}

static hence_status take(struct extraction *extraction, const struct form *form, term_id subject,
                         term_id object)
{
    struct owl_mapping *mapping = &extraction->mapping;
    start_axiom(mapping);
    const hence_status status = form->read(mapping, form, subject, object);
    if (status == STATUS_UNTRANSLATABLE) {
        return extraction->intake.removal
                   ? HENCE_OK
                   : warn_malformed(extraction, form->predicate, subject, object);
    }
    TRY(status);
    return mapping->stack.count ? intake_axiom(&extraction->intake, mapping->stack.items, 0)
                                : HENCE_OK;
}

/* `object` narrows the form, if it is not ID_NONE. */
static hence_status take_all(struct extraction *extraction, const struct form *form, term_id object)
{
    id_list *pairs = &extraction->pairs;
    pairs->count = 0;
    if (form->object) {
        TRY(mapping_word(&extraction->mapping, form->object, &object));
    }
    if (!form->object || object) {
        TRY(mapping_pairs(&extraction->mapping, ID_NONE, form->predicate, object, pairs));
    }
    for (size_t i = 0; i < pairs->count; i += 2) {
        TRY(take(extraction, form, pairs->items[i], pairs->items[i + 1]));
    }
    return HENCE_OK;
}

/* A described node with a name is a definition; one without may have members. */
static hence_status take_described(struct extraction *extraction, const char *describer)
{
    static const struct form membership = {TYPE, NULL, read_membership, {OWL_CLASS_ASSERTION}};
    id_list nodes = {0};
    TRY(take_all(extraction, &(struct form){describer, NULL, read_definition, {0}}, ID_NONE));
    hence_status status = mapping_pairs(&extraction->mapping, ID_NONE, describer, ID_NONE, &nodes);
    for (size_t i = 0; i < nodes.count && status == HENCE_OK; i += 2) {
        if (id_tag(nodes.items[i]) == TAG_BLANK) {
            status = take_all(extraction, &membership, nodes.items[i]);
        }
    }
    free(nodes.items);
    return status;
}

static bool is_reserved(const struct owl_node *node)
{
    static const char *const starts[] = {"<" RDF, "<" RDFS, "<" OWL, "<" XSD, "<" SWRL};
    bool reserved = node->kind != OWL_IRI;
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        reserved |= text_starts(node->text, text_of(starts[i]));
    }
    return reserved;
}

static hence_status take_assertion(struct extraction *extraction, const term_id *triple)
{
    struct owl_mapping *mapping = &extraction->mapping;
    struct owl_node parts[3]; /* The predicate comes first. */
    start_axiom(mapping);
    TRY(owl_leaf(mapping->nodes, triple[COLUMN_P], &parts[0]));
    TRY(owl_leaf(mapping->nodes, triple[COLUMN_S], &parts[1]));
    TRY(owl_leaf(mapping->nodes, triple[COLUMN_O], &parts[2]));
    const bool literal = parts[2].kind == OWL_LITERAL;
    if (parts[1].kind == OWL_LITERAL) {
        return HENCE_OK;
    }
    if (triple[COLUMN_P] == ID_RDF_TYPE) {
        if (is_reserved(&parts[2]) && !OWL_IS(&parts[2], OWL "Thing") &&
            triple[COLUMN_O] != ID_OWL_NOTHING) {
            return HENCE_OK;
        }
        parts[0] = parts[2];
        TRY(owl_make(mapping->nodes, OWL_CLASS_ASSERTION, parts, 2, parts));
    } else if (!literal &&
               (triple[COLUMN_P] == ID_OWL_SAME_AS || triple[COLUMN_P] == ID_OWL_DIFFERENT_FROM)) {
        TRY(owl_make(mapping->nodes, triple[COLUMN_P] == ID_OWL_SAME_AS ? OWL_SAME : OWL_DIFFERENT,
                     parts + 1, 2, parts));
    } else if (!is_reserved(parts)) {
        TRY(owl_make(mapping->nodes, literal ? OWL_DATA_ASSERTION : OWL_ASSERTION, parts, 3,
                     parts));
    } else {
        return HENCE_OK;
    }
    return intake_axiom(&extraction->intake, parts, 0);
}

static hence_status visit_assertion(void *context, table_id table, unsigned arity,
                                    const term_id *tuple)
{
    (void)table;
    (void)arity;
    return take_assertion(context, tuple);
}

/* In place they stay plain triples, which do nothing in a store without equality. */
static hence_status warn_of_same_as(struct extraction *extraction)
{
    id_list *pairs = &extraction->pairs;
    pairs->count = 0;
    TRY(mapping_pairs(&extraction->mapping, ID_NONE, OWL "sameAs", ID_NONE, pairs));
    if (pairs->count) {
        control_warn(&extraction->intake.txn->control,
                     "%s: needs a store made with --equality on; here the axioms treat "
                     "owl:sameAs as an ordinary property: %zu triple%s",
                     extraction->intake.name, pairs->count / 2, pairs->count == 2 ? "" : "s");
    }
    return HENCE_OK;
}

static hence_status extract(struct extraction *extraction)
{
    struct intake *intake = &extraction->intake;
    const term_id graph = extraction->mapping.graph;
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        TRY(take_all(extraction, &forms[i], ID_NONE));
    }
    for (size_t i = 0; i < COUNT_OF(describers); i++) {
        TRY(take_described(extraction, describers[i]));
    }
    if (extraction->assertions) {
        TRY(scan_each(&intake->txn->reader, graph ? TABLE_QUADS : TABLE_TRIPLES, LAYERS_NEW,
                      HENCE_FACTS_EXPLICIT, (const term_id[]){ID_NONE, ID_NONE, ID_NONE, graph},
                      visit_assertion, extraction));
    } else if (!intake->removal && !translation_has_equality(&intake->translation)) {
        TRY(warn_of_same_as(extraction));
    }
    if (intake->taken == 0) {
        control_warn(&intake->txn->control, "%s: its triples state no axioms", intake->name);
    }
    return intake_finish(intake);
}

/* The id of a graph, or ID_NONE for the default one if `iri` is null. */
static hence_status owl_graph_named(struct txn *txn, const char *iri, term_id *graph)
{
    *graph = ID_NONE;
    if (iri && !iri_is_absolute(text_of(iri))) {
        return FAIL(HENCE_INVALID, "the graph name '%s' is not an absolute IRI", iri);
    }
    return iri ? dictionary_iri(&txn->reader, text_of(iri), graph) : HENCE_OK;
}

static hence_status start(struct extraction *extraction, const hence_axiom_options *options)
{
    struct txn *txn = extraction->mapping.txn;
    struct buffer *name = &extraction->name;
    term_id target = ID_NONE;
    control_phase(&txn->control, "reading");
    TRY(txn_settle(txn));
    TRY(owl_graph_named(txn, options->from, &extraction->mapping.graph));
    TRY(owl_graph_named(txn, options->to, &target));
    buffer_format(name, "<%s>", options->from ? options->from : "default graph");
    extraction->intake.name = buffer_terminated(name);
    TRY(buffer_status(name));
    return intake_set_graph(&extraction->intake, target);
}

hence_status owl_read_triples(struct txn *txn, const hence_axiom_options *options)
{
    struct extraction extraction = {.mapping = {.txn = txn,
                                                .nodes = &extraction.intake.nodes,
                                                .words = {.key_words = 1, .value_words = 1}},
                                    .assertions = options->assertions};
    intake_start(&extraction.intake, txn, "", options->remove);
    hence_status status = start(&extraction, options);
    if (status == HENCE_OK) {
        status = extract(&extraction);
    }
    mapping_free(&extraction.mapping);
    intake_free(&extraction.intake);
    buffer_free(&extraction.name);
    free(extraction.pairs.items);
    return status;
}
