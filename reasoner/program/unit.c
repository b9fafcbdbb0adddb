/* A unit's bytes hold no ids: each constant is the next of its entry's terms, and tables and
 * functions go by name. docs/internals/formats.md has the layout. */
#include "reasoner/program/unit.h"

#include "reasoner/evaluate/expr/builtin.h"
#include "reasoner/evaluate/expr/registry.h"

/* What a table's number is in the bytes if it is no graph, and a name follows. */
enum {
    NAMED_TABLE = TABLE_QUADS + 1,
    EXCLUSION_STEP = 4 /* An atom's self-exclusion shares a number with its fact domain. */
};

struct writer {
    const struct txn *txn;
    struct buffer out;
    id_list terms;
};

/* 0 for a constant, else the variable plus one. */
static void write_argument(struct writer *writer, struct argument argument)
{
    buffer_varint(&writer->out, argument.constant ? 0 : (uint64_t)argument.variable + 1);
    if (argument.constant && VECTOR_PUSH(writer->terms, argument.constant) != HENCE_OK) {
        writer->out.failed = true;
    }
}

static void write_arguments(struct writer *writer, const struct atom *atom)
{
    buffer_varint(&writer->out, atom->arity);
    for (unsigned i = 0; i < atom->arity; i++) {
        write_argument(writer, atom->arguments[i]);
    }
}

static void write_atom(struct writer *writer, const struct atom *atom)
{
    write_arguments(writer, atom);
    buffer_varint(&writer->out, atom->facts + EXCLUSION_STEP * atom->excludes);
    buffer_varint(&writer->out, MIN(atom->table, NAMED_TABLE));
    if (!table_is_graph(atom->table)) {
        buffer_sized(&writer->out, txn_table(writer->txn, atom->table)->name);
    }
}

static void write_exprs(struct writer *writer, const struct expr *exprs, size_t count)
{
    buffer_varint(&writer->out, count);
    for (const struct expr *expr = exprs; count > 0; count--, expr++) {
        buffer_sized(&writer->out,
                     expr->kind == EXPR_CALL ? function_name(expr->function) : TEXT(""));
        if (expr->kind == EXPR_CALL) {
            write_exprs(writer, expr->arguments, expr->argument_count);
        } else {
            write_argument(writer, expr->kind == EXPR_CONSTANT ? constant_argument(expr->constant)
                                                               : variable_argument(expr->variable));
        }
    }
}

static void write_body(struct writer *writer, const struct body *body);

static void write_nested(struct writer *writer, const struct literal *literal)
{
    struct buffer *out = &writer->out;
    write_body(writer, &literal->body);
    buffer_varint(out, literal->variable_count);
    for (size_t i = 0; i < literal->variable_count; i++) {
        buffer_varint(out, literal->variables[i]);
    }
    buffer_varint(out, literal->bind_count);
    for (size_t i = 0; i < literal->bind_count; i++) {
        const struct aggregate_call *call = &literal->binds[i].call;
        buffer_sized(out, aggregate_name(call->function));
        buffer_varint(out, call->distinct);
        write_exprs(writer, call->arguments, call->argument_count);
        buffer_varint(out, literal->binds[i].variable);
    }
}

static void write_body(struct writer *writer, const struct body *body)
{
    buffer_varint(&writer->out, body->count);
    for (size_t i = 0; i < body->count; i++) {
        const struct literal *literal = &body->literals[i];
        buffer_varint(&writer->out, literal->kind);
        if (literal->kind == LITERAL_ATOM) {
            write_atom(writer, &literal->atom);
        } else if (literal->kind == LITERAL_BUILTIN) {
            buffer_sized(&writer->out, text_of(literal->builtin->name));
            write_arguments(writer, &literal->atom);
        } else if (literal_is_nested(literal)) {
            write_nested(writer, literal);
        } else {
            write_exprs(writer, literal->expr, 1);
            if (literal->kind == LITERAL_BIND) {
                buffer_varint(&writer->out, literal->variable);
            }
        }
    }
}

