/* Lists as terms. The empty list is rdf:nil, and any other is the compound term of rdf:List, its
 * first item and the rest. Stores hold lists in this form, and their rules hold the names of the
 * built-in tables, so neither changes. */
#ifndef HENCE_FUNCTIONS_LISTS_H
#define HENCE_FUNCTIONS_LISTS_H
#include "reasoner/evaluate/expr/builtin.h"

#define LIST_FUNCTOR RDF "List"

/* The id of a plain string. */
MUST_USE hence_status string_term(struct reader *reader, struct text text, term_id *id);

/* The list of the items, followed by `tail`. */
MUST_USE hence_status list_make(struct reader *reader, const term_id *items, size_t count,
                                term_id tail, term_id *list);
/* Appends a list's items. `*tail` is ID_RDF_NIL for a proper list, and `list` itself for a term
 * that is none. */
MUST_USE hence_status list_items(struct reader *reader, term_id list, id_list *items,
                                 term_id *tail);

/* JOINED(left, right, whole), of strings or of lists. */
extern const struct builtin builtin_joined;
/* MEMBER(list, item) */
extern const struct builtin builtin_member;
#endif
