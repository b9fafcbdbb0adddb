#include "reasoner/derive/rules/doubts.h"

enum {
    /* A fact's second word is the level of its next retry, or 0, above the count of postponements.
     */
    POSTPONEMENT_BITS = 2,
    MOST_POSTPONEMENTS = (1 << POSTPONEMENT_BITS) - 1
};

void doubts_init(struct doubts *doubts, struct update *update)
{
    struct txn *txn = update->reasoning->txn;
    const struct stratum *own = &update->reasoning->program->strata.items[update->stratum];
    *doubts = (struct doubts){
        update, txn,
        .facts = {.control = &txn->control, .key_words = 1 + own->widest_head, .value_words = 2}};
    if (own->recursive && update->agenda) {
        doubts->highest_retry = round_rank(txn->catalog.header.last_round + 1);
    }
    bag_init(&doubts->lost, &txn->control);
    bag_init(&doubts->returned[false], &txn->control);
    bag_init(&doubts->returned[true], &txn->control);
}

void doubts_free(struct doubts *doubts)
{
    keymap_free(&doubts->facts);
    ARRAY_FREE(&doubts->txn->control, doubts->queue);
    bag_free(&doubts->lost);
    bag_free(&doubts->returned[false]);
    bag_free(&doubts->returned[true]);
}

static void make_key(const struct doubts *doubts, table_id table, const term_id *tuple,
                     uint64_t key[static 1 + MAX_ARITY])
{
    const unsigned arity = txn_table(doubts->txn, table)->arity;
    ASSERT(arity < doubts->facts.key_words);
    key[0] = table;
    for (unsigned i = 0; i + 1 < doubts->facts.key_words; i++) {
        key[1 + i] = i < arity ? tuple[i] : ID_NONE;
    }
}

fact_state state_of_mark(term_id mark)
{
    if (mark_kind(mark) != MARK_DERIVED) {
        return mark_kind(mark) == MARK_REMOVED ? FACT_UNSTORED : 0;
    }
    return (mark_rank(mark) + 1) << FACT_FLAG_BITS | (mark_is_composed(mark) ? FACT_COMPOSED : 0);
}

static hence_status read_state(struct doubts *doubts, table_id table, const term_id *tuple,
                               fact_state *state)
{
    term_id mark = MARK_REMOVED;
    doubts->update->reasoning->overhead += COST_OF_A_PROBE;
    TRY(reader_stored_full_mark(&doubts->txn->reader, table, tuple, &mark));
    *state = state_of_mark(mark);
    return HENCE_OK;
}

hence_status doubts_find(struct doubts *doubts, table_id table, const term_id *tuple, size_t *fact)
{
    uint64_t key[1 + MAX_ARITY];
    make_key(doubts, table, tuple, key);
    const size_t known = doubts->facts.count;
    struct reasoning *reasoning = doubts->update->reasoning;
    reasoning->overhead += COST_OF_A_HASH;
    TRY(keymap_add(&doubts->facts, key, fact));
    if (*fact < known) {
        return HENCE_OK;
    }
    fact_state *state = doubts_state(doubts, *fact);
    TRY(read_state(doubts, table, key + 1, state));
    const struct txn *txn = doubts->txn;
    const unsigned arity = txn_table(txn, table)->arity;
    if ((*state & FACT_UNSTORED) && reasoning->givens &&
        tupleset_contains(&txn->derived, table, arity, key + 1)) {
        /* It may be given, and will then be stored with rank 0. */
        *state |= state_of_mark(MARK_DERIVED);
    }
    const bool is_derived = fact_level(*state) > 0;
    const bool is_gone =
        tupleset_contains(is_derived ? &txn->withdrawn : &txn->retracted, table, arity, key + 1);
    if ((is_derived || is_gone) &&
        program_owner(reasoning->program, table, key + 1) != doubts->update->stratum) {
        const bool is_lost = is_gone && !tupleset_contains(&txn->asserted, table, arity, key + 1) &&
                             !tupleset_contains(&txn->derived, table, arity, key + 1);
        *state = FACT_FOREIGN | (is_lost ? FACT_LOST : 0);
    }
    return HENCE_OK;
}

hence_status doubts_find_atom(struct doubts *doubts, const struct atom *atom, const term_id *slots,
                              size_t *fact)
{
    term_id tuple[MAX_ARITY];
    atom_ground(atom, slots, tuple);
    return doubts_find(doubts, atom->table, tuple, fact);
}

hence_status doubts_peek(struct doubts *doubts, table_id table, const term_id *tuple,
                         fact_state *state)
{
    uint64_t key[1 + MAX_ARITY];
    make_key(doubts, table, tuple, key);
    const size_t fact = keymap_find(&doubts->facts, key);
    doubts->update->reasoning->overhead += COST_OF_A_HASH;
    if (fact == KEYMAP_ABSENT) {
        return read_state(doubts, table, tuple, state);
    }
    *state = *doubts_state(doubts, fact);
    return HENCE_OK;
}

