#include "tools/shell/words.h"

#include <stdlib.h>
#include <string.h>

static const char *value_of(const struct shell *shell, const char *name)
{
    const char *value = table_get(&shell->variables, name);
    return !value && strncmp(name, "dir.", 4) == 0 ? table_get(&shell->variables, "dir.root")
                                                   : value;
}

bool variables_expand(const struct shell *shell, const char *text, size_t size, bool strict,
                      struct string *out)
{
    const char *end = text + size;
    for (const char *open; (open = memmem(text, (size_t)(end - text), "$(", 2));) {
        char name[128] = "";
        const size_t length = strcspn(open + 2, ")$ \t\n");
        if (length < sizeof name && open[2 + length] == ')') {
            memcpy(name, open + 2, length);
        }
        const char *value = *name ? value_of(shell, name) : NULL;
        if (*name && !value && strict) {
            return shell_fail(shell, "the variable '%s' is not set", name);
        }
        if (!string_add(out, text, (size_t)(open - text) + (value ? 0 : 2)) ||
            (value && !string_add(out, value, strlen(value)))) {
            return false;
        }
        text = open + 2 + (value ? length + 1 : 0);
    }
    return string_add(out, text, (size_t)(end - text));
}

/* Moves past the word, which it appends without its quotes. */
static bool take_word(const struct shell *shell, const char **text, const char *end,
                      struct string *word)
{
    const char *at = *text;
    if (*at != '"') {
        size_t length = *at == '>' ? 1 : strcspn(at, *at == '<' ? " \t\n" : " \t\n<");
        length = length < (size_t)(end - at) ? length : (size_t)(end - at);
        *text += length;
        return string_add(word, at, length);
    }
    bool added = string_add(word, "", 0);
    for (at++; at < end && *at != '"' && added; at++) {
        const bool escape = *at == '\\' && at + 1 < end && strchr("\"\\t", at[1]);
        at += escape;
        added = string_add(word, escape && *at == 't' ? "\t" : at, 1);
    }
    *text = at + 1;
    return added && (at < end || shell_fail(shell, "a quotation mark is not closed"));
}

bool split_words(const struct shell *shell, const char *text, const char *end, struct words *words)
{
    struct string word = {0};
    struct string expanded = {0};
    bool done = true;
    while (done && (text += strspn(text, " \t\n")) < end && *text != '#') {
        word.size = expanded.size = 0;
        done = take_word(shell, &text, end, &word) &&
               variables_expand(shell, word.data, word.size, true, &expanded) &&
               words_add(words, expanded.data, expanded.size);
    }
    free(word.data);
    free(expanded.data);
    return done;
}
