/* hence_symbols_load() */
#include "reasoner/api/outcome.h"
#include "storage/base/lazy_library.h"

hence_status hence_symbols_load(const char *library, const char *const *names, void *pointers)
{
    if (!library || !names || !names[0] || !pointers) {
        return FAIL(HENCE_INVALID, "loading symbols needs a library, names and room for pointers");
    }
    atomic_bool loaded = false;
    return api_status(lazy_load(library, names, pointers, &loaded));
}
