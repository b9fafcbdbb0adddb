#include "storage/formats/turtle/validator.h"

#include "storage/formats/io/position.h"
#include "storage/values/iri.h"

#include <stdarg.h>
#include <stdio.h>

enum {
    SHOWN_SIZE = 40
};

#define REFUSE(guard, at, ...) (describe((guard), (at), __VA_ARGS__), (hence_status)HENCE_SYNTAX)

static PRINTF_LIKE(3, 4) void describe(struct guard *guard, size_t at, const char *format, ...)
{
    guard->fault.at = at;
    guard->fault.is_encoding = false;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(guard->fault.message, FAULT_SIZE, format, arguments);
    va_end(arguments);
}

static int kind_of(const struct guard *guard)
{
    return guard->lexer.token.kind;
}

static bool at_word(const struct guard *guard, const char *word)
{
    return kind_of(guard) == TURTLE_WORD &&
           text_equal(turtle_spelling(&guard->lexer), text_of(word));
}

static bool at_keyword(const struct guard *guard, const char *word)
{
    return kind_of(guard) == TURTLE_WORD &&
           text_equal_folded(turtle_spelling(&guard->lexer), text_of(word));
}

static bool at_directive(const struct guard *guard)
{
    const struct text spelling = turtle_spelling(&guard->lexer);
    return text_equal(spelling, TEXT("@prefix")) || text_equal(spelling, TEXT("@base")) ||
           at_keyword(guard, "prefix") || at_keyword(guard, "base");
}

static bool at_iri(const struct guard *guard)
{
    return kind_of(guard) == TURTLE_IRI || (kind_of(guard) == TURTLE_NAME && !guard->lexer.lines);
}

static bool at_node(const struct guard *guard)
{
    return at_iri(guard) || kind_of(guard) == TURTLE_BLANK;
}

/* What to add where the token belongs to a richer syntax than the file's. */
static const char *other_syntax(const struct guard *guard)
{
    const int kind = kind_of(guard);
    if (guard->syntax != RDF_TRIG && (kind == '{' || at_keyword(guard, "graph"))) {
        return "; graph blocks need --format trig";
    }
    const bool is_turtle = kind == TURTLE_NAME || kind == TURTLE_NUMBER || kind == TURTLE_STRING ||
                           kind == ';' || kind == ',' || kind == '[' || kind == '(' ||
                           at_word(guard, "a") || at_directive(guard);
    return guard->lexer.lines && is_turtle ? "; if the file is Turtle, use --format ttl" : "";
}

static hence_status expected(struct guard *guard, const char *what)
{
    const struct turtle_lexer *lexer = &guard->lexer;
    const int kind = kind_of(guard);
    if (kind == TURTLE_BAD) {
        guard->fault = lexer->fault;
        return HENCE_SYNTAX;
    }
    if (kind == TURTLE_END || kind == TURTLE_LINE_END) {
        return REFUSE(guard, lexer->previous_end, "expected %s, but the %s ends here", what,
                      kind == TURTLE_END ? "text" : "line");
    }
    if (kind < ' ' || kind == 0x7F) {
        return REFUSE(guard, lexer->token.start, "expected %s, found the byte 0x%02X", what,
                      (unsigned)kind);
    }
    const struct text whole = turtle_spelling(lexer);
    struct text shown = {whole.data, 0};
    while (shown.size < MIN(whole.size, SHOWN_SIZE) && (uint8_t)whole.data[shown.size] >= ' ') {
        shown.size++;
    }
    shown.size = utf8_valid_prefix(shown);
    return REFUSE(guard, lexer->token.start, "expected %s, found '%.*s'%s", what, TEXT_SHOWN(shown),
                  other_syntax(guard));
}

/* Ends the token's respelling, and moves on. */
static hence_status passed(struct guard *guard)
{
    buffer_char(&guard->respelled, ' ');
    turtle_next(&guard->lexer);
    return HENCE_OK;
}

static hence_status pass(struct guard *guard)
{
    buffer_text(&guard->respelled, turtle_spelling(&guard->lexer));
    return passed(guard);
}

