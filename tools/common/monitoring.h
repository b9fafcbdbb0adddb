/* The reasoning monitors, as the commands and the shell offer them. */
#ifndef HENCE_COMMON_MONITORING_H
#define HENCE_COMMON_MONITORING_H
#include "tools/common/command.h"

/* In the order of hence_monitor_kind, and ended by a null. */
extern const char *const monitor_names[];

/* Points the options at a monitor that reports to standard error, and that lasts until the next
 * call. False after a usage error. */
bool monitor_from_flags(const struct arguments *arguments, hence_txn_options *options);
#endif
