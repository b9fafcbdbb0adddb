#include "reasoner/program/program.h"

#include "reasoner/program/default_rules.h"
#include "reasoner/program/executed.h"
#include "reasoner/program/stratify.h"

#include <inttypes.h>

hence_status program_add_unit(struct txn *txn, struct program *program, const struct entry *entry)
{
    struct unit *unit = NULL;
    TRY(control_check(&txn->control));
    TRY(ARENA_NEW(&program->arena, unit, 1));
    TRY(unit_decode(txn, entry, &program->arena, unit));
    program->has_stand_ins |= unit->has_stand_ins;
    return VECTOR_PUSH(program->units, unit);
}

/* Rules before axioms, and then as they stood in their files. */
static int compare_units(const void *left, const void *right)
{
    const struct unit *a = *(const struct unit *const *)left;
    const struct unit *b = *(const struct unit *const *)right;
    int order = (int)a->kind - (int)b->kind;
    order = order ? order : text_compare(a->file, b->file);
    order = order ? order : (a->line > b->line) - (a->line < b->line);
    return order ? order : text_compare(a->text, b->text);
}

static void sort_units(struct unit **units, size_t count)
{
    if (count) {
        qsort(units, count, sizeof(struct unit *), compare_units);
    }
}

void program_sort_units(struct program *program)
{
    sort_units(program->units.items, program->units.count);
}

static hence_status add_uses(struct program *program, const struct literal *literal, struct use use)
{
    if (literal->kind == LITERAL_ATOM) {
        use.atom = &literal->atom;
        return VECTOR_PUSH(program->uses, use);
    }
    use.nested = true;
    for (size_t i = 0; i < literal->body.count; i++) {
        TRY(add_uses(program, &literal->body.literals[i], use));
    }
    return HENCE_OK;
}

static hence_status add_clause(struct program *program, const struct unit *unit, size_t rule_number,
                               size_t head)
{
    const struct rule *rule = &unit->rules[rule_number];
    struct clause clause = {.rule = rule,
                            .head = &rule->heads[head],
                            .unit = unit,
                            .digest = unit->digests[rule_number],
                            .first_use = (uint32_t)program->uses.count};
    clause.digest.low += head;
    size_t number = 0;
    TRY(keymap_add(&program->numbers, (const uint64_t[]){clause.digest.high, clause.digest.low},
                   &number));
    if (number < program->clauses.count) {
        return HENCE_OK;
    }
    for (uint32_t i = 0; i < rule->body.count; i++) {
        TRY(add_uses(program, &rule->body.literals[i],
                     (struct use){.clause = (uint32_t)number, .literal = i}));
    }
    clause.use_count = (uint32_t)program->uses.count - clause.first_use;
    return VECTOR_PUSH(program->clauses, clause);
}

static hence_status index_atoms(struct program *program)
{
    for (uint32_t i = 0; i < program->clauses.count; i++) {
        TRY(pattern_index_add(&program->heads, 0, program->clauses.items[i].head, i));
    }
    for (uint32_t i = 0; i < program->uses.count; i++) {
        const struct use *use = &program->uses.items[i];
        TRY(pattern_index_add(&program->bodies, 0, use->atom, i));
        if (use->recursive) {
            TRY(pattern_index_add(&program->bodies, program->clauses.items[use->clause].stratum + 1,
                                  use->atom, i));
        }
    }
    return HENCE_OK;
}

/* Entries come in the order of their digests. Decoding them in the program's order puts neighbours
 * side by side in memory, which speeds up every pass over a large program. */
struct stored_unit {
    struct unit header;
    struct entry entry;
};

struct loading {
    struct txn *txn;
    struct arena arena;
    VECTOR(struct unit *) headers; /* Each the start of a stored unit. */
};

static hence_status keep_entry(void *context, const struct entry *entry)
{
    struct loading *loading = context;
    struct stored_unit *stored = NULL;
    term_id *terms = NULL;
    TRY(control_check(&loading->txn->control));
    TRY(ARENA_NEW(&loading->arena, stored, 1));
    TRY(ARENA_NEW(&loading->arena, terms, entry->term_count));
    row_copy(terms, entry->terms, (unsigned)entry->term_count);
    stored->entry = (struct entry){entry->kind, .terms = terms, .term_count = entry->term_count};
    TRY(text_copy(&loading->arena, entry->data, &stored->entry.data));
    TRY(text_copy(&loading->arena, entry->name, &stored->entry.name));
    (void)unit_decode_header(&stored->entry, &stored->header);
    return VECTOR_PUSH(loading->headers, &stored->header);
}

