"""The figures in docs/limits.md are the program's: input at a limit is taken, and input past it is
refused quickly, under caps on memory and processor time. input_limits_test.py has RDF's limits."""
import gzip
import re
import subprocess
import unittest

from http_support import ServerTest
from support import PREFIX, ROOT, CommandTest, resource_caps

TABLE = {(area, what): most for area, what, most in re.findall(
    r"(?m)^\| (.+?) \| (.+?) \| (.+?) \|$", (ROOT / "docs/limits.md").read_text())}
FAR = 300000
OWL = "Prefix(:=<x:>) Prefix(swrlb:=<http://www.w3.org/2003/11/swrlb#>) "


def stated(area, start):
    [most] = (most for key, most in TABLE.items() if key[0] == area and key[1].startswith(start))
    return int(re.match(r"[\d,]+", most)[0].replace(",", ""))


def series(pattern, count, separator=", "):
    return separator.join(pattern.replace("#", str(i)) for i in range(count))


def nested(opening, middle, closing, count):
    return opening * count + middle + closing * count


def wide_atoms(count):
    """Atoms of the table t, with `count` different variables in all."""
    names = [f"?v{min(i, count - 1)}" for i in range(count + 55)]
    return ", ".join(f"t({', '.join(names[i:i + 56])})" for i in range(0, count, 56))


