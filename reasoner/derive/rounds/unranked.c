#include "reasoner/derive/rounds/unranked.h"

#include "reasoner/derive/rounds/stratum_record.h"

enum {
    KEY_WORDS = 3,
    NAME_SIZE = KEY_WORDS * 8,
    /* With more pairs of atoms than this to compare, every recursive use is noted. */
    MOST_COMPARISONS = 1 << 24
};

static struct text use_name(const uint64_t key[static KEY_WORDS], uint8_t space[static NAME_SIZE])
{
    for (size_t i = 0; i < KEY_WORDS; i++) {
        big_endian_put(space + 8 * i, key[i], 8);
    }
    return (struct text){(const char *)space, NAME_SIZE};
}

static hence_status load_note(void *context, const struct entry *entry)
{
    struct unranked *unranked = context;
    if (entry->name.size != NAME_SIZE) {
        return FAIL(HENCE_CORRUPT, "a note about ranks is malformed");
    }
    uint64_t key[KEY_WORDS];
    size_t number = 0;
    for (size_t i = 0; i < KEY_WORDS; i++) {
        key[i] = big_endian_get((const uint8_t *)entry->name.data + 8 * i, 8);
    }
    TRY(keymap_add(&unranked->uses, key, &number));
    *keymap_value(&unranked->uses, number) = 1;
    return HENCE_OK;
}

hence_status unranked_load(struct unranked *unranked, struct txn *txn)
{
    *unranked = (struct unranked){txn, {.key_words = KEY_WORDS, .value_words = 1}};
    return entry_each(txn, ENTRY_UNRANKED, false, load_note, unranked);
}

void unranked_free(struct unranked *unranked)
{
    keymap_free(&unranked->uses);
}

static hence_status note_use(struct unranked *unranked, const struct clause *clause, uint32_t place)
{
    const uint64_t key[] = {clause->digest.high, clause->digest.low, place};
    uint8_t space[NAME_SIZE];
    size_t number = 0;
    TRY(keymap_add(&unranked->uses, key, &number));
    *keymap_value(&unranked->uses, number) = 1;
    return entry_put(unranked->txn, &(struct entry){ENTRY_UNRANKED, .name = use_name(key, space)});
}

static hence_status drop_note(struct unranked *unranked, size_t number)
{
    uint8_t space[NAME_SIZE];
    if (!*keymap_value(&unranked->uses, number)) {
        return HENCE_OK;
    }
    *keymap_value(&unranked->uses, number) = 0;
    return entry_delete(unranked->txn, ENTRY_UNRANKED,
                        use_name(keymap_key(&unranked->uses, number), space));
}

/* Null if the program lacks the note's clause. */
static const struct clause *noted_clause(const struct unranked *unranked, size_t number,
                                         const struct program *program)
{
    const size_t clause = keymap_find(&program->numbers, keymap_key(&unranked->uses, number));
    return clause == KEYMAP_ABSENT ? NULL : &program->clauses.items[clause];
}

bool unranked_has_clause(const struct unranked *unranked, const struct clause *clause)
{
    for (uint32_t i = 0; unranked->uses.count && i < clause->use_count; i++) {
        const size_t number = keymap_find(
            &unranked->uses, (const uint64_t[]){clause->digest.high, clause->digest.low, i});
        if (number != KEYMAP_ABSENT && *keymap_value(&unranked->uses, number)) {
            return true;
        }
    }
    return false;
}

bool unranked_has_stratum(const struct unranked *unranked, const struct program *program,
                          uint32_t stratum)
{
    const struct stratum *own = &program->strata.items[stratum];
    for (uint32_t i = 0; unranked->uses.count && own->recursive && i < own->member_count; i++) {
        if (unranked_has_clause(unranked, stratum_clause(program, own, i))) {
            return true;
        }
    }
    return false;
}

hence_status unranked_clear_stratum(struct unranked *unranked, const struct program *program,
                                    uint32_t stratum)
{
    for (size_t i = 0; program->strata.items[stratum].recursive && i < unranked->uses.count; i++) {
        const struct clause *clause = noted_clause(unranked, i, program);
        if (clause && clause->stratum == stratum) {
            TRY(drop_note(unranked, i));
        }
    }
    return HENCE_OK;
}

static bool have_same_constants(const struct atom *a, const struct atom *b)
{
    bool same = true;
    for (unsigned i = 0; same && i < a->arity; i++) {
        same = a->arguments[i].constant == b->arguments[i].constant;
    }
    return same;
}

bool clause_stays(const struct reasoning *reasoning, const struct program *program,
                  const struct clause *clause)
{
    const size_t number =
        keymap_find(&program->numbers, (const uint64_t[]){clause->digest.high, clause->digest.low});
    if (number == KEYMAP_ABSENT) {
        return false;
    }
    const struct clause *other = &program->clauses.items[number];
    bool same = clause_is_transitive(other) == clause_is_transitive(clause);
    if (reasoning->givens) {
        const struct use *uses = program->uses.items + other->first_use;
        same &= have_same_constants(other->head, clause->head);
        for (uint32_t i = 0; same && i < other->use_count; i++) {
            same = have_same_constants(uses[i].atom,
                                       &clause->rule->body.literals[uses[i].literal].atom);
        }
    }
    return same;
}

