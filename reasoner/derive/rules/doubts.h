/* The stored facts that a removal has looked at, and the queue of those that are in doubt.
 *
 * A fact's level is its rank plus one. It is 0 for a fact that needs no proof here: an explicit
 * one, or one of a lower stratum. */
#ifndef HENCE_RULES_DOUBTS_H
#define HENCE_RULES_DOUBTS_H
#include "reasoner/derive/rounds/strategy.h"
#include "storage/base/array.h"

enum fact_flag {
    FACT_UNSTORED = 1, /* The snapshot lacks it. */
    FACT_COMPOSED = 2, /* It holds by a shortcut's reasons and by no rule's. */
    FACT_DOUBTED = 4,  /* It is in the queue, or has been. */
    FACT_LOST = 8,
    /* It was lost, and a shortcut's repair gives it again. Its level says in which pass. */
    FACT_REPAIRED = 16,
    FACT_FOREIGN = 32, /* It is not this stratum's to keep or lose. */
    FACT_FLAG_BITS = 6
};

/* A fact's level above its flags. */
typedef uint64_t fact_state;

#define ABOVE_ALL_LEVELS UINT64_MAX

static inline uint64_t fact_level(fact_state state)
{
    return state >> FACT_FLAG_BITS;
}

static inline bool fact_may_be_doubted(fact_state state, uint64_t above)
{
    return fact_level(state) > above && !(state & (FACT_DOUBTED | FACT_LOST));
}

/* Something to decide when the removal has come to `level`. */
struct doubt {
    uint64_t level;
    bool is_retry; /* The fact is lost, and may return at this level. */
    size_t fact;
};

struct doubts {
    struct update *update;
    struct txn *txn;
    /* From the table and the tuple, padded with zeros, to a fact_state and the fact's retries. */
    struct keymap facts;
    ARRAY(struct doubt) queue; /* A binary heap. */
    size_t undecided;          /* Those in it that are not retries. */
    uint64_t highest_retry;    /* The ranks above that level are for new facts. */
    /* Since their user last emptied them: the facts that were lost, and those that returned, by
     * whether they are composed. */
    struct bag lost;
    struct bag returned[2];
};

void doubts_init(struct doubts *doubts, struct update *update);
void doubts_free(struct doubts *doubts);

/* Numbers a fact, and reads its state from the snapshot the first time. */
MUST_USE hence_status doubts_find(struct doubts *doubts, table_id table, const term_id *tuple,
                                  size_t *fact);
/* The same for an atom of an instance. */
MUST_USE hence_status doubts_find_atom(struct doubts *doubts, const struct atom *atom,
                                       const term_id *slots, size_t *fact);
/* Gives the state of one of the stratum's own facts without remembering it. */
MUST_USE hence_status doubts_peek(struct doubts *doubts, table_id table, const term_id *tuple,
                                  fact_state *state);
/* The state of one of the stratum's own facts that is stored with this mark, and not lost. */
fact_state state_of_mark(term_id mark);

static inline fact_state *doubts_state(const struct doubts *doubts, size_t fact)
{
    return keymap_value(&doubts->facts, fact);
}

static inline table_id doubts_table(const struct doubts *doubts, size_t fact)
{
    return (table_id)keymap_key(&doubts->facts, fact)[0];
}

/* Lasts until another fact is numbered. */
static inline const term_id *doubts_tuple(const struct doubts *doubts, size_t fact)
{
    return keymap_key(&doubts->facts, fact) + 1;
}

/* Queues the fact if its level is above `level`, unless it has been queued or is lost. */
MUST_USE hence_status doubts_raise(struct doubts *doubts, size_t fact, uint64_t level);
/* Takes the first out of a queue that is not empty. Within a level, retries come last. */
struct doubt doubts_pop(struct doubts *doubts);

/* Queues a lost fact to be tried again at this level, unless it will be at a lower one. */
MUST_USE hence_status doubts_retry(struct doubts *doubts, size_t fact, uint64_t level);
/* The same after a search that has found support only from that level on, or none. Facts that are
 * really lost keep each other's hopes up, so each gets only a few such retries. */
MUST_USE hence_status doubts_postpone(struct doubts *doubts, size_t fact, uint64_t level);
/* Whether a retry that has left the queue still applies. */
bool doubts_take_retry(struct doubts *doubts, struct doubt retry);
/* Gives a lost fact its life back, at this level. */
MUST_USE hence_status doubts_return(struct doubts *doubts, size_t fact, uint64_t level,
                                    bool composed);

/* Marks the fact as lost, unless it is so already. */
MUST_USE hence_status doubts_lose(struct doubts *doubts, size_t fact);
MUST_USE hence_status doubts_add_to_bag(const struct doubts *doubts, size_t fact, struct bag *bag);
#endif
