"""`hence run`, and Nemo's imports and exports."""
import csv
import gzip
import http.server
import json
import os
import subprocess
import threading
import unittest
import urllib.parse

from support import HENCE, PREFIX, ROOT, CommandTest

XSD = "http://www.w3.org/2001/XMLSchema#"
SHOW = '@export p :- csv{resource = ""} .\n'


def rows(text):
    return sorted(csv.reader(text.splitlines()))


class NemoCase(CommandTest):

    def run_nemo(self, program, *words, **options):
        return self.hence("run", self.write("main.rls", program), *words, **options)

    def shown(self, program, *words, **options):
        return rows(self.run_nemo(program + "\n" + SHOW, *words, **options).stdout)

    def stored(self):
        return self.shown("", "--store", "kb")


class Run(NemoCase):

    def test_a_closure_of_distinct_numbers_is_not_cubic(self):
        ring = "".join(f"p({node}, {(node + 1) % 200}) ." for node in range(200))
        rule = "p(?x, ?z) :- p(?x, ?y), p(?y, ?z), ?x != ?z ."
        report = self.json("load", "kb", self.write("a.rls", ring + rule))
        self.assertEqual(report["total"], 200 * 199)
        self.assertLess(report["derivations"], 3 * 200 * 200)
        # Values that are equal as numbers but not as terms take the rule's own way.
        self.write("a.dlog", "[1, <x:p>, <x:m>] . [<x:m>, <x:p>, 1.0] . [<x:m>, <x:p>, 2] ."
                   "[?x, <x:p>, ?z] :- [?x, <x:p>, ?y], [?y, <x:p>, ?z], FILTER(?x != ?z) .")
        self.assertEqual(self.json("load", "other", "a.dlog")["total"], 4)

    def test_queries_see_all_files_whatever_their_order(self):
        self.write("q.rq", PREFIX + "SELECT ?x { ?x a :C } ORDER BY ?x")
        self.write("d.ttl", PREFIX + ":a a :A . :b a :B .")
        self.write("r.dlog", ":B[?x] :- :A[?x] .")
        self.write("r.ymris", "RULE { ?x a :B } => { ?x a :C }")
        done = self.hence("run", "q.rq", "d.ttl", "r.dlog", "r.ymris", "--results", "csv", "-q",
                          "ASK { :a a :C }", "-q", "CONSTRUCT WHERE { ?x a :A }")
        self.assertEqual(
            done.stdout.split()[:5],
            ["x", "http://example.org/a", "http://example.org/b", "true", "<http://example.org/a>"])

    def test_the_store_is_removed_after_success_and_failure(self):
        temporary = self.directory / "tmp"
        temporary.mkdir()
        environment = {**os.environ, "TMPDIR": str(temporary)}
        self.assertIn("no query and no export", self.run_nemo("p(1) .", env=environment).stderr)
        failed = self.run_nemo("p(1) .\n p(", status=1, env=environment)
        self.assertTrue(failed.stderr.startswith("main.rls:2:4: "), failed.stderr)
        self.assertEqual(list(temporary.iterdir()), [])

    def test_a_program_may_come_from_a_pipe(self):
        self.assertEqual(
            self.hence("run", "-", "--format", "rls", stdin="p(4) ." + SHOW).stdout, "4\n")

    def test_a_violation_stops_the_run(self):
        self.write("r.dlog", "[<urn:a>, a, <https://rdfox.com/vocabulary#ConstraintViolation>] .")
        self.assertEqual(self.hence("run", "r.dlog", "-q", "ASK {}", status=1).stdout, "")

    def test_a_query_cannot_be_loaded(self):
        self.assertIn("this is a query",
                      self.hence("load", "kb", self.write("q.rq", "ASK {}"), status=1).stderr)

    def test_reasoning_can_be_monitored(self):
        done = self.run_nemo("q(1) . p(?x) :- q(?x) ." + SHOW, "--monitor", "profile")
        self.assertIn("p(?x) :- q(?x)", done.stderr)
        self.assertEqual(done.stdout, "1\n")

    def test_parameters(self):
        program = "@parameter $a = 1 . @parameter $b = $a * 2 . @parameter $c . p($b, $c) ."
        self.assertEqual(self.shown(program, "--param", "a=20+1", "--param", 'c="x y"'),
                         [["42", '"x y"']])
        self.assertIn("main.rls:1:68: $c has no value", self.run_nemo(program, status=1).stderr)
        self.assertIn("c=x y", self.run_nemo(program, "--param", "c=x y", status=1).stderr)

    def test_the_examples(self):
        program = ROOT / "examples/nemo/bicycle.rls"
        self.assertEqual(rows(self.hence("run", program).stdout),
                         [["cost", "294"], ["unpriced", "bearing"]])
        self.assertIn("cost,57", self.hence("run", program, "--param", "product=wheel").stdout)
        report = self.hence("run", ROOT / "examples/ymris", "--results", "csv").stdout
        self.assertEqual(
            report.replace("http://example.org/harbour#", "").split(),
            ["ship,flag,fee", "Aurora,Norway,30", "Boreas,Latvia,25", "Cirrus,Unknown,"])


