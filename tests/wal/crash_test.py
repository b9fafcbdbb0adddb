"""Stops the program at each change that it makes to a file, cuts the power, fills the disk, fails
its allocations and kills it at random, and then looks at what is left.

HENCE_CRASHES=all tries every point and 1,000 kills; otherwise a seeded sample is tried.
"""
import os
import random
import shutil
import signal
import subprocess
import tarfile
import time
import unittest
from contextlib import contextmanager, nullcontext
from pathlib import Path

from power_loss import Disk
from support import HENCE, PREFIX, ROOT, SANITIZED, CommandTest

EVERYTHING = os.environ.get("HENCE_CRASHES") == "all"
SAMPLE = 2 if SANITIZED else 4
EX = "http://example.org/"
RULES = PREFIX + """
[?x, :reaches, ?y] :- [?x, :road, ?y] .
[?x, :reaches, ?z] :- [?x, :reaches, ?y], [?y, :road, ?z] .
[?y, a, :DeadEnd] :- [?x, :road, ?y], NOT EXISTS ?z IN [?y, :road, ?z] .
"""


def road(start, end):
    return f"<{EX}t{start}> <{EX}road> <{EX}t{end}> .\n"


def roads(first, count):
    return "".join(road(i, i + 1) for i in range(first, first + count) if i % 6)


