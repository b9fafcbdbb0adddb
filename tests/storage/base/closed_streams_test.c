/* A process without standard streams, as some daemon starters leave it. */
#include "tests/support/support.h"

#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

static void close_standard_streams(void)
{
    for (int number = STDIN_FILENO; number <= STDERR_FILENO; number++) {
        close(number);
    }
}

/* Counts the standard descriptors that take a message. */
static void write_to_standard_streams(void *taken, const char *message)
{
    for (int number = STDIN_FILENO; number <= STDERR_FILENO; number++) {
        *(int *)taken += write(number, message, strlen(message)) >= 0;
    }
}

/* The warning comes while the store, its lock and its log are open. */
static int change_without_streams(const char *path)
{
    close_standard_streams();
    int faults = 0;
    HENCE_INIT(hence_txn_options, options);
    options.on_warning = write_to_standard_streams;
    options.context = &faults;
    const hence_input absent = text_input("ttl", ":not :in :store .");
    const hence_input added = text_input("ttl", ":c :p :d .");
    hence_store *store = NULL;
    hence_txn *txn = NULL;
    if (hence_open(path, &store) || hence_begin(store, HENCE_WRITE, &options, &txn) ||
        hence_remove(txn, &absent) || hence_load(txn, &added) || hence_commit(txn, NULL)) {
        return -1;
    }
    for (int number = STDIN_FILENO; number <= STDERR_FILENO; number++) {
        faults += fcntl(number, F_GETFD) >= 0;
    }
    return faults;
}

static int exit_code_of(pid_t child)
{
    int outcome = 0;
    assert_int_equal(waitpid(child, &outcome, 0), child);
    assert_true(WIFEXITED(outcome));
    return WEXITSTATUS(outcome);
}

static void the_library_leaves_them_closed(void **state)
{
    struct fixture *f = *state;
    assert_ok(load_text(f, "ttl", ":a :p :b ."));
    const char *path = fixture_path(f, "store");
    hence_close(f->store);
    f->store = NULL;
    const pid_t child = fork();
    if (child == 0) {
        _exit(change_without_streams(path));
    }
    assert_int_equal(exit_code_of(child), 0);
    fixture_reopen(f);
    assert_ok(hence_check(f->store, NULL, NULL));
    assert_facts(f, HENCE_FACTS_ALL, ":a :p :b | :c :p :d");
}

static void the_program_fails_without_harm(void **state)
{
    struct fixture *f = *state;
    assert_ok(load_text(f, "ttl", ":a :p :b ."));
    const char *path = fixture_path(f, "store");
    /* The first has an error to report, and the second has answers that it cannot give. */
    const char *const queries[] = {"SELEKT * { ?s ?p ?o }", "SELECT * { ?s ?p ?o }"};
    for (size_t i = 0; i < COUNT_OF(queries); i++) {
        const pid_t child = fork();
        if (child == 0) {
            close_standard_streams();
            _exit(execl(HENCE_PROGRAM, "hence", "query", path, "-q", queries[i], NULL));
        }
        assert_int_equal(exit_code_of(child), 1);
        assert_ok(hence_check(f->store, NULL, NULL));
    }
    assert_facts(f, HENCE_FACTS_ALL, ":a :p :b");
}

int main(void)
{
    const struct CMUnitTest tests[] = {STORE_TEST(the_library_leaves_them_closed),
                                       STORE_TEST(the_program_fails_without_harm)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
