/* The text of an input: a file, standard input or memory, unpacked and decoded to UTF-8, without a
 * leading byte-order mark. Parsers still check the UTF-8, since they know the position, and take
 * CR as a line end and a later mark as a space. */
#ifndef HENCE_IO_STREAM_H
#define HENCE_IO_STREAM_H
#include "storage/base/control.h"
#include "storage/base/text.h"

struct stream;

/* Keeps `input`'s strings. A zip archive must hold one file. Close `*stream` with stream_close(),
 * after a failure too. */
MUST_USE hence_status stream_open(struct control *control, const hence_input *input,
                                  struct stream **stream);
void stream_close(struct stream *stream);

/* A guess that is seldom too high; 0 if there is none. */
uint64_t stream_least_size(const struct stream *stream);
/* Fills `bytes` unless the input ends first. */
MUST_USE hence_status stream_read(struct stream *stream, char *bytes, size_t size, size_t *got);
/* Appends all that is left, if that fits half the memory budget. */
MUST_USE hence_status stream_read_all(struct stream *stream, struct buffer *text);
/* The next 64 KiB, or all that is left, without using them up. They last until the next call. */
MUST_USE hence_status stream_peek(struct stream *stream, struct text *head, bool *is_all);

/* `file` is the input with the path of this file; in an archive that is ARCHIVE/PATH.
 * `among_others` says that the user named a directory or an archive of several, and not the file
 * itself. */
typedef hence_status stream_visitor(void *context, const hence_input *file, struct stream *stream,
                                    bool among_others);
/* Visits each file of an input that may be a directory or a zip archive. A directory's come in the
 * order of their names, subdirectories included. Hidden files are left out. */
MUST_USE hence_status stream_each(struct control *control, const hence_input *input,
                                  stream_visitor *visit, void *context);

/* What messages call the input. */
const char *input_name(const hence_input *input);
#endif
