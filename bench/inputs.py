"""Benchmark inputs: those of ../shared where it is there, and otherwise our own of like shape.

As a program, writes one of our own: inputs.py lubm N | dag N M | grid N | aliases N K | skewed N M
"""
import itertools
import random
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

SHARED = Path(__file__).resolve().parents[2] / "shared"
BASE = "http://example.org/"
TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"

Triple = tuple[str, str, str]

OWN_RULES = {
    "closure": """:path[?from, ?to] :- :edge[?from, ?to] .
:path[?from, ?to] :- :path[?from, ?via], :path[?via, ?to] .""",
    "closure-linear": """:path[?from, ?to] :- :edge[?from, ?to] .
:path[?from, ?to] :- :path[?from, ?via], :edge[?via, ?to] .""",
    "same-generation": """:sg[?left, ?right] :- :edge[?parent, ?left], :edge[?parent, ?right] .
:sg[?left, ?right] :- :edge[?a, ?left], :sg[?a, ?b], :edge[?b, ?right] .""",
    "aliases": """owl:sameAs[?one, ?other] :- :mailbox[?one, ?box], :mailbox[?other, ?box] .
:knownBy[?friend, ?person] :- :knows[?person, ?friend] .
:Person[?person] :- :mailbox[?person, ?box] .""",
    "triangles": """:closes[?a, ?c] :- :edge[?a, ?b], :edge[?b, ?c], :edge[?c, ?a] .""",
    "lubm": """:member[?unit, ?person] :- :memberOf[?person, ?unit] .
:memberOf[?person, ?unit] :- :member[?unit, ?person] .
:memberOf[?person, ?unit] :- :worksFor[?person, ?unit] .
:partOf[?a, ?c] :- :partOf[?a, ?b], :partOf[?b, ?c] .
:Person[?person] :- :member[?unit, ?person] .
:Person[?person] :- :email[?person, ?address] .
:Unit[?unit] :- :member[?unit, ?person] .
:Course[?course] :- :teaches[?teacher, ?course] .
:Teacher[?teacher] :- :teaches[?teacher, ?course] .
:Student[?person] :- :Person[?person], :attends[?person, ?course], :Course[?course] .
:Employee[?person] :- :Person[?person], :worksFor[?person, ?unit], :Unit[?unit] .""",
}


def generator(*words: str) -> list[str]:
    """The command that writes an input."""
    shared = SHARED / "workloads" / "generate"
    script = shared if shared.exists() and words[0] != "skewed" else __file__
    return [sys.executable, str(script), *words]


def rules(name: str, directory: Path) -> Path:
    for folder in ("workloads", "corpora/lubm"):
        if (path := SHARED / folder / f"{name}.dlog").exists():
            return path
    path = directory / f"{name}.dlog"
    path.write_text(f"PREFIX : <{BASE}>\n{OWN_RULES[name]}\n")
    return path


def iri(name: str) -> str:
    return f"<{BASE}{name}>"


def edge(source: int, target: int) -> Triple:
    return iri(f"n{source}"), iri("edge"), iri(f"n{target}")


def department(name: str, university: str, chooser: random.Random) -> Iterator[Triple]:
    yield iri(name), iri("partOf"), iri(university)
    for number in range(900):
        role = "Lecturer" if number < 50 else "Undergraduate"
        person = iri(f"{name}/{role}{number}")
        yield person, TYPE, iri(role)
        yield person, iri("name"), f'"{role}{number}"'
        yield person, iri("email"), f'"{role}{number}@{name}.example"'
        yield person, iri("worksFor" if number < 50 else "memberOf"), iri(name)
        for course in chooser.sample(range(100), 3):
            yield person, iri("teaches" if number < 50 else "attends"), iri(f"{name}/C{course}")


def universities(count: int) -> Iterator[Triple]:
    chooser = random.Random(1)
    for university in map("University{}".format, range(count)):
        yield iri(university), iri("partOf"), iri("Academia")
        for number in range(20):
            yield from department(f"{university}/Department{number}", university, chooser)


def dag(nodes: int, edges: int) -> Iterator[Triple]:
    chooser = random.Random(1)
    return (edge(*sorted(chooser.sample(range(nodes), 2))) for _ in range(edges))


def grid(side: int) -> Iterator[Triple]:
    for row, column in itertools.product(range(side), range(side - 1)):
        yield edge(row * side + column, row * side + column + 1)
        yield edge(column * side + row, (column + 1) * side + row)


def aliases(people: int, names: int) -> Iterator[Triple]:
    chooser = random.Random(1)
    for person, name in itertools.product(range(people), range(names)):
        alias = iri(f"p{person}_{name}")
        yield alias, iri("mailbox"), f"<mailto:p{person}@example.org>"
        yield alias, iri("knows"), iri(f"p{chooser.randrange(people)}_{chooser.randrange(names)}")


def skewed(nodes: int, edges: int) -> Iterator[Triple]:
    """Both ends follow Zipf's law, so a few hubs have most of the edges in and out."""
    chooser = random.Random(1)
    weights = list(itertools.accumulate(1 / rank for rank in range(1, nodes + 1)))
    ends = iter(chooser.choices(range(nodes), cum_weights=weights, k=2 * edges))
    return (edge(source, target) for source, target in zip(ends, ends) if source != target)


if __name__ == "__main__":
    kinds: dict[str, Callable[..., Iterator[Triple]]] = {
        "lubm": universities, "dag": dag, "grid": grid, "aliases": aliases, "skewed": skewed}
    sys.stdout.writelines(" ".join(triple) + " .\n"
                          for triple in kinds[sys.argv[1]](*map(int, sys.argv[2:])))
