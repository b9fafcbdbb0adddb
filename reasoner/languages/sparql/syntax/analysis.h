/* Finds which variables each pattern binds, and checks the rules of scope and grouping. */
#ifndef HENCE_SPARQL_SYNTAX_ANALYSIS_H
#define HENCE_SPARQL_SYNTAX_ANALYSIS_H
#include "reasoner/languages/sparql/syntax/algebra.h"

struct analysis {
    struct parser *parser; /* For its arena, and for positions in messages. */
    const struct variable_names *variables;
};

MUST_USE hence_status analyse_pattern(const struct analysis *analysis, struct pattern *pattern);
/* Also settles what SELECT * projects. */
MUST_USE hence_status analyse_select(const struct analysis *analysis, struct select *select);
#endif
