"""Files as people have them: encodings, line ends, archives, directories and unknown names."""
import bz2
import gzip
import io
import lzma
import subprocess
import unittest
import zipfile

from quads import InputTest, read_nquads

TRIPLES = '<x:s> <x:p> "café €" .\n<x:s> <x:q> "one\\ntwo" .\n'
WANTED = read_nquads(TRIPLES)
RDF = 'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"'
TURTLE = '# é\nPREFIX x: <x:>\nx:s x:p "café €" ;\n  x:q """one\ntwo""" .\n'
SAMPLES = {
    "nt": TRIPLES, "nq": "# é\n" + TRIPLES, "ttl": TURTLE, "trig": TURTLE + "{ }\n",
    "dlog": 'PREFIX x: <x:>\n# é\nx:p[x:s, "café €"] .\nx:q[x:s, """one\ntwo"""] .\n',
    "rdf": f'<rdf:RDF {RDF} xmlns:x="x:">\n<rdf:Description rdf:about="x:s">\n'
           "<x:p>café €</x:p><x:q>one\ntwo</x:q></rdf:Description></rdf:RDF>\n"}


def zipped(*members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, contents in members:
            archive.writestr(zipfile.ZipInfo(name), contents, zipfile.ZIP_DEFLATED)
    return out.getvalue()


def zstd(contents):
    return subprocess.run(["zstd"], input=contents, capture_output=True, check=True).stdout


PACKERS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress, "zst": zstd,
           "zip": lambda contents: zipped(("données.nt", contents))}


class EncodingTest(InputTest):
    def test_joined_utf16_files(self):
        parts = [line.encode("utf-16") for line in TRIPLES.splitlines(keepends=True)]
        self.assertEqual(self.loaded(self.write("a.nt", b"".join(parts))), WANTED)

    def test_long_files(self):
        text = "".join(f'<x:s> <x:p> """😀{i}\n""" .\n' for i in range(30000))
        other = self.write("b.ttl", text.replace("\n", "\r\n").encode("utf-16"))
        self.assertEqual(len(self.loaded(self.write("a.ttl", text), other)), 30000)

    def test_a_return_in_a_literal_stays_unless_it_is_the_files_line_end(self):
        for text in "<x:s> <x:p> '''a\r\nb''' .\n", "<x:s> <x:p> '''a\r\nb''' .":
            self.assertEqual(self.loaded(self.write("a.ttl", text)),
                             read_nquads('<x:s> <x:p> "a\\r\\nb" .'))

    def test_xml_declares_its_encoding(self):
        self.need_rdfxml()
        for encoding in "ISO-8859-15", "UTF-16":
            text = f'<?xml version="1.0" encoding="{encoding}"?>\n' + SAMPLES["rdf"]
            self.assertEqual(self.loaded(self.write("a.owl", text.encode(encoding))), WANTED)

    def test_bad_encodings(self):
        self.write("a.nt", TRIPLES.encode("utf-16")[:-1])
        self.assertRegex(self.refused("a.nt"), "^a.nt:2:25: the file ends inside a character")
        self.write("b.nt", TRIPLES)
        self.assertIn("unknown encoding 'klingon'", self.refused("b.nt", "--encoding", "klingon"))


