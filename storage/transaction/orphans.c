#include "storage/transaction/orphans.h"

#include "storage/index/block_cursor.h"

static hence_status clear_partner(struct kv *kv, segment_id segment, bool *found)
{
    if (segment >= OWN_SEGMENTS) {
        return HENCE_OK;
    }
    const enum database database = segment_database(segment ^ 1);
    uint64_t blocks = 0;
    TRY(kv_count(kv, database, &blocks));
    *found |= blocks > 0;
    if (!blocks) {
        return HENCE_OK;
    }
    return kv_empty(kv, database);
}

static hence_status clear_from(struct kv *kv, enum database database, struct text first,
                               bool *found)
{
    uint64_t before = 0;
    uint64_t after = 0;
    TRY(kv_count(kv, database, &before));
    TRY(kv_delete_range(kv, database, first, 0));
    TRY(kv_count(kv, database, &after));
    *found |= after < before;
    return HENCE_OK;
}

static hence_status clear_all(const struct catalog *catalog, const struct header *stored,
                              struct kv *kv, bool *found)
{
    TRY(clear_partner(kv, (segment_id)stored->term_segment, found));
    for (table_id id = TABLE_TRIPLES; id <= TABLE_QUADS; id++) {
        const struct table *table = &catalog->tables.items[id];
        for (unsigned i = 0; i < table->index_count; i++) {
            TRY(clear_partner(kv, table->indexes[i].segment, found));
        }
    }
    uint8_t space[SEGMENT_KEY_MAX_SIZE];
    const struct block_list unused = {DB_SHARED_SEGMENTS, (segment_id)stored->next_segment, 1};
    TRY(clear_from(kv, DB_SHARED_SEGMENTS, block_list_key(unused, NULL, 0, space), found));
    const struct text next_term = {(const char *)space, block_key(&stored->next_term, 1, space)};
    return clear_from(kv, DB_TERMS, next_term, found);
}

static hence_status commit_and_go_on(struct kv *kv)
{
    TRY(kv_commit(kv));
    return kv_begin(kv->environment, true, kv);
}

/* LMDB uses a page again two commits after it was freed, and skips a commit that has no write. */
static hence_status release_pages(const struct header *stored, struct kv *kv)
{
    TRY(commit_and_go_on(kv));
    struct buffer record = {0};
    hence_status status = header_encode(stored, &record);
    if (status == HENCE_OK) {
        status = kv_put(kv, DB_META, HEADER_KEY, buffer_view(&record));
    }
    buffer_free(&record);
    if (status != HENCE_OK) {
        return status;
    }
    return commit_and_go_on(kv);
}

hence_status orphans_clear(const struct catalog *catalog, struct kv *kv)
{
    /* The transaction's own header has passed the numbers of the tables that it has made. */
    struct header stored;
    bool found = false;
    TRY(header_read(&stored, kv));
    TRY(clear_all(catalog, &stored, kv, &found));
    if (!found) {
        return HENCE_OK;
    }
    return release_pages(&stored, kv);
}
