/* Connectives and quantifiers, multiplied out to a choice of conjunctions. */
#include "reasoner/languages/objectlogic/translate.h"

enum {
    MOST_WORK = 1 << 20 /* In nodes visited and literals copied. */
};

static hence_status spend(struct obl_translation *self, size_t work)
{
    self->work += work;
    return self->work > MOST_WORK
               ? FAIL(HENCE_LIMIT, "this formula is too large once its alternatives are multiplied "
                                   "out; move a part of it into a rule of its own")
               : HENCE_OK;
}

hence_status obl_add_choice(struct obl_translation *self, struct obl_choices *choices,
                            struct body body)
{
    if (choices->count == OBL_MOST_CHOICES) {
        return FAIL(HENCE_LIMIT,
                    "a formula may have at most %d alternatives once they are multiplied out; move "
                    "a part of it into a rule of its own",
                    OBL_MOST_CHOICES);
    }
    return ARENA_PUSH(self->builder.arena, choices->items, choices->count, body);
}

static hence_status add_product(struct obl_translation *self, struct obl_choices left,
                                struct obl_choices right, struct obl_choices *product)
{
    for (size_t i = 0; i < left.count; i++) {
        for (size_t j = 0; j < right.count; j++) {
            struct body both = {0};
            TRY(spend(self, left.items[i].count + right.items[j].count));
            TRY(rule_builder_add_all(&self->builder, &both, &left.items[i]));
            TRY(rule_builder_add_all(&self->builder, &both, &right.items[j]));
            TRY(obl_add_choice(self, product, both));
        }
    }
    return HENCE_OK;
}

hence_status obl_restrict(struct obl_translation *self, struct obl_target *target,
                          struct obl_choices choices)
{
    if (choices.count == 1) {
        return rule_builder_add_all(&self->builder, &target->body, choices.items);
    }
    const struct obl_choices before = target->choices;
    const bool is_first = !target->has_choices;
    target->has_choices = true;
    target->choices = is_first ? choices : (struct obl_choices){0};
    return is_first ? HENCE_OK : add_product(self, before, choices, &target->choices);
}

hence_status obl_add_target(struct obl_translation *self, struct obl_choices *choices,
                            const struct obl_target *target)
{
    struct body body = target->body;
    return target->has_choices
               ? add_product(self, (struct obl_choices){&body, 1}, target->choices, choices)
               : obl_add_choice(self, choices, body);
}

hence_status obl_add_negation(struct obl_translation *self, struct body *body, struct body inner,
                              uint32_t first)
{
    struct literal negation = {.kind = LITERAL_NEGATION, .body = inner};
    if (inner.count == 0) {
        return rule_builder_filter(&self->builder, body, constant_expr(id_boolean(false)));
    }
    TRY(spend(self, (self->builder.variable_count - first) / 16));
    for (uint32_t i = first; i < self->builder.variable_count; i++) {
        TRY(ARENA_PUSH(self->builder.arena, negation.variables, negation.variable_count, i));
    }
    return rule_builder_add(&self->builder, body, negation);
}

/* Both or all of the nodes, each with its sign. */
static hence_status restrict_by(struct obl_translation *self, struct obl_target *target,
                                const struct obl_node *node, bool negated)
{
    struct obl_choices own = {0};
    TRY(obl_expand(self, node, negated, &own));
    return obl_restrict(self, target, own);
}

static hence_status expand_children(struct obl_translation *self, const struct obl_node *node,
                                    bool negated, struct obl_choices *choices)
{
    const bool needs_all = (node->kind == OBL_AND) != negated;
    struct obl_target all = {0};
    for (size_t i = 0; i < node->count; i++) {
        TRY(needs_all ? restrict_by(self, &all, &node->children[i], negated)
                      : obl_expand(self, &node->children[i], negated, choices));
    }
    return needs_all ? obl_add_target(self, choices, &all) : HENCE_OK;
}

static hence_status expand_arrow(struct obl_translation *self, const struct obl_node *from,
                                 const struct obl_node *to, bool negated,
                                 struct obl_choices *choices)
{
    if (!negated) {
        TRY(obl_expand(self, from, true, choices));
        return obl_expand(self, to, false, choices);
    }
    struct obl_target both = {0};
    TRY(restrict_by(self, &both, from, false));
    TRY(restrict_by(self, &both, to, true));
    return obl_add_target(self, choices, &both);
}

