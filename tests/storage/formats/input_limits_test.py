"""Input past a limit is refused quickly, under caps on memory and processor time."""
import gzip
import unittest

from quads import InputTest
from support import PREFIX, resource_caps

RDF = '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:x="x:">'
SMALL = ("--memory", "64M", "--threads", 2)
CAPS = resource_caps(256 << 20)


class InputLimitsTest(InputTest):
    def refusal(self, name, contents):
        return self.refused(self.write(name, contents), *SMALL, preexec_fn=CAPS)

    def total(self, name, contents, *words):
        self.stores += 1
        return self.json("load", f"kb{self.stores}", self.write(name, contents), *SMALL, *words,
                         preexec_fn=CAPS)["total"]

    def test_nesting(self):
        self.assertEqual(self.total("a.ttl", f"{PREFIX}:s :p {'[ :p ' * 1000}1{']' * 1000} ."),
                         1001)
        for bracket in "[ :p ", "(":
            self.assertRegex(self.refusal("a.ttl", f"{PREFIX}:s :p {bracket * 1000000}"),
                             r"^a.ttl:2:\d+: nested more than the limit of 1000 levels")

    def test_text_that_unpacks_to_gigabytes(self):
        endless = gzip.compress(b"a" * (1 << 20)) * 4000
        for extension in "nt", "ttl":
            start = gzip.compress(b'<x:s> <x:p> <x:o> .\n<x:s> <x:p> "')
            self.assertRegex(self.refusal(f"a.{extension}.gz", start + endless),
                             r"^a.\w+.gz:[12]:\d+: the statement .* limit of 16 MiB")
        self.assertIn("limit of 32 MiB", self.refusal("a.dlog.gz", endless))
        self.need_rdfxml()
        for start in "<x:C><x:p>", '<x:C x:p="', "<!--":
            self.assertRegex(self.refusal("a.rdf.gz",
                                          gzip.compress((RDF + start).encode()) + endless),
                             r"^a.rdf.gz:1:\d+: ")

    def test_entities_that_multiply(self):
        self.need_rdfxml()
        nested = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(12))
        for entities, use in ((f'<!ENTITY e0 "ha">{nested}', "&e12;"),
                              (f'<!ENTITY e "{"a" * 50000}">', "&e;" * 50000)):
            for body in f"<x:C><x:p>{use}</x:p></x:C>", f'<x:C x:p="{use}"/>':
                with self.subTest(body[:20]):
                    text = f"<!DOCTYPE r [{entities}]>{RDF}{body}</rdf:RDF>"
                    self.assertRegex(self.refusal("a.rdf", text), r"^a.rdf:1:\d+: .*limit")

    def test_xml_nesting(self):
        self.need_rdfxml()
        self.assertEqual(self.total("a.rdf",
                                    f"{RDF}{'<x:C><x:p>' * 400}{'</x:p></x:C>' * 400}</rdf:RDF>"),
                         800)
        self.assertRegex(self.refusal("a.rdf", RDF + "<x:C><x:p>" * 1000000), "nested more than")

    def test_wide_xml_tags(self):
        def document(pattern, count):
            tag = f"<x:A {' '.join(pattern.format(i) for i in range(count))}/>"
            return f"{RDF}\n{tag}{tag}</rdf:RDF>"

        self.need_rdfxml()
        for pattern, most, facts, cause in (('x:p{}=""', 1000, 2002, "1000 attributes"),
                                            ('xmlns:n{}="n:"', 10000 - 2, 2, "10000 namespaces")):
            self.assertEqual(self.total("a.rdf", document(pattern, most)), facts)
            for count in most + 1, 100000:
                self.assertRegex(self.refusal("a.rdf", document(pattern, count)),
                                 f"^a.rdf:2:1: .*limit of {cause}")

    def test_cost_is_linear_below_the_limits(self):
        numbers = range(200000)
        self.assertEqual(self.total("a.ttl", f"<x:s> <x:p> '''{LINES * 2}''' ."), 1)
        self.assertEqual(self.total("b.ttl", f"[] <x:p> {', '.join(map(str, numbers))} ."), 200000)
        redeclared = "".join(f"PREFIX p: <x:{i}> p: p: p: . " for i in range(30000))
        self.assertEqual(self.total("c.ttl", redeclared), 30000)
        self.assertEqual(self.total("d.ttl", "? . " * 30000, "--lenient"), 0)
        self.assertEqual(self.total("e.dlog", "? .\n" * 30000, "--lenient"), 0)
        self.assertEqual(self.total("f.nq", "<x:s><x:\\u0070><x:o><x:g>.\n" * 300000), 1)
        self.need_rdfxml()
        self.assertEqual(self.total("a.rdf", f"{RDF}<x:C><x:p>{LINES}</x:p></x:C></rdf:RDF>"), 2)


LINES = "a line &amp; more\n" * 300000

if __name__ == "__main__":
    unittest.main()
