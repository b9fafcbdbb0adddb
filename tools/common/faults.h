/* Turns a crash inside a data file whose pages are broken into an error. */
#ifndef HENCE_COMMON_FAULTS_H
#define HENCE_COMMON_FAULTS_H
#include "hence.h"

/* As hence_open(). If the process faults from then on, and this store's pages turn out to be
 * damaged, it says so and exits with status 1. For the main thread only. */
HENCE_MUST_USE hence_status open_watched(const char *path, hence_store **store);
#endif
