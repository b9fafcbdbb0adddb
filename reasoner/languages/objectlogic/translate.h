/* From ObjectLogic's trees to the core's rules. A formula becomes a choice of conjunctions, each
 * of which is the body of one rule. */
#ifndef HENCE_OBJECTLOGIC_TRANSLATE_H
#define HENCE_OBJECTLOGIC_TRANSLATE_H
#include "reasoner/languages/common/rule_builder.h"
#include "reasoner/languages/objectlogic/syntax.h"

enum {
    OBL_MOST_CHOICES = 4096
};

/* Alternative bodies. With none, the formula is false. */
struct obl_choices {
    struct body *items;
    size_t count;
};

/* A stored rule. One whose head's variables need values from its caller is on demand: it derives
 * nothing, and is unfolded into the bodies that use its head, or copied if it is recursive. */
struct obl_stored {
    struct unit unit;
    struct obl_statement statement;
    bool on_demand;
    const struct atom *in_progress; /* The head that is being unfolded, or null. */
};

struct obl_library {
    struct obl_stored *rules;
    size_t count;
};

struct obl_binding {
    struct text name;
    uint32_t variable;
    size_t offset;
};

struct obl_missing_table {
    struct text name;
    unsigned arity;
};

/* The caller sets the first group of fields. Messages have no position; `error_offset` says where.
 */
struct obl_translation {
    struct rule_builder builder;
    struct obl_library library;
    struct digest owner; /* Of hidden tables. */
    hence_facts facts;
    bool is_query;
    bool has_other_results; /* The transaction has open results besides this query's. */

    size_t error_offset;
    bool is_unsafe;      /* The failure is a variable that nothing binds. */
    bool on_demand;      /* The rule is on demand, so the builder has no rules. */
    bool uses_classes;   /* It has instances or subclasses, so inheritance matters. */
    bool has_name_parts; /* It asks for a variable's namespace or local name. */
    bool lists_objects;  /* Those variables then range over all objects. */
    const struct obl_node *module;
    struct obl_binding *scope; /* Innermost last. */
    size_t scope_count;
    size_t scope_floor; /* An unfolded rule sees nothing below it. */
    struct obl_binding *declared;
    size_t declared_count;
    struct variable_set quantified;    /* All that were made under a quantifier. */
    struct obl_missing_table *missing; /* A query makes no tables; it gives these the last ids. */
    size_t missing_count;
    unsigned unfolded;       /* How many rules deep it is. */
    size_t call_offset;      /* Of the atom in the statement itself that led there. */
    struct obl_copy *copies; /* Of recursive rules on demand. */
    size_t copy_count;
    size_t copies_made;
    size_t site; /* Of the copy that is being made; otherwise 0. */
    unsigned depth;
    size_t work;
};

/* What the atoms of a head, or of one literal in a body, turn into. */
struct obl_target {
    bool is_head;
    struct atom *heads;
    size_t head_count;
    struct body body;           /* For a head, what computes its terms. */
    struct obl_choices choices; /* Further conditions, if `has_choices`. */
    bool has_choices;
};

/* Fills the builder, or sets `on_demand`. */
MUST_USE hence_status obl_translate_rule(struct obl_translation *self,
                                         const struct obl_statement *statement);
/* Afterwards `scope` holds the variables that the query asks for. */
MUST_USE hence_status obl_translate_query(struct obl_translation *self,
                                          const struct obl_statement *statement,
                                          struct obl_choices *choices);
/* Declares the statement's variables too. */
MUST_USE hence_status obl_translate_head(struct obl_translation *self,
                                         const struct obl_statement *statement,
                                         struct obl_target *head);

/* Reads the store's ObjectLogic rules, or just those on demand, into the arena. */
MUST_USE hence_status obl_library_load(struct txn *txn, struct arena *arena, bool only_on_demand,
                                       struct obl_library *library);

/* The rest is between the translator's files. */
#define OBL_FAIL(status, self, at, ...)                                    \
    ((self)->error_offset = (self)->unfolded ? (self)->call_offset : (at), \
     FAIL(status, __VA_ARGS__))

/* scope.c */
MUST_USE hence_status obl_declare(struct obl_translation *self, const struct obl_node *variable);
/* Declares the free variables that are not in scope. Those that are go into `known`, if given. */
MUST_USE hence_status obl_declare_free(struct obl_translation *self, const struct obl_node *node,
                                       struct variable_set *known);
