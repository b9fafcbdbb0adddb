/* Replays proofs of random programs against the reference reasoner, which lists every rule instance
 * and finds each fact's least cost by trying them all until nothing changes. */
#include "storage/base/keymap.h"
#include "tests/reference/history.h"

#include <jansson.h>
#include <stdio.h>

enum {
    FACTS_GIVEN = 30,
    FACTS_EXPLAINED = 25,
    MOST_RULES = HISTORY_RULES + 40,
    NO_PROOF = 1 << 30
};

struct instance {
    size_t rule;
    int head_number;
    int values[MODEL_VARIABLES];
    size_t head;
    size_t premises[MODEL_BODY]; /* Sorted. */
    size_t premise_count;
};

struct checker {
    struct history history;
    struct model_rule rules[MOST_RULES]; /* Those of the program, one a line, then equality's. */
    size_t program_rules;
    size_t rule_count;
    struct model_facts closure;
    VECTOR(struct instance) instances;
    int *costs;
    hence_txn *txn;
    struct buffer output;
    size_t steps_replayed;
};

static void expect(struct checker *checker, bool condition, const char *what)
{
    if (!condition) {
        (void)fputs(buffer_terminated(&checker->history.script), stderr);
        (void)fputs(buffer_terminated(&checker->output), stderr);
        fail_msg("%s", what);
    }
}

static size_t number_of(struct checker *checker, struct model_atom fact)
{
    size_t number = 0;
    while (number < checker->closure.list.count &&
           memcmp(&checker->closure.list.items[number], &fact, sizeof fact) != 0) {
        number++;
    }
    expect(checker, number < checker->closure.list.count, "a fact does not hold");
    return number;
}

static bool is_variable(int term)
{
    return term >= MODEL_VARIABLE && term < MODEL_INTEGER;
}

static struct model_atom ground(struct model_atom atom, const int *values)
{
    for (int i = 0; i < MODEL_ARITY; i++) {
        atom.terms[i] =
            is_variable(atom.terms[i]) ? values[atom.terms[i] - MODEL_VARIABLE] : atom.terms[i];
    }
    return atom;
}

static void add_premise(struct instance *instance, size_t premise)
{
    size_t at = instance->premise_count++;
    for (; at > 0 && instance->premises[at - 1] > premise; at--) {
        instance->premises[at] = instance->premises[at - 1];
    }
    instance->premises[at] = premise;
}

struct listing {
    struct checker *checker;
    size_t rule;
};

static void add_instances(void *context, const int *values)
{
    const struct listing *listing = context;
    struct checker *checker = listing->checker;
    const struct model_rule *rule = &checker->rules[listing->rule];
    struct instance instance = {.rule = listing->rule};
    memcpy(instance.values, values, sizeof instance.values);
    for (int i = 0; i < rule->body_count; i++) {
        if (rule->body[i].kind == MODEL_ATOM) {
            add_premise(&instance, number_of(checker, ground(rule->body[i].atom, values)));
        }
    }
    for (; instance.head_number < rule->head_count; instance.head_number++) {
        instance.head = number_of(checker, ground(rule->heads[instance.head_number], values));
        assert_ok(VECTOR_PUSH(checker->instances, instance));
    }
}

static void find_least_costs(struct checker *checker)
{
    assert_ok(ALLOCATE(checker->costs, checker->closure.list.count));
    for (size_t i = 0; i < checker->closure.list.count; i++) {
        const bool given =
            model_has(&checker->history.explicit_facts, checker->closure.list.items[i]);
        checker->costs[i] = given ? 0 : NO_PROOF;
    }
    for (bool changed = true; changed;) {
        changed = false;
        for (size_t i = 0; i < checker->instances.count; i++) {
            const struct instance *instance = &checker->instances.items[i];
            int64_t cost = 1;
            for (size_t j = 0; j < instance->premise_count; j++) {
                cost += checker->costs[instance->premises[j]];
            }
            if (cost < checker->costs[instance->head]) {
                checker->costs[instance->head] = (int)cost;
                changed = true;
            }
        }
    }
}

