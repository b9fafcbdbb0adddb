#include "storage/values/names.h"

bool is_name_base(uint32_t code_point)
{
    static const uint32_t ranges[][2] = {{0xC0, 0xD6},     {0xD8, 0xF6},     {0xF8, 0x2FF},
                                         {0x370, 0x37D},   {0x37F, 0x1FFF},  {0x200C, 0x200D},
                                         {0x2070, 0x218F}, {0x2C00, 0x2FEF}, {0x3001, 0xD7FF},
                                         {0xF900, 0xFDCF}, {0xFDF0, 0xFFFD}, {0x10000, 0xEFFFF}};
    for (size_t i = 0; i < COUNT_OF(ranges) && code_point >= ranges[i][0]; i++) {
        if (code_point <= ranges[i][1]) {
            return true;
        }
    }
    return is_ascii_letter(code_point);
}

bool is_label_start(uint32_t code_point)
{
    return is_name_base(code_point) || code_point == '_' || is_digit(code_point);
}

bool is_name_character(uint32_t code_point)
{
    return is_label_start(code_point) || code_point == '-' || code_point == 0xB7 ||
           (code_point >= 0x300 && code_point <= 0x36F) || code_point == 0x203F ||
           code_point == 0x2040;
}

size_t unicode_escape(struct text text, uint32_t *code_point)
{
    const size_t size = text_starts(text, TEXT("\\u")) ? 6 : 10;
    if (text.size < size || (size == 10 && !text_starts(text, TEXT("\\U")))) {
        return 0;
    }
    *code_point = 0;
    for (size_t i = 2; i < size; i++) {
        const int digit = hex_value(text.data[i]);
        if (digit < 0) {
            return 0;
        }
        *code_point = *code_point << 4 | (uint32_t)digit;
    }
    const bool surrogate = *code_point >= 0xD800 && *code_point <= 0xDFFF;
    return surrogate || *code_point > 0x10FFFF ? 0 : size;
}
