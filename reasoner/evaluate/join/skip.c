#include "reasoner/evaluate/join/skip.h"

#include "reasoner/evaluate/join/step_state.h"

/* The first row from `scan->at` on, and before `end`, that would change the output. */
static const term_id *end_of_run(const struct scan *scan, struct scan_move output,
                                 const term_id *end)
{
    const term_id value = scan->slots[output.slot];
    const unsigned width = scan->layout->width;
    const term_id *row = scan->at;
    while (row != end && row[output.offset] == value) {
        row += width;
    }
    return row;
}

uint64_t join_skip(struct join *join, const uint32_t *keys, size_t key_count)
{
    const size_t depth = join->depth;
    if (depth == 0 || depth < join->sequence->count || join->states[depth - 1].kind != STEP_SCAN) {
        return 0;
    }
    struct step_state *state = &join->states[depth - 1];
    struct scan *scan = &state->scan;
    /* In other tables a cell may be empty, so that one match binds what another does not. */
    if (scan->at == scan->end || scan->layout->check_count ||
        !table_is_graph(join->sequence->steps[depth - 1].scan.table)) {
        return 0;
    }
    const term_id *end = scan->end;
    for (unsigned i = 0; i < scan->layout->output_count; i++) {
        for (size_t key = 0; key < key_count; key++) {
            const struct scan_move output = scan->layout->outputs[i];
            end = output.slot == keys[key] ? end_of_run(scan, output, end) : end;
        }
    }
    const uint64_t count = (uint64_t)(end - scan->at) / scan->layout->width;
    scan->at = end;
    state->rows += count;
    return count;
}
