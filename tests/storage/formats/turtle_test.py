"""What serd alone gets wrong, the messages for common slips, and lenient loading."""
import unittest

from quads import InputTest, read_nquads
from support import PREFIX

XSD = "http://www.w3.org/2001/XMLSchema#"
S, P, V = (f"<http://example.org/{name}>" for name in "spo")
LINE = f"{S} {P} {V} .\n"


class SerdFaultTest(InputTest):
    def check(self, name, text, wanted):
        self.assert_same(self.loaded(self.write(name, text)), read_nquads(wanted))

    def both_ways(self, literal, wanted):
        """A plain statement takes the fast scanner, and one with brackets takes serd."""
        self.check("a.ttl", f"{PREFIX}:s :p :o .\n:s :p {literal}.\n[] :p {literal}.\n",
                   f"{LINE}{S} {P} {wanted} .\n_:x {P} {wanted} .")

    def test_number_that_touches_the_dot(self):
        self.both_ways("1", f'"1"^^<{XSD}integer>')

    def test_escape_after_a_quote_in_a_long_string(self):
        self.both_ways('"""x"\\ty"""', '"x\\"\\ty"')

    def test_literal_with_nul(self):
        self.both_ways('"a\0b"', '"a\\u0000b"')

    def test_name_that_touches_the_dot(self):
        self.both_ways(":o", V)

    def test_literals_stay_as_written(self):
        self.both_ways("+01.50", f'"+01.50"^^<{XSD}decimal>')
        self.both_ways('"x"@EN-gb', '"x"@EN-gb')
        self.both_ways(f'"{"é" * 700000}"', f'"{"é" * 700000}"')

    def test_labels_that_differ_in_case(self):
        for one, other in ("b1", "B1"), ("B1", "b1"):
            self.check("a.trig", f"{PREFIX}_:{one} :p [] . _:{other} :p [ :p _:{one} ] .",
                       f"_:a {P} _:x .\n_:b {P} _:y .\n_:y {P} _:a .")

    def test_inner_dot_segments(self):
        self.check("a.ttl", "BASE <http://example.org/> <g/../s> <./q/.././p> [ <p> <g/./../o> ] .",
                   f"{S} {P} _:x .\n_:x {P} {V} .")

    def test_valid_text_that_serd_refuses(self):
        self.check("a.nq", f"{S} {P} {V} _:g.\n{S}{P}{V}_:é.",
                   f"{S} {P} {V} _:a .\n{S} {P} {V} _:b .")
        self.check("a.ttl", "PREFIX true.x: <http://example.org/> true.x:s true.x:p true.x:o .",
                   LINE)

    def test_mark_where_files_were_joined(self):
        for name, text in ("a.ttl", PREFIX + ":s :p :o ."), ("a.nt", LINE), ("a.nq", LINE.strip()):
            self.check(name, f"\ufeff{text}\ufeff{text}", LINE)
        self.both_ways('"\ufeff"', '"\\uFEFF"')

    def test_invalid_text_that_serd_accepts(self):
        cases = [
            ("nt", f'{S} {P} "\\uD800" .', 48, "escape"),
            ("ttl", f'{S} {P} "\\U00110000" .', 48, "escape"),
            ("nt", f'{S} {P} "'.encode() + b'\xc0\xaf" .', 48, "not UTF-8"),
            ("ttl", b"# caf\xe9", 6, "--encoding"),
            ("nt", f'{S} {P} "a"@en- .', 50, "language tag"),
            ("ttl", f"{S} {P} <x:\\u000A> .", 50, "IRI may not hold"),
            ("ttl", f"{S} {{ {LINE} }}", 24, "--format trig"),
            ("nt", f"{S} {{ {LINE} }}", 24, "--format trig"),
            ("nt", f"{S} a {V} .", 24, "--format ttl"),
            ("nt", f"{S} {P} {V} ; {P} {V} .", 70, "--format ttl"),
            ("nt", f"[] {P} {V} .", 1, "subject"),
            ("nq", "\0" + LINE, 1, "0x00"),
            ("nq", "junk\n" + LINE, 1, "'junk'"),
        ]
        for extension, text, column, cause in cases:
            with self.subTest(text):
                text = text.encode() if isinstance(text, str) else text
                message = self.refused(self.write(f"a.{extension}", LINE.encode() + text))
                self.assertTrue(message.startswith(f"a.{extension}:2:{column}: "), message)
                self.assertIn(cause, message)


