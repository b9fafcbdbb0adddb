/* A program as it runs under equality: its clauses prepared (prepared_clause.h), with
 * representatives for constants, and with the rules that equality itself brings. */
#ifndef HENCE_EQUALITY_REWRITING_H
#define HENCE_EQUALITY_REWRITING_H
#include "reasoner/derive/equality/partition.h"
#include "reasoner/derive/equality/prepared_clause.h"

enum clause_role {
    ROLE_DERIVING, /* The heads are facts to store. */
    ROLE_EQUATING, /* The heads are equalities, which merge classes and are not stored. */
    ROLE_COUNT
};

typedef VECTOR(const struct clause *) clause_list;

struct rewriting {
    const struct program *source;
    /* A clause has the same digest whichever terms are equal, and no digest is in both. */
    struct program *programs[ROLE_COUNT];
    clause_list class_clauses[ROLE_COUNT]; /* Those with class variables. */
    struct keymap constants; /* The atoms' constants and their representatives, each to its own. */
    /* The tables and predicates of the facts that an equality may rest on. A graph with ID_NONE
     * stands for all of its predicates. */
    struct keymap grounds;
    table_id switch_table; /* While it has a row, the reflexive equalities are stored. */
    bool renamed;          /* owl:sameAs has another name. */
};

/* Takes the one that the program keeps, if that is still right. */
MUST_USE hence_status rewriting_get(struct txn *txn, const struct partition *partition,
                                    const struct program *source, struct rewriting **rewriting);
/* Whether it is still right. If `suspects` is not null, only those representatives have changed. */
MUST_USE hence_status rewriting_is_current(struct txn *txn, const struct partition *partition,
                                           const struct rewriting *rewriting,
                                           const term_id *suspects, size_t count, bool *current);
/* Hands it to its source, for a later transaction. `rewriting` may be null. */
void rewriting_put_back(struct rewriting *rewriting);

/* Whether losing such a fact can make a class split. */
bool rewriting_rests_on(const struct rewriting *rewriting, struct part_name facts);

/* A rewritten clause with its constants as they were written. */
const struct prepared_clause *clause_prepared(const struct clause *clause);

/* Null if the program has no clause with this digest. */
static inline const struct clause *clause_by_digest(const struct program *program,
                                                    struct digest digest)
{
    const size_t number =
        keymap_find(&program->numbers, (const uint64_t[]){digest.high, digest.low});
    return number == KEYMAP_ABSENT ? NULL : &program->clauses.items[number];
}
#endif
