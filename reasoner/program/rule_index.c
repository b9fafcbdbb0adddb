/* An inverted index from the constants of atoms to the units that have those atoms.
 *
 * The layout of an atom is the set of its columns that hold constants. A head or a fact unifies
 * with an atom exactly when they agree in the columns where both have constants. So each atom is
 * indexed under its layout together with its values in each such set of shared columns, and a head
 * or a fact needs one look-up for each layout that the program has. Heads are indexed too, since
 * heads that unify share a stratum.
 *
 * The invariant is that a look-up finds every unit with an atom that unifies. The keys are hashes,
 * and a collision only brings in a unit that was not needed. */
#include "reasoner/program/rule_index.h"

#include "reasoner/program/executed.h"
#include "storage/base/costs.h"
#include "storage/tuples/sorted.h"

#define SUMMARY_NAME TEXT("layouts")

enum {
    FEWEST_UNITS = 512,
    REFERENCES_A_PAGE = 64,
    MOST_PAGE_BITS = 24,
    CHECK_SIZE = 4,
    REFERENCE_SIZE = CHECK_SIZE + 1 + DIGEST_SIZE
};

struct summary {
    uint64_t units;
    unsigned page_bits;
    struct keymap layouts; /* An arity, and the columns that have constants. */
};

/* STATUS_ABSENT if there is none. Free the layouts after a failure too. */
static hence_status read_summary(struct txn *txn, struct summary *summary)
{
    struct arena arena = {0};
    struct entry entry = {0};
    *summary = (struct summary){.layouts = {.key_words = 2}};
    hence_status status = entry_get(txn, ENTRY_DIRECTORY, SUMMARY_NAME, &arena, &entry);
    struct decoder in = {.rest = entry.data};
    summary->units = decoder_varint(&in);
    const uint64_t page_bits = decoder_varint(&in);
    for (size_t left = decoder_count(&in), number = 0; left && status == HENCE_OK; left--) {
        uint64_t layout[2] = {decoder_varint(&in)};
        layout[1] = decoder_varint(&in);
        status = keymap_add(&summary->layouts, layout, &number);
    }
    arena_free(&arena);
    TRY(status);
    summary->page_bits = (unsigned)page_bits;
    return in.failed || page_bits == 0 || page_bits > MOST_PAGE_BITS
               ? FAIL(HENCE_CORRUPT, "the directory of the rules is damaged")
               : HENCE_OK;
}

static struct text page_name(uint64_t page, uint8_t space[static VARINT_MAX_SIZE])
{
    return (struct text){(const char *)space, (size_t)(varint_put(space, page) - space)};
}

/* An atom's constants, or a fact. */
struct pattern {
    uint64_t table; /* The hash of its name. */
    unsigned arity;
    column_set layout;
    term_id values[MAX_ARITY];
};

static void find_pattern(const struct txn *txn, table_id table, const term_id *values,
                         struct pattern *pattern)
{
    const struct table *own = txn_table(txn, table);
    pattern->table = table_is_graph(table) ? table : hash_bytes(own->name.data, own->name.size);
    pattern->arity = own->arity;
    pattern->layout = 0;
    for (unsigned i = 0; i < own->arity; i++) {
        pattern->values[i] = values[i];
        pattern->layout |= values[i] ? column_bit(i) : 0;
    }
}

static void find_atom_pattern(const struct txn *txn, const struct atom *atom,
                              struct pattern *pattern)
{
    term_id values[MAX_ARITY] = {0};
    atom_pattern(atom, values);
    find_pattern(txn, atom->table, values, pattern);
}

static uint64_t key_of(const struct pattern *pattern, column_set layout, column_set shared)
{
    uint8_t bytes[(4 + MAX_ARITY) * VARINT_MAX_SIZE];
    uint8_t *end = varint_put(varint_put(bytes, pattern->table), pattern->arity);
    end = varint_put(varint_put(end, layout), shared);
    for (; shared; shared &= shared - 1) {
        end = varint_put(end, pattern->values[__builtin_ctzll(shared)]);
    }
    return hash_bytes(bytes, (size_t)(end - bytes));
}

/* Adds the keys under which to find the atoms that a head or a fact unifies with. With
 * `only_partial`, it leaves out the keys that cover the whole of a layout. */