class MessageTest(InputTest):
    def test_slips(self):
        cases = [
            (':s :p "é" ; foaf:name 1 .', "2:13: the prefix 'foaf:' is not declared"),
            (":s :p :o\n:s :p :q .", "2:9: the '.' that ends a statement is missing"),
            (":s :p :o", "2:9: the '.' that ends a statement is missing"),
            (":s :p :o\n  :q :r .", "2:9: the '.' that ends a statement, or a ';'"),
            ("@prefix a: <a:>\n:s :p :o .", "2:16: the '.' that ends a statement is missing"),
            (':s :p """a\nb""" .\r:s :p "a .\n', "4:7: this string is never closed"),
            (":s :p <x:a b> .", "2:11: an IRI may not hold a space"),
            (":s :p [ :p :o .", "2:15: expected ',', ';' or ']', found '.'"),
            (":s :p .", "2:7: expected an object"),
        ]
        for text, start in cases:
            message = self.refused(self.write("a.ttl", PREFIX + text))
            self.assertTrue(message.startswith(f"a.ttl:{start}"), message)

    def test_error_at_the_end_of_the_last_file_changes_nothing(self):
        before = self.loaded(self.write("first.nt", LINE))
        lines = "".join(f"<x:{i}> {P} {V} .\n" for i in range(40000))
        for name in "b.nt", "b.ttl":
            self.write(name, f"{lines}{S} {P} ?")
            done = self.hence("load", self.store, self.write("a.nt", lines), name, status=1)
            self.assertTrue(done.stderr.startswith(f"{name}:40001:47: "), done.stderr)
            self.assertEqual(self.exported(self.store), before)

    def test_stored_prefixes_give_one_warning(self):
        quads = self.loaded(self.write("a.ttl", PREFIX + "@prefix e: <http://example.org/> ."),
                            self.write("b.ttl", "\n:s e:p :o . :s :p :o ."))
        self.assertEqual(quads, read_nquads(LINE))
        self.assertEqual(self.stderr.count("warning"), 1)
        self.assertIn("b.ttl:2:1: the prefix ':' is not declared in this file", self.stderr)

    def test_ill_typed_literals_load_with_a_count(self):
        text = (f'{PREFIX}PREFIX xsd: <{XSD}> :s :p "x"^^xsd:int, "2023-02-30"^^xsd:date,'
                ' 1, "x"^^:t . :t :p "x"^^xsd:int .')
        for name in "a.ttl", "a.dlog":
            self.assertEqual(len(self.loaded(self.write(name, text))), 5)
            self.assertIn(f'{name}: 3 ill-typed literals were loaded as written, such as "x"^^',
                          self.stderr)


class LaterLoadTest(InputTest):
    def test_stored_terms_are_found_again(self):
        """Few are looked up singly, more by sorted hash, and many by reading them all."""
        def lines(numbers):
            return "".join(f'<x:{i % 9000}> {P} "{i}"{"^^<x:t>" * (i % 2)} .\n' for i in numbers)

        self.loaded(self.write("a.nt", lines(range(20000))))
        for numbers, added in ((range(19990, 20010), 10), (range(19800, 20100), 90),
                               (range(30000, 0, -1), 9901)):
            report = self.json("load", self.store, self.write("b.nt", lines(numbers)))
            self.assertEqual(report["added"]["explicit"], added)
        self.hence("check", self.store)
        self.assertEqual(self.json("remove", self.store, "b.nt")["total"], 1)


class LenientTest(InputTest):
    def check(self, name, text, wanted, lines):
        """`lines` are those of the errors."""
        self.assert_same(self.loaded(self.write(name, text), "--lenient"), read_nquads(wanted))
        rejects = (self.directory / f"{self.store}.rejects").read_bytes().decode("latin1")
        for report in self.stderr, rejects:
            places = [line.split(":") for line in report.replace("warning: ", "# ").splitlines()]
            self.assertEqual([int(place[1]) for place in places
                              if place[0] == f"# {name}" and place[1].isdigit()], lines)
        return [line for line in rejects.splitlines() if not line.startswith("#")]

    def test_lines(self):
        bad = [f'{S} {P} "open .', f"<a b> {P} {V} .", f"{S} {P} {V}", f'{S} {P} "caf\xe9" .']
        good = [f'{S} {P} "{i}" .' for i in range(4)]
        text = "".join(f"{a}\n{b}\n" for a, b in zip(bad, good)).encode("latin1")
        for name in "a.nt", "a.nq":
            self.assertEqual(self.check(name, text, "\n".join(good), [1, 3, 5, 7]), bad)
            self.assertIn("4 malformed statements were skipped", self.stderr)

    def test_a_turtle_statement_goes_whole(self):
        text = PREFIX + ':s :p 1 ;\n :q no:x ;\n :r 3 .\n:s :p "a .\n:s :p 4\n:s :p :o .\n'
        self.assertEqual(self.check("a.ttl", text, LINE, [3, 5, 6]),
                         [":s :p 1 ;", " :q no:x ;", " :r 3 .", ':s :p "a .', ":s :p 4"])

    def test_triples_stay_in_their_graphs(self):
        text = PREFIX + ":s { :s :p ? . :s :p :o . :s :p }\nno:g { :s :p 1 . :s :p 2 }\n:s :p :o ."
        self.check("a.trig", text, f"{S} {P} {V} {S} .\n{LINE}", [2, 2, 3])

    def test_a_prefix_without_its_dot_is_kept(self):
        self.write("a.ttl", "@prefix : <http://example.org/>\n:s :p :o .")
        self.assertEqual(self.loaded("a.ttl", "--lenient"), read_nquads(LINE))
        self.assertIn("a.ttl:1:32:", self.stderr)
        self.assertEqual(list(self.directory.glob("*.rejects")), [])

    def test_datalog(self):
        text = (PREFIX + ':s :p 1, no:x .\n:p[:s, :o] .\n"open .\n:q[?x, ?y] :- :p[?x ?y .\n'
                ":r[?x, ?y] :- :p[?x, ?y] .\n:p[:s, 'caf\xe9'] .\n:p[:s,").encode("latin1")
        self.assertEqual(self.check("a.dlog", text, LINE, [2, 4, 5, 7, 8])[0], ":s :p 1, no:x .")
        self.assertEqual(self.json("info", self.store)["total"], 2)

    def test_rejects_flag(self):
        self.loaded(self.write("a.nt", "bad\n"), "--lenient", "--rejects", "out.nt")
        self.assertTrue((self.directory / "out.nt").read_text().endswith("\nbad\n"))
        self.hence("load", "kb", "a.nt", "--lenient", "--rejects", "a.nt", status=2)
        self.assertIn("cannot write no/out",
                      self.refused("a.nt", "--lenient", "--rejects", "no/out"))


if __name__ == "__main__":
    unittest.main()
