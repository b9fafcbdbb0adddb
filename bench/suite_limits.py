"""Below the limits, cost is linear: each input at a large everyday size, and at ten times that."""
from collections.abc import Callable
from pathlib import Path

from harness import Bench, Word

PREFIX = "PREFIX : <http://example.org/>\n"
OWL = "Prefix(:=<http://example.org/>)\n"
RDF = '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:x="x:">'
MOST_RATIO = 15  # Ten, and room for sorting and caches.


def series(pattern: str, count: int, separator: str = "\n", mark: str = "#") -> str:
    return separator.join(pattern.replace(mark, str(i)) for i in range(count))


def copies(text: str) -> str:
    """Where a limit keeps one item too small to time, many are read. Each has its number for @."""
    return series(text, 200, mark="@")


# What grows, the file's extension, the usual size, and the text for a size.
SHAPES: list[tuple[str, str, int, Callable[[int], str]]] = [
    ("N-Triples: statements", "nt", 200000, lambda n: series('<x:s#> <x:p> "#" .', n)),
    ("Turtle: bytes of a literal", "ttl", 5000000, lambda n: f"<x:s> <x:p> '{'a' * n}' ."),
    ("Turtle: objects of a statement", "ttl", 100000,
     lambda n: f"{PREFIX}:s :p {series(':o#', n, ', ')} ."),
    ("Turtle: members of a list", "ttl", 50000, lambda n: f"{PREFIX}:s :p ({series('#', n)}) ."),
    ("Turtle: prefixes", "ttl", 2000, lambda n: series("PREFIX p#: <x:#/> p#:s p#:p p#:o .", n)),
    ("Turtle: nesting", "ttl", 99, lambda n: PREFIX + copies(f":s :p {'[ :p ' * n}@{']' * n} .")),
    ("TriG: graphs", "trig", 20000, lambda n: PREFIX + series(":g# { :s :p # }", n)),
    ("RDF/XML: elements", "rdf", 20000,
     lambda n: RDF + series('<x:C rdf:about="x:#"><x:p>#</x:p></x:C>', n) + "</rdf:RDF>"),
    ("CSV: rows", "csv", 100000, lambda n: series('#,"name #",2.5', n)),
    ("CSV: bytes of a cell", "csv", 2000000, lambda n: f'1,"{"a" * n}"\n'),
    ("Datalog: facts", "dlog", 50000, lambda n: PREFIX + series(":p[:s#, #] .", n)),
    ("Datalog: rules", "dlog", 2000,
     lambda n: PREFIX + series(":C#[?x] :- :p#[?x, ?y], :D#[?y] . :D#[:a] . :p#[:a, :a] .", n)),
    ("Datalog: strata", "dlog", 1000, lambda n: PREFIX + ":C0[:a] . :D[:a] .\n" + "".join(
        f":C{i + 1}[?x] :- :D[?x], NOT :C{i}[?x] .\n" for i in range(n))),
    ("Datalog: parts of a body", "dlog", 10, lambda n: PREFIX + series(":D#[:a] .", n) + copies(
        f":C@[?x] :- {series(':D#[?x]', n, ', ')} .")),
    ("Datalog: operations", "dlog", 100, lambda n: PREFIX + ":p[:a, 1] ." + copies(
        f":C@[?x] :- :p[?x, ?y], FILTER(?y{' + 1' * n} > 0) .")),
    ("OWL: axioms", "ofn", 2000,
     lambda n: OWL + series("SubClassOf(ObjectSomeValuesFrom(:p :C#) :D#)", n)),
    ("OWL: members of a union", "ofn", 1000,
     lambda n: f"{OWL}SubClassOf(ObjectUnionOf({series(':C#', n)}) :D)"),
    ("Nemo: rules", "rls", 500, lambda n: series("p#(1) . q#(?x) :- p#(?x) .", n)),
    ("Ymris: rules", "ymris", 1000,
     lambda n: PREFIX + series("RULE { ?x :p# ?y } => { ?y a :C# }", n)),
    ("ObjectLogic: rules", "obl", 500,
     lambda n: series("a#[p# -> #]. ?X:c# :- ?X[p# -> ?Y].", n)),
    ("SPARQL: VALUES", "rq", 50000, lambda n: f"SELECT * {{ VALUES ?x {{ {series('#', n)} }} }}"),
    ("SPARQL: members of IN", "rq", 20000,
     lambda n: f"ASK {{ BIND(-1 AS ?x) FILTER(?x IN ({series('#', n, ', ')})) }}"),
    ("SPARQL: branches of a UNION", "rq", 2000,
     lambda n: f"SELECT * {{ {series('{ ?s <x:p#> ?o }', n, ' UNION ')} }}"),
    ("SPARQL: triple patterns", "rq", 400,
     lambda n: f"SELECT * {{ {series('?s <x:p#> ?o# .', n)} }}"),
    ("SPARQL: INSERT DATA", "ru", 20000,
     lambda n: f"INSERT DATA {{ {series('<x:s#> <x:p> # .', n)} }}"),
]


def seconds(bench: Bench, file: Path) -> float:
    commands: dict[str, list[Word]] = {".csv": ["source", "add"], ".rq": ["query"],
                                       ".ru": ["update"]}
    table = ["rows"] if file.suffix == ".csv" else []
    times = []
    for _ in range(bench.repeats):
        store = bench.path("limits")
        bench.hence("create", store)
        times.append(bench.hence(*commands.get(file.suffix, ["load"]), store, *table, file).seconds)
    return min(times)


def run(bench: Bench) -> None:
    bench.heading("Ten times the size")
    for name, extension, usual, make in SHAPES:
        size = max(usual // 10, 1) if bench.quick else usual
        file = bench.path(f"input.{extension}")
        times = []
        for count in size, 10 * size:
            file.write_text(make(count))
            times.append(seconds(bench, file))
        bench.within(f"{name}, {10 * size:,}", times[1], f"{size:,}:", times[0], MOST_RATIO)
