/* What each kind of axiom derives, and how axioms are stored, listed and removed. */
#include "tests/support/support.h"

#include "storage/values/id.h"

struct example {
    const char *axioms;
    const char *data;
    const char *derived;
    const char *warning; /* Part of one; null if there must be none. */
};

static const char *listing(struct fixture *fixture, const hence_axiom_list_options *options)
{
    struct buffer out = {0};
    hence_txn *txn = fixture_begin(fixture, HENCE_READ);
    assert_ok(hence_axioms(txn, options, buffer_sink(&out)));
    hence_rollback(txn);
    const char *text = arena_copy(&fixture->arena, out.data, out.size);
    buffer_free(&out);
    return text;
}

static const char *axioms_of(struct fixture *fixture)
{
    return strstr(listing(fixture, NULL), "Ontology(\n") + strlen("Ontology(\n");
}

static void assert_warned(struct fixture *fixture, const char *part)
{
    const char *warnings = buffer_terminated(&fixture->warnings);
    if (part ? !strstr(warnings, part) : *warnings) {
        fail_msg("wanted the warning '%s', and got '%s'", part ? part : "", warnings);
    }
}

/* Each example's listing must also take all of it away again. */
static void run_examples(struct fixture *fixture, const struct example *examples, size_t count)
{
    for (const struct example *example = examples; example < examples + count; example++) {
        assert_ok(load_text(fixture, "ttl", example->data));
        assert_ok(load_text(fixture, "ofn", example->axioms));
        assert_warned(fixture, example->warning);
        const char *derived = facts_of(fixture, HENCE_FACTS_DERIVED);
        if (strcmp(derived, sorted_lines(fixture, example->derived)) != 0) {
            fail_msg("%s derives:\n%s", example->axioms, derived);
        }
        assert_ok(remove_text(fixture, "ofn", listing(fixture, NULL)));
        assert_string_equal(axioms_of(fixture), ")\n");
        assert_facts(fixture, HENCE_FACTS_DERIVED, "");
        assert_ok(remove_text(fixture, "ttl", example->data));
    }
}

#define RUN(state, examples) run_examples(*(state), (examples), COUNT_OF(examples))
#define CLASH " rdf:type owl:Nothing"
#define NO_EQUALITY "--equality on"

static void classes(void **state)
{
    static const struct example examples[] = {
        {"SubClassOf(:Oak :Tree)", ":a a :Oak .", ":a rdf:type :Tree", NULL},
        {"EquivalentClasses(:A :B ObjectHasValue(:p :v))", ":a a :B . :b :p :v .",
         ":a rdf:type :A | :a :p :v | :b rdf:type :A | :b rdf:type :B", NULL},
        {"SubClassOf(ObjectIntersectionOf(:A ObjectSomeValuesFrom(ObjectInverseOf(:p) "
         "ObjectUnionOf(:B ObjectOneOf(:c)))) :Hit)",
         ":x a :A . :y a :A . :z a :A . :b a :B ; :p :x . :c :p :y . :d :p :z .",
         ":x rdf:type :Hit | :y rdf:type :Hit", NULL},
        {"SubClassOf(:A ObjectAllValuesFrom(:p ObjectIntersectionOf(:B ObjectAllValuesFrom(:q "
         ":C))))",
         ":a a :A ; :p :b . :b :q :c .", ":b rdf:type :B | :c rdf:type :C", NULL},
        {"SubClassOf(ObjectSomeValuesFrom(:p owl:Thing) :A)", ":a :p :b .", ":a rdf:type :A", NULL},
        {"SubClassOf(owl:Thing ObjectAllValuesFrom(:p :B))", ":a :p :b .", ":b rdf:type :B", NULL},
        {"EquivalentClasses(:Vain ObjectHasSelf(:likes))", ":a a :Vain . :b :likes :b , :a .",
         ":a :likes :a | :b rdf:type :Vain", NULL},
        {"SubClassOf(:A ObjectComplementOf(:B))", ":a a :A , :B . :b a :A .", ":a" CLASH, NULL},
        {"DisjointClasses(:A :B :C)", ":a a :A , :C . :b a :B .", ":a" CLASH, NULL},
        {"DisjointClasses(:A :B :C :D :E :F :G :H)", ":a a :B , :H . :b a :B .", ":a" CLASH, NULL},
        {"SubClassOf(:A ObjectMaxCardinality(0 :p :B))",
         ":a a :A ; :p :b . :b a :B . :c a :A ; :p :a .", ":a" CLASH, NULL},
        {"SubClassOf(:A ObjectMaxCardinality(1 :p :B))",
         ":a a :A ; :p :b , :c , :d . :b a :B . :c a :B .", ":b owl:sameAs :c | :c owl:sameAs :b",
         NO_EQUALITY},
        {"HasKey(:A (:p) (:n))",
         ":a a :A ; :p :v ; :n 1 . :b a :A ; :p :v ; :n 1.0 . :c a :A ; :n 1 .",
         ":a owl:sameAs :b | :b owl:sameAs :a", NO_EQUALITY},
    };
    RUN(state, examples);
}

