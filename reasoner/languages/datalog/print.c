#include "reasoner/languages/datalog/datalog.h"

#include "reasoner/evaluate/expr/builtin.h"
#include "storage/values/names.h"

static void print_variable(const struct text *names, uint32_t variable, struct buffer *out)
{
    buffer_char(out, '?');
    buffer_text(out, names[variable]);
}

static hence_status print_arguments(struct speller *speller, const struct argument *arguments,
                                    size_t count, const struct text *names, struct buffer *out)
{
    for (size_t i = 0; i < count; i++) {
        buffer_string(out, i ? ", " : "");
        if (arguments[i].constant) {
            TRY(spell_id(speller, arguments[i].constant, out));
        } else {
            print_variable(names, arguments[i].variable, out);
        }
    }
    return HENCE_OK;
}

static hence_status is_iri(struct speller *speller, struct argument argument, bool *iri)
{
    enum term_kind kind = TERM_UNDEF;
    if (argument.constant) {
        TRY(dictionary_kind(speller->reader, argument.constant, &kind));
    }
    *iri = kind == TERM_IRI;
    return HENCE_OK;
}

/* In the shortest of the three forms, so that all three are the same rule. */
static hence_status print_triple(struct speller *speller, const struct argument *triple,
                                 const struct text *names, struct buffer *out)
{
    bool named = false;
    bool is_class = false;
    TRY(is_iri(speller, triple[COLUMN_P], &named));
    if (triple[COLUMN_P].constant == ID_RDF_TYPE) {
        TRY(is_iri(speller, triple[COLUMN_O], &is_class));
    }
    const struct argument ends[] = {triple[COLUMN_S], triple[COLUMN_O]};
    TRY(print_arguments(speller, &triple[is_class ? COLUMN_O : COLUMN_P], named, names, out));
    buffer_char(out, '[');
    TRY(named ? print_arguments(speller, ends, is_class ? 1 : 2, names, out)
              : print_arguments(speller, triple, 3, names, out));
    buffer_char(out, ']');
    return HENCE_OK;
}

static bool is_bare_name(struct text name)
{
    static const char *const keywords[] = {"not",   "filter", "bind", "aggregate", "prefix", "base",
                                           "exist", "exists", "true", "false",     "skolem"};
    bool bare = name.size > 0 && is_ascii_letter((uint8_t)name.data[0]);
    for (size_t i = 0; i < name.size; i++) {
        const uint8_t byte = (uint8_t)name.data[i];
        bare &= is_ascii_letter(byte) || is_digit(byte) || byte == '_';
    }
    for (size_t i = 0; i < COUNT_OF(keywords); i++) {
        bare &= !text_equal_folded(name, text_of(keywords[i]));
    }
    return bare;
}

static hence_status print_call(struct speller *speller, const struct atom *atom,
                               const struct text *names, struct buffer *out)
{
    buffer_char(out, '(');
    TRY(print_arguments(speller, atom->arguments, atom->arity, names, out));
    buffer_char(out, ')');
    return HENCE_OK;
}

hence_status datalog_print_atom(struct speller *speller, const struct atom *atom,
                                const struct text *names, struct buffer *out)
{
    /* Only other languages make such atoms, and their rules are printed in their own words. */
    if (atom->facts != HENCE_FACTS_ALL) {
        buffer_string(out, atom->facts == HENCE_FACTS_EXPLICIT ? "EXPLICIT " : "DERIVED ");
    }
    if (!table_is_graph(atom->table)) {
        const struct text name = txn_table(speller->reader->txn, atom->table)->name;
        if (is_bare_name(name)) {
            buffer_text(out, name);
        } else {
            spell_string(name, out);
        }
        return print_call(speller, atom, names, out);
    }
    TRY(print_triple(speller, atom->arguments, names, out));
    buffer_string(out, atom->table == TABLE_QUADS ? " " : "");
    return print_arguments(speller, atom->arguments + COLUMN_G, atom->table == TABLE_QUADS, names,
                           out);
}

static hence_status print_body(struct speller *speller, const struct body *body,
                               const struct text *names, struct buffer *out)
{
    for (size_t i = 0; i < body->count; i++) {
        buffer_string(out, i ? ", " : "");
        TRY(datalog_print_literal(speller, &body->literals[i], names, out));
    }
    return HENCE_OK;
}

static hence_status print_negation(struct speller *speller, const struct literal *literal,
                                   const struct text *names, struct buffer *out)
{
    buffer_string(out, "NOT ");
    for (size_t i = 0; i < literal->variable_count; i++) {
        buffer_string(out, i ? ", " : "EXISTS ");
        print_variable(names, literal->variables[i], out);
    }
    buffer_string(out, literal->variable_count ? " IN " : "");
    buffer_string(out, literal->body.count == 1 ? "" : "(");
    TRY(print_body(speller, &literal->body, names, out));
    buffer_string(out, literal->body.count == 1 ? "" : ")");
    return HENCE_OK;
}

static hence_status print_aggregate(struct speller *speller, const struct literal *literal,
                                    const struct text *names, struct buffer *out)
{
    buffer_string(out, "AGGREGATE(");
    TRY(print_body(speller, &literal->body, names, out));
    for (size_t i = 0; i < literal->variable_count; i++) {
        buffer_string(out, i ? " " : " ON ");
        print_variable(names, literal->variables[i], out);
    }
    for (size_t i = 0; i < literal->bind_count; i++) {
        buffer_string(out, " BIND ");
        TRY(aggregate_print(speller, &literal->binds[i].call, names, out));
        buffer_string(out, " AS ");
        print_variable(names, literal->binds[i].variable, out);
    }
    buffer_char(out, ')');
    return HENCE_OK;
}

hence_status datalog_print_literal(struct speller *speller, const struct literal *literal,
                                   const struct text *names, struct buffer *out)
{
    switch (literal->kind) {
    case LITERAL_ATOM:
        return datalog_print_atom(speller, &literal->atom, names, out);
    case LITERAL_BUILTIN:
        buffer_string(out, literal->builtin->name);
        return print_call(speller, &literal->atom, names, out);
    case LITERAL_NEGATION:
        return print_negation(speller, literal, names, out);
    case LITERAL_AGGREGATE:
        return print_aggregate(speller, literal, names, out);
    default:
        buffer_string(out, literal->kind == LITERAL_BIND ? "BIND(" : "FILTER(");
        TRY(expr_print(speller, literal->expr, names, out));
        if (literal->kind == LITERAL_BIND) {
            buffer_string(out, " AS ");
            print_variable(names, literal->variable, out);
        }
        buffer_char(out, ')');
        return HENCE_OK;
    }
}

hence_status datalog_print_rule(struct speller *speller, const struct rule *rule,
                                struct buffer *out)
{
    for (size_t i = 0; i < rule->head_count; i++) {
        buffer_string(out, i ? ", " : "");
        TRY(datalog_print_atom(speller, &rule->heads[i], rule->names, out));
    }
    buffer_string(out, " :- ");
    TRY(print_body(speller, &rule->body, rule->names, out));
    buffer_string(out, rule->body.count ? " ." : ".");
    return buffer_status(out);
}

hence_status datalog_print_unit(struct speller *speller, const struct unit *unit,
                                struct buffer *out)
{
    if (text_equal(unit->language, TEXT(DATALOG_FORMAT)) && unit->rule_count == 1) {
        return datalog_print_rule(speller, unit->rules, out);
    }
    buffer_string(out, "@embed ");
    spell_string(unit->language, out);
    buffer_char(out, ' ');
    spell_string(unit->text, out);
    buffer_string(out, " .");
    return buffer_status(out);
}
