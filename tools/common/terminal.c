#include "tools/common/terminal.h"

#include "tools/common/json.h"

#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static hence_cancel *interrupt;
static volatile sig_atomic_t interrupted;
static bool progress_shown;
static int output_error;

static void on_interrupt(int number)
{
    (void)number;
    interrupted = 1;
    hence_cancel_request(interrupt);
}

bool interrupts_start(void)
{
    interrupt = hence_cancel_new();
    const struct sigaction action = {.sa_handler = on_interrupt};
    const struct sigaction ignore = {.sa_handler = SIG_IGN};
    /* A write past a file size limit should fail like any other. */
    return interrupt && sigaction(SIGINT, &action, NULL) == 0 &&
           sigaction(SIGTERM, &action, NULL) == 0 && sigaction(SIGPIPE, &ignore, NULL) == 0 &&
           sigaction(SIGXFSZ, &ignore, NULL) == 0;
}

hence_cancel *interrupt_flag(void)
{
    return interrupt;
}

bool interrupt_take(void)
{
    const bool was = interrupted;
    interrupted = 0;
    hence_cancel_reset(interrupt);
    return was;
}

/* Whether `stream` is a terminal and NO_COLOR is not set. */
static bool wants_colour(FILE *stream)
{
    const char *refusal = getenv("NO_COLOR");
    return isatty(fileno(stream)) && !(refusal && *refusal);
}

void clear_progress(void)
{
    if (progress_shown) {
        (void)fputs("\r\033[K", stderr);
        progress_shown = false;
    }
}

void show_warning(void *context, const char *message)
{
    (void)context;
    clear_progress();
    (void)fprintf(stderr, wants_colour(stderr) ? "\033[33mwarning:\033[0m %s\n" : "warning: %s\n",
                  message);
}

void show_progress(void *context, const hence_progress *progress)
{
    (void)context;
    if (!isatty(STDERR_FILENO)) {
        return;
    }
    (void)fprintf(stderr, "\r%s", progress->phase);
    if (progress->stratum) {
        (void)fprintf(stderr, ", stratum %" PRIu64 " of %" PRIu64, progress->stratum,
                      progress->strata);
    }
    (void)fprintf(stderr, ": %" PRIu64 " facts, %.0f a second\033[K", progress->facts,
                  progress->seconds > 0 ? (double)progress->facts / progress->seconds : 0);
    progress_shown = true;
}

static bool write_to_file(void *context, const char *bytes, size_t size)
{
    clear_progress();
    if (fwrite(bytes, 1, size, context) == size && fflush(context) == 0) {
        return true;
    }
    output_error = errno;
    return false;
}

hence_sink file_sink(FILE *file)
{
    return (hence_sink){write_to_file, file};
}

enum exit_code failure(const char *format, ...)
{
    clear_progress();
    va_list values;
    va_start(values, format);
    (void)fputs("hence: ", stderr);
    (void)vfprintf(stderr, format, values);
    (void)fputc('\n', stderr);
    va_end(values);
    return EXIT_FAILED;
}

bool starts_with_position(const char *message)
{
    for (const char *at = message; *at && *at != '\n'; at++) {
        const size_t line = *at == ':' ? strspn(at + 1, "0123456789") : 0;
        const size_t column = line && at[1 + line] == ':' ? strspn(at + 2 + line, "0123456789") : 0;
        /* The last colon tells it from a time of day. */
        if (column && at[2 + line + column] == ':') {
            return true;
        }
    }
    return false;
}

enum exit_code conclude(hence_status status)
{
    const int error = output_error;
    output_error = 0;
    clear_progress();
    if (status == HENCE_OK || (status == HENCE_IO && error == EPIPE)) {
        return EXIT_DONE;
    }
    if (status == HENCE_IO && error && !interrupted) {
        return failure("%s: %s", hence_error(), strerror(error));
    }
    if (starts_with_position(hence_error())) {
        (void)fprintf(stderr, "%s\n", hence_error());
        return EXIT_FAILED;
    }
    return failure("%s", status == HENCE_CANCELLED ? "interrupted" : hence_error());
}

void show_report(const hence_report *report, bool json)
{
    clear_progress();
    if (json) {
        hence_json *object = json_for_stdout();
        json_add_report(object, report);
        json_print(object);
        return;
    }
    (void)fprintf(
        stderr,
        "version %" PRIu64 ": explicit +%" PRIu64 " -%" PRIu64 ", derived +%" PRIu64 " -%" PRIu64
        "; now %" PRIu64 " facts, %" PRIu64 " %s, and %" PRIu64 " rules (%.2f s)\n",
        report->version, report->explicit_added, report->explicit_removed, report->derived_added,
        report->derived_removed, report->total_facts, report->explicit_facts,
        /* Under equality one stored fact may stand for many. */
        report->explicit_facts > report->total_facts ? "explicit ones behind them"
                                                     : "of them explicit",
        report->rules, report->parse_seconds + report->reason_seconds + report->commit_seconds);
}
