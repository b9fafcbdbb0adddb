#include "reasoner/api/arguments.h"
#include "reasoner/api/outcome.h"
#include "storage/formats/io/stream.h"

enum {
    PIECE_SIZE = 1 << 14
};

static hence_status copy_text(struct stream *stream, hence_sink sink)
{
    char piece[PIECE_SIZE];
    for (size_t got = sizeof piece; got == sizeof piece;) {
        TRY(stream_read(stream, piece, sizeof piece, &got));
        if (got && !sink.write(sink.context, piece, got)) {
            return FAIL(HENCE_IO, "the text was not taken");
        }
    }
    return HENCE_OK;
}

hence_status hence_read_text(const hence_input *input, const hence_txn_options *options,
                             hence_sink sink)
{
    hence_input settled;
    API_TRY(options_read(&settled, sizeof settled, input));
    API_TRY(limits_check(options));
    struct control control;
    control_init(&control, options, NULL);
    struct stream *stream = NULL;
    hence_status status = stream_open(&control, &settled, &stream);
    status = status == HENCE_OK ? copy_text(stream, sink) : status;
    stream_close(stream);
    control_free(&control);
    return api_status(status);
}
