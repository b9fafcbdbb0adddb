#include "reasoner/api/constraints.h"

#include "storage/formats/terms/spell.h"
#include "storage/transaction/scan.h"

enum {
    SHOWN_MEMBERS = 10,
    SHOWN_FACTS = 10
};

struct violations {
    struct speller speller;
    struct buffer text;
    size_t members;
    size_t facts;
};

static hence_status show_fact(void *context, table_id table, unsigned arity, const term_id *triple)
{
    (void)table;
    struct violations *violations = context;
    buffer_string(&violations->text, "\n ");
    for (unsigned i = 0; i < arity; i++) {
        buffer_char(&violations->text, ' ');
        TRY(spell_id(&violations->speller, triple[i], &violations->text));
    }
    buffer_string(&violations->text, " .");
    return ++violations->facts < SHOWN_FACTS ? HENCE_OK : HENCE_END;
}

static hence_status show_member(void *context, table_id table, unsigned arity,
                                const term_id *triple)
{
    (void)arity;
    struct violations *violations = context;
    violations->facts = 0;
    if (violations->members++ >= SHOWN_MEMBERS) {
        return HENCE_OK;
    }
    return scan_each(violations->speller.reader, table, LAYERS_NEW, HENCE_FACTS_ALL,
                     (const term_id[]){triple[COLUMN_S], ID_NONE, ID_NONE}, show_fact, violations);
}

hence_status check_constraints(struct txn *txn)
{
    static const term_id pattern[] = {ID_NONE, ID_RDF_TYPE, ID_RDFOX_CONSTRAINT_VIOLATION};
    struct violations violations = {.speller = {.reader = &txn->reader, .bare_literals = true}};
    hence_status status = scan_each(&txn->reader, TABLE_TRIPLES, LAYERS_NEW, HENCE_FACTS_ALL,
                                    pattern, show_member, &violations);
    if (status == HENCE_OK && violations.members) {
        status = FAIL(HENCE_VIOLATION,
                      "the commit is refused, because it would leave %zu member%s "
                      "of rdfox:ConstraintViolation:%s",
                      violations.members, violations.members == 1 ? "" : "s",
                      buffer_terminated(&violations.text));
    }
    speller_free(&violations.speller);
    buffer_free(&violations.text);
    return status;
}
