/* Graphs as RDF/XML, which SPARQLWrapper and rdflib ask for unless told otherwise. */
#ifndef HENCE_ROUTES_RDFXML_H
#define HENCE_ROUTES_RDFXML_H
#include "tools/server/exchange/exchange.h"

/* A stream of `exchange->result`. It fails at a triple that RDF/XML cannot spell. False without
 * memory. */
bool rdfxml_stream(struct stream *stream);
#endif
