/* From axioms to rules. Those functions that start with "when" add to the translation's body, and
 * those that start with "then" conclude from it and leave it as it was. */
#ifndef HENCE_OWL_TRANSLATE_TRANSLATE_H
#define HENCE_OWL_TRANSLATE_TRANSLATE_H
#include "reasoner/languages/owl/translate/translation.h"
#include "storage/transaction/settings.h"

extern const struct setting_definition swrl_negation_setting;

/* Leaves the axiom's rules and omissions in the translation. HENCE_INVALID refuses the axiom. */
MUST_USE hence_status translate_axiom(struct owl_translation *translation,
                                      const struct owl_node *axiom);
MUST_USE hence_status translate_swrl(struct owl_translation *translation,
                                     const struct owl_node *rule);

/* ---- Properties and classes ---- */

MUST_USE hence_status when_related(struct owl_translation *translation,
                                   const struct owl_node *property, struct argument from,
                                   struct argument to);
MUST_USE hence_status then_related(struct owl_translation *translation,
                                   const struct owl_node *property, struct argument from,
                                   struct argument to);
/* Like when_related(), but `value` is a data value's canonical literal, however it was spelt. */
MUST_USE hence_status when_valued(struct owl_translation *translation,
                                  const struct owl_node *property, struct argument from,
                                  struct argument value);
MUST_USE hence_status when_anything(struct owl_translation *translation, struct argument member);
MUST_USE hence_status when_member(struct owl_translation *translation, const struct owl_node *class,
                                  struct argument member);
MUST_USE hence_status then_member(struct owl_translation *translation, const struct owl_node *class,
                                  struct argument member);
/* That `from` has at most one value, among those in `filler` if that is not null. */
MUST_USE hence_status then_one_at_most(struct owl_translation *translation,
                                       const struct owl_node *property,
                                       const struct owl_node *filler, bool data,
                                       struct argument from);
/* That the two are in one DifferentIndividuals, at different places. */
MUST_USE hence_status when_listed_apart(struct owl_translation *translation, struct argument one,
                                        struct argument other);

/* ---- Data ranges ---- */

/* That a value, which the body must bind already, is known to be inside or outside the range. */
MUST_USE hence_status when_in_range(struct owl_translation *translation,
                                    const struct owl_node *range, struct argument value,
                                    bool inside);
MUST_USE hence_status define_datatype(struct owl_translation *translation,
                                      const struct owl_node *name, const struct owl_node *range);

/* ---- SWRL's built-ins ---- */

struct swrl_call {
    const struct owl_node *atom;
    const struct argument *arguments;
    size_t count;
};

/* Adds the call to the body and sets `*added`, if the variables in `bound` are enough for it. */
MUST_USE hence_status when_builtin(struct owl_translation *translation,
                                   const struct swrl_call *call, const bool *bound, bool *added);
#endif
