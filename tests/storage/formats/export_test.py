"""Export, and loading again what was exported."""
import os
import resource
import signal
import unittest

import rdflib
from quads import InputTest, read_nquads
from support import PREFIX

DATA = PREFIX + r'''PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> PREFIX é.a: <x:>
:s a :C, :a\.b\. ; :p 1, 01, -1.50, 1e3, true, "1"^^xsd:boolean, "x"^^xsd:int,
  "2020-01-02"^^xsd:date,
  "a\"b\\\n\r\u0000\uFEFF😀", ""@en-GB, "1."^^xsd:decimal, ( 1 [ :p _:x ] ), <x:%20é>, :, é.a:1 .
'''
GRAPHS = ":g { :s :p _:x, :o . :t :p 2 } _:x { :s :p :o }"


class ExportTest(InputTest):
    def test_what_is_exported_loads_unchanged(self):
        dataset = self.loaded(self.write("in.trig", DATA + GRAPHS))
        first = self.store
        for name in "a.nq", "a.TRIG", "a.nt", "a.ttl", "a.trig.zst", "a.nq.gz", "dump":
            with self.subTest(name):
                warnings = self.hence("export", first, "-o", name).stderr
                one_graph = name in ("a.nt", "a.ttl")
                self.assertEqual("named graphs were left out" in warnings, one_graph)
                self.assert_same(self.loaded(name),
                                 {quad for quad in dataset if len(quad) == 3 or not one_graph})
        self.assertEqual((self.directory / "a.trig.zst").read_bytes()[:4], b"\x28\xb5\x2f\xfd")
        self.assertEqual(self.json("remove", first, "a.TRIG")["total"], 0)

    def test_another_parser_reads_the_turtle(self):
        source = self.shared("corpora/ontologies/family/family.ttl")
        self.loaded(source)
        text = self.hence("export", self.store, "--format", "ttl").stdout
        ours = rdflib.Graph().parse(data=text, format="turtle").serialize(format="nt")
        theirs = rdflib.Graph().parse(source).serialize(format="nt")
        self.assert_same(read_nquads(ours), read_nquads(theirs))

    def test_one_graph(self):
        self.loaded(self.write("in.trig",
                               PREFIX + ":s :p 0 . :g { :s :p :o, :q ; a :C } :h { :s :p 1 }"))
        words = ("export", self.store, "--graph", "http://example.org/g", "--format")
        self.assertTrue(self.hence(*words, "ttl").stdout.endswith(
            "\n:s a :C ;\n    :p :o ,\n        :q .\n"))
        self.assertEqual([len(quad) for quad in read_nquads(self.hence(*words, "nq").stdout)],
                         [4] * 3)
        self.assertIn("no facts", self.hence("export", self.store, "--graph", "x:none").stderr)
        self.hence("export", self.store, "--format", "csv", status=2)

    def test_facts_that_rdf_forbids_are_counted(self):
        self.loaded(self.write("a.dlog", PREFIX + ":p[:s, 1] . :p[:s, :o] . :p[:s, <x:a\\u0020b>] ."
                               ":q[?y, ?x] :- :p[?x, ?y] ."))
        for facts, written, left_out in ("all", 3, "3 facts"), ("derived", 1, "2 facts"):
            done = self.hence("export", self.store, "--facts", facts)
            self.assertEqual(len(read_nquads(done.stdout)), written)
            self.assertIn(f"{left_out} that RDF forbids", done.stderr)

    def test_every_name_under_equality(self):
        self.hence("create", "kb", "--equality", "on")
        self.hence("load", "kb", self.write("a.ttl", PREFIX + ":a owl:sameAs :b ; :p [ :q :b ] ."))
        self.assertEqual(len(self.exported("kb")), 3)
        self.hence("export", "kb", "--facts", "all", "-o", "all.ttl")
        quads = self.loaded("all.ttl")
        for predicate, column in ("p", 0), ("q", 2):
            names = {quad[column][1][-1] for quad in quads if quad[1][1].endswith(predicate)}
            self.assertEqual(names, {"a", "b"})
        self.assertEqual(self.json("remove", "kb", "a.ttl")["explicit"], 0)

    def test_a_failure_leaves_the_old_file(self):
        def cap_files():
            signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
            resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000))

        self.loaded(self.write("in.nt", "".join(f'<x:s> <x:p> "{i}" .\n' for i in range(9000))))
        self.write("out.nt", "old")
        before = os.listdir(self.directory)
        done = self.hence("export", self.store, "-o", "out.nt", status=1, preexec_fn=cap_files)
        self.assertIn("cannot write out.nt", done.stderr)
        for name in "no/out.nt", "out.ofn", "out.nt.xz":
            self.assertIn(name, self.hence("export", self.store, "-o", name, status=1).stderr)
        self.assertEqual(os.listdir(self.directory), before)
        self.assertEqual((self.directory / "out.nt").read_text(), "old")


if __name__ == "__main__":
    unittest.main()
