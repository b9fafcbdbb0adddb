#include "storage/formats/turtle/rdf_writer.h"

#include "storage/transaction/txn.h"

enum {
    SPELLING_BITS =
        8, /* For each column, so that one statement's terms never push each other out. */
    SPELLINGS = 4 << SPELLING_BITS,
    LONGEST_KEPT = 1 << 12,
    MOST_OBJECTS = 1000 /* In one statement, since a reader holds a statement in memory. */
};

struct spelling {
    term_id id;
    bool allowed; /* In its column. */
    struct buffer text;
};

static int by_key(const void *a, const void *b)
{
    return text_compare(((const struct textmap_entry *)a)->key,
                        ((const struct textmap_entry *)b)->key);
}

/* In the order of their names, without those from languages that allow more than Turtle does. */
static hence_status choose_prefixes(struct rdf_writer *writer, struct prefixes *all)
{
    TRY(prefixes_load_all(all));
    const size_t count = all->values.count;
    struct textmap_entry *sorted = NULL;
    TRY(ARENA_NEW(&all->arena, sorted, count));
    for (size_t i = 0; i < count; i++) {
        sorted[i] = (struct textmap_entry){all->names.entries.items[i].key, i};
    }
    qsort(sorted, count, sizeof *sorted, by_key);
    for (size_t i = 0; i < count; i++) {
        const struct text iri = all->values.items[sorted[i].value].iri;
        if (is_prefix_name(sorted[i].key) && is_writable_iri(iri)) {
            TRY(prefixes_declare(&writer->prefixes, sorted[i].key, iri));
        }
    }
    return HENCE_OK;
}

hence_status rdf_writer_start(struct rdf_writer *writer, struct reader *reader,
                              enum rdf_syntax syntax)
{
    *writer = (struct rdf_writer){
        .syntax = syntax, .prefixes = {.txn = reader->txn}, .speller = {.reader = reader}};
    TRY(ALLOCATE(writer->spellings, SPELLINGS));
    if (syntax_is_lines(writer->syntax)) {
        return HENCE_OK;
    }
    writer->speller.prefixes = &writer->prefixes;
    writer->speller.bare_literals = true;
    struct prefixes all = {.txn = reader->txn};
    const hence_status status = choose_prefixes(writer, &all);
    prefixes_free(&all);
    return status;
}

void rdf_writer_free(struct rdf_writer *writer)
{
    for (size_t i = 0; writer->spellings && i < SPELLINGS; i++) {
        buffer_free(&writer->spellings[i].text);
    }
    free(writer->spellings);
    writer->spellings = NULL;
    speller_free(&writer->speller);
    prefixes_free(&writer->prefixes);
}

static hence_status check_literal(struct reader *reader, struct text encoded, bool *allowed)
{
    struct decoder body = {.rest = text_after(encoded, 1)};
    const term_id datatype = encoded.data[0] == MARK_TYPED ? decoder_varint(&body) : ID_NONE;
    *allowed = utf8_valid_prefix(body.rest) == body.rest.size;
    if (encoded.data[0] == MARK_TAGGED) {
        const size_t size = language_tag_size(body.rest);
        *allowed &= size && text_starts(text_after(body.rest, size), TEXT("\""));
    } else if (datatype >= ID_FIRST_FREE) {
        TRY(dictionary_encoded(reader, datatype, &encoded));
        *allowed &= is_writable_iri(text_after(encoded, 1));
    }
    return HENCE_OK;
}

static hence_status spell_anew(struct rdf_writer *writer, term_id id, unsigned column,
                               struct spelling *spelling)
{
    if (id_tag(id) != TAG_DICTIONARY) {
        spelling->allowed = id_tag(id) == TAG_BLANK ? column != COLUMN_P : column == COLUMN_O;
        return spell_id(&writer->speller, id, &spelling->text);
    }
    if (id == ID_RDF_TYPE && column == COLUMN_P && !syntax_is_lines(writer->syntax)) {
        spelling->allowed = true;
        buffer_char(&spelling->text, 'a');
        return HENCE_OK;
    }
    struct text encoded;
    TRY(dictionary_encoded(writer->speller.reader, id, &encoded));
    if (encoded.data[0] == MARK_IRI) {
        const struct text iri = text_after(encoded, 1);
        spelling->allowed = is_writable_iri(iri);
        if (!prefixes_shorten(&writer->prefixes, iri, &spelling->text)) {
            buffer_text(&spelling->text, encoded);
            buffer_char(&spelling->text, '>');
        }
        return HENCE_OK;
    }
    if (encoded.data[0] == MARK_COMPOUND) {
        spelling->allowed = column != COLUMN_P;
    } else if (column == COLUMN_O) {
        TRY(check_literal(writer->speller.reader, encoded, &spelling->allowed));
    }
    return spell_id(&writer->speller, id, &spelling->text);
}

