#include "tools/shell/editor.h"

#include "tools/common/terminal.h"
#include "tools/shell/signals.h"

#include <errno.h>
#include <fcntl.h>
#include <histedit.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>
#include <wchar.h>

enum {
    HISTORY_SIZE = 1000,
    MOST_CHOICES_SHOWN = 100
};

struct editor {
    EditLine *line;
    History *history;
    char *history_path; /* Null if it is not kept. */
    locale_t locale;    /* UTF-8, while libedit runs; the rest of the program needs none. */
    FILE *screen;
    const char *prompt;
    bool continued;
    bool interrupted; /* While the present line was read. */
    completer *complete;
    void *context;
};

static struct editor *editor_of(EditLine *line)
{
    void *editor = NULL;
    el_get(line, EL_CLIENTDATA, &editor);
    return editor;
}

static const char *prompt_of(EditLine *line)
{
    const struct editor *editor = editor_of(line);
    return editor->continued ? "  ... " : editor->prompt;
}

/* Keeps the choices that start with the word, and gives the length that they all share. */
static size_t narrow(struct words *choices, const char *word)
{
    size_t kept = 0;
    size_t shared = SIZE_MAX;
    for (size_t i = 0; i < choices->count; i++) {
        char *choice = choices->items[i];
        if (strncasecmp(choice, word, strlen(word)) != 0) {
            free(choice);
            continue;
        }
        choices->items[kept++] = choice;
        size_t length = 0;
        while (length < shared && choice[length] && choice[length] == choices->items[0][length]) {
            length++;
        }
        shared = length;
    }
    choices->count = kept;
    while (kept && shared && ((unsigned char)choices->items[0][shared] & 0xC0) == 0x80) {
        shared--;
    }
    return shared;
}

static unsigned char offer(const struct editor *editor, struct words *choices, const char *word)
{
    const size_t shared = narrow(choices, word);
    const size_t typed = strlen(word);
    if (choices->count == 0) {
        return CC_REFRESH_BEEP;
    }
    if (shared > typed || choices->count == 1) {
        char *choice = choices->items[0];
        const bool finished = choices->count == 1 && shared && !strchr("/:", choice[shared - 1]);
        choice[shared] = '\0';
        el_insertstr(editor->line, choice + typed);
        el_insertstr(editor->line, finished ? " " : "");
        return CC_REFRESH;
    }
    (void)fputc('\n', editor->screen);
    for (size_t i = 0; i < choices->count && i < MOST_CHOICES_SHOWN; i++) {
        (void)fprintf(editor->screen, "%s  ", choices->items[i]);
    }
    (void)fputs(choices->count > MOST_CHOICES_SHOWN ? "...\n" : "\n", editor->screen);
    return CC_REDISPLAY;
}

static unsigned char complete_word(EditLine *line, int key)
{
    (void)key;
    const struct editor *editor = editor_of(line);
    const LineInfo *info = el_line(line);
    const char *start = info->cursor;
    while (start > info->buffer && !strchr(" \t\n[](){},\"", start[-1])) {
        start--;
    }
    /* A tab with no word before it is indentation, as in pasted text. */
    if (start == info->cursor && (editor->continued || start == info->buffer)) {
        el_insertstr(line, "    ");
        return CC_REFRESH;
    }
    struct words parts = {0};
    struct words choices = {0};
    unsigned char result = CC_ERROR;
    if (words_add(&parts, info->buffer, (size_t)(start - info->buffer)) &&
        words_add(&parts, start, (size_t)(info->cursor - start))) {
        editor->complete(editor->context, editor->continued ? "{" : parts.items[0], parts.items[1],
                         &choices);
        result = offer(editor, &choices, parts.items[1]);
    }
    words_free(&parts);
    words_free(&choices);
    return result;
}

/* Ctrl-C discards pending input, so even after poll a plain read could block with the signal
 * already handled. The descriptor's flags are shared with other processes, and so are put back. */
static ssize_t read_without_waiting(char *byte)
{
    const int flags = fcntl(STDIN_FILENO, F_GETFL);
    if (flags < 0 || fcntl(STDIN_FILENO, F_SETFL, flags | O_NONBLOCK) < 0) {
        return -1;
    }
    const ssize_t size = read(STDIN_FILENO, byte, 1);
    const int error = errno;
    (void)fcntl(STDIN_FILENO, F_SETFL, flags);
    errno = error;
    return size;
}

/* Returns as read does. */
static int read_byte(struct editor *editor, char *byte)
{
    for (;;) {
        const enum waking waking = signals_wait(STDIN_FILENO, -1);
        if (waking == WOKEN_BY_RESIZE) {
            el_resize(editor->line);
        } else if (waking == WOKEN_BY_JOB_CONTROL) {
            el_set(editor->line, EL_PREP_TERM, 0);
            signals_obey_terminal();
            el_set(editor->line, EL_PREP_TERM, 1);
            el_set(editor->line, EL_REFRESH);
        } else if (waking == WOKEN_BY_INPUT) {
            const ssize_t size = read_without_waiting(byte);
            if (size >= 0 || (errno != EINTR && errno != EAGAIN)) {
                return (int)size;
            }
        } else {
            editor->interrupted = waking == WOKEN_BY_INTERRUPT;
            return -1;
        }
    }
}

