#include "reasoner/explain/proof.h"

#include "reasoner/explain/closure.h"
#include "reasoner/explain/equality.h"

enum {
    CHECK_INTERVAL = 1 << 10,
    BYTES_A_FACT = sizeof(struct proof_fact) + 48, /* With its key and its places in queues. */
    BYTES_A_PREMISE = 12
};

void proof_init(struct proof *proof, struct txn *txn, const struct program *program)
{
    *proof = (struct proof){.txn = txn,
                            .program = program,
                            .context = {.reader = &txn->reader},
                            .fact_numbers = {.key_words = 2},
                            .rule_numbers = {.key_words = 1},
                            .plan_numbers = {.key_words = 2},
                            .axiom_numbers = {.key_words = 3, .value_words = 1},
                            .given_starts = {.key_words = 2, .value_words = 1},
                            .class_sizes = {.key_words = 1, .value_words = 1},
                            .feeder_lists = {.key_words = 2, .value_words = 2}};
}

void proof_free(struct proof *proof)
{
    for (size_t i = 0; i < proof->plans.count; i++) {
        join_free(proof->plans.items[i].join);
        plan_free(proof->plans.items[i].plan);
    }
    join_context_free(&proof->context);
    keymap_free(&proof->fact_numbers);
    keymap_free(&proof->rule_numbers);
    keymap_free(&proof->plan_numbers);
    keymap_free(&proof->feeder_lists);
    keymap_free(&proof->axiom_numbers);
    keymap_free(&proof->class_sizes);
    keymap_free(&proof->given_starts);
    free(proof->given_ends.items);
    arena_free(&proof->arena);
    free(proof->facts.items);
    free(proof->steps.items);
    free(proof->rules.items);
    free(proof->plans.items);
    free(proof->failures.items);
    free(proof->values.items);
    free(proof->premises.items);
    free(proof->feeders.items);
    free(proof->shown_facts.items);
    free(proof->shown_steps.items);
    free(proof->shown_rules.items);
}

hence_status proof_tick(struct proof *proof)
{
    if (++proof->work % CHECK_INTERVAL) {
        return HENCE_OK;
    }
    const size_t held =
        proof->facts.count * BYTES_A_FACT + proof->steps.count * sizeof(struct proof_step) +
        proof->premises.count * BYTES_A_PREMISE + proof->values.count * sizeof(term_id);
    if (!control_has_room(&proof->txn->control, held) ||
        MAX(proof->facts.count, MAX(proof->steps.count, proof->premises.count)) > PROOF_NONE / 2) {
        return FAIL(HENCE_LIMIT, "the search for a proof has passed the memory budget");
    }
    return control_check(&proof->txn->control);
}

struct digest proof_digest(table_id table, const term_id *tuple, unsigned arity)
{
    struct digest digest = hash_digest(tuple, arity * sizeof *tuple);
    digest.low += table;
    return digest;
}

hence_status proof_fact(struct proof *proof, table_id table, const term_id *tuple, uint32_t *fact)
{
    const unsigned arity = txn_table(proof->txn, table)->arity;
    const struct digest digest = proof_digest(table, tuple, arity);
    size_t number = 0;
    TRY(keymap_add(&proof->fact_numbers, (const uint64_t[]){digest.high, digest.low}, &number));
    *fact = (uint32_t)number;
    if (number < proof->facts.count) {
        return HENCE_OK;
    }
    struct proof_fact added = {.table = table,
                               .tuple = proof->values.count,
                               .distance = COST_UNKNOWN,
                               .best = PROOF_NONE,
                               .first_watch = PROOF_NONE,
                               .place = PROOF_NONE};
    TRY(proof_has_equality(proof) ? equality_mark(proof, table, tuple, &added.mark)
                                  : reader_mark(&proof->txn->reader, table, tuple, &added.mark));
    added.cost = added.mark == MARK_EXPLICIT ? 0 : COST_UNKNOWN;
    TRY(VECTOR_RESERVE(proof->values, arity));
    memcpy(proof->values.items + added.tuple, tuple, arity * sizeof *tuple);
    proof->values.count += arity;
    return VECTOR_PUSH(proof->facts, added);
}

hence_status proof_rule(struct proof *proof, const struct clause *clause, uint32_t *rule)
{
    size_t number = 0;
    TRY(keymap_add(&proof->rule_numbers, (const uint64_t[]){(uintptr_t)clause}, &number));
    *rule = (uint32_t)number;
    if (number < proof->rules.count) {
        return HENCE_OK;
    }
    struct explained_rule added = {.clause = clause, .place = PROOF_NONE};
    for (size_t i = 0; i < clause->rule->body.count; i++) {
        added.premise_count += clause->rule->body.literals[i].kind == LITERAL_ATOM;
    }
    closure_find_role(&added);
    return VECTOR_PUSH(proof->rules, added);
}

struct rule_search {
    struct proof *proof;
    table_id table;
    number_list *rules;
};

static hence_status add_bucket(void *context, uint32_t bucket, size_t rows)
{
    (void)rows;
    const struct rule_search *search = context;
    const struct program *program = search->proof->program;
    for (uint32_t link = bucket; link; link = program->heads.links.items[link].next) {
        const struct clause *clause =
            &program->clauses.items[program->heads.links.items[link].item];
        uint32_t rule = 0;
        if (clause->head->table == search->table) {
            TRY(proof_rule(search->proof, clause, &rule));
            TRY(VECTOR_PUSH(*search->rules, rule));
        }
    }
    return HENCE_OK;
}

