"""64 clients query while one writes and backups run. HENCE_LOAD_SECONDS sets how long."""
import os
import random
import re
import threading
import time
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from http_support import ServerTest
from support import PREFIX, SANITIZED

SECONDS = float(os.environ.get("HENCE_LOAD_SECONDS", 5))
CLIENTS = 64
SLOT_SIZE = 64
ACCOUNTS = 100
RULES = """:rich[?a, ?n] :- :holds[?a, ?n], FILTER(?n > 100) .
:poor[?a, ?n] :- :holds[?a, ?n], FILTER(?n <= 100) .
"""
# Only a whole transaction, with all that follows from it, keeps both of these.
AUDIT = "SELECT (SUM(?n) AS ?sum) (COUNT(*) AS ?count) { ?a :rich|:poor ?n }"


class LoadTest(ServerTest):
    def read(self):
        connection, version, count = self.connect(), 0, 0
        while not self.over.is_set():
            answer = self.query(AUDIT, Accept="text/csv", connection=connection)
            self.assertEqual(answer.text.split()[1], f"{ACCOUNTS * 100},{ACCOUNTS}")
            previous, version = version, int(answer.headers["ETag"].strip('"'))
            self.assertGreaterEqual(version, previous)
            count += 1
            if count % 50 == 0:
                connection.close()
        return count

    def transfer(self):
        connection, chance, count = self.connect(), random.Random(8), 0
        while not self.over.is_set():
            moves = zip(chance.sample(range(ACCOUNTS), 2), ("+ 7", "- 7"))
            self.update(";".join(
                f"DELETE {{ :a{i} :holds ?n }} INSERT {{ :a{i} :holds ?m }} "
                f"WHERE {{ :a{i} :holds ?n BIND(?n {move} AS ?m) }}" for i, move in moves),
                connection=connection)
            count += 1
        return count

    def back_up(self):
        while not self.over.wait(SECONDS / 20):
            self.hence("backup", "kb", "backup")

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
        self.over = threading.Event()
        samples = []
        with ThreadPoolExecutor(CLIENTS + 2) as pool:
            readers = [pool.submit(self.read) for _ in range(CLIENTS)]
            writer, backups = pool.submit(self.transfer), pool.submit(self.back_up)
            try:
                for _ in range(10):
                    time.sleep(SECONDS / 10)
                    samples.append(self.sample())
            finally:
                self.over.set()
        backups.result()
        print(f"{sum(each.result() for each in readers)} queries, {writer.result()} commits; "
              f"memory, file, slots: {samples}")
        (memory, size, _), (last_memory, last_size, slots) = samples[4], samples[-1]
        self.assertTrue(1 <= slots <= CLIENTS + 8, slots)
        self.assertLess(last_size, 2 * size + (4 << 20))
        if not SANITIZED:
            self.assertLess(last_memory, 1.5 * memory + (16 << 20))
        self.hence("backup", "kb", "backup")
        self.hence("restore", "backup", "copy")
        self.assertEqual(self.json("info", "copy")["version"], 1 + writer.result())
        self.assertEqual(self.hence("export", "copy").stdout, self.hence("export", "kb").stdout)
        self.hence("check", "kb", "--deep")


if __name__ == "__main__":
    unittest.main()
