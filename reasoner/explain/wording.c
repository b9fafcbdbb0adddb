#include "reasoner/explain/wording.h"

#include <inttypes.h>

enum {
    DRAIN_SIZE = 1 << 16
};

/* The printers put a question mark before each variable's name. A name that starts with this byte,
 * which UTF-8 never has, is a value, and loses both afterwards. */
#define VALUE_MARK '\xFF'

/* A name that is used again gets a number, after a character that no language allows in one. */
static hence_status rename_variables(struct wording *wording, struct rule *rule,
                                     struct textmap *uses)
{
    const struct text *names = rule->names;
    TRY(ARENA_NEW(&wording->rule_arena, rule->names, rule->variable_count));
    for (uint32_t i = 0; i < rule->variable_count; i++) {
        size_t number = 0;
        TRY(textmap_add(uses, names[i], &number));
        rule->names[i] = names[i];
        if (++uses->entries.items[number].value > 1) {
            wording->piece.size = 0;
            buffer_text(&wording->piece, names[i]);
            buffer_format(&wording->piece, "~%" PRIu64, uses->entries.items[number].value);
            TRY(buffer_status(&wording->piece));
            TRY(text_copy(&wording->rule_arena, buffer_view(&wording->piece), &rule->names[i]));
        }
    }
    return HENCE_OK;
}

static hence_status prepare_rules(struct wording *wording)
{
    const struct proof *proof = wording->proof;
    TRY(ARENA_NEW(&wording->rule_arena, wording->rules, proof->shown_rules.count));
    for (size_t i = 0; i < proof->shown_rules.count; i++) {
        const struct clause *clause = proof->rules.items[proof->shown_rules.items[i]].clause;
        wording->rules[i] = *clause->rule;
        /* In the language of the printer, only local variables share names, and those have no
         * values. */
        if (!printer_writes_language_of(wording->notation.printer, clause->unit)) {
            struct textmap uses = {0};
            const hence_status status = rename_variables(wording, &wording->rules[i], &uses);
            textmap_free(&uses);
            TRY(status);
        }
    }
    return HENCE_OK;
}

hence_status wording_start(struct wording *wording, const struct proof *proof,
                           struct notation notation, const hence_explain_options *options,
                           hence_sink sink)
{
    *wording = (struct wording){.proof = proof,
                                .notation = notation,
                                .options = options,
                                .sink = sink,
                                .prefixes = {.txn = proof->txn}};
    wording->speller = (struct speller){
        .reader = &proof->txn->reader, .prefixes = &wording->prefixes, .bare_literals = true};
    wording->readable.speller = &wording->speller;
    TRY(prepare_rules(wording));
    return prefixes_load_all(&wording->prefixes);
}

void wording_free(struct wording *wording)
{
    prefixes_free(&wording->prefixes);
    speller_free(&wording->speller);
    readable_free(&wording->readable);
    arena_free(&wording->rule_arena);
    buffer_free(&wording->printed);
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

/* Moves what has been printed to the piece. */
static hence_status finish_piece(struct wording *wording)
{
    const struct text printed = buffer_view(&wording->printed);
    TRY(buffer_status(&wording->printed));
    wording->printed.size = 0;
    wording->piece.size = 0;
    return readable_add(&wording->readable, printed, &wording->piece);
}

hence_status word_term(struct wording *wording, term_id id)
{
    TRY(spell_id(&wording->speller, id, &wording->printed));
    return finish_piece(wording);
}

hence_status word_rule(struct wording *wording, const struct rule *rule)
{
    TRY(wording->notation.printer->rule(&wording->speller, rule, &wording->printed));
    return finish_piece(wording);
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
    TRY(wording->notation.printer->atom(&wording->speller, &atom, NULL, &wording->printed));
    return finish_piece(wording);
}

hence_status word_literal(struct wording *wording, const struct rule *rule,
                          const struct literal *literal, bool grounded)
{
    struct buffer *printed = &wording->printed;
    TRY(wording->notation.printer->literal(&wording->speller, literal,
                                           grounded ? wording->values : rule->names, printed));
    size_t kept = 0;
    for (size_t i = 0; i < printed->size; i++) {
        if (printed->data[i] == VALUE_MARK && kept > 0) {
            kept--;
        } else {
            printed->data[kept++] = printed->data[i];
        }
    }
    printed->size = kept;
    return finish_piece(wording);
}

void word_source(struct wording *wording, const struct unit *unit)
{
    struct buffer *piece = &wording->piece;
    const struct text text = unit->text;
    piece->size = 0;
    if (printer_writes_language_of(wording->notation.printer, unit) && unit->rule_count == 1) {
        return;
    }
    bool quoted = false;
    bool escaped = false;
    for (size_t i = 0; i < text.size; i++) {
        const char byte = text.data[i];
        const size_t length = quoted ? 0 : bracketed_length(text_after(text, i));
        if (length &&
            wording->notation.shorten_iri(unit, &wording->speller,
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
