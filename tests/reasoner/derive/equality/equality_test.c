/* Equality on examples, and the cost of large classes in derivations. */
#include "reasoner/api/handles.h"
#include "storage/transaction/scan.h"
#include "tests/support/support.h"

enum {
    NAMES = 4000
};

#define KEY_RULE "owl:sameAs[?a, ?b] :- :key[?a, ?k], :key[?b, ?k] ."

static struct fixture *with_equality(void **state, hence_equality mode)
{
    struct fixture *fixture = *state;
    HENCE_INIT(hence_create_options, options);
    options.equality = mode;
    fixture_recreate(fixture, &options);
    fixture->options.maintenance = HENCE_MAINTAIN_INCREMENTALLY;
    return fixture;
}

static void add(struct fixture *fixture, const char *text)
{
    assert_ok(load_text(fixture, "dlog", text));
}

static void take(struct fixture *fixture, const char *text)
{
    assert_ok(remove_text(fixture, "dlog", text));
}

/* The facts, under every name, whose line has this text. */
static const char *facts_with(struct fixture *fixture, const char *part)
{
    struct buffer kept = {0};
    for (const char *line = facts_of(fixture, HENCE_FACTS_ALL); *line;
         line = strchr(line, '\n') + 1) {
        const size_t size = strcspn(line, "\n") + 1;
        buffer_add(&kept, line, memmem(line, size, part, strlen(part)) ? size : 0);
    }
    const char *lines = sorted_lines(fixture, buffer_terminated(&kept));
    buffer_free(&kept);
    return lines;
}

#define assert_with(fixture, part, expected) \
    assert_string_equal(facts_with((fixture), (part)), sorted_lines((fixture), (expected)))

static void assert_sound(struct fixture *fixture)
{
    HENCE_INIT(hence_check_options, options);
    options.deep = true;
    assert_ok(hence_check(fixture->store, &options, NULL));
}

static hence_status count_fact(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    (void)table;
    (void)arity;
    (void)tuple;
    ++*(size_t *)context;
    return HENCE_OK;
}

static size_t names_of(struct fixture *fixture, const char *iri)
{
    hence_txn *txn = fixture_begin(fixture, HENCE_READ);
    term_id pattern[] = {ID_NONE, ID_OWL_SAME_AS, ID_NONE};
    size_t count = 0;
    assert_ok(dictionary_iri(&txn->txn.reader, text_of(iri), &pattern[COLUMN_S]));
    assert_ok(scan_each(&txn->txn.reader, TABLE_TRIPLES, LAYERS_NEW, HENCE_FACTS_ALL, pattern,
                        count_fact, &count));
    hence_rollback(txn);
    return count;
}

/* Section 3.1 of the paper. The reflexive equalities, four and then six, are not stored. */
static void a_removal_can_add_stored_facts(void **state)
{
    struct fixture *fixture = with_equality(state, HENCE_EQUALITY_ON);
    add(fixture, "owl:sameAs[?y1, ?y2] :- :R[?y1, ?x], :R[?y2, ?x] ."
                 "owl:sameAs[?y1, ?y2] :- :R[?x, ?y1], :R[?x, ?y2] ."
                 ":R[:a, :b] . :R[:c, :d] . :R[:a, :d] .");
    assert_int_equal(fixture->report.total_facts, 1);
    assert_int_equal(fixture->report.explicit_facts, 3);
    assert_facts(
        fixture, HENCE_FACTS_ALL,
        ":a :R :b | :a :R :d | :c :R :b | :c :R :d | :a owl:sameAs :a | :a owl:sameAs :c | "
        ":c owl:sameAs :a | :c owl:sameAs :c | :b owl:sameAs :b | :b owl:sameAs :d | "
        ":d owl:sameAs :b | :d owl:sameAs :d | :R owl:sameAs :R | owl:sameAs owl:sameAs "
        "owl:sameAs");
    fixture_reopen(fixture);
    take(fixture, ":R[:a, :d] .");
    assert_int_equal(fixture->report.total_facts, 2);
    assert_int_equal(fixture->report.strata_recomputed, 0);
    assert_facts(fixture, HENCE_FACTS_ALL,
                 ":a :R :b | :c :R :d | :a owl:sameAs :a | :b owl:sameAs :b | :c owl:sameAs :c | "
                 ":d owl:sameAs :d | :R owl:sameAs :R | owl:sameAs owl:sameAs owl:sameAs");
}

