"""backup, restore, changes, compact, check and set, as an operator meets them."""
import os
import re
import resource
import shutil
import signal
import struct
import subprocess
import threading
import unittest
from datetime import datetime, timedelta, timezone

from support import HENCE, PREFIX, CommandTest

EX = "http://example.org/"


def fact(number):
    return f"<{EX}item{number}> <{EX}in> <{EX}box{number % 7}> .\n"


def facts(first, end):
    return "".join(map(fact, range(first, end)))


class StoreTest(CommandTest):
    def change(self, text, command="load", syntax="nt", **options):
        return self.hence(command, "kb", "-", "--format", syntax, stdin=text, **options)

    def exported(self, store="kb", **options):
        return sorted(self.hence("export", store, **options).stdout.splitlines(keepends=True))

    def holds(self, store, text):
        self.assertEqual(self.exported(store), sorted(text.splitlines(keepends=True)))

    def segments(self):
        return sorted((self.directory / "kb/log").iterdir())

    def start(self, *words, **options):
        process = subprocess.Popen([HENCE, *words], cwd=self.directory, text=True, **options)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def flip(self, path, offset):
        data = bytearray(path.read_bytes())
        data[offset] ^= 4
        path.write_bytes(data)


class Log(StoreTest):
    def lag_behind(self, commits):
        """Leaves the data file at version 1, and the log so many commits further."""
        self.change(fact(0))
        data = (self.directory / "kb/data.mdb").read_bytes()
        ends = [self.segments()[0].stat().st_size]
        for number in range(commits):
            self.change(fact(number + 1))
            ends.append(self.segments()[0].stat().st_size)
        self.write("kb/data.mdb", data)
        return ends

    def test_commits_that_the_store_lacks_are_replayed(self):
        self.lag_behind(3)
        self.assertEqual(self.json("check", "kb")["version"], 1)
        self.assertIn("the log reaches version 4", self.hence("check", "kb").stderr)
        self.assertIn("completing version 4", self.hence("info", "kb").stderr)
        self.holds("kb", facts(0, 4))
        self.assertEqual(self.json("check", "kb", "--deep")["version"], 4)

    def test_a_torn_tail_is_dropped(self):
        ends = self.lag_behind(2)
        os.truncate(self.segments()[0], ends[2] - 1)
        self.assertIn("the log reaches version 2", self.hence("check", "kb").stderr)
        self.holds("kb", facts(0, 2))
        self.assertEqual(self.segments()[0].stat().st_size, ends[1])

    def test_damage_before_a_later_record_is_never_skipped(self):
        for offset in (10, 90):
            shutil.rmtree(self.directory / "kb", ignore_errors=True)
            ends = self.lag_behind(2)
            self.flip(self.segments()[0], ends[0] + offset)
            self.assertIn("version 2 cannot be replayed", self.change(fact(9), status=1).stderr)
            self.assertIn("version 2 cannot be replayed", self.hence("info", "kb").stderr)
            self.assertEqual(self.segments()[0].stat().st_size, ends[2])

    def test_check_finds_damage_among_the_commits_that_the_store_lacks(self):
        ends = self.lag_behind(3)
        for version in 3, 2:
            self.flip(self.segments()[0], ends[version - 2] + 90)
            self.assertIn(f"version {version} cannot be replayed",
                          self.hence("check", "kb", status=1).stderr)

    def test_a_damaged_log_is_reported_and_can_be_given_up(self):
        self.change(fact(0))
        self.hence("backup", "kb", "saved")
        self.change(fact(1))
        os.truncate(self.segments()[0], self.segments()[0].stat().st_size - 1)
        for words in (["check", "kb"], ["changes", "kb", "--since", 1], ["backup", "kb", "saved"]):
            self.assertIn("truncated", self.hence(*words, status=1).stderr)
        self.assertIn("without the log, move", self.change(fact(2), status=1).stderr)
        self.assertTrue(self.json("backup", "kb", "saved", "--full")["full"])
        shutil.rmtree(self.directory / "kb/log")
        self.assertIn("a new one begins", self.change(fact(2)).stderr)
        self.hence("check", "kb", "--deep")
        self.assertFalse(self.json("backup", "kb", "saved")["full"])
        self.hence("restore", "saved", "copy")
        self.holds("copy", facts(0, 3))

    def test_retention_bounds_the_log_and_a_backup_says_when_it_fell_behind(self):
        self.change(fact(0))
        self.assertEqual(self.hence("set", "kb", "log-retention").stdout, "256M\n")
        self.assertIn("takes a size",
                      self.hence("set", "kb", "log-retention", "1Q", status=1).stderr)
        self.assertIn("log-retention", self.hence("set", "kb", "colour", "red", status=1).stderr)
        self.hence("set", "kb", "log-retention", "1K")
        self.hence("backup", "kb", "saved")
        for number in range(1, 12):
            self.change(fact(number))
            self.assertLessEqual(sum(path.stat().st_size for path in self.segments()), 1024)
        self.hence("check", "kb")
        self.assertIn(fact(11), self.hence("changes", "kb", "--since", 10).stdout)
        self.assertIn("no longer has", self.hence("changes", "kb", "--since", 2, status=1).stderr)
        self.assertIn("taking a new full copy", self.hence("backup", "kb", "saved").stderr)
        self.assertIn("it has 2, 13",
                      self.hence("restore", "saved", "copy", "--to-version", 5, status=1).stderr)
        self.hence("restore", "saved", "copy")
        self.holds("copy", facts(0, 12))
        self.assertEqual(self.hence("set", "copy", "log-retention").stdout, "1K\n")
        self.segments()[0].unlink()
        self.assertIn("missing", self.hence("check", "kb", status=1).stderr)

    def test_a_large_first_load_is_left_out_and_a_large_second_is_not(self):
        self.hence("create", "kb")
        self.hence("backup", "kb", "saved")
        self.change(facts(0, 140000))
        self.assertLess(self.segments()[0].stat().st_size, 120)
        self.assertIn("large first load", self.hence("backup", "kb", "saved").stderr)
        self.change(facts(140000, 280000))
        self.change(facts(100, 270000), "remove")
        self.assertFalse(self.json("backup", "kb", "saved")["full"])
        self.hence("restore", "saved", "copy")
        self.holds("copy", facts(0, 100) + facts(270000, 280000))
        report = self.json("compact", "kb")
        self.assertEqual(report["terms"], 10100 + 8)
        self.assertLess(report["bytes"], report["bytes_before"] / 10)
        self.assertEqual(report["bytes"], (self.directory / "kb/data.mdb").stat().st_size)
        self.hence("check", "kb", "--deep")


