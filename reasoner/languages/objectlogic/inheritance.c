/* The general rule, ?X:?D :- ?X:?C AND ?C::?D, makes every class depend on every other, so that no
 * rule could conclude one class from the negation of another. Where the program cannot be
 * stratified with it, there is one rule for each subclass statement in its place. */
#include "reasoner/languages/objectlogic/inheritance.h"

#include "reasoner/evaluate/join/any_match.h"
#include "reasoner/languages/objectlogic/objectlogic.h"
#include "reasoner/languages/objectlogic/terms.h"
#include "reasoner/program/program.h"
#include "storage/transaction/changes.h"
#include "storage/transaction/scan.h"

enum {
    MEMBER,
    LOWER,
    UPPER,
    MODULE
};

struct inheritance {
    struct rule_builder *builder;
    term_id subclass;
};

bool obl_is_rule_entry(const struct entry *entry)
{
    struct decoder header = {.rest = entry->data};
    return text_equal(decoder_sized(&header), TEXT(OBL_FORMAT)) &&
           !text_equal(entry->name, TEXT(OBL_INHERITANCE_TEXT));
}

hence_status obl_replace_unit(struct rule_builder *builder, const struct unit *stored)
{
    struct unit unit = rule_builder_unit(builder, OBL_FORMAT, stored->text);
    unit.file = stored->file;
    unit.line = stored->line;
    unit.column = stored->column;
    TRY(entry_delete(builder->txn, ENTRY_RULE, unit.text));
    return unit_add(builder->txn, &unit);
}

static struct argument given_or(term_id constant, uint32_t variable)
{
    return constant ? constant_argument(constant) : variable_argument(variable);
}

/* What has `property` to a class has it to the superclass. `link` is a pattern of the table. */
static hence_status add_step(struct inheritance *self, term_id property, table_id table,
                             const term_id *link)
{
    struct rule_builder *builder = self->builder;
    const struct argument member = variable_argument(MEMBER);
    const struct argument lower = given_or(link[COLUMN_S], LOWER);
    const struct argument upper = given_or(link[COLUMN_O], UPPER);
    const struct argument module = given_or(table == TABLE_QUADS ? link[COLUMN_G] : 0, MODULE);
    const struct argument triples[][3] = {{member, constant_argument(property), upper},
                                          {member, constant_argument(property), lower},
                                          {lower, constant_argument(self->subclass), upper}};
    struct literal literals[COUNT_OF(triples)] = {0};
    struct body body = {0};
    for (size_t i = 0; i < COUNT_OF(triples); i++) {
        TRY(atom_of_triple(builder->arena, triples[i], table == TABLE_QUADS ? &module : NULL,
                           &literals[i].atom));
        if (i) {
            TRY(rule_builder_add(builder, &body, literals[i]));
        }
    }
    return rule_builder_rule(builder, &literals[0].atom, 1, body);
}

static hence_status start(struct inheritance *self, struct rule_builder *builder, bool general)
{
    static const char *const names[] = {"X", "C", "D", "M"};
    const term_id any[COLUMN_G + 1] = {0};
    *self = (struct inheritance){.builder = builder};
    TRY(dictionary_iri(&builder->txn->reader, TEXT(OBL_SUBCLASS_OF), &self->subclass));
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        uint32_t variable = 0;
        TRY(rule_builder_variable(builder, text_of(names[i]), &variable));
    }
    for (table_id table = TABLE_TRIPLES; table <= TABLE_QUADS; table++) {
        if (general) {
            TRY(add_step(self, ID_RDF_TYPE, table, any));
        }
        TRY(add_step(self, self->subclass, table, any));
    }
    return HENCE_OK;
}

hence_status obl_inheritance_unit(struct rule_builder *builder, struct unit *unit)
{
    struct inheritance inheritance;
    TRY(start(&inheritance, builder, true));
    *unit = rule_builder_unit(builder, OBL_FORMAT, TEXT(OBL_INHERITANCE_TEXT));
    return HENCE_OK;
}

static hence_status add_stated(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    (void)arity;
    return add_step(context, ID_RDF_TYPE, table, tuple);
}

static hence_status add_derivable(void *context, const struct entry *entry)
{
    struct inheritance *self = context;
    struct unit unit = {0};
    if (!text_equal(entry->name, TEXT(OBL_INHERITANCE_TEXT))) {
        TRY(unit_decode(self->builder->txn, entry, self->builder->arena, &unit));
    }
    for (size_t i = 0; i < unit.rule_count; i++) {
        for (size_t j = 0; j < unit.rules[i].head_count; j++) {
            const struct atom *head = &unit.rules[i].heads[j];
            term_id link[MAX_ARITY];
            atom_pattern(head, link);
            if (table_is_graph(head->table) &&
                (!link[COLUMN_P] || link[COLUMN_P] == self->subclass)) {
                TRY(add_step(self, ID_RDF_TYPE, head->table, link));
            }
        }
    }
    return HENCE_OK;
}

