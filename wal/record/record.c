#include "wal/record/record.h"

#include "storage/base/hash.h"

#include <inttypes.h>

enum {
    MAGIC_SIZE = 4,
    FORMAT_OFFSET = 4,
    FLAGS_OFFSET = 6,
    IDENTITY_OFFSET = 8,
    NUMBERS_OFFSET = IDENTITY_OFFSET + IDENTITY_SIZE,
    LABEL_TAG_OFFSET = 72,
    EQUALITY_OFFSET = 76,
    CHAIN_OFFSET = RECORD_HEAD_SIZE - 8
};

static const uint8_t magic[MAGIC_SIZE] = {'H', 'L', 'O', 'G'};

#define NUMBERS_OF(record)                                                            \
    {                                                                                 \
        &(record)->lineage.version, &(record)->time, &(record)->next_blank,           \
            &(record)->previous_chain, &(record)->body.size, &(record)->body_checksum \
    }

struct lineage lineage_of(const struct header *header)
{
    struct lineage lineage = {.version = header->version, .chain = header->log_chain};
    memcpy(lineage.identity, header->identity, IDENTITY_SIZE);
    return lineage;
}

void record_encode_head(struct record *record, uint8_t head[static RECORD_HEAD_SIZE])
{
    memcpy(head, magic, MAGIC_SIZE);
    big_endian_put(head + FORMAT_OFFSET, LOG_FORMAT, 2);
    big_endian_put(head + FLAGS_OFFSET, record->flags, 2);
    memcpy(head + IDENTITY_OFFSET, record->lineage.identity, IDENTITY_SIZE);
    const uint64_t *numbers[] = NUMBERS_OF(record);
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        big_endian_put(head + NUMBERS_OFFSET + i * 8, *numbers[i], 8);
    }
    big_endian_put(head + LABEL_TAG_OFFSET, record->label_tag, 4);
    big_endian_put(head + EQUALITY_OFFSET, record->equality, 4);
    record->lineage.chain = hash_bytes(head, CHAIN_OFFSET);
    big_endian_put(head + CHAIN_OFFSET, record->lineage.chain, 8);
}

bool record_decode_head(const uint8_t head[static RECORD_HEAD_SIZE], struct record *record,
                        uint64_t *format)
{
    if (memcmp(head, magic, MAGIC_SIZE) != 0) {
        return false;
    }
    *format = big_endian_get(head + FORMAT_OFFSET, 2);
    record->flags = big_endian_get(head + FLAGS_OFFSET, 2);
    memcpy(record->lineage.identity, head + IDENTITY_OFFSET, IDENTITY_SIZE);
    uint64_t *numbers[] = NUMBERS_OF(record);
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        *numbers[i] = big_endian_get(head + NUMBERS_OFFSET + i * 8, 8);
    }
    record->label_tag = (uint32_t)big_endian_get(head + LABEL_TAG_OFFSET, 4);
    record->equality = (uint32_t)big_endian_get(head + EQUALITY_OFFSET, 4);
    record->lineage.chain = big_endian_get(head + CHAIN_OFFSET, 8);
    return record->lineage.chain == hash_bytes(head, CHAIN_OFFSET);
}

hence_status record_read(const struct file *file, uint64_t offset, struct record *record)
{
    uint8_t head[RECORD_HEAD_SIZE];
    uint64_t format = 0;
    const hence_status status = file_read(file, offset, head, sizeof head);
    TRY(status == HENCE_CORRUPT ? STATUS_ABSENT : status);
    if (!record_decode_head(head, record, &format)) {
        return FAIL(STATUS_ABSENT,
                    "%s is damaged: the record at byte %" PRIu64 " fails its checksum",
                    file->path.text, offset);
    }
    if (format > LOG_FORMAT) {
        return FAIL(HENCE_NEWER_FORMAT, "%s has format %" PRIu64 "; use a newer version of Hence",
                    file->path.text, format);
    }
    if (record->flags & ~(uint64_t)RECORD_KNOWN_FLAGS) {
        return FAIL(HENCE_NEWER_FORMAT,
                    "%s has a newer kind of record; use a newer version of Hence", file->path.text);
    }
    record->body.file = file;
    record->body.offset = offset + RECORD_HEAD_SIZE;
    return HENCE_OK;
}

hence_status record_follows(const struct record *record, const struct lineage *lineage)
{
    if (memcmp(record->lineage.identity, lineage->identity, IDENTITY_SIZE) != 0 ||
        record->lineage.version != lineage->version + 1 ||
        record->previous_chain != lineage->chain) {
        return FAIL(HENCE_CORRUPT,
                    "%s has a record of another history where version %" PRIu64 " should be",
                    record->body.file->path.text, lineage->version + 1);
    }
    return HENCE_OK;
}

hence_status record_verify(const struct record *record, const struct control *control)
{
    return extent_verify(record->body, record->body_checksum, control, NULL, NULL);
}
