"""The man page, completion, colour, and a reader that goes away."""
import os
import re
import subprocess
import unittest

from clients import run
from screen import on_terminal
from support import HENCE, CommandTest


class Reference(CommandTest):
    def helps(self):
        listing = self.hence("--help").stdout.split("commands:\n")[1].split("\n\n")[0]
        return {name: self.hence(name, "--help").stdout
                for name in (line.split()[0] for line in listing.splitlines())}

    def test_the_overall_help_has_an_example(self):
        self.assertIn("example:\n  hence load", self.hence("--help").stdout)

    def test_the_man_page_renders_cleanly_and_says_all_that_help_does(self):
        done = subprocess.run(["groff", "-t", "-man", "-ww", "-Tutf8", "-P-cbou", "-rLL=300n"],
                              input=self.hence("--manual").stdout, capture_output=True,
                              encoding="utf-8", check=True)
        self.assertEqual(done.stderr, "")
        page = " ".join(done.stdout.split())
        for text in self.helps().values():
            said = re.sub(r"(?m)^(usage|flags):", "", text).replace("example:", "Example:")
            self.assertIn(" ".join(said.split()), page)

    def complete(self, *words):
        script = f'source "$1"; COMP_WORDS=(hence "${{@:2}}"); COMP_CWORD={len(words)}; _hence\n' \
                 'echo "${COMPREPLY[@]}"'
        return set(run("bash", "-uc", script, "bash", self.directory / "script", *words).split())

    def test_completion(self):
        self.write("script", self.hence("--completion").stdout)
        helps = self.helps()
        self.assertEqual(self.complete(""), {"help", *helps})
        for command, text in helps.items():
            self.assertEqual(self.complete(command, "kb", "--"),
                             {"--help", *re.findall(r"(?m)^  (?:-\w, )?(--\S+)", text)})
        for words, offers in ((["rem"], "remat remove"), (["help", "q"], "query"),
                              (["--json", "load", "query", "--len"], "--lenient"),
                              (["source", "re"], "refresh remove"), (["load", "kb", "pe"], ""),
                              (["export", "kb", "--facts", "e"], "explicit"),
                              (["create", "--equality", "=", "o"], "off on"),
                              (["create", "--equality", "="], "off on una")):
            self.assertEqual(self.complete(*words), set(offers.split()), words)


class Output(CommandTest):
    def test_colour_is_for_terminals_without_no_color(self):
        self.write("a.nt", '<x:s> <x:p> "one"^^<http://www.w3.org/2001/XMLSchema#integer> .\n')
        for command in "hence load kb a.nt", "hence query kb -q 'SELECT * {?s ?p ?o}'":
            self.assertNotRegex(on_terminal(command, self.directory, NO_COLOR="1"), "\033")
            self.assertNotRegex(on_terminal(f"{command} 2>&1 | cat", self.directory, NO_COLOR=""),
                                "\033")
        self.assertRegex(on_terminal("hence load new a.nt", self.directory, NO_COLOR=""),
                         "\033\\[33mwarning")

    def test_a_closed_pipe_ends_every_command_quietly(self):
        self.write("a.nt", "".join(f"<x:{i}> <x:p> <x:o> .\n" for i in range(5000)))
        self.write("a.dlog", "<x:q>[?a, ?b] :- <x:p>[?a, ?b] .")
        self.hence("load", "kb", "a.nt", "a.dlog")
        self.hence("backup", "kb", "copy")
        endless = "SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i }"
        for words in (["query", "kb", "-q", endless], ["run", "a.nt", "-q", endless],
                      ["query", "kb", "-q", endless, "--format", "table"],
                      ["shell", "kb", "-f", self.write("script", "set output out\n" + endless)],
                      ["export", "kb"], ["changes", "kb", "--follow"], ["rules", "kb"],
                      ["info", "kb"], ["explain", "kb", "<x:q>[<x:1>, <x:o>]"], ["set", "kb"],
                      ["remat", "kb", "--json"], ["backup", "kb", "copy", "--list"], ["--help"],
                      ["--manual"], ["--completion"]):
            with self.subTest(words):
                reader, writer = os.pipe()
                os.close(reader)
                self.addCleanup(os.close, writer)
                done = subprocess.run([HENCE, *words], cwd=self.directory, stdout=writer,
                                      stderr=subprocess.PIPE, timeout=300)
                self.assertEqual(done.returncode, 0, done.stderr)
                self.assertNotRegex(done.stderr, rb"hence:|pipe|error")

    def test_a_full_disk_is_not_taken_for_a_closed_pipe(self):
        self.hence("load", "kb", self.write("a.nt", "<x:s> <x:p> <x:o> .\n"))
        for words in ["export", "kb"], ["--help"], ["--manual"], ["--completion"]:
            with self.subTest(words), open("/dev/full", "wb") as full:
                done = subprocess.run([HENCE, *words], cwd=self.directory, stdout=full,
                                      stderr=subprocess.PIPE, env={**os.environ, "LC_ALL": "C"})
                self.assertEqual(done.returncode, 1)
                self.assertIn(b"No space left", done.stderr)


if __name__ == "__main__":
    unittest.main()