static int term_of(const json_t *term)
{
    static const char *const known[] = {"", "rdf:type", "owl:sameAs", "owl:differentFrom",
                                        "owl:Nothing"};
    static const char families[] = "npCg";
    const char *text = json_string_value(json_object_get(term, "text"));
    for (int i = 1; i < (int)COUNT_OF(known); i++) {
        if (strcmp(text, known[i]) == 0) {
            return i;
        }
    }
    return text[0] == ':' ? MODEL_NODE + 100 * (int)(strchr(families, text[1]) - families) +
                                (int)strtol(text + 2, NULL, 10)
                          : MODEL_INTEGER + (int)strtol(text, NULL, 10);
}

static size_t integer_at(const json_t *object, const char *key)
{
    assert_true(json_is_integer(json_object_get(object, key)));
    return (size_t)json_integer_value(json_object_get(object, key));
}

static const json_t *item_of(const json_t *object, const char *list, size_t position)
{
    const json_t *item = json_array_get(json_object_get(object, list), position);
    assert_non_null(item);
    return item;
}

static size_t size_of(const json_t *object, const char *list)
{
    return json_array_size(json_object_get(object, list));
}

static size_t fact_of(struct checker *checker, const json_t *node)
{
    const char *table = json_string_value(json_object_get(node, "table"));
    struct model_atom fact = {.table = size_of(node, "terms") == 3 ? MODEL_TRIPLES : MODEL_QUADS};
    fact.table = table ? MODEL_TABLE + (int)strtol(table + 1, NULL, 10) : fact.table;
    for (size_t i = 0; i < size_of(node, "terms"); i++) {
        fact.terms[i] = term_of(item_of(node, "terms", i));
    }
    return number_of(checker, fact);
}

/* The step must be an instance of the rule on the line that it names, with just its bindings. */
static void replay(struct checker *checker, const json_t *proof, size_t head, const json_t *step)
{
    const json_t *rule = item_of(proof, "rules", integer_at(step, "rule"));
    const bool own = strcmp(json_string_value(json_object_get(rule, "kind")), "equality") != 0;
    struct instance shown = {.rule = own ? integer_at(rule, "line") - 1 : 0};
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach(json_object_get(step, "bindings"), name, value)
    {
        shown.values[own ? strtol(name + 1, NULL, 10) : 0] = term_of(value);
    }
    for (size_t i = 0; i < size_of(step, "body"); i++) {
        const json_t *part = item_of(step, "body", i);
        if (json_object_get(part, "node")) {
            const json_t *node = item_of(proof, "nodes", integer_at(part, "node"));
            add_premise(&shown, fact_of(checker, node));
        }
    }
    bool found = false;
    for (size_t i = 0; i < checker->instances.count && !found; i++) {
        const struct instance *known = &checker->instances.items[i];
        found = known->head == head && known->premise_count == shown.premise_count &&
                memcmp(known->premises, shown.premises, sizeof shown.premises) == 0 &&
                (own ? known->rule == shown.rule &&
                           known->head_number == (int)integer_at(step, "head") &&
                           memcmp(known->values, shown.values, sizeof shown.values) == 0
                     : known->rule >= checker->program_rules);
    }
    expect(checker, found, "a step is no instance of its rule");
    checker->steps_replayed++;
}

/* The size of the tree that each node's first derivation gives. */
static int tree_cost(struct checker *checker, const json_t *proof, size_t position, size_t depth)
{
    const json_t *node = item_of(proof, "nodes", position);
    expect(checker, depth <= size_of(proof, "nodes"), "the proof goes in a circle");
    if (json_is_true(json_object_get(node, "explicit"))) {
        return 0;
    }
    expect(checker, size_of(node, "derivations") > 0, "a leaf is not explicit");
    const json_t *step = item_of(node, "derivations", 0);
    int cost = 1;
    for (size_t i = 0; i < size_of(step, "body"); i++) {
        const json_t *part = item_of(step, "body", i);
        if (json_object_get(part, "node")) {
            cost += tree_cost(checker, proof, integer_at(part, "node"), depth + 1);
        }
    }
    return cost;
}

