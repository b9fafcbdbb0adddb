"""Bodies too long for the planner to try every start. A bad order would multiply out."""
import random
import unittest

from support import PREFIX, CommandTest, resource_caps

RING = 50


class LongBodies(CommandTest):
    def setUp(self):
        super().setUp()
        ring = "".join(f":n{i} :next :n{(i + 1) % RING} ; :at {i} .\n" for i in range(RING))
        self.hence("load", "kb", self.write("ring.ttl", PREFIX + ring + ":n7 a :Odd ."))

    def answers(self, query):
        done = self.hence("query", "kb", self.write("a.rq", query),
                          preexec_fn=resource_caps(512 << 20))
        return sorted(tuple(map(int, line.split())) for line in done.stdout.splitlines()[1:])

    def test_every_kind_of_part_in_any_order(self):
        for seed, steps in enumerate((26, 27, 60, 301)):
            parts = [f":next[?x{i}, ?x{i + 1}]" for i in range(steps)] + [
                ":at[?x0, ?a]", f":at[?x{steps}, ?b]", "BIND(?a + ?b AS ?c)", "BIND(2 * ?c AS ?d)",
                "FILTER(?d > 20)", "NOT :Odd[?x2]",
                "AGGREGATE(:next[?x3, ?y] ON ?x3 BIND COUNT(*) AS ?n)", "FILTER(?n = 1)"]
            random.Random(seed).shuffle(parts)
            rule = f":sum{seed}[?x0, ?d] :- {', '.join(parts)} ."
            self.hence("load", "kb", self.write("a.dlog", rule),
                       preexec_fn=resource_caps(512 << 20))
            sums = [(i, 2 * (i + (i + steps) % RING)) for i in range(RING) if i + 2 != 7]
            self.assertEqual(self.answers(f"SELECT ?a ?d {{ [] :at ?a ; :sum{seed} ?d }}"),
                             [pair for pair in sums if pair[1] > 20])

    def test_thousands_of_triple_patterns(self):
        star = "".join(f"?x :at ?a{i} ." for i in range(4000))
        self.assertEqual(self.answers(f"SELECT ?a0 ?a3999 {{ {star} }}"),
                         [(i, i) for i in range(RING)])
        chain = [f"?x{i} :next ?x{i + 1} ." for i in range(4003)]
        for _ in "in order", "shuffled":
            self.assertEqual(
                self.answers(f"SELECT ?a ?b {{ ?x0 :at ?a . ?x4003 :at ?b . {''.join(chain)} }}"),
                [(i, (i + 4003) % RING) for i in range(RING)])
            random.Random(1).shuffle(chain)


if __name__ == "__main__":
    unittest.main()
