/* ObjectLogic, a language of frames: what the rest of the library calls. */
#ifndef HENCE_OBJECTLOGIC_OBJECTLOGIC_H
#define HENCE_OBJECTLOGIC_OBJECTLOGIC_H
#include "reasoner/languages/common/host.h"

#define OBL_FORMAT "obl"

/* Adds or removes the facts and rules of a text. Its queries are only parsed. */
MUST_USE hence_status obl_read(const struct host *host, struct loader *loader, struct text source);
/* For a lenient input, blanks out the malformed statements beforehand. */
MUST_USE hence_status obl_skip_malformed(struct loader *loader, struct buffer *source);
/* Answers its queries. */
MUST_USE hence_status obl_run(struct runner *run, struct text source);

/* Whether the request is in ObjectLogic, by what it says, by its name or by its first token. */
bool obl_is_request(const hence_request *request);
/* As answers_start(). */
struct answers;
MUST_USE hence_status obl_answers_start(const struct host *host, const hence_request *request,
                                        struct answers *answers);

/* Reads a text whose query is one fact, such as "?- otter:Tug". `tuple` needs MAX_ARITY ids. */
MUST_USE hence_status obl_read_fact(struct txn *txn, const char *name, struct text source,
                                    table_id *table, term_id *tuple);

/* Translates again the units whose rules depend on the rest of the store. To be called after
 * txn_settle(), before the changes are logged. */
MUST_USE hence_status obl_refresh_units(struct txn *txn);

/* Appends a statement of a fact that has a function term or a list, which no other language can
 * write. STATUS_UNTRANSLATABLE for any other fact, and for one that ObjectLogic cannot write. */
MUST_USE hence_status obl_print_fact(struct reader *reader, table_id table, const term_id *tuple,
                                     struct buffer *out);

/* Gives each breach of a signature to the options' `on_breach`. */
MUST_USE hence_status obl_check_signatures(struct txn *txn, const hence_check_options *options);
#endif
