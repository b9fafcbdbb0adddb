"""Seeded histories of mid-sized stores, compared with sets kept in Python.

Transactions have several steps of any size, on one to four threads and with little memory. Some are
killed or meet a failing disk or allocator, and the store is compacted and restored in between.
HENCE_STRESS=FIRST:LAST runs those seeds at full length, and with timeouts too.
"""
import itertools
import os
import random
import shutil
import signal
import unittest
from collections import defaultdict
from pathlib import Path

from support import HENCE, PREFIX, CommandTest

BASE = "http://example.org/"
SAME = "<http://www.w3.org/2002/07/owl#sameAs>"
LONG = os.environ.get("HENCE_STRESS")
ARITIES = {"DefaultTriples": 3, "Quads": 4, "one": 1, "pair": 2, "five": 5, "ten": 10}
RULES = PREFIX + """
:usedBy[?b, ?a] :- :uses[?a, ?b] .
:needs[?a, ?c] :- :uses[?a, ?b], :madeBy[?b, ?c] .
:lit[?b, :on] :- :lit[?a, :on], :uses[?a, ?b] .
pair(?a, ?b) :- :madeBy[?a, ?b] .
Quads(?a, :uses, ?b, :g0) :- pair(?a, ?b) .
five(?a, ?c, ?e, ?g, ?j) :- ten(?a, ?b, ?c, ?d, ?e, ?f, ?g, ?h, ?i, ?j) .
one(?c) :- five(?a, ?b, ?c, ?d, ?e) .
"""
# A rule may only read a table that exists.
TEN = PREFIX + "ten(1, 1, 1, 1, 1, 1, 1, 1, 1, 1) .\n"


def iri(name):
    return f"<{BASE}{name}>"


USES, USED_BY, MADE_BY, NEEDS, LIT, ON, G0 = map(
    iri, ("uses", "usedBy", "madeBy", "needs", "lit", "on", "g0"))


def grouped(triples, predicate):
    objects = defaultdict(list)
    for s, p, o in triples:
        if p == predicate:
            objects[s].append(o)
    return objects


def apply_rules(facts):
    triples = facts["DefaultTriples"]
    uses, makers = grouped(triples, USES), grouped(triples, MADE_BY)
    lit = [s for s, p, o in triples if (p, o) == (LIT, ON)]
    for a in lit:
        lit += [b for b in uses.get(a, ()) if (b, LIT, ON) not in triples]
        triples.update((b, LIT, ON) for b in uses.get(a, ()))
    for a, parts in uses.items():
        triples.update((b, USED_BY, a) for b in parts)
        triples.update((a, NEEDS, c) for b in parts for c in makers.get(b, ()))
    facts["pair"].update((a, b) for a in makers for b in makers[a])
    facts["Quads"].update((a, USES, b, G0) for a, b in facts["pair"])
    facts["five"].update((row[0], row[2], row[4], row[6], row[9]) for row in facts["ten"])
    facts["one"].update((row[2],) for row in facts["five"])


def materialise(explicit, has_rules, equality):
    """Under equality: with every name, and without the equalities themselves."""
    names = {}
    for a, others in grouped(explicit["DefaultTriples"], SAME).items() if equality else ():
        joined = sorted({name for b in (a, *others) for name in names.get(b, (b,))})
        names.update(dict.fromkeys(joined, joined))
    facts = {table: set(rows) for table, rows in explicit.items()}
    for rows in facts.values() if names else ():
        named = [row for row in rows if not names.keys().isdisjoint(row)]
        rows.difference_update(named)
        rows.update(tuple(names.get(term, (term,))[0] for term in row)
                    for row in named if SAME not in row)
    if has_rules:
        apply_rules(facts)
    for rows in facts.values() if names else ():
        for row in [row for row in rows if not names.keys().isdisjoint(row)]:
            rows.update(itertools.product(*(names.get(term, (term,)) for term in row)))
    return facts


