"""Each reader gives the clean file's result for each way in which a file may have been saved."""
import gzip
import unittest

from files_test import PACKERS, SAMPLES, zipped
from quads import InputTest
from support import SANITIZED

EVERYTHING = "SELECT ?s ?p ?o { ?s ?p ?o }"
BOTH = {'<x:s>\t<x:p>\t"café €"', '<x:s>\t<x:q>\t"one\\ntwo"'}
RUN = ("run", "FILE", "-q", EVERYTHING)
IMPORT = ("run", "main.rls", "-q", EVERYTHING)
VALUES = 'x:p "café €" ;\n x:q """one\ntwo"""'
ROWS = 'x:p,"café €"\nx:q,"one\ntwo"\n'
CELLS = "triple(<x:s>, <x:{0}>, ?o) :- row(?p, ?o), STR(?p) = \"x:{0}\" .\n"
FROM_ROWS = CELLS.format("p") + CELLS.format("q")


def importing(form, rules):
    return {"main.rls": f'@import row :- {form}{{resource = "FILE"}} .\n{rules}'}


# Each reader's extension, a text that says BOTH, the commands that read it, and any other files.
READERS = {
    **{extension: (extension, text, [RUN], {}) for extension, text in SAMPLES.items()},
    "ofn": ("ofn", '# é\nPrefix(:=<x:>)\nOntology(DataPropertyAssertion(:p :s "café €")\n'
            'DataPropertyAssertion(:q :s "one\ntwo"))\n', [RUN], {}),
    "rls": ("rls", '% é\n@prefix x: <x:> .\ntriple(x:s, x:p, "café €") .\n'
            'triple(x:s, x:q, """one\ntwo""") .\n', [RUN], {}),
    "ymris": ("ymris", f"# é\nPREFIX x: <x:>\nRULE {{}} => {{ x:s {VALUES} }}\n", [RUN], {}),
    "obl": ("obl", '// é\n<x:s>[<x:p> -> "café €",\n <x:q> -> """one\ntwo"""].\n', [RUN], {}),
    "query": ("rq", f"# é\nPREFIX x: <x:>\nSELECT ?s ?p ?o {{ ?s ?p ?o ; {VALUES} }}\n",
              [("load", "STORE", "data.nt"), ("query", "STORE", "FILE")],
              {"data.nt": SAMPLES["nt"]}),
    "update": ("ru", f"# é\nPREFIX x: <x:>\nINSERT DATA {{ x:s {VALUES} }}\n",
               [("create", "STORE"), ("update", "STORE", "FILE"),
                ("query", "STORE", "-q", EVERYTHING)], {}),
    "shell": ("rdfox", f"# é\nprefix x: <x:>\nINSERT DATA {{ x:s {VALUES} }}\n{EVERYTHING}\n",
              [("shell", "-f", "FILE")], {}),
    "source": ("csv", ROWS, [
        ("source", "add", "STORE", "row", "FILE", "1.datatype=iri"),
        ("query", "STORE", "-q", "SELECT (<x:s> AS ?s) ?p ?o { TT row { ?p ?o } }")], {}),
    "imported csv": ("csv", ROWS, [IMPORT], importing("csv", FROM_ROWS)),
    "imported turtle": ("ttl", SAMPLES["ttl"], [IMPORT],
                        importing("turtle", "triple(?s, ?p, ?o) :- row(?s, ?p, ?o) .")),
    "imported json": ("json", '{"x:p": "café €",\n "x:q": "one\\ntwo"}\n', [IMPORT], importing(
        "json", "".join(f'triple(<x:s>, <x:{p}>, ?o) :- row(?_r, "x:{p}", ?n), row(?n, value, ?o) .'
                        for p in "pq")))}

