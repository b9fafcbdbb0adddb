/* What the readers of @import's formats share. */
#ifndef HENCE_NEMO_IMPORTER_H
#define HENCE_NEMO_IMPORTER_H
#include "reasoner/languages/nemo/transfer.h"
#include "storage/formats/io/http.h"

struct nemo_importer {
    struct nemo_program *program;
    struct reader *reader;
    struct nemo_transfer *transfer;
    hence_input input;
    struct buffer path;
    struct http_response response;
    struct stream *stream;
    unsigned arity; /* 0 until the tables are open. */
    table_id table;
    table_id record; /* A hidden copy of the rows; `table` again if none is kept. */
    uint64_t taken;
    uint64_t dropped;
    struct arena arena; /* For one row. */
};

/* Takes a row of the transfer's width, whose skipped columns may hold anything. ID_NONE in another
 * drops the row. HENCE_END once the limit is reached. */
MUST_USE hence_status nemo_take_row(struct nemo_importer *importer, const term_id *row);

/* These read the whole stream. */
MUST_USE hence_status nemo_import_delimited(struct nemo_importer *importer);
MUST_USE hence_status nemo_import_json(struct nemo_importer *importer);

/* Fetches a URL, or the answers of an endpoint. */
MUST_USE hence_status nemo_fetch(struct nemo_program *program, const struct nemo_transfer *transfer,
                                 struct http_response *response);
#endif
