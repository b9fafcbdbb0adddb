"""The W3C suites for the RDF syntaxes, from their manifests."""
import shutil
import subprocess
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import unquote, urlparse

import rdflib
from quads import InputTest, read_nquads, same_dataset
from support import HENCE

MF = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")


def path_of(iri):
    return Path(unquote(urlparse(iri).path))


class W3cSyntaxTest(InputTest):
    def failure_of(self, number, case):
        """Why the case fails, or None."""
        kind, action, result, base = case
        store = self.directory / f"kb{number}"
        done = subprocess.run([HENCE, "load", store, action, "--base", base], capture_output=True)
        message = done.stderr.decode(errors="replace")
        if "Negative" in kind:
            placed = done.returncode == 1 and f"{action}:" in message
            return None if placed else f"not refused: {message}"
        if done.returncode != 0:
            return message
        got = subprocess.run([HENCE, "export", store], capture_output=True) if result else None
        shutil.rmtree(store)
        if got and not same_dataset(read_nquads(got.stdout), read_nquads(result.read_bytes())):
            return f"gives {got.stdout.decode()}"
        return None

    def run_suite(self, name, count):
        folder = self.shared(f"corpora/w3c/rdf/rdf11/{name}")
        manifest = rdflib.Graph().parse(folder / "manifest.ttl", format="turtle")
        root = next(manifest.subjects(rdflib.RDF.type, MF.Manifest))
        base = manifest.value(root, MF.assumedTestBase) or "http://example.org/"
        cases = []
        for entry in manifest.items(manifest.value(root, MF.entries)):
            action = path_of(manifest.value(entry, MF.action))
            result = manifest.value(entry, MF.result)
            cases.append((manifest.value(entry, rdflib.RDF.type), action,
                          result and path_of(result),
                          f"{base}{action.relative_to(folder.resolve())}"))
        self.assertEqual(len(cases), count)
        with ThreadPoolExecutor(4) as pool:
            outcomes = list(pool.map(self.failure_of, range(count), cases))
        failures = {f"{case[1].parent.name}/{case[1].name}": why
                    for case, why in zip(cases, outcomes) if why}
        self.assertEqual(failures, {})

    def test_ntriples(self):
        self.run_suite("rdf-n-triples", 70)

    def test_nquads(self):
        self.run_suite("rdf-n-quads", 87)

    def test_turtle(self):
        self.run_suite("rdf-turtle", 313)

    def test_trig(self):
        self.run_suite("rdf-trig", 356)

    def test_rdfxml(self):
        self.need_rdfxml()
        self.run_suite("rdf-xml", 166)


if __name__ == "__main__":
    unittest.main()
