/* The unit that makes subclasses transitive and passes instances up to superclasses. */
#ifndef HENCE_OBJECTLOGIC_INHERITANCE_H
#define HENCE_OBJECTLOGIC_INHERITANCE_H
#include "reasoner/evaluate/expr/builtin.h"
#include "reasoner/languages/common/rule_builder.h"

#define OBL_INHERITANCE_TEXT ":- inheritance."

/* The unit in its general form. */
MUST_USE hence_status obl_inheritance_unit(struct rule_builder *builder, struct unit *unit);
/* Gives the unit, if the store has it, the form that the other rules allow. */
MUST_USE hence_status obl_refresh_inheritance(struct txn *txn, struct arena *arena);
/* Other languages state instances and subclasses too, so a hidden table records ObjectLogic's. Its
 * rows are quads, with rdf:nil for the default graph, and in every column for the directive. */
MUST_USE hence_status obl_record_classes(struct txn *txn, bool removal, const id_list *rows);
/* Removes the unit if no rule, signature, instance or subclass of ObjectLogic's is left. */
MUST_USE hence_status obl_drop_idle_inheritance(struct txn *txn);

/* Whether the entry is an ObjectLogic rule, without decoding it. That unit is none. */
bool obl_is_rule_entry(const struct entry *entry);
/* Gives a stored unit other rules. */
MUST_USE hence_status obl_replace_unit(struct rule_builder *builder, const struct unit *stored);
#endif
