/* Which variable a name stands for. A formula's free variables are declared before it is
 * translated, so whatever is made during a negation is local to it. */
#include "reasoner/languages/objectlogic/translate.h"

/* The quantifiers around a node. */
struct shadow {
    const struct obl_node *quantifier;
    const struct shadow *outer;
};

static const struct obl_binding *look_up(const struct obl_translation *self, struct text name)
{
    for (size_t i = self->scope_count; name.size && i-- > self->scope_floor;) {
        if (text_equal(self->scope[i].name, name)) {
            return &self->scope[i];
        }
    }
    return NULL;
}

static hence_status make_variable(struct obl_translation *self, const struct obl_node *node,
                                  uint32_t *variable)
{
    TRY(rule_builder_variable(&self->builder, node->name, variable));
    const size_t offset = self->unfolded ? self->call_offset : node->offset;
    return ARENA_PUSH(self->builder.arena, self->declared, self->declared_count,
                      (struct obl_binding){node->name, *variable, offset});
}

hence_status obl_declare(struct obl_translation *self, const struct obl_node *variable)
{
    struct obl_binding binding = {.name = variable->name, .offset = variable->offset};
    TRY(make_variable(self, variable, &binding.variable));
    return ARENA_PUSH(self->builder.arena, self->scope, self->scope_count, binding);
}

hence_status obl_variable(struct obl_translation *self, const struct obl_node *node,
                          uint32_t *variable)
{
    const struct obl_binding *binding = look_up(self, node->name);
    *variable = binding ? binding->variable : 0;
    return binding ? HENCE_OK : make_variable(self, node, variable);
}

static bool is_shadowed(const struct shadow *shadow, struct text name)
{
    for (; shadow; shadow = shadow->outer) {
        for (size_t i = 0; i + 1 < shadow->quantifier->count; i++) {
            if (text_equal(shadow->quantifier->children[i].name, name)) {
                return true;
            }
        }
    }
    return false;
}

static hence_status declare_under(struct obl_translation *self, const struct obl_node *node,
                                  const struct shadow *shadow, struct variable_set *known)
{
    if (node->kind == OBL_VARIABLE && node->name.size && !is_shadowed(shadow, node->name)) {
        const struct obl_binding *binding = look_up(self, node->name);
        if (!binding) {
            return obl_declare(self, node);
        }
        return known ? rule_builder_include(&self->builder, known, binding->variable) : HENCE_OK;
    }
    if (node->kind == OBL_EXIST || node->kind == OBL_FORALL) {
        return declare_under(self, obl_last(node), &(struct shadow){node, shadow}, known);
    }
    /* Keys come before the aggregate's result in a query's answers. */
    if (node->kind == OBL_COMPARISON && obl_last(node)->kind == OBL_AGGREGATE) {
        TRY(declare_under(self, obl_last(node), shadow, known));
    }
    const size_t skipped = node->kind == OBL_AGGREGATE;
    for (size_t i = skipped; i + skipped < node->count; i++) {
        TRY(declare_under(self, &node->children[i], shadow, known));
    }
    return HENCE_OK;
}

hence_status obl_declare_free(struct obl_translation *self, const struct obl_node *node,
                              struct variable_set *known)
{
    return node ? declare_under(self, node, NULL, known) : HENCE_OK;
}

hence_status obl_redeclare(struct obl_translation *self, const struct obl_node *node,
                           const struct variable_set *kept)
{
    if (node->kind == OBL_VARIABLE) {
        const struct obl_binding *binding = look_up(self, node->name);
        return binding && variable_set_has(kept, binding->variable) ? HENCE_OK
                                                                    : obl_declare(self, node);
    }
    for (size_t i = 0; i < node->count; i++) {
        TRY(obl_redeclare(self, &node->children[i], kept));
    }
    return HENCE_OK;
}
