"""Holds this version to the stores, logs, backups and interface of each release.

An archive in releases/ is never rewritten once its version is out: if one of these tests fails, the
program must change. record_release.py adds the archive of a new release.
"""
import json
import shutil
import tarfile
import unittest
from pathlib import Path

from observing import command_line, contents, header, patches
from support import PREFIX, SANITIZED, CommandTest

EX = "http://example.org/"
RELEASES = sorted((Path(__file__).parent / "releases").glob("*.tar.xz"))


class Release:
    """Subclasses are also CommandTests, and name an archive."""

    maxDiff = 4000

    def setUp(self):
        super().setUp()
        with tarfile.open(self.archive) as archive:
            archive.extractall(self.directory)
        self.recorded = json.loads((self.directory / "recorded.json").read_text())
        self.stores = self.recorded["stores"]

    def newest(self, store):
        return list(self.stores[store]["versions"].values())[-1]

    def shows(self, store, recorded):
        self.assertEqual(contents(self.directory, store), recorded)
        self.hence("check", store, "--deep")

    def column(self, store, pattern):
        answers = self.hence("query", store, "-q", f"{PREFIX}SELECT ?x {{ {pattern} }}").stdout
        return sorted(answers.replace(f"<{EX}", "").replace(">", "").splitlines()[1:])

    def test_the_header_keeps_all_that_it_had(self):
        now, then = header(), self.recorded["header"]
        self.assertEqual(set(then["names"]) - set(now["names"]), set())
        for name, fields in then["structs"].items():
            may_grow = fields[0] == "size_t size"
            self.assertEqual(now["structs"][name][:len(fields) if may_grow else None], fields)

    def test_the_command_line_keeps_all_that_it_had(self):
        self.assertEqual(set(self.recorded["command line"]) - set(command_line()), set())

    def test_each_store_opens_and_gives_its_facts_and_its_feed(self):
        for store, recorded in self.stores.items():
            with self.subTest(store):
                self.shows(store, self.newest(store))
                self.assertEqual(patches(self.directory, store), recorded["patches"])

    def test_answers_that_follow_from_the_inputs(self):
        """Worked out from the inputs, and not recorded."""
        for pattern, answers in {
                ":russet :descendsFrom ?x": ["crab", "pippin"],
                ":north :rowYield ?x": ["95"],
                "?x :grade :Second": ["crab", "warden"],
                "?x :awaits :survey": ["pippin", "russet", "warden"],
                "?x a :Kept": ["pippin", "russet", "warden"],
                ":pippin :halfYield ?x": ["27"],
                "?x :shift []": ["omar", "wen"],
                ":stout :parts ?x": ["2"],
                "GRAPH :ledger { ?x a :Clerk }": ["ines"]}.items():
            self.assertEqual(self.column("plain", pattern), answers, pattern)
        self.assertIn("completing version 3", self.hence("info", "equal").stderr)
        self.assertEqual(self.column("equal", "?x a :Old, :Tree"), ["leathercoat", "russet"])
        self.assertEqual(self.json("info", "large")["explicit"], 364 * 364 + 1 - 30 + 13 + 4)

    def test_each_version_in_a_backup_is_restored(self):
        for store, recorded in self.stores.items():
            self.hence("backup", "--verify", f"{store}.backup")
            parts = self.json("backup", "--list", f"{store}.backup")["parts"]
            self.assertEqual({part["full"] for part in parts}, {False, True})
            for version in range(self.newest(store)["version"], parts[0]["first"] - 1,
                                 -5 if SANITIZED else -1):
                with self.subTest(store, version=version):
                    shutil.rmtree(self.directory / "copy", ignore_errors=True)
                    self.hence("restore", f"{store}.backup", "copy", "--to-version", version)
                    self.shows("copy", recorded["versions"][str(version)])

    def test_each_term_is_found_under_the_id_that_it_was_given(self):
        for store in ("plain", "equal"):
            self.hence("export", store, "-o", "all.nq")
            report = self.json("remove", store, "all.nq")
            self.assertEqual(report["removed"]["explicit"],
                             len(self.newest(store)["explicit facts"]))
            self.hence("check", store, "--deep")

    def test_each_rule_and_axiom_is_known_by_its_source(self):
        for store, recorded in self.stores.items():
            with self.subTest(store):
                programs = [name if name.startswith("hence:") else f"inputs/{name}"
                            for name in recorded["programs"]]
                report = self.json("load", store, *programs, "--base", EX)
                self.assertEqual(report["version"], self.newest(store)["version"])
                self.assertEqual(self.json("remove", store, *programs)["rules"], 0)
                self.hence("check", store, "--deep")
        self.hence("axioms", "plain", "--from", EX + "ledger", "--to", EX + "ledger", "--remove")
        self.hence("source", "remove", "plain", "picker")
        info = self.json("info", "plain")
        self.assertEqual((info["axioms"], info["total"]), (0, info["explicit"]))
        self.assertEqual([table for table in info["tables"][2:] if table["total"]], [])

    def test_the_printed_rules_and_axioms_remove_them(self):
        self.write("rules.dlog", self.hence("rules", "plain").stdout)
        self.write("axioms.ofn", self.hence("axioms", "plain", "--list").stdout)
        self.hence("remove", "plain", "rules.dlog", "axioms.ofn")
        info = self.json("info", "plain")
        self.assertEqual((info["rules"], info["axioms"], info["total"]), (0, 0, info["explicit"]))

    def test_each_history_goes_on(self):
        self.write("more.ttl", PREFIX + ":scion :graftOf :russet ; :yield 99 ; :row :north ."
                   ":scion owl:sameAs :sport . <x:0> <x:to> <x:1>, [] .")
        self.write("fewer.ttl", PREFIX + ":pippin :graftOf :crab . <x:1> <x:to> <x:1> ."
                   ":russet owl:sameAs :leathercoat .")
        for store, recorded in self.stores.items():
            with self.subTest(store):
                self.hence("load", store, "more.ttl", "--maintain", "incremental")
                report = self.json("remove", store, "fewer.ttl", "--maintain", "incremental")
                self.assertEqual(report["version"], self.newest(store)["version"] + 2)
                self.hence("check", store, "--deep")
                self.assertEqual(patches(self.directory, store)[:-2], recorded["patches"])
                self.hence("backup", store, f"{store}.backup")
                self.hence("restore", f"{store}.backup", f"{store}.copy")
                self.hence("compact", store)
                self.shows(store, contents(self.directory, f"{store}.copy"))
        self.assertEqual(self.column("plain", ":scion :descendsFrom ?x"), ["pippin", "russet"])
        self.assertEqual(self.column("equal", "?x a :Old"), ["leathercoat"])


