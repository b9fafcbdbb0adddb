/* A query's answers, as rows of ids. */
#ifndef HENCE_COMMON_ANSWERS_H
#define HENCE_COMMON_ANSWERS_H
#include "reasoner/evaluate/results/writer.h"
#include "reasoner/languages/common/parsed_text.h"

/* A language's `start_query` fills this in. It must stay in place, and needs answers_free() after
 * a failure too. */
struct answers {
    struct parsed_text parsed;
    struct arena arena; /* For what else the language keeps while the operators run. */
    struct execution execution;
    struct query_operator *root;
    hence_result_kind kind;
    struct text *names; /* Of the columns, each followed by a NUL. */
    size_t width;
    struct variable_list columns; /* The slots that `row` is read from. Empty for a graph. */
    term_id *row;
    bool started;
    bool finished;
    bool has_successor; /* The text has another query after this one. */
};

/* Moves to the next row, or gives HENCE_END. Not to be called again after a failure. */
MUST_USE hence_status answers_next(struct answers *answers);
/* As result_writer_open(), for answers of which none has been read. */
MUST_USE hence_status result_writer_start(struct result_writer *writer, struct answers *answers,
                                          const char *format);
void answers_free(struct answers *answers);
#endif
