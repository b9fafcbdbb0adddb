/* A unit is one statement as a user gave it, a rule or an axiom in any language, with the rules
 * that it was translated to. It is what a store keeps, and what `remove` takes away. The program is
 * the union of all units' rules, so a rule stays while any unit supplies it. */
#ifndef HENCE_PROGRAM_UNIT_H
#define HENCE_PROGRAM_UNIT_H
#include "reasoner/program/rule.h"

struct unit {
    enum entry_kind kind; /* ENTRY_RULE or ENTRY_AXIOM. */
    struct text text;     /* Its identity: canonical, with prefixes expanded. */
    struct text language; /* The format that reads `text` back. */
    struct text file;
    uint64_t line; /* Both are 0 if it came from no text. */
    uint64_t column;
    struct rule *rules;
    size_t rule_count;
    bool has_stand_ins;     /* After decoding: it calls a function that was not registered. */
    struct digest *digests; /* After decoding: of each rule, the same in whichever unit it is. */
    const struct helper *helper; /* Null but in a helper of an executed program (executed.h). */
};

/* Checks the rules and adds the unit, unless one with its text is there. Messages have no position.
 */
MUST_USE hence_status unit_add(struct txn *txn, const struct unit *unit);

/* Decodes only the unit's kind, texts and position, which point into the entry. Returns a decoder
 * on the rest of the data. */
struct decoder unit_decode_header(const struct entry *entry, struct unit *unit);

/* Copies all that it needs to `arena`, and makes the tables that the rules name. */
MUST_USE hence_status unit_decode(struct txn *txn, const struct entry *entry, struct arena *arena,
                                  struct unit *unit);
#endif
