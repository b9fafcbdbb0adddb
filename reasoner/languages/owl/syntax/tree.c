#include "reasoner/languages/owl/syntax/tree.h"

#include "storage/formats/terms/spell.h"

#include <inttypes.h>

enum {
    /* Triples can share parts of an expression, so a few of them can stand for a vast tree. */
    MOST_AXIOM_MEBIBYTES = 128
};

#define GRAMMAR_RULE(name, keyword, category, operands, unordered) \
    {{keyword, sizeof(keyword) - 1}, category, operands, unordered},
const struct grammar_rule owl_grammar[CONSTRUCT_COUNT] = {CONSTRUCTS(GRAMMAR_RULE)};

void owl_nodes_free(struct owl_nodes *nodes)
{
    arena_free(&nodes->arena);
    arena_free(&nodes->terms);
    buffer_free(&nodes->text);
}

static hence_status keep_text(struct owl_nodes *nodes, struct owl_node *node)
{
    TRY(buffer_status(&nodes->text));
    if (nodes->arena.total + nodes->text.size > (size_t)MOST_AXIOM_MEBIBYTES << 20) {
        return FAIL(HENCE_LIMIT, "an axiom takes more than the limit of %d MiB",
                    MOST_AXIOM_MEBIBYTES);
    }
    return text_copy(&nodes->arena, buffer_view(&nodes->text), &node->text);
}

/* This syntax has only two escapes. */
static hence_status spell_data(struct owl_nodes *nodes, const struct term *term)
{
    struct buffer *out = &nodes->text;
    buffer_char(out, '"');
    for (size_t i = 0; i < term->text.size; i++) {
        const char byte = term->text.data[i];
        buffer_string(out, byte == '"' || byte == '\\' ? "\\" : "");
        buffer_char(out, byte);
    }
    buffer_char(out, '"');
    if (term->language.size) {
        buffer_char(out, '@');
        buffer_text(out, term->language);
    } else if (term->datatype != ID_XSD_STRING) {
        struct term datatype;
        TRY(dictionary_term(&nodes->txn->reader, term->datatype, &nodes->terms, &datatype));
        buffer_string(out, "^^");
        spell_iri(&(struct speller){0}, datatype.text, out);
    }
    return HENCE_OK;
}

hence_status owl_leaf(struct owl_nodes *nodes, term_id term, struct owl_node *leaf)
{
    struct term value;
    arena_reset(&nodes->terms);
    TRY(dictionary_term(&nodes->txn->reader, term, &nodes->terms, &value));
    *leaf = (struct owl_node){.kind = OWL_IRI, .term = term};
    nodes->text.size = 0;
    if (value.kind == TERM_IRI) {
        spell_iri(&(struct speller){0}, value.text, &nodes->text);
    } else if (value.kind == TERM_LITERAL) {
        leaf->kind = OWL_LITERAL;
        TRY(spell_data(nodes, &value));
    } else {
        leaf->kind = OWL_ANONYMOUS;
        leaf->anonymous = true;
        buffer_string(&nodes->text, "_:");
        buffer_text(&nodes->text, value.text);
    }
    return keep_text(nodes, leaf);
}

hence_status owl_named(struct owl_nodes *nodes, const char *iri, struct owl_node *leaf)
{
    term_id term = ID_NONE;
    TRY(dictionary_iri(&nodes->txn->reader, text_of(iri), &term));
    return owl_leaf(nodes, term, leaf);
}

hence_status owl_number(struct owl_nodes *nodes, int64_t number, struct owl_node *leaf)
{
    *leaf = (struct owl_node){.kind = OWL_NUMBER, .term = id_integer(number)};
    nodes->text.size = 0;
    buffer_format(&nodes->text, "%" PRId64, number);
    return keep_text(nodes, leaf);
}

static int compare_nodes(const void *left, const void *right)
{
    return text_compare(((const struct owl_node *)left)->text,
                        ((const struct owl_node *)right)->text);
}

hence_status owl_make(struct owl_nodes *nodes, enum construct kind, const struct owl_node *operands,
                      size_t count, struct owl_node *node)
{
    const struct grammar_rule *rule = &owl_grammar[kind];
    struct owl_node *all = NULL;
    size_t notes = 0;
    TRY(ARENA_NEW(&nodes->arena, all, count + 1));
    for (size_t i = 0; i < count; i++) {
        all[i] = operands[i];
        notes += all[i].kind == OWL_ANNOTATION;
    }
    qsort(all, notes, sizeof *all, compare_nodes);
    *node = (struct owl_node){.kind = kind, .operands = all + notes, .count = count - notes};
    if (rule->unordered != IN_ORDER && rule->unordered < node->count) {
        qsort(node->operands + rule->unordered, node->count - rule->unordered, sizeof *all,
              compare_nodes);
    }
    struct buffer *out = &nodes->text;
    out->size = 0;
    buffer_text(out, rule->keyword);
    buffer_string(out, kind == OWL_FACET ? "" : "(");
    for (size_t i = 0; i < count; i++) {
        buffer_string(out, i ? " " : "");
        buffer_text(out, all[i].text);
        node->anonymous |= all[i].anonymous;
    }
    buffer_string(out, kind == OWL_FACET ? "" : ")");
    return keep_text(nodes, node);
}

struct text owl_text_piece(struct text *rest)
{
    const char first = rest->data[0];
    const char *ends = first == '"' ? "\"" : first == '<' ? ">" : first == '_' ? " )" : NULL;
    size_t size = 1;
    while (ends && size < rest->size && !(rest->data[size] && strchr(ends, rest->data[size]))) {
        size += rest->data[size] == '\\' ? 2 : 1;
    }
    const struct text piece = {rest->data, MIN(size + (ends && first != '_'), rest->size)};
    *rest = text_after(*rest, piece.size);
    return piece;
}

void owl_text_shorten(const struct prefixes *prefixes, struct text text, struct buffer *out)
{
    while (text.size) {
        const struct text piece = owl_text_piece(&text);
        if (piece.data[0] != '<' || piece.size < 2 || memchr(piece.data, '\\', piece.size) ||
            !prefixes_shorten(prefixes, (struct text){piece.data + 1, piece.size - 2}, out)) {
            buffer_text(out, piece);
        }
    }
}

void owl_text_shape(struct text text, struct buffer *out)
{
    while (text.size) {
        const struct text piece = owl_text_piece(&text);
        buffer_text(out, piece.data[0] == '_' ? TEXT("_") : piece);
    }
}
