"""--lenient in the rule languages: the result is that of the file without the bad statements."""
import re
import unittest

from quads import InputTest
from support import resource_caps

# Each line is one statement. Those after a '!' are malformed.
PROGRAMS = {
    "rls": ['@prefix x: <x:> .', 'triple(x:s, x:p, 1) .', '!triple(x:s x:p, 2) .',
            'triple(x:s, x:p, "three. \n") .', '!triple(x:s, x:p, "four) .',
            'triple(x:s, x:p, "five") .', '!"six) .', 'triple(<x:a.b%20>, x:p, 7) .',
            '!triple(?s, x:q, é) :- ?? <x:a.%20>, % A remark.\n f"a. b", triple(x:s, x:p, 8) .',
            'triple(?s, x:q, ?o) :- triple(?s, x:p, ?o) .', '!junk .',
            '!triple(x:s, x:p, 9'],
    "obl": [':- default prefix = "x:a#".', 's[p -> 1].', '!s[p 2].', 's[p -> "three. "].',
            '!s[p -> "four].', 's[p -> "five"].', '!"six].', ':- default prefix = "x:b#".',
            's[p -> 7].', '!?S[q -> "é"] :- , // A remark.\n s[p -> 8].',
            '?S[q -> ?O] :- ?S[p -> ?O].', '!?- s[p -> ].', '!s[p -> 9'],
    "ofn": ['Prefix(:=<x:>)', 'Ontology(', 'ClassAssertion(:A :s)', '!ClassAssertion(:B)',
            'SubClassOf(:A :C)', '!SubClassOf(:A ObjectUnionOf(:D :E)', 'SubClassOf(:C :F)',
            '!SubclassOf(:A :G)', '!SubClassOf(:A no:H)', 'SubClassOf(:F :I)', ')']}
COMMENTS = {"rls": "%", "obl": "//", "ofn": "#"}


class Lenient(InputTest):
    def contents(self, *words):
        self.loaded(*words)
        return self.exported(self.store, "--facts", "all")

    def test_skips_reports_and_keeps_rejects(self):
        for extension, lines in PROGRAMS.items():
            with self.subTest(extension):
                bad = [line[1:] for line in lines if line[0] == "!"]
                wanted = self.contents(self.write(
                    f"good.{extension}", "\n".join(line for line in lines if line[0] != "!")))
                self.assertGreaterEqual(len(wanted), 4)
                text = "\n".join(line.lstrip("!") for line in lines)
                self.refused(self.write(f"a.{extension}", text))
                self.assertEqual(self.contents(f"a.{extension}", "--lenient"), wanted)
                self.assertIn(f"{len(bad)} malformed statements were skipped", self.stderr)
                rejects = (self.directory / f"{self.store}.rejects").read_text()
                parts = re.split(rf"(?m)^{COMMENTS[extension]} a\.\w+:(\d+):\d+: .*\n", rejects)
                self.assertEqual(parts[2::2], [statement + "\n" for statement in bad])
                for line, statement in zip(map(int, parts[1::2]), bad):
                    first = text[:text.index(statement)].count("\n") + 1
                    self.assertIn(line - first, (0, 1) if extension == "ofn" else (0,), statement)
                    self.assertIn(f"a.{extension}:{line}:", self.stderr)

    def test_run_answers_the_rest(self):
        for name, text in (("a.obl", "p(41). p( . ?- p(,).\n?- p(?X)."),
                           ("a.rls", 'p(41). p( . @export p :- csv{resource=""} .')):
            done = self.hence("run", self.write(name, text), "--lenient")
            self.assertIn("41", done.stdout)
            self.assertEqual(done.stderr.count(f"{name}:1:11: "), 1, done.stderr)

    def test_what_is_still_an_error(self):
        for name, text, message in (
                ("a.rls", "@base x: .\np(a) .", "^a.rls:1:7: "),
                ("a.rls", "p(é é) . q(?x) :- p(1) .", "\na.rls:1:1[02]: "),
                ("a.rls", "p(1) . /* p(2) .", "^a.rls:1:8: this comment"),
                ("a.rls", 'p("é") .'.encode("cp1252"), "--encoding"),
                ("a.obl", ":- module m.\np(a).", "^a.obl:1:11: "),
                ("a.obl", f"p({'(' * 300}).", "limit"),
                ("a.ymris", "RULE { ?x } => {}", "^a.ymris:1:.*--lenient skips nothing in Ymris")):
            self.assertRegex(self.refused(self.write(name, text), "--lenient"), message)

    def test_many_faults_cost_no_more_than_few(self):
        for name, line in ("a.rls", 'p("a) .\n'), ("a.obl", 'p("a).\n'), ("a.ofn", "HasKey(\n"):
            self.loaded(self.write(name, line * 40001), "--lenient",
                        preexec_fn=resource_caps(256 << 20))
            self.assertIn("40001 malformed", self.stderr)


if __name__ == "__main__":
    unittest.main()