static void parts_of_axioms_outside_the_profile(void **state)
{
    static const struct example examples[] = {
        {"SubClassOf(:Ship ObjectIntersectionOf(:Vessel ObjectUnionOf(:Sail :Steam)))",
         ":a a :Ship .", ":a rdf:type :Vessel",
         "test.ofn:1:1: no rule can express ObjectUnionOf as a superclass: "
         "ObjectUnionOf(:Sail :Steam) in SubClassOf("},
        {"SubClassOf(ObjectUnionOf(:A ObjectAllValuesFrom(:p :B)) :C)",
         ":a a :A . :b :p :c . :c a :B .", ":a rdf:type :C", "ObjectAllValuesFrom as a subclass"},
        {"SubClassOf(ObjectIntersectionOf(:A ObjectComplementOf(:B)) :C)", ":a a :A .", "",
         "ObjectComplementOf as a subclass"},
        {"SubClassOf(ObjectMinCardinality(2 :p) :C)", ":a :p :b , :c .", "",
         "ObjectMinCardinality"},
        {"SubClassOf(:A DataExactCardinality(1 :n))", ":a a :A ; :n 1 , 2 .", ":a" CLASH,
         "upper bound"},
        {"DisjointUnion(:A :B :C)", ":b a :B . :x a :B , :C .",
         ":b rdf:type :A | :x rdf:type :A | :x" CLASH, "DisjointUnion"},
        {"ReflexiveObjectProperty(:p)", ":a a owl:Thing .", ":a :p :a",
         "stated members of owl:Thing"},
    };
    RUN(state, examples);
}

static void properties_and_individuals(void **state)
{
    static const struct example examples[] = {
        {"SubObjectPropertyOf(ObjectPropertyChain(:p ObjectInverseOf(:q) :p) :r)",
         ":a :p :b . :c :q :b ; :p :d .", ":a :r :d", NULL},
        {"InverseObjectProperties(:p :q) EquivalentDataProperties(:m :n)",
         ":a :p :b ; :q :c ; :n 1 .", ":b :q :a | :c :p :a | :a :m 1", NULL},
        {"TransitiveObjectProperty(:p) SymmetricObjectProperty(:q)",
         ":a :p :b ; :q :b . :b :p :c .", ":a :p :c | :b :q :a", NULL},
        {"ObjectPropertyDomain(:p :A) ObjectPropertyRange(:p :B) DataPropertyDomain(:n :C)",
         ":a :p :b ; :n 1 .", ":a rdf:type :A | :b rdf:type :B | :a rdf:type :C", NULL},
        {"AsymmetricObjectProperty(:p) IrreflexiveObjectProperty(:q)",
         ":a :p :b . :b :p :a . :c :q :c ; :p :a .", ":a" CLASH " | :b" CLASH " | :c" CLASH, NULL},
        {"DisjointObjectProperties(:p :q) DisjointDataProperties(:m :n)",
         ":a :p :b ; :q :b . :c :m 1 ; :n 01 . :d :m 1 ; :n 2 .", ":a" CLASH " | :c" CLASH, NULL},
        {"InverseFunctionalObjectProperty(:p)", ":a :p :c . :b :p :c .",
         ":a owl:sameAs :b | :b owl:sameAs :a", NO_EQUALITY},
        {"ClassAssertion(:A :a) ObjectPropertyAssertion(ObjectInverseOf(:p) :a :b) "
         "DataPropertyAssertion(:n :a \"one@en\"^^rdf:PlainLiteral) Declaration(Class(:A)) "
         "AnnotationAssertion(Annotation(:by \"me\") rdfs:label :a \"x\\\"y\n\\\\\")",
         "", ":a rdf:type :A | :b :p :a | :a :n \"one\"@en | :a rdfs:label \"x\\\"y\\n\\\\\"",
         NULL},
        {"NegativeObjectPropertyAssertion(:p :a :b) NegativeDataPropertyAssertion(:n :c "
         "\"5\"^^xsd:int)",
         ":a :p :b . :c :n 5 .", ":a" CLASH " | :c" CLASH, NULL},
        {"DifferentIndividuals(:a :b :c)", ":a owl:sameAs :c . :b owl:sameAs :d .", ":a" CLASH,
         NULL},
        {"SubObjectPropertyOf(:p owl:bottomObjectProperty) SubObjectPropertyOf(:p "
         "owl:topObjectProperty)",
         ":a :p :b .", ":a" CLASH, NULL},
    };
    RUN(state, examples);
}

