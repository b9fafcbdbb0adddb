/* What one way of working costs beside another. The unit is one row touched by a join that works a
 * set at a time in memory, which is about 20 ns on one core. The figures only choose between ways
 * that give the same result. */
#ifndef HENCE_BASE_COSTS_H
#define HENCE_BASE_COSTS_H

enum {
    /* Sorting a derived fact and merging it into the known ones. */
    COST_OF_A_FACT = 4,
    /* One look-up in the snapshot while chaining backwards. */
    COST_OF_A_PROBE = 48,
    /* Setting up a round of a removal, however few its facts. */
    COST_OF_A_ROUND = 200,
    /* Below this much work, recomputing a stratum cannot gain anything to speak of. */
    LEAST_BUDGET = 100000,

    /* Removing one explicit fact, or adding one, against rebuilding so many stored ones. */
    FACTS_A_REMOVAL = 64,
    FACTS_AN_ADDITION = 12,
    FEWEST_CHANGES_TO_REBUILD = 2000,

    /* Closures. Reading the edges that leave one node. */
    COST_OF_AN_EDGE_SCAN = 24,
    /* For a pair without a path: withdrawing it, or also deriving it again. */
    COST_OF_A_LOSS = 4,
    COST_OF_A_RETURN = 24,

    /* Equality. A look-up of a fact or a class, and checking a doubtful fact. */
    COST_OF_A_LOOKUP = 100,
    COST_OF_A_CHECK = 2 * COST_OF_A_LOOKUP,
    /* Changing one stored fact. */
    COST_OF_A_PATCH = 60,
    /* One instance found backwards, and one spelling of a fact proved forwards. */
    COST_OF_AN_INSTANCE = 40,
    COST_OF_A_VARIANT = 30,
    /* A round, which makes its jobs and plans anew. */
    COST_OF_AN_EQUALITY_ROUND = 2000,
    /* In a rebuild: reading, sorting and writing a stored row, and merging a name into its class.
     */
    COST_OF_A_REWRITTEN_ROW = 12,
    COST_OF_A_NAME = 60,
    /* An update gives up after this fraction of a rebuild, but not below the least budget. */
    EQUALITY_BUDGET_SHARE = 4,
    LEAST_EQUALITY_BUDGET = 1000000
};
#endif
