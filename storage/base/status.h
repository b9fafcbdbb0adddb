/* Failing: a status to return, and a message that the thread keeps for hence_error(). */
#ifndef HENCE_BASE_STATUS_H
#define HENCE_BASE_STATUS_H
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

/* Outcomes that are no failure and stay inside the library. Each has one meaning, so that one which
 * reaches the wrong caller is an error and never passes for the end of the rows. HENCE_END itself
 * means only that: there are no more rows, or their reader wants no more. */
#define STATUS_ABSENT ((hence_status)64)         /* A look-up has found nothing. */
#define STATUS_DECLINED ((hence_status)65)       /* This way does not apply; try the next. */
#define STATUS_UNTRANSLATABLE ((hence_status)66) /* The target language cannot say it. */
#define STATUS_OVER_BUDGET ((hence_status)67)    /* The work has passed what was allowed for it. */
#define STATUS_REBUILD ((hence_status)68)        /* Derive everything afresh instead. */

/* States an invariant of our own, never a check on input. Builds with HENCE_ASSERTIONS, which
 * include all with a sanitizer, abort where it fails; others do not evaluate it. */
#ifdef HENCE_ASSERTIONS
#define ASSERTIONS_ENABLED true
#define ASSERT(condition) ((condition) ? (void)0 : assertion_failed(#condition, __FILE__, __LINE__))
#else
#define ASSERTIONS_ENABLED false
#define ASSERT(condition) ((void)sizeof(condition))
#endif
_Noreturn void assertion_failed(const char *condition, const char *file, int line);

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

/* Success in place of the one outcome that the caller expects. */
static inline hence_status status_allow(hence_status status, hence_status expected)
{
    return status == expected ? HENCE_OK : status;
}

/* For the end of a loop over an iterator, where running out of data is success. */
static inline hence_status status_finished(hence_status status)
{
    return status_allow(status, HENCE_END);
}
#endif
