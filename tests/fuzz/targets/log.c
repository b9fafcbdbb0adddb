/* The log's records and segments, and a backup's manifest and full copies. Checksums are put right
 * first, or no change would get past them. */
#include "storage/tuples/block.h"
#include "tests/fuzz/fuzz.h"
#include "wal/backup/manifest.h"
#include "wal/feed/rdf_patch.h"
#include "wal/log/log_files.h"
#include "wal/log/recovery.h"

#include <inttypes.h>

enum {
    LARGEST_PATCH = 1 << 16
};

static bool is_sound(hence_status status)
{
    REQUIRE(status != HENCE_NO_MEMORY && status != HENCE_IO);
    return status == HENCE_OK;
}

/* As the change feed does. */
static void write_patch(const struct record *record)
{
    const hence_txn_options limits = fuzz_options();
    const struct log_reader log = {.store = &fuzz_store()->store};
    struct rdf_patch_writer writer;
    struct buffer out = {0};
    rdf_patch_writer_init(&writer, NULL, HENCE_FACTS_ALL, &limits);
    rdf_patch_writer_start(&writer, &log, record, &out);
    (void)is_sound(rdf_patch_writer_continue(&writer, LARGEST_PATCH, &out));
    rdf_patch_writer_free(&writer);
    buffer_free(&out);
}

/* As recovery and restoring do, up to the commit; then reads what the store would hold. */
static bool replay(const struct record *record)
{
    hence_txn *txn = fuzz_begin(HENCE_WRITE);
    txn->replaying = true;
    const bool accepted = is_sound(record_replay(record, &txn->txn)) && is_sound(hence_reason(txn));
    if (accepted) {
        (void)is_sound(hence_export(txn, NULL, fuzz_discard()));
        (void)is_sound(hence_rules(txn, fuzz_discard()));
        (void)is_sound(hence_sources(txn, true, fuzz_discard()));
    }
    hence_rollback(txn);
    return accepted;
}

static bool read_frames(struct text frames)
{
    const struct file_path path = fuzz_path("body");
    struct file file = {0};
    fuzz_write_file(&path, frames);
    REQUIRE_OK(file_open(&file, &path, O_RDONLY));
    const struct record record = {.lineage = {.version = 2},
                                  .flags = RECORD_HAS_DERIVED,
                                  .next_blank = 100,
                                  .body = {&file, 0, frames.size}};
    write_patch(&record);
    const bool accepted = replay(&record);
    file_close(&file);
    return accepted;
}

static bool read_sections(struct text sections)
{
    /* Kept, since making one takes longer than all else here. */
    static struct packer packer;
    struct buffer frames = {0};
    buffer_text(&packer.contents, sections);
    REQUIRE_OK(packer_finish_frame(&packer, &frames));
    const bool accepted = read_frames(buffer_view(&frames));
    buffer_free(&frames);
    return accepted;
}

/* Makes each head that the bytes have continue the store's history, but for those whose identity
 * starts with an odd byte. Their flags, times, sizes and bodies stay as they are. */
static void mend_heads(uint8_t *bytes, size_t size, struct lineage lineage)
{
    for (size_t at = 0; size - at >= RECORD_HEAD_SIZE;) {
        struct record record = {0};
        uint64_t format = 0;
        (void)record_decode_head(bytes + at, &record, &format);
        const size_t body_size = MIN(record.body.size, size - at - RECORD_HEAD_SIZE);
        const bool stays = format != LOG_FORMAT || record.lineage.identity[0] % 2;
        lineage.version++;
        if (!stays) {
            record.previous_chain = lineage.chain;
            record.lineage = lineage;
            record.body_checksum = hash_bytes(bytes + at + RECORD_HEAD_SIZE, body_size);
            record_encode_head(&record, bytes + at);
            lineage = record.lineage;
        }
        at += RECORD_HEAD_SIZE + body_size;
    }
}

/* The bytes are a segment that a crash left after the store's last commit. */
static bool recover_from_segment(struct text bytes)
{
    hence_txn *txn = fuzz_begin(HENCE_WRITE);
    const struct lineage lineage = lineage_of(&txn->txn.catalog.header);
    const struct file_path path = log_file_path(txn->txn.store, lineage.version + 1);
    char *mended = fuzz_exact_copy(bytes);
    mend_heads((uint8_t *)mended, bytes.size, lineage);
    fuzz_write_file(&path, (struct text){mended, bytes.size});
    bool remat = false;
    const bool accepted = is_sound(log_reconcile(&txn->txn, &remat));
    REQUIRE_OK(file_delete(&path));
    hence_rollback(txn);
    free(mended);
    return accepted;
}

