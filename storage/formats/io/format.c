#include "storage/formats/io/format.h"

enum {
    TRIPLES = HENCE_FORMAT_DATA | HENCE_FORMAT_READ | HENCE_FORMAT_WRITTEN,
    QUADS = TRIPLES | HENCE_FORMAT_GRAPHS,
    RESULTS = HENCE_FORMAT_RESULTS | HENCE_FORMAT_WRITTEN
};

#define FORMAT(...)                       \
    {                                     \
        sizeof(hence_format), __VA_ARGS__ \
    }

const hence_format standard_formats[STANDARD_FORMAT_COUNT] = {
    [FORMAT_NTRIPLES] = FORMAT("nt", "N-Triples", NAME_LIST("nt", "ntriples"),
                               NAME_LIST("application/n-triples", "text/plain"), TRIPLES),
    [FORMAT_NQUADS] =
        FORMAT("nq", "N-Quads", NAME_LIST("nq", "nquads"), NAME_LIST("application/n-quads"), QUADS),
    [FORMAT_TURTLE] = FORMAT(
        "ttl", "Turtle", NAME_LIST("ttl", "turtle", "n3"),
        NAME_LIST("text/turtle", "application/x-turtle", "application/turtle", "text/n3"), TRIPLES),
    [FORMAT_TRIG] = FORMAT("trig", "TriG", NAME_LIST("trig"), NAME_LIST("application/trig"), QUADS),
    [FORMAT_RDFXML] = FORMAT("rdf", "RDF/XML", NAME_LIST("rdf", "rdfxml", "rdfs"),
                             NAME_LIST("application/rdf+xml"), TRIPLES),
    [FORMAT_TSV] =
        FORMAT("tsv", "TSV", NAME_LIST("tsv"), NAME_LIST("text/tab-separated-values"), RESULTS),
    [FORMAT_CSV] = FORMAT("csv", "CSV", NAME_LIST("csv"), NAME_LIST("text/csv"), RESULTS),
    [FORMAT_JSON] =
        FORMAT("json", "JSON results", NAME_LIST("json"),
               NAME_LIST("application/sparql-results+json", "application/json"), RESULTS),
    [FORMAT_XML] =
        FORMAT("xml", "XML results", NAME_LIST("xml"),
               NAME_LIST("application/sparql-results+xml", "application/xml", "text/xml"), RESULTS),
    [FORMAT_TABLE] =
        FORMAT("table", "Aligned table", NO_NAMES,
               NAME_LIST("text/plain", "application/x.sparql-results+turtle-abbrev"), RESULTS)};

static bool is_among(const char *const *names, struct text name)
{
    while (*names && !text_equal_folded(name, text_of(*names))) {
        names++;
    }
    return *names != NULL;
}

bool format_is_named(const hence_format *format, struct text name)
{
    return text_equal_folded(name, text_of(format->name)) || is_among(format->extensions, name);
}

bool format_has_media_type(const hence_format *format, struct text type)
{
    return is_among(format->media_types, type);
}

const hence_format *standard_format_named(struct text name, unsigned traits)
{
    for (size_t i = 0; i < STANDARD_FORMAT_COUNT; i++) {
        const hence_format *format = &standard_formats[i];
        if (format_has_traits(format, traits) && format_is_named(format, name)) {
            return format;
        }
    }
    return NULL;
}
