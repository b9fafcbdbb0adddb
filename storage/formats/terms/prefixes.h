/* The prefixes and the base IRI in force in one file or query. */
#ifndef HENCE_TERMS_PREFIXES_H
#define HENCE_TERMS_PREFIXES_H
#include "storage/base/keymap.h"

struct txn;

struct prefix {
    struct text iri;
    bool declared; /* By this text, as opposed to borrowed from the store. */
};

/* Start as (struct prefixes){.txn = txn, .remember = ...}. */
struct prefixes {
    struct txn *txn;
    bool remember;        /* Declarations go into the store too. */
    struct text base;     /* Empty if there is none. */
    struct text borrowed; /* The first prefix that was used without being declared, if any. */
    struct textmap names;
    VECTOR(struct prefix) values;
    struct arena arena;
};

void prefixes_free(struct prefixes *prefixes);

/* `iri` may be relative to the base so far. */
MUST_USE hence_status prefixes_set_base(struct prefixes *prefixes, struct text iri);
/* `name` has no colon; `iri` is resolved already. */
MUST_USE hence_status prefixes_declare(struct prefixes *prefixes, struct text name,
                                       struct text iri);
/* Looks among the declared prefixes, then the store's, then those that are well known in general or
 * to one of the languages. STATUS_ABSENT if none has the name. */
MUST_USE hence_status prefixes_find(struct prefixes *prefixes, struct text name, struct text *iri);

/* Adds the store's prefixes and rdf, rdfs, xsd and owl, for prefixes_shorten() to choose from. */
MUST_USE hence_status prefixes_load_all(struct prefixes *prefixes);
/* Appends the IRI as a prefixed name; false, with nothing appended, if none fits. */
bool prefixes_shorten(const struct prefixes *prefixes, struct text iri, struct buffer *out);
#endif
