"""The figures in docs/reference/limits.md are the program's: input at a limit is taken, and input
past it is refused quickly, under caps on memory and processor time. input_limits_test.py has RDF's
limits."""
import gzip
import io
import itertools
import lzma
import random
import re
import resource
import subprocess
import unittest
import zipfile
import zlib

from http_support import ServerTest
from support import PREFIX, ROOT, SANITIZED, CommandTest, resource_caps

TABLE = {(area, what): most for area, what, most in re.findall(
    r"(?m)^\| (.+?) \| (.+?) \| (.+?) \|$", (ROOT / "docs/reference/limits.md").read_text())}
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


def twin_graph(twisted):
    """Cai, Fürer and Immerman's two graphs, which differ in nothing that is local."""
    size = 120
    order = random.Random(1).sample(range(size), size)
    edges = [(i, (i + 1) % size) for i in range(size)] + list(zip(order[::2], order[1::2]))
    lines = []
    for vertex in range(size):
        own = [number for number, edge in enumerate(edges) if vertex in edge]
        for bits in itertools.product((0, 1), repeat=3):
            if sum(bits) % 2 == (twisted and vertex == 0):
                lines += [f"_:v{vertex}_{''.join(map(str, bits))} <x:p> _:e{number}_{bit} .\n"
                          for number, bit in zip(own, bits)]
    return "".join(lines)


