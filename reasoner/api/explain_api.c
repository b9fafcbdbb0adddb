/* hence_explain(): why a fact holds, or why it does not. */
#include "reasoner/api/handles.h"
#include "reasoner/explain/selection.h"
#include "reasoner/explain/wording.h"

enum {
    USUAL_LIMIT = 1000
};

/* The language that would claim the text as a query, or else the first that reads facts. */
static const struct language *language_of_fact(struct text source)
{
    const hence_request request = {.text = source.data, .text_size = source.size};
    const struct language *language = language_of_request(&request);
    for (size_t i = 0; !language || !language->read_fact; i++) {
        language = languages[i];
        ASSERT(language);
    }
    return language;
}

static hence_status explain(struct proof *proof, const char *fact,
                            const hence_explain_options *options, hence_sink sink)
{
    table_id table = 0;
    term_id tuple[MAX_ARITY];
    uint32_t goal = 0;
    const struct text source = text_of(fact);
    TRY(language_of_fact(source)->read_fact(proof->txn, "<fact>", source, &table, tuple));
    TRY(proof_fact(proof, table, tuple, &goal));
    TRY(proof_holds(proof) ? select_proofs(proof, options) : select_failures(proof));
    const struct notation notation = {languages_printer(), languages_shorten_iri};
    struct wording wording;
    hence_status status = wording_start(&wording, proof, notation, options, sink);
    if (status == HENCE_OK) {
        status = options->json ? write_proof_json(&wording) : write_proof_text(&wording);
    }
    wording_free(&wording);
    return status;
}

hence_status hence_explain(hence_txn *txn, const char *fact, const hence_explain_options *options,
                           hence_sink sink, bool *holds)
{
    hence_explain_options settled;
    API_TRY(options_read(&settled, sizeof settled, options));
    settled.limit = settled.limit ? settled.limit : USUAL_LIMIT;
    if ((unsigned)settled.proofs > HENCE_PROOFS_EXHAUSTIVE) {
        return FAIL(HENCE_INVALID, "there is no such choice of proofs");
    }
    const struct program *program = NULL;
    API_TRY(handle_start_read(txn));
    API_TRY(handle_program(txn, &program));
    struct proof proof;
    proof_init(&proof, &txn->txn, program);
    const hence_status status = explain(&proof, fact, &settled, sink);
    if (holds && proof.facts.count) {
        *holds = proof_holds(&proof);
    }
    proof_free(&proof);
    return api_status(status);
}
