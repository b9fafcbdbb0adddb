/* Byte strings with a length, a buffer to build them, and a reader to take them apart. */
#ifndef HENCE_BASE_TEXT_H
#define HENCE_BASE_TEXT_H
#include "storage/base/memory.h"

/* Borrowed bytes, which may hold NUL and need not end with one. */
struct text {
    const char *data;
    size_t size;
};

#define TEXT(literal) ((struct text){"" literal, sizeof(literal) - 1})
/* The arguments for "%.*s", cut to a length that suits a message. */
#define TEXT_SHOWN(text) (int)MIN((text).size, (size_t)400), ((text).data ? (text).data : "")

static inline struct text text_of(const char *string)
{
    return (struct text){string ? string : "", string ? strlen(string) : 0};
}

static inline bool text_equal(struct text a, struct text b)
{
    return a.size == b.size && (a.size == 0 || memcmp(a.data, b.data, a.size) == 0);
}

static inline bool text_starts(struct text text, struct text prefix)
{
    return text.size >= prefix.size && text_equal((struct text){text.data, prefix.size}, prefix);
}

static inline struct text text_after(struct text text, size_t skipped)
{
    return (struct text){text.data + skipped, text.size - skipped};
}

/* By byte, which for UTF-8 is by code point. */
int text_compare(struct text a, struct text b);
/* Ignores the case of ASCII letters. */
bool text_equal_folded(struct text a, struct text b);
/* The copy is followed by a NUL. */
MUST_USE hence_status text_copy(struct arena *arena, struct text text, struct text *copy);

/* Growing bytes; all zeros is empty. A failed allocation sticks, so that a series of appends needs
 * one buffer_status() at its end. */
struct buffer {
    char *data;
    size_t size;
    size_t capacity;
    bool failed;
};

bool buffer_grow(struct buffer *buffer, size_t more);

/* Makes room for `more` bytes and a NUL. */
static inline bool buffer_reserve(struct buffer *buffer, size_t more)
{
    return buffer->capacity - buffer->size > more || buffer_grow(buffer, more);
}

static inline void buffer_add(struct buffer *buffer, const void *bytes, size_t size)
{
    if (size && buffer_reserve(buffer, size)) {
        memcpy(buffer->data + buffer->size, bytes, size);
        buffer->size += size;
    }
}

static inline void buffer_char(struct buffer *buffer, char byte)
{
    buffer_add(buffer, &byte, 1);
}

static inline void buffer_text(struct buffer *buffer, struct text text)
{
    buffer_add(buffer, text.data, text.size);
}

static inline void buffer_string(struct buffer *buffer, const char *string)
{
    buffer_add(buffer, string, strlen(string));
}

static inline struct text buffer_view(const struct buffer *buffer)
{
    return (struct text){buffer->data ? buffer->data : "", buffer->size};
}

static inline MUST_USE hence_status buffer_status(const struct buffer *buffer)
{
    return buffer->failed ? FAIL_MEMORY() : HENCE_OK;
}

void buffer_format(struct buffer *buffer, const char *format, ...) PRINTF_LIKE(2, 3);
void buffer_code_point(struct buffer *buffer, uint32_t code_point);
/* As a JSON string, quotes included. */
void buffer_json(struct buffer *buffer, struct text text);
void buffer_varint(struct buffer *buffer, uint64_t value);
/* The length as a varint, then the bytes. */
void buffer_sized(struct buffer *buffer, struct text text);
/* The contents with a NUL after them, valid until the next append. */
const char *buffer_terminated(struct buffer *buffer);
/* Hands the contents to `sink` and empties the buffer. */
MUST_USE hence_status buffer_drain(struct buffer *buffer, hence_sink sink);
void buffer_free(struct buffer *buffer);

/* Reads what a buffer wrote. Reading past the end sticks in `failed` and gives zeros. */
struct decoder {
    struct text rest;
    bool failed;
};

uint64_t decoder_varint(struct decoder *decoder);
struct text decoder_bytes(struct decoder *decoder, size_t size);
struct text decoder_sized(struct decoder *decoder);
/* A varint that counts items of at least a byte each, so that it is safe to allocate from. */
size_t decoder_count(struct decoder *decoder);

/* Decodes one character and returns its length: 0 at the end or where the bytes are not UTF-8. */
size_t utf8_decode(struct text text, uint32_t *code_point);
/* The length of the longest prefix that is valid UTF-8. */
size_t utf8_valid_prefix(struct text text);
/* The number of characters, in text that is valid. */
size_t utf8_length(struct text text);

/* The value of a hexadecimal digit, or -1. */
int hex_value(char digit);
#endif
