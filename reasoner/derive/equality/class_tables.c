#include "reasoner/derive/equality/class_tables.h"

#include "reasoner/derive/equality/partition.h"
#include "storage/transaction/classes.h"
#include "storage/transaction/scan.h"

enum {
    CHECK_INTERVAL = 1 << 14
};

static bool needs_a_column(unsigned arity, column_set known)
{
    (void)arity;
    return known != 0;
}

static bool needs_nothing(unsigned arity, column_set known)
{
    (void)arity;
    (void)known;
    return true;
}

/* While classes merge, a fact may still have the representative from before, and it then stands for
 * the whole class. */
static bool stands_for_nothing(const struct partition *partition, term_id class)
{
    return partition->is_settled && class && partition_current(partition, class) != class;
}

static hence_status run_name(const void *state, struct reader *reader, const term_id *values,
                             id_list *rows)
{
    const struct partition *partition = state;
    if (stands_for_nothing(partition, values[0])) {
        return HENCE_OK;
    }
    if (values[1]) {
        term_id found = ID_NONE;
        TRY(partition_find(partition, reader, values[1], &found));
        const bool same = values[0] && partition_current(partition, values[0]) == found;
        TRY(VECTOR_PUSH(*rows, same ? values[0] : found));
        return VECTOR_PUSH(*rows, values[1]);
    }
    const size_t start = rows->count;
    TRY(partition_names(partition, reader, values[0], rows));
    const size_t count = rows->count - start;
    TRY(VECTOR_RESERVE(*rows, count));
    for (size_t i = count; i-- > 0;) {
        rows->items[start + 2 * i + 1] = rows->items[start + i];
        rows->items[start + 2 * i] = values[0];
    }
    rows->count += count;
    return HENCE_OK;
}

static hence_status run_defined(struct reader *reader, const term_id *values, unsigned arity,
                                id_list *rows)
{
    (void)reader;
    (void)arity;
    return values[0] == ID_UNDEF ? HENCE_OK : VECTOR_PUSH(*rows, values[0]);
}

/* The end of `rows` serves as scratch space for the names. */
static hence_status add_if_clashing(const struct partition *partition, struct reader *reader,
                                    term_id representative, id_list *rows)
{
    const bool unique_names = reader->txn->catalog.header.equality == HENCE_EQUALITY_UNA;
    const size_t start = rows->count;
    size_t literals = 0;
    size_t iris = 0;
    TRY(partition_names(partition, reader, representative, rows));
    for (size_t i = start; i < rows->count && literals < 2 && iris < 2; i++) {
        enum term_kind kind;
        TRY(dictionary_kind(reader, rows->items[i], &kind));
        literals += kind == TERM_LITERAL;
        iris += kind == TERM_IRI && unique_names;
    }
    rows->count = start;
    return literals > 1 || iris > 1 ? VECTOR_PUSH(*rows, representative) : HENCE_OK;
}

static hence_status run_clash(const void *state, struct reader *reader, const term_id *values,
                              id_list *rows)
{
    const struct partition *partition = state;
    if (stands_for_nothing(partition, values[0])) {
        return HENCE_OK;
    }
    if (values[0]) {
        return add_if_clashing(partition, reader, values[0], rows);
    }
    for (size_t i = 0; i < partition->members.count; i++) {
        const struct member *member = &partition->members.items[i];
        if (i % CHECK_INTERVAL == 0) {
            TRY(control_check(&reader->txn->control));
        }
        if (member->parent == i) {
            TRY(add_if_clashing(partition, reader, member->representative, rows));
        }
    }
    return HENCE_OK;
}

static hence_status add_if_plural(const struct partition *partition, struct reader *reader,
                                  term_id representative, id_list *rows)
{
    const size_t start = rows->count;
    TRY(partition_names(partition, reader, representative, rows));
    const bool plural = rows->count > start + 1;
    rows->count = start;
    return plural ? VECTOR_PUSH(*rows, representative) : HENCE_OK;
}

struct class_listing {
    const struct partition *partition;
    id_list *rows;
};

static hence_status list_stored_class(void *context, table_id table, unsigned arity,
                                      const term_id *pair)
{
    (void)table;
    (void)arity;
    const struct class_listing *listing = context;
    id_list *rows = listing->rows;
    const bool listed = rows->count && rows->items[rows->count - 1] == pair[0];
    return listed || partition_member(listing->partition, pair[0]) != NO_MEMBER
               ? HENCE_OK
               : VECTOR_PUSH(*rows, pair[0]);
}

static hence_status run_plural(const void *state, struct reader *reader, const term_id *values,
                               id_list *rows)
{
    const struct partition *partition = state;
    const struct txn *txn = reader->txn;
    if (stands_for_nothing(partition, values[0])) {
        return HENCE_OK;
    }
    if (values[0]) {
        return add_if_plural(partition, reader, values[0], rows);
    }
    for (size_t i = 0; i < partition->members.count; i++) {
        const struct member *member = &partition->members.items[i];
        if (member->parent == i && member->size > 1) {
            TRY(VECTOR_PUSH(*rows, member->representative));
        }
    }
    struct class_listing listing = {partition, rows};
    return txn_has_classes(txn) ? scan_each(reader, txn->catalog.classes, LAYERS_OLD,
                                            HENCE_FACTS_ALL, NULL, list_stored_class, &listing)
                                : HENCE_OK;
}

static hence_status run_renamed(const void *state, struct reader *reader, const term_id *values,
                                id_list *rows)
{
    const struct partition *partition = state;
    return values[0] <= ID_OWL_SAME_AS ? add_if_plural(partition, reader, ID_OWL_SAME_AS, rows)
                                       : HENCE_OK;
}

const struct builtin builtin_plural = {
    .name = "PLURAL", .can_run = needs_nothing, .run_on = run_plural};
const struct builtin builtin_name = {.name = "NAME", .can_run = needs_a_column, .run_on = run_name};
const struct builtin builtin_defined = {
    .name = "DEFINED", .can_run = needs_a_column, .run = run_defined};
const struct builtin builtin_clash = {
    .name = "CLASH", .can_run = needs_nothing, .run_on = run_clash};
const struct builtin builtin_renamed = {
    .name = "RENAMED", .can_run = needs_nothing, .run_on = run_renamed};
