/* Zip archives, through libarchive. */
#ifndef HENCE_IO_ZIP_H
#define HENCE_IO_ZIP_H
#include "storage/formats/io/source.h"

struct zip;

static inline bool is_zip(struct text head)
{
    return text_starts(head, TEXT("PK\3\4")) || text_starts(head, TEXT("PK\5\6"));
}

/* Borrows `source`, of which nothing has been read. Close `*zip` after a failure too. */
MUST_USE hence_status zip_open(struct source *source, struct zip **zip);
void zip_close(struct zip *zip);

/* The number of files, leaving out hidden ones. */
size_t zip_count(const struct zip *zip);

/* Opens the next of those, named ARCHIVE/PATH, or gives HENCE_END. Close the previous one first. */
MUST_USE hence_status zip_next(struct zip *zip, struct source **member);
#endif
