#include "storage/base/status.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static _Thread_local char message[STATUS_MESSAGE_SIZE];

const char *hence_error(void)
{
    return message;
}

static void describe(const char *format, va_list arguments) PRINTF_LIKE(1, 0);

static void describe(const char *format, va_list arguments)
{
    /* Through a copy, because the old message may be among the arguments. */
    char fresh[STATUS_MESSAGE_SIZE];
    (void)vsnprintf(fresh, sizeof fresh, format, arguments);
    memcpy(message, fresh, strlen(fresh) + 1);
}

void status_describe(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    describe(format, arguments);
    va_end(arguments);
}

void status_describe_errno(const char *format, ...)
{
    const int error = errno;
    va_list arguments;
    va_start(arguments, format);
    describe(format, arguments);
    va_end(arguments);
    char cause[128];
    status_describe("%s: %s", message, strerror_r(error, cause, sizeof cause));
}

void assertion_failed(const char *condition, const char *file, int line)
{
    (void)fprintf(stderr, "%s:%d: the invariant `%s` does not hold\n", file, line, condition);
    abort();
}
