#include "tools/common/json.h"
#include "tools/common/work.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum {
    MICROSECONDS = 1000000,
    MOST_EPOCH_DIGITS = 12
};

static const struct flag flags[] = {
    {"--to-version", "N", "restore this version (default: the newest)", NULL},
    {"--to-time", "T", "restore the store as it was then, such as 2025-03-01T14:30:00Z", NULL},
    {"--json", NULL, "print one JSON object", NULL},
    {0}};

/* Reads the digits after a point. Those past the sixth are dropped. */
static const char *parse_fraction(const char *at, int64_t *microseconds)
{
    if (*at != '.' || !isdigit((unsigned char)at[1])) {
        return at;
    }
    at++;
    for (int64_t unit = MICROSECONDS / 10; isdigit((unsigned char)*at); at++, unit /= 10) {
        *microseconds += (*at - '0') * unit;
    }
    return at;
}

/* A date, perhaps a time of day, perhaps a zone; UTC without one. Returns the rest, or null. */
static const char *parse_calendar(const char *text, int64_t *microseconds)
{
    struct tm fields = {0};
    const char *at = strptime(text, "%Y-%m-%d", &fields);
    if (at && (*at == 'T' || *at == 't' || *at == ' ')) {
        at = strptime(at + 1, "%H:%M", &fields);
        at = at && *at == ':' ? strptime(at + 1, "%S", &fields) : at;
        at = at ? parse_fraction(at, microseconds) : NULL;
    }
    struct tm zone = {0};
    at = at && *at ? strptime(at, "%z", &zone) : at;
    const int month = fields.tm_mon;
    *microseconds += ((int64_t)timegm(&fields) - zone.tm_gmtoff) * MICROSECONDS;
    /* The 30th of February has moved to March. */
    return fields.tm_mon == month ? at : NULL;
}

static bool parse_time(const char *text, uint64_t *time)
{
    int64_t microseconds = 0;
    const char *number = text + (*text == '@');
    const size_t digits = strspn(number, "0123456789");
    const char *rest = NULL;
    if (digits > 0 && digits <= MOST_EPOCH_DIGITS && number[digits] != '-' &&
        (number > text || digits > strlen("YYYYMMDD"))) {
        microseconds = strtoll(number, NULL, 10) * MICROSECONDS;
        rest = parse_fraction(number + digits, &microseconds);
    } else {
        rest = parse_calendar(text, &microseconds);
    }
    *time = microseconds < 0 ? 0 : (uint64_t)microseconds;
    return rest && !*rest;
}

static bool point_from_flags(const struct arguments *arguments, hence_restore_options *options)
{
    const char *time = flag_value(arguments, "--to-time");
    const bool by_version = flag_given(arguments, "--to-version");
    options->to = by_version ? HENCE_TO_VERSION : HENCE_TO_NEWEST;
    options->to = time ? HENCE_TO_TIME : options->to;
    if (time && by_version) {
        usage_error(arguments->command, "give --to-version or --to-time, and not both");
        return false;
    }
    if (time && !parse_time(time, &options->time)) {
        usage_error(arguments->command,
                    "--to-time takes a time such as 2025-03-01T14:30:00Z, not '%s'", time);
        return false;
    }
    return flag_number(arguments, "--to-version", 0, UINT64_MAX, &options->version);
}

static enum exit_code run(const struct arguments *arguments)
{
    hence_txn_options limits;
    HENCE_INIT(hence_restore_options, options);
    if (!options_from_flags(arguments, &limits) || !point_from_flags(arguments, &options)) {
        return EXIT_USAGE;
    }
    HENCE_INIT(hence_summary, summary);
    const enum exit_code code = conclude(
        hence_restore(arguments->operands[0], arguments->operands[1], &options, &limits, &summary));
    if (code == EXIT_DONE && flag_given(arguments, "--json")) {
        hence_json *json = json_for_stdout();
        json_add_counts(json, &summary);
        json_print(json);
    } else if (code == EXIT_DONE) {
        (void)fprintf(stderr,
                      "restored version %" PRIu64 ": %" PRIu64 " explicit facts, %" PRIu64
                      " in all, %" PRIu64 " rules\n",
                      summary.version, summary.explicit_facts, summary.total_facts, summary.rules);
    }
    return code;
}

const struct command command_restore = {"restore",
                                        "DIR STORE",
                                        "Build a new store from a backup.",
                                        "hence restore /backups/kb kb2 --to-version 41",
                                        2,
                                        2,
                                        {flags, limit_flags},
                                        run};