class Changes(StoreTest):
    def test_the_text_of_a_patch(self):
        self.hence("create", "kb", "--log-derived")
        self.change(PREFIX + '[?x, a, :Pet] :- [?x, :says, "purr"] . [:tom, :says, "purr"] .',
                    syntax="dlog")
        self.change(":tom a :Pet . :g { :tom :age 3 }", syntax="trig")
        text = self.hence("changes", "kb", "--since", 0).stdout
        ids = re.findall(r"H (?:id|prev) <uuid:([0-9a-f-]{36})> \.", text)
        self.assertEqual(ids, [ids[0], ids[1], ids[0]])
        text = re.sub(r'H (id|prev|time) .*\n|(?<=# A rule )".*"', "", text)
        pet = f"<{EX}tom> <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <{EX}Pet> ."
        three = '"3"^^<http://www.w3.org/2001/XMLSchema#integer>'
        self.assertEqual(text.splitlines(), [
            "H version 1 .", "TX .", f'PA "" "{EX}" .', "# A rule  .",
            f'A <{EX}tom> <{EX}says> "purr" .', f"A {pet} # derived", "TC .",
            "H version 2 .", "TX .", f"D {pet} # derived", f"A {pet}",
            f"A <{EX}tom> <{EX}age> {three} <{EX}g> .", "TC ."])
        self.assertEqual(self.hence("changes", "kb", "--since", 2).stdout, "")
        self.assertIn("no version 3", self.hence("changes", "kb", "--since", 3, status=1).stderr)

    def test_equality_gives_facts_as_loaded_and_names_its_representatives(self):
        self.hence("create", "kb", "--log-derived", "--equality", "on")
        self.change(PREFIX + ":a :p 1 . :b :q :c .", syntax="ttl")
        self.change("[?x, owl:sameAs, ?y] :- [?x, :p, 1], [?y, :q, :c] .", syntax="dlog")
        self.change(":b :q :c .", "remove", "ttl")
        rows = [line for line in self.hence("changes", "kb", "--since", 1).stdout.splitlines()
                if "sameAs> <" in line or f"{EX}q> <" in line]
        same = f"<{EX}b> <http://www.w3.org/2002/07/owl#sameAs> <{EX}a> . # derived"
        moved = f"<{EX}a> <{EX}q> <{EX}c> . # derived"
        self.assertCountEqual(rows, ["A " + same, "A " + moved, "D " + same, "D " + moved,
                                     f"D <{EX}b> <{EX}q> <{EX}c> ."])

    def patches(self, since, store="kb"):
        """Each commit's rows, sorted."""
        text = self.hence("changes", store, "--since", since, "--facts", "explicit").stdout
        return [sorted(patch.split("TX .\n")[1].splitlines(keepends=True))
                for patch in text.split("TC .\n")[:-1]]

    def test_a_large_first_load_is_given_whatever_has_happened_since(self):
        """A store that logs derived facts logs all of a first load, and so is the reference."""
        self.write("many.nt", facts(0, 132000))
        self.write("few.trig", PREFIX + ':g { :a :p "x"@en, 7 } :item1 owl:sameAs :item2 .')
        self.write("few.dlog", '[?y, :has, ?x] :- [?x, :p, ?y] :g . stock(:a, "gone") .')
        self.write("some.nt", facts(10, 20) + facts(200000, 200010))
        history = [("remove", "some.nt", "few.dlog"), ("load", "some.nt"), ("remove", "few.trig"),
                   ("compact",)]
        self.hence("create", "whole", "--log-derived", "--equality", "on")
        self.hence("create", "kb", "--equality", "on")
        for command, *files in [("load", "few.trig", "few.dlog", "many.nt"), *history]:
            for store in ("kb", "whole"):
                self.hence(command, store, *files)
        self.assertLess(sum(path.stat().st_size for path in self.segments()), 3000)
        wanted = self.patches(0, "whole")
        self.assertEqual(len(wanted[0]), 132006)
        self.assertTrue(self.patches(0) == wanted)

    def test_each_of_two_large_first_loads_is_given(self):
        self.change(facts(0, 132000))
        self.write("next.nt", facts(100000, 232000))
        self.write("script", "begin\nDELETE WHERE { ?s ?p ?o }\nSELECT * { ?s ?p ?o }\n"
                   "import next.nt\nSELECT * { ?s ?s ?s }\nimport - one.nt\ncommit\n")
        self.write("one.nt", fact(100000))
        self.hence("shell", "kb", "-f", "script")
        self.assertEqual(self.json("info", "kb")["version"], 2)
        first, second = self.patches(0)
        self.assertTrue(first == sorted("A " + fact(n) for n in range(132000)))
        self.assertTrue(second == sorted([*("D " + fact(n) for n in [*range(132000), 100000]),
                                          *("A " + fact(n) for n in range(100000, 232000))]))

    def test_following_ends_quietly_on_a_signal(self):
        self.change(fact(0))
        follower = self.start("changes", "kb", "--since", "1", "--follow", stdout=subprocess.PIPE)
        for number in (1, 2):
            self.change(fact(number))
            self.assertIn("A " + fact(number), list(iter(follower.stdout.readline, "TC .\n")))
            self.hence("compact", "kb")
        follower.send_signal(signal.SIGINT)
        self.assertEqual(follower.wait(), 0)


