/* OWL 2 and SWRL axioms as trees, whether they were read from functional syntax or from triples.
 * Every node carries its canonical text, in which IRIs are in full and sets are sorted. */
#ifndef HENCE_OWL_SYNTAX_TREE_H
#define HENCE_OWL_SYNTAX_TREE_H
#include "reasoner/languages/common/parser.h"
#include "storage/values/names.h"

#define FUNCTIONAL_FORMAT "ofn"
#define SWRL "http://www.w3.org/2003/11/swrl#"
#define SWRLB "http://www.w3.org/2003/11/swrlb#"

/* What may stand in a place. The letters are those of the signatures below. */
enum category {
    AN_AXIOM = 'A',
    A_CLASS = 'C',
    A_PROPERTY = 'P', /* An object property or its inverse. */
    A_CHAIN = 'S',    /* Where one is allowed, so is a property. */
    A_RANGE = 'D',
    AN_IRI = 'I',
    AN_INDIVIDUAL = 'i',
    A_LITERAL = 'l',
    A_NUMBER = 'n',
    A_VALUE = 'v', /* An individual or a literal. */
    AN_ENTITY = 'e',
    AN_ANNOTATION = '@',
    A_FACET = 'F',
    OBJECT_KEYS = 'k',
    DATA_KEYS = 'K',
    A_BODY = 'B',
    A_HEAD = 'H',
    AN_ATOM = 't',
    AN_ARGUMENT = 'x' /* A variable or a value. */
};

enum {
    IN_ORDER = 99
};

/* The name, the keyword, the category, the operands (each may be followed by ?, * or +), and the
 * operand from which on order means nothing. */
