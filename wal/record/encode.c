/* Facts keep the writer's ids, which stay sorted and so pack well, and the step begins with the
 * terms that those ids stand for. */
#include "wal/record/encode.h"

#include "storage/base/parallel.h"
#include "storage/index/term_block.h"
#include "storage/transaction/changes.h"
#include "storage/transaction/term_set.h"

/* Work is weighed in ids. */
enum {
    TASK_WEIGHT = 1 << 17,
    TERM_WEIGHT = 8,
    ENTRY_BYTES_AN_ID = 8,
    MOST_HELD_BYTES = 1 << 20
};

/* Terms with ids from `first` to before `end`, bytes of `entries`, rows of a run, or the facts that
 * are omitted. */
struct piece {
    enum section section;
    size_t first;
    size_t end;
    struct part_name name;
    const term_id *rows;
};

struct encoding_worker {
    _Alignas(64) struct packer packer;
    size_t task;
    struct buffer frames;
    struct buffer block;
    struct arena texts;
};

struct encoder {
    struct txn *txn;
    struct term_set terms;
    struct buffer entries; /* As sections. */
    VECTOR(size_t) entry_cuts;
    VECTOR(struct piece) pieces;
    VECTOR(size_t) task_ends; /* In `pieces`. */
    size_t weight;            /* Of the last task. */
    struct turns turns;
    bytes_visitor *take;
    void *context;
    struct encoding_worker workers[MAX_THREADS];
};

static hence_status encode_entry(void *context, const struct entry *before,
                                 const struct entry *after)
{
    struct encoder *encoder = context;
    struct buffer *out = &encoder->entries;
    const struct entry *entry = after ? after : before;
    if (entry->kind >= ENTRY_FIRST_LOCAL) {
        return HENCE_OK;
    }
    buffer_char(out, after ? SECTION_ENTRY_PUT : SECTION_ENTRY_DELETED);
    buffer_varint(out, entry->kind);
    buffer_sized(out, entry->name);
    if (after) {
        buffer_varint(out, entry->term_count);
        for (size_t i = 0; i < entry->term_count; i++) {
            buffer_varint(out, entry->terms[i]);
        }
        buffer_sized(out, entry->data);
        TRY(term_set_add_all(&encoder->terms, entry->terms, entry->term_count));
    }
    TRY(buffer_status(out));
    return VECTOR_PUSH(encoder->entry_cuts, out->size);
}

static hence_status add_piece(struct encoder *encoder, struct piece piece, size_t weight)
{
    TRY(VECTOR_PUSH(encoder->pieces, piece));
    if (encoder->task_ends.count == 0 || encoder->weight >= TASK_WEIGHT) {
        TRY(VECTOR_PUSH(encoder->task_ends, 0));
        encoder->weight = 0;
    }
    encoder->task_ends.items[encoder->task_ends.count - 1] = encoder->pieces.count;
    encoder->weight += weight;
    return HENCE_OK;
}

static hence_status plan_terms(struct encoder *encoder)
{
    const struct term_set *terms = &encoder->terms;
    for (term_id id = term_set_next(terms, 0); id < terms->limit;) {
        struct piece piece = {.section = SECTION_TERMS, .first = id};
        size_t weight = 0;
        while (id < terms->limit && weight < TASK_WEIGHT) {
            weight += TERM_WEIGHT * term_set_count_near(terms, id);
            id = term_set_next(terms, MIN((id | 63) + 1, terms->limit));
        }
        piece.end = id;
        TRY(add_piece(encoder, piece, weight));
    }
    return HENCE_OK;
}

static hence_status plan_entries(struct encoder *encoder)
{
    for (size_t i = 0, first = 0; i < encoder->entry_cuts.count; i++) {
        const size_t end = encoder->entry_cuts.items[i];
        TRY(add_piece(encoder, (struct piece){.section = SECTION_ENTRY_PUT, first, end},
                      (end - first) / ENTRY_BYTES_AN_ID));
        first = end;
    }
    return HENCE_OK;
}

