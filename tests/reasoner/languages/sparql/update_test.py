"""`hence update` beside rules, and whatever reaches the network, against mocks."""
import gzip
import json
import re
import threading
import unittest
from urllib.parse import parse_qs

from asking import AskingTest, shorten
from results import DIRECT, Mock

NETWORK = "--allow-network"


class UpdateTest(AskingTest):
    def setUp(self):
        super().setUp()
        self.load(":q[?x, ?y] :- :p[?x, ?y] . :p[:a, 1] .", "dlog")

    def test_derived_facts_follow_each_operation(self):
        done = self.update(
            "INSERT DATA { :b :p 2 } ; INSERT { ?x :r ?y } WHERE { ?x :q ?y } ; "
            "DELETE WHERE { :a :p ?y } ; INSERT { ?x :s ?y } WHERE { ?x :q ?y }", "--json")
        self.assertEqual(json.loads(done.stdout)["version"], 2)
        self.assert_facts(":b :p 2 - | :b :q 2 - | :a :r 1 - | :b :r 2 - | :b :s 2 -", "all")

    def test_delete_touches_explicit_facts_only(self):
        self.assertIn("derived or absent", self.update("DELETE WHERE { ?x :q ?y }").stderr)
        self.assert_facts(":a :p 1 - | :a :q 1 -", "all")
        self.update("INSERT DATA { :a :q 1 } ; DELETE DATA { :a :p 1 }")
        self.assert_facts(":a :q 1 -", "all")

    def test_graph_operations_move_explicit_facts(self):
        self.update("COPY DEFAULT TO :g ; MOVE :g TO :h ; CREATE GRAPH :g")
        self.assert_facts(":a :p 1 - | :a :q 1 - | :a :p 1 :h", "all")
        self.assertIn("exists already", self.update("CREATE GRAPH :h", status=1).stderr)
        self.assertIn("does not exist", self.update("COPY :typo TO :h", status=1).stderr)
        self.assertNotIn("warning", self.update("DROP GRAPH :typo ; CLEAR DEFAULT").stderr)
        self.assert_facts(":a :p 1 :h", "all")

    def test_a_failure_undoes_the_whole_request(self):
        for ending in ("LOAD <missing.ttl>", "INSERT DATA { :c :p }", "INSERT DATA { :c :p ?x }",
                       "INSERT DATA { :c a rdfox:ConstraintViolation }"):
            self.update(f"CLEAR ALL ; INSERT {{ :b :p 2 }} WHERE {{}} ; {ending}", status=1)
            self.assert_facts(":a :p 1 -")

    def test_under_equality_only_given_facts_move(self):
        self.directory = self.directory / "equal"
        self.directory.mkdir()
        self.hence("create", "kb", "--equality", "on")
        self.load(":a owl:sameAs :b . :g { :b :p 1 }")
        self.update("MOVE :g TO :h ; DELETE WHERE { ?x owl:sameAs ?y }")
        self.assert_facts(":b :p 1 :h")

    def test_load_reads_local_rdf(self):
        self.write("my data.ttl.gz",
                   gzip.compress(b"<http://example.org/b> <http://example.org/p> 2 ."))
        self.write("broken.nt", "<urn:s> <urn:p> <urn:o> .\n" * 9 + "<urn:s> <urn:p> .\n")
        self.write("rules.dlog", ":r[?x, ?y] :- :p[?x, ?y] .")
        self.assertIn("broken.nt:10:", self.update("LOAD <broken.nt>", status=1).stderr)
        self.assertIn("LOAD reads Turtle", self.update("LOAD <rules.dlog>", status=1).stderr)
        self.update(
            "INSERT DATA { :c :p 3 } ; LOAD SILENT <broken.nt> ; "
            "LOAD <my%20data.ttl.gz> INTO GRAPH :g"
        )
        self.assert_facts(":a :p 1 - | :c :p 3 - | :b :p 2 :g")


