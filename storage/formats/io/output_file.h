/* A file that appears whole or not at all, compressed if its name ends in .zst or .gz. */
#ifndef HENCE_IO_OUTPUT_FILE_H
#define HENCE_IO_OUTPUT_FILE_H
#include "storage/base/text.h"

struct output_file;

/* Keeps `path`. A device or a pipe is written in place. Call output_close() after a failure too. */
MUST_USE hence_status output_open(const char *path, struct output_file **file);
hence_sink output_sink(struct output_file *file);

/* If `status`, that of the writing, is HENCE_OK, makes the file durable and gives it its name.
 * Otherwise leaves what had that name as it was. Frees `file`, which may be null. */
MUST_USE hence_status output_close(struct output_file *file, hence_status status);
#endif
