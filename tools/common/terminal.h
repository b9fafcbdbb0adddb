/* What the program shows on standard output and standard error, and Ctrl-C. */
#ifndef HENCE_COMMON_TERMINAL_H
#define HENCE_COMMON_TERMINAL_H
#include "tools/common/command.h"

#include <stdio.h>

/* Makes SIGINT and SIGTERM raise the flag that interrupt_flag() gives. False without memory. */
bool interrupts_start(void);
hence_cancel *interrupt_flag(void);
/* Whether a signal has come since the last call, which also lowers the flag. */
bool interrupt_take(void);

/* For hence_txn_options. Progress shows only on a terminal, and only once work has lasted. */
void show_warning(void *context, const char *message);
void show_progress(void *context, const hence_progress *progress);
void clear_progress(void);

hence_sink file_sink(FILE *file);

/* Editors and scripts look for FILE:LINE:COLUMN at the very start of a line. */
bool starts_with_position(const char *message);

/* Prints hence_error() unless `status` is HENCE_OK, and gives the exit code. A reader of standard
 * output that has gone away, as `head` does, is no failure. */
enum exit_code conclude(hence_status status);
/* Prints "hence: " and the message. Returns EXIT_FAILED. */
enum exit_code failure(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* As JSON on standard output, or as a line for people on standard error. */
void show_report(const hence_report *report, bool json);
#endif
