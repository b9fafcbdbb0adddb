#include "storage/formats/turtle/validator.h"

#include "storage/formats/io/position.h"
#include "storage/values/iri.h"

#include <stdarg.h>
#include <stdio.h>

enum {
    SHOWN_SIZE = 40
};

#define REFUSE(validator, at, ...) \
    (describe((validator), (at), __VA_ARGS__), (hence_status)HENCE_SYNTAX)

static PRINTF_LIKE(3, 4) void describe(struct validator *validator, size_t at, const char *format,
                                       ...)
{
    validator->fault.at = at;
    validator->fault.is_encoding = false;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(validator->fault.message, FAULT_SIZE, format, arguments);
    va_end(arguments);
}

static int kind_of(const struct validator *validator)
{
    return validator->lexer.token.kind;
}

static bool at_word(const struct validator *validator, const char *word)
{
    return kind_of(validator) == TURTLE_WORD &&
           text_equal(turtle_spelling(&validator->lexer), text_of(word));
}

static bool at_keyword(const struct validator *validator, const char *word)
{
    return kind_of(validator) == TURTLE_WORD &&
           text_equal_folded(turtle_spelling(&validator->lexer), text_of(word));
}

static bool at_directive(const struct validator *validator)
{
    const struct text spelling = turtle_spelling(&validator->lexer);
    return text_equal(spelling, TEXT("@prefix")) || text_equal(spelling, TEXT("@base")) ||
           at_keyword(validator, "prefix") || at_keyword(validator, "base");
}

static bool at_iri(const struct validator *validator)
{
    return kind_of(validator) == TURTLE_IRI ||
           (kind_of(validator) == TURTLE_NAME && !validator->lexer.lines);
}

static bool at_node(const struct validator *validator)
{
    return at_iri(validator) || kind_of(validator) == TURTLE_BLANK;
}

/* What to add where the token belongs to a richer syntax than the file's. */
static const char *other_syntax(const struct validator *validator)
{
    const int kind = kind_of(validator);
    if (validator->syntax != RDF_TRIG && (kind == '{' || at_keyword(validator, "graph"))) {
        return "; graph blocks need --format trig";
    }
    const bool is_turtle = kind == TURTLE_NAME || kind == TURTLE_NUMBER || kind == TURTLE_STRING ||
                           kind == ';' || kind == ',' || kind == '[' || kind == '(' ||
                           at_word(validator, "a") || at_directive(validator);
    return validator->lexer.lines && is_turtle ? "; if the file is Turtle, use --format ttl" : "";
}

static hence_status expected(struct validator *validator, const char *what)
{
    const struct turtle_lexer *lexer = &validator->lexer;
    const int kind = kind_of(validator);
    if (kind == TURTLE_BAD) {
        validator->fault = lexer->fault;
        return HENCE_SYNTAX;
    }
    if (kind == TURTLE_END || kind == TURTLE_LINE_END) {
        return REFUSE(validator, lexer->previous_end, "expected %s, but the %s ends here", what,
                      kind == TURTLE_END ? "text" : "line");
    }
    if (kind < ' ' || kind == 0x7F) {
        return REFUSE(validator, lexer->token.start, "expected %s, found the byte 0x%02X", what,
                      (unsigned)kind);
    }
    const struct text whole = turtle_spelling(lexer);
    struct text shown = {whole.data, 0};
    while (shown.size < MIN(whole.size, SHOWN_SIZE) && (uint8_t)whole.data[shown.size] >= ' ') {
        shown.size++;
    }
    shown.size = utf8_valid_prefix(shown);
    return REFUSE(validator, lexer->token.start, "expected %s, found '%.*s'%s", what,
                  TEXT_SHOWN(shown), other_syntax(validator));
}

/* Ends the token's respelling, and moves on. */
static hence_status passed(struct validator *validator)
{
    buffer_char(&validator->respelled, ' ');
    turtle_next(&validator->lexer);
    return HENCE_OK;
}

static hence_status pass(struct validator *validator)
{
    buffer_text(&validator->respelled, turtle_spelling(&validator->lexer));
    return passed(validator);
}

/* Appends the absolute IRI, without its brackets. */
static hence_status resolve_iri(struct validator *validator)
{
    const struct text spelling = turtle_spelling(&validator->lexer);
    validator->scratch.size = 0;
    (void)turtle_unescape((struct text){spelling.data + 1, spelling.size - 2}, &validator->scratch);
    TRY(buffer_status(&validator->scratch));
    const struct text iri = buffer_view(&validator->scratch);
    if (!iri_is_absolute(iri) && (validator->lexer.lines || validator->scope->base.size == 0)) {
        return REFUSE(validator, validator->lexer.token.start, "%s",
                      validator->lexer.lines
                          ? "this IRI is relative, which needs Turtle; use --format ttl"
                          : "this IRI is relative, and there is no base; add BASE <...>");
    }
    iri_resolve(validator->scope->base, iri, &validator->respelled);
    return HENCE_OK;
}

