"""Removing facts with blank nodes, by label and by shape."""
import itertools
import random
import unittest

from quads import InputTest, read_nquads
from support import PREFIX


def canonical(group):
    """The least spelling of a small group under all namings of its nodes."""
    nodes = sorted({term for fact in group for term in fact if term.startswith("_:")})
    return min(tuple(sorted(tuple(dict(zip(nodes, names)).get(term, term) for term in fact)
                            for fact in group))
               for names in itertools.permutations([f"_:{i}" for i in range(len(nodes))]))


def random_group(chance):
    """Connected, and often with no more to tell its nodes apart than how they are linked."""
    count = chance.randint(1, 5)
    pairs = [(chance.randrange(i), i)[::chance.choice((1, -1))] for i in range(1, count)]
    pairs += [(chance.randrange(count),
               chance.randrange(count)) for _ in range(chance.randint(0, 2))]
    group = {(f"_:{a}", "<x:p>", f"_:{b}", "") for a, b in pairs}
    if not group or chance.random() < 0.3:
        group.add(chance.choice([("<x:s>", "<x:p>", "_:0", ""), ("_:0", "<x:p>", "<x:o>", "<x:g>"),
                                 ("<x:s>", "<x:p>", "<x:o>", "_:0")]))
    return canonical(group)


def spelt(groups, chance):
    lines = []
    for number, group in enumerate(groups):
        labels = {f"_:{i}": f"_:g{number}n{j}" for i, j in enumerate(chance.sample(range(20), 20))}
        lines += [" ".join(labels.get(term, term) for term in fact) + " .\n" for fact in group]
    chance.shuffle(lines)
    return "".join(lines)


class BlankRemovalTest(InputTest):
    def remove(self, text, name="gone.trig"):
        self.stderr = self.hence("remove", self.store, self.write(name, text)).stderr
        return self.exported(self.store)

    def test_random_groups_against_brute_force(self):
        chance = random.Random(4)
        for _ in range(4):
            stored, gone = ([random_group(chance) for _ in range(250)] for _ in range(2))
            self.loaded(self.write("a.nq", spelt(stored, chance)))
            absent = 0
            for group in gone:
                if group in stored:
                    stored.remove(group)
                else:
                    absent += len(group)
            self.assert_same(self.remove(spelt(gone, chance), "gone.nq"),
                             read_nquads(spelt(stored, chance)))
            self.assertIn(f" {absent} of the facts to remove", self.stderr)

    def test_shapes_that_colours_cannot_tell_apart(self):
        def both_ways(edges):
            return [(f"_:{a}", "<x:p>", f"_:{b}") for edge in edges for a, b in (edge, edge[::-1])]

        chance = random.Random(1)
        prism = both_ways([(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3), (0, 3), (1, 4), (2, 5)])
        bipartite = both_ways(itertools.product(range(3), range(3, 6)))
        self.loaded(self.write("a.nt", spelt([prism], chance)))
        self.assertEqual(len(self.remove(spelt([bipartite], chance))), 18)
        self.assertEqual(self.remove(spelt([prism], chance)), set())

    def test_a_printed_label_names_its_node(self):
        quads = self.loaded(self.write("a.ttl", PREFIX + "[ :p 1 ; :q [ :r 2 ] ] . " * 2))
        node = min(quad[0] for quad in quads if quad[1][1].endswith("p"))
        left = self.remove(f"{PREFIX}_:{node[1]} :q [ :r 2 ] .")
        self.assertEqual(len(left), 4)
        self.assertEqual([quad[1][1][-1] for quad in left if quad[0] == node], ["p"])
        self.assertEqual(len(self.remove(f"{PREFIX}_:{node[1]} :p 1 .")), 3)

    def test_only_whole_explicit_groups_go(self):
        data = self.write("a.ttl", PREFIX + ":s :p [ :q 1 ; :r 2 ] .")
        self.loaded(data, self.write("a.dlog", PREFIX + ":d[?x, ?y] :- :q[?x, ?y] ."))
        for rest in "", ":r 2 ; :d 1", ":new 2":
            self.assertEqual(len(self.remove(f"{PREFIX}:s :p [ :q 1 ; {rest} ] .")), 3)
            self.assertIn("derived or absent", self.stderr)
        self.assertEqual(self.json("remove", self.store, data)["total"], 0)

    def test_each_removal_takes_one_copy(self):
        for name, text in ("a.ttl", ":s :p ( 1 1 ), [] ."), ("a.dlog",
                                                             ":p[:s, _:a] . :p[_:a, 1] ."):
            once = self.loaded(self.write(name, PREFIX + text))
            self.loaded(name, name, name)
            self.hence("remove", self.store, name, name)
            self.assert_same(self.exported(self.store), once)

    def test_facts_with_unknown_terms_are_each_counted(self):
        self.hence("load", "kb", self.write("a.ttl", f"{PREFIX}[] :p :a ."))
        done = self.hence("remove", "kb", self.write("b.ttl", f"{PREFIX}[] :p :x, :y, :z ."))
        self.assertIn("3 of the facts to remove are derived or absent", done.stderr)

    def test_large_groups_and_many_alike(self):
        count = 20000
        self.write("a.trig",
                   f"{PREFIX}:s :list ( {'1 ' * count}) . :s :many {'[ :p [] ], ' * count}[] ."
                   f"[ :star {'[ :p 1 ], ' * count}[] ] . [] {{ {'[ :p [ :q [] ] ] . ' * count} }}")
        total = self.json("load", "kb", "a.trig")["total"]
        self.assertEqual(self.json("remove", "kb", "a.trig", "--timeout", 60)["total"], 0)
        self.assertEqual(total, 8 * count + 3)

    def test_removing_an_ontology_undoes_loading_it(self):
        for name in "brick/Brick.ttl", "ro-gocam/ro.owl":
            if name.endswith("owl"):
                self.need_rdfxml()
            path = self.shared(f"corpora/ontologies/{name}")
            self.assertGreater(self.json("load", "kb", path)["total"], 10000)
            done = self.hence("remove", "kb", path)
            self.assertNotIn("warning", done.stderr)
            self.assertEqual(self.json("info", "kb")["total"], 0)


if __name__ == "__main__":
    unittest.main()
