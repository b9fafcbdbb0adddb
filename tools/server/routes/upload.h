/* Loading a request's RDF: one document, or the files of a form. */
#ifndef HENCE_ROUTES_UPLOAD_H
#define HENCE_ROUTES_UPLOAD_H
#include "tools/server/exchange/exchange.h"

/* Triples go in `graph`, or in the default graph if it is null. Quads need `takes_quads`. */
bool load_upload(struct exchange *exchange, const char *graph, bool takes_quads);

/* Whether the body's type is one that can name graphs. */
bool upload_has_quads(const struct exchange *exchange);
#endif
