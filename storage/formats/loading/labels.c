#include "storage/formats/loading/labels.h"

#include "storage/base/hash.h"

struct keymap labels_empty(struct control *control)
{
    return (struct keymap){.control = control, .key_words = 2, .value_words = 1};
}

hence_status labels_node(struct keymap *labels, struct text label, term_id **node)
{
    ASSERT(labels->key_words == 2 && labels->value_words == 1);
    const struct digest digest = hash_digest(label.data, label.size);
    size_t number = 0;
    TRY(keymap_add(labels, (const uint64_t[]){digest.high, digest.low}, &number));
    *node = keymap_value(labels, number);
    return HENCE_OK;
}
