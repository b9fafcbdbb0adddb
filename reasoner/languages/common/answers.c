#include "reasoner/languages/common/answers.h"

hence_status answers_next(struct answers *answers)
{
    if (answers->finished) {
        return HENCE_END;
    }
    if (!answers->started) {
        TRY(operator_open(answers->root));
    }
    answers->started = true;
    const hence_status status = operator_next(answers->root);
    answers->finished = status != HENCE_OK || answers->kind == HENCE_RESULT_BOOLEAN;
    slots_read(answers->execution.slots, answers->columns, answers->row);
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
    arena_free(&answers->arena);
}