static hence_status add_keys(const struct summary *summary, const struct pattern *pattern,
                             bool only_partial, struct keymap *keys)
{
    for (size_t i = 0, number = 0; i < summary->layouts.count; i++) {
        const uint64_t *layout = keymap_key(&summary->layouts, i);
        const column_set shared = layout[1] & pattern->layout;
        if (layout[0] == pattern->arity && !(only_partial && shared == layout[1])) {
            TRY(keymap_add(keys, (const uint64_t[]){key_of(pattern, layout[1], shared)}, &number));
        }
    }
    return HENCE_OK;
}

struct indexer {
    struct txn *txn;
    const struct program *program;
    struct summary summary;
    struct keymap partial_keys; /* Keys over part of a layout that some head looks up. */
    const struct unit *unit;
    struct digest name;
    VECTOR(uint64_t) references; /* Each a key, a kind and the two halves of a name's digest. */
    struct region sorted;
    size_t count;
    struct buffer page;
};

enum {
    REFERENCE_WORDS = 4
};

static hence_status note_layout(struct indexer *indexer, const struct atom *atom)
{
    struct pattern pattern;
    size_t number = 0;
    find_atom_pattern(indexer->txn, atom, &pattern);
    return keymap_add(&indexer->summary.layouts, (const uint64_t[]){pattern.arity, pattern.layout},
                      &number);
}

static hence_status add_reference(struct indexer *indexer, uint64_t key)
{
    const uint64_t words[] = {key, indexer->unit->kind, indexer->name.high, indexer->name.low};
    TRY(VECTOR_RESERVE(indexer->references, REFERENCE_WORDS));
    row_copy(indexer->references.items + indexer->references.count, words, REFERENCE_WORDS);
    indexer->references.count += REFERENCE_WORDS;
    return HENCE_OK;
}

static hence_status index_atom(struct indexer *indexer, const struct atom *atom)
{
    struct pattern pattern;
    find_atom_pattern(indexer->txn, atom, &pattern);
    for (size_t i = 0; i < indexer->summary.layouts.count; i++) {
        const uint64_t *layout = keymap_key(&indexer->summary.layouts, i);
        const column_set shared = layout[1] & pattern.layout;
        if (layout[0] == pattern.arity && shared != pattern.layout) {
            const uint64_t key = key_of(&pattern, pattern.layout, shared);
            if (keymap_find(&indexer->partial_keys, &key) != KEYMAP_ABSENT) {
                TRY(add_reference(indexer, key));
            }
        }
    }
    return add_reference(indexer, key_of(&pattern, pattern.layout, pattern.layout));
}

static hence_status index_unit(struct indexer *indexer, const struct unit *unit)
{
    indexer->unit = unit;
    indexer->name = hash_digest(unit->text.data, unit->text.size);
    for (size_t rule = 0; rule < unit->rule_count; rule++) {
        for (size_t head = 0; head < unit->rules[rule].head_count; head++) {
            const struct clause *clause = program_clause(indexer->program, unit, rule, head);
            TRY(index_atom(indexer, clause->head));
            for (uint32_t i = 0; head == 0 && i < clause->use_count; i++) {
                TRY(index_atom(indexer, indexer->program->uses.items[clause->first_use + i].atom));
            }
        }
    }
    return control_check(&indexer->txn->control);
}

static hence_status index_program(struct indexer *indexer)
{
    const struct program *program = indexer->program;
    for (size_t i = 0; i < program->uses.count; i++) {
        TRY(note_layout(indexer, program->uses.items[i].atom));
    }
    for (size_t i = 0; i < program->clauses.count; i++) {
        TRY(note_layout(indexer, program->clauses.items[i].head));
    }
    for (size_t i = 0; i < program->clauses.count; i++) {
        struct pattern pattern;
        find_atom_pattern(indexer->txn, program->clauses.items[i].head, &pattern);
        TRY(add_keys(&indexer->summary, &pattern, true, &indexer->partial_keys));
    }
    for (size_t i = 0; i < program->units.count; i++) {
        TRY(index_unit(indexer, program->units.items[i]));
    }
    const struct slice slice = {.rows = indexer->references.items,
                                .count = indexer->references.count / REFERENCE_WORDS};
    return sorted_rows(
        &indexer->txn->control,
        &(struct sort_input){&slice, 1, REFERENCE_WORDS, sort_same_columns, REFERENCE_WORDS},
        &indexer->sorted, &indexer->count);
}

typedef hence_status page_handler(struct txn *txn, const struct entry *page);

