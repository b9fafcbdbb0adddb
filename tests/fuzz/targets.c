#include "tests/fuzz/fuzz.h"

const struct fuzz_target fuzz_targets[] = {
    {"blocks", fuzz_blocks},
    {"csv", fuzz_csv},
    {"datalog", fuzz_datalog},
    {"input", fuzz_input},
    {"log", fuzz_log},
    {"nemo", fuzz_nemo},
    {"objectlogic", fuzz_objectlogic},
    {"owl", fuzz_owl},
    {"protocol", fuzz_protocol},
    {"sparql", fuzz_sparql},
    {"turtle", fuzz_turtle},
    {"values", fuzz_values},
    {"ymris", fuzz_ymris},
    {NULL, NULL},
};

const struct fuzz_target *fuzz_target_named(const char *name)
{
    const struct fuzz_target *target = fuzz_targets;
    while (target->name && strcmp(target->name, name) != 0) {
        target++;
    }
    return target->name ? target : NULL;
}
