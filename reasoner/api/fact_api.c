/* The public functions that change single facts. */
#include "reasoner/api/handles.h"
#include "storage/transaction/changes.h"
#include "storage/values/iri.h"
#include "storage/values/names.h"

static bool is_language_tag(struct text tag)
{
    bool first_part = true;
    size_t part_size = 0;
    for (size_t i = 0; i < tag.size; i++) {
        const uint8_t byte = (uint8_t)tag.data[i];
        if (byte == '-' ? part_size == 0
                        : !is_ascii_letter(byte) && (first_part || !is_digit(byte))) {
            return false;
        }
        first_part &= byte != '-';
        part_size = byte == '-' ? 0 : part_size + 1;
    }
    return part_size > 0;
}

static hence_status check_iri(struct text iri)
{
    bool valid = iri_is_absolute(iri) && utf8_valid_prefix(iri) == iri.size;
    for (size_t i = 0; i < iri.size; i++) {
        valid &= iri_allows(iri.data[i]);
    }
    return valid ? HENCE_OK : FAIL(HENCE_INVALID, "'%.*s' is not an absolute IRI", TEXT_SHOWN(iri));
}

static hence_status resolve_literal(struct reader *reader, const hence_term *given,
                                    struct term *term)
{
    if (utf8_valid_prefix(term->text) < term->text.size) {
        return FAIL(HENCE_INVALID, "a literal is not UTF-8");
    }
    if (given->language) {
        *term = term_tagged(term->text, text_of(given->language));
        return is_language_tag(term->language)
                   ? HENCE_OK
                   : FAIL(HENCE_INVALID, "'%s' is not a language tag", given->language);
    }
    *term = term_literal(term->text, ID_XSD_STRING);
    if (!given->datatype) {
        return HENCE_OK;
    }
    TRY(check_iri(text_of(given->datatype)));
    return dictionary_iri(reader, text_of(given->datatype), &term->datatype);
}

/* In a removal, a term that the store lacks gives ID_NONE. */
static hence_status resolve(struct reader *reader, const hence_term *given, unsigned column,
                            bool removal, term_id *id)
{
    static const char *const places[] = {"subject", "predicate", "object", "graph"};
    struct term term =
        term_iri((struct text){given->text ? given->text : "", given->text ? given->text_size : 0});
    /* The dictionary would refuse it too, but only after copying it. */
    if (term.text.size >> 30) {
        return FAIL(HENCE_LIMIT, "a term is longer than the limit of 1 GiB");
    }
    if (given->kind == HENCE_BLANK && column != COLUMN_P) {
        term.kind = TERM_BLANK;
        TRY(dictionary_find(reader, &term, id));
        return *id || removal ? HENCE_OK
                              : FAIL(HENCE_NOT_FOUND, "the store has no blank node _:%.*s",
                                     TEXT_SHOWN(term.text));
    }
    if (given->kind != HENCE_IRI && (given->kind != HENCE_LITERAL || column != COLUMN_O)) {
        return FAIL(HENCE_INVALID, "a fact's %s cannot be that kind of term", places[column]);
    }
    TRY(given->kind == HENCE_IRI ? check_iri(term.text) : resolve_literal(reader, given, &term));
    return removal ? dictionary_find(reader, &term, id) : dictionary_add(reader, &term, id);
}

static hence_status change_fact(struct txn *txn, const hence_fact *fact, bool removal)
{
    const hence_term *const terms[] = {&fact->subject, &fact->predicate, &fact->object,
                                       &fact->graph};
    const table_id table = fact->graph.kind == HENCE_UNBOUND ? TABLE_TRIPLES : TABLE_QUADS;
    term_id tuple[COUNT_OF(terms)] = {0};
    bool known = true;
    for (unsigned column = 0; column < (table == TABLE_QUADS ? 4U : 3U); column++) {
        TRY(resolve(&txn->reader, terms[column], column, removal, &tuple[column]));
        known &= tuple[column] != ID_NONE;
    }
    txn->absent_removals += !known;
    return known ? txn_change_fact(txn, removal, table, tuple) : HENCE_OK;
}

hence_status hence_add_fact(hence_txn *txn, const hence_fact *fact)
{
    API_TRY(handle_start_change(txn));
    return api_status(handle_end_change(txn, change_fact(&txn->txn, fact, false)));
}

hence_status hence_remove_fact(hence_txn *txn, const hence_fact *fact)
{
    API_TRY(handle_start_change(txn));
    return api_status(handle_end_change(txn, change_fact(&txn->txn, fact, true)));
}

hence_status hence_new_blank(hence_txn *txn, hence_term *blank)
{
    API_TRY(handle_start_change(txn));
    struct term term;
    arena_reset(&txn->label);
    API_TRY(
        handle_end_change(txn, dictionary_term(&txn->txn.reader, dictionary_new_blank(&txn->txn),
                                               &txn->label, &term)));
    *blank = (hence_term){.kind = HENCE_BLANK, .text = term.text.data, .text_size = term.text.size};
    return HENCE_OK;
}
