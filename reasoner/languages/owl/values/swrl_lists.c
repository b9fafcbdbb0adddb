/* SWRL's operations on whole lists, which they get as compound terms. */
#include "reasoner/evaluate/functions/lists.h"
#include "reasoner/languages/owl/values/swrl_functions.h"
#include "storage/base/keymap.h"

struct operands {
    id_list lists[2];
    struct keymap second; /* Its members. */
    struct keymap taken;
};

static bool two_lists_are_known(unsigned arity, column_set known)
{
    return arity == 3 && (known & column_bit(0)) && (known & column_bit(1));
}

/* Keeps those of the first list's members that the second has, each once, or all that it lacks. */
static hence_status select_members(struct operands *self, bool shared)
{
    id_list *first = &self->lists[0];
    size_t kept = 0;
    size_t number = 0;
    for (size_t i = 0; i < self->lists[1].count; i++) {
        TRY(keymap_add(&self->second, &self->lists[1].items[i], &number));
    }
    for (size_t i = 0; i < first->count; i++) {
        if ((keymap_find(&self->second, &first->items[i]) != KEYMAP_ABSENT) == shared) {
            if (shared) {
                TRY(keymap_add(&self->taken, &first->items[i], &number));
            }
            if (!shared || number == kept) {
                first->items[kept++] = first->items[i];
            }
        }
    }
    first->count = kept;
    return HENCE_OK;
}

static hence_status find_run(struct reader *reader, const id_list lists[static 2], term_id *found)
{
    bool holds = lists[1].count == 0;
    for (size_t i = 0; !holds && i + lists[1].count <= lists[0].count; i++) {
        if (i % 256 == 0) {
            TRY(control_check(&reader->txn->control));
        }
        holds = memcmp(lists[0].items + i, lists[1].items, lists[1].count * sizeof(term_id)) == 0;
    }
    *found = id_boolean(holds);
    return HENCE_OK;
}

static hence_status add_row(struct reader *reader, const struct builtin *builtin,
                            const term_id *values, struct operands *self, id_list *rows)
{
    term_id result = ID_NONE;
    for (size_t i = 0; i < 2; i++) {
        term_id tail = ID_NONE;
        TRY(list_items(reader, values[i], &self->lists[i], &tail));
        if (tail != ID_RDF_NIL) {
            return HENCE_OK;
        }
    }
    if (builtin == &builtin_list_holds) {
        TRY(find_run(reader, self->lists, &result));
    } else {
        TRY(select_members(self, builtin == &builtin_list_common));
        TRY(list_make(reader, self->lists[0].items, self->lists[0].count, ID_RDF_NIL, &result));
    }
    TRY(VECTOR_PUSH(*rows, values[0]));
    TRY(VECTOR_PUSH(*rows, values[1]));
    return VECTOR_PUSH(*rows, result);
}

static hence_status run(struct reader *reader, const struct builtin *builtin, const term_id *values,
                        id_list *rows)
{
    struct operands operands = {.second = {.key_words = 1}, .taken = {.key_words = 1}};
    const hence_status status = add_row(reader, builtin, values, &operands, rows);
    free(operands.lists[0].items);
    free(operands.lists[1].items);
    keymap_free(&operands.second);
    keymap_free(&operands.taken);
    return status;
}

#define LIST_BUILTIN(role, name)                                                                 \
    static hence_status run_##role(struct reader *reader, const term_id *values, unsigned arity, \
                                   id_list *rows)                                                \
    {                                                                                            \
        (void)arity;                                                                             \
        return run(reader, &builtin_list_##role, values, rows);                                  \
    }                                                                                            \
    const struct builtin builtin_list_##role = {name, two_lists_are_known, .run = run_##role}

LIST_BUILTIN(common, "SWRL_LIST_COMMON");
LIST_BUILTIN(without, "SWRL_LIST_WITHOUT");
LIST_BUILTIN(holds, "SWRL_LIST_HOLDS");
