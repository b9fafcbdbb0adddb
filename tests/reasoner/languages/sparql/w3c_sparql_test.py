"""The W3C SPARQL suites for queries, updates, syntax and results, from their manifests."""
import itertools
import re
import subprocess
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import parse_qs, unquote, urlparse

import rdflib
from results import DIRECT, READERS, Mock, make_term, read_nquads, same_rows
from support import HENCE, CommandTest

rdflib.NORMALIZE_LITERALS = False
MF = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")
QT = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-query#")
RS = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/result-set#")
UT = rdflib.Namespace("http://www.w3.org/2009/sparql/tests/test-update#")
DAWG = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-dawg#")
FORMATS = {".srx": "xml", ".srj": "json", ".tsv": "tsv", ".csv": "csv"}
ENDPOINT = re.compile(r"http://([\w.]+/sparql)\b")


class Failure(Exception):
    pass


def path_of(iri):
    return Path(unquote(urlparse(iri).path))


def parse(path):
    return rdflib.Graph().parse(data=path.read_bytes(), publicID=path.as_uri(),
                                format="xml" if path.suffix == ".rdf" else "turtle")


def convert(node):
    kind = {rdflib.URIRef: "uri", rdflib.BNode: "bnode"}.get(type(node))
    datatype = getattr(node, "datatype", None)
    return make_term(kind, str(node), getattr(node, "language", None), datatype and str(datatype))


def read_result_set(graph, root):
    if (answer := graph.value(root, RS.boolean)) is not None:
        return str(answer) == "true"
    solutions = sorted(graph.objects(root, RS.solution),
                       key=lambda solution: int(graph.value(solution, RS["index"]) or 0))
    return [str(name) for name in graph.objects(root, RS.resultVariable)], [
        {str(graph.value(binding, RS.variable)): convert(graph.value(binding, RS.value))
         for binding in graph.objects(solution, RS.binding)} for solution in solutions]


def compare(got, wanted, query, lax):
    if isinstance(wanted, bool) or isinstance(got, bool):
        return got == wanted
    names = sorted(wanted[0])
    ours, theirs = ([tuple(row.get(name, ("unbound",)) for name in names) for row in rows]
                    for rows in (got[1], wanted[1]))
    if lax:
        return len(ours) <= len(theirs) and same_rows(set(ours), set(theirs))
    if re.search(r"ORDER\s+BY[^}]*$", query, re.IGNORECASE):
        ours, theirs = ([(*row, ("place", place)) for place, row in enumerate(rows)]
                        for rows in (ours, theirs))
    return sorted(got[0]) == names and same_rows(ours, theirs)