/* Within a level facts keep the order in which they were met, which is mostly the stored one. */
static bool comes_before(struct doubt a, struct doubt b)
{
    if (a.level != b.level) {
        return a.level < b.level;
    }
    return a.is_retry != b.is_retry ? b.is_retry : a.fact < b.fact;
}

static hence_status enqueue(struct doubts *doubts, struct doubt doubt)
{
    size_t at = doubts->queue.count;
    TRY(ARRAY_PUSH(&doubts->txn->control, doubts->queue, doubt));
    struct doubt *heap = doubts->queue.items;
    for (; at > 0 && comes_before(doubt, heap[(at - 1) / 2]); at = (at - 1) / 2) {
        heap[at] = heap[(at - 1) / 2];
    }
    heap[at] = doubt;
    doubts->undecided += !doubt.is_retry;
    return HENCE_OK;
}

hence_status doubts_raise(struct doubts *doubts, size_t fact, uint64_t level)
{
    fact_state *state = doubts_state(doubts, fact);
    if (!fact_may_be_doubted(*state, level)) {
        return HENCE_OK;
    }
    *state |= FACT_DOUBTED;
    return enqueue(doubts, (struct doubt){fact_level(*state), false, fact});
}

static uint64_t *retries_of(const struct doubts *doubts, size_t fact)
{
    return keymap_value(&doubts->facts, fact) + 1;
}

hence_status doubts_retry(struct doubts *doubts, size_t fact, uint64_t level)
{
    uint64_t *retries = retries_of(doubts, fact);
    const uint64_t next = *retries >> POSTPONEMENT_BITS;
    ASSERT(level > 0 && (*doubts_state(doubts, fact) & FACT_LOST));
    if (level > doubts->highest_retry || (next && next <= level)) {
        return HENCE_OK;
    }
    *retries = level << POSTPONEMENT_BITS | (*retries & MOST_POSTPONEMENTS);
    return enqueue(doubts, (struct doubt){level, true, fact});
}

hence_status doubts_postpone(struct doubts *doubts, size_t fact, uint64_t level)
{
    uint64_t *retries = retries_of(doubts, fact);
    if (level == ABOVE_ALL_LEVELS || (*retries & MOST_POSTPONEMENTS) == MOST_POSTPONEMENTS) {
        return HENCE_OK;
    }
    ++*retries;
    return doubts_retry(doubts, fact, level);
}

bool doubts_take_retry(struct doubts *doubts, struct doubt retry)
{
    uint64_t *retries = retries_of(doubts, retry.fact);
    if (*retries >> POSTPONEMENT_BITS != retry.level) {
        return false;
    }
    *retries &= MOST_POSTPONEMENTS;
    return *doubts_state(doubts, retry.fact) & FACT_LOST;
}

struct doubt doubts_pop(struct doubts *doubts)
{
    ASSERT(doubts->queue.count > 0);
    struct doubt *heap = doubts->queue.items;
    const struct doubt first = heap[0];
    doubts->undecided -= !first.is_retry;
    const size_t count = --doubts->queue.count;
    const struct doubt last = heap[count];
    size_t at = 0;
    for (size_t child = 1; child < count; at = child, child = 2 * at + 1) {
        child += child + 1 < count && comes_before(heap[child + 1], heap[child]);
        if (!comes_before(heap[child], last)) {
            break;
        }
        heap[at] = heap[child];
    }
    heap[at] = last;
    return first;
}

hence_status doubts_add_to_bag(const struct doubts *doubts, size_t fact, struct bag *bag)
{
    const table_id table = doubts_table(doubts, fact);
    return bag_add(bag, table, txn_table(doubts->txn, table)->arity, doubts_tuple(doubts, fact));
}

hence_status doubts_lose(struct doubts *doubts, size_t fact)
{
    fact_state *state = doubts_state(doubts, fact);
    ASSERT(!(*state & FACT_UNSTORED));
    if (*state & FACT_LOST) {
        return HENCE_OK;
    }
    *state |= FACT_LOST;
    doubts->update->reasoning->overhead += COST_OF_A_STORED_CHANGE;
    return doubts_add_to_bag(doubts, fact, &doubts->lost);
}

hence_status doubts_return(struct doubts *doubts, size_t fact, uint64_t level, bool composed)
{
    fact_state *state = doubts_state(doubts, fact);
    ASSERT((*state & FACT_LOST) && level > fact_level(*state));
    *state = level << FACT_FLAG_BITS | FACT_DOUBTED | (composed ? FACT_COMPOSED : 0);
    return doubts_add_to_bag(doubts, fact, &doubts->returned[composed]);
}
