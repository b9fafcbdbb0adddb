/* Each construct of Ymris: its result, and that result after the data has changed. */
#include "tests/support/language.h"

static void load_rules(struct fixture *f, const char *data, const char *rules)
{
    assert_ok(load_text(f, "ttl", data));
    assert_ok(load_text(f, "ymris", rules));
}

/* Changes the data incrementally, and compares with both the expectation and a recomputation. */
static void change(struct fixture *f, const char *removed, const char *added, const char *expected)
{
    f->options.maintenance = HENCE_MAINTAIN_INCREMENTALLY;
    assert_ok(remove_text(f, "ttl", removed));
    assert_ok(load_text(f, "ttl", added));
    assert_facts(f, HENCE_FACTS_DERIVED, expected);
    hence_txn *txn = fixture_begin(f, HENCE_WRITE);
    assert_ok(fixture_finish(f, txn, hence_remat(txn)));
    assert_facts(f, HENCE_FACTS_DERIVED, expected);
}

struct example {
    const char *rules;
    const char *data;
    const char *derived;
    const char *removed;
    const char *added;
    const char *derived_then;
};

static void run_examples(struct fixture *f, const struct example *examples, size_t count)
{
    for (const struct example *at = examples; at < examples + count; at++) {
        fixture_recreate(f, NULL);
        load_rules(f, at->data, at->rules);
        if (strcmp(facts_of(f, HENCE_FACTS_DERIVED), sorted_lines(f, at->derived)) != 0) {
            print_error("in %s\n", at->rules);
        }
        assert_facts(f, HENCE_FACTS_DERIVED, at->derived);
        assert_listing_reads_back(f);
        change(f, at->removed, at->added, at->derived_then);
    }
}

#define EXAMPLES(name, ...)                                     \
    static void name(void **state)                              \
    {                                                           \
        static const struct example examples[] = {__VA_ARGS__}; \
        run_examples(*state, examples, COUNT_OF(examples));     \
    }

EXAMPLES(patterns_and_headers,
         {"RULE \"docks\"@en 'second label' PREFIX s: <" EXAMPLE ">\n"
          "{ ?s a s:Ship; s:at ?p . ?p s:in ?c } => { ?s s:visits ?c, ?p; a s:Docked }",
          ":ada a :Ship; :at :kiel . :kiel :in :de . :bo :at :kiel .",
          ":ada :visits :de | :ada :visits :kiel | :ada rdf:type :Docked", ":ada a :Ship .",
          ":bo a :Ship .", ":bo :visits :de | :bo :visits :kiel | :bo rdf:type :Docked"},
         {"RULESET \"rivers\" PREFIX r: <" EXAMPLE "> {\n"
          "  RULE PREFIX r: <http://other/> { ?a :feeds ?b } => { ?a r:p ?b }\n"
          "  RULE { ?a r:feeds ?b } => { ?a r:reaches ?b }\n"
          "  RULE { ?a r:reaches ?b . ?b r:reaches ?c } => { ?a r:reaches ?c } }",
          ":a :feeds :b .", ":a <http://other/p> :b | :a :reaches :b", "", ":b :feeds :a .",
          ":a <http://other/p> :b | :b <http://other/p> :a | :a :reaches :b | :b :reaches :a | "
          ":a :reaches :a | :b :reaches :b"},
         {"RULE { ?s :crew [ :rank ?r ]; :route (?first _:then) } => { ?s :has ?r, ?first }",
          ":s :crew :m; :route (:x :y) . :m :rank :mate .", ":s :has :mate | :s :has :x",
          ":m :rank :mate .", ":m :rank :cook .", ":s :has :cook | :s :has :x"},
         {"RULE { } => { :a :b :c }", "", ":a :b :c", "", ":a :b :c .", ""})

EXAMPLES(filters_and_definitions,
         {"RULE { ?a :berth ?n . ?b :berth ?n FILTER ?a != ?b } => { ?a :shares ?b }",
          ":a :berth 1 . :b :berth 1 . :c :berth 2 .", ":a :shares :b | :b :shares :a",
          ":a :berth 1 .", ":a :berth 2 .", ":a :shares :c | :c :shares :a"},
         {"RULE { LET more = twice + 1. ?b :size ?more . LET ?twice = n * 2 . ?a :size ?n }"
          " => { ?a :under ?b }",
          ":a :size 2 . :b :size 5 .", ":a :under :b", ":a :size 2 .", ":c :size 11 .",
          ":b :under :c"},
         {"RULE { ?a :name ?n; :size ?s FILTER (?s<9&&?s>1) } =>"
          " { ?a :shout UCASE(?n); :next (?s + 1); :twice ?s * 2 }",
          ":a :name 'ada'; :size 2 .", ":a :shout \"ADA\" | :a :next 3 | :a :twice 4",
          ":a :size 2 .", ":a :size 9 .", ""})

