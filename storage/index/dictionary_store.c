#include "storage/index/dictionary_store.h"

#include "storage/base/costs.h"
#include "storage/index/reader.h"
#include "storage/index/segment.h"
#include "storage/index/term_block.h"
#include "storage/tuples/merger.h"

#include <inttypes.h>

enum {
    CACHED_BLOCKS = 1024,
    FIRST_CACHED_BLOCKS = 16,
    ID_KEY_SIZE = 9
};
enum {
    LARGEST_KEPT_TEXTS = 1 << 16,
    LEAST_CACHED_BYTES = 2 << 20,
    BUDGET_A_CACHED_BYTE = 8
};

struct cached_block {
    term_id first;
    struct term_block block;
};

struct term_cache {
    struct kv_cursor blocks;
    struct cursor hashes;
    size_t size; /* Of the cached texts. */
    size_t misses;
    struct cached_block *cached[CACHED_BLOCKS];
};

static void drop_blocks(struct term_cache *cache)
{
    for (size_t i = 0; i < CACHED_BLOCKS; i++) {
        if (cache->cached[i]) {
            buffer_free(&cache->cached[i]->block.texts);
            free(cache->cached[i]);
            cache->cached[i] = NULL;
        }
    }
    cache->size = 0;
}

void term_cache_free(struct term_cache *cache)
{
    if (!cache) {
        return;
    }
    drop_blocks(cache);
    kv_cursor_close(&cache->blocks);
    cursor_close(&cache->hashes);
    free(cache);
}

static struct text id_key(term_id id, uint8_t space[static ID_KEY_SIZE])
{
    return (struct text){(const char *)space, block_key(&id, 1, space)};
}

static hence_status missing(term_id id)
{
    return FAIL(HENCE_CORRUPT, "term %" PRIu64 " is missing from the dictionary", id);
}

static hence_status open_block(const struct kv_cursor *cursor, struct cached_block *cached)
{
    if (cached->block.texts.capacity > LARGEST_KEPT_TEXTS) {
        buffer_free(&cached->block.texts);
    }
    TRY(term_block_open(&cached->block, cursor->value));
    const term_id last =
        big_endian_get((const uint8_t *)cursor->key.data + 1, (unsigned)cursor->key.size - 1);
    cached->first = last + 1 - cached->block.count;
    return HENCE_OK;
}

static hence_status load_block(struct reader *reader, term_id id, struct cached_block *cached)
{
    struct kv_cursor *cursor = &reader->term_cache->blocks;
    if (!cursor->cursor) {
        TRY(kv_cursor_open(&reader->kv, DB_TERMS, cursor));
    }
    uint8_t space[ID_KEY_SIZE];
    const hence_status status = kv_seek(cursor, id_key(id, space));
    TRY(status == HENCE_END ? missing(id) : status);
    TRY(open_block(cursor, cached));
    return id - cached->first < cached->block.count ? HENCE_OK : missing(id);
}

static bool holds(const struct cached_block *cached, term_id id)
{
    return cached && id - cached->first < cached->block.count;
}

static hence_status read_cached(struct reader *reader, term_id id, struct cached_block *cached,
                                struct text *encoded)
{
    if (!holds(cached, id)) {
        TRY(load_block(reader, id, cached));
    }
    TRY(term_block_get(&cached->block, id - cached->first, encoded));
    return encoded->size ? HENCE_OK : missing(id);
}

/* Long literals can make it so. Each thread has a cache of its own. */
static bool is_overfull(const struct term_cache *cache, const struct control *control)
{
    return cache->size > LEAST_CACHED_BYTES &&
           cache->size * control->options.threads > control->options.memory / BUDGET_A_CACHED_BYTE;
}

hence_status dictionary_read_stored(struct reader *reader, term_id id, struct text *encoded)
{
    if (!reader->term_cache) {
        TRY(ALLOCATE(reader->term_cache, 1));
    }
    struct term_cache *cache = reader->term_cache;
    const size_t places =
        cache->misses < MISSES_BEFORE_CACHING ? FIRST_CACHED_BLOCKS : CACHED_BLOCKS;
    struct cached_block **cached = &cache->cached[id / TERM_BLOCK_TERMS & (places - 1)];
    cache->misses += !holds(*cached, id);
    if (!holds(*cached, id) && is_overfull(cache, reader->dictionary->control)) {
        drop_blocks(cache);
    }
    if (!*cached) {
        TRY(ALLOCATE(*cached, 1));
    }
    cache->size -= (*cached)->block.texts.capacity;
    const hence_status status = read_cached(reader, id, *cached, encoded);
    cache->size += (*cached)->block.texts.capacity;
    return status;
}

hence_status dictionary_find_stored(struct reader *reader, struct text sought, uint32_t hash,
                                    term_id *id, struct text *encoded)
{
    *id = ID_NONE;
    if (!reader->term_cache) {
        TRY(ALLOCATE(reader->term_cache, 1));
    }
    struct cursor *cursor = &reader->term_cache->hashes;
    if (!cursor_is_open(cursor)) {
        TRY(cursor_open(cursor, &reader->kv, (segment_id)reader->dictionary->header->term_segment,
                        2));
    }
    hence_status status = cursor_seek(cursor, (const term_id[]){hash}, 1);
    for (; status == HENCE_OK; status = cursor_next_row(cursor)) {
        const term_id *row = cursor_row(cursor, cursor->position);
        if (row[0] != hash) {
            break;
        }
        TRY(dictionary_read_stored(reader, row[1], encoded));
        if (term_encoding_matches(*encoded, sought)) {
            *id = row[1];
            break;
        }
    }
    return status_finished(status);
}

