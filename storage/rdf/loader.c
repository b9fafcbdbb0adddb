#include "storage/rdf/loader.h"

#include "storage/rdf/iri.h"
#include "storage/store/changes.h"

static hence_status set_base(struct loader *loader)
{
    const hence_input *input = loader->input;
    struct buffer own = {0};
    if (input->path && !input->text) {
        iri_of_path(strcmp(input->path, "-") == 0 ? "." : input->path, &own);
    }
    hence_status status = buffer_status(&own);
    status = status == HENCE_OK ? prefixes_set_base(&loader->prefixes, buffer_view(&own)) : status;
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
                              .prefixes = {.txn = txn, .remember = !removal}};
    control_phase(&txn->control, "reading");
    TRY(set_base(loader));
    if (input->graph) {
        if (!iri_is_absolute(text_of(input->graph))) {
            return FAIL(HENCE_INVALID, "the graph name '%s' is not an absolute IRI", input->graph);
        }
        TRY(dictionary_iri(&txn->reader, text_of(input->graph), &loader->graph));
    }
    return txn_set_direction(txn, removal);
}

hence_status loader_finish(struct loader *loader)
{
    return control_check(&loader->txn->control);
}

void loader_free(struct loader *loader)
{
    prefixes_free(&loader->prefixes);
    textmap_free(&loader->labels);
}

term_id loader_new_blank(struct loader *loader)
{
    return loader->removal
               ? id_make(TAG_BLANK, loader->txn->catalog.header.next_blank + loader->placeholders++)
               : dictionary_new_blank(loader->txn);
}

hence_status loader_blank(struct loader *loader, struct text label, term_id *id)
{
    size_t number = 0;
    TRY(textmap_add(&loader->labels, label, &number));
    uint64_t *node = &loader->labels.entries.items[number].value;
    if (!*node && loader->removal) {
        TRY(dictionary_find(&loader->txn->reader, &(struct term){.kind = TERM_BLANK, .text = label},
                            node));
    }
    *id = *node = *node ? *node : loader_new_blank(loader);
    return HENCE_OK;
}

hence_status loader_fact(struct loader *loader, table_id table, const term_id *tuple)
{
    for (unsigned i = 0; i < txn_table(loader->txn, table)->arity; i++) {
        if (tuple[i] == ID_NONE) {
            loader->txn->absent_removals++;
            return HENCE_OK;
        }
    }
    return txn_change_fact(loader->txn, loader->removal, table, tuple);
}

hence_status loader_triple(struct loader *loader, const term_id triple[static 3], term_id graph)
{
    const term_id quad[] = {triple[0], triple[1], triple[2], graph ? graph : loader->graph};
    return loader_fact(loader, quad[COLUMN_G] ? TABLE_QUADS : TABLE_TRIPLES, quad);
}
