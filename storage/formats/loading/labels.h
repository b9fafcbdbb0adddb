/* An input's blank nodes by label. A dump may have a billion, so they are kept in regions. */
#ifndef HENCE_LOADING_LABELS_H
#define HENCE_LOADING_LABELS_H
#include "storage/base/region.h"
#include "storage/base/text.h"
#include "storage/values/id.h"

/* All zeros is empty. */
struct labels {
    struct region records; /* In words: a node, its label's size, and the label. */
    size_t words;
    struct region slots; /* Part of the label's hash, then its record's place plus one. */
    size_t slot_count;
    size_t count;
};

/* Where the label's node is kept, until the next call. It is ID_NONE for a new label. */
MUST_USE hence_status labels_node(struct control *control, struct labels *labels, struct text label,
                                  term_id **node);
void labels_free(struct control *control, struct labels *labels);
#endif