static void only_facts_as_given_can_be_removed(void **state)
{
    struct fixture *fixture = with_equality(state, HENCE_EQUALITY_ON);
    add(fixture, ":owns[:ann, :cat] . :owns[:anna, :dog] . owl:sameAs[:ann, :anna] .");
    const uint64_t version = fixture->report.version;
    take(fixture, ":owns[:ann, :dog] . :owns[:anna, :cat] . owl:sameAs[:anna, :ann] .");
    assert_non_null(strstr(buffer_terminated(&fixture->warnings), "3 of the facts"));
    add(fixture, ":owns[:anna, :dog] .");
    assert_int_equal(fixture->report.version, version);
    add(fixture, ":owns[:ann, :dog] .");
    take(fixture, ":owns[:anna, :dog] .");
    assert_facts(fixture, HENCE_FACTS_EXPLICIT,
                 ":ann :owns :cat | :ann :owns :dog | :ann owl:sameAs :anna");
    assert_with(fixture, ":dog\n", ":ann :owns :dog | :anna :owns :dog | :dog owl:sameAs :dog");
}

static void predicates_and_rule_constants_are_rewritten(void **state)
{
    struct fixture *fixture = with_equality(state, HENCE_EQUALITY_ON);
    add(fixture, ":wohntIn[:eva, :wien] . :Viennese[?x] :- :livesIn[?x, :vienna] .");
    add(fixture, "owl:sameAs[:livesIn, :wohntIn] . :alias[:vienna, :wien] .");
    assert_with(fixture, "type :Viennese", "");
    add(fixture, "owl:sameAs[:alias, owl:sameAs] .");
    assert_with(fixture, "type :Viennese", ":eva rdf:type :Viennese");
    fixture_reopen(fixture);
    add(fixture, ":livesIn[:max, :wien] .");
    assert_with(fixture, "type :Viennese", ":eva rdf:type :Viennese | :max rdf:type :Viennese");
    take(fixture, "owl:sameAs[:alias, owl:sameAs] .");
    assert_with(fixture, "type :Viennese", "");
    assert_sound(fixture);
}

static void equalities_come_from_the_default_graph_and_hold_everywhere(void **state)
{
    struct fixture *fixture = with_equality(state, HENCE_EQUALITY_ON);
    static const char lift[] = "owl:sameAs[?x, ?y] :- [?x, owl:sameAs, ?y] :g .";
    add(fixture, "[:a, owl:sameAs, :b] :g . [:a, :p, 1] :h . rank(:a, 7) .");
    assert_int_equal(names_of(fixture, EXAMPLE "a"), 0);
    assert_with(fixture, ":p 1", ":a :p 1 :h");
    add(fixture, lift);
    assert_with(fixture, ":p 1", ":a :p 1 :h | :b :p 1 :h");
    assert_with(fixture, "rank", "rank(:a, 7) | rank(:b, 7)");
    add(fixture, "owl:sameAs[:h, :i] .");
    assert_with(fixture, ":p 1", ":a :p 1 :h | :b :p 1 :h | :a :p 1 :i | :b :p 1 :i");
    take(fixture, lift);
    assert_with(fixture, ":p 1", ":a :p 1 :h | :a :p 1 :i");
    assert_sound(fixture);
}

