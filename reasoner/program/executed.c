#include "reasoner/program/executed.h"

#include "reasoner/program/rule_rewriter.h"
#include "reasoner/program/tested_aggregates.h"

static hence_status rewrite_nested(struct rule_rewriter *self, struct body_site site,
                                   bool in_negation);

static bool is_searched_by_groups(struct body_site site, const struct literal *aggregate)
{
    struct argument groups[MAX_ARITY];
    size_t others = 0;
    for (size_t i = 0; i < site.body->count; i++) {
        const struct literal *literal = &site.body->literals[i];
        others +=
            literal != aggregate && (literal->kind == LITERAL_ATOM || literal_is_nested(literal));
    }
    for (size_t i = 0; i < aggregate->variable_count; i++) {
        groups[i] = variable_argument(aggregate->variables[i]);
    }
    return site_always_binds(site, others, groups, aggregate->variable_count);
}

static hence_status replace_aggregate(struct rule_rewriter *self, struct literal *aggregate,
                                      bool has_one_index)
{
    const struct aggregation *aggregation = NULL;
    TRY(rewrite_nested(self, (struct body_site){.body = &aggregate->body}, false));
    TRY(store_aggregate(self, aggregate, has_one_index, &aggregation));
    *aggregate = (struct literal){
        .kind = LITERAL_ATOM, .atom = aggregation->results, .written = aggregate->written};
    return HENCE_OK;
}

/* Gives the site a body of its own, with the aggregates and negations rewritten from the inside
 * out. Aggregates go first, since a comparison may be with their results. */
static hence_status rewrite_nested(struct rule_rewriter *self, struct body_site site,
                                   bool in_negation)
{
    const struct literal *written = site.body->literals;
    struct literal *literals = NULL;
    TRY(ARENA_NEW(self->builder.arena, literals, site.body->count));
    for (size_t i = 0; i < site.body->count; i++) {
        literals[i] = written[i];
        literals[i].written = &written[i];
    }
    site.body->literals = literals;
    if (site.head_count) {
        TRY(group_tested_aggregates(self, site));
        literals = site.body->literals;
    }
    for (size_t i = 0; i < site.body->count; i++) {
        if (literals[i].kind == LITERAL_AGGREGATE && aggregate_can_be_stored(&literals[i])) {
            TRY(replace_aggregate(self, &literals[i],
                                  !in_negation && is_searched_by_groups(site, &literals[i])));
        }
    }
    for (size_t i = 0; i < site.body->count; i++) {
        if (literals[i].kind == LITERAL_NEGATION) {
            TRY(rewrite_nested(self, (struct body_site){.body = &literals[i].body}, true));
            TRY(compare_with_extremes(self, in_negation ? NULL : site.body, &literals[i]));
        }
    }
    return HENCE_OK;
}

/* A quick test that most rules fail. */
static bool may_need_helpers(const struct body *body, bool in_negation)
{
    for (size_t i = 0; i < body->count; i++) {
        const struct literal *literal = &body->literals[i];
        const bool may =
            literal->kind == LITERAL_NEGATION
                ? may_need_helpers(&literal->body, true)
                : literal->kind != LITERAL_ATOM && (in_negation || literal->kind != LITERAL_FILTER);
        if (may) {
            return true;
        }
    }
    return false;
}

/* `rule` starts as a copy of the written one, and stays so if it needs no helper. */
static hence_status rewrite_rule(struct rule_rewriter *self, struct rule *rule)
{
    const size_t units = self->executed->units.count;
    struct body body = rule->body;
    const struct body_site site = {&body, rule->heads, rule->head_count};
    for (uint32_t i = 0, variable = 0; i < rule->variable_count; i++) {
        TRY(rule_builder_variable(&self->builder, rule->names[i], &variable));
    }
    TRY(rewrite_nested(self, site, false));
    TRY(index_computed_values(self, site));
    if (self->executed->units.count > units) {
        body.literals->written_rule = self->rule;
        rule->body = body;
        rule->names = self->builder.names;
        rule->variable_count = self->builder.variable_count;
    }
    return HENCE_OK;
}

static hence_status copy_unit(struct arena *arena, const struct unit *unit, struct unit **copy)
{
    TRY(ARENA_NEW(arena, *copy, 1));
    **copy = *unit;
    (*copy)->rules = arena_copy(arena, unit->rules, unit->rule_count * sizeof *unit->rules);
    return (*copy)->rules ? HENCE_OK : HENCE_NO_MEMORY;
}

static hence_status rewrite_unit(struct txn *txn, struct program *executed, struct unit *unit)
{
    struct unit *own = unit;
    for (size_t i = 0; i < unit->rule_count; i++) {
        if (!may_need_helpers(&unit->rules[i].body, false)) {
            continue;
        }
        if (own == unit) {
            TRY(copy_unit(&executed->arena, unit, &own));
        }
        struct rule_rewriter self = {
            {txn, .arena = &executed->arena}, executed, unit, &unit->rules[i], unit->digests[i]};
        TRY(rewrite_rule(&self, &own->rules[i]));
        TRY(control_check(&txn->control));
    }
    return VECTOR_PUSH(executed->units, own);
}

hence_status executed_program_build(struct txn *txn, struct program *program)
{
    /* Equality has a rewriting of its own. */
    if (txn->catalog.header.equality) {
        return HENCE_OK;
    }
    TRY(program_new(&program->executed));
    struct program *executed = program->executed;
    for (size_t i = 0; i < program->units.count; i++) {
        TRY(rewrite_unit(txn, executed, program->units.items[i]));
    }
    if (executed->helper_tables.count == 0) {
        program_release(executed);
        program->executed = NULL;
        return HENCE_OK;
    }
    executed->is_part = program->is_part;
    return program_finish(executed, &txn->control);
}

bool executed_program_fits(const struct program *program, const struct catalog *catalog)
{
    const struct program *executed = executed_program(program);
    for (size_t i = 0; i < executed->helper_tables.count; i++) {
        const struct helper_table *table = &executed->helper_tables.items[i];
        if (table->id >= catalog->tables.count ||
            !text_equal(catalog->tables.items[table->id].name, table->name)) {
            return false;
        }
    }
    return true;
}

/* Goes through the tables or the parts, whichever are fewer. */
size_t executed_count_own(const struct program *executed, const struct tupleset *set)
{
    const struct keymap *tables = &executed->helper_table_ids;
    size_t count = set->count;
    if (tables->count < set->parts.count) {
        for (size_t i = 0; i < tables->count; i++) {
            const struct part *part = tupleset_part(set, (table_id)*keymap_key(tables, i), ID_NONE);
            count -= part ? part->count : 0;
        }
        return count;
    }
    for (size_t i = 0; i < set->parts.count; i++) {
        const struct part *part = &set->parts.items[i];
        const uint64_t table = part->name.table;
        count -= keymap_find(tables, &table) == KEYMAP_ABSENT ? 0 : part->count;
    }
    return count;
}
