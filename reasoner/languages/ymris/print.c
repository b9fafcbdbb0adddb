/* A rule's canonical text. */
#include "reasoner/languages/ymris/syntax.h"

#include <stdio.h>

struct printer {
    struct arena *arena;
    struct speller speller;
    struct ymris_rule *rule;
    struct text *names; /* A blank node's is empty until it is first printed. */
    unsigned blank_count;
    struct buffer *out;
};

static hence_status print_blank(struct printer *self, uint32_t number)
{
    if (self->names[number].size == 0) {
        char label[24];
        (void)snprintf(label, sizeof label, "_:b%u", self->blank_count++);
        TRY(text_copy(self->arena, text_of(label), &self->names[number]));
        self->rule->names[number].text = text_after(self->names[number], 2);
    }
    buffer_text(self->out, self->names[number]);
    return HENCE_OK;
}

static hence_status print_term(struct printer *self, const struct expr *term, bool bracketed)
{
    buffer_char(self->out, ' ');
    if (term->kind == EXPR_VARIABLE && self->rule->names[term->variable].is_blank) {
        return print_blank(self, term->variable);
    }
    buffer_string(self->out, bracketed ? "(" : "");
    TRY(expr_print(&self->speller, term, self->names, self->out));
    buffer_string(self->out, bracketed ? ")" : "");
    return HENCE_OK;
}

static hence_status print_pattern(struct printer *self, const struct ymris_pattern *pattern)
{
    static const char *const keywords[] = {[PREMISE_TRIPLE] = "",
                                           [PREMISE_FILTER] = " FILTER",
                                           [PREMISE_LET] = " LET",
                                           [PREMISE_UNLESS] = " UNLESS",
                                           [PREMISE_ALL] = " ALL"};
    static const char *const views[] = {"", " GIVEN", " ALREADY", " DERIVED"};
    buffer_string(self->out, " {");
    for (size_t i = 0; i < pattern->count; i++) {
        const struct ymris_premise *premise = &pattern->items[i];
        buffer_format(self->out, "%s%s%s%s", i ? " ." : "", keywords[premise->kind],
                      views[premise->view], premise->distinct ? " DISTINCT" : "");
        for (size_t j = 0; j < premise->term_count; j++) {
            const struct expr *term = &premise->terms[j];
            buffer_string(self->out, premise->kind == PREMISE_LET && j == 1 ? " =" : "");
            TRY(print_term(self, term, premise->kind == PREMISE_TRIPLE && term->kind == EXPR_CALL));
        }
        if (premise->kind >= PREMISE_UNLESS) {
            TRY(print_pattern(self, &premise->pattern));
        }
    }
    buffer_string(self->out, " }");
    return HENCE_OK;
}

hence_status ymris_print_rule(struct parser *parser, struct ymris_rule *rule, struct buffer *out)
{
    struct printer printer = {.arena = parser->arena,
                              .speller = {.reader = &parser->txn->reader, .bare_literals = true},
                              .rule = rule,
                              .out = out};
    TRY(ARENA_NEW(parser->arena, printer.names, rule->name_count + 1));
    for (uint32_t i = 0; i < rule->name_count; i++) {
        printer.names[i] = rule->names[i].is_blank ? TEXT("") : rule->names[i].text;
    }
    hence_status status = print_pattern(&printer, &rule->premises);
    buffer_string(out, " =>");
    if (status == HENCE_OK) {
        status = print_pattern(&printer, &rule->conclusions);
    }
    speller_free(&printer.speller);
    return status == HENCE_OK ? buffer_status(out) : status;
}