static void expressions_see_every_name(void **state)
{
    struct fixture *fixture = with_equality(state, HENCE_EQUALITY_ON);
    add(fixture,
        ":Town[:bonn] . :label[?x, ?l] :- :Town[?x], BIND(STRAFTER(STR(?x), \"org/\") AS ?l) ."
        ":Old[?x] :- :Town[?x], FILTER(STRENDS(STR(?x), \"nna\")) .");
    add(fixture, "owl:sameAs[:bonna, :bonn] .");
    assert_with(fixture, ":label \"",
                ":bonn :label \"bonn\" | :bonn :label \"bonna\" | "
                ":bonna :label \"bonn\" | :bonna :label \"bonna\"");
    assert_with(fixture, "type :Old", ":bonn rdf:type :Old | :bonna rdf:type :Old");
    take(fixture, "owl:sameAs[:bonna, :bonn] .");
    assert_with(fixture, ":label \"", ":bonn :label \"bonn\"");
    assert_with(fixture, "type :Old", "");
}

static void skolem_makes_a_node_for_each_name(void **state)
{
    struct fixture *fixture = with_equality(state, HENCE_EQUALITY_ON);
    add(fixture, ":Town[:bonn] . :hall[?x, ?h] :- :Town[?x], SKOLEM(\"hall\", ?x, ?h) .");
    add(fixture, "owl:sameAs[:bonna, :bonn] .");
    assert_int_equal(fixture->report.total_facts, 4);
    add(fixture, "owl:sameAs[?h, ?i] :- :hall[?x, ?h], :hall[?x, ?i] .");
    assert_int_equal(fixture->report.total_facts, 3);
    assert_sound(fixture);
    take(fixture, "owl:sameAs[:bonna, :bonn] .");
    assert_int_equal(fixture->report.total_facts, 2);
    assert_sound(fixture);
}

static void clashes_come_and_go(void **state)
{
    struct fixture *fixture = with_equality(state, HENCE_EQUALITY_ON);
    add(fixture, "owl:sameAs[?v, ?w] :- :only[?x, ?v], :only[?x, ?w] ."
                 ":only[:x, :a] . :only[:x, :b] . :only[:y, 1] . :only[:y, :one] .");
    assert_with(fixture, "type owl:Nothing", "");
    add(fixture, "owl:differentFrom[:b, :a] . :only[:y, \"one\"] .");
    assert_with(fixture, "type owl:Nothing",
                ":a rdf:type owl:Nothing | :b rdf:type owl:Nothing | 1 rdf:type owl:Nothing | "
                ":one rdf:type owl:Nothing | \"one\" rdf:type owl:Nothing");
    take(fixture, ":only[:x, :a] . :only[:y, 1] .");
    assert_with(fixture, "type owl:Nothing", "");
}

static void unique_names_clash_only_between_iris(void **state)
{
    struct fixture *fixture = with_equality(state, HENCE_EQUALITY_UNA);
    add(fixture, KEY_RULE);
    assert_ok(load_text(fixture, "ttl", "[] :key 1 . [] :key 1 . :a :key 1 ."));
    assert_int_equal(names_of(fixture, EXAMPLE "a"), 3);
    assert_with(fixture, "type owl:Nothing", "");
    add(fixture, ":key[:b, 1] .");
    assert_with(fixture, ":b rdf:type", ":b rdf:type owl:Nothing");
    take(fixture, ":key[:a, 1] .");
    assert_with(fixture, "type owl:Nothing", "");
}

static void negation_and_aggregates_are_refused(void **state)
{
    struct fixture *fixture = with_equality(state, HENCE_EQUALITY_ON);
    assert_fails(load_text(fixture, "dlog", ":A[:a] .\n:B[?x] :- :A[?x], NOT :C[?x] ."),
                 HENCE_INVALID, "test.dlog:2:1: a store with equality refuses rules with negation");
    assert_fails(load_text(fixture, "dlog",
                           ":n[?x, ?n] :- AGGREGATE(:p[?x, ?y] ON ?x BIND COUNT(*) AS ?n) ."),
                 HENCE_INVALID, "refuses rules with aggregates");
    assert_facts(fixture, HENCE_FACTS_ALL, "");
}

