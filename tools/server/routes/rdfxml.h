/* Graphs as RDF/XML, which SPARQLWrapper and rdflib ask for unless told otherwise. */
#ifndef HENCE_SERVER_RDFXML_H
#define HENCE_SERVER_RDFXML_H
#include "tools/server/exchange.h"

/* A stream of `exchange->result`. It fails at a triple that RDF/XML cannot spell. False without
 * memory. */
bool rdfxml_stream(struct stream *stream);
#endif
