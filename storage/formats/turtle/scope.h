/* One thread's copy of the base and of the prefixes that it has met, so that it can parse while
 * another thread declares more. */
#ifndef HENCE_TURTLE_SCOPE_H
#define HENCE_TURTLE_SCOPE_H
#include "storage/formats/terms/prefixes.h"

enum {
    RECENT_PREFIX_BITS = 6
};

/* All zeros is empty. The texts belong to the document's prefixes, which never move them. */
struct scope {
    uint64_t version; /* Of the document's declarations, when the copy was begun. */
    struct text base;
    struct textmap names;
    VECTOR(struct text) iris; /* By the names' numbers. */
    struct {
        uint64_t name; /* Packed, with a 1 before it. */
        size_t number;
    } recent[1 << RECENT_PREFIX_BITS];
};

/* The number of a prefix, or KEYMAP_ABSENT. */
size_t scope_find(struct scope *scope, struct text name);
MUST_USE hence_status scope_add(struct scope *scope, struct text name, struct text iri,
                                size_t *number);
/* Leaves it empty and usable. */
void scope_free(struct scope *scope);
#endif