static void datatypes(void **state)
{
    static const struct example examples[] = {
        {"DataPropertyRange(:n xsd:byte)",
         ":a :n 127 , 3.0 . :b :n 128 . :c :n 1e0 . :d :n \"1\" . :e :n \"1\"^^:unknown .",
         ":b" CLASH " | :c" CLASH " | :d" CLASH, NULL},
        {"FunctionalDataProperty(:n)",
         ":a :n 1 , 1.0 , \"+01\"^^xsd:byte . :b :n 1 , 1e0 . :c :n \"x\"@en , \"x\"@EN . "
         ":d :n \"0f\"^^xsd:hexBinary , \"0F\"^^xsd:hexBinary . :e :n 0e0 , -0e0 .",
         ":b" CLASH " | :e" CLASH, NULL},
        {"SubClassOf(DataSomeValuesFrom(:age DatatypeRestriction(xsd:integer xsd:minInclusive "
         "\"13\"^^xsd:integer xsd:maxExclusive \"20\"^^xsd:integer)) :Teen)",
         ":a :age 12 . :b :age 13 . :c :age 20 . :d :age 15.5 .", ":b rdf:type :Teen", NULL},
        {"SubClassOf(DataSomeValuesFrom(:s DatatypeRestriction(xsd:string xsd:pattern \"a|\\d+\" "
         "xsd:maxLength 2)) :Code)",
         ":a :s \"12\" . :b :s \"123\" . :c :s \"ab\" .", ":a rdf:type :Code", NULL},
        {"SubClassOf(DataHasValue(:n \"2\"^^xsd:short) :Two)", ":a :n 2.00 . :b :n 2e0 .",
         ":a rdf:type :Two", NULL},
        {"DataPropertyRange(:n DataUnionOf(DataOneOf(1 2) DataComplementOf(xsd:decimal)))",
         ":a :n 2.0 , \"s\" . :b :n 3 .", ":b" CLASH, NULL},
        {"DatatypeDefinition(:small DatatypeRestriction(xsd:integer xsd:maxInclusive 9)) "
         "DatatypeDefinition(:mark DataUnionOf(:small xsd:boolean)) DataPropertyRange(:m :mark) "
         "SubClassOf(DataSomeValuesFrom(:n DataComplementOf(:small)) :Big)",
         ":a :m 3 , true ; :n 3 . :b :m 10 ; :n 10 .", ":b" CLASH " | :b rdf:type :Big", NULL},
        {"DataPropertyRange(:n :undefined)", ":a :n 1 .", "", NULL},
    };
    RUN(state, examples);
}

#define VAR(name) " Variable(:" #name ")"

static void swrl_rules(void **state)
{
    static const struct example examples[] = {
        {"Implies(Antecedent(:Cat(I-variable(:x)) :age(I-variable(:x) D-variable(:n)) "
         "builtIn(<http://www.w3.org/2003/11/swrl"
         "b#lessThan> D-variable(:n) \"1\"^^xsd:int)) Consequent(:Kitten(I-variable(:x)) "
         ":owner(I-variable(:x) :me)))",
         ":a a :Cat ; :age 0 . :b a :Cat ; :age 4 .", ":a rdf:type :Kitten | :a :owner :me", NULL},
        {"DLSafeRule(Annotation(rdfs:label \"r\") Body(ObjectPropertyAtom(:p" VAR(x)
             VAR(z) ") "
                    "ObjectPropertyAtom(:p" VAR(y) VAR(z) ") DifferentIndividualsAtom(" VAR(x)
                        VAR(y) ")) "
                               "Head(ObjectPropertyAtom(:sibling" VAR(x)
                                   VAR(y) "))) DifferentIndividuals(:a :b :z)",
         ":a :p :m . :b :p :m . :c :p :m ; owl:differentFrom :a .",
         ":a :sibling :b | :b :sibling :a | :a :sibling :c | :c :sibling :a", NULL},
        {"Implies(Antecedent(:p(I-variable(:x) I-variable(:y)) sameAs(I-variable(:y) :v)) "
         "Consequent(:A(I-variable(:x))))",
         ":a :p :v . :b :p :w . :c :p :u . :v owl:sameAs :w .", ":a rdf:type :A | :b rdf:type :A",
         NULL},
        {"DLSafeRule(Body(DataPropertyAtom(:n" VAR(x)
             VAR(v) ") DataRangeAtom(xsd:negativeInteger" VAR(v) ")) Head())",
         ":a :n -1 . :b :n 1 .", ":a" CLASH, NULL},
        {"DLSafeRule(Body(ClassAtom(ObjectSomeValuesFrom(:p :B)" VAR(
             x) ")) "
                "Head(ClassAtom(ObjectHasValue(:q :v)" VAR(x) ") ClassAtom(:C" VAR(y) ")))",
         ":a :p :b . :b a :B .", ":a :q :v", "does not bind"},
        {"DLSafeRule(Body(ClassAtom(:A" VAR(x) ") BuiltInAtom(:mine" VAR(
             x) ")) Head(ClassAtom(:B" VAR(x) ")))",
         ":a a :A .", "", "no rule can call this built-in: BuiltInAtom(:mine"},
    };
    RUN(state, examples);
}

