/* A rule's canonical text. */
#include "reasoner/languages/nemo/functions.h"
#include "reasoner/languages/nemo/program.h"
#include "reasoner/languages/nemo/values.h"

struct printer {
    struct reader *reader;
    struct arena *arena;
    struct buffer *out;
};

static bool is_bare_name(struct text name)
{
    return name.size && nemo_name_end(name, 0) == name.size && !text_equal(name, TEXT("true")) &&
           !text_equal(name, TEXT("false"));
}

static void print_name(struct text name, bool bare, struct buffer *out)
{
    buffer_string(out, bare ? "" : "<");
    buffer_text(out, name);
    buffer_string(out, bare ? "" : ">");
}

static void print_quoted(struct text text, struct buffer *out)
{
    const char *quotes = memchr(text.data, '"', text.size) ? "\"\"\"" : "\"";
    buffer_string(out, quotes);
    buffer_text(out, text);
    buffer_string(out, quotes);
}

/* Strings have no escapes, so one that holds three quotes in a row is written in pieces. */
static void print_string(struct text text, struct buffer *out)
{
    const char *run = memmem(text.data, text.size, "\"\"\"", 3);
    const bool in_pieces = run != NULL;
    buffer_string(out, in_pieces ? "CONCAT(" : "");
    for (; run; run = memmem(text.data, text.size, "\"\"\"", 3)) {
        const size_t size = (size_t)(run - text.data) + 2;
        print_quoted((struct text){text.data, size}, out);
        buffer_string(out, ", ");
        text = text_after(text, size);
    }
    print_quoted(text, out);
    buffer_string(out, in_pieces ? ")" : "");
}

static void print_iri(struct text iri, struct buffer *out)
{
    bool spellable = true;
    for (size_t i = 0; i < iri.size; i++) {
        spellable &= iri.data[i] != '>' && (unsigned char)iri.data[i] > ' ';
    }
    if (spellable) {
        print_name(iri, is_bare_name(iri), out);
    } else {
        buffer_string(out, "IRI(");
        print_string(iri, out);
        buffer_char(out, ')');
    }
}

static void print_tagged(const struct term *term, struct buffer *out)
{
    const bool in_pieces = memmem(term->text.data, term->text.size, "\"\"\"", 3) != NULL;
    buffer_string(out, in_pieces ? "STRLANG(" : "");
    print_string(term->text, out);
    buffer_string(out, in_pieces ? ", \"" : "@");
    buffer_text(out, term->language);
    buffer_string(out, in_pieces ? "\")" : "");
}

static hence_status print_constant(struct printer *printer, term_id id)
{
    struct term term;
    struct term datatype;
    TRY(dictionary_term(printer->reader, id, printer->arena, &term));
    if (term.kind == TERM_IRI) {
        print_iri(term.text, printer->out);
    } else if (term.language.size) {
        print_tagged(&term, printer->out);
    } else if (term.datatype == ID_XSD_INTEGER || term.datatype == ID_XSD_BOOLEAN) {
        buffer_text(printer->out, term.text);
    } else {
        print_string(term.text, printer->out);
        if (term.datatype != ID_XSD_STRING) {
            TRY(dictionary_term(printer->reader, term.datatype, printer->arena, &datatype));
            buffer_string(printer->out, "^^");
            print_name(datatype.text, false, printer->out);
        }
    }
    return HENCE_OK;
}

static hence_status print_node(struct printer *printer, const struct nemo_node *node,
                               unsigned weakest);

static hence_status print_children(struct printer *printer, const struct nemo_node *node)
{
    for (size_t i = 0; i < node->count; i++) {
        buffer_string(printer->out, i ? ", " : "");
        TRY(print_node(printer, &node->children[i], 0));
    }
    return HENCE_OK;
}

static hence_status print_operator(struct printer *printer, const struct nemo_node *node,
                                   unsigned weakest)
{
    const unsigned precedence = nemo_precedence(node->text);
    buffer_string(printer->out, precedence < weakest ? "(" : "");
    TRY(print_node(printer, &node->children[0], precedence));
    buffer_format(printer->out, " %.*s ", TEXT_SHOWN(node->text));
    TRY(print_node(printer, &node->children[1], precedence + 1));
    buffer_string(printer->out, precedence < weakest ? ")" : "");
    return HENCE_OK;
}

/* Angle brackets keep a predicate from being read as a function or as the default graph. */
static void print_predicate(const struct nemo_node *atom, struct buffer *out)
{
    if (atom->table == TABLE_TRIPLES) {
        buffer_string(out, DEFAULT_GRAPH_PREDICATE);
        return;
    }
    print_name(atom->text,
               is_bare_name(atom->text) && !nemo_function_find(atom->text) &&
                   !text_equal(atom->text, TEXT(DEFAULT_GRAPH_PREDICATE)),
               out);
}

static hence_status print_node(struct printer *printer, const struct nemo_node *node,
                               unsigned weakest)
{
    struct buffer *out = printer->out;
    switch (node->kind) {
    case NEMO_CONSTANT:
        return print_constant(printer, node->constant);
    case NEMO_OPERATOR:
        return print_operator(printer, node, weakest);
    case NEMO_NEGATION:
        buffer_char(out, '~');
        return print_children(printer, node);
    case NEMO_ATOM:
        print_predicate(node, out);
        break;
    case NEMO_CALL:
        buffer_string(out, node->function->name);
        break;
    case NEMO_AGGREGATE:
        buffer_char(out, '#');
        for (size_t i = 0; i < node->text.size; i++) {
            buffer_char(out, (char)(node->text.data[i] | 0x20));
        }
        break;
    default:
        buffer_text(out, node->kind == NEMO_WILDCARD ? TEXT("") : node->extra);
        buffer_text(out, node->text);
        return HENCE_OK;
    }
    buffer_char(out, '(');
    TRY(print_children(printer, node));
    buffer_char(out, ')');
    return HENCE_OK;
}

hence_status nemo_print_rule(struct nemo_program *program, const struct nemo_statement *rule,
                             struct buffer *out)
{
    struct printer printer = {&program->txn->reader, program->parser.arena, out};
    TRY(print_children(&printer, &rule->heads));
    buffer_string(out, " :- ");
    TRY(print_children(&printer, &rule->body));
    buffer_string(out, " .");
    return buffer_status(out);
}
