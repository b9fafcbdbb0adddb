"""A store with equality against one without it that has the axioms as rules.

The data is larger than the reference reasoner can take: classes of dozens of names, which merge
over dozens of rounds.
"""
import os
import random
import unittest

from support import PREFIX, CommandTest

AXIOMS = """
[?t, ?p, ?o] :- [?s, ?p, ?o], owl:sameAs[?s, ?t] .
[?s, ?q, ?o] :- [?s, ?p, ?o], owl:sameAs[?p, ?q] .
[?s, ?p, ?t] :- [?s, ?p, ?o], owl:sameAs[?o, ?t] .
owl:sameAs[?s, ?s], owl:sameAs[?p, ?p], owl:sameAs[?o, ?o] :- [?s, ?p, ?o] .
"""
RULES = [
    "owl:sameAs[?a, ?b] :- :next[?x, ?a], :next[?x, ?b] .",
    "owl:sameAs[?a, ?b] :- :key[?a, ?k], :key[?b, ?k], FILTER(STR(?a) < STR(?b)) .",
    "owl:sameAs[?a, ?b] :- :feeds[?a, ?b], :Sink[?b] .",
    ":key[?a, ?k] :- :badge[?a, ?k], :Marked[?a] .",
    ":Marked[?b] :- :Marked[?a], :next[?a, ?b] .",
    ":Even[?a] :- :Marked[?a], FILTER(STRENDS(STR(?a), '0')) .",
    ":Near[?a] :- :likes[?a, :r35] .",
    ":within[?a, ?c] :- :within[?a, ?b], :within[?b, ?c] .",
    ":alias[?a, ?b] :- owl:sameAs[?a, ?b], FILTER(!sameTerm(?a, ?b) && STRENDS(STR(?b), '7')) .",
    ":twin[?a, ?b] :- owl:sameAs[?a, ?b], :Even[?b], :Near[?a] .",
]
LENGTH = 40


def possible_facts(chooser):
    nodes = [f":{row}{number}" for row in "lrs" for number in range(LENGTH)]
    facts = ["owl:sameAs[:l0, :r0]", ":Marked[:r3]", f":Sink[:s{LENGTH}]",
             "owl:sameAs[:likes, :loves]"]
    for number in range(LENGTH):
        facts += [f":next[:l{number}, :l{number + 1}]", f":next[:r{number}, :r{number + 1}]",
                  f":feeds[:s{number}, :s{number + 1}]"]
    for predicate, count in ((":likes", 40), (":loves", 20), (":within", 15)):
        facts += [f"{predicate}[{chooser.choice(nodes[:85])}, {chooser.choice(nodes[:85])}]"
                  for _ in range(count)]
    facts += [f":badge[:l{number}, :k{number}] . :key[:extra{number}, :k{number}]"
              for number in chooser.sample(range(LENGTH), 12)]
    return sorted({fact + " ." for fact in facts})


class AxiomatisedTest(CommandTest):
    def change(self, verb, lines, maintain):
        name = self.write("change.dlog", PREFIX + "\n".join(lines))
        self.hence(verb, self.rewritten, name, "--maintain", maintain)
        self.hence(verb, self.axiomatised, name, "--maintain", "recompute")
        own, other = (sorted(self.hence("export", store, "--facts", "all").stdout.splitlines())
                      for store in (self.rewritten, self.axiomatised))
        self.assertTrue(own == other, f"{verb} {lines}: {sorted(set(own) ^ set(other))[:10]}")
        self.hence("check", self.rewritten, "--deep")

    def play(self, seed):
        chooser = random.Random(seed)
        self.rewritten, self.axiomatised = f"rewritten{seed}", f"axiomatised{seed}"
        self.hence("create", self.rewritten, "--equality", "on")
        self.hence("load", self.axiomatised, self.write("axioms.dlog", AXIOMS))
        lines = possible_facts(chooser) + RULES
        chooser.shuffle(lines)
        self.change("load", lines, "auto")
        for _ in range(4):
            chosen = chooser.sample(lines, chooser.choice([1, 3, 10]))
            chosen += chooser.sample(RULES + ["owl:sameAs[:l0, :r0] ."], chooser.randrange(2))
            self.change("remove", chosen, "incremental")
            self.change("load", chosen, "incremental")

    def test_random_updates_agree(self):
        for seed in range(2 * int(os.environ.get("HENCE_TEST_SCALE", "1"))):
            with self.subTest(seed=seed):
                self.play(seed)


if __name__ == "__main__":
    unittest.main()
