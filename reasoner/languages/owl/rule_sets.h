/* The texts of the files in sets/, which the build compiles in. */
#ifndef HENCE_OWL_RULE_SETS_H
#define HENCE_OWL_RULE_SETS_H

extern const char rule_set_rdfs[];
extern const char rule_set_tbox[];
extern const char rule_set_owl2rl[];
extern const char rule_set_owl2rl_same_as[];
#endif
