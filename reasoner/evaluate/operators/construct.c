#include "reasoner/evaluate/operators/operators.h"

struct construct {
    struct query_operator op;
    const struct quad_template *quads;
    term_id *triple;
    size_t next;
    struct keymap seen;
    /* Triples with this solution's own blank nodes cannot recur in another. */
    term_id first_blank;
    struct keymap seen_lately;
};

static bool is_new_blank(const struct construct *construct, term_id id)
{
    return id_tag(id) == TAG_BLANK && id >= construct->first_blank;
}

void template_renew_blanks(struct execution *execution, const struct quad_template *quads)
{
    for (size_t i = 0; i < quads->blanks.count; i++) {
        execution->slots[quads->blanks.slots[i]] =
            dictionary_new_blank(execution->joins.reader->txn);
    }
}

hence_status template_ground(struct execution *execution, const struct atom *atom, term_id *tuple,
                             bool *legal)
{
    atom_ground(atom, execution->slots, tuple);
    *legal = true;
    for (unsigned column = 0; column < atom->arity && *legal; column++) {
        enum term_kind kind = TERM_IRI;
        *legal = tuple[column] != ID_NONE;
        if (*legal && column != COLUMN_O) {
            TRY(dictionary_kind(execution->joins.reader, tuple[column], &kind));
            *legal = column == COLUMN_P ? kind == TERM_IRI : kind != TERM_LITERAL;
        }
    }
    return HENCE_OK;
}

static hence_status construct_next(struct query_operator *op)
{
    struct construct *construct = (struct construct *)op;
    const struct quad_template *quads = construct->quads;
    const struct txn *txn = op->execution->joins.reader->txn;
    for (bool found = false; !found;) {
        if (operator_begins(op) || construct->next == quads->count) {
            TRY(quads->count ? operator_next(op->child) : HENCE_END);
            construct->first_blank = id_make(TAG_BLANK, txn->catalog.header.next_blank);
            template_renew_blanks(op->execution, quads);
            construct->next = 0;
            keymap_clear(&construct->seen_lately);
        }
        term_id *triple = construct->triple;
        TRY(template_ground(op->execution, &quads->atoms[construct->next++], triple, &found));
        const bool is_new =
            is_new_blank(construct, triple[COLUMN_S]) || is_new_blank(construct, triple[COLUMN_O]);
        struct keymap *seen = is_new ? &construct->seen_lately : &construct->seen;
        if (found) {
            TRY(seen_add(seen, triple, &found));
        }
    }
    return HENCE_OK;
}

static void construct_free(struct query_operator *op)
{
    keymap_free(&((struct construct *)op)->seen);
    keymap_free(&((struct construct *)op)->seen_lately);
}

hence_status construct_new(struct execution *execution, const struct quad_template *constructed,
                           term_id *triple, struct query_operator **op)
{
    static const struct operator_type type = {"construct", sizeof(struct construct),
                                              operator_open_child, construct_next, construct_free};
    TRY(operator_new(execution, &type, (struct variable_list){0}, *op, op));
    struct construct *construct = (struct construct *)*op;
    construct->quads = constructed;
    construct->triple = triple;
    construct->seen = construct->seen_lately = execution_keymap(execution, 3, 0);
    (*op)->expected *= (double)constructed->count;
    return HENCE_OK;
}
