#include "reasoner/proof/wording.h"

#include "reasoner/datalog/datalog.h"

enum {
    DRAIN_SIZE = 1 << 16
};

/* The printers put a question mark before each variable's name. A name that starts with this byte,
 * which UTF-8 never has, is a value, and loses both afterwards. */
#define VALUE_MARK '\xFF'

hence_status wording_start(struct wording *wording, const struct proof *proof,
                           const hence_explain_options *options, hence_sink sink)
{
    *wording = (struct wording){
        .proof = proof, .options = options, .sink = sink, .prefixes = {.txn = proof->txn}};
    wording->speller = (struct speller){
        .reader = &proof->txn->reader, .prefixes = &wording->prefixes, .bare_literals = true};
    return prefixes_load_all(&wording->prefixes);
}

void wording_free(struct wording *wording)
{
    prefixes_free(&wording->prefixes);
    speller_free(&wording->speller);
    buffer_free(&wording->out);
    buffer_free(&wording->piece);
    arena_free(&wording->arena);
}

hence_status wording_pause(struct wording *wording)
{
    TRY(buffer_status(&wording->piece));
    if (wording->out.size < DRAIN_SIZE) {
        return buffer_status(&wording->out);
    }
    TRY(control_check(&wording->proof->txn->control));
    return buffer_drain(&wording->out, wording->sink);
}

hence_status wording_ground(struct wording *wording, const struct rule *rule, const term_id *slots)
{
    arena_reset(&wording->arena);
    TRY(ARENA_NEW(&wording->arena, wording->values, rule->variable_count));
    for (uint32_t i = 0; i < rule->variable_count; i++) {
        wording->values[i] = rule->names[i];
        if (slots[i]) {
            wording->piece.size = 0;
            buffer_char(&wording->piece, VALUE_MARK);
            TRY(spell_id(&wording->speller, slots[i], &wording->piece));
            TRY(text_copy(&wording->arena, buffer_view(&wording->piece), &wording->values[i]));
        }
    }
    return HENCE_OK;
}

hence_status word_fact(struct wording *wording, uint32_t fact)
{
    struct argument arguments[MAX_ARITY];
    const struct atom atom = {.table = wording->proof->facts.items[fact].table,
                              .arity = proof_arity(wording->proof, fact),
                              .arguments = arguments};
    for (unsigned i = 0; i < atom.arity; i++) {
        arguments[i] = constant_argument(proof_tuple(wording->proof, fact)[i]);
    }
    wording->piece.size = 0;
    return datalog_print_atom(&wording->speller, &atom, NULL, &wording->piece);
}

hence_status word_literal(struct wording *wording, const struct rule *rule,
                          const struct literal *literal, bool grounded)
{
    struct buffer *piece = &wording->piece;
    piece->size = 0;
    TRY(datalog_print_literal(&wording->speller, literal, grounded ? wording->values : rule->names,
                              piece));
    size_t kept = 0;
    for (size_t i = 0; i < piece->size; i++) {
        if (piece->data[i] == VALUE_MARK && kept > 0) {
            kept--;
        } else {
            piece->data[kept++] = piece->data[i];
        }
    }
    piece->size = kept;
    return HENCE_OK;
}

/* The length of the IRI in angle brackets that the text starts with, or 0. */
static size_t bracketed_length(struct text text)
{
    for (size_t i = 1; text.data[0] == '<' && i < text.size && (uint8_t)text.data[i] > ' '; i++) {
        if (text.data[i] == '>') {
            return i + 1;
        }
    }
    return 0;
}

void word_source(struct wording *wording, const struct unit *unit)
{
    struct buffer *piece = &wording->piece;
    const struct text text = unit->text;
    piece->size = 0;
    if (text_equal(unit->language, TEXT(DATALOG_FORMAT)) && unit->rule_count == 1) {
        return;
    }
    bool quoted = false;
    bool escaped = false;
    for (size_t i = 0; i < text.size; i++) {
        const char byte = text.data[i];
        const size_t length = quoted ? 0 : bracketed_length(text_after(text, i));
        if (length && prefixes_shorten(&wording->prefixes,
                                       (struct text){text.data + i + 1, length - 2}, piece)) {
            i += length - 1;
            continue;
        }
        buffer_char(piece, (char)((uint8_t)byte < ' ' ? ' ' : byte));
        quoted ^= byte == '"' && !escaped;
        escaped = byte == '\\' && !escaped;
    }
}

bool proof_is_cut(const struct proof *proof)
{
    for (size_t i = 0; i < proof->shown_facts.count; i++) {
        if (proof->facts.items[proof->shown_facts.items[i]].cut) {
            return true;
        }
    }
    return false;
}
