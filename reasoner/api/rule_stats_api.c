/* hence_rule_stats(): how the rules divide into strata. A rule counts once for each of its heads.
 */
#include "reasoner/api/handles.h"
#include "storage/base/json_writer.h"

#include <inttypes.h>

enum {
    DRAIN_SIZE = 1 << 16
};

struct tally {
    const struct program *program;
    hence_rule_stats_options options;
    hence_sink sink;
    struct prefixes prefixes;
    struct speller speller;
    struct buffer out;
    struct json_writer json; /* Into `out`, if the options ask for JSON. */
    struct buffer rule;
};

static hence_status drain_if_long(struct tally *tally)
{
    if (tally->out.size < DRAIN_SIZE) {
        return HENCE_OK;
    }
    return buffer_drain(&tally->out, tally->sink);
}

static hence_status list_members(struct tally *tally, const struct stratum *stratum)
{
    struct json_writer *json = &tally->json;
    for (uint32_t i = 0; i < stratum->member_count; i++) {
        const struct clause *clause = stratum_clause(tally->program, stratum, i);
        struct rule alone = *clause->rule;
        alone.heads += clause->head - alone.heads;
        alone.head_count = 1;
        tally->rule.size = 0;
        TRY(languages_printer()->rule(&tally->speller, &alone, &tally->rule));
        if (tally->options.json) {
            json_open_object(json, NULL);
            json_put_bool(json, "recursive", clause->recursive);
            json_put_text(json, "text", buffer_view(&tally->rule));
            json_close(json);
        } else {
            buffer_string(&tally->out, clause->recursive ? "    ==> " : "    --> ");
            buffer_text(&tally->out, buffer_view(&tally->rule));
            buffer_char(&tally->out, '\n');
        }
        TRY(drain_if_long(tally));
    }
    return HENCE_OK;
}

static void print_counts(struct tally *tally, size_t recursive, size_t total)
{
    if (tally->options.json) {
        json_put_unsigned(&tally->json, "nonrecursive", total - recursive);
        json_put_unsigned(&tally->json, "recursive", recursive);
        json_put_unsigned(&tally->json, "total", total);
    } else {
        buffer_format(&tally->out, " %13zu %10zu %8zu\n", total - recursive, recursive, total);
    }
}

static hence_status print_stratum(struct tally *tally, size_t number, size_t *all_recursive)
{
    const struct stratum *stratum = &tally->program->strata.items[number];
    struct json_writer *json = &tally->json;
    size_t recursive = 0;
    for (uint32_t i = 0; i < stratum->member_count; i++) {
        recursive += stratum_clause(tally->program, stratum, i)->recursive;
    }
    *all_recursive += recursive;
    if (!tally->options.json) {
        buffer_format(&tally->out, "%7zu", number + 1);
        print_counts(tally, recursive, stratum->member_count);
        if (tally->options.with_rules) {
            TRY(list_members(tally, stratum));
        }
        return HENCE_OK;
    }
    json_open_object(json, NULL);
    json_put_unsigned(json, "stratum", number + 1);
    print_counts(tally, recursive, stratum->member_count);
    if (tally->options.with_rules) {
        json_open_array(json, "rules");
        TRY(list_members(tally, stratum));
        json_close(json);
    }
    json_close(json);
    return HENCE_OK;
}

static hence_status print_tally(struct tally *tally, uint64_t rule_count)
{
    const struct program *program = tally->program;
    struct json_writer *json = &tally->json;
    struct buffer *out = &tally->out;
    size_t all_recursive = 0;
    TRY(prefixes_load_all(&tally->prefixes));
    if (tally->options.json) {
        json_open_object(json, NULL);
        json_put_unsigned(json, "rules", rule_count);
        json_open_array(json, "strata");
    } else {
        buffer_format(out, "Number of rules: %" PRIu64 "\n", rule_count);
        buffer_string(out, "Stratum  Nonrecursive  Recursive    Total\n");
    }
    for (size_t number = 0; number < program->strata.count; number++) {
        TRY(print_stratum(tally, number, &all_recursive));
        TRY(drain_if_long(tally));
    }
    if (tally->options.json) {
        json_close(json);
        print_counts(tally, all_recursive, program->clauses.count);
        json_close(json);
        buffer_char(out, '\n');
    } else {
        buffer_string(out, "  Total");
        print_counts(tally, all_recursive, program->clauses.count);
    }
    return buffer_drain(out, tally->sink);
}

hence_status hence_rule_stats(hence_txn *txn, const hence_rule_stats_options *options,
                              hence_sink sink)
{
    struct tally tally = {.sink = sink, .prefixes = {.txn = &txn->txn}};
    API_TRY(options_read(&tally.options, sizeof tally.options, options));
    API_TRY(handle_start_read(txn));
    API_TRY(handle_program(txn, &tally.program));
    tally.json.out = &tally.out;
    tally.speller = (struct speller){
        .reader = &txn->txn.reader, .prefixes = &tally.prefixes, .bare_literals = true};
    const hence_status status = print_tally(&tally, txn->txn.catalog.header.rule_count);
    prefixes_free(&tally.prefixes);
    speller_free(&tally.speller);
    buffer_free(&tally.out);
    buffer_free(&tally.rule);
    return api_status(status);
}
