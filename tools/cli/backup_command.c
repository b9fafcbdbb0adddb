#include "tools/common/json.h"
#include "tools/common/work.h"

#include <inttypes.h>
#include <time.h>

static const struct flag flags[] = {
    {"--full", NULL, "take a new full copy even if the log would do", NULL},
    {"--verify", NULL, "read the whole backup and verify it, instead of adding to it", NULL},
    {"--list", NULL, "list the backup's parts, instead of adding to it", NULL},
    {"--json", NULL, "print one JSON object", NULL},
    {"--timeout", "SECONDS", "give up after this long", NULL},
    {0}};

struct listing {
    bool json;
    hence_json *object; /* From the first part on, so that a failure prints none. */
    bool shown;
    size_t parts;
    uint64_t version;
};

static void list_part(void *context, const hence_backup_part *part)
{
    struct listing *listing = context;
    const bool first = listing->parts++ == 0;
    listing->version = part->last_version;
    char time[48];
    struct tm fields = {0};
    const time_t seconds = (time_t)(part->time / 1000000);
    const size_t used =
        strftime(time, sizeof time, "%Y-%m-%dT%H:%M:%S", gmtime_r(&seconds, &fields));
    (void)snprintf(time + used, sizeof time - used, ".%06" PRIu64 "Z", part->time % 1000000);
    if (listing->json) {
        if (first) {
            listing->object = json_for_stdout();
            hence_json_array(listing->object, "parts");
        }
        hence_json *json = listing->object;
        hence_json_object(json, NULL);
        hence_json_string(json, "file", part->file);
        hence_json_bool(json, "full", part->full);
        hence_json_unsigned(json, "first", part->first_version);
        hence_json_unsigned(json, "last", part->last_version);
        hence_json_string(json, "time", time);
        hence_json_unsigned(json, "bytes", part->bytes);
        hence_json_close(json);
    } else if (listing->shown) {
        printf("%s%-12s %9" PRIu64 " %9" PRIu64 "  %s %13" PRIu64 "\n",
               first
                   ? "file             first      last  time of the last                    bytes\n"
                   : "",
               part->file, part->first_version, part->last_version, time, part->bytes);
    }
}

static enum exit_code inspect(const struct arguments *arguments, const hence_txn_options *limits)
{
    const char *directory = arguments->operands[arguments->operand_count - 1];
    const bool verify = flag_given(arguments, "--verify");
    struct listing listing = {.json = flag_given(arguments, "--json"),
                              .shown = flag_given(arguments, "--list")};
    hence_status status = verify ? hence_backup_verify(directory, limits) : HENCE_OK;
    if (status == HENCE_OK) {
        status = hence_backup_list(directory, list_part, &listing);
    }
    if (listing.json && listing.parts) {
        hence_json_close(listing.object);
        hence_json_unsigned(listing.object, "version", listing.version);
        hence_json_bool(listing.object, "verified", verify);
        json_print(listing.object);
    } else if (status == HENCE_OK && verify) {
        printf("ok: %zu part%s, up to version %" PRIu64 "\n", listing.parts,
               listing.parts == 1 ? "" : "s", listing.version);
    }
    return conclude(status);
}

static void show_backup(const hence_backup_report *report, bool json)
{
    if (json) {
        hence_json *object = json_for_stdout();
        hence_json_unsigned(object, "version", report->version);
        hence_json_bool(object, "full", report->full);
        hence_json_unsigned(object, "bytes", report->bytes);
        json_print(object);
    } else if (report->bytes) {
        (void)fprintf(stderr, "version %" PRIu64 ": %s backup of %" PRIu64 " bytes\n",
                      report->version, report->full ? "full" : "incremental", report->bytes);
    } else {
        (void)fprintf(stderr, "version %" PRIu64 ": the backup is up to date\n", report->version);
    }
}

static enum exit_code run(const struct arguments *arguments)
{
    hence_txn_options limits;
    if (!options_from_flags(arguments, &limits)) {
        return EXIT_USAGE;
    }
    const hence_backup_options options = {sizeof options, flag_given(arguments, "--full")};
    if (flag_given(arguments, "--verify") || flag_given(arguments, "--list")) {
        return options.full
                   ? usage_error(arguments->command,
                                 "--full takes a backup, and --verify and --list only read one")
                   : inspect(arguments, &limits);
    }
    if (arguments->operand_count < 2) {
        return usage_error(arguments->command, "a backup needs a store and a directory");
    }
    HENCE_INIT(hence_backup_report, report);
    hence_store *store = NULL;
    hence_status status = open_watched(arguments->operands[0], &store);
    if (status == HENCE_OK) {
        status = hence_backup(store, arguments->operands[1], &options, &limits, &report);
    }
    const enum exit_code code = conclude(status);
    hence_close(store);
    if (status == HENCE_OK) {
        show_backup(&report, flag_given(arguments, "--json"));
    }
    return code;
}

const struct command command_backup = {"backup",
                                       "STORE DIR",
                                       "Back up a store: all of it at first, then what is new.",
                                       "hence backup kb /backups/kb",
                                       1,
                                       2,
                                       {flags},
                                       run};
