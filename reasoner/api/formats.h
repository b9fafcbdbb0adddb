/* The input formats, and the road from a parser into a transaction. */
#ifndef HENCE_API_FORMATS_H
#define HENCE_API_FORMATS_H
#include "reasoner/program/unit.h"
#include "storage/formats/loading/loader.h"

/* Tells the input's format, reads it, and adds or removes what it says. */
MUST_USE hence_status read_input(struct txn *txn, const hence_input *input, bool removal);

/* Adds to `jobs` the files that have queries or exports of their own. With `load`, also loads all.
 */
struct run_jobs;
MUST_USE hence_status read_for_run(struct txn *txn, const hence_input *input, bool load,
                                   struct run_jobs *jobs);

/* Adds or removes the statement that starts at `offset` in the lexer's text. That gives the unit
 * its file and line, and any error its position. */
MUST_USE hence_status deliver_unit(struct loader *loader, struct lexer *lexer, size_t offset,
                                   struct unit unit);
#endif