static size_t count_ways(const struct checker *checker, size_t fact)
{
    size_t count = 0;
    for (size_t i = 0; i < checker->instances.count; i++) {
        const struct instance *instance = &checker->instances.items[i];
        bool counts = instance->head == fact;
        for (size_t j = 0; counts && j < instance->premise_count; j++) {
            counts = instance->premises[j] != fact;
        }
        count += counts;
    }
    return count;
}

static json_t *explain(struct checker *checker, struct model_atom fact, hence_proofs proofs)
{
    const hence_explain_options options = {
        .size = sizeof options, .proofs = proofs, .json = true, .limit = 60};
    struct buffer text = {0};
    bool holds = false;
    model_print_fact(fact, &text);
    checker->output.size = 0;
    const hence_status status = hence_explain(checker->txn, buffer_terminated(&text), &options,
                                              buffer_sink(&checker->output), &holds);
    buffer_text(&checker->history.script, status ? buffer_view(&text) : TEXT(""));
    expect(checker, status == HENCE_OK, hence_error());
    expect(checker, holds == model_has(&checker->closure, fact), "wrong about whether it holds");
    buffer_free(&text);
    json_t *proof =
        json_loadb(checker->output.data, checker->output.size, JSON_REJECT_DUPLICATES, NULL);
    expect(checker, proof != NULL, "malformed JSON");
    return proof;
}

static void check_proof(struct checker *checker, size_t goal, hence_proofs proofs)
{
    json_t *proof = explain(checker, checker->closure.list.items[goal], proofs);
    expect(checker, fact_of(checker, item_of(proof, "nodes", 0)) == goal, "another fact");
    for (size_t i = 0; i < size_of(proof, "nodes"); i++) {
        const json_t *node = item_of(proof, "nodes", i);
        const size_t fact = fact_of(checker, node);
        const size_t ways = size_of(node, "derivations");
        const bool given = checker->costs[fact] == 0;
        expect(checker, json_is_true(json_object_get(node, "explicit")) == given, "wrong mark");
        for (size_t j = 0; j < ways; j++) {
            replay(checker, proof, fact, item_of(node, "derivations", j));
        }
        if (proofs == HENCE_PROOFS_SHORTEST || (given && proofs == HENCE_PROOFS_ALL)) {
            expect(checker, ways == !given, "too many derivations, or none");
        } else if (checker->rule_count == checker->program_rules) {
            const size_t all = count_ways(checker, fact);
            expect(checker,
                   json_is_true(json_object_get(node, "truncated")) ? ways < all : ways == all,
                   "derivations are missing or repeated");
        }
    }
    const int cost = tree_cost(checker, proof, 0, 0);
    if (json_is_true(json_object_get(proof, "shortest"))) {
        expect(checker, cost == checker->costs[goal], "not the shortest");
        expect(checker, (int)integer_at(proof, "steps") == cost, "miscounted");
    } else {
        /* Only a fact with hundreds of spellings gives these small programs that excuse. */
        expect(checker, checker->rule_count > checker->program_rules, "not said to be shortest");
    }
    json_decref(proof);
}

static bool fits(struct model_atom head, struct model_atom fact)
{
    int values[MODEL_VARIABLES] = {0};
    for (int i = 0; i < MODEL_ARITY; i++) {
        if (is_variable(head.terms[i])) {
            values[head.terms[i] - MODEL_VARIABLE] = fact.terms[i];
        }
    }
    head = ground(head, values);
    return memcmp(&head, &fact, sizeof fact) == 0;
}

