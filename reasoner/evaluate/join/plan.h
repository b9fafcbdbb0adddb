/* Orders a body's literals by estimated cost, for rules and for queries. A plan does not change
 * once made, so threads share it; what changes while it runs is in a join (join.h). */
#ifndef HENCE_JOIN_PLAN_H
#define HENCE_JOIN_PLAN_H
#include "reasoner/evaluate/join/body.h"
#include "storage/transaction/scan.h"

struct plan_request {
    const struct body *body;
    uint32_t variable_count;
    const bool *bound; /* The variables that have values when the join is opened; null for none. */
    /* The variables that the caller reads, if it needs each combination of them only once: others
     * are then matched no further than need be. Null to get every match. */
    const bool *wanted;
    unsigned layers;                /* What atoms see (scan.h). */
    const unsigned *literal_layers; /* If not null, overrides that for the body's own atoms. */
    /* If not null, an atom that is not to come first, unless the body is very long or has no other.
     */
    const struct literal *not_first;
    bool partial; /* Leaves out literals that cannot run, rather than failing. */
};

struct sequence {
    struct step *steps;
    size_t count;
    size_t resumed; /* How many leading steps may give further useful matches. */
    bool empty;     /* Some atom matches nothing at all, as the facts stand now. */
};

struct step {
    const struct literal *literal;
    struct scan_spec scan; /* Of an atom. For a built-in table, only its slots and what is bound. */
    bool compares;         /* A BIND whose variable has a value already. */
    /* The atoms after this one that it is intersected with, since each has one unknown, the same.
     * `proposal` scans such an atom with that variable unbound, and `check` with it bound. */
    size_t partners;
    struct scan_spec proposal;
    struct scan_spec check;
    struct sequence inner; /* Of a negation or an aggregate. */
    /* An aggregate's variables: its bound groups, its other groups, then its body's own. */
    uint32_t *columns;
    size_t bound_groups;
    size_t group_count;
    size_t column_count;
    bool *bind_compares;
    double rows; /* Expected after this step, for each opening of the sequence. */
};

struct plan {
    struct arena arena;
    struct sequence top;
    uint32_t variable_count;
    VECTOR(term_id) constants; /* Their slots follow the variables'. */
    bool *bound;               /* The variables that have values at a match. */
    double cost;               /* In rows touched. */
};

/* Keeps the body. Takes time polynomial in its size. Not safe while other threads use the sets. */
MUST_USE hence_status plan_make(struct reader *reader, const struct plan_request *request,
                                struct plan **plan);
/* `plan` may be null. */
void plan_free(struct plan *plan);
#endif
