"""Three published ontologies, by their axioms and by hence:owl2rl."""
import random
import unittest

from support import SANITIZED, CommandTest

TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
FAMILY = "<http://www.co-ode.org/roberts/family-tree.owl#"
STEP = "<http://model.geneontology.org/57c82fad00000639/57c82fad00000654>"


def is_about_individuals(triple):
    """Leaves out blank nodes, and what has a W3C term as its property or class."""
    subject, predicate, value = triple
    name = value if predicate == TYPE else predicate
    return (not subject.startswith("_:") and not value.startswith("_:")
            and (not name.startswith("<http://www.w3.org/") or name.endswith("#Nothing>")))


class RealOntologiesTest(CommandTest):

    def facts(self, store, which="all"):
        lines = self.hence("export", store, "--facts", which).stdout.split(" .\n")[:-1]
        return set(filter(is_about_individuals, (tuple(line.split(" ", 2)) for line in lines)))

    def compare(self, names, equality, fewest, only_axioms=(), only_rule_set=()):
        files = [self.shared(f"corpora/ontologies/{name}") for name in names]
        for store, route in (("axioms", "--axioms"), ("rules", "hence:owl2rl")):
            self.hence("create", store, "--equality", equality)
            self.assertNotIn("not read", self.hence("load", store, *files, route).stderr)
        by_axioms, by_rules = self.facts("axioms"), self.facts("rules")
        stated = self.facts("axioms", "explicit")
        self.assertGreater(len(by_axioms - stated), fewest)
        self.assertEqual(by_axioms - by_rules, set(only_axioms))
        self.assertEqual(by_rules - by_axioms, set(only_rule_set))
        self.assertFalse([fact for fact in by_axioms if fact[2].endswith("#Nothing>")])
        self.remove_and_check(sorted(stated))

    def remove_and_check(self, stated):
        choose = random.Random(7).sample
        self.write("facts.nt", "".join(" ".join(fact) + " .\n" for fact in choose(stated, 12)))
        listed = self.hence("axioms", "axioms",
                            "--list").stdout.split("Ontology(\n")[1].splitlines()
        logical = [line for line in listed[:-1] if not line.startswith("Declaration")]
        self.write("some.ofn", "\n".join(choose(logical, 12)))
        schema = [
            line for line in self.hence("export", "rules").stdout.splitlines()
            if "#sub" in line and "_:" not in line and '"' not in line
        ]
        self.write("schema.nt", "\n".join(choose(schema, 6)) + "\n")
        for store, name in (("axioms", "some.ofn"), ("rules", "schema.nt")):
            done = self.hence("remove", store, "facts.nt", name, "--maintain", "incremental")
            self.assertNotIn("warning", done.stderr)
            self.hence("check", store, "--deep")
        self.hence("axioms", "axioms", "--remove")
        self.assertTrue(self.hence("axioms", "axioms", "--list").stdout.endswith("Ontology(\n)\n"))
        self.hence("check", "axioms", "--deep")

    @unittest.skipIf(SANITIZED, "too slow under the sanitizers")
    def test_brick(self):
        self.compare(["brick/Brick.ttl", "brick/soda_brick.ttl", "brick/rice_brick.ttl"], "on",
                     30000)

    @unittest.skipIf(SANITIZED, "too slow under the sanitizers")
    def test_family(self):
        # His marriage names no wife, and the ontology says that every marriage has one.
        husband = (FAMILY + "william_archer_1764>", TYPE, FAMILY + "Husband>")
        self.compare(["family/family.ttl"], "off", 250000, only_rule_set=[husband])

    def test_relation_ontology(self):
        # From an ObjectHasSelf, which lies outside OWL 2 RL.
        loop = (STEP, "<http://purl.obolibrary.org/obo/RO_0020105>", STEP)
        self.compare(["ro-gocam/ro.owl", "ro-gocam/57c82fad00000639.ttl"], "off", 500, [loop])


if __name__ == "__main__":
    unittest.main()
