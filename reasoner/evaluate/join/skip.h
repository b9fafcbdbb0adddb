/* For counting matches without visiting each. */
#ifndef HENCE_JOIN_SKIP_H
#define HENCE_JOIN_SKIP_H
#include "reasoner/evaluate/join/join.h"

/* After a match, passes over those that its last step has at hand and that agree with it on the
 * variables in `keys`. Gives their number, which may be 0 even if there are some. */
uint64_t join_skip(struct join *join, const uint32_t *keys, size_t key_count);
#endif
