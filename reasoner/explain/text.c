/* An explanation as an indented tree. Each fact is explained once. A branch that gets too deep to
 * read goes on in a tree of its own, which also keeps the output linear in the proof's size. */
#include "reasoner/explain/wording.h"

#include <inttypes.h>

enum {
    INDENT = 4,
    DEEPEST = 12, /* In facts. */
    LONGEST_SOURCE = 400
};

enum progress {
    UNSEEN,
    POSTPONED,
    BEGUN,
    FINISHED
};

/* A fact that is being explained, and how far that has got. */
struct frame {
    uint32_t fact;
    uint32_t step;
    uint32_t literal;
    uint32_t premise;
    bool in_body;
};

struct tree {
    struct wording *wording;
    uint8_t *progress; /* By the fact's place. */
    number_list roots;
    struct frame frames[DEEPEST];
    size_t depth;
};

static void indent(struct wording *wording, size_t levels)
{
    buffer_format(&wording->out, "%*s", (int)(levels * INDENT), "");
}

static hence_status end_line(struct wording *wording, const char *note)
{
    buffer_text(&wording->out, buffer_view(&wording->piece));
    buffer_format(&wording->out, "%s%s\n", *note ? "  " : "", note);
    return wording_pause(wording);
}

static void write_origin(struct wording *wording, const struct unit *unit)
{
    struct buffer *out = &wording->out;
    buffer_string(out, "  # ");
    buffer_text(out, unit->file);
    if (unit->line) {
        buffer_format(out, ":%" PRIu64, unit->line);
    }
    word_source(wording, unit);
    const struct text source = buffer_view(&wording->piece);
    const size_t shown =
        utf8_valid_prefix((struct text){source.data, MIN(source.size, (size_t)LONGEST_SOURCE)});
    buffer_string(out, shown && unit->file.size ? ": " : "");
    buffer_add(out, source.data, shown);
    buffer_string(out, shown < source.size ? " ...\n" : "\n");
}

static hence_status write_rule(struct wording *wording, uint32_t number, const term_id *slots,
                               size_t levels)
{
    const struct rule *rule = wording_rule(wording, number);
    struct buffer *out = &wording->out;
    indent(wording, levels);
    TRY(word_rule(wording, rule));
    buffer_text(out, buffer_view(&wording->piece));
    const char *separator = " ";
    buffer_string(out, "  | {");
    for (uint32_t i = 0; i < rule->variable_count; i++) {
        if (slots[i]) {
            buffer_format(out, "%s?%.*s -> ", separator, TEXT_SHOWN(rule->names[i]));
            TRY(word_term(wording, slots[i]));
            buffer_text(out, buffer_view(&wording->piece));
            separator = ", ";
        }
    }
    buffer_string(out, " }");
    write_origin(wording, wording->proof->rules.items[number].clause->unit);
    return wording_pause(wording);
}

static hence_status write_part(struct wording *wording, const struct rule *rule, uint32_t literal,
                               const term_id *slots, size_t levels, const char *note)
{
    indent(wording, levels);
    TRY(wording_ground(wording, rule, slots));
    TRY(word_literal(wording, rule, &rule->body.literals[literal], true));
    return end_line(wording, note);
}

static hence_status write_fact(struct tree *tree, uint32_t number)
{
    static const char *const references[] = {
        [POSTPONED] = "EXPLAINED BELOW", [BEGUN] = "CIRCULAR", [FINISHED] = "EXPLAINED ABOVE"};
    const struct proof_fact *fact = &tree->wording->proof->facts.items[number];
    uint8_t *progress = &tree->progress[fact->place];
    const char *note = fact->cut && !fact->shown_count ? "NOT EXPLAINED" : "";
    indent(tree->wording, 2 * tree->depth);
    if (fact->shown_count && *progress == UNSEEN && tree->depth == DEEPEST) {
        *progress = POSTPONED;
        TRY(VECTOR_PUSH(tree->roots, number));
    }
    if (fact->shown_count && (*progress == UNSEEN || tree->depth == 0)) {
        *progress = BEGUN;
        tree->frames[tree->depth++] = (struct frame){.fact = number};
    } else if (fact->shown_count) {
        note = references[*progress];
    }
    TRY(word_fact(tree->wording, number));
    return end_line(tree->wording, fact->mark == MARK_EXPLICIT ? "EXPLICIT" : note);
}