EXAMPLES(aggregates,
         {"RULE { ALL ?p. { ?s :at ?p } } => { :calls :are count(?p) }\n"
          "RULE { ALL DISTINCT ?p. { ?s :at ?p } } => { :ports :are count(?p) }",
          ":a :at :kiel . :b :at :kiel .", ":calls :are 2 | :ports :are 1",
          ":a :at :kiel . :b :at :kiel .", "", ":calls :are 0 | :ports :are 0"},
         {"RULE { ?s a :Ship . ALL ?w. { ?s :has [ :weight ?w ] } } =>"
          " { ?s :sum sum(?w); :min min(?w); :max max(?w); :mean mean(?w) }",
          ":s a :Ship; :has :a, :b, :c . :a :weight 1 . :b :weight 1 . :c :weight 7 . :t a :Ship .",
          ":s :sum 9 | :s :min 1 | :s :max 7 | :s :mean 3.0", ":s :has :a .", ":t :has :a .",
          ":s :sum 8 | :s :min 1 | :s :max 7 | :s :mean 4.0 | :t :sum 1 | :t :min 1 | :t :max 1 | "
          ":t :mean 1.0"},
         {"RULE { ALL ?s. { ?s :at ?p } FILTER count(?s) > 1 } => { ?p a :Busy }",
          ":a :at :x . :b :at :x . :c :at :y .", ":x rdf:type :Busy", ":a :at :x .", ":a :at :y .",
          ":y rdf:type :Busy"},
         {"RULE { ?s :speed ?v . ALL ?t. { ?t :speed ?w FILTER ?w > ?v } } =>"
          " { ?s :rank (count(?t) + 1) }",
          ":a :speed 9 . :b :speed 7 . :c :speed 7 .", ":a :rank 1 | :b :rank 2 | :c :rank 2",
          ":a :speed 9 .", ":a :speed 1 .", ":a :rank 3 | :b :rank 1 | :c :rank 1"},
         {"RULE { ALL DISTINCT ?p ?w. { ?s :at ?p; :weight ?w } } => { :all :are sum(?w) }",
          ":a :at :x; :weight 2 . :b :at :x; :weight 2 . :c :at :y; :weight 2 .", ":all :are 4",
          ":b :at :x .", ":b :at :z .", ":all :are 6"},
         {"RULE { ALL ?n. { ?p a :Port . ALL ?s. { ?s :at ?p } LET ?n = count(?s) } } =>"
          " { :calls :least min(?n) }",
          ":x a :Port . :y a :Port . :a :at :x .", ":calls :least 0", "", ":b :at :y .",
          ":calls :least 1"})

#define FLAG_FROM_OWNER "RULE { ?s :owner [ :in ?c ] } => { ?s :flag ?c }\n"
#define FLEET ":a a :Ship; :flag :no . :b a :Ship; :owner :o . :o :in :se . :c a :Ship ."

EXAMPLES(
    negation,
    {FLAG_FROM_OWNER "RULE { ?s a :Ship. UNLESS GIVEN { ?s :flag ?f } } => { ?s :flag :none }",
     FLEET, ":b :flag :se | :b :flag :none | :c :flag :none", ":a :flag :no .", ":c :flag :dk .",
     ":b :flag :se | :b :flag :none | :a :flag :none"},
    {FLAG_FROM_OWNER
     "RULE { ?s a :Ship. UNLESS ALREADY { ?s :flag ?f } } => { ?s :flag :none; a :Odd }",
     FLEET, ":b :flag :se | :c :flag :none | :c rdf:type :Odd", ":b :owner :o .", ":c :owner :o .",
     ":c :flag :se | :b :flag :none | :b rdf:type :Odd"},
    {FLAG_FROM_OWNER "RULE { ?s a :Ship. UNLESS DERIVED { ?s :flag ?f } } => { ?s :flag :none }",
     FLEET, ":b :flag :se | :a :flag :none | :c :flag :none", ":b :owner :o .", ":a :owner :o .",
     ":a :flag :se | :b :flag :none | :c :flag :none"},
    {FLAG_FROM_OWNER "RULE { ?s a :Ship. UNLESS DERIVED { ?s :flag ?f } } => { ?s a :Odd }", FLEET,
     ":b :flag :se | :a rdf:type :Odd | :c rdf:type :Odd", ":a a :Ship .", "",
     ":b :flag :se | :c rdf:type :Odd"},
    /* Other rules see a default's conclusions, and it sees none of theirs that come from it. */
    {"RULE { ?t :tender ?s . ?s :flag ?f } => { ?t :flag ?f }\n"
     "RULE { ?s a :Ship. UNLESS ALREADY { ?s :flag [] } } => { ?s :flag :none }\n"
     "RULE { ?s a :Raft. UNLESS ALREADY { ?s :flag [] } } => { ?s :flag :rag }",
     ":s a :Ship . :t a :Ship; :tender :s . :u :tender :t . :r a :Raft .",
     ":s :flag :none | :t :flag :none | :u :flag :none | :r :flag :rag", "", ":s :flag :no .",
     ":t :flag :no | :u :flag :no | :r :flag :rag"},
    {"RULE { ?s a :Ship UNLESS ALREADY { ?s :flag ?f } } => { ?s :flag :none }\n"
     "RULE { ?s :flag :none UNLESS ALREADY { ?s :fee ?f } } => { ?s :fee 9 }",
     ":s a :Ship .", ":s :flag :none | :s :fee 9", "", ":s :fee 1 .", ":s :flag :none"},
    {"RULE { ?s a :Ship UNLESS GIVEN { ?s :crew ?m UNLESS GIVEN { ?m :age ?n FILTER ?n > 17 } } }"
     " => { ?s a :Legal }",
     ":s a :Ship; :crew :m, :n . :m :age 30 . :n :age 12 . :t a :Ship .", ":t rdf:type :Legal",
     ":n :age 12 .", ":n :age 18 . :t :crew :x .", ":s rdf:type :Legal"},
    {"RULE { ?s a :Ship UNLESS ALREADY { ALL ?m. { ?s :crew ?m } FILTER count(?m) >= 2 } }"
     " => { ?s :crew :temp }",
     ":s a :Ship; :crew :m .", ":s :crew :temp", "", ":s :crew :n .", ""})

