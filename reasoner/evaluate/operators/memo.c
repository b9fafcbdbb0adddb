#include "reasoner/evaluate/operators/stages.h"

/* The first and the last of some rows, each as its number plus one. */
enum {
    CHAIN_HEAD,
    CHAIN_TAIL,
    CHAIN_WORDS
};

struct memo {
    struct stage stage;
    struct memo_spec spec;
    struct row_set filled; /* The parameters that the child has run for. */
    struct row_list rows;  /* The columns, then the next row in the chain. */
    struct row_set chains; /* By key. */
    uint64_t keyless[CHAIN_WORDS];
    term_id *input;
    term_id *saved;
    uint64_t next;
    uint64_t following; /* A chain to go on with. */
    bool scans;         /* The input lacks a key, so all rows are tried. */
};

static bool has_key(const struct memo *memo, const term_id *row)
{
    for (size_t i = 0; i < memo->spec.key_count; i++) {
        if (row[i] == ID_NONE) {
            return false;
        }
    }
    return true;
}

static hence_status keep_solution(struct memo *memo)
{
    const size_t width = memo->spec.columns.count;
    uint64_t *chain = memo->keyless;
    uint64_t *row = NULL;
    TRY(row_list_add(&memo->rows, &row));
    slots_read(memo->stage.slots, memo->spec.columns, row);
    row[width] = 0;
    if (has_key(memo, row)) {
        size_t number = 0;
        bool added = false;
        TRY(row_set_add(&memo->chains, row, &number, &added));
        chain = row_list_at(&memo->chains.rows, number) + memo->spec.key_count;
    }
    uint64_t *link = chain[CHAIN_TAIL] ? row_list_at(&memo->rows, chain[CHAIN_TAIL] - 1) + width
                                       : &chain[CHAIN_HEAD];
    *link = chain[CHAIN_TAIL] = memo->rows.count;
    return HENCE_OK;
}

static hence_status fill(struct memo *memo)
{
    struct stage *stage = &memo->stage;
    slots_read(stage->slots, memo->spec.touched, memo->saved);
    slots_clear(stage->slots, memo->spec.touched);
    hence_status status = stage_open(stage->child);
    while (status == HENCE_OK && (status = stage_next(stage->child)) == HENCE_OK) {
        status = keep_solution(memo);
    }
    slots_write(stage->slots, memo->spec.touched, memo->saved);
    return status_finished(status);
}

static hence_status memo_open(struct stage *stage)
{
    struct memo *memo = (struct memo *)stage;
    bool added = false;
    slots_read(stage->slots, memo->spec.columns, memo->input);
    TRY(row_set_add(&memo->filled, memo->input, NULL, &added));
    TRY(added ? fill(memo) : HENCE_OK);
    memo->scans = !has_key(memo, memo->input);
    if (memo->scans) {
        memo->next = memo->rows.count > 0;
        memo->following = 0;
        return HENCE_OK;
    }
    const size_t number = row_set_find(&memo->chains, memo->input);
    memo->next = number == ROW_ABSENT
                     ? 0
                     : row_list_at(&memo->chains.rows, number)[memo->spec.key_count + CHAIN_HEAD];
    memo->following = memo->keyless[CHAIN_HEAD];
    return HENCE_OK;
}

static bool is_candidate(const struct memo *memo, const term_id *row)
{
    bool overlaps = !memo->spec.must_overlap;
    for (size_t i = memo->spec.parameter_count; i < memo->spec.columns.count && !overlaps; i++) {
        overlaps = row[i] && memo->input[i];
    }
    return overlaps && row_compare(row, memo->input, (unsigned)memo->spec.parameter_count) == 0;
}

static hence_status memo_next(struct stage *stage)
{
    struct memo *memo = (struct memo *)stage;
    stage_unbind(stage);
    while (memo->next || memo->following) {
        if (!memo->next) {
            memo->next = memo->following;
            memo->following = 0;
        }
        const uint64_t *row = row_list_at(&memo->rows, memo->next - 1);
        memo->next =
            memo->scans ? (memo->next + 1) % (memo->rows.count + 1) : row[memo->spec.columns.count];
        if (is_candidate(memo, row) && stage_bind_row(stage, row)) {
            return HENCE_OK;
        }
        TRY(execution_tick(stage->execution));
    }
    return HENCE_END;
}

static void memo_free(struct stage *stage)
{
    struct memo *memo = (struct memo *)stage;
    row_set_free(&memo->filled);
    row_set_free(&memo->chains);
    row_list_free(&memo->rows);
}

hence_status memo_new(struct execution *execution, struct memo_spec spec, struct stage **stage)
{
    static const struct stage_type type = {"hash table of", sizeof(struct memo), memo_open,
                                           memo_next, memo_free};
    TRY(stage_new(execution, &type, spec.columns, *stage, stage));
    struct memo *memo = (struct memo *)*stage;
    memo->spec = spec;
    memo->filled = row_set_of(execution->control, spec.parameter_count, 0);
    memo->chains = row_set_of(execution->control, spec.key_count, CHAIN_WORDS);
    memo->rows = (struct row_list){.control = execution->control, .width = spec.columns.count + 1};
    TRY(ARENA_NEW(&execution->arena, memo->input, spec.columns.count));
    return ARENA_NEW(&execution->arena, memo->saved, spec.touched.count);
}