#define DATE(text) "\"" text "\"^^xsd:date"
#define INSTANT(text) "\"" text "\"^^xsd:dateTime"
#define MONTHS(text) "\"" text "\"^^xsd:yearMonthDuration"
#define SECONDS(text) "\"" text "\"^^xsd:dayTimeDuration"
#define OUT " D-variable(:out) "
#define ANY(name) " D-variable(:" #name ") "

static void swrl_built_ins(void **state)
{
    /* A call, and the values that it gives to OUT. */
    static const char *const calls[][2] = {
        {"add(" OUT "1 2 3)", "6"},
        {"multiply(" OUT ANY(a) "3) swrlb:subtract(" ANY(a) "9 2)", "21"},
        {"add(3.0 1 2) swrlb:equal(" OUT "true)", "true"},
        {"add(4 1 2) swrlb:equal(" OUT "true)", ""},
        {"divide(" OUT "1 0)", ""},
        {"integerDivide(" OUT "7 2)", "3"},
        {"mod(" OUT "7 2)", "1"},
        {"unaryMinus(5" OUT ")", "-5"},
        {"roundHalfToEven(" OUT "25 -1)", "20"},
        {"roundHalfToEven(" OUT "-1.35 1)", "-1.4"},
        {"booleanNot(" OUT "false)", "true"},
        {"stringConcat(" OUT "\"a\" 1 \"b\")", "\"a1b\""},
        {"substring(" OUT "\"harbour\" 2 3)", "\"arb\""},
        {"normalizeSpace(" OUT "\"  a \n b \")", "\"a b\""},
        {"translate(" OUT "\"b\u00e4r-\" \"\u00e4b-\" \"aB\")", "\"Bar\""},
        {"replace(" OUT "\"abab\" \"B\" \"-\" \"i\")", "\"a-a-\""},
        {"tokenize(" OUT "\"x, y,z\" \", ?\")", "\"x\" | :a :p \"y\" | :a :p \"z\""},
        {"containsIgnoreCase(\"Quay\" \"QU\") swrlb:stringLength(" OUT "\"Quay\")", "4"},
        {"date(" OUT "2024 2 29 \"+01:00\")", DATE("2024-02-29+01:00")},
        {"date(" OUT "2023 2 29)", ""},
        {"date(" DATE("2024-02-29") OUT "2" ANY(d) ANY(z) ")", "2024"},
        {"time(" OUT "1 2 3 \"\")", "\"01:02:03\"^^xsd:time"},
        {"dateTime(" INSTANT("2020-01-02T03:04:05Z") ANY(a) ANY(b) ANY(c) OUT ANY(e)
             ANY(f) "\"Z\")",
         "3"},
        {"yearMonthDuration(" MONTHS("P14M") " 1" OUT ")", "2"},
        {"dayTimeDuration(" OUT "1 2 0 0)", SECONDS("P1DT2H")},
        {"subtractDates(" OUT DATE("2024-03-01") DATE("2024-02-28") ")", SECONDS("P2D")},
        {"addYearMonthDurationToDate(" OUT DATE("2024-01-31") MONTHS("P1M") ")",
         DATE("2024-02-29")},
        {"multiplyDayTimeDurations(" OUT SECONDS("PT40M") " 3)", SECONDS("PT2H")},
        {"subtractDateTimesYieldingYearMonthDuration(" OUT INSTANT("2024-03-09T00:00:00")
             INSTANT("2020-03-10T00:00:00") ")",
         MONTHS("P3Y11M")},
        {"resolveURI(" OUT "\"../c\" \"http://e.org/a/b/\")", "\"http://e.org/a/c\"^^xsd:anyURI"},
        {"anyURI(" OUT "\"http\" \"e.org\" \"\" \"/p\" \"q\" \"\")",
         "\"http://e.org/p?q\"^^xsd:anyURI"},
        {"member(" OUT ":list)", "7 | :a :p 8"},
        {"length(" OUT ":list)", "2"},
        {"rest(" ANY(r) ":list) swrlb:first(" OUT ANY(r) ")", "8"},
    };
    struct fixture *fixture = *state;
    assert_ok(load_text(fixture, "ttl",
                        "@prefix swrlb: <http://www.w3.org/2003/11/swrlb#> . "
                        ":list rdf:first 7 ; rdf:rest (8) ."));
    for (size_t i = 0; i < COUNT_OF(calls); i++) {
        struct buffer rule = {0};
        struct buffer derived = {0};
        buffer_format(&rule, "Implies(Antecedent(swrlb:%s) Consequent(:p(:a" OUT ")))",
                      calls[i][0]);
        buffer_format(&derived, "%s%s", calls[i][1][0] ? ":a :p " : "", calls[i][1]);
        run_examples(
            fixture,
            &(struct example){buffer_terminated(&rule), "", buffer_terminated(&derived), NULL}, 1);
        buffer_free(&rule);
        buffer_free(&derived);
    }
}

