#include "reasoner/languages/owl/translate/intake.h"

#include "reasoner/languages/owl/translate/translate.h"
#include "reasoner/program/unit.h"

#include <inttypes.h>

enum {
    WARNINGS_OF_A_KIND = 3,
    MOST_SHOWN = 240
};

void intake_start(struct intake *intake, struct txn *txn, const char *name, bool removal)
{
    *intake = (struct intake){.txn = txn,
                              .name = name,
                              .removal = removal,
                              .nodes = {.txn = txn},
                              .translation.builder = {.txn = txn, .arena = &intake->nodes.arena},
                              .removed = {.key_words = 2},
                              .prefixes = {.txn = txn}};
}

void intake_free(struct intake *intake)
{
    owl_nodes_free(&intake->nodes);
    translation_free(&intake->translation);
    buffer_free(&intake->opening);
    buffer_free(&intake->text);
    keymap_free(&intake->removed);
    textmap_free(&intake->orphans);
    textmap_free(&intake->warnings);
    prefixes_free(&intake->prefixes);
}

hence_status intake_set_graph(struct intake *intake, term_id graph)
{
    intake->opening.size = 0;
    if (graph) {
        struct owl_node name;
        TRY(owl_leaf(&intake->nodes, graph, &name));
        buffer_string(&intake->opening, GRAPH_OPENING);
        buffer_text(&intake->opening, name.text);
        buffer_string(&intake->opening, ") ");
    }
    intake->translation.graph = graph;
    intake->translation.graph_text = buffer_view(&intake->opening);
    return buffer_status(&intake->opening);
}

static void show(const struct intake *intake, struct text text, struct buffer *out)
{
    const size_t start = out->size;
    owl_text_shorten(&intake->prefixes, text, out);
    if (out->size - start > MOST_SHOWN) {
        out->size = start + utf8_valid_prefix((struct text){out->data + start, MOST_SHOWN});
        buffer_string(out, " ...");
    }
    for (size_t i = start; i < out->size; i++) {
        out->data[i] = (char)((unsigned char)out->data[i] < ' ' ? ' ' : out->data[i]);
    }
}

/* Puts the position before the thread's message. */
static hence_status locate(struct intake *intake, size_t offset, hence_status status)
{
    return intake->lexer ? LEXER_FAIL(status, intake->lexer, offset, "%s", hence_error())
                         : FAIL(status, "%s: %s", intake->name, hence_error());
}

static hence_status describe(struct intake *intake, const char *kind, struct text part,
                             struct text whole)
{
    struct buffer message = {0};
    if (!intake->prefixes.values.count) {
        TRY(prefixes_load_all(&intake->prefixes));
    }
    buffer_format(&message, "%s: ", kind);
    if (part.size && !text_equal(part, whole)) {
        show(intake, part, &message);
        buffer_string(&message, " in ");
    }
    show(intake, whole, &message);
    status_describe("%s", buffer_terminated(&message));
    const hence_status status = buffer_status(&message);
    buffer_free(&message);
    return status;
}

hence_status intake_warn(struct intake *intake, size_t offset, const char *kind, struct text part,
                         struct text whole)
{
    size_t number = 0;
    TRY(textmap_add(&intake->warnings, text_of(kind), &number));
    if (++intake->warnings.entries.items[number].value <= WARNINGS_OF_A_KIND) {
        TRY(describe(intake, kind, part, whole));
        TRY(locate(intake, offset, HENCE_OK));
        control_warn(&intake->txn->control, "%s", hence_error());
    }
    return HENCE_OK;
}

static hence_status spell_unit(struct intake *intake, const struct owl_node *axiom)
{
    intake->text.size = 0;
    buffer_text(&intake->text, buffer_view(&intake->opening));
    buffer_text(&intake->text, axiom->text);
    buffer_string(&intake->text, intake->opening.size ? ")" : "");
    return buffer_status(&intake->text);
}

hence_status intake_remove(struct intake *intake, const struct owl_node *axiom)
{
    TRY(spell_unit(intake, axiom));
    return entry_delete(intake->txn, ENTRY_AXIOM, buffer_view(&intake->text));
}

static hence_status note_orphan(struct intake *intake)
{
    struct buffer shape = {0};
    size_t number = 0;
    owl_text_shape(buffer_view(&intake->text), &shape);
    hence_status status = buffer_status(&shape);
    if (status == HENCE_OK) {
        status = textmap_add(&intake->orphans, buffer_view(&shape), &number);
    }
    if (status == HENCE_OK) {
        intake->orphans.entries.items[number].value++;
    }
    buffer_free(&shape);
    return status;
}

