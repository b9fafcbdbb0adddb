#include "wal/feed/rdf_patch.h"

#include "wal/record/time_text.h"

#include <inttypes.h>

void rdf_patch_writer_init(struct rdf_patch_writer *writer, const char *spill_directory,
                           hence_facts facts, const hence_txn_options *limits)
{
    struct txn *terms = &writer->terms;
    *writer = (struct rdf_patch_writer){.facts = facts, .speller = {.reader = &terms->reader}};
    terms->reader = (struct reader){.dictionary = &terms->dictionary, .txn = terms};
    terms->catalog.header.next_term = ID_FIRST_FREE;
    control_init(&terms->control, limits, spill_directory);
    dictionary_init(&terms->dictionary, &terms->control, &terms->catalog.header);
}

void rdf_patch_writer_free(struct rdf_patch_writer *writer)
{
    omitted_load_free(writer->load);
    change_reader_free(&writer->changes);
    speller_free(&writer->speller);
    dictionary_free(&writer->terms.dictionary);
    control_free(&writer->terms.control);
}

/* A UUID of version 8, whose bits are free to choose. */
static void write_id(const char *name, const uint8_t *identity, uint64_t chain, struct buffer *out)
{
    const uint64_t high = big_endian_get(identity, 8);
    buffer_format(
        out,
        "H %s <uuid:%08" PRIx64 "-%04" PRIx64 "-8%03" PRIx64 "-8%03" PRIx64 "-%012" PRIx64 "> .\n",
        name, high >> 32, high >> 16 & 0xFFFF, high & 0xFFF, chain >> 52, chain & 0xFFFFFFFFFFFFU);
}

static void start_pass(struct rdf_patch_writer *writer, enum rdf_patch_pass pass)
{
    writer->pass = pass;
    writer->change.count = writer->next_tuple = 0;
    change_reader_start(&writer->changes, &writer->terms, writer->omission.body);
}

void rdf_patch_writer_start(struct rdf_patch_writer *writer, const struct log_reader *log,
                            const struct record *record, struct buffer *out)
{
    write_id("id", record->lineage.identity, record->lineage.chain, out);
    if (record->previous_chain) {
        write_id("prev", record->lineage.identity, record->previous_chain, out);
    }
    buffer_format(out, "H version %" PRIu64 " .\nH time \"%s\"^^<" XSD "dateTime> .\nTX .\n",
                  record->lineage.version, time_text(record->time).text);
    dictionary_free(&writer->terms.dictionary);
    writer->terms.catalog.header.label_tag = record->label_tag;
    writer->omission = (struct omission){.log = log, .body = record->body};
    const bool derived =
        (record->flags & RECORD_HAS_DERIVED) && writer->facts != HENCE_FACTS_EXPLICIT;
    start_pass(writer, derived ? PASS_DERIVED_REMOVALS : PASS_THE_REST);
}

/* RDF Patch has rows for prefixes. The rest are comments. */
static void write_entry(const struct change *change, struct buffer *out)
{
    static const char *const kinds[] = {[ENTRY_RULE] = "rule",
                                        [ENTRY_AXIOM] = "axiom",
                                        [ENTRY_SOURCE] = "source",
                                        [ENTRY_SETTING] = "setting"};
    const struct entry *entry = &change->entry;
    const char operation = change_is_removal(change) ? 'D' : 'A';
    if (entry->kind == ENTRY_PREFIX) {
        buffer_format(out, "P%c ", operation);
    } else if (entry->kind < COUNT_OF(kinds)) {
        buffer_format(out, "# %c %s ", operation, kinds[entry->kind]);
    } else {
        return;
    }
    spell_string(entry->name, out);
    if (operation == 'A' && (entry->kind == ENTRY_PREFIX || entry->kind == ENTRY_SETTING)) {
        buffer_char(out, ' ');
        spell_string(entry->data, out);
    }
    buffer_string(out, " .\n");
}

static hence_status write_fact(struct rdf_patch_writer *writer, struct buffer *out)
{
    const struct change *change = &writer->change;
    const term_id *tuple = change->tuples + writer->next_tuple++ * change->arity;
    const bool graph = table_is_graph(change->table);
    struct speller *speller = writer->load ? omitted_load_speller(writer->load) : &writer->speller;
    buffer_string(out, graph ? "" : "# ");
    buffer_char(out, change_is_removal(change) ? 'D' : 'A');
    if (!graph) {
        buffer_string(out, " row ");
        spell_string(change->table_name, out);
    }
    for (unsigned i = 0; i < change->arity; i++) {
        buffer_char(out, ' ');
        TRY(spell_id(speller, tuple[i], out));
    }
    buffer_string(out, change_is_derived(change) ? " . # derived\n" : " .\n");
    return HENCE_OK;
}

static bool is_wanted(const struct rdf_patch_writer *writer, const struct change *change)
{
    const hence_facts unwanted =
        change_is_derived(change) ? HENCE_FACTS_EXPLICIT : HENCE_FACTS_DERIVED;
    return writer->facts != unwanted &&
           (change->section == SECTION_DERIVED_REMOVED) ==
               (writer->pass == PASS_DERIVED_REMOVALS) &&
           !text_starts(change->table_name, TEXT(HIDDEN_TABLE_MARK));
}

static hence_status next_omitted(struct rdf_patch_writer *writer)
{
    const hence_status status = omitted_load_next(writer->load, &writer->change);
    writer->next_tuple = status == HENCE_OK ? 0 : writer->change.count;
    if (status != HENCE_OK) {
        omitted_load_free(writer->load);
        writer->load = NULL;
    }
    return status_finished(status);
}

static hence_status next_change(struct rdf_patch_writer *writer, struct buffer *out)
{
    if (writer->load) {
        return next_omitted(writer);
    }
    const hence_status status = change_reader_next(&writer->changes, &writer->change);
    if (status == HENCE_END && writer->pass == PASS_DERIVED_REMOVALS) {
        start_pass(writer, PASS_THE_REST);
        return HENCE_OK;
    }
    TRY(status);
    const bool wanted = is_wanted(writer, &writer->change);
    writer->next_tuple = wanted ? 0 : writer->change.count;
    if (wanted && change_is_entry(&writer->change)) {
        write_entry(&writer->change, out);
    }
    if (wanted && writer->change.section == SECTION_OMITTED) {
        ASSERT(writer->pass != PASS_DERIVED_REMOVALS); /* So each is counted once. */
        writer->omission.number++;
        writer->omission.count = writer->change.omitted;
        return omitted_load_start(&writer->omission, &writer->terms.control.options, &writer->load);
    }
    return HENCE_OK;
}

hence_status rdf_patch_writer_continue(struct rdf_patch_writer *writer, size_t size,
                                       struct buffer *out)
{
    hence_status status = control_check(&writer->terms.control);
    while (status == HENCE_OK && out->size < size) {
        if (writer->next_tuple < writer->change.count) {
            status = write_fact(writer, out);
        } else {
            status = next_change(writer, out);
        }
    }
    buffer_string(out, status == HENCE_END ? "TC .\n" : "");
    TRY(buffer_status(out));
    return status;
}