static void negation_needs_its_setting(void **state)
{
    struct fixture *fixture = *state;
    const char *rule = "\n Implies(Antecedent(:Door(I-variable(:x)) ObjectComplementOf(:Locked)"
                       "(I-variable(:x))) Consequent(:Open(I-variable(:x))))";
    assert_fails(load_text(fixture, "ofn", rule), HENCE_INVALID,
                 "test.ofn:2:2: ObjectComplementOf");
    hence_txn *txn = fixture_begin(fixture, HENCE_WRITE);
    assert_ok(fixture_finish(fixture, txn, hence_set(txn, "swrl-negation-as-failure", "on")));
    run_examples(
        fixture,
        &(struct example){rule, ":a a :Door . :b a :Door , :Locked .", ":a rdf:type :Open", NULL},
        1);
}

static void axioms_under_equality(void **state)
{
    struct fixture *fixture = *state;
    fixture_recreate(fixture, &(hence_create_options){.size = sizeof(hence_create_options),
                                                      .equality = HENCE_EQUALITY_ON});
    assert_ok(load_text(fixture, "ttl", ":a :mother :m , :n . :n :age 60 ."));
    assert_ok(load_text(fixture, "ofn", "FunctionalObjectProperty(:mother)"));
    assert_warned(fixture, NULL);
    assert_ok(load_text(fixture, "ofn", "DifferentIndividuals(:a :m :z)"));
    assert_null(strstr(facts_of(fixture, HENCE_FACTS_ALL), "Nothing"));
    assert_ok(load_text(fixture, "ofn", "DifferentIndividuals(:m :n :z)"));
    assert_non_null(strstr(facts_of(fixture, HENCE_FACTS_ALL), CLASH));
    assert_ok(remove_text(fixture, "ofn", "FunctionalObjectProperty(:mother)"));
    assert_null(strstr(facts_of(fixture, HENCE_FACTS_ALL), "Nothing"));
}

static void a_rule_stays_while_anything_supplies_it(void **state)
{
    struct fixture *fixture = *state;
    assert_ok(load_text(fixture, "dlog", ":A[:a] . :B[?x] :- :A[?x] ."));
    assert_ok(
        load_text(fixture, "ofn", "SubClassOf(:A :B) SubClassOf(:A ObjectIntersectionOf(:B :C))"));
    assert_ok(remove_text(fixture, "dlog", ":B[?x] :- :A[?x] ."));
    assert_ok(remove_text(fixture, "ofn", "SubClassOf(:A ObjectIntersectionOf(:C :B))"));
    assert_facts(fixture, HENCE_FACTS_DERIVED, ":a rdf:type :B");
    assert_ok(remove_text(fixture, "ofn", "SubClassOf(:A :B) SubClassOf(:A :B) SubClassOf(:A :Z)"));
    assert_warned(fixture, "1 of the axioms to remove is not in the store");
    assert_facts(fixture, HENCE_FACTS_DERIVED, "");
}

#define NAMED_GRAPH "Annotation(rdfox:NamedGraph "

static void each_graph_has_its_own_axioms(void **state)
{
    struct fixture *fixture = *state;
    assert_ok(load_text(fixture, "trig", ":a a :A , :D . :g { :b a :B , :D } :h { :c a :A , :D }"));
#define AXIOM "SubClassOf(ObjectIntersectionOf(:D ObjectUnionOf(:A :B)) :C)"
    assert_ok(load_text(fixture, "ofn",
                        "Ontology(" NAMED_GRAPH ":g) " AXIOM ") Ontology(<urn:o> " NAMED_GRAPH
                        "\"" EXAMPLE "h\") " AXIOM ")"));
    assert_facts(fixture, HENCE_FACTS_DERIVED, ":b rdf:type :C :g | :c rdf:type :C :h");
    const hence_axiom_list_options only = {sizeof only, EXAMPLE "g", true};
    assert_non_null(strstr(listing(fixture, &only), "#   :C[?x] :g :- :D[?x] :g, "));
    assert_ok(remove_text(fixture, "ofn", listing(fixture, &only)));
    assert_facts(fixture, HENCE_FACTS_DERIVED, ":c rdf:type :C :h");
}

