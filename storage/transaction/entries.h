/* Entries: everything in a store that is neither a term nor a fact. An entry names the terms it
 * needs apart from its data, so the log and compaction can handle it without understanding it. */
#ifndef HENCE_TRANSACTION_ENTRIES_H
#define HENCE_TRANSACTION_ENTRIES_H
#include "storage/base/hash.h"
#include "storage/base/keymap.h"
#include "storage/values/id.h"

struct kv;
struct txn;

enum entry_kind {
    ENTRY_PREFIX = 1, /* Named by the prefix without its colon; the data is the IRI. */
    ENTRY_RULE = 2, /* Named by its canonical text; the data is a unit (reasoner/program/unit.h). */
    ENTRY_AXIOM = 3,   /* Likewise. */
    ENTRY_SOURCE = 4,  /* Named by its table; the data says how to read the file. */
    ENTRY_SETTING = 5, /* The data is the value, as text. */
    /* From here on entries follow from the rest: they are not logged and make no new version. */
    ENTRY_FIRST_LOCAL = 128,
    ENTRY_STRATUM = ENTRY_FIRST_LOCAL,
    ENTRY_DIRECTORY = 129, /* Which rules have which patterns (reasoner/program/rule_index.h). */
    ENTRY_UNRANKED = 130,  /* Where ranks say nothing yet (reasoner/derive/rounds/unranked.h). */
    ENTRY_INFERRED = 131,  /* Some class rests on rules (reasoner/derive/equality/stated.h). */
    ENTRY_ONTOLOGY = 140   /* Named by its IRI. Serves only to spare a warning about an import. */
};

struct entry {
    enum entry_kind kind;
    struct text name;
    const term_id *terms;
    size_t term_count;
    struct text data;
};

/* Encoded entries; empty where there is none. */
struct entry_change {
    struct text before;
    struct text after;
};

/* The changes that a transaction has not yet written. */
struct entries {
    struct keymap numbers; /* Of the changes, by kind and the name's digest. */
    VECTOR(struct entry_change) changes;
    struct arena arena;
};

void entries_init(struct entries *entries, struct control *control);
/* Leaves them empty and usable. */
void entries_free(struct entries *entries);

/* These see the transaction's own changes. STATUS_ABSENT if there is none; else copies to `arena`.
 */
MUST_USE hence_status entry_get(struct txn *txn, enum entry_kind kind, struct text name,
                                struct arena *arena, struct entry *entry);
/* The same, by the hash_digest() of the name. */
MUST_USE hence_status entry_get_by_digest(struct txn *txn, enum entry_kind kind, struct digest name,
                                          struct arena *arena, struct entry *entry);
/* Adds or replaces. */
MUST_USE hence_status entry_put(struct txn *txn, const struct entry *entry);
/* STATUS_ABSENT if there is none. */
MUST_USE hence_status entry_delete(struct txn *txn, enum entry_kind kind, struct text name);

/* The entry lasts for the call, which must not change entries. */
typedef hence_status entry_visitor(void *context, const struct entry *entry);
/* In no useful order. With `before_changes`, as they were at the last flush. */
MUST_USE hence_status entry_each(struct txn *txn, enum entry_kind kind, bool before_changes,
                                 entry_visitor *visit, void *context);

/* `before` is null for an added entry, `after` for a deleted one. */
typedef hence_status entry_change_visitor(void *context, const struct entry *before,
                                          const struct entry *after);
/* The net changes since the last flush, in the order in which they were first made. */
MUST_USE hence_status entry_each_change(struct txn *txn, entry_change_visitor *visit,
                                        void *context);
/* Whether there is one, of a kind from `first` to `last`. */
bool entries_changed(const struct entries *entries, enum entry_kind first, enum entry_kind last);

MUST_USE hence_status entries_flush(struct txn *txn);
/* Into a data file that is being made, and so has no transaction. Not for a rule. */
MUST_USE hence_status entry_write(struct kv *kv, const struct entry *entry);
#endif
