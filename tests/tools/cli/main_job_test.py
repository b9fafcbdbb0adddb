"""The main job, from the command line: load, reason, reopen, query."""
import os
import pty
import random
import re
import signal
import subprocess
import time
import unittest
from pathlib import Path

from support import HENCE, PREFIX, ROOT, CommandTest

ENDLESS = PREFIX + ":n[:a, 0] . :n[?x, ?m] :- :n[?x, ?k], BIND(?k + 1 AS ?m) .\n"


def edges(count, seed=1):
    chooser = random.Random(seed)
    return "".join(f"<x:n{chooser.randrange(count)}> <x:edge> <x:n{chooser.randrange(count)}> .\n"
                   for _ in range(count))


def processor_seconds(process):
    """Of a process that may have ended, and has not been waited for."""
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


class Lubm(CommandTest):

    def test_counts_and_answers(self):
        lubm = self.shared("corpora/lubm")
        report = self.json("load", "kb", lubm / "lubm1.nt.zst", lubm / "lubm.dlog")
        self.assertEqual([report[key] for key in ("version", "explicit", "total", "rules")],
                         [1, 100543, 137931, 98])
        answers = [
            self.hence("query", "kb", query).stdout.count("\n") - 1
            for query in sorted((lubm / "queries").glob("*.rq"))
        ]
        self.assertEqual(answers, [4, 0, 6, 34, 719, 7790, 67, 7790, 208, 4, 224, 15, 1, 5916])

    def test_ten_universities(self):
        lubm = self.shared("corpora/lubm")
        report = self.json("load", "kb", lubm / "lubm10.nt.zst", lubm / "lubm.dlog")
        self.assertEqual(report["total"], 1737937)

    def test_the_order_of_loading_has_no_effect(self):
        lubm = self.shared("corpora/lubm")
        files = [lubm / "lubm1.nt.zst", lubm / "lubm.dlog"]
        for store, order, flags in (("a", files, []), ("b", files[::-1], ["--memory", "1M"]),
                                    ("c", files[::-1], ["--maintain", "incremental"])):
            for file in order:
                report = self.json("load", store, file, "--threads", 3, *flags)
            self.assertEqual(report["total"], 137931)
            self.hence("check", store, "--deep")
        self.assertEqual(self.json("remove", "a", files[1])["total"], 100543)


class Transactions(CommandTest):

    def setUp(self):
        super().setUp()
        self.hence("load", "kb", self.write("a.ttl", PREFIX + ":a :p :b ."))
        self.before = self.state()

    def state(self):
        return self.json("info", "kb"), self.hence("export", "kb", "--facts", "all").stdout

    def test_an_error_in_the_last_line_changes_nothing(self):
        self.write("good.dlog", ":q[?y, ?x] :- :p[?x, ?y] .")
        self.write("bad.nt", edges(60000) + "<x:a> <x:b> oops .\n")
        for store in ("kb", "new"):
            done = self.hence("load", store, "a.ttl", "good.dlog", "bad.nt", status=1)
            self.assertRegex(done.stderr, r"^bad\.nt:60001:13: ")
        self.assertEqual(self.state(), self.before)
        self.assertFalse((self.directory / "new").exists())

    def test_an_export_never_replaces_the_store(self):
        for name in ("kb/data.mdb", "kb/log/../lock.mdb", f"kb/log/{1:020}.log"):
            self.assertIn("own files", self.hence("export", "kb", "-o", name, status=1).stderr)
        self.hence("export", "kb", "-o", "kb/facts.nq")
        self.assertEqual(self.state(), self.before)

    def test_loading_again_makes_no_version(self):
        self.assertEqual(self.json("load", "kb", "a.ttl")["version"], 1)
        self.assertEqual(self.json("remat", "kb")["version"], 1)

    def start(self, *words, **options):
        process = subprocess.Popen([HENCE, *words], cwd=self.directory, **options)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def start_reading_input(self):
        """A load that has the writer's lock, since it has taken more than a pipe holds."""
        process = self.start("load", "kb", "-", "--format", "nt", stdin=subprocess.PIPE,
                             stderr=subprocess.PIPE)
        process.stdin.write(b"<x:a> <x:b> <x:c> .\n" * 100000)
        process.stdin.flush()
        return process

    def interrupt(self, process):
        """Counts the process's own time, which a busy machine does not stretch."""
        process.send_signal(signal.SIGINT)
        signalled = processor_seconds(process)
        self.assertIn(b"interrupted", process.stderr.read())
        self.assertLess(processor_seconds(process) - signalled, 1)
        self.assertEqual(process.wait(), 1)
        self.assertEqual(self.state(), self.before)

    def test_ctrl_c_stops_reasoning_within_a_second(self):
        process = self.start("load", "kb", self.write("endless.dlog", ENDLESS),
                             stderr=subprocess.PIPE)
        while processor_seconds(process) < 0.5:
            self.assertIsNone(process.poll())
            time.sleep(0.02)
        self.interrupt(process)

    def test_ctrl_c_stops_a_load_that_waits_for_input(self):
        self.interrupt(self.start_reading_input())

    def test_readers_go_on_while_another_process_writes(self):
        writer = self.start_reading_input()
        self.assertEqual(self.state(), self.before)
        writer.communicate()
        self.assertEqual(self.json("info", "kb")["explicit"], 2)

    def test_progress_shows_on_a_terminal_only(self):
        words = ["load", "kb", self.write("endless.dlog", ENDLESS)]
        self.assertNotIn("a second", self.hence(*words, "--timeout", 0.8, status=1).stderr)
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        self.start(*words, stderr=terminal)
        os.close(terminal)
        shown = b""
        while not re.search(rb"reasoning, stratum 1 of 1: \d+ facts, \d+ a second", shown):
            self.assertLess(shown.count(b"reasoning"), 3, shown)
            shown += os.read(screen, 4096)

    def test_a_newer_format_is_refused_by_name(self):
        data = self.directory / "kb" / "data.mdb"
        data.write_bytes(data.read_bytes().replace(b"formathence 2", b"formathence 9"))
        self.assertIn("format 9", self.hence("info", "kb", status=1).stderr)