static hence_status each_page(struct indexer *indexer, page_handler *handle)
{
    const unsigned bits = indexer->summary.page_bits;
    const uint64_t *next = indexer->sorted.data;
    size_t left = indexer->count;
    for (uint64_t page = 0; page >> bits == 0; page++) {
        indexer->page.size = 0;
        for (; left && next[0] >> (64 - bits) == page; left--, next += REFERENCE_WORDS) {
            uint8_t bytes[REFERENCE_SIZE];
            big_endian_put(bytes, (uint32_t)next[0], CHECK_SIZE);
            bytes[CHECK_SIZE] = (uint8_t)next[1];
            big_endian_put(bytes + CHECK_SIZE + 1, next[2], 8);
            big_endian_put(bytes + CHECK_SIZE + 9, next[3], 8);
            buffer_add(&indexer->page, bytes, sizeof bytes);
        }
        uint8_t space[VARINT_MAX_SIZE];
        TRY(buffer_status(&indexer->page));
        TRY(handle(indexer->txn, &(struct entry){.kind = ENTRY_DIRECTORY,
                                                 .name = page_name(page, space),
                                                 .data = buffer_view(&indexer->page)}));
    }
    return HENCE_OK;
}

static hence_status write_index(struct indexer *indexer)
{
    struct summary *summary = &indexer->summary;
    struct buffer *out = &indexer->page;
    TRY(index_program(indexer));
    summary->page_bits = MIN(MAX(bit_width(indexer->count / REFERENCES_A_PAGE), 1), MOST_PAGE_BITS);
    buffer_varint(out, indexer->program->units.count);
    buffer_varint(out, summary->page_bits);
    buffer_varint(out, summary->layouts.count);
    for (size_t i = 0; i < summary->layouts.count; i++) {
        buffer_varint(out, keymap_key(&summary->layouts, i)[0]);
        buffer_varint(out, keymap_key(&summary->layouts, i)[1]);
    }
    TRY(buffer_status(out));
    TRY(entry_put(
        indexer->txn,
        &(struct entry){.kind = ENTRY_DIRECTORY, .name = SUMMARY_NAME, .data = buffer_view(out)}));
    return each_page(indexer, entry_put);
}

/* Returns `status`. */
static hence_status indexer_end(struct indexer *indexer, hence_status status)
{
    keymap_free(&indexer->summary.layouts);
    keymap_free(&indexer->partial_keys);
    free(indexer->references.items);
    region_free(&indexer->txn->control, &indexer->sorted);
    buffer_free(&indexer->page);
    return status;
}

static hence_status delete_index(struct txn *txn)
{
    struct summary summary;
    const hence_status status = read_summary(txn, &summary);
    keymap_free(&summary.layouts);
    TRY(status);
    for (uint64_t page = 0; page >> summary.page_bits == 0; page++) {
        uint8_t space[VARINT_MAX_SIZE];
        TRY(status_allow(entry_delete(txn, ENTRY_DIRECTORY, page_name(page, space)),
                         STATUS_ABSENT));
    }
    return entry_delete(txn, ENTRY_DIRECTORY, SUMMARY_NAME);
}

hence_status rule_index_update(struct txn *txn, const struct program *program)
{
    /* A page that comes back as it was is not written. */
    TRY(status_allow(delete_index(txn), STATUS_ABSENT));
    if (program->units.count < FEWEST_UNITS || program->has_excluding_atoms ||
        txn->catalog.header.equality) {
        return HENCE_OK;
    }
    struct indexer indexer = {.txn = txn,
                              .program = program,
                              .summary = {.layouts = {.key_words = 2}},
                              .partial_keys = {.key_words = 1}};
    return indexer_end(&indexer, write_index(&indexer));
}

static hence_status disagreement(void)
{
    return FAIL(HENCE_CORRUPT, "the directory of the rules does not agree with the rules");
}

static hence_status compare_page(struct txn *txn, const struct entry *page)
{
    struct arena arena = {0};
    struct entry stored;
    hence_status status = entry_get(txn, page->kind, page->name, &arena, &stored);
    if (status == STATUS_ABSENT || (status == HENCE_OK && !text_equal(stored.data, page->data))) {
        status = disagreement();
    }
    arena_free(&arena);
    return status;
}

static hence_status compare_index(struct indexer *indexer)
{
    TRY(read_summary(indexer->txn, &indexer->summary));
    const size_t layouts = indexer->summary.layouts.count;
    TRY(index_program(indexer));
    return indexer->summary.layouts.count == layouts ? each_page(indexer, compare_page)
                                                     : disagreement();
}

hence_status rule_index_check(struct txn *txn, const struct program *program)
{
    struct indexer indexer = {.txn = txn, .program = program, .partial_keys = {.key_words = 1}};
    return indexer_end(&indexer, status_allow(compare_index(&indexer), STATUS_ABSENT));
}

