/* Delivers a file's facts and rules. */
#include "reasoner/languages/common/host.h"
#include "reasoner/languages/objectlogic/inheritance.h"
#include "reasoner/languages/objectlogic/objectlogic.h"
#include "reasoner/languages/objectlogic/translate.h"

struct reading {
    struct loader *loader;
    struct obl_parser parser;
    struct obl_node module;
    struct arena arena; /* Of one statement. */
    struct buffer text;
    bool inherits;
    id_list classes; /* For obl_record_classes(). */
};

static struct obl_translation new_translation(struct reading *self)
{
    return (struct obl_translation){.builder = {.txn = self->loader->txn, .arena = &self->arena}};
}

static hence_status locate(struct reading *self, const struct obl_translation *translation,
                           hence_status status)
{
    return status == HENCE_INVALID || status == HENCE_LIMIT
               ? LEXER_FAIL(status, &self->parser.parser.lexer, translation->error_offset, "%s",
                            hence_error())
               : status;
}

/* Takes ID_NONE for rdf:nil. */
static hence_status note_class(struct reading *self, const term_id quad[static COLUMN_G + 1])
{
    for (size_t i = 0; i <= COLUMN_G; i++) {
        TRY(VECTOR_PUSH(self->classes, quad[i] ? quad[i] : ID_RDF_NIL));
    }
    return HENCE_OK;
}

/* A directive that brings the unit keeps it, whatever other files are removed. */
static hence_status note_directive(struct reading *self)
{
    struct entry entry;
    const hence_status status =
        entry_get(self->loader->txn, ENTRY_RULE, TEXT(OBL_INHERITANCE_TEXT), &self->arena, &entry);
    TRY(status_allow(status, STATUS_ABSENT));
    return self->loader->removal || status == STATUS_ABSENT
               ? note_class(self, (const term_id[COLUMN_G + 1]){0})
               : HENCE_OK;
}

static hence_status deliver_inheritance(struct reading *self, size_t offset)
{
    struct rule_builder builder = new_translation(self).builder;
    struct unit unit;
    self->inherits = true;
    TRY(obl_inheritance_unit(&builder, &unit));
    return deliver_unit(self->loader, &self->parser.parser.lexer, offset, unit);
}

static hence_status deliver_rule(struct reading *self, const struct obl_statement *statement,
                                 struct obl_translation *translation)
{
    struct lexer *lexer = &self->parser.parser.lexer;
    struct txn *txn = self->loader->txn;
    self->text.size = 0;
    TRY(obl_print_rule(&txn->reader, statement, &self->text));
    *translation = new_translation(self);
    translation->owner = hash_digest(self->text.data, self->text.size);
    TRY(locate(self, translation, obl_translate_rule(translation, statement)));
    if (translation->on_demand && !self->loader->removal) {
        lexer_describe(lexer, statement->offset,
                       "this rule's body leaves a variable of its head without a value, so it is "
                       "on demand: it serves the ObjectLogic queries and rules that give one");
        control_warn(&txn->control, "%s", hence_error());
    }
    return deliver_unit(
        self->loader, lexer, statement->offset,
        rule_builder_unit(&translation->builder, OBL_FORMAT, buffer_view(&self->text)));
}

static hence_status deliver_facts(struct reading *self, const struct obl_statement *statement,
                                  struct obl_translation *translation)
{
    struct obl_target facts;
    TRY(locate(self, translation, obl_translate_head(translation, statement, &facts)));
    if (translation->declared_count) {
        return LEXER_FAIL(HENCE_INVALID, &self->parser.parser.lexer, translation->declared->offset,
                          "a fact may not have a variable, and this one has ?%.*s; with ':- true' "
                          "it is a rule on demand",
                          TEXT_SHOWN(translation->declared->name));
    }
    /* One with arithmetic in it is derived. */
    if (facts.body.count) {
        return deliver_rule(self, statement, translation);
    }
    term_id subclass = ID_NONE;
    if (translation->uses_classes) {
        TRY(dictionary_iri(&self->loader->txn->reader, TEXT(OBL_SUBCLASS_OF), &subclass));
    }
    for (size_t i = 0; i < facts.head_count; i++) {
        term_id tuple[MAX_ARITY] = {0};
        atom_pattern(&facts.heads[i], tuple);
        TRY(loader_fact(self->loader, facts.heads[i].table, tuple));
        if (subclass && table_is_graph(facts.heads[i].table) &&
            (tuple[COLUMN_P] == ID_RDF_TYPE || tuple[COLUMN_P] == subclass)) {
            TRY(note_class(self, tuple));
        }
    }
    return HENCE_OK;
}

static hence_status read_statement(struct reading *self)
{
    struct obl_translation translation = new_translation(self);
    struct obl_statement statement;
    TRY(obl_parse_statement(&self->parser, &self->module, &statement));
    if (statement.kind == OBL_CLAUSE) {
        TRY(statement.body ? deliver_rule(self, &statement, &translation)
                           : deliver_facts(self, &statement, &translation));
    }
    if (statement.kind == OBL_INHERITANCE) {
        TRY(note_directive(self));
    }
    if (statement.kind == OBL_INHERITANCE ||
        (translation.uses_classes && !self->inherits && !self->loader->removal)) {
        TRY(deliver_inheritance(self, statement.offset));
    }
    arena_reset(&self->arena);
    return lexer_next(&self->parser.parser.lexer);
}

hence_status obl_read(const struct host *host, struct loader *loader, struct text source)
{
    (void)host;
    struct reading self = {.loader = loader, .module = {.constant = loader->graph}};
    self.parser.module = loader->graph ? &self.module : NULL;
    hence_status status = parser_start(&self.parser.parser, &obl_dialect, loader->name, source,
                                       &loader->prefixes, &self.arena);
    while (status == HENCE_OK && self.parser.parser.lexer.token.kind != TOKEN_END) {
        status = read_statement(&self);
    }
    if (status == HENCE_OK) {
        status = obl_record_classes(loader->txn, loader->removal, &self.classes);
    }
    if (status == HENCE_OK && loader->removal) {
        status = obl_drop_idle_inheritance(loader->txn);
    }
    parser_free(&self.parser.parser);
    free(self.classes.items);
    buffer_free(&self.text);
    arena_free(&self.arena);
    return status;
}