static void check_part(void *context, const hence_backup_part *part)
{
    (void)context;
    REQUIRE(!strchr(part->file, '/'));
}

/* The bytes are all lines but the last. */
static bool read_manifest(struct text lines)
{
    const struct file_path directory = fuzz_path("");
    const struct file_path path = fuzz_path(MANIFEST_FILE);
    const hence_txn_options limits = fuzz_options();
    struct buffer text = {0};
    buffer_text(&text, lines);
    buffer_format(&text, "end %016" PRIx64 "\n", hash_bytes(lines.data, lines.size));
    fuzz_write_file(&path, buffer_view(&text));
    buffer_free(&text);
    const bool accepted = is_sound(hence_backup_list(directory.text, check_part, NULL));
    /* Its parts are missing. */
    REQUIRE(!accepted || !is_sound(hence_backup_verify(directory.text, &limits)));
    return accepted;
}

/* Seals each record, and takes from the header what the manifest must repeat. */
static void mend_image(struct buffer *records, struct lineage *lineage)
{
    for (struct decoder in = {.rest = buffer_view(records)}; in.rest.size && !in.failed;) {
        (void)decoder_varint(&in);
        const struct text key = decoder_sized(&in);
        const struct text value = decoder_sized(&in);
        if (value.size >= CHECKSUM_SIZE && !text_equal(key, TEXT("format"))) {
            checksum_seal((uint8_t *)records->data + (value.data - records->data), value.size);
        }
        if (value.size > CHECKSUM_SIZE + IDENTITY_SIZE && text_equal(key, HEADER_KEY)) {
            struct decoder header = {.rest = text_after(value, CHECKSUM_SIZE + IDENTITY_SIZE)};
            memcpy(lineage->identity, value.data + CHECKSUM_SIZE, IDENTITY_SIZE);
            (void)decoder_varint(&header);
            lineage->version = decoder_varint(&header);
        }
    }
}

static void write_backup(const struct file_path *directory, struct text records)
{
    static struct packer packer;
    struct backup_part part = {.full = true};
    struct buffer frames = {0};
    buffer_text(&packer.contents, records);
    mend_image(&packer.contents, &part.end.lineage);
    REQUIRE_OK(packer_finish_frame(&packer, &frames));
    const struct file_path path = file_in(directory->text, part_file_name(0, true).text);
    fuzz_write_file(&path, buffer_view(&frames));
    part.first_version = part.end.lineage.version;
    part.size = frames.size;
    part.checksum = hash_bytes(frames.data, frames.size);
    REQUIRE_OK(manifest_write(&(struct manifest){directory->text, STORE_FORMAT, {&part, 1, 1}}));
    buffer_free(&frames);
}

/* The bytes are a full copy's records. A store that passes the check in restoring can be used. */
static bool restore_image(struct text records)
{
    const struct file_path directory = fuzz_path("");
    const struct file_path path = fuzz_path("restored");
    const hence_txn_options limits = fuzz_options();
    write_backup(&directory, records);
    const bool accepted = is_sound(hence_restore(directory.text, path.text, NULL, &limits, NULL));
    if (accepted) {
        hence_store *store = NULL;
        hence_txn *txn = NULL;
        REQUIRE_OK(hence_open(path.text, &store));
        REQUIRE_OK(hence_begin(store, HENCE_READ, &limits, &txn));
        (void)is_sound(hence_export(txn, NULL, fuzz_discard()));
        (void)is_sound(hence_rules(txn, fuzz_discard()));
        hence_rollback(txn);
        hence_close(store);
    }
    const struct file_path copy = file_in(directory.text, part_file_name(0, true).text);
    fuzz_delete_tree(&copy);
    fuzz_delete_tree(&path);
    return accepted;
}

/* Told apart by how they start: 'h' for a manifest, 'H' for a segment, 'I' before a full copy's
 * records, a zero for frames, which start with their length, and else what a frame holds. */
bool fuzz_log(struct text bytes)
{
    switch (bytes.size ? bytes.data[0] : 0) {
    case 'h':
        return read_manifest(bytes);
    case 'H':
        return recover_from_segment(bytes);
    case 'I':
        return restore_image(text_after(bytes, 1));
    case 0:

        return read_frames(bytes);
    default:
        return read_sections(bytes);
    }
}
