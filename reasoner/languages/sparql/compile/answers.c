#include "reasoner/languages/sparql/compile/answers.h"

#include "reasoner/languages/sparql/compile/compile.h"

static hence_status name_columns(struct answers *answers)
{
    static const char *const positions[] = {"subject", "predicate", "object"};
    const struct query *query = &answers->query;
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
    return ARENA_NEW(arena, answers->row, answers->width);
}

/* The modifiers pass on only what is projected, and a template needs its own variables. */
static hence_status project_template(struct answers *answers)
{
    struct execution *execution = &answers->execution;
    const struct quad_template *quads = &answers->query.constructed;
    struct select *select = &answers->query.select;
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

static hence_status add_describe(struct answers *answers, struct setting *setting)
{
    const struct query *query = &answers->query;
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

hence_status answers_start(struct answers *answers, struct txn *txn, const hence_request *request)
{
    struct execution *execution = &answers->execution;
    const struct query *query = &answers->query;
    struct setting setting;
    *answers = (struct answers){0};
    TRY(sparql_parse_query(txn, request, &answers->parsed, &answers->query));
    TRY(execution_start(execution, txn, query->variables));
    TRY(name_columns(answers));
    TRY(query->form == FORM_CONSTRUCT ? project_template(answers) : HENCE_OK);
    TRY(setting_start(execution, &answers->parsed.lexer, &setting));
    TRY(compile_select(&setting, &query->select, &answers->root));
    if (query->form == FORM_DESCRIBE) {
        return add_describe(answers, &setting);
    }
    return query->form == FORM_CONSTRUCT
               ? construct_new(execution, &query->constructed, answers->row, &answers->root)
               : HENCE_OK;
}

hence_status answers_next(struct answers *answers)
{
    if (answers->finished) {
        return HENCE_END;
    }
    TRY(answers->started ? HENCE_OK : stage_open(answers->root));
    answers->started = true;
    const hence_status status = stage_next(answers->root);
    answers->finished = status != HENCE_OK || answers->kind == HENCE_RESULT_BOOLEAN;
    for (size_t i = 0; answers->kind == HENCE_RESULT_ROWS && i < answers->width; i++) {
        answers->row[i] = answers->execution.slots[answers->query.select.projections[i].variable];
    }
    return status;
}

static hence_status next_for_writer(void *answers)
{
    return answers_next(answers);
}

hence_status result_writer_start(struct result_writer *writer, struct answers *answers,
                                 const char *format)
{
    const struct result_source source = {.execution = &answers->execution,
                                         .prefixes = &answers->parsed.prefixes,
                                         .kind = answers->kind,
                                         .names = answers->names,
                                         .width = answers->width,
                                         .row = answers->row,
                                         .next = next_for_writer};
    ASSERT(!answers->started);
    return result_writer_open(writer, source, answers, format);
}

void answers_free(struct answers *answers)
{
    execution_free(&answers->execution);
    parsed_text_free(&answers->parsed);
}
