"""64 clients query while one writes and backups run. HENCE_LOAD_SECONDS makes it last longer.

The work comes in rounds. No snapshot outlives its round, so however the threads are scheduled, a
server that frees them pins the pages of a few commits at most.
"""
import mmap
import os
import random
import re
import time
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from http_support import ServerTest
from support import PREFIX, SANITIZED

SECONDS = float(os.environ.get("HENCE_LOAD_SECONDS", 0))
FEWEST_ROUNDS = 16
COMMITS_A_ROUND = 8
CLIENTS = 64
SLOT_SIZE = 64
ACCOUNTS = 100
RULES = """:rich[?a, ?n] :- :holds[?a, ?n], FILTER(?n > 100) .
:poor[?a, ?n] :- :holds[?a, ?n], FILTER(?n <= 100) .
"""
# Only a whole transaction, with all that follows from it, keeps both of these.
AUDIT = "SELECT (SUM(?n) AS ?sum) (COUNT(*) AS ?count) { ?a :rich|:poor ?n }"


class LoadTest(ServerTest):
    def read(self, connection, version):
        for _ in range(COMMITS_A_ROUND):
            answer = self.query(AUDIT, Accept="text/csv", connection=connection)
            self.assertEqual(answer.text.split()[1], f"{ACCOUNTS * 100},{ACCOUNTS}")
            previous, version = version, int(answer.headers["ETag"].strip('"'))
            self.assertGreaterEqual(version, previous)

    def transfer(self, chance):
        moves = zip(chance.sample(range(ACCOUNTS), 2), ("+ 7", "- 7"))
        self.update(";".join(
            f"DELETE {{ :a{i} :holds ?n }} INSERT {{ :a{i} :holds ?m }} "
            f"WHERE {{ :a{i} :holds ?n BIND(?n {move} AS ?m) }}" for i, move in moves))

    def run_round(self, pool, connections, number):
        chance = random.Random(number)
        for connection in chance.sample(connections, 4):
            connection.close()
        tasks = [pool.submit(self.hence, "backup", "kb", "backup")]
        tasks += [pool.submit(self.read, connection, 1 + number * COMMITS_A_ROUND)
                  for connection in connections]
        for _ in range(COMMITS_A_ROUND):
            self.transfer(chance)
        for task in tasks:
            task.result()

    def sample(self):
        """Private memory in bytes, the data file's length, and the most reader slots ever used."""
        status = Path(f"/proc/{self.server.pid}/status").read_text()
        lock = (self.directory / "kb" / "lock.mdb").read_bytes()
        slots = [lock[at:at + SLOT_SIZE] for at in range(2 * SLOT_SIZE, len(lock), SLOT_SIZE)]
        return (int(re.search(r"RssAnon:\s*(\d+)", status)[1]) * 1024,
                int(self.metric("hence_store_data_bytes")), sum(map(any, slots)))

    def test_under_load(self):
        facts = "".join(f":holds[:a{i}, 100] .\n" for i in range(ACCOUNTS))
        self.hence("load", "kb", self.write("bank.dlog", PREFIX + RULES + facts))
        self.serve("--quiet")
        connections = [self.connect() for _ in range(CLIENTS)]
        samples, end = [], time.monotonic() + SECONDS
        with ThreadPoolExecutor(CLIENTS + 1) as pool:
            while len(samples) < FEWEST_ROUNDS or time.monotonic() < end:
                self.run_round(pool, connections, len(samples))
                samples.append(self.sample())
        commits = len(samples) * COMMITS_A_ROUND
        print(f"{commits * CLIENTS} queries, {commits} commits; "
              f"memory, file, slots: {samples[::len(samples) // 8]}")
        memory, (last_memory, last_size, slots) = samples[len(samples) // 2][0], samples[-1]
        self.assertTrue(1 <= slots <= CLIENTS + 8, slots)
        # A commit copies about ten pages, so one snapshot that was never freed would pass this.
        self.assertLess(last_size, samples[0][1] + 2 * COMMITS_A_ROUND * 20 * mmap.PAGESIZE)
        if not SANITIZED:
            self.assertLess(last_memory, 1.5 * memory + (16 << 20))
        self.hence("backup", "kb", "backup")
        self.hence("restore", "backup", "copy")
        self.assertEqual(self.json("info", "copy")["version"], 1 + commits)
        self.assertEqual(self.hence("export", "copy").stdout, self.hence("export", "kb").stdout)
        self.hence("check", "kb", "--deep")


if __name__ == "__main__":
    unittest.main()