#define CONSTRUCTS(X)                                                            \
    X(ANNOTATION, "Annotation", '@', "Iv", IN_ORDER)                             \
    X(CLASS, "Class", 'e', "I", IN_ORDER)                                        \
    X(DATATYPE, "Datatype", 'e', "I", IN_ORDER)                                  \
    X(OBJECT_PROPERTY, "ObjectProperty", 'e', "I", IN_ORDER)                     \
    X(DATA_PROPERTY, "DataProperty", 'e', "I", IN_ORDER)                         \
    X(ANNOTATION_PROPERTY, "AnnotationProperty", 'e', "I", IN_ORDER)             \
    X(NAMED_INDIVIDUAL, "NamedIndividual", 'e', "I", IN_ORDER)                   \
    X(INVERSE, "ObjectInverseOf", 'P', "I", IN_ORDER)                            \
    X(CHAIN, "ObjectPropertyChain", 'S', "PP+", IN_ORDER)                        \
    X(DATA_INTERSECTION, "DataIntersectionOf", 'D', "DD+", 0)                    \
    X(DATA_UNION, "DataUnionOf", 'D', "DD+", 0)                                  \
    X(DATA_COMPLEMENT, "DataComplementOf", 'D', "D", IN_ORDER)                   \
    X(DATA_ONE_OF, "DataOneOf", 'D', "l+", 0)                                    \
    X(DATA_RESTRICTION, "DatatypeRestriction", 'D', "IF+", 1)                    \
    X(FACET, "", 'F', "Il", IN_ORDER)                                            \
    X(INTERSECTION, "ObjectIntersectionOf", 'C', "CC+", 0)                       \
    X(UNION, "ObjectUnionOf", 'C', "CC+", 0)                                     \
    X(COMPLEMENT, "ObjectComplementOf", 'C', "C", IN_ORDER)                      \
    X(ONE_OF, "ObjectOneOf", 'C', "i+", 0)                                       \
    X(SOME, "ObjectSomeValuesFrom", 'C', "PC", IN_ORDER)                         \
    X(ALL, "ObjectAllValuesFrom", 'C', "PC", IN_ORDER)                           \
    X(VALUE, "ObjectHasValue", 'C', "Pi", IN_ORDER)                              \
    X(SELF, "ObjectHasSelf", 'C', "P", IN_ORDER)                                 \
    X(AT_LEAST, "ObjectMinCardinality", 'C', "nPC?", IN_ORDER)                   \
    X(AT_MOST, "ObjectMaxCardinality", 'C', "nPC?", IN_ORDER)                    \
    X(EXACTLY, "ObjectExactCardinality", 'C', "nPC?", IN_ORDER)                  \
    X(DATA_SOME, "DataSomeValuesFrom", 'C', "ID+", IN_ORDER)                     \
    X(DATA_ALL, "DataAllValuesFrom", 'C', "ID+", IN_ORDER)                       \
    X(DATA_VALUE, "DataHasValue", 'C', "Il", IN_ORDER)                           \
    X(DATA_AT_LEAST, "DataMinCardinality", 'C', "nID?", IN_ORDER)                \
    X(DATA_AT_MOST, "DataMaxCardinality", 'C', "nID?", IN_ORDER)                 \
    X(DATA_EXACTLY, "DataExactCardinality", 'C', "nID?", IN_ORDER)               \
    X(DECLARATION, "Declaration", 'A', "e", IN_ORDER)                            \
    X(SUBCLASS, "SubClassOf", 'A', "CC", IN_ORDER)                               \
    X(EQUIVALENT_CLASSES, "EquivalentClasses", 'A', "CC+", 0)                    \
    X(DISJOINT_CLASSES, "DisjointClasses", 'A', "CC+", 0)                        \
    X(DISJOINT_UNION, "DisjointUnion", 'A', "ICC+", 1)                           \
    X(SUBPROPERTY, "SubObjectPropertyOf", 'A', "SP", IN_ORDER)                   \
    X(EQUIVALENT_PROPERTIES, "EquivalentObjectProperties", 'A', "PP+", 0)        \
    X(DISJOINT_PROPERTIES, "DisjointObjectProperties", 'A', "PP+", 0)            \
    X(INVERSE_PROPERTIES, "InverseObjectProperties", 'A', "PP", 0)               \
    X(DOMAIN, "ObjectPropertyDomain", 'A', "PC", IN_ORDER)                       \
    X(RANGE, "ObjectPropertyRange", 'A', "PC", IN_ORDER)                         \
    X(FUNCTIONAL, "FunctionalObjectProperty", 'A', "P", IN_ORDER)                \
    X(INVERSE_FUNCTIONAL, "InverseFunctionalObjectProperty", 'A', "P", IN_ORDER) \
    X(REFLEXIVE, "ReflexiveObjectProperty", 'A', "P", IN_ORDER)                  \
    X(IRREFLEXIVE, "IrreflexiveObjectProperty", 'A', "P", IN_ORDER)              \
    X(SYMMETRIC, "SymmetricObjectProperty", 'A', "P", IN_ORDER)                  \
    X(ASYMMETRIC, "AsymmetricObjectProperty", 'A', "P", IN_ORDER)                \
    X(TRANSITIVE, "TransitiveObjectProperty", 'A', "P", IN_ORDER)                \
    X(DATA_SUBPROPERTY, "SubDataPropertyOf", 'A', "II", IN_ORDER)                \
    X(DATA_EQUIVALENT, "EquivalentDataProperties", 'A', "II+", 0)                \
    X(DATA_DISJOINT, "DisjointDataProperties", 'A', "II+", 0)                    \
    X(DATA_DOMAIN, "DataPropertyDomain", 'A', "IC", IN_ORDER)                    \
    X(DATA_RANGE, "DataPropertyRange", 'A', "ID", IN_ORDER)                      \
    X(DATA_FUNCTIONAL, "FunctionalDataProperty", 'A', "I", IN_ORDER)             \
    X(DATATYPE_DEFINITION, "DatatypeDefinition", 'A', "ID", IN_ORDER)            \
    X(KEY, "HasKey", 'A', "CkK", IN_ORDER)                                       \
    X(OBJECT_KEYS, "", 'k', "P*", 0)                                             \
    X(DATA_KEYS, "", 'K', "I*", 0)                                               \
    X(SAME, "SameIndividual", 'A', "ii+", 0)                                     \
    X(DIFFERENT, "DifferentIndividuals", 'A', "ii+", 0)                          \
    X(CLASS_ASSERTION, "ClassAssertion", 'A', "Ci", IN_ORDER)                    \
    X(ASSERTION, "ObjectPropertyAssertion", 'A', "Pii", IN_ORDER)                \
    X(DENIAL, "NegativeObjectPropertyAssertion", 'A', "Pii", IN_ORDER)           \
    X(DATA_ASSERTION, "DataPropertyAssertion", 'A', "Iil", IN_ORDER)             \
    X(DATA_DENIAL, "NegativeDataPropertyAssertion", 'A', "Iil", IN_ORDER)        \
    X(ANNOTATION_ASSERTION, "AnnotationAssertion", 'A', "Iiv", IN_ORDER)         \
    X(ANNOTATION_SUBPROPERTY, "SubAnnotationPropertyOf", 'A', "II", IN_ORDER)    \
    X(ANNOTATION_DOMAIN, "AnnotationPropertyDomain", 'A', "II", IN_ORDER)        \
    X(ANNOTATION_RANGE, "AnnotationPropertyRange", 'A', "II", IN_ORDER)          \
    X(RULE, "DLSafeRule", 'A', "BH", IN_ORDER)                                   \
    X(BODY, "Body", 'B', "t*", 0)                                                \
    X(HEAD, "Head", 'H', "t*", 0)                                                \
    X(CLASS_ATOM, "ClassAtom", 't', "Cx", IN_ORDER)                              \
    X(RANGE_ATOM, "DataRangeAtom", 't', "Dx", IN_ORDER)                          \
    X(PROPERTY_ATOM, "ObjectPropertyAtom", 't', "Pxx", IN_ORDER)                 \
    X(DATA_ATOM, "DataPropertyAtom", 't', "Ixx", IN_ORDER)                       \
    X(BUILTIN_ATOM, "BuiltInAtom", 't', "Ix*", IN_ORDER)                         \
    X(SAME_ATOM, "SameIndividualAtom", 't', "xx", IN_ORDER)                      \
    X(DIFFERENT_ATOM, "DifferentIndividualsAtom", 't', "xx", IN_ORDER)           \
    X(VARIABLE, "Variable", 'x', "I", IN_ORDER)

