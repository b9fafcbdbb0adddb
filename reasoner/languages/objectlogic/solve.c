/* Solves a part of a query while it is being translated. A query leaves no facts behind, so one
 * term holds the solutions. */
#include "reasoner/derive/driver/reason.h"
#include "reasoner/languages/objectlogic/builtins.h"
#include "reasoner/languages/objectlogic/objectlogic.h"
#include "reasoner/languages/objectlogic/translate.h"

static hence_status gather_matches(struct join *join, const struct variable_set *columns,
                                   struct keymap *rows)
{
    const struct control *control = &join->context->reader->txn->control;
    for (join_open(join);;) {
        term_id row[MAX_ARITY];
        size_t number = 0;
        TRY(join_next(join));
        for (size_t i = 0; i < columns->count; i++) {
            row[i] = join->slots[columns->items[i]];
        }
        TRY(keymap_add(rows, row, &number));
        if (!control_has_room(control, rows->count * columns->count * sizeof row[0] * 4)) {
            return FAIL(HENCE_LIMIT, "this query has too many solutions for the memory budget");
        }
    }
}

static hence_status gather_body(struct obl_translation *self, const struct body *body,
                                const struct variable_set *columns, struct keymap *rows)
{
    struct join_context context = {.reader = &self->builder.txn->reader};
    const struct plan_request request = {
        .body = body, .variable_count = self->builder.variable_count, .layers = LAYERS_NEW};
    struct plan *plan = NULL;
    struct join *join = NULL;
    hence_status status = plan_make(context.reader, &request, &plan);
    if (status == HENCE_OK) {
        status = join_new(&context, plan, &join);
    }
    if (status == HENCE_OK) {
        status = gather_matches(join, columns, rows);
    }
    join_free(join);
    plan_free(plan);
    join_context_free(&context);
    return status_finished(status);
}

/* Runs the builder's rules, whose heads are all in hidden tables, into the transaction's sets. */
static hence_status derive(struct obl_translation *self)
{
    struct txn *txn = self->builder.txn;
    struct unit unit =
        rule_builder_unit(&self->builder, OBL_FORMAT, TEXT("a recursive rule on demand"));
    struct program *program = NULL;
    unit.file = TEXT("<query>");
    unit.line = unit.column = 1;
    TRY(ARENA_NEW(self->builder.arena, unit.digests, unit.rule_count));
    for (size_t i = 0; i < unit.rule_count; i++) {
        unit.digests[i].high = i;
    }
    TRY(program_new(&program));
    hence_status status = VECTOR_PUSH(program->units, &unit);
    if (status == HENCE_OK) {
        status = program_finish(program, &txn->control);
    }
    if (status == HENCE_INVALID) {
        status =
            FAIL(status, "a rule on demand depends on itself through negation or an aggregate");
    }
    if (status == HENCE_OK) {
        status = reason_in_scratch(txn, program);
    }
    program_release(program);
    return status;
}

static hence_status gather_now(struct obl_translation *self, const struct obl_choices *choices,
                               const struct variable_set *columns, struct keymap *rows,
                               struct body *body)
{
    struct argument arguments[MAX_ARITY] = {0};
    term_id *parts = NULL;
    if (self->builder.rule_count) {
        TRY(derive(self));
    }
    for (size_t i = 0; i < choices->count; i++) {
        TRY(gather_body(self, &choices->items[i], columns, rows));
    }
    const size_t count = rows->count * columns->count;
    TRY(ARENA_NEW(self->builder.arena, parts, count + 1));
    parts[0] = ID_RDF_NIL;
    for (size_t i = 0; i < count; i++) {
        parts[i + 1] = keymap_key(rows, 0)[i];
    }
    TRY(dictionary_compound(&self->builder.txn->reader, parts, count + 1, true,
                            &arguments[0].constant));
    for (size_t i = 0; i < columns->count; i++) {
        arguments[i + 1] = variable_argument(columns->items[i]);
    }
    return obl_add_builtin(self, body, &builtin_rows, arguments, columns->count + 1);
}

hence_status obl_solve_now(struct obl_translation *self, const struct obl_choices *choices,
                           const struct variable_set *columns, struct body *body)
{
    struct txn *txn = self->builder.txn;
    if (columns->count >= MAX_ARITY) {
        return FAIL(HENCE_LIMIT, "this query may have at most %d variables", MAX_ARITY - 1);
    }
    TRY(obl_make_copies(self));
    struct keymap rows = {.key_words = (unsigned)columns->count};
    /* The sets are empty while a transaction is read, and find_copy() has seen to it that no other
     * result is scanning them. */
    const bool derives = self->builder.rule_count > 0;
    const enum txn_state earlier = derives ? txn_begin_scratch(txn) : txn->state;
    const hence_status status = gather_now(self, choices, columns, &rows, body);
    if (derives) {
        txn_end_scratch(txn, earlier);
    }
    keymap_free(&rows);
    return status;
}
