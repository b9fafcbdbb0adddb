/* What a change has left to do, by stratum. Changed facts reach it through the rule index, so the
 * strata and rules that they cannot affect cost nothing. */
#ifndef HENCE_ROUNDS_AGENDA_H
#define HENCE_ROUNDS_AGENDA_H
#include "reasoner/evaluate/expr/builtin.h"
#include "reasoner/program/program.h"

enum trigger {
    TRIGGER_ADDED = 1,
    TRIGGER_GONE = 2
};

struct stratum_agenda {
    VECTOR(uint32_t) uses;        /* That changed facts may match. */
    VECTOR(uint32_t) new_clauses; /* That the old program lacks. */
    struct bag doubtful;          /* Derived facts that may have lost their support. */
    struct bag unasserted;        /* Facts that are no longer explicit, and may be derivable. */
    struct bag hopeful;           /* Facts that a rule may have come to derive. */
    uint64_t promoted;            /* Derived facts that have become explicit. */
};

struct agenda {
    const struct program *program;
    struct control *control;
    struct stratum_agenda **strata; /* Null where there is nothing to do. */
    uint8_t *triggers;              /* By use. */
    bool *is_new;                   /* By clause. */
};

/* Call agenda_free() after a failure too. */
MUST_USE hence_status agenda_init(struct agenda *agenda, const struct program *program,
                                  struct control *control);
void agenda_free(struct agenda *agenda);

/* Finds or makes a stratum's part. */
MUST_USE hence_status agenda_for(struct agenda *agenda, uint32_t stratum,
                                 struct stratum_agenda **own);

/* Notes the uses that these facts may match. */
MUST_USE hence_status agenda_trigger(struct agenda *agenda, const struct tupleset *facts,
                                     enum trigger trigger);
#endif
