/* Reads expressions out of a graph's explicit triples, by the W3C's mapping from RDF. A function
 * that finds the triples malformed sets `problem` and gives STATUS_UNTRANSLATABLE. */
#ifndef HENCE_OWL_TRIPLES_MAPPING_H
#define HENCE_OWL_TRIPLES_MAPPING_H
#include "reasoner/evaluate/expr/builtin.h"
#include "reasoner/languages/owl/syntax/tree.h"

struct owl_mapping {
    struct txn *txn;
    struct owl_nodes *nodes;
    term_id graph;
    struct keymap words; /* The ids of vocabulary, by the address of its IRI. */
    unsigned depth;
    const char *problem;
    id_list blank_variables;       /* Of the SWRL rule that is being read. */
    VECTOR(struct owl_node) stack; /* The operands of the constructs that are being read. */
};

/* Terms that last as long as the axiom's nodes. */
struct terms {
    term_id *items;
    size_t count;
};

enum property_kind {
    PROPERTY_OBJECT,
    PROPERTY_DATA,
    PROPERTY_ANNOTATION
};

void mapping_free(struct owl_mapping *mapping);

static inline MUST_USE hence_status malformed(struct owl_mapping *mapping, const char *problem)
{
    mapping->problem = problem;
    return STATUS_UNTRANSLATABLE;
}

/* IRIs are given as static strings. Where the store lacks one, the id is ID_NONE. */
MUST_USE hence_status mapping_word(struct owl_mapping *mapping, const char *iri, term_id *id);
/* Appends the subject and object of each triple that matches; ID_NONE matches all. */
MUST_USE hence_status mapping_pairs(struct owl_mapping *mapping, term_id subject,
                                    const char *predicate, term_id object, id_list *pairs);
/* The one object; ID_NONE if there is none. */
MUST_USE hence_status mapping_value(struct owl_mapping *mapping, term_id subject,
                                    const char *predicate, term_id *object);
MUST_USE hence_status mapping_has_type(struct owl_mapping *mapping, term_id subject,
                                       const char *type, bool *has);
MUST_USE hence_status mapping_list(struct owl_mapping *mapping, term_id list,
                                   struct terms *members);
MUST_USE hence_status mapping_is_literal(struct owl_mapping *mapping, term_id term, bool *literal);

/* By their declarations, and else by what is said of them. */
MUST_USE hence_status mapping_is_range(struct owl_mapping *mapping, term_id term, bool *range);
MUST_USE hence_status mapping_property_kind(struct owl_mapping *mapping, term_id property,
                                            enum property_kind *kind);

/* These push what a term stands for in a place of this category. */
MUST_USE hence_status mapping_push(struct owl_mapping *mapping, enum category category,
                                   term_id term);
MUST_USE hence_status mapping_push_list(struct owl_mapping *mapping, enum category category,
                                        term_id list);
MUST_USE hence_status mapping_push_value(struct owl_mapping *mapping, enum category category,
                                         term_id subject, const char *predicate);
/* The class expression or data range that a node's own triples describe, even if it has a name. */
MUST_USE hence_status mapping_push_described(struct owl_mapping *mapping, enum category category,
                                             term_id node);
/* Replaces what was pushed since the stack had `base` entries by one node. */
MUST_USE hence_status mapping_reduce(struct owl_mapping *mapping, enum construct kind, size_t base);

MUST_USE hence_status mapping_push_rule(struct owl_mapping *mapping, term_id rule);
#endif
