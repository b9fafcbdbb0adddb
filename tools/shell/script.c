#include "tools/shell/script.h"

#include "tools/common/terminal.h"
#include "tools/shell/editor.h"
#include "tools/shell/signals.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

enum {
    CHUNK_SIZE = 1 << 16,
    /* How long a finished request waits for a pipe to say whether the next line goes on with it. A
     * program that sends one command at a time must get its answer. */
    PATIENCE_MILLISECONDS = 200
};

static bool has_whole_line(const struct script *script, size_t from)
{
    return from < script->text.size &&
           memchr(script->text.data + from, '\n', script->text.size - from);
}

/* Reads until there is a whole line, the input ends, or `wait` milliseconds pass without a byte. */
static enum reading fill(struct script *script, int wait)
{
    for (size_t from = script->at; script->descriptor >= 0 && !has_whole_line(script, from);) {
        if (script->at) {
            script->text.size -= script->at;
            memmove(script->text.data, script->text.data + script->at, script->text.size + 1);
            script->at = 0;
        }
        from = script->text.size;
        char chunk[CHUNK_SIZE];
        const enum waking waking = signals_wait(script->descriptor, wait);
        if (waking == WOKEN_BY_TIME || waking == WOKEN_BY_INTERRUPT) {
            return waking == WOKEN_BY_TIME ? READ_DONE : READ_INTERRUPTED;
        }
        const ssize_t size =
            waking == WOKEN_BY_INPUT ? read(script->descriptor, chunk, sizeof chunk) : -1;
        if (size < 0 && errno == EINTR) {
            return READ_INTERRUPTED;
        }
        if (size < 0) {
            failure("%s: %s", script->name, strerror(errno));
            return READ_FAILED;
        }
        if (size == 0) {
            script->descriptor = -1;
            return READ_DONE;
        }
        if (!string_add(&script->text, chunk, (size_t)size)) {
            return READ_FAILED;
        }
    }
    return READ_DONE;
}

static enum reading take_from_text(struct script *script, const char **line, size_t *size)
{
    const enum reading reading = fill(script, -1);
    if (reading != READ_DONE || script->at == script->text.size) {
        return reading == READ_DONE ? READ_END : reading;
    }
    const size_t left = script->text.size - script->at;
    *line = script->text.data + script->at;
    const char *end = memchr(*line, '\n', left);
    *size = end ? (size_t)(end - *line) + 1 : left;
    script->at += *size;
    return READ_DONE;
}

/* Appends a line and a line feed. A backslash at its end becomes a space, and sets `*joined`. */
static enum reading take_line(struct script *script, struct string *text, bool *joined)
{
    const char *line = NULL;
    size_t size = 0;
    const enum reading reading = script->editor
                                     ? editor_read(script->editor, text->size > 0, &line, &size)
                                     : take_from_text(script, &line, &size);
    if (reading != READ_DONE) {
        return reading;
    }
    script->line++;
    /* A byte-order mark may start any line, where files were joined. */
    if (size >= 3 && memcmp(line, "\xEF\xBB\xBF", 3) == 0) {
        line += 3;
        size -= 3;
    }
    const char *zero = memchr(line, '\0', size);
    if (zero) {
        (void)fprintf(stderr, "%s:%zu:%td: a script cannot hold a NUL byte\n", script->name,
                      script->line, zero - line + 1);
        return READ_FAILED;
    }
    size -= size && line[size - 1] == '\n';
    size -= size && line[size - 1] == '\r';
    size_t end = size;
    while (end && (line[end - 1] == ' ' || line[end - 1] == '\t')) {
        end--;
    }
    *joined = end && line[end - 1] == '\\';
    const bool added =
        string_add(text, line, *joined ? end - 1 : size) && string_add(text, "\n", 1);
    return added ? READ_DONE : READ_FAILED;
}

static bool starts_with_word(const char *text, const char *const *words)
{
    char word[16] = "";
    const size_t length = strcspn(text, " \t\n!{(*?");
    if (length < sizeof word) {
        memcpy(word, text, length);
    }
    return position_in(words, word) >= 0;
}

