#include "storage/formats/rdf/graph_writer.h"

const hence_format *graph_format_named(struct text name)
{
    for (size_t i = 0; i < STANDARD_FORMAT_COUNT; i++) {
        const hence_format *format = &standard_formats[i];
        if (format_has_traits(format, HENCE_FORMAT_DATA | HENCE_FORMAT_WRITTEN) &&
            (format_is_named(format, name) || text_equal_folded(name, text_of(format->title)))) {
            return format;
        }
    }
    return NULL;
}

hence_status graph_writer_start(struct graph_writer *writer, struct reader *reader,
                                const char *format)
{
    *writer = (struct graph_writer){.format = graph_format_named(text_of(format))};
    if (!writer->format) {
        return FAIL(HENCE_INVALID, "graphs are written as " GRAPH_FORMATS ", not as '%s'",
                    text_of(format).data);
    }
    if (writer->format == &standard_formats[FORMAT_RDFXML]) {
        writer->is_xml = writer->groups = true;
        return rdfxml_writer_start(&writer->xml, reader);
    }
    const enum rdf_syntax syntax = (enum rdf_syntax)(writer->format - standard_formats);
    ASSERT(syntax <= RDF_TRIG);
    writer->groups = !syntax_is_lines(syntax);
    return rdf_writer_start(&writer->turtle, reader, syntax);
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
    return status == STATUS_UNTRANSLATABLE ? HENCE_INEXPRESSIBLE : status;
}

hence_status graph_writer_finish(struct graph_writer *writer, struct buffer *out)
{
    if (writer->is_xml) {
        return rdfxml_writer_finish(&writer->xml, out);
    }
    return rdf_writer_finish(&writer->turtle, out);
}
