#include "storage/formats/turtle/scope.h"

#include "storage/base/hash.h"

size_t scope_find(struct scope *scope, struct text name)
{
    if (name.size >= sizeof(uint64_t)) {
        return textmap_find(&scope->names, name);
    }
    uint64_t packed = 1;
    for (size_t i = 0; i < name.size; i++) {
        packed = packed << 8 | (uint8_t)name.data[i];
    }
    const size_t slot = hash_mix(0, packed) >> (64 - RECENT_PREFIX_BITS);
    if (scope->recent[slot].name != packed || scope->recent[slot].number == KEYMAP_ABSENT) {
        scope->recent[slot].name = packed;
        scope->recent[slot].number = textmap_find(&scope->names, name);
    }
    return scope->recent[slot].number;
}

hence_status scope_add(struct scope *scope, struct text name, struct text iri, size_t *number)
{
    TRY(VECTOR_PUSH(scope->iris, iri));
    return textmap_add(&scope->names, name, number);
}

void scope_free(struct scope *scope)
{
    textmap_free(&scope->names);
    free(scope->iris.items);
    *scope = (struct scope){0};
}
