/* A random history of commits, played on a store and on the reference reasoner together. */
#ifndef HENCE_TEST_HISTORY_H
#define HENCE_TEST_HISTORY_H
#include "tests/reference/generator.h"

enum {
    HISTORY_RULES = 12
};

struct history {
    struct fixture *fixture;
    struct generator generator;
    struct arena arena;
    struct model_rule rules[HISTORY_RULES];
    const char *texts[HISTORY_RULES];
    bool active[HISTORY_RULES];
    struct model_facts explicit_facts;
    struct buffer script; /* All that has been done, to show after a failure. */
};

/* `history` must stay in place. The fixture's store should be empty. */
void history_start(struct history *history, struct fixture *fixture, uint64_t seed,
                   unsigned features);
void history_free(struct history *history);

/* Commits one transaction of mixed changes to facts and rules. */
void history_step(struct history *history);

/* The rules in force. Returns their number. */
size_t history_rules(const struct history *history, const struct model_rule **rules);
/* What the reference reasoner derives, explicit facts included. The caller frees it. */
struct model_facts history_closure(const struct history *history);

/* Fails the test, and shows the script, unless the two sets of lines are equal. */
void history_expect(struct history *history, const char *got, const char *wanted);
#endif
