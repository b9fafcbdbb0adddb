/* An explanation as JSON: flat lists whose items refer to each other by position, so that no reader
 * needs to recurse. docs/guide/explain.md describes the keys. */
#include "reasoner/explain/wording.h"
#include "storage/base/json_writer.h"

static void put_piece(struct wording *wording, struct json_writer *json, const char *key)
{
    json_put_text(json, key, buffer_view(&wording->piece));
}

/* As in SPARQL's JSON results, with the term's spelling added. */
static hence_status write_term(struct wording *wording, struct json_writer *json, term_id id)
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
    json_open_object(json, NULL);
    json_put_string(json, "type", types[term.kind]);
    json_put_text(json, "value", term.text);
    if (term.kind == TERM_LITERAL && term.datatype == ID_RDF_LANG_STRING) {
        json_put_text(json, "xml:lang", term.language);
    } else if (term.kind == TERM_LITERAL && term.datatype != ID_XSD_STRING) {
        TRY(dictionary_term(speller->reader, term.datatype, &speller->arena, &term));
        json_put_text(json, "datatype", term.text);
    }
    TRY(word_term(wording, id));
    put_piece(wording, json, "text");
    json_close(json);
    return HENCE_OK;
}

/* `premises` is null where the atoms have no nodes. */
static hence_status write_parts(struct wording *wording, struct json_writer *json,
                                const struct rule *rule, bool grounded, const uint32_t *premises)
{
    static const char *const kinds[] = {
        [LITERAL_ATOM] = "atom",         [LITERAL_BUILTIN] = "builtin",
        [LITERAL_FILTER] = "filter",     [LITERAL_BIND] = "bind",
        [LITERAL_NEGATION] = "negation", [LITERAL_AGGREGATE] = "aggregate"};
    json_open_array(json, "heads");
    for (size_t i = 0; i < rule->head_count; i++) {
        const struct literal head = {.kind = LITERAL_ATOM, .atom = rule->heads[i]};
        TRY(word_literal(wording, rule, &head, grounded));
        put_piece(wording, json, NULL);
    }
    json_close(json);
    json_open_array(json, "body");
    for (size_t i = 0; i < rule->body.count; i++) {
        const struct literal *literal = &rule->body.literals[i];
        TRY(word_literal(wording, rule, literal, grounded));
        json_open_object(json, NULL);
        json_put_string(json, "kind", kinds[literal->kind]);
        put_piece(wording, json, "text");
        if (premises && literal->kind == LITERAL_ATOM) {
            json_put_unsigned(json, "node", wording->proof->facts.items[*premises++].place);
        }
        json_close(json);
    }
    json_close(json);
    return HENCE_OK;
}

/* Adds members to an open object. */
static hence_status write_instance(struct wording *wording, struct json_writer *json,
                                   uint32_t number, size_t first_slot, const uint32_t *premises)
{
    const struct explained_rule *own = &wording->proof->rules.items[number];
    const struct rule *rule = wording_rule(wording, number);
    const term_id *slots = wording->proof->values.items + first_slot;
    json_put_unsigned(json, "rule", own->place);
    json_put_signed(json, "head", own->clause->head - rule->heads);
    json_open_object(json, "bindings");
    for (uint32_t i = 0; i < rule->variable_count; i++) {
        if (slots[i]) {
            json_put_key(json, rule->names[i]);
            TRY(write_term(wording, json, slots[i]));
        }
    }
    json_close(json);
    TRY(wording_ground(wording, rule, slots));
    return write_parts(wording, json, rule, true, premises);
}

