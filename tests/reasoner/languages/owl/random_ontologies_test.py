"""Random OWL 2 RL ontologies: all three routes must give what a direct reading of them gives."""
import random
import unittest

from support import PREFIX, SANITIZED, CommandTest

CLASSES = [f":C{n}" for n in range(6)]
PROPERTIES = [f":p{n}" for n in range(4)]
THINGS = [f":i{n}" for n in range(6)]
TYPE = "rdf:type"
LISTED = {"IntersectionOf": "intersectionOf", "UnionOf": "unionOf", "OneOf": "oneOf"}
RESTRICTED = {
    "SomeValuesFrom": "someValuesFrom",
    "AllValuesFrom": "allValuesFrom",
    "HasValue": "hasValue"
}


class Generator(random.Random):

    def property(self):
        name = self.choice(PROPERTIES)
        return ("InverseOf", name) if self.random() < 0.2 else name

    def expression(self, kinds, depth):
        kind = self.choice(kinds)
        if depth == 0 or self.random() < 0.3:
            return self.choice(CLASSES)
        if kind == "OneOf":
            return (kind, *self.sample(THINGS, 2))
        if kind in LISTED:
            return (kind, *(self.expression(kinds, depth - 1) for _ in range(self.randint(2, 5))))
        filler = self.choice(THINGS) if kind == "HasValue" else self.expression(kinds, depth - 1)
        return (kind, self.property(), filler)

    def axiom(self):
        wide = self.expression(["IntersectionOf", "AllValuesFrom", "HasValue"], 1)
        name = self.choice(PROPERTIES)
        return self.choice([
            *[("SubClassOf", self.expression([*LISTED, "SomeValuesFrom", "HasValue"], 2), wide)] *
            8, ("ObjectPropertyDomain", name, wide), ("ObjectPropertyRange", name, wide),
            ("SubObjectPropertyOf", self.property(), name),
            ("SubObjectPropertyOf", ("PropertyChain", *(self.property()
                                                        for _ in range(self.randint(2, 4)))), name),
            ("InverseObjectProperties", name, self.choice(PROPERTIES)),
            ("TransitiveObjectProperty", name), ("SymmetricObjectProperty", name)
        ])

    def fact(self):
        if self.random() < 0.5:
            return self.choice(THINGS), TYPE, self.choice(CLASSES)
        return self.choice(THINGS), self.choice(PROPERTIES), self.choice(THINGS)


def functional(node, top=True):
    if isinstance(node, str):
        return node
    operands = " ".join(functional(operand, False) for operand in node[1:])
    return f"{'' if top else 'Object'}{node[0]}({operands})"


def turtle(node):
    if isinstance(node, str):
        return node
    kind, *parts = node[0], *map(turtle, node[1:])
    if kind in LISTED:
        return f"[ owl:{LISTED[kind]} ({' '.join(parts)}) ]"
    if kind in RESTRICTED:
        return f"[ owl:onProperty {parts[0]} ; owl:{RESTRICTED[kind]} {parts[1]} ]"
    if kind == "SubObjectPropertyOf" and node[1][0] == "PropertyChain":
        return f"{parts[1]} owl:propertyChainAxiom {parts[0]} ."
    return {
        "InverseOf": "[ owl:inverseOf {} ]",
        "PropertyChain": "(" + " {}" * len(parts) + ")",
        "SubClassOf": "{} rdfs:subClassOf {} .",
        "ObjectPropertyDomain": "{} rdfs:domain {} .",
        "ObjectPropertyRange": "{} rdfs:range {} .",
        "SubObjectPropertyOf": "{} rdfs:subPropertyOf {} .",
        "InverseObjectProperties": "{} owl:inverseOf {} .",
        "TransitiveObjectProperty": "{} a owl:TransitiveProperty .",
        "SymmetricObjectProperty": "{} a owl:SymmetricProperty ."
    }[kind].format(*parts)


