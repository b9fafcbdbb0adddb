/* Compressed streams: gzip, bzip2, xz and zstd. */
#ifndef HENCE_IO_UNPACK_H
#define HENCE_IO_UNPACK_H
#include "storage/formats/io/source.h"

/* Stacks a layer on `*source` if its first bytes say that it is compressed. Streams may be joined.
 * One that is cut, damaged or followed by anything else gives HENCE_SYNTAX when it is read. */
MUST_USE hence_status unpack_source(struct source **source);

/* The name less an extension of these formats or of zip, in any case. */
struct text name_without_packing(struct text name);
/* What follows the last dot of a file's name without that; empty if there is none. */
struct text extension_of(const char *path);
#endif
