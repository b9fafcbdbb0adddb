"""hence source."""
import gzip
import unittest

from support import PREFIX, CommandTest

TIDES = "port,height\nLeith,5.6\nWick,3.5\n"
RULE = PREFIX + ":High[?p] :- :tide(?p, ?h), FILTER(?h > 4) ."


class SourceCommand(CommandTest):
    def high(self):
        lines = self.hence("export", "kb", "--facts", "derived").stdout.splitlines()
        return sorted(line.split()[0] for line in lines)

    def test_the_life_of_a_source(self):
        self.write("tides é.CSV.gz", gzip.compress(TIDES.encode("utf-16")))
        self.hence("source", "add", "kb", "<http://example.org/tide>", "tides é.CSV.gz",
                   "1", "urn:{port}", "1.datatype=iri")
        (self.directory / "tides é.CSV.gz").unlink()
        self.hence("load", "kb", self.write("rule.dlog", RULE))
        self.hence("remat", "kb")
        self.assertEqual(self.high(), ["<urn:Leith>"])
        [source] = self.json("source", "list", "kb")["sources"]
        self.assertEqual((source["name"], source["columns"], source["rows"]),
                         ("http://example.org/tide", 2, 2))
        self.assertEqual(source["options"]["2.datatype"], "decimal")
        self.assertIn("tides é.CSV.gz", self.hence("source", "refresh", "kb", status=1).stderr)

        self.hence("source", "refresh", "kb", ":tide", self.write("new.csv", TIDES + "Oban,4.1\n"))
        self.write("new.csv", TIDES + "Barry,11\n")
        report = self.json("source", "refresh", "kb")
        self.assertEqual((report["added"]["explicit"], report["removed"]["explicit"]), (1, 1))
        self.assertEqual(self.high(), ["<urn:Barry>", "<urn:Leith>"])
        self.hence("check", "kb", "--deep")

        self.hence("source", "remove", "kb", ":tide")
        self.assertEqual(self.high(), [])
        self.assertEqual(self.hence("source", "list", "kb").stdout, "")

    def test_rows_are_queried_backed_up_and_compacted(self):
        self.hence("source", "add", "kb", "tide", self.write("t.csv", TIDES), "--header")
        self.hence("backup", "kb", "saved")
        self.write("t.csv", TIDES + "Oban,\n")
        self.hence("source", "refresh", "kb", "tide", "if-empty=absent", "1.datatype=bnode")
        self.hence("backup", "kb", "saved")
        self.hence("restore", "saved", "copy")
        self.hence("compact", "copy")
        query = "SELECT (isBlank(?p) AS ?b) ?h WHERE { TT tide { ?p ?h } } ORDER BY ?h"
        self.assertEqual(self.hence("query", "copy", "-q", query, "--format", "csv").stdout.split(),
                         ["b,h", "true,", "true,3.5", "true,5.6"])
        version = self.json("info", "copy")["version"]
        self.assertEqual(self.json("source", "refresh", "copy")["version"], version)

    def test_standard_input(self):
        self.assertEqual(
            self.json("source", "add", "kb", "tide", "-", "--header", stdin=TIDES)["explicit"], 2)
        self.assertIn("standard input", self.hence("source", "refresh", "kb", status=1).stderr)

    def test_failures_leave_no_store(self):
        self.write("t.csv", TIDES)
        done = self.hence("source", "add", "kb", "t", "t.csv", "--header", "1.datatype=integer",
                          status=1)
        self.assertRegex(done.stderr, r"^t\.csv:2:1: row 1, column 1 \(port\): 'Leith'")
        self.hence("source", "add", "kb", "t", status=2)
        self.hence("source", "add", "kb", "t", "t.csv", "header", status=2)
        self.hence("source", "fetch", "kb", status=2)
        self.assertFalse((self.directory / "kb").exists())


if __name__ == "__main__":
    unittest.main()
