#include "reasoner/evaluate/expr/builtin.h"
#include "storage/transaction/extensions.h"

static bool compound_can_run(unsigned arity, column_set known)
{
    return (known & column_bit(arity - 1)) || known == all_columns(arity - 1);
}

static hence_status append_row(const term_id *parts, unsigned count, term_id term, id_list *rows)
{
    TRY(VECTOR_RESERVE(*rows, count + 1));
    row_copy(rows->items + rows->count, parts, count);
    rows->count += count;
    return VECTOR_PUSH(*rows, term);
}

/* The first `hidden` of `count` parts are fixed, and no columns of the table. */
static hence_status take_apart(struct reader *reader, term_id id, const term_id *parts,
                               unsigned count, unsigned hidden, id_list *rows)
{
    enum term_kind kind;
    TRY(dictionary_kind(reader, id, &kind));
    if (kind != TERM_COMPOUND) {
        return HENCE_OK;
    }
    struct arena arena = {0};
    struct term term;
    hence_status status = dictionary_term(reader, id, &arena, &term);
    if (status == HENCE_OK && term.part_count == count &&
        row_compare(term.parts, parts, hidden) == 0) {
        status = append_row(term.parts + hidden, count - hidden, id, rows);
    }
    arena_free(&arena);
    return status;
}

static hence_status run_either_way(struct reader *reader, const term_id *parts, unsigned count,
                                   unsigned hidden, id_list *rows)
{
    term_id term = parts[count];
    if (term) {
        return take_apart(reader, term, parts, count, hidden, rows);
    }
    if (count) {
        TRY(dictionary_compound(reader, parts, count, true, &term));
    }
    return term ? append_row(parts + hidden, count - hidden, term, rows) : HENCE_OK;
}

static hence_status run_compound(struct reader *reader, const term_id *values, unsigned arity,
                                 id_list *rows)
{
    return run_either_way(reader, values, arity - 1, 0, rows);
}

static hence_status run_skolem(struct reader *reader, const term_id *values, unsigned arity,
                               id_list *rows)
{
    term_id parts[MAX_ARITY + 1] = {ID_RDFOX_SKOLEM};
    row_copy(parts + 1, values, arity);
    return run_either_way(reader, parts, arity, 1, rows);
}

const struct builtin builtin_skolem = {"SKOLEM", compound_can_run, .run = run_skolem};
const struct builtin builtin_compound = {"COMPOUND", compound_can_run, .run = run_compound};

const struct builtin *builtin_among(const struct builtin *const *builtins, struct text name)
{
    for (; builtins && *builtins; builtins++) {
        if (text_equal(name, text_of((*builtins)->name))) {
            return *builtins;
        }
    }
    return NULL;
}

const struct builtin *builtin_of_store(const struct store *store, struct text name)
{
    return store_extensions(store)->hooks->builtin(name);
}