/* STATUS_UNTRANSLATABLE if the term may not stand in this column. */
static hence_status spell(struct rdf_writer *writer, term_id id, unsigned column, struct text *text)
{
    struct spelling *spelling =
        &writer->spellings[column << SPELLING_BITS | hash_mix(0, id) >> (64 - SPELLING_BITS)];
    if (id <= ID_UNDEF) {
        return STATUS_UNTRANSLATABLE;
    }
    if (spelling->id != id) {
        if (spelling->text.capacity > LONGEST_KEPT) {
            buffer_free(&spelling->text);
        }
        spelling->id = ID_NONE;
        spelling->allowed = false;
        spelling->text.size = 0;
        TRY(spell_anew(writer, id, column, spelling));
        TRY(buffer_status(&spelling->text));
        spelling->id = id;
    }
    *text = buffer_view(&spelling->text);
    return spelling->allowed ? HENCE_OK : STATUS_UNTRANSLATABLE;
}

static void write_prefixes(struct rdf_writer *writer, struct buffer *out)
{
    for (size_t i = 0; i < writer->prefixes.values.count; i++) {
        buffer_string(out, "@prefix ");
        buffer_text(out, writer->prefixes.names.entries.items[i].key);
        buffer_string(out, ": <");
        buffer_text(out, writer->prefixes.values.items[i].iri);
        buffer_string(out, "> .\n");
    }
    writer->begun = true;
}

/* Ends the open statement, and the open block unless it is of `graph`. */
static void close_up(struct rdf_writer *writer, term_id graph, struct buffer *out)
{
    buffer_string(out, writer->subject ? " .\n" : "");
    buffer_string(out, writer->graph && writer->graph != graph ? "}\n" : "");
    writer->subject = ID_NONE;
}

static void write_grouped(struct rdf_writer *writer, const term_id quad[static 4],
                          const struct text texts[static 4], struct buffer *out)
{
    const term_id graph = quad[COLUMN_G];
    if (!writer->begun) {
        write_prefixes(writer, out);
    }
    if (quad[COLUMN_S] != writer->subject || graph != writer->graph ||
        writer->objects == MOST_OBJECTS) {
        close_up(writer, graph, out);
        writer->objects = 0;
        buffer_char(out, '\n');
        if (graph && graph != writer->graph) {
            buffer_text(out, texts[COLUMN_G]);
            buffer_string(out, " {\n");
        }
        buffer_string(out, graph ? "    " : "");
        buffer_text(out, texts[COLUMN_S]);
        buffer_char(out, ' ');
        buffer_text(out, texts[COLUMN_P]);
    } else if (quad[COLUMN_P] != writer->predicate) {
        buffer_string(out, graph ? " ;\n        " : " ;\n    ");
        buffer_text(out, texts[COLUMN_P]);
    } else {
        buffer_string(out, graph ? " ,\n           " : " ,\n       ");
    }
    buffer_char(out, ' ');
    buffer_text(out, texts[COLUMN_O]);
    writer->objects++;
    writer->subject = quad[COLUMN_S];
    writer->predicate = quad[COLUMN_P];
    writer->graph = graph;
}

hence_status rdf_writer_add(struct rdf_writer *writer, const term_id triple[static 3],
                            term_id graph, struct buffer *out)
{
    const term_id quad[] = {triple[0], triple[1], triple[2],
                            syntax_has_graphs(writer->syntax) ? graph : ID_NONE};
    const unsigned count = quad[COLUMN_G] ? 4 : 3;
    struct text texts[4] = {{0}};
    for (unsigned column = 0; column < count; column++) {
        const hence_status status = spell(writer, quad[column], column, &texts[column]);
        if (status != HENCE_OK) {
            writer->left_out += status == STATUS_UNTRANSLATABLE;
            return status_allow(status, STATUS_UNTRANSLATABLE);
        }
    }
    if (syntax_is_lines(writer->syntax)) {
        for (unsigned column = 0; column < count; column++) {
            buffer_text(out, texts[column]);
            buffer_char(out, ' ');
        }
        buffer_string(out, ".\n");
    } else {
        write_grouped(writer, quad, texts, out);
    }
    return buffer_status(out);
}

hence_status rdf_writer_finish(struct rdf_writer *writer, struct buffer *out)
{
    close_up(writer, ID_NONE, out);
    writer->graph = ID_NONE;
    return buffer_status(out);
}