static void anonymous_individuals_belong_to_their_ontology(void **state)
{
    struct fixture *fixture = *state;
    const char *first = "Ontology(ClassAssertion(:A _:x) ClassAssertion(:B _:x))";
    assert_ok(load_text(fixture, "ofn", first));
    assert_ok(load_text(fixture, "ofn", "Ontology(ClassAssertion(:C _:x)) DisjointClasses(:A :C)"));
    assert_null(strstr(facts_of(fixture, HENCE_FACTS_ALL), "Nothing"));
    assert_int_equal(fixture->report.total_facts, 3);
    assert_ok(remove_text(fixture, "ofn", first));
    assert_int_equal(fixture->report.total_facts, 1);
    assert_ok(remove_text(fixture, "ofn", listing(fixture, NULL)));
    assert_int_equal(fixture->report.total_facts, 0);
}

static void a_listing_keeps_its_anonymous_individuals(void **state)
{
    struct fixture *fixture = *state;
    const char *original = "Ontology(ClassAssertion(:A _:x.1) SameIndividual(_:y _:x.1))"
                           "Ontology(ClassAssertion(:A _:x.1))"
                           "Ontology(Annotation(rdfox:NamedGraph :g) ClassAssertion(:B _:y))";
    assert_ok(load_text(fixture, "ofn", original));
    const uint64_t total = fixture->report.total_facts;
    char *listed = strdup(listing(fixture, NULL));
    assert_ok(load_text(fixture, "ofn", listed));
    assert_int_equal(fixture->report.total_facts, total);
    assert_ok(remove_text(fixture, "ofn", listed));
    assert_int_equal(fixture->report.total_facts, 0);
    assert_ok(load_text(fixture, "ofn", listed));
    assert_string_equal(strstr(listing(fixture, NULL), "Ontology("), strstr(listed, "Ontology("));
    assert_ok(remove_text(fixture, "ofn", original));
    assert_int_equal(fixture->report.total_facts, 0);
    free(listed);
}

static hence_status from_triples(struct fixture *fixture, hence_axiom_options options)
{
    options.size = sizeof options;
    hence_txn *txn = fixture_begin(fixture, HENCE_WRITE);
    return fixture_finish(fixture, txn, hence_axioms_from_triples(txn, &options));
}

static void triples_map_to_the_same_axioms(void **state)
{
    static const char *const pairs[][2] = {
        {":A owl:equivalentClass [ owl:intersectionOf (:C [ owl:complementOf :B ]) ] .",
         "EquivalentClasses(:A ObjectIntersectionOf(:C ObjectComplementOf(:B)))"},
        {":A owl:oneOf (:b :a) . :B owl:unionOf (:C) .",
         "EquivalentClasses(:A ObjectOneOf(:a :b)) EquivalentClasses(:B :C)"},
        {"[ owl:onProperty [ owl:inverseOf :p ] ; owl:minCardinality 1 ; owl:maxCardinality 2 ] "
         "rdfs:subClassOf [ owl:onProperty :p ; owl:hasSelf true ] .",
         "SubClassOf(ObjectIntersectionOf(ObjectMinCardinality(1 ObjectInverseOf(:p)) "
         "ObjectMaxCardinality(2 ObjectInverseOf(:p))) ObjectHasSelf(:p))"},
        {":a a [ owl:onProperty :n ; owl:qualifiedCardinality 1 ; owl:onDataRange xsd:int ] , :A .",
         "ClassAssertion(DataExactCardinality(1 :n xsd:int) :a)"},
        {":n a owl:DatatypeProperty , owl:FunctionalProperty . :A owl:hasKey (:n :p) .",
         "Declaration(DataProperty(:n)) FunctionalDataProperty(:n) HasKey(:A (:p) (:n))"},
        {":n rdfs:range [ owl:oneOf (1 2) ] ; rdfs:domain :A ; rdfs:subPropertyOf :m .",
         "DataPropertyRange(:n DataOneOf(1 2)) DataPropertyDomain(:n :A) SubDataPropertyOf(:n :m)"},
        {":d owl:equivalentClass [ owl:onDatatype xsd:int ; owl:withRestrictions ([ "
         "xsd:minInclusive 1 ]) ] .",
         "DatatypeDefinition(:d DatatypeRestriction(xsd:int xsd:minInclusive 1))"},
        {":r owl:propertyChainAxiom (:q :p) ; owl:inverseOf :s . :A owl:disjointUnionOf (:C :B) .",
         "SubObjectPropertyOf(ObjectPropertyChain(:q :p) :r) InverseObjectProperties(:s :r) "
         "DisjointUnion(:A :B :C)"},
        {"[ a owl:AllDifferent ; owl:distinctMembers (:b :a) ] . "
         "[ a owl:AllDisjointProperties ; owl:members (:p :q :r) ] . "
         "[ owl:sourceIndividual :a ; owl:assertionProperty :n ; owl:targetValue 1 ] .",
         "DifferentIndividuals(:a :b) DisjointObjectProperties(:p :q :r) "
         "NegativeDataPropertyAssertion(:n :a 1)"},
        {"@prefix s: <http://www.w3.org/2003/11/swrl#> . :x a s:Variable . _:v a s:Variable . "
         "[ a s:Imp ; s:head ([ a s:ClassAtom ; s:classPredicate :A ; s:argument1 :x ]) ; s:body ("
         "[ a s:DatavaluedPropertyAtom ; s:propertyPredicate :n ; s:argument1 :x ; s:argument2 _:v "
         "]"
         "[ a s:BuiltinAtom ; s:builtin :f ; s:arguments (_:v 1) ]) ] .",
         "Implies(Antecedent(:n(I-variable(:x) D-variable(<urn:hence:variable:1>)) "
         "builtIn(:f D-variable(<urn:hence:variable:1>) 1)) Consequent(:A(I-variable(:x))))"},
    };
    struct fixture *fixture = *state;
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        assert_ok(load_text(fixture, "ttl", pairs[i][0]));
        assert_ok(load_text(fixture, "ofn", pairs[i][1]));
        const char *written = axioms_of(fixture);
        assert_ok(from_triples(fixture, (hence_axiom_options){.remove = true}));
        assert_string_equal(axioms_of(fixture), ")\n");
        assert_ok(from_triples(fixture, (hence_axiom_options){0}));
        assert_string_equal(axioms_of(fixture), written);
        assert_ok(remove_text(fixture, "ofn", pairs[i][1]));
        assert_ok(remove_text(fixture, "ttl", pairs[i][0]));
    }
}