static hence_status plan_facts(struct encoder *encoder, const struct tupleset *set,
                               enum section section)
{
    for (size_t i = 0; i < set->parts.count; i++) {
        const struct part *part = &set->parts.items[i];
        const size_t most = TASK_WEIGHT / part->name.width;
        for (size_t j = 0; j < part->runs.count; j++) {
            const struct run *run = part->runs.items[j];
            for (size_t first = 0; first < run->count; first += most) {
                const size_t end = MIN(first + most, run->count);
                TRY(add_piece(encoder,
                              (struct piece){section, first, end, part->name, run_rows(run)},
                              (end - first) * run->width));
            }
        }
    }
    return HENCE_OK;
}

/* Waits for the task's turn. STATUS_DECLINED if an earlier one has failed, which reports that. */
static hence_status hand_over_frames(struct encoder *encoder, struct encoding_worker *worker)
{
    if (!turns_wait(&encoder->turns, worker->task)) {
        return STATUS_DECLINED;
    }
    if (worker->frames.size) {
        TRY(encoder->take(encoder->context, buffer_view(&worker->frames)));
    }
    worker->frames.size = 0;
    return HENCE_OK;
}

/* One section for each block of terms. Moves `*id` past them. */
static hence_status encode_terms(struct encoder *encoder, struct reader *reader,
                                 struct encoding_worker *worker, term_id *id, term_id end)
{
    struct text texts[TERM_BLOCK_TERMS];
    term_id ids[TERM_BLOCK_TERMS + 1] = {*id};
    size_t count = 0;
    arena_reset(&worker->texts);
    for (size_t copied = 0;
         count < TERM_BLOCK_TERMS && ids[count] < end && copied < FULL_FRAME_SIZE; count++) {
        TRY(dictionary_encoded(reader, ids[count], &texts[count]));
        if (ids[count] < encoder->txn->catalog.header.next_term) {
            TRY(text_copy(&worker->texts, texts[count], &texts[count]));
            copied += texts[count].size;
        }
        ids[count + 1] = term_set_next(&encoder->terms, ids[count] + 1);
    }
    struct buffer *out = &worker->packer.contents;
    for (size_t done = 0; done < count;) {
        const size_t taken = term_block_encode(texts + done, count - done, &worker->block);
        TRY(buffer_status(&worker->block));
        buffer_char(out, SECTION_TERMS);
        buffer_sized(out, buffer_view(&worker->block));
        for (size_t i = 0; i < taken; i++, done++) {
            buffer_varint(out, ids[done] - (i ? ids[done - 1] : 0));
        }
        if (out->size >= FULL_FRAME_SIZE) {
            TRY(packer_finish_frame(&worker->packer, &worker->frames));
        }
        /* A task's weight does not know how long its terms are. */
        if (worker->frames.size >= MOST_HELD_BYTES) {
            TRY(hand_over_frames(encoder, worker));
        }
    }
    *id = ids[count];
    return HENCE_OK;
}

static void encode_facts(const struct txn *txn, const struct piece *piece, struct buffer *out)
{
    const unsigned width = piece->name.width;
    const size_t count = piece->end - piece->first;
    buffer_char(out, (char)piece->section);
    buffer_varint(out, MIN(piece->name.table, TABLE_BY_NAME));
    if (table_is_graph(piece->name.table)) {
        buffer_varint(out, piece->name.key);
    } else {
        buffer_sized(out, txn_table(txn, piece->name.table)->name);
        buffer_varint(out, width);
    }
    buffer_varint(out, count);
    if (!buffer_reserve(out, count * width * VARINT_MAX_SIZE)) {
        return;
    }
    uint8_t *at = (uint8_t *)out->data + out->size;
    for (unsigned column = 0; column < width; column++) {
        const term_id *cell = piece->rows + piece->first * width + column;
        term_id above = 0;
        for (size_t i = 0; i < count; i++, cell += width) {
            at = varint_put(at, zigzag((int64_t)(*cell - above)));
            above = *cell;
        }
    }
    out->size = (size_t)((char *)at - out->data);
}

