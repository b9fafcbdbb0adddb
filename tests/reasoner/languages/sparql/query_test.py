"""`hence query`: what the W3C suites do not reach."""
import contextlib
import os
import pty
import random
import re
import signal
import subprocess
import unittest
from collections import defaultdict

from asking import AskingTest, shorten
from results import READERS, read_nquads
from support import HENCE, SANITIZED

ENDLESS = "?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?n ?o"
PATIENCE = 300  # Only a failing test waits this long.


def seconds_of_children():
    """Processor time, which unlike the clock does not depend on what else the machine runs."""
    return sum(os.times()[2:4])


class MeaningTest(AskingTest):
    def test_fact_domains_reach_every_kind_of_pattern(self):
        self.load(":p[:a, :b] . :p[:b, :c] . :q[:a, :b] . :q[?x, ?y] :- :p[?x, ?y] ."
                  ":r[?x, ?y] :g :- :p[?x, ?y] .", "dlog")
        for facts, links, paths, graphs in (("all", ":a | :b", ":b | :c", ":g"),
                                            ("explicit", ":a", ":b", ""), ("derived", ":b", "",
                                                                           ":g")):
            self.assert_rows("SELECT ?x { ?x :q [] }", links, "--facts", facts)
            self.assert_rows("SELECT ?y { :a :q+ ?y }", paths, "--facts", facts)
            self.assert_rows("SELECT ?g { GRAPH ?g {} }", graphs, "--facts", facts)
            described = self.query("DESCRIBE :b", "--facts", facts).stdout
            self.assertEqual(described.count("\n"), 2 if facts == "all" else 1)

    def test_equality_gives_every_name(self):
        self.hence("create", "kb", "--equality", "on")
        self.load(":a :p :b . :b owl:sameAs :c . :c :p :d . :g owl:sameAs :h . :g { :b :q 1 }")
        self.assert_rows("SELECT ?x { :a :p ?x }", ":b | :c")
        self.assert_rows("SELECT ?x { :a :p ?x }", ":b", "--facts", "explicit")
        self.assert_rows("SELECT ?x { :a :p ?x }", ":c", "--facts", "derived")
        self.assert_rows("SELECT ?x { :a :p+ ?x }", ":b | :c | :d")
        self.assert_rows("SELECT ?x { :a :p ?x FILTER (?x = :c) }", ":c")
        self.assert_rows("SELECT ?x { :a :p ?x FILTER STRENDS(STR(?x), 'b') }", ":b")
        self.assert_rows("SELECT (COUNT(*) AS ?n) { :a :p/:p ?x }", "2")
        self.assert_rows("SELECT ?x ?y { VALUES ?x { :b :c } OPTIONAL { ?x :p ?y } }",
                         ":b :d | :c :d")
        self.assert_rows("SELECT ?x { :a :p ?x MINUS { VALUES ?x { :b } } }", ":c")
        self.assert_rows("SELECT ?g { GRAPH ?g {} }", ":g | :h")
        self.assert_rows("SELECT ?x FROM :g FROM :h { ?x :q 1 }", ":b | :c")
        self.assert_rows("SELECT ?x FROM NAMED :h { GRAPH ?g { ?x :q 1 } }", ":b | :c")

    def test_tuple_tables_and_skolem(self):
        self.load(
            "trip(:ann, :rome, 3, 2020) . trip(:bob, :oslo, 5, 2021) . :home[:ann, :oslo] ."
            ':visit[?who, ?id] :- trip(?who, ?to, ?days, ?year), SKOLEM("v", ?who, ?to, ?id) .',
            "dlog")
        self.assert_rows("SELECT ?who ?days { TT trip { ?who ?to ?days _:year } [] :home ?to }",
                         ":bob 5")
        self.assert_rows('SELECT ?to { :ann :visit ?id TT SKOLEM { "v" ?who ?to ?id } }', ":rome")
        self.assert_rows('SELECT ?who { BIND (:oslo AS ?to) TT SKOLEM { "v" :bob ?to ?id } '
                         "?who :visit ?id }", ":bob")
        self.assert_rows("SELECT ?o { TT rdfox:DefaultTriples { :ann :home ?o } }", ":oslo")
        self.assertIn("<stdin>:1:", self.query("ASK { TT SKOLEM { ?a ?b } }", status=1).stderr)
        self.assertIn("no table 'trip' with 1",
                      self.query("ASK { TT trip { ?a } }", status=1).stderr)

    def test_an_empty_cell_is_unbound(self):
        self.load(":a :p 1 .")
        self.hence("source", "add", "kb", "stock", self.write("stock.csv", "nut,4\nbolt,\n"),
                   "2.datatype=integer", "2.if-empty=absent")
        self.assert_rows("SELECT * { TT stock { ?part ?n } }", '"nut" 4 | "bolt" -')
        self.assert_rows("SELECT ?part { TT stock { ?part ?n } FILTER (!BOUND(?n)) }", '"bolt"')

    def test_an_empty_cell_joins_with_any_value_in_any_order(self):
        self.load(":a :p 4 . :b :p 5 .")
        self.hence("source", "add", "kb", "stock", self.write("stock.csv", "nut,4\nbolt,\n"),
                   "2.datatype=integer", "2.if-empty=absent")
        table, triple = "TT stock { ?part ?n }", "?s :p ?n"
        for pattern in (f"{table} {triple}", f"{triple} {table}",
                        f"{triple} OPTIONAL {{ {table} }}",
                        f"{triple} VALUES ?part {{ 'nut' 'bolt' }} FILTER (?n > 0) BIND (0 AS ?z) "
                        + table):
            self.assert_rows(f"SELECT ?part ?n ?s {{ {pattern} }}",
                             '"nut" 4 :a | "bolt" 4 :a | "bolt" 5 :b')
        self.assert_rows(f"SELECT ?part {{ :a :p ?n FILTER EXISTS {{ {table} }} }}", "-")
        self.assert_rows(f"SELECT ?s {{ {triple} FILTER NOT EXISTS {{ {table} }} }}", ":b")
        self.assert_rows(f"SELECT (COUNT(?n) AS ?c) (COUNT(*) AS ?all) {{ {table} }}", "1 2")
        self.assert_rows(f"SELECT ?part (AVG(?n) AS ?mean) {{ {table} }} GROUP BY ?part",
                         '"nut" 4.0 | "bolt" -')

    def test_an_aggregate_may_take_the_name_of_its_argument(self):
        self.load(":a :p 1, 2 ; :total 3 . :b :p 5 ; :total 4 . :c :p 1, 3 .")
        sums = "SELECT ?s (SUM(?n) AS ?n) { ?s :p ?n } GROUP BY ?s"
        self.assertEqual(self.rows(sums + " ORDER BY DESC(?n)"), [":b 5", ":c 4", ":a 3"])
        self.assert_rows(f"SELECT ?s {{ ?s :total ?n {{ {sums} }} }}", ":a")
        self.assert_rows(f"SELECT ?s {{ ?s :total ?n FILTER EXISTS {{ {sums} }} }}", ":a")

    def test_mistakes_that_match_nothing_are_warned_of(self):
        self.load(":a :p 1, 2 .")
        for text, warning in (
                ("SELECT (COUNT(*) AS ?n) { ?s :p ?o } HAVING (?n > 1)", "before AS assigns ?n"),
                ("SELECT * { ?s :p ?o FILTER REGEX(STR(?s), '(a') }", ":1:28: the pattern"),
                ("SELECT * { ?s :p ?o FILTER (REPLACE('a', 'a', 'b', 'g') = 'b') }", "flags")):
            done = self.query(text)
            self.assertEqual(done.stdout.count("\n"), 1)
            self.assertIn(warning, done.stderr)
        self.assertEqual(self.query("ASK { FILTER REGEX('(', '(', 'q') }").stderr, "")

    def test_a_character_may_be_escaped_anywhere(self):
        self.load(":caf\u00e9 :p 1 .")
        self.assert_rows(
            r"""\u0053ELECT ?x\u0079 ('\\u0041\u0022' AS ?t) # isn't \u000A }
            { :caf\U000000E9 \u003Ap ?xy FILTER (?xy < 2 && <#it's> != :caf\u00E9) }""",
            r'1 "\\u0041\""')

    def test_further_functions_and_aggregates(self):
        self.load(":a :p 2 . :b :p 3 . :c :p 3 .")
        self.assert_rows(
            "SELECT (MUL(?n) AS ?m) (COUNT_MAX(?n) AS ?c) (MAX_ARGMAX(?s, ?n) AS ?a) "
            "(SUM(DISTINCT ?n) AS ?d) (MAX(MINFN(?n, 0) + ?n mod 2) AS ?f) { ?s :p ?n }",
            "18 2 :c 5 1")

    def test_fresh_values_belong_to_their_own_solutions(self):
        self.load(":a a :C ; :p 1, 2, 3 . :b a :C . :c a :C . :d a :C . :e a :C .")
        for pattern in ("?s a :C BIND (BNODE() AS ?b) ?s :p ?o",
                        "?s :p ?o { ?s a :C BIND (UUID() AS ?b) }",
                        "?s :p ?o { SELECT ?s (RAND() AS ?b) { ?s a :C } }"):
            self.assert_rows(
                f"SELECT (COUNT(DISTINCT ?b) AS ?n) (COUNT(*) AS ?all) {{ {pattern} }}", "1 3")

    def test_exists_substitutes_into_a_subquery(self):
        self.load(":a :p 1, 2 . :b :p 3 . :c a :C . :a a :C . :b a :C .")
        self.assert_rows("SELECT ?s { ?s a :C FILTER EXISTS { SELECT ?s { ?s :p ?o } LIMIT 1 } }",
                         ":a | :b")

    def test_language_tags_match_in_any_case(self):
        self.load(':a :p "x"@en-GB . :b :p "x"@EN-gb . :c :p "x"@en . :d :p "y"@zh-Hant-TW .')
        self.assert_rows('SELECT ?s { ?s :p "x"@en-gb }', ":a | :b")
        self.assert_rows('SELECT * { ?s :p "y"@ZH-hant-tw }', ":d")

    def test_describe_follows_blank_nodes(self):
        self.load(":a :p [ :q [ :r :b ] ], _:loop . _:loop :p _:loop . :b :p 1 . :c :p :a .")
        self.assertEqual(len(self.query("DESCRIBE ?x { :c :p ?x }").stdout.splitlines()), 5)

    def test_lubm(self):
        lubm = self.shared("corpora/lubm")
        self.hence("load", "kb", lubm / "lubm1.nt.zst", lubm / "lubm.dlog")
        counts = [self.hence("query", "kb", path).stdout.count("\n") - 1
                  for path in sorted((lubm / "queries").glob("*.rq"))]
        self.assertEqual(counts, [4, 0, 6, 34, 719, 7790, 67, 7790, 208, 4, 224, 15, 1, 5916])


