"""Nemo's own end-to-end cases, each run with `hence run` in its own folder."""
import collections
import csv
import re
import subprocess
import unittest

from support import HENCE, CommandTest

# Programs with existential rules whose exports differ, because a Skolem term is invented even where
# the restricted chase finds a fitting value. docs/reference/nemo.md has these figures.
INVENT_MORE = {"block", "block2", "doctors", "multinulls", "multipieces", "only_nulls"}
NEVER_END = {"block3", "optimization"}


def lines_of(path):
    return sorted(line.strip() for line in path.read_text().splitlines() if line.strip())


def has_existential_rule(program):
    return bool(re.search(r"![A-Za-z]", re.sub(r"(?m)(^|\s)%.*", "", program.read_text())))


def is_null(cell):
    return cell.startswith("_:")


def extended(renaming, expected, got):
    """The one-to-one renaming, grown to turn one row into the other; None if it cannot be."""
    more = dict(renaming)
    fits = len(got) == len(expected) and all(
        more.setdefault(a, b) == b if is_null(a) and is_null(b) else a == b
        for a, b in zip(expected, got))
    return more if fits and len(set(more.values())) == len(more) else None


def same_but_for_nulls(expected, got, renaming):
    """Whether some renaming of the nulls turns each expected row into one that was got."""
    def new_nulls(row):
        return {cell for cell in row if is_null(cell) and cell not in renaming}

    waiting = [row for row in expected if new_nulls(row)]
    if any(tuple(renaming.get(cell, cell) for cell in row) not in got
           for row in expected if not new_nulls(row)):
        return False
    if not waiting:
        return True
    # Rows of small files leave the fewest choices.
    sizes = collections.Counter(row[0] for row in got)
    first = min(waiting, key=lambda row: (len(new_nulls(row)), sizes[row[0]]))
    return any(same_but_for_nulls(waiting, got, more)
               for more in (extended(renaming, first, row) for row in got) if more)


def rows_with_nulls(files):
    return {(name, *row) for name, lines in files.items()
            for row in csv.reader(line for line in lines if "_:" in line)}


def without_nulls(files):
    return {name: [line for line in lines if "_:" not in line] for name, lines in files.items()}


class Corpus(CommandTest):
    def programs(self, existential):
        self.root = self.shared("corpora/nemo/resources/testcases")
        return [program for program in sorted(self.root.rglob("*.rls"))
                if has_existential_rule(program) == existential]

    def name(self, program):
        return str(program.relative_to(self.root).with_suffix(""))

    def run_program(self, program):
        """Gives the finished process, the expected files and those that were written."""
        out = self.directory / self.name(program)
        done = subprocess.run([HENCE, "run", program.name, "--export-dir", out], cwd=program.parent,
                              capture_output=True, text=True, timeout=300)
        expected = {path.name: lines_of(path) for path in program.with_suffix("").iterdir()}
        self.assertTrue(expected)
        got = {name: lines_of(out / name) for name in expected if (out / name).exists()}
        return done, expected, got

    def test_programs_without_existential_rules(self):
        programs = self.programs(existential=False)
        self.assertEqual(len(programs), 67)
        for program in programs:
            with self.subTest(self.name(program)):
                done, expected, got = self.run_program(program)
                self.assertEqual(done.returncode, 0, done.stderr)
                self.assertEqual(got, expected)

    def test_programs_with_existential_rules(self):
        programs = self.programs(existential=True)
        self.assertEqual(len(programs), 16)
        for program in programs:
            with self.subTest(self.name(program)):
                done, expected, got = self.run_program(program)
                if program.stem in NEVER_END:
                    self.assertEqual(done.returncode, 1)
                    self.assertIn("probably never end", done.stderr)
                    continue
                self.assertEqual(done.returncode, 0, done.stderr)
                # Both chases give universal models, which agree on the rows without nulls.
                self.assertEqual(without_nulls(got), without_nulls(expected))
                wanted, found = rows_with_nulls(expected), rows_with_nulls(got)
                if program.stem in INVENT_MORE:
                    self.assertGreater(len(found), len(wanted))
                else:
                    self.assertEqual(len(found), len(wanted))
                    self.assertTrue(same_but_for_nulls(wanted, found, {}))


if __name__ == "__main__":
    unittest.main()
