/* Checks the instances of each class against its signatures, module by module. */
#include "reasoner/evaluate/join/any_match.h"
#include "reasoner/languages/objectlogic/objectlogic.h"
#include "reasoner/languages/objectlogic/terms.h"
#include "storage/base/keymap.h"
#include "storage/transaction/scan.h"

#include <inttypes.h>

struct checking {
    struct txn *txn;
    const hence_check_options *options;
    struct prefixes prefixes;
    struct speller speller;
    struct arena arena;
    struct buffer message;
    struct textmap reported;

    /* The signature that is being checked. */
    const term_id *signature;
    unsigned parameters;
    term_id module;
    const term_id *bounds; /* The least, the most and the range. */
    table_id values;       /* Has the method's values, unless `has_values` is false. */
    bool has_values;
    struct keymap counts; /* Of one instance's values, by host, method and parameters. */
};

static table_id graph_table(const struct checking *self)
{
    return self->module ? TABLE_QUADS : TABLE_TRIPLES;
}

static hence_status say(struct checking *self, const char *before, term_id id)
{
    buffer_string(&self->message, before);
    return obl_spell(&self->speller, id, &self->message);
}

/* Starts a message with host[method(parameters)] */
static hence_status say_call(struct checking *self, const term_id *call)
{
    self->message.size = 0;
    TRY(say(self, "", call[0]));
    TRY(say(self, "[", call[1]));
    for (unsigned i = 0; i < self->parameters; i++) {
        TRY(say(self, i ? ", " : "(", call[2 + i]));
    }
    buffer_string(&self->message, self->parameters ? ")]" : "]");
    return self->module ? say(self, "@", self->module) : HENCE_OK;
}

/* A signature with several ranges has several rows, which share their other breaches. */
static hence_status report(struct checking *self)
{
    const size_t known = self->reported.entries.count;
    size_t number = 0;
    TRY(say(self, ", against the signature of ", self->signature[0]));
    TRY(textmap_add(&self->reported, buffer_view(&self->message), &number));
    if (number == known) {
        self->options->on_breach(self->options->context,
                                 self->reported.entries.items[number].key.data);
    }
    return HENCE_OK;
}

static hence_status belongs(struct checking *self, term_id id, term_id type, bool *found)
{
    struct reader *reader = &self->txn->reader;
    struct term name;
    struct term term;
    arena_reset(&self->arena);
    TRY(dictionary_term(reader, type, &self->arena, &name));
    TRY(dictionary_term(reader, id, &self->arena, &term));
    if (term.kind == TERM_LITERAL || obl_is_datatype(name.text)) {
        struct value value;
        value_of_term(&term, &value);
        *found = obl_has_datatype(&value, type, name.text);
    } else {
        *found = text_equal(name.text, TEXT(OWL "Thing"));
    }
    *found |= text_equal(name.text, TEXT(RDFS "Resource"));
    const term_id membership[] = {id, ID_RDF_TYPE, type, self->module};
    return *found ? HENCE_OK
                  : scan_each(reader, graph_table(self), LAYERS_NEW, HENCE_FACTS_ALL, membership,
                              note_any_match, found);
}

static hence_status check_value(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    (void)table;
    (void)arity;
    struct checking *self = context;
    size_t number = 0;
    TRY(keymap_add(&self->counts, tuple, &number));
    ++*keymap_value(&self->counts, number);
    for (unsigned i = 0; i <= self->parameters; i++) {
        const bool is_result = i == self->parameters;
        const term_id type = is_result ? self->bounds[2] : self->signature[2 + i];
        bool found = false;
        TRY(belongs(self, tuple[2 + i], type, &found));
        if (!found) {
            TRY(say_call(self, tuple));
            TRY(say(self, is_result ? " has the value " : " has the parameter ", tuple[2 + i]));
            TRY(say(self, ", which is no ", type));
            TRY(report(self));
        }
    }
    return HENCE_OK;
}

