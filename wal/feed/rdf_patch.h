/* Writes a record as RDF Patch, a piece at a time. */
#ifndef HENCE_FEED_RDF_PATCH_H
#define HENCE_FEED_RDF_PATCH_H
#include "wal/feed/omitted_load.h"

/* Derived facts go before all else and come after it, so that a reader who does not tell them from
 * explicit ones still ends with the right facts when one changes from one kind to the other. */
enum rdf_patch_pass {
    PASS_DERIVED_REMOVALS,
    PASS_THE_REST
};

struct rdf_patch_writer {
    /* No snapshot, only a dictionary for the record's terms: a slow reader holds nothing back. */
    struct txn terms;
    hence_facts facts;
    struct speller speller;
    struct omission omission;  /* The record's latest. */
    struct omitted_load *load; /* While its facts are being written. */
    enum rdf_patch_pass pass;
    struct change_reader changes;
    struct change change;
    size_t next_tuple;
};

/* `writer` must stay in place. `limits` may be null. */
void rdf_patch_writer_init(struct rdf_patch_writer *writer, const char *spill_directory,
                           hence_facts facts, const hence_txn_options *limits);
void rdf_patch_writer_free(struct rdf_patch_writer *writer);

/* Appends the start of the patch of a verified record, which `log` has just read. `log` must stay
 * there until the patch ends. */
void rdf_patch_writer_start(struct rdf_patch_writer *writer, const struct log_reader *log,
                            const struct record *record, struct buffer *out);
/* Appends rows until `out` has `size` bytes, or gives HENCE_END with the last of them. */
MUST_USE hence_status rdf_patch_writer_continue(struct rdf_patch_writer *writer, size_t size,
                                                struct buffer *out);
#endif