static hence_status pass_name(struct validator *validator)
{
    const struct turtle_token *token = &validator->lexer.token;
    const struct text spelling = turtle_spelling(&validator->lexer);
    const struct text name = {spelling.data, token->mark - token->start};
    size_t number = scope_find(validator->scope, name);
    if (number == KEYMAP_ABSENT) {
        struct text iri;
        const hence_status status =
            validator->find_prefix(validator->context, name, token->start, &iri);
        if (status == STATUS_ABSENT) {
            const struct text shown = {
                name.data, utf8_valid_prefix((struct text){name.data, MIN(name.size, SHOWN_SIZE)})};
            return REFUSE(validator, token->start,
                          "the prefix '%.*s:' is not declared; add @prefix %.*s: <...> .",
                          TEXT_SHOWN(shown), TEXT_SHOWN(shown));
        }
        TRY(status);
        TRY(scope_add(validator->scope, name, iri, &number));
    }
    buffer_char(&validator->respelled, VALIDATOR_PREFIX_MARK);
    for (; number; number /= 10) {
        buffer_char(&validator->respelled, (char)('0' + number % 10)); /* The lowest digit first. */
    }
    buffer_text(&validator->respelled, text_after(spelling, name.size));
    return passed(validator);
}

static hence_status pass_node(struct validator *validator)
{
    struct buffer *out = &validator->respelled;
    if (kind_of(validator) == TURTLE_NAME) {
        return pass_name(validator);
    }
    if (kind_of(validator) == TURTLE_BLANK) {
        buffer_add(out, (const char[]){'_', ':', VALIDATOR_LABEL_MARK}, 3);
        buffer_text(out, text_after(turtle_spelling(&validator->lexer), 2));
    } else {
        buffer_char(out, '<');
        TRY(resolve_iri(validator));
        buffer_char(out, '>');
    }
    return passed(validator);
}

static void respell_string(struct text inside, struct buffer *out)
{
    buffer_char(out, '"');
    size_t start = 0;
    for (size_t i = 0; i < inside.size; i++) {
        const char byte = inside.data[i];
        if (byte == '"' || byte == 0 || is_line_end(byte)) {
            buffer_add(out, inside.data + start, i - start);
            buffer_string(out, byte == '"'    ? "\\\""
                               : byte == 0    ? "\\u0000"
                               : byte == '\n' ? "\\n"
                                              : "\\r");
            start = i + 1;
        }
        i += byte == '\\';
    }
    buffer_text(out, text_after(inside, start));
    buffer_char(out, '"');
}

static hence_status pass_literal(struct validator *validator)
{
    struct turtle_lexer *lexer = &validator->lexer;
    const struct text spelling = turtle_spelling(lexer);
    const size_t quotes = lexer->token.mark;
    if (lexer->lines && (quotes > 1 || spelling.data[0] != '"')) {
        return expected(validator, "a string in plain double quotes");
    }
    respell_string((struct text){spelling.data + quotes, spelling.size - 2 * quotes},
                   &validator->respelled);
    turtle_next(lexer);
    if (kind_of(validator) == TURTLE_AT &&
        (lexer->token.start == lexer->previous_end || !at_directive(validator))) {
        return pass(validator);
    }
    if (kind_of(validator) == TURTLE_CARETS) {
        buffer_string(&validator->respelled, "^^");
        turtle_next(lexer);
        return at_iri(validator) ? pass_node(validator) : expected(validator, "a datatype's IRI");
    }
    buffer_char(&validator->respelled, ' ');
    return HENCE_OK;
}

static hence_status pass_object(struct validator *validator);

static hence_status pass_properties(struct validator *validator)
{
    do {
        TRY(at_word(validator, "a") ? pass(validator)
            : at_iri(validator)     ? pass_node(validator)
                                    : expected(validator, "a predicate"));
        TRY(pass_object(validator));
        while (kind_of(validator) == ',') {
            TRY(pass(validator));
            TRY(pass_object(validator));
        }
        if (kind_of(validator) != ';') {
            break;
        }
        while (kind_of(validator) == ';') {
            turtle_next(&validator->lexer);
        }
        buffer_string(&validator->respelled,
                      at_iri(validator) || at_word(validator, "a") ? "; " : "");
    } while (at_iri(validator) || at_word(validator, "a"));
    return HENCE_OK;
}