#define HOLDS(call) "RULE { ?x :v ?v . " call " } => { ?x :is :so }"

EXAMPLES(jena_predicates,
         {HOLDS("isLiteral(?v)"), ":a :v 1 . :b :v :c .", ":a :is :so", ":a :v 1 .", ":b :v 2 .",
          ":b :is :so"},
         {HOLDS("notLiteral(?v)"), ":a :v 1 . :b :v :c .", ":b :is :so", ":b :v :c .", "", ""},
         {HOLDS("isBNode(?v)"), ":a :v [] . :b :v :c .", ":a :is :so", "", ":b :v [] .",
          ":a :is :so | :b :is :so"},
         {HOLDS("FILTER notBNode(?v) && notFunctor(?v) && !isFunctor(?v)"), ":a :v [] . :b :v :c .",
          ":b :is :so", ":b :v :c .", "", ""},
         {HOLDS("equal(?v, 1.0)"), ":a :v '1'^^xsd:int . :b :v '1' .", ":a :is :so", "",
          ":b :v 1e0 .", ":a :is :so | :b :is :so"},
         {HOLDS("notEqual(?v, 1)"), ":a :v 1.0 . :b :v '1' .", ":b :is :so", ":b :v '1' .", "", ""},
         {HOLDS("lessThan(?v, 2) ge(?v, 1)"), ":a :v 1.0 . :b :v 2 . :c :v '1' .", ":a :is :so",
          ":a :v 1.0 .", ":b :v 15e-1 .", ":b :is :so"},
         {HOLDS("greaterThan(?v, '2001-01-01T00:00:00Z'^^xsd:dateTime)"),
          ":a :v '2002-01-01T00:00:00Z'^^xsd:dateTime . :b :v 3000 .", ":a :is :so", "",
          ":b :v '2000-01-01T00:00:00Z'^^xsd:dateTime .", ":a :is :so"},
         {HOLDS("le(?v, ?v)"), ":a :v 1 . :b :v 'text' .", ":a :is :so", ":a :v 1 .", "", ""},
         {HOLDS("isDType(?v, xsd:integer)"), ":a :v '7'^^xsd:byte . :b :v 1.5, '7' .", ":a :is :so",
          "", ":b :v 7 .", ":a :is :so | :b :is :so"},
         {HOLDS("notDType(?v, xsd:string)"), ":a :v 'x' . :b :v 1 .", ":b :is :so", ":b :v 1 .", "",
          ""},
         {HOLDS("regex(?v, '(?i)k.*l')"), ":a :v 'Kiel' . :b :v 'Kiel bay' .", ":a :is :so",
          ":a :v 'Kiel' .", "", ""},
         {HOLDS("FILTER REGEX(?v, 'BAY', 'i')"), ":a :v 'Kiel' . :b :v 'Kiel bay' .", ":b :is :so",
          ":b :v 'Kiel bay' .", "", ""},
         {HOLDS("sum(?v, 1, 3)"), ":a :v 2.0 . :b :v 3 .", ":a :is :so", ":a :v 2.0 .", "", ""},
         {"RULE { ?x :v ?v } => { ?x :literal isLiteral(?v) }", ":a :v 1 .", ":a :literal true",
          ":a :v 1 .", ":a :v :b .", ":a :literal false"})