static void write_rule(struct writer *writer, const struct rule *rule)
{
    buffer_varint(&writer->out, rule->variable_count);
    for (uint32_t i = 0; i < rule->variable_count; i++) {
        buffer_sized(&writer->out, rule->names[i]);
    }
    buffer_varint(&writer->out, rule->head_count);
    for (size_t i = 0; i < rule->head_count; i++) {
        write_atom(writer, &rule->heads[i]);
    }
    write_body(writer, &rule->body);
}

static hence_status check_monotonic(const struct rule *rule)
{
    for (size_t i = 0; i < rule->body.count; i++) {
        const struct literal *literal = &rule->body.literals[i];
        if (literal_is_nested(literal) || literal->atom.facts != HENCE_FACTS_ALL ||
            literal->atom.excludes) {
            return FAIL(HENCE_INVALID,
                        "a store with equality refuses rules with %s: an equality can add to any "
                        "relation, so none can be completed before the rule is applied",
                        literal->kind == LITERAL_NEGATION    ? "negation"
                        : literal->kind == LITERAL_AGGREGATE ? "aggregates"
                                                             : "atoms that see only some facts");
        }
    }
    return HENCE_OK;
}

static hence_status put_unit(struct txn *txn, const struct unit *unit, struct writer *writer)
{
    buffer_sized(&writer->out, unit->language);
    buffer_sized(&writer->out, unit->file);
    buffer_varint(&writer->out, unit->line);
    buffer_varint(&writer->out, unit->column);
    buffer_varint(&writer->out, unit->rule_count);
    for (size_t i = 0; i < unit->rule_count; i++) {
        TRY(rule_check(&unit->rules[i]));
        if (txn->catalog.header.equality) {
            TRY(check_monotonic(&unit->rules[i]));
        }
        write_rule(writer, &unit->rules[i]);
    }
    TRY(buffer_status(&writer->out));
    return entry_put(txn, &(struct entry){unit->kind, unit->text, writer->terms.items,
                                          writer->terms.count, buffer_view(&writer->out)});
}

hence_status unit_add(struct txn *txn, const struct unit *unit)
{
    struct arena arena = {0};
    struct entry existing;
    struct writer writer = {.txn = txn};
    hence_status status = entry_get(txn, unit->kind, unit->text, &arena, &existing);
    status = status == STATUS_ABSENT ? put_unit(txn, unit, &writer) : status;
    buffer_free(&writer.out);
    free(writer.terms.items);
    arena_free(&arena);
    return status;
}

struct unit_reader {
    struct txn *txn;
    struct arena *arena;
    struct unit *unit;
    struct decoder in;
    const term_id *terms;
    size_t terms_left;
    uint32_t variable_count;
};

static hence_status damaged(void)
{
    return FAIL(HENCE_CORRUPT, "a stored rule is damaged");
}

static hence_status unknown(const char *what, struct text name)
{
    return FAIL(HENCE_INVALID, "a stored rule needs the %s %.*s, which this program does not have",
                what, TEXT_SHOWN(name));
}

static uint32_t checked_variable(struct unit_reader *reader, uint64_t variable)
{
    reader->in.failed |= variable >= reader->variable_count;
    return (uint32_t)variable;
}

static uint32_t read_variable(struct unit_reader *reader)
{
    return checked_variable(reader, decoder_varint(&reader->in));
}

static struct argument read_argument(struct unit_reader *reader)
{
    const uint64_t code = decoder_varint(&reader->in);
    if (code || reader->terms_left == 0) {
        return variable_argument(checked_variable(reader, code - 1));
    }
    reader->terms_left--;
    return constant_argument(*reader->terms++);
}

