/* An input's blank nodes by label. A dump may have a billion, so they are kept in a map that
 * spills, and each label only as its 128-bit digest. */
#ifndef HENCE_LOADING_LABELS_H
#define HENCE_LOADING_LABELS_H
#include "storage/base/keymap.h"
#include "storage/values/id.h"

/* Release it with keymap_free(). */
struct keymap labels_empty(struct control *control);
/* Where the label's node is kept, until the next call. It is ID_NONE for a new label. */
MUST_USE hence_status labels_node(struct keymap *labels, struct text label, term_id **node);
#endif
