/* What the store remembers of each stratum, under the digest of its rules. */
#ifndef HENCE_ROUNDS_STRATUM_RECORD_H
#define HENCE_ROUNDS_STRATUM_RECORD_H
#include "reasoner/program/program.h"

struct stratum_record {
    /* Derived and not explicit. An estimate, from when a change of rules reshapes the stratum until
     * it is next computed whole. */
    uint64_t facts;
    uint64_t cost; /* Of computing it whole, in the unit of costs.h. */
};

/* Estimates from the stored statistics if there is no record. */
MUST_USE hence_status stratum_record_get(struct txn *txn, const struct program *program,
                                         uint32_t stratum, struct stratum_record *record);
MUST_USE hence_status stratum_record_put(struct txn *txn, const struct program *program,
                                         uint32_t stratum, struct stratum_record record);
/* Takes account of a change in the number of facts, and of what deriving the new ones has cost or,
 * if `whole`, deriving all. */
void stratum_record_update(struct stratum_record *record, int64_t growth, uint64_t cost,
                           bool whole);
/* Whether the program has a stratum of the same clauses as this one of `old`. */
bool program_has_stratum(const struct program *program, const struct program *old,
                         const struct stratum *stratum);
/* Deletes the records of the old program's strata that the new one does not have. */
MUST_USE hence_status stratum_records_prune(struct txn *txn, const struct program *old,
                                            const struct program *program);
#endif