static hence_status read_arguments(struct unit_reader *reader, struct atom *atom)
{
    const size_t arity = decoder_count(&reader->in);
    if (arity == 0 || arity > MAX_ARITY) {
        return damaged();
    }
    atom->arity = (unsigned)arity;
    TRY(ARENA_NEW(reader->arena, atom->arguments, arity));
    for (size_t i = 0; i < arity; i++) {
        atom->arguments[i] = read_argument(reader);
    }
    return HENCE_OK;
}

static hence_status read_atom(struct unit_reader *reader, struct atom *atom)
{
    TRY(read_arguments(reader, atom));
    const uint64_t visibility = decoder_varint(&reader->in);
    const uint64_t facts = visibility % EXCLUSION_STEP;
    const uint64_t table = decoder_varint(&reader->in);
    if (facts > HENCE_FACTS_DERIVED || visibility / EXCLUSION_STEP > EXCLUDES_OWN_UNIT ||
        (table != NAMED_TABLE && table + 3 != atom->arity) || table > NAMED_TABLE) {
        return damaged();
    }
    atom->facts = (hence_facts)facts;
    atom->excludes = (enum self_exclusion)(visibility / EXCLUSION_STEP);
    atom->table = (table_id)table;
    return table == NAMED_TABLE ? catalog_table(&reader->txn->catalog, decoder_sized(&reader->in),
                                                atom->arity, &atom->table)
                                : HENCE_OK;
}

static hence_status read_exprs(struct unit_reader *reader, unsigned depth, struct expr **exprs,
                               size_t *count)
{
    *count = decoder_count(&reader->in);
    if (depth > MAX_EXPR_DEPTH) {
        return damaged();
    }
    TRY(ARENA_NEW(reader->arena, *exprs, *count));
    for (size_t i = 0; i < *count; i++) {
        struct expr *expr = &(*exprs)[i];
        const struct text name = decoder_sized(&reader->in);
        if (name.size == 0) {
            const struct argument argument = read_argument(reader);
            *expr = (struct expr){.kind = argument.constant ? EXPR_CONSTANT : EXPR_VARIABLE,
                                  .constant = argument.constant,
                                  .variable = argument.variable};
            continue;
        }
        struct expr *arguments = NULL;
        size_t argument_count = 0;
        TRY(read_exprs(reader, depth + 1, &arguments, &argument_count));
        const struct function *function = NULL;
        if (function_find(reader->txn, name, &function) != HENCE_OK || function->varies) {
            TRY(registry_stand_in(reader->arena, name, &function));
            reader->unit->has_stand_ins = true;
        }
        TRY(expr_apply(function, arguments, argument_count, expr));
    }
    return HENCE_OK;
}

static hence_status read_body(struct unit_reader *reader, unsigned depth, struct body *body);

static hence_status read_nested(struct unit_reader *reader, unsigned depth, struct literal *literal)
{
    TRY(read_body(reader, depth + 1, &literal->body));
    literal->variable_count = decoder_count(&reader->in);
    TRY(ARENA_NEW(reader->arena, literal->variables, literal->variable_count));
    for (size_t i = 0; i < literal->variable_count; i++) {
        literal->variables[i] = read_variable(reader);
    }
    literal->bind_count = decoder_count(&reader->in);
    TRY(ARENA_NEW(reader->arena, literal->binds, literal->bind_count));
    for (size_t i = 0; i < literal->bind_count; i++) {
        struct aggregate_call *call = &literal->binds[i].call;
        const struct text name = decoder_sized(&reader->in);
        if (!(call->function = aggregate_find(name))) {
            return unknown("aggregate", name);
        }
        call->distinct = decoder_varint(&reader->in) != 0;
        TRY(read_exprs(reader, 0, &call->arguments, &call->argument_count));
        literal->binds[i].variable = read_variable(reader);
    }
    return HENCE_OK;
}

