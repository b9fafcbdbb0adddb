/* N-Triples, N-Quads, Turtle and TriG. The fast scanner, on the text in small chunks, must agree
 * with the guard and serd on the whole: in facts, rejects and messages. */
#include "storage/formats/terms/spell.h"
#include "storage/formats/turtle/read.h"
#include "tests/fuzz/fuzz.h"

#include <stdio.h>

struct transcript {
    struct speller speller;
    struct buffer text;
};

static hence_status note_quad(void *context, const term_id quad[static 4])
{
    struct transcript *transcript = context;
    for (int i = 0; i < 4 && quad[i]; i++) {
        TRY(spell_id(&transcript->speller, quad[i], &transcript->text));
        buffer_char(&transcript->text, ' ');
    }
    buffer_string(&transcript->text, ".\n");
    return HENCE_OK;
}

/* Gives the facts as N-Quads and then the rejects, or else the error. */
static hence_status transcribe(hence_input input, struct read_settings settings, struct buffer *out)
{
    struct buffer rejects = {0};
    input.rejects = fuzz_sink(&rejects);
    hence_txn *txn = fuzz_begin(HENCE_WRITE);
    txn->txn.control.deadline = 0;
    struct transcript transcript = {.speller = {.reader = &txn->txn.reader}};
    struct loader loader;
    struct stream *stream = NULL;
    REQUIRE_OK(loader_start(&loader, &txn->txn, &input, false));
    loader.redirect = note_quad;
    loader.redirect_context = &transcript;
    hence_status status = stream_open(&txn->txn.control, &input, &stream);
    status = status == HENCE_OK ? read_with(&loader, stream, settings) : status;
    if (fuzz_accepted(status)) {
        buffer_text(&transcript.text, buffer_view(&rejects));
    } else {
        transcript.text.size = 0;
        buffer_string(&transcript.text, hence_error());
    }
    *out = transcript.text;
    buffer_free(&rejects);
    speller_free(&transcript.speller);
    stream_close(stream);
    loader_free(&loader);
    hence_rollback(txn);
    return status;
}

static void require_same(struct buffer *first, struct buffer *second)
{
    if (!text_equal(buffer_view(first), buffer_view(second))) {
        (void)fprintf(stderr, "%s\n-- against --\n%s\n", buffer_terminated(first),
                      buffer_terminated(second));
        fuzz_fail("two readings agree", __FILE__, __LINE__);
    }
}

/* The first byte's lowest two bits are the syntax, so '0' to '3' are N-Triples to TriG, and the
 * next bit asks for leniency. The second byte chooses the chunks' size and the instruction set. */
bool fuzz_turtle(struct text bytes)
{
    const uint8_t choice = (uint8_t)fuzz_take_byte(&bytes);
    const uint8_t cutting = (uint8_t)fuzz_take_byte(&bytes);
    const enum rdf_syntax syntax = (enum rdf_syntax)(choice % 4);
    hence_input input = fuzz_text_input(NULL, bytes);
    input.lenient = choice & 4;
    size_t count = 0;
    const struct search *searches = search_all(&count);
    const struct read_settings whole = {syntax, 1 << 20, NULL};
    const struct read_settings cut = {syntax, 1U + cutting, &searches[cutting % count]};
    struct buffer by_serd = {0};
    struct buffer by_scanner = {0};
    const hence_status status = transcribe(input, whole, &by_serd);
    const hence_status other = transcribe(input, cut, &by_scanner);
    require_same(&by_serd, &by_scanner);
    REQUIRE(status == other);
    buffer_free(&by_serd);
    buffer_free(&by_scanner);
    return status == HENCE_OK;
}
