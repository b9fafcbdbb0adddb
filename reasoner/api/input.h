/* Tells the format of each file of an input, and hands it to the reader of that format. */
#ifndef HENCE_API_INPUT_H
#define HENCE_API_INPUT_H
#include "reasoner/api/runner.h"

/* Adds or removes what the input says. */
MUST_USE hence_status read_input(hence_txn *txn, const hence_input *input, bool removal);

/* Adds to `jobs` the files that have queries or exports of their own. With `load`, it also loads
 * every file. */
MUST_USE hence_status read_for_run(hence_txn *txn, const hence_input *input, bool load,
                                   struct run_jobs *jobs);
#endif
