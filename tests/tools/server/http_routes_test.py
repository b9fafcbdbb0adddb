"""What each route answers, and real clients against them."""
import gzip
import subprocess
import unittest
from urllib.parse import quote, urlencode

from http_support import ServerTest
from rdflib import RDF, BNode, Graph, Literal, Namespace, URIRef
from rdflib.compare import isomorphic
from rdflib.plugins.stores.sparqlstore import SPARQLUpdateStore
from SPARQLWrapper import CSV, JSON, POST, POSTDIRECTLY, TURTLE, SPARQLWrapper
from support import PREFIX

EX = Namespace("http://example.org/")
SD = Namespace("http://www.w3.org/ns/sparql-service-description#")
RULE = PREFIX + ":Bird[?x] :- :Wren[?x] .\n"
GRAPH = "/store?graph=" + quote(EX.g)
BIRDS = "SELECT ?x { ?x a :Bird }"


class RoutesTest(ServerTest):
    def setUp(self):
        super().setUp()
        self.hence("load", "kb", self.write("birds.dlog", RULE + ":Wren[:jenny] .\n"))
        self.serve()

    def put(self, path, text, status, method="PUT", **headers):
        return self.ask(method, path, PREFIX + text, status, Content_Type="text/turtle", **headers)

    def test_accept_is_weighed(self):
        for accept, chosen in [
                ("*/*", "application/sparql-results+json"),
                ("text/csv;q=0.5, application/sparql-results+xml;q=0.6",
                 "application/sparql-results+xml"),
                ("*/*, TEXT/CSV", "text/csv"),
                ("text/*, text/tab-separated-values;q=0", "text/csv"),
                ('text/csv;a="x,y;q=0", */*;q=0.1', "text/csv"),
                ("text/html, image/gif, *; q=.2", "application/sparql-results+json")]:
            self.assertEqual(self.query(BIRDS, Accept=accept).headers.get_content_type(), chosen)
        self.assertIn("text/csv", self.query(BIRDS, Accept="image/png", status=406).text)
        self.query(BIRDS, Accept="*/*;q=0", status=406)
        self.assertEqual(self.query(BIRDS, {"format": "tsv"}).text, f"?x\n<{EX.jenny}>\n")

    def test_the_fact_domain_is_a_parameter(self):
        classes = "SELECT ?c { :jenny a ?c }"
        self.assertEqual(self.rows(classes), ["Bird", "Wren"])
        self.assertEqual(self.rows(classes, {"facts": "explicit"}), ["Wren"])
        self.assertEqual(self.rows(classes, {"fact-domain": "derived"}), ["Bird"])
        self.query(classes, {"facts": "some"}, status=400)
        self.assertNotIn(":Bird", self.ask("GET", "/store?default").text)
        self.assertIn(":Bird", self.ask("GET", "/store?default&facts=all").text)

    def test_mistakes_get_a_status_and_a_cause(self):
        self.assertRegex(self.query("SELECT * { ?s ?p }", status=400).text, r"^<query>:2:18: ")
        self.assertRegex(self.put(GRAPH, ":a :b :c .\n:a :b .", 400).text, r"^<body>:3:")
        self.ask("GET", GRAPH, status=404)
        self.ask("GET", "/nowhere", status=404)
        self.assertIn("POST", self.ask("PUT", "/sparql", status=405).headers["Allow"])
        self.ask("PUT", GRAPH, "{}", 415, Content_Type="application/json")
        self.ask("GET", "/sparql?query=ASK%7B%7D%00x", status=400)
        self.ask("DELETE", "/store", status=400)
        for name in ("relative", "", "http://x/> ; DROP ALL ; DROP SILENT GRAPH <http://y/"):
            self.ask("DELETE", "/store?graph=" + quote(name), status=400)
        self.assertEqual(self.query(BIRDS).headers["ETag"], '"1"')

    def test_a_change_refuses_a_parameter_that_it_would_ignore(self):
        self.assertIn("'grpah'", self.put("/store?grpah=urn:g", ":a :b :c .", 400, "POST").text)
        self.put("/store?Graph=urn:g", ":a :b :c .", 400, "POST")
        self.ask("DELETE", "/store?default&facts=derived", status=400)
        self.ask("DELETE", "/rules?dry-run", RULE, 400)
        self.ask("POST", "/rules?set=rdfs&graph=urn:g", status=400)
        self.ask("POST", "/axioms?set=rdfs", status=400)
        self.assertEqual(self.ask("GET", "/store?default&_=7").headers["ETag"], '"1"')

    def test_what_a_text_names_in_vain_is_no_missing_page(self):
        self.assertIn("no table", self.query("ASK { TT absent { ?a } }", status=400).text)
        self.update("COPY :absent TO :g", 400)

    def test_a_stale_write_is_refused(self):
        tag = self.query(BIRDS).headers["ETag"]
        done = self.update("INSERT DATA { :a a :Wren }", If_Match=tag)
        self.assertEqual(done.headers["ETag"], '"2"')
        self.update("INSERT DATA { :b a :Wren }", 412, If_Match=tag)
        self.update("INSERT DATA { :b a :Wren }", 412, If_Match='W/"2"')
        self.put(GRAPH, ":a :b :c .", 412, If_Match=tag)
        self.put(GRAPH, ":a :b :c .", 412, If_Match="*")
        self.ask("DELETE", "/rules", RULE, 412, If_Match=tag)
        self.put(GRAPH, ":a :b :c .", 201, If_Match='"9", "2"', If_None_Match="*")
        self.put(GRAPH, ":a :b :d .", 412, If_None_Match="*")
        self.assertEqual(self.rows(BIRDS), ["a", "jenny"])

    def test_a_write_reports_on_request(self):
        done = self.update("INSERT DATA { :a a :Wren }", 200, Accept="application/json")
        self.assertEqual((done.json["version"], done.json["total"]), (2, 4))
        done = self.ask("DELETE", "/rules", PREFIX + ":A[?x] :- :B[?x] .", 204)
        self.assertIn("not in the store", done.headers["Hence-Warning"])

    def test_a_violation_is_a_conflict(self):
        self.ask("POST", "/rules", PREFIX + "<https://rdfox.com/vocabulary#ConstraintViolation>[?x]"
                 " :- :Bird[?x], :Fish[?x] .", 204)
        self.assertIn("jenny", self.update("INSERT DATA { :jenny a :Fish }", 409).text)
        self.assertEqual(self.rows("SELECT ?x { ?x a :Fish }"), [])

    def test_rules_and_axioms_come_and_go(self):
        self.ask("DELETE", "/rules", self.ask("GET", "/rules").body, 204)
        self.assertEqual(self.rows(BIRDS), [])
        self.ask("POST", "/rules", PREFIX + ":Bird[?y] :- :Wren[?x] .", 400)
        self.ask("POST", "/axioms", f"Ontology(SubClassOf(<{EX.Wren}> <{EX.Bird}>))", 204)
        self.assertEqual(self.rows(BIRDS), ["jenny"])
        self.ask("DELETE", "/axioms", self.ask("GET", "/axioms").body, 204)
        self.update("INSERT DATA { :Wren rdfs:subClassOf :Bird }")
        self.assertEqual(self.rows(BIRDS), [])
        self.ask("POST", "/rules?set=rdfs", status=204)
        self.assertEqual(self.rows(BIRDS), ["jenny"])
        self.assertTrue(self.ask("GET", "/rules", Accept="application/json").json)

    def test_replacing_a_graph_maintains_what_follows(self):
        self.put("/store?default", ":a a :Wren .", 204, "POST")
        self.assertEqual(self.rows(BIRDS), ["a", "jenny"])
        self.put("/store?default", ":a a :Wren . :b a :Wren .", 204)
        self.assertEqual(self.rows(BIRDS), ["a", "b"])
        self.put("/store?default", ":c a :Wren . oops", 400)
        self.assertEqual(self.rows(BIRDS), ["a", "b"])
        self.ask("DELETE", "/store?default", status=204)
        self.assertEqual(self.rows(BIRDS), [])

    def test_the_whole_store_goes_out_and_in(self):
        quads = "".join(f"<{EX}s{i}> <{EX.p}> \"{i}\" <{EX}g{i % 3}> .\n" for i in range(6000))
        self.ask("POST", "/store", gzip.compress(quads.encode()), 204,
                 Content_Type="application/n-quads", Content_Encoding="gzip")
        self.ask("PUT", GRAPH, quads, 415, Content_Type="application/n-quads")
        self.assertEqual(self.ask("GET", "/store").text, self.hence("export", "kb").stdout)
        self.assertEqual(self.ask("HEAD", "/store").body, b"")
        only_default = self.ask("GET", "/store?default", Accept="application/n-quads")
        self.assertEqual(len(only_default.text.splitlines()), 1)

    def test_an_upload_may_declare_its_encoding(self):
        xml = (f'<?xml version="1.0" encoding="ISO-8859-1"?><r:RDF xmlns:r="{RDF}">'
               '<r:Description r:about="urn:a"><r:value>café</r:value></r:Description></r:RDF>')
        turtle = "<urn:a> rdf:value 'café' ."
        for body, kind in ((xml.encode("latin-1"), "application/rdf+xml"),
                           (gzip.compress(xml.encode("latin-1")), "application/rdf+xml"),
                           (turtle.encode("latin-1"), "text/turtle; charset=ISO-8859-1"),
                           (turtle.encode("utf-16"), "text/turtle")):
            self.ask("PUT", "/store?default", body, 204, Content_Type=kind)
            self.assertEqual(self.rows("SELECT ?o { ?s ?p ?o }"), ["café"])

    def test_every_graph_format_gives_the_same_graph(self):
        graph = Graph()
        for value in (Literal('<a href="x">&\r\n\t é'), Literal("b", lang="cy"), Literal(3),
                      Literal(""), BNode(), URIRef("http://example.org/?a&b")):
            graph.add((BNode(), EX["9-é.x1"], value))
        self.ask("PUT", GRAPH, graph.serialize(format="nt"), 201, Content_Type="text/plain")
        for kind in ("text/turtle", "application/n-triples", "application/rdf+xml"):
            text = self.ask("GET", GRAPH, Accept=kind).text
            self.assertTrue(isomorphic(graph, Graph().parse(data=text, format=kind)), text)
            self.ask("PUT", GRAPH, text, 204, Content_Type=kind)
        for triple in (":a <http://example.org/1> :c .", ':a :b "\\u0001" .'):
            self.put(GRAPH, triple, 204)
            self.ask("GET", GRAPH, status=406, Accept="application/rdf+xml")

    def test_another_process_is_seen_at_once(self):
        connection = self.connect()
        for name in ("a", "b"):
            self.hence("load", "kb", self.write("more.ttl", f"{PREFIX}:{name} a :Wren ."))
            self.assertIn(name, self.rows(BIRDS, connection=connection))
            self.hence("compact", "kb")

    def test_the_feed_follows_commits(self):
        self.update("INSERT DATA { :a a :Wren }")
        self.assertEqual(self.ask("GET", "/changes?since=1").text,
                         self.hence("changes", "kb", "--since", 1).stdout)
        self.ask("GET", "/changes?since=3", status=400)
        connection = self.connect()
        connection.request("GET", "/changes?since=2&follow")
        feed = connection.getresponse()
        self.update("INSERT DATA { :later a :Wren }")
        self.assertIn(b"later", b"".join(iter(feed.readline, b"TC .\n")))
        feed.close()
        connection.close()
        self.eventually(lambda: self.metric("hence_requests_running") == 1)

    def test_the_server_describes_itself(self):
        service = Graph().parse(data=self.ask("GET", "/sparql").text, format="turtle")
        node = service.value(None, RDF.type, SD.Service)
        self.assertEqual(service.value(node, SD.endpoint), URIRef(self.url + "/sparql"))
        self.assertIn((node, SD.supportedLanguage, SD.SPARQL11Update), service)
        self.assertEqual(self.ask("GET", "/info").json, self.json("info", "kb"))
        self.assertEqual(self.ask("GET", "/prefixes").json[""], str(EX))
        self.assertEqual(self.ask("GET", "/health").json, {"status": "ok"})
        self.assertEqual(self.metric("hence_store_facts"), 2)
        self.eventually(lambda: self.metric('hence_requests_total{route="/info",code="200"}') == 1)

    def test_explanations(self):
        fact = ":Bird[:jenny]"
        self.assertEqual(self.ask("GET", "/explain?" + urlencode({"fact": fact})).json,
                         self.json("explain", "kb", fact))
        self.assertFalse(self.ask("POST", "/explain", "fact=:Bird[:tom]").json["holds"])
        self.ask("GET", "/explain?fact=:Bird[", status=400)

    def test_the_log_has_one_line_a_request(self):
        self.query("ASK { \x1b\n", status=400)
        self.ask("GET", "/health")
        self.stop(self.server)
        lines = sorted(self.log.read_text().splitlines(), key=len)
        self.assertEqual(len(lines), 2)
        self.assertRegex(lines[0], r"^\d{4}-\S+Z 127.0.0.1 GET /health 200 17 [\d.]+$")
        self.assertRegex(lines[1], r" GET /sparql 400 \d+ [\d.]+ <query>:2:7: [ -~]+$")

    def curl(self, path, *words):
        return subprocess.run(["curl", "-sSf", "--noproxy", "*", self.url + path, *words],
                              cwd=self.directory, check=True, capture_output=True, text=True).stdout

    def test_curl(self):
        for name in ("a", "b"):
            self.write(name + ".ttl", PREFIX + f":{name} a :Wren .\n" + "#" * 2_000_000)
        self.curl("/store?default", "-T", "a.ttl", "-H", "Content-Type: text/turtle")
        self.curl("/store?default", "-F", "one=@a.ttl", "-F", "two=@b.ttl")
        self.curl("/sparql", "--data-urlencode", "update=INSERT DATA { :c a :Wren }")
        rows = self.curl("/sparql", "-G", "--data-urlencode", f"query={BIRDS} ORDER BY ?x",
                         "-H", "Accept: text/csv")
        self.assertEqual(rows.split(), ["x", *(EX + name for name in "abc")])

    def test_sparqlwrapper(self):
        def run(text, format=None, method=None, way=None):
            client = SPARQLWrapper(self.url + "/sparql")
            client.setQuery(PREFIX + text)
            for setter, value in ((client.setReturnFormat, format), (client.setMethod, method),
                                  (client.setRequestMethod, way)):
                if value:
                    setter(value)
            return client.query()

        run("INSERT DATA { :é a :Wren }", method=POST)
        run("DELETE DATA { :jenny a :Wren }", method=POST, way=POSTDIRECTLY)
        self.assertEqual(run(BIRDS, JSON).convert()["results"]["bindings"],
                         [{"x": {"type": "uri", "value": EX + "é"}}])
        self.assertEqual(len(run(BIRDS).convert().getElementsByTagName("result")), 1)
        self.assertEqual(run(BIRDS, CSV, POST).convert().decode().split(), ["x", EX + "é"])
        self.assertEqual(len(run("DESCRIBE :é").convert()), 2)
        self.assertEqual(len(Graph().parse(data=run("DESCRIBE :é", TURTLE).convert())), 2)

    def test_rdflib(self):
        endpoint = self.url + "/sparql"
        graph = Graph(SPARQLUpdateStore(endpoint, endpoint), identifier=EX.g)
        triples = {(EX.a, EX.says, Literal('"hi"\n', lang="en")), (EX.a, EX.age, Literal(3))}
        for triple in triples:
            graph.add(triple)
        self.assertEqual(set(graph), triples)
        self.assertEqual(set(graph.query("CONSTRUCT WHERE { ?s ?p ?o }")), triples)
        graph.remove((EX.a, EX.says, None))
        self.assertEqual(len(graph), 1)


if __name__ == "__main__":
    unittest.main()