/* Writes the next line under the deepest fact, if it has one. */
static hence_status advance(struct tree *tree)
{
    struct wording *wording = tree->wording;
    const struct proof *proof = wording->proof;
    struct frame *frame = &tree->frames[tree->depth - 1];
    const struct proof_fact *fact = &proof->facts.items[frame->fact];
    if (frame->step == fact->shown_count) {
        indent(wording, fact->cut ? 2 * tree->depth - 1 : 0);
        buffer_string(&wording->out, fact->cut ? "...\n" : "");
        tree->progress[fact->place] = FINISHED;
        tree->depth--;
        return HENCE_OK;
    }
    const struct proof_step *step =
        &proof->steps.items[proof->shown_steps.items[fact->first_shown + frame->step]];
    const struct rule *rule = wording_rule(wording, step->rule);
    const term_id *slots = proof->values.items + step->slots;
    if (!frame->in_body) {
        frame->in_body = true;
        return write_rule(wording, step->rule, slots, 2 * tree->depth - 1);
    }
    if (frame->literal == rule->body.count) {
        *frame = (struct frame){.fact = frame->fact, .step = frame->step + 1};
        return HENCE_OK;
    }
    const uint32_t literal = frame->literal++;
    return rule->body.literals[literal].kind == LITERAL_ATOM
               ? write_fact(tree, proof->premises.items[step->premises + frame->premise++])
               : write_part(wording, rule, literal, slots, 2 * tree->depth, "");
}

static hence_status write_trees(struct tree *tree)
{
    TRY(ALLOCATE(tree->progress, tree->wording->proof->shown_facts.count));
    TRY(VECTOR_PUSH(tree->roots, PROOF_GOAL));
    for (size_t i = 0; i < tree->roots.count; i++) {
        buffer_string(&tree->wording->out, i ? "\n" : "");
        TRY(write_fact(tree, tree->roots.items[i]));
        while (tree->depth) {
            TRY(advance(tree));
        }
    }
    return HENCE_OK;
}

static hence_status write_failures(struct wording *wording)
{
    const struct proof *proof = wording->proof;
    TRY(word_fact(wording, PROOF_GOAL));
    TRY(end_line(wording, "DOES NOT HOLD"));
    for (size_t i = 0; i < proof->failures.count; i++) {
        const struct proof_failure *failure = &proof->failures.items[i];
        const term_id *slots = proof->values.items + failure->slots;
        TRY(write_rule(wording, failure->rule, slots, 1));
        const struct rule *rule = wording_rule(wording, failure->rule);
        TRY(write_part(wording, rule, failure->literal, slots, 2, "FAILS"));
        if (failure->instead != NO_VALUES) {
            TRY(write_part(wording, rule, failure->literal, proof->values.items + failure->instead,
                           2, "HOLDS INSTEAD"));
        }
    }
    if (proof->failures.count == 0) {
        buffer_string(&wording->out,
                      "# It is not explicit, and no rule has a head that fits it.\n");
    }
    return HENCE_OK;
}

hence_status write_proof_text(struct wording *wording)
{
    const hence_explain_options *options = wording->options;
    struct buffer *out = &wording->out;
    struct tree tree = {.wording = wording};
    const hence_status status =
        proof_holds(wording->proof) ? write_trees(&tree) : write_failures(wording);
    free(tree.progress);
    free(tree.roots.items);
    TRY(status);
    if (wording->readable.helpers.entries.count) {
        buffer_string(out,
                      "# A name with % is a helper for a part of the statement beside its rule.\n");
    }
    if (proof_is_cut(wording->proof)) {
        buffer_string(out, "# Cut short at the limit of ");
        if (options->proofs != HENCE_PROOFS_SHORTEST) {
            buffer_format(out, "%" PRIu64 " rule instances besides the shortest proof's%s",
                          options->limit, options->depth ? ", or " : "");
        }
        if (options->depth) {
            buffer_format(out, "depth %" PRIu64, options->depth);
        }
        buffer_string(out, ".\n");
    }
    if (wording->proof->maybe_longer && options->proofs == HENCE_PROOFS_SHORTEST) {
        buffer_string(out, "# There may be a shorter proof.\n");
    }
    return buffer_drain(out, wording->sink);
}
