#include "reasoner/derive/closure/guards.h"

#include "reasoner/derive/closure/closures.h"
#include "reasoner/derive/rules/witness.h"

/* A guard, planned for known names. */
struct guard_plan {
    struct backward_clause before; /* Over the stored facts. */
    struct backward_clause now;
};

hence_status guards_init(struct guards *guards, struct doubts *doubts)
{
    const struct update *update = doubts->update;
    const struct closure_list *clauses =
        &update->reasoning->program->strata.items[update->stratum].closures;
    *guards = (struct guards){doubts, clauses, .numbers = {.key_words = RELATION_KEY_WORDS}};
    TRY(ALLOCATE(guards->plans, clauses->count));
    for (uint32_t i = 0; i < clauses->count; i++) {
        if (clause_is_transitive(clauses->items[i])) {
            TRY(pattern_index_add(&guards->heads, 0, clauses->items[i]->head, i));
        }
    }
    return HENCE_OK;
}

void guards_free(struct guards *guards)
{
    for (size_t i = 0; guards->plans && i < guards->clauses->count; i++) {
        backward_free(&guards->plans[i].before);
        backward_free(&guards->plans[i].now);
    }
    for (size_t i = 0; i < guards->relations.count; i++) {
        pairs_free(&guards->relations.items[i]->doubtful);
        pairs_free(&guards->relations.items[i]->gathered);
        pairs_free(&guards->relations.items[i]->may_return);
        free(guards->relations.items[i]);
    }
    free(guards->plans);
    free(guards->relations.items);
    pattern_index_free(&guards->heads);
    keymap_free(&guards->numbers);
}

/* A question to each transitive clause whose head has a relation. */
struct question {
    struct guards *guards;
    table_id table;
    const term_id *tuple;
    uint64_t level; /* 0 asks for any match among the stored facts. */
    const struct clause *meets;
    const struct clause *holds;
};

static hence_status weigh_match(const struct question *question, const struct clause *clause,
                                const term_id *slots, bool *holds)
{
    struct doubts *doubts = question->guards->doubts;
    const struct use *uses = doubts->update->reasoning->program->uses.items + clause->first_use;
    const struct body *guard = &clause->closure.guard;
    uint64_t from = 0;
    for (size_t i = 0; question->level && i < guard->count; i++) {
        const struct atom *atom = &guard->literals[i].atom;
        for (uint32_t j = 0; j < clause->use_count; j++) {
            /* The guard's atoms are copies, which share their arguments with the rule's. */
            if (uses[j].recursive && uses[j].atom->arguments == atom->arguments) {
                TRY(weigh_premise(doubts, atom, slots, &from));
            }
        }
    }
    *holds = from <= question->level && from != ABOVE_ALL_LEVELS;
    return HENCE_OK;
}

static hence_status ask_clause(struct question *question, size_t place)
{
    struct guards *guards = question->guards;
    const struct clause *clause = guards->clauses->items[place];
    struct join_context *context = &guards->doubts->update->reasoning->workers[0].context;
    struct backward_clause *backward =
        question->level ? &guards->plans[place].now : &guards->plans[place].before;
    if (!backward->plan) {
        TRY(backward_plan(
            backward, context->reader, clause,
            (struct plan_request){.body = &clause->closure.guard,
                                  .layers = question->level ? LAYERS_NEW : LAYERS_OLD}));
    }
    struct join *join = NULL;
    bool holds = false;
    hence_status status = backward_open(backward, context, question->table, question->tuple, &join);
    while (status == HENCE_OK && !holds && (status = join_next(join)) == HENCE_OK) {
        status = weigh_match(question, clause, join->slots, &holds);
    }
    backward_hand_back(backward, join);
    question->holds = holds ? clause : NULL;
    return status_finished(status);
}

static bool head_meets(const struct question *question, const struct clause *clause)
{
    if (clause->head->table != question->table) {
        return false;
    }
    const struct relation relation = relation_of_tuple(question->table, clause->head->arity,
                                                       clause->closure.ends, question->tuple);
    return relation_meets(&relation, clause->head);
}

static hence_status ask_bucket(void *context, uint32_t bucket, size_t rows)
{
    (void)rows;
    struct question *question = context;
    const struct link *links = question->guards->heads.links.items;
    for (uint32_t link = bucket; link && !question->holds; link = links[link].next) {
        if (head_meets(question, question->guards->clauses->items[links[link].item])) {
            TRY(ask_clause(question, links[link].item));
        }
    }
    return HENCE_OK;
}

