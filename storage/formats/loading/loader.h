/* Takes what one input says into a transaction: its terms, its blank nodes and its facts. */
#ifndef HENCE_LOADING_LOADER_H
#define HENCE_LOADING_LOADER_H
#include "storage/formats/io/stream.h"
#include "storage/formats/loading/blank_removal.h"
#include "storage/formats/loading/labels.h"
#include "storage/formats/terms/prefixes.h"
#include "storage/transaction/txn.h"

struct loader {
    struct txn *txn;
    const hence_input *input;
    const char *name;
    bool removal;
    bool needs_utf8; /* Even a lenient input fails at a byte that is not UTF-8. */
    term_id graph;   /* For facts that name none: ID_NONE for the default graph. */
    struct prefixes prefixes;
    struct keymap labels;           /* The input's blank nodes. */
    uint64_t placeholders;          /* In a removal, blank nodes that name no stored one. */
    uint64_t absent_units;          /* In a removal, rules and axioms that the store lacks. */
    struct blank_facts blank_facts; /* In a removal, the facts that have placeholders. */
    atomic_size_t terms_sought;     /* By batch_seek(). */
    uint64_t rejected;
    const char *comment_mark; /* For the messages among the rejects. */
    uint64_t ill_typed;
    term_id first_ill_typed;

    /* If set after loader_start(), takes the triples in place of the graphs: one call at a time, in
     * the order of the input, and with ID_NONE for the default graph. */
    hence_status (*redirect)(void *context, const term_id quad[static 4]);
    void *redirect_context;
};

/* Keeps `input`. Call loader_free() after a failure too. */
MUST_USE hence_status loader_start(struct loader *loader, struct txn *txn, const hence_input *input,
                                   bool removal);
/* To be called once the whole input has been read. */
MUST_USE hence_status loader_finish(struct loader *loader);
void loader_free(struct loader *loader);

/* The node that a label stands for in this input. */
MUST_USE hence_status loader_blank(struct loader *loader, struct text label, term_id *id);
/* A node without a label. */
term_id loader_new_blank(struct loader *loader);

/* Adds or removes a fact. In a removal, ID_NONE stands for a term that the store does not know. */
MUST_USE hence_status loader_fact(struct loader *loader, table_id table, const term_id *tuple);
/* The same for a triple in `graph`, or in the input's own graph if that is ID_NONE. */
MUST_USE hence_status loader_triple(struct loader *loader, const term_id triple[static 3],
                                    term_id graph);

/* For a lenient input: reports the malformed statement that hence_error() describes, as skipped. */
MUST_USE hence_status loader_reject(struct loader *loader, struct text statement);

/* For readers that do not go through loader_fact(), which does this itself. */
void loader_count_ill_typed(struct loader *loader, term_id literal);
#endif
