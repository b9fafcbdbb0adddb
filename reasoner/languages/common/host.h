/* What a language is handed by the layer above it, and the way from its parser into a transaction.
 */
#ifndef HENCE_COMMON_HOST_H
#define HENCE_COMMON_HOST_H
#include "reasoner/languages/common/lexer.h"
#include "reasoner/program/printer.h"
#include "storage/formats/loading/loader.h"
#include "storage/formats/rdf/sniff.h"

/* The services that need the public transaction or the table of languages. */
struct host_hooks {
    /* Adds or removes an input of any format. */
    hence_status (*read_input)(hence_txn *handle, const hence_input *input, bool removal);
    /* Brings the derived facts up to date, so that the transaction can read its own changes. */
    hence_status (*reason)(hence_txn *handle);
    /* Appends a fact that needs a language's `print_fact`, and gives that language's format.
     * STATUS_UNTRANSLATABLE if none writes it. */
    hence_status (*print_fact)(struct reader *reader, table_id table, const term_id *tuple,
                               struct buffer *out, const hence_format **format);
    format_recogniser *recognise;
};

/* The public transaction that a language works for. */
struct host {
    const struct host_hooks *hooks;
    hence_txn *handle; /* Opaque to languages, and only for the hooks. */
    struct txn *txn;
    hence_report *report;
    unsigned open_results; /* While any is open, no change can be flushed. */
    bool never_commits;    /* So nothing need be stored for the sake of a later change. */
};

/* What a language gets in order to run an input's own queries and exports. */
struct runner {
    const struct host *host; /* Reasoning is up to date. */
    /* The input's name, base and parameters, and fresh prefixes. Nothing may be delivered to it. */
    struct loader *loader;
    hence_run_options options;
    hence_sink sink;
    uint64_t outputs; /* Queries answered and exports written so far, by all inputs. */
    /* Shows the answers to each query of a text. `language` is as in a hence_request. */
    hence_status (*answer_queries)(struct runner *run, struct text source, const char *language);
};

/* Adds or removes the statement that starts at `offset` in the lexer's text. That gives the unit
 * its file and line, and any error its position. */
MUST_USE hence_status deliver_unit(struct loader *loader, struct lexer *lexer, size_t offset,
                                   struct unit unit);

/* Reads a whole stream in a format that has HENCE_FORMAT_DATA. */
MUST_USE hence_status read_rdf(const hence_format *format, struct loader *loader,
                               struct stream *stream);
#endif
