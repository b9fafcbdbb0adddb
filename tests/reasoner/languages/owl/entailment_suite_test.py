"""The RDFS and OWL 2 RL tests of the W3C's SPARQL 1.1 entailment suite."""
import unittest
from urllib.parse import unquote, urlparse
from xml.etree import ElementTree

from rdflib import Graph, Namespace
from support import CommandTest

MF = Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")
QT = Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-query#")
SD = Namespace("http://www.w3.org/ns/sparql-service-description#")
RESULTS = "{http://www.w3.org/2005/sparql-results#}"


def path_of(iri):
    return unquote(urlparse(iri).path)


def answers(document):
    """With all blank nodes alike."""
    root = ElementTree.fromstring(document)
    rows = [sorted((binding.get("name"), term.tag, sorted(term.attrib.items()),
                    "" if term.tag.endswith("bnode") else term.text)
                   for binding in result for term in binding)
            for result in root.iter(RESULTS + "result")]
    return sorted(rows), root.findtext(RESULTS + "boolean")


class EntailmentSuiteTest(CommandTest):
    def failures(self, rule_set, applies):
        """Returns how many tests apply, and the names of those that fail."""
        path = self.shared("corpora/w3c/sparql/sparql11/entailment/manifest.ttl")
        manifest = Graph().parse(path.as_uri(), format="turtle")
        stores, outcomes = {}, {}
        for test in manifest.items(next(manifest.objects(None, MF.entries))):
            action = manifest.value(test, MF.action)
            marks = {mark.split("/")[-1] for key in (SD.entailmentRegime, SD.EntailmentProfile)
                     for value in manifest.objects(action, key)
                     for mark in (value, *manifest.items(value))}
            if not applies(marks):
                continue
            data = path_of(manifest.value(action, QT.data))
            if data not in stores:
                stores[data] = f"kb{len(stores)}"
                self.hence("load", stores[data], data, rule_set)
            got = self.hence("query", stores[data], path_of(manifest.value(action, QT["query"])),
                             "--format", "xml").stdout
            with open(path_of(manifest.value(test, MF.result)), "rb") as wanted:
                outcomes[test.split("#")[-1]] = answers(got) == answers(wanted.read())
        return len(outcomes), [name for name, passed in outcomes.items() if not passed]

    def test_rdfs(self):
        self.assertEqual(self.failures("hence:rdfs", lambda marks: "RDFS" in marks), (36, []))

    def test_owl_2_rl(self):
        self.assertEqual(self.failures("hence:owl2rl", {"RL", "OWL-RDF-Based"}.issubset), (28, []))


if __name__ == "__main__":
    unittest.main()