class Limits(CommandTest):
    def capped(self, *words, status):
        return self.hence(*words, "--memory", "256M", "--threads", 2, status=status,
                          preexec_fn=resource_caps(512 << 20))

    def holds(self, limit, name, make, *words, around=0, far=FAR):
        """`make(n)` is an input of size n, besides up to `around` levels that its frame takes."""
        words = words or ("run",)
        self.capped(*words, self.write(name, make(limit - around)), status=0)
        for size in limit + 1, far:
            said = self.capped(*words, self.write(name, make(size)), status=1).stderr
            self.assertRegex(said, rf"^{name}:\d+(:\d+)?: .*(limit|at most|1 to)", size)

    def test_rules(self):
        table = f"{PREFIX}t({series('#', 56)}) . "
        for what, make, around in (
                ("Arguments", lambda n: f"t({series('#', n)}) .", 0),
                ("Parts", lambda n: f"{PREFIX}:C[?x] :- {series(':D#[?x]', n)} .", 0),
                ("Variables of", lambda n: f"{table}:C[?v0] :- {wide_atoms(n)} .", 0),
                ("Variables inside", lambda n: f"{table}:p[?v0, ?n] :- "
                 f"AGGREGATE({wide_atoms(n)} ON ?v0 BIND COUNT(*) AS ?n) .", 0),
                ("Nesting",
                 lambda n: f"{PREFIX}:C[?x] :- :D[?x], FILTER{nested('(', '?x', ')', n)} .", 2)):
            with self.subTest(what):
                self.holds(stated("Rules", what), "a.dlog", make, around=around)

    def test_queries(self):
        for area, what, make, around in (
                ("SPARQL", "Nesting", lambda n: "ASK " + nested("{", "", "}", n), 2),
                ("SPARQL", "Nesting", lambda n: f"ASK {{ ?s {nested('(', 'a', ')', n)} ?o }}", 3),
                ("SPARQL", "Variables", lambda n: f"SELECT {series('?v#', n, ' ')} {{}}", 0),
                ("Expressions", "Operations", lambda n: f"ASK {{ FILTER(?x{' + 1' * n}) }}", 0)):
            with self.subTest(what):
                self.holds(stated(area, what), "a.rq", make, around=around)
        for chain in series("?x = #", 20000, " || "), f"?x IN ({series('#', 20000)})":
            query = self.write("a.rq", f"ASK {{ BIND(19999 AS ?x) FILTER({chain}) }}")
            self.assertEqual(self.capped("run", query, status=0).stdout, "true\n")

    def test_work_that_grows(self):
        doubling = "".join(f"BIND(CONCAT(?v{i}, ?v{i}) AS ?v{i + 1}) " for i in range(40))
        self.hence("create", "kb")
        for name, text, message in (
                ("a.rq", f"SELECT (STRLEN(?v40) AS ?n) {{ BIND('a' AS ?v0) {doubling} }}",
                 "a computed string"),
                ("a.rq", f"ASK {{ FILTER(REGEX('{'a' * 60}!', '^(a+)+$')) }}", "gave up on"),
                ("a.dlog", f"{PREFIX}:p[:a, '{'a' * 5000}'] . :p[?x, ?t] :- :p[?x, ?s], "
                 "BIND(CONCAT(?s, 'a') AS ?t) .", "a quarter of the memory budget"),
                ("a.rls", "r(1, 2) . r(?y, !z) :- r(?x, ?y) .",
                 f"a chain of {stated('Nemo', 'A chain')} values")):
            with self.subTest(message):
                done = self.hence("query" if name == "a.rq" else "load", "kb",
                                  self.write(name, text), "--memory", "32M", "--threads", 2,
                                  status=1, preexec_fn=resource_caps(512 << 20))
                self.assertIn(message, done.stderr)

    def test_ontologies(self):
        def body(atoms):
            return f"{OWL}DLSafeRule(Body({atoms}) Head(ClassAtom(:C Variable(:x))))"

        self.holds(stated("OWL", "Nesting in functional"), "a.ofn", lambda n: OWL +
                   f"SubClassOf({nested('ObjectSomeValuesFrom(:p ', ':C', ')', n)} :D)", around=2)
        self.holds(stated("OWL", "Atoms"), "a.ofn",
                   lambda n: body(series("ClassAtom(:D# Variable(:x))", n, " ")), far=100000)
        most = stated("OWL", "Arguments")
        for count in most, most + 1:
            self.write("a.ofn", body("ClassAtom(:D Variable(:x)) "
                                     f"BuiltInAtom(swrlb:add Variable(:y){' 1' * (count - 1)})"))
            self.assertEqual("number of arguments" in self.capped("run", "a.ofn", status=0).stderr,
                             count > most)

    def test_ontologies_as_triples(self):
        most = stated("OWL", "Nesting in triples")
        for depth in most - 1, most + 1, 20000:
            self.write("a.ttl", PREFIX + "_:0 rdfs:subClassOf :D ." + "".join(
                f"_:{i} a owl:Restriction ; owl:onProperty :p ; owl:someValuesFrom "
                f"{f'_:{i + 1}' if i + 1 < depth else ':C'} .\n" for i in range(depth)))
            done = self.capped("load", f"kb{depth}", "a.ttl", "--axioms", status=0)
            self.assertEqual("nested too deeply" in done.stderr, depth > most)

    def test_nemo(self):
        self.holds(stated("Nemo", "Arguments"), "a.rls", lambda n: f"p({series('#', n)}) .")
        self.holds(stated("Nemo", "Depth"), "a.rls",
                   lambda n: f"p(1) . q({nested('ABS(', '?x', ')', n)}) :- p(?x) .", around=2)

    def test_ymris(self):
        def rule(premises, conclusion="?x a :C"):
            return f"{PREFIX}RULE {{ ?x :p ?y . {premises} }} => {{ {conclusion} }}\n"

        for what, make, around in (
                ("Rule sets", lambda n: f"{PREFIX}RUN {series(':s#', n)}\n" + series(
                    "RULESET :s# { RULE { ?x a :A# } => { ?x a :B# } }", n, "\n"), 1),
                ("Nesting of patterns",
                 lambda n: rule(nested("UNLESS GIVEN { ?x :q ?y . ", "", "}", n - 1)), 0),
                ("Nesting of an", lambda n: rule(f"FILTER {nested('ABS(', '?y', ')', n)}"), 1),
                ("In one pattern", lambda n: rule(series("ALL ?w# . { ?x :q ?w# }", n, " "),
                                                  "?x :r " + series("count(?w#)", n)), 0),
                ("Variables", lambda n: rule(series("?x :q ?v# .", n - 2, " "), "[] :r ?x, ?y, "
                                             + series("?v#", n - 2)), 0)):
            with self.subTest(what):
                self.holds(stated("Ymris", what), "a.ymris", make, around=around, far=20000)

    def test_objectlogic(self):
        for what, make, around in (
                ("Nesting", lambda n: f"p(?X) :- {nested('(', 'q(?X)', ')', n)}.", 6),
                ("Arguments", lambda n: f"p({series('#', n)}).", 0)):
            with self.subTest(what):
                self.holds(stated("ObjectLogic", what), "a.obl", make, around=around)
        self.write("a.obl", f"p(?X) :- {series('(a#(?X) OR b#(?X))', 40, ' AND ')}.")
        self.assertRegex(self.capped("run", "a.obl", status=1).stderr,
                         f"^a.obl:1:.*({stated('ObjectLogic', 'Alternatives')}|multiplied)")

    def test_csv(self):
        def add(name, contents, *options, status):
            return self.capped("source", "add", "kb", name, self.write("a.csv", contents), *options,
                               "--delimiter", ",", status=status).stderr

        for what, options in ("Columns", ()), ("Cells", ("columns=2",)):
            most = stated("CSV", what)
            add(what, series("#", most, ","), *options, status=0)
            for count in most + 1, FAR:
                self.assertRegex(add("more", series("#", count, ","), *options, status=1),
                                 rf"\b({most}|{stated('CSV', 'Cells')})\b")
        self.write("a.csv.gz", gzip.compress(b'a,"') + gzip.compress(b"a" * (1 << 20)) * 4000)
        self.assertIn(f"at most {stated('CSV', 'Size')} MiB", self.hence(
            "source", "add", "kb", "wide", "a.csv.gz", status=1,
            preexec_fn=resource_caps(1 << 30)).stderr)

    def test_the_window_of_a_zstd_frame(self):
        most = stated("Files", "Window") << 20
        for window in most, 2 * most:
            packed = subprocess.run(["zstd", f"--long={window.bit_length() - 1}"], check=True,
                                    input=b"<x:s> <x:p> <x:o> .\n", capture_output=True).stdout
            done = self.capped("run", self.write("a.nt.zst", packed), status=int(window > most))
            self.assertEqual("memory" in done.stderr, window > most, done.stderr)

    def test_scripts_that_call_each_other(self):
        done = self.hence("shell", "-f", self.write("again.rdfox", "exec again.rdfox\n"), status=1,
                          preexec_fn=resource_caps(512 << 20))
        self.assertIn(f"at most {stated('Shell', 'Scripts')} deep", done.stderr)


class Requests(ServerTest):
    def test_defaults(self):
        self.serve()
        most = stated("Server", "A request's parameters")
        self.query("ASK {}", {f"p{i}": 1 for i in range(most - 1)})
        self.query("ASK {}", {f"p{i}": 1 for i in range(most)}, status=400)
        most = stated("Server", "A request's URL") << 10
        self.query("ASK {} #" + "a" * (most * 3 // 4))
        self.query("ASK {} #" + "a" * most, status=414)
        self.ask("POST", "/sparql", status=413, Content_Type="application/sparql-query",
                 Content_Length=str((stated("Server", "A request's body") << 20) + 1),
                 Expect="100-continue")


if __name__ == "__main__":
    unittest.main()
