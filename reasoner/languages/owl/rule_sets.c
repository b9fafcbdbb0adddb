/* A built-in rule set is loaded as its file would be. No two sets have a rule with the same text,
 * so removing one leaves the others whole. */
#include "reasoner/languages/owl/rule_sets.h"

#include "reasoner/languages/datalog/datalog.h"
#include "reasoner/languages/owl/owl.h"

#include <inttypes.h>

#define SCHEME "hence:"

static const struct rule_set {
    const char *name;
    const char *rules;
    const char *without_equality; /* What else it needs in a store that has none. */
} rule_sets[] = {{SCHEME "rdfs", rule_set_rdfs, ""},
                 {SCHEME "owl2rl", rule_set_owl2rl, rule_set_owl2rl_same_as},
                 {SCHEME "tbox", rule_set_tbox, ""},
                 {"rdfox:TBoxReasoning", rule_set_tbox, ""}};

static hence_status read_set(const struct host *host, struct loader *loader,
                             const struct rule_set *set)
{
    struct buffer text = {0};
    buffer_string(&text, set->rules);
    if (loader->txn->catalog.header.equality == HENCE_EQUALITY_OFF) {
        buffer_string(&text, set->without_equality);
    }
    loader->prefixes.remember = false;
    hence_status status = buffer_status(&text);
    if (status == HENCE_OK) {
        status = datalog_read_for_graph(host, loader, buffer_view(&text));
    }
    buffer_free(&text);
    if (status == HENCE_OK && loader->absent_units) {
        control_warn(&loader->txn->control, "%s: %" PRIu64 " of its rules are not in the store",
                     set->name, loader->absent_units);
    }
    return status;
}

hence_status rule_set_read(const struct host *host, const hence_input *input, bool removal)
{
    struct text name = text_of(input->text ? NULL : input->path);
    if (name.size > 2 && name.data[0] == '<' && name.data[name.size - 1] == '>') {
        name = (struct text){name.data + 1, name.size - 2};
    }
    for (size_t i = 0; i < COUNT_OF(rule_sets); i++) {
        if (text_equal(name, text_of(rule_sets[i].name))) {
            struct loader loader;
            hence_status status = loader_start(&loader, host->txn, input, removal);
            if (status == HENCE_OK) {
                status = read_set(host, &loader, &rule_sets[i]);
            }
            loader_free(&loader);
            return status;
        }
    }
    if (text_starts(name, TEXT(SCHEME))) {
        return FAIL(HENCE_NOT_FOUND,
                    "%s: there is no such rule set; there are hence:rdfs, hence:owl2rl and "
                    "hence:tbox",
                    input->path);
    }
    return STATUS_DECLINED;
}
