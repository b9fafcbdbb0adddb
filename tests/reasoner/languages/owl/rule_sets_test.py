"""The built-in rule sets and the axiom commands, as a user runs them."""
import re
import unittest

from support import PREFIX, CommandTest

SETS = ("hence:rdfs", "hence:owl2rl", "hence:tbox")


class RuleSetsTest(CommandTest):

    def column(self, query, store="kb"):
        rows = self.hence("query", store, "-q", query).stdout.splitlines()[1:]
        return sorted(row.rstrip(">").replace("#", "/").split("/")[-1] for row in rows)

    def load(self, turtle, *more, store="kb"):
        return self.hence("load", store, self.write("in.ttl", PREFIX + turtle), *more)

    def test_tbox_has_three_names(self):
        names = ("hence:tbox", "rdfox:TBoxReasoning", "<rdfox:TBoxReasoning>")
        for number, name in enumerate(names):
            store = f"kb{number}"
            self.load(":Oak rdfs:subClassOf :Tree . :Tree rdfs:subClassOf :Plant . :o a :Oak .",
                      name, store=store)
            self.assertEqual(self.column("SELECT ?c { :Oak rdfs:subClassOf ?c }", store),
                             ["Oak", "Plant", "Thing", "Tree"])
            self.assertEqual(self.column("SELECT ?c { :o a ?c }", store), ["Oak"])

    def test_tbox_compares_descriptions(self):
        self.load(
            """:A owl:intersectionOf (:B [ owl:onProperty :p ; owl:someValuesFrom :Oak ]) .
                  :Oak rdfs:subClassOf :Tree . :p rdfs:subPropertyOf :q . :U owl:unionOf (:B :Z) .
                  :C owl:equivalentClass [ owl:onProperty :q ; owl:someValuesFrom :Tree ] .""",
            "hence:tbox")
        self.assertEqual(self.column("SELECT ?c { :A rdfs:subClassOf ?c FILTER isIRI(?c) }"),
                         ["A", "B", "C", "Thing", "U"])

    def test_rdfs_knows_containers_and_leaves_literals_alone(self):
        self.load(":bag rdf:_12 :x ; rdfs:label 'bag' .", "hence:rdfs")
        self.assertEqual(self.column("SELECT ?x { :bag rdfs:member ?x }"), ["x"])
        self.assertEqual(self.hence("export", "kb", "--facts", "all").stderr, "")

    def test_owl2rl_compares_literals_by_value(self):
        self.load(
            """:Two owl:onProperty :n ; owl:hasValue 2 . :a :n 2.0 . :b :n 2e0 .
                  :Counted owl:onProperty :n ; owl:someValuesFrom xsd:byte .
                  :P owl:hasKey (:i :j :k) . :c a :P ; :i 1 ; :j 2 ; :k 3 .
                  :d a :P ; :i 01 ; :j 2.0 ; :k 3 . :e a :P ; :i 1 ; :j 2 ; :k 4 .
                  :f a owl:FunctionalProperty ; rdfs:range xsd:integer .
                  :good :f 7 , 07 . :twice :f 7 , 8 . :wrong :f "7" .""", "hence:owl2rl")
        self.assertEqual(self.column("SELECT ?x { ?x a :Two }"), ["a"])
        self.assertEqual(self.column("SELECT ?x { ?x a :Counted }"), ["a"])
        self.assertEqual(self.column("SELECT ?x { :c owl:sameAs ?x }"), ["c", "d"])
        self.assertEqual(self.column("SELECT ?x { ?x a owl:Nothing FILTER isIRI(?x) }"),
                         ["twice", "wrong"])

    def test_each_set_is_listed_and_removed_on_its_own(self):
        counts = [self.json("load", f"only{n}", name)["rules"] for n, name in enumerate(SETS)]
        self.assertEqual(self.json("load", "kb", *SETS)["rules"], sum(counts))
        self.assertEqual(self.json("remove", "kb", SETS[0])["rules"], sum(counts[1:]))
        listing = self.write("saved.dlog", self.hence("rules", "kb").stdout)
        self.assertEqual(
            self.json("load", "copy", listing)["total"],
            self.json("info", "kb")["total"])
        for store, inputs in (("kb", [listing]), ("copy", SETS[1:])):
            report = self.json("remove", store, *inputs)
            self.assertEqual((report["rules"], report["total"]), (0, 0))

    def test_every_set_runs_under_equality(self):
        self.hence("create", "kb", "--equality", "on")
        self.load(":p a owl:FunctionalProperty . :a :p :b , :c . :b a :B .", *SETS)
        self.assertEqual(self.column("SELECT ?x { ?x a :B }"), ["b", "c"])
        self.hence("check", "kb", "--deep")

    def test_a_set_does_in_a_named_graph_what_it_does_in_the_default(self):
        data = self.write("in.ttl", PREFIX + """:Oak rdfs:subClassOf :Tree . :o a :Oak ; :in :w .
            :in a owl:TransitiveProperty ; rdfs:range :Place . :w :in :n ; owl:sameAs :wood .
            :Old owl:intersectionOf :l . :l rdf:first :Tree ; rdf:rest rdf:nil .""")
        other = self.write("other.trig", PREFIX + ":e a :Oak . :h { :f a :Oak }")
        for number, name in enumerate(SETS):
            plain, named = f"plain{number}", f"named{number}"
            self.hence("load", plain, data, name)
            self.hence("load", named, other)
            self.hence("load", named, data, name, "--graph", "urn:g")
            facts = [sorted(self.hence("export", *words, "--facts", "all", "--format", "nt")
                            .stdout.splitlines())
                     for words in ([plain], [named, "--graph", "urn:g"])]
            self.assertEqual(*facts)
            self.assertEqual(self.json("info", named)["total"], len(facts[0]) + 2)
            listing = self.write("rules.dlog", self.hence("rules", named).stdout)
            self.assertEqual(self.json("remove", named, listing)["rules"], 0)
            self.hence("load", named, listing)
            self.assertEqual(self.json("remove", named, data, name, "--graph", "urn:g")["total"], 2)

    def test_list_built_ins_follow_their_lists(self):
        def rule(head, *calls):
            text = " ".join(f"swrlb:{call}" for call in calls)
            text = f"Implies(Antecedent(:one(?s ?a) :two(?s ?b) {text}) Consequent({head}))"
            return re.sub(r"\?(\w)", r"I-variable(:\1)", text)

        self.load(":s :one (1 2.0 3 2 :x) ; :two :t . :t rdf:first 2 ; rdf:rest (:x) .",
                  self.write("r.ofn", "Prefix(:=<http://example.org/>)" + " ".join([
                      rule(":all(?s ?r)", "listConcat(?r ?b ?a ?b)"),
                      rule(":both(?s ?r)", "listIntersection(?r ?a ?b)"),
                      rule(":only(?s ?r)", "listSubtraction(?r ?a ?b)"),
                      rule(":size(?s ?n)", "length(?n ?r)", "listConcat(?r ?a ?b)"),
                      rule(":Holds(?s)", "sublist(?a ?b)"), rule(":Held(?s)", "sublist(?b ?a)"),
                      rule(":Same(?s)", "listIntersection(?b ?a ?b)")])))

        def state():
            rows = self.hence("query", "kb", "-q", "SELECT * { ?s ?p ?o }", "--format", "csv")
            facts = [re.sub(r"http://[^,]*[/#]", "", row).split(",")
                     for row in rows.stdout.splitlines()]
            value = {(s, p): o for s, p, o in facts}

            def items(cell):
                return "" if cell == "nil" else value[cell, "first"] + items(value[cell, "rest"])

            return ([items(value["s", name]) for name in ("all", "both", "only")],
                    value["s", "size"], self.column("SELECT ?c { :s a ?c }"))

        self.assertEqual(state(), (["2x1232x2x", "2x", "13"], "7", ["Holds", "Same"]))
        self.hence("update", "kb", "-q",
                   "DELETE DATA { :t rdf:first 2 }; INSERT DATA { :t rdf:first 9 }")
        self.assertEqual(state(), (["9x1232x9x", "x", "1232"], "7", []))
        self.hence("check", "kb", "--deep")

    def test_remove_with_axioms_undoes_load_with_axioms(self):
        self.load(":o a :Oak . :Oak rdfs:subClassOf :Tree .", "--axioms")
        more = self.write("more.ttl", PREFIX + """:Tree rdfs:subClassOf :Plant ,
            [ a owl:Restriction ; owl:onProperty :has ; owl:hasValue :bark ] .""")
        before = self.hence("axioms", "kb", "--list").stdout
        self.assertEqual(self.json("load", "kb", more, "--axioms")["total"], 10)
        self.assertEqual(self.json("remove", "kb", more, "--axioms")["total"], 3)
        self.assertEqual(self.hence("axioms", "kb", "--list").stdout, before)

    def test_refusals(self):
        self.assertIn("no such rule set", self.hence("load", "kb", "hence:owl", status=1).stderr)
        self.assertIn(
            "hidden table",
            self.hence("load", "kb", self.write("f.dlog", '"%aux:t"(1) .'), status=1).stderr)
        self.hence("axioms", "kb", "--list", "--remove", status=2)

    def test_load_reads_the_axioms_of_its_graph(self):
        self.load(":A rdfs:subClassOf :B . :a a :A .", "--axioms", "--graph", "urn:g")
        info = self.json("info", "kb")
        self.assertEqual((info["version"], info["axioms"], info["rules"]), (1, 1, 0))
        self.assertIn("axioms --list --rules", self.hence("rules", "kb").stdout)
        self.assertEqual(self.column("SELECT ?x { GRAPH <urn:g> { ?x a :B } }"), ["a"])
        self.hence("axioms", "kb", "--from", "urn:g", "--to", "urn:g", "--remove")
        self.assertEqual(self.column("SELECT ?x { GRAPH <urn:g> { ?x a :B } }"), [])

    def test_negation_can_be_chosen_at_creation(self):
        self.write(
            "rules.txt", """Prefix(:=<http://example.org/>) Ontology(ClassAssertion(:A :a)
            Implies(Antecedent(:A(I-variable(:x)) ObjectComplementOf(:B)(I-variable(:x)))
                    Consequent(:C(I-variable(:x)))))""")
        self.assertIn("swrl-negation", self.hence("load", "plain", "rules.txt", status=1).stderr)
        self.hence("create", "kb", "--swrl-negation-as-failure", "on")
        self.hence("load", "kb", "rules.txt")
        self.assertEqual(self.column("SELECT ?x { ?x a :C }"), ["a"])

    def test_axioms_survive_compaction_and_restore(self):
        self.write(
            "o.ofn", """Prefix(:=<http://example.org/>) Ontology(<urn:o> ClassAssertion(:A _:x)
            SubClassOf(ObjectUnionOf(:A ObjectSomeValuesFrom(:p ObjectOneOf(:i :j))) :B))""")
        self.hence("load", "kb", "o.ofn")
        self.hence("compact", "kb")
        self.hence("backup", "kb", "saved")
        self.hence("restore", "saved", "copy")
        self.assertEqual(self.json("info", "copy")["total"], 2)
        self.hence("check", "copy", "--deep")
        self.assertEqual(self.json("remove", "copy", "o.ofn")["total"], 0)


if __name__ == "__main__":
    unittest.main()
