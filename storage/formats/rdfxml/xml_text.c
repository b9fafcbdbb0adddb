#include "storage/formats/rdfxml/xml_text.h"

#include "storage/values/names.h"

#include <expat.h>

bool xml_escape(struct text text, struct buffer *out)
{
    size_t start = 0;
    for (size_t i = 0; i < text.size; i++) {
        const unsigned char byte = (unsigned char)text.data[i];
        const bool is_noncharacter = byte == 0xEF && i + 2 < text.size &&
                                     text.data[i + 1] == '\xBF' &&
                                     (unsigned char)text.data[i + 2] >= 0xBE;
        if (is_noncharacter || (byte < ' ' && byte != '\t' && byte != '\n' && byte != '\r')) {
            return false;
        }
        if (byte == '\r' || byte == '<' || byte == '>' || byte == '&' || byte == '"') {
            buffer_add(out, text.data + start, i - start);
            buffer_format(out, "&#%u;", byte);
            start = i + 1;
        }
    }
    buffer_text(out, text_after(text, start));
    return true;
}

/* The fifth edition of XML 1.0 allows many more letters in names than the fourth, which expat and
 * most other parsers follow. Asking expat about them gives names that every parser reads. */
static hence_status expat_takes(struct text tag_start, struct text character, bool *taken)
{
    XML_Parser parser = XML_ParserCreate("UTF-8");
    if (!parser) {
        return FAIL_MEMORY();
    }
    const struct text parts[] = {tag_start, character, TEXT("/>")};
    *taken = true;
    for (size_t i = 0; i < COUNT_OF(parts) && *taken; i++) {
        *taken = XML_Parse(parser, parts[i].data, (int)parts[i].size, i + 1 == COUNT_OF(parts)) ==
                 XML_STATUS_OK;
    }
    const bool lacks_memory = XML_GetErrorCode(parser) == XML_ERROR_NO_MEMORY;
    XML_ParserFree(parser);
    return lacks_memory ? FAIL_MEMORY() : HENCE_OK;
}

static hence_status classify(struct text character, bool *starts_name, bool *continues_name)
{
    const uint8_t byte = (uint8_t)character.data[0];
    if (byte < 0x80) {
        *starts_name = is_ascii_letter(byte) || byte == '_';
        *continues_name = *starts_name || is_digit(byte) || byte == '-' || byte == '.';
        return HENCE_OK;
    }
    TRY(expat_takes(TEXT("<"), character, starts_name));
    *continues_name = *starts_name;
    if (!*starts_name) {
        TRY(expat_takes(TEXT("<a"), character, continues_name));
    }
    return HENCE_OK;
}

hence_status xml_name_ending(struct text text, struct text *name)
{
    bool continues_name = true;
    *name = text_after(text, text.size);
    for (size_t end = text.size; end > 0 && continues_name;) {
        size_t start = end - 1;
        while (start > 0 && ((uint8_t)text.data[start] & 0xC0) == 0x80) {
            start--;
        }
        bool starts_name = false;
        TRY(classify((struct text){text.data + start, end - start}, &starts_name, &continues_name));
        if (starts_name) {
            *name = text_after(text, start);
        }
        end = start;
    }
    return HENCE_OK;
}