class OutputTest(AskingTest):
    def test_formats_carry_awkward_text(self):
        text = 'a "b", <c> & d\\ \t\r\n \u00e9\U0001F600 ]]>'
        self.load(":s :p '''" + text.replace("\\", "\\\\").replace("\r", "\\r") + "'''@fr .")
        for form, read in READERS.items():
            output = self.query("SELECT ?none ?o { ?s ?p ?o }", "--format", form).stdout
            names, rows = read(output.encode())
            self.assertEqual((names, [row["o"][1] for row in rows]), (["none", "o"], [text]), form)
        refused = self.query("SELECT ('\\u0001' AS ?x) {}", "--format", "xml", status=1)
        self.assertIn("XML cannot hold", refused.stderr)

    def test_graph_formats_load_back(self):
        self.load(':a :p "x"@en, 1.50, :b ; a :C . :b :p "line\\nbreak" .')
        wanted = read_nquads(self.hence("export", "kb").stdout)
        for form in ("nt", "nq", "ttl", "trig"):
            output = self.query("CONSTRUCT WHERE { ?s ?p ?o }", "--format", form).stdout
            self.hence("load", form, "-", "--format", form, stdin=output)
            self.assertEqual(read_nquads(self.hence("export", form).stdout), wanted)

    def test_a_terminal_gets_an_aligned_table(self):
        self.load(':ann :name "\u5b89\u5a1c" ; :age 7 . :robert :name "Bob" .')
        leader, follower = pty.openpty()
        subprocess.run([
            HENCE, "query", self.directory / "kb", "-q", "SELECT * { ?who :name ?n OPTIONAL "
            "{ ?who :age ?age } } ORDER BY ?who"
        ], stdout=follower, check=True)
        os.close(follower)
        shown = b""
        # The end of a terminal's output shows as an error.
        with contextlib.suppress(OSError):
            while piece := os.read(leader, 1000):
                shown += piece
        os.close(leader)
        self.assertEqual(shown.decode().splitlines(), [
            "?who     ?n      ?age", "-------  ------  ----", ':ann     "\u5b89\u5a1c"  7',
            ':robert  "Bob"', "(2 rows)"])
        for form in ("tsv", "csv", "table"):
            self.assertEqual(self.query("ASK { :ann :age 8 }", "--format", form).stdout, "false\n")

    def test_explain_shows_order_filters_and_rows(self):
        self.load("".join(f":s{i} a :C ; :size {i} ."
                          for i in range(200)) + ":s7 :rare 1 . :s9 :rare 1 .")
        plan = self.query("SELECT * { ?s a :C ; :size ?n OPTIONAL { ?s :other ?x } ?s :rare 1 "
                          "FILTER (?n > 8) }", "--explain").stdout
        steps = [line.split(None, 2) for line in plan.splitlines()[1:]]
        self.assertEqual(next(step for step in steps if "scan" in step[2]),
                         ["2", "2", "scan ?s :rare 1"])
        self.assertLess(plan.index("filter ?n > 8"), plan.index("optional"))
        self.assertEqual(steps[0][1], "1")

    def test_static_errors_have_positions(self):
        self.load(":a :p 1 .")
        for text, message in (
                ("SELECT ?x {\n ?x :p }", "2:8: expected a variable or an RDF term"),
                ("SELECT ?x ?y { ?x :p ?y } GROUP BY ?x", r"1:11: \?y is neither in GROUP BY"),
                ("ASK { ?x :p ?y BIND (1 AS ?y) }", r"1:27: \?y is in scope already"),
                ("ASK { FILTER (SUM(1) > 0) }", "1:15: an aggregate belongs in"),
                ("ASK { ?x no:p 1 }", "1:10: the prefix 'no:' is not declared"),
                ("ASK " + "{" * 9999, r"1:\d+: nested more than"),
                ("ASK { ?x " + "(" * 9999, r"1:\d+: nested more than"),
                ("ASK { " + "[] a [] . " * 3000 + "}", r"1:\d+: a query may have at most")):
            self.assertRegex(
                self.hence("query", "kb", "-q", text, status=1).stderr, "^<query>:" + message)
        self.hence("query", "kb", status=2)
        self.hence("query", "kb", "-q", "ASK {}", "--format", "pdf", status=2)

    def test_relative_iris_follow_the_file_or_the_flag(self):
        self.load(":a :p 1 .")
        name = self.write("it.rq", "SELECT (<b> AS ?x) {}".encode("utf-16"))
        self.assertIn((self.directory.resolve() / "b").as_uri(),
                      self.hence("query", "kb", name).stdout)
        self.assertEqual(
            shorten(self.hence("query", "kb", name, "--base", "http://example.org/").stdout),
            "?x\n:b\n")


