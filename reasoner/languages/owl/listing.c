/* The stored axioms as a document in functional syntax, with an ontology for each graph. */
#include "reasoner/languages/owl/owl.h"
#include "reasoner/languages/owl/translate/intake.h"

enum {
    DRAIN_SIZE = 1 << 16
};

struct listed {
    struct text graph; /* In angle brackets; empty for the default graph. */
    struct text axiom;
    const struct unit *unit;
};

struct listing {
    const struct rule_printer *printer;
    const hence_axiom_list_options *options;
    struct prefixes prefixes;
    struct speller speller;
    struct buffer out;
    struct arena arena; /* Of one label. */
    VECTOR(struct listed) axioms;
};

static struct listed take_apart(const struct unit *unit)
{
    struct listed listed = {TEXT(""), unit->text, unit};
    if (text_starts(unit->text, TEXT(GRAPH_OPENING))) {
        const struct text rest = text_after(unit->text, sizeof GRAPH_OPENING - 1);
        const char *space = memchr(rest.data, ' ', rest.size);
        if (space && space > rest.data && space + 1 < rest.data + rest.size) {
            listed.graph = (struct text){rest.data, (size_t)(space - rest.data) - 1};
            listed.axiom = (struct text){space + 1, rest.size - listed.graph.size - 3};
        }
    }
    return listed;
}

static int compare_listed(const void *left, const void *right)
{
    const struct listed *a = left;
    const struct listed *b = right;
    const struct text declaration = owl_grammar[OWL_DECLARATION].keyword;
    int order = text_compare(a->graph, b->graph);
    order = order
                ? order
                : (int)text_starts(b->axiom, declaration) - (int)text_starts(a->axiom, declaration);
    return order ? order : text_compare(a->axiom, b->axiom);
}

static hence_status choose(struct listing *listing, const struct program *program)
{
    const char *graph = listing->options->graph;
    struct buffer *wanted = &listing->out;
    if (graph) {
        spell_iri(&(struct speller){0}, text_of(graph), wanted);
    }
    TRY(buffer_status(wanted));
    for (size_t i = 0; i < program->units.count; i++) {
        const struct listed listed = take_apart(program->units.items[i]);
        if (listed.unit->kind == ENTRY_AXIOM &&
            (!graph || text_equal(listed.graph, buffer_view(wanted)))) {
            TRY(VECTOR_PUSH(listing->axioms, listed));
        }
    }
    wanted->size = 0;
    if (listing->axioms.count) {
        qsort(listing->axioms.items, listing->axioms.count, sizeof(struct listed), compare_listed);
    }
    return HENCE_OK;
}

static bool is_label(struct text text)
{
    for (size_t i = 0; i < text.size; i++) {
        const uint8_t byte = (uint8_t)text.data[i];
        if (byte < 0x80 && !is_ascii_letter(byte) && !is_digit(byte) && byte != '_' &&
            (i == 0 || (byte != '-' && byte != '.'))) {
            return false;
        }
    }
    return text.size > 0;
}

/* Writes an anonymous individual so that loading the listing gives that very one again, and the
 * file that it came from still removes it. STATUS_DECLINED for any other blank node. */
static hence_status write_scoped(struct listing *listing, const struct listed *listed,
                                 struct text label)
{
    struct reader *reader = listing->speller.reader;
    const struct text opening = {listed->unit->text.data,
                                 (size_t)(listed->axiom.data - listed->unit->text.data)};
    struct term node = {.kind = TERM_BLANK, .text = label};
    struct term parts[2];
    term_id id = ID_NONE;
    arena_reset(&listing->arena);
    TRY(dictionary_find(reader, &node, &id));
    TRY(id ? dictionary_term(reader, id, &listing->arena, &node) : STATUS_DECLINED);
    if (node.kind != TERM_COMPOUND || node.part_count != 3 || node.parts[0] != ID_RDFOX_SKOLEM) {
        return STATUS_DECLINED;
    }
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        TRY(dictionary_term(reader, node.parts[i + 1], &listing->arena, &parts[i]));
        if (parts[i].kind != TERM_LITERAL || parts[i].datatype != ID_XSD_STRING) {
            return STATUS_DECLINED;
        }
    }
    if (!owl_starts_with_scope(parts[0].text) || !is_label(parts[1].text) ||
        !text_equal(text_after(parts[0].text, OWL_SCOPE_DIGITS), opening)) {
        return STATUS_DECLINED;
    }
    buffer_string(&listing->out, "_:");
    buffer_text(&listing->out, parts[1].text);
    buffer_format(&listing->out, OWL_SCOPE_MARK "%.*s", OWL_SCOPE_DIGITS, parts[0].text.data);
    return HENCE_OK;
}

static hence_status write_axiom(struct listing *listing, const struct listed *listed)
{
    struct buffer *out = &listing->out;
    for (struct text rest = listed->axiom; rest.size;) {
        const struct text piece = owl_text_piece(&rest);
        const hence_status status = text_starts(piece, TEXT("_:"))
                                        ? write_scoped(listing, listed, text_after(piece, 2))
                                        : STATUS_DECLINED;
        TRY(status_allow(status, STATUS_DECLINED));
        if (status == STATUS_DECLINED) {
            owl_text_shorten(&listing->prefixes, piece, out);
        }
    }
    buffer_char(out, '\n');
    for (size_t i = 0; listing->options->with_rules && i < listed->unit->rule_count; i++) {
        buffer_string(out, "#   ");
        TRY(listing->printer->rule(&listing->speller, &listed->unit->rules[i], out));
        buffer_char(out, '\n');
    }
    return control_check(&listing->prefixes.txn->control);
}

static hence_status write_listing(struct listing *listing, hence_sink sink)
{
    struct buffer *out = &listing->out;
    const struct prefixes *prefixes = &listing->prefixes;
    TRY(prefixes_load_all(&listing->prefixes));
    for (size_t i = 0; i < prefixes->values.count; i++) {
        buffer_format(out, "Prefix(%s:=", prefixes->names.entries.items[i].key.data);
        spell_iri(&(struct speller){0}, prefixes->values.items[i].iri, out);
        buffer_string(out, ")\n");
    }
    buffer_string(out, "\nOntology(\n");
    for (size_t i = 0; i < listing->axioms.count; i++) {
        const struct listed *listed = &listing->axioms.items[i];
        if (listed->graph.size && (i == 0 || !text_equal(listed->graph, listed[-1].graph))) {
            buffer_string(out, i ? ")\n\nOntology(\n" : "");
            buffer_string(out, "Annotation(<" RDFOX "NamedGraph> ");
            owl_text_shorten(prefixes, listed->graph, out);
            buffer_string(out, ")\n");
        }
        TRY(write_axiom(listing, listed));
        if (out->size >= DRAIN_SIZE) {
            TRY(buffer_drain(out, sink));
        }
    }
    buffer_string(out, ")\n");
    return buffer_drain(out, sink);
}

hence_status owl_list(struct txn *txn, const struct program *program,
                      const struct rule_printer *printer, const hence_axiom_list_options *options,
                      hence_sink sink)
{
    struct listing listing = {.printer = printer, .options = options, .prefixes = {.txn = txn}};
    listing.speller = (struct speller){
        .reader = &txn->reader, .prefixes = &listing.prefixes, .bare_literals = true};
    hence_status status = choose(&listing, program);
    if (status == HENCE_OK) {
        status = write_listing(&listing, sink);
    }
    prefixes_free(&listing.prefixes);
    speller_free(&listing.speller);
    buffer_free(&listing.out);
    arena_free(&listing.arena);
    free(listing.axioms.items);
    return status;
}