static void check_failures(struct checker *checker, struct model_atom fact)
{
    json_t *proof = explain(checker, fact, HENCE_PROOFS_SHORTEST);
    for (size_t rule = 0; rule < checker->program_rules; rule++) {
        for (int head = 0; head < checker->rules[rule].head_count; head++) {
            size_t count = 0;
            for (size_t i = 0; i < size_of(proof, "failures"); i++) {
                const json_t *failure = item_of(proof, "failures", i);
                const json_t *shown = item_of(proof, "rules", integer_at(failure, "rule"));
                count += integer_at(shown, "line") == rule + 1 &&
                         (int)integer_at(failure, "head") == head;
            }
            /* Under equality a head may also fit by another name. */
            const size_t wanted = fits(checker->rules[rule].heads[head], fact);
            expect(checker,
                   count == wanted || (count == 1 && checker->rule_count > checker->program_rules),
                   "a rule that could derive the fact is not accounted for");
        }
    }
    json_decref(proof);
}

/* Rules that differ only in their variables' names are one rule to the store. */
static bool is_new_rule(struct textmap *seen, const char *text)
{
    struct buffer renamed = {0};
    int numbers[MODEL_VARIABLES] = {0};
    int count = 0;
    for (char *end = NULL; *text; text = end ? end : text + 1, end = NULL) {
        if (*text == '?') {
            int *number = &numbers[strtol(text + 2, &end, 10)];
            *number = *number ? *number : ++count;
            buffer_format(&renamed, "?%d", *number);
        } else {
            buffer_char(&renamed, *text);
        }
    }
    const size_t known = seen->entries.count;
    size_t number = 0;
    assert_ok(textmap_add(seen, buffer_view(&renamed), &number));
    buffer_free(&renamed);
    return number == known;
}

static void load_program(struct checker *checker)
{
    struct history *history = &checker->history;
    struct buffer text = {0};
    struct textmap seen = {0};
    for (size_t i = 0; i < HISTORY_RULES; i++) {
        if (random_below(&history->generator.seed, 4) > 0 &&
            is_new_rule(&seen, history->texts[i])) {
            checker->rules[checker->program_rules++] = history->rules[i];
            buffer_string(&text, history->texts[i]);
        }
    }
    textmap_free(&seen);
    checker->rule_count = checker->program_rules;
    for (int i = 0; i < FACTS_GIVEN; i++) {
        const struct model_atom fact = generate_fact(&history->generator);
        model_add(&history->explicit_facts, fact);
        model_add(&checker->closure, fact);
        model_print_fact(fact, &text);
    }
    buffer_text(&history->script, buffer_view(&text));
    assert_ok(load_text(history->fixture, "dlog", buffer_terminated(&text)));
    buffer_free(&text);
}

static struct model_rule *add_axiom(struct checker *checker, struct model_atom head)
{
    struct model_rule *rule = &checker->rules[checker->rule_count++];
    *rule = (struct model_rule){.heads = {head}, .head_count = 1};
    return rule;
}

static void add_part(struct model_rule *rule, struct model_literal part)
{
    rule->body[rule->body_count++] = part;
}

static struct model_literal triple(int subject, int predicate, int object)
{
    return (struct model_literal){.atom = {MODEL_TRIPLES, {subject, predicate, object}}};
}

/* Those that docs/guide/explain.md lists, less the clashes, which these programs do not have. */
static void add_equality_axioms(struct checker *checker)
{
    enum {
        X = MODEL_VARIABLE,
        Y,
        Z,
        G,
        OTHER
    };
    for (size_t i = 0; i < checker->rule_count; i++) {
        checker->rules[i].level = 0;
    }
    struct model_rule *rule = add_axiom(checker, triple(Y, MODEL_SAME_AS, X).atom);
    add_part(rule, triple(X, MODEL_SAME_AS, Y));
    rule = add_axiom(checker, triple(X, MODEL_SAME_AS, Z).atom);
    add_part(rule, triple(X, MODEL_SAME_AS, Y));
    add_part(rule, triple(Y, MODEL_SAME_AS, Z));
    for (int term = X; term <= Z; term++) {
        add_part(add_axiom(checker, triple(term, MODEL_SAME_AS, term).atom), triple(X, Y, Z));
    }
    for (int table = MODEL_TRIPLES; table <= MODEL_QUADS; table++) {
        for (int column = 0; column < (table == MODEL_QUADS ? 4 : 3); column++) {
            struct model_literal fact = {.atom = {table, {X, Y, Z, table == MODEL_QUADS ? G : 0}}};
            rule = add_axiom(checker, fact.atom);
            fact.atom.terms[column] = OTHER;
            add_part(rule, triple(OTHER, MODEL_SAME_AS, X + column));
            add_part(rule, (struct model_literal){
                               .kind = MODEL_DIFFERS, .left = OTHER, .right = X + column});
            add_part(rule, fact);
            if (table == MODEL_TRIPLES && column != 1) {
                add_part(rule, (struct model_literal){
                                   .kind = MODEL_DIFFERS, .left = Y, .right = MODEL_SAME_AS});
            }
        }
    }
}

