#include "reasoner/derive/equality/stated.h"

#include "storage/transaction/classes.h"

#define NOTE_NAME TEXT("equalities")

hence_status stated_get(struct txn *txn, bool *all_stated)
{
    struct arena arena = {0};
    struct entry entry;
    const hence_status status = entry_get(txn, ENTRY_INFERRED, NOTE_NAME, &arena, &entry);
    arena_free(&arena);
    *all_stated = status == STATUS_ABSENT;
    return status_allow(status, STATUS_ABSENT);
}

hence_status stated_set(struct txn *txn, bool all_stated)
{
    if (all_stated) {
        return status_allow(entry_delete(txn, ENTRY_INFERRED, NOTE_NAME), STATUS_ABSENT);
    }
    return entry_put(txn, &(struct entry){ENTRY_INFERRED, .name = NOTE_NAME});
}

static bool is_equality(table_id table, const term_id *tuple)
{
    return table == TABLE_TRIPLES && tuple[COLUMN_P] == ID_OWL_SAME_AS;
}

static hence_status unite_names(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    struct equality_update *update = context;
    term_id normal[3];
    ASSERT(is_equality(table, tuple));
    TRY(update_spend(update, COST_OF_A_NAME));
    TRY(partition_normalise(&update->partition, &update->txn->reader, tuple, arity, normal));
    return partition_unite(&update->partition, &update->txn->reader, normal[COLUMN_S],
                           normal[COLUMN_O]);
}

static hence_status split_class(void *context, table_id table, unsigned arity,
                                const term_id *removed)
{
    struct equality_update *update = context;
    struct reader *reader = &update->txn->reader;
    term_id class = ID_NONE;
    TRY(class_representative(reader, removed[COLUMN_S], &class));
    if (partition_member(&update->partition, class) != NO_MEMBER) {
        return HENCE_OK;
    }
    const term_id *items = NULL;
    size_t count = 0;
    TRY(class_names(reader, class, &items, &count));
    for (size_t i = 0; i < count; i++) {
        TRY(partition_isolate(&update->partition, items[i], class));
    }
    TRY(given_behind(reader, table, (const term_id[]){class, ID_OWL_SAME_AS, class}, &items,
                     &count));
    for (; count > 0; count--, items += arity) {
        if (is_equality(table, items) &&
            !tupleset_contains(&update->removals, table, arity, items)) {
            TRY(unite_names(update, table, arity, items));
        }
    }
    return HENCE_OK;
}

static hence_status each_equality(const struct tupleset *facts, tuple_visitor *visit,
                                  struct equality_update *update)
{
    const struct part *part = tupleset_part(facts, TABLE_TRIPLES, ID_OWL_SAME_AS);
    for (size_t i = 0; part && i < part->runs.count; i++) {
        const struct run *run = part->runs.items[i];
        for (size_t row = 0; row < run->count; row++) {
            term_id tuple[3];
            tuple_of_row(part->name, run_rows(run) + row * run->width, tuple);
            TRY(visit(update, TABLE_TRIPLES, 3, tuple));
        }
    }
    return HENCE_OK;
}

hence_status stated_split(struct equality_update *update)
{
    return each_equality(&update->removals, split_class, update);
}

hence_status stated_merge(struct equality_update *update)
{
    return each_equality(&update->additions, unite_names, update);
}
