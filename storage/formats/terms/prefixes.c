#include "storage/formats/terms/prefixes.h"

#include "storage/transaction/entries.h"
#include "storage/transaction/extensions.h"
#include "storage/transaction/txn.h"
#include "storage/values/iri.h"

/* The first four are fit for any file; the rest are those that rule files take for granted. */
enum {
    STANDARD_PREFIXES = 4
};

static const char *const always_known[][2] = {
    {"rdf", RDF},
    {"rdfs", RDFS},
    {"xsd", XSD},
    {"owl", OWL},
    {"rdfox", RDFOX},
    {"fn", "http://www.w3.org/2005/xpath-functions#"},
    {"math", "http://www.w3.org/2005/xpath-functions/math#"}};

void prefixes_free(struct prefixes *prefixes)
{
    textmap_free(&prefixes->names);
    free(prefixes->values.items);
    arena_free(&prefixes->arena);
    *prefixes = (struct prefixes){0};
}

hence_status prefixes_set_base(struct prefixes *prefixes, struct text iri)
{
    struct buffer resolved = {0};
    iri_resolve(prefixes->base, iri, &resolved);
    hence_status status = buffer_status(&resolved);
    if (status == HENCE_OK) {
        status = text_copy(&prefixes->arena, buffer_view(&resolved), &prefixes->base);
    }
    buffer_free(&resolved);
    return status;
}

static hence_status set_prefix(struct prefixes *prefixes, struct text name, struct prefix prefix)
{
    size_t number = 0;
    TRY(text_copy(&prefixes->arena, prefix.iri, &prefix.iri));
    TRY(VECTOR_RESERVE(prefixes->values, 1));
    TRY(textmap_add(&prefixes->names, name, &number));
    prefixes->values.count = prefixes->names.entries.count;
    prefixes->values.items[number] = prefix;
    return HENCE_OK;
}

hence_status prefixes_declare(struct prefixes *prefixes, struct text name, struct text iri)
{
    TRY(set_prefix(prefixes, name, (struct prefix){iri, true}));
    const struct entry entry = {.kind = ENTRY_PREFIX, .name = name, .data = iri};
    return prefixes->remember ? entry_put(prefixes->txn, &entry) : HENCE_OK;
}

/* The IRI of a prefix that needs no declaration, or null. */
static const char *well_known(const struct store *store, struct text name)
{
    for (size_t i = 0; i < COUNT_OF(always_known); i++) {
        if (text_equal(name, text_of(always_known[i][0]))) {
            return always_known[i][1];
        }
    }
    return store_extensions(store)->hooks->prefix(name);
}

static hence_status borrow(struct prefixes *prefixes, struct text name, struct text *iri)
{
    struct entry entry;
    hence_status status = entry_get(prefixes->txn, ENTRY_PREFIX, name, &prefixes->arena, &entry);
    if (status == STATUS_ABSENT) {
        entry.data = text_of(well_known(prefixes->txn->store, name));
        status = entry.data.size ? HENCE_OK : STATUS_ABSENT;
    }
    TRY(status);
    *iri = entry.data;
    if (!prefixes->borrowed.data) {
        TRY(text_copy(&prefixes->arena, name, &prefixes->borrowed));
    }
    return set_prefix(prefixes, name, (struct prefix){entry.data, false});
}

hence_status prefixes_find(struct prefixes *prefixes, struct text name, struct text *iri)
{
    const size_t number = textmap_find(&prefixes->names, name);
    if (number == KEYMAP_ABSENT) {
        return borrow(prefixes, name, iri);
    }
    *iri = prefixes->values.items[number].iri;
    return HENCE_OK;
}

static hence_status offer_prefix(void *context, const struct entry *entry)
{
    struct prefixes *prefixes = context;
    return textmap_find(&prefixes->names, entry->name) == KEYMAP_ABSENT
               ? set_prefix(prefixes, entry->name, (struct prefix){entry->data, false})
               : HENCE_OK;
}

hence_status prefixes_load_all(struct prefixes *prefixes)
{
    TRY(entry_each(prefixes->txn, ENTRY_PREFIX, false, offer_prefix, prefixes));
    for (size_t i = 0; i < STANDARD_PREFIXES; i++) {
        const struct entry entry = {.name = text_of(always_known[i][0]),
                                    .data = text_of(always_known[i][1])};
        TRY(offer_prefix(prefixes, &entry));
    }
    return HENCE_OK;
}

/* A cautious subset of Turtle's local names: those that need no escape in any syntax. */
static bool is_plain_local_name(struct text name)
{
    for (size_t i = 0; i < name.size; i++) {
        const char byte = name.data[i];
        const bool word = (byte >= 'a' && byte <= 'z') || (byte >= 'A' && byte <= 'Z') ||
                          (byte >= '0' && byte <= '9') || byte == '_';
        if (!word && !(i > 0 && (byte == '-' || (byte == '.' && i + 1 < name.size)))) {
            return false;
        }
    }
    return true;
}

bool prefixes_shorten(const struct prefixes *prefixes, struct text iri, struct buffer *out)
{
    struct text best_name = {0};
    size_t best_size = 0;
    for (size_t i = 0; i < prefixes->values.count; i++) {
        const struct text start = prefixes->values.items[i].iri;
        const struct text name = prefixes->names.entries.items[i].key;
        const bool better = start.size > best_size ||
                            (start.size == best_size && text_compare(name, best_name) < 0);
        if (better && text_starts(iri, start) && is_plain_local_name(text_after(iri, start.size))) {
            best_name = name;
            best_size = start.size;
        }
    }
    if (best_size) {
        buffer_text(out, best_name);
        buffer_char(out, ':');
        buffer_text(out, text_after(iri, best_size));
    }
    return best_size > 0;
}
