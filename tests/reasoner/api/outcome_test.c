/* No internal status, and no HENCE_END that is out of place, reaches a program. */
#include "reasoner/api/outcome.h"
#include "tests/support/support.h"

#include <signal.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

/* In a child, because a build with assertions aborts. */
static void assert_is_stopped(hence_status (*gate)(hence_status), hence_status status)
{
    const pid_t child = fork();
    assert_true(child >= 0);
    if (child == 0) {
        (void)setrlimit(RLIMIT_CORE, &(struct rlimit){0});
        (void)signal(SIGABRT, SIG_DFL);
        close(STDERR_FILENO);
        _exit(gate(status) == HENCE_INTERNAL && strstr(hence_error(), "internal fault") ? 0 : 1);
    }
    int ending = 0;
    assert_int_equal(waitpid(child, &ending, 0), child);
    if (ASSERTIONS_ENABLED) {
        assert_true(WIFSIGNALED(ending) && WTERMSIG(ending) == SIGABRT);
    } else {
        assert_true(WIFEXITED(ending) && WEXITSTATUS(ending) == 0);
    }
}

static void only_public_statuses_pass(void **state)
{
    (void)state;
    static const hence_status internal[] = {STATUS_ABSENT, STATUS_DECLINED, STATUS_UNTRANSLATABLE,
                                            STATUS_OVER_BUDGET, STATUS_REBUILD};
    for (size_t i = 0; i < COUNT_OF(internal); i++) {
        assert_is_stopped(api_status, internal[i]);
        assert_is_stopped(api_status_or_end, internal[i]);
    }
    assert_is_stopped(api_status, HENCE_END);
    assert_int_equal(api_status_or_end(HENCE_END), HENCE_END);
    assert_int_equal(api_status(HENCE_OK), HENCE_OK);
    for (hence_status status = HENCE_SYNTAX; status <= HENCE_INEXPRESSIBLE; status++) {
        assert_int_equal(api_status(status), status);
    }
}

static hence_status give_status(void *context, const hence_term *arguments, size_t count,
                                hence_call *call)
{
    (void)arguments, (void)count, (void)call;
    return *(const hence_status *)context;
}

static hence_status give_status_to_restore(void *context, hence_store *store)
{
    (void)store;
    return *(const hence_status *)context;
}

/* What a program's callback gives is input, so it must fail the call and not an assertion. */
static void a_callback_cannot_pass_for_an_internal_status(void **state)
{
    static const hence_status odd[] = {HENCE_END, STATUS_ABSENT, STATUS_DECLINED, (hence_status)99};
    struct fixture *fixture = *state;
    hence_status given = HENCE_OK;
    const hence_function function = {
        .size = sizeof function, .iri = EXAMPLE "f", .apply = give_status, .context = &given};
    const hence_restore_options options = {
        .size = sizeof options, .prepare = give_status_to_restore, .context = &given};
    const char *backup = fixture_path(fixture, "backup");
    assert_ok(hence_register_function(fixture->store, &function));
    assert_ok(hence_backup(fixture->store, backup, NULL, NULL, NULL));
    for (size_t i = 0; i < COUNT_OF(odd); i++) {
        given = odd[i];
        assert_fails(
            load_text(fixture, "dlog", ":A[:a] . :p[?x, ?y] :- :A[?x], BIND(:f() AS ?y) ."),
            HENCE_INVALID, "failed");
        assert_int_equal(
            hence_restore(backup, fixture_path(fixture, "restored"), &options, NULL, NULL),
            HENCE_INVALID);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(only_public_statuses_pass),
                                       STORE_TEST(a_callback_cannot_pass_for_an_internal_status)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
