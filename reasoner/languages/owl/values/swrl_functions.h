/* What SWRL's built-ins need beyond the common functions. */
#ifndef HENCE_OWL_VALUES_SWRL_FUNCTIONS_H
#define HENCE_OWL_VALUES_SWRL_FUNCTIONS_H
#include "reasoner/evaluate/expr/builtin.h"
#include "reasoner/evaluate/expr/function.h"

/* As XPath's fn:translate. */
#define SWRL_TRANSLATE "urn:hence:swrl:translate"

/* U+FFFF, which no XML string has. */
#define PIECE_SEPARATOR "\xEF\xBF\xBF"

/* PIECES(text, piece): each part of a string between separators. An empty string has none. */
extern const struct builtin builtin_pieces;

/* Each takes two lists. The third column is the members that they share, the first's members that
 * the second lacks, or whether the second is an unbroken part of the first. */
extern const struct builtin builtin_list_common;
extern const struct builtin builtin_list_without;
extern const struct builtin builtin_list_holds;

extern const struct function_table swrl_functions;
#endif