# What is added to the file's name, and its bytes.
FORMS = {
    "clean": ("", str.encode),
    "mark": ("", lambda text: text.encode("utf-8-sig")),
    "UTF-16": ("", lambda text: text.encode("utf-16")),
    "UTF-16BE": ("", lambda text: text.encode("utf-16-be")),
    "UTF-32": ("", lambda text: text.encode("utf-32")),
    "CRLF": ("", lambda text: text.replace("\n", "\r\n").encode()),
    "CR": ("", lambda text: text.replace("\n", "\r").encode()),
    "no final newline": ("", lambda text: text.rstrip().encode()),
    "all at once": (".GZ", lambda text: gzip.compress(text.replace("\n", "\r\n").encode("utf-16"))),
    **{name: (f".{name}", lambda text, pack=pack: pack(text.encode()))
       for name, pack in PACKERS.items() if name != "zip"}}
if SANITIZED:  # Each process is slow to start, and files_test.py has the other archives.
    FORMS = {name: FORMS[name] for name in ("CR", "no final newline", "all at once")}


class EveryReader(InputTest):
    def each_reader(self):
        for reader in READERS:
            if reader == "rdf":
                self.need_rdfxml()
            yield reader, *READERS[reader][:2]

    def read(self, reader, name, contents, *flags, status=0):
        """The rows that the last command prints. The reader's messages are in `self.stderr`."""
        self.stores += 1
        self.write(name, contents)
        commands, others = READERS[reader][2:]
        for other, text in others.items():
            self.write(other, text.replace("FILE", name))
        places = {"FILE": name, "STORE": f"kb{self.stores}"}
        for command in commands:
            reads = "FILE" in command or command == IMPORT
            words = [places.get(word, word) for word in command]
            done = self.hence(*words, *(flags if reads else ()), status=status if reads else 0)
            if reads:
                self.stderr = done.stderr
            if done.returncode:
                return set()
        return set(done.stdout.splitlines()[1:])

    def test_encodings_line_ends_and_archives(self):
        for reader, extension, text in self.each_reader():
            name = f"mes données.{extension.upper()}"
            for form, (suffix, save) in FORMS.items():
                with self.subTest(reader=reader, form=form):
                    self.assertEqual(self.read(reader, name + suffix, save(text)), BOTH)
            with self.subTest(reader=reader, form="zip"):
                self.assertEqual(self.read(reader, name + ".zip", zipped((name, text))), BOTH)

    def test_a_mark_where_files_were_joined(self):
        for reader, extension, text in self.each_reader():
            if extension not in ("rdf", "json"):
                with self.subTest(reader):
                    joined = text.replace("\n", "\n\ufeff", 1).encode("utf-8-sig")
                    self.assertEqual(self.read(reader, f"a.{extension}", joined), BOTH)

    def test_a_legacy_code_page(self):
        for reader, extension, text in self.each_reader():
            with self.subTest(reader):
                file = reader, f"a.{extension}", text.encode("cp1252")
                self.read(*file, status=1)
                self.assertRegex(self.stderr, r"a\.\w+:\d+:\d+: .*0xE9.*--encoding")
                self.assertEqual(self.read(*file, "--encoding", "windows-1252"), BOTH)

    def test_a_cut_archive(self):
        for reader, extension, text in self.each_reader():
            with self.subTest(reader):
                cut = gzip.compress(text.encode())[:-1]
                self.read(reader, f"a.{extension}.gz", cut, status=1)
                self.assertIn("cut short", self.stderr)

    def test_an_empty_file(self):
        refusals = {"query": "^a.rq:1:1: expected", "source": "^a.csv:1:1: the file is empty",
                    "imported json": "^a.json:1:1: .*end of file"}
        for reader, extension, _ in self.each_reader():
            with self.subTest(reader):
                rows = self.read(reader, f"a.{extension}", "", status=int(reader in refusals))
                self.assertEqual(rows, set())
                self.assertRegex(self.stderr, refusals.get(reader, ".*"))


if __name__ == "__main__":
    unittest.main()
