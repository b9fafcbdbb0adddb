/* What the C tests share. Texts are given without PREFIX lines: ":" is http://example.org/. */
#ifndef HENCE_TEST_SUPPORT_H
#define HENCE_TEST_SUPPORT_H
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "storage/base/text.h"

#define EXAMPLE "http://example.org/"

/* Fails the test, with the library's message, unless the call gives HENCE_OK. */
#define assert_ok(call) check_status((call), HENCE_OK, "", __FILE__, __LINE__)
/* The call must give `status`, and the message must contain `part`. */
#define assert_fails(call, status, part) check_status((call), (status), (part), __FILE__, __LINE__)
void check_status(hence_status got, hence_status wanted, const char *part, const char *file,
                  int line);

/* A temporary directory with a store in it that knows the prefix ":". */
struct fixture {
    char directory[256];
    hence_store *store;
    hence_txn_options options; /* For the transactions that the functions below begin. */
    struct buffer warnings;    /* Of the latest of them, one a line. */
    hence_report report;       /* Of the latest commit. */
    struct arena arena;        /* Holds the strings that they return. */
};

int fixture_setup(void **state);
int fixture_teardown(void **state);
#define STORE_TEST(test) cmocka_unit_test_setup_teardown(test, fixture_setup, fixture_teardown)

/* Replaces the store by a new one. `options` may be null. */
void fixture_recreate(struct fixture *fixture, const hence_create_options *options);
void fixture_reopen(struct fixture *fixture);
/* A path in the directory. The store is "store". */
const char *fixture_path(struct fixture *fixture, const char *name);
const char *fixture_write(struct fixture *fixture, const char *name, struct text contents);
hence_txn *fixture_begin(struct fixture *fixture, hence_access access);
/* Commits if `status` is HENCE_OK, and otherwise rolls back. */
hence_status fixture_finish(struct fixture *fixture, hence_txn *txn, hence_status status);

/* An input named "test.FORMAT". */
hence_input text_input(const char *format, const char *text);
/* These commit. */
hence_status load_text(struct fixture *fixture, const char *format, const char *text);
hence_status remove_text(struct fixture *fixture, const char *format, const char *text);
hence_status load_file(struct fixture *fixture, const char *path);

/* The facts of all tables that users see, as sorted lines such as ":a :p 1", ":a :p :b :graph" or
 * "table(:a, :b)", with each IRI shortened by the store's prefixes. */
const char *facts_of(struct fixture *fixture, hence_facts facts);
/* `expected` has such lines in any order, parted by newlines or " | ". */
#define assert_facts(fixture, facts, expected) \
    assert_string_equal(facts_of((fixture), (facts)), sorted_lines((fixture), (expected)))
const char *sorted_lines(struct fixture *fixture, const char *text);

hence_sink buffer_sink(struct buffer *buffer);

/* A path under ../shared. Skips the test, and says so, if it is not there. */
const char *shared_path(struct fixture *fixture, const char *relative);

/* A seeded generator: a number below `limit`. */
uint32_t random_below(uint64_t *seed, uint32_t limit);
/* The value of an environment variable that scales a test, or `usual`. */
uint64_t number_from_environment(const char *name, uint64_t usual);
#endif
