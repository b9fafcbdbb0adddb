/* Adds or removes the axioms of one file or graph, and gathers the warnings about them. */
#ifndef HENCE_OWL_TRANSLATE_INTAKE_H
#define HENCE_OWL_TRANSLATE_INTAKE_H
#include "reasoner/languages/owl/translate/translation.h"

/* The text of a named graph's axiom is this, the graph's IRI, ") ", the axiom and ")". */
#define GRAPH_OPENING "Ontology(Annotation(<" RDFOX "NamedGraph> "

struct intake {
    struct txn *txn;
    const char *name;
    bool removal;
    struct lexer *lexer; /* Gives messages their positions; null for triples. */
    struct owl_nodes nodes;
    struct owl_translation translation;
    struct buffer opening; /* What stands before each axiom's text. */
    struct buffer text;
    struct keymap removed; /* The digests of the axioms that were named for removal. */
    uint64_t taken;        /* The number of axioms so far. */
    uint64_t absent;
    struct textmap orphans;   /* How many of the absent ones from triples have each shape. */
    struct textmap warnings;  /* How many there were of each kind. */
    struct prefixes prefixes; /* For messages. */
};

/* Keeps `name`. The intake must stay in place. */
void intake_start(struct intake *intake, struct txn *txn, const char *name, bool removal);
void intake_free(struct intake *intake);

/* Must come before the first axiom. ID_NONE is the default graph. */
MUST_USE hence_status intake_set_graph(struct intake *intake, term_id graph);
/* Adds or removes the axiom that starts at `offset`. */
MUST_USE hence_status intake_axiom(struct intake *intake, const struct owl_node *axiom,
                                   size_t offset);
/* Only removes; STATUS_ABSENT if the store lacks it. */
MUST_USE hence_status intake_remove(struct intake *intake, const struct owl_node *axiom);
/* Warns "KIND: PART in WHOLE" of canonical texts, unless there have been enough of this kind. */
MUST_USE hence_status intake_warn(struct intake *intake, size_t offset, const char *kind,
                                  struct text part, struct text whole);
MUST_USE hence_status intake_finish(struct intake *intake);
#endif
