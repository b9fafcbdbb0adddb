/* Reads the whole stored dictionary in the order of its ids, trusting none of it. */
#ifndef HENCE_INDEX_TERM_WALK_H
#define HENCE_INDEX_TERM_WALK_H
#include "storage/index/header.h"
#include "storage/values/id.h"

/* The text lasts for the call. */
typedef hence_status term_visitor(void *context, term_id id, struct text encoded);

/* Leaves out the ids that are no longer in use. */
MUST_USE hence_status term_walk(struct store_view view, term_visitor *visit, void *context);
#endif
