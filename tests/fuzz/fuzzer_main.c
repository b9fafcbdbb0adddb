/* libFuzzer's entry points. One program holds every target, and HENCE_FUZZ_TARGET chooses. */
#include "tests/fuzz/fuzz.h"

#include <stdio.h>

int LLVMFuzzerInitialize(int *count, char ***arguments);
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static const struct fuzz_target *chosen;

int LLVMFuzzerInitialize(int *count, char ***arguments)
{
    (void)count;
    (void)arguments;
    const char *name = getenv("HENCE_FUZZ_TARGET");
    chosen = name ? fuzz_target_named(name) : NULL;
    if (!chosen) {
        (void)fputs("Set HENCE_FUZZ_TARGET to one of:", stderr);
        for (const struct fuzz_target *target = fuzz_targets; target->name; target++) {
            (void)fprintf(stderr, " %s", target->name);
        }
        (void)fputc('\n', stderr);
        exit(2);
    }
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    (void)chosen->run((struct text){(const char *)bytes, size});
    return 0;
}
