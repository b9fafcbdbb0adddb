"""Seeded programs with negation, aggregates and BIND, against gringo, before and after changes.

HENCE_SEEDS sets how many are tried. Predicates cN hold nodes, eN pairs of nodes, and vN a node and
an integer; N is the predicate's level, and only lower levels are negated or aggregated.
"""
import os
import random
import re
import shutil
import subprocess
import unittest

from brief import facts
from support import PREFIX, CommandTest

LEVELS = 4
NODES = [f"n{i}" for i in range(4)]
SORTS = {"c": "N", "e": "NN", "v": "NI"}


def term(name):
    return "?" + name if name[0].isupper() else ":" + name if name[0] == "n" else name


def atom(predicate, arguments):
    """Like everything that Generator makes: a pair of Hence's spelling and gringo's."""
    return (f":{predicate}[{', '.join(map(term, arguments))}]",
            f"{predicate}({','.join(arguments)})")


def joined(parts):
    return tuple(", ".join(side) for side in zip(*parts))


class Generator:
    """A variable's first letter is its sort. Inner scopes reuse the outer ones' names."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.helpers = []

    def constant(self, sort):
        return self.random.choice(NODES) if sort == "N" else str(self.random.randint(-2, 4))

    def known(self, sort, bound):
        fitting = sorted(name for name in bound if name[0] == sort)
        return self.random.choice(fitting) if fitting else self.constant(sort)

    def fact(self):
        kind = self.random.choice("cevev")
        level = self.random.choice([0, 0, 0, 0, 1, 2])
        return atom(f"{kind}{level}", [self.constant(sort) for sort in SORTS[kind]])

    def pattern(self, highest, bound, kinds="cevev"):
        kind = self.random.choice(kinds)
        arguments = [self.constant(sort) if self.random.random() < 0.1
                     else f"{sort}{self.random.randrange(3)}" for sort in SORTS[kind]]
        bound.update(name for name in arguments if name[0].isupper())
        return atom(f"{kind}{self.random.randint(0, highest)}", arguments)

    def expression(self, bound, depth=2):
        if depth == 0 or self.random.random() < 0.3:
            name = self.known("I", bound if self.random.random() < 0.8 else [])
            return term(name), f"({name})"
        own, other = self.random.choice(["++", "--", "**", ("idiv", "/"), ("mod", "\\")])
        left, right = self.expression(bound, depth - 1), self.expression(bound, depth - 1)
        return f"({left[0]} {own} {right[0]})", f"({left[1]}{other}{right[1]})"

    def comparison(self, bound):
        operator = self.random.choice(["<", "<=", "=", "!=", "!=", ">", ">="])
        if self.random.random() < 0.4:
            left, right = [(term(name), name) for name in (self.known("N", bound) for _ in "ab")]
        else:
            left, right = self.expression(bound, 1), self.expression(bound, 1)
        return f"FILTER({left[0]} {operator} {right[0]})", f"{left[1]}{operator}{right[1]}"

    def bind(self, bound):
        """The remainder keeps recursion finite. The target may have a value already."""
        value = self.expression(bound)
        target = f"I{self.random.randrange(5)}"
        bound.add(target)
        return f"BIND({value[0]} mod 5 AS ?{target})", f"{target}={value[1]}\\5"

    def inner(self, level, kinds="cevev"):
        bound = set()
        parts = [self.pattern(level - 1, bound, kinds)]
        parts += [self.pattern(level - 1, bound) for _ in range(self.random.randrange(2))]
        if self.random.random() < 0.3:
            parts.append(self.random.choice([self.comparison, self.bind])(bound))
        return joined(parts), sorted(bound)

    def helper(self, variables, body):
        name = f"h{len(self.helpers)}({','.join(['0', *variables])})"
        self.helpers.append(f"{name} :- {body}.")
        return name

    def negation(self, level, bound):
        body, variables = self.inner(level)
        shared = [name for name in variables if name in bound and self.random.random() < 0.9]
        local = ", ".join("?" + name for name in variables if name not in shared)
        return (f"NOT {f'EXISTS {local} IN ' if local else ''}({body[0]})",
                "not " + self.helper(shared, body[1]))

    def fold(self, row, variables, groups):
        """An aggregate function, and a body that gives its value for a group as R."""
        value, other = self.known("I", variables), self.known("I", variables)
        everything = ",".join(["0", *variables])
        group = self.helper(groups, row)
        best = self.helper([*groups, "B"], f"{group}, B=#max{{{value}:{row}}}")
        own, gringo = self.random.choice([
            ("COUNT(*)", f"R=#count{{{everything}:{row}}}"),
            ("COUNT(DISTINCT {0})", f"R=#count{{{value}:{row}}}"),
            ("SUM({0})", f"R=#sum{{{value},{everything}:{row}}}"),
            ("SUM(DISTINCT {0})", f"R=#sum{{{value}:{row}}}"),
            ("MIN({0})", f"R=#min{{{value}:{row}}}"),
            ("MAX({0})", f"R=#max{{{value}:{row}}}"),
            ("COUNT_MAX({0})", f"{best}, R=#count{{{everything}:{row},{value}=B}}"),
            ("MIN_ARGMAX({1}, {0})", f"{best}, R=#min{{{other}:{row},{value}=B}}")])
        return own.format(term(value), term(other)), f"{group}, {gringo}"

    def aggregate(self, level, bound):
        body, variables = self.inner(level, "v")
        groups = [name for name in variables if self.random.random() < 0.4]
        row = self.helper(variables, body[1])
        own = body[0] + (" ON " if groups else "") + " ".join(map(term, groups))
        others = [self.helper(groups, row)]
        for target in self.random.sample(["I5", "I6", "I7"], self.random.randrange(3)):
            function, value = self.fold(row, variables, groups)
            own += f" BIND {function} AS ?{target}"
            others.append(self.helper([*groups, "R"], value).replace("R", target))
            bound.add(target)
        bound.update(groups)
        return f"AGGREGATE({own})", ", ".join(others)

    def rule(self):
        level = self.random.randrange(1, LEVELS)
        bound = set()
        parts = [self.pattern(level, bound) for _ in range(self.random.randint(1, 2))]
        for chance, make in [(0.4, lambda: self.aggregate(level, bound)),
                             (0.4, lambda: self.bind(bound)),
                             (0.3, lambda: self.comparison(bound)),
                             (0.4, lambda: self.negation(level, bound))]:
            if self.random.random() < chance:
                parts.append(make())
        self.random.shuffle(parts)
        heads = [atom(f"{kind}{level}", [self.known(sort, bound) for sort in SORTS[kind]])
                 for kind in self.random.sample("cevv", self.random.randint(1, 2))]
        body = joined(parts)
        return (f"{joined(heads)[0]} :- {body[0]} .",
                "\n".join(f"{head[1]} :- {body[1]}." for head in heads))


@unittest.skipUnless(shutil.which("gringo"), "gringo is not installed")
class AgainstGringo(CommandTest):
    def ground(self, statements):
        done = subprocess.run(["gringo", "--text", "--warn=none"], input="\n".join(statements),
                              capture_output=True, text=True, timeout=300)
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertNotIn(":-", done.stdout)
        rows = re.findall(r"(?m)^([cev]\d)\((\w+)(?:,(-?\w+))?\)\.$", done.stdout)
        return sorted(f":{s} :{p} {term(o)}" if o else f":{s} a :{p}" for p, s, o in rows)

    def check(self, seed):
        generator = Generator(seed)
        store = f"store{seed}"
        held = []
        derived = 0
        for step in range(4):
            if step % 2:
                change = generator.random.sample(held, 4)
                held = [statement for statement in held if statement not in change]
            else:
                change = [(f"{own} .", f"{other}.")
                          for own, other in (generator.fact() for _ in range(4 if step else 30))]
                change += [generator.rule() for _ in range(1 if step else 10)]
                held += change
            self.hence("remove" if step % 2 else "load", store, "-", "--format", "dlog",
                       "--maintain", "incremental" if seed % 4 else "recompute",
                       stdin=PREFIX + "\n".join(own for own, _ in change))
            expected = self.ground([other for _, other in held] + generator.helpers)
            self.assertEqual(facts(self, store, "all"), expected,
                             f"seed {seed}, step {step}:\n" + "\n".join(own for own, _ in held))
            derived += len(expected) - len({own for own, _ in held if ":-" not in own})
        shutil.rmtree(self.directory / store)
        return derived

    def test_random_programs(self):
        seeds = int(os.environ.get("HENCE_SEEDS", 20))
        self.assertGreater(sum(map(self.check, range(seeds))), 20 * seeds)


if __name__ == "__main__":
    unittest.main()
