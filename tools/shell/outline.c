#include "tools/shell/outline.h"

#include "tools/common/strings.h"

#include <ctype.h>
#include <string.h>

enum {
    LONGEST_KEYWORD = 16
};

static const char *const query_words[] = {"select", "ask", "construct", "describe", NULL};
static const char *const update_words[] = {"insert", "delete", "with", "load", "clear", "drop",
                                           "create", "add",    "move", "copy", NULL};

size_t iri_length(const char *text)
{
    const size_t inside = text[0] == '<' ? strcspn(text + 1, "<>\"{}| \t\r\n") : 0;
    return text[0] == '<' && text[1 + inside] == '>' ? inside + 2 : 0;
}

static size_t word_length(const char *text)
{
    size_t length = 0;
    while (isalnum((unsigned char)text[length]) || (unsigned char)text[length] > 127 ||
           (text[length] && strchr("_-:?$@%", text[length])) || text[length] == '\\') {
        length += text[length] == '\\' && text[length + 1] ? 2 : 1;
    }
    return length;
}

static bool is_among(const char *const *list, const char *word, size_t length)
{
    char copy[LONGEST_KEYWORD] = "";
    if (length < sizeof copy) {
        memcpy(copy, word, length);
    }
    return position_in(list, copy) >= 0;
}

#define IS_WORD(word, length, ...) is_among((const char *const[]){__VA_ARGS__, NULL}, word, length)

/* A short string that is not closed ends with its line, and is the parser's to report. */
static size_t string_length(struct outline *outline, const char *text)
{
    const char quote = (char)(outline->long_quote ? outline->long_quote : *text);
    const char triple[] = {quote, quote, quote, '\0'};
    size_t at = 0;
    if (!outline->long_quote) {
        outline->long_quote = (char)(strncmp(text, triple, 3) == 0 ? quote : '\0');
        at = outline->long_quote ? 3 : 1;
    }
    for (; text[at]; at += text[at] == '\\' && text[at + 1] ? 2 : 1) {
        if (!outline->long_quote && (text[at] == quote || text[at] == '\n')) {
            return at + 1;
        }
        if (outline->long_quote && strncmp(text + at, triple, 3) == 0) {
            outline->long_quote = '\0';
            return at + 3;
        }
    }
    return at;
}

static enum text_kind kind_of_start(const char *token, size_t length)
{
    const char *next = token + length + strspn(token + length, " \t");
    if (token[length] == '[') {
        return TEXT_DATALOG;
    }
    if (is_among(query_words, token, length)) {
        return TEXT_QUERY;
    }
    if (is_among(update_words, token, length)) {
        return TEXT_UPDATE;
    }
    if (*token == '[') {
        return next[strcspn(next, ", \t\n")] == ',' ? TEXT_DATALOG : TEXT_TURTLE;
    }
    if (*next == '(' && *token != '(') {
        return isupper((unsigned char)*token) && !memchr(token, ':', length) ? TEXT_AXIOMS
                                                                             : TEXT_DATALOG;
    }
    return TEXT_TURTLE;
}

/* CONSTRUCT, INSERT and DELETE have a template and then a pattern, except in their short forms. */
static void count_groups(struct outline *outline, const char *token, size_t length)
{
    if (IS_WORD(token, length, "construct", "insert", "delete", "with")) {
        outline->groups_owed = 2;
    } else if (IS_WORD(token, length, "select", "ask", "where", "data")) {
        outline->groups_owed = 1;
    } else if (*token == '}' && outline->groups_owed) {
        outline->groups_owed--;
    }
}

static void note_token(struct outline *outline, const char *token, size_t length)
{
    if (outline->kind == TEXT_PROLOGUE) {
        const bool declares = IS_WORD(token, length, "prefix", "base", "@prefix", "@base") &&
                              token[length + strspn(token + length, " \t")] != '(';
        if (declares || outline->in_declaration || *token == '.') {
            outline->in_declaration = declares || (outline->in_declaration && *token != '<');
            return;
        }
        outline->is_objectlogic = strncmp(token, "?-", 2) == 0;
        outline->kind = outline->is_objectlogic ? TEXT_QUERY : kind_of_start(token, length);
    }
    outline->last = token[length - 1];
    outline->depth += strchr("([{", *token) != NULL;
    outline->depth -= outline->depth && strchr(")]}", *token);
    if (outline->depth > 0) {
        return;
    }
    if (outline->kind == TEXT_QUERY || outline->kind == TEXT_UPDATE) {
        count_groups(outline, token, length);
    } else if ((length == 2 && strncmp(token, ":-", 2) == 0) ||
               (outline->kind == TEXT_AXIOMS && strchr(".,", *token))) {
        outline->kind = TEXT_DATALOG;
    }
}

/* In ObjectLogic "#" joins a prefix and a name. */
static size_t comment_length(struct outline *outline, const char *text)
{
    if (outline->in_block_comment || (outline->is_objectlogic && strncmp(text, "/*", 2) == 0)) {
        const char *end = strstr(outline->in_block_comment ? text : text + 2, "*/");
        outline->in_block_comment = !end;
        return end ? (size_t)(end + 2 - text) : strlen(text);
    }
    const bool starts = outline->is_objectlogic ? strncmp(text, "//", 2) == 0 : *text == '#';
    return starts ? strcspn(text, "\n") : 0;
}

void outline_extend(struct outline *outline, const char *text)
{
    while (text[outline->read]) {
        const char *at = text + outline->read;
        size_t length =
            outline->long_quote ? string_length(outline, at) : comment_length(outline, at);
        if (length == 0 && !isspace((unsigned char)*at)) {
            length = *at == '"' || *at == '\'' ? string_length(outline, at)
                                               : (*at == '<' ? iri_length(at) : word_length(at));
            length += length == 0;
            note_token(outline, at, length);
        }
        outline->read += length ? length : 1;
    }
}

bool outline_is_complete(const struct outline *outline)
{
    if (outline->depth || outline->long_quote || outline->in_block_comment) {
        return false;
    }
    if (outline->is_objectlogic) {
        return outline->last == '.';
    }
    switch (outline->kind) {
    case TEXT_PROLOGUE:
        return false;
    case TEXT_QUERY:
    case TEXT_UPDATE:
        return outline->groups_owed == 0 && outline->last != ';';
    case TEXT_AXIOMS:
        return outline->last == ')';
    default:
        return outline->last == '.' || outline->last == '}';
    }
}

bool line_continues_request(const char *line)
{
    line += strspn(line, " \t");
    return *line == ';' || *line == '{' ||
           IS_WORD(line, word_length(line), "order", "group", "having", "limit", "offset", "values",
                   "where", "from");
}
