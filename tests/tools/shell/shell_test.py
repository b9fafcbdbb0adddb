"""hence shell, from scripts, pipes and a terminal."""
import fcntl
import os
import pty
import re
import select
import signal
import struct
import subprocess
import termios
import time
import unittest

from support import HENCE, PREFIX, CommandTest

PREFIX_COMMAND = "prefix : <http://example.org/>\n"
PATIENCE = 180  # Seconds; only a hang takes so long.


class ShellCase(CommandTest):
    def setUp(self):
        super().setUp()
        self.scratch = self.directory / "scratch"
        self.scratch.mkdir()
        self.environment = {**os.environ, "TMPDIR": str(self.scratch), "TERM": "xterm",
                            "HOME": str(self.directory), "NO_COLOR": "1"}
        self.environment.pop("HENCE_HISTORY", None)

    def tearDown(self):
        self.assertEqual(list(self.scratch.iterdir()), [])


class ScriptTest(ShellCase):
    def script(self, text, *words, status=0):
        return self.hence("shell", *words, "-f", self.write("s.rdfox", text), status=status,
                          env=self.environment)

    def lines(self, text, *words, **options):
        """What the script prints, with IRIs shortened and the heads of tables left out."""
        output = self.script(PREFIX_COMMAND + text, *words, **options).stdout
        return [re.sub(r"<http://example.org/([^>]*)>", r":\1", line)
                for line in output.splitlines() if not line.startswith("?")]

    def test_rules_facts_and_requests_span_lines(self):
        self.assertEqual(self.lines("""
            import ! :Vessel[?x] :-   # a comment with a } and a "
                :Ferry[?x],

                FILTER(?x != <http://example.org/a#b>)
                .
            import ! :ida a :Ferry ;
                :motto '''one {
two''' .
            :Ferry[:bo] .
            [:cy, rdf:type, :Ferry] .
            SELECT ?x
            WHERE {
                ?x a :Vessel FILTER(1 < 2)
            }
            ORDER BY DESC(?x)
            LIMIT 2
            DELETE { ?x a :Ferry }
            INSERT { ?x a :Wreck }
            WHERE { ?x :motto ?m }
            update ! INSERT DATA { :di a :Ferry } ;
                DELETE DATA { :bo a :Ferry }
            answer ! SELECT ?x { ?x a :Vessel } \\
                ORDER BY ?x
            PREFIX e: <http://example.org/> ASK { e:ida a e:Wreck }
            """), [":ida", ":cy", ":cy", ":di", "true"])

    def test_import_adds_removes_and_fills_graphs(self):
        self.write("a b.ttl", PREFIX + ":a :p 1 .")
        self.write("c.ttl", PREFIX + ":c :p 2 .")
        self.assertEqual(self.lines("""import "a b.ttl" \\
                c.ttl  # both
            import - c.ttl
            import > :g + c.ttl
            import > <http://example.org/h> ! :d :p 3 .
            import - ! :a :p 7 .
            select ?g ?s { { ?s :p ?o } union { graph ?g { ?s :p ?o } } } order by ?s
            """), ["\t:a", ":g\t:c", ":h\t:d"])

    def test_inline_text_uses_the_shells_prefixes_without_a_warning(self):
        done = self.script(PREFIX_COMMAND + "import ! :a :p 1 .\nimport ! :crew(:a, :q, 3) .\n"
                           "ask { :a :p 1 GRAPH :crew { :a :q 3 } }")
        self.assertEqual(done.stdout, "true\n")
        self.assertNotIn("warning", done.stderr)

    def test_stores_are_separate_and_take_equality(self):
        self.assertEqual(self.lines("""dstore create plain
            dstore create merged equality noUNA
            import ! :a owl:sameAs :b ; :p 1 .
            ask { :b :p 1 }
            active merged
            ask { :a :p 1 }
            import ! :a owl:sameAs :b ; :p 1 .
            ask { :b :p 1 }
            dstore delete plain
            dstore list
            """), ["false", "false", "true", "* merged  (temporary)"])

    def test_the_named_store_is_kept(self):
        self.script("dstore create first equality UNA\n" + PREFIX_COMMAND + ":a :p 1 .", "kb")
        info = self.json("info", "kb")
        self.assertEqual((info["equality"], info["explicit"]), ("una", 1))
        done = self.script("ask { :a :p 1 }\ndstore create other\ndstore delete default", "kb",
                           status=1)
        self.assertEqual(done.stdout, "true\n")
        self.assertIn("'other' is temporary", done.stderr)
        self.assertEqual(self.json("info", "kb")["explicit"], 1)

    def test_transactions(self):
        self.assertEqual(self.lines("""import ! :B[?x] :- :A[?x] .
            begin
            :A[:dropped] .
            mat
            select ?x { ?x a :B }
            rollback
            begin write
            :A[:kept] .
            commit
            begin read
            select ?x { ?x a :B }
            commit
            """, "kb"), [":dropped", ":kept"])
        self.assertIn("rolled back", self.script("begin\n:A[:late] .", "kb", status=1).stderr)
        self.script("begin\n:A[:early] .\nimport ! :A[?x] .\ncommit", "kb", status=1)
        self.script("begin read\n:A[:early] .\nrollback", "kb", status=1)
        self.assertEqual(self.json("info", "kb")["explicit"], 1)

    def test_what_follows_a_failed_begin_is_not_committed(self):
        self.script(PREFIX_COMMAND + ":A[:kept] .", "kb")
        trial = "begin\nimport - ! :A[:kept] .\nrollback\n"
        done = self.script("active other\nbegin\nactive default\n" + trial[6:] + ":A[:later] .\n"
                           + trial.replace("begin", "begin writing"), "kb", status=1)
        self.assertEqual(done.stderr.count("could not be begun"), 2)
        self.assertEqual(self.json("info", "kb")["explicit"], 2)

    def test_errors_have_the_scripts_positions(self):
        done = self.script(PREFIX_COMMAND + "\nimport ! :A[?x] :-\n  :B[?x] ) .\n"
                           "select * { ?s ?p }\n  frobnicate\ngrant x\nimport $(nope)\necho on\n"
                           "select * {", status=1)
        self.assertEqual([line.split(" ")[0] for line in done.stderr.splitlines()],
                         ["s.rdfox:4:9:", "s.rdfox:5:18:", "s.rdfox:6:3:", "s.rdfox:7:1:",
                          "s.rdfox:8:1:", "s.rdfox:10:11:"])
        self.assertIn("RDFox's command 'grant' is not supported", done.stderr)
        self.assertEqual(done.stdout, "on\n")

    def test_misuse_is_refused(self):
        for command in ("import", "import > :g", "import > nope:g x.ttl", "import x.ttl", "commit",
                        "dstore create", "dstore create a equality maybe", "dstore save a b",
                        "set on-error never", "set log-frequency soon", "unset nothing", "explain",
                        "explain :A[", "explain :A[:a]", "begin later", 'echo "open', "prefix x",
                        "dsource register d type sql file x", "dsource show d", "exec missing",
                        "tupletable create t data-source-name d", "info ruleplans", "answer",
                        "export x.ttl text/html", "set output no/such/dir", "echo a\0b", "help me"):
            with self.subTest(command):
                self.assertNotEqual(self.script(PREFIX_COMMAND + command, status=1).stderr, "")

    def test_on_error(self):
        self.assertEqual(self.lines("set on-error stop\necho a\nnonsense\necho b", status=1), ["a"])
        self.assertEqual(self.lines("set on-error continue-if-exists\ndstore create a\n"
                                    "dstore create a\necho b\nquit\nnonsense"), ["b"])

    def test_variables_and_exec(self):
        self.write("inner.rdfox", "echo $(1)-$(who)\n:seen :by :$(1) .")
        self.write("outer.rdfox", "exec 2 inner in\necho $(1)")
        self.assertEqual(self.lines('''set who "a \\"b\\" $c"
            exec outer.rdfox out
            select ?o ("$(unset)" as ?t) { :seen :by ?o }'''),
                         ['in-a "b" $c', 'in-a "b" $c', "out", ':in\t"$(unset)"'])
        self.assertIn("32 deep", self.script("exec s.rdfox\nexec s.rdfox", status=1).stderr)

    def test_output_formats_and_domains(self):
        self.write("q.rq", "SELECT ?x { ?x a :B }")
        self.assertEqual(self.lines(""":B[?x] :- :A[?x] . :A[:a] .
            set query.fact-domain explicit
            answer q.rq
            unset query.fact-domain
            set output null
            answer q.rq
            set output rows.csv
            set query.answer-format "text/csv"
            evaluate q.rq
            """), [])
        self.assertEqual((self.directory / "rows.csv").read_bytes(),
                         b"x\r\nhttp://example.org/a\r\n")

    def test_plain_text_answers_are_a_table(self):
        table, plain = (self.lines(f":A[:a] .\nset query.answer-format {name}\n"
                                   "SELECT ?x { ?x a :A }") for name in ("table", "text/plain"))
        self.assertIn(":a", plain)
        self.assertEqual(plain, table)

    def test_export(self):
        self.lines(""":B[?x] :- :A[?x] . :A[:a] .
            export given.txt
            export all.nt application/n-triples fact-domain all
            export rules.dlog""")
        for files, counts in ((["given.txt"], (1, 1)), (["all.nt"], (2, 2)),
                              (["given.txt", "rules.dlog"], (1, 2))):
            report = self.json("load", "-".join(files) + ".kb", *files)
            self.assertEqual((report["explicit"], report["total"]), counts)

    def test_export_takes_its_format_from_the_extension(self):
        triple = "<http://example.org/a> <http://example.org/p> <http://example.org/b> ."
        marks = {"x.rdf": "<rdf:RDF", "x.RDFXML": "<rdf:RDF", "x.ntriples": triple,
                 "x.rdf.nt": triple, "x.nt.old": triple, "x.datalog": ":-", "x.fss": "SubClassOf(",
                 "x.ofn": "SubClassOf(", "x.csv": ":a :p :b", "x.rls": ":a :p :b", "x": ":a :p :b"}
        self.lines(":q[?x, ?y] :- :p[?x, ?y] . :p[:a, :b] .\nimport ! SubClassOf(:A :B)\n" +
                   "".join(f"export {name}\n" for name in marks))
        for name, mark in marks.items():
            self.assertIn(mark, (self.directory / name).read_text(), name)

    def test_explain_and_info(self):
        lines = self.lines(""":C[?x] :- :B[?x] . :B[?x] :- :A[?x] . :C[?x] :- :A[?x] . :A[:a] .
            explain shortest :C[:a]
            explain [:a, rdf:type, :C]
            explain to-explicit 1 :C[:a]
            info rulestats print-rules""")
        self.assertEqual(lines[:4], [
            ":C[:a]", "    :C[?x] :- :A[?x] .  | { ?x -> :a }  # s.rdfox:2",
            "        :A[:a]  EXPLICIT", ":C[:a]"])
        self.assertEqual(lines.count("        :B[:a]"), 1)
        self.assertIn("        :B[:a]  NOT EXPLAINED", lines)
        self.assertIn("Number of rules: 3", lines)

    def test_monitors(self):
        report = self.script(PREFIX_COMMAND + """:B[?x] :- :A[?x] . :C[?x] :- :A[?x] .
            set reason.monitor summary
            :A[:a] .
            set reason.monitor profile
            set reason.profiler.log-plans true
            set reason.profiler.entries 1
            set log-frequency 100
            remat""").stderr
        self.assertEqual(re.findall(r"# Reasoning (\w+)", report), ["summary", "profile"])
        self.assertRegex(report, r"1 rows  :A\[\?x\]\n... and 1 more")

    def test_axioms(self):
        self.assertEqual(self.lines("""import > :terms ! :Ferry rdfs:subClassOf :Vessel .
            import > :fleet ! :ida a :Ferry .
            importaxioms :terms > :fleet
            ask { graph :fleet { :ida a :Vessel } }
            importaxioms :terms > :fleet -
            ask { graph :fleet { :ida a :Vessel } }
            import ! SubClassOf(:Tug
                                :Boat)
            import ! SubClassOf(:Boat :Vessel)
            :Barge rdfs:subClassOf :Tug . :Tug rdfs:subClassOf :Boat .
            import <rdfox:TBoxReasoning>
            :Tug[:bo] .
            ask { :bo a :Vessel . :Barge rdfs:subClassOf :Boat }
            """), ["true", "false", "true"])

    def test_data_sources(self):
        (self.directory / "csv").mkdir()
        self.write("csv/crew.csv", "id,age\nann,31\nbob,\n")
        lines = self.lines('''dsource register "Crew" \\
              type delimitedFile \\
              file "$(dir.root)csv/crew.csv" header true
            tupletable create crew "dataSourceName" "Crew" "columns" 2 \\
              "1" "http://example.org/{id}" "1.datatype" "iri" \\
              "2" "{age}" "2.datatype" "integer" "2.if-empty" "absent"
            import ! :age[?p, ?a] :- crew(?p, ?a) .
            select ?p { ?p :age 31 }
            dsource show Crew
            set output csv/crew.csv
            set query.answer-format csv
            select ("cy" as ?id) (31 as ?age) {}
            set output out
            unset query.answer-format
            remat
            select ?p { TT crew { ?p ?a } }''')
        self.assertEqual((lines[0], lines[-2:]), (":ann", ["first row    id,age", ":cy"]))

    def test_standard_input_in_any_line_ending(self):
        text = ("\ufeff" + PREFIX_COMMAND +
                'import \\\n ! :a :p "é" .\nselect ?o {\n:a :p ?o }\nlimit 1')
        for ending in ("\n", "\r\n"):
            done = self.hence("shell", stdin=text.replace("\n", ending), env=self.environment)
            self.assertEqual(done.stdout, '?o\n"é"\n')

    def test_a_program_can_converse_through_pipes(self):
        with subprocess.Popen([HENCE, "shell"], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                              env=self.environment, text=True, bufsize=1) as process:
            process.stdin.write("ask {}\n")
            self.assertEqual(process.stdout.readline(), "true\n")
            process.send_signal(signal.SIGTERM)
            self.assertEqual(process.wait(PATIENCE), 1)


