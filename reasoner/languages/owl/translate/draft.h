/* The rules of one axiom while they are being written. The body is a stack: a translation pushes
 * literals, concludes any number of heads from them, and goes back to a mark. A function that meets
 * something that no rule can say notes an omission and gives HENCE_END. */
#ifndef HENCE_OWL_TRANSLATE_DRAFT_H
#define HENCE_OWL_TRANSLATE_DRAFT_H
#include "reasoner/languages/owl/syntax/tree.h"
#include "reasoner/program/rule.h"

struct omission {
    const char *kind;
    struct text part;
};

struct mark {
    size_t first; /* Literals before this one belong to an outer rule. */
    size_t end;
    uint32_t variable_count;
};

struct draft {
    struct txn *txn;
    struct arena *arena;
    term_id graph;
    struct text graph_text; /* Keeps the hidden tables of different graphs apart. */
    VECTOR(struct literal) body;
    size_t first;
    uint32_t variable_count;
    VECTOR(struct rule) rules;
    VECTOR(struct omission) omissions;
    struct keymap digests; /* Of the hidden tables' texts, by address and size. */
    term_id thing;         /* owl:Thing, once the axiom has used it in a body. */
};

void draft_free(struct draft *draft);
/* Starts on another axiom. */
void draft_clear(struct draft *draft);

static inline struct mark draft_mark(const struct draft *draft)
{
    return (struct mark){draft->first, draft->body.count, draft->variable_count};
}

/* Starts a rule of its own, with an empty body, until draft_back(). */
struct mark draft_aside(struct draft *draft);
/* Goes back to the mark. Gives `status`, but HENCE_OK for HENCE_END. */
MUST_USE hence_status draft_back(struct draft *draft, struct mark mark, hence_status status);

static inline struct argument draft_variable(struct draft *draft)
{
    return variable_argument(draft->variable_count++);
}

static inline bool draft_has_equality(const struct draft *draft)
{
    return draft->txn->catalog.header.equality != HENCE_EQUALITY_OFF;
}

/* Gives HENCE_END. `kind` must last as long as the arena. */
MUST_USE hence_status draft_omit(struct draft *draft, const char *kind, struct text part);
/* The same with the kind "not translated: KEYWORD WHERE". */
MUST_USE hence_status draft_omit_node(struct draft *draft, const struct owl_node *node,
                                      const char *where);

/* ---- Atoms ---- */

MUST_USE hence_status draft_triple(struct draft *draft, struct argument subject, term_id predicate,
                                   struct argument object, struct atom *atom);
/* A hidden table, which all axioms of the graph that give the same purpose and text share. The
 * text must stay as it is until draft_clear(). */
MUST_USE hence_status draft_hidden(struct draft *draft, const char *purpose, struct text about,
                                   const struct argument *arguments, unsigned arity,
                                   struct atom *atom);

/* ---- Expressions ---- */

struct expr expr_of(struct argument argument);
/* Parses `pattern`, in which ?0, ?1 and so on stand for the operands. */
MUST_USE hence_status draft_expr(struct draft *draft, const char *pattern,
                                 const struct expr *operands, struct expr *expr);
/* Joins one or more operands with a pattern for two, in a tree of little depth. */
MUST_USE hence_status draft_fold(struct draft *draft, const char *pattern,
                                 const struct expr *operands, size_t count, struct expr *expr);

/* ---- The body ---- */

MUST_USE hence_status when_triple(struct draft *draft, struct argument subject, term_id predicate,
                                  struct argument object);
MUST_USE hence_status when_hidden(struct draft *draft, const char *purpose, struct text about,
                                  const struct argument *arguments, unsigned arity);
/* A FILTER or, with a variable to assign, a BIND. */
MUST_USE hence_status when_expr(struct draft *draft, struct expr expr,
                                const struct argument *assigned);
/* A FILTER over ?0 and ?1. */
MUST_USE hence_status when_test(struct draft *draft, const char *pattern, struct argument first,
                                struct argument second);

/* ---- Heads: each adds a rule with the body so far ---- */

MUST_USE hence_status then_triple(struct draft *draft, struct argument subject, term_id predicate,
                                  struct argument object);
MUST_USE hence_status then_hidden(struct draft *draft, const char *purpose, struct text about,
                                  const struct argument *arguments, unsigned arity);
MUST_USE hence_status then_nothing(struct draft *draft, struct argument culprit);
MUST_USE hence_status then_same(struct draft *draft, struct argument one, struct argument other);
#endif
