#include "reasoner/languages/common/host.h"

#include "storage/formats/turtle/read.h"

hence_status deliver_unit(struct loader *loader, struct lexer *lexer, size_t offset,
                          struct unit unit)
{
    unit.file = text_of(loader->name);
    unit.line = lexer_line(lexer, offset);
    unit.column = lexer_column(lexer, offset);
    const hence_status status = loader->removal ? entry_delete(loader->txn, unit.kind, unit.text)
                                                : unit_add(loader->txn, &unit);
    loader->absent_units += status == STATUS_ABSENT;
    return status == HENCE_INVALID || status == HENCE_LIMIT
               ? LEXER_FAIL(status, lexer, offset, "%s", hence_error())
               : status_allow(status, STATUS_ABSENT);
}

hence_status read_rdf(const hence_format *format, struct loader *loader, struct stream *stream)
{
    static hence_status (*const readers[])(struct loader *,
                                           struct stream *) = {[FORMAT_NTRIPLES] = read_ntriples,
                                                               [FORMAT_NQUADS] = read_nquads,
                                                               [FORMAT_TURTLE] = read_turtle,
                                                               [FORMAT_TRIG] = read_trig,
                                                               [FORMAT_RDFXML] = read_rdfxml};
    ASSERT(format_has_traits(format, HENCE_FORMAT_DATA));
    const size_t number = (size_t)(format - standard_formats);
    ASSERT(number < COUNT_OF(readers));
    return readers[number](loader, stream);
}
