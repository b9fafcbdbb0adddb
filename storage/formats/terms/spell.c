#include "storage/formats/terms/spell.h"

#include "storage/values/iri.h"

void speller_free(struct speller *speller)
{
    arena_free(&speller->arena);
}

void spell_iri(const struct speller *speller, struct text iri, struct buffer *out)
{
    if (speller->prefixes && prefixes_shorten(speller->prefixes, iri, out)) {
        return;
    }
    buffer_char(out, '<');
    size_t start = 0;
    for (size_t i = 0; i < iri.size; i++) {
        if (!iri_allows(iri.data[i])) {
            buffer_add(out, iri.data + start, i - start);
            buffer_format(out, "\\u%04X", (unsigned char)iri.data[i]);
            start = i + 1;
        }
    }
    buffer_text(out, text_after(iri, start));
    buffer_char(out, '>');
}

void spell_string(struct text text, struct buffer *out)
{
    static const char special[] = "\"\\\n\r\t\b\f";
    static const char letters[] = "\"\\nrtbf";
    buffer_char(out, '"');
    size_t start = 0;
    for (size_t i = 0; i < text.size; i++) {
        const unsigned char byte = (unsigned char)text.data[i];
        if (byte >= ' ' && byte != '"' && byte != '\\' && byte != 0x7F) {
            continue;
        }
        buffer_add(out, text.data + start, i - start);
        start = i + 1;
        const char *known = memchr(special, byte, sizeof special - 1);
        if (known) {
            buffer_add(out, (const char[]){'\\', letters[known - special]}, 2);
        } else {
            buffer_format(out, "\\u%04X", byte);
        }
    }
    buffer_text(out, text_after(text, start));
    buffer_char(out, '"');
}

static hence_status spell_literal(struct speller *speller, term_id id, const struct term *term,
                                  struct buffer *out)
{
    if (speller->bare_literals && id_tag(id) != TAG_DICTIONARY && id_tag(id) != TAG_DATE) {
        buffer_text(out, term->text);
        return HENCE_OK;
    }
    spell_string(term->text, out);
    if (term->language.size) {
        buffer_char(out, '@');
        buffer_text(out, term->language);
    } else if (term->datatype != ID_XSD_STRING) {
        struct text encoded;
        TRY(dictionary_encoded(speller->reader, term->datatype, &encoded));
        buffer_string(out, "^^");
        spell_iri(speller, text_after(encoded, 1), out);
    }
    return HENCE_OK;
}

hence_status spell_id(struct speller *speller, term_id id, struct buffer *out)
{
    struct term term;
    arena_reset(&speller->arena);
    TRY(dictionary_term(speller->reader, id, &speller->arena, &term));
    if (term.kind == TERM_IRI) {
        spell_iri(speller, term.text, out);
    } else if (term.kind == TERM_LITERAL) {
        TRY(spell_literal(speller, id, &term, out));
    } else {
        buffer_string(out, term.kind == TERM_UNDEF ? "UNDEF" : "_:");
        buffer_text(out, term.text);
    }
    return buffer_status(out);
}