class Files(NemoCase):

    def test_cells_are_typed_by_their_look_or_their_column(self):
        self.write("d.csv", ' 007 ,2.50,a b,<x:y>,name,"""t""@en",\n\nshort\n')
        done = self.run_nemo('@import p :- csv{resource = "d.csv"} .' + SHOW)
        self.assertEqual(rows(done.stdout),
                         [["7", f'"2.5"^^<{XSD}decimal>', '"a b"', "x:y", "name", '"t"@en', '""']])
        self.assertIn("main.rls:1:1: left out 1 of the rows of d.csv", done.stderr)
        self.write("d.txt", "h|h|h|h\n1|x|2| 3\nno|x|2|3\n4|x|5e-1|\n6|x|7|8\n")
        self.assertEqual(
            self.shown(
                '@import p :- dsv{resource = "d.txt", delimiter = "|", '
                'ignore_headers = true, limit = 2,'
                " format = (int, skip, double, string)} ."),
            [["1", f'"2"^^<{XSD}double>', '" 3"'], ["4", f'"0.5"^^<{XSD}double>', '""']])

    def test_imports_read_what_spreadsheets_save(self):
        program = "@import p :- csv{format = (any, string)} ."
        for text in ("a,x y\nb,z\n", "a;x y\nb;z\n", "a\tx y\r\nb\tz", "sep=|\na|x y\nb|z\n"):
            with self.subTest(text):
                self.write("p.csv", text)
                self.assertEqual(self.shown(program), [["a", '"x y"'], ["b", '"z"']])
        self.write("p.csv", "a;b,c\n")
        self.assertEqual(self.shown(program), [["a;b", '"c"']])
        self.write("p.csv", "a;b\n")
        self.assertEqual(self.shown('@import p :- csv{delimiter = ",", format = (any, any)} .'), [])
        self.write("p.csv", "Prices,\nitem,price\nfig,2\n")
        done = self.run_nemo("@import p :- csv{ignore_headers = true, format = (any, any)} .")
        self.assertIn("the first row of p.csv looks like a title", done.stderr)

    def test_imports_take_the_encoding_of_the_command(self):
        self.write("p.csv", "Köln\n".encode("cp1252"))
        self.assertIn("p.csv:1:2: ", self.run_nemo("@import p :- csv{} .", status=1).stderr)
        self.assertEqual(self.shown("@import p :- csv{} .", "--encoding", "windows-1252"),
                         [["Köln"]])

    def test_export_names_formats_and_compression(self):
        self.run_nemo(
            'p(1, "a;b", x) . p(no, "c", y) . none(?x) :- p(?x, ?x, ?x) . @output none, p .\n'
            '@export p :- dsv{delimiter = ";", format = (int, string, skip), '
            'compression = "gzip"} .\n'
            '@export p :- tsv{resource = "../up/p.tsv", limit = 1} . @export p :- json{} .',
            "--export-dir", "a/b")
        out = self.directory / "a/b"
        self.assertEqual(sorted(path.name for path in out.iterdir()),
                         ["_._up_p.tsv", "none.csv", "p.dsv.gz", "p.json"])
        self.assertEqual(gzip.decompress((out / "p.dsv.gz").read_bytes()), b'1;"a;b"\n')
        self.assertEqual((out / "none.csv").read_text(), "")
        self.assertEqual((out / "_._up_p.tsv").read_text().count("\n"), 1)
        self.assertCountEqual(json.loads((out / "p.json").read_text()),
                              [[1, "a;b", "x"], ["no", "c", "y"]])

    def test_two_predicates_cannot_share_a_file(self):
        done = self.run_nemo('p(1). q(2). @output p .\n@export q :- csv{resource = "p.csv"} .',
                             status=1)
        self.assertRegex(done.stderr, r"main.rls:\d:\d+: another predicate is exported to p.csv")

    def test_rdf_goes_out_and_comes_back(self):
        facts = (
            '@prefix e: <http://example.org/> . t(e:a, e:p, """x<&"\né"""@fr) . '
            't(_:n, e:q, 1.5) .\n'
            "t(e:a, e:p, _:n) . t(e:a, e:p, near) . t(3, e:p, e:a) .\n"
            "q(e:g, ?s, ?p, ?o), q(<tag:nemo:defaultgraph>, ?s, ?p, ?o) :- t(?s, ?p, ?o) .\n")
        triples = [["_:0", "http://example.org/q", f'"1.5"^^<{XSD}double>'],
                   ["http://example.org/a", "http://example.org/p", '"x<&\\"\\né"@fr'],
                   ["http://example.org/a", "http://example.org/p", "_:0"],
                   ["http://example.org/a", "http://example.org/p", "http://b/near"]]
        quads = [[graph, *row] for graph in ("http://example.org/g", "tag:nemo:defaultgraph")
                 for row in triples]
        for name in ("t.nt", "t.ttl.gz", "t.rdf", "q.nq", "q.trig"):
            with self.subTest(name):
                done = self.run_nemo(
                    facts +
                    f'@export {name[0]} :- rdf{{resource = "{name}", base = <http://b/>}} .')
                self.assertIn("are not RDF", done.stderr)
                self.assertEqual(self.shown(f'@import p :- rdf{{resource = "results/{name}"}} .'),
                                 triples if name[0] == "t" else quads)

    def test_json_becomes_numbered_nodes(self):
        self.write("d.json.gz", gzip.compress(b'{"b": [true, null], "a": 0.5}'))
        self.assertEqual(
            self.shown('@import p :- json{resource = "d.json.gz"} .'),
            sorted([["0", "type", '"object"'], ["0", '"a"', "1"], ["0", '"b"', "2"],
                    ["1", "type", '"number"'], ["1", "value", f'"0.5"^^<{XSD}double>'],
                    ["2", "type", '"array"'], ["2", "0", "3"], ["2", "1", "4"],
                    ["3", "type", '"bool"'], ["3", "value", f'"true"^^<{XSD}boolean>'],
                    ["4", "type", '"null"']]))
        self.write("bad.json", '{"a":\n [1,, 2]}')
        failed = self.run_nemo('@import p :- json{resource = "bad.json"} .', status=1)
        self.assertTrue(failed.stderr.startswith("bad.json:2:5: "), failed.stderr)

    def test_triple_is_a_predicate_of_its_own_once_imported_into(self):
        self.write("own.nt", "<x:a> <x:p> <x:own> .\n")
        self.write("graph.nt", "<x:a> <x:p> <x:graph> .\n")
        rule = "p(?o) :- triple(_, _, ?o) ."
        self.assertEqual(self.shown(rule, "graph.nt"), [["x:graph"]])
        self.assertEqual(
            self.shown(rule + '@import triple :- rdf{resource = "own.nt"} .', "graph.nt"),
            [["x:own"]])

    def test_stored_imports_are_refreshed_and_removed_without_the_file(self):
        self.write("one.rls", '@import p :- csv{resource = "one.csv"} . p(9) . q(?x) :- p(?x) .')
        self.write("two.rls", '@import p :- csv{resource = "two.csv"} .')
        self.write("one.csv", "1\n2\n9\n")
        self.write("two.csv", "2\n3\n")
        first = self.json("load", "kb", "one.rls", "two.rls")
        self.assertEqual((first["explicit"], first["total"], first["rules"]), (4, 8, 1))
        self.assertEqual(self.json("load", "kb", "one.rls")["version"], first["version"])
        self.write("one.csv", "4\n2\n")
        self.hence("load", "kb", "one.rls")
        self.assertEqual(self.stored(), [["2"], ["3"], ["4"], ["9"]])
        answer = self.hence("query", "kb", "--format", "csv", "-q",
                            "SELECT (SUM(?x) AS ?n) { TT q { ?x } }")
        self.assertEqual(answer.stdout.split(), ["n", "18"])
        (self.directory / "one.csv").unlink()
        self.assertNotIn("warning", self.hence("remove", "kb", "one.rls").stderr)
        self.assertEqual(self.stored(), [["2"], ["3"]])
        self.hence("check", "kb", "--deep")
        (self.directory / "moved").mkdir()
        (self.directory / "two.rls").rename(self.directory / "moved/two.rls")
        self.assertEqual(self.json("remove", "kb", "moved/two.rls")["total"], 0)

    def test_programs_in_two_folders_keep_their_own_rows(self):
        for folder in "ab":
            (self.directory / folder).mkdir()
            self.write(f"{folder}/p.csv", f"{folder}\n")
            self.hence("load", "kb", self.write(f"{folder}/main.rls", "@import p :- csv{} ."))
        self.assertIn("keeps 1 row that", self.hence("remove", "kb", "a/main.rls").stderr)
        self.hence("remove", "kb", "a/main.rls")
        self.assertEqual(self.stored(), [["b"]])
        self.assertNotIn("warning", self.hence("remove", "kb", "b/main.rls").stderr)

    def test_rdf_in_a_legacy_code_page_is_refused(self):
        fact = '<x:a> <x:b> "Zoë"'
        for name, text in (("d.ttl", f"{fact} ."), ("d.trig", f"<x:g> {{ {fact} }}"),
                           ("d.nt", f"{fact} ."), ("d.nq", f"{fact} <x:g> .")):
            self.write(name, text.encode("cp1252"))
            graph = "_, " * ("<x:g>" in text)
            program = f'@import t :- rdf{{resource = "{name}"}} . p(?o) :- t({graph}_, _, ?o) .'
            self.assertRegex(self.run_nemo(program, status=1).stderr, f"^{name}:1:.*--encoding")
            self.assertEqual(self.shown(program, "--encoding", "cp1252"), [['"Zoë"']])

    def test_joined_files_with_sep_lines(self):
        self.write("p.csv", "sep=;\nk;v\na;1\nsep=;\nk;v\nb;2\n")
        self.assertEqual(self.shown("@import p :- csv{ignore_headers = true} ."),
                         [["a", "1"], ["b", "2"]])


