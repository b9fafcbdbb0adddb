/* hence_prefixes() */
#include "reasoner/api/handles.h"
#include "storage/formats/terms/prefixes.h"

static hence_status visit_prefixes(struct prefixes *prefixes,
                                   void (*visit)(void *context, const char *name, const char *iri),
                                   void *context)
{
    TRY(prefixes_load_all(prefixes));
    for (size_t i = 0; i < prefixes->values.count; i++) {
        struct text iri;
        TRY(text_copy(&prefixes->arena, prefixes->values.items[i].iri, &iri));
        visit(context, prefixes->names.entries.items[i].key.data, iri.data);
    }
    return HENCE_OK;
}

hence_status hence_prefixes(hence_txn *txn,
                            void (*visit)(void *context, const char *name, const char *iri),
                            void *context)
{
    struct prefixes prefixes = {.txn = &txn->txn};
    const hence_status status = visit_prefixes(&prefixes, visit, context);
    prefixes_free(&prefixes);
    return api_status(status);
}