static hence_status remove_axiom(struct intake *intake, const struct owl_node *axiom)
{
    const hence_status status = intake_remove(intake, axiom);
    TRY(status_allow(status, STATUS_ABSENT));
    const struct digest digest = hash_digest(intake->text.data, intake->text.size);
    const size_t earlier = intake->removed.count;
    size_t number = 0;
    TRY(keymap_add(&intake->removed, (const uint64_t[]){digest.high, digest.low}, &number));
    if (status == HENCE_OK || number < earlier) {
        return HENCE_OK;
    }
    intake->absent++;
    return axiom->anonymous && !intake->lexer ? note_orphan(intake) : HENCE_OK;
}

static hence_status add_axiom(struct intake *intake, const struct owl_node *axiom, size_t offset)
{
    struct owl_translation *translation = &intake->translation;
    TRY(spell_unit(intake, axiom));
    TRY(translate_axiom(translation, axiom));
    for (size_t i = 0; i < translation->omissions.count; i++) {
        const struct omission *omission = &translation->omissions.items[i];
        TRY(intake_warn(intake, offset, omission->kind, omission->part, axiom->text));
    }
    const struct unit unit = {.kind = ENTRY_AXIOM,
                              .text = buffer_view(&intake->text),
                              .language = TEXT(FUNCTIONAL_FORMAT),
                              .file = text_of(intake->name),
                              .line = intake->lexer ? lexer_line(intake->lexer, offset) : 0,
                              .column = intake->lexer ? lexer_column(intake->lexer, offset) : 0,
                              .rules = translation->builder.rules,
                              .rule_count = translation->builder.rule_count};
    return unit_add(intake->txn, &unit);
}

hence_status intake_axiom(struct intake *intake, const struct owl_node *axiom, size_t offset)
{
    TRY(control_check(&intake->txn->control));
    intake->taken++;
    const hence_status status =
        intake->removal ? remove_axiom(intake, axiom) : add_axiom(intake, axiom, offset);
    if (status != HENCE_INVALID && status != HENCE_LIMIT) {
        return status;
    }
    struct text cause;
    TRY(text_copy(&intake->nodes.arena, text_of(hence_error()), &cause));
    TRY(describe(intake, cause.data, TEXT(""), axiom->text));
    return locate(intake, offset, status);
}

struct adoption {
    struct intake *intake;
    VECTOR(struct text) found;
};

static hence_status match_shape(void *context, const struct entry *entry)
{
    struct adoption *adoption = context;
    struct intake *intake = adoption->intake;
    intake->text.size = 0;
    owl_text_shape(entry->name, &intake->text);
    TRY(buffer_status(&intake->text));
    const size_t number = textmap_find(&intake->orphans, buffer_view(&intake->text));
    if (number == KEYMAP_ABSENT || intake->orphans.entries.items[number].value == 0) {
        return HENCE_OK;
    }
    intake->orphans.entries.items[number].value--;
    struct text name;
    TRY(text_copy(&intake->nodes.arena, entry->name, &name));
    return VECTOR_PUSH(adoption->found, name);
}

/* Triples that were loaded again have new blank nodes, so each such axiom takes one of its shape.
 */
static hence_status remove_by_shape(struct intake *intake)
{
    struct adoption adoption = {.intake = intake};
    hence_status status = entry_each(intake->txn, ENTRY_AXIOM, false, match_shape, &adoption);
    for (size_t i = 0; i < adoption.found.count && status == HENCE_OK; i++) {
        status = entry_delete(intake->txn, ENTRY_AXIOM, adoption.found.items[i]);
        intake->absent--;
    }
    free(adoption.found.items);
    return status;
}

hence_status intake_finish(struct intake *intake)
{
    struct control *control = &intake->txn->control;
    if (intake->orphans.entries.count) {
        TRY(remove_by_shape(intake));
    }
    for (size_t i = 0; i < intake->warnings.entries.count; i++) {
        const struct textmap_entry *kind = &intake->warnings.entries.items[i];
        if (kind->value > WARNINGS_OF_A_KIND) {
            control_warn(control, "%s: %s: %" PRIu64 " more, %" PRIu64 " in all", intake->name,
                         kind->key.data, kind->value - WARNINGS_OF_A_KIND, kind->value);
        }
    }
    if (intake->absent) {
        control_warn(control, "%s: %" PRIu64 " of the axioms to remove %s not in the store",
                     intake->name, intake->absent, intake->absent == 1 ? "is" : "are");
    }
    return HENCE_OK;
}
