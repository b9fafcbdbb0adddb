/* What the rewritings that make an executed program share. */
#ifndef HENCE_PROGRAM_RULE_REWRITER_H
#define HENCE_PROGRAM_RULE_REWRITER_H
#include "reasoner/program/aggregation.h"
#include "reasoner/program/executed.h"
#include "reasoner/program/rule_builder_core.h"

/* One rule on its way. Its helpers number their variables as it does. */
struct rule_rewriter {
    struct rule_builder builder;
    struct program *executed;
    const struct unit *unit;
    const struct rule *rule;
    struct digest digest;
};

/* A set of variables. */
struct marks {
    bool of[MAX_RULE_VARIABLES];
};

/* A body, and the heads that it derives. An aggregate's body has none, and each of its matches
 * counts. */
struct body_site {
    struct body *body;
    const struct atom *heads;
    size_t head_count;
};

/* What a helper computes. */
struct helper_draft {
    const char *role;
    struct atom head; /* Still without a table. */
    struct body body;
    const struct aggregate_bind *binds;
    size_t bind_count;
    bool has_one_index; /* The head's table is searched only by its leading columns. */
};

/* The same for drafts that differ only in their variables' numbers, and mostly for those that
 * differ in the order of their literals. */
MUST_USE hence_status helper_digest(const struct txn *txn, const struct helper_draft *draft,
                                    struct digest *digest);
MUST_USE hence_status helper_table(struct rule_rewriter *self, const char *role,
                                   struct digest digest, size_t arity, bool has_one_index,
                                   table_id *table);
/* The draft's head has its table by now. `aggregation` may be null. */
MUST_USE hence_status helper_add(struct rule_rewriter *self, const struct helper_draft *draft,
                                 struct digest digest, const struct aggregation *aggregation);

/* Whether a table that takes the place of all the site's atoms but `others` would always be
 * searched with these variables bound. */
bool site_always_binds(struct body_site site, size_t others, const struct argument *arguments,
                       size_t count);

/* The analyses below leave longer bodies alone, so that a set of literals fits a word. */
enum {
    MOST_ANALYSED_LITERALS = 64
};

typedef uint64_t literal_set;

/* Those of the `allowed` literals that a join reaches from the bound variables without a scan, that
 * is through atoms that have one of them. Nested literals are left out. Adds to `bound`. */
literal_set reach_literals(const struct body *body, literal_set allowed, uint32_t variable_count,
                           struct marks *bound);
/* A body of copies. */
MUST_USE hence_status select_literals(struct rule_rewriter *self, const struct body *body,
                                      literal_set chosen, struct body *selection);

/* stored_aggregates.c. Whether the aggregate can have stored state. */
bool aggregate_can_be_stored(const struct literal *aggregate);
/* Adds a helper for such an aggregate, whose body has been rewritten. */
MUST_USE hence_status store_aggregate(struct rule_rewriter *self, const struct literal *aggregate,
                                      bool has_one_index, const struct aggregation **aggregation);

/* comparison_negations.c. Rewrites a negation that has a comparison, and leaves others as they are.
 * `around` is the body that it is in, or null if that is another negation's. */
MUST_USE hence_status compare_with_extremes(struct rule_rewriter *self, const struct body *around,
                                            struct literal *negation);

/* computed_values.c. Keeps computed values beside their inputs, where a join would otherwise have
 * to scan for those. */
MUST_USE hence_status index_computed_values(struct rule_rewriter *self, struct body_site site);
#endif
