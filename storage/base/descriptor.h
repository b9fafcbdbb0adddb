/* Keeps the library's files off descriptors 0, 1 and 2. The system gives a new file the lowest free
 * number, so in a process that has closed its standard streams a message meant for the terminal
 * would be written into a store. */
#ifndef HENCE_BASE_DESCRIPTOR_H
#define HENCE_BASE_DESCRIPTOR_H
#include <stdbool.h>
#include <sys/types.h>

/* Occupies those of the three that are closed, until the matching release. Any call that makes a
 * descriptor goes between the two. Safe from any thread. On failure it sets errno, and no release
 * is due. */
bool standard_descriptors_hold(void);
/* Leaves errno as it is. */
void standard_descriptors_release(void);

/* open() with O_CLOEXEC, which never gives one of the three. */
int descriptor_open(const char *path, int flags, mode_t mode);
#endif
