/* An explanation as JSON: flat lists whose items refer to each other by position, so that no reader
 * needs to recurse. docs/explain.md describes the keys. */
#include "reasoner/explain/wording.h"

#include <inttypes.h>

static const char *truth(bool value)
{
    return value ? "true" : "false";
}

static void put(struct wording *wording, const char *before, struct text value)
{
    buffer_string(&wording->out, before);
    buffer_json(&wording->out, value);
}

static void put_piece(struct wording *wording, const char *before)
{
    put(wording, before, buffer_view(&wording->piece));
}

/* As in SPARQL's JSON results, with the term's spelling added. */
static hence_status write_term(struct wording *wording, term_id id)
{
    static const char *const types[] = {[TERM_UNDEF] = "undef",
                                        [TERM_IRI] = "uri",
                                        [TERM_BLANK] = "bnode",
                                        [TERM_LITERAL] = "literal",
                                        [TERM_COMPOUND] = "bnode"};
    struct speller *speller = &wording->speller;
    struct term term;
    arena_reset(&speller->arena);
    TRY(dictionary_term(speller->reader, id, &speller->arena, &term));
    put(wording, "{\"type\": ", text_of(types[term.kind]));
    put(wording, ", \"value\": ", term.text);
    if (term.kind == TERM_LITERAL && term.datatype == ID_RDF_LANG_STRING) {
        put(wording, ", \"xml:lang\": ", term.language);
    } else if (term.kind == TERM_LITERAL && term.datatype != ID_XSD_STRING) {
        TRY(dictionary_term(speller->reader, term.datatype, &speller->arena, &term));
        put(wording, ", \"datatype\": ", term.text);
    }
    TRY(word_term(wording, id));
    put_piece(wording, ", \"text\": ");
    buffer_char(&wording->out, '}');
    return HENCE_OK;
}

/* `premises` is null where the atoms have no nodes. */
static hence_status write_parts(struct wording *wording, const struct rule *rule, bool grounded,
                                const uint32_t *premises)
{
    static const char *const kinds[] = {
        [LITERAL_ATOM] = "atom",         [LITERAL_BUILTIN] = "builtin",
        [LITERAL_FILTER] = "filter",     [LITERAL_BIND] = "bind",
        [LITERAL_NEGATION] = "negation", [LITERAL_AGGREGATE] = "aggregate"};
    struct buffer *out = &wording->out;
    buffer_string(out, ", \"heads\": [");
    for (size_t i = 0; i < rule->head_count; i++) {
        const struct literal head = {.kind = LITERAL_ATOM, .atom = rule->heads[i]};
        TRY(word_literal(wording, rule, &head, grounded));
        put_piece(wording, i ? ", " : "");
    }
    buffer_string(out, "], \"body\": [");
    for (size_t i = 0; i < rule->body.count; i++) {
        const struct literal *literal = &rule->body.literals[i];
        TRY(word_literal(wording, rule, literal, grounded));
        buffer_format(out, "%s{\"kind\": \"%s\"", i ? ", " : "", kinds[literal->kind]);
        put_piece(wording, ", \"text\": ");
        if (premises && literal->kind == LITERAL_ATOM) {
            buffer_format(out, ", \"node\": %" PRIu32,
                          wording->proof->facts.items[*premises++].place);
        }
        buffer_char(out, '}');
    }
    buffer_char(out, ']');
    return HENCE_OK;
}

/* Leaves the object open. */
static hence_status write_instance(struct wording *wording, uint32_t number, size_t first_slot,
                                   const uint32_t *premises)
{
    const struct explained_rule *own = &wording->proof->rules.items[number];
    const struct rule *rule = wording_rule(wording, number);
    const term_id *slots = wording->proof->values.items + first_slot;
    buffer_format(&wording->out, "{\"rule\": %" PRIu32 ", \"head\": %td, \"bindings\": {",
                  own->place, own->clause->head - rule->heads);
    const char *separator = "";
    for (uint32_t i = 0; i < rule->variable_count; i++) {
        if (slots[i]) {
            put(wording, separator, rule->names[i]);
            buffer_string(&wording->out, ": ");
            TRY(write_term(wording, slots[i]));
            separator = ", ";
        }
    }
    buffer_char(&wording->out, '}');
    TRY(wording_ground(wording, rule, slots));
    return write_parts(wording, rule, true, premises);
}

