"""RDF/XML as Hence writes it, read back by Hence and by rdflib."""
import unittest

import rdflib
from quads import STRING, InputTest
from support import PREFIX

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
DATA = PREFIX + r'''PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> PREFIX é.a: <x:>
PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> PREFIX ns: <http://example.org/ns/>
PREFIX xmlish: <http://example.org/xmlish#> PREFIX ሀ: <http://example.org/ha#>
PREFIX reserved: <http://www.w3.org/2000/xmlns/> PREFIX again: <http://example.org/ns/>
:s a :C ; :p 1, 01, -1.50, 1e3, true, "x"^^xsd:int, "2020-01-02"^^xsd:date, "", " ", ""^^:type,
  " <a href=\"x\">&amp;]]>\\\n\r\n\t\u0085\u2028\uFEFF😀 ", ""@en-GB, "b"@cy,
  "<b>unclosed"^^rdf:XMLLiteral, ( 1 [ :p _:x ] ), <x:%20é>, <http://example.org/?a&b='c'#d> .
_:x rdf:_1 _:x ; ns:p 1 ; xmlish:p 2 ; ሀ:p 3 ; é.a:q 4 ; :9-é.x1 5 ; :名前 6 ; :ሀa 7 ; :😀b 8 ;
  <http://example.org/?a&b> 9 ; <urn:x:y> 10 ; :xmlns 11 ; <http://example.org/é/%41b> 12 .
'''
ALL = "CONSTRUCT WHERE { ?s ?p ?o }"


def read_by_rdflib(text):
    def term_of(node):
        if isinstance(node, rdflib.Literal):
            return ("literal", str(node), node.language or str(node.datatype or STRING))
        return ("blank" if isinstance(node, rdflib.BNode) else "iri", str(node))

    rdflib.NORMALIZE_LITERALS = False
    return {tuple(map(term_of, triple)) for triple in rdflib.Graph().parse(data=text, format="xml")}


class RdfXmlExportTest(InputTest):
    def every_output(self, source):
        store = self.store
        self.hence("export", store, "-o", "out.rdf")
        return [(self.directory / "out.rdf").read_text(),
                self.hence("export", store, "--format", "rdf").stdout,
                self.hence("query", store, "--format", "rdf", "-q", ALL).stdout,
                self.hence("run", source, "--results", "rdf", "-q", ALL).stdout]

    def test_rdflib_reads_the_same_graph(self):
        graph = self.loaded(self.write("in.ttl", DATA))
        for text in self.every_output("in.ttl"):
            self.assert_same(read_by_rdflib(text), graph)

    def test_hence_reads_the_same_graph(self):
        self.need_rdfxml()
        graph = self.loaded(self.write("in.ttl", DATA))
        first = self.store
        for text in self.every_output("in.ttl"):
            self.assert_same(self.loaded(self.write("back.rdf", text)), graph)
        self.assertEqual(self.json("remove", first, "out.rdf")["total"], 0)

    def test_a_real_ontology(self):
        self.need_rdfxml()
        graph = self.loaded(self.shared("corpora/ontologies/family/family.ttl"))
        self.hence("export", self.store, "-o", "family.rdf.gz")
        self.assert_same(self.loaded("family.rdf.gz"), graph)

    def test_more_prefixes_than_an_element_can_declare(self):
        self.need_rdfxml()
        graph = self.loaded(self.write("in.ttl", "".join(
            f"PREFIX p{i}: <x:{i}/> <x:s> p{i}:p 1 .\n" for i in range(1200))))
        self.hence("export", self.store, "-o", "out.rdf")
        self.assertEqual(self.loaded("out.rdf"), graph)

    def test_one_graph_at_a_time(self):
        self.loaded(self.write("in.trig", PREFIX + ":g { :s :p :o, :q }"))
        done = self.hence("export", self.store, "--format", "rdf")
        self.assertEqual(read_by_rdflib(done.stdout), set())
        self.assertIn("RDF/XML holds one graph", done.stderr)
        text = self.hence("export", self.store, "--format", "rdf", "--graph",
                          "http://example.org/g").stdout
        self.assertEqual(len(read_by_rdflib(text)), 2)
        self.assertEqual(text.count("<rdf:Description"), 1)

    def test_a_triple_without_a_spelling_is_an_error(self):
        self.write("out.rdf", "old")
        for triple in (':s <x:1> 1', ':s <x:a/> 1', ':s :ሀ 1', f':s <{RDF}li> 1',
                       f':s <{RDF}about> 1', f':s <{RDF}1a> 1',
                       ':s <http://www.w3.org/2000/xmlns/a> 1', r':s :p "\u0001"',
                       r':s :p "\u0000"', r':s :p "\uFFFF"', r'<x:\uFFFE> :p 1'):
            with self.subTest(triple):
                self.loaded(self.write("in.ttl", f"{PREFIX}:a :b :c . {triple} ."))
                for words in (("export", self.store, "-o", "out.rdf"),
                              ("query", self.store, "--format", "rdf", "-q", ALL)):
                    self.assertIn("RDF/XML cannot spell a triple with <",
                                  self.hence(*words, status=1).stderr)
        self.assertEqual((self.directory / "out.rdf").read_text(), "old")

    def test_iris_that_a_reader_may_shorten_are_counted(self):
        self.loaded(self.write("in.nt", "<x:a/../b> <x:p> <x:o> .\n<x:s> <x:p> <x:a/.> .\n"
                               "<x:s> <x:/./p> <x:a/.b/...?/../> .\n"))
        done = self.hence("export", self.store, "--format", "rdf")
        self.assertEqual(len(read_by_rdflib(done.stdout)), 3)
        self.assertIn("2 triples have an IRI with '.' or '..'", done.stderr)

    def test_facts_that_rdf_forbids_are_counted(self):
        self.loaded(self.write("a.dlog", PREFIX + ":p[:s, 1] . :p[:s, :o] . :p[:s, <x:a\\u0020b>] ."
                               ":q[?y, ?x] :- :p[?x, ?y] ."))
        done = self.hence("export", self.store, "--facts", "all", "--format", "rdf")
        self.assertEqual(len(read_by_rdflib(done.stdout)), 3)
        self.assertIn("3 facts that RDF forbids", done.stderr)


if __name__ == "__main__":
    unittest.main()
