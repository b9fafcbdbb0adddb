"""hence explain, as text and as JSON."""
import unittest

from support import PREFIX, SANITIZED, CommandTest

BOATS = PREFIX + """\
:Floats[?x] :- :Vessel[?x] .
:Vessel[?x] :- :Ferry[?x] .
:Floats[?x] :- :madeOf[?x, ?m], :Buoyant[?m] .
:Ferry[:ida] . :madeOf[:ida, :cork] . :Buoyant[:cork] .
"""


class ExplainTest(CommandTest):
    def load(self, text, name="rules.dlog"):
        self.hence("load", "kb", self.write(name, text))

    def explain(self, fact, *flags, status=0):
        return self.hence("explain", "kb", fact, *flags, status=status).stdout

    def check_leaves(self, proof):
        """Each node's first derivation, followed down, ends in explicit facts."""
        proved = {node["id"] for node in proof["nodes"] if node["explicit"]}
        while 0 not in proved:
            before = len(proved)
            for node in reversed(proof["nodes"]):
                if node["derivations"] and all(part.get("node", -1) in proved | {-1}
                                               for part in node["derivations"][0]["body"]):
                    proved.add(node["id"])
            self.assertGreater(len(proved), before)

    def test_the_shortest_proof_is_the_default(self):
        self.load(BOATS)
        self.assertEqual(self.explain(":Floats[:ida]"), """\
:Floats[:ida]
    :Floats[?x] :- :madeOf[?x, ?m], :Buoyant[?m] .  | { ?x -> :ida, ?m -> :cork }  # rules.dlog:4
        :madeOf[:ida, :cork]  EXPLICIT
        :Buoyant[:cork]  EXPLICIT
""")
        self.assertEqual(self.explain("[:ida, rdf:type, :Ferry]"), ":Ferry[:ida]  EXPLICIT\n")

    def test_all_proofs(self):
        self.load(BOATS)
        self.assertEqual(self.explain(":Floats[:ida]", "--all"),
                         self.explain(":Floats[:ida]") + """\
    :Floats[?x] :- :Vessel[?x] .  | { ?x -> :ida }  # rules.dlog:2
        :Vessel[:ida]
            :Vessel[?x] :- :Ferry[?x] .  | { ?x -> :ida }  # rules.dlog:3
                :Ferry[:ida]  EXPLICIT
""")

    def test_steps_count_and_not_height(self):
        self.load(PREFIX + """:Goal[?x] :- :A[?x], :B[?x], :C[?x] . :Goal[?x] :- :D[?x] .
            :A[?x], :B[?x], :C[?x], :E[?x] :- :Seed[?x] . :D[?x] :- :E[?x] . :Seed[:s] .""")
        proof = self.json("explain", "kb", ":Goal[:s]")
        self.assertEqual([node["fact"] for node in proof["nodes"]],
                         [":Goal[:s]", ":D[:s]", ":E[:s]", ":Seed[:s]"])
        self.assertEqual(proof["steps"], 3)

    def test_cycles_end(self):
        self.load(BOATS + ":Vessel[?x] :- :Floats[?x] . :Ferry[?x] :- :Vessel[?x] .")
        self.assertIn(":Floats[:ida]  CIRCULAR", self.explain(":Floats[:ida]", "--all"))
        self.assertEqual(self.explain(":Ferry[:ida]", "--all"), ":Ferry[:ida]  EXPLICIT\n")
        self.assertIn(":Ferry[?x] :- :Vessel[?x]", self.explain(":Ferry[:ida]", "--exhaustive"))

    def test_the_limit_is_stated_and_spares_the_shortest_proof(self):
        self.load(PREFIX + ":Busy[?p] :- :Used[?b], :at[?b, ?p] . :Used[?b] :- :at[?b, ?p] .\n" +
                  "".join(f":at[:b{i}, :pier] ." for i in range(1500)))
        self.assertIn("limit of 1000 rule instances", self.explain(":Busy[:pier]", "--all"))
        proof = self.json("explain", "kb", ":Busy[:pier]", "--all", "--limit", 5)
        self.assertTrue(proof["truncated"])
        self.assertEqual(sum(len(node["derivations"]) for node in proof["nodes"]), 2 + 5)
        self.check_leaves(proof)
        self.assertIn("NOT EXPLAINED", self.explain(":Busy[:pier]", "--depth", 1))

    def test_values_of_negations_aggregates_and_binds(self):
        self.load(PREFIX + """:fare[?b, ?f] :- :Ferry[?b], NOT EXISTS ?d IN :moored[?b, ?d],
            AGGREGATE(:stop[?b, ?s] ON ?b BIND COUNT(?s) AS ?n), BIND(?n * 3 AS ?f),
            FILTER(?f > 1) . :Ferry[:ida] . :stop[:ida, :a] . :stop[:ida, :b] .""")
        parts = [":Ferry[:ida]", "NOT EXISTS ?d IN :moored[:ida, ?d]",
                 "AGGREGATE(:stop[:ida, ?s] ON :ida BIND COUNT(?s) AS 2)", "BIND(2 * 3 AS 6)",
                 "FILTER(6 > 1)"]
        lines = self.explain(":fare[:ida, 6]").splitlines()
        self.assertEqual([line.split("  EXPLICIT")[0].strip() for line in lines[2:]], parts)
        step = self.json("explain", "kb", ":fare[:ida, 6]")["nodes"][0]["derivations"][0]
        self.assertEqual([part["text"] for part in step["body"]], parts)
        self.assertEqual([part["kind"] for part in step["body"]],
                         ["atom", "negation", "aggregate", "bind", "filter"])
        self.assertEqual({name: term["value"] for name, term in step["bindings"].items()},
                         {"b": "http://example.org/ida", "n": "2", "f": "6"})

    def test_why_not(self):
        self.load(BOATS + ":madeOf[:anvil, :iron] .")
        self.assertEqual(self.explain(":Floats[:anvil]", status=1), """\
:Floats[:anvil]  DOES NOT HOLD
    :Floats[?x] :- :Vessel[?x] .  | { ?x -> :anvil }  # rules.dlog:2
        :Vessel[:anvil]  FAILS
    :Floats[?x] :- :madeOf[?x, ?m], :Buoyant[?m] .  | { ?x -> :anvil, ?m -> :iron }  # rules.dlog:4
        :Buoyant[:iron]  FAILS
""")
        report = self.json("explain", "kb", ":Floats[:anvil]", status=1)
        self.assertFalse(report["holds"])
        self.assertEqual([failure["failed"] for failure in report["failures"]], [0, 1])
        self.assertIn("no rule", self.explain(":Sinks[:unheardOf]", status=1))

    def test_why_not_waits_for_the_variables_of_a_test(self):
        self.load(PREFIX + """:Big[?x] :- FILTER(?n > 9), NOT :Toy[?x], :size[?x, ?n] .
            :size[:a, 4] . :size[:b, 12] . :Toy[:b] .""")
        self.assertIn("FILTER(4 > 9)  FAILS", self.explain(":Big[:a]", status=1))
        self.assertIn("NOT :Toy[:b]  FAILS", self.explain(":Big[:b]", status=1))

    def test_bad_facts(self):
        self.load(BOATS)
        for fact in (":Floats[?x]", ":Floats[", "no:Floats[:ida]", ""):
            self.assertRegex(self.hence("explain", "kb", fact, status=1).stderr, r"^<fact>:1:\d+: ")

    def test_literals_graphs_and_tables_in_json(self):
        self.load(PREFIX + 'log(:ida, "<b>\\"?x\\"</b>\\n"@en) .\n'
                  ':note[?x, ?t] :g :- log(?x, ?t) .')
        proof = self.json("explain", "kb", ':note[:ida, "<b>\\"?x\\"</b>\\n"@en] :g')
        self.assertEqual([node["table"] for node in proof["nodes"]], [None, "log"])
        self.assertEqual(proof["nodes"][0]["terms"][2]["value"], '<b>"?x"</b>\n')
        self.assertEqual(proof["nodes"][0]["terms"][3]["text"], ":g")
        self.assertEqual(proof["nodes"][0]["derivations"][0]["body"][0]["text"],
                         proof["nodes"][1]["fact"])

    def test_an_axiom_is_named(self):
        self.load("Prefix(:=<http://example.org/>)\nOntology(\nSubClassOf(:Ferry :Vessel)\n)",
                  "o.ofn")
        self.load(PREFIX + ":Ferry[:ida] .")
        self.assertIn("# o.ofn:3: SubClassOf(:Ferry :Vessel)", self.explain(":Vessel[:ida]"))
        rule = self.json("explain", "kb", ":Vessel[:ida]")["rules"][0]
        self.assertEqual((rule["kind"], rule["source"]), ("axiom", "SubClassOf(:Ferry :Vessel)"))

    def test_a_deep_proof_needs_no_stack_and_has_linear_size(self):
        depth = 20000 if SANITIZED else 100000
        self.load(PREFIX + ":Wet[?y] :- :Wet[?x], :drips[?x, ?y] . :Wet[:n0] .")
        self.load(PREFIX + "".join(f":n{i} :drips :n{i + 1} .\n" for i in range(depth)), "d.ttl")
        text = self.explain(f":Wet[:n{depth}]")
        self.assertEqual(text.count("EXPLICIT"), depth + 1)
        self.assertLess(len(text), 400 * depth)
        failed = self.hence("explain", "kb", f":Wet[:n{depth}]", "--memory", "1M", status=1)
        self.assertIn("memory budget", failed.stderr)

    def test_a_fact_that_is_used_twice_is_explained_once(self):
        self.load(PREFIX + ":A[?y], :B[?y] :- :A[?x], :B[?x], :next[?x, ?y] . :A[0] . :B[0] .\n" +
                  "".join(f":next[{i}, {i + 1}] ." for i in range(80)))
        proof = self.json("explain", "kb", ":A[80]")
        self.assertEqual((len(proof["nodes"]), proof["steps"]), (3 * 80 + 1, 2**53))
        self.assertEqual(self.explain(":A[80]").count(":-"), 2 * 80 - 1)

    def test_long_closures(self):
        self.load(PREFIX + """:above[?x, ?z] :- :above[?x, ?y], :above[?y, ?z] .
            :near[?x, ?z] :- :near[?x, ?y], :near[?y, ?z] . :near[?y, ?x] :- :near[?x, ?y] .""" +
                  "".join(f":above[{i}, {i + 1}] . :near[{i + i % 2}, {i + 1 - i % 2}] ."
                          for i in range(400)))
        proof = self.json("explain", "kb", ":above[0, 400]", "--memory", "4M")
        self.assertEqual((proof["steps"], proof["shortest"]), (399, True))
        proof = self.json("explain", "kb", ":near[400, 0]", "--memory", "4M")
        self.assertEqual((proof["steps"], proof["shortest"]), (399 + 200, False))
        self.check_leaves(proof)

    def test_equality_steps(self):
        self.hence("create", "kb", "--equality", "on")
        self.load(PREFIX + """owl:sameAs[?x, ?y] :- :hull[?x, ?h], :hull[?y, ?h] .
            :hull[:ida, 7] . :hull[:ferry7, 7] . :Ferry[:ida] . :Fast[:ida] :- :Tuned[:ida] .""")
        proof = self.json("explain", "kb", ":Ferry[:ferry7]")
        self.assertEqual([node["fact"] for node in proof["nodes"]],
                         [":Ferry[:ferry7]", ":Ferry[:ida]", "owl:sameAs[:ida, :ferry7]",
                          ":hull[:ida, 7]", ":hull[:ferry7, 7]"])
        self.assertEqual([rule["kind"] for rule in proof["rules"]], ["equality", "rule"])
        self.assertIn(":Tuned[:ida]  FAILS", self.explain(":Fast[:ferry7]", status=1))
        self.assertIn("reflexive", self.explain("owl:sameAs[:Ferry, :Ferry]"))

    def test_clashes(self):
        self.hence("create", "kb", "--equality", "una")
        self.load(PREFIX + """:a owl:sameAs :b . :c owl:differentFrom :c .
            :d owl:sameAs 1, 2 . :e owl:sameAs rdf:first . :f :p :g .""", "d.ttl")
        for name, cause in ((":a", "two IRIs"), (":c", "differs"), (":d", "two literals")):
            self.assertIn(cause, self.explain(f"owl:Nothing[{name}]"))
        self.explain("owl:Nothing[:f]", status=1)

    def test_large_classes(self):
        self.hence("create", "kb", "--equality", "on")
        self.load(PREFIX + """:tows[:a3, :b4] . :pulls[?x, ?y] :- :tows[?x, ?y] .
            :Named[?x] :- :tows[?x, ?y], FILTER(STRENDS(STR(?x), "a77")) .
            :Flag[:a5] :- :tows[:a9, ?y] .
            owl:differentFrom[:a1, :a20] . owl:sameAs[:b0, 1] . owl:sameAs[:b9, 2] .""" +
                  "".join(f"owl:sameAs[:a{i + i % 2}, :a{i + 1 - i % 2}] ."
                          f"owl:sameAs[:b{i}, :b{i + 1}] ."
                          for i in range(500)))
        for fact in (":pulls[:a400, :b300]", ":Named[:a200]", ":Flag[:a450]", "owl:Nothing[:a300]",
                     "owl:Nothing[:b200]", "owl:sameAs[:b500, :b0]"):
            with self.subTest(fact):
                self.check_leaves(self.json("explain", "kb", fact, "--memory", "16M"))

    def test_a_hub_does_not_make_the_search_large(self):
        self.load(PREFIX + """:Port[?p] :- :calls[?s, ?p] . :Place[?p] :- :Port[?p] .
            :Place[?p] :- :Visited[?s], :calls[?s, ?p] . :Visited[?s] :- :calls[?s, ?p] .""")
        self.load(PREFIX + "".join(f":s{i} :calls :hub .\n" for i in range(30000)), "d.ttl")
        self.assertEqual(self.json("explain", "kb", ":Port[:hub]", "--memory", "1M")["steps"], 1)
        self.assertEqual(self.json("explain", "kb", ":Place[:hub]")["steps"], 2)


if __name__ == "__main__":
    unittest.main()