/* Where the "!" stands that ends a command's words, or null. */
static const char *find_bang(const char *text)
{
    for (const char *at = text; *at; at++) {
        if (*at == '!' &&
            (at == text || strchr(" \t\n+-", at[-1]) || !memchr(text, ' ', (size_t)(at - text)))) {
            return at;
        }
        if (*at == '#' && at > text && strchr(" \t\n", at[-1])) {
            return NULL;
        }
        if (*at == '"') {
            for (at++; *at && *at != '"'; at += *at == '\\' && at[1] ? 2 : 1) {
            }
            at -= !*at;
        }
    }
    return NULL;
}

static void find_inline_text(struct statement *statement)
{
    static const char *const takers[] = {"import", "answer", "update", "evaluate", NULL};
    static const char *const openers[] = {"select", "ask",  "construct", "describe", "insert",
                                          "delete", "with", "@prefix",   "@base",    NULL};
    const char *text = statement->text.data;
    const char *start = text + strspn(text, " \t\n");
    const char *bang = starts_with_word(start, takers) ? find_bang(start) : NULL;
    bool bare = starts_with_word(start, openers) || strncmp(start, "?-", 2) == 0 ||
                strcspn(start, ":<[(") < strcspn(start, " \t\n");
    if (!bang && starts_with_word(start, (const char *const[]){"prefix", "base", NULL})) {
        struct outline outline = {0};
        outline_extend(&outline, text);
        bare = outline.kind != TEXT_PROLOGUE;
    }
    statement->has_inline = bang || bare;
    statement->words_end = bang ? (size_t)(bang - text) : (bare ? 0 : statement->text.size);
    statement->inline_start = bang ? statement->words_end + 1 : 0;
}

static enum reading wants_more(struct script *script, struct statement *statement, bool *more)
{
    struct outline *outline = &statement->outline;
    outline_extend(outline, statement->text.data + statement->inline_start);
    /* A prefix may be all that a command or a bare text has to say. */
    const bool lone_prefix = outline->kind == TEXT_PROLOGUE && statement->words_end == 0;
    *more = !lone_prefix && !outline_is_complete(outline);
    if (*more || script->editor || outline->is_objectlogic ||
        (outline->kind != TEXT_QUERY && outline->kind != TEXT_UPDATE)) {
        return READ_DONE;
    }
    const enum reading reading = fill(script, PATIENCE_MILLISECONDS);
    *more =
        script->at < script->text.size && line_continues_request(script->text.data + script->at);
    return reading;
}

static enum reading take_joined_lines(struct script *script, struct string *text)
{
    bool joined = false;
    enum reading reading = take_line(script, text, &joined);
    while (reading == READ_DONE && joined) {
        reading = take_line(script, text, &joined);
        joined &= reading != READ_END;
        reading = reading == READ_END ? READ_DONE : reading;
    }
    return reading;
}

enum reading script_next(struct script *script, struct statement *statement)
{
    *statement = (struct statement){0};
    struct string *text = &statement->text;
    enum reading reading = READ_DONE;
    for (bool blank = true; blank;) {
        bool joined = false;
        text->size = 0;
        script->line = script->editor ? 0 : script->line;
        statement->line = script->line + 1;
        if ((reading = take_line(script, text, &joined)) != READ_DONE) {
            return reading;
        }
        const char first = text->data[strspn(text->data, " \t\n")];
        blank = first == '\0' || first == '#';
        reading = joined && !blank ? take_joined_lines(script, text) : READ_DONE;
    }
    find_inline_text(statement);
    for (bool more = statement->has_inline; more && reading == READ_DONE;) {
        reading = wants_more(script, statement, &more);
        reading = more && reading == READ_DONE ? take_joined_lines(script, text) : reading;
    }
    /* What the input's end cuts short goes to the parser as it is, for a proper message. */
    return reading == READ_END ? READ_DONE : reading;
}
