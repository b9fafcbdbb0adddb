#include "reasoner/evaluate/functions/lists.h"

enum {
    CELL_PARTS = 3,
    CHECK_INTERVAL = 1024
};

hence_status string_term(struct reader *reader, struct text text, term_id *id)
{
    const struct term term = term_literal(text, ID_XSD_STRING);
    return dictionary_compute(reader, &term, id);
}

hence_status list_make(struct reader *reader, const term_id *items, size_t count, term_id tail,
                       term_id *list)
{
    term_id functor = ID_NONE;
    TRY(dictionary_iri(reader, TEXT(LIST_FUNCTOR), &functor));
    *list = tail;
    for (size_t i = count; i-- > 0;) {
        const term_id parts[CELL_PARTS] = {functor, items[i], *list};
        TRY(dictionary_compound(reader, parts, CELL_PARTS, true, list));
        if ((i + 1) % CHECK_INTERVAL == 0) {
            TRY(control_check(&reader->txn->control));
        }
    }
    return HENCE_OK;
}

static hence_status walk_list(struct reader *reader, struct arena *arena, id_list *items,
                              term_id *tail)
{
    term_id functor = ID_NONE;
    TRY(dictionary_find(reader, &(struct term){.kind = TERM_IRI, .text = TEXT(LIST_FUNCTOR)},
                        &functor));
    for (;;) {
        struct term cell;
        arena_reset(arena);
        TRY(dictionary_term(reader, *tail, arena, &cell));
        if (cell.kind != TERM_COMPOUND || cell.part_count != CELL_PARTS ||
            cell.parts[0] != functor) {
            return HENCE_OK;
        }
        TRY(VECTOR_PUSH(*items, cell.parts[1]));
        if (items->count % CHECK_INTERVAL == 0) {
            TRY(control_check(&reader->txn->control));
        }
        *tail = cell.parts[2];
    }
}

hence_status list_items(struct reader *reader, term_id list, id_list *items, term_id *tail)
{
    struct arena arena = {0};
    *tail = list;
    const hence_status status = walk_list(reader, &arena, items, tail);
    arena_free(&arena);
    return status;
}