/* The comparison of the old program with the new. */
struct merge_search {
    struct unranked *unranked;
    const struct program *old;
    const struct reasoning *reasoning;
    const struct program *program;
    /* Clauses whose facts may have come from outside the stratum at hand. First are the new ones,
     * if facts may be given. Then the old ones that have left the program, and then those of the
     * stratum that were not in its largest part. */
    VECTOR(const struct clause *) strangers;
    size_t added_count;
    size_t changed_count; /* The first two kinds. */
};

static const struct clause *old_self(const struct merge_search *search, const struct clause *clause)
{
    const size_t number = keymap_find(&search->old->numbers,
                                      (const uint64_t[]){clause->digest.high, clause->digest.low});
    return number == KEYMAP_ABSENT ? NULL : &search->old->clauses.items[number];
}

/* The old stratum of most members, if one has a majority, by Boyer and Moore's vote. */
static uint32_t largest_part(const struct merge_search *search, const struct stratum *stratum)
{
    uint32_t leader = NO_STRATUM;
    uint32_t lead = 0;
    for (uint32_t i = 0; i < stratum->member_count; i++) {
        const struct clause *old = old_self(search, stratum_clause(search->program, stratum, i));
        if (old) {
            leader = lead == 0 ? old->stratum : leader;
            lead = old->stratum == leader ? lead + 1 : lead - 1;
        }
    }
    return leader;
}

static bool atoms_meet(const struct atom *a, const struct atom *b)
{
    bool meet = a->table == b->table;
    for (unsigned i = 0; meet && i < a->arity; i++) {
        const term_id left = a->arguments[i].constant;
        const term_id right = b->arguments[i].constant;
        meet = !left || !right || left == right;
    }
    return meet;
}

static bool reads_stranger(const struct merge_search *search, const struct atom *atom,
                           uint32_t old_stratum)
{
    for (size_t i = 0; i < search->strangers.count; i++) {
        const struct clause *stranger = search->strangers.items[i];
        if ((i < search->added_count || stranger->stratum != old_stratum) &&
            atoms_meet(atom, stranger->head)) {
            return true;
        }
    }
    return false;
}

static hence_status note_merged_uses(struct merge_search *search, const struct stratum *stratum)
{
    const struct program *program = search->program;
    const uint32_t largest = largest_part(search, stratum);
    search->strangers.count = search->changed_count;
    for (uint32_t i = 0; i < stratum->member_count; i++) {
        const struct clause *old = old_self(search, stratum_clause(program, stratum, i));
        if (old && old->stratum != largest) {
            TRY(VECTOR_PUSH(search->strangers, old));
        }
    }
    const bool compares = search->strangers.count * stratum->recursive_uses <= MOST_COMPARISONS;
    for (uint32_t i = 0; search->strangers.count && i < stratum->member_count; i++) {
        const struct clause *clause = stratum_clause(program, stratum, i);
        const struct clause *old = old_self(search, clause);
        for (uint32_t place = 0; old && place < clause->use_count; place++) {
            const struct use *use = &program->uses.items[clause->first_use + place];
            if (use->recursive && (!compares || old->stratum != largest ||
                                   reads_stranger(search, use->atom, largest))) {
                TRY(note_use(search->unranked, clause, place));
            }
        }
    }
    return HENCE_OK;
}

static hence_status search_merges(struct merge_search *search)
{
    const struct program *program = search->program;
    for (size_t i = 0; search->reasoning->givens && i < program->clauses.count; i++) {
        if (!clause_stays(search->reasoning, search->old, &program->clauses.items[i])) {
            TRY(VECTOR_PUSH(search->strangers, &program->clauses.items[i]));
        }
    }
    search->added_count = search->strangers.count;
    for (size_t i = 0; i < search->old->clauses.count; i++) {
        if (!clause_stays(search->reasoning, program, &search->old->clauses.items[i])) {
            TRY(VECTOR_PUSH(search->strangers, &search->old->clauses.items[i]));
        }
    }
    search->changed_count = search->strangers.count;
    for (size_t i = 0; i < program->strata.count; i++) {
        const struct stratum *stratum = &program->strata.items[i];
        if (stratum->recursive &&
            (search->added_count || !program_has_stratum(search->old, program, stratum))) {
            TRY(note_merged_uses(search, stratum));
        }
    }
    return HENCE_OK;
}

hence_status unranked_follow_rules(struct unranked *unranked, const struct program *old,
                                   const struct reasoning *reasoning)
{
    const struct program *program = reasoning->program;
    for (size_t i = 0; i < unranked->uses.count; i++) {
        const struct clause *clause = noted_clause(unranked, i, program);
        const uint64_t place = keymap_key(&unranked->uses, i)[2];
        if (!clause || place >= clause->use_count ||
            !program->uses.items[clause->first_use + place].recursive) {
            TRY(drop_note(unranked, i));
        }
    }
    struct merge_search search = {unranked, old, reasoning, .program = program};
    const hence_status status = search_merges(&search);
    free(search.strangers.items);
    return status;
}

hence_status unranked_clear(struct txn *txn)
{
    struct unranked unranked;
    hence_status status = unranked_load(&unranked, txn);
    for (size_t i = 0; i < unranked.uses.count && status == HENCE_OK; i++) {
        status = drop_note(&unranked, i);
    }
    unranked_free(&unranked);
    return status;
}

hence_status unranked_restore(const struct unranked *unranked)
{
    uint8_t space[NAME_SIZE];
    for (size_t i = 0; i < unranked->uses.count; i++) {
        TRY(entry_put(unranked->txn,
                      &(struct entry){ENTRY_UNRANKED,
                                      .name = use_name(keymap_key(&unranked->uses, i), space)}));
    }
    return HENCE_OK;
}
