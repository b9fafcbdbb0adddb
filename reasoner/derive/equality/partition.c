/* Union by size without path compression, so that finding writes nothing and threads can share it.
 *
 * Invariant: a root's ring has exactly the members whose parents lead to it, and its representative
 * is one of their names. */
#include "reasoner/derive/equality/partition.h"

#include "storage/transaction/classes.h"

enum {
    LARGE_CLASS = 32,
    FEWEST_TO_INDEX = 1024,
    TERMS_A_MEMBER = 32 /* With fewer members than this allows, hashing takes less room. */
};

void partition_init(struct partition *partition, struct control *control, bool over_stored)
{
    *partition = (struct partition){.control = control,
                                    .hashed = {.key_words = 1, .value_words = 1},
                                    .over_stored = over_stored};
}

void partition_free(struct partition *partition)
{
    keymap_free(&partition->hashed);
    for (unsigned tag = 0; tag < DENSE_TAGS; tag++) {
        region_free(partition->control, &partition->direct[tag]);
    }
    region_free(partition->control, &partition->member_room);
    free(partition->outdated.items);
    partition_init(partition, partition->control, partition->over_stored);
}

size_t partition_bytes(const struct partition *partition)
{
    return (partition->hashed.count * 4 + partition->outdated.count) * sizeof(term_id);
}

bool partition_update(const struct partition *partition, term_id *tuple, unsigned arity)
{
    bool outdated = false;
    for (unsigned i = 0; i < arity; i++) {
        const term_id current = partition_current(partition, tuple[i]);
        outdated |= current != tuple[i];
        tuple[i] = current;
    }
    return outdated;
}

hence_status partition_find(const struct partition *partition, struct reader *reader, term_id name,
                            term_id *representative)
{
    const uint32_t number = partition_member(partition, name);
    if (number != NO_MEMBER) {
        *representative =
            partition->members.items[partition_root(partition, number)].representative;
        return HENCE_OK;
    }
    *representative = name;
    return partition->over_stored ? class_representative(reader, name, representative) : HENCE_OK;
}

hence_status partition_normalise(const struct partition *partition, struct reader *reader,
                                 const term_id *tuple, unsigned arity, term_id *normal)
{
    for (unsigned i = 0; i < arity; i++) {
        TRY(partition_find(partition, reader, tuple[i], &normal[i]));
    }
    return HENCE_OK;
}

static hence_status outside_names(const struct partition *partition, struct reader *reader,
                                  const term_id *name, const term_id **names, size_t *count)
{
    *names = name;
    *count = 1;
    return partition->over_stored && txn_has_classes(reader->txn)
               ? class_names(reader, *name, names, count)
               : HENCE_OK;
}

hence_status partition_names(const struct partition *partition, struct reader *reader, term_id name,
                             id_list *names)
{
    const uint32_t first = partition_member(partition, name);
    if (first == NO_MEMBER) {
        const term_id *stored = NULL;
        size_t count = 0;
        TRY(outside_names(partition, reader, &name, &stored, &count));
        TRY(VECTOR_RESERVE(*names, count));
        memcpy(names->items + names->count, stored, count * sizeof *stored);
        names->count += count;
        return HENCE_OK;
    }
    uint32_t number = first;
    do {
        TRY(VECTOR_PUSH(*names, partition->members.items[number].name));
        number = partition->members.items[number].next;
    } while (number != first);
    return HENCE_OK;
}

hence_status partition_isolate(struct partition *partition, term_id name, term_id stored)
{
    const uint32_t number = (uint32_t)partition->members.count;
    if (number == NO_MEMBER - 1) {
        return FAIL(HENCE_LIMIT, "a commit may make at most %u terms equal to others", number);
    }
    TRY(region_reserve(partition->control, &partition->member_room, number * sizeof(struct member),
                       ((size_t)number + 1) * sizeof(struct member)));
    partition->members.items = partition->member_room.data;
    partition->members.items[partition->members.count++] =
        (struct member){name, number, number, 1, name, stored};
    uint32_t *direct = partition_direct(partition, name);
    size_t entry = 0;
    if (direct) {
        *direct = number + 1;
        return HENCE_OK;
    }
    TRY(keymap_add(&partition->hashed, &name, &entry));
    *keymap_value(&partition->hashed, entry) = number + 1;
    return HENCE_OK;
}

