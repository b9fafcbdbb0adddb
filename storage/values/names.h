/* The characters of names, as Turtle and SPARQL define them. */
#ifndef HENCE_VALUES_NAMES_H
#define HENCE_VALUES_NAMES_H
#include "storage/base/text.h"

#define BYTE_ORDER_MARK "\xEF\xBB\xBF"
/* What may follow a backslash in a prefixed name. */
#define LOCAL_NAME_ESCAPES "_~.-!$&'()*+,;=/?#@%"

static inline bool is_digit(uint32_t code_point)
{
    return code_point - '0' < 10;
}

static inline bool is_ascii_letter(uint32_t code_point)
{
    return (code_point | 0x20) - 'a' < 26;
}

/* PN_CHARS_BASE */
bool is_name_base(uint32_t code_point);
/* PN_CHARS_U or a digit */
bool is_label_start(uint32_t code_point);
/* PN_CHARS */
bool is_name_character(uint32_t code_point);

/* Reads \uXXXX or \UXXXXXXXX and returns its length: 0 if malformed or not a character. */
size_t unicode_escape(struct text text, uint32_t *code_point);
#endif
