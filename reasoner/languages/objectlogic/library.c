/* The store's ObjectLogic rules, read back from their texts. While any is on demand, a change of
 * rules translates them all again, so that the order of loading does not matter. */
#include "reasoner/languages/objectlogic/inheritance.h"
#include "reasoner/languages/objectlogic/objectlogic.h"
#include "reasoner/languages/objectlogic/translate.h"

#include <inttypes.h>

struct loading {
    struct txn *txn;
    struct arena *arena;
    bool only_on_demand;
    struct obl_library library;
};

static hence_status parse_unit(struct loading *self, struct obl_stored *rule)
{
    struct prefixes prefixes = {.txn = self->txn};
    struct obl_parser parser = {0};
    struct obl_node *module = NULL;
    TRY(ARENA_NEW(self->arena, module, 1));
    hence_status status = parser_start(&parser.parser, &obl_dialect, "<stored rule>",
                                       rule->unit.text, &prefixes, self->arena);
    while (status == HENCE_OK && rule->statement.kind != OBL_CLAUSE) {
        status = obl_parse_statement(&parser, module, &rule->statement);
        if (status == HENCE_OK) {
            status = lexer_next(&parser.parser.lexer);
        }
    }
    parser_free(&parser.parser);
    prefixes_free(&prefixes);
    return status;
}

static hence_status add_rule(void *context, const struct entry *entry)
{
    struct loading *self = context;
    struct obl_stored rule = {0};
    if (!obl_is_rule_entry(entry)) {
        return HENCE_OK;
    }
    TRY(unit_decode(self->txn, entry, self->arena, &rule.unit));
    if (self->only_on_demand && rule.unit.rule_count) {
        return HENCE_OK;
    }
    rule.on_demand = self->only_on_demand;
    TRY(parse_unit(self, &rule));
    return ARENA_PUSH(self->arena, self->library.rules, self->library.count, rule);
}

hence_status obl_library_load(struct txn *txn, struct arena *arena, bool only_on_demand,
                              struct obl_library *library)
{
    struct loading loading = {.txn = txn, .arena = arena, .only_on_demand = only_on_demand};
    TRY(entry_each(txn, ENTRY_RULE, false, add_rule, &loading));
    *library = loading.library;
    return HENCE_OK;
}

/* Stores the rule's translation, and sets `*grew` if it turns out to be on demand. */
static hence_status link_rule(struct txn *txn, struct arena *scratch, struct obl_library library,
                              struct obl_stored *rule, bool *grew)
{
    const struct unit *unit = &rule->unit;
    struct obl_translation translation = {.builder = {.txn = txn, .arena = scratch},
                                          .library = library,
                                          .owner = hash_digest(unit->text.data, unit->text.size)};
    arena_reset(scratch);
    hence_status status = obl_translate_rule(&translation, &rule->statement);
    if (status == HENCE_OK) {
        status = obl_replace_unit(&translation.builder, unit);
    }
    if (status == HENCE_INVALID || status == HENCE_LIMIT) {
        return FAIL(status, "%.*s:%" PRIu64 ":%" PRIu64 ": %s", TEXT_SHOWN(unit->file), unit->line,
                    unit->column, hence_error());
    }
    if (status == HENCE_OK && translation.on_demand && !rule->on_demand) {
        *grew = rule->on_demand = true;
        if (unit->rule_count) {
            control_warn(&txn->control,
                         "%.*s:%" PRIu64 ":%" PRIu64
                         ": this rule leaves a variable of a rule on demand "
                         "without a value, so it is on demand too, and derives no stored facts",
                         TEXT_SHOWN(unit->file), unit->line, unit->column);
        }
    }
    return status;
}

static hence_status link_all(struct txn *txn, struct arena *arena, struct arena *scratch)
{
    struct obl_library library;
    TRY(obl_library_load(txn, arena, false, &library));
    for (bool grew = true; grew;) {
        grew = false;
        for (size_t i = 0; i < library.count; i++) {
            TRY(link_rule(txn, scratch, library, &library.rules[i], &grew));
        }
    }
    return HENCE_OK;
}

hence_status obl_refresh_units(struct txn *txn)
{
    struct arena arena = {0};
    struct arena scratch = {0};
    struct loading demanded = {.txn = txn, .arena = &arena, .only_on_demand = true};
    hence_status status = HENCE_OK;
    if (entries_changed(&txn->entries, ENTRY_RULE, ENTRY_RULE)) {
        status = entry_each(txn, ENTRY_RULE, true, add_rule, &demanded);
        if (status == HENCE_OK) {
            status = entry_each(txn, ENTRY_RULE, false, add_rule, &demanded);
        }
    }
    if (status == HENCE_OK && demanded.library.count) {
        status = link_all(txn, &arena, &scratch);
    }
    if (status == HENCE_OK) {
        status = obl_refresh_inheritance(txn, &arena);
    }
    arena_free(&scratch);
    arena_free(&arena);
    return status;
}