static void list_instances(struct checker *checker)
{
    const struct model_rule *rules[MOST_RULES];
    for (size_t i = 0; i < checker->rule_count; i++) {
        rules[i] = &checker->rules[i];
    }
    model_close(&checker->closure, rules, checker->rule_count);
    for (size_t i = 0; i < checker->rule_count; i++) {
        model_match(&checker->closure, rules[i], add_instances, &(struct listing){checker, i});
    }
}

static size_t check_program(struct fixture *fixture, uint64_t seed, unsigned features)
{
    struct checker checker = {0};
    struct generator *generator = &checker.history.generator;
    fixture_recreate(fixture, &(hence_create_options){.size = sizeof(hence_create_options),
                                                      .equality = features & WITH_SAME_AS
                                                                      ? HENCE_EQUALITY_ON
                                                                      : HENCE_EQUALITY_OFF});
    history_start(&checker.history, fixture, seed, features);
    load_program(&checker);
    if (features & WITH_SAME_AS) {
        add_equality_axioms(&checker);
    }
    list_instances(&checker);
    find_least_costs(&checker);
    checker.txn = fixture_begin(fixture, HENCE_READ);
    const size_t count = checker.closure.list.count;
    for (size_t i = 0; i < MIN(count, (size_t)FACTS_EXPLAINED); i++) {
        /* The facts that were derived last have the longest proofs. */
        const size_t goal =
            i % 2 ? count - 1 - i / 2 : random_below(&generator->seed, (uint32_t)count);
        check_proof(&checker, goal, i < 2 ? (hence_proofs)(i + 1) : HENCE_PROOFS_SHORTEST);
        const struct model_atom other = generate_fact(generator);
        if (i % 4 == 0 && !model_has(&checker.closure, other)) {
            check_failures(&checker, other);
        }
    }
    hence_rollback(checker.txn);
    history_free(&checker.history);
    model_free(&checker.closure);
    buffer_free(&checker.output);
    free(checker.instances.items);
    free(checker.costs);
    return checker.steps_replayed;
}

static void check_programs(struct fixture *fixture, unsigned features)
{
    const uint64_t count = number_from_environment("HENCE_TEST_PROGRAMS", 40);
    size_t steps = 0;
    for (uint64_t seed = 1; seed <= count; seed++) {
        steps += check_program(fixture, seed * 1000 + features, features);
    }
    assert_true(steps > count * 10);
}

static void proofs_with_every_feature_replay(void **state)
{
    check_programs(*state, ALL_BUT_SAME_AS);
}

static void proofs_through_closures_replay(void **state)
{
    check_programs(*state, WITH_CLOSURES);
    check_programs(*state, WITH_CLOSURES | WITH_VARIABLE_PREDICATES | WITH_GRAPHS | WITH_TABLES);
}

static void proofs_under_equality_replay(void **state)
{
    check_programs(*state, WITH_SAME_AS | WITH_CLOSURES | WITH_GRAPHS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {STORE_TEST(proofs_with_every_feature_replay),
                                       STORE_TEST(proofs_through_closures_replay),
                                       STORE_TEST(proofs_under_equality_replay)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
