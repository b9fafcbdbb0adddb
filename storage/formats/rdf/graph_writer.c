#include "storage/formats/rdf/graph_writer.h"

static const char *const xml_names[] = {"RDF/XML", "rdf", "rdfxml", "rdfs"};

const char *graph_format_title(struct text name)
{
    for (size_t i = 0; i < COUNT_OF(xml_names); i++) {
        if (text_equal_folded(name, text_of(xml_names[i]))) {
            return xml_names[0];
        }
    }
    enum rdf_syntax syntax;
    return syntax_named(name, &syntax) ? syntax_title(syntax) : NULL;
}

hence_status graph_writer_start(struct graph_writer *writer, struct reader *reader,
                                const char *format)
{
    *writer = (struct graph_writer){.title = graph_format_title(text_of(format))};
    enum rdf_syntax syntax;
    if (!writer->title) {
        return FAIL(HENCE_INVALID, "graphs are written as " GRAPH_FORMATS ", not as '%s'",
                    text_of(format).data);
    }
    if (syntax_named(text_of(format), &syntax)) {
        writer->has_graphs = syntax_has_graphs(syntax);
        writer->groups = !syntax_is_lines(syntax);
        return rdf_writer_start(&writer->turtle, reader, format);
    }
    writer->is_xml = writer->groups = true;
    return rdfxml_writer_start(&writer->xml, reader);
}

void graph_writer_free(struct graph_writer *writer)
{
    rdf_writer_free(&writer->turtle);
    rdfxml_writer_free(&writer->xml);
}

hence_status graph_writer_try_add(struct graph_writer *writer, const term_id triple[static 3],
                                  term_id graph, struct buffer *out)
{
    if (writer->is_xml) {
        return rdfxml_writer_add(&writer->xml, triple, out);
    }
    return rdf_writer_add(&writer->turtle, triple, graph, out);
}

hence_status graph_writer_add(struct graph_writer *writer, const term_id triple[static 3],
                              term_id graph, struct buffer *out)
{
    const hence_status status = graph_writer_try_add(writer, triple, graph, out);
    return status == STATUS_UNTRANSLATABLE ? HENCE_INVALID : status;
}

hence_status graph_writer_finish(struct graph_writer *writer, struct buffer *out)
{
    if (writer->is_xml) {
        return rdfxml_writer_finish(&writer->xml, out);
    }
    return rdf_writer_finish(&writer->turtle, out);
}
