/* A SPARQL request from the command line, and its answers on standard output. */
#ifndef HENCE_COMMON_REQUEST_H
#define HENCE_COMMON_REQUEST_H
#include "tools/common/work.h"

/* -q, --base, --encoding, --facts */
extern const struct flag request_flags[];

/* Takes the text from -q or from the file that the second operand names, and calls `run`. */
enum exit_code with_request(const struct arguments *arguments,
                            enum exit_code (*run)(const struct arguments *arguments,
                                                  hence_request *request));

/* Writes all the answers. A null `format` picks one that suits the result and the stream. */
hence_status print_answers(hence_result *result, const char *format, FILE *stream);
/* Runs the query to its end, and writes its plan. */
hence_status print_plan(hence_result *result, FILE *stream);
#endif
