/* A language is a table of hooks. To add one, define a `struct language` in a folder of its own,
 * and add its line to reasoner/api/language_table.c. No other code names it. */
#ifndef HENCE_COMMON_LANGUAGE_H
#define HENCE_COMMON_LANGUAGE_H
#include "reasoner/evaluate/expr/builtin.h"
#include "reasoner/languages/common/host.h"
#include "storage/transaction/settings.h"

struct answers;
struct function_table;

struct well_known_prefix {
    const char *name;
    const char *iri;
};

/* Only `format` is required. Each list ends with a null. Where any of several languages would do,
 * as for printing, the first in the table that has the hook is used. */
struct language {
    /* Its row in the table of formats. Stored units hold the name, so that never changes. */
    hence_format format;

    /* ---- Reading ---- */

    /* For a file whose name does not tell its format. */
    enum likeness (*recognise)(const struct text_sample *sample);
    /* Adds or removes what a text says, with deliver_unit() and loader_fact(). */
    hence_status (*read)(const struct host *host, struct loader *loader, struct text source);
    /* For a lenient input, if `read` is not lenient by itself: blanks out malformed statements. */
    hence_status (*skip_malformed)(struct loader *loader, struct buffer *source);
    /* Reads an input whose path names something built in. STATUS_DECLINED for any other input. */
    hence_status (*read_built_in)(const struct host *host, const hence_input *input, bool removal);
    /* Reads a text that is one fact, for an explanation. `tuple` has room for MAX_ARITY ids. */
    hence_status (*read_fact)(struct txn *txn, const char *name, struct text source,
                              table_id *table, term_id *tuple);

    /* ---- Printing ---- */

    /* Only for a language that can write every core rule. */
    const struct rule_printer *printer;
    /* Appends an IRI in the language's own short form. If it gives false, a prefixed name is used.
     */
    bool (*shorten_iri)(const struct speller *speller, struct text iri, struct buffer *out);
    /* Appends a statement of a fact that only this language can write, or gives
     * STATUS_UNTRANSLATABLE. */
    hence_status (*print_fact)(struct reader *reader, table_id table, const term_id *tuple,
                               struct buffer *out);
    /* As hence_export(), for a format with HENCE_FORMAT_WRITTEN. */
    hence_status (*export_facts)(const struct host *host, const hence_export_options *options,
                                 hence_sink sink);
    /* Called after an export as RDF, to warn of what that has left out. */
    hence_status (*after_rdf_export)(struct txn *txn, const hence_export_options *options);

    /* ---- Running and queries ---- */

    /* Runs the queries and exports of a text, for hence_run(). */
    hence_status (*run)(struct runner *run, struct text source);
    /* Whether a request is in this language, by its `language` or else by its name or its text. */
    bool (*claims_request)(const hence_request *request);
    /* Parses and plans a query, for a format with HENCE_FORMAT_QUERIES. */
    hence_status (*start_query)(const struct host *host, const hence_request *request,
                                struct answers *answers);
    bool has_several_queries; /* One text may have several, which `query_number` chooses from. */

    /* ---- Before a commit ----
     * A transaction calls these each time that it applies its changes, once they are settled. */

    /* Looks at the changes, of which there may be none, and warns. */
    hence_status (*review_changes)(struct txn *txn);
    /* Called if there are changes, before they are logged; it may replace units. It is not called
     * when the log is replayed, because the log has what it did. */
    hence_status (*before_reasoning)(struct txn *txn);

    /* ---- Checks ---- */

    /* Gives the breaches of its own constraints to the options' `on_breach`, for hence_check(). */
    hence_status (*find_breaches)(struct txn *txn, const hence_check_options *options);
    const char *constraints_title; /* Starts the message about any damage that it meets. */

    /* ---- Names that it adds to every store ---- */

    const struct setting_definition *const *settings;
    const struct function_table *const *functions;
    const struct builtin *const *builtins;
    const struct well_known_prefix *prefixes;
};
#endif