/* In place of libedit's reader, which notices only the signals that arrive inside its read. */
static int read_key(EditLine *line, wchar_t *key)
{
    struct editor *editor = editor_of(line);
    mbstate_t state = {0};
    (void)fflush(editor->screen);
    for (;;) {
        char byte = 0;
        const int result = read_byte(editor, &byte);
        if (result <= 0) {
            *key = L'\0';
            return result;
        }
        size_t used = mbrtowc(key, &byte, 1, &state);
        if (used == (size_t)-1) {
            /* A broken character is dropped, but this byte may start the next. */
            state = (mbstate_t){0};
            used = mbrtowc(key, &byte, 1, &state);
        }
        if (used <= 1) {
            return 1;
        }
    }
}

static char *find_history_path(void)
{
    const char *chosen = getenv("HENCE_HISTORY");
    const char *home = getenv("HOME");
    if (chosen) {
        return *chosen ? new_text("%s", chosen) : NULL;
    }
    return home && *home ? new_text("%s/.hence_history", home) : NULL;
}

static void configure(struct editor *editor)
{
    HistEvent event;
    history(editor->history, &event, H_SETSIZE, HISTORY_SIZE);
    history(editor->history, &event, H_SETUNIQUE, 1);
    if (editor->history_path) {
        history(editor->history, &event, H_LOAD, editor->history_path);
    }
    el_set(editor->line, EL_CLIENTDATA, editor);
    el_set(editor->line, EL_PROMPT, prompt_of);
    el_set(editor->line, EL_EDITOR, "emacs");
    el_wset(editor->line, EL_GETCFN, read_key);
    el_set(editor->line, EL_HIST, history, editor->history);
    /* The narrow call would leak copies of these names. */
    el_wset(editor->line, EL_ADDFN, L"complete", L"Complete the word", complete_word);
    el_set(editor->line, EL_BIND, "^I", "complete", NULL);
    el_set(editor->line, EL_BIND, "^R", "em-inc-search-prev", NULL);
    el_set(editor->line, EL_BIND, "^W", "ed-delete-prev-word", NULL);
    el_set(editor->line, EL_BIND, "\033[3~", "ed-delete-next-char", NULL);
    el_source(editor->line, NULL);
}

struct editor *editor_new(completer *complete, void *context)
{
    struct editor *editor = calloc(1, sizeof *editor);
    if (editor) {
        *editor = (struct editor){.history_path = find_history_path(),
                                  .locale = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL),
                                  .screen = isatty(STDOUT_FILENO) ? stdout : stderr,
                                  .prompt = "",
                                  .complete = complete,
                                  .context = context};
        const locale_t usual = uselocale(editor->locale);
        editor->line = el_init("hence", stdin, editor->screen, stderr);
        editor->history = history_init();
        if (editor->line && editor->history) {
            configure(editor);
        }
        uselocale(usual);
    }
    if (editor && editor->line && editor->history) {
        return editor;
    }
    editor_free(editor);
    failure("the line editor could not be started");
    return NULL;
}

void editor_free(struct editor *editor)
{
    if (!editor) {
        return;
    }
    if (editor->line) {
        el_end(editor->line);
    }
    if (editor->history) {
        history_end(editor->history);
    }
    if (editor->locale) {
        freelocale(editor->locale);
    }
    free(editor->history_path);
    free(editor);
}

void editor_set_prompt(struct editor *editor, const char *prompt)
{
    editor->prompt = prompt;
}

enum reading editor_read(struct editor *editor, bool continued, const char **line, size_t *size)
{
    int count = 0;
    editor->continued = continued;
    const locale_t usual = uselocale(editor->locale);
    editor->interrupted = false;
    signals_watch_terminal(true);
    /* The window may have changed while a command ran. */
    el_resize(editor->line);
    *line = el_gets(editor->line, &count);
    signals_watch_terminal(false);
    uselocale(usual);
    if (!*line || editor->interrupted) {
        (void)fputc('\n', editor->screen);
        return editor->interrupted ? READ_INTERRUPTED : READ_END;
    }
    *size = strlen(*line);
    return READ_DONE;
}

void editor_remember(struct editor *editor, const char *statement)
{
    HistEvent event;
    const locale_t usual = uselocale(editor->locale);
    history(editor->history, &event, H_ENTER, statement);
    if (editor->history_path) {
        history(editor->history, &event, H_SAVE, editor->history_path);
    }
    uselocale(usual);
}
