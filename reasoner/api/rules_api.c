/* hence_rules(): the program as text. */
#include "reasoner/api/handles.h"

#include <inttypes.h>

enum {
    DRAIN_SIZE = 1 << 16
};

struct placed_unit {
    const struct unit *unit;
    uint32_t stratum; /* The highest of its clauses', plus one. */
    size_t number;
};

struct listing {
    struct prefixes prefixes;
    struct speller speller;
    struct buffer out;
    VECTOR(struct placed_unit) units;
};

static hence_status print_prefix(void *context, const struct entry *entry)
{
    struct buffer *out = context;
    buffer_string(out, "PREFIX ");
    buffer_text(out, entry->name);
    buffer_string(out, ": ");
    spell_iri(&(struct speller){0}, entry->data, out);
    buffer_char(out, '\n');
    return HENCE_OK;
}

static uint32_t highest_stratum(const struct program *program, const struct unit *unit)
{
    uint32_t highest = 1;
    for (size_t rule = 0; rule < unit->rule_count; rule++) {
        for (size_t head = 0; head < unit->rules[rule].head_count; head++) {
            highest = MAX(highest, program_clause(program, unit, rule, head)->stratum + 1);
        }
    }
    return highest;
}

static int compare_places(const void *left, const void *right)
{
    const struct placed_unit *a = left;
    const struct placed_unit *b = right;
    if (a->stratum != b->stratum) {
        return a->stratum < b->stratum ? -1 : 1;
    }
    return (a->number > b->number) - (a->number < b->number);
}

static hence_status list_rules(struct listing *listing, const struct program *program,
                               hence_sink sink)
{
    for (size_t i = 0; i < program->units.count; i++) {
        const struct unit *unit = program->units.items[i];
        if (unit->kind == ENTRY_RULE) {
            TRY(VECTOR_PUSH(listing->units,
                            (struct placed_unit){unit, highest_stratum(program, unit), i}));
        }
    }
    if (listing->units.count < program->units.count) {
        buffer_string(&listing->out, "# The axioms' rules are in: hence axioms --list --rules\n");
    }
    if (listing->units.count == 0) {
        return listing->out.size ? buffer_drain(&listing->out, sink) : HENCE_OK;
    }
    qsort(listing->units.items, listing->units.count, sizeof *listing->units.items, compare_places);
    TRY(prefixes_load_all(&listing->prefixes));
    TRY(entry_each(listing->prefixes.txn, ENTRY_PREFIX, false, print_prefix, &listing->out));
    for (size_t i = 0; i < listing->units.count; i++) {
        const struct placed_unit *placed = &listing->units.items[i];
        if (i == 0 || placed->stratum != placed[-1].stratum) {
            buffer_format(&listing->out, "\n# Stratum %" PRIu32 "\n", placed->stratum);
        }
        TRY(languages_printer()->unit(&listing->speller, placed->unit, &listing->out));
        buffer_char(&listing->out, '\n');
        if (listing->out.size >= DRAIN_SIZE) {
            TRY(buffer_drain(&listing->out, sink));
        }
    }
    return buffer_drain(&listing->out, sink);
}

hence_status hence_rules(hence_txn *txn, hence_sink sink)
{
    const struct program *program = NULL;
    API_TRY(handle_start_read(txn));
    API_TRY(handle_program(txn, &program));
    struct listing listing = {.prefixes = {.txn = &txn->txn}};
    listing.speller = (struct speller){
        .reader = &txn->txn.reader, .prefixes = &listing.prefixes, .bare_literals = true};
    const hence_status status = list_rules(&listing, program, sink);
    prefixes_free(&listing.prefixes);
    speller_free(&listing.speller);
    buffer_free(&listing.out);
    free(listing.units.items);
    return api_status(status);
}
