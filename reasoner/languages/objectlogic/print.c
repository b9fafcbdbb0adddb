/* A rule's canonical text, with no more brackets than it needs. */
#include "reasoner/languages/objectlogic/syntax.h"

struct printer {
    struct speller speller;
    struct buffer *out;
};

enum level {
    LEVEL_FORMULA,
    LEVEL_OR,
    LEVEL_AND,
    LEVEL_NOT,
    LEVEL_IN_MODULE,
    LEVEL_COMPARISON,
    LEVEL_SUM,
    LEVEL_PRODUCT,
    LEVEL_SIGN,
    LEVEL_MOLECULE,
    LEVEL_PRIMARY
};

static enum level level_of(const struct obl_node *node)
{
    switch (node->kind) {
    case OBL_IMPLICATION:
    case OBL_EXIST:
    case OBL_FORALL:
        return LEVEL_FORMULA;
    case OBL_OR:
        return LEVEL_OR;
    case OBL_AND:
        return LEVEL_AND;
    case OBL_NOT:
        return LEVEL_NOT;
    case OBL_IN_MODULE:
        return LEVEL_IN_MODULE;
    case OBL_COMPARISON:
        return LEVEL_COMPARISON;
    case OBL_OPERATOR:
        if (node->count == 1) {
            return LEVEL_SIGN;
        }
        return strchr("+-", node->name.data[0]) ? LEVEL_SUM : LEVEL_PRODUCT;
    case OBL_MOLECULE:
        return LEVEL_MOLECULE;
    default:
        return LEVEL_PRIMARY;
    }
}

static hence_status print_bare(struct printer *self, const struct obl_node *node);

static hence_status print(struct printer *self, const char *before, const struct obl_node *node,
                          enum level least)
{
    const bool bracketed = level_of(node) < least;
    buffer_string(self->out, before);
    buffer_string(self->out, bracketed ? "(" : "");
    TRY(print_bare(self, node));
    buffer_string(self->out, bracketed ? ")" : "");
    return HENCE_OK;
}

/* The children from `first` up to `end`, if there are any, between `open` and `close`. */
static hence_status print_terms(struct printer *self, const char *open, const struct obl_node *node,
                                size_t first, size_t end, const char *close)
{
    for (size_t i = first; i < end; i++) {
        TRY(print(self, i == first ? open : ", ", &node->children[i], LEVEL_SUM));
    }
    buffer_string(self->out, first < end ? close : "");
    return HENCE_OK;
}

static hence_status print_method(struct printer *self, const struct obl_node *node)
{
    const size_t first = node->kind == OBL_METHOD ? 1 : 2;
    const bool is_set = node->count > first + 1 || level_of(obl_last(node)) < LEVEL_MOLECULE;
    const struct obl_node *bounds = &node->children[1];
    TRY(print(self, "", node->children, LEVEL_SUM));
    if (node->kind == OBL_SIGNATURE && bounds->count) {
        const struct obl_node *most = &bounds->children[1];
        TRY(print(self, " {", bounds->children, LEVEL_PRIMARY));
        if (most->constant && id_tag(most->constant) != TAG_INTEGER) {
            buffer_string(self->out, ":" OBL_UNLIMITED);
        } else {
            TRY(print(self, ":", most, LEVEL_PRIMARY));
        }
        buffer_char(self->out, '}');
    }
    buffer_string(self->out, node->kind == OBL_METHOD ? " -> " : " *=> ");
    return print_terms(self, is_set ? "{" : "", node, first, node->count, is_set ? "}" : "");
}

static hence_status print_molecule(struct printer *self, const struct obl_node *node)
{
    const struct obl_node *link = &node->children[1];
    const bool has_class = link->kind == OBL_INSTANCE || link->kind == OBL_SUBCLASS;
    TRY(print(self, "", node->children, LEVEL_PRIMARY));
    if (has_class) {
        /* After ?_ a bare colon would start a blank node, and before a minus a rule's body. */
        TRY(print(self, link->kind == OBL_INSTANCE ? " : " : " :: ", link->children,
                  LEVEL_PRIMARY));
    }
    return print_terms(self, "[", node, has_class ? 2 : 1, node->count, "]");
}

