/* What ObjectLogic's built-in predicates are made of. Stored rules hold these names. */
#ifndef HENCE_OBJECTLOGIC_BUILTINS_H
#define HENCE_OBJECTLOGIC_BUILTINS_H
#include "reasoner/evaluate/expr/builtin.h"
#include "reasoner/evaluate/expr/function.h"

#define OBL_STORED(name) "urn:hence:obl:" name

/* ROWS(compound, c1, ..., cn): the compound's arguments, n at a time. Only in queries. */
extern const struct builtin builtin_rows;

extern const struct function_table obl_functions;
#endif
