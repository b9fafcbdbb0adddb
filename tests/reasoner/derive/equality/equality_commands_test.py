"""Queries, updates and the other commands on a store with equality."""
import unittest

from axiomatised_test import AXIOMS
from support import PREFIX, CommandTest

DATA = PREFIX + """
:ines :worksAt :port ; :age 41 ; :knows :rui , :i_costa .
:i_costa owl:sameAs :ines , :costa ; :knows :r_lima ; :employer :harbour .
:r_lima owl:sameAs :rui ; :knows :eva ; a :Pilot .
:employer owl:sameAs :worksAt .
:eva :worksAt :port ; :eva :eva .
"""
QUERIES = [
    "SELECT * { ?s ?p ?o }",
    "SELECT ?o { ?s :employer ?o }",
    "SELECT * { :costa ?p ?o }",
    "SELECT * { ?s ?p :r_lima }",
    "SELECT * { :costa ?p :ines }",
    "SELECT * { ?x :knows ?x }",
    "SELECT * { ?x ?p ?x }",
    "SELECT * { ?x ?x ?o }",
    "SELECT * { ?s ?x ?x }",
    "SELECT * { ?a owl:sameAs ?b }",
    "SELECT * { ?a owl:sameAs 41 }",
    "SELECT * { :nobody owl:sameAs ?b }",
    "SELECT * { :eva owl:sameAs :port }",
    "SELECT ?a { ?a :knows ?b . ?b :knows ?c . ?c :knows ?a }",
    "SELECT ?a { ?a :knows ?b . ?b a :Pilot . ?a owl:sameAs ?c }",
    "SELECT ?p { ?p owl:sameAs :employer . ?s ?p :harbour }",
    "SELECT ?a { ?a :age ?n FILTER(CONTAINS(STR(?a), 'costa')) }",
    "SELECT ?a ?b { ?a :knows ?b FILTER(?a != ?b) }",
    "SELECT ?a { ?a :age ?n FILTER(?a = :costa) }",
    "SELECT ?l { ?a a :Pilot BIND(STRLEN(STR(?a)) AS ?l) }",
    "SELECT ?o { BIND(IRI('http://example.org/costa') AS ?s) ?s :worksAt ?o }",
    "SELECT ?o { VALUES ?s { :costa :rui :nobody } ?s :knows ?o }",
    "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }",
    "SELECT (COUNT(*) AS ?n) { ?s :knows ?o }",
    "SELECT (COUNT(DISTINCT ?s) AS ?n) (SUM(?a) AS ?sum) { ?s :age ?a }",
    "SELECT DISTINCT ?p { ?s ?p ?o }",
    "SELECT * { ?a :worksAt :port OPTIONAL { ?a :age ?n } }",
    "SELECT * { ?a :knows ?b FILTER NOT EXISTS { ?b :age ?n } }",
    "SELECT * { ?a :knows ?b MINUS { ?a a :Pilot } }",
    "SELECT * { :costa :knows+ ?b }",
    "SELECT * { ?a :knows* ?b }",
    "SELECT * { ?a !:knows :harbour }",
    "ASK { :costa :employer :port }",
    "DESCRIBE :costa",
]


