/* Stored rows, as the statements that would store them. */
#include "reasoner/languages/objectlogic/objectlogic.h"
#include "reasoner/languages/objectlogic/terms.h"
#include "storage/values/iri.h"

struct fact_printer {
    struct speller speller;
    const term_id *tuple;
    struct buffer *out;
};

/* STATUS_UNTRANSLATABLE if the term has a blank node, or nests too deep to be read back. */
static hence_status check_writable(struct reader *reader, term_id id, unsigned depth,
                                   struct arena *arena, bool *has_compound)
{
    for (;;) {
        struct term term;
        TRY(dictionary_kind(reader, id, &term.kind));
        if (term.kind != TERM_COMPOUND) {
            return term.kind == TERM_BLANK ? STATUS_UNTRANSLATABLE : HENCE_OK;
        }
        TRY(control_check(&reader->txn->control));
        TRY(dictionary_term(reader, id, arena, &term));
        if (!control_has_room(&reader->txn->control, arena->total)) {
            return FAIL(HENCE_LIMIT, "a term's text is too large for the memory budget");
        }
        if (term.parts[0] == ID_RDFOX_SKOLEM || depth == MAX_NESTING) {
            return STATUS_UNTRANSLATABLE;
        }
        *has_compound = true;
        for (size_t i = 0; i + 1 < term.part_count; i++) {
            TRY(check_writable(reader, term.parts[i], depth + 1, arena, has_compound));
        }
        /* The last part is a list's tail, which may lead far. */
        id = term.parts[term.part_count - 1];
    }
}

/* The columns from `first` up to `end`, if there are any, between `open` and `close`. */
static hence_status print_columns(struct fact_printer *self, const char *open, size_t first,
                                  size_t end, const char *close)
{
    for (size_t i = first; i < end; i++) {
        buffer_string(self->out, i == first ? open : ", ");
        TRY(obl_spell(&self->speller, self->tuple[i], self->out));
    }
    buffer_string(self->out, first < end ? close : "");
    return HENCE_OK;
}

static hence_status print_frame(struct fact_printer *self, size_t count, bool is_signature)
{
    const size_t end = count - (is_signature ? 3 : 1);
    TRY(print_columns(self, "", 0, 1, "["));
    TRY(print_columns(self, "", 1, 2, ""));
    TRY(print_columns(self, "(", 2, end, ")"));
    if (is_signature) {
        const bool has_most = id_tag(self->tuple[end + 1]) == TAG_INTEGER;
        TRY(print_columns(self, " {", end, end + 1, has_most ? ":" : ":" OBL_UNLIMITED "}"));
        TRY(print_columns(self, "", end + 1, end + 1 + has_most, "}"));
    }
    return print_columns(self, is_signature ? " *=> " : " -> ", count - 1, count, "]");
}

static hence_status print_row(struct fact_printer *self, table_id id)
{
    const struct table *table = txn_table(self->speller.reader->txn, id);
    struct text name = table->name;
    const bool is_marked = name.size && name.data[name.size - 1] == *OBL_MODULE_MARK;
    const size_t count = table->arity - (is_marked || id == TABLE_QUADS);
    name.size -= is_marked;
    if (table_is_graph(id) || (text_equal(name, TEXT(OBL_METHOD_TABLE)) && count > 3)) {
        TRY(print_frame(self, count, false));
    } else if (text_equal(name, TEXT(OBL_SIGNATURE_TABLE)) && count >= OBL_SIGNATURE_COLUMNS) {
        TRY(print_frame(self, count, true));
    } else if (text_equal(name, TEXT(OBL_OBJECT_TABLE)) && count == 1) {
        TRY(print_columns(self, "", 0, 1, "[]"));
    } else if (iri_is_absolute(name)) {
        spell_iri(&self->speller, name, self->out);
        TRY(print_columns(self, "(", 0, count, ")"));
    } else {
        return STATUS_UNTRANSLATABLE;
    }
    TRY(print_columns(self, "@", count, table->arity, ""));
    buffer_string(self->out, " .");
    return buffer_status(self->out);
}

hence_status obl_print_fact(struct reader *reader, table_id table, const term_id *tuple,
                            struct buffer *out)
{
    struct fact_printer printer = {.speller = {.reader = reader}, .tuple = tuple, .out = out};
    struct arena arena = {0};
    bool has_compound = false;
    hence_status status = HENCE_OK;
    for (unsigned i = 0; status == HENCE_OK && i < txn_table(reader->txn, table)->arity; i++) {
        status = check_writable(reader, tuple[i], 0, &arena, &has_compound);
    }
    if (status == HENCE_OK) {
        status = has_compound ? print_row(&printer, table) : STATUS_UNTRANSLATABLE;
    }
    arena_free(&arena);
    speller_free(&printer.speller);
    return status;
}
