#include "reasoner/derive/rounds/agenda.h"

hence_status agenda_init(struct agenda *agenda, const struct program *program,
                         struct control *control)
{
    *agenda = (struct agenda){.program = program, .control = control};
    agenda->strata = memory_zeroed(program->strata.count, sizeof(struct stratum_agenda *));
    TRY(agenda->strata ? ALLOCATE(agenda->triggers, program->uses.count) : HENCE_NO_MEMORY);
    return ALLOCATE(agenda->is_new, program->clauses.count);
}

void agenda_free(struct agenda *agenda)
{
    for (size_t i = 0; agenda->strata && i < agenda->program->strata.count; i++) {
        struct stratum_agenda *own = agenda->strata[i];
        if (own) {
            free(own->uses.items);
            free(own->new_clauses.items);
            bag_free(&own->doubtful);
            bag_free(&own->unasserted);
            bag_free(&own->hopeful);
            free(own);
        }
    }
    free(agenda->strata);
    free(agenda->triggers);
    free(agenda->is_new);
}

hence_status agenda_for(struct agenda *agenda, uint32_t stratum, struct stratum_agenda **own)
{
    if (!agenda->strata[stratum]) {
        TRY(ALLOCATE(agenda->strata[stratum], 1));
        bag_init(&agenda->strata[stratum]->doubtful, agenda->control);
        bag_init(&agenda->strata[stratum]->unasserted, agenda->control);
        bag_init(&agenda->strata[stratum]->hopeful, agenda->control);
    }
    *own = agenda->strata[stratum];
    return HENCE_OK;
}

struct triggering {
    struct agenda *agenda;
    enum trigger trigger;
};

static hence_status trigger_bucket(void *context, uint32_t bucket, size_t rows)
{
    (void)rows;
    const struct triggering *triggering = context;
    struct agenda *agenda = triggering->agenda;
    const struct program *program = agenda->program;
    const struct link *links = program->bodies.links.items;
    /* A use is in one bucket, so the first tells whether all have been triggered. */
    if (agenda->triggers[links[bucket].item] & triggering->trigger) {
        return HENCE_OK;
    }
    for (uint32_t link = bucket; link; link = links[link].next) {
        const uint32_t use = (uint32_t)links[link].item;
        if (!agenda->triggers[use]) {
            struct stratum_agenda *own = NULL;
            TRY(agenda_for(agenda, program->clauses.items[program->uses.items[use].clause].stratum,
                           &own));
            TRY(VECTOR_PUSH(own->uses, use));
        }
        agenda->triggers[use] |= (uint8_t)triggering->trigger;
    }
    return HENCE_OK;
}

hence_status agenda_trigger(struct agenda *agenda, const struct tupleset *facts,
                            enum trigger trigger)
{
    struct triggering triggering = {agenda, trigger};
    return pattern_index_route(&agenda->program->bodies, 0, facts, trigger_bucket, &triggering);
}