/* A collection or a node in square brackets. The recursion is bounded here. */
static hence_status pass_brackets(struct validator *validator, bool *empty)
{
    const int close = kind_of(validator) == '[' ? ']' : ')';
    if (++validator->depth > MAX_RDF_NESTING) {
        describe(validator, validator->lexer.token.start, "nested more than the limit of %d levels",
                 MAX_RDF_NESTING);
        return HENCE_LIMIT;
    }
    TRY(pass(validator));
    *empty = kind_of(validator) == close;
    if (close == ']' && !*empty) {
        TRY(pass_properties(validator));
    }
    while (close == ')' && kind_of(validator) != close && kind_of(validator) != '.') {
        TRY(pass_object(validator));
    }
    validator->depth--;
    return kind_of(validator) == close
               ? pass(validator)
               : expected(validator, close == ']' ? "',', ';' or ']'" : "')'");
}

static hence_status pass_object(struct validator *validator)
{
    const int kind = kind_of(validator);
    bool empty = false;
    if (at_node(validator)) {
        return pass_node(validator);
    }
    if (kind == TURTLE_STRING) {
        return pass_literal(validator);
    }
    if (!validator->lexer.lines && (kind == '[' || kind == '(')) {
        return pass_brackets(validator, &empty);
    }
    const bool bare =
        kind == TURTLE_NUMBER || at_word(validator, "true") || at_word(validator, "false");
    return bare && !validator->lexer.lines ? pass(validator) : expected(validator, "an object");
}

static hence_status take_dot(struct validator *validator, const char *alternatives)
{
    const struct turtle_lexer *lexer = &validator->lexer;
    const int kind = kind_of(validator);
    validator->end = kind == '.' ? lexer->token.end : lexer->previous_end;
    if (kind == '.') {
        return HENCE_OK;
    }
    const struct text gap = {lexer->text.data + validator->end,
                             lexer->token.start - validator->end};
    const bool ends = kind == TURTLE_END || kind == TURTLE_LINE_END;
    if (!ends && (kind == TURTLE_BAD || position_after((struct position){0}, gap).line == 0)) {
        return expected(validator, alternatives);
    }
    validator->only_lacks_dot =
        ends || is_line_end(gap.data[gap.size - 1]) || validator->kind != ITEM_TRIPLES;
    return REFUSE(validator, validator->end, "the '.' that ends a statement%s is missing here",
                  validator->only_lacks_dot ? "" : ", or a ';' or ',',");
}

static hence_status check_line(struct validator *validator)
{
    validator->kind = ITEM_TRIPLES;
    TRY(at_node(validator) ? pass_node(validator) : expected(validator, "a subject"));
    TRY(at_iri(validator) ? pass_node(validator) : expected(validator, "a predicate"));
    TRY(pass_object(validator));
    if (at_node(validator) && validator->syntax != RDF_NQUADS) {
        return REFUSE(validator, validator->lexer.token.start,
                      "expected the final '.', found a fourth term; graph names need --format nq");
    }
    if (at_node(validator)) {
        TRY(pass_node(validator));
    }
    TRY(take_dot(validator, "the final '.'"));
    TRY(pass(validator));
    validator->end = validator->lexer.token.end;
    return kind_of(validator) == TURTLE_LINE_END || kind_of(validator) == TURTLE_END
               ? HENCE_OK
               : expected(validator, "the end of the line");
}

static hence_status check_directive(struct validator *validator)
{
    struct turtle_lexer *lexer = &validator->lexer;
    const bool dotted = kind_of(validator) == TURTLE_AT;
    validator->kind = (turtle_spelling(lexer).data[dotted] | 0x20) == 'b' ? ITEM_BASE : ITEM_PREFIX;
    if (validator->block == BLOCK_INSIDE) {
        return REFUSE(validator, validator->start,
                      "a directive may not stand inside a graph block");
    }
    turtle_next(lexer);
    if (validator->kind == ITEM_PREFIX) {
        if (kind_of(validator) != TURTLE_NAME || lexer->token.mark + 1 != lexer->token.end) {
            return expected(validator, "a prefix that ends with a colon");
        }
        validator->prefix = turtle_spelling(lexer);
        validator->prefix.size--;
        turtle_next(lexer);
    }
    TRY(kind_of(validator) == TURTLE_IRI ? resolve_iri(validator)
                                         : expected(validator, "an IRI in angle brackets"));
    validator->end = lexer->token.end;
    if (dotted) {
        turtle_next(lexer);
        return take_dot(validator, "the final '.'");
    }
    return HENCE_OK;
}

