/* Takes the rows of one run out of other sorted rows. */
#ifndef HENCE_TUPLES_SUBTRACT_H
#define HENCE_TUPLES_SUBTRACT_H
#include "storage/tuples/run.h"

/* Says that `count` rows are about to be checked against the run, which may make it a filter. */
void subtract_prepare(struct control *control, struct run *run, size_t count);

/* Moves the rows that `run` lacks to the front, and returns their number. If it has none of them,
 * the cost follows the smaller side. */
size_t subtract_run(struct run_span span, struct run *run);
#endif
