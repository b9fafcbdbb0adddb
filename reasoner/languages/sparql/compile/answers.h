/* A query's answers, as rows of ids. */
#ifndef HENCE_SPARQL_COMPILE_ANSWERS_H
#define HENCE_SPARQL_COMPILE_ANSWERS_H
#include "reasoner/evaluate/results/writer.h"
#include "reasoner/languages/sparql/syntax/request.h"

struct answers {
    struct parsed_text parsed;
    struct query query;
    struct execution execution;
    struct stage *root;
    hence_result_kind kind;
    struct text *names; /* Of the columns, each followed by a NUL. */
    size_t width;
    term_id *row;
    bool started;
    bool finished;
    bool has_successor; /* The text has another query after this one. */
};

/* Parses and plans. `answers` must stay in place. Call answers_free() after a failure too. */
MUST_USE hence_status answers_start(struct answers *answers, struct txn *txn,
                                    const hence_request *request);
/* Moves to the next row, or gives HENCE_END. Not to be called again after a failure. */
MUST_USE hence_status answers_next(struct answers *answers);
/* As result_writer_open(), for answers of which none has been read. */
MUST_USE hence_status result_writer_start(struct result_writer *writer, struct answers *answers,
                                          const char *format);
void answers_free(struct answers *answers);
#endif
