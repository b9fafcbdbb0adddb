"""An exact N-Quads reader and a comparison of datasets, which share nothing with the product."""
import re
import subprocess
from collections import Counter

from support import HENCE, CommandTest

TERM = re.compile(r'<([^>]*)>|_:(\S*[^\s.])|"((?:[^"\\]|\\.)*)"(?:@([\w-]+)|\^\^<([^>]*)>)?|(#.*)')
ESCAPE = re.compile(r"\\(?:u(\w{4})|U(\w{8})|(.))")
SIMPLE = dict(zip("tbnrf\"'\\", "\t\b\n\r\f\"'\\"))
STRING = "http://www.w3.org/2001/XMLSchema#string"


def unescape(text):
    return ESCAPE.sub(lambda m: SIMPLE[m[3]] if m[3] else chr(int(m[1] or m[2], 16)), text)


def term_of(match):
    if match[1] is not None:
        return ("iri", unescape(match[1]))
    if match[2]:
        return ("blank", match[2])
    return ("literal", unescape(match[3]), match[4] or unescape(match[5] or STRING))


def read_nquads(text):
    lines = re.split("[\r\n]", text if isinstance(text, str) else text.decode())
    return {tuple(term_of(m) for m in TERM.finditer(line) if not m[6]) for line in lines} - {()}


def coloured(quads, rounds):
    """The quads with each blank node replaced by a hash of its surroundings."""
    colours = {term: 0 for quad in quads for term in quad if term[0] == "blank"}
    for _ in range(rounds):
        fresh = dict(colours)
        for quad in quads:
            seen = tuple(colours.get(term, term) for term in quad)
            for column, term in enumerate(quad):
                if term in fresh:
                    fresh[term] += hash(repr((column, seen)))
        colours = {term: hash(colour) for term, colour in fresh.items()}
    return Counter(tuple(colours.get(term, term) for term in quad) for quad in quads)


def same_dataset(a, b):
    return coloured(a, 6) == coloured(b, 6)


class InputTest(CommandTest):
    stores = 0

    def loaded(self, *words, **options):
        """Loads into a new store, and gives its quads. The messages are left in `self.stderr`."""
        self.stores += 1
        self.store = f"kb{self.stores}"
        self.stderr = self.hence("load", self.store, *words, **options).stderr
        return self.exported(self.store)

    def exported(self, store, *words):
        return read_nquads(self.hence("export", store, *words).stdout)

    def refused(self, *words, **options):
        return self.hence("load", "refused", *words, status=1, **options).stderr

    def assert_same(self, got, wanted):
        if not same_dataset(got, wanted):
            self.assertEqual(got, wanted)

    def need_rdfxml(self):
        done = subprocess.run([HENCE, "load", self.directory / "probe", "-", "--format", "rdf"],
                              input=b"", capture_output=True)
        if b"HENCE_RDFXML" in done.stderr:
            self.skipTest("built without RDF/XML")