static hence_status expand_implication(struct obl_translation *self, const struct obl_node *node,
                                       bool negated, struct obl_choices *choices)
{
    const struct obl_node *sides = node->children;
    if (!text_equal(node->name, TEXT("<-->"))) {
        const bool backwards = text_equal(node->name, TEXT("<--"));
        return expand_arrow(self, &sides[backwards], &sides[!backwards], negated, choices);
    }
    for (int first_fails = 0; first_fails < 2; first_fails++) {
        struct obl_target both = {0};
        TRY(restrict_by(self, &both, &sides[0], first_fails));
        TRY(restrict_by(self, &both, &sides[1], first_fails != negated));
        TRY(obl_add_target(self, choices, &both));
    }
    return HENCE_OK;
}

/* EXIST ?X F, or for FORALL its opposite: EXIST ?X NOT F. */
static hence_status expand_witness(struct obl_translation *self, const struct obl_node *node,
                                   struct obl_choices *choices)
{
    const size_t scope_count = self->scope_count;
    const uint32_t first = self->builder.variable_count;
    for (size_t i = 0; i + 1 < node->count; i++) {
        TRY(obl_declare(self, &node->children[i]));
    }
    TRY(obl_expand(self, obl_last(node), node->kind == OBL_FORALL, choices));
    self->scope_count = scope_count;
    for (uint32_t i = first; i < self->builder.variable_count; i++) {
        TRY(rule_builder_include(&self->builder, &self->quantified, i));
    }
    return HENCE_OK;
}

static hence_status expand_positive(struct obl_translation *self, const struct obl_node *node,
                                    struct obl_choices *choices)
{
    if (node->kind == OBL_EXIST || node->kind == OBL_FORALL) {
        return expand_witness(self, node, choices);
    }
    if (node->kind == OBL_AND) {
        return expand_children(self, node, false, choices);
    }
    struct obl_target target = {0};
    self->call_offset = self->unfolded ? self->call_offset : node->offset;
    TRY(obl_lower_literal(self, node, &target));
    return obl_add_target(self, choices, &target);
}

/* Whether negating it as a whole hides no atom that two negations would make positive. */
static bool is_plain(const struct obl_node *node)
{
    bool plain = node->kind < OBL_NOT || node->kind == OBL_AND;
    for (size_t i = 0; (node->kind == OBL_AND || node->kind == OBL_IN_MODULE) && i < node->count;
         i++) {
        plain &= is_plain(&node->children[i]);
    }
    return plain;
}

static hence_status expand_node(struct obl_translation *self, const struct obl_node *node,
                                bool negated, struct obl_choices *choices)
{
    if (node->kind == OBL_NOT) {
        return obl_expand(self, node->children, !negated, choices);
    }
    if (node->kind == OBL_IN_MODULE) {
        const struct obl_node *module = self->module;
        self->module = obl_last(node);
        TRY(obl_expand(self, node->children, negated, choices));
        self->module = module;
        return HENCE_OK;
    }
    if (node->kind == OBL_IMPLICATION) {
        return expand_implication(self, node, negated, choices);
    }
    if (node->kind == OBL_OR || (node->kind == OBL_AND && !is_plain(node))) {
        return expand_children(self, node, negated, choices);
    }
    if (negated == (node->kind == OBL_FORALL)) {
        return expand_positive(self, node, choices);
    }
    const uint32_t first = self->builder.variable_count;
    struct obl_choices inner = {0};
    struct body none = {0};
    TRY(expand_positive(self, node, &inner));
    for (size_t i = 0; i < inner.count; i++) {
        TRY(obl_add_negation(self, &none, inner.items[i], first));
    }
    return obl_add_choice(self, choices, none);
}

hence_status obl_expand(struct obl_translation *self, const struct obl_node *node, bool negated,
                        struct obl_choices *choices)
{
    /* Unfolding nests one rule's formulas in another's. */
    if (++self->depth >= MAX_NESTING) {
        return FAIL(HENCE_LIMIT, "nested more than the limit of %d levels", MAX_NESTING);
    }
    TRY(spend(self, 1));
    TRY(expand_node(self, node, negated, choices));
    self->depth--;
    return HENCE_OK;
}