static void the_axioms_as_rules_cost_nothing(void **state)
{
    struct fixture *fixture = with_equality(state, HENCE_EQUALITY_ON);
    add(fixture, "owl:sameAs[?s, ?s], owl:sameAs[?o, ?o] :- [?s, ?p, ?o] ."
                 "owl:sameAs[?y, ?x] :- owl:sameAs[?x, ?y] ."
                 "owl:sameAs[?x, ?z] :- owl:sameAs[?x, ?y], owl:sameAs[?y, ?z] ."
                 "[?t, ?p, ?o] :- [?s, ?p, ?o], owl:sameAs[?s, ?t] ."
                 "[?s, rdf:type, ?c] :- [?s, ?p, ?o], rdfs:domain[?p, ?c] ."
                 ":p[:a, :b] . :p[:c, :d] .");
    assert_int_equal(fixture->report.total_facts, 2);
    assert_int_equal(fixture->report.derivations, 0);
    add(fixture, "rdfs:domain[owl:sameAs, :Term] .");
    assert_with(fixture, ":d rdf:type", ":d rdf:type :Term");
    take(fixture, "rdfs:domain[owl:sameAs, :Term] .");
    assert_int_equal(fixture->report.total_facts, 2);
}

static void a_rule_about_other_names_reads_only_classes(void **state)
{
    struct fixture *fixture = with_equality(state, HENCE_EQUALITY_ON);
    static const char rule[] =
        ":aka[?x, ?n] :- owl:sameAs[?x, ?y], FILTER(isIRI(?y) && !sameTerm(?x, ?y)),"
        "BIND(STRAFTER(STR(?y), \"org/\") AS ?n) .";
    add(fixture, KEY_RULE ":key[:a, 1] . :key[:b, 1] . :key[:c, 2] .");
    add(fixture, rule);
    assert_int_equal(fixture->report.total_facts, 5);
    add(fixture, ":key[:d, 2] .");
    assert_with(fixture, ":aka \"d", ":c :aka \"d\" | :d :aka \"d\"");
    take(fixture, ":key[:a, 1] .");
    assert_with(fixture, ":b :aka", "");
    assert_sound(fixture);
    take(fixture, rule);
    assert_int_equal(fixture->report.total_facts, 2);
}

static void a_rolled_back_merge_leaves_no_trace(void **state)
{
    struct fixture *fixture = with_equality(state, HENCE_EQUALITY_ON);
    add(fixture, ":q[:b, :b] . :Near[?x] :- :p[?x, :a] .");
    const hence_input input = text_input("dlog", "owl:sameAs[:a, :b] .");
    hence_txn *txn = fixture_begin(fixture, HENCE_WRITE);
    assert_ok(hence_load(txn, &input));
    assert_ok(hence_reason(txn));
    hence_rollback(txn);
    add(fixture, ":p[:x, :a] . :p[:y, :b] .");
    assert_with(fixture, "type :Near", ":x rdf:type :Near");
}

static void replace(struct fixture *fixture, const char *removed, const char *added)
{
    const hence_input inputs[] = {text_input("dlog", removed), text_input("dlog", added)};
    hence_txn *txn = fixture_begin(fixture, HENCE_WRITE);
    assert_ok(hence_remove(txn, &inputs[0]));
    assert_ok(hence_load(txn, &inputs[1]));
    assert_ok(fixture_finish(fixture, txn, HENCE_OK));
}

/* The body of the equating rule is the same before and after, so no new fact leads to it. */
static void an_equality_survives_a_change_of_its_reason(void **state)
{
    static const char *const rules[] = {
        "owl:sameAs[:a, :b] :- :On[:flag] .", "owl:sameAs[?x, :b] :- :On[:flag], :Lone[?x] .",
        "owl:sameAs[?x, ?y] :- :On[:flag], :Lone[?x], BIND(:b AS ?y) ."};
    for (size_t i = 0; i < COUNT_OF(rules); i++) {
        struct fixture *fixture = with_equality(state, HENCE_EQUALITY_ON);
        add(fixture, ":On[?x] :- :Set[?x] . :On[?x] :- :Forced[?x] . :Set[:flag] . :Lone[:a] .");
        add(fixture, rules[i]);
        replace(fixture, ":Set[:flag] .", ":Forced[:flag] .");
        assert_int_equal(names_of(fixture, EXAMPLE "a"), 2);
        replace(fixture, ":On[?x] :- :Forced[?x] .", ":On[:flag] :- :Lone[?x] .");
        assert_int_equal(names_of(fixture, EXAMPLE "a"), 2);
        assert_sound(fixture);
    }
}