EXAMPLES(
    jena_calculations,
    {"RULE { :n :a ?a; :b ?b . sum(?a, ?b, ?s) addOne(?s, ?t) difference(?a, ?b, ?d) ."
     " product(?a, ?b, ?p), quotient(?a, ?b, ?q) FILTER min(?a, ?b, ?l) max(?a, ?b, ?h) }"
     " => { :r :s ?s; :t ?t; :d ?d; :p ?p; :q ?q; :l ?l; :h ?h }",
     ":n :a 6; :b 2 .", ":r :s 8 | :r :t 9 | :r :d 4 | :r :p 12 | :r :q 3 | :r :l 2 | :r :h 6",
     ":n :b 2 .", ":n :b 12 .",
     ":r :s 18 | :r :t 19 | :r :d -6 | :r :p 72 | :r :q 0.5 | :r :l 6 | :r :h 12"},
    {"RULE { :n :a ?a } => { :r :is max(sum(?a, 1), product(addOne(?a), 2)) }", ":n :a 3 .",
     ":r :is 8", ":n :a 3 .", ":n :a -3 .", ":r :is -2"},
    {"RULE { ?x :n ?n strConcat('no. ', ?n, ?s) uriConcat(?x, '_', ?n, ?u) } =>"
     " { ?u :label ?s, strConcat(?n, ?n) }",
     ":a :n 1 .", ":a_1 :label \"no. 1\" | :a_1 :label \"11\"", ":a :n 1 .", ":a :n 2 .",
     ":a_2 :label \"no. 2\" | :a_2 :label \"22\""},
    {"RULE { ?x :code ?c regex(?c, '(\\\\w+)-(\\\\d+)', ?w, ?d) } => { ?x :word ?w; :digits ?d }",
     ":a :code 'ab-12' . :b :code 'ab-12!' .", ":a :word \"ab\" | :a :digits \"12\"",
     ":a :code 'ab-12' .", ":b :code 'c-3' .", ":b :word \"c\" | :b :digits \"3\""})

#define CELLS \
    ":s :route :c1 . :c1 rdf:first :x; rdf:rest :c2 . :c2 rdf:first 2; rdf:rest rdf:nil . "
#define LAST_CELL ":c2 rdf:rest rdf:nil ."
#define THIRD_CELL ":c2 rdf:rest :c3 . :c3 rdf:first :x; rdf:rest rdf:nil ."
#define ROUTE(premises, conclusion) "RULE { ?s :route ?l . " premises " } => { ?s " conclusion " }"

EXAMPLES(lists,
         {ROUTE("listLength(?l, ?n)", ":n ?n"), CELLS ":t :route () . :u :route :c2, :nothing .",
          ":s :n 2 | :t :n 0 | :u :n 1", LAST_CELL, THIRD_CELL, ":s :n 3 | :t :n 0 | :u :n 2"},
         {ROUTE("listLength(?l, ?n)", ":n ?n"), CELLS, ":s :n 2", "", ":c2 rdf:rest :c1 .", ""},
         {ROUTE("listEntry(?l, 1, ?e)", ":second ?e"), CELLS ":u :route :c2 .", ":s :second 2",
          LAST_CELL, THIRD_CELL, ":s :second 2 | :u :second :x"},
         {ROUTE("listEntry(?l, ?i, :x)", ":at ?i"), CELLS, ":s :at 0", LAST_CELL, THIRD_CELL,
          ":s :at 0 | :s :at 2"},
         {ROUTE("", ":last listEntry(?l, listLength(?l) - 1)"), CELLS, ":s :last 2", LAST_CELL,
          THIRD_CELL, ":s :last :x"},
         {ROUTE("listContains(?l, 2.0)", ":has 2"), CELLS, ":s :has 2", ":c2 rdf:first 2 .",
          ":c2 rdf:first 3 .", ""},
         {ROUTE("listNotContains(?l, :x)", ":lacks :x"), CELLS ":u :route :c2 .", ":u :lacks :x",
          LAST_CELL, THIRD_CELL, ""},
         {ROUTE("?t :plan ?m listEqual(?l, ?m)", ":follows ?t"),
          CELLS ":p :plan (:x 2.0) . :q :plan (:x 2 :x) . :r :plan (2 :x) .", ":s :follows :p",
          LAST_CELL, THIRD_CELL, ":s :follows :q"},
         {ROUTE("?t :plan ?m listNotEqual(?l, ?m)", ":leaves ?t"),
          CELLS ":p :plan (:x 2.0) . :q :plan (:x 2 :x) .", ":s :leaves :q", LAST_CELL, THIRD_CELL,
          ":s :leaves :p"},
         {ROUTE("", ":has listContains(?l, :x)"), CELLS ":u :route :c2 .",
          ":s :has true | :u :has false", LAST_CELL, THIRD_CELL, ":s :has true | :u :has true"},
         {ROUTE("ALL ?e. { listEntry(?l, ?i, ?e) }", ":stops count(?e)"),
          ":s :route :c2 . :c0 rdf:rest :c2 . :c1 rdf:rest :c2 . :c2 rdf:first 2 . " LAST_CELL,
          ":s :stops 1", LAST_CELL, THIRD_CELL, ":s :stops 2"},
         {ROUTE("UNLESS GIVEN { listContains(?l, :y) }",
                ":lacks :y") "RULE { } => { :c2 rdf:first :y }",
          CELLS, ":s :lacks :y | :c2 rdf:first :y", "", ":c1 rdf:first :y .", ":c2 rdf:first :y"})