/* Visits the explicit triples of a property, in all graphs. */
static hence_status each_triple(struct txn *txn, struct text property, unsigned layers,
                                tuple_visitor *visit, void *context)
{
    term_id pattern[COLUMN_G + 1] = {0};
    const struct term iri = term_iri(property);
    TRY(dictionary_find(&txn->reader, &iri, &pattern[COLUMN_P]));
    for (table_id table = TABLE_TRIPLES; pattern[COLUMN_P] && table <= TABLE_QUADS; table++) {
        TRY(scan_each(&txn->reader, table, layers, HENCE_FACTS_EXPLICIT, pattern, visit, context));
    }
    return HENCE_OK;
}

/* HENCE_INVALID if the program cannot be stratified with it. */
static hence_status try_general(struct txn *txn, struct arena *arena, const struct unit *stored)
{
    struct rule_builder builder = {.txn = txn, .arena = arena};
    struct inheritance inheritance;
    struct program *program = NULL;
    TRY(start(&inheritance, &builder, true));
    TRY(obl_replace_unit(&builder, stored));
    const hence_status status = program_load(txn, false, &program);
    program_release(status == HENCE_OK ? program : NULL);
    return status;
}

hence_status obl_refresh_inheritance(struct txn *txn, struct arena *arena)
{
    const bool rules_changed = entries_changed(&txn->entries, ENTRY_RULE, ENTRY_AXIOM);
    bool has_new_links = false;
    struct entry entry;
    struct unit stored;
    hence_status status = entry_get(txn, ENTRY_RULE, TEXT(OBL_INHERITANCE_TEXT), arena, &entry);
    if (status != HENCE_OK) {
        return status_allow(status, STATUS_ABSENT);
    }
    TRY(unit_decode(txn, &entry, arena, &stored));
    /* Only the general form starts with a rule for instances. */
    if (!rules_changed && stored.rules->heads->arguments[COLUMN_P].constant != ID_RDF_TYPE) {
        TRY(each_triple(txn, TEXT(OBL_SUBCLASS_OF), LAYER_ADDED, note_any_match, &has_new_links));
    }
    status = rules_changed || has_new_links ? try_general(txn, arena, &stored) : HENCE_OK;
    if (status != HENCE_INVALID) {
        return status;
    }
    struct rule_builder builder = {.txn = txn, .arena = arena};
    struct inheritance inheritance;
    TRY(start(&inheritance, &builder, false));
    TRY(each_triple(txn, TEXT(OBL_SUBCLASS_OF), LAYERS_NEW, add_stated, &inheritance));
    TRY(entry_each(txn, ENTRY_RULE, false, add_derivable, &inheritance));
    TRY(entry_each(txn, ENTRY_AXIOM, false, add_derivable, &inheritance));
    return obl_replace_unit(&builder, &stored);
}

hence_status obl_record_classes(struct txn *txn, bool removal, const id_list *rows)
{
    table_id table = 0;
    if (rows->count == 0) {
        return HENCE_OK;
    }
    TRY(catalog_table(&txn->catalog, TEXT(OBL_CLASSES_TABLE), COLUMN_G + 1, &table));
    if (removal) {
        TRY(txn_settle(txn));
    }
    const uint64_t absent = txn->absent_removals;
    for (size_t i = 0; i < rows->count; i += COLUMN_G + 1) {
        TRY(txn_change_fact(txn, removal, table, rows->items + i));
    }
    /* A record that is not there deserves no warning. */
    if (removal) {
        TRY(txn_settle(txn));
    }
    txn->absent_removals = removal ? absent : txn->absent_removals;
    return HENCE_OK;
}

static hence_status note_rule(void *context, const struct entry *entry)
{
    *(bool *)context |= obl_is_rule_entry(entry);
    return HENCE_OK;
}

hence_status obl_drop_idle_inheritance(struct txn *txn)
{
    bool is_needed = false;
    bool has_classes = false;
    TRY(entry_each(txn, ENTRY_RULE, false, note_rule, &is_needed));
    if (is_needed) {
        return HENCE_OK;
    }
    TRY(txn_settle(txn));
    /* A record outlives a triple that was removed in another language. */
    TRY(each_triple(txn, TEXT(RDF "type"), LAYERS_NEW, note_any_match, &has_classes));
    TRY(each_triple(txn, TEXT(OBL_SUBCLASS_OF), LAYERS_NEW, note_any_match, &has_classes));
    for (table_id table = 0; table < txn->catalog.tables.count; table++) {
        const struct text name = txn_table(txn, table)->name;
        if (text_starts(name, TEXT(OBL_SIGNATURE_TABLE)) ||
            (has_classes && text_equal(name, TEXT(OBL_CLASSES_TABLE)))) {
            TRY(scan_each(&txn->reader, table, LAYERS_NEW, HENCE_FACTS_EXPLICIT, NULL,
                          note_any_match, &is_needed));
        }
    }
    return is_needed ? HENCE_OK
                     : status_allow(entry_delete(txn, ENTRY_RULE, TEXT(OBL_INHERITANCE_TEXT)),
                                    STATUS_ABSENT);
}
