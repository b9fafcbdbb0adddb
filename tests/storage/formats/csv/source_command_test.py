"""hence source."""
import gzip
import unittest
import zipfile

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

    def added(self, name, *options):
        self.hence("source", "add", "kb", "t", name, "--header", *options)
        return self.rows()

    def rows(self):
        return self.hence("query", "kb", "--format", "csv", "-q",
                          "SELECT * { TT t { ?a ?b } } ORDER BY ?a").stdout.split()[1:]

    def refusal(self, name, *options):
        return self.hence("source", "add", "no", "t", name, "--header", *options, status=1).stderr

    def test_a_directory_of_files(self):
        (self.directory / "parts").mkdir()
        self.assertIn("holds no .csv", self.refusal("parts"))
        self.write("parts/0.csv", "")
        self.write("parts/1.csv", "port,on\nLeith,01/02/2024\n")
        self.write("parts/2.TSV.gz", gzip.compress(b"Port\tOn\nWick\t13/02/2024\n"))
        self.write("parts/notes.txt", "Two ports.")
        self.assertEqual(self.added("parts", "1={row#}{port}", "2.datatype=date"),
                         ["1Leith,2024-02-01", "2Wick,2024-02-13"])
        (self.directory / "parts/1.csv").unlink()
        self.assertIn("notes.txt: skipped", self.hence("source", "refresh", "kb").stderr)
        self.assertEqual(self.rows(), ["1Wick,2024-02-13"])
        self.write("parts/3.csv", "on,port\n2024-01-01,Oban\n")
        self.assertRegex(self.refusal("parts"), "^parts/3.csv:1:1: this file's fields")

    def test_an_archive_of_files(self):
        with zipfile.ZipFile(self.directory / "parts.zip", "w") as archive:
            archive.writestr("a.csv", "n,m\n1,2\n")
            archive.writestr("b.csv", "n,m\n3,4.5\n")
        self.assertEqual(self.added("parts.zip"), ["1,2.0", "3,4.5"])

    def test_joined_files_with_sep_lines(self):
        text = 'sep=;\nn;m\n1;2\n\ufeffsep=;\nn;m\n3;4\n"sep=;"\nn;m\n10;6\n'
        self.assertEqual(self.added(self.write("t.csv", text)), ["1,2", "3,4", "10,6"])

    def test_one_column_of_decimal_commas_is_no_title(self):
        self.write("t.csv", "height\n1,5\n2,25\n")
        self.assertRegex(self.refusal("t.csv"), "^t.csv:2:1: .*decimal comma")
        self.assertEqual(self.added("t.csv", "delimiter=;", "columns=2", "2={row#}"),
                         ["1.5,1", "2.25,2"])

    def test_a_point_is_in_doubt_beside_decimal_commas(self):
        for number in "1.250", "1.251":
            self.write("t.csv", f"tons;height\n{number};1,5\n")
            self.assertIn("set the option 1.decimal-separator", self.refusal("t.csv"))
        self.assertEqual(self.added("t.csv", "1.decimal-separator=,"), ["1251.0,1.5"])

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
