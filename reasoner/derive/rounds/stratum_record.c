#include "reasoner/derive/rounds/stratum_record.h"

#include "reasoner/derive/rounds/reasoning.h"
#include "storage/transaction/estimate.h"

enum {
    SMALL_GROWTH = 16 /* One fact for so many. */
};

static struct text record_name(const struct stratum *stratum, uint8_t space[static DIGEST_SIZE])
{
    big_endian_put(space, stratum->digest.high, 8);
    big_endian_put(space + 8, stratum->digest.low, 8);
    return (struct text){(const char *)space, DIGEST_SIZE};
}

static hence_status stored_matches(struct txn *txn, const struct atom *atom, uint64_t *rows)
{
    term_id pattern[MAX_ARITY];
    struct estimate estimate;
    atom_pattern(atom, pattern);
    TRY(estimate_pattern(&txn->reader, atom->table, LAYERS_OLD, HENCE_FACTS_ALL, pattern, false,
                         &estimate));
    *rows = (uint64_t)estimate.rows;
    return HENCE_OK;
}

static hence_status estimate_record(struct txn *txn, const struct program *program,
                                    const struct stratum *stratum, struct stratum_record *record)
{
    *record = (struct stratum_record){0};
    for (uint32_t i = 0; i < stratum->member_count; i++) {
        const struct clause *clause = stratum_clause(program, stratum, i);
        uint64_t rows = 0;
        TRY(stored_matches(txn, clause->head, &rows));
        record->facts = MAX(record->facts, rows);
        for (uint32_t use = 0; use < clause->use_count; use++) {
            TRY(stored_matches(txn, program->uses.items[clause->first_use + use].atom, &rows));
            record->cost += rows * 2;
        }
    }
    record->cost += record->facts * COST_OF_A_FACT;
    return HENCE_OK;
}

hence_status stratum_record_get(struct txn *txn, const struct program *program, uint32_t stratum,
                                struct stratum_record *record)
{
    const struct stratum *own = &program->strata.items[stratum];
    uint8_t space[DIGEST_SIZE];
    struct arena arena = {0};
    struct entry entry;
    const hence_status status =
        entry_get(txn, ENTRY_STRATUM, record_name(own, space), &arena, &entry);
    if (status == HENCE_OK) {
        struct decoder decoder = {.rest = entry.data};
        record->facts = decoder_varint(&decoder);
        record->cost = decoder_varint(&decoder);
    }
    arena_free(&arena);
    return status == STATUS_ABSENT ? estimate_record(txn, program, own, record) : status;
}

hence_status stratum_record_put(struct txn *txn, const struct program *program, uint32_t stratum,
                                struct stratum_record record)
{
    const struct stratum *own = &program->strata.items[stratum];
    uint8_t space[DIGEST_SIZE];
    uint8_t data[3 * VARINT_MAX_SIZE];
    const uint8_t *end =
        varint_put(varint_put(varint_put(data, record.facts), record.cost), own->member_count);
    return entry_put(txn, &(struct entry){.kind = ENTRY_STRATUM,
                                          .name = record_name(own, space),
                                          .data = {(const char *)data, (size_t)(end - data)}});
}

void stratum_record_update(struct stratum_record *record, int64_t growth, uint64_t cost, bool whole)
{
    const uint64_t facts = (uint64_t)MAX((int64_t)record->facts + growth, 0);
    if (whole) {
        record->cost = cost;
    } else if (facts > record->facts + record->facts / SMALL_GROWTH) {
        record->cost += cost;
    } else if (facts != record->facts) {
        /* A small update costs far more for each fact than a load, and would inflate the record. */
        record->cost = (uint64_t)((double)record->cost * (double)facts / (double)record->facts);
    }
    record->facts = facts;
}

bool program_has_stratum(const struct program *program, const struct program *old,
                         const struct stratum *stratum)
{
    const struct digest member = stratum_clause(old, stratum, 0)->digest;
    const size_t clause =
        keymap_find(&program->numbers, (const uint64_t[]){member.high, member.low});
    if (clause == KEYMAP_ABSENT) {
        return false;
    }
    const struct digest digest =
        program->strata.items[program->clauses.items[clause].stratum].digest;
    return digest.high == stratum->digest.high && digest.low == stratum->digest.low;
}

hence_status stratum_records_prune(struct txn *txn, const struct program *old,
                                   const struct program *program)
{
    for (size_t i = 0; i < old->strata.count; i++) {
        uint8_t space[DIGEST_SIZE];
        if (!program_has_stratum(program, old, &old->strata.items[i])) {
            TRY(status_allow(
                entry_delete(txn, ENTRY_STRATUM, record_name(&old->strata.items[i], space)),
                STATUS_ABSENT));
        }
    }
    return HENCE_OK;
}