/* A table this wide has no room for the whole normal form beside a fact. */
static void wide_tables_keep_their_facts_as_given(void **state)
{
    struct fixture *fixture = with_equality(state, HENCE_EQUALITY_ON);
    struct buffer rows[2] = {{0}};
    add(fixture, "owl:sameAs[:a, :b] .");
    for (int row = 0; row < 2; row++) {
        buffer_string(&rows[row], "wide(:b");
        for (int column = 1; column < 40; column++) {
            buffer_format(&rows[row], ", %d", column == 39 ? row : column);
        }
        buffer_string(&rows[row], ") .");
        add(fixture, buffer_terminated(&rows[row]));
    }
    take(fixture, rows[0].data);
    assert_int_equal(fixture->report.total_facts, 2);
    assert_sound(fixture);
    take(fixture, "owl:sameAs[:a, :b] .");
    rows[1].data[rows[1].size - 2] = '\0';
    assert_facts(fixture, HENCE_FACTS_ALL, rows[1].data);
    buffer_free(&rows[0]);
    buffer_free(&rows[1]);
}

/* `line` has one name's facts, with # for its number and + for the next. */
static void add_for_each(struct fixture *fixture, const char *rules, const char *line, int count)
{
    struct buffer text = {0};
    buffer_string(&text, rules);
    for (int i = 0; i < count; i++) {
        for (const char *at = line; *at; at++) {
            if (*at == '#' || *at == '+') {
                buffer_format(&text, "%d", i + (*at == '+'));
            } else {
                buffer_char(&text, *at);
            }
        }
    }
    add(fixture, buffer_terminated(&text));
    buffer_free(&text);
}

/* Cutting and mending a class that has :n0 takes work in proportion to its size. */
static void cut_and_mend(struct fixture *fixture, size_t names, const char *link, size_t names_left)
{
    const uint64_t total = fixture->report.total_facts;
    assert_in_range(fixture->report.derivations, 0, 20 * names);
    assert_int_equal(names_of(fixture, EXAMPLE "n0"), names);
    take(fixture, link);
    assert_in_range(fixture->report.derivations, 0, 40 * names);
    assert_int_equal(fixture->report.strata_recomputed, 0);
    assert_int_equal(names_of(fixture, EXAMPLE "n0"), names_left);
    assert_sound(fixture);
    add(fixture, link);
    assert_int_equal(fixture->report.total_facts, total);
    assert_int_equal(names_of(fixture, EXAMPLE "n0"), names);
    assert_sound(fixture);
}

static void a_large_class_from_a_chain(void **state)
{
    struct fixture *fixture = with_equality(state, HENCE_EQUALITY_ON);
    add_for_each(fixture, "", "owl:sameAs[:n#, :n+] . :rank[:n#, #] .", NAMES - 1);
    cut_and_mend(fixture, NAMES, "owl:sameAs[:n999, :n1000] .", 1000);
}

static void a_large_class_from_one_key(void **state)
{
    struct fixture *fixture = with_equality(state, HENCE_EQUALITY_ON);
    add_for_each(fixture, KEY_RULE, ":key[:n#, 0] . :rank[:n#, #] .", NAMES);
    cut_and_mend(fixture, NAMES, ":key[:n0, 0] .", 1);
}

static void a_large_class_from_a_chain_of_keys_with_a_filter(void **state)
{
    struct fixture *fixture = with_equality(state, HENCE_EQUALITY_ON);
    add_for_each(fixture, "owl:sameAs[?a, ?b] :- :key[?a, ?k], :key[?b, ?k], FILTER(?a != ?b) .",
                 ":key[:n#, #] . :key[:n#, +] .", 600);
    cut_and_mend(fixture, 600, ":key[:n399, 400] .", 400);
}

