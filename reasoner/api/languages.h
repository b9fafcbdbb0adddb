/* The table of languages, and the jobs that ask each of them in turn. */
#ifndef HENCE_API_LANGUAGES_H
#define HENCE_API_LANGUAGES_H
#include "reasoner/languages/common/language.h"
#include "storage/transaction/extensions.h"

/* Ends with a null. */
extern const struct language *const languages[];

/* Null for a format of RDF or of results. */
const struct language *language_of_format(const hence_format *format);
/* By the exact name of its format, as a unit holds it. Null if there is none. */
const struct language *language_named(struct text name);
/* The language that claims the request, or else null. */
const struct language *language_of_request(const hence_request *request);

/* What prints the rules of all languages in listings, reports and proofs. */
const struct rule_printer *languages_printer(void);
/* As the hooks of the same names in `struct host_hooks` and `struct notation`. */
format_recogniser languages_recognise;
MUST_USE hence_status languages_print_fact(struct reader *reader, table_id table,
                                           const term_id *tuple, struct buffer *out,
                                           const hence_format **format);
bool languages_shorten_iri(const struct unit *unit, const struct speller *speller, struct text iri,
                           struct buffer *out);

/* These call that hook of each language that has it. */
MUST_USE hence_status languages_review_changes(struct txn *txn);
MUST_USE hence_status languages_before_reasoning(struct txn *txn);

/* These search what the core has, and then what the languages add. Null if there is none. */
const struct function *function_built_in(struct text name);
const struct builtin *builtin_find(struct text name);
/* Hands those searches, and the one for well-known prefixes, to the lower layers. */
extern const struct name_hooks built_in_names;
#endif
