/* hence_rule_stats(): how the rules divide into strata. A rule counts once for each of its heads.
 */
#include "reasoner/api/handles.h"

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
    struct buffer rule;
};

static hence_status list_members(struct tally *tally, const struct stratum *stratum)
{
    struct buffer *out = &tally->out;
    const bool json = tally->options.json;
    buffer_string(out, json ? ", \"rules\": [" : "");
    for (uint32_t i = 0; i < stratum->member_count; i++) {
        const struct clause *clause = stratum_clause(tally->program, stratum, i);
        struct rule alone = *clause->rule;
        alone.heads += clause->head - alone.heads;
        alone.head_count = 1;
        tally->rule.size = 0;
        TRY(languages_printer()->rule(&tally->speller, &alone, &tally->rule));
        if (json) {
            buffer_format(out, "%s{\"recursive\": %s, \"text\": ", i ? ", " : "",
                          clause->recursive ? "true" : "false");
        } else {
            buffer_string(out, clause->recursive ? "    ==> " : "    --> ");
        }
        (json ? buffer_json : buffer_text)(out, buffer_view(&tally->rule));
        buffer_char(out, json ? '}' : '\n');
        TRY(out->size < DRAIN_SIZE ? HENCE_OK : buffer_drain(out, tally->sink));
    }
    buffer_string(out, json ? "]" : "");
    return HENCE_OK;
}

static void print_counts(struct tally *tally, size_t recursive, size_t total)
{
    buffer_format(&tally->out,
                  tally->options.json ? "\"nonrecursive\": %zu, \"recursive\": %zu, \"total\": %zu"
                                      : " %13zu %10zu %8zu\n",
                  total - recursive, recursive, total);
}

static hence_status print_tally(struct tally *tally, uint64_t rule_count)
{
    const struct program *program = tally->program;
    const bool json = tally->options.json;
    struct buffer *out = &tally->out;
    size_t all_recursive = 0;
    TRY(prefixes_load_all(&tally->prefixes));
    buffer_format(out,
                  json ? "{\"rules\": %" PRIu64 ", \"strata\": ["
                       : "Number of rules: %" PRIu64
                         "\nStratum  Nonrecursive  Recursive    Total\n",
                  rule_count);
    for (size_t number = 0; number < program->strata.count; number++) {
        const struct stratum *stratum = &program->strata.items[number];
        size_t recursive = 0;
        for (uint32_t i = 0; i < stratum->member_count; i++) {
            recursive += stratum_clause(program, stratum, i)->recursive;
        }
        all_recursive += recursive;
        buffer_string(out, json && number ? ", " : "");
        buffer_format(out, json ? "{\"stratum\": %zu, " : "%7zu", number + 1);
        print_counts(tally, recursive, stratum->member_count);
        TRY(tally->options.with_rules ? list_members(tally, stratum) : HENCE_OK);
        buffer_string(out, json ? "}" : "");
        TRY(out->size < DRAIN_SIZE ? HENCE_OK : buffer_drain(out, tally->sink));
    }
    buffer_string(out, json ? "], " : "  Total");
    print_counts(tally, all_recursive, program->clauses.count);
    buffer_string(out, json ? "}\n" : "");
    return buffer_drain(out, tally->sink);
}

hence_status hence_rule_stats(hence_txn *txn, const hence_rule_stats_options *options,
                              hence_sink sink)
{
    struct tally tally = {.sink = sink, .prefixes = {.txn = &txn->txn}};
    API_TRY(options_read(&tally.options, sizeof tally.options, options));
    API_TRY(handle_start_read(txn));
    API_TRY(handle_program(txn, &tally.program));
    tally.speller = (struct speller){
        .reader = &txn->txn.reader, .prefixes = &tally.prefixes, .bare_literals = true};
    const hence_status status = print_tally(&tally, txn->txn.catalog.header.rule_count);
    prefixes_free(&tally.prefixes);
    speller_free(&tally.speller);
    buffer_free(&tally.out);
    buffer_free(&tally.rule);
    return api_status(status);
}