static void axioms_go_after_their_triples_were_loaded_again(void **state)
{
    struct fixture *fixture = *state;
    const char *triples = "[] a [ owl:onProperty :p ; owl:hasValue :v ] . "
                          ":A rdfs:subClassOf [ owl:onProperty :q ; owl:hasValue [] ] . :a a :A .";
    assert_ok(load_text(fixture, "ttl", triples));
    assert_ok(from_triples(fixture, (hence_axiom_options){0}));
    assert_int_equal(fixture->report.derived_added, 2);
    assert_ok(remove_text(fixture, "ttl", triples));
    assert_ok(load_text(fixture, "ttl", triples));
    assert_ok(from_triples(fixture, (hence_axiom_options){.remove = true}));
    assert_warned(fixture, NULL);
    assert_string_equal(axioms_of(fixture), ")\n");
}

static void axioms_move_between_graphs(void **state)
{
    struct fixture *fixture = *state;
    hence_axiom_options options = {.from = EXAMPLE "schema", .to = EXAMPLE "data"};
    assert_ok(load_text(fixture, "trig",
                        ":schema { :A rdfs:subClassOf :B . :s a :A ; :n 1 } :data { :a a :A }"));
    assert_ok(from_triples(fixture, (hence_axiom_options){.from = EXAMPLE "misspelt"}));
    assert_warned(fixture, "state no axioms");
    assert_ok(from_triples(fixture, options));
    assert_facts(fixture, HENCE_FACTS_DERIVED, ":a rdf:type :B :data");
    options.assertions = true;
    assert_ok(from_triples(fixture, options));
    assert_facts(
        fixture, HENCE_FACTS_DERIVED,
        ":a rdf:type :B :data | :s rdf:type :A :data | :s rdf:type :B :data | :s :n 1 :data");
    options.remove = true;
    assert_ok(from_triples(fixture, options));
    assert_facts(fixture, HENCE_FACTS_DERIVED, "");
}

static void malformed_triples_cost_only_their_own_axioms(void **state)
{
    struct fixture *fixture = *state;
    assert_ok(load_text(
        fixture, "ttl",
        ":A rdfs:subClassOf :B , _:loop , [ owl:onProperty :p ] , [ owl:unionOf _:ring ] , 5 ."
        "_:loop owl:complementOf _:loop . _:ring rdf:first :C ; rdf:rest [ rdf:first :D ; "
        "rdf:rest _:ring ] . :a a :A ."));
    assert_ok(from_triples(fixture, (hence_axiom_options){0}));
    assert_warned(fixture, "contains itself");
    assert_warned(fixture, "has no end");
    assert_warned(fixture, "describes no class");
    assert_warned(fixture, "wrong kind: :A rdfs:subClassOf \"5\"");
    assert_facts(fixture, HENCE_FACTS_DERIVED, ":a rdf:type :B");
}

