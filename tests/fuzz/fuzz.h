/* The fuzz targets, and what they share. A target takes any bytes, and ends the process if the
 * library does what it must not. */
#ifndef HENCE_FUZZ_H
#define HENCE_FUZZ_H
#include "reasoner/api/handles.h"
#include "storage/base/file.h"
#include "storage/formats/loading/loader.h"

#define FUZZ_NAME "input"
#define FUZZ_BASE "http://example.org/"

/* Each target's bytes end where their allocation does, so that reading past them is caught. It
 * returns whether the parser took them, which tells a seed that has gone stale. */
typedef bool fuzz_function(struct text bytes);

struct fuzz_target {
    const char *name;
    fuzz_function *run;
};

/* The last has a null name. */
extern const struct fuzz_target fuzz_targets[];
/* Null if there is none. */
const struct fuzz_target *fuzz_target_named(const char *name);

fuzz_function fuzz_blocks, fuzz_csv, fuzz_datalog, fuzz_input, fuzz_log, fuzz_nemo,
    fuzz_objectlogic, fuzz_owl, fuzz_protocol, fuzz_sparql, fuzz_turtle, fuzz_values, fuzz_ymris;

#define REQUIRE(condition) ((condition) ? (void)0 : fuzz_fail(#condition, __FILE__, __LINE__))
#define REQUIRE_OK(call) REQUIRE((call) == HENCE_OK)
_Noreturn void fuzz_fail(const char *condition, const char *file, int line);

/* Whether a call that was given fuzzed text succeeded. It may have refused the text with a message,
 * but may not have blamed the store or the system. */
bool fuzz_accepted(hence_status status);
/* For text that the library wrote itself, and may refuse only for want of time or room. */
bool fuzz_accepted_again(hence_status status, struct text written);

/* Takes the first byte, by which a target chooses among its parsers; 0 if there is none. */
char fuzz_take_byte(struct text *bytes);
/* Takes what comes before the first `end`, and that byte too; or all, if there is none. */
struct text fuzz_take_until(struct text *bytes, char end);
/* Copies for the caller to free: one with nothing after it, and one with a NUL. */
char *fuzz_exact_copy(struct text text);
char *fuzz_string(struct text text);

/* A path in a directory under TMPDIR, which is deleted at exit. */
struct file_path fuzz_path(const char *name);
void fuzz_write_file(const struct file_path *path, struct text contents);
void fuzz_delete_tree(const struct file_path *path);

/* One thread, small budgets, and neither files nor the network. */
hence_txn_options fuzz_options(void);
/* A small store that knows the prefix ":". Nothing may be committed to it. */
hence_store *fuzz_store(void);
hence_txn *fuzz_begin(hence_access access);

hence_input fuzz_text_input(const char *format, struct text text);
hence_sink fuzz_sink(struct buffer *buffer);
/* Reads what it is given, and drops it. */
hence_sink fuzz_discard(void);
#endif