def pairs(node, facts):
    if isinstance(node, str):
        return {(s, o) for s, p, o in facts if p == node}
    found = pairs(node[1], facts)
    for link in node[2:]:
        found = {(a, d) for c, d in pairs(link, facts) for a, b in found if b == c}
    return {(o, s) for s, o in found} if node[0] == "InverseOf" else found


def members(node, facts):
    if isinstance(node, str):
        return {s for s, o in pairs(TYPE, facts) if o == node}
    if node[0] in RESTRICTED:
        fillers = {node[2]} if node[0] == "HasValue" else members(node[2], facts)
        return {s for s, o in pairs(node[1], facts) if o in fillers}
    if node[0] == "OneOf":
        return set(node[1:])
    combine = set.union if node[0] == "UnionOf" else set.intersection
    return combine(*(members(operand, facts) for operand in node[1:]))


def relate(node, related):
    return {(s, node, o) if isinstance(node, str) else (o, node[1], s) for s, o in related}


def impose(node, things, facts):
    if isinstance(node, str):
        return {(thing, TYPE, node) for thing in things}
    if node[0] == "HasValue":
        return relate(node[1], {(thing, node[2]) for thing in things})
    if node[0] == "AllValuesFrom":
        return impose(node[2], {o for s, o in pairs(node[1], facts) if s in things}, facts)
    return set.union(*(impose(operand, things, facts) for operand in node[1:]))


def consequences(axiom, facts):
    kind, first, last = axiom[0], axiom[1], axiom[-1]
    if kind == "SubClassOf":
        return impose(last, members(first, facts), facts)
    if kind.startswith("ObjectProperty"):
        return impose(last, {pair[kind.endswith("Range")] for pair in pairs(first, facts)}, facts)
    if kind == "SubObjectPropertyOf":
        return relate(last, pairs(first, facts))
    if kind == "TransitiveObjectProperty":
        return relate(first, pairs(("PropertyChain", first, first), facts))
    return (relate(("InverseOf", last), pairs(first, facts))
            | relate(("InverseOf", first), pairs(last, facts)))


def closure(axioms, facts):
    while not (more := set().union(*(consequences(axiom, facts) for axiom in axioms))) <= facts:
        facts = facts | more
    return facts


class RandomOntologiesTest(CommandTest):

    def facts(self, store):
        text = self.hence("export", store, "--facts", "all").stdout
        text = text.replace("<http://example.org/", ":").replace(">", "")
        text = text.replace("<http://www.w3.org/1999/02/22-rdf-syntax-ns#", "rdf:")
        triples = (tuple(line.split()[:3]) for line in text.splitlines())
        return {(s, p, o)
                for s, p, o in triples if s in THINGS and (p in PROPERTIES or o in CLASSES)}

    def test_routes_agree_with_the_semantics(self):
        for seed in range(6 if SANITIZED else 25):
            generator = Generator(seed)
            axioms = [generator.axiom() for _ in range(7)]
            facts = {generator.fact() for _ in range(16)}
            gone = set(generator.sample(sorted(facts), 4))
            self.write("o.ofn",
                       "Prefix(:=<http://example.org/>)" + "\n".join(map(functional, axioms)))
            self.write("o.ttl", PREFIX + "\n".join(map(turtle, axioms)))
            for name, triples in (("data.ttl", facts), ("gone.ttl", gone)):
                self.write(name, PREFIX + "".join(" ".join(fact) + " .\n" for fact in triples))
            for number, route in enumerate((["o.ofn"], ["o.ttl",
                                                        "--axioms"], ["o.ttl", "hence:owl2rl"])):
                with self.subTest(seed=seed, route=route):
                    store = f"kb{seed}-{number}"
                    self.hence("load", store, "data.ttl", *route)
                    self.assertEqual(self.facts(store), closure(axioms, facts))
                    self.hence("remove", store, "gone.ttl")
                    self.assertEqual(self.facts(store), closure(axioms, facts - gone))


if __name__ == "__main__":
    unittest.main()