static void limits_are_refused(void **state)
{
    struct fixture *fixture = *state;
    struct buffer text = {0};
    buffer_string(&text, "SubClassOf(:A ");
    for (int i = 0; i < 100000; i++) {
        buffer_string(&text, "ObjectComplementOf(");
    }
    assert_fails(load_text(fixture, "ofn", buffer_terminated(&text)), HENCE_LIMIT, "nested more");
    text.size = 0;
    buffer_string(&text, ":A rdfs:subClassOf _:n0 . _:n60 owl:complementOf :B .");
    for (int i = 0; i < 60; i++) {
        buffer_format(&text, "_:n%d owl:unionOf (_:n%d _:n%d) .", i, i + 1, i + 1);
    }
    assert_ok(load_text(fixture, "ttl", buffer_terminated(&text)));
    assert_fails(from_triples(fixture, (hence_axiom_options){0}), HENCE_LIMIT, "limit of");
    buffer_free(&text);
}

static void errors_have_positions(void **state)
{
    static const char *const cases[][2] = {
        {"SubClassOf(:A)", "1:14: expected a class expression, found ')'"},
        {"Ontology(\n SubclassOf(:A :B))", "2:2: expected an axiom, found 'SubclassOf'"},
        {"SubClassOf(:A :B :C)", "1:18: expected ')'"},
        {"SubClassOf(:A ObjectMaxCardinality(-1 :p))", "1:36: expected a whole number"},
        {"SubClassOf(:A DataOneOf(1))", "1:15: expected a class expression"},
        {"Ontology(SubClassOf(:A :B)", "1:27: expected ')', but the text ends"},
        {"SubClassOf(no:A :B)", "1:12: the prefix 'no:'"},
        {"Implies(Antecedent(:A(:a :b :c)) Consequent())", "1:20: this atom has 3 arguments"}};
    struct fixture *fixture = *state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_fails(load_text(fixture, "ofn", cases[i][0]), HENCE_SYNTAX, cases[i][1]);
    }
    hence_input input =
        text_input("ofn", "Ontology(SubClassOf(:A ObjectUnionOf()) junk SubClassOf(:A :B))");
    input.lenient = true;
    hence_txn *txn = fixture_begin(fixture, HENCE_WRITE);
    assert_ok(fixture_finish(fixture, txn, hence_load(txn, &input)));
    assert_warned(fixture, "1:41: expected an axiom");
    assert_string_equal(axioms_of(fixture), "SubClassOf(:A :B)\n)\n");
}

static void like_warnings_are_summed_up(void **state)
{
    struct fixture *fixture = *state;
    struct buffer text = {0};
    for (int i = 0; i < 2000; i++) {
        buffer_format(&text, "SubClassOf(:C%d ObjectSomeValuesFrom(:p :D))\n", i);
    }
    assert_ok(load_text(fixture, "ofn", buffer_terminated(&text)));
    assert_warned(fixture, "1997 more, 2000 in all");
    assert_in_range(fixture->warnings.size, 1, 1000);
    buffer_free(&text);
}

static void missing_imports_get_a_warning(void **state)
{
    struct fixture *fixture = *state;
    assert_ok(load_text(fixture, "ofn", "Ontology(:one\nImport(:absent) SubClassOf(:A :B))"));
    assert_warned(fixture, "test.ofn:2:1: owl:imports names <" EXAMPLE "absent>");
    assert_ok(load_text(fixture, "ttl", ":two a owl:Ontology ; owl:imports :one , :absent ."));
    assert_warned(fixture, "absent>");
    assert_null(strstr(buffer_terminated(&fixture->warnings), "one>"));
    hence_txn *txn = fixture_begin(fixture, HENCE_WRITE);
    const hence_input inputs[] = {text_input("ofn", "Ontology(Import(:two) Import(:v3))"),
                                  text_input("ofn", "Ontology(:three :v3)")};
    assert_ok(hence_load(txn, &inputs[0]));
    assert_ok(fixture_finish(fixture, txn, hence_load(txn, &inputs[1])));
    assert_warned(fixture, NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {STORE_TEST(classes),
                                       STORE_TEST(parts_of_axioms_outside_the_profile),
                                       STORE_TEST(properties_and_individuals),
                                       STORE_TEST(datatypes),
                                       STORE_TEST(swrl_rules),
                                       STORE_TEST(swrl_built_ins),
                                       STORE_TEST(negation_needs_its_setting),
                                       STORE_TEST(axioms_under_equality),
                                       STORE_TEST(a_rule_stays_while_anything_supplies_it),
                                       STORE_TEST(each_graph_has_its_own_axioms),
                                       STORE_TEST(anonymous_individuals_belong_to_their_ontology),
                                       STORE_TEST(a_listing_keeps_its_anonymous_individuals),
                                       STORE_TEST(triples_map_to_the_same_axioms),
                                       STORE_TEST(axioms_go_after_their_triples_were_loaded_again),
                                       STORE_TEST(axioms_move_between_graphs),
                                       STORE_TEST(malformed_triples_cost_only_their_own_axioms),
                                       STORE_TEST(limits_are_refused),
                                       STORE_TEST(errors_have_positions),
                                       STORE_TEST(like_warnings_are_summed_up),
                                       STORE_TEST(missing_imports_get_a_warning)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