struct search {
    struct txn *txn;
    struct program *program;
    struct summary summary;
    struct keymap keys;  /* To look up, in order. */
    struct keymap units; /* To read, in order: a kind and the two halves of a name's digest. */
    struct arena scratch;
};

static hence_status add_fact_keys(void *context, table_id table, unsigned arity,
                                  const term_id *tuple)
{
    (void)arity;
    struct search *search = context;
    struct pattern pattern;
    find_pattern(search->txn, table, tuple, &pattern);
    TRY(add_keys(&search->summary, &pattern, false, &search->keys));
    return search->keys.count > search->summary.units ? STATUS_DECLINED : HENCE_OK;
}

static hence_status look_up(struct search *search, uint64_t key)
{
    uint8_t space[VARINT_MAX_SIZE];
    struct entry page;
    arena_reset(&search->scratch);
    const hence_status status = entry_get(search->txn, ENTRY_DIRECTORY,
                                          page_name(key >> (64 - search->summary.page_bits), space),
                                          &search->scratch, &page);
    if (status == STATUS_ABSENT) {
        return disagreement();
    }
    TRY(status);
    for (size_t at = 0, number = 0; at + REFERENCE_SIZE <= page.data.size; at += REFERENCE_SIZE) {
        const uint8_t *bytes = (const uint8_t *)page.data.data + at;
        if (big_endian_get(bytes, CHECK_SIZE) == (uint32_t)key) {
            const uint64_t unit[] = {bytes[CHECK_SIZE], big_endian_get(bytes + CHECK_SIZE + 1, 8),
                                     big_endian_get(bytes + CHECK_SIZE + 9, 8)};
            TRY(keymap_add(&search->units, unit, &number));
        }
    }
    return search->units.count * SINGLE_READ_COST > search->summary.units ? STATUS_DECLINED
                                                                          : HENCE_OK;
}

static hence_status read_unit(struct search *search, const uint64_t *name)
{
    struct program *program = search->program;
    struct entry entry;
    arena_reset(&search->scratch);
    const hence_status status =
        entry_get_by_digest(search->txn, (enum entry_kind)name[0],
                            (struct digest){name[1], name[2]}, &search->scratch, &entry);
    if (status == STATUS_ABSENT) {
        return disagreement();
    }
    TRY(status);
    TRY(program_add_unit(search->txn, program, &entry));
    const struct unit *unit = program->units.items[program->units.count - 1];
    for (size_t rule = 0; rule < unit->rule_count; rule++) {
        for (size_t head = 0; head < unit->rules[rule].head_count; head++) {
            struct pattern pattern;
            find_atom_pattern(search->txn, &unit->rules[rule].heads[head], &pattern);
            TRY(add_keys(&search->summary, &pattern, false, &search->keys));
        }
    }
    return HENCE_OK;
}

static hence_status gather(struct search *search)
{
    struct txn *txn = search->txn;
    const hence_status status = read_summary(txn, &search->summary);
    if (status != HENCE_OK) {
        return status == STATUS_ABSENT ? STATUS_DECLINED : status;
    }
    if (txn->asserted.count + txn->retracted.count > search->summary.units) {
        return STATUS_DECLINED;
    }
    TRY(program_new(&search->program));
    TRY(tupleset_each(&txn->asserted, add_fact_keys, search));
    TRY(tupleset_each(&txn->retracted, add_fact_keys, search));
    const struct program *program = search->program;
    for (size_t next = 0; next < search->keys.count;) {
        TRY(look_up(search, *keymap_key(&search->keys, next++)));
        while (next == search->keys.count && program->units.count < search->units.count) {
            TRY(read_unit(search, keymap_key(&search->units, program->units.count)));
        }
    }
    search->program->is_part = true;
    program_sort_units(search->program);
    TRY(program_finish(search->program, &txn->control));
    return executed_program_build(txn, search->program);
}

hence_status rule_index_load_part(struct txn *txn, struct program **program)
{
    struct search search = {.txn = txn, .keys = {.key_words = 1}, .units = {.key_words = 3}};
    const hence_status status = gather(&search);
    keymap_free(&search.summary.layouts);
    keymap_free(&search.keys);
    keymap_free(&search.units);
    arena_free(&search.scratch);
    *program = status == HENCE_OK ? search.program : NULL;
    program_release(status == HENCE_OK ? NULL : search.program);
    return status;
}
