/* Listing, adding and removing rules and axioms, and explaining what follows from them. */
#include "tools/server/exchange/reply.h"
#include "tools/server/exchange/transactions.h"
#include "tools/server/routes/routes.h"

#include <stdlib.h>
#include <string.h>

static bool change_rule_set(struct exchange *exchange, const char *name, bool removal)
{
    static const char *const names[] = {"rdfs", "owl2rl", "tbox", NULL};
    static const char *const paths[] = {"hence:rdfs", "hence:owl2rl", "hence:tbox"};
    const int position = position_in(names, name);
    if (position < 0 || exchange->body.size) {
        return refuse(exchange, 400, "set must be rdfs, owl2rl or tbox, and takes no body");
    }
    HENCE_INIT(hence_input, input);
    input.path = paths[position];
    return succeeds(exchange, (removal ? hence_remove : hence_load)(exchange->txn, &input));
}

static bool change_rules(struct exchange *exchange, void *format)
{
    const bool removal = exchange->method == METHOD_DELETE;
    const char *set = NULL;
    /* A set is rules, and only axioms belong to a graph. */
    const char *const known[] = {strcmp(format, "ofn") == 0 ? "graph" : "set", "timeout", NULL};
    if (!only_parameters(exchange, known) || !parameter(exchange, "set", &set)) {
        return false;
    }
    if (set) {
        return change_rule_set(exchange, set, removal);
    }
    if (!exchange->body.size) {
        return refuse(exchange, 400, "the body must hold what to %s", removal ? "remove" : "add");
    }
    char *base = own_url(exchange, exchange->route->path);
    hence_input input = {.size = sizeof input,
                         .text = exchange->body.data,
                         .text_size = exchange->body.size,
                         .format = format,
                         .base = base};
    const bool changed = has_memory(exchange, base != NULL) &&
                         parameter(exchange, "graph", &input.graph) &&
                         change_by_text(exchange, input, header(exchange, "Content-Type"), removal);
    free(base);
    return changed;
}

void answer_rules(struct exchange *exchange)
{
    static const struct medium media[] = {
        {"text/plain", "dlog"}, {"application/json", "json"}, {0}};
    if (!(exchange->method & METHODS_READING)) {
        run_change(exchange, change_rules, "dlog");
    } else if (negotiate(exchange, media) && begin_reading(exchange)) {
        const hence_sink sink = string_sink(&exchange->answer);
        const hence_rule_stats_options strata = {sizeof strata, .json = true, .with_rules = true};
        succeeds(exchange, exchange->format == media[0].format
                               ? hence_rules(exchange->txn, sink)
                               : hence_rule_stats(exchange->txn, &strata, sink));
    }
}

void answer_axioms(struct exchange *exchange)
{
    HENCE_INIT(hence_axiom_list_options, options);
    if (!(exchange->method & METHODS_READING)) {
        run_change(exchange, change_rules, "ofn");
    } else if (parameter(exchange, "graph", &options.graph) && begin_reading(exchange)) {
        exchange->content_type = "text/plain";
        succeeds(exchange, hence_axioms(exchange->txn, &options, string_sink(&exchange->answer)));
    }
}

void answer_explain(struct exchange *exchange)
{
    static const struct medium media[] = {
        {"application/json", "json"}, {"text/plain", "text"}, {0}};
    static const char *const choices[] = {"shortest", "all", "exhaustive", NULL};
    HENCE_INIT(hence_explain_options, options);
    const char *fact = NULL;
    const char *proofs = NULL;
    if (!add_parameters(exchange, exchange->body.data, exchange->body.size) ||
        !parameter(exchange, "fact", &fact) || !parameter(exchange, "proofs", &proofs) ||
        !number_parameter(exchange, "limit", &options.limit) ||
        !number_parameter(exchange, "depth", &options.depth) || !negotiate(exchange, media)) {
        return;
    }
    const int choice = proofs ? position_in(choices, proofs) : 0;
    if (!fact || choice < 0) {
        refuse(exchange, 400,
               fact ? "proofs must be shortest, all or exhaustive"
                    : "give the parameter fact, an atom such as :Animal[:kiki]");
    } else if (begin_reading(exchange)) {
        options.proofs = (hence_proofs)choice;
        options.json = exchange->format == media[0].format;
        succeeds(exchange, hence_explain(exchange->txn, fact, &options,
                                         string_sink(&exchange->answer), NULL));
    }
}
