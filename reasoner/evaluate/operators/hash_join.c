/* A hash join whose build side is the child and whose probe side is the input. An unbound variable
 * agrees with any value, so rows that lack part of the key are kept in a chain of their own, which
 * every input tries, and an input that lacks part of the key tries all rows. */
#include "reasoner/evaluate/operators/operators.h"

/* The first and the last of some rows, each as its number plus one. */
enum {
    CHAIN_HEAD,
    CHAIN_TAIL,
    CHAIN_WORDS
};

struct hash_join {
    struct query_operator op;
    struct hash_join_spec spec;
    struct keymap filled; /* The parameters that the child has run for. */
    struct row_list rows; /* The columns, then the next row in the chain. */
    struct keymap chains; /* By key. */
    uint64_t keyless[CHAIN_WORDS];
    term_id *input;
    term_id *saved;
    uint64_t next;
    uint64_t following; /* A chain to go on with. */
    bool scans;         /* The input lacks a key, so all rows are tried. */
};

static bool has_key(const struct hash_join *table, const term_id *row)
{
    for (size_t i = 0; i < table->spec.key_count; i++) {
        if (row[i] == ID_NONE) {
            return false;
        }
    }
    return true;
}

static hence_status keep_solution(struct hash_join *table)
{
    const size_t width = table->spec.columns.count;
    uint64_t *chain = table->keyless;
    uint64_t *row = NULL;
    TRY(row_list_add(&table->rows, &row));
    slots_read(table->op.slots, table->spec.columns, row);
    row[width] = 0;
    if (has_key(table, row)) {
        size_t number = 0;
        TRY(keymap_add(&table->chains, row, &number));
        chain = keymap_value(&table->chains, number);
    }
    uint64_t *link = chain[CHAIN_TAIL] ? row_list_at(&table->rows, chain[CHAIN_TAIL] - 1) + width
                                       : &chain[CHAIN_HEAD];
    *link = chain[CHAIN_TAIL] = table->rows.count;
    return HENCE_OK;
}

static hence_status fill(struct hash_join *table)
{
    struct query_operator *op = &table->op;
    slots_read(op->slots, table->spec.touched, table->saved);
    slots_clear(op->slots, table->spec.touched);
    hence_status status = operator_open(op->child);
    while (status == HENCE_OK && (status = operator_next(op->child)) == HENCE_OK) {
        status = keep_solution(table);
    }
    slots_write(op->slots, table->spec.touched, table->saved);
    return status_finished(status);
}

static hence_status hash_join_open(struct query_operator *op)
{
    struct hash_join *table = (struct hash_join *)op;
    bool added = false;
    slots_read(op->slots, table->spec.columns, table->input);
    TRY(seen_add(&table->filled, table->input, &added));
    if (added) {
        TRY(fill(table));
    }
    table->scans = !has_key(table, table->input);
    if (table->scans) {
        table->next = table->rows.count > 0;
        table->following = 0;
        return HENCE_OK;
    }
    const size_t number = keymap_find(&table->chains, table->input);
    table->next = number == KEYMAP_ABSENT ? 0 : keymap_value(&table->chains, number)[CHAIN_HEAD];
    table->following = table->keyless[CHAIN_HEAD];
    return HENCE_OK;
}

static bool is_candidate(const struct hash_join *table, const term_id *row)
{
    bool overlaps = !table->spec.must_overlap;
    for (size_t i = table->spec.parameter_count; i < table->spec.columns.count && !overlaps; i++) {
        overlaps = row[i] && table->input[i];
    }
    return overlaps && row_compare(row, table->input, (unsigned)table->spec.parameter_count) == 0;
}

static hence_status hash_join_next(struct query_operator *op)
{
    struct hash_join *table = (struct hash_join *)op;
    operator_unbind(op);
    while (table->next || table->following) {
        if (!table->next) {
            table->next = table->following;
            table->following = 0;
        }
        const uint64_t *row = row_list_at(&table->rows, table->next - 1);
        table->next = table->scans ? (table->next + 1) % (table->rows.count + 1)
                                   : row[table->spec.columns.count];
        if (is_candidate(table, row) && operator_bind_row(op, row)) {
            return HENCE_OK;
        }
        TRY(execution_tick(op->execution));
    }
    return HENCE_END;
}

static void hash_join_free(struct query_operator *op)
{
    struct hash_join *table = (struct hash_join *)op;
    keymap_free(&table->filled);
    keymap_free(&table->chains);
    row_list_free(&table->rows);
}

hence_status hash_join_new(struct execution *execution, struct hash_join_spec spec,
                           struct query_operator **op)
{
    static const struct operator_type type = {"hash table of", sizeof(struct hash_join),
                                              hash_join_open, hash_join_next, hash_join_free};
    ASSERT(spec.parameter_count <= spec.key_count && spec.key_count <= spec.columns.count);
    TRY(operator_new(execution, &type, spec.columns, *op, op));
    struct hash_join *table = (struct hash_join *)*op;
    table->spec = spec;
    table->filled = execution_keymap(execution, spec.parameter_count, 0);
    table->chains = execution_keymap(execution, spec.key_count, CHAIN_WORDS);
    table->rows = (struct row_list){.control = execution->control, .width = spec.columns.count + 1};
    TRY(ARENA_NEW(&execution->arena, table->input, spec.columns.count));
    return ARENA_NEW(&execution->arena, table->saved, spec.touched.count);
}
