/* Recursive rules on demand, which unfolding would never finish with. They get magic sets: callers
 * derive the arguments that they know into a table of demands, and a copy of the rule that starts
 * from those derives into a table of answers. */
#include "reasoner/languages/objectlogic/translate.h"

/* One copy of a rule. Calls from different places in a statement have copies of their own, or one
 * that follows a negated call could not be stratified. */
struct obl_copy {
    struct obl_stored *rule;
    table_id table;
    column_set known;
    size_t site;
    table_id demands;
    table_id answers;
};

static hence_status find_copy(struct obl_translation *self, unsigned arity, struct obl_copy *copy)
{
    for (size_t i = 0; i < self->copy_count; i++) {
        const struct obl_copy *other = &self->copies[i];
        if (other->rule == copy->rule && other->table == copy->table &&
            other->known == copy->known && other->site == copy->site) {
            *copy = *other;
            return HENCE_OK;
        }
    }
    if (self->is_query && self->has_other_results) {
        return FAIL(HENCE_INVALID, "a query on a recursive rule on demand needs the transaction's "
                                   "other results to be freed first");
    }
    if (self->is_query && self->builder.txn->catalog.header.equality) {
        return FAIL(HENCE_INVALID, "a store with equality answers no query on a recursive rule on "
                                   "demand; call it from a stored rule");
    }
    const int width = __builtin_popcountll(copy->known);
    self->owner.low++;
    TRY(rule_builder_hidden_table(&self->builder, "demands", self->owner, (size_t)MAX(width, 1),
                                  &copy->demands));
    TRY(rule_builder_hidden_table(&self->builder, "answers", self->owner, arity, &copy->answers));
    return ARENA_PUSH(self->builder.arena, self->copies, self->copy_count, *copy);
}

static hence_status demand_of(struct obl_translation *self, const struct obl_copy *copy,
                              const struct atom *atom, struct atom *demand)
{
    struct argument arguments[MAX_ARITY] = {constant_argument(id_boolean(true))};
    size_t count = 0;
    for (unsigned i = 0; i < atom->arity; i++) {
        if (copy->known & column_bit(i)) {
            arguments[count++] = atom->arguments[i];
        }
    }
    return rule_builder_atom(&self->builder, copy->demands, arguments, MAX(count, 1), demand);
}

hence_status obl_place_call(struct obl_translation *self, const struct literal *call,
                            const bool *bound, struct body before, struct literal *answers)
{
    struct obl_copy copy = {.rule = &self->library.rules[call->variable],
                            .table = call->atom.table,
                            .site = self->site ? self->site : self->copy_count + 1};
    struct atom demand;
    for (unsigned i = 0; i < call->atom.arity; i++) {
        const struct argument *argument = &call->atom.arguments[i];
        copy.known |= argument->constant || bound[argument->variable] ? column_bit(i) : 0;
    }
    TRY(find_copy(self, call->atom.arity, &copy));
    TRY(demand_of(self, &copy, &call->atom, &demand));
    *answers = (struct literal){.kind = LITERAL_ATOM, .atom = call->atom};
    answers->atom.table = copy.answers;
    return rule_builder_rule(&self->builder, &demand, 1, before);
}

static hence_status copy_head(struct obl_translation *self, const struct obl_copy *copy,
                              const struct obl_target *head, struct atom answer)
{
    struct literal demand = {.kind = LITERAL_ATOM};
    struct obl_target target = {0};
    struct obl_choices choices = {0};
    TRY(demand_of(self, copy, &answer, &demand.atom));
    TRY(rule_builder_add(&self->builder, &target.body, demand));
    TRY(rule_builder_add_all(&self->builder, &target.body, &head->body));
    TRY(obl_expand_body(self, &copy->rule->statement, &target, &choices));
    answer.table = copy->answers;
    return obl_add_rules(self, &answer, 1, false, &choices);
}

hence_status obl_make_copies(struct obl_translation *self)
{
    const struct obl_translation outer = *self;
    self->scope_floor = self->scope_count;
    self->unfolded++;
    while (self->copies_made < self->copy_count) {
        const struct obl_copy copy = self->copies[self->copies_made++];
        struct obl_target head;
        self->site = copy.site;
        TRY(obl_translate_head(self, &copy.rule->statement, &head));
        for (size_t i = 0; i < head.head_count; i++) {
            if (head.heads[i].table == copy.table) {
                TRY(copy_head(self, &copy, &head, head.heads[i]));
            }
        }
        self->scope_count = self->scope_floor;
    }
    self->unfolded--;
    self->scope_floor = outer.scope_floor;
    self->module = outer.module;
    self->site = outer.site;
    return HENCE_OK;
}