class Backup(StoreTest):
    def test_restores_to_a_time(self):
        for number in range(4):
            self.change(fact(number))
            if number % 3 == 0:
                self.hence("backup", "kb", "saved")
        times = [datetime.fromisoformat(text) for text in
                 re.findall(r'H time "(.*)"', self.hence("changes", "kb").stdout)]
        tick = timedelta(microseconds=1)
        east = timezone(timedelta(hours=5, minutes=30))
        for text, version in [(times[0].isoformat(), 1), ((times[2] - tick).isoformat(), 2),
                              (times[2].astimezone(east).isoformat(), 3),
                              (f"@{times[1].timestamp():.6f}", 2), ("2999-01-01", 4)]:
            self.assertEqual(self.json("restore", "saved", "copy", "--to-time", text)["version"],
                             version, text)
            self.holds("copy", facts(0, version))
            shutil.rmtree(self.directory / "copy")
        early = (times[0] - tick).isoformat()
        self.assertIn("hence: the backup begins later",
                      self.hence("restore", "saved", "copy", "--to-time", early, status=1).stderr)
        for text in ("yesterday", "2025-02-30", "2025-01-01T25:00", "20250101", "2025-01-01x"):
            self.hence("restore", "saved", "copy", "--to-time", text, status=2)
        parts = self.json("backup", "kb", "saved", "--list")["parts"]
        self.assertEqual([(part["full"], part["first"], part["last"]) for part in parts],
                         [(True, 1, 1), (False, 2, 4)])
        self.assertEqual(sorted(os.listdir(self.directory)), ["kb", "saved"])

    def test_sources_and_axioms_are_restored_without_their_files(self):
        self.hence("create", "kb")
        self.hence("backup", "kb", "saved")
        self.hence("source", "add", "kb", "pets", self.write("pets.csv", "tom,3\nrex,\n"))
        self.change(PREFIX + "[:shop, :sells, ?name] :- pets(?name, ?age) ."
                    "[?x, a, :Shop] :- [?x, :sells, ?y] .", syntax="dlog")
        self.change(f"Ontology(SubClassOf(<{EX}Shop> <{EX}Place>))", syntax="ofn")
        self.write("pets.csv", "rex,\nbo,1\n")
        self.hence("source", "refresh", "kb")
        (self.directory / "pets.csv").unlink()
        self.assertIn('# D row "pets" "tom" "3"^^', self.hence("changes", "kb").stdout)
        self.hence("backup", "kb", "saved")
        self.hence("restore", "saved", "copy")
        self.assertEqual(self.json("check", "copy", "--deep")["total"], 6)
        for words in (["export", "--facts", "all"], ["rules"], ["source", "list"]):
            self.assertCountEqual(*(self.hence(*words, store).stdout.splitlines()
                                    for store in ("kb", "copy")))

    def test_histories_are_never_mixed_and_nothing_is_overwritten(self):
        self.change(fact(0))
        self.hence("backup", "kb", "saved")
        self.hence("restore", "saved", "copy/")
        self.assertIn("another store", self.hence("backup", "copy", "saved", status=1).stderr)
        self.assertIn("not empty", self.hence("restore", "saved", "kb", status=1).stderr)
        self.assertIn("is a store", self.hence("backup", "kb", "copy", status=1).stderr)
        self.assertIn("other files", self.hence("backup", "kb", ".", status=1).stderr)
        shutil.copytree(self.directory / "kb", self.directory / "twin")
        self.change(fact(1))
        self.hence("backup", "kb", "saved")
        for number in (20, 21, 22):
            self.assertIn("never made", self.hence("backup", "twin", "saved", status=1).stderr)
            self.hence("load", "twin", self.write("more.nt", fact(number)))
        self.assertEqual(self.json("backup", "--verify", "saved")["version"], 2)

    def test_is_consistent_beside_writers_compaction_and_readers(self):
        self.change(facts(0, 50))
        failures = []

        def repeat(work, times):
            try:
                for number in range(times):
                    work(number)
            except AssertionError as failure:
                failures.append(failure)

        works = [(lambda n: self.change(facts(50 * n + 50, 50 * n + 100)), 20),
                 (lambda n: self.hence("compact", "kb"), 8),
                 (lambda n: self.hence("check", "kb", "--deep"), 10),
                 (lambda n: self.hence("backup", "kb", "saved", *["--full"][:n % 3 == 0]), 10)]
        threads = [threading.Thread(target=repeat, args=work) for work in works]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        self.assertEqual(failures, [])
        self.holds("kb", facts(0, 1050))
        for version in {part["last"] for part in self.json("backup", "--list", "saved")["parts"]}:
            self.hence("restore", "saved", f"copy{version}", "--to-version", version)
            self.holds(f"copy{version}", facts(0, 50 * version))


