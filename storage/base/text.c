#include "storage/base/text.h"

#include "storage/base/varint.h"

#include <stdarg.h>
#include <stdio.h>

int text_compare(struct text a, struct text b)
{
    const size_t shared = MIN(a.size, b.size);
    const int order = shared ? memcmp(a.data, b.data, shared) : 0;
    return order ? order : (a.size > b.size) - (a.size < b.size);
}

static int folded(char byte)
{
    return byte >= 'A' && byte <= 'Z' ? byte + ('a' - 'A') : byte;
}

bool text_equal_folded(struct text a, struct text b)
{
    if (a.size != b.size) {
        return false;
    }
    for (size_t i = 0; i < a.size; i++) {
        if (folded(a.data[i]) != folded(b.data[i])) {
            return false;
        }
    }
    return true;
}

hence_status text_copy(struct arena *arena, struct text text, struct text *copy)
{
    *copy = (struct text){arena_copy(arena, text.data, text.size), text.size};
    return copy->data ? HENCE_OK : HENCE_NO_MEMORY;
}

bool buffer_grow(struct buffer *buffer, size_t more)
{
    if (!buffer->failed && more < SIZE_MAX / 4) {
        const size_t needed = MAX(buffer->size + more + 1, 64);
        buffer->data = memory_grow(buffer->data, &buffer->capacity, needed, 1);
    }
    buffer->failed |= buffer->capacity - buffer->size <= more;
    return !buffer->failed;
}

void buffer_format(struct buffer *buffer, const char *format, ...)
{
    size_t needed = 64;
    while (buffer_reserve(buffer, needed)) {
        const size_t room = buffer->capacity - buffer->size;
        va_list arguments;
        va_start(arguments, format);
        const int size = vsnprintf(buffer->data + buffer->size, room, format, arguments);
        va_end(arguments);
        needed = size < 0 ? 0 : (size_t)size;
        if (needed < room) {
            buffer->size += needed;
            return;
        }
    }
}

void buffer_code_point(struct buffer *buffer, uint32_t code_point)
{
    static const uint8_t leads[] = {0, 0xC0, 0xE0, 0xF0};
    const unsigned tail =
        (unsigned)(code_point >= 0x80) + (code_point >= 0x800) + (code_point >= 0x10000);
    uint8_t bytes[4];
    for (unsigned i = tail; i > 0; i--, code_point >>= 6) {
        bytes[i] = (uint8_t)(0x80 | (code_point & 0x3F));
    }
    bytes[0] = (uint8_t)(leads[tail] | code_point);
    buffer_add(buffer, bytes, tail + 1);
}

void buffer_json(struct buffer *buffer, struct text text)
{
    buffer_char(buffer, '"');
    size_t start = 0;
    for (size_t i = 0; i < text.size; i++) {
        const unsigned char byte = (unsigned char)text.data[i];
        if (byte >= 0x20 && byte != '"' && byte != '\\') {
            continue;
        }
        buffer_add(buffer, text.data + start, i - start);
        start = i + 1;
        if (byte == '\n') {
            buffer_string(buffer, "\\n");
        } else if (byte < 0x20) {
            buffer_format(buffer, "\\u%04x", byte);
        } else {
            buffer_format(buffer, "\\%c", byte);
        }
    }
    if (start < text.size) {
        buffer_text(buffer, text_after(text, start));
    }
    buffer_char(buffer, '"');
}

void buffer_varint(struct buffer *buffer, uint64_t value)
{
    uint8_t bytes[VARINT_MAX_SIZE];
    buffer_add(buffer, bytes, (size_t)(varint_put(bytes, value) - bytes));
}

void buffer_sized(struct buffer *buffer, struct text text)
{
    buffer_varint(buffer, text.size);
    buffer_text(buffer, text);
}

const char *buffer_terminated(struct buffer *buffer)
{
    if (!buffer_reserve(buffer, 0)) {
        return "";
    }
    buffer->data[buffer->size] = 0;
    return buffer->data;
}

hence_status buffer_drain(struct buffer *buffer, hence_sink sink)
{
    TRY(buffer_status(buffer));
    const size_t size = buffer->size;
    buffer->size = 0;
    if (size && !sink.write(sink.context, buffer->data, size)) {
        return FAIL(HENCE_IO, "the output could not be written");
    }
    return HENCE_OK;
}

void buffer_free(struct buffer *buffer)
{
    free(buffer->data);
    *buffer = (struct buffer){0};
}

uint64_t decoder_varint(struct decoder *decoder)
{
    const uint8_t *start = (const uint8_t *)decoder->rest.data;
    uint64_t value = 0;
    const uint8_t *next = start ? varint_get(start, start + decoder->rest.size, &value) : NULL;
    if (!next) {
        decoder->failed = true;
        return 0;
    }
    decoder->rest = text_after(decoder->rest, (size_t)(next - start));
    return value;
}

struct text decoder_bytes(struct decoder *decoder, size_t size)
{
    decoder->failed |= size > decoder->rest.size;
    if (decoder->failed || size == 0) {
        return TEXT("");
    }
    const struct text bytes = {decoder->rest.data, size};
    decoder->rest = text_after(decoder->rest, size);
    return bytes;
}

struct text decoder_sized(struct decoder *decoder)
{
    return decoder_bytes(decoder, decoder_varint(decoder));
}

size_t decoder_count(struct decoder *decoder)
{
    const uint64_t count = decoder_varint(decoder);
    decoder->failed |= count > decoder->rest.size;
    return decoder->failed ? 0 : count;
}

size_t utf8_decode(struct text text, uint32_t *code_point)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    const uint8_t *bytes = (const uint8_t *)text.data;
    if (text.size == 0) {
        return 0;
    }
    if (bytes[0] < 0x80) {
        *code_point = bytes[0];
        return 1;
    }
    const size_t size = 2 + (size_t)(bytes[0] >= 0xE0) + (bytes[0] >= 0xF0);
    if (bytes[0] < 0xC2 || bytes[0] > 0xF4 || size > text.size) {
        return 0;
    }
    uint32_t value = bytes[0] & (0x7FU >> size);
    for (size_t i = 1; i < size; i++) {
        if ((bytes[i] & 0xC0) != 0x80) {
            return 0;
        }
        value = value << 6 | (bytes[i] & 0x3FU);
    }
    *code_point = value;
    const bool surrogate = value >= 0xD800 && value <= 0xDFFF;
    return value < smallest[size] || value > 0x10FFFF || surrogate ? 0 : size;
}

size_t utf8_valid_prefix(struct text text)
{
    size_t at = 0;
    while (at < text.size) {
        uint64_t word = UINT64_MAX;
        if (text.size - at >= sizeof word) {
            memcpy(&word, text.data + at, sizeof word);
        }
        uint32_t code_point = 0;
        const size_t size = word & 0x8080808080808080U
                                ? utf8_decode(text_after(text, at), &code_point)
                                : sizeof word;
        if (size == 0) {
            break;
        }
        at += size;
    }
    return at;
}

size_t utf8_length(struct text text)
{
    size_t length = 0;
    for (size_t i = 0; i < text.size; i++) {
        length += ((uint8_t)text.data[i] & 0xC0) != 0x80;
    }
    return length;
}

int hex_value(char digit)
{
    if (digit >= '0' && digit <= '9') {
        return digit - '0';
    }
    const int letter = folded(digit);
    return letter >= 'a' && letter <= 'f' ? letter - 'a' + 10 : -1;
}