static hence_status add_units(struct loading *loading, bool before_changes, struct program *program)
{
    TRY(entry_each(loading->txn, ENTRY_RULE, before_changes, keep_entry, loading));
    TRY(entry_each(loading->txn, ENTRY_AXIOM, before_changes, keep_entry, loading));
    sort_units(loading->headers.items, loading->headers.count);
    for (size_t i = 0; i < loading->headers.count; i++) {
        const struct stored_unit *stored = (const struct stored_unit *)loading->headers.items[i];
        TRY(program_add_unit(loading->txn, program, &stored->entry));
    }
    return HENCE_OK;
}

static hence_status build(struct txn *txn, bool before_changes, struct program *program)
{
    struct loading loading = {.txn = txn};
    const hence_status status = add_units(&loading, before_changes, program);
    arena_free(&loading.arena);
    free(loading.headers.items);
    TRY(status);
    TRY(default_rules_rewrite(txn, program));
    TRY(program_finish(program, &txn->control));
    return executed_program_build(txn, program);
}

hence_status program_new(struct program **program)
{
    TRY(ALLOCATE(*program, 1));
    (*program)->references = 1;
    (*program)->numbers.key_words = 2;
    (*program)->helper_table_ids.key_words = 1;
    return HENCE_OK;
}

hence_status program_list_clauses(struct program *program)
{
    for (size_t i = 0; i < program->units.count; i++) {
        const struct unit *unit = program->units.items[i];
        for (size_t rule = 0; rule < unit->rule_count; rule++) {
            for (size_t head = 0; head < unit->rules[rule].head_count; head++) {
                TRY(add_clause(program, unit, rule, head));
            }
        }
    }
    return HENCE_OK;
}

hence_status program_finish(struct program *program, struct control *control)
{
    TRY(program_list_clauses(program));
    TRY(control_check(control));
    TRY(stratify(program, control));
    for (size_t i = 0; ASSERTIONS_ENABLED && i < program->uses.count; i++) {
        /* This is what it means to be stratified. */
        ASSERT(!program->uses.items[i].nested || !program->uses.items[i].recursive);
    }
    return index_atoms(program);
}

hence_status program_load(struct txn *txn, bool before_changes, struct program **program)
{
    TRY(program_new(program));
    (*program)->stamp = txn->catalog.header.rule_stamp;
    const hence_status status = build(txn, before_changes, *program);
    if (status != HENCE_OK) {
        program_release(*program);
        *program = NULL;
    }
    return status;
}

struct program *program_retain(struct program *program)
{
    ASSERT(atomic_load(&program->references) > 0);
    atomic_fetch_add(&program->references, 1);
    return program;
}

void program_release(struct program *program)
{
    if (!program || atomic_fetch_sub(&program->references, 1) > 1) {
        return;
    }
    if (program->rewriting) {
        program->free_rewriting(program->rewriting);
    }
    program_release(program->executed);
    free(program->helper_tables.items);
    keymap_free(&program->helper_table_ids);
    arena_free(&program->arena);
    free(program->units.items);
    free(program->clauses.items);
    free(program->uses.items);
    free(program->strata.items);
    keymap_free(&program->numbers);
    pattern_index_free(&program->heads);
    pattern_index_free(&program->bodies);
    free(program);
}

struct ownership {
    const struct program *program;
    table_id table;
    const term_id *tuple;
    uint32_t stratum;
};

static hence_status find_owner(void *context, uint32_t bucket, size_t rows)
{
    (void)rows;
    struct ownership *ownership = context;
    const struct link *links = ownership->program->heads.links.items;
    for (uint32_t link = bucket; link; link = links[link].next) {
        const struct clause *clause = &ownership->program->clauses.items[links[link].item];
        bool matches = clause->head->table == ownership->table;
        for (unsigned i = 0; matches && i < clause->head->arity; i++) {
            const term_id constant = clause->head->arguments[i].constant;
            matches = !constant || constant == ownership->tuple[i];
        }
        if (matches) {
            ownership->stratum = clause->stratum;
            return HENCE_END;
        }
    }
    return HENCE_OK;
}

uint32_t program_owner(const struct program *program, table_id table, const term_id *tuple)
{
    struct ownership ownership = {program, table, tuple, NO_STRATUM};
    return pattern_index_match(&program->heads, 0, table, tuple, find_owner, &ownership) ==
                   HENCE_END
               ? ownership.stratum
               : NO_STRATUM;
}

void clause_describe(const struct clause *clause, struct buffer *out)
{
    const struct unit *unit = clause->unit;
    struct text shown = {unit->text.data, MIN(unit->text.size, (size_t)400)};
    shown.size = utf8_valid_prefix(shown);
    buffer_format(out, "%.*s:%" PRIu64 ": %.*s%s", TEXT_SHOWN(unit->file), unit->line,
                  TEXT_SHOWN(shown), shown.size < unit->text.size ? " ..." : "");
}
