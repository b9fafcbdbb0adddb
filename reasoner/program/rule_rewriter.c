#include "reasoner/program/rule_rewriter.h"

#include "reasoner/evaluate/expr/builtin.h"
#include "storage/values/number.h"

struct describer {
    const struct txn *txn;
    struct buffer out;
    /* By variable, its place in the order of first mention. Null makes all variables alike. */
    uint32_t *numbers;
    uint32_t count;
};

static void describe_variable(struct describer *self, uint32_t variable)
{
    if (self->numbers && !self->numbers[variable]) {
        self->numbers[variable] = ++self->count;
    }
    buffer_varint(&self->out, self->numbers ? self->numbers[variable] : 0);
}

static void describe_arguments(struct describer *self, const struct atom *atom)
{
    buffer_varint(&self->out, atom->arity);
    for (unsigned i = 0; i < atom->arity; i++) {
        buffer_varint(&self->out, atom->arguments[i].constant);
        if (!atom->arguments[i].constant) {
            describe_variable(self, atom->arguments[i].variable);
        }
    }
}

static void describe_exprs(struct describer *self, const struct expr *exprs, size_t count)
{
    buffer_varint(&self->out, count);
    for (size_t i = 0; i < count; i++) {
        buffer_varint(&self->out, exprs[i].kind);
        if (exprs[i].kind == EXPR_CALL) {
            buffer_sized(&self->out, function_name(exprs[i].function));
            describe_exprs(self, exprs[i].arguments, exprs[i].argument_count);
        } else if (exprs[i].kind == EXPR_CONSTANT) {
            buffer_varint(&self->out, exprs[i].constant);
        } else {
            describe_variable(self, exprs[i].variable);
        }
    }
}

static void describe_binds(struct describer *self, const struct aggregate_bind *binds, size_t count)
{
    buffer_varint(&self->out, count);
    for (size_t i = 0; i < count; i++) {
        buffer_sized(&self->out, aggregate_name(binds[i].call.function));
        buffer_varint(&self->out, binds[i].call.distinct);
        describe_exprs(self, binds[i].call.arguments, binds[i].call.argument_count);
        describe_variable(self, binds[i].variable);
    }
}

static void describe_table(struct describer *self, table_id table)
{
    buffer_varint(&self->out, table_is_graph(table));
    buffer_sized(&self->out, txn_table(self->txn, table)->name);
}

static void describe_literal(struct describer *self, const struct literal *literal)
{
    buffer_varint(&self->out, literal->kind);
    describe_arguments(self, &literal->atom);
    if (literal->kind == LITERAL_ATOM) {
        describe_table(self, literal->atom.table);
        buffer_varint(&self->out, literal->atom.facts);
    } else if (literal->kind == LITERAL_BUILTIN) {
        buffer_sized(&self->out, text_of(literal->builtin->name));
    } else if (literal->kind == LITERAL_BIND) {
        describe_variable(self, literal->variable);
    }
    describe_exprs(self, literal->expr, literal->expr != NULL);
    buffer_varint(&self->out, literal->body.count);
    for (size_t i = 0; i < literal->body.count; i++) {
        describe_literal(self, &literal->body.literals[i]);
    }
    buffer_varint(&self->out, literal->variable_count);
    for (size_t i = 0; i < literal->variable_count; i++) {
        describe_variable(self, literal->variables[i]);
    }
    describe_binds(self, literal->binds, literal->bind_count);
    buffer_varint(&self->out, literal->comparison_index != NULL);
    if (literal->comparison_index) {
        describe_table(self, literal->comparison_index->compared->results.table);
    }
}

struct placed_literal {
    uint64_t shape;
    size_t number;
};

static int by_shape(const void *left, const void *right)
{
    const struct placed_literal *a = left;
    const struct placed_literal *b = right;
    return a->shape != b->shape ? ORDER_OF(a->shape, b->shape) : ORDER_OF(a->number, b->number);
}

