/* Lines from a terminal, with editing, history and completion. */
#ifndef HENCE_SHELL_EDITOR_H
#define HENCE_SHELL_EDITOR_H
#include "tools/shell/script.h"

/* Adds the words that may stand where `word` is begun, after `before` on the line. The editor keeps
 * those that start with it. */
typedef void completer(void *context, const char *before, const char *word, struct words *choices);

/* Null, with a message, on failure. */
struct editor *editor_new(completer *complete, void *context);
/* `editor` may be null. */
void editor_free(struct editor *editor);

/* Keeps the pointer. */
void editor_set_prompt(struct editor *editor, const char *prompt);
/* The line lasts until the next call. */
enum reading editor_read(struct editor *editor, bool continued, const char **line, size_t *size);
/* Adds a whole statement to the history, and saves that. */
void editor_remember(struct editor *editor, const char *statement);
#endif
