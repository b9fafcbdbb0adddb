/* What the layers above add to a store handle, for lower layers that must find things by name and
 * may not know who provides them. */
#ifndef HENCE_TRANSACTION_EXTENSIONS_H
#define HENCE_TRANSACTION_EXTENSIONS_H
#include "storage/transaction/store.h"

/* Each gives null for a name that it does not know. What they find is static. */
struct name_hooks {
    const char *(*prefix)(struct text name); /* The IRI of a prefix that needs no declaration. */
    const struct function *(*function)(struct text name);
    const struct builtin *(*builtin)(struct text name);
};

/* The owner of the handle keeps this, and attaches it before the first transaction. */
struct extensions {
    const struct name_hooks *hooks;
    _Atomic(struct registered_function *) functions; /* See reasoner/evaluate/expr/registry.h. */
};

static inline void store_attach_extensions(struct store *store, struct extensions *extensions)
{
    store->extensions = extensions;
}

static inline struct extensions *store_extensions(const struct store *store)
{
    struct extensions *extensions = store->extensions;
    ASSERT(extensions);
    return extensions;
}
#endif
