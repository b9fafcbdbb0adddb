/* A body is a sequence of compressed frames, each with whole sections (docs/internals/formats.md).
 * Facts and entries are written with the writer's ids, which mean nothing in another copy of the
 * store. So each step first lists its terms under those ids, and the reader adds them to its own
 * dictionary and keeps a map from the writer's ids to its own.
 *
 * Invariant: an id is in the map before anything uses it. Terms come before the entries and facts
 * of their step, and in rising order, which puts a datatype or an argument before the term that
 * holds it. Each step lists all the terms that it needs, so the map is emptied between steps.
 *
 * The bytes are not trusted. Whatever is wrong with them sets `in.failed`, which is tested after
 * each section and before the caller sees its change. */
#include "wal/record/decode.h"

#include "storage/transaction/changes.h"

void change_reader_start(struct change_reader *reader, struct txn *txn, struct extent body)
{
    ASSERT(!reader->txn || reader->txn == txn);
    reader->txn = txn;
    reader->frames.rest = body;
    reader->in = (struct decoder){0};
    reader->ids.control = &txn->control;
    reader->ids.key_words = reader->ids.value_words = 1;
}

void change_reader_free(struct change_reader *reader)
{
    unpacker_free(&reader->frames);
    keymap_free(&reader->ids);
    buffer_free(&reader->block.texts);
    buffer_free(&reader->term);
    free(reader->cells.items);
    *reader = (struct change_reader){0};
}

/* Inline values, blank nodes and the vocabulary have the same ids in every copy of a store. */
static term_id own_id(struct change_reader *reader, term_id id)
{
    if (id_tag(id) != TAG_DICTIONARY || id < ID_FIRST_FREE) {
        return id;
    }
    const size_t number = keymap_find(&reader->ids, &id);
    reader->in.failed |= number == KEYMAP_ABSENT;
    return number == KEYMAP_ABSENT ? ID_NONE : *keymap_value(&reader->ids, number);
}

/* Puts our ids in place of those inside a typed literal or a compound. */
static hence_status translate_term(struct change_reader *reader, struct text *encoded)
{
    const int mark = encoded->size ? (uint8_t)encoded->data[0] : 0;
    if (mark != MARK_TYPED && mark != MARK_COMPOUND) {
        reader->in.failed |= mark != MARK_IRI && mark != MARK_STRING && mark != MARK_TAGGED;
        return HENCE_OK;
    }
    struct buffer *out = &reader->term;
    struct decoder body = {.rest = *encoded};
    out->size = 0;
    buffer_text(out, decoder_bytes(&body, mark == MARK_TYPED ? 1 : 1 + DIGEST_SIZE));
    do {
        buffer_varint(out, own_id(reader, decoder_varint(&body)));
    } while (mark == MARK_COMPOUND && body.rest.size && !body.failed);
    buffer_text(out, body.rest);
    reader->in.failed |= body.failed;
    *encoded = buffer_view(out);
    return buffer_status(out);
}

/* A block of terms, and then the writer's ids for them, each as a step from the one before. */
static hence_status read_terms(struct change_reader *reader)
{
    TRY(term_block_open(&reader->block, decoder_sized(&reader->in)));
    term_id id = 0;
    for (size_t i = 0; i < reader->block.count; i++) {
        struct text encoded;
        size_t number = 0;
        id += decoder_varint(&reader->in);
        TRY(term_block_get(&reader->block, i, &encoded));
        TRY(translate_term(reader, &encoded));
        if (reader->in.failed) {
            break;
        }
        TRY(keymap_add(&reader->ids, &id, &number));
        TRY(dictionary_resolve(&reader->txn->reader, encoded, term_hash(encoded), true,
                               keymap_value(&reader->ids, number)));
    }
    return HENCE_OK;
}

static hence_status read_entry(struct change_reader *reader, struct change *change)
{
    struct entry *entry = &change->entry;
    const uint64_t kind = decoder_varint(&reader->in);
    reader->in.failed |= kind == 0 || kind >= ENTRY_FIRST_LOCAL;
    entry->kind = (enum entry_kind)kind;
    entry->name = decoder_sized(&reader->in);
    if (change->section == SECTION_ENTRY_PUT) {
        entry->term_count = decoder_count(&reader->in);
        TRY(VECTOR_RESERVE(reader->cells, entry->term_count + 1));
        for (size_t i = 0; i < entry->term_count; i++) {
            reader->cells.items[i] = own_id(reader, decoder_varint(&reader->in));
        }
        entry->terms = reader->cells.items;
        entry->data = decoder_sized(&reader->in);
    }
    return HENCE_OK;
}

