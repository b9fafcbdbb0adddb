/* The one representation of rules, to which every language is translated. */
#ifndef HENCE_PROGRAM_RULE_H
#define HENCE_PROGRAM_RULE_H
#include "reasoner/evaluate/join/body.h"

/* A head that would hold ID_UNDEF is not derived; the other heads still are. */
struct rule {
    struct atom *heads;
    size_t head_count;
    struct body body;
    struct text *names; /* Of the variables, without the question mark. */
    uint32_t variable_count;
};

/* Refuses a rule that is unsafe or too large, with a message that names the variable and no
 * position. */
MUST_USE hence_status rule_check(const struct rule *rule);
#endif
