/* Imports are never fetched. They are checked when a transaction's changes are applied, so that the
 * order of its files does not matter. An ENTRY_ONTOLOGY with no data names an ontology that was
 * loaded from functional syntax; one with data is an import that awaits the check. */
#include "reasoner/evaluate/expr/builtin.h"
#include "reasoner/languages/owl/owl.h"
#include "storage/transaction/scan.h"

enum {
    MOST_WARNINGS = 20
};

struct import {
    struct text iri;
    struct text place;
};

struct audit {
    struct txn *txn;
    struct arena arena;
    VECTOR(struct import) imports;
    id_list objects;
};

hence_status owl_note_ontology(struct txn *txn, struct text iri, bool removal)
{
    return removal ? status_allow(entry_delete(txn, ENTRY_ONTOLOGY, iri), STATUS_ABSENT)
                   : entry_put(txn, &(struct entry){.kind = ENTRY_ONTOLOGY, .name = iri});
}

static hence_status has_entry(struct txn *txn, struct text iri, bool *has)
{
    struct arena arena = {0};
    struct entry entry;
    const hence_status status = entry_get(txn, ENTRY_ONTOLOGY, iri, &arena, &entry);
    arena_free(&arena);
    *has = status == HENCE_OK;
    return status_allow(status, STATUS_ABSENT);
}

hence_status owl_note_import(struct txn *txn, struct text iri, const char *place)
{
    bool known = false;
    TRY(has_entry(txn, iri, &known));
    const struct entry entry = {.kind = ENTRY_ONTOLOGY, .name = iri, .data = text_of(place)};
    return known ? HENCE_OK : entry_put(txn, &entry);
}

static hence_status find_iri(struct txn *txn, struct text iri, term_id *id)
{
    const struct term term = term_iri(iri);
    return dictionary_find(&txn->reader, &term, id);
}

static hence_status add_object(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    (void)table;
    (void)arity;
    return VECTOR_PUSH(*(id_list *)context, tuple[COLUMN_O]);
}

/* Collects the objects of the explicit triples that match, in any graph. */
static hence_status find_objects(struct audit *audit, unsigned layers, term_id subject,
                                 term_id predicate, term_id object)
{
    const term_id pattern[] = {subject, predicate, object, ID_NONE};
    for (table_id table = TABLE_TRIPLES; predicate && table <= TABLE_QUADS; table++) {
        TRY(scan_each(&audit->txn->reader, table, layers, HENCE_FACTS_EXPLICIT, pattern, add_object,
                      &audit->objects));
    }
    return HENCE_OK;
}

static hence_status is_loaded(struct audit *audit, struct text iri, bool *loaded)
{
    term_id name = ID_NONE;
    term_id ontology = ID_NONE;
    term_id version = ID_NONE;
    TRY(find_iri(audit->txn, iri, &name));
    TRY(find_iri(audit->txn, TEXT(OWL "Ontology"), &ontology));
    TRY(find_iri(audit->txn, TEXT(OWL "versionIRI"), &version));
    audit->objects.count = 0;
    if (name && ontology) {
        TRY(find_objects(audit, LAYERS_NEW, name, ID_RDF_TYPE, ontology));
    }
    if (name) {
        TRY(find_objects(audit, LAYERS_NEW, ID_NONE, version, name));
    }
    *loaded = audit->objects.count > 0;
    return *loaded ? HENCE_OK : has_entry(audit->txn, iri, loaded);
}

static hence_status note_waiting(void *context, const struct entry *before,
                                 const struct entry *after)
{
    (void)before;
    struct audit *audit = context;
    struct import import;
    if (!after || after->kind != ENTRY_ONTOLOGY || after->data.size == 0) {
        return HENCE_OK;
    }
    TRY(text_copy(&audit->arena, after->name, &import.iri));
    TRY(text_copy(&audit->arena, after->data, &import.place));
    return VECTOR_PUSH(audit->imports, import);
}

static hence_status gather_imports(struct audit *audit)
{
    struct txn *txn = audit->txn;
    term_id imports = ID_NONE;
    if (entries_changed(&txn->entries, ENTRY_ONTOLOGY, ENTRY_ONTOLOGY)) {
        TRY(entry_each_change(txn, note_waiting, audit));
    }
    for (size_t i = 0; i < audit->imports.count; i++) {
        TRY(entry_delete(txn, ENTRY_ONTOLOGY, audit->imports.items[i].iri));
    }
    if (txn->asserted.count) {
        TRY(find_iri(txn, TEXT(OWL "imports"), &imports));
    }
    TRY(find_objects(audit, LAYER_ADDED, ID_NONE, imports, ID_NONE));
    struct keymap seen = {.key_words = 1};
    hence_status status = HENCE_OK;
    for (size_t i = 0, number = 0; i < audit->objects.count && status == HENCE_OK; i++) {
        status = keymap_add(&seen, &audit->objects.items[i], &number);
    }
    for (size_t i = 0; i < seen.count && status == HENCE_OK; i++) {
        struct term term;
        status = dictionary_term(&txn->reader, *keymap_key(&seen, i), &audit->arena, &term);
        if (status == HENCE_OK && term.kind == TERM_IRI) {
            status = VECTOR_PUSH(audit->imports, (struct import){term.text, TEXT("")});
        }
    }
    keymap_free(&seen);
    return status;
}

static hence_status check_imports(struct audit *audit)
{
    struct control *control = &audit->txn->control;
    size_t missing = 0;
    TRY(gather_imports(audit));
    for (size_t i = 0; i < audit->imports.count; i++) {
        const struct import *import = &audit->imports.items[i];
        bool loaded = false;
        TRY(control_check(control));
        TRY(is_loaded(audit, import->iri, &loaded));
        if (!loaded && ++missing <= MOST_WARNINGS) {
            control_warn(control,
                         "%sowl:imports names <%.*s>, which is not loaded; imports are not "
                         "followed, so load its file too",
                         import->place.data, TEXT_SHOWN(import->iri));
        }
    }
    if (missing > MOST_WARNINGS) {
        control_warn(control, "%zu more imported ontologies are not loaded",
                     missing - MOST_WARNINGS);
    }
    return HENCE_OK;
}

hence_status owl_check_imports(struct txn *txn)
{
    struct audit audit = {.txn = txn};
    const hence_status status = check_imports(&audit);
    arena_free(&audit.arena);
    free(audit.imports.items);
    free(audit.objects.items);
    return status;
}
