"""Long rules, many rules, expressions and data sources."""
from collections.abc import Callable, Iterable
from pathlib import Path

from harness import Bench, agree, median_run, show_seconds

PREFIX = "PREFIX : <http://example.org/>\n"


def write(bench: Bench, name: str, statements: Iterable[str]) -> Path:
    path = bench.path(name)
    path.write_text(PREFIX + "\n".join(statements) + "\n")
    return path


def long_rules(bench: Bench) -> None:
    """The data is tiny, so reasoning is nearly all planning."""
    edges = {"chain": [(i, i + 1) for i in range(30)], "star": [(0, i + 1) for i in range(30)],
             "grid": [(i, i + step) for i in range(15) for step in (1, 4)]}
    for shape, pairs in edges.items():
        body = ", ".join(f":p{i}[?x{a}, ?x{b}]" for i, (a, b) in enumerate(pairs))
        data = [f":p{i}[:n{copy}_{a}, :n{copy}_{b}] ."
                for copy in range(10) for i, (a, b) in enumerate(pairs)]
        _, run = bench.load("long", write(bench, "long.dlog", [*data, f":Found[?x0] :- {body} ."]))
        agree("derived facts", run.report["total"] - run.report["explicit"], 10)
        bench.row(f"Plan and run a 30-atom {shape}", show_seconds(run.report["seconds"]["reason"]))


def subclasses(bench: Bench, shape: str, parent: Callable[[int], int]) -> None:
    """One member, in the class with the highest number."""
    seconds, commits = [], []
    sizes = (1_000, 10_000) if bench.quick else (10_000, 100_000)
    for size in sizes:
        rules = [f":C{parent(i)}[?x] :- :C{i}[?x] ." for i in range(1, size + 1)]
        store, run = bench.load("many", write(bench, "many.dlog", [f":C{size}[:x] .", *rules]))
        depth, at = 0, size
        while at:
            depth, at = depth + 1, parent(at)
        agree("derived facts", run.report["total"] - 1, depth)
        seconds.append(run.seconds)
        fact = write(bench, "one.dlog", [":C9[:y] ."])
        commits.append(median_run([bench.hence(verb, store, fact)
                                   for verb in ("load", "remove") * 4]).seconds)
    bench.within(f"Load {sizes[1]:,} subclass rules, {shape}", seconds[1], f"{sizes[0]:,}:",
                 seconds[0], 15)
    bench.within("Then add or remove one fact, in a new process", commits[1], f"{sizes[0]:,}:",
                 commits[0], 2)


def rows_and_expressions(bench: Bench) -> None:
    count = 50_000 if bench.quick else 1_000_000
    file = bench.path("sales.csv")
    file.write_text("id,shop,amount,day\n" + "".join(
        f"{i},shop {i % 1000},{i % 977}.{i % 100:02},2024-{i % 12 + 1:02}-{i % 28 + 1:02}\n"
        for i in range(count)))
    store = bench.path("sales")
    added = bench.hence("source", "add", store, "sale", file, "1=http://example.org/{id}",
                        "1.datatype=iri", "4.datatype=date", "--json")
    agree("rows", added.report["explicit"], count)
    bench.row(f"Add a source of {count:,} rows", show_seconds(added.seconds))
    refreshed = bench.hence("source", "refresh", store)
    bench.row("Refresh it, unchanged", show_seconds(refreshed.seconds))
    for name, rule, derived in [
        ("BIND and FILTER", ":gross[?s, ?g] :- sale(?s, ?p, ?a, ?d), FILTER(YEAR(?d) > 2000), "
                            "BIND(?a * 1.2 AS ?g) .", count),
        ("SUM by group", ":total[?p, ?t] :- AGGREGATE(sale(?s, ?p, ?a, ?d) ON ?p "
                         "BIND SUM(?a) AS ?t) .", 1000),
        ("REGEX", ":Round[?s] :- sale(?s, ?p, ?a, ?d), FILTER(REGEX(?p, ' [0-9]00$')) .",
         count * 9 // 1000)]:
        run = bench.hence("load", store, write(bench, "rule.dlog", [rule]), "--json")
        agree(name, run.report["added"]["derived"], derived)
        bench.row(f"A rule over its rows: {name}", show_seconds(run.seconds))


def run(bench: Bench) -> None:
    bench.heading("Rules")
    long_rules(bench)
    subclasses(bench, "one chain", lambda i: i - 1)
    subclasses(bench, "a tree", lambda i: i // 4)
    rows_and_expressions(bench)