class Threads(CommandTest):

    def test_threads_and_spilling_give_the_same_facts(self):
        self.write("data.nt", edges(40000))
        self.write(
            "rules.dlog", """PREFIX : <x:>
            :two[?a, ?c] :- :edge[?a, ?b], :edge[?b, ?c] .
            :peer[?a, ?b] :- :edge[?a, ?c], :edge[?b, ?c], NOT :two[?a, ?b] .
            :Hub[?a] :- AGGREGATE(:peer[?a, ?b] ON ?a BIND COUNT(?b) AS ?n), FILTER(?n > 4) .
            :Hub[?b] :- :Hub[?a], :edge[?a, ?b] .
            :tag[?a, ?t] :- :Hub[?a], BIND(CONCAT(STR(?a), "!") AS ?t) .""")
        exports = set()
        for number, flags in enumerate((["--threads", 1], ["--threads", 4], ["--memory", "8M"])):
            self.hence("load", f"kb{number}", "data.nt", "rules.dlog", *flags)
            lines = self.hence("export", f"kb{number}", "--facts", "all").stdout.splitlines()
            exports.add(tuple(sorted(lines)))
        self.assertEqual(len(exports), 1)
        self.assertGreater(len(exports.pop()), 150000)

    def test_triangles_at_a_hub_agree_with_brute_force(self):
        chooser = random.Random(2)
        pairs = {(chooser.choice([0, chooser.randrange(300)]), chooser.randrange(300))
                 for _ in range(3000)}
        pairs |= {(b, a) for a, b in pairs if a == 0}
        self.write("data.nt", "".join(f"<x:{a}> <x:e> <x:{b}> .\n" for a, b in pairs))
        self.write("r.dlog", "<x:t>[?a, ?c] :- <x:e>[?a, ?b], <x:e>[?b, ?c], <x:e>[?c, ?a] .")
        wanted = {(a, c)
                  for c, a in pairs for b in range(300) if (a, b) in pairs and (b, c) in pairs}
        self.assertEqual(
            self.json("load", "kb", "data.nt", "r.dlog")["added"]["derived"], len(wanted))


class Usage(CommandTest):

    def test_slips_get_status_two_and_a_pointer(self):
        for words, message in ((["laod", "kb", "x"], "did you mean 'load'"),
                               (["load", "kb", "x", "--jsno"],
                                "did you mean '--json'"), (["load",
                                                            "kb"], "too few"), ([], "no command"),
                               (["load", "kb", "x", "--memory",
                                 "lots"], "512M"), (["create", "kb", "--equality",
                                                     "maybe"], "off on una")):
            self.assertIn(message, self.hence(*words, status=2).stderr)

    def test_an_unknown_format_is_wrong_usage(self):
        for words in (["load", "kb"], ["remove", "kb"], ["run"]):
            self.assertIn("nt nq ttl", self.hence(*words, "-", "--format", "csv", status=2).stderr)

    def test_flags_may_stand_anywhere(self):
        self.hence("--equality", "una", "create", "kb")
        self.assertEqual(self.json("info", "kb")["equality"], "una")
        self.assertEqual(self.json("info", "kb")["version"], 0)
        self.assertIn("already", self.hence("create", "kb", status=1).stderr)

    def test_a_store_made_with_a_setting_starts_at_version_zero(self):
        self.hence("create", "kb", "--swrl-negation-as-failure", "on")
        info = self.json("info", "kb")
        self.assertEqual((info["version"], info["settings"]["swrl-negation-as-failure"]), (0, "on"))

    def test_a_file_where_the_store_should_be(self):
        self.write("a.ttl", "")
        self.assertIn("a store is a directory",
                      self.hence("load", "a.ttl", "b.ttl", status=1).stderr)
        self.assertIn("not a store", self.hence("load", ".", "a.ttl", status=1).stderr)
        self.assertIn("no store", self.hence("info", "missing", status=1).stderr)

    def test_every_command_has_help_with_an_example(self):
        listing = self.hence("--help").stdout.split("commands:\n")[1].split("\n\n")[0]
        for command in (line.split()[0] for line in listing.splitlines()):
            self.assertRegex(self.hence(command, "--help").stdout, f"example:\n.*hence {command}")

    def test_the_demo_shows_a_derived_answer(self):
        shown = subprocess.run([ROOT / "examples" / "demo", HENCE], capture_output=True, text=True,
                               check=True).stdout
        self.assertRegex(shown, r"(?s):gaia\W+7\b.*EXPLICIT.*:gaia\W+6\b")


if __name__ == "__main__":
    unittest.main()