class TerminalTest(ShellCase):
    def start(self):
        self.terminal, other = pty.openpty()
        fcntl.ioctl(other, termios.TIOCSWINSZ, struct.pack("HHHH", 24, 200, 0, 0))
        self.process = subprocess.Popen(
            [HENCE, "shell"], stdin=other, stdout=other, stderr=other, cwd=self.directory,
            env=self.environment, start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0))
        os.close(other)
        self.addCleanup(os.close, self.terminal)
        self.addCleanup(self.process.wait)
        self.addCleanup(self.process.kill)
        self.unread = b""
        self.expect("default> ")

    def expect(self, text):
        """Waits for the text, and gives what came before it."""
        deadline = time.monotonic() + PATIENCE
        while text.encode() not in self.unread:
            ready = select.select([self.terminal], [], [], max(deadline - time.monotonic(), 0))[0]
            self.assertTrue(ready, f"waiting for {text!r} after {self.unread!r}")
            self.unread += os.read(self.terminal, 4096)
        before, _, self.unread = self.unread.partition(text.encode())
        return before.decode()

    def press(self, keys):
        """Waits for the editor to have the terminal, which would otherwise act on control keys."""
        while termios.tcgetattr(self.terminal)[3] & termios.ICANON:
            time.sleep(0.005)
        os.write(self.terminal, keys.encode())

    def enter(self, keys, prompt="default> "):
        """Gives the output that follows the line."""
        self.press(keys + "\r")
        self.expect("\n")
        return self.expect(prompt)

    def finish(self):
        self.press("\x04")
        self.assertEqual(self.process.wait(PATIENCE), 0)

    def test_editing_and_history(self):
        self.start()
        self.assertEqual(self.enter("cho bé\x1b[D\x1b[Da\x01e\x05x\x7f"), "abé\r\n")
        self.assertEqual(self.enter("\x1b[A!"), "abé!\r\n")
        self.assertIn("there is no command", self.enter("nonsense"))
        self.finish()
        self.start()
        self.assertEqual(self.enter("\x1b[A\x1b[A"), "abé!\r\n")
        self.finish()

    def test_completion(self):
        self.write("harbour.ttl", "PREFIX port: <http://example.org/> port:a a port:B .")
        self.start()
        self.assertIn("explicit +1", self.enter("impo\t harb\t"))
        self.assertIn("EXPLICIT", self.enter("expl\tsho\tpo\tB[po\ta]"))
        self.press("set reason.pro\t\t")
        self.expect("reason.profiler.entries  reason.profiler.log-plans")
        self.expect("set reason.profiler.")
        self.press("\x03")
        self.expect("\n")
        self.expect("default> ")
        self.finish()

    def test_a_signal_is_not_lost_while_the_editor_is_busy(self):
        self.start()
        for keys, shown in [("echo x", "echo x"), ("set reason.pro\t\t", "> set reason.profiler."),
                            ("\x12", "bck:"), ("echo y\x1b", "echo y")] * 5:
            self.press(keys)
            if "\t" in keys:
                self.expect("log-plans")
            self.expect(shown)
            self.press("\x03")
            self.expect("\ndefault> ")
            self.assertEqual(self.enter("echo on"), "on\r\n")
        self.finish()

    def test_signals_from_elsewhere(self):
        self.start()
        self.press("echo ab")
        self.expect("echo ab")
        self.process.send_signal(signal.SIGWINCH)
        self.process.send_signal(signal.SIGCONT)
        self.expect("default> echo ab")
        self.assertEqual(self.enter("c"), "abc\r\n")
        self.process.send_signal(signal.SIGTERM)
        self.assertEqual(self.process.wait(PATIENCE), 0)
        self.assertTrue(termios.tcgetattr(self.terminal)[3] & termios.ICANON)

    def test_statements_and_transactions_show_in_the_prompt(self):
        self.start()
        self.enter(PREFIX_COMMAND.strip())
        self.enter("begin", "default*> ")
        self.enter(":B[?x] :-", "  ... ")
        self.enter("\t:A[?x] . :A[:a] .", "default*> ")
        self.assertIn("derived +1", self.enter("commit"))
        self.enter("select ?x", "  ... ")
        self.assertRegex(self.enter("{ ?x a :B }"), r"(?m)^:a\s")
        self.finish()

    def test_control_c_stops_the_command_and_not_the_shell(self):
        self.start()
        self.enter(PREFIX_COMMAND.strip())
        self.enter("select * {", "  ... ")
        self.press("\x03")
        self.expect("default> ")
        self.press(":n[:c, ?y] :- :n[:c, ?x], BIND(?x + 1 AS ?y) . :n[:c, 0] .\r")
        self.expect("reasoning")
        os.write(self.terminal, b"\x03")
        self.expect("interrupted")
        self.expect("default> ")
        self.assertIn("false", self.enter("ask { ?s ?p ?o }"))
        self.finish()


if __name__ == "__main__":
    unittest.main()
