/* The rewriting of aggregates whose results a rule only tests. */
#ifndef HENCE_PROGRAM_TESTED_AGGREGATES_H
#define HENCE_PROGRAM_TESTED_AGGREGATES_H
#include "reasoner/program/rule_rewriter.h"

/* Puts each such aggregate, with its tests, in an aggregate of the groups that pass. The site is a
 * rule's own body, with nothing stored yet. */
MUST_USE hence_status group_tested_aggregates(struct rule_rewriter *self, struct body_site site);
#endif