#define SETS                                                                                \
    "RULESET :up { RULE { ?x :a ?y } => { ?x :b ?y } RULE { ?x :c ?y } => { ?x :d ?y } }\n" \
    "RULESET :down { RULE { ?x :b ?y } => { ?x :c ?y } }\n"                                 \
    "RULESET \"last\" { RULE { ?x :c ?y } => { ?x :e ?y } }\n"
#define STEPS(rules, derived, then)                                 \
    {                                                               \
        rules, ":m :a 1 .", derived, ":m :a 1 .", ":n :b 2 .", then \
    }

EXAMPLES(composition,
         STEPS(SETS "RULESET RUN :up, :down, 'last'", ":m :b 1 | :m :c 1 | :m :d 1 | :m :e 1",
               ":n :c 2 | :n :d 2 | :n :e 2"),
         STEPS(SETS "RULESET RUN :up; :down; 'last'", ":m :b 1 | :m :c 1 | :m :e 1",
               ":n :c 2 | :n :e 2"),
         STEPS(SETS "RULESET RUN :up & :down & 'last'", ":m :b 1", ":n :c 2"),
         STEPS(SETS "RULESET RUN :up, :down & 'last'", ":m :b 1 | :m :c 1 | :m :d 1",
               ":n :c 2 | :n :d 2"),
         STEPS(SETS "RULESET RUN :up; :down, 'last'", ":m :b 1 | :m :c 1 | :m :e 1",
               ":n :c 2 | :n :e 2"),
         STEPS(SETS "RULESET RUN :up & :down; 'last'", ":m :b 1", ":n :c 2 | :n :e 2"),
         STEPS(SETS "RULESET RUN (:down; 'last'), :up", ":m :b 1 | :m :c 1 | :m :d 1 | :m :e 1",
               ":n :c 2 | :n :d 2 | :n :e 2"),
         STEPS(SETS "RULESET { RULE { ?x :b ?y } => { ?x :f ?y } } RUN these; :up; :down & 'last'",
               ":m :b 1 | :m :c 1", ":n :f 2 | :n :c 2"),
         STEPS("RULESET :first { RULE { ?x :a ?y } => { ?x :b ?y } }\n"
               "RULESET { RULE { ?x :a ?y UNLESS GIVEN { ?x :b [] } } => { ?x :wrong 1 }\n"
               "  RULE { ?x :b ?y UNLESS DERIVED { ?x :b [] } } => { ?x :given ?y }\n"
               "  RULE { ?x :b ?y UNLESS ALREADY { ?x :a [] } } => { ?x :a 0 } } RUN :first; these",
               ":m :b 1 | :m :given 1", ":n :given 2 | :n :a 0"),
         /* A later stage may conclude what an earlier one counts or negates. */
         STEPS("RULESET RUN { RULE { ALL ?x. { ?x :b [] } } => { :b :count count(?x) } } ;"
               " { RULE { :b :count ?n } => { :z :b ?n } }",
               ":b :count 0 | :z :b 0", ":b :count 1 | :z :b 1"))

static void defaults_and_stages_see_other_languages(void **state)
{
    struct fixture *f = *state;
    load_rules(f, ":s a :Ship; :owner :o . :t a :Ship .",
               "RULE { ?s a :Ship UNLESS ALREADY { ?s :flag ?f } } => { ?s :flag :none }\n"
               "RULESET RUN { RULE { ?s :flag ?f } => { ?f :flown true } } ;"
               " { RULE { :se :flown true } => { :x :flag :later } }");
    assert_facts(f, HENCE_FACTS_DERIVED, ":s :flag :none | :t :flag :none | :none :flown true");
    const char *datalog = ":flag[?s, :se] :- :owner[?s, ?o] .";
    assert_ok(load_text(f, "dlog", datalog));
    fixture_reopen(f);
    change(f, ":t a :Ship .", "", ":s :flag :se | :se :flown true | :x :flag :later");
    assert_ok(remove_text(f, "dlog", datalog));
    assert_facts(f, HENCE_FACTS_DERIVED, ":s :flag :none | :none :flown true");
}

static void a_default_works_beside_rules_with_variable_predicates(void **state)
{
    struct fixture *f = *state;
    assert_ok(load_text(f, "dlog", "[?s, ?q, ?o] :- [?s, ?p, ?o], rdfs:subPropertyOf[?p, ?q] ."));
    load_rules(f, ":s a :Ship; :ensign :no . :t a :Ship . :ensign rdfs:subPropertyOf :flag .",
               "RULE { ?s a :Ship UNLESS ALREADY { ?s :flag ?f } } => { ?s :flag :none }");
    assert_facts(f, HENCE_FACTS_DERIVED, ":s :flag :no | :t :flag :none");
    change(f, ":ensign rdfs:subPropertyOf :flag .", "", ":s :flag :none | :t :flag :none");
}

EXAMPLES(objects_may_be_sums_without_spaces,
         {"RULE { ?x :n ?n } => { ?x :m ?n+1, ?n -2, -?n }", ":a :n 5 .",
          ":a :m 6 | :a :m 3 | :a :m -5", ":a :n 5 .", ":a :n 2 .", ":a :m 3 | :a :m 0 | :a :m -2"})