class Surroundings(StoreTest):
    def test_a_second_writer_waits_and_says_so(self):
        self.change(fact(0))
        first = self.start("load", "kb", "-", "--format", "nt", stdin=subprocess.PIPE,
                           stderr=subprocess.DEVNULL)
        # More than a pipe holds, so the first is reading, and has the lock.
        first.stdin.write(facts(1, 5000))
        first.stdin.flush()
        second = self.start("load", "kb", self.write("last.nt", fact(5000)), stderr=subprocess.PIPE)
        self.assertIn("waiting for another writer", second.stderr.readline())
        self.holds("kb", fact(0))
        first.stdin.close()
        self.assertEqual((first.wait(), second.wait()), (0, 0))
        self.holds("kb", facts(0, 5001))

    def test_killed_readers_do_not_make_the_file_grow(self):
        self.change(facts(0, 5000))
        # With the store open elsewhere, the table of readers is never made anew.
        self.start("changes", "kb", "--follow", stdout=subprocess.PIPE).stdout.readline()
        sizes = []
        for _ in range(12):
            reader = self.start("export", "kb", stdout=subprocess.PIPE)
            reader.stdout.readline()
            reader.kill()
            reader.wait()
            self.change(facts(0, 500), "remove")
            self.change(facts(0, 500))
            sizes.append((self.directory / "kb/data.mdb").stat().st_size)
        self.assertLessEqual(sizes[-1], sizes[3] * 1.1)

    def test_a_read_only_store_can_be_read_and_backed_up(self):
        self.change(fact(0))
        self.write("more.nt", fact(1))
        program = shutil.copy(HENCE, self.directory)
        self.directory.chmod(0o777)
        user = {"user": 65534, "group": 65534} if os.geteuid() == 0 else {}
        options = {"executable": program, **user}
        paths = [self.directory / "kb", *(self.directory / "kb").rglob("*")]
        for path in paths:
            path.chmod(0o555)
            self.addCleanup(path.chmod, 0o755)
        self.assertEqual(self.exported(**options), [fact(0)])
        self.hence("check", "kb", "--deep", **options)
        self.hence("backup", "kb", "saved", **options)
        for words in (["load", "kb", "more.nt"], ["compact", "kb"]):
            self.assertIn("read-only", self.hence(*words, status=1, **options).stderr)
        for words in (["load", "kb/new", "more.nt"], ["backup", "kb", "kb/new"],
                      ["restore", "saved", "kb/new"]):
            self.assertIn("Permission denied", self.hence(*words, status=1, **options).stderr)
        self.assertEqual(self.json("check", "kb", "--deep")["version"], 1)

    def test_new_files_take_the_owner_and_mode_of_the_data_file(self):
        self.change(fact(0))
        data = self.directory / "kb/data.mdb"
        owner = os.geteuid() or 65534
        os.chown(data, owner, -1)
        data.chmod(0o640)
        self.hence("compact", "kb")
        self.hence("set", "kb", "log-retention", "0")
        for path in (data, self.directory / "kb/lock.mdb", *self.segments()):
            self.assertEqual((path.stat().st_uid, path.stat().st_mode & 0o777), (owner, 0o640))

    def test_a_limit_on_file_size_gives_an_error(self):
        self.change(fact(0))
        size = (self.directory / "kb/data.mdb").stat().st_size + 10000
        done = self.change(facts(1, 20000), status=1, preexec_fn=lambda: resource.setrlimit(
            resource.RLIMIT_FSIZE, (size, size)))
        self.assertIn("File too large", done.stderr)
        self.holds("kb", fact(0))
        self.hence("check", "kb", "--deep")

    def test_every_command_reports_a_truncated_data_file(self):
        self.change(facts(0, 5000))
        path = self.directory / "kb/data.mdb"
        for size in (path.stat().st_size - 4096, 8192, 5000, 10, 0):
            os.truncate(path, size)
            for words in (["info"], ["export"], ["compact"], ["check"], ["remat"]):
                self.assertIn("data.mdb is damaged", self.hence(*words, "kb", status=1).stderr)
            self.change(fact(0), status=1)
            self.assertFalse(self.json("check", "kb", status=1)["ok"])
            self.assertEqual(path.stat().st_size, size)

    def test_a_crash_in_a_broken_page_becomes_an_error(self):
        self.change(facts(0, 5000))
        self.assertIn("ok: the pages", self.hence("check", "kb", "--pages").stdout)
        self.write("more.nt", fact(5000))
        self.write("script", "SELECT * { ?s ?p ?o }\n")
        path = self.directory / "kb/data.mdb"
        data = bytearray(path.read_bytes())
        size = os.sysconf("SC_PAGESIZE")
        # LMDB asserts that a branch page has two children.
        for page in range(2 * size, len(data), size):
            if struct.unpack_from("=H", data, page + 10) == (1,):
                struct.pack_into("=H", data, page + 12, 18)
        path.write_bytes(data)
        for words in (["export", "kb"], ["query", "kb", "script"], ["load", "kb", "more.nt"],
                      ["remat", "kb"], ["shell", "kb", "-f", "script"], ["check", "kb", "--pages"]):
            self.assertRegex(self.hence(*words, status=1).stderr, r"data.mdb is damaged: page \d+")
        self.assertEqual(path.read_bytes(), data)

    def test_a_file_that_is_cut_short_under_a_reader_gives_an_error(self):
        self.change(facts(0, 20000))
        reader = self.start("export", "kb", stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        # It has more to write than a pipe holds, and so more to read.
        reader.stdout.readline()
        os.truncate(self.directory / "kb/data.mdb", 0)
        self.assertIn("data.mdb is damaged: it is truncated", reader.communicate()[1])
        self.assertEqual(reader.returncode, 1)

    def test_a_crash_beside_a_sound_store_is_not_called_damage(self):
        self.change(fact(0))
        follower = self.start("changes", "kb", "--follow", stdout=subprocess.PIPE,
                              stderr=subprocess.PIPE,
                              preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CORE, (0, 0)))
        follower.stdout.readline()
        follower.send_signal(signal.SIGABRT)
        self.assertEqual(follower.communicate()[1], "")
        self.assertEqual(follower.returncode, -signal.SIGABRT)


if __name__ == "__main__":
    unittest.main()
