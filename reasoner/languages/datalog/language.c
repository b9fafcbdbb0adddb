/* Datalog as a row of the table of languages. */
#include "reasoner/languages/common/language.h"
#include "reasoner/languages/datalog/datalog.h"
#include "reasoner/languages/datalog/export.h"

/* Whether there is a rule's arrow, or an atom such as :Person[?x]. */
static bool has_rule_syntax(struct turtle_lexer lexer)
{
    for (struct turtle_token before = {.kind = '.'}, earlier = before;
         lexer.token.kind != TURTLE_END; turtle_next(&lexer)) {
        const struct turtle_token token = lexer.token;
        const bool touches = before.end == token.start;
        const bool named = before.kind == TURTLE_NAME || before.kind == TURTLE_IRI;
        const bool arrow = before.kind == TURTLE_NAME && before.end == before.start + 1 &&
                           token.kind == '-' && touches;
        const bool atom = named && touches && token.kind == '[' &&
                          (earlier.kind == '.' || lexer.text.data[before.start - 1] == '\n');
        if (arrow || atom || (before.kind == '[' && token.kind == '?')) {
            return true;
        }
        earlier = before;
        before = token;
    }
    return false;
}

static enum likeness recognise(const struct text_sample *sample)
{
    const bool starts_well = sample->starts_like_turtle || sample->second.token.kind == '(';
    return starts_well && has_rule_syntax(sample->first) ? LIKENESS_LIKELY : LIKENESS_NONE;
}

static const struct rule_printer printer = {DATALOG_FORMAT, datalog_print_atom,
                                            datalog_print_literal, datalog_print_rule,
                                            datalog_print_unit};

const struct language datalog_language = {
    .format = {sizeof(hence_format), DATALOG_FORMAT, "Datalog",
               NAME_LIST(DATALOG_FORMAT, "datalog"), NAME_LIST("application/x.datalog"),
               HENCE_FORMAT_RULES | HENCE_FORMAT_READ | HENCE_FORMAT_WRITTEN},
    .recognise = recognise,
    .read = datalog_read,
    .read_fact = datalog_read_fact,
    .printer = &printer,
    .export_facts = datalog_export,
    .after_rdf_export = datalog_warn_of_tables};
