/* Prepares a clause to run over representatives. This does not depend on which terms are equal.
 *
 * A variable that an expression or a built-in table uses stands for each name, so atoms get another
 * in its place, tied to it by NAME. And since the only equalities between representatives are
 * reflexive, an owl:sameAs atom makes its two variables one. */
#ifndef HENCE_EQUALITY_PREPARED_CLAUSE_H
#define HENCE_EQUALITY_PREPARED_CLAUSE_H
#include "reasoner/program/program.h"

struct prepared_clause {
    struct atom head;
    /* The atoms; then whatever computes values; then, from `test_start`, what only tests them. */
    struct body body;
    size_t atom_count;
    size_t test_start;
    struct text *names;
    uint32_t variable_count;
    /* When the class that one of these stands for grows, there may be new matches of old facts. */
    uint32_t *class_variables;
    size_t class_variable_count;
    /* A variable plus one, whose class a filter requires to have two names; or 0. */
    uint32_t plural_variable;
    bool computes_class; /* A BIND gives one of them, so starting from its value would not help. */
    bool computes_head;  /* The head has the class of a value that no atom has. */
    bool about_class;    /* The body is one built-in table over variable 0, a class. */
};

/* Shares the clause's expressions. */
MUST_USE hence_status prepared_clause_make(const struct clause *clause, struct arena *arena,
                                           struct prepared_clause *prepared);

static inline bool atom_is_equality(const struct atom *atom)
{
    return atom->table == TABLE_TRIPLES && atom->arguments[COLUMN_P].constant == ID_OWL_SAME_AS;
}

/* Whether an atom of the default graph other than `except` has it: then it is equal to itself. */
bool prepared_clause_mentions(const struct prepared_clause *prepared, struct argument argument,
                              const struct atom *except);
/* Appends a built-in table to the body. */
MUST_USE hence_status prepared_clause_add_builtin(struct prepared_clause *prepared,
                                                  struct arena *arena,
                                                  const struct builtin *builtin,
                                                  const struct argument *arguments, unsigned arity);
#endif