static hence_status find_in_bucket(void *context, uint32_t bucket, size_t rows)
{
    (void)rows;
    struct question *question = context;
    const struct link *links = question->guards->heads.links.items;
    for (uint32_t link = bucket; link && !question->meets; link = links[link].next) {
        const struct clause *clause = question->guards->clauses->items[links[link].item];
        question->meets = head_meets(question, clause) ? clause : NULL;
    }
    return HENCE_OK;
}

static hence_status ask_guards(struct guards *guards, const struct relation *relation,
                               uint64_t level, const struct clause **holds)
{
    struct question question = {guards, relation->table, relation->names, .level = level};
    TRY(pattern_index_match(&guards->heads, 0, relation->table, relation->names, ask_bucket,
                            &question));
    *holds = question.holds;
    return HENCE_OK;
}

static hence_status add_relation(struct guards *guards, const struct relation *relation,
                                 const struct clause *clause)
{
    struct control *control = &guards->doubts->txn->control;
    struct closable *own = NULL;
    TRY(VECTOR_RESERVE(guards->relations, 1));
    TRY(ALLOCATE(own, 1));
    *own = (struct closable){*relation, ABOVE_ALL_LEVELS, .gathered = {.control = control},
                             .doubtful = {.control = control}, .may_return = {.control = control}};
    guards->relations.items[guards->relations.count++] = own;
    TRY(ask_guards(guards, relation, 0, &own->clause));
    own->was_closed = own->clause != NULL;
    own->clause = own->was_closed ? own->clause : clause;
    return HENCE_OK;
}

hence_status guards_find(struct guards *guards, table_id table, const term_id *tuple,
                         struct closable **found)
{
    if (guards->latest && relation_has(&guards->latest->relation, table, tuple)) {
        *found = guards->latest;
        return HENCE_OK;
    }
    struct question question = {guards, table, .tuple = tuple};
    *found = NULL;
    TRY(pattern_index_match(&guards->heads, 0, table, tuple, find_in_bucket, &question));
    const struct clause *clause = question.meets;
    if (!clause) {
        return HENCE_OK;
    }
    const struct relation relation = relation_oriented(
        relation_of_tuple(table, clause->head->arity, clause->closure.ends, tuple));
    uint64_t key[RELATION_KEY_WORDS];
    size_t number = 0;
    relation_key(&relation, key);
    TRY(keymap_add(&guards->numbers, key, &number));
    if (number == guards->relations.count) {
        TRY(add_relation(guards, &relation, clause));
    }
    *found = guards->latest = guards->relations.items[number];
    return HENCE_OK;
}

hence_status guards_hold(struct guards *guards, struct closable *relation, uint64_t level,
                         bool *holds)
{
    ASSERT(level > 0);
    *holds = relation->holds_from <= level && relation->holds_from != ABOVE_ALL_LEVELS;
    if (*holds) {
        return HENCE_OK;
    }
    const struct clause *clause = NULL;
    TRY(ask_guards(guards, &relation->relation, level, &clause));
    *holds = clause != NULL;
    relation->holds_from = *holds ? level : relation->holds_from;
    return HENCE_OK;
}

struct naming_visit {
    struct reader *reader;
    relation_visitor *visit;
    void *context;
};

static hence_status visit_named(void *context, const struct relation *relation)
{
    const struct naming_visit *naming = context;
    return relation_each(naming->reader, relation, LAYERS_OLD, naming->visit, naming->context);
}

hence_status guards_each_broken(struct guards *guards, unsigned layer, relation_visitor *visit,
                                void *context)
{
    struct reasoning *reasoning = guards->doubts->update->reasoning;
    struct naming_visit naming = {&reasoning->txn->reader, visit, context};
    for (size_t i = 0; guards->clauses->has_guards && i < guards->clauses->count; i++) {
        const struct clause *clause = guards->clauses->items[i];
        const size_t count = clause_is_transitive(clause) ? clause->closure.guard.count : 0;
        for (size_t pivot = 0; pivot < count; pivot++) {
            unsigned layers[MAX_BODY_LITERALS];
            for (size_t j = 0; j < count; j++) {
                layers[j] = j == pivot ? layer : LAYERS_OLD;
            }
            TRY(relation_each_guarded(reasoning, clause, LAYERS_OLD, layers, visit_named, &naming));
        }
    }
    return HENCE_OK;
}