/* Each round merges one name, with a lesser id than all before it. */
static void a_large_class_that_grows_name_by_name(void **state)
{
    struct fixture *fixture = with_equality(state, HENCE_EQUALITY_ON);
    add_for_each(fixture, "owl:sameAs[?a, ?b] :- :next[?a, ?b], :Last[?b] .",
                 ":next[:n#, :n+] . :rank[:n#, #] .", NAMES - 1);
    add(fixture, ":Last[:n3999] .");
    cut_and_mend(fixture, NAMES, ":next[:n10, :n11] .", 1);
}

/* Each pair's equality rests on the previous pair's, so proofs are as deep as the lists are long.
 */
static void deep_proofs_need_no_stack(void **state)
{
    struct fixture *fixture = with_equality(state, HENCE_EQUALITY_ON);
    add_for_each(fixture,
                 "owl:sameAs[?a, ?b] :- :next[?x, ?a], :next[?x, ?b] . owl:sameAs[:l0, :r0] ."
                 "owl:sameAs[:l10000, :r10000] .",
                 ":next[:l#, :l+] . :next[:r#, :r+] .", 10000);
    take(fixture, "owl:sameAs[:l10000, :r10000] .");
    assert_int_equal(names_of(fixture, EXAMPLE "r10000"), 2);
    assert_int_equal(fixture->report.total_facts, 10001);
    take(fixture, ":next[:r8999, :r9000] .");
    assert_int_equal(names_of(fixture, EXAMPLE "r10000"), 1);
    assert_int_equal(fixture->report.total_facts, 11001);
}

static void assert_little_work(const struct fixture *fixture)
{
    assert_in_range(fixture->report.derivations, 0, 100);
    assert_int_equal(fixture->report.strata_recomputed, 0);
}

static void change_cheaply(struct fixture *fixture, const char *fact)
{
    const uint64_t total = fixture->report.total_facts;
    take(fixture, fact);
    assert_little_work(fixture);
    add(fixture, fact);
    assert_little_work(fixture);
    assert_int_equal(fixture->report.total_facts, total);
}

/* Each step of a long ladder can be reached in two ways. Without ranks, keeping a fact near its end
 * would take a search back to the start. */
static void ranks_keep_removals_small(void **state)
{
    static const char *const links[] = {"owl:sameAs[:l3000, :other] .",
                                        ":key[:l3000, 1] . :key[:other, 1] ."};
    for (size_t i = 0; i < COUNT_OF(links); i++) {
        struct fixture *fixture = with_equality(state, HENCE_EQUALITY_ON);
        add_for_each(fixture,
                     KEY_RULE ":Reached[?y] :- :Reached[?x], :edge[?x, ?y] . :Reached[:l0] ."
                              ":edge[:other, :exit] . owl:sameAs[:r2000, :alias] .",
                     ":edge[:l#, :l+] . :edge[:l#, :r+] . :edge[:r#, :l+] . :edge[:r#, :r+] .",
                     NAMES);
        change_cheaply(fixture, ":edge[:l3500, :l3501] .");
        add(fixture, links[i]);
        assert_little_work(fixture);
        assert_with(fixture, ":exit rdf:type", ":exit rdf:type :Reached");
        change_cheaply(fixture, ":edge[:l2999, :l3000] .");
        change_cheaply(fixture, ":edge[:l3000, :r3001] .");
        take(fixture, links[i]);
        assert_little_work(fixture);
        assert_with(fixture, ":exit rdf:type", "");
        change_cheaply(fixture, ":edge[:r2999, :l3000] .");
        change_cheaply(fixture, ":edge[:l3600, :r3601] .");
        assert_sound(fixture);
    }
}

/* Only a split of a computed value's own class makes its rule run over all facts. */
static void a_split_leaves_other_computed_values_alone(void **state)
{
    struct fixture *fixture = with_equality(state, HENCE_EQUALITY_ON);
    add_for_each(fixture,
                 ":next[?x, ?m] :- :rank[?x, ?n], BIND(?n + 1 AS ?m) . :value[:last, :top] ."
                 "owl:sameAs[:n7, :other] . owl:sameAs[:top, 4000] .",
                 ":rank[:n#, #] .", NAMES);
    change_cheaply(fixture, "owl:sameAs[:n7, :other] .");
    take(fixture, "owl:sameAs[:top, 4000] .");
    assert_with(fixture, ":n3999 :next", ":n3999 :next 4000");
    assert_sound(fixture);
}

