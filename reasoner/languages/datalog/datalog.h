/* The main rule language, in RDFox's syntax. */
#ifndef HENCE_DATALOG_DATALOG_H
#define HENCE_DATALOG_DATALOG_H
#include "reasoner/languages/common/language.h"
#include "reasoner/program/unit.h"

#define DATALOG_FORMAT "dlog"

extern const struct language datalog_language;

/* Adds or removes the rules and facts of a text. */
MUST_USE hence_status datalog_read(const struct host *host, struct loader *loader,
                                   struct text source);
/* The same for rules that are written for the default graph, which it moves to the loader's. Their
 * other tables get the graph as one more column. */
MUST_USE hence_status datalog_read_for_graph(const struct host *host, struct loader *loader,
                                             struct text source);

/* Reads a text that is one ground atom, such as ":Animal[:kiki]". `tuple` needs MAX_ARITY ids. */
MUST_USE hence_status datalog_read_fact(struct txn *txn, const char *name, struct text source,
                                        table_id *table, term_id *tuple);

/* These append text that datalog_read() takes. `names` are the variables'. */
MUST_USE hence_status datalog_print_atom(struct speller *speller, const struct atom *atom,
                                         const struct text *names, struct buffer *out);
MUST_USE hence_status datalog_print_literal(struct speller *speller, const struct literal *literal,
                                            const struct text *names, struct buffer *out);
MUST_USE hence_status datalog_print_rule(struct speller *speller, const struct rule *rule,
                                         struct buffer *out);
/* A unit of another language is quoted: @embed "rls" "its text" . */
MUST_USE hence_status datalog_print_unit(struct speller *speller, const struct unit *unit,
                                         struct buffer *out);
#endif
