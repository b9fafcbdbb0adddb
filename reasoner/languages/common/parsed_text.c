#include "reasoner/languages/common/parsed_text.h"

#include "storage/values/iri.h"

hence_status parsed_text_start(struct parsed_text *parsed, struct txn *txn,
                               const hence_request *request, struct text *source)
{
    *parsed = (struct parsed_text){.prefixes = {.txn = txn}};
    if (!request->text || request->facts > HENCE_FACTS_DERIVED) {
        return FAIL(HENCE_INVALID, "a request needs a text, and a known domain of facts");
    }
    TRY(text_copy(&parsed->arena, (struct text){request->text, request->text_size}, source));
    if (request->path) {
        struct buffer own = {0};
        iri_of_path(request->path, &own);
        const hence_status status =
            own.failed ? FAIL_MEMORY() : prefixes_set_base(&parsed->prefixes, buffer_view(&own));
        buffer_free(&own);
        TRY(status);
    }
    return request->base ? prefixes_set_base(&parsed->prefixes, text_of(request->base)) : HENCE_OK;
}

void parsed_text_free(struct parsed_text *parsed)
{
    prefixes_free(&parsed->prefixes);
    arena_free(&parsed->arena);
}
