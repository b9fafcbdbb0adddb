/* The one way for a status to leave the library. A public function gives its result through one of
 * these, so an internal status or a stray HENCE_END never reaches a program, which might take it
 * for success. It becomes HENCE_INTERNAL, or a failed assertion in a build that has them. */
#ifndef HENCE_API_OUTCOME_H
#define HENCE_API_OUTCOME_H
#include "storage/base/status.h"

MUST_USE hence_status api_status(hence_status status);
/* For the functions that give a row or a piece at a time, and HENCE_END after the last. */
MUST_USE hence_status api_status_or_end(hence_status status);

/* TRY, in a public function. */
#define API_TRY(call)                       \
    do {                                    \
        const hence_status tried_ = (call); \
        if (tried_ != HENCE_OK) {           \
            return api_status(tried_);      \
        }                                   \
    } while (0)
#endif