static hence_status print_infix(struct printer *self, const struct obl_node *node)
{
    const enum level level = level_of(node);
    const struct text symbol = node->kind == OBL_AND ? TEXT("AND") : node->name;
    for (size_t i = 0; i < node->count; i++) {
        if (i || node->count == 1) {
            buffer_format(self->out, "%s%.*s ", i ? " " : "", TEXT_SHOWN(symbol));
        }
        TRY(print(self, "", &node->children[i],
                  i == 0 && node->kind == OBL_OPERATOR ? level : level + 1));
    }
    return HENCE_OK;
}

static hence_status print_bare(struct printer *self, const struct obl_node *node)
{
    struct buffer *out = self->out;
    switch (node->kind) {
    case OBL_CONSTANT:
        return obl_spell(&self->speller, node->constant, out);
    case OBL_VARIABLE:
        buffer_char(out, '?');
        buffer_text(out, node->name);
        return HENCE_OK;
    case OBL_FUNCTION:
    case OBL_PREDICATE:
        TRY(print_bare(self, node->children));
        return print_terms(self, "(", node, 1, node->count, ")");
    case OBL_LIST:
        TRY(print_terms(self, "[", node, 0, node->count - 1, ""));
        TRY(print_terms(self, " | ", node, node->count - 1,
                        node->count - (obl_last(node)->constant == ID_RDF_NIL), ""));
        buffer_char(out, ']');
        return HENCE_OK;
    case OBL_MATHS:
    case OBL_BUILTIN:
        buffer_format(out, "%s%s", node->kind == OBL_BUILTIN ? "_" : "", node->word->name);
        return print_terms(self, "(", node, 0, node->count, ")");
    case OBL_AGGREGATE:
        buffer_string(out, node->word->name);
        TRY(print(self, "{", node->children, LEVEL_PRIMARY));
        TRY(print_terms(self, " [", node, 1, node->count - 1, "]"));
        TRY(print(self, " | ", obl_last(node), LEVEL_FORMULA));
        buffer_char(out, '}');
        return HENCE_OK;
    case OBL_MOLECULE:
        return print_molecule(self, node);
    case OBL_NO_METHODS:
        return HENCE_OK;
    case OBL_METHOD:
    case OBL_SIGNATURE:
        return print_method(self, node);
    case OBL_IN_MODULE:
        TRY(print(self, "", node->children, LEVEL_SUM));
        return print(self, "@", obl_last(node), LEVEL_PRIMARY);
    case OBL_NOT:
        return print(self, "NOT ", node->children, LEVEL_NOT);
    case OBL_EXIST:
    case OBL_FORALL:
        TRY(print_terms(self, node->kind == OBL_EXIST ? "EXIST " : "FORALL ", node, 0,
                        node->count - 1, " "));
        return print(self, "", obl_last(node), LEVEL_FORMULA);
    default:
        return print_infix(self, node);
    }
}

static hence_status print_statement(struct printer *self, const struct obl_statement *statement)
{
    if (statement->module) {
        TRY(print(self, ":- module = ", statement->module, LEVEL_PRIMARY));
        buffer_string(self->out, " . ");
    }
    if (statement->name) {
        TRY(print(self, "@{", statement->name, LEVEL_PRIMARY));
        buffer_string(self->out, "} ");
    }
    TRY(print(self, "", statement->head, LEVEL_FORMULA));
    if (statement->body) {
        TRY(print(self, " :- ", statement->body, LEVEL_FORMULA));
    }
    buffer_string(self->out, " .");
    return buffer_status(self->out);
}

hence_status obl_print_rule(struct reader *reader, const struct obl_statement *statement,
                            struct buffer *out)
{
    struct printer printer = {.speller = {.reader = reader}, .out = out};
    const hence_status status = print_statement(&printer, statement);
    speller_free(&printer.speller);
    return status;
}
