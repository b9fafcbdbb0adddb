/* An explanation as text or as JSON, and the pieces that the two share. */
#ifndef HENCE_EXPLAIN_WORDING_H
#define HENCE_EXPLAIN_WORDING_H
#include "reasoner/explain/proof.h"
#include "reasoner/explain/readable.h"
#include "reasoner/program/printer.h"

/* What an explanation needs from the languages. */
struct notation {
    const struct rule_printer *printer;
    /* Appends an IRI from the text of a unit, in the short form of that unit's language. False,
     * with nothing appended, if it has none. */
    bool (*shorten_iri)(const struct unit *unit, const struct speller *speller, struct text iri,
                        struct buffer *out);
};

struct wording {
    const struct proof *proof;
    struct notation notation;
    const hence_explain_options *options;
    hence_sink sink;
    struct prefixes prefixes;
    struct speller speller;
    struct readable readable;
    struct rule *rules; /* In the order in which they are shown. */
    struct arena rule_arena;
    struct buffer printed; /* The piece before it is made readable. */
    struct buffer out;
    struct buffer piece; /* What the functions below give; each call replaces it. */
    struct arena arena;
    struct text *values; /* Stand in for the variables' names, after wording_ground(). */
};

/* Must stay in place. Release with wording_free(), after a failure too. */
MUST_USE hence_status wording_start(struct wording *wording, const struct proof *proof,
                                    struct notation notation, const hence_explain_options *options,
                                    hence_sink sink);
void wording_free(struct wording *wording);

/* Hands `out` to the sink if it has grown long. */
MUST_USE hence_status wording_pause(struct wording *wording);

/* The rule with a name of its own for each variable, which a translation may not have given it. */
static inline const struct rule *wording_rule(const struct wording *wording, uint32_t rule)
{
    return &wording->rules[wording->proof->rules.items[rule].place];
}

/* Chooses the values that `grounded` below puts in place of the rule's variables. */
MUST_USE hence_status wording_ground(struct wording *wording, const struct rule *rule,
                                     const term_id *slots);

MUST_USE hence_status word_term(struct wording *wording, term_id id);
MUST_USE hence_status word_rule(struct wording *wording, const struct rule *rule);
MUST_USE hence_status word_fact(struct wording *wording, uint32_t fact);
MUST_USE hence_status word_literal(struct wording *wording, const struct rule *rule,
                                   const struct literal *literal, bool grounded);
/* The statement that a rule was translated from, on one line and with IRIs shortened. Empty if the
 * rule is that statement. */
void word_source(struct wording *wording, const struct unit *unit);

bool proof_is_cut(const struct proof *proof);

MUST_USE hence_status write_proof_text(struct wording *wording);
MUST_USE hence_status write_proof_json(struct wording *wording);
#endif
