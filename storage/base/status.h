/* Failing: a status to return, and a message that the thread keeps for hence_error(). */
#ifndef HENCE_STATUS_H
#define HENCE_STATUS_H
#include "hence.h"

#define MUST_USE HENCE_MUST_USE
#define PRINTF_LIKE(text, rest) __attribute__((format(printf, text, rest)))
#define ALWAYS_INLINE static inline __attribute__((always_inline))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

enum {
    STATUS_MESSAGE_SIZE = 4096
};

/* Returns from the calling function unless `call` gives HENCE_OK. */
#define TRY(call)                           \
    do {                                    \
        const hence_status tried_ = (call); \
        if (tried_ != HENCE_OK) {           \
            return tried_;                  \
        }                                   \
    } while (0)

/* Sets the message and gives `status`. The arguments may include hence_error(). A macro, so that
 * the static analyser sees which status comes out. */
#define FAIL(status, ...) (status_describe(__VA_ARGS__), (hence_status)(status))

/* The same for a failed system call: appends the text of errno. */
#define FAIL_ERRNO(...) (status_describe_errno(__VA_ARGS__), (hence_status)HENCE_IO)

#define FAIL_MEMORY() FAIL(HENCE_NO_MEMORY, "out of memory")

void status_describe(const char *format, ...) PRINTF_LIKE(1, 2);
void status_describe_errno(const char *format, ...) PRINTF_LIKE(1, 2);

/* For the end of a loop over an iterator, where running out of data is success. */
static inline hence_status status_finished(hence_status status)
{
    return status == HENCE_END ? HENCE_OK : status;
}
#endif
