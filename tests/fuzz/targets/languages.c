/* The rule languages. What one of them accepts is reasoned over, listed, and read back. */
#include "reasoner/languages/datalog/datalog.h"
#include "reasoner/languages/nemo/nemo.h"
#include "reasoner/languages/objectlogic/objectlogic.h"
#include "reasoner/languages/owl/owl.h"
#include "reasoner/languages/ymris/ymris.h"
#include "tests/fuzz/fuzz.h"

#include <stdio.h>

typedef hence_status text_reader(const struct host *host, struct loader *loader,
                                 struct text source);

/* hence_load() would copy the text to a larger buffer, where reading past its end goes unseen. */
static hence_status read_in_place(hence_txn *txn, text_reader *read, const hence_input *input,
                                  bool removal)
{
    struct loader loader;
    hence_status status = loader_start(&loader, &txn->txn, input, removal);
    if (status == HENCE_OK) {
        status = read(&txn->host, &loader, (struct text){input->text, input->text_size});
    }
    status = status == HENCE_OK ? loader_finish(&loader) : status;
    loader_free(&loader);
    REQUIRE(status != HENCE_SYNTAX || text_starts(text_of(hence_error()), TEXT(FUZZ_NAME ":")));
    return status;
}

static bool remove_listing(hence_txn *txn, text_reader *read, struct buffer *listing)
{
    const hence_input input = fuzz_text_input(NULL, buffer_view(listing));
    return fuzz_accepted_again(read_in_place(txn, read, &input, true), buffer_view(listing));
}

/* A listing is promised to be text that removes what it lists. */
static void list_and_remove(hence_txn *txn)
{
    struct buffer rules = {0};
    struct buffer axioms = {0};
    const hence_axiom_list_options with_rules = {sizeof with_rules, .with_rules = true};
    if (fuzz_accepted(hence_rules(txn, fuzz_sink(&rules))) &&
        fuzz_accepted(hence_axioms(txn, &with_rules, fuzz_sink(&axioms))) &&
        remove_listing(txn, datalog_read, &rules) &&
        remove_listing(txn, functional_read, &axioms) && fuzz_accepted(hence_reason(txn)) &&
        txn->txn.catalog.header.rule_count) {
        (void)fprintf(stderr, "%s%s", buffer_terminated(&rules), buffer_terminated(&axioms));
        fuzz_fail("removing the listing leaves no rule", __FILE__, __LINE__);
    }
    buffer_free(&rules);
    buffer_free(&axioms);
}

/* After '!' the text is read leniently. */
static hence_input program_input(const char *format, struct text bytes)
{
    const bool lenient = text_starts(bytes, TEXT("!"));
    hence_input input = fuzz_text_input(format, text_after(bytes, lenient));
    input.lenient = lenient;
    input.rejects = fuzz_discard();
    return input;
}

/* `runs` says that the language has queries or exports of its own. */
static bool load_program(text_reader *read, const hence_input *input, bool runs)
{
    hence_txn *txn = fuzz_begin(HENCE_WRITE);
    /* Some languages are made lenient by a pass that edits hence_load()'s copy. */
    const bool accepted = fuzz_accepted(input->lenient ? hence_load(txn, input)
                                                       : read_in_place(txn, read, input, false));
    if (accepted && fuzz_accepted(hence_reason(txn))) {
        if (runs) {
            (void)fuzz_accepted(hence_run_loaded(txn, &input, 1, NULL, fuzz_discard()));
        }
        list_and_remove(txn);
    }
    hence_rollback(txn);
    return accepted;
}

static bool explain_fact(struct text bytes)
{
    char *fact = fuzz_string(bytes);
    hence_txn *txn = fuzz_begin(HENCE_READ);
    const bool accepted = fuzz_accepted(hence_explain(txn, fact, NULL, fuzz_discard(), NULL));
    hence_rollback(txn);
    free(fact);
    return accepted;
}

/* After '=' the text is a fact to explain. */
bool fuzz_datalog(struct text bytes)
{
    if (text_starts(bytes, TEXT("="))) {
        return explain_fact(text_after(bytes, 1));
    }
    const hence_input input = program_input("dlog", bytes);
    return load_program(datalog_read, &input, false);
}

bool fuzz_nemo(struct text bytes)
{
    hence_input input = program_input("rls", bytes);
    input.parameters = (const char *const[]){"given=7", NULL};
    return load_program(nemo_read, &input, true);
}

bool fuzz_objectlogic(struct text bytes)
{
    const hence_input input = program_input("obl", bytes);
    return load_program(obl_read, &input, true);
}

bool fuzz_ymris(struct text bytes)
{
    const hence_input input = program_input("ymris", bytes);
    return load_program(ymris_read, &input, false);
}

static bool read_axioms_in_turtle(struct text bytes)
{
    hence_input input = fuzz_text_input("ttl", bytes);
    input.graph = FUZZ_BASE "ontology";
    const hence_axiom_options options = {sizeof options, .from = input.graph, .assertions = true};
    hence_txn *txn = fuzz_begin(HENCE_WRITE);
    const bool accepted = fuzz_accepted(hence_load(txn, &input)) &&
                          fuzz_accepted(hence_axioms_from_triples(txn, &options));
    if (accepted && fuzz_accepted(hence_reason(txn))) {
        list_and_remove(txn);
    }
    hence_rollback(txn);
    return accepted;
}

/* Functional syntax; or, if it starts with '@', Turtle whose triples are mapped to axioms. */
bool fuzz_owl(struct text bytes)
{
    const hence_input input = program_input("ofn", bytes);
    return text_starts(bytes, TEXT("@")) ? read_axioms_in_turtle(bytes)
                                         : load_program(functional_read, &input, false);
}
