/* Finds the atoms that a fact may match, at a cost that does not depend on how many there are. It
 * goes by hashes of constants, so now and then it offers an atom that does not match. */
#ifndef HENCE_PROGRAM_PATTERN_INDEX_H
#define HENCE_PROGRAM_PATTERN_INDEX_H
#include "reasoner/program/rule.h"

/* Lists are chains of links. Link 0 ends one. */
struct link {
    uint64_t item;
    uint32_t next;
};

/* All zeros is empty. Atoms under one `scope` are found only under that scope. */
struct pattern_index {
    struct keymap shapes;  /* By scope, table and predicate: which other columns have constants. */
    struct keymap buckets; /* By all that and the constants: the items. */
    VECTOR(struct link) links;
};

MUST_USE hence_status pattern_index_add(struct pattern_index *index, uint32_t scope,
                                        const struct atom *atom, uint32_t item);
void pattern_index_free(struct pattern_index *index);

/* `bucket` is the first link of a list of items, which `rows` facts may match. */
typedef hence_status bucket_visitor(void *context, uint32_t bucket, size_t rows);

MUST_USE hence_status pattern_index_match(const struct pattern_index *index, uint32_t scope,
                                          table_id table, const term_id *tuple,
                                          bucket_visitor *visit, void *context);
/* The same for a whole set. A bucket may come more than once. */
MUST_USE hence_status pattern_index_route(const struct pattern_index *index, uint32_t scope,
                                          const struct tupleset *set, bucket_visitor *visit,
                                          void *context);
#endif