class ScaleTest(AskingTest):
    def test_results_stream_and_limit_stops_the_work(self):
        self.load("".join(f":s{i} :p {i} ." for i in range(500)))
        self.assertEqual(len(self.rows(f"SELECT DISTINCT * {{ {ENDLESS} }} LIMIT 3 OFFSET 2")), 3)
        for form in ("tsv", "json", "xml", "table"):
            with subprocess.Popen([HENCE, "query", self.directory / "kb", "--format", form, "-q",
                                   f"SELECT * {{ {ENDLESS} }}"], stdout=subprocess.PIPE) as process:
                self.assertIn(b"s0", process.stdout.read(50000))
                process.stdout.close()
                self.assertEqual(process.wait(PATIENCE), 0)

    def test_a_row_arrives_while_the_next_is_sought(self):
        self.load("".join(f":s{i} :p {i} ." for i in range(500)))
        text = f"SELECT DISTINCT ?b {{ {ENDLESS} FILTER (?c + ?f + ?i + ?l + ?o >= 0) }}"
        command = [HENCE, "query", self.directory / "kb", "--timeout", str(PATIENCE), "-q", text]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            lines = process.stdout.readline(), process.stdout.readline()
            process.kill()
        self.assertEqual(lines, (b"?b\n", b"<http://example.org/p>\n"))

    def test_timeouts_and_interrupts_stop_any_query(self):
        self.load("".join(f":s{i} :p :s{i + 1} ." for i in range(20000)))
        for text in (f"SELECT * {{ {ENDLESS} }} ORDER BY ?o LIMIT 9",
                     f"SELECT ?a {{ {ENDLESS} }} GROUP BY ?a",
                     "ASK { ?x (:p|^:p)+ ?y FILTER isBlank(?y) }",
                     "ASK { ?a :p ?b FILTER REGEX(CONCAT('" + "a" * 3000 +
                     "', STR(?b)), '^a*a*a*[bc]') }"):
            start = seconds_of_children()
            self.assertIn("time", self.query(text, "--timeout", "0.2", status=1).stderr)
            self.assertLess(seconds_of_children() - start, 10 if SANITIZED else 1.2)
        with subprocess.Popen(
            [HENCE, "query", self.directory / "kb", "-q", f"SELECT * {{ {ENDLESS} }}"],
                stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            process.stdout.read(1)
            process.send_signal(signal.SIGINT)
            self.assertIn(b"interrupted", process.communicate(timeout=PATIENCE)[1])

    def test_sorting_grouping_and_distinct_past_the_budget(self):
        chooser = random.Random(7)
        words = {f"w{'x' * chooser.randrange(20)}{chooser.randrange(10**6)}" for _ in range(300)}
        numbers = chooser.sample(range(-10**4, 10**4), 200)
        self.load("".join(f':w :word "{word}" .' for word in words) +
                  "".join(f":n :number {number} ." for number in numbers))
        pairs = "{ :w :word ?w . :n :number ?n }"
        ordered = [f'"{w}" {n}' for n in sorted(numbers, reverse=True) for w in sorted(words)]
        small = "--memory", "1M"
        self.assertEqual(self.rows(f"SELECT DISTINCT ?w ?n {pairs} ORDER BY DESC(?n) ?w", *small),
                         ordered)
        self.assertEqual(
            self.rows(f"SELECT ?w ?n {pairs} ORDER BY (-?n) ?w LIMIT 700 OFFSET 50", *small),
            ordered[50:750])
        joined = self.rows(f"SELECT ?j {{ {pairs} BIND (CONCAT(?w, STR(?n)) AS ?j) }} ORDER BY ?j",
                           *small)
        self.assertEqual(joined,
                         [f'"{j}"' for j in sorted(f"{w}{n}" for w in words for n in numbers)])
        sums = defaultdict(int)
        for word in words:
            for number in numbers:
                sums[len(word) + number] += number
        self.assertEqual(
            self.rows(
                f"SELECT ?k (SUM(?n) AS ?sum) {pairs} GROUP BY (STRLEN(?w) + ?n AS ?k) "
                "ORDER BY ?k", *small), [f"{k} {sums[k]}" for k in sorted(sums)])

    def test_one_group_joins_more_text_than_the_budget(self):
        self.load("".join(f':s :p "{i:0500}" .' for i in range(80)))
        self.assert_rows("SELECT (STRLEN(GROUP_CONCAT(?a; SEPARATOR='--')) AS ?n) "
                         "{ :s :p ?a, ?b }", str(6400 * 502 - 2), "--memory", "1M")

    def test_counts_over_many_blocks(self):
        self.load("".join(f":s{i} a :C{i % 7} ; :p {i % 50} ." for i in range(7000)))
        self.assert_rows("SELECT ?c (COUNT(?s) AS ?n) (COUNT(?none) AS ?z) { ?s a ?c } GROUP BY ?c",
                         " | ".join(f":C{i} 1000 0" for i in range(7)))
        self.assert_rows(
            "SELECT (COUNT(*) AS ?n) { SELECT ?s { { ?s a :C1 } UNION { ?s :p [] } } }", "8000")
        self.assert_rows("SELECT (COUNT(*) AS ?n) { SELECT DISTINCT ?s { ?s a ?c ; :p ?o "
                         "{ ?t :p ?o } UNION { ?t :p 0 } ?t a :C1 } }", "7000")

    def test_long_chains_and_wide_queries(self):
        self.load("".join(f":s{i} :p :s{i + 1} ." for i in range(50000)))
        self.assert_rows("SELECT (COUNT(*) AS ?n) { :s0 :p* ?y . ?y :p+ :s50000 }", "50000")
        chain = " . ".join(f"?v{i} :p ?v{i + 1}" for i in range(600))
        self.assert_rows(f"SELECT ?v600 {{ :s0 :p ?v0 . {chain} }}", ":s601")
        self.assert_rows(
            "SELECT (COUNT(*) AS ?n) { " + " UNION ".join(["{ :s0 :p ?o }"] * 3000) + "}", "3000")
        optionals = "".join(f"OPTIONAL {{ ?v{i} :p ?v{i + 1} " for i in range(200)) + "}" * 200
        self.assert_rows(f"SELECT ?v200 {{ :s0 :p ?v0 {optionals} }}", ":s201")
        self.assertTrue(re.fullmatch(r"true\n", self.query(
            "ASK { :s0 " + "(" * 100 + ":p" + ")?" * 100 + " :s1 }").stdout))


if __name__ == "__main__":
    unittest.main()
