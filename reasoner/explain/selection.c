#include "reasoner/explain/selection.h"

#include "reasoner/explain/shortest.h"

struct selection {
    struct proof *proof;
    const hence_explain_options *options;
    uint64_t room; /* For steps besides the shortest proof's. */
    number_list pending;
};

hence_status select_fact(struct proof *proof, uint32_t fact)
{
    if (proof->facts.items[fact].place != PROOF_NONE) {
        return HENCE_OK;
    }
    proof->facts.items[fact].place = (uint32_t)proof->shown_facts.count;
    return VECTOR_PUSH(proof->shown_facts, fact);
}

hence_status select_rule(struct proof *proof, uint32_t rule)
{
    if (proof->rules.items[rule].place != PROOF_NONE) {
        return HENCE_OK;
    }
    proof->rules.items[rule].place = (uint32_t)proof->shown_rules.count;
    return VECTOR_PUSH(proof->shown_rules, rule);
}

static hence_status select_step(struct proof *proof, uint32_t number)
{
    const struct proof_step *step = &proof->steps.items[number];
    ASSERT(proof->facts.items[step->head].place != PROOF_NONE);
    for (uint32_t i = 0; i < proof->rules.items[step->rule].premise_count; i++) {
        TRY(select_fact(proof, proof->premises.items[step->premises + i]));
    }
    proof->facts.items[step->head].shown_count++;
    TRY(select_rule(proof, step->rule));
    return VECTOR_PUSH(proof->shown_steps, number);
}

/* Leaves `best` set only in the facts of the shortest proof, which are shown whatever the limit. */
static hence_status forget_detours(struct selection *selection)
{
    struct proof *proof = selection->proof;
    number_list *pending = &selection->pending;
    for (size_t i = 0; i < proof->facts.count; i++) {
        proof->facts.items[i].expanded = false;
    }
    TRY(VECTOR_PUSH(*pending, PROOF_GOAL));
    while (pending->count) {
        struct proof_fact *fact = &proof->facts.items[pending->items[--pending->count]];
        if (!fact->expanded && fact->best != PROOF_NONE) {
            const struct proof_step *step = &proof->steps.items[fact->best];
            ASSERT(&proof->facts.items[step->head] == fact);
            fact->expanded = true;
            for (uint32_t i = 0; i < proof->rules.items[step->rule].premise_count; i++) {
                const uint32_t premise = proof->premises.items[step->premises + i];
                /* So the best steps never lead in a circle. */
                ASSERT(proof->facts.items[premise].cost < fact->cost || fact->cost == COST_MOST);
                TRY(VECTOR_PUSH(*pending, premise));
            }
        }
    }
    for (size_t i = 0; i < proof->facts.count; i++) {
        struct proof_fact *fact = &proof->facts.items[i];
        fact->best = fact->expanded ? fact->best : PROOF_NONE;
    }
    return HENCE_OK;
}

static bool repeats_best(const struct proof *proof, const struct proof_step *step)
{
    const uint32_t best = proof->facts.items[step->head].best;
    const size_t count = proof->rules.items[step->rule].clause->rule->variable_count;
    return best != PROOF_NONE && proof->steps.items[best].rule == step->rule &&
           memcmp(proof->values.items + proof->steps.items[best].slots,
                  proof->values.items + step->slots, count * sizeof(term_id)) == 0;
}

static hence_status select_instances(struct selection *selection, uint32_t fact, uint32_t rule)
{
    struct proof *proof = selection->proof;
    struct join *join = NULL;
    TRY(proof_open(proof, rule, KNOWN_HEAD, proof_tuple(proof, fact), &join));
    while (!proof->facts.items[fact].cut) {
        const uint32_t step = (uint32_t)proof->steps.count;
        bool added = false;
        TRY(join_next(join));
        TRY(proof_add_step(proof, rule, fact, join->slots, &added));
        if (added && repeats_best(proof, &proof->steps.items[step])) {
            proof_drop_step(proof);
        } else if (added && selection->room == 0) {
            proof->facts.items[fact].cut = true;
        } else if (added) {
            selection->room--;
            TRY(select_step(proof, step));
        }
    }
    return HENCE_OK;
}

static hence_status select_steps(struct selection *selection, uint32_t number, bool too_deep)
{
    struct proof *proof = selection->proof;
    struct proof_fact *fact = &proof->facts.items[number];
    const hence_proofs proofs = selection->options->proofs;
    fact->first_shown = (uint32_t)proof->shown_steps.count;
    if (fact->mark == MARK_EXPLICIT && (too_deep || proofs != HENCE_PROOFS_EXHAUSTIVE)) {
        return HENCE_OK;
    }
    fact->cut = too_deep;
    if (!too_deep && fact->best != PROOF_NONE) {
        TRY(select_step(proof, fact->best));
    }
    if (too_deep || proofs == HENCE_PROOFS_SHORTEST) {
        return HENCE_OK;
    }
    number_list *rules = &selection->pending;
    rules->count = 0;
    TRY(proof_rules_for(proof, number, rules));
    for (size_t i = 0; i < rules->count && !proof->facts.items[number].cut; i++) {
        TRY(status_finished(select_instances(selection, number, rules->items[i])));
    }
    return HENCE_OK;
}

static hence_status select_by_level(struct selection *selection)
{
    struct proof *proof = selection->proof;
    const uint64_t deepest = selection->options->depth ? selection->options->depth : UINT64_MAX;
    TRY(forget_detours(selection));
    TRY(select_fact(proof, PROOF_GOAL));
    for (size_t at = 0, depth = 0; at < proof->shown_facts.count; depth++) {
        for (const size_t end = proof->shown_facts.count; at < end; at++) {
            TRY(select_steps(selection, proof->shown_facts.items[at], depth >= deepest));
        }
    }
    return HENCE_OK;
}

hence_status select_proofs(struct proof *proof, const hence_explain_options *options)
{
    TRY(shortest_find(proof));
    struct selection selection = {proof, options, options->limit, {0}};
    const hence_status status = select_by_level(&selection);
    free(selection.pending.items);
    return status;
}
