#include "tools/common/work.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#define WAIT_SECONDS 0.5

static const struct flag flags[] = {
    {"--since", "N", "start after this version (default: 0)", NULL},
    {"--follow", NULL, "keep waiting for further commits", "-f"},
    {"--facts", "all|explicit|derived", "which facts to print (default: all)", NULL},
    {0}};

static bool reader_has_gone(void)
{
    struct pollfd output = {.fd = STDOUT_FILENO};
    return poll(&output, 1, 0) > 0;
}

static enum exit_code print_feed(hence_feed *feed, bool follow)
{
    for (double wait = 0;;) {
        const char *bytes = NULL;
        size_t size = 0;
        const hence_status status = hence_feed_read(feed, wait, &bytes, &size);
        if (status != HENCE_OK) {
            /* Ctrl-C is how following ends. */
            return conclude(status == HENCE_END || (follow && status == HENCE_CANCELLED) ? HENCE_OK
                                                                                         : status);
        }
        if (fwrite(bytes, 1, size, stdout) != size || (size == 0 && fflush(stdout) != 0)) {
            return errno == EPIPE ? EXIT_DONE
                                  : failure("the output could not be written: %s", strerror(errno));
        }
        if (size == 0 && reader_has_gone()) {
            return EXIT_DONE;
        }
        wait = size ? 0 : WAIT_SECONDS;
    }
}

static enum exit_code run(const struct arguments *arguments)
{
    hence_txn_options limits;
    HENCE_INIT(hence_feed_options, options);
    options.follow = flag_given(arguments, "--follow");
    if (!options_from_flags(arguments, &limits) || !facts_from_flags(arguments, &options.facts) ||
        !flag_number(arguments, "--since", 0, UINT64_MAX, &options.since)) {
        return EXIT_USAGE;
    }
    hence_store *store = NULL;
    hence_feed *feed = NULL;
    hence_status status = open_watched(arguments->operands[0], &store);
    if (status == HENCE_OK) {
        status = hence_feed_open(store, &options, &limits, &feed);
    }
    const enum exit_code code =
        status == HENCE_OK ? print_feed(feed, options.follow) : conclude(status);
    hence_feed_free(feed);
    hence_close(store);
    return code;
}

const struct command command_changes = {"changes",
                                        "STORE",
                                        "Print the commits after a version, as RDF Patch.",
                                        "hence changes kb --since 41 --follow",
                                        1,
                                        1,
                                        {flags, limit_flags},
                                        run};
