/* What ObjectLogic's built-in predicates are made of. Stored rules hold these names. */
#ifndef HENCE_OBJECTLOGIC_BUILTINS_H
#define HENCE_OBJECTLOGIC_BUILTINS_H
#include "reasoner/evaluate/expr/builtin.h"

#define OBL_STORED(name) "urn:hence:obl:" name

/* JOINED(left, right, whole), of strings or of lists. */
extern const struct builtin builtin_joined;
/* MEMBER(list, item) */
extern const struct builtin builtin_member;
/* ROWS(compound, c1, ..., cn): the compound's arguments, n at a time. Only in queries. */
extern const struct builtin builtin_rows;
#endif