/* Appends the absolute IRI, without its brackets. */
static hence_status resolve_iri(struct guard *guard)
{
    const struct text spelling = turtle_spelling(&guard->lexer);
    guard->scratch.size = 0;
    (void)turtle_unescape((struct text){spelling.data + 1, spelling.size - 2}, &guard->scratch);
    TRY(buffer_status(&guard->scratch));
    const struct text iri = buffer_view(&guard->scratch);
    if (!iri_is_absolute(iri) && (guard->lexer.lines || guard->scope->base.size == 0)) {
        return REFUSE(guard, guard->lexer.token.start, "%s",
                      guard->lexer.lines
                          ? "this IRI is relative, which needs Turtle; use --format ttl"
                          : "this IRI is relative, and there is no base; add BASE <...>");
    }
    iri_resolve(guard->scope->base, iri, &guard->respelled);
    return HENCE_OK;
}

static hence_status pass_name(struct guard *guard)
{
    const struct turtle_token *token = &guard->lexer.token;
    const struct text spelling = turtle_spelling(&guard->lexer);
    const struct text name = {spelling.data, token->mark - token->start};
    size_t number = scope_find(guard->scope, name);
    if (number == KEYMAP_ABSENT) {
        struct text iri;
        const hence_status status = guard->find_prefix(guard->context, name, token->start, &iri);
        if (status == STATUS_ABSENT) {
            const struct text shown = {
                name.data, utf8_valid_prefix((struct text){name.data, MIN(name.size, SHOWN_SIZE)})};
            return REFUSE(guard, token->start,
                          "the prefix '%.*s:' is not declared; add @prefix %.*s: <...> .",
                          TEXT_SHOWN(shown), TEXT_SHOWN(shown));
        }
        TRY(status);
        TRY(scope_add(guard->scope, name, iri, &number));
    }
    buffer_char(&guard->respelled, GUARD_PREFIX_MARK);
    for (; number; number /= 10) {
        buffer_char(&guard->respelled, (char)('0' + number % 10)); /* The lowest digit first. */
    }
    buffer_text(&guard->respelled, text_after(spelling, name.size));
    return passed(guard);
}

