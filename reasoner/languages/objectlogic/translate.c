/* Whole rules and queries, and the unfolding of rules on demand. */
#include "reasoner/languages/objectlogic/translate.h"

static hence_status lower_head(struct obl_translation *self, const struct obl_node *node,
                               struct obl_target *head)
{
    if (node->kind == OBL_IN_MODULE) {
        const struct obl_node *module = self->module;
        self->module = obl_last(node);
        TRY(lower_head(self, node->children, head));
        self->module = module;
        return HENCE_OK;
    }
    for (size_t i = 0; node->kind == OBL_AND && i < node->count; i++) {
        TRY(lower_head(self, &node->children[i], head));
    }
    return node->kind == OBL_AND ? HENCE_OK : obl_lower_literal(self, node, head);
}

hence_status obl_translate_head(struct obl_translation *self, const struct obl_statement *statement,
                                struct obl_target *head)
{
    *head = (struct obl_target){.is_head = true};
    self->module = statement->module;
    self->error_offset = self->unfolded ? self->error_offset : statement->offset;
    TRY(obl_declare_free(self, statement->head, NULL));
    TRY(obl_declare_free(self, statement->body, NULL));
    return statement->head ? lower_head(self, statement->head, head) : HENCE_OK;
}

hence_status obl_expand_body(struct obl_translation *self, const struct obl_statement *statement,
                             struct obl_target *target, struct obl_choices *choices)
{
    struct obl_choices own = {0};
    if (statement->body) {
        TRY(obl_expand(self, statement->body, false, &own));
        TRY(obl_restrict(self, target, own));
    }
    return obl_add_target(self, choices, target);
}

static bool may_match(const struct atom *a, const struct atom *b)
{
    bool possible = a->table == b->table;
    for (unsigned i = 0; possible && i < a->arity; i++) {
        const term_id left = a->arguments[i].constant;
        const term_id right = b->arguments[i].constant;
        possible = !left || !right || left == right;
    }
    return possible;
}

static bool is_recursive(const struct obl_translation *self, const struct obl_stored *rule,
                         const struct atom *atom)
{
    bool found = self->site || rule->in_progress;
    for (size_t i = 0; i < self->library.count && !found; i++) {
        const struct atom *head = self->library.rules[i].in_progress;
        found = head && may_match(head, atom);
    }
    return found;
}

static hence_status unfold_head(struct obl_translation *self, struct obl_stored *rule,
                                const struct obl_target *head, const struct atom *own,
                                const struct atom *atom, struct obl_choices *choices)
{
    struct obl_target call = {0};
    for (unsigned i = 0; i < atom->arity; i++) {
        TRY(obl_equate(self, &call.body, atom->arguments[i], own->arguments[i], true));
    }
    TRY(rule_builder_add_all(&self->builder, &call.body, &head->body));
    rule->in_progress = own;
    const hence_status status = obl_expand_body(self, &rule->statement, &call, choices);
    rule->in_progress = NULL;
    return status;
}

static hence_status unfold_rule(struct obl_translation *self, struct obl_stored *rule,
                                const struct atom *atom, struct obl_choices *choices)
{
    const uint32_t variable_count = self->builder.variable_count;
    const size_t declared_count = self->declared_count;
    struct obl_target head;
    bool used = false;
    TRY(obl_translate_head(self, &rule->statement, &head));
    for (size_t i = 0; i < head.head_count; i++) {
        if (!may_match(&head.heads[i], atom)) {
            continue;
        }
        if (is_recursive(self, rule, atom)) {
            struct body call = {0};
            TRY(obl_add_call(self, &call, (size_t)(rule - self->library.rules), atom));
            TRY(obl_add_choice(self, choices, call));
            break;
        }
        used = true;
        TRY(unfold_head(self, rule, &head, &head.heads[i], atom, choices));
    }
    for (uint32_t i = variable_count; used && i < self->builder.variable_count; i++) {
        TRY(rule_builder_include(&self->builder, &self->quantified, i));
    }
    self->builder.variable_count = used ? self->builder.variable_count : variable_count;
    self->declared_count = used ? self->declared_count : declared_count;
    return HENCE_OK;
}

hence_status obl_unfold(struct obl_translation *self, const struct atom *atom,
                        struct obl_choices *choices)
{
    const struct obl_node *module = self->module;
    const size_t scope_floor = self->scope_floor;
    self->scope_floor = self->scope_count;
    self->unfolded++;
    for (size_t i = 0; self->facts != HENCE_FACTS_EXPLICIT && i < self->library.count; i++) {
        struct obl_stored *rule = &self->library.rules[i];
        if (rule->on_demand) {
            TRY(unfold_rule(self, rule, atom, choices));
        }
        self->scope_count = self->scope_floor;
    }
    self->unfolded--;
    self->scope_floor = scope_floor;
    self->module = module;
    return HENCE_OK;
}

hence_status obl_add_rules(struct obl_translation *self, const struct atom *heads,
                           size_t head_count, bool given, struct obl_choices *choices)
{
    bool *needed = NULL;
    TRY(obl_marks(self, &needed));
    for (size_t i = 0; i < head_count; i++) {
        atom_mark_variables(&heads[i], needed);
    }
    for (size_t i = 0; i < choices->count; i++) {
        bool *bound = NULL;
        TRY(obl_marks(self, &bound));
        memcpy(bound, needed, given ? self->builder.variable_count : 0);
        TRY(obl_settle(self, (struct body){0}, &choices->items[i], bound));
        TRY(obl_require(self, needed, bound));
        TRY(rule_builder_rule(&self->builder, heads, head_count, choices->items[i]));
    }
    return HENCE_OK;
}

static hence_status attempt(struct obl_translation *self, const struct obl_statement *statement,
                            struct obl_choices *choices)
{
    struct obl_target head;
    *choices = (struct obl_choices){0};
    TRY(obl_translate_head(self, statement, &head));
    TRY(obl_expand_body(self, statement, &head, choices));
    TRY(obl_add_rules(self, head.heads, head.head_count, self->on_demand, choices));
    self->builder.rule_count = self->on_demand ? 0 : self->builder.rule_count;
    return self->on_demand ? HENCE_OK : obl_make_copies(self);
}

hence_status obl_translate_query(struct obl_translation *self,
                                 const struct obl_statement *statement, struct obl_choices *choices)
{
    const struct obl_translation start = *self;
    const hence_status status = attempt(self, statement, choices);
    if (!self->is_unsafe || !self->has_name_parts) {
        return status;
    }
    *self = start;
    self->lists_objects = true;
    return attempt(self, statement, choices);
}

hence_status obl_translate_rule(struct obl_translation *self, const struct obl_statement *statement)
{
    const struct obl_translation start = *self;
    struct obl_choices choices;
    const hence_status status = obl_translate_query(self, statement, &choices);
    if (!self->is_unsafe) {
        return status;
    }
    *self = start;
    self->on_demand = true;
    return obl_translate_query(self, statement, &choices);
}
