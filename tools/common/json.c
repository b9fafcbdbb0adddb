#include "tools/common/json.h"

#include "tools/common/terminal.h"

/* The stream remembers a failure, as for any other printing, and the program checks it on exit. */
static bool write_to_stdout(void *context, const char *bytes, size_t size)
{
    (void)context;
    clear_progress();
    (void)fwrite(bytes, 1, size, stdout);
    return true;
}

hence_json *json_for_stdout(void)
{
    hence_json *json = hence_json_new((hence_sink){write_to_stdout, NULL});
    hence_json_object(json, NULL);
    return json;
}

void json_print(hence_json *json)
{
    if (hence_json_finish(json) == HENCE_OK) {
        putchar('\n');
    } else {
        failure("%s", hence_error());
    }
}

void json_add_counts(hence_json *json, const hence_summary *summary)
{
    hence_json_unsigned(json, "version", summary->version);
    hence_json_unsigned(json, "explicit", summary->explicit_facts);
    hence_json_unsigned(json, "total", summary->total_facts);
    hence_json_unsigned(json, "rules", summary->rules);
}

static void add_change(hence_json *json, const char *key, uint64_t explicit_facts,
                       uint64_t derived_facts)
{
    hence_json_object(json, key);
    hence_json_unsigned(json, "explicit", explicit_facts);
    hence_json_unsigned(json, "derived", derived_facts);
    hence_json_close(json);
}

void json_add_report(hence_json *json, const hence_report *report)
{
    json_add_counts(json, &(hence_summary){.version = report->version,
                                           .explicit_facts = report->explicit_facts,
                                           .total_facts = report->total_facts,
                                           .rules = report->rules});
    add_change(json, "added", report->explicit_added, report->derived_added);
    add_change(json, "removed", report->explicit_removed, report->derived_removed);
    hence_json_unsigned(json, "derivations", report->derivations);
    hence_json_unsigned(json, "strata_recomputed", report->strata_recomputed);
    hence_json_object(json, "seconds");
    hence_json_real(json, "parse", report->parse_seconds);
    hence_json_real(json, "reason", report->reason_seconds);
    hence_json_real(json, "commit", report->commit_seconds);
    hence_json_close(json);
}
