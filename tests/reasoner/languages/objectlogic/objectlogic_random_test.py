"""Random first-order bodies, as queries and as maintained rules, against their truth tables."""
import itertools
import random
import unittest

from support import CommandTest

DOMAIN = range(3)
ATOMS = {"p({})": 1, "e({}, {})": 2, "{}:C": 1, "{}[m->{}]": 2, "{}[k(f([{}]))->{}]@g": 3}
CONNECTIVES = {"AND": lambda a, b: a and b, "OR": lambda a, b: a or b,
               "-->": lambda a, b: b or not a, "<--": lambda a, b: a or not b,
               "<-->": lambda a, b: a == b}


def formula(rng, names, depth):
    """Its text, and its truth as a function of the facts and the variables' values."""
    choice = rng.random() if depth else 1
    if choice < 0.15:
        text, holds = formula(rng, names, depth - 1)
        return f"NOT {text}", lambda facts, values: not holds(facts, values)
    if choice < 0.45:
        name = rng.choice(["?X", "?U", "?V"])
        text, holds = formula(rng, names + [name], depth - 1)
        word, arrow, fold = rng.choice([("EXIST", "AND", any), ("FORALL", "-->", all)])
        return (f"({word} {name} u({name}) {arrow} {text})",
                lambda facts, values: fold(holds(facts, {**values, name: n}) for n in DOMAIN))
    if choice < 0.9:
        (left, first), (right, second) = (formula(rng, names, depth - 1) for _ in range(2))
        word = rng.choice(list(CONNECTIVES))
        return f"({left} {word} {right})", lambda *at: CONNECTIVES[word](first(*at), second(*at))
    shape = rng.choice([*ATOMS, "{} < {}", "{} = {}", "less({}, {})"])
    terms = [rng.choice(names + [1]) for _ in range(shape.count("{}"))]

    def holds(facts, values):
        given = [values.get(term, term) for term in terms]
        if shape in ATOMS:
            return shape.format(*given) in facts
        return given[0] == given[1] if "=" in shape else given[0] < given[1]
    return shape.format(*terms), holds


class RandomFormulas(CommandTest):
    def test_against_truth_tables(self):
        rng = random.Random(11)
        possible = [shape.format(*terms) for shape, arity in ATOMS.items()
                    for terms in itertools.product(DOMAIN, repeat=arity)]
        formulas = [formula(rng, ["?X", "?Y"], 3) for _ in range(60)]
        bodies = [f"u(?X), u(?Y), {text}" for text, _ in formulas]
        self.write("rules.obl", "u(0). u(1). u(2). less(?A, ?B) :- ?A < ?B.\n" + "".join(
            f"r{i}(?X, ?Y) :- {body}.\n?- r{i}(?X, ?Y).\n?- {body}.\n"
            for i, body in enumerate(bodies)))
        self.hence("load", "kb", "rules.obl")
        facts = set()
        for _ in range(4):
            flipped = set(rng.sample(possible, 14))
            for command, changed in ("load", flipped - facts), ("remove", flipped & facts):
                text = "".join(f"{fact} .\n" for fact in sorted(changed))
                self.hence(command, "kb", self.write("change.obl", text))
            facts ^= flipped
            answers = self.hence("query", "kb", "rules.obl").stdout.split("?X\t?Y\n")[1:]
            self.assertEqual(len(answers), 2 * len(formulas))
            for i, answer in enumerate(answers):
                text, holds = formulas[i // 2]
                self.assertEqual(sorted(answer.splitlines()),
                                 [f"{x}\t{y}" for x in DOMAIN for y in DOMAIN
                                  if holds(facts, {"?X": x, "?Y": y})], text)


if __name__ == "__main__":
    unittest.main()