static hence_status visit_blocks(struct reader *reader, struct cached_block *cached, term_id first,
                                 term_id end, stored_term_visitor *visit, void *context)
{
    struct kv_cursor *cursor = &reader->term_cache->blocks;
    if (!cursor->cursor) {
        TRY(kv_cursor_open(&reader->kv, DB_TERMS, cursor));
    }
    for (term_id id = first; id < end;) {
        TRY(control_check(reader->dictionary->control));
        uint8_t space[ID_KEY_SIZE];
        const hence_status status = kv_seek(cursor, id_key(id, space));
        /* Ids that are out of use need have no block. */
        if (status != HENCE_OK) {
            return status_finished(status);
        }
        TRY(open_block(cursor, cached));
        for (id = MAX(id, cached->first); id < MIN(cached->first + cached->block.count, end);
             id++) {
            struct text encoded;
            TRY(term_block_get(&cached->block, id - cached->first, &encoded));
            if (encoded.size) {
                TRY(visit(context, id, encoded));
            }
        }
    }
    return HENCE_OK;
}

hence_status dictionary_each_stored(struct reader *reader, term_id first, term_id end,
                                    stored_term_visitor *visit, void *context)
{
    if (!reader->term_cache) {
        TRY(ALLOCATE(reader->term_cache, 1));
    }
    struct cached_block cached = {0};
    const hence_status status = visit_blocks(reader, &cached, first, end, visit, context);
    buffer_free(&cached.block.texts);
    return status;
}

struct term_writer {
    const struct dictionary *dictionary;
    term_id first;
    term_id *hashes; /* A (hash, id) row for each new term. */
};

static hence_status encode_terms(void *context, size_t piece, struct buffer *pairs)
{
    const struct term_writer *writer = context;
    const struct dictionary *dictionary = writer->dictionary;
    const size_t *starts = dictionary->stretches.items;
    const bool is_last = piece + 1 == dictionary->stretches.count;
    const term_id end = writer->first + (is_last ? dictionary->new_count : starts[piece + 1]);
    struct buffer block = {0};
    for (term_id id = writer->first + starts[piece]; id < end;) {
        struct text terms[TERM_BLOCK_TERMS];
        const size_t count = MIN(end - id, TERM_BLOCK_TERMS - id % TERM_BLOCK_TERMS);
        for (size_t i = 0; i < count; i++) {
            terms[i] = dictionary_new_term(dictionary, id + i - writer->first);
        }
        const size_t taken = term_block_encode(terms, count, &block);
        for (size_t i = 0; i < taken; i++, id++) {
            writer->hashes[(id - writer->first) * 2] = term_hash(terms[i]);
            writer->hashes[(id - writer->first) * 2 + 1] = id;
        }
        uint8_t space[ID_KEY_SIZE];
        buffer_sized(pairs, id_key(id - 1, space));
        buffer_sized(pairs, buffer_view(&block));
    }
    const hence_status status = buffer_status(&block);
    buffer_free(&block);
    return status;
}

static hence_status write_hashes(struct segment_writes *writes, const term_id *rows, size_t count,
                                 uint64_t stored)
{
    static const uint8_t sources[] = {0, 1, FROM_MARK};
    struct header *header = writes->appender.view.header;
    const struct slice slice = {.rows = rows,
                                .count = count,
                                .mark = stored ? change_code(MARK_DERIVED, false) : MARK_DERIVED};
    const struct sort_input input = {&slice, 1, 2, sources, 3};
    segment_id segment = (segment_id)header->term_segment;
    if (stored) {
        TRY(segment_change(writes, &segment, stored, &input));
    } else {
        TRY(segment_replace(writes, &segment, &input));
    }
    header->term_segment = segment;
    return HENCE_OK;
}

static hence_status write_terms(struct dictionary *dictionary, struct segment_writes *writes,
                                term_id *hashes)
{
    struct header *header = writes->appender.view.header;
    struct term_writer writer = {dictionary, header->next_term, hashes};
    const size_t count = dictionary->new_count;
    const size_t pieces = dictionary->stretches.count;
    TRY(append_pieces(&writes->appender, DB_TERMS,
                      (struct pieces){pieces, encode_terms, &writer, false}));
    header->next_term += count;
    /* Before the hashes are sorted, which can use its memory. */
    dictionary_free(dictionary);
    return write_hashes(writes, hashes, count, writer.first - ID_FIRST_FREE - header->unused_terms);
}

hence_status dictionary_flush(struct dictionary *dictionary, struct segment_writes *writes)
{
    const size_t count = dictionary->new_count;
    if (count == 0) {
        return HENCE_OK;
    }
    struct region hashes;
    TRY(region_new(dictionary->control, count * 2 * sizeof(term_id), &hashes));
    const hence_status status = write_terms(dictionary, writes, hashes.data);
    region_free(dictionary->control, &hashes);
    return status;
}
