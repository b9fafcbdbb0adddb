/* Under equality, scans show every name of a term, and proofs are those of the program together
 * with the usual axioms of owl:sameAs. The reasoner never runs those; they are made here. */
#ifndef HENCE_EXPLAIN_EQUALITY_H
#define HENCE_EXPLAIN_EQUALITY_H
#include "reasoner/explain/proof.h"

static inline bool proof_has_equality(const struct proof *proof)
{
    return proof->txn->catalog.header.equality != HENCE_EQUALITY_OFF;
}

static inline bool is_same_as(table_id table, const term_id *tuple)
{
    return table == TABLE_TRIPLES && tuple[COLUMN_P] == ID_OWL_SAME_AS;
}

/* Whether the fact was given, follows, or neither, in just this spelling. */
MUST_USE hence_status equality_mark(struct proof *proof, table_id table, const term_id *tuple,
                                    enum row_mark *mark);
/* Appends the axioms that may derive the fact. */
MUST_USE hence_status equality_rules_for(struct proof *proof, uint32_t fact, number_list *rules);
/* Appends all names of the term. */
MUST_USE hence_status equality_names(struct proof *proof, term_id name, id_list *names);
/* Appends the other end of each given equality that has the name in this column. */
MUST_USE hence_status equality_given_links(struct proof *proof, term_id name, unsigned column,
                                           id_list *ends);
MUST_USE hence_status equality_count_names(struct proof *proof, term_id name, size_t *count);
MUST_USE hence_status equality_has_aliases(struct proof *proof, term_id name, bool *aliased);

/* Respells the tuple so that it has the head's constants, and one name for each variable, as far as
 * its terms have those names. Says whether the head then fits it. */
MUST_USE hence_status equality_respell(struct proof *proof, const struct atom *head, term_id *tuple,
                                       bool *fits);

/* STATUS_DECLINED if the fact has so few spellings that a search can try them all. Otherwise
 * appends the names for one column that lead towards a spelling that is given, or that a rule
 * derives. */
MUST_USE hence_status equality_likely_names(struct proof *proof, table_id table,
                                            const term_id *tuple, unsigned column, id_list *names);
#endif