static hence_status check_open(struct validator *validator)
{
    validator->kind = ITEM_OPEN;
    validator->end = validator->lexer.token.end;
    buffer_string(&validator->respelled, validator->respelled.size ? "a () ." : "");
    return validator->block == BLOCK_INSIDE
               ? REFUSE(validator, validator->start,
                        "the graph block before this one lacks its '}'")
               : HENCE_OK;
}

static hence_status check_triples(struct validator *validator)
{
    const bool trig = validator->syntax == RDF_TRIG;
    const bool names_graph = trig && at_keyword(validator, "graph");
    if (names_graph) {
        turtle_next(&validator->lexer);
    }
    validator->kind = ITEM_TRIPLES;
    const int first = kind_of(validator);
    bool empty = true;
    TRY(first == '[' || first == '(' ? pass_brackets(validator, &empty)
        : at_node(validator)         ? pass_node(validator)
                             : expected(validator, names_graph ? "a graph's name" : "a subject"));
    if (trig && kind_of(validator) == '{' && first != '(' && empty) {
        return check_open(validator);
    }
    if (names_graph) {
        return expected(validator, "a graph's name and then '{'");
    }
    const bool complete = first == '[' && !empty && !at_iri(validator) && !at_word(validator, "a");
    if (!complete) {
        TRY(pass_properties(validator));
    }
    buffer_char(&validator->respelled, '.');
    if (trig && kind_of(validator) == '}' && validator->block != BLOCK_OUTSIDE) {
        validator->end = validator->lexer.token.start;
        return HENCE_OK;
    }
    return take_dot(validator, "',', ';' or the final '.'");
}

static hence_status check_item(struct validator *validator)
{
    const int kind = kind_of(validator);
    if (kind == TURTLE_END || kind == TURTLE_LINE_END) {
        return HENCE_OK;
    }
    if (validator->lexer.lines) {
        return check_line(validator);
    }
    if (at_directive(validator)) {
        return check_directive(validator);
    }
    if (validator->syntax == RDF_TRIG && kind == '}' && validator->block != BLOCK_OUTSIDE) {
        validator->kind = ITEM_CLOSE;
        return HENCE_OK;
    }
    return validator->syntax == RDF_TRIG && kind == '{' ? check_open(validator)
                                                        : check_triples(validator);
}

hence_status validator_check_item(struct validator *validator, size_t offset)
{
    validator->lexer.lines = syntax_is_lines(validator->syntax);
    validator->lexer.touched_end = false;
    turtle_resume(&validator->lexer, offset);
    validator->kind = ITEM_NONE;
    validator->start = validator->lexer.token.start;
    validator->end = validator->lexer.token.end;
    validator->depth = 0;
    validator->respelled.size = 0;
    validator->only_lacks_dot = false;
    validator->fault.message[0] = 0;
    TRY(check_item(validator));
    return buffer_status(&validator->respelled);
}

static bool token_ends_statement(const struct turtle_lexer *lexer)
{
    struct text spelling = turtle_spelling(lexer);
    const bool apart =
        lexer->token.end == lexer->text.size || (uint8_t)spelling.data[spelling.size] <= '#';
    while (spelling.size && (uint8_t)spelling.data[spelling.size - 1] <= ' ') {
        spelling.size--;
    }
    /* A string or an IRI that is never closed takes the rest of its line, dot and all. */
    const bool takes_dot = lexer->token.kind == TURTLE_BAD && spelling.size &&
                           spelling.data[0] != '#' && spelling.data[spelling.size - 1] == '.';
    return (lexer->token.kind == '.' || takes_dot) && apart;
}

void validator_recover(struct validator *validator)
{
    struct turtle_lexer *lexer = &validator->lexer;
    if (validator->only_lacks_dot) {
        return;
    }
    if (lexer->lines || validator->kind == ITEM_PREFIX || validator->kind == ITEM_BASE ||
        lexer->text.data[validator->start] == '#') {
        validator->end = turtle_line_end(lexer, validator->start);
        return;
    }
    /* A block whose name is bad goes whole, or its triples would land in another graph. */
    size_t blocks = 0;
    for (turtle_resume(lexer, validator->start); kind_of(validator) != TURTLE_END;
         turtle_next(lexer)) {
        const int kind = kind_of(validator);
        if (kind == '}' && blocks == 0 && validator->block == BLOCK_INSIDE) {
            break;
        }
        blocks += kind == '{';
        if (kind == '}' ? blocks == 0 || --blocks == 0 : !blocks && token_ends_statement(lexer)) {
            validator->end = lexer->token.end;
            return;
        }
    }
    validator->end = lexer->previous_end;
}

void validator_free(struct validator *validator)
{
    buffer_free(&validator->scratch);
    buffer_free(&validator->respelled);
}
