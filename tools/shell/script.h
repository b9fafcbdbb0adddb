/* Where commands come from: a file, a pipe or the line editor. */
#ifndef HENCE_SHELL_SCRIPT_H
#define HENCE_SHELL_SCRIPT_H
#include "tools/common/strings.h"
#include "tools/shell/outline.h"

struct editor;

/* Start with a name and one of the three sources; the others are null and -1. */
struct script {
    const char *name;
    struct editor *editor;
    int descriptor;
    struct string text; /* All of a file's, or what has arrived so far. */
    size_t at;
    size_t line; /* Lines taken so far. */
};

/* One command, which may span lines. */
struct statement {
    struct string text;
    size_t line;
    size_t words_end; /* Its words come before this; it is 0 for a bare request, rule or fact. */
    bool has_inline;  /* Then text in another language starts at `inline_start`. */
    size_t inline_start;
    struct outline outline; /* Of that text. */
};

enum reading {
    READ_DONE,
    READ_END,
    READ_INTERRUPTED,
    READ_FAILED /* And has said why. */
};

/* Skips blank lines and comments. The caller frees `statement->text.data`, whatever the result. */
enum reading script_next(struct script *script, struct statement *statement);
#endif
