/* Multikey quicksort (Bentley and Sedgewick), over eight bytes of each sort key at a time. */
#include "reasoner/evaluate/operators/ranking.h"

#include "reasoner/evaluate/expr/order.h"
#include "storage/tuples/radix.h"

enum {
    CHUNK_SIZE = sizeof(uint64_t),
    FEWEST_PRESORTED = 256
};

struct item {
    uint64_t chunk;
    uint64_t key; /* Where its key starts, which follows a `struct key_head`. */
};

struct key_head {
    uint64_t size;
    uint64_t term;
};

/* Items whose keys agree up to `depth`. */
struct span {
    size_t first;
    size_t end;
    size_t depth;
    bool loaded;
};

struct ranking {
    struct execution *execution;
    struct keymap *terms;
    struct region items;
    struct region keys;
    struct buffer key;
    VECTOR(struct span) pending;
};

static struct key_head head_of(const struct ranking *ranking, struct item item)
{
    struct key_head head;
    memcpy(&head, (const char *)ranking->keys.data + item.key - sizeof head, sizeof head);
    return head;
}

/* Goes through the dictionary in order, which decodes each of its blocks once. */
static hence_status make_keys(struct ranking *ranking)
{
    struct execution *execution = ranking->execution;
    const size_t count = ranking->terms->count;
    struct evaluator *evaluator = NULL;
    TRY(join_context_evaluator(&execution->joins, &evaluator));
    TRY(region_new(execution->control, count * sizeof(struct item), &ranking->items));
    for (size_t i = 0; i < count; i++) {
        ((struct item *)ranking->items.data)[i] = (struct item){*keymap_key(ranking->terms, i), i};
    }
    if (count >= FEWEST_PRESORTED) {
        TRY(radix_sort(execution->control, &ranking->items, count, 2));
    }
    for (size_t i = 0, used = 0; i < count; i++) {
        struct item *item = (struct item *)ranking->items.data + i;
        ranking->key.size = 0;
        TRY(execution_tick(execution));
        TRY(order_key(evaluator, item->chunk, ORDER_BY_VALUE, &ranking->key));
        const struct key_head head = {ranking->key.size, item->key};
        item->key = used + sizeof head;
        TRY(region_reserve(execution->control, &ranking->keys, used, item->key + head.size));
        memcpy((char *)ranking->keys.data + used, &head, sizeof head);
        memcpy((char *)ranking->keys.data + item->key, buffer_view(&ranking->key).data, head.size);
        used = item->key + head.size;
    }
    return HENCE_OK;
}

static hence_status load_chunks(struct ranking *ranking, struct span span)
{
    struct item *items = ranking->items.data;
    for (size_t i = span.first; i < span.end; i++) {
        uint8_t bytes[CHUNK_SIZE] = {0};
        const size_t size = head_of(ranking, items[i]).size;
        const size_t depth = MIN(span.depth, size);
        memcpy(bytes, (const char *)ranking->keys.data + items[i].key + depth,
               MIN(size - depth, sizeof bytes));
        items[i].chunk = big_endian_get(bytes, CHUNK_SIZE);
        TRY(execution_tick(ranking->execution));
    }
    return HENCE_OK;
}

/* Leaves `*span` with the items that have the pivot's chunk, between the lower and the higher. */
static hence_status partition(struct ranking *ranking, struct span *span)
{
    struct item *items = ranking->items.data;
    const uint64_t scattered = hash_mix(span->first, ranking->execution->ticks) >> 16;
    const uint64_t pivot = items[span->first + scattered % (span->end - span->first)].chunk;
    for (size_t at = span->first; at < span->end;) {
        const struct item item = items[at];
        if (item.chunk < pivot) {
            items[at++] = items[span->first];
            items[span->first++] = item;
        } else if (item.chunk > pivot) {
            items[at] = items[--span->end];
            items[span->end] = item;
        } else {
            at++;
        }
        TRY(execution_tick(ranking->execution));
    }
    return HENCE_OK;
}

static hence_status postpone(struct ranking *ranking, struct span span)
{
    return span.first < span.end ? VECTOR_PUSH(ranking->pending, span) : HENCE_OK;
}

static hence_status divide(struct ranking *ranking, struct span span)
{
    const struct item *items = ranking->items.data;
    struct span equal = span;
    if (span.end - span.first > 1) {
        if (!span.loaded) {
            TRY(load_chunks(ranking, span));
        }
        TRY(partition(ranking, &equal));
        TRY(postpone(ranking, (struct span){span.first, equal.first, span.depth, true}));
        TRY(postpone(ranking, (struct span){equal.end, span.end, span.depth, true}));
    }
    /* No key starts another, so if one of these has ended, all have. */
    const size_t depth = span.depth + CHUNK_SIZE;
    if (equal.end - equal.first > 1 && head_of(ranking, items[equal.first]).size > depth) {
        return postpone(ranking, (struct span){equal.first, equal.end, depth, false});
    }
    for (size_t i = equal.first; i < equal.end; i++) {
        *keymap_value(ranking->terms, head_of(ranking, items[i]).term) = equal.first;
    }
    return HENCE_OK;
}

hence_status rank_terms(struct execution *execution, struct keymap *terms)
{
    struct ranking ranking = {.execution = execution, .terms = terms};
    hence_status status = make_keys(&ranking);
    if (status == HENCE_OK) {
        status = postpone(&ranking, (struct span){.end = terms->count});
    }
    while (status == HENCE_OK && ranking.pending.count) {
        status = divide(&ranking, ranking.pending.items[--ranking.pending.count]);
    }
    region_free(execution->control, &ranking.items);
    region_free(execution->control, &ranking.keys);
    buffer_free(&ranking.key);
    free(ranking.pending.items);
    return status;
}
