/* The number of threads on a machine with many cores, which this program pretends to be. */
#include "storage/base/control.h"
#include "tests/support/support.h"

#include <sched.h>

enum {
    CORES = 48
};

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): libc's are reserved. */
int sched_getaffinity(pid_t process, size_t size, cpu_set_t *cores)
{
    (void)process;
    CPU_ZERO_S(size, cores);
    for (size_t core = 0; core < CORES; core++) {
        CPU_SET_S(core, size, cores);
    }
    return 0;
}

static unsigned threads_for(uint64_t mebibytes, unsigned asked)
{
    const hence_txn_options options = {
        .size = sizeof options, .memory = mebibytes << 20, .threads = asked};
    struct control control;
    control_init(&control, &options, NULL);
    const unsigned threads = control.options.threads;
    control_free(&control);
    return threads;
}

static void a_small_budget_lowers_only_the_default(void **state)
{
    (void)state;
    assert_int_equal(threads_for(4096, 0), CORES);
    assert_int_equal(threads_for(128, 0), 8);
    assert_int_equal(threads_for(1, 0), 2);
    assert_int_equal(threads_for(1, 20), 20);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_small_budget_lowers_only_the_default)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
