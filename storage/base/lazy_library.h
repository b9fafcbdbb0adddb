/* Shared libraries that are loaded when first needed. Linking libcurl, raptor and libarchive with
 * all that they need would add more to the start of a process than a small commit takes. */
#ifndef HENCE_BASE_LAZY_LIBRARY_H
#define HENCE_BASE_LAZY_LIBRARY_H
#include "storage/base/status.h"

#include <stdatomic.h>

/* FUNCTIONS(X) applies X to the name of each function that the file calls. Once NAME_load() has
 * succeeded, on any thread, they are called as NAME.function(...). */
#define LAZY_LIBRARY(NAME, soname, FUNCTIONS)                                    \
    static struct {                                                              \
        FUNCTIONS(LAZY_POINTER)                                                  \
    }(NAME);                                                                     \
    static MUST_USE hence_status NAME##_load(void)                               \
    {                                                                            \
        static const char *const names[] = {FUNCTIONS(LAZY_NAME) NULL};          \
        static atomic_bool loaded;                                               \
        return loaded ? HENCE_OK : lazy_load((soname), names, &(NAME), &loaded); \
    }
#define LAZY_POINTER(function) __typeof__(function) *(function);
#define LAZY_NAME(function) #function,

MUST_USE hence_status lazy_load(const char *soname, const char *const *names, void *pointers,
                                atomic_bool *loaded);
#endif
