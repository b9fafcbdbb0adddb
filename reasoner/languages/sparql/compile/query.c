#include "reasoner/languages/sparql/compile/query.h"

#include "reasoner/languages/sparql/compile/compile.h"

static hence_status name_columns(struct answers *answers, const struct query *query)
{
    static const char *const positions[] = {"subject", "predicate", "object"};
    struct arena *arena = &answers->execution.arena;
    const bool is_graph = query->form == FORM_CONSTRUCT || query->form == FORM_DESCRIBE;
    answers->kind = query->form == FORM_ASK ? HENCE_RESULT_BOOLEAN : HENCE_RESULT_ROWS;
    answers->kind = is_graph ? HENCE_RESULT_GRAPH : answers->kind;
    answers->width = is_graph ? COUNT_OF(positions) : query->select.projection_count;
    TRY(ARENA_NEW(arena, answers->names, answers->width));
    for (size_t i = 0; i < answers->width; i++) {
        answers->names[i] = is_graph
                                ? text_of(positions[i])
                                : query->variables.names[query->select.projections[i].variable];
    }
    for (size_t i = 0; answers->kind == HENCE_RESULT_ROWS && i < answers->width; i++) {
        TRY(execution_push(&answers->execution, &answers->columns,
                           query->select.projections[i].variable));
    }
    return ARENA_NEW(arena, answers->row, answers->width);
}

/* The modifiers pass on only what is projected, and a template needs its own variables. */
static hence_status project_template(struct execution *execution, struct query *query)
{
    const struct quad_template *quads = &query->constructed;
    struct select *select = &query->select;
    bool *used = NULL;
    TRY(execution_marks(execution, NULL, &used));
    for (size_t i = 0; i < quads->count; i++) {
        atom_mark_variables(&quads->atoms[i], used);
    }
    for (uint32_t i = 0; i < execution->variables.count; i++) {
        if (used[i] && execution->variables.names[i].size) {
            TRY(ARENA_PUSH(&execution->arena, select->projections, select->projection_count,
                           (struct projection){.variable = i}));
        }
    }
    return HENCE_OK;
}

static hence_status add_describe(struct answers *answers, const struct query *query,
                                 struct setting *setting)
{
    struct describe_spec spec = {.constants = query->described,
                                 .constant_count = query->described_count,
                                 .matched = query->triple};
    for (size_t i = 0; i < query->select.projection_count; i++) {
        TRY(execution_push(&answers->execution, &spec.variables,
                           query->select.projections[i].variable));
    }
    TRY(setting_bind(setting, query->triple.slots[COLUMN_S]));
    TRY(compile_pattern(setting, query->description, &spec.description));
    return describe_new(&answers->execution, spec, answers->row, &answers->root);
}

hence_status sparql_answers_start(struct answers *answers, struct txn *txn,
                                  const hence_request *request)
{
    struct execution *execution = &answers->execution;
    struct query *query = NULL;
    struct setting setting;
    *answers = (struct answers){0};
    TRY(ARENA_NEW(&answers->arena, query, 1));
    TRY(sparql_parse_query(txn, request, &answers->parsed, query));
    TRY(execution_start(execution, txn, query->variables));
    TRY(name_columns(answers, query));
    if (query->form == FORM_CONSTRUCT) {
        TRY(project_template(execution, query));
    }
    TRY(setting_start(execution, &answers->parsed.lexer, &setting));
    TRY(compile_select(&setting, &query->select, &answers->root));
    if (query->form == FORM_DESCRIBE) {
        return add_describe(answers, query, &setting);
    }
    return query->form == FORM_CONSTRUCT
               ? construct_new(execution, &query->constructed, answers->row, &answers->root)
               : HENCE_OK;
}
