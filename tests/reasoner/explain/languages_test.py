"""Proofs through rules that were written in another language."""
import unittest

from support import PREFIX, CommandTest

PROGRAMS = {
    "rls": "@prefix e: <http://example.org/> .\n"
           "triple(?x, e:floats, e:yes) :- triple(?x, e:is, e:boat) .\n",
    "ymris": "PREFIX e: <http://example.org/>\n"
             "RULE { ?x e:is e:boat } => { ?x e:floats e:yes }\n",
}
ROUTES = """:- default prefix = "http://example.org/".
otter[route -> [oban, via(mull, "_:b1 (x")], cargo(2024) -> salt].
?S[later -> ?T] :- ?S[route -> [? | ?T]].
length([], 0).
length([? | ?T], ?N) :- length(?T, ?M) AND ?N is ?M + 1.
?S[legs -> ?N] :- ?S[route -> ?R] AND length(?R, ?N).
"""


class LanguagesTest(CommandTest):
    def test_a_proof_names_the_rule_as_it_was_written(self):
        data = self.write("data.ttl", "PREFIX e: <http://example.org/>\ne:ark e:is e:boat .")
        for extension, program in PROGRAMS.items():
            with self.subTest(extension):
                store = "kb-" + extension
                self.hence("load", store, data, self.write("rules." + extension, program))
                proof = self.json("explain", store, "e:floats[e:ark, e:yes]")
                self.assertEqual([node["explicit"] for node in proof["nodes"]], [False, True])
                [rule] = proof["rules"]
                self.assertEqual((rule["file"], rule["line"]), ("rules." + extension, 2))
                self.assertIn("floats", rule["source"])

    def test_function_terms_and_lists_are_read_as_they_are_shown(self):
        self.hence("load", "kb", self.write("routes.obl", ROUTES))
        later = ':later[:otter, [:via(:mull, "_:b1 (x")]]'
        for fact in (later, '?- otter[later -> [via(mull, "_:b1 (x")]].',
                     ':otter :later [:via(:mull, "_:b1 (x") | []] .'):
            proof = self.json("explain", "kb", fact)
            self.assertEqual([node["fact"] for node in proof["nodes"]],
                             [later, ':route[:otter, [:oban, :via(:mull, "_:b1 (x")]]'])
        self.assertEqual(proof["rules"][0]["source"], "?S[later -> ?T] :- ?S[route -> [? | ?T]] .")
        for fact in ":length([], 0)", "?- otter[cargo(2024) -> salt]":
            self.assertIn("EXPLICIT", self.hence("explain", "kb", fact).stdout)
        absent = self.hence("explain", "kb", ":later[:otter, [1 | :f(2)]]", status=1)
        self.assertIn(":later[:otter, [1 | :f(2)]]  DOES NOT HOLD", absent.stdout)
        for fact in (":later[:otter, [?x]]", "?- otter[later -> ?X]", "?- a:b AND c:d",
                     "?- NOT a:b", "?- a:b. ?- c:d.", "?- nothing(a)", ":p[:a, " + "[" * 5000):
            refusal = self.hence("explain", "kb", fact, status=1)
            self.assertEqual((refusal.stdout, refusal.stderr[:9]), ("", "<fact>:1:"), fact)

    def test_a_long_list_keeps_its_label(self):
        items = ", ".join(map(str, range(1000)))
        self.hence("load", "kb", self.write("long.obl", f"a[p -> [{items}]]. a:Long :- a[p -> ?]."))
        fact = self.json("explain", "kb", "?- a:Long")["nodes"][1]["fact"]
        self.assertRegex(fact, r"^:p\[:a, _:\w+\]$")
        self.assertTrue(self.json("explain", "kb", fact)["holds"])

    def test_a_translation_shows_no_digests_and_no_variable_twice(self):
        self.hence("load", "kb", self.write("routes.obl", ROUTES), self.write(
            "far.ofn", "SubClassOf(ObjectSomeValuesFrom(:uses ObjectUnionOf(:Tug :Punt)) :Afloat)"
            "ObjectPropertyAssertion(:uses :ida :otter) ClassAssertion(:Tug :otter)"))
        for fact, helper in ((":legs[:otter, 2]", "%answers-1([:via("),
                             (":Afloat[:ida]", "%owl:class-1(:otter)")):
            text = self.hence("explain", "kb", fact).stdout
            self.assertIn(helper, text)
            rules = self.json("explain", "kb", fact)["rules"]
            self.assertNotRegex(text + str(rules), "[0-9a-f]{32}")
        [step] = self.json("explain", "kb", ":legs[:otter, 2]")["nodes"][0]["derivations"]
        self.assertLessEqual({"N", "N~2"}, set(step["bindings"]))

    def test_a_wrong_value_is_shown_beside_the_right_one(self):
        self.hence("load", "kb", self.write("sums.dlog", PREFIX + """
            :v[:a, 1] . :v[:a, 3] . :v[:b, 5] . :v[:c, "text"] .
            :sum[?x, ?n] :- AGGREGATE(:v[?x, ?v] ON ?x BIND SUM(?v) AS ?n) .
            :twice[?x, ?n] :- :v[?x, ?v], BIND(2 * ?v AS ?n) ."""))
        for fact, instead in ((":sum[:a, 5]", "AGGREGATE(:v[:a, ?v] ON :a BIND SUM(?v) AS 4)"),
                              (":twice[:b, 9]", "BIND(2 * 5 AS 10)"),
                              (":sum[:d, 5]", None), (":twice[:c, 9]", None)):
            [failure] = self.json("explain", "kb", fact, status=1)["failures"]
            self.assertEqual(failure.get("instead"), instead)
            text = self.hence("explain", "kb", fact, status=1).stdout
            self.assertTrue(text.endswith(f"{instead}  HOLDS INSTEAD\n" if instead else "FAILS\n"))

    def test_a_question_makes_no_table(self):
        script = PREFIX + "begin\n:a :p :b .\nexplain absent(1)\nexplain ?- absent(1)\ncommit\n"
        errors = self.hence("shell", "kb", stdin=script, status=1).stderr
        self.assertRegex(errors, "<stdin>:4:1: .*there is no table absent with 1 columns")
        self.assertNotIn("absent", self.hence("info", "kb").stdout)
        self.assertEqual(self.json("info", "kb")["total"], 1)

    def test_the_shell_answers_objectlogic_queries(self):
        self.hence("load", "kb", self.write("routes.obl", ROUTES))
        self.write("two.obl", "?- otter[legs -> ?N]. ?- otter[legs -> 3].")
        script = ("prefix sea: <http://example.org/>\n?- sea#otter[legs -> ?N].\n"
                  "?- ?S[legs -> 2] // So far.\n/* And.\n more. */ AND\nlength([a], 1).\n"
                  "answer ! ?- otter[legs -> 2].\nanswer two.obl\necho done\n")
        self.assertEqual(self.hence("shell", "kb", stdin=script).stdout.split(),
                         ["?N", "2", "?S", "<http://example.org/otter>", "true", "?N", "2", "false",
                          "done"])


if __name__ == "__main__":
    unittest.main()