static int compare_rules(const void *left, const void *right, void *context)
{
    const struct proof *proof = context;
    const struct explained_rule *a = &proof->rules.items[*(const uint32_t *)left];
    const struct explained_rule *b = &proof->rules.items[*(const uint32_t *)right];
    int order = (a->role == ROLE_TRANSITIVE) - (b->role == ROLE_TRANSITIVE);
    order = order ? order : a->of_equality - b->of_equality;
    order = order ? order : a->clause->recursive - b->clause->recursive;
    order = order || !a->of_equality ? order : (a > b) - (a < b);
    return order ? order : (a->clause > b->clause) - (a->clause < b->clause);
}

hence_status proof_rules_for(struct proof *proof, uint32_t fact, number_list *rules)
{
    struct rule_search search = {proof, proof->facts.items[fact].table, rules};
    TRY(pattern_index_match(&proof->program->heads, 0, search.table, proof_tuple(proof, fact),
                            add_bucket, &search));
    if (proof_has_equality(proof)) {
        TRY(equality_rules_for(proof, fact, rules));
    }
    if (rules->count > 1) {
        qsort_r(rules->items, rules->count, sizeof *rules->items, compare_rules, proof);
    }
    return HENCE_OK;
}

static hence_status plan_rule(struct proof *proof, const struct explained_rule *own, unsigned known)
{
    const struct rule *rule = own->clause->rule;
    const struct atom *head = own->clause->head;
    bool bound[MAX_RULE_VARIABLES];
    bool wanted[MAX_RULE_VARIABLES];
    memset(bound, 0, rule->variable_count);
    memset(wanted, 0, rule->variable_count);
    for (unsigned i = 0; i < head->arity; i++) {
        if (!head->arguments[i].constant) {
            (i == known ? wanted : bound)[head->arguments[i].variable] = true;
        }
    }
    if (known == KNOWN_HEAD_AND_MIDDLE) {
        bound[own->middle] = true;
    }
    TRY(VECTOR_PUSH(proof->plans, (struct planned_rule){0}));
    struct planned_rule *planned = &proof->plans.items[proof->plans.count - 1];
    TRY(plan_make(&proof->txn->reader,
                  &(struct plan_request){.body = &rule->body,
                                         .variable_count = rule->variable_count,
                                         .bound = bound,
                                         .wanted = known < KNOWN_HEAD ? wanted : NULL,
                                         .layers = LAYERS_NEW},
                  &planned->plan));
    return planned->plan->top.empty ? HENCE_OK
                                    : join_new(&proof->context, planned->plan, &planned->join);
}

hence_status proof_open(struct proof *proof, uint32_t rule, unsigned known, const term_id *tuple,
                        struct join **join)
{
    const struct explained_rule *own = &proof->rules.items[rule];
    const struct atom *head = own->clause->head;
    size_t number = 0;
    TRY(proof_tick(proof));
    TRY(keymap_add(&proof->plan_numbers, (const uint64_t[]){rule, known}, &number));
    if (number == proof->plans.count) {
        TRY(plan_rule(proof, own, known));
    }
    *join = proof->plans.items[number].join;
    if (!*join) {
        return HENCE_END;
    }
    term_id *slots = (*join)->slots;
    for (unsigned i = 0; i < head->arity; i++) {
        if (i != known && !head->arguments[i].constant) {
            slots[head->arguments[i].variable] = tuple[i];
        }
    }
    term_id ground[MAX_ARITY];
    atom_ground(head, slots, ground);
    for (unsigned i = 0; i < head->arity; i++) {
        if (i != known && ground[i] != tuple[i]) {
            return HENCE_END;
        }
    }
    join_open(*join);
    return HENCE_OK;
}

hence_status proof_keep_slots(struct proof *proof, const struct rule *rule, const bool *bound,
                              const term_id *slots, size_t *kept)
{
    TRY(VECTOR_RESERVE(proof->values, rule->variable_count));
    *kept = proof->values.count;
    for (uint32_t i = 0; i < rule->variable_count; i++) {
        proof->values.items[proof->values.count++] = bound[i] ? slots[i] : ID_NONE;
    }
    return HENCE_OK;
}

hence_status proof_add_step(struct proof *proof, uint32_t rule, uint32_t head, const term_id *slots,
                            bool *added)
{
    const struct rule *own = proof->rules.items[rule].clause->rule;
    struct proof_step step = {.rule = rule, .head = head, .premises = proof->premises.count};
    bool bound[MAX_RULE_VARIABLES];
    memset(bound, 0, own->variable_count);
    TRY(proof_tick(proof));
    *added = true;
    for (size_t i = 0; i < own->body.count && *added; i++) {
        const struct literal *literal = &own->body.literals[i];
        literal_mark_bound(literal, bound);
        if (literal->kind == LITERAL_ATOM) {
            term_id tuple[MAX_ARITY];
            uint32_t premise = 0;
            atom_ground(&literal->atom, slots, tuple);
            TRY(proof_fact(proof, literal->atom.table, tuple, &premise));
            TRY(VECTOR_PUSH(proof->premises, premise));
            *added = premise != head;
        }
    }
    if (!*added) {
        proof->premises.count = step.premises;
        return HENCE_OK;
    }
    TRY(proof_keep_slots(proof, own, bound, slots, &step.slots));
    return VECTOR_PUSH(proof->steps, step);
}

void proof_drop_step(struct proof *proof)
{
    const struct proof_step *step = &proof->steps.items[--proof->steps.count];
    proof->premises.count = step->premises;
    proof->values.count = step->slots;
}
