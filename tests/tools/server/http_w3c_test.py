"""The W3C's SPARQL Protocol and Graph Store Protocol suites."""
import http.client
import unittest
from pathlib import Path
from urllib.parse import quote, unquote, urlparse

from http_support import ServerTest
from rdflib import RDFS, Graph, Namespace
from rdflib.compare import isomorphic

MF = Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")
HT = Namespace("http://www.w3.org/2011/http#")
CNT = Namespace("http://www.w3.org/2011/content#")
UT = Namespace("http://www.w3.org/2009/sparql/tests/test-update#")
SUITES = "corpora/w3c/sparql/sparql11/"


def status_fits(status, name):
    name = name.rsplit("#", 1)[1]
    if name.startswith("StatusCode"):
        return str(status)[0] == name[len("StatusCode")]
    return http.client.responses[status].replace(" ", "") == name


class W3CTest(ServerTest):
    def headers_of(self, message):
        value, headers = self.manifest.value, self.manifest.value(message, HT.headers)
        return {str(value(each, HT.fieldName)).lower(): str(value(each, HT.fieldValue))
                for each in (self.manifest.items(headers) if headers else [])}

    def placed(self, text):
        """Moves the suite's endpoint to ours."""
        return text.replace("/gsp", "/store").replace("%2Fgsp", "%2Fstore")

    def body_of(self, message):
        body = self.manifest.value(message, HT.body)
        if not body:
            return None
        text = self.placed(str(self.manifest.value(body, CNT.chars)))
        return text.encode(str(self.manifest.value(body, CNT.characterEncoding)))

    def check(self, expected, answer):
        value = self.manifest.value
        statuses = list(self.manifest.objects(expected, MF.expectedStatus))
        self.assertTrue(any(status_fits(answer.status, each) for each in statuses), answer)
        kind = str(value(expected, MF.expectedFormat))
        if kind in ("boolean", "tabular"):
            self.assertIn("boolean" if kind == "boolean" else "results", answer.json)
        if kind == "RDF":
            Graph().parse(data=answer.body, format=answer.headers.get_content_type())
        if value(expected, MF.expectedBoolean) is not None:
            self.assertIs(answer.json["boolean"], value(expected, MF.expectedBoolean).toPython())
        for name, text in self.headers_of(expected).items():
            self.assertEqual(answer.headers[name], text)
        if self.body_of(expected):
            graphs = [Graph().parse(data=text, format="turtle")
                      for text in (self.body_of(expected), answer.body)]
            self.assertTrue(isomorphic(*graphs), answer.text)

    def run_entry(self, entry):
        value = self.manifest.value
        self.update("DROP ALL")
        for data in self.manifest.objects(entry, UT.graphData):
            self.ask("PUT", "/store?graph=" + quote(value(data, RDFS.label)),
                     Path(unquote(urlparse(value(data, UT.graph)).path)).read_bytes(), 201,
                     Content_Type="application/n-triples")
        location = ""
        requests = list(self.manifest.items(value(value(entry, MF.action), HT.requests)))
        self.assertTrue(requests)
        for request in requests:
            path = self.placed(value(request, HT.absolutePath)).replace("$LOCATION$", location)
            answer = self.ask(str(value(request, HT.methodName)), path, self.body_of(request), None,
                              Host="www.example", **self.headers_of(request))
            expected = value(request, HT.resp)
            self.check(expected, answer)
            if value(expected, MF.expectedLocation):
                location = answer.headers["Location"]

    def run_suite(self, name, count):
        self.manifest = Graph().parse(self.shared(SUITES + name).as_uri(), format="turtle")
        self.serve("--allow-host", "www.example")
        entries = sorted(self.manifest.subjects(MF.action))
        self.assertEqual(len(entries), count)
        for entry in entries:
            with self.subTest(entry.rsplit("#", 1)[1]):
                self.run_entry(entry)

    def test_protocol(self):
        self.run_suite("protocol/manifest.ttl", 34)

    def test_graphs_named_by_path(self):
        self.run_suite("graph-store-protocol/manifest-direct.ttl", 5)

    def test_graphs_named_by_parameter(self):
        self.run_suite("graph-store-protocol/manifest-indirect.ttl", 9)


if __name__ == "__main__":
    unittest.main()
