#include "storage/base/lazy_library.h"

#include <dlfcn.h>
#include <pthread.h>
#include <string.h>

static hence_status find_functions(const char *soname, const char *const *names, char *pointers)
{
    void *library = dlopen(soname, RTLD_LAZY | RTLD_LOCAL);
    for (; library && *names; names++, pointers += sizeof(void *)) {
        void *function = dlsym(library, *names);
        if (!function) {
            break;
        }
        memcpy(pointers, &function, sizeof function);
    }
    return *names ? FAIL(HENCE_IO, "this needs the library %s: %s", soname, dlerror()) : HENCE_OK;
}

hence_status lazy_load(const char *soname, const char *const *names, void *pointers,
                       atomic_bool *loaded)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    const hence_status status = *loaded ? HENCE_OK : find_functions(soname, names, pointers);
    *loaded = status == HENCE_OK;
    pthread_mutex_unlock(&lock);
    return status;
}