class Network(NemoCase):

    def serve(self):
        self.hence(
            "load", "kb",
            self.write("d.ttl", PREFIX + ':a :name "A\\tb\\"c"@en ; :size 03 . [] :name "x" .'))
        server = subprocess.Popen([HENCE, "serve", "kb", "--port", "0"], cwd=self.directory,
                                  stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
        self.addCleanup(server.communicate)
        self.addCleanup(server.terminate)
        url = server.stdout.readline().split()[-1]
        self.assertTrue(url.startswith("http://127.0.0.1:"), url)
        return url.rstrip("/")

    def test_imports_from_a_server(self):
        url = self.serve()
        endpoint = (
            '@prefix e: <http://example.org/> . '
            f'@import p :- sparql{{endpoint = <{url}/sparql>, query = '
            '"SELECT ?s ?n ?z { ?s e:name ?n OPTIONAL { ?s e:size ?z } }"} .')
        graph = (f'@import t :- turtle{{resource = "{url}/store?default"}} . '
                 'p(#count(?o)) :- t(_, _, ?o) .')
        table = (
            f'@import p :- csv{{resource = f"{{?url}}?query={{URIENCODE(?q)}}", '
            'ignore_headers = true},'
            f' ?url = "{url}/sparql", ?q = "SELECT ?z {{ ?s <http://example.org/size> ?z }}" .')
        for program, expected in ((endpoint, [["_:0", '"x"', '""'],
                                              ["http://example.org/a", '"A\tb\\"c"@en',
                                               "3"]]), (graph, [["3"]]), (table, [["3"]])):
            with self.subTest(program):
                self.assertEqual(self.shown(program, "--allow-network"), expected)
                self.assertRegex(
                    self.run_nemo(program, status=1).stderr, r"^main.rls:1:\d+: .*--allow-network")
        self.assertIn(
            "404",
            self.run_nemo(f'@import p :- csv{{resource = "{url}/none"}} .', "--allow-network",
                          status=1).stderr)

    def test_headers_and_parameters_are_sent(self):

        class Echo(http.server.BaseHTTPRequestHandler):

            def do_POST(self):
                form = self.rfile.read(int(self.headers["Content-Length"])).decode()
                cells = urllib.parse.unquote(
                    self.path), urllib.parse.unquote(form), self.headers["X-Key"]
                self.send_response(200)
                self.end_headers()
                self.wfile.write(",".join(cells).encode())

            def log_message(self, *_):
                pass

        server = http.server.HTTPServer(("127.0.0.1", 0), Echo)
        threading.Thread(target=server.serve_forever, args=(0.05, ), daemon=True).start()
        self.addCleanup(server.server_close)
        self.addCleanup(server.shutdown)
        program = (
            f'@import p :- csv{{resource = <http://127.0.0.1:{server.server_port}/t>, '
            'http_headers = '
            '{"X-Key" = "k1"}, http_get_parameters = {a = (1, 2)}, '
            'http_post_parameters = {b = "é"}} .'
        )
        self.assertEqual(self.shown(program, "--allow-network"), [["/t?a=1&a=2", "b=é", "k1"]])
        self.assertIn(
            "cannot be sent",
            self.run_nemo(program.replace("k1", "k\n1"), "--allow-network", status=1).stderr)


if __name__ == "__main__":
    unittest.main()