static hence_status encode_piece(struct encoder *encoder, const struct piece *piece,
                                 unsigned worker)
{
    struct buffer *out = &encoder->workers[worker].packer.contents;
    if (piece->section == SECTION_TERMS) {
        struct reader *reader = NULL;
        TRY(txn_reader(encoder->txn, worker, &reader));
        for (term_id id = piece->first; id < piece->end;) {
            TRY(encode_terms(encoder, reader, &encoder->workers[worker], &id, piece->end));
        }
    } else if (piece->section == SECTION_STEP) {
        buffer_char(out, SECTION_STEP);
    } else if (piece->section == SECTION_OMITTED) {
        buffer_char(out, SECTION_OMITTED);
        buffer_varint(out, piece->end);
    } else if (piece->section == SECTION_ENTRY_PUT) {
        buffer_add(out, encoder->entries.data + piece->first, piece->end - piece->first);
    } else {
        encode_facts(encoder->txn, piece, out);
    }
    return HENCE_OK;
}

static hence_status encode_task(void *context, size_t task, unsigned worker)
{
    struct encoder *encoder = context;
    struct encoding_worker *own = &encoder->workers[worker];
    own->task = task;
    own->frames.size = 0;
    hence_status status = control_check(&encoder->txn->control);
    for (size_t i = task ? encoder->task_ends.items[task - 1] : 0;
         i < encoder->task_ends.items[task] && status == HENCE_OK; i++) {
        status = encode_piece(encoder, &encoder->pieces.items[i], worker);
    }
    if (status == HENCE_OK) {
        status = packer_finish_frame(&own->packer, &own->frames);
    }
    if (!turns_wait(&encoder->turns, task)) {
        return HENCE_OK;
    }
    if (status == HENCE_OK) {
        status = hand_over_frames(encoder, own);
    }
    return turns_pass(&encoder->turns, status);
}

static hence_status encode(struct encoder *encoder, struct step step)
{
    struct txn *txn = encoder->txn;
    TRY(term_set_init(&encoder->terms, txn));
    if (!step.derived) {
        TRY(entry_each_change(txn, encode_entry, encoder));
    }
    TRY(term_set_add_tuples(&encoder->terms, txn, step.removed));
    if (!step.omits_added) {
        TRY(term_set_add_tuples(&encoder->terms, txn, step.added));
    }
    TRY(term_set_close(&encoder->terms, txn));
    TRY(add_piece(encoder, (struct piece){.section = SECTION_STEP}, 0));
    TRY(plan_terms(encoder));
    TRY(plan_entries(encoder));
    TRY(plan_facts(encoder, step.removed,
                   step.derived ? SECTION_DERIVED_REMOVED : SECTION_REMOVED));
    if (step.omits_added) {
        const size_t count = txn_count_visible(txn, step.added);
        TRY(add_piece(encoder, (struct piece){.section = SECTION_OMITTED, .end = count}, 0));
    } else {
        TRY(plan_facts(encoder, step.added, step.derived ? SECTION_DERIVED_ADDED : SECTION_ADDED));
    }
    const size_t tasks = encoder->task_ends.count;
    return parallel_run_if(tasks > 1 && txn_reads_in_parallel(txn), &txn->control, tasks,
                           encode_task, encoder);
}

hence_status step_encode(struct txn *txn, struct step step, bytes_visitor *take, void *context)
{
    struct encoder encoder = {.txn = txn, .turns = TURNS_INIT, .take = take, .context = context};
    const hence_status status = encode(&encoder, step);
    for (size_t i = 0; i < MAX_THREADS; i++) {
        struct encoding_worker *worker = &encoder.workers[i];
        packer_free(&worker->packer);
        buffer_free(&worker->frames);
        buffer_free(&worker->block);
        arena_free(&worker->texts);
    }
    term_set_free(&encoder.terms);
    buffer_free(&encoder.entries);
    free(encoder.entry_cuts.items);
    free(encoder.pieces.items);
    free(encoder.task_ends.items);
    return status;
}
