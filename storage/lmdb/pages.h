/* Verifies the data file's pages with plain reads. LMDB trusts its file, and crashes on one that is
 * cut short or whose trees are broken, so it is shown only what has passed here. */
#ifndef HENCE_LMDB_PAGES_H
#define HENCE_LMDB_PAGES_H
#include "storage/base/control.h"

/* Whether LMDB can safely be asked to open the file. Messages do not name the file. */
MUST_USE hence_status pages_check_start(int file);

/* Checks the snapshot with this transaction number, which a reader must be holding: all of it with
 * a `control`, and otherwise only that no page is cut off and that the catalog can be read.
 * STATUS_ABSENT if later commits have overwritten the snapshot's root. */
MUST_USE hence_status pages_check(int file, uint64_t snapshot, const struct control *control);
#endif