class Scenario:
    """One command on prepared files. Subclasses are also CommandTests."""

    command = ()
    store = "kb"
    held = False

    def setUp(self):
        super().setUp()
        self.random = random.Random(type(self).__name__)
        self.examined = {}
        self.is_held = False
        self.scratch = self.directory.resolve()
        self.directory = self.scratch / "disk"
        self.directory.mkdir()
        self.write("../rules.dlog", RULES)
        self.write("../old.nt", roads(0, 60))
        self.write("../new.nt", roads(30, 200) + road(6, 7))
        self.write("../last.nt", road("X", "Y"))
        self.prepare()
        shutil.copytree(self.directory, self.scratch / "prepared")
        self.before = self.observe()
        self.reset()
        self.hence(*self.command)
        self.after = self.observe()

    def prepare(self):
        self.hence("load", "kb", "../rules.dlog", "../old.nt")

    def reset(self):
        shutil.rmtree(self.directory)
        shutil.copytree(self.scratch / "prepared", self.directory)

    def attempt(self, *words, env=None):
        return subprocess.run([HENCE, *words], cwd=self.directory, env=env, capture_output=True,
                              text=True, timeout=300)

    def spoilt(self, **settings):
        library = Path(HENCE).parent / "fault_preload.so"
        self.assertTrue(library.exists(), "build the target fault_preload first")
        return self.attempt(*self.command, env={
            **os.environ, "LD_PRELOAD": str(library), "FAULT_ROOT": str(self.directory),
            "ASAN_OPTIONS": "verify_asan_link_order=0",
            **{"FAULT_" + name.upper(): str(value) for name, value in settings.items()}})

    def contents(self, store):
        """The version and facts of a store that must be sound, or None if there is none."""
        done = self.attempt("check", store, "--deep")
        if "there is no store" in done.stderr or "is not a store" in done.stderr:
            return None
        self.assertEqual(done.returncode, 0, done.stderr)
        facts = sorted(self.hence("export", store, "--facts", "all").stdout.splitlines())
        version = self.json("check", store, "--deep")["version"]
        return (version, facts) if version else None

    def observe(self):
        return self.contents(self.store)

    def go_on(self):
        """Whatever was left behind must not stand in the way of later work."""
        self.hence("load", self.store, "../last.nt")
        self.hence("check", self.store, "--deep")

    def expect(self, *states):
        # Many faults leave the very same files, which need be examined only once.
        files = hash(tuple((path, path.is_file() and path.name != "lock.mdb" and path.read_bytes())
                           for path in sorted(self.directory.rglob("*"))))
        if files not in self.examined or self.is_held:
            self.examined[files] = self.observe()
            self.go_on()
        state = self.examined[files]
        self.assertTrue(state in states, f"version {state and state[0]} is not as expected")

    def points(self, count):
        """The last ones matter most, since that is where a command commits."""
        points = list(range(1, count + 1))
        if EVERYTHING or count <= SAMPLE:
            return points
        late = points[-8:]
        return sorted({*self.random.sample(points, SAMPLE // 2),
                       *self.random.sample(late, min(SAMPLE // 2, len(late)))})

    def count(self, mode):
        self.reset()
        self.assertEqual(self.spoilt(mode=mode, trace=self.scratch / "trace").returncode, 0)
        count = int((self.scratch / "trace").read_bytes().split()[-1])
        self.assertGreater(count, 0)
        return count

    def test_crashes_and_failures(self):
        for mode in ("kill", "tear", "error", "full", "memory"):
            for point in self.points(self.count(mode)):
                with self.subTest(mode=mode, point=point):
                    self.try_point(mode, point)

    def try_point(self, mode, point):
        self.reset()
        # A store that stays open elsewhere keeps LMDB's shared state as the victim left it.
        self.is_held = self.held and mode in ("kill", "tear")
        with self.holding_open() if self.is_held else nullcontext():
            self.judge(mode, self.spoilt(mode=mode, at=point))

    @contextmanager
    def holding_open(self):
        words = [HENCE, "changes", "kb", "--since", str(self.before[0] - 1), "--follow"]
        with subprocess.Popen(words, cwd=self.directory, stdout=subprocess.PIPE) as holder:
            try:
                self.assertIn(b"H id", holder.stdout.readline())
                yield
            finally:
                holder.kill()

    def judge(self, mode, done):
        if done.returncode == 0:
            self.expect(self.after)
        elif mode in ("kill", "tear"):
            self.assertEqual(done.returncode, -signal.SIGKILL, done.stderr)
            self.expect(self.before, self.after)
        else:
            cause = {"error": "Input/output error", "full": "No space left", "memory": "memory"}
            self.assertEqual(done.returncode, 1, done.stderr)
            self.assertNotIn("Sanitizer", done.stderr)
            self.assertIn(cause[mode], done.stderr)
            self.expect(*self.after_failure())

    def after_failure(self):
        return (self.before,)

    @unittest.skipIf(SANITIZED, "reaches no code that the kills do not")
    def test_power_loss(self):
        self.reset()
        disk = Disk(self.directory)
        self.assertEqual(self.spoilt(trace=self.scratch / "trace").returncode, 0)
        with open(self.scratch / "trace", "rb") as trace:
            disk.play(trace)
        losses = {"all": lambda change: False,
                  "bytes": lambda change: change.kind == "link",
                  "names": lambda change: change.kind != "link",
                  "half": lambda change: self.random.random() < 0.5,
                  "few": lambda change: self.random.random() < 0.95}
        for moment in [*self.points(disk.moments - 1), disk.moments]:
            finished = moment == disk.moments
            sampled = "all" if finished else self.random.choice(list(losses))
            for loss in losses if EVERYTHING else [sampled]:
                with self.subTest(moment=moment, loss=loss):
                    shutil.rmtree(self.directory)
                    disk.after_cut(moment, losses[loss], self.directory)
                    self.expect(*([] if finished else [self.before]), self.after)


class FirstLoad(Scenario, CommandTest):
    command = ("load", "kb", "../rules.dlog", "../old.nt")

    def prepare(self):
        pass


class Load(Scenario, CommandTest):
    command = ("load", "kb", "../new.nt")
    held = True

    def test_a_kill_just_after_the_last_write(self):
        self.try_point("tear", self.count("tear"))


class Remove(Scenario, CommandTest):
    """With derived facts in the log, and a new segment that prunes the old ones."""

    command = ("remove", "kb", "../new.nt")
    held = True

    def prepare(self):
        self.hence("create", "kb", "--log-derived")
        self.hence("set", "kb", "log-retention", "0")
        super().prepare()


class StagedLoad(Scenario, CommandTest):
    """Large enough for its memory that it commits pages before it commits the change."""

    command = ("load", "kb", "../many.nt", "--memory", "1M", "--threads", "1")
    held = True

    def prepare(self):
        self.write("../many.nt", "".join(
            f'<{EX}t{i}> <{EX}sign> "{self.random.getrandbits(128):x}" .\n'
            for i in range(5000)))
        super().prepare()


class Recovery(Scenario, CommandTest):
    """The data file lacks the log's last commit, and the command first has to replay that."""

    command = ("remove", "kb", "../old.nt")

    def prepare(self):
        super().prepare()
        data = (self.directory / "kb/data.mdb").read_bytes()
        self.hence("load", "kb", "../new.nt")
        self.write("kb/data.mdb", data)


class Upgrade(Scenario, CommandTest):
    """The first write to a store of 1.0.0. Both its format and its facts change, or neither."""

    command = ("load", "kb", "../new.nt")
    archived = "plain"
    held = True

    def prepare(self):
        with tarfile.open(ROOT / "tests/compatibility/releases/1.0.0.tar.xz") as archive:
            archive.extractall(self.scratch / "release")
        shutil.copytree(self.scratch / "release" / self.archived, self.directory / "kb")

    def observe(self):
        return *super().observe(), self.json("info", "kb")["format"]

    def test_the_format_changes(self):
        self.assertEqual((self.before[2], self.after[2]), (1, 2))


class StagedUpgrade(Upgrade):
    """Commits pages of the new format before it commits the change."""

    command = (*Upgrade.command, "--memory", "1M", "--threads", "1")
    archived = "large"


class UpgradeInRecovery(Upgrade):
    """This store's log is ahead of its data file, and replaying that is the first write."""

    archived = "equal"
    held = False

    def test_the_format_changes(self):
        self.assertEqual(self.after[0], self.before[0] + 1)
        self.assertEqual(self.after[2], 2)


class Compact(Scenario, CommandTest):
    command = ("compact", "kb")
    held = True

    def prepare(self):
        super().prepare()
        self.hence("remove", "kb", "../new.nt")

    def go_on(self):
        super().go_on()
        self.assertEqual(sorted(os.listdir(self.directory / "kb")), ["data.mdb", "lock.mdb", "log"])


class FirstBackup(Scenario, CommandTest):
    command = ("backup", "kb", "saved")

    def observe(self):
        done = self.attempt("backup", "--verify", "saved")
        if "there is no finished backup" in done.stderr:
            return None
        self.assertEqual(done.returncode, 0, done.stderr)
        self.hence("restore", "saved", "copy")
        return self.contents("copy")

    def after_failure(self):
        # The very last sync may fail, when the work is whole and in place.
        return self.before, self.after

    def go_on(self):
        self.hence(*self.command)
        self.assertEqual(self.json("backup", "--verify", "saved")["version"], self.after[0])


class LaterBackup(FirstBackup):
    def prepare(self):
        super().prepare()
        self.hence(*self.command)
        self.hence("load", "kb", "../new.nt")
        self.hence("remove", "kb", "../old.nt")


class Restore(Scenario, CommandTest):
    command = ("restore", "saved", "copy")
    store = "copy"

    def prepare(self):
        super().prepare()
        self.hence("backup", "kb", "saved")
        self.hence("load", "kb", "../new.nt")
        self.hence("backup", "kb", "saved")

    def after_failure(self):
        return self.before, self.after

    def go_on(self):
        if not (self.directory / "copy/data.mdb").exists():
            self.hence(*self.command)
        self.assertEqual(self.observe(), self.after)
        super().go_on()


class RestoreIntoEmptyDirectory(Restore):
    def prepare(self):
        super().prepare()
        (self.directory / "copy").mkdir()


class RandomKills(CommandTest):
    """One store lives through all of the kills, while a follower keeps it open."""

    def explicit(self, store):
        return set(self.hence("export", store).stdout.splitlines(keepends=True))

    def kill_during(self, words, longest):
        process = subprocess.Popen([HENCE, *words], cwd=self.directory, stderr=subprocess.PIPE)
        time.sleep(self.random.random() * longest)
        process.kill()
        errors = process.communicate()[1]
        self.assertIn(process.returncode, (0, -signal.SIGKILL), errors)
        return process.returncode == 0

    def settle(self, name, batch, acknowledged):
        self.hence("check", "kb", "--deep")
        changed = {"load": self.facts | batch, "remove": self.facts - batch}.get(name, self.facts)
        facts = self.explicit("kb")
        self.assertTrue(facts == changed or (facts == self.facts and not acknowledged))
        self.version += facts != self.facts
        self.facts = facts
        self.assertIn(f"version {self.version},", self.hence("check", "kb", "--deep").stdout)
        if name == "backup":
            saved = self.json("backup", "--verify", "saved")["version"]
            self.assertIn(saved, (self.version,) if acknowledged else (self.version, self.saved[0]))
            self.saved = (self.version, facts) if saved == self.version else self.saved
        if name == "restore" and (acknowledged or (self.directory / "copy").exists()):
            self.hence("check", "copy", "--deep")
            self.assertEqual(self.explicit("copy"), self.saved[1])
            shutil.rmtree(self.directory / "copy")

    def test_no_acknowledged_commit_is_lost(self):
        self.random = random.Random(1)
        self.hence("load", "kb", self.write("rules.dlog", RULES))
        self.hence("backup", "kb", "saved")
        self.version, self.facts, self.saved = 1, set(), (1, set())
        with open(self.directory / "feed", "wb") as feed:
            follower = subprocess.Popen([HENCE, "changes", "kb", "--follow"],
                                        cwd=self.directory, stdout=feed)
        self.addCleanup(follower.wait)
        self.addCleanup(follower.kill)
        # As it starts, it would complete an interrupted commit at a moment of its own choosing.
        self.await_feed(follower)
        commands = [("load", "kb", "batch.nt"), ("remove", "kb", "batch.nt")] * 2 + [
            ("compact", "kb"), ("backup", "kb", "saved"), ("restore", "saved", "copy")]
        # Each command's delay grows when it is killed and shrinks when it is not.
        longest = dict.fromkeys(commands, 0.03)
        kills = 0
        while kills < (1000 if EVERYTHING else 5 * SAMPLE):
            words = self.random.choice(commands)
            batch = {road(i, i + 1) for i in self.random.sample(range(3000), 600) if i % 9}
            self.write("batch.nt", "".join(batch))
            acknowledged = self.kill_during(words, longest[words])
            longest[words] *= 0.75 if acknowledged else 1.1
            kills += not acknowledged
            self.settle(words[0], batch, acknowledged)
        self.expect_feed(follower)

    def await_feed(self, follower):
        while (feed := (self.directory / "feed").read_text()).count("TC .\n") < self.version:
            self.assertIsNone(follower.poll())
            time.sleep(0.05)
        return feed

    def expect_feed(self, follower):
        replica = set()
        for line in self.await_feed(follower).splitlines(keepends=True):
            if line[:2] in ("A ", "D "):
                (replica.add if line[0] == "A" else replica.remove)(line[2:])
        self.assertEqual(replica, self.facts)


if __name__ == "__main__":
    unittest.main()