#define CONSTRUCT_NAME(name, keyword, category, operands, unordered) OWL_##name,
enum construct {
    CONSTRUCTS(CONSTRUCT_NAME) CONSTRUCT_COUNT,
    /* The leaves. */
    OWL_IRI = CONSTRUCT_COUNT,
    OWL_ANONYMOUS,
    OWL_LITERAL,
    OWL_NUMBER
};

struct grammar_rule {
    struct text keyword;
    enum category category;
    const char *operands;
    size_t unordered;
};

extern const struct grammar_rule owl_grammar[CONSTRUCT_COUNT];

/* No tree is deeper than MAX_NESTING. */
struct owl_node {
    enum construct kind;
    bool anonymous; /* It, or something in it, is an anonymous individual. */
    term_id term;   /* Of a leaf. */
    struct owl_node *operands;
    size_t count;
    struct text text;
};

/* Where one axiom's nodes are made. Start as (struct owl_nodes){.txn = txn}. */
struct owl_nodes {
    struct txn *txn;
    struct arena arena;
    struct arena terms;
    struct buffer text;
};

void owl_nodes_free(struct owl_nodes *nodes);

MUST_USE hence_status owl_leaf(struct owl_nodes *nodes, term_id term, struct owl_node *leaf);
MUST_USE hence_status owl_named(struct owl_nodes *nodes, const char *iri, struct owl_node *leaf);
MUST_USE hence_status owl_number(struct owl_nodes *nodes, int64_t number, struct owl_node *leaf);
/* Copies the operands, among which `node` may be. Annotations come first, and leave their mark only
 * on the text. */
MUST_USE hence_status owl_make(struct owl_nodes *nodes, enum construct kind,
                               const struct owl_node *operands, size_t count,
                               struct owl_node *node);

/* Whether a node is the IRI in a string literal. */
#define OWL_IS(node, iri) text_equal((node)->text, TEXT("<" iri ">"))

static inline struct text owl_iri_text(const struct owl_node *iri)
{
    return (struct text){iri->text.data + 1, iri->text.size - 2};
}

/* An anonymous individual is the Skolem term of its scope and its label. The scope is a string: so
 * many hexadecimal digits of a digest, then what stands before the axioms of its graph. The label
 * "x-of-DIGITS" names the x of that scope, in whatever text it stands. */
#define OWL_SCOPE_MARK "-of-"
enum {
    OWL_SCOPE_DIGITS = 32
};

static inline bool owl_starts_with_scope(struct text text)
{
    size_t digits = 0;
    while (digits < MIN(text.size, (size_t)OWL_SCOPE_DIGITS) && hex_value(text.data[digits]) >= 0) {
        digits++;
    }
    return digits == OWL_SCOPE_DIGITS;
}

/* Takes a string, an IRI, a label or else one byte off the front of a canonical text. */
struct text owl_text_piece(struct text *rest);
/* Appends a canonical text with its IRIs shortened. */
void owl_text_shorten(const struct prefixes *prefixes, struct text text, struct buffer *out);
/* Appends a canonical text without the labels of its anonymous individuals. */
void owl_text_shape(struct text text, struct buffer *out);
#endif
