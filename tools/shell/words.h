/* A command's words: quotes, and the variables in them. */
#ifndef HENCE_SHELL_WORDS_H
#define HENCE_SHELL_WORDS_H
#include "tools/shell/shell.h"

/* Appends the text with each $(name) replaced. Unless `strict`, an unknown one stays as it is. */
bool variables_expand(const struct shell *shell, const char *text, size_t size, bool strict,
                      struct string *out);

/* Variables are replaced within each word, so a value is never split or read as a quote. */
bool split_words(const struct shell *shell, const char *text, const char *end, struct words *words);
#endif