/* Rewriting looks up every term of every fact, and an array misses the cache far less. */
static hence_status consider_direct(struct partition *partition, const struct txn *txn)
{
    const size_t members = partition->members.count;
    if (members < FEWEST_TO_INDEX || partition->direct[TAG_DICTIONARY].data) {
        return HENCE_OK;
    }
    const size_t counts[DENSE_TAGS] = {[TAG_DICTIONARY] = txn->catalog.header.next_term +
                                                          txn->dictionary.new_count,
                                       [TAG_BLANK] = txn->catalog.header.next_blank};
    if (members * TERMS_A_MEMBER < counts[TAG_DICTIONARY] + counts[TAG_BLANK]) {
        return HENCE_OK;
    }
    for (unsigned tag = 0; tag < DENSE_TAGS; tag++) {
        TRY(region_zeroed(partition->control, counts[tag] * sizeof(uint32_t),
                          &partition->direct[tag]));
        partition->direct_counts[tag] = counts[tag];
    }
    for (uint32_t number = 0; number < members; number++) {
        uint32_t *direct = partition_direct(partition, partition->members.items[number].name);
        if (direct) {
            *direct = number + 1;
        }
    }
    return HENCE_OK;
}

static void link_roots(struct partition *partition, uint32_t larger, uint32_t smaller)
{
    struct member *kept = &partition->members.items[larger];
    struct member *joining = &partition->members.items[smaller];
    const uint32_t next = kept->next;
    kept->next = joining->next;
    joining->next = next;
    joining->parent = larger;
    kept->size += joining->size;
}

/* Takes the term's whole class in, if it is not a member yet. */
static hence_status find_root(struct partition *partition, struct reader *reader, term_id name,
                              uint32_t *root)
{
    const uint32_t number = partition_member(partition, name);
    if (number != NO_MEMBER) {
        *root = partition_root(partition, number);
        return HENCE_OK;
    }
    const term_id *names = NULL;
    size_t count = 0;
    *root = (uint32_t)partition->members.count;
    TRY(consider_direct(partition, reader->txn));
    TRY(outside_names(partition, reader, &name, &names, &count));
    for (uint32_t i = 0; i < count; i++) {
        TRY(partition_isolate(partition, names[i], name));
        if (i > 0) {
            link_roots(partition, *root, *root + i);
        }
    }
    return HENCE_OK;
}

hence_status partition_unite(struct partition *partition, struct reader *reader, term_id left,
                             term_id right)
{
    uint32_t roots[2];
    if (left == right) {
        return HENCE_OK;
    }
    TRY(find_root(partition, reader, left, &roots[0]));
    TRY(find_root(partition, reader, right, &roots[1]));
    if (roots[0] == roots[1]) {
        return HENCE_OK;
    }
    struct member *members = partition->members.items;
    const bool swapped = members[roots[0]].size < members[roots[1]].size;
    struct member *larger = &members[roots[swapped]];
    const term_id other = members[roots[!swapped]].representative;
    const bool yields =
        other < larger->representative && (larger->size < LARGE_CLASS || other == ID_OWL_SAME_AS);
    TRY(VECTOR_PUSH(partition->outdated, yields ? larger->representative : other));
    larger->representative = yields ? other : larger->representative;
    link_roots(partition, roots[swapped], roots[!swapped]);
    partition->merges++;
    return HENCE_OK;
}

hence_status partition_canonicalise(struct partition *partition)
{
    struct member *members = partition->members.items;
    for (uint32_t root = 0; root < partition->members.count; root++) {
        if (members[root].parent != root || members[root].size < LARGE_CLASS) {
            continue;
        }
        term_id least = partition->members.items[root].name;
        for (uint32_t number = members[root].next; number != root; number = members[number].next) {
            least = MIN(least, partition->members.items[number].name);
        }
        if (least != members[root].representative) {
            TRY(VECTOR_PUSH(partition->outdated, members[root].representative));
            members[root].representative = least;
        }
    }
    return HENCE_OK;
}
