#include "storage/formats/loading/loader.h"

#include "storage/formats/io/unpack.h"
#include "storage/formats/terms/spell.h"
#include "storage/formats/terms/syntax.h"
#include "storage/transaction/changes.h"
#include "storage/values/iri.h"
#include "storage/values/value.h"

#include <inttypes.h>

static hence_status set_base(struct loader *loader)
{
    const hence_input *input = loader->input;
    struct buffer own = {0};
    if (input->path && !input->text) {
        iri_of_path(strcmp(input->path, "-") == 0 ? "." : input->path, &own);
        /* Packing a file does not change what it says. */
        own.size = name_without_packing(buffer_view(&own)).size;
    }
    hence_status status = buffer_status(&own);
    if (status == HENCE_OK) {
        status = prefixes_set_base(&loader->prefixes, buffer_view(&own));
    }
    buffer_free(&own);
    return status == HENCE_OK && input->base
               ? prefixes_set_base(&loader->prefixes, text_of(input->base))
               : status;
}

hence_status loader_start(struct loader *loader, struct txn *txn, const hence_input *input,
                          bool removal)
{
    *loader = (struct loader){.txn = txn,
                              .input = input,
                              .name = input_name(input),
                              .removal = removal,
                              .comment_mark = "#",
                              .labels = labels_empty(&txn->control),
                              .blank_facts = blank_facts_empty(&txn->control),
                              .prefixes = {.txn = txn, .remember = !removal}};
    control_phase(&txn->control, "reading");
    TRY(set_base(loader));
    const struct text base = loader->prefixes.base;
    if (base.size && (!iri_is_absolute(base) || !is_clean_iri(base))) {
        return FAIL(HENCE_INVALID, "the base '%.*s' is not an absolute IRI", TEXT_SHOWN(base));
    }
    if (input->graph) {
        if (!iri_is_absolute(text_of(input->graph)) || !is_clean_iri(text_of(input->graph))) {
            return FAIL(HENCE_INVALID, "the graph name '%s' is not an absolute IRI", input->graph);
        }
        TRY(dictionary_iri(&txn->reader, text_of(input->graph), &loader->graph));
    }
    return txn_set_direction(txn, removal);
}

static hence_status warn_of_ill_typed(struct loader *loader)
{
    struct speller speller = {.reader = &loader->txn->reader};
    struct buffer first = {0};
    const hence_status status = spell_id(&speller, loader->first_ill_typed, &first);
    if (status == HENCE_OK) {
        control_warn(&loader->txn->control,
                     "%s: %" PRIu64 " ill-typed %s loaded as written, such as %.*s", loader->name,
                     loader->ill_typed, loader->ill_typed == 1 ? "literal was" : "literals were",
                     TEXT_SHOWN(buffer_view(&first)));
    }
    buffer_free(&first);
    speller_free(&speller);
    return status;
}

hence_status loader_finish(struct loader *loader)
{
    if (loader->ill_typed) {
        TRY(warn_of_ill_typed(loader));
    }
    if (loader->rejected) {
        control_warn(&loader->txn->control, "%s: %" PRIu64 " malformed %s skipped", loader->name,
                     loader->rejected, loader->rejected == 1 ? "statement was" : "statements were");
    }
    TRY(blank_facts_remove(loader->txn, &loader->blank_facts));
    return control_check(&loader->txn->control);
}

void loader_free(struct loader *loader)
{
    prefixes_free(&loader->prefixes);
    keymap_free(&loader->labels);
    blank_facts_free(&loader->blank_facts);
}

term_id loader_new_blank(struct loader *loader)
{
    return loader->removal ? placeholder_id(loader->placeholders++)
                           : dictionary_new_blank(loader->txn);
}

hence_status loader_blank(struct loader *loader, struct text label, term_id *id)
{
    term_id *node = NULL;
    TRY(labels_node(&loader->labels, label, &node));
    if (!*node && loader->removal) {
        TRY(dictionary_find(&loader->txn->reader, &(struct term){.kind = TERM_BLANK, .text = label},
                            node));
        if (*node) {
            TRY(blank_facts_name(&loader->blank_facts, *node));
        }
    }
    *id = *node = *node ? *node : loader_new_blank(loader);
    return HENCE_OK;
}

void loader_count_ill_typed(struct loader *loader, term_id literal)
{
    loader->first_ill_typed = loader->ill_typed++ ? loader->first_ill_typed : literal;
}

static hence_status check_type(struct loader *loader, term_id id)
{
    char space[INLINE_TEXT_SIZE];
    struct term term = {0};
    if (id_tag(id) == TAG_DATE) {
        term_of_inline(id, space, &term);
    } else if (id_tag(id) == TAG_DICTIONARY && id >= ID_FIRST_FREE) {
        struct text encoded;
        TRY(dictionary_encoded(&loader->txn->reader, id, &encoded));
        struct decoder body = {.rest = text_after(encoded, 1)};
        term.datatype = encoded.data[0] == MARK_TYPED ? decoder_varint(&body) : ID_NONE;
        term.text = body.rest;
    }
    if (term.datatype && !literal_is_valid(term.text, term.datatype)) {
        loader_count_ill_typed(loader, id);
    }
    return HENCE_OK;
}

static hence_status remove_fact(struct loader *loader, table_id table, const term_id *tuple)
{
    const unsigned arity = txn_table(loader->txn, table)->arity;
    bool unknown = false;
    for (unsigned i = 0; i < arity; i++) {
        if (is_placeholder(tuple[i])) {
            return blank_facts_add(&loader->txn->control, &loader->blank_facts, table, arity,
                                   tuple);
        }
        unknown |= tuple[i] == ID_NONE;
    }
    loader->txn->absent_removals += unknown;
    return unknown ? HENCE_OK : txn_change_fact(loader->txn, true, table, tuple);
}

hence_status loader_fact(struct loader *loader, table_id table, const term_id *tuple)
{
    if (loader->removal) {
        return remove_fact(loader, table, tuple);
    }
    for (unsigned i = 0; i < txn_table(loader->txn, table)->arity; i++) {
        TRY(check_type(loader, tuple[i]));
    }
    return txn_change_fact(loader->txn, false, table, tuple);
}

hence_status loader_triple(struct loader *loader, const term_id triple[static 3], term_id graph)
{
    const term_id quad[] = {triple[0], triple[1], triple[2], graph ? graph : loader->graph};
    return loader->redirect
               ? loader->redirect(loader->redirect_context, quad)
               : loader_fact(loader, quad[COLUMN_G] ? TABLE_QUADS : TABLE_TRIPLES, quad);
}

hence_status loader_reject(struct loader *loader, struct text statement)
{
    loader->rejected++;
    struct buffer entry = {0};
    buffer_format(&entry, "%s %s\n", loader->comment_mark, hence_error());
    control_warn(&loader->txn->control, "%s", hence_error());
    while (statement.size && (uint8_t)statement.data[statement.size - 1] == '\n') {
        statement.size--;
    }
    buffer_text(&entry, statement);
    buffer_char(&entry, '\n');
    const hence_sink sink = loader->input->rejects;
    const hence_status status = sink.write ? buffer_drain(&entry, sink) : HENCE_OK;
    buffer_free(&entry);
    return status;
}
