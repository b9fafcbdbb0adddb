"""Seeded numbers and dates, against Python's fractions, floats and calendar."""
import datetime
import math
import random
import re
import struct
import unittest
from fractions import Fraction

from support import PREFIX, CommandTest

UNIT = 10**18
LARGEST = 2**127 - 1


def decimal(units):
    return f"{'-' if units < 0 else ''}{abs(units) // UNIT}.{abs(units) % UNIT:018}"


class AgainstPython(CommandTest):
    def setUp(self):
        super().setUp()
        self.random = random.Random(3)

    def derive(self, statements, *flags):
        """The derived literals' texts, by row number and predicate."""
        self.hence("load", "kb", "-", "--format", "dlog", *flags,
                   stdin=PREFIX + "\n".join(statements))
        lines = self.hence("export", "kb", "--facts", "derived").stdout
        return {(int(row), name): text
                for row, name, text in re.findall(r'/r(\d+)> <[^>]*/(\w+)> "([^"]*)"', lines)}

    def calculate(self, pairs, expressions):
        return self.derive(
            [f":r{i} :a {a} ; :b {b} ." for i, (a, b) in enumerate(pairs)] +
            [f":{name}[?r, ?v] :- :a[?r, ?a], :b[?r, ?b], BIND({text} AS ?v) ."
             for name, text in expressions.items()])

    def units(self):
        number = self.random.getrandbits(self.random.randint(1, 127))
        return self.random.choice([1, -1]) * (number - number % 10**self.random.randrange(20))

    def real(self):
        number = struct.unpack("d", self.random.randbytes(8))[0]
        return number if abs(number) < 1e300 else self.real()

    def test_decimals(self):
        pairs = [(self.units(), self.units()) for _ in range(1500)]
        got = self.calculate([(decimal(a), decimal(b)) for a, b in pairs],
                             {"add": "?a + ?b", "mul": "?a * ?b", "div": "?a / ?b",
                              "floor": "FLOOR(?a)", "real": "xsd:double(?a)"})
        for i, (a, b) in enumerate(pairs):
            exact = {"add": a + b, "mul": Fraction(a * b, UNIT), "floor": a - a % UNIT,
                     "div": Fraction(a * UNIT, b) if b else 2 * LARGEST}
            for name, value in exact.items():
                text = got.get((i, name))
                self.assertEqual(text and Fraction(text) * UNIT,
                                 round(value) if abs(round(value)) <= LARGEST else None,
                                 f"{name} of {decimal(a)} and {decimal(b)}")
            self.assertEqual(float(got[i, "real"]), float(Fraction(a, UNIT)))

    def test_sums_of_doubles(self):
        groups = [[self.real() for _ in range(5)] for _ in range(300)]
        groups += [[self.random.uniform(-1, 1) * 10**self.random.randrange(18) for _ in range(40)]
                   for _ in range(100)]
        groups += [[5e-324, 1e-323], [2.0**53, 1.0], [2.0**53, 1.0, 1e-300], [1.0, -1.0]]
        got = self.derive(
            [f":r{i} :v {value:.17e} ." for i, group in enumerate(groups) for value in group] +
            [":sum[?r, ?s] :- AGGREGATE(:v[?r, ?v] ON ?r BIND SUM(?v) AS ?s) ."], "--threads", 3)
        self.assertEqual([float(got[i, "sum"]) for i in range(len(groups))],
                         list(map(math.fsum, groups)))

    def moment(self):
        zone = datetime.timezone(datetime.timedelta(minutes=15 * self.random.randint(-56, 56)))
        return (datetime.datetime(2, 1, 1, tzinfo=zone) +
                datetime.timedelta(seconds=self.random.randrange(9990 * 365 * 86400)))

    def test_dates(self):
        pairs = [(self.moment(), self.moment()) for _ in range(1000)]
        got = self.calculate(
            [[f'"{moment.isoformat()}"^^xsd:dateTime' for moment in pair] for pair in pairs],
            {"gap": "DURATION_SECONDS(?a - ?b)", "weekday": "DAY_OF_THE_WEEK(?a)",
             "moved": "TO_TIMEZONE(?a, TIMEZONE(?b))", "back": "?b + xsd:duration(STR(?a - ?b))"})
        for i, (a, b) in enumerate(pairs):
            moved = a.astimezone(b.tzinfo).isoformat().replace("+00:00", "Z")
            self.assertEqual([got[i, name] for name in ("gap", "weekday", "moved", "back")],
                             [str((a - b).total_seconds()), str(a.isoweekday()), moved, moved])


if __name__ == "__main__":
    unittest.main()