class FirstFormat(CommandTest):
    """A store of format 1 is read as it is, and upgraded by its first write."""

    UPGRADING = "upgrading the store from format 1 to format 2"

    def setUp(self):
        super().setUp()
        with tarfile.open(Path(__file__).parent / "releases/1.0.0.tar.xz") as archive:
            archive.extractall(self.directory)
        self.write("more.ttl", PREFIX + ":scion :graftOf :russet .")
        self.write("apart.ttl", PREFIX + ":gate :colour :green .")

    def format(self, store):
        return self.json("info", store)["format"]

    def backup_format(self, backup):
        return (self.directory / backup / "manifest").read_text().splitlines()[0]

    def change(self, store, *flags):
        """What the report and the feed say of a small load."""
        report = self.json("load", store, "more.ttl", *flags)
        feed = self.hence("changes", store, "--since", report["version"] - 1).stdout.splitlines()
        return (report["version"], report["added"], report["removed"],
                sorted(line for line in feed if line[:2] in ("A ", "D ")))

    def test_reading_writes_nothing(self):
        data = (self.directory / "plain/data.mdb").read_bytes()
        contents(self.directory, "plain")
        patches(self.directory, "plain")
        self.hence("check", "plain", "--deep")
        self.hence("backup", "plain", "saved")
        self.assertEqual((self.format("plain"), self.backup_format("saved")), (1, "hence backup 1"))
        self.assertEqual((self.directory / "plain/data.mdb").read_bytes(), data)

    def test_only_a_change_upgrades(self):
        self.hence("remove", "plain", "apart.ttl")
        self.hence("compact", "plain")
        self.assertEqual(self.format("plain"), 1)
        self.assertIn(self.UPGRADING, self.hence("load", "plain", "more.ttl").stderr)
        self.assertEqual(self.format("plain"), 2)
        self.assertNotIn("upgrading", self.hence("remove", "plain", "more.ttl").stderr)
        self.hence("check", "plain", "--deep")

    def test_the_upgrade_is_no_change_of_facts(self):
        # Replaying the end of this log would be the first write.
        shutil.rmtree(self.directory / "equal/log")
        for store in ("plain", "equal", "large"):
            with self.subTest(store):
                self.assertEqual(self.format(store), 1)
                upgraded = f"{store}.upgraded"
                shutil.copytree(self.directory / store, self.directory / upgraded)
                self.hence("remat", upgraded)
                self.assertEqual(self.change(store, "--max-facts", 1), self.change(upgraded))
                self.assertEqual(self.format(store), 2)

    def test_remat_upgrades_without_a_new_version(self):
        version = self.json("info", "plain")["version"]
        self.assertEqual(self.json("remat", "plain")["version"], version)
        self.assertEqual(self.format("plain"), 2)

    def test_a_write_that_fails_leaves_the_format(self):
        self.write("endless.dlog",
                   PREFIX + ":n[:a, 0] . :n[:a, ?j] :- :n[:a, ?i], BIND(?i + 1 AS ?j) .")
        self.hence("load", "plain", "endless.dlog", "--max-facts", 100, status=1)
        self.assertEqual(self.format("plain"), 1)
        self.hence("check", "plain", "--deep")

    def test_a_backup_has_the_format_of_its_newest_full_copy(self):
        self.hence("load", "plain", "more.ttl")
        self.assertFalse(self.json("backup", "plain", "plain.backup")["full"])
        self.assertEqual(self.backup_format("plain.backup"), "hence backup 1")
        self.assertIn(self.UPGRADING, self.hence("restore", "plain.backup", "replayed").stderr)
        self.hence("backup", "plain", "plain.backup", "--full")
        self.assertEqual(self.backup_format("plain.backup"), "hence backup 2")
        self.assertNotIn("upgrading", self.hence("restore", "plain.backup", "copied").stderr)
        for copy in ("replayed", "copied"):
            self.assertEqual(contents(self.directory, copy), contents(self.directory, "plain"))
            self.hence("check", copy, "--deep")


class Archives(unittest.TestCase):
    def test_the_first_release_is_there(self):
        self.assertIn("1.0.0.tar.xz", [path.name for path in RELEASES])


for path in RELEASES:
    name = "Release_" + path.name.removesuffix(".tar.xz").replace(".", "_")
    globals()[name] = type(name, (Release, CommandTest), {"archive": path})

if __name__ == "__main__":
    unittest.main()
