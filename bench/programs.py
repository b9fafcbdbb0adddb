"""Rule programs of several shapes, with generators of their data.

As a program, writes FOLDER/data.ttl, one fact a line, and FOLDER/rules.dlog:
programs.py NAME FOLDER [SIZE]
"""
import random
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

PREFIX = "PREFIX : <http://example.org/>\n"
Facts = Iterator[str]


@dataclass(frozen=True)
class Program:
    facts: Callable[[int, random.Random], Facts]
    size: int
    rules: str


def near(chooser: random.Random, node: int, span: int, size: int, far: float) -> int:
    """Another node of the same block of `span`, or with the chance `far` any."""
    if chooser.random() < far:
        return chooser.randrange(size)
    return min(node // span * span + chooser.randrange(span), size - 1)


def brackets(size: int, chooser: random.Random) -> Facts:
    """Blocks of 50 nodes with plain edges and two kinds of bracket."""
    for node in range(size):
        for label, share in ("step", 0.6), ("open1", 0.3), ("close1", 0.3), ("open2", 0.3), \
                ("close2", 0.3):
            if chooser.random() < share:
                yield f":n{node} :{label} :n{near(chooser, node, 50, size, 0.003)}"


def borrows(size: int, chooser: random.Random) -> Facts:
    """Functions of 40 points and 10 origins. A constraint or a loan is a node with its parts."""
    for point in range(size):
        function, place = divmod(point, 40)

        def origin() -> str:
            return f":r{function * 10 + chooser.randrange(10)}"

        if place < 39:
            yield f":p{point} :next :p{point + 1}"
        if chooser.random() < 0.1:
            yield f":p{point} :next :p{function * 40 + chooser.randrange(40)}"
        for number in range(10):
            if chooser.random() < 0.85:
                yield f":r{function * 10 + number} :liveAt :p{point}"
        if chooser.random() < 0.6:
            yield from (f":c{point} :at :p{point}", f":c{point} :from {origin()}",
                        f":c{point} :to {origin()}")
        if chooser.random() < 0.25:
            yield from (f":l{point} :issuedAt :p{point}", f":l{point} :issuedTo {origin()}")
            for verb in "killedAt", "invalidatedAt":
                yield f":l{point} :{verb} :p{function * 40 + chooser.randrange(40)}"


def calls(size: int, chooser: random.Random) -> Facts:
    """Methods that allocate classes and make direct and virtual calls."""
    classes, signatures = size // 5, size // 3
    yield from (f":m{method} a :Entry" for method in range(20))
    for method in range(size):
        yield f":m{method} :declaredIn :k{chooser.randrange(classes)}"
        yield f":m{method} :signature :g{chooser.randrange(signatures)}"
        yield f":m{method} :calls :m{chooser.randrange(size)}"
        yield f":m{method} :sends :g{chooser.randrange(signatures)}"
        if chooser.random() < 0.7:
            yield f":m{method} :allocates :k{chooser.randrange(classes)}"


def ontology(size: int, chooser: random.Random) -> Facts:
    """Normalised EL axioms over a hierarchy. A defined class is a parent with a restriction."""
    for name in range(size):
        yield f":a{name} a :Concept"
        parent = chooser.randrange(name) if name else 0
        role, filler = chooser.randrange(8), chooser.randrange(size // 20)
        yield f":a{name} :below :a{parent}"
        if chooser.random() < 0.3:
            yield from (f":a{name} :needs :e{name}", f":e{name} :role :r{role}",
                        f":e{name} :filler :a{filler}")
            if chooser.random() < 0.3:
                yield from (f":d{name} :onRole :r{role}", f":d{name} :someOf :a{filler}",
                            f":j{name} :left :a{parent}", f":j{name} :right :d{name}",
                            f":j{name} :gives :a{name}")


def events(size: int, chooser: random.Random) -> Facts:
    """Readings of 2,000 sensors, a few minutes apart."""
    clocks = [0] * 2000
    for reading in range(size):
        sensor = chooser.randrange(len(clocks))
        clocks[sensor] += chooser.randrange(1, 8)
        yield f":e{reading} :sensor :s{sensor}"
        yield f":e{reading} :minute {clocks[sensor]}"
        yield f":e{reading} :value {chooser.randrange(100)}"


def parts(size: int, chooser: random.Random) -> Facts:
    """An acyclic graph in which most nodes have one parent and some have two."""
    for part in range(1, size):
        for _ in range(1 + (chooser.random() < 0.1)):
            yield f":n{part} :in :n{chooser.randrange(part)}"


def links(size: int, chooser: random.Random) -> Facts:
    """Components of up to 60 nodes."""
    for node in range(size):
        if chooser.random() < 0.7:
            yield f":n{node} :link :n{near(chooser, node, 60, size, 0)}"


PROGRAMS = {
    "brackets": Program(brackets, 100_000, """
:matched[?x, ?y] :- :step[?x, ?y] .
:matched[?x, ?z] :- :matched[?x, ?y], :matched[?y, ?z] .
:matched[?x, ?z] :- :open1[?x, ?y], :close1[?y, ?z] .
:matched[?x, ?z] :- :open2[?x, ?y], :close2[?y, ?z] .
:matched[?x, ?w] :- :open1[?x, ?y], :matched[?y, ?z], :close1[?z, ?w] .
:matched[?x, ?w] :- :open2[?x, ?y], :matched[?y, ?z], :close2[?z, ?w] .
"""),
    "borrows": Program(borrows, 100_000, """
subset(?p, ?a, ?b) :- :at[?c, ?p], :from[?c, ?a], :to[?c, ?b] .
subset(?p, ?a, ?c) :- subset(?p, ?a, ?b), subset(?p, ?b, ?c) .
subset(?q, ?a, ?b) :- subset(?p, ?a, ?b), :next[?p, ?q], :liveAt[?a, ?q], :liveAt[?b, ?q] .
holds(?p, ?r, ?l) :- :issuedAt[?l, ?p], :issuedTo[?l, ?r] .
holds(?p, ?b, ?l) :- holds(?p, ?a, ?l), subset(?p, ?a, ?b) .
holds(?q, ?r, ?l) :- holds(?p, ?r, ?l), NOT :killedAt[?l, ?p], :next[?p, ?q], :liveAt[?r, ?q] .
:conflictAt[?l, ?p] :- :invalidatedAt[?l, ?p], holds(?p, ?r, ?l), :liveAt[?r, ?p] .
"""),
    "calls": Program(calls, 400_000, """
:Reachable[?m] :- :Entry[?m] .
:Instantiated[?k] :- :Reachable[?m], :allocates[?m, ?k] .
:invokes[?m, ?n] :- :Reachable[?m], :calls[?m, ?n] .
:invokes[?m, ?n] :-
    :Reachable[?m], :sends[?m, ?g], :signature[?n, ?g], :declaredIn[?n, ?k], :Instantiated[?k] .
:Reachable[?n] :- :invokes[?m, ?n] .
"""),
    "classification": Program(ontology, 100_000, """
:subsumedBy[?a, ?a] :- :Concept[?a] .
:subsumedBy[?a, ?c] :- :subsumedBy[?a, ?b], :below[?b, ?c] .
:subsumedBy[?a, ?d] :-
    :subsumedBy[?a, ?b], :subsumedBy[?a, ?c], :left[?j, ?b], :right[?j, ?c], :gives[?j, ?d] .
related(?a, ?r, ?f) :- :subsumedBy[?a, ?b], :needs[?b, ?e], :role[?e, ?r], :filler[?e, ?f] .
:subsumedBy[?a, ?d] :- related(?a, ?r, ?f), :subsumedBy[?f, ?g], :onRole[?d, ?r], :someOf[?d, ?g] .
"""),
    "windows": Program(events, 600_000, """
hourly(?s, ?h, ?sum, ?peak) :- AGGREGATE(
    :sensor[?e, ?s], :minute[?e, ?t], :value[?e, ?v], BIND(FLOOR(?t / 60) AS ?h)
    ON ?s ?h BIND SUM(?v) AS ?sum BIND MAX(?v) AS ?peak) .
:latest[?s, ?e] :- :sensor[?e, ?s], :minute[?e, ?t],
    NOT EXISTS ?f, ?u IN (:sensor[?f, ?s], :minute[?f, ?u], FILTER(?u > ?t)) .
"""),
    "parts": Program(parts, 100_000, """
:partOf[?x, ?y] :- :in[?x, ?y] .
:partOf[?x, ?z] :- :partOf[?x, ?y], :partOf[?y, ?z] .
:hasPart[?y, ?x] :- :partOf[?x, ?y] .
:hasPart[?x, ?z] :- :hasPart[?x, ?y], :hasPart[?y, ?z] .
:partOf[?y, ?x] :- :hasPart[?x, ?y] .
"""),
    "components": Program(links, 300_000, """
:joined[?x, ?y] :- :link[?x, ?y] .
:joined[?y, ?x] :- :joined[?x, ?y] .
:joined[?x, ?z] :- :joined[?x, ?y], :joined[?y, ?z] .
"""),
}


def write(name: str, folder: Path, size: int) -> None:
    program = PROGRAMS[name]
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "data.ttl").open("w") as data:
        data.write(PREFIX)
        facts = dict.fromkeys(program.facts(size, random.Random(0)))
        data.writelines(f"{fact} .\n" for fact in facts)
    (folder / "rules.dlog").write_text(PREFIX + program.rules)


if __name__ == "__main__":
    if not 3 <= len(sys.argv) <= 4 or sys.argv[1] not in PROGRAMS:
        sys.exit(f"{__doc__}\nNAME is one of: {', '.join(PROGRAMS)}")
    write(sys.argv[1], Path(sys.argv[2]),
          int(sys.argv[3]) if sys.argv[3:] else PROGRAMS[sys.argv[1]].size)