hence_status helper_digest(const struct txn *txn, const struct helper_draft *draft,
                           struct digest *digest)
{
    struct placed_literal *order = NULL;
    uint32_t numbers[MAX_RULE_VARIABLES] = {0};
    struct describer self = {.txn = txn};
    TRY(ALLOCATE(order, draft->body.count + 1));
    for (size_t i = 0; i < draft->body.count; i++) {
        describe_literal(&self, &draft->body.literals[i]);
        order[i] = (struct placed_literal){hash_bytes(self.out.data, self.out.size), i};
        self.out.size = 0;
    }
    qsort(order, draft->body.count, sizeof *order, by_shape);
    self.numbers = numbers;
    buffer_sized(&self.out, text_of(draft->role));
    buffer_varint(&self.out, draft->has_one_index);
    describe_arguments(&self, &draft->head);
    describe_binds(&self, draft->binds, draft->bind_count);
    for (size_t i = 0; i < draft->body.count; i++) {
        describe_literal(&self, &draft->body.literals[order[i].number]);
    }
    *digest = hash_digest(self.out.data, self.out.size);
    const hence_status status = buffer_status(&self.out);
    buffer_free(&self.out);
    free(order);
    return status;
}

hence_status helper_table(struct rule_rewriter *self, const char *role, struct digest digest,
                          size_t arity, bool has_one_index, table_id *table)
{
    struct txn *txn = self->builder.txn;
    const size_t known = txn->catalog.tables.count;
    TRY(rule_builder_hidden_table(&self->builder, role, digest, arity, table));
    if (has_one_index && *table >= known) {
        txn_table(txn, *table)->index_count = 1;
    }
    struct helper_table made = {.id = *table};
    size_t number = 0;
    TRY(keymap_add(&self->executed->helper_table_ids, (const uint64_t[]){*table}, &number));
    TRY(text_copy(self->builder.arena, txn_table(txn, *table)->name, &made.name));
    return VECTOR_PUSH(self->executed->helper_tables, made);
}

hence_status helper_add(struct rule_rewriter *self, const struct helper_draft *draft,
                        struct digest digest, const struct aggregation *aggregation)
{
    struct {
        struct unit unit;
        struct rule rule;
        struct atom head;
        struct digest digest;
        struct helper helper;
    } *own = NULL;
    TRY(ARENA_NEW(self->builder.arena, own, 1));
    own->head = draft->head;
    own->digest = digest;
    own->helper = (struct helper){self->digest, aggregation};
    own->rule = (struct rule){&own->head, 1, draft->body, self->builder.names,
                              self->builder.variable_count};
    if (draft->body.count) {
        draft->body.literals->written_rule = self->rule;
    }
    /* So messages show the user's text. */
    own->unit = *self->unit;
    own->unit.kind = ENTRY_FIRST_LOCAL;
    own->unit.rules = &own->rule;
    own->unit.rule_count = 1;
    own->unit.digests = &own->digest;
    own->unit.helper = &own->helper;
    return VECTOR_PUSH(self->executed->units, &own->unit);
}

bool site_always_binds(struct body_site site, size_t others, const struct argument *arguments,
                       size_t count)
{
    bool always = others == 0;
    for (size_t head = 0; head < site.head_count && always; head++) {
        struct marks in_head = {0};
        atom_mark_variables(&site.heads[head], in_head.of);
        for (size_t i = 0; i < count; i++) {
            always &= in_head.of[arguments[i].variable];
        }
    }
    return always;
}

static bool is_reached(const struct literal *literal, uint32_t variable_count,
                       const struct marks *bound)
{
    if (literal->kind != LITERAL_ATOM) {
        return !literal_is_nested(literal) && literal_can_run(literal, bound->of, variable_count);
    }
    bool is_ground = true;
    for (unsigned i = 0; i < literal->atom.arity; i++) {
        const struct argument *argument = &literal->atom.arguments[i];
        if (!argument->constant && bound->of[argument->variable]) {
            return true;
        }
        is_ground &= argument->constant != ID_NONE;
    }
    return is_ground;
}

literal_set reach_literals(const struct body *body, literal_set allowed, uint32_t variable_count,
                           struct marks *bound)
{
    ASSERT(body->count <= MOST_ANALYSED_LITERALS);
    literal_set reached = 0;
    literal_set before = 0;
    do {
        before = reached;
        for (size_t i = 0; i < body->count; i++) {
            if (((allowed & ~reached) >> i & 1) &&
                is_reached(&body->literals[i], variable_count, bound)) {
                literal_mark_bound(&body->literals[i], bound->of);
                reached |= (literal_set)1 << i;
            }
        }
    } while (reached != before);
    return reached;
}

hence_status select_literals(struct rule_rewriter *self, const struct body *body,
                             literal_set chosen, struct body *selection)
{
    *selection = (struct body){0};
    for (size_t i = 0; i < body->count; i++) {
        if (chosen >> i & 1) {
            TRY(rule_builder_add(&self->builder, selection, body->literals[i]));
        }
    }
    return HENCE_OK;
}
