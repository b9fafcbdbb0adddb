/* What the tests of every rule language check. */
#ifndef HENCE_TEST_LANGUAGE_H
#define HENCE_TEST_LANGUAGE_H
#include "tests/support/support.h"

/* What hence_rules() prints must name the very same rules, for loading and for removing. Leaves
 * the store with the rules that it had. */
void assert_listing_reads_back(struct fixture *fixture);

/* Loading must fail with a message that starts with the file's name and contains `part`. */
void assert_refused(struct fixture *fixture, const char *format, const char *text,
                    const char *part);

/* `start`, followed by `level` many thousand times, must be refused as past a limit. */
void assert_refuses_nesting(struct fixture *fixture, const char *format, const char *start,
                            const char *level);
#endif