class EqualityCommandsTest(CommandTest):
    def setUp(self):
        super().setUp()
        self.hence("create", "store", "--equality", "on")
        self.hence("load", "store", self.write("data.ttl", DATA))

    def answers(self, query, *flags, store="store"):
        output = self.hence("query", store, "-q", query, *flags).stdout
        return sorted(output.replace("<http://example.org/", ":").replace(">", "").splitlines())

    def exported(self, facts, store="store"):
        return sorted(self.hence("export", store, "--facts", facts).stdout.splitlines())

    def test_queries_answer_as_with_the_axioms(self):
        self.hence("load", "plain", "data.ttl", self.write("axioms.dlog", AXIOMS))
        for number, query in enumerate(QUERIES):
            for facts in ("all", "explicit", "derived") if number < 10 else ("all",):
                with self.subTest(query=query, facts=facts):
                    self.assertEqual(self.answers(query, "--facts", facts),
                                     self.answers(query, "--facts", facts, store="plain"))

    def test_named_graphs_have_every_name(self):
        self.hence("update", "store", "-q",
                   "INSERT DATA { GRAPH :rui { :costa :said 1 . :x owl:sameAs :ines } }")
        self.assertEqual(self.answers("SELECT ?g { GRAPH ?g { :ines :said 1 } }"),
                         [":r_lima", ":rui", "?g"])
        self.assertEqual(self.answers("SELECT ?g { GRAPH ?g { } }"), [":r_lima", ":rui", "?g"])
        self.assertEqual(self.answers("SELECT ?s FROM :r_lima { ?s :said 1 }"),
                         [":costa", ":i_costa", ":ines", "?s"])
        before = self.json("info", "store")["explicit"]
        after = self.json("update", "store", "-q", "CLEAR GRAPH :rui")["explicit"]
        self.assertEqual(after, before - 2)

    def test_an_update_deletes_the_spellings_that_were_given(self):
        self.hence("update", "store", "-q", "DELETE WHERE { ?s :knows ?o }")
        self.assertEqual(self.answers("ASK { ?s :knows ?o }"), ["false"])
        self.hence("update", "store", "-q", "DELETE DATA { :i_costa owl:sameAs :ines } ; "
                   "INSERT { ?s a :Docker } WHERE { ?s :worksAt :harbour }")
        self.assertEqual(self.answers("SELECT ?s { ?s a :Docker }"), [":costa", ":i_costa", "?s"])
        self.hence("check", "store", "--deep")

    def test_a_file_with_blank_nodes_can_be_removed(self):
        before = self.exported("all")
        name = self.write("more.ttl", PREFIX + "[] owl:sameAs :costa ; :likes [ :near :r_lima ] .")
        self.hence("load", "store", name)
        self.assertEqual(len(self.answers("SELECT ?s { ?s :age 41 }")), 5)
        self.hence("remove", "store", name)
        self.assertEqual(self.exported("all"), before)

    def test_classes_survive_compaction_and_restore(self):
        self.hence("backup", "store", "backup")
        self.hence("update", "store", "-q",
                   "DELETE DATA { :i_costa owl:sameAs :ines } ; "
                   "INSERT DATA { :eva owl:sameAs :rui }")
        self.hence("backup", "store", "backup")
        wanted = self.exported("all"), self.exported("explicit")
        self.hence("restore", "backup", "restored")
        self.hence("compact", "store")
        for store in ("store", "restored"):
            got = self.exported("all", store), self.exported("explicit", store)
            self.assertEqual(got, wanted)
            self.hence("remove", store, "data.ttl")
            self.assertEqual(self.json("info", store)["explicit"], 1)
            self.hence("check", store, "--deep")

    def test_empty_cells_equate_nothing(self):
        self.write("links.csv", "a,b\neva,evita\nolga,\n,paulo\n")
        template = "http://example.org/{%d}"
        self.hence("source", "add", "store", "links", "links.csv", "header", "true",
                   "1", template % 1, "1.datatype", "iri", "2", template % 2, "2.datatype", "iri")
        rules = self.write("links.dlog", "owl:sameAs[?a, ?b] :- links(?a, ?b) .")
        self.hence("load", "store", rules)
        self.assertEqual(self.answers("SELECT ?s { ?s :eva :eva }"), [":eva", ":evita", "?s"])
        self.assertEqual(self.answers("SELECT ?s { VALUES ?o { :olga :paulo } ?s ?p ?o }"), ["?s"])
        self.write("links.csv", "a,b\nolga,evita\n")
        self.hence("source", "refresh", "store", "links")
        self.assertEqual(self.answers("SELECT ?s { ?s :eva :eva }"), [":eva", "?s"])
        self.assertEqual(self.answers("ASK { :evita owl:sameAs :olga }"), ["true"])
        self.hence("check", "store", "--deep")

    def test_owl_2_rl_needs_no_rules_of_equality(self):
        ontology = self.write("ontology.ttl", PREFIX + """
            :worksAt a owl:FunctionalProperty ; rdfs:range :Place .
            :badge a owl:InverseFunctionalProperty .
            :Pilot owl:hasKey :keys ; rdfs:subClassOf :Person .
            :keys rdf:first :licence ; rdf:rest rdf:nil .
            :rui :licence 7 . :zeca a :Pilot ; :licence 7 ; :badge :b1 . :jose :badge :b1 .
            :jose owl:differentFrom :r_lima .""")
        self.hence("load", "store", ontology, "hence:owl2rl")
        self.hence("load", "plain", "data.ttl", ontology, "hence:owl2rl",
                   self.write("axioms.dlog", AXIOMS))
        self.assertEqual(self.answers("SELECT ?x { ?x a owl:Nothing }"),
                         [":jose", ":r_lima", ":rui", ":zeca", "?x"])
        self.assertEqual(self.exported("all"), self.exported("all", "plain"))
        for store in ("store", "plain"):
            self.hence("update", store, "-q", "DELETE DATA { :zeca :licence 7 }")
        self.assertEqual(self.answers("SELECT ?x { ?x a owl:Nothing }"), ["?x"])
        self.assertEqual(self.exported("all"), self.exported("all", "plain"))
        self.hence("check", "store", "--deep")

    def test_a_profile_shows_the_rules_that_equate(self):
        rules = self.write("rules.dlog", PREFIX + "owl:sameAs[?a, ?b] :- :worksAt[?a, ?w], "
                           ":worksAt[?b, ?w], FILTER(?a != ?b) .")
        done = self.hence("load", "store", rules, "--monitor", "profile")
        self.assertIn("rules.dlog:2", done.stderr)


if __name__ == "__main__":
    unittest.main()