class Limits(CommandTest):
    def capped(self, *words, status, memory="256M", **options):
        return self.hence(*words, "--memory", memory, "--threads", 2, status=status,
                          preexec_fn=resource_caps(512 << 20), **options)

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

    def test_rules_under_equality(self):
        self.hence("create", "kb", "--equality", "on")
        most = stated("Rules", "Parts")
        for count, status in (most // 3, 0), (most // 2, 1):
            body = series(":p#[?x, ?y#], BIND(?y# + 1 AS ?z#)", count)
            self.write("a.dlog", f"{PREFIX}:C[?x] :- {body} .")
            said = self.capped("load", "kb", "a.dlog", status=status).stderr
        self.assertRegex(said, f"a.dlog:2: under equality .* {most} parts")

    def test_derived_facts(self):
        self.write("a.dlog", "n(0) . n(?y) :- n(?x), BIND(?x + 1 AS ?y) .")
        self.assertIn("limit of 1000 facts",
                      self.capped("run", "a.dlog", "--max-facts", 1000, status=1).stderr)

    def test_removal_by_shape(self):
        most = 4_000_000 * 16 // 1024
        for count, status in (most * 3 // 4, 0), (most * 2, 1):
            self.write("a.nt", series("_:b <x:p> <x:o#> .", count, "\n"))
            self.hence("load", f"kb{count}", "a.nt")
            said = self.capped("remove", f"kb{count}", "a.nt", status=status, memory="16M").stderr
        self.assertIn("more than the memory budget of 16 MiB", said)

    @unittest.skipIf(SANITIZED, "fifty million steps take too long under a sanitizer")
    def test_a_very_regular_shape(self):
        self.hence("load", "kb", self.write("a.nt", twin_graph(False)))
        self.assertIn("too regular", self.capped(
            "remove", "kb", self.write("a.nt", twin_graph(True)), status=1).stderr)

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

    def test_thousands_of_optional_parts_are_planned_quickly(self):
        count = 800 if SANITIZED else 3500
        parts = series("OPTIONAL { ?s <x:p> ?v# } FILTER(!BOUND(?v#))", count, " ")
        query = self.write("a.rq", f"SELECT DISTINCT ?s {{ VALUES ?s {{ 7 }} {parts} }}")
        done = self.hence("run", query, "--memory", "2G", preexec_fn=resource_caps(2 << 30))
        self.assertEqual(done.stdout, "?s\n7\n")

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

    def test_axioms_that_multiply(self):
        unions = "".join(f"_:{i} owl:unionOf (_:{i + 1} _:{i + 1}) ." for i in range(60))
        self.write("a.ttl", f"{PREFIX}:A rdfs:subClassOf _:0 . {unions} _:60 owl:complementOf :B .")
        self.assertIn(f"limit of {stated('OWL', 'One axiom')} MiB",
                      self.capped("load", "kb", "a.ttl", "--axioms", status=1).stderr)
        self.write("a.ofn", f"{OWL}SubClassOf(ObjectUnionOf({series(':C#', 100000, ' ')}) :D)")
        self.assertRegex(self.capped("run", "a.ofn", status=1, memory="16M").stderr,
                         "^a.ofn:1:.*more than 1048576 rules, or than fit")

    def test_the_length_of_a_list_that_loops_and_ends(self):
        self.write("a.ttl", f"{PREFIX}:a :p :list . :list rdf:first 1 ; rdf:rest :list, rdf:nil .")
        self.write("a.ofn", f"{OWL.replace('x:', 'http://example.org/')}DLSafeRule(Body("
                   "ObjectPropertyAtom(:p Variable(:x) Variable(:l)) "
                   "BuiltInAtom(swrlb:length Variable(:n) Variable(:l))) "
                   "Head(DataPropertyAtom(:n Variable(:x) Variable(:n))))")
        done = self.capped("run", "a.ttl", "a.ofn", "-q", "SELECT (MAX(?n) AS ?m) { :a :n ?n }",
                           status=0)
        self.assertEqual(done.stdout, f"?m\n{stated('OWL', 'Members')}\n")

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
                ("Arguments", lambda n: f"p({series('#', n)}).", 0),
                ("Parameters", lambda n: f"a[m({series('#', n)}) *=> b]@g.", 0),
                ("Items", lambda n: f"p([{series('?X', n)}]) :- q(?X).", 2)):
            with self.subTest(what):
                self.holds(stated("ObjectLogic", what), "a.obl", make, around=around)
        self.write("a.obl", f"p(?X) :- {series('(a#(?X) OR b#(?X))', 40, ' AND ')}.")
        self.assertRegex(self.capped("run", "a.obl", status=1).stderr,
                         f"^a.obl:1:.*({stated('ObjectLogic', 'Alternatives')}|multiplied)")

    def test_an_objectlogic_term_that_doubles(self):
        self.write("a.obl", f'p0("{"a" * 5000}").' + "".join(
            f"p{i + 1}(f(?X, ?X)) :- p{i}(?X)." for i in range(40)) + "?- p40(?X).")
        self.assertIn(f"at most {stated('ObjectLogic', 'A term') << 20} bytes",
                      self.capped("run", "a.obl", status=1).stderr)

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

    def test_memory_to_unpack_xz(self):
        packed = bytearray(lzma.compress(b"<x:s> <x:p> <x:o> .\n"))
        packed[16] = 37  # The block's header now asks for a dictionary of 1.5 GiB.
        packed[20:24] = zlib.crc32(packed[12:20]).to_bytes(4, "little")
        self.assertRegex(self.capped("run", self.write("a.nt.xz", packed), status=1).stderr,
                         "a.nt.xz: .*memory")

    def test_a_zip_archive_on_standard_input(self):
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            archive.writestr("a.nt", "#\n" * (5 << 20))
        self.capped("run", "-", stdin=packed.getvalue(), status=0, memory="32M")
        self.assertIn("limit of 8 MiB", self.capped("run", "-", stdin=packed.getvalue(), status=1,
                                                    memory="16M").stderr)

    def test_too_many_threads_are_lowered(self):
        self.write("a.nt", series("<x:s> <x:p> <x:o#> .", 50000, "\n"))
        self.assertEqual(self.json("load", "kb", "a.nt", "--threads", 1000)["total"], 50000)

    @unittest.skipIf(SANITIZED, "a sanitizer needs all the address space")
    def test_the_data_file_and_the_address_space(self):
        def cap():
            resource_caps(512 << 20)()
            resource.setrlimit(resource.RLIMIT_AS, (250 << 20,) * 2)

        for number in range(30):
            self.write("a.nt", series(f'<x:s> <x:p> "{number} # {"a" * 100000}" .', 100, "\n"))
            done = self.hence("load", "kb", "a.nt", "--memory", "32M", "--threads", 1,
                              status=None, preexec_fn=cap)
            if done.returncode:
                break
        self.assertIn("outgrown the address space", done.stderr)
        self.assertEqual(self.json("info", "kb")["total"], 100 * number)

    def test_scripts_that_call_each_other(self):
        done = self.hence("shell", "-f", self.write("again.rdfox", "exec again.rdfox\n"), status=1,
                          preexec_fn=resource_caps(512 << 20))
        self.assertIn(f"at most {stated('Shell', 'Scripts')} deep", done.stderr)


class Requests(ServerTest):
    def serve(self, *flags, data_bytes=512 << 20):
        super().serve(*flags, "--idle-timeout", 3600)
        resource_caps(data_bytes)(self.server.pid)

    def test_bodies_together(self):
        def probe():
            return self.ask("POST", "/store?default", " ", None, Content_Type="text/turtle").status

        self.serve("--max-body", 100)
        held = [self.connect() for _ in range(stated("Server", "The bodies") + 1)]
        for connection in held:
            connection.request("POST", "/store?default", " " * 90,
                               {"Content-Length": "100", "Content-Type": "text/turtle"})
        self.eventually(lambda: probe() == 503)
        held[0].close()
        self.eventually(lambda: probe() == 204)

    def test_connections(self):
        self.serve(data_bytes=8 << 30)  # Each connection's stack counts, though it is hardly used.
        most = stated("Server", "Connections")
        for _ in range(most):
            self.ask("GET", "/health", connection=self.connect())
        self.assertIn(f"{most} connections", self.ask("GET", "/health", status=503).text)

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
