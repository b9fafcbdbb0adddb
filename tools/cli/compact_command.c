#include "tools/common/json.h"
#include "tools/common/work.h"

#include <inttypes.h>

static const struct flag flags[] = {{"--json", NULL, "print one JSON object", NULL}, {0}};

static enum exit_code run(const struct arguments *arguments)
{
    hence_txn_options limits;
    if (!options_from_flags(arguments, &limits)) {
        return EXIT_USAGE;
    }
    HENCE_INIT(hence_summary, before);
    HENCE_INIT(hence_summary, after);
    hence_store *store = NULL;
    const hence_status status = open_watched(arguments->operands[0], &store);
    const enum exit_code code =
        conclude(status == HENCE_OK ? hence_compact(store, &limits, &before, &after) : status);
    hence_close(store);
    if (code == EXIT_DONE && flag_given(arguments, "--json")) {
        hence_json *json = json_for_stdout();
        json_add_counts(json, &after);
        hence_json_unsigned(json, "bytes_before", before.data_bytes);
        hence_json_unsigned(json, "bytes", after.data_bytes);
        hence_json_unsigned(json, "terms_before", before.terms);
        hence_json_unsigned(json, "terms", after.terms);
        json_print(json);
    } else if (code == EXIT_DONE) {
        (void)fprintf(stderr,
                      "version %" PRIu64 ": from %" PRIu64 " to %" PRIu64
                      " bytes, and from %" PRIu64 " to %" PRIu64 " terms\n",
                      after.version, before.data_bytes, after.data_bytes, before.terms,
                      after.terms);
    }
    return code;
}

const struct command command_compact = {"compact",
                                        "STORE",
                                        "Give back free pages and unused terms.",
                                        "hence compact kb",
                                        1,
                                        1,
                                        {flags, limit_flags},
                                        run};