/* Each id is a signed step from the one above it. A step of zero needs no look-up. */
static void read_column(struct change_reader *reader, const struct change *change, unsigned column)
{
    term_id above = 0;
    term_id own = ID_NONE;
    for (size_t i = 0; i < change->count; i++) {
        const uint64_t step = (uint64_t)unzigzag(decoder_varint(&reader->in));
        above += step;
        own = step ? own_id(reader, above) : own;
        reader->in.failed |= own == ID_NONE;
        reader->cells.items[i * change->arity + column] = own;
    }
}

/* A graph's facts share a predicate, and their other columns come in the order of a part's rows. */
static hence_status read_facts(struct change_reader *reader, struct change *change)
{
    const uint64_t table = decoder_varint(&reader->in);
    const bool graph = table < TABLE_BY_NAME;
    const term_id predicate = graph ? own_id(reader, decoder_varint(&reader->in)) : ID_NONE;
    change->table_name = graph ? TEXT("") : decoder_sized(&reader->in);
    const uint64_t arity = graph ? table + 3 : decoder_varint(&reader->in);
    change->count = decoder_count(&reader->in);
    if (table > TABLE_BY_NAME || arity == 0 || arity > MAX_ARITY || (graph && !predicate)) {
        reader->in.failed = true;
        return HENCE_OK;
    }
    change->table = (table_id)table;
    change->arity = (unsigned)arity;
    TRY(VECTOR_RESERVE(reader->cells, change->count * arity + 1));
    change->tuples = reader->cells.items;
    for (unsigned position = 0; position < change->arity - graph; position++) {
        read_column(reader, change, part_column(change->table, position));
    }
    for (size_t i = 0; graph && i < change->count; i++) {
        reader->cells.items[i * arity + COLUMN_P] = predicate;
    }
    return HENCE_OK;
}

static hence_status read_section(struct change_reader *reader, struct change *change)
{
    const uint64_t section = decoder_varint(&reader->in);
    *change = (struct change){.section = (enum section)section};
    if (section == SECTION_STEP) {
        keymap_free(&reader->ids);
        return HENCE_OK;
    }
    if (section == SECTION_OMITTED) {
        change->omitted = decoder_varint(&reader->in);
        return HENCE_OK;
    }
    if (section == 0 || section > SECTION_DERIVED_REMOVED) {
        reader->in.failed = true;
        return HENCE_OK;
    }
    if (section == SECTION_TERMS) {
        return read_terms(reader);
    }
    if (change_is_entry(change)) {
        return read_entry(reader, change);
    }
    return read_facts(reader, change);
}

hence_status change_reader_next(struct change_reader *reader, struct change *change)
{
    do {
        if (reader->in.rest.size == 0) {
            TRY(control_check(&reader->txn->control));
            TRY(unpacker_next(&reader->frames, &reader->in.rest));
        }
        TRY(read_section(reader, change));
        if (reader->in.failed) {
            return FAIL(HENCE_CORRUPT, "%s is damaged: a record is malformed",
                        reader->frames.rest.file->path.text);
        }
    } while (change->section <= SECTION_TERMS);
    return HENCE_OK;
}

static hence_status apply(struct txn *txn, const struct change *change)
{
    const bool removal = change_is_removal(change);
    if (change->section == SECTION_OMITTED) {
        return FAIL(HENCE_CORRUPT, "a record that leaves out its facts cannot be replayed");
    }
    if (change->section == SECTION_ENTRY_DELETED) {
        return status_allow(entry_delete(txn, change->entry.kind, change->entry.name),
                            STATUS_ABSENT);
    }
    if (change->section == SECTION_ENTRY_PUT) {
        return entry_put(txn, &change->entry);
    }
    ASSERT(change->section == SECTION_ADDED || change->section == SECTION_REMOVED);
    table_id table = change->table;
    if (table == TABLE_BY_NAME) {
        TRY(catalog_table(&txn->catalog, change->table_name, change->arity, &table));
    }
    for (size_t i = 0; i < change->count; i++) {
        TRY(txn_change_fact(txn, removal, table, change->tuples + i * change->arity));
    }
    control_advance(&txn->control, change->count);
    return HENCE_OK;
}

/* Derived changes end the body, and are left out because the caller reasons afresh. */
static hence_status apply_explicit(struct change_reader *reader)
{
    struct change change;
    hence_status status;
    while ((status = change_reader_next(reader, &change)) == HENCE_OK &&
           !change_is_derived(&change)) {
        TRY(apply(reader->txn, &change));
    }
    return status_finished(status);
}

hence_status record_replay(const struct record *record, struct txn *txn)
{
    struct header *header = &txn->catalog.header;
    struct change_reader reader = {0};
    ASSERT(txn_is_writable(txn));
    control_phase(&txn->control, "replaying");
    change_reader_start(&reader, txn, record->body);
    const hence_status status = apply_explicit(&reader);
    change_reader_free(&reader);
    header->version = record->lineage.version;
    header->commit_time = record->time;
    header->next_blank = MAX(header->next_blank, record->next_blank);
    header->log_chain = record->lineage.chain;
    return status;
}
