/* A transitive rule derives a fact in as many ways as there are terms between its ends, which makes
 * a blind search cubic. But its steps can be regrouped without changing their number, so some
 * shortest proof always starts with a link: a fact that is given, or that another rule derives. */
#ifndef HENCE_EXPLAIN_CLOSURE_H
#define HENCE_EXPLAIN_CLOSURE_H
#include "reasoner/explain/proof.h"

/* Sets `role`, `ends` and `middle` from the clause's shape. */
void closure_find_role(struct explained_rule *rule);

struct link_request {
    table_id table;
    const term_id *tuple;
    unsigned known;   /* The end that the links share with `tuple`. */
    unsigned unknown; /* The end whose values are sought. */
    bool one_way;     /* A fact that only a symmetric rule derives is no link. */
};

/* Appends the other end of every link, and perhaps a few more terms. */
MUST_USE hence_status closure_links(struct proof *proof, const struct link_request *request,
                                    id_list *ends);

/* Where `feeders` has the program's rules whose heads may match a pattern. The index of heads needs
 * whole tuples, so this goes through all clauses, once for each pattern. */
MUST_USE hence_status closure_feeders(struct proof *proof, table_id table, const term_id *pattern,
                                      size_t range[static 2]);

/* Sorts the list and drops repeats. */
void closure_tidy(id_list *ends);
#endif