/* Declares all the variables of a term anew, but for those in `kept`. */
MUST_USE hence_status obl_redeclare(struct obl_translation *self, const struct obl_node *node,
                                    const struct variable_set *kept);
MUST_USE hence_status obl_variable(struct obl_translation *self, const struct obl_node *node,
                                   uint32_t *variable);

/* safety.c */
/* Adds an equation, whose direction obl_settle() chooses. Unless `strict`, 1 equals 1.0. */
MUST_USE hence_status obl_equate(struct obl_translation *self, struct body *body,
                                 struct argument left, struct argument right, bool strict);
/* Replaces the body with one that the core can run, and adds what it binds to `bound`. `context` is
 * what has bound the rest. */
MUST_USE hence_status obl_settle(struct obl_translation *self, struct body context,
                                 struct body *body, bool *bound);
/* Adds a call of the library's rule, which obl_settle() places with obl_place_call(). */
MUST_USE hence_status obl_add_call(struct obl_translation *self, struct body *body, size_t rule,
                                   const struct atom *atom);
/* Fails, naming one of the `needed` variables, unless all are bound. */
MUST_USE hence_status obl_require(struct obl_translation *self, const bool *needed,
                                  const bool *bound);
MUST_USE hence_status obl_marks(struct obl_translation *self, bool **marks);

/* atoms.c */
MUST_USE hence_status obl_lower_literal(struct obl_translation *self, const struct obl_node *node,
                                        struct obl_target *target);
MUST_USE hence_status obl_lower_value(struct obl_translation *self, const struct obl_node *node,
                                      struct obl_target *target, struct expr *value);
MUST_USE hence_status obl_add_builtin(struct obl_translation *self, struct body *body,
                                      const struct builtin *builtin,
                                      const struct argument *arguments, size_t count);

/* formulas.c */
MUST_USE hence_status obl_expand(struct obl_translation *self, const struct obl_node *node,
                                 bool negated, struct obl_choices *choices);
MUST_USE hence_status obl_add_choice(struct obl_translation *self, struct obl_choices *choices,
                                     struct body body);
/* Adds the conjunctions that the target stands for. */
MUST_USE hence_status obl_add_target(struct obl_translation *self, struct obl_choices *choices,
                                     const struct obl_target *target);
/* Makes the target need one of the choices as well. */
MUST_USE hence_status obl_restrict(struct obl_translation *self, struct obl_target *target,
                                   struct obl_choices choices);
/* The variables from `first` on are local to the negation. */
MUST_USE hence_status obl_add_negation(struct obl_translation *self, struct body *body,
                                       struct body inner, uint32_t first);

/* translate.c: adds the ways in which rules on demand make the atom true. */
MUST_USE hence_status obl_unfold(struct obl_translation *self, const struct atom *atom,
                                 struct obl_choices *choices);

/* The body's alternatives, each with the target's conditions. */
MUST_USE hence_status obl_expand_body(struct obl_translation *self,
                                      const struct obl_statement *statement,
                                      struct obl_target *target, struct obl_choices *choices);
/* Settles the choices, and makes a rule of each. With `given`, supposes that the heads' arguments
 * have values. */
MUST_USE hence_status obl_add_rules(struct obl_translation *self, const struct atom *heads,
                                    size_t head_count, bool given, struct obl_choices *choices);

/* demand.c */
/* Makes the matches of `before` demand the call's answers, and gives the atom that has those. */
MUST_USE hence_status obl_place_call(struct obl_translation *self, const struct literal *call,
                                     const bool *bound, struct body before,
                                     struct literal *answers);
/* Adds the rules that meet the demands so far. */
MUST_USE hence_status obl_make_copies(struct obl_translation *self);

/* solve.c: adds to `body` what gives the choices' distinct solutions, which it finds at once. */
MUST_USE hence_status obl_solve_now(struct obl_translation *self, const struct obl_choices *choices,
                                    const struct variable_set *columns, struct body *body);

/* aggregates.c */
MUST_USE hence_status obl_lower_aggregate(struct obl_translation *self, const struct obl_node *node,
                                          struct obl_target *target, uint32_t *result);

#endif