class ArchiveTest(InputTest):
    def test_files_and_standard_input(self):
        for extension, pack in PACKERS.items():
            packed = pack(TRIPLES.encode())
            self.assertEqual(self.loaded(self.write(f"a.NT.{extension.upper()}", packed)), WANTED)
            self.assertEqual(self.loaded("-", stdin=packed), WANTED)
            self.assertEqual(self.loaded(self.write(f"b.nt.{extension}", pack(b""))), set())

    def test_joined_streams(self):
        first, second = (line.encode() for line in TRIPLES.splitlines(keepends=True))
        for extension in "gz", "bz2", "xz", "zst":
            pack = PACKERS[extension]
            name = f"a.nt.{extension}"
            self.assertEqual(self.loaded(self.write(name, pack(first) + pack(second))), WANTED)
            self.refused(self.write(name, pack(first) + b"?" + pack(second)[1:]))

    def test_damage_is_an_error_even_when_lenient(self):
        text = "".join(f'<x:s> <x:p> "{i * 7919 % 10007}" .\n' for i in range(5000)).encode()
        for extension, pack in PACKERS.items():
            packed = pack(text)
            cuts = [packed[:size] for size in (0, 3, len(packed) // 2, len(packed) - 1)]
            checksum = {"gz": -6, "bz2": -3, "xz": -30, "zst": -2, "zip": 15}[extension]
            flips = [packed[:at] + bytes([packed[at] ^ 16]) + packed[at + 1:]
                     for at in (0, len(packed) // 2, checksum)]
            for number, damaged in enumerate(cuts + flips):
                with self.subTest(extension=extension, number=number):
                    message = self.refused(self.write(f"a.nt.{extension}", damaged), "--lenient")
                    self.assertRegex(message, "damaged|cut short")

    def test_directories_and_archives_of_several(self):
        members = [("a/1.ttl", b"PREFIX x: <x:> _:b x:p 1 ."), ("a/2.nt.gz", gzip.compress(b"")),
                   ("b.txt", b"_:b x:p 1 ."), ("README", b"# Data\nNote: some data. Enjoy!"),
                   ("q.rq", b"PREFIX x: <x:> ASK {}"), (".hidden.nt", b"junk")]
        (self.directory / "data" / "a").mkdir(parents=True)
        (self.directory / "data" / "loop").symlink_to(".")
        for name, contents in members:
            self.write(f"data/{name}", contents)
        for name in "data", self.write("data.zip", zipped(*members)):
            self.assertEqual(len(self.loaded(name)), 2)
            self.assertIn(f"{name}/README: skipped", self.stderr)
            self.assertIn(f"{name}/q.rq: skipped", self.stderr)
            self.assertEqual(self.json("remove", self.store, name)["total"], 0)
        whole = zipped(*members)
        self.refused(self.write("cut.zip", whole[:whole.index(b"PK\3\4", 4)]))
        self.assertRegex(self.refused(self.write("c.zip", zipped(("d.nt", "\n?")))),
                         "^c.zip/d.nt:2:1")


class FormatTest(InputTest):
    def test_told_from_content(self):
        for extension, text in SAMPLES.items():
            with self.subTest(extension):
                if extension == "rdf":
                    self.need_rdfxml()
                names = [self.write(name, text) for name in ("a.owl", "a.txt", "a.dat", "a",
                                                             "a.rdf")]
                self.assertEqual(self.loaded(*names, "-", stdin=text), WANTED)

    def test_graphs_are_told_too(self):
        quads = TRIPLES * 2000 + "<x:s> <x:p> <x:o> <x:g> .\n"
        self.assertEqual(self.loaded("-", stdin=quads), read_nquads(quads))
        self.assertEqual(self.loaded("-", stdin=TRIPLES + "<x:g> { <x:s> <x:p> <x:o> }"),
                         read_nquads(quads))

    def test_other_formats_are_named(self):
        cases = [("name,age\nann,3\n", "cannot tell its format; --format takes: nt nq ttl trig"),
                 ('{"@context": {}}', "this is JSON"),
                 ('<?xml version="1.0"?><Ontology ontologyIRI="x:o"/>', "this is OWL/XML"),
                 ("<!DOCTYPE html>\n<html></html>", "this is HTML"),
                 ("Prefix: : <x:>\nOntology: <x:o>", "Manchester")]
        for text, cause in cases:
            self.assertIn(cause, self.refused(self.write("a.owl", text)))

    def test_the_advice_to_convert_names_no_format_of_queries(self):
        advised = self.refused(self.write("a.jsonld", '{"@id": "x"}')).split("one of:")[1].split()
        self.assertLessEqual({"ttl", "rdf", "dlog", "obl"}, set(advised))
        self.assertNotIn("rq", advised)

    def test_the_format_of_standard_input_leaves_rule_files_alone(self):
        rule = "[?o, <x:back>, ?s] :- [?s, <x:p>, ?o] ."
        triple = "<x:a> <x:p> <x:b> .\n"
        self.write("r.dlog", rule)
        self.write("d.nt", triple)
        for store, words, text in (("a", ("-", "r.dlog", "--format", "nt"), triple),
                                   ("b", ("d.nt", "-", "--format", "dlog"), rule)):
            self.assertEqual(self.json("load", store, *words, stdin=text)["total"], 2)
            self.assertEqual(self.json("remove", store, *words, stdin=text)["rules"], 0)
        self.hence("load", "c", "d.nt", "r.dlog", "--format", "nt", status=1)

    def test_a_graph_for_rules_gets_one_warning(self):
        self.write("r.dlog", "[?x, <x:q>, ?y] :- [?x, <x:p>, ?y] ."
                             "[?x, <x:r>, ?y] :- [?x, <x:p>, ?y] .")
        done = self.hence("load", "kb", "r.dlog", "--graph", "x:g")
        self.assertEqual(done.stderr.count("holds for the file's facts only"), 1)

    def test_advice_where_the_name_misleads(self):
        for name, text, advice in (
                ("a.CSV", "name,age\n", "hence source add"),
                ("a.tar.gz", gzip.compress(bytes(1024)), "no tar archive"),
                ("a.txt", TURTLE + "RULE {} => {}", "(read as trig, by its content; --format")):
            self.assertIn(advice, self.refused(self.write(name, text)))
        self.hence("create", "kb")
        self.assertIn("follows -q", self.hence("query", "kb", "ASK {}", status=2).stderr)


class RdfXmlTest(InputTest):
    def document(self, body, start=""):
        self.need_rdfxml()
        return self.write("a.rdf", f'{start}<rdf:RDF {RDF} xmlns:x="x:">\n{body}</rdf:RDF>')

    def test_external_entities_are_not_read(self):
        self.write("other.txt", "outside")
        self.write("other.dtd", '<!ENTITY e "outside">')
        body = '<rdf:Description rdf:about="x:s"><x:p>a&e;</x:p></rdf:Description>'
        for start in (f'<!DOCTYPE r [<!ENTITY e SYSTEM "{self.directory}/other.txt">]>',
                      f'<!DOCTYPE r SYSTEM "{self.directory}/other.dtd">',
                      f'<!DOCTYPE r [<!ENTITY % d SYSTEM "{self.directory}/other.dtd"> %d;]>'):
            with self.subTest(start):
                message = self.refused(self.document(body, start))
                self.assertRegex(message, r"^a.rdf:\d+:\d+: .*[eE]ntity")
                self.assertNotIn("outside", message)
        start = f'<!DOCTYPE r SYSTEM "{self.directory}/other.dtd">'
        self.assertIn("entity 'e'", self.refused(self.document('<x:C x:p="&e;"/>', start)))
        self.assertEqual(len(self.loaded(self.document('<x:C x:p="&lt;&#65;"/>', start))), 2)

    def test_languages_and_escapes(self):
        name = self.document(
            '<rdf:Description rdf:about="x:s?a&amp;b" xml:lang="fr" x:p="a &amp;&#10;&quot;b">'
            '<x:q xml:lang="">&#13;<![CDATA[<]]>]]&gt;</x:q>'
            '<x:r rdf:parseType="Literal"><b c="d">&amp;</b></x:r></rdf:Description>')
        self.assertEqual({quad[2][1:] for quad in self.loaded(name) if quad[0][1] == "x:s?a&b"}, {
            ('a &\n"b', "fr"), ("\r<]]>", "http://www.w3.org/2001/XMLSchema#string"),
            ('<b c="d">&amp;</b>', "http://www.w3.org/1999/02/22-rdf-syntax-ns#XMLLiteral")})

    def test_terms(self):
        name = self.document('<x:C rdf:about="&e;a b"><x:p xml:lang="en-GB">t</x:p>'
                             '<x:p rdf:nodeID="genid1"/><x:p><x:C/></x:p></x:C>',
                             '<!DOCTYPE r [<!ENTITY e "x:">]>')
        kind = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <x:C> <x:g> .\n"
        self.assert_same(self.loaded(name, "--graph", "x:g"), read_nquads(
            f'<x:a%20b> {kind}_:b {kind}<x:a%20b> <x:p> "t"@en-GB <x:g> .\n'
            "<x:a%20b> <x:p> _:a <x:g> .\n<x:a%20b> <x:p> _:b <x:g> ."))
        self.assertIn("percent-encoded", self.stderr)
        self.assertIn("@prefix x: <x:>",
                      self.hence("export", self.store, "--format", "trig").stdout)

    def test_errors_and_lenient(self):
        good = '<rdf:Description rdf:about="x:s" x:p="1"/>\n'
        name = self.document(f'  <rdf:Description rdf:ID="1 2" x:p="2"/>\n{good}')
        self.assertRegex(self.refused(name), "^a.rdf:2:3: .*rdf:ID")
        self.assertEqual(self.loaded(name, "--lenient"), read_nquads('<x:s> <x:p> "1" .'))
        self.assertRegex(self.refused(self.document(good + "<x:a></x:b>"), "--lenient"),
                         "^a.rdf:3:")
        self.write("cut.rdf", SAMPLES["rdf"][:-11])
        self.assertRegex(self.refused("cut.rdf", "--lenient"), "^cut.rdf:4:")


if __name__ == "__main__":
    unittest.main()
