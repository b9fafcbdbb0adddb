/* Ontologies: what the rest of the library calls. */
#ifndef HENCE_OWL_OWL_H
#define HENCE_OWL_OWL_H
#include "reasoner/languages/common/host.h"
#include "reasoner/languages/owl/syntax/tree.h"
#include "reasoner/languages/owl/triples/axioms.h"
#include "reasoner/program/program.h"

/* Adds or removes the axioms of a text in functional syntax. */
MUST_USE hence_status functional_read(const struct host *host, struct loader *loader,
                                      struct text source);

/* Writes the program's axioms as functional syntax. The printer is for their rules. */
MUST_USE hence_status owl_list(struct txn *txn, const struct program *program,
                               const struct rule_printer *printer,
                               const hence_axiom_list_options *options, hence_sink sink);

/* These note that an ontology was loaded or removed, and that one is imported at `place`. */
MUST_USE hence_status owl_note_ontology(struct txn *txn, struct text iri, bool removal);
MUST_USE hence_status owl_note_import(struct txn *txn, struct text iri, const char *place);
/* After txn_settle(): warns of the imports since the last flush that the store cannot satisfy. */
MUST_USE hence_status owl_check_imports(struct txn *txn);

/* Adds or removes the built-in rule set that the input's path names; STATUS_DECLINED if it
 * names none. */
MUST_USE hence_status rule_set_read(const struct host *host, const hence_input *input,
                                    bool removal);
#endif
