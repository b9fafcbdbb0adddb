/* Expressions as text, with no more brackets than they need. */
#include "reasoner/evaluate/expr/function.h"

struct printer {
    struct speller *speller;
    const struct text *names;
    struct buffer *out;
};

static bool is_membership(const struct function *function)
{
    return function->precedence == PRECEDENCE_COMPARISON && function->most == ANY_COUNT;
}

/* PRECEDENCE_NONE for whatever never needs brackets. */
static enum precedence precedence_of(const struct expr *expr)
{
    if (expr->kind != EXPR_CALL || !expr->function->precedence) {
        return PRECEDENCE_NONE;
    }
    return expr->argument_count == 1 && !is_membership(expr->function) ? PRECEDENCE_UNARY
                                                                       : expr->function->precedence;
}

static hence_status print(const struct printer *printer, const struct expr *expr);

static hence_status print_list(const struct printer *printer, const struct expr *items,
                               size_t count)
{
    buffer_char(printer->out, '(');
    for (size_t i = 0; i < count; i++) {
        buffer_string(printer->out, i ? ", " : "");
        TRY(print(printer, &items[i]));
    }
    buffer_char(printer->out, ')');
    return HENCE_OK;
}

static hence_status print_operand(const struct printer *printer, const struct expr *expr,
                                  enum precedence least)
{
    return precedence_of(expr) && precedence_of(expr) < least ? print_list(printer, expr, 1)
                                                              : print(printer, expr);
}

static hence_status print_operator(const struct printer *printer, const struct expr *expr)
{
    const struct function *function = expr->function;
    const char *symbol = function->symbol ? function->symbol : function->name;
    const enum precedence own = precedence_of(expr);
    const struct expr *first = expr->arguments;
    if (own == PRECEDENCE_UNARY) {
        buffer_string(printer->out, symbol);
        /* A sign that touched a number would become part of it. */
        return first->kind == EXPR_CONSTANT ? print_list(printer, first, 1)
                                            : print_operand(printer, first, own);
    }
    TRY(print_operand(printer, first, own + (own < PRECEDENCE_SUM)));
    if (is_membership(function)) {
        buffer_format(printer->out, " %s ", symbol);
        return print_list(printer, first + 1, expr->argument_count - 1);
    }
    for (size_t i = 1; i < expr->argument_count; i++) {
        buffer_format(printer->out, " %s ", symbol);
        TRY(print_operand(printer, first + i, own + 1));
    }
    return HENCE_OK;
}

static hence_status print(const struct printer *printer, const struct expr *expr)
{
    if (expr->kind == EXPR_CONSTANT) {
        return spell_id(printer->speller, expr->constant, printer->out);
    }
    if (expr->kind == EXPR_VARIABLE) {
        buffer_char(printer->out, '?');
        buffer_text(printer->out, printer->names[expr->variable]);
        return HENCE_OK;
    }
    if (expr->kind == EXPR_EXTERNAL) {
        buffer_string(printer->out, "EXISTS {...}");
        return HENCE_OK;
    }
    if (expr->function->precedence) {
        return print_operator(printer, expr);
    }
    if (strchr(expr->function->name, ':')) {
        spell_iri(printer->speller, function_name(expr->function), printer->out);
    } else {
        buffer_string(printer->out, expr->function->name);
    }
    return print_list(printer, expr->arguments, expr->argument_count);
}

hence_status expr_print(struct speller *speller, const struct expr *expr, const struct text *names,
                        struct buffer *out)
{
    TRY(print(&(struct printer){speller, names, out}, expr));
    return buffer_status(out);
}