static hence_status write_node(struct wording *wording, struct json_writer *json, uint32_t number)
{
    const struct proof *proof = wording->proof;
    const struct proof_fact *fact = &proof->facts.items[number];
    TRY(word_fact(wording, number));
    json_open_object(json, NULL);
    json_put_unsigned(json, "id", fact->place);
    put_piece(wording, json, "fact");
    json_put_bool(json, "explicit", fact->mark == MARK_EXPLICIT);
    json_put_bool(json, "truncated", fact->cut);
    if (table_is_graph(fact->table)) {
        json_put_raw(json, "table", TEXT("null"));
    } else {
        const struct text name = txn_table(proof->txn, fact->table)->name;
        wording->piece.size = 0;
        const hence_status renamed = readable_helper(&wording->readable, name, &wording->piece);
        TRY(status_allow(renamed, STATUS_DECLINED));
        json_put_text(json, "table", renamed == HENCE_OK ? buffer_view(&wording->piece) : name);
    }
    json_open_array(json, "terms");
    for (unsigned i = 0; i < proof_arity(proof, number); i++) {
        TRY(write_term(wording, json, proof_tuple(proof, number)[i]));
    }
    json_close(json);
    json_open_array(json, "derivations");
    for (uint32_t i = 0; i < fact->shown_count; i++) {
        const struct proof_step *step =
            &proof->steps.items[proof->shown_steps.items[fact->first_shown + i]];
        json_open_object(json, NULL);
        TRY(write_instance(wording, json, step->rule, step->slots,
                           proof->premises.items ? proof->premises.items + step->premises : NULL));
        json_close(json);
        TRY(wording_pause(wording));
    }
    json_close(json);
    json_close(json);
    return wording_pause(wording);
}

static hence_status write_rule(struct wording *wording, struct json_writer *json, uint32_t number)
{
    const struct explained_rule *own = &wording->proof->rules.items[number];
    const struct unit *unit = own->clause->unit;
    TRY(word_rule(wording, wording_rule(wording, number)));
    json_open_object(json, NULL);
    json_put_unsigned(json, "id", own->place);
    json_put_string(json, "kind",
                    own->of_equality ? "equality" : (unit->kind == ENTRY_AXIOM ? "axiom" : "rule"));
    put_piece(wording, json, "text");
    TRY(write_parts(wording, json, wording_rule(wording, number), false, NULL));
    json_put_text(json, "file", unit->file);
    json_put_unsigned(json, "line", unit->line);
    json_put_text(json, "language", unit->language);
    word_source(wording, unit);
    if (wording->piece.size) {
        put_piece(wording, json, "source");
    }
    json_close(json);
    return wording_pause(wording);
}

static hence_status write_failure(struct wording *wording, struct json_writer *json,
                                  const struct proof_failure *failure)
{
    const struct rule *rule = wording_rule(wording, failure->rule);
    json_open_object(json, NULL);
    TRY(write_instance(wording, json, failure->rule, failure->slots, NULL));
    json_put_unsigned(json, "failed", failure->literal);
    if (failure->instead != NO_VALUES) {
        TRY(wording_ground(wording, rule, wording->proof->values.items + failure->instead));
        TRY(word_literal(wording, rule, &rule->body.literals[failure->literal], true));
        put_piece(wording, json, "instead");
    }
    json_close(json);
    return wording_pause(wording);
}

hence_status write_proof_json(struct wording *wording)
{
    const struct proof *proof = wording->proof;
    struct json_writer json = {.out = &wording->out};
    TRY(word_fact(wording, PROOF_GOAL));
    json_open_object(&json, NULL);
    put_piece(wording, &json, "fact");
    json_put_bool(&json, "holds", proof_holds(proof));
    if (proof_holds(proof)) {
        json_put_unsigned(&json, "steps", proof->facts.items[PROOF_GOAL].cost);
        json_put_bool(&json, "shortest", !proof->maybe_longer);
    }
    json_put_bool(&json, "truncated", proof_is_cut(proof));
    json_put_unsigned(&json, "limit", wording->options->limit);
    json_new_line(&json);
    json_open_array(&json, "nodes");
    for (size_t i = 0; i < proof->shown_facts.count; i++) {
        json_new_line(&json);
        TRY(write_node(wording, &json, proof->shown_facts.items[i]));
    }
    json_close(&json);
    json_new_line(&json);
    json_open_array(&json, "failures");
    for (size_t i = 0; i < proof->failures.count; i++) {
        json_new_line(&json);
        TRY(write_failure(wording, &json, &proof->failures.items[i]));
    }
    json_close(&json);
    json_new_line(&json);
    json_open_array(&json, "rules");
    for (size_t i = 0; i < proof->shown_rules.count; i++) {
        json_new_line(&json);
        TRY(write_rule(wording, &json, proof->shown_rules.items[i]));
    }
    json_close(&json);
    json_close(&json);
    buffer_char(&wording->out, '\n');
    return buffer_drain(&wording->out, wording->sink);
}
