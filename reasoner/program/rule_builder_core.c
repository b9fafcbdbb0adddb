#include "reasoner/program/rule_builder_core.h"

#include <inttypes.h>
#include <stdio.h>

enum {
    NAME_SIZE = 96
};

hence_status rule_builder_variable(struct rule_builder *builder, struct text name,
                                   uint32_t *variable)
{
    if (builder->variable_count == MAX_RULE_VARIABLES) {
        return FAIL(HENCE_LIMIT, "a rule may have at most %d variables", MAX_RULE_VARIABLES);
    }
    *variable = builder->variable_count;
    if (name.size == 0) {
        char numbered[NAME_SIZE];
        (void)snprintf(numbered, sizeof numbered, "_%" PRIu32, *variable);
        TRY(text_copy(builder->arena, text_of(numbered), &name));
    }
    return ARENA_PUSH(builder->arena, builder->names, builder->variable_count, name);
}

hence_status rule_builder_atom(struct rule_builder *builder, table_id table,
                               const struct argument *arguments, size_t count, struct atom *atom)
{
    *atom = (struct atom){.table = table, .arity = (unsigned)count};
    TRY(ARENA_NEW(builder->arena, atom->arguments, count));
    memcpy(atom->arguments, arguments, count * sizeof *arguments);
    return HENCE_OK;
}

hence_status rule_builder_hidden_table(struct rule_builder *builder, const char *role,
                                       struct digest owner, size_t arity, table_id *table)
{
    char name[NAME_SIZE];
    (void)snprintf(name, sizeof name, "%s%s %016" PRIx64 "%016" PRIx64, HIDDEN_TABLE_MARK, role,
                   owner.high, owner.low);
    return catalog_table(&builder->txn->catalog, text_of(name), (unsigned)arity, table);
}

hence_status rule_builder_add(struct rule_builder *builder, struct body *body,
                              struct literal literal)
{
    if (body->count == MAX_BODY_LITERALS) {
        return FAIL(HENCE_LIMIT, "a rule's body may have at most %d parts", MAX_BODY_LITERALS);
    }
    return ARENA_PUSH(builder->arena, body->literals, body->count, literal);
}

hence_status rule_builder_rule(struct rule_builder *builder, const struct atom *heads,
                               size_t head_count, struct body body)
{
    struct rule rule = {.head_count = head_count, .body = body};
    if (head_count == 0) {
        return HENCE_OK;
    }
    TRY(ARENA_NEW(builder->arena, rule.heads, head_count));
    memcpy(rule.heads, heads, head_count * sizeof *heads);
    return ARENA_PUSH(builder->arena, builder->rules, builder->rule_count, rule);
}

hence_status rule_builder_finished_rule(struct rule_builder *builder, struct rule rule)
{
    ASSERT(rule.head_count > 0 && rule.names);
    return ARENA_PUSH(builder->arena, builder->rules, builder->rule_count, rule);
}

struct unit rule_builder_unit(struct rule_builder *builder, const char *language, struct text text)
{
    for (size_t i = 0; i < builder->rule_count; i++) {
        if (!builder->rules[i].names) {
            builder->rules[i].names = builder->names;
            builder->rules[i].variable_count = builder->variable_count;
        }
    }
    return (struct unit){.kind = ENTRY_RULE,
                         .text = text,
                         .language = text_of(language),
                         .rules = builder->rules,
                         .rule_count = builder->rule_count};
}