static hence_status pass_node(struct guard *guard)
{
    struct buffer *out = &guard->respelled;
    if (kind_of(guard) == TURTLE_NAME) {
        return pass_name(guard);
    }
    if (kind_of(guard) == TURTLE_BLANK) {
        buffer_add(out, (const char[]){'_', ':', GUARD_LABEL_MARK}, 3);
        buffer_text(out, text_after(turtle_spelling(&guard->lexer), 2));
    } else {
        buffer_char(out, '<');
        TRY(resolve_iri(guard));
        buffer_char(out, '>');
    }
    return passed(guard);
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

static hence_status pass_literal(struct guard *guard)
{
    struct turtle_lexer *lexer = &guard->lexer;
    const struct text spelling = turtle_spelling(lexer);
    const size_t quotes = lexer->token.mark;
    if (lexer->lines && (quotes > 1 || spelling.data[0] != '"')) {
        return expected(guard, "a string in plain double quotes");
    }
    respell_string((struct text){spelling.data + quotes, spelling.size - 2 * quotes},
                   &guard->respelled);
    turtle_next(lexer);
    if (kind_of(guard) == TURTLE_AT &&
        (lexer->token.start == lexer->previous_end || !at_directive(guard))) {
        return pass(guard);
    }
    if (kind_of(guard) == TURTLE_CARETS) {
        buffer_string(&guard->respelled, "^^");
        turtle_next(lexer);
        return at_iri(guard) ? pass_node(guard) : expected(guard, "a datatype's IRI");
    }
    buffer_char(&guard->respelled, ' ');
    return HENCE_OK;
}

static hence_status pass_object(struct guard *guard);

static hence_status pass_properties(struct guard *guard)
{
    do {
        TRY(at_word(guard, "a") ? pass(guard)
            : at_iri(guard)     ? pass_node(guard)
                                : expected(guard, "a predicate"));
        TRY(pass_object(guard));
        while (kind_of(guard) == ',') {
            TRY(pass(guard));
            TRY(pass_object(guard));
        }
        if (kind_of(guard) != ';') {
            break;
        }
        while (kind_of(guard) == ';') {
            turtle_next(&guard->lexer);
        }
        buffer_string(&guard->respelled, at_iri(guard) || at_word(guard, "a") ? "; " : "");
    } while (at_iri(guard) || at_word(guard, "a"));
    return HENCE_OK;
}

/* A collection or a node in square brackets. The recursion is bounded here. */
static hence_status pass_brackets(struct guard *guard, bool *empty)
{
    const int close = kind_of(guard) == '[' ? ']' : ')';
    if (++guard->depth > MAX_RDF_NESTING) {
        describe(guard, guard->lexer.token.start, "nested more than the limit of %d levels",
                 MAX_RDF_NESTING);
        return HENCE_LIMIT;
    }
    TRY(pass(guard));
    *empty = kind_of(guard) == close;
    TRY(close == ']' && !*empty ? pass_properties(guard) : HENCE_OK);
    while (close == ')' && kind_of(guard) != close && kind_of(guard) != '.') {
        TRY(pass_object(guard));
    }
    guard->depth--;
    return kind_of(guard) == close ? pass(guard)
                                   : expected(guard, close == ']' ? "',', ';' or ']'" : "')'");
}

static hence_status pass_object(struct guard *guard)
{
    const int kind = kind_of(guard);
    bool empty = false;
    if (at_node(guard)) {
        return pass_node(guard);
    }
    if (kind == TURTLE_STRING) {
        return pass_literal(guard);
    }
    if (!guard->lexer.lines && (kind == '[' || kind == '(')) {
        return pass_brackets(guard, &empty);
    }
    const bool bare = kind == TURTLE_NUMBER || at_word(guard, "true") || at_word(guard, "false");
    return bare && !guard->lexer.lines ? pass(guard) : expected(guard, "an object");
}

static hence_status take_dot(struct guard *guard, const char *alternatives)
{
    const struct turtle_lexer *lexer = &guard->lexer;
    const int kind = kind_of(guard);
    guard->end = kind == '.' ? lexer->token.end : lexer->previous_end;
    if (kind == '.') {
        return HENCE_OK;
    }
    const struct text gap = {lexer->text.data + guard->end, lexer->token.start - guard->end};
    const bool ends = kind == TURTLE_END || kind == TURTLE_LINE_END;
    if (!ends && (kind == TURTLE_BAD || position_after((struct position){0}, gap).line == 0)) {
        return expected(guard, alternatives);
    }
    guard->only_lacks_dot =
        ends || is_line_end(gap.data[gap.size - 1]) || guard->kind != ITEM_TRIPLES;
    return REFUSE(guard, guard->end, "the '.' that ends a statement%s is missing here",
                  guard->only_lacks_dot ? "" : ", or a ';' or ',',");
}

static hence_status check_line(struct guard *guard)
{
    guard->kind = ITEM_TRIPLES;
    TRY(at_node(guard) ? pass_node(guard) : expected(guard, "a subject"));
    TRY(at_iri(guard) ? pass_node(guard) : expected(guard, "a predicate"));
    TRY(pass_object(guard));
    if (at_node(guard) && guard->syntax != RDF_NQUADS) {
        return REFUSE(guard, guard->lexer.token.start,
                      "expected the final '.', found a fourth term; graph names need --format nq");
    }
    TRY(at_node(guard) ? pass_node(guard) : HENCE_OK);
    TRY(take_dot(guard, "the final '.'"));
    TRY(pass(guard));
    guard->end = guard->lexer.token.end;
    return kind_of(guard) == TURTLE_LINE_END || kind_of(guard) == TURTLE_END
               ? HENCE_OK
               : expected(guard, "the end of the line");
}

static hence_status check_directive(struct guard *guard)
{
    struct turtle_lexer *lexer = &guard->lexer;
    const bool dotted = kind_of(guard) == TURTLE_AT;
    guard->kind = (turtle_spelling(lexer).data[dotted] | 0x20) == 'b' ? ITEM_BASE : ITEM_PREFIX;
    if (guard->block == BLOCK_INSIDE) {
        return REFUSE(guard, guard->start, "a directive may not stand inside a graph block");
    }
    turtle_next(lexer);
    if (guard->kind == ITEM_PREFIX) {
        if (kind_of(guard) != TURTLE_NAME || lexer->token.mark + 1 != lexer->token.end) {
            return expected(guard, "a prefix that ends with a colon");
        }
        guard->prefix = turtle_spelling(lexer);
        guard->prefix.size--;
        turtle_next(lexer);
    }
    TRY(kind_of(guard) == TURTLE_IRI ? resolve_iri(guard)
                                     : expected(guard, "an IRI in angle brackets"));
    guard->end = lexer->token.end;
    if (dotted) {
        turtle_next(lexer);
        return take_dot(guard, "the final '.'");
    }
    return HENCE_OK;
}

static hence_status check_open(struct guard *guard)
{
    guard->kind = ITEM_OPEN;
    guard->end = guard->lexer.token.end;
    buffer_string(&guard->respelled, guard->respelled.size ? "a () ." : "");
    return guard->block == BLOCK_INSIDE
               ? REFUSE(guard, guard->start, "the graph block before this one lacks its '}'")
               : HENCE_OK;
}

static hence_status check_triples(struct guard *guard)
{
    const bool trig = guard->syntax == RDF_TRIG;
    const bool names_graph = trig && at_keyword(guard, "graph");
    if (names_graph) {
        turtle_next(&guard->lexer);
    }
    guard->kind = ITEM_TRIPLES;
    const int first = kind_of(guard);
    bool empty = true;
    TRY(first == '[' || first == '(' ? pass_brackets(guard, &empty)
        : at_node(guard)             ? pass_node(guard)
                         : expected(guard, names_graph ? "a graph's name" : "a subject"));
    if (trig && kind_of(guard) == '{' && first != '(' && empty) {
        return check_open(guard);
    }
    if (names_graph) {
        return expected(guard, "a graph's name and then '{'");
    }
    const bool complete = first == '[' && !empty && !at_iri(guard) && !at_word(guard, "a");
    TRY(complete ? HENCE_OK : pass_properties(guard));
    buffer_char(&guard->respelled, '.');
    if (trig && kind_of(guard) == '}' && guard->block != BLOCK_OUTSIDE) {
        guard->end = guard->lexer.token.start;
        return HENCE_OK;
    }
    return take_dot(guard, "',', ';' or the final '.'");
}

static hence_status check_item(struct guard *guard)
{
    const int kind = kind_of(guard);
    if (kind == TURTLE_END || kind == TURTLE_LINE_END) {
        return HENCE_OK;
    }
    if (guard->lexer.lines) {
        return check_line(guard);
    }
    if (at_directive(guard)) {
        return check_directive(guard);
    }
    if (guard->syntax == RDF_TRIG && kind == '}' && guard->block != BLOCK_OUTSIDE) {
        guard->kind = ITEM_CLOSE;
        return HENCE_OK;
    }
    return guard->syntax == RDF_TRIG && kind == '{' ? check_open(guard) : check_triples(guard);
}

hence_status guard_item(struct guard *guard, size_t offset)
{
    guard->lexer.lines = syntax_is_lines(guard->syntax);
    guard->lexer.touched_end = false;
    turtle_resume(&guard->lexer, offset);
    guard->kind = ITEM_NONE;
    guard->start = guard->lexer.token.start;
    guard->end = guard->lexer.token.end;
    guard->depth = 0;
    guard->respelled.size = 0;
    guard->only_lacks_dot = false;
    guard->fault.message[0] = 0;
    TRY(check_item(guard));
    return buffer_status(&guard->respelled);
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

void guard_recover(struct guard *guard)
{
    struct turtle_lexer *lexer = &guard->lexer;
    if (guard->only_lacks_dot) {
        return;
    }
    if (lexer->lines || guard->kind == ITEM_PREFIX || guard->kind == ITEM_BASE ||
        lexer->text.data[guard->start] == '#') {
        guard->end = turtle_line_end(lexer, guard->start);
        return;
    }
    /* A block whose name is bad goes whole, or its triples would land in another graph. */
    size_t blocks = 0;
    for (turtle_resume(lexer, guard->start); kind_of(guard) != TURTLE_END; turtle_next(lexer)) {
        const int kind = kind_of(guard);
        if (kind == '}' && blocks == 0 && guard->block == BLOCK_INSIDE) {
            break;
        }
        blocks += kind == '{';
        if (kind == '}' ? blocks == 0 || --blocks == 0 : !blocks && token_ends_statement(lexer)) {
            guard->end = lexer->token.end;
            return;
        }
    }
    guard->end = lexer->previous_end;
}

void guard_free(struct guard *guard)
{
    buffer_free(&guard->scratch);
    buffer_free(&guard->respelled);
}
