/* How ObjectLogic's terms and statements are stored. Stores hold all these names, so none changes.
 *
 * f(a, b) is the compound of the IRI f, a and b. [] is rdf:nil, and [h | t] is the compound of
 * rdf:List, h and t. */
#ifndef HENCE_OBJECTLOGIC_TERMS_H
#define HENCE_OBJECTLOGIC_TERMS_H
#include "reasoner/evaluate/functions/lists.h"
#include "storage/formats/terms/spell.h"
#include "storage/values/value.h"

#define OBL_DEFAULT_NAMESPACE "obl:default:"
#define OBL_RESERVED "obl:reserved:" /* Of _names that are no XML Schema datatypes. */
#define OBL_TERM_DATATYPE "obl:term" /* Of the text of a compound, in a query's answers. */
#define OBL_SUBCLASS_OF RDFS "subClassOf"

#define OBL_METHOD_TABLE "obl:method"       /* Host, method, parameters, value. */
#define OBL_SIGNATURE_TABLE "obl:signature" /* Class, method, parameters, least, most, range. */
#define OBL_OBJECT_TABLE "obl:object"       /* The x of x[]. */
#define OBL_CLASSES_TABLE HIDDEN_TABLE_MARK "obl:classes" /* See obl_record_classes(). */
#define OBL_MODULE_MARK "@"   /* Ends the name of a table whose last column is a module. */
#define OBL_NULLARY_MARK "()" /* Ends that of a predicate with no arguments; it holds `true`. */
#define OBL_UNLIMITED "*"     /* The string that stands for no greatest cardinality. */

enum {
    OBL_SIGNATURE_COLUMNS = 5 /* With no parameters and no module. */
};

/* The length of an IRI's namespace: up to its last '#', '/' or ':'. */
size_t obl_namespace_size(struct text iri);

/* Whether the IRI is a type of literals, as opposed to a class. */
bool obl_is_datatype(struct text iri);
bool obl_has_datatype(const struct value *value, term_id type, struct text type_iri);

/* Appends a term as ObjectLogic writes it, with short names if the speller has prefixes. */
MUST_USE hence_status obl_spell(struct speller *speller, term_id id, struct buffer *out);
void obl_spell_name(const struct speller *speller, struct text iri, struct buffer *out);
#endif