#define RUN_ON_FLAGS                                                                               \
    " RULESET RUN { RULE { ?s :flag :none } => { ?s :dues 9 } "                                    \
    "RULE { ?s :flag ?f . ?s :old true } => { ?s :flag :old } } ; { RULE { :x :y :z } => { :z :y " \
    ":x } }"

EXAMPLES(
    a_run_sees_the_defaults_on_and_before_its_cycle,
    {"RULE { ?s a :Ship UNLESS ALREADY { ?s :flag :none } } => { ?s :flag :none }" RUN_ON_FLAGS,
     ":a a :Ship; :old true .", ":a :flag :none | :a :flag :old | :a :dues 9", ":a :old true .", "",
     ":a :flag :none | :a :dues 9"},
    {"RULE { ?s a :Ship UNLESS ALREADY { ?s :flag ?f } UNLESS ALREADY { ?s :port ?p } } "
     "=> { ?s :flag :none; :port :open } RULE { ?s :flag :old } => { ?s :port :old }" RUN_ON_FLAGS,
     ":a a :Ship .", ":a :flag :none | :a :port :open | :a :dues 9", "", ":a :port :oslo .", ""})

static void a_run_sees_another_runs_default_beside_general_rules(void **state)
{
    struct fixture *f = *state;
    assert_ok(load_text(f, "dlog", "[?s, ?q, ?o] :- [?s, ?p, ?o], rdfs:subPropertyOf[?p, ?q] ."));
    load_rules(f, ":s a :Ship .",
               "RULESET RUN { RULE { ?s a :Ship UNLESS ALREADY { ?s :flag ?f } } "
               "=> { ?s :flag :none } } & { RULE { :x :y :z } => { :z :w :x } } "
               "RULESET RUN { RULE { ?s :flag :none } => { ?s :dues 9 } } ; "
               "{ RULE { ?s :dues ?d } => { ?s :owes ?d } }");
    assert_facts(f, HENCE_FACTS_DERIVED, ":s :flag :none | :s :dues 9 | :s :owes 9");
    change(f, "", ":s :flag :fi .", "");
    load_rules(f, ":t a :Tug .",
               "RULE { ?t a :Tug UNLESS ALREADY { ?t :crew ?c } } => { ?t :crew 2 } "
               "RULE { ?t a :Tug UNLESS ALREADY { ?t :flag ?f } UNLESS ALREADY { ?t :crew 2 } } "
               "=> { ?t :flag :none }");
    assert_facts(f, HENCE_FACTS_DERIVED, ":t :crew 2");
}

static void a_chain_of_defaults_keeps_its_order_beside_general_rules(void **state)
{
    static const char rules[] =
        "RULE { ?s a :Ship UNLESS ALREADY { ?s :flag ?f } } => { ?s :flag :none }"
        "RULE { ?s :flag :none } => { ?s :port :open }"
        "RULE { ?s a :Ship UNLESS ALREADY { ?s :port ?p } } => { ?s :port :home }"
        "RULE { ?s a :Ship UNLESS ALREADY { ?s :port :home . ?s :dues ?d } "
        "       UNLESS DERIVED { ?s :port :home } } => { ?s :dues 9 }";
    struct fixture *f = *state;
    assert_ok(load_text(f, "dlog", "[?s, ?q, ?o] :- [?s, ?p, ?o], rdfs:subPropertyOf[?p, ?q] ."));
    load_rules(f, ":s a :Ship; :ensign :no . :t a :Ship . :ensign rdfs:subPropertyOf :flag .",
               rules);
    assert_facts(f, HENCE_FACTS_DERIVED,
                 ":s :flag :no | :s :port :home | :t :flag :none | :t :port :open | :t :dues 9");
    change(f, ":s :ensign :no .", ":t :ensign :fi .",
           ":t :flag :fi | :t :port :home | :s :flag :none | :s :port :open | :s :dues 9");
}

static size_t count_lines(const char *text, const char *part)
{
    size_t count = 0;
    for (const char *at = strstr(text, part); at; at = strstr(at + 1, part)) {
        count++;
    }
    return count;
}

#define NODES_REPORT                                       \
    "RULE { ?s :log [ :port ?p ] } => { ?s :logged ?p }\n" \
    "RULE { ALL DISTINCT ?n. { [] :log ?n } } => { :nodes :are count(?n) }\n"

static void each_binding_gets_a_blank_node(void **state)
{
    struct fixture *f = *state;
    load_rules(f, ":a :at :x, :y . :b :at :x .",
               "RULE { ?s :at ?p } => { ?s :log [ :port ?p; :tags (1) ] }\n" NODES_REPORT);
    const char *derived = facts_of(f, HENCE_FACTS_DERIVED);
    assert_int_equal(count_lines(derived, ":logged"), 3);
    assert_int_equal(count_lines(derived, "rdf:first 1"), 3);
    assert_non_null(strstr(derived, ":nodes :are 3"));
    assert_listing_reads_back(f);
    change(f, ":a :at :x, :y . :b :at :x .", "", ":nodes :are 0");
}