class StressTest(CommandTest):
    def start(self, seed):
        self.random = random.Random(seed)
        self.equality = seed % 2 == 1
        self.scale = self.random.choice((3000, 12000, 40000)) if LONG else 9000
        self.names = self.scale
        self.explicit = {table: set() for table in ARITIES}
        self.has_rules = True
        self.files = 0
        for name in ("kb", "saved"):
            shutil.rmtree(self.directory / name, ignore_errors=True)
        self.hence("create", "kb", "--equality", "on" if self.equality else "off")
        self.hence("load", "kb", self.write("ten.dlog", TEN), self.write("rules.dlog", RULES))
        self.hence("remove", "kb", "ten.dlog")

    def name(self):
        return iri(f"n{self.random.randrange(self.names)}")

    def value(self):
        """Large integers make long numbers in the blocks."""
        return str(self.random.getrandbits(self.random.choice((8, 30, 55))))

    def new_row(self, table, subject):
        if table == "DefaultTriples":
            predicate = self.random.choice((USES, USES, MADE_BY, USED_BY, NEEDS, LIT))
            return (subject, predicate, ON if predicate == LIT else self.name())
        if table == "Quads":
            return (subject, USES, self.name(), iri(f"g{self.random.randrange(3)}"))
        return (subject, *(self.name() if column % 4 == 1 else self.value()
                           for column in range(1, ARITIES[table])))

    def additions(self, table, count):
        kind = self.random.random()
        if kind < 0.2:
            derived = sorted(self.facts()[table] - self.explicit[table])
            return self.random.sample(derived, min(count, len(derived)))
        if kind < 0.35 and table == "DefaultTriples":
            return [(self.name(), SAME, self.name()) for _ in range(min(count, self.scale // 40))]
        self.names += count // 8
        # Gathered in one place, they fill a backlog's blocks.
        subject = self.name() if kind > 0.85 and count < 600 else None
        return [self.new_row(table, subject or self.name()) for _ in range(count)]

    def removals(self, table, count):
        rows = sorted(self.explicit[table])
        kind = self.random.random()
        if kind < 0.08:
            return rows
        first = self.random.randrange(len(rows) + 1)
        return (rows[first:first + count] if kind < 0.4
                else self.random.sample(rows, min(count, len(rows))))

    def facts(self):
        return materialise(self.explicit, self.has_rules, self.equality)

    def change(self, table, rows, removal):
        """Changes the model, and gives the shell's command."""
        apply = set.difference if removal else set.union
        self.explicit[table] = apply(self.explicit[table], rows)
        self.files += 1
        if table in ("DefaultTriples", "Quads"):
            text = "".join(" ".join(row) + " .\n" for row in rows)
            name = self.write(f"{self.files}.nq", text)
        else:
            text = "".join(f"{table}({', '.join(row)}) .\n" for row in rows)
            name = self.write(f"{self.files}.dlog", text)
        return f"import {'-' if removal else '+'} {name}"

    def step(self):
        kind = self.random.random()
        if kind < 0.03:
            self.has_rules = not self.has_rules
            return f"import {'+' if self.has_rules else '-'} rules.dlog"
        if kind < 0.06:
            return "remat"
        table = self.random.choice((*ARITIES, "DefaultTriples", "DefaultTriples", "DefaultTriples"))
        most = self.scale if ARITIES[table] < 5 else self.scale // 2
        count = self.random.choice((1, 5, 8, most // 400, most // 200, most // 20, most // 2, most))
        removal = kind < 0.5
        rows = (self.removals if removal else self.additions)(table, count)
        return self.change(table, rows, removal)

    def flags(self):
        return ("--threads", self.random.randint(1, 4),
                "--memory", self.random.choice(("16M", "16M", "64M", "1G")))

    def spoiling(self, mode="", at=0):
        library = Path(HENCE).parent / "fault_preload.so"
        self.assertTrue(library.exists(), "build the target fault_preload first")
        return {**os.environ, "LD_PRELOAD": str(library), "FAULT_MODE": mode, "FAULT_AT": str(at),
                "FAULT_ROOT": str(self.directory.resolve()),
                "ASAN_OPTIONS": "verify_asan_link_order=0"}

    def survive_fault(self, words):
        """Whether the transaction was committed all the same."""
        version = self.json("info", "kb")["version"]
        mode = self.random.choice(("kill", "kill", "tear", "error", "full", "memory"))
        at = int((20000 if mode == "memory" else 300) ** self.random.uniform(0.2, 1))
        if LONG and self.random.random() < 0.25:
            mode, words = "", (*words, "--timeout", f"{0.3 ** self.random.uniform(1, 5):.4f}")
        done = self.hence(*words, status=None, env=self.spoiling(mode, at))
        self.assertIn(done.returncode, (0, 1, -signal.SIGKILL), f"{mode} {at}: {done.stderr}")
        self.hence("check", "kb")
        # Unlike the check, this completes a commit that has reached the log.
        return self.json("info", "kb")["version"] > version or done.returncode == 0

    def commit(self, make_steps):
        before = (dict(self.explicit), self.has_rules)
        lines = ("set on-error stop", "begin", *make_steps(), "commit", "")
        script = self.write("script", "\n".join(lines))
        words = ("shell", "kb", "-f", script, *self.flags())
        if any(self.survive_fault(words) for _ in range(self.random.choice((0, 0, 1, 3)))):
            return
        if self.random.random() < 0.85:
            self.hence(*words, env=self.spoiling())
        else:
            # So other changes are written over what a failure has left.
            self.explicit, self.has_rules = before

    def select(self, table, pattern):
        inner = " ".join(term or f"?c{column}" for column, term in enumerate(pattern))
        if table == "Quads":
            triple, graph = inner.rsplit(" ", 1)
            inner = f"GRAPH {graph} {{ {triple} }}"
        elif table != "DefaultTriples":
            inner = f"TT {table} {{ {inner} }}"
        columns = " ".join(f"?c{column}" for column, term in enumerate(pattern) if not term)
        done = self.hence("query", "kb", "-q", f"SELECT {columns} {{ {inner} }}")
        return sorted(line for line in done.stdout.splitlines()[1:]
                      if not (self.equality and SAME in line))

    def verify(self):
        self.hence("check", "kb", "--deep", *self.flags())
        self.assertEqual(self.json("info", "kb")["explicit"], sum(map(len, self.explicit.values())))
        for table, rows in self.facts().items():
            patterns = [[None] * ARITIES[table]]
            if rows and ARITIES[table] > 1:
                column = self.random.randrange(ARITIES[table])
                patterns.append(patterns[0].copy())
                patterns[1][column] = self.random.choice(sorted({row[column] for row in rows}))
            for pattern in patterns:
                bound = [(column, term) for column, term in enumerate(pattern) if term]
                expected = sorted(
                    "\t".join(row[:bound[0][0]] + row[bound[0][0] + 1:] if bound else row)
                    for row in rows if not bound or row[bound[0][0]] == bound[0][1])
                found = self.select(table, pattern)
                self.assertTrue(found == expected, f"{table} {pattern}: {len(found)} rows for "
                                f"{len(expected)}, {sorted(set(found) ^ set(expected))[:3]}")

    def keep_house(self):
        kind = self.random.random()
        if kind < 0.06:
            self.hence("compact", "kb")
        elif kind < 0.16:
            self.hence("backup", "kb", "saved")
        if 0.12 < kind < 0.16:
            shutil.rmtree(self.directory / "kb")
            self.hence("restore", "saved", "kb")
            shutil.rmtree(self.directory / "saved")

    def first_steps(self):
        for table, count in (("DefaultTriples", self.scale), ("ten", self.scale // 8)):
            rows = [self.new_row(table, self.name()) for _ in range(count)]
            yield self.change(table, rows, False)

    def later_steps(self):
        for _ in range(self.random.choice((1, 1, 2, 5))):
            yield self.step()
            if self.random.random() < 0.6:
                yield "mat"

    def run_history(self, seed, commits):
        self.start(seed)
        self.commit(self.first_steps)
        for number in range(1, commits + 1):
            self.commit(self.later_steps)
            self.keep_house()
            if number % 10 == 0:
                self.verify()

    def test_histories(self):
        first, last = map(int, (LONG or "0:1").split(":"))
        for seed in range(first, last + 1):
            with self.subTest(seed=seed):
                self.run_history(seed, 40 if LONG else 10)


if __name__ == "__main__":
    unittest.main()