static void an_update_that_costs_too_much_recomputes(void **state)
{
    struct fixture *fixture = with_equality(state, HENCE_EQUALITY_ON);
    fixture->options.maintenance = HENCE_MAINTAIN_BY_COST;
    add_for_each(fixture, KEY_RULE, ":key[:a#, #] . :key[:b#, #] . :knows[:b#, :a+] .", NAMES);
    take(fixture, ":key[:a7, 7] .");
    assert_int_equal(fixture->report.strata_recomputed, 0);
    take(fixture, KEY_RULE ":knows[:b1, :a2] .");
    assert_int_not_equal(fixture->report.strata_recomputed, 0);
    assert_int_equal(fixture->report.explicit_removed, 1);
    assert_int_equal(fixture->report.total_facts, 3 * NAMES - 2);
    add(fixture, KEY_RULE ":knows[:b1, :a2] .");
    assert_int_not_equal(fixture->report.strata_recomputed, 0);
    assert_int_equal(fixture->report.explicit_added, 1);
    assert_int_equal(fixture->report.explicit_facts, 3 * NAMES - 1);
    assert_int_equal(fixture->report.total_facts, 2 * NAMES);
}

/* One new link doubles a chain's closure, and the last rule matches each new pair many times. */
static void a_round_that_costs_too_much_is_cut_short(void **state)
{
    struct fixture *fixture = with_equality(state, HENCE_EQUALITY_ON);
    fixture->options.maintenance = HENCE_MAINTAIN_BY_COST;
    add_for_each(
        fixture,
        ":before[?a, ?c] :- :before[?a, ?b], :before[?b, ?c] . owl:sameAs[:x, :y] ."
        ":far[?a, ?b] :- :before[?a, ?b] . :far[?a, ?c] :- :far[?a, ?b], :before[?b, ?c] .",
        ":before[:l#, :l+] . :before[:r#, :r+] .", 200);
    add(fixture, "owl:sameAs[:l200, :r0] .");
    assert_int_not_equal(fixture->report.strata_recomputed, 0);
    assert_in_range(fixture->report.derivations, 0, 2500000);
    assert_int_equal(fixture->report.total_facts, 401 * 400 + 2);
    assert_sound(fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(a_removal_can_add_stored_facts),
        STORE_TEST(only_facts_as_given_can_be_removed),
        STORE_TEST(predicates_and_rule_constants_are_rewritten),
        STORE_TEST(equalities_come_from_the_default_graph_and_hold_everywhere),
        STORE_TEST(expressions_see_every_name),
        STORE_TEST(skolem_makes_a_node_for_each_name),
        STORE_TEST(clashes_come_and_go),
        STORE_TEST(unique_names_clash_only_between_iris),
        STORE_TEST(negation_and_aggregates_are_refused),
        STORE_TEST(the_axioms_as_rules_cost_nothing),
        STORE_TEST(a_rule_about_other_names_reads_only_classes),
        STORE_TEST(a_rolled_back_merge_leaves_no_trace),
        STORE_TEST(an_equality_survives_a_change_of_its_reason),
        STORE_TEST(wide_tables_keep_their_facts_as_given),
        STORE_TEST(a_large_class_from_a_chain),
        STORE_TEST(a_large_class_from_one_key),
        STORE_TEST(a_large_class_from_a_chain_of_keys_with_a_filter),
        STORE_TEST(a_large_class_that_grows_name_by_name),
        STORE_TEST(deep_proofs_need_no_stack),
        STORE_TEST(ranks_keep_removals_small),
        STORE_TEST(a_split_leaves_other_computed_values_alone),
        STORE_TEST(an_update_that_costs_too_much_recomputes),
        STORE_TEST(a_round_that_costs_too_much_is_cut_short),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