static hence_status read_literal(struct unit_reader *reader, unsigned depth,
                                 struct literal *literal)
{
    const uint64_t kind = decoder_varint(&reader->in);
    if (kind > LITERAL_AGGREGATE) {
        return damaged();
    }
    literal->kind = (enum literal_kind)kind;
    if (kind == LITERAL_ATOM) {
        return read_atom(reader, &literal->atom);
    }
    if (kind == LITERAL_BUILTIN) {
        const struct text name = decoder_sized(&reader->in);
        literal->builtin = builtin_of_store(reader->txn->store, name);
        return literal->builtin ? read_arguments(reader, &literal->atom)
                                : unknown("built-in table", name);
    }
    if (literal_is_nested(literal)) {
        return read_nested(reader, depth, literal);
    }
    size_t count = 0;
    TRY(read_exprs(reader, 0, &literal->expr, &count));
    literal->variable = kind == LITERAL_BIND ? read_variable(reader) : 0;
    return count == 1 ? HENCE_OK : damaged();
}

static hence_status read_body(struct unit_reader *reader, unsigned depth, struct body *body)
{
    body->count = decoder_count(&reader->in);
    if (depth > MAX_NESTING || body->count > MAX_BODY_LITERALS) {
        return damaged();
    }
    TRY(ARENA_NEW(reader->arena, body->literals, body->count));
    for (size_t i = 0; i < body->count; i++) {
        TRY(read_literal(reader, depth, &body->literals[i]));
    }
    return HENCE_OK;
}

static hence_status read_rule(struct unit_reader *reader, struct rule *rule, struct digest *digest)
{
    const size_t variable_count = decoder_count(&reader->in);
    if (variable_count > MAX_RULE_VARIABLES) {
        return damaged();
    }
    TRY(ARENA_NEW(reader->arena, rule->names, variable_count));
    rule->variable_count = reader->variable_count = (uint32_t)variable_count;
    for (size_t i = 0; i < variable_count; i++) {
        rule->names[i] = decoder_sized(&reader->in);
    }
    const struct text bytes = reader->in.rest;
    const term_id *terms = reader->terms;
    rule->head_count = decoder_count(&reader->in);
    TRY(ARENA_NEW(reader->arena, rule->heads, rule->head_count));
    for (size_t i = 0; i < rule->head_count; i++) {
        TRY(read_atom(reader, &rule->heads[i]));
    }
    TRY(read_body(reader, 0, &rule->body));
    const struct digest halves[] = {
        hash_digest(bytes.data, bytes.size - reader->in.rest.size),
        hash_digest(terms, (size_t)(reader->terms - terms) * sizeof *terms)};
    *digest = hash_digest(halves, sizeof halves);
    return reader->in.failed ? damaged() : HENCE_OK;
}

struct decoder unit_decode_header(const struct entry *entry, struct unit *unit)
{
    struct decoder in = {.rest = entry->data};
    *unit = (struct unit){.kind = entry->kind, .text = entry->name};
    unit->language = decoder_sized(&in);
    unit->file = decoder_sized(&in);
    unit->line = decoder_varint(&in);
    unit->column = decoder_varint(&in);
    return in;
}

hence_status unit_decode(struct txn *txn, const struct entry *entry, struct arena *arena,
                         struct unit *unit)
{
    struct entry copy = *entry;
    TRY(text_copy(arena, entry->name, &copy.name));
    TRY(text_copy(arena, entry->data, &copy.data));
    struct unit_reader reader = {.txn = txn,
                                 .arena = arena,
                                 .unit = unit,
                                 .in = unit_decode_header(&copy, unit),
                                 .terms = entry->terms,
                                 .terms_left = entry->term_count};
    unit->rule_count = decoder_count(&reader.in);
    TRY(ARENA_NEW(arena, unit->rules, unit->rule_count));
    TRY(ARENA_NEW(arena, unit->digests, unit->rule_count));
    for (size_t i = 0; i < unit->rule_count; i++) {
        TRY(read_rule(&reader, &unit->rules[i], &unit->digests[i]));
    }
    return reader.in.failed ? damaged() : HENCE_OK;
}
