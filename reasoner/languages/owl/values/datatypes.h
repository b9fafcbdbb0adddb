/* OWL 2's datatype map, with XML Schema's other dates and durations. Here two literals are the same
 * when they have one data value: 1 and "01.0"^^xsd:decimal do, 1 and 1.0e0 do not. */
#ifndef HENCE_OWL_VALUES_DATATYPES_H
#define HENCE_OWL_VALUES_DATATYPES_H
#include "reasoner/evaluate/expr/function.h"
#include "storage/transaction/txn.h"

/* Functions for rules. All but the first give an error where the map does not settle the answer. */

/* The canonical literal of a data value, and any other term itself. */
#define DATA_VALUE "urn:hence:owl:dataValue"
/* Of a literal and a datatype. An ill-typed literal is in rdfs:Literal alone. */
#define IN_DATATYPE "urn:hence:owl:inDatatype"
#define DIFFERENT_VALUES "urn:hence:owl:differentValues"
/* In characters, or in bytes for the binary types. */
#define DATA_LENGTH "urn:hence:owl:length"

bool datatype_is_known(struct text iri);
/* What DATA_VALUE gives. */
MUST_USE hence_status datatype_canonical(struct reader *reader, term_id literal,
                                         term_id *canonical);
/* Respells a well-formed rdf:PlainLiteral as RDF has it, and leaves any other term alone. */
MUST_USE hence_status datatype_unwrap_plain(struct reader *reader, term_id *literal);

extern const struct function_table owl_functions;
#endif
