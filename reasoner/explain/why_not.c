/* Finds where a rule fails by matching ever longer beginnings of its body. */
#include "reasoner/explain/closure.h"
#include "reasoner/explain/equality.h"
#include "reasoner/explain/selection.h"
#include "storage/transaction/classes.h"

struct attempt {
    struct proof *proof;
    const struct rule *rule;
    struct body begun; /* The literals so far, each after those that bind what it needs. */
    bool *taken;       /* By the literal's place in the rule. */
    bool *in_head;
    bool *bound;
    term_id *slots; /* A match of the literals so far. */
};

static uint32_t next_literal(const struct attempt *attempt)
{
    const struct rule *rule = attempt->rule;
    for (uint32_t i = 0; i < rule->body.count; i++) {
        if (!attempt->taken[i] &&
            literal_can_run(&rule->body.literals[i], attempt->bound, rule->variable_count)) {
            return i;
        }
    }
    return PROOF_NONE;
}

/* HENCE_END, with the slots left alone, if there is no match. */
static hence_status match_beginning(struct attempt *attempt)
{
    const size_t size = attempt->rule->variable_count * sizeof(term_id);
    struct plan *plan = NULL;
    struct join *join = NULL;
    TRY(control_check(&attempt->proof->txn->control));
    TRY(plan_make(&attempt->proof->txn->reader,
                  &(struct plan_request){.body = &attempt->begun,
                                         .variable_count = attempt->rule->variable_count,
                                         .bound = attempt->in_head,
                                         .layers = LAYERS_NEW},
                  &plan));
    hence_status status =
        plan->top.empty ? HENCE_END : join_new(&attempt->proof->context, plan, &join);
    if (status == HENCE_OK) {
        memcpy(join->slots, attempt->slots, size);
        join_open(join);
        status = join_next(join);
    }
    if (status == HENCE_OK) {
        memcpy(attempt->slots, join->slots, size);
    }
    join_free(join);
    plan_free(plan);
    return status;
}

/* Evaluates the BIND or aggregate that has failed, with its results left open. STATUS_DECLINED if
 * that is no help. It spoils the attempt. */
static hence_status find_instead(struct attempt *attempt, size_t *kept)
{
    const struct rule *rule = attempt->rule;
    struct literal *literal = &attempt->begun.literals[attempt->begun.count - 1];
    if (literal->kind == LITERAL_BIND) {
        attempt->bound[literal->variable] = false;
    } else if (literal->kind == LITERAL_AGGREGATE) {
        for (size_t i = 0; i < literal->bind_count; i++) {
            attempt->bound[literal->binds[i].variable] = false;
        }
    } else {
        return STATUS_DECLINED;
    }
    if (!literal_can_run(literal, attempt->bound, rule->variable_count)) {
        return STATUS_DECLINED;
    }
    attempt->begun = (struct body){literal, 1};
    attempt->in_head = attempt->bound;
    const hence_status status = match_beginning(attempt);
    TRY(status == HENCE_END ? STATUS_DECLINED : status);
    literal_mark_bound(literal, attempt->bound);
    return proof_keep_slots(attempt->proof, rule, attempt->bound, attempt->slots, kept);
}

static hence_status find_failure(struct proof *proof, uint32_t number, struct arena *arena)
{
    const struct clause *clause = proof->rules.items[number].clause;
    const struct rule *rule = clause->rule;
    struct attempt attempt = {.proof = proof, .rule = rule};
    term_id tuple[MAX_ARITY];
    bool fits = false;
    memcpy(tuple, proof_tuple(proof, PROOF_GOAL), clause->head->arity * sizeof *tuple);
    TRY(equality_respell(proof, clause->head, tuple, &fits));
    if (!fits || proof->rules.items[number].of_equality) {
        return HENCE_OK;
    }
    TRY(ARENA_NEW(arena, attempt.begun.literals, rule->body.count));
    TRY(ARENA_NEW(arena, attempt.taken, rule->body.count));
    TRY(ARENA_NEW(arena, attempt.in_head, rule->variable_count));
    TRY(ARENA_NEW(arena, attempt.bound, rule->variable_count));
    TRY(ARENA_NEW(arena, attempt.slots, rule->variable_count));
    (void)atom_unify(clause->head, tuple, attempt.slots);
    atom_mark_variables(clause->head, attempt.in_head);
    atom_mark_variables(clause->head, attempt.bound);
    for (uint32_t next = 0; (next = next_literal(&attempt)) != PROOF_NONE;) {
        attempt.taken[next] = true;
        attempt.begun.literals[attempt.begun.count++] = rule->body.literals[next];
        const hence_status status = match_beginning(&attempt);
        if (status == HENCE_END) {
            struct proof_failure failure = {.rule = number, .literal = next, .instead = NO_VALUES};
            TRY(proof_keep_slots(proof, rule, attempt.bound, attempt.slots, &failure.slots));
            TRY(status_allow(find_instead(&attempt, &failure.instead), STATUS_DECLINED));
            TRY(select_rule(proof, number));
            return VECTOR_PUSH(proof->failures, failure);
        }
        TRY(status);
        literal_mark_bound(&rule->body.literals[next], attempt.bound);
    }
    return FAIL(HENCE_CORRUPT, "the rules derive the fact, but it is not stored");
}

/* Where terms have several names, a head may fit by a name that the index of heads knows nothing
 * of. */
static hence_status find_candidates(struct proof *proof, number_list *rules)
{
    if (!txn_has_classes(proof->txn)) {
        return proof_rules_for(proof, PROOF_GOAL, rules);
    }
    size_t range[2];
    TRY(closure_feeders(proof, proof->facts.items[PROOF_GOAL].table, (term_id[MAX_ARITY]){0},
                        range));
    for (size_t i = range[0]; i < range[1]; i++) {
        TRY(VECTOR_PUSH(*rules, proof->feeders.items[i]));
    }
    return HENCE_OK;
}

hence_status select_failures(struct proof *proof)
{
    number_list rules = {0};
    struct arena arena = {0};
    TRY(select_fact(proof, PROOF_GOAL));
    hence_status status = find_candidates(proof, &rules);
    for (size_t i = 0; i < rules.count && status == HENCE_OK; i++) {
        arena_reset(&arena);
        status = find_failure(proof, rules.items[i], &arena);
    }
    arena_free(&arena);
    free(rules.items);
    return status;
}
