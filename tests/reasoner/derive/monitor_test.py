"""--monitor and rules --stats."""
import json
import signal
import subprocess
import unittest

from support import HENCE, PREFIX, CommandTest

RULES = PREFIX + """\
:Port[?p] :- :calls[?s, ?p] .
:Ship[?s], :Known[?s] :- :calls[?s, ?p] .
:Quiet[?p] :- :Town[?p], NOT :Port[?p] .
:feeds[?x, ?z] :- :feeds[?x, ?y], :feeds[?y, ?z] .
"""
DATA = PREFIX + """:a :calls :x . :b :calls :x . :c :calls :y . :x a :Town . :z a :Town .
:x :feeds :y . :y :feeds :z ."""


class MonitorTest(CommandTest):
    def setUp(self):
        super().setUp()
        self.write("rules.dlog", RULES)
        self.write("data.ttl", DATA)

    def profile(self, *words, status=0):
        """The commit's report and the monitor's reports."""
        done = self.hence(*words, "--monitor", "profile", "--json", status=status)
        reports = [json.loads(line) for line in done.stderr.splitlines() if line.startswith("{")]
        return done.stdout and json.loads(done.stdout), reports

    def rows(self, report, *keys):
        return {(rule["phase"], rule["line"], rule["head"]): tuple(rule[key] for key in keys)
                for rule in report["rules"] if rule["matches"]}

    def test_nothing_is_reported_unless_asked_for(self):
        self.assertNotIn("Reasoning", self.hence("load", "kb", "rules.dlog", "data.ttl").stderr)

    def test_summary(self):
        done = self.hence("load", "kb", "rules.dlog", "data.ttl", "--monitor", "summary")
        self.assertEqual(done.stdout, "")
        self.assertIn("From scratch", done.stderr)
        self.assertRegex(done.stderr, r"0 -> +7 +0 -> +17 ")
        more = self.write("more.ttl", PREFIX + ":d :calls :y .")
        done = self.hence("load", "kb", more, "--monitor", "summary")
        self.assertIn("Incrementally", done.stderr)
        self.assertRegex(done.stderr, r"7 -> +8 +17 -> +20 ")

    def test_a_profile_accounts_for_all_work(self):
        commit, (report,) = self.profile("load", "kb", "rules.dlog", "data.ttl")
        self.assertEqual(self.rows(report, "fresh"),
                         {("materialise", 2, 0): (2,), ("materialise", 3, 0): (3,),
                          ("materialise", 3, 1): (3,), ("materialise", 4, 0): (1,),
                          ("materialise", 5, 0): (1,)})
        (phase,) = report["phases"]
        self.assertEqual(phase["matches"], commit["derivations"])
        self.assertEqual(phase["fresh"], commit["added"]["derived"])
        self.assertGreater(phase["operations"], 0)

    def test_phases_of_maintenance(self):
        self.hence("load", "kb", "rules.dlog", "data.ttl")
        gone = self.write("gone.ttl", PREFIX + ":a :calls :x .")
        commit, (report,) = self.profile("remove", "kb", gone)
        rows = self.rows(report, "attempts", "matches", "fresh")
        self.assertEqual(rows["deletion", 2, 0], (1, 1, 1))
        self.assertEqual(rows["backward", 2, 0], (1, 1, 1))
        self.assertEqual(sum(phase["matches"] for phase in report["phases"]), commit["derivations"])
        rule = self.write("rule.dlog", PREFIX + ":Place[?p] :- :Town[?p] .")
        for command, file, phase in (("load", gone, "addition"), ("load", rule, "rule-addition"),
                                     ("remove", rule, "rule-deletion")):
            _, (report,) = self.profile(command, "kb", file)
            self.assertEqual({key[0] for key in self.rows(report)}, {phase})
        _, (report,) = self.profile("remove", "kb", gone, "--maintain", "recompute")
        self.assertEqual({key[0] for key in self.rows(report)}, {"recompute"})

    def test_every_committing_command_takes_it(self):
        self.hence("load", "kb", "rules.dlog", "data.ttl")
        for words in (("remat", "kb"), ("update", "kb", "-q", "INSERT DATA { :e :calls :w }")):
            self.assertIn(":Port[?p] :- :calls[?s, ?p] .  # rules.dlog:2",
                          self.hence(*words, "--monitor", "profile").stderr)
        self.hence("remat", "kb", "--monitor", "loud", status=2)

    def test_plans_and_entries(self):
        _, (report,) = self.profile("load", "kb", "rules.dlog", "data.ttl", "--monitor-plans")
        (plan,) = next(rule for rule in report["rules"] if rule["line"] == 4)["plans"]
        self.assertEqual([(step["text"], step["rows"]) for step in plan["steps"]],
                         [(":Town[?p]", 2), ("NOT :Port[?p]", 1)])
        _, (report,) = self.profile("remat", "kb", "--monitor-entries", 2)
        self.assertEqual((len(report["rules"]), report["omitted"]), (2, 3))

    def test_a_run_that_never_ends_reports_as_it_goes(self):
        endless = self.write("up.dlog",
                             PREFIX + ":n[:c, ?y] :- :n[:c, ?x], BIND(?x + 1 AS ?y) . :n[:c, 0] .")
        words = "load", "kb", endless, "--monitor", "profile", "--monitor-every", "0.05", "--json"
        reports = []
        with subprocess.Popen([HENCE, *words], cwd=self.directory, stderr=subprocess.PIPE,
                              text=True) as process:
            stopped = False
            for line in process.stderr:
                if line.startswith("{"):
                    reports.append(json.loads(line))
                    if not stopped and any(rule["fresh"] for rule in reports[-1]["rules"]):
                        process.send_signal(signal.SIGINT)
                        stopped = True
        self.assertEqual(process.returncode, 1)
        self.assertEqual({report["report"] for report in reports[:-1]}, {"interim"})
        self.assertEqual(reports[-1]["report"], "failed")
        self.assertGreater(reports[-1]["rules"][0]["fresh"], 0)

    def test_watching_changes_no_result(self):
        edges = "".join(f":n{i} :calls :n{i * 7 % 9973} . :n{i} a :Town .\n" for i in range(20000))
        self.write("many.ttl", PREFIX + edges)
        self.write("some.ttl", PREFIX + edges[:edges.index(":n150 :calls")])
        merging = RULES.replace("NOT ", "") + "owl:sameAs[:n1, :n2] ."
        for mode, rules in (("off", RULES), ("on", merging)):
            exports = []
            for flags in ((), ("--monitor-plans", "--threads", 3)):
                store = f"{mode}{len(flags)}"
                self.hence("create", store, "--equality", mode)
                self.hence("load", store, self.write("r.dlog", rules), "many.ttl", *flags)
                self.hence("remove", store, "some.ttl", *flags)
                facts = self.hence("export", store, "--facts", "all").stdout
                exports.append(sorted(facts.splitlines()))
            self.assertEqual(*exports)

    def test_rule_statistics(self):
        self.hence("load", "kb", "rules.dlog")
        stats = self.json("rules", "kb", "--stats", "--list")
        self.assertEqual([stats[key] for key in ("rules", "nonrecursive", "recursive", "total")],
                         [4, 4, 1, 5])
        place = {rule["text"].split("[")[0]: stratum["stratum"]
                 for stratum in stats["strata"] for rule in stratum["rules"]}
        self.assertLess(place[":Port"], place[":Quiet"])
        text = self.hence("rules", "kb", "--stats", "--list").stdout
        self.assertRegex(text, r"Total +4 +1 +5")
        self.assertIn("==> :feeds[?x, ?z]", text)
        self.hence("rules", "kb", "--json", status=2)


if __name__ == "__main__":
    unittest.main()
