"""Seeded random queries against the algebra's definitions. HENCE_QUERIES scales the run."""
import contextlib
import os
import random
import unittest
from collections import Counter

from algebra import GRAPHS, VARIABLES, Generator
from support import PREFIX, CommandTest

COLUMNS = [*VARIABLES, "?n"]
BATCH = 25


class RandomQueryTest(CommandTest):
    def load(self, generator, store):
        graphs = {name: generator.triples() for name in ["", *GRAPHS]}
        self.hence(
            "load", store, "-", "--format", "trig",
            stdin=PREFIX + "".join(f"{name} {{ {' . '.join(map(' '.join, triples))} }}"
                                   for name, triples in graphs.items()))
        return graphs

    def choose_dataset(self, chooser, graphs):
        if chooser.random() < 0.6:
            return "", graphs[""], {name: graphs[name] for name in GRAPHS}
        merged, named = (chooser.sample(GRAPHS, chooser.randint(1, 2)) for _ in range(2))
        text = " ".join(
            [*(f"FROM {name}" for name in merged), *(f"FROM NAMED {name}" for name in named)])
        return (text, sorted({triple for name in merged for triple in graphs[name]}),
                {name: graphs[name] for name in named})

    def make_case(self, chooser, pattern, solutions):
        """A query over the pattern, and its sorted rows."""
        kind = chooser.choice(["all", "all", "distinct", "count"])
        shown = COLUMNS if kind == "all" else chooser.sample(VARIABLES, chooser.randint(
            kind == "distinct", 2))
        rows = [tuple(row.get(name, "") * (name in shown) for name in COLUMNS) for row in solutions]
        names = " ".join(shown)
        if kind != "count":
            return (f"SELECT {'DISTINCT' * (kind == 'distinct')} {names} {pattern}",
                    sorted(rows if kind == "all" else set(rows)))
        counts = Counter(row[:-1] for row in rows) if shown else {("",) * len(VARIABLES): len(rows)}
        return (f"SELECT {names} (COUNT(*) AS ?n) {pattern} {'GROUP BY' * bool(shown)} {names}",
                sorted((*key, str(count)) for key, count in counts.items()))

    def answers(self, store, clauses, cases):
        """One query for several cases, as starting the program costs more than answering."""
        branches = " UNION ".join(f"{{ {{ {text} }} BIND ({number} AS ?case) }}"
                                  for number, (text, _) in enumerate(cases))
        output = self.hence(
            "query", store, "-", stdin=f"SELECT ?case {' '.join(COLUMNS)} {clauses} "
            f"{{ {branches} }}").stdout
        rows = [[] for _ in cases]
        for line in output.replace("<http://example.org/", ":").replace(">", "").split("\n")[1:-1]:
            number, *cells = line.split("\t")
            rows[int(number)].append(tuple(cells))
        return rows

    def test_queries_agree_with_the_algebra(self):
        answered = 0
        total = int(os.environ.get("HENCE_QUERIES", 2000))
        for seed in range(total // BATCH):
            chooser = random.Random(seed)
            generator = Generator(chooser)
            if seed % 20 == 0:
                store = f"kb{seed}"
                graphs = self.load(generator, store)
            clauses, default, named = self.choose_dataset(chooser, graphs)
            cases = []
            while len(cases) < BATCH:
                group = generator.group(chooser.randint(1, 3))
                with contextlib.suppress(OverflowError):
                    solutions = group.value(named, default, {})
                    cases.append(self.make_case(chooser, group.text, solutions))
            for (text, wanted), got in zip(cases, self.answers(store, clauses, cases)):
                answered += bool(wanted)
                with self.subTest(seed=seed):
                    self.assertEqual(sorted(got), wanted, f"{clauses} {text}")
        self.assertGreater(answered, total / 3)


if __name__ == "__main__":
    unittest.main()
