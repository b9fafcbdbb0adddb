/* Runs each fuzz target on its files in inputs/, with no need of libFuzzer. A seed must be
 * accepted, or it would lead a fuzzer nowhere; any other file is there because it once failed. */
#include "tests/fuzz/fuzz.h"
#include "tests/support/support.h"

#define INPUTS HENCE_SOURCE_DIR "/tests/fuzz/inputs"

struct replay {
    const struct fuzz_target *target;
    struct file_path folder;
    size_t seeds;
    size_t refused_seeds;
};

static bool run_file(const struct fuzz_target *target, const struct file_path *path)
{
    struct file file = {0};
    uint64_t size = 0;
    char *bytes = NULL;
    assert_ok(file_open(&file, path, O_RDONLY));
    assert_ok(file_size(&file, &size));
    assert_ok(ALLOCATE(bytes, size));
    assert_ok(file_read(&file, 0, bytes, size));
    file_close(&file);
    const bool accepted = target->run((struct text){bytes, size});
    free(bytes);
    return accepted;
}

static hence_status replay_file(void *context, const char *name)
{
    struct replay *replay = context;
    const struct file_path path = file_in(replay->folder.text, name);
    const bool is_seed = text_starts(text_of(name), TEXT("seed-"));
    /* First, because a failure ends the process. */
    print_message("%s\n", name);
    if (!run_file(replay->target, &path) && is_seed) {
        print_error("%s is refused: %s\n", name, hence_error());
        replay->refused_seeds++;
    }
    replay->seeds += is_seed;
    return HENCE_OK;
}

static void replay_target(void **state)
{
    const struct fuzz_target *target = *state;
    struct replay replay = {.target = target, .folder = file_in(INPUTS, target->name)};
    assert_ok(directory_each(replay.folder.text, replay_file, &replay));
    assert_int_not_equal(replay.seeds, 0);
    assert_int_equal(replay.refused_seeds, 0);
    (void)target->run(TEXT(""));
}

int main(void)
{
    int failures = 0;
    for (const struct fuzz_target *target = fuzz_targets; target->name; target++) {
        const struct CMUnitTest tests[] = {
            {.name = target->name, .test_func = replay_target, .initial_state = (void *)target}};
        failures += cmocka_run_group_tests(tests, NULL, NULL);
    }
    return failures != 0;
}
