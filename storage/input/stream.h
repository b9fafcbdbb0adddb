/* The text of an input: a file, standard input or memory, unpacked if need be. */
#ifndef HENCE_STREAM_H
#define HENCE_STREAM_H
#include "storage/base/control.h"
#include "storage/base/text.h"

struct stream;

/* Keeps `input`'s strings. Close `*stream` with stream_close(), after a failure too. */
MUST_USE hence_status stream_open(struct control *control, const hence_input *input,
                                  struct stream **stream);
void stream_close(struct stream *stream);

/* Fills `bytes` unless the input ends first. */
MUST_USE hence_status stream_read(struct stream *stream, char *bytes, size_t size, size_t *got);
/* Appends all that is left. */
MUST_USE hence_status stream_read_all(struct stream *stream, struct buffer *text);

/* What messages call the input. */
const char *input_name(const hence_input *input);
#endif
