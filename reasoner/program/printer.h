/* How the layers below the languages show rules, in reports and proofs. They are handed a printer.
 */
#ifndef HENCE_PROGRAM_PRINTER_H
#define HENCE_PROGRAM_PRINTER_H
#include "reasoner/program/unit.h"

/* Each function appends to `out`. `names` are those of the rule's variables. */
struct rule_printer {
    const char *language; /* The name of the format that it writes. */
    hence_status (*atom)(struct speller *speller, const struct atom *atom, const struct text *names,
                         struct buffer *out);
    hence_status (*literal)(struct speller *speller, const struct literal *literal,
                            const struct text *names, struct buffer *out);
    hence_status (*rule)(struct speller *speller, const struct rule *rule, struct buffer *out);
    /* A unit of any language, as text that loads or removes it. */
    hence_status (*unit)(struct speller *speller, const struct unit *unit, struct buffer *out);
};

/* Whether the unit was written in the language of the printer. */
static inline bool printer_writes_language_of(const struct rule_printer *printer,
                                              const struct unit *unit)
{
    return text_equal(unit->language, text_of(printer->language));
}
#endif
