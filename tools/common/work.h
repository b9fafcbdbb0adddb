/* Running a command's work in one transaction on the store that its first operand names. */
#ifndef HENCE_COMMON_WORK_H
#define HENCE_COMMON_WORK_H
#include "tools/common/faults.h"
#include "tools/common/terminal.h"

/* --timeout, --memory, --threads, --allow-network */
extern const struct flag limit_flags[];
/* --monitor and its companions, for a command that reasons and has no commit_flags */
extern const struct flag monitor_flags[];
/* --json, and what bears on reasoning */
extern const struct flag commit_flags[];
/* --format, --graph, --base, and whatever else describes an input */
extern const struct flag input_flags[];

/* From those flags, with Ctrl-C, warnings and progress wired up. False after a usage error. */
bool options_from_flags(const struct arguments *arguments, hence_txn_options *options);
bool facts_from_flags(const struct arguments *arguments, hence_facts *facts);
bool input_format_is_known(const struct arguments *arguments);
hence_input input_from_flags(const struct arguments *arguments, const char *path);

typedef hence_status work(hence_txn *txn, const struct arguments *arguments, void *context);

enum exit_code run_reading(const struct arguments *arguments, work *read, void *context);
/* Commits and reports. With `create`, makes a missing store, and unmakes it if the work fails. */
enum exit_code run_writing(const struct arguments *arguments, bool create, work *change,
                           void *context);
#endif