static void make_instance_gives_one_node_for_the_same_arguments(void **state)
{
    struct fixture *f = *state;
    load_rules(f, ":a :at :x, :y . :a :left :z .",
               "RULE { ?s :at ?p makeInstance(?s, :log, :Log, ?n) } => { ?n :port ?p }\n"
               "RULE { ?s :left ?p } => { makeInstance(?s, :log, :Log) :port ?p }\n"
               "RULE { ?s :lost ?p makeInstance(?s, :log, ?n) } => { ?n :port ?p }\n" NODES_REPORT);
    const char *derived = facts_of(f, HENCE_FACTS_DERIVED);
    assert_int_equal(count_lines(derived, ":logged"), 3);
    assert_int_equal(count_lines(derived, "rdf:type :Log"), 1);
    assert_non_null(strstr(derived, ":nodes :are 1"));
    assert_ok(load_text(f, "ttl", ":b :lost :x ."));
    assert_non_null(strstr(facts_of(f, HENCE_FACTS_DERIVED), ":nodes :are 2"));
    change(f, ":a :at :x, :y . :a :left :z . :b :lost :x .", "", ":nodes :are 0");
}

static void now_is_the_time_of_loading(void **state)
{
    struct fixture *f = *state;
    const char *rules = "RULE { ?s a :Ship now(?t) } => { :fleet :seen now(), ?t }";
    load_rules(f, ":a a :Ship .", rules);
    const char *first = facts_of(f, HENCE_FACTS_DERIVED);
    const uint64_t version = f->report.version;
    assert_int_equal(count_lines(first, "^^xsd:dateTime"), 1);
    fixture_reopen(f);
    assert_ok(load_text(f, "ymris", rules));
    assert_int_equal(f->report.version, version);
    change(f, ":a a :Ship .", ":b a :Ship .", first);
    assert_ok(remove_text(f, "ymris", rules));
    assert_ok(load_text(f, "ymris", rules));
    assert_string_not_equal(facts_of(f, HENCE_FACTS_DERIVED), first);
}

static void print_reports_through_warnings(void **state)
{
    struct fixture *f = *state;
    load_rules(f, ":a :size 3 .", "RULE { ?s :size ?n } => { print('size', ?n) }");
    assert_non_null(strstr(buffer_terminated(&f->warnings), "print: size 3"));
    assert_ok(load_text(f, "ttl", ":b :size 4 ."));
    assert_non_null(strstr(buffer_terminated(&f->warnings), "print: size 4"));
}

static void a_rule_is_its_text_without_layout_or_prefixes(void **state)
{
    struct fixture *f = *state;
    load_rules(
        f, ":a :p 1; :q 2 .",
        "RULESET { RULE { ?x :p ?y; :q [] } => { ?x a :C } RULE { ?x :p ?y } => { ?x a :D } }");
    assert_ok(remove_text(
        f, "ymris", "rule prefix e: <" EXAMPLE "> {?x e:p ?y. ?x e:q _:any.}=>{?x rdf:type e:C}"));
    assert_facts(f, HENCE_FACTS_DERIVED, ":a rdf:type :D");
}

static void run_names_files(void **state)
{
    struct fixture *f = *state;
    fixture_write(f, "up.ymris",
                  TEXT("RULE { ?x :a ?y } => { ?x :b ?y } RULE { ?x :c ?y } => { ?x :d ?y }"));
    fixture_write(f, "down.ymris", TEXT("RULESET { RULE { ?x :b ?y } => { ?x :c ?y } }"));
    const char *path = fixture_write(f, "main.ymris", TEXT("RULESET RUN <up>; <down.ymris>"));
    const char *loop = fixture_write(f, "loop.ymris", TEXT("RULESET RUN <up>; <loop>"));
    assert_ok(load_text(f, "ttl", ":m :a 1 ."));
    f->options.deny_files = true;
    struct buffer text = {0};
    buffer_format(&text, "RUN <file://%s>", path);
    assert_fails(load_text(f, "ymris", buffer_terminated(&text)), HENCE_DENIED, "test.ymris:1:5: ");
    text.size = 0;
    buffer_format(&text, "RUN <FILE://%s>", path);
    assert_fails(load_text(f, "ymris", buffer_terminated(&text)), HENCE_DENIED, "test.ymris:1:5: ");
    buffer_free(&text);
    f->options.deny_files = false;
    assert_fails(load_file(f, loop), HENCE_INVALID, "runs itself");
    assert_ok(load_file(f, path));
    assert_facts(f, HENCE_FACTS_DERIVED, ":m :b 1 | :m :c 1");
    assert_listing_reads_back(f);
}