static hence_status write_node(struct wording *wording, uint32_t number)
{
    const struct proof *proof = wording->proof;
    const struct proof_fact *fact = &proof->facts.items[number];
    struct buffer *out = &wording->out;
    TRY(word_fact(wording, number));
    buffer_format(out, "{\"id\": %" PRIu32, fact->place);
    put_piece(wording, ", \"fact\": ");
    buffer_format(out, ", \"explicit\": %s, \"truncated\": %s, \"table\": ",
                  truth(fact->mark == MARK_EXPLICIT), truth(fact->cut));
    if (table_is_graph(fact->table)) {
        buffer_string(out, "null");
    } else {
        const struct text name = txn_table(proof->txn, fact->table)->name;
        wording->piece.size = 0;
        const hence_status renamed = readable_helper(&wording->readable, name, &wording->piece);
        TRY(status_allow(renamed, STATUS_DECLINED));
        buffer_json(out, renamed == HENCE_OK ? buffer_view(&wording->piece) : name);
    }
    buffer_string(out, ", \"terms\": [");
    for (unsigned i = 0; i < proof_arity(proof, number); i++) {
        buffer_string(out, i ? ", " : "");
        TRY(write_term(wording, proof_tuple(proof, number)[i]));
    }
    buffer_string(out, "], \"derivations\": [");
    for (uint32_t i = 0; i < fact->shown_count; i++) {
        const struct proof_step *step =
            &proof->steps.items[proof->shown_steps.items[fact->first_shown + i]];
        buffer_string(out, i ? ", " : "");
        TRY(write_instance(wording, step->rule, step->slots,
                           proof->premises.items ? proof->premises.items + step->premises : NULL));
        buffer_char(out, '}');
        TRY(wording_pause(wording));
    }
    buffer_string(out, "]}");
    return wording_pause(wording);
}

static hence_status write_rule(struct wording *wording, uint32_t number)
{
    const struct explained_rule *own = &wording->proof->rules.items[number];
    const struct unit *unit = own->clause->unit;
    struct buffer *out = &wording->out;
    TRY(word_rule(wording, wording_rule(wording, number)));
    buffer_format(out, "{\"id\": %" PRIu32 ", \"kind\": \"%s\"", own->place,
                  own->of_equality ? "equality" : (unit->kind == ENTRY_AXIOM ? "axiom" : "rule"));
    put_piece(wording, ", \"text\": ");
    TRY(write_parts(wording, wording_rule(wording, number), false, NULL));
    put(wording, ", \"file\": ", unit->file);
    buffer_format(out, ", \"line\": %" PRIu64, unit->line);
    put(wording, ", \"language\": ", unit->language);
    word_source(wording, unit);
    if (wording->piece.size) {
        put_piece(wording, ", \"source\": ");
    }
    buffer_char(out, '}');
    return wording_pause(wording);
}

static hence_status write_failure(struct wording *wording, const struct proof_failure *failure)
{
    const struct rule *rule = wording_rule(wording, failure->rule);
    TRY(write_instance(wording, failure->rule, failure->slots, NULL));
    buffer_format(&wording->out, ", \"failed\": %" PRIu32, failure->literal);
    if (failure->instead != NO_VALUES) {
        TRY(wording_ground(wording, rule, wording->proof->values.items + failure->instead));
        TRY(word_literal(wording, rule, &rule->body.literals[failure->literal], true));
        put_piece(wording, ", \"instead\": ");
    }
    buffer_char(&wording->out, '}');
    return wording_pause(wording);
}

hence_status write_proof_json(struct wording *wording)
{
    const struct proof *proof = wording->proof;
    struct buffer *out = &wording->out;
    TRY(word_fact(wording, PROOF_GOAL));
    put_piece(wording, "{\"fact\": ");
    buffer_format(out, ", \"holds\": %s", truth(proof_holds(proof)));
    if (proof_holds(proof)) {
        buffer_format(out, ", \"steps\": %" PRIu64 ", \"shortest\": %s",
                      proof->facts.items[PROOF_GOAL].cost, truth(!proof->maybe_longer));
    }
    buffer_format(out, ", \"truncated\": %s, \"limit\": %" PRIu64 ",\n\"nodes\": [",
                  truth(proof_is_cut(proof)), wording->options->limit);
    for (size_t i = 0; i < proof->shown_facts.count; i++) {
        buffer_string(out, i ? ",\n" : "\n");
        TRY(write_node(wording, proof->shown_facts.items[i]));
    }
    buffer_string(out, "],\n\"failures\": [");
    for (size_t i = 0; i < proof->failures.count; i++) {
        buffer_string(out, i ? ",\n" : "\n");
        TRY(write_failure(wording, &proof->failures.items[i]));
    }
    buffer_string(out, "],\n\"rules\": [");
    for (size_t i = 0; i < proof->shown_rules.count; i++) {
        buffer_string(out, i ? ",\n" : "\n");
        TRY(write_rule(wording, proof->shown_rules.items[i]));
    }
    buffer_string(out, "]}\n");
    return buffer_drain(out, wording->sink);
}
