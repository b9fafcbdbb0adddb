/* What a store says about itself: its header and its tables. */
#ifndef HENCE_TRANSACTION_CATALOG_H
#define HENCE_TRANSACTION_CATALOG_H
#include "storage/base/keymap.h"
#include "storage/index/header.h"
#include "storage/tuples/row.h"

struct index {
    segment_id segment;
    uint8_t *columns; /* The table's columns, in the order that the rows have them. */
};

struct table {
    struct text name;
    unsigned arity;
    uint64_t total;
    uint64_t explicit_count;
    unsigned index_count;
    struct index *indexes; /* The first has the order of a part's key and rows. */
    table_id given;        /* Has its explicit facts that are not normal (classes.h); 0 if none. */
    bool dirty;            /* Differs from its stored record. */
    bool replaced;         /* The transaction holds all of its facts; stored ones do not count. */
};

struct catalog {
    struct header header;
    VECTOR(struct table) tables; /* By id. Tables are never dropped. */
    table_id classes; /* Pairs of a representative and another name; 0 if there is none. */
    struct textmap names;
    struct arena arena;
};

/* A table whose name starts with this is the product's own: not counted, listed or exported. */
#define HIDDEN_TABLE_MARK "%"
#define CLASS_TABLE HIDDEN_TABLE_MARK "classes"
#define GIVEN_TABLE_MARK \
    HIDDEN_TABLE_MARK "given:" /* The id of the table that it serves follows. */

static inline bool table_is_hidden(const struct table *table)
{
    return text_starts(table->name, TEXT(HIDDEN_TABLE_MARK));
}

/* The time, in the unit of a header's `commit_time`. */
uint64_t microseconds_now(void);

/* The catalog of a new store. */
MUST_USE hence_status catalog_create(struct catalog *catalog, const hence_create_options *options);
/* HENCE_NEWER_FORMAT if the store's format is newer. */
MUST_USE hence_status catalog_read(struct catalog *catalog, struct kv *kv);
MUST_USE hence_status catalog_write(struct catalog *catalog, struct kv *kv);
void catalog_free(struct catalog *catalog);

/* Tables are told apart by name and arity. Finds one, or makes it empty. Making one moves the
 * others' structs. */
MUST_USE hence_status catalog_table(struct catalog *catalog, struct text name, unsigned arity,
                                    table_id *table);
/* STATUS_ABSENT if there is none. */
MUST_USE hence_status catalog_find_table(struct catalog *catalog, struct text name, unsigned arity,
                                         table_id *table);

/* A table's explicit facts, as they were given. Under equality they may outnumber its total. */
uint64_t catalog_explicit_count(const struct catalog *catalog, const struct table *table);
/* Over the tables that are not hidden. */
void catalog_count(const struct catalog *catalog, uint64_t *explicit_count, uint64_t *total);

MUST_USE hence_status random_bytes(void *bytes, size_t size);
#endif
