/* From Ymris rules to core rules. */
#ifndef HENCE_YMRIS_TRANSLATE_H
#define HENCE_YMRIS_TRANSLATE_H
#include "reasoner/languages/common/rule_builder.h"
#include "reasoner/languages/ymris/jena.h"
#include "reasoner/languages/ymris/syntax.h"

enum {
    MAX_RUN_PARTS = 64
};

/* Rules of a RUN that see the same facts. They read hidden tables in place of the default graph. */
struct ymris_stage {
    struct digest identity;
    table_id seen;
    table_id given;
    table_id outputs[2 * MAX_RUN_PARTS]; /* Where its conclusions go, besides the default graph. */
    size_t output_count;
};

/* Appends to the unit's rules. `stage` is null for a rule that runs with all others. An error has
 * its position in the lexer's text. */
MUST_USE hence_status ymris_translate(struct rule_builder *unit, struct lexer *lexer,
                                      const struct ymris_rule *rule,
                                      const struct ymris_stage *stage, term_id now);

/* What follows is shared by the files that do the translating. */

struct translator {
    struct rule_builder *unit;
    struct rule_builder builder;
    const struct ymris_rule *rule;
    const struct ymris_stage *stage;
    struct digest digest;
    term_id now;
    size_t offset;  /* Of the premise in hand, for an error. */
    unsigned lists; /* The views whose list tables have their rules, one bit each. */
    struct atom *heads;
    size_t head_count;
};

/* A name's meaning in a pattern and those inside it. */
struct meaning {
    uint32_t name;
    uint32_t variable;
    bool is_matched;    /* By a triple. */
    uint32_t *results;  /* Of a collection: a variable for each enum collection_function. */
    unsigned functions; /* Those that are used, one bit each. */
};

/* The core has no disjunction, so a body with choices becomes several. */
struct choice {
    struct body options[2];
};

struct scope {
    struct translator *translator;
    struct scope *outer;
    enum ymris_view view;
    struct meaning *meanings;
    size_t meaning_count;
    struct variable_set borrowed; /* From the scopes around it. */
    struct body body;
    struct choice *choices;
    size_t choice_count;
    bool has_helpers; /* Variables of the translation's own, which may repeat a solution. */
};

/* Finds a name in the scope or around it; null if it is in neither. */
MUST_USE hence_status ymris_find(struct scope *scope, uint32_t name, struct meaning **meaning);

MUST_USE hence_status ymris_choose(struct scope *scope, struct choice choice);

/* Translates an expression. What it needs beyond computing is added to the scope. */
MUST_USE hence_status ymris_value(struct scope *scope, const struct expr *given,
                                  struct expr *value);
MUST_USE hence_status ymris_argument(struct scope *scope, const struct expr *given,
                                     struct argument *argument);
MUST_USE hence_status ymris_require(struct scope *scope, const struct expr *condition);

/* Adds a triple pattern to a body of `builder`, as the view sees it. */
MUST_USE hence_status ymris_add_pattern(struct translator *self, struct rule_builder *builder,
                                        struct body *body, enum ymris_view view,
                                        const struct argument triple[static 3]);
MUST_USE hence_status ymris_add_conclusion(struct translator *self,
                                           const struct argument triple[static 3]);
/* Negates `inner`, whose own variables are those from `first_local` on. */
MUST_USE hence_status ymris_add_negation(struct rule_builder *builder, struct body *body,
                                         struct body inner, uint32_t first_local);
/* Moves a builder's rules to the unit. */
MUST_USE hence_status ymris_add_rules(struct translator *self, struct rule_builder *builder);

/* These add to `body` what binds the variable: an RDF list's length; a member and its position. */
MUST_USE hence_status ymris_list_length(struct scope *scope, struct body *body,
                                        struct argument list, uint32_t length);
/* With `at`, only the member there. `position` is then left alone. */
MUST_USE hence_status ymris_list_entry(struct scope *scope, struct body *body, struct argument list,
                                       const struct expr *at, uint32_t *position, uint32_t *member);
#endif
