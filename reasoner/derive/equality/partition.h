/* Which terms are equal, while that changes: a union-find structure that holds the classes it has
 * touched and, if `over_stored`, takes all others from the snapshot. Any number of threads may read
 * it while none changes it. */
#ifndef HENCE_EQUALITY_PARTITION_H
#define HENCE_EQUALITY_PARTITION_H
#include "reasoner/evaluate/expr/builtin.h"

#define NO_MEMBER UINT32_MAX

enum {
    DENSE_TAGS = TAG_BLANK + 1
};

struct member {
    term_id name;
    uint32_t parent;
    uint32_t next;          /* In a ring through the class. */
    uint32_t size;          /* At a root. */
    term_id representative; /* At a root. */
    term_id stored;         /* The snapshot's representative. */
};

struct partition {
    struct control *control;
    struct {
        struct member *items; /* In `member_room`. */
        size_t count;
    } members;
    struct region member_room;
    /* The members' numbers plus one. Once there are many, ids with a dense tag and a payload below
     * `direct_counts` are found by that; all others are hashed. */
    struct region direct[DENSE_TAGS];
    size_t direct_counts[DENSE_TAGS];
    struct keymap hashed;
    bool over_stored;
    bool is_settled;  /* No fact that counts has a former representative. */
    uint64_t merges;  /* So far. */
    id_list outdated; /* Those that have stopped being representatives. Its user empties it. */
};

void partition_init(struct partition *partition, struct control *control, bool over_stored);
/* Leaves it empty and usable. */
void partition_free(struct partition *partition);
/* What it holds outside regions. */
size_t partition_bytes(const struct partition *partition);

/* Null for a term that is hashed. */
static inline uint32_t *partition_direct(const struct partition *partition, term_id name)
{
    const enum id_tag tag = id_tag(name);
    return tag <= TAG_BLANK && id_payload(name) < partition->direct_counts[tag]
               ? (uint32_t *)partition->direct[tag].data + id_payload(name)
               : NULL;
}

/* The member's number, or NO_MEMBER. */
static inline uint32_t partition_member(const struct partition *partition, term_id name)
{
    const uint32_t *direct = partition_direct(partition, name);
    if (direct) {
        return *direct - 1;
    }
    const size_t entry = keymap_find(&partition->hashed, &name);
    return entry == KEYMAP_ABSENT ? NO_MEMBER
                                  : (uint32_t)*keymap_value(&partition->hashed, entry) - 1;
}

static inline uint32_t partition_root(const struct partition *partition, size_t number)
{
    while (partition->members.items[number].parent != number) {
        number = partition->members.items[number].parent;
    }
    return (uint32_t)number;
}

/* The representative of a term that is a member, or is a representative in the snapshot. */
static inline term_id partition_current(const struct partition *partition, term_id name)
{
    const uint32_t number = partition_member(partition, name);
    return number == NO_MEMBER
               ? name
               : partition->members.items[partition_root(partition, number)].representative;
}

/* The same for a tuple. Says whether it was outdated. */
bool partition_update(const struct partition *partition, term_id *tuple, unsigned arity);

/* The representative of any term. */
MUST_USE hence_status partition_find(const struct partition *partition, struct reader *reader,
                                     term_id name, term_id *representative);
MUST_USE hence_status partition_normalise(const struct partition *partition, struct reader *reader,
                                          const term_id *tuple, unsigned arity, term_id *normal);
/* Appends the names of a term as partition_current() takes it. */
MUST_USE hence_status partition_names(const struct partition *partition, struct reader *reader,
                                      term_id name, id_list *names);

/* Makes two such terms equal. A large class keeps its representative, so that one that grows name
 * by name is not rewritten each time; owl:sameAs always does. */
MUST_USE hence_status partition_unite(struct partition *partition, struct reader *reader,
                                      term_id left, term_id right);
/* Makes a class of just this name, which must not be a member yet. */
MUST_USE hence_status partition_isolate(struct partition *partition, term_id name, term_id stored);
/* Gives each class its least name as representative, which is how a store keeps them. */
MUST_USE hence_status partition_canonicalise(struct partition *partition);
#endif
