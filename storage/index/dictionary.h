/* Between terms and ids. Terms that a transaction meets first get the next free ids and are
 * written at its flush; in a read transaction they simply last as long as it does. The functions
 * that take a reader may run on several threads, each with its own. */
#ifndef HENCE_INDEX_DICTIONARY_H
#define HENCE_INDEX_DICTIONARY_H
#include "storage/base/keymap.h"
#include "storage/base/region.h"
#include "storage/values/term.h"

struct header;
struct reader;

enum {
    RECORD_PAGES = 24,
    FIRST_PAGE_BITS = 8
};

/* A term that is stored, and was looked up before. */
struct known_term {
    const char *record;
    term_id id;
};

/* Room for records, which never move. */
struct record_heap {
    VECTOR(struct region) chunks;
    char *next;
    size_t left;
    size_t size;
};

struct dictionary {
    struct control *control;
    const struct header *header; /* Of the snapshot. New terms have ids from its `next_term` on. */
    pthread_mutex_t lock;        /* Held to find or add a term, except by loaders. */
    /* Held for writing to move `slots` or `known`; see concurrent_lookup.h. */
    pthread_rwlock_t move_lock;
    size_t new_count;
    /* New terms by id. Each page is twice the one before, so none moves under a reader. A record
     * is a 32-bit size and then the encoded term. */
    struct region pages[RECORD_PAGES];
    /* They are written in stretches, bounded in terms and in bytes, which start at these numbers.
     */
    VECTOR(size_t) stretches;
    size_t stretch_size; /* Bytes in the last. */
    struct region known; /* Of struct known_term. */
    size_t known_count;
    size_t stored_lookups;
    bool tried_preload;
    /* The records of the stored terms that were read in bulk, in one heap a worker. Those terms are
     * known ones from `first_preloaded` on, by id. */
    struct record_heap *preloaded;
    size_t first_preloaded;
    atomic_bool knows_all; /* Every stored term is among them. */
    /* Both kinds by hash: the hash, a bit that says "known", and the number plus one. */
    struct region slots;
    size_t slot_count;
    struct record_heap records;
    /* From ids that loaders have sought to their records, which the log will want again. */
    struct keymap sought;
    size_t computed_size; /* Of the terms that came from dictionary_compute(). */
    bool limits_computed; /* Whether that size is held to its share of the budget. */
    struct buffer scratch;
};

/* Keeps both pointers. */
void dictionary_init(struct dictionary *dictionary, struct control *control,
                     const struct header *header);
/* Leaves it empty and usable. */
void dictionary_free(struct dictionary *dictionary);

/* The id of an IRI or a literal, which is added if it is new. */
MUST_USE hence_status dictionary_add(struct reader *reader, const struct term *term, term_id *id);
/* The same for a term that a rule or a query has computed. With `limits_computed` these are held to
 * a quarter of the memory budget, so that a rule set that never ends stops before the machine is
 * full. */
MUST_USE hence_status dictionary_compute(struct reader *reader, const struct term *term,
                                         term_id *id);
/* Gives ID_NONE for a term that is not there. A blank node is found by its printed label. */
MUST_USE hence_status dictionary_find(struct reader *reader, const struct term *term, term_id *id);

static inline MUST_USE hence_status dictionary_iri(struct reader *reader, struct text iri,
                                                   term_id *id)
{
    const struct term term = term_iri(iri);
    return dictionary_add(reader, &term, id);
}

/* The compound term of a functor and its arguments. Unless `add`, ID_NONE if it is not there. */
MUST_USE hence_status dictionary_compound(struct reader *reader, const term_id *parts, size_t count,
                                          bool add, term_id *id);

/* The term of an id, with its texts in `arena`, each followed by a NUL. */
MUST_USE hence_status dictionary_term(struct reader *reader, term_id id, struct arena *arena,
                                      struct term *term);
/* The same without copying, for loops over many facts. */
MUST_USE hence_status dictionary_kind(struct reader *reader, term_id id, enum term_kind *kind);
/* The encoding of an id with TAG_DICTIONARY, valid until the reader next uses the dictionary. */
MUST_USE hence_status dictionary_encoded(struct reader *reader, term_id id, struct text *encoded);

/* For loaders, while no other thread uses the dictionary: dictionary_add(), or dictionary_find()
 * unless `add`, for a term that is encoded and hashed already and not inline. */
MUST_USE hence_status dictionary_resolve(struct reader *reader, struct text encoded, uint32_t hash,
                                         bool add, term_id *id);

/* The same for a term that dictionary_find_stored() has been asked for, with its answer in `*id`.
 */
MUST_USE hence_status dictionary_resolve_sought(struct reader *reader, struct text encoded,
                                                uint32_t hash, bool add, term_id *id);

/* After this many look-ups on disk, preloading all stored terms into memory is the cheaper way. */
size_t dictionary_preload_threshold(const struct dictionary *dictionary);
/* While no other thread adds terms: preloads them, if that has not been tried and they fit. */
MUST_USE hence_status dictionary_preload(struct reader *reader);
/* The same in three steps, so that threads can share the ranges, each with a reader of its own. The
 * first gives STATUS_DECLINED if there is nothing to do, and the last takes the ranges' status. */
MUST_USE hence_status dictionary_preload_begin(struct dictionary *dictionary, size_t *ranges);
MUST_USE hence_status dictionary_preload_range(struct reader *reader, size_t range,
                                               unsigned worker);
MUST_USE hence_status dictionary_preload_end(struct dictionary *dictionary, hence_status status);
/* While no other thread uses the dictionary: frees what was preloaded, unless new terms take more.
 */
MUST_USE hence_status dictionary_drop_preloaded(struct dictionary *dictionary);

enum {
    PREFETCH_DISTANCE = 24
};

/* Takes the hash of a term that will be resolved about PREFETCH_DISTANCE terms later. */
void dictionary_prefetch(const struct dictionary *dictionary, uint32_t hash);

/* The encoding of the transaction's new term with this number, counted from 0. */
struct text dictionary_new_term(const struct dictionary *dictionary, size_t number);

struct term_cache;
void term_cache_free(struct term_cache *cache);
#endif
