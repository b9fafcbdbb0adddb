#include "reasoner/languages/sparql/compile/compile.h"

#include <inttypes.h>

struct explainer {
    struct execution *execution;
    struct speller speller;
    struct text *names; /* With numbers for the variables that have none. */
    struct buffer *out;
};

static void start_line(struct explainer *explainer, double expected, uint64_t rows, unsigned depth)
{
    buffer_format(explainer->out, expected < 1e12 ? "%12.0f" : "%12.2g", expected);
    buffer_format(explainer->out, " %12" PRIu64 "  %*s", rows, (int)depth * 2, "");
}

static void add_variable(struct explainer *explainer, uint32_t variable)
{
    buffer_string(explainer->out, " ?");
    buffer_text(explainer->out, explainer->names[variable]);
}

static hence_status add_expr(struct explainer *explainer, const struct expr *expr)
{
    if (expr->kind == EXPR_EXTERNAL && !expr_exists(expr)) {
        buffer_string(explainer->out, " by a list of IRIs");
        return HENCE_OK;
    }
    buffer_char(explainer->out, ' ');
    return expr_print(&explainer->speller, expr, explainer->names, explainer->out);
}

static hence_status add_literal(struct explainer *explainer, const struct step *step,
                                bool intersects)
{
    static const char *const titles[] = {[LITERAL_BUILTIN] = "SKOLEM",
                                         [LITERAL_FILTER] = "filter",
                                         [LITERAL_BIND] = "bind",
                                         [LITERAL_NEGATION] = "not in an earlier graph",
                                         [LITERAL_AGGREGATE] = "aggregate"};
    const struct literal *literal = step->literal;
    const struct atom *atom = &literal->atom;
    if (literal->kind != LITERAL_ATOM) {
        buffer_string(explainer->out, titles[literal->kind]);
    } else if (intersects) {
        buffer_string(explainer->out, "intersect");
    } else {
        buffer_string(explainer->out, step->scan.bound & ~step->scan.constant ? "join" : "scan");
    }
    if (literal->kind == LITERAL_ATOM && !table_is_graph(atom->table)) {
        buffer_string(explainer->out, " TT ");
        buffer_text(explainer->out, txn_table(explainer->speller.reader->txn, atom->table)->name);
    }
    for (unsigned i = 0; i < atom->arity; i++) {
        if (atom->arguments[i].constant) {
            buffer_char(explainer->out, ' ');
            TRY(spell_id(&explainer->speller, atom->arguments[i].constant, explainer->out));
        } else {
            add_variable(explainer, atom->arguments[i].variable);
        }
    }
    if (literal->kind == LITERAL_BIND) {
        add_variable(explainer, literal->variable);
    }
    return literal->expr ? add_expr(explainer, literal->expr) : HENCE_OK;
}

static hence_status add_join(struct explainer *explainer, const struct join *join, double expected,
                             unsigned depth)
{
    const struct sequence *sequence = join->sequence;
    const double last = sequence->steps[sequence->count - 1].rows;
    const double openings = last > 0 ? expected / last : 1;
    for (size_t i = 0, partners = 0; i < sequence->count; i++) {
        const struct step *step = &sequence->steps[i];
        start_line(explainer, step->rows * openings, join_step_rows(join, i), depth);
        TRY(add_literal(explainer, step, partners || step->partners));
        partners = partners ? partners - 1 : step->partners;
        buffer_char(explainer->out, '\n');
    }
    return HENCE_OK;
}

static hence_status add_operator(struct explainer *explainer, const struct query_operator *op,
                                 unsigned depth)
{
    start_line(explainer, op->expected, op->rows, depth);
    buffer_string(explainer->out, op->type->title);
    for (size_t i = 0; i < op->variables.count && !match_join(op, 0); i++) {
        add_variable(explainer, op->variables.slots[i]);
    }
    if (op->expr) {
        TRY(add_expr(explainer, op->expr));
    }
    buffer_char(explainer->out, '\n');
    for (size_t i = 0; match_join(op, i); i++) {
        if (i > 0) {
            buffer_format(explainer->out, "%*sor, with other variables bound\n",
                          (int)depth * 2 + 27, "");
        }
        TRY(add_join(explainer, match_join(op, i), i ? 0 : op->expected, depth + 1));
    }
    for (const struct query_operator *child = op->child; child; child = child->sibling) {
        TRY(add_operator(explainer, child, depth + 1));
    }
    return buffer_status(explainer->out);
}

static hence_status name_variables(struct explainer *explainer)
{
    struct execution *execution = explainer->execution;
    struct buffer *out = explainer->out;
    const size_t size = out->size;
    TRY(ARENA_NEW(&execution->arena, explainer->names, execution->variables.count));
    for (uint32_t i = 0; i < execution->variables.count; i++) {
        explainer->names[i] = execution->variables.names[i];
        if (explainer->names[i].size == 0) {
            buffer_format(out, "#%" PRIu32, i);
            TRY(text_copy(&execution->arena, text_after(buffer_view(out), size),
                          &explainer->names[i]));
            out->size = size;
        }
    }
    return HENCE_OK;
}

hence_status explain_operators(const struct query_operator *root, const struct prefixes *prefixes,
                               struct buffer *out)
{
    struct execution *execution = root->execution;
    struct explainer explainer = {
        .execution = execution,
        .speller = {.reader = execution->joins.reader, .prefixes = prefixes, .bare_literals = true},
        .out = out};
    TRY(name_variables(&explainer));
    buffer_format(out, "%12s %12s  %s\n", "estimated", "actual", "plan");
    const hence_status status = add_operator(&explainer, root, 0);
    speller_free(&explainer.speller);
    return status;
}
