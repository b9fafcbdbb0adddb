/* The rules of one axiom while they are being written. The body is a stack: a function pushes
 * literals, concludes any number of heads from them, and goes back to a mark. A function that meets
 * something that no rule can say notes an omission and gives STATUS_UNTRANSLATABLE. */
#ifndef HENCE_OWL_TRANSLATE_TRANSLATION_H
#define HENCE_OWL_TRANSLATE_TRANSLATION_H
#include "reasoner/languages/common/rule_builder.h"
#include "reasoner/languages/owl/syntax/tree.h"

struct omission {
    const char *kind;
    struct text part;
};

struct mark {
    size_t first; /* Literals before this one belong to an outer rule. */
    size_t end;
    uint32_t variable_count;
};

struct owl_translation {
    struct rule_builder builder; /* Has the finished rules, and counts the variables of the body. */
    term_id graph;
    struct text graph_text; /* Keeps the hidden tables of different graphs apart. */
    VECTOR(struct literal) body;
    size_t first; /* Literals before this one belong to an outer rule. */
    VECTOR(struct omission) omissions;
    struct keymap digests; /* Of the hidden tables' texts, by address and size. */
    term_id thing;         /* owl:Thing, once the axiom has used it in a body. */
};

void translation_free(struct owl_translation *translation);
/* Starts on another axiom. */
void translation_clear(struct owl_translation *translation);

static inline struct mark translation_mark(const struct owl_translation *translation)
{
    return (struct mark){translation->first, translation->body.count,
                         translation->builder.variable_count};
}

/* Starts a rule of its own, with an empty body, until translation_back(). */
struct mark translation_aside(struct owl_translation *translation);
/* Goes back to the mark. Gives `status`, but HENCE_OK for STATUS_UNTRANSLATABLE. */
MUST_USE hence_status translation_back(struct owl_translation *translation, struct mark mark,
                                       hence_status status);

static inline struct argument translation_variable(struct owl_translation *translation)
{
    return variable_argument(translation->builder.variable_count++);
}

static inline bool translation_has_equality(const struct owl_translation *translation)
{
    return translation->builder.txn->catalog.header.equality != HENCE_EQUALITY_OFF;
}

/* Gives STATUS_UNTRANSLATABLE. `kind` must last as long as the arena. */
MUST_USE hence_status translation_omit(struct owl_translation *translation, const char *kind,
                                       struct text part);
/* The same with the kind "no rule can express KEYWORD WHERE". */
MUST_USE hence_status translation_omit_node(struct owl_translation *translation,
                                            const struct owl_node *node, const char *where);

/* ---- Atoms ---- */

MUST_USE hence_status translation_triple(struct owl_translation *translation,
                                         struct argument subject, term_id predicate,
                                         struct argument object, struct atom *atom);
/* A hidden table, which all axioms of the graph that give the same purpose and text share. The
 * text must stay as it is until translation_clear(). */
MUST_USE hence_status translation_hidden(struct owl_translation *translation, const char *purpose,
                                         struct text about, const struct argument *arguments,
                                         unsigned arity, struct atom *atom);

/* ---- The body ---- */

MUST_USE hence_status when_triple(struct owl_translation *translation, struct argument subject,
                                  term_id predicate, struct argument object);
MUST_USE hence_status when_hidden(struct owl_translation *translation, const char *purpose,
                                  struct text about, const struct argument *arguments,
                                  unsigned arity);
/* A FILTER or, with a variable to assign, a BIND. */
MUST_USE hence_status when_expr(struct owl_translation *translation, struct expr expr,
                                const struct argument *assigned);
/* A FILTER over ?0 and ?1. */
MUST_USE hence_status when_test(struct owl_translation *translation, const char *pattern,
                                struct argument first, struct argument second);

/* ---- Heads: each adds a rule with the body so far ---- */

MUST_USE hence_status then_triple(struct owl_translation *translation, struct argument subject,
                                  term_id predicate, struct argument object);
MUST_USE hence_status then_hidden(struct owl_translation *translation, const char *purpose,
                                  struct text about, const struct argument *arguments,
                                  unsigned arity);
MUST_USE hence_status then_nothing(struct owl_translation *translation, struct argument culprit);
MUST_USE hence_status then_same(struct owl_translation *translation, struct argument one,
                                struct argument other);
#endif
