"""Random patterns, each with its text and its solutions by the definitions of SPARQL's algebra.

Solutions are worked out from the bottom up, with nothing passed sideways or reordered.
"""
import itertools
from collections import Counter, namedtuple

NODES = [":a", ":b", ":c", ":d"]
PREDICATES = [":p", ":q"]
GRAPHS = [":a", ":g", ":h"]
VARIABLES = ["?w", "?x", "?y", "?z"]

# `value(dataset, graph, given)`: `given` holds what an enclosing EXISTS has substituted.
Piece = namedtuple("Piece", "text value scope", defaults=[frozenset()])


def compatible(a, b):
    return all(b.get(name, value) == value for name, value in a.items())


def join(left, right):
    return [{**a, **b} for a in left for b in right if compatible(a, b)]


def unify(terms, values, given):
    row = {}
    for term, value in zip(terms, values):
        if (given.get(term) or row.setdefault(term, value) if term[0] == "?" else term) != value:
            return []
    return [row]


def variables_in(terms):
    return frozenset(term for term in terms if term[0] == "?")


class Generator:
    def __init__(self, chooser):
        self.chooser = chooser
        self.in_exists = False

    def term(self, constants=NODES, chance=0.2):
        return self.chooser.choice(constants if self.chooser.random() < chance else VARIABLES)

    def triple(self, _depth):
        terms = self.term(), self.term(PREDICATES, 0.9), self.term()
        return Piece(" ".join(terms) + " .", lambda _, graph, given: [
            row for triple in graph for row in unify(terms, triple, given)], variables_in(terms))

    def path(self, depth):
        """Its value maps a graph and a node to a list of nodes."""
        kind = self.chooser.choice("ll!^/|*+?" if depth else "lll!")
        name = self.chooser.choice(PREDICATES)
        if kind in "l!":
            return Piece("!" * (kind == "!") + name, lambda graph, node: [
                o for s, p, o in graph if s == node and (p == name) == (kind == "l")])
        a, b = self.path(depth - 1), self.path(depth - 1)
        if kind == "^":
            return Piece(f"(^{a.text})", lambda graph, node: [
                start for start in NODES for end in a.value(graph, start) if end == node])
        if kind in "/|":
            return Piece(f"({a.text}{kind}{b.text})", lambda graph, node: (
                a.value(graph, node) + b.value(graph, node) if kind == "|" else
                [end for middle in a.value(graph, node) for end in b.value(graph, middle)]))

        def closure(graph, node):
            found = set(a.value(graph, node))
            for _ in NODES * (kind != "?"):
                found |= {end for middle in found for end in a.value(graph, middle)}
            return list(found if kind == "+" else found | {node} & {*NODES})
        return Piece(f"({a.text}{kind})", closure)

    def path_pattern(self, _depth):
        """Every graph has all of NODES, so a path of no steps has one meaning."""
        path, ends = self.path(2), (self.term(), self.term())
        if self.in_exists and set(path.text) & set("*?"):
            return self.triple(0)
        return Piece(f"{ends[0]} {path.text} {ends[1]} .", lambda _, graph, given: [
            row for start in NODES for end in path.value(graph, start)
            for row in unify(ends, (start, end), given)], variables_in(ends))

    def values(self, _depth):
        names = self.chooser.sample(VARIABLES, self.chooser.randint(1, 2))
        rows = [[self.chooser.choice([*NODES, ":g", "UNDEF"]) for _ in names]
                for _ in range(self.chooser.randint(1, 7))]
        bound = [{name: cell for name, cell in zip(names, row) if cell != "UNDEF"} for row in rows]
        text = " ".join(f"({' '.join(row)})" for row in rows)
        return Piece(f"VALUES ({' '.join(names)}) {{ {text} }}", lambda _, __, given: [
            row for row in bound if compatible(row, given)], frozenset(names))

    def union(self, depth):
        a, b = self.group(depth), self.group(depth)
        return Piece(f"{a.text} UNION {b.text}", lambda *where: a.value(*where) + b.value(*where),
                     a.scope | b.scope)

    def graph(self, depth):
        name, inner = self.term(GRAPHS + [":none"], 0.3), self.group(depth)
        return Piece(f"GRAPH {name} {inner.text}", lambda dataset, _, given: [
            row for own, graph in dataset.items()
            for row in join(unify([name], [own], given), inner.value(dataset, graph, given))
        ], inner.scope | variables_in([name]))

    def subquery(self, depth):
        inner, kind = self.group(depth), self.chooser.choice(["", "DISTINCT", "COUNT", "LIMIT"])
        names = self.chooser.sample(VARIABLES, 2)
        text = {"COUNT": f"{names[0]} (COUNT(*) AS ?n) {inner.text} GROUP BY {names[0]}",
                "LIMIT": f"{' '.join(names)} {inner.text} ORDER BY {' '.join(names)} LIMIT 3"}

        def value(*where):
            rows = [tuple(row.get(name, "") for name in names) for row in inner.value(*where)]
            if kind == "COUNT":
                rows = [(key, str(n)) for key, n in Counter(row[0] for row in rows).items()]
            rows = {"DISTINCT": set(rows), "LIMIT": sorted(rows)[:3]}.get(kind, rows)
            return [{name: cell for name, cell in zip(columns, row) if cell} for row in rows]
        columns = [names[0], "?n"] if kind == "COUNT" else names
        return Piece("{ SELECT " + text.get(kind, f"{kind} {' '.join(names)} {inner.text}") + " }",
                     value, frozenset(columns))

    def condition(self, depth):
        """Its value maps a dataset, a graph and a row to True, False, or None for an error."""
        kind = self.chooser.choice(
            ["=", "!=", "BOUND", "!BOUND", "||", "&&", "EXISTS", "NOT EXISTS"][:8 if depth else 4])
        left, right = self.term(chance=0), self.term(chance=0.6)
        if kind in ("=", "!="):
            def compare(_, __, row):
                a, b = row.get(left), row.get(right) if right[0] == "?" else right
                return (a == b) == (kind == "=") if a and b else None
            return Piece(f"({left} {kind} {right})", compare)
        if "BOUND" in kind:
            return Piece(f"({kind}({left}))", lambda _, __, row: (left in row) == (kind == "BOUND"))
        if "EXISTS" in kind:
            outer, self.in_exists = self.in_exists, True
            inner, self.in_exists = self.group(depth - 1), outer
            return Piece(f"({kind} {inner.text})",
                         lambda *where: bool(inner.value(*where)) == (kind == "EXISTS"))
        sides, decisive = [self.condition(depth - 1) for _ in range(2)], kind == "||"

        def connect(*where):
            values = [side.value(*where) for side in sides]
            return decisive if decisive in values else None if None in values else not decisive
        return Piece(f"({sides[0].text} {kind} {sides[1].text})", connect)

    def step(self, depth, scope):
        """Its value takes the rows so far as a further argument."""
        # SPARQL leaves open what substitution does to MINUS, BIND and subqueries.
        kinds = ["triple"] * 4 + ["path_pattern", "values"] + ["bind"] * (not self.in_exists)
        if depth:
            kinds += ["optional", "optional", "group", "union", "graph"]
            kinds += ["minus", "subquery"] * (not self.in_exists)
        kind = self.chooser.choice(kinds)
        free = sorted(set(VARIABLES) - scope)
        if kind == "bind" and free:
            target, source = self.chooser.choice(free), self.term(chance=0.4)
            return Piece(f"BIND ({source} AS {target})", lambda _, __, ___, rows: [
                {**row, target: value} if (value := row.get(source) if source[0] == "?" else source)
                else row for row in rows], frozenset([target]))
        if kind == "optional":
            inner, tests = self.parts(depth - 1)
            return Piece(f"OPTIONAL {inner.text}", lambda dataset, graph, given, rows: [
                merged for right in [inner.value(dataset, graph, given)] for row in rows
                for merged in tests(dataset, graph, given, join([row], right)) or [row]
            ], inner.scope)
        if kind == "minus":
            inner = self.group(depth - 1)
            return Piece(f"MINUS {inner.text}", lambda dataset, graph, given, rows: [
                row for right in [inner.value(dataset, graph, given)] for row in rows
                if not any(compatible(row, other) and row.keys() & other for other in right)])
        inner = getattr(self, "triple" if kind == "bind" else kind)(depth - 1)
        return inner._replace(value=lambda dataset, graph, given, rows: join(
            rows, inner.value(dataset, graph, given)))

    def parts(self, depth):
        """A group without its filters, and a function that applies those."""
        steps, scope = [], frozenset()
        for _ in range(self.chooser.choice([0, 1, 1, 1, 2, 2, 2, 2, 3, 3])):
            steps.append(self.step(depth, scope))
            scope |= steps[-1].scope
        filters = [self.condition(depth) for _ in range(self.chooser.choice([0, 0, 1]))]
        texts = [step.text for step in steps]
        for test in filters:
            texts.insert(self.chooser.randint(0, len(texts)), f"FILTER {test.text}")

        def value(*where):
            rows = [{}]
            for step in steps:
                rows = step.value(*where, rows)
                if len(rows) > 400:
                    raise OverflowError
            return rows

        def tests(dataset, graph, given, rows):
            return [row for row in rows
                    if all(test.value(dataset, graph, {**given, **row}) for test in filters)]
        return Piece("{ " + " ".join(texts) + " }", value, scope), tests

    def group(self, depth):
        inner, tests = self.parts(depth)
        return inner._replace(value=lambda *where: tests(*where, inner.value(*where)))

    def triples(self):
        every = list(itertools.product(NODES, PREDICATES, NODES))
        return sorted({*self.chooser.sample(every, 6), (":a", ":p", ":b"), (":c", ":q", ":d")})
