#include "storage/index/header.h"

#include "storage/tuples/block.h"

#include <inttypes.h>

#define FORMAT_KEY TEXT("format")
#define FORMAT_NAME "hence "

enum {
    MOST_FORMAT_DIGITS = 9
};

/* The numbers that every format's header has, in their stored order. */
static const size_t header_fields[] = {
    offsetof(struct header, label_tag),    offsetof(struct header, version),
    offsetof(struct header, commit_time),  offsetof(struct header, equality),
    offsetof(struct header, log_derived),  offsetof(struct header, next_term),
    offsetof(struct header, next_blank),   offsetof(struct header, next_segment),
    offsetof(struct header, term_segment), offsetof(struct header, rule_count),
    offsetof(struct header, rule_stamp),   offsetof(struct header, unused_terms),
    offsetof(struct header, log_start),    offsetof(struct header, log_file),
    offsetof(struct header, log_end),      offsetof(struct header, log_chain)};

static uint64_t *header_field(struct header *header, size_t number)
{
    return (uint64_t *)((char *)header + header_fields[number]);
}

static hence_status damaged(void)
{
    return FAIL(HENCE_CORRUPT, "the store's catalog is damaged");
}

static hence_status read_format(const struct kv *kv, uint64_t *result)
{
    struct text value;
    TRY(status_allow(kv_get(kv, DB_META, FORMAT_KEY, &value), STATUS_ABSENT));
    if (!text_starts(value, TEXT(FORMAT_NAME))) {
        return damaged();
    }
    const struct text digits = text_after(value, sizeof FORMAT_NAME - 1);
    uint64_t format = 0;
    for (size_t i = 0; i < digits.size; i++) {
        if (digits.data[i] < '0' || digits.data[i] > '9' || i == MOST_FORMAT_DIGITS) {
            return damaged();
        }
        format = format * 10 + (uint8_t)(digits.data[i] - '0');
    }
    if (format > STORE_FORMAT) {
        return FAIL(HENCE_NEWER_FORMAT,
                    "the store has format %" PRIu64 ", and this version of Hence "
                    "reads formats up to %d; use a newer version",
                    format, STORE_FORMAT);
    }
    *result = format;
    return format ? HENCE_OK : damaged();
}

hence_status header_encode(const struct header *header, struct buffer *record)
{
    struct header fields = *header;
    kv_start_sealed(record);
    buffer_add(record, fields.identity, IDENTITY_SIZE);
    for (size_t i = 0; i < COUNT_OF(header_fields); i++) {
        buffer_varint(record, *header_field(&fields, i));
    }
    if (header->format >= FIRST_RANKED_FORMAT) {
        buffer_varint(record, header->last_round);
    }
    TRY(buffer_status(record));
    checksum_seal((uint8_t *)record->data, record->size);
    return HENCE_OK;
}

hence_status header_read(struct header *header, const struct kv *kv)
{
    TRY(read_format(kv, &header->format));
    struct decoder decoder = {0};
    const hence_status status = kv_get_sealed(kv, DB_META, HEADER_KEY, &decoder.rest);
    TRY(status == STATUS_ABSENT ? damaged() : status);
    const struct text identity = decoder_bytes(&decoder, IDENTITY_SIZE);
    memcpy(header->identity, identity.data, identity.size);
    for (size_t i = 0; i < COUNT_OF(header_fields); i++) {
        *header_field(header, i) = decoder_varint(&decoder);
    }
    header->last_round = header->format >= FIRST_RANKED_FORMAT ? decoder_varint(&decoder) : 0;
    return decoder.failed ? damaged() : HENCE_OK;
}

hence_status header_write(const struct header *header, struct kv *kv, struct buffer *record)
{
    buffer_format(record, FORMAT_NAME "%" PRIu64, header->format);
    TRY(buffer_status(record));
    TRY(kv_put(kv, DB_META, FORMAT_KEY, buffer_view(record)));
    TRY(header_encode(header, record));
    return kv_put(kv, DB_META, HEADER_KEY, buffer_view(record));
}
