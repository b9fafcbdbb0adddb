#include "tools/server/http/library.h"

#include "tools/common/terminal.h"

#include <dlfcn.h>
#include <string.h>

#define SONAME "libmicrohttpd.so.12"

struct http_library mhd;

bool http_library_load(void)
{
#define HTTP_ENTRY(name) {"MHD_" #name, (void *)&mhd.name},
    const struct {
        const char *name;
        void *pointer;
    } entries[] = {HTTP_FUNCTIONS(HTTP_ENTRY)};
    void *library = dlopen(SONAME, RTLD_NOW);
    for (size_t i = 0; i < sizeof entries / sizeof *entries; i++) {
        void *function = library ? dlsym(library, entries[i].name) : NULL;
        if (!function) {
            failure("serving needs the library " SONAME ": %s", dlerror());
            return false;
        }
        memcpy(entries[i].pointer, (const void *)&function, sizeof function);
    }
    return true;
}