class W3cSparqlTest(CommandTest):
    def setUp(self):
        super().setUp()
        self.root = self.shared("corpora/w3c/sparql").resolve()
        self.numbers = itertools.count()
        self.stores = {}
        self.endpoints = {}
        self.mock = Mock(self, self.answer_as_endpoint)
        self.hence("create", "empty")

    def call(self, *words, stdin=b""):
        done = subprocess.run([HENCE, *words], cwd=self.directory, input=stdin, env=DIRECT,
                              capture_output=True, timeout=300)
        if done.returncode:
            raise Failure(f"status {done.returncode}: {done.stderr.decode(errors='replace')}")
        return done.stdout

    def new_store(self, graphs, rewrite=lambda text: text):
        """`graphs` pairs each name, or None for the default graph, with a file."""
        store = f"kb{next(self.numbers)}"
        if not graphs:
            self.call("create", store)
        for name, path in graphs:
            self.call("load", store, "-", "--format", path.suffix[1:], "--base", path.as_uri(),
                      *(["--graph", name] if name else []), stdin=rewrite(path.read_bytes()))
        return store

    def check_syntax(self, action, negative):
        """Nothing is fetched: a request that gets as far as being refused that has been parsed."""
        update = action.suffix == ".ru"
        try:
            self.call("update" if update else "query", self.new_store([]) if update else "empty",
                      action)
            message = ""
        except Failure as failure:
            message = str(failure)
        placed = re.match(rf"status 1: {re.escape(str(action))}:\d+:\d+: ", message)
        ran = not message or (placed and re.search("needs --allow-network|no such file", message))
        if bool(ran) == negative or (message and not placed):
            raise Failure(message or "accepted")

    def answer_as_endpoint(self, path, body):
        if path not in self.endpoints:
            return 404, {}, b""
        form = "json" if "1" in path.split("/")[2] else "xml"
        return 200, {"Content-Type": f"application/sparql-results+{form}"}, self.call(
            "query", self.endpoints[path], "-q", parse_qs(body)["query"][0], "--format", form,
            "--allow-network")

    def start_federation(self, manifest, action, graphs, query):
        """Points every endpoint that the test names at the mock. Gives the words to run it."""
        folder = f"/test{next(self.numbers)}/"

        def rewrite(text):
            return ENDPOINT.sub(rf"{self.mock.url}{folder}\1", text.decode()).encode()

        for service in manifest.objects(action, QT.serviceData):
            name = ENDPOINT.match(manifest.value(service, QT.endpoint))[1]
            data = path_of(manifest.value(service, QT.data))
            self.endpoints[folder + name] = self.new_store([(None, data)])
        text = rewrite(query.read_bytes())
        texts = [text, *(rewrite(path.read_bytes()) for _, path in graphs)]
        named = re.findall(rb"(?i)(?:SERVICE(?: SILENT)?|sparqlEndpoint)\s+<([^>]*)>",
                           b" ".join(texts))
        self.assertTrue(all(url.decode().startswith(self.mock.url) for url in named), named)
        return [self.new_store(graphs, rewrite), "-q", text,
                "--allow-network"], self.mock.url + folder

    def check_query(self, manifest, entry, action):
        query = path_of(manifest.value(action, QT.query))
        text = query.read_text(encoding="utf-8")
        named = {
            *map(path_of, manifest.objects(action, QT.graphData)),
            *(query.parent / name for name in re.findall(r"FROM\s+(?:NAMED\s+)?<([^>]*)>", text))
        }
        graphs = (*((None, path_of(data)) for data in manifest.objects(action, QT.data)),
                  *((path.as_uri(), path) for path in sorted(named)))
        if query.parent.name == "service":
            words, moved = self.start_federation(manifest, action, graphs, query)
        else:
            self.stores[graphs] = self.stores.get(graphs) or self.new_store(graphs)
            words, moved = [self.stores[graphs], query], "http://"
        result = path_of(manifest.value(entry, MF.result))
        form = FORMATS.get(result.suffix)
        if form:
            wanted = READERS[form](result.read_bytes())
        elif root := (graph := parse(result)).value(None, rdflib.RDF.type, RS.ResultSet):
            form, wanted = "json", read_result_set(graph, root)
        else:
            got = self.call("query", *words, "--format", "nt")
            triples = [tuple(map(convert, triple)) for triple in graph]
            if not same_rows(read_nquads(got), triples) or got.count(b"\n") != len(triples):
                raise Failure(got.decode())
            return
        got = self.call("query", *words, "--format", form).replace(moved.encode(), b"http://")
        lax = manifest.value(entry, MF.resultCardinality) == MF.LaxCardinality
        if not compare(READERS[form](got), wanted, text, lax):
            raise Failure(got.decode())

    def check_update(self, manifest, entry, action):
        def graphs_of(state):
            return [*((None, path_of(data)) for data in manifest.objects(state, UT.data)),
                    *((str(manifest.value(named, rdflib.RDFS.label)),
                       path_of(manifest.value(named, UT.graph)))
                      for named in manifest.objects(state, UT.graphData))]

        store = self.new_store(graphs_of(action))
        self.call("update", store, path_of(manifest.value(action, UT.request)))
        got = self.call("export", store)
        wanted = [(*map(convert, triple), *([("iri", name)] if name else []))
                  for name, path in graphs_of(manifest.value(entry, MF.result))
                  for triple in parse(path)]
        if not same_rows(read_nquads(got), wanted):
            raise Failure(got.decode())

    def failure_of(self, case):
        manifest, entry = case
        kind = manifest.value(entry, rdflib.RDF.type)
        action = manifest.value(entry, MF.action)
        try:
            if "Syntax" in kind:
                self.check_syntax(path_of(action), "Negative" in kind)
            else:
                check = self.check_update if "Update" in kind else self.check_query
                check(manifest, entry, action)
        except Failure as failure:
            return str(failure)[:1500]
        return None

    def cases_of(self, path):
        manifest = parse(path)
        for included in manifest.objects(None, MF.include):
            for item in manifest.items(included):
                yield from self.cases_of(path_of(item))
        for entries in manifest.objects(None, MF.entries):
            yield from ((manifest, entry) for entry in manifest.items(entries))

    def run_suite(self, name, count):
        cases = list(self.cases_of(self.root / name))
        self.assertEqual(len(cases), count)
        with ThreadPoolExecutor(3) as pool:
            failures = list(pool.map(self.failure_of, cases))
        approved = 0
        for (manifest, entry), failure in zip(cases, failures):
            is_approved = manifest.value(entry, DAWG.approval) == DAWG.Approved
            approved += is_approved
            with self.subTest(str(entry), approved=is_approved):
                self.assertIsNone(failure)
        print(f"{name}: {failures.count(None)} of {count} pass; {approved} are approved")

    def test_sparql10_evaluation(self):
        self.run_suite("sparql10/manifest-evaluation.ttl", 283)

    def test_sparql10_syntax(self):
        self.run_suite("sparql10/manifest-syntax.ttl", 199)

    def test_sparql11_query(self):
        self.run_suite("sparql11/manifest-sparql11-query.ttl", 328)

    def test_sparql11_update(self):
        self.run_suite("sparql11/manifest-sparql11-update.ttl", 157)

    def test_sparql11_results(self):
        self.run_suite("sparql11/manifest-sparql11-results.ttl", 10)

    def test_sparql11_federation(self):
        self.run_suite("sparql11/manifest-sparql11-fed.ttl", 10)


if __name__ == "__main__":
    unittest.main()
