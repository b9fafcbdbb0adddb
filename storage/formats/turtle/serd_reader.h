/* Reading through serd. */
#ifndef HENCE_TURTLE_SERD_READER_H
#define HENCE_TURTLE_SERD_READER_H
#include "storage/formats/loading/batch.h"
#include "storage/formats/turtle/validator.h"

/* Adds the triples of the item that the validator has just passed. Those that name no graph get
 * `graph`. HENCE_SYNTAX comes with the validator's fault. */
MUST_USE hence_status serd_read_item(struct validator *validator, uint32_t graph,
                                     struct batch *batch);
#endif