static hence_status check_count(struct checking *self, const term_id *call, int64_t count)
{
    for (int is_most = 0; is_most < 2; is_most++) {
        const int64_t bound = id_integer_value(self->bounds[is_most]);
        if (id_tag(self->bounds[is_most]) == TAG_INTEGER &&
            (is_most ? count > bound : count < bound)) {
            TRY(say_call(self, call));
            buffer_format(&self->message,
                          " has %" PRId64 " value%s, %s than the cardinality %" PRId64, count,
                          count == 1 ? "" : "s", is_most ? "more" : "fewer", bound);
            TRY(report(self));
        }
    }
    return HENCE_OK;
}

static hence_status check_instance(void *context, table_id table, unsigned arity,
                                   const term_id *tuple)
{
    (void)table;
    (void)arity;
    struct checking *self = context;
    term_id pattern[MAX_ARITY] = {tuple[COLUMN_S], self->signature[1]};
    size_t number = 0;
    pattern[self->parameters + 3] = self->module;
    keymap_clear(&self->counts);
    TRY(control_check(&self->txn->control));
    /* With parameters, only the ones that it has values for are counted. */
    if (!self->parameters) {
        TRY(keymap_add(&self->counts, pattern, &number));
    }
    if (self->has_values) {
        TRY(scan_each(&self->txn->reader, self->values, LAYERS_NEW, HENCE_FACTS_ALL, pattern,
                      check_value, self));
    }
    for (size_t i = 0; i < self->counts.count; i++) {
        TRY(check_count(self, keymap_key(&self->counts, i),
                        (int64_t)*keymap_value(&self->counts, i)));
    }
    return HENCE_OK;
}

static hence_status check_signature(void *context, table_id table, unsigned arity,
                                    const term_id *tuple)
{
    struct checking *self = context;
    const unsigned in_module =
        !text_equal(txn_table(self->txn, table)->name, TEXT(OBL_SIGNATURE_TABLE));
    if (arity < OBL_SIGNATURE_COLUMNS + in_module) {
        return HENCE_END;
    }
    self->signature = tuple;
    self->parameters = arity - OBL_SIGNATURE_COLUMNS - in_module;
    self->module = in_module ? tuple[arity - 1] : ID_NONE;
    self->bounds = tuple + 2 + self->parameters;
    self->values = graph_table(self);
    self->has_values =
        !self->parameters ||
        catalog_find_table(&self->txn->catalog,
                           in_module ? TEXT(OBL_METHOD_TABLE OBL_MODULE_MARK)
                                     : TEXT(OBL_METHOD_TABLE),
                           self->parameters + 3 + in_module, &self->values) == HENCE_OK;
    keymap_free(&self->counts);
    self->counts = (struct keymap){.key_words = 2 + self->parameters, .value_words = 1};
    const term_id instances[] = {ID_NONE, ID_RDF_TYPE, tuple[0], self->module};
    return scan_each(&self->txn->reader, graph_table(self), LAYERS_NEW, HENCE_FACTS_ALL, instances,
                     check_instance, self);
}

hence_status obl_check_signatures(struct txn *txn, const hence_check_options *options)
{
    struct checking self = {.txn = txn, .options = options, .prefixes = {.txn = txn}};
    self.speller = (struct speller){.reader = &txn->reader, .prefixes = &self.prefixes};
    hence_status status = prefixes_load_all(&self.prefixes);
    for (table_id table = 0; table < txn->catalog.tables.count && status == HENCE_OK; table++) {
        const struct text name = txn_table(txn, table)->name;
        if (text_equal(name, TEXT(OBL_SIGNATURE_TABLE)) ||
            text_equal(name, TEXT(OBL_SIGNATURE_TABLE OBL_MODULE_MARK))) {
            status = scan_each(&txn->reader, table, LAYERS_NEW, HENCE_FACTS_ALL, NULL,
                               check_signature, &self);
        }
    }
    keymap_free(&self.counts);
    textmap_free(&self.reported);
    buffer_free(&self.message);
    arena_free(&self.arena);
    speller_free(&self.speller);
    prefixes_free(&self.prefixes);
    return status;
}