class NetworkTest(AskingTest):
    def setUp(self):
        super().setUp()
        self.load(":a :p 1 . :b :p 2 .")
        self.pages = {}
        self.bodies = []
        self.released = threading.Event()
        self.addCleanup(self.released.set)
        self.mock = Mock(self, self.answer)

    def answer(self, path, body):
        self.bodies.append(body)
        if path == "/slow":
            self.released.wait(300)
        return self.pages.get(path, (404, {}, b""))

    def hence(self, *words, **options):
        return super().hence(*words, env=DIRECT, **options)

    def test_nothing_is_fetched_without_the_flag(self):
        url = self.mock.url + "/data"
        self.assertIn(NETWORK, self.update(f"LOAD <{url}>", status=1).stderr)
        self.assertIn(NETWORK, self.query(f"ASK {{ SERVICE <{url}> {{}} }}", status=1).stderr)
        self.update(f"LOAD SILENT <{url}>")
        self.assert_rows(f"SELECT * {{ :a :p ?n SERVICE SILENT <{url}> {{ ?n :q ?x }} }}", "1 -")
        self.assertEqual(self.mock.requests, [])

    def test_load_follows_redirects_to_http_only(self):
        secret = self.directory / self.write("local.nt", "<urn:s> <urn:p> <urn:o> .\n")
        self.pages = {
            "/old": (302, {
                "Location": "/new/data"
            }, b""),
            "/new/data": (200, {
                "Content-Type": "text/turtle; charset=utf-8"
            }, b":c :p <it> ."),
            "/file": (302, {
                "Location": secret.as_uri()
            }, b""),
            "/loop": (302, {
                "Location": "/loop"
            }, b""),
            "/cut.nt": (200, {
                "Content-Length": 99
            }, b"<urn:s> <urn:p> <urn:o> .\n")
        }
        for path in ("/file", "/loop", "/missing", "/cut.nt"):
            self.assertIn(path,
                          self.update(f"LOAD <{self.mock.url}{path}>", NETWORK, status=1).stderr)
        self.update(f"LOAD <{self.mock.url}/old>", NETWORK)
        self.assert_facts(f":a :p 1 - | :b :p 2 - | :c :p <{self.mock.url}/new/it -")

    def test_ten_redirects_and_no_more(self):
        self.pages = {f"/{i + 1}": (302, {"Location": f"/{i}"}, b"") for i in range(11)}
        self.pages["/0"] = 200, {"Content-Type": "text/turtle"}, b""
        self.update(f"LOAD <{self.mock.url}/10>", NETWORK)
        self.assertIn("(10) redirects",
                      self.update(f"LOAD <{self.mock.url}/11>", NETWORK, status=1).stderr)

    def test_service_is_sent_the_bindings_and_joined(self):
        def row(name, value):
            return {"s": {"type": "uri", "value": "http://example.org/" + name}, "v": value}
        self.pages["/sparql"] = 200, {}, json.dumps({"results": {"bindings": [
            row("a", {"type": "literal", "value": "x", "xml:lang": "en"}),
            row("z", {"type": "bnode", "value": "n"}),
            {"v": {"type": "typed-literal", "value": "5",
                   "datatype": "http://www.w3.org/2001/XMLSchema#integer"}}]}}).encode()
        sure, unsure = "{ ?s :q ?v, '&+' }", "{ ?v :q 1 OPTIONAL { ?s :q ?v } }"
        for group, rows in ((sure, ':a "x"@en'), (unsure, ':a "x"@en | :a 5 | :b 5')):
            self.assert_rows(
                f"SELECT ?s ?v {{ ?s :p ?n SERVICE <{self.mock.url}/sparql> {group} }}", rows,
                NETWORK)
        self.assertEqual([shorten(parse_qs(body)["query"][0]) for body in self.bodies], [
            "PREFIX : :\nSELECT * WHERE { VALUES (?s) { (:a) (:b) } " + sure + " }",
            "PREFIX : :\nSELECT * WHERE " + unsure])

    def test_service_is_asked_in_batches_and_at_last_for_everything(self):
        def answer(_, body):
            text = parse_qs(body)["query"][0]
            batches.append([int(number) for number in re.findall(r'\("(\d+)"', text)])
            cells = [{"type": "literal", "value": str(number)}
                     for number in (batches[-1] if "VALUES" in text else range(600))
                     for _ in range(number % 3)]
            return 200, {}, json.dumps(
                {"results": {"bindings": [{"n": cell, "v": cell} for cell in cells]}}).encode()

        self.load("".join(f':s{i} :k "{i}" . :t{i} :k "{i}" .' for i in range(600)) + ":u :k [] .")
        service = f"SERVICE <{Mock(self, answer).url}> {{ ?n :q ?v }}"
        count = "SELECT (COUNT(*) AS ?all) (SUM(IF(?v = ?n, 1, 0)) AS ?own)"
        batches = []
        self.assert_rows(f"{count} {{ ?s :k ?n {service} }}", "1200 1200", NETWORK)
        self.assertEqual((len(batches), sorted(sum(batches, []))), (5, list(range(600))))
        batches = []
        self.assert_rows(f"SELECT (COUNT(*) AS ?all) (COUNT(?v) AS ?found) "
                         f"{{ ?s :k ?n OPTIONAL {{ {service} }} }}", "1601 1200", NETWORK)
        self.assertEqual((len(batches), batches[-1]), (257, []))

    def test_a_bad_or_slow_endpoint_is_an_error(self):
        for body in (b"", b"<html/>", b'{"results": {"bindings": [{"x": 1}]}}',
                     b'{"results": {"bind'):
            self.pages["/bad"] = 200, {}, body
            text = f"SELECT * {{ SERVICE <{self.mock.url}/bad> {{ ?x ?y ?z }} }}"
            self.assertIn("not in a SPARQL results", self.query(text, NETWORK, status=1).stderr)
            self.assert_rows(text.replace("SERVICE", "SERVICE SILENT"), "- - -", NETWORK)
        slow = self.query(f"ASK {{ SERVICE SILENT <{self.mock.url}/slow> {{}} }}", NETWORK,
                          "--timeout", "0.3", status=1)
        self.assertIn("time", slow.stderr)


if __name__ == "__main__":
    unittest.main()