static void errors_have_positions(void **state)
{
    static const char *const cases[][2] = {
        {"RULE { ?x :p ?y }\n  { ?x :q ?y }", "2:3: expected '=>'"},
        {"RULE { ?x :p } => { }", "1:14: expected a variable, an IRI or a literal"},
        {"RULE { ?x :p ?y ?z :p ?y } => { }", "1:17: expected '.' or '}'"},
        {"RULE { ?x no:p ?y } => { }", "1:11: the prefix 'no:' is not declared"},
        {"\n RULE { ?x :p ?y } => { ?x :q ?z }", "2:2: unsafe rule: no premise binds ?z"},
        {"RULE { ?x :p ?y UNLESS { ?x :q ?y } } => { }",
         "1:24: expected GIVEN, ALREADY or DERIVED"},
        {"RULE { ALL ?x. { ?x :p ?y } } =>\n{ ?x :q 1 }",
         "2:3: outside its ALL, ?x is a collection"},
        {"RULE { ?x :p ?y } => { ?x :q count(?y) }", "1:24: count with one argument needs"},
        {"RULE { ?x :p ?y lessThan(?y) } => { }", "1:17: lessThan takes 2 arguments"},
        {"RULE { ?x :p ?y } => { ?x :q :f(?y) }", "1:30: unknown function " EXAMPLE "f"},
        {"RULE { ?x :p ?y } => { FILTER ?y }", "1:24: FILTER belongs among the premises"},
        {"RULESET RUN these; :nowhere", "1:20: " EXAMPLE "nowhere is neither"},
        {"RULESET :a RUN :b RULESET :b RUN :a", "runs itself"},
        {"RULE { ?x a :A UNLESS ALREADY { ?x a :B } } => { ?x a :C }\n"
         "RULE { ?x a :A UNLESS ALREADY { ?x a :C } } => { ?x a :B }",
         "cannot be stratified"},
        {"RULE { ALL ?x. { ?x :p ?y } } => { :a :p count(?x) }",
         "1:1: the rules cannot be stratified"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_refused(*state, "ymris", cases[i][0], cases[i][1]);
    }
}

static void deep_nesting_is_refused(void **state)
{
    static const char *const shapes[][2] = {{"RULE { ?x :p ", "[ :p "},
                                            {"RULE { ?x :p ", "("},
                                            {"RULE { ", "UNLESS GIVEN { "},
                                            {"RULE { FILTER ", "addOne("},
                                            {"RUN ", "("}};
    for (size_t i = 0; i < COUNT_OF(shapes); i++) {
        assert_refuses_nesting(*state, "ymris", shapes[i][0], shapes[i][1]);
    }
}

static hence_status is_short(void *context, const hence_term *arguments, size_t count,
                             hence_call *call)
{
    (void)context, (void)count;
    const char *truth = arguments->text_size < 4 ? "true" : "false";
    return hence_return(call, &(hence_term){HENCE_LITERAL, truth, strlen(truth),
                                            "http://www.w3.org/2001/XMLSchema#boolean", NULL});
}

static void a_program_registers_its_own_functions(void **state)
{
    struct fixture *f = *state;
    const hence_function function = {
        .size = sizeof function, .iri = EXAMPLE "short", .fewest = 1, .most = 1, .apply = is_short};
    const char *rules = "RULE { ?s :name ?n . :short(?n) } => { ?s :brief :short(STR(?s)) }";
    assert_ok(hence_register_function(f->store, &function));
    load_rules(f, ":a :name 'Ada' . :b :name 'Berta' .", rules);
    assert_facts(f, HENCE_FACTS_DERIVED, ":a :brief false");
    assert_listing_reads_back(f);
    change(f, ":a :name 'Ada' .", ":b :name 'Bo' .", ":b :brief false");
    fixture_reopen(f);
    assert_facts(f, HENCE_FACTS_DERIVED, ":b :brief false");
    assert_fails(load_text(f, "ttl", ":c :name 'Cy' ."), HENCE_INVALID, EXAMPLE "short");
    assert_ok(remove_text(f, "ymris", rules));
    assert_facts(f, HENCE_FACTS_DERIVED, "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(patterns_and_headers),
        STORE_TEST(filters_and_definitions),
        STORE_TEST(aggregates),
        STORE_TEST(negation),
        STORE_TEST(jena_predicates),
        STORE_TEST(jena_calculations),
        STORE_TEST(lists),
        STORE_TEST(composition),
        STORE_TEST(defaults_and_stages_see_other_languages),
        STORE_TEST(a_default_works_beside_rules_with_variable_predicates),
        STORE_TEST(objects_may_be_sums_without_spaces),
        STORE_TEST(a_run_sees_the_defaults_on_and_before_its_cycle),
        STORE_TEST(a_run_sees_another_runs_default_beside_general_rules),
        STORE_TEST(a_chain_of_defaults_keeps_its_order_beside_general_rules),
        STORE_TEST(each_binding_gets_a_blank_node),
        STORE_TEST(make_instance_gives_one_node_for_the_same_arguments),
        STORE_TEST(now_is_the_time_of_loading),
        STORE_TEST(print_reports_through_warnings),
        STORE_TEST(a_rule_is_its_text_without_layout_or_prefixes),
        STORE_TEST(run_names_files),
        STORE_TEST(a_program_registers_its_own_functions),
        STORE_TEST(errors_have_positions),
        STORE_TEST(deep_nesting_is_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
