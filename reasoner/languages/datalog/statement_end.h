/* Finds where a statement ends without parsing it, so that a malformed one can be skipped. */
#ifndef HENCE_DATALOG_STATEMENT_END_H
#define HENCE_DATALOG_STATEMENT_END_H
#include "reasoner/languages/common/lexer.h"

/* The offsets of the first statement after `offset`. They are equal if there is none. */
MUST_USE hence_status find_statement(struct lexer *lexer, size_t offset, size_t *start,
                                     size_t *end);
#endif
