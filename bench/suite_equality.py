"""Equality: the four ways to update of the B/F≈ paper, large classes, and what it costs unused."""
import os
import shutil
from pathlib import Path

from harness import Bench, Run, TimedOut, Word, agree, median_run, missed, show_seconds
from suite_updates import SAMPLES, round_trip, sample, slowest_update

AXIOMS = """[?t, ?p, ?o] :- [?s, ?p, ?o], owl:sameAs[?s, ?t] .
[?s, ?q, ?o] :- [?s, ?p, ?o], owl:sameAs[?p, ?q] .
[?s, ?p, ?t] :- [?s, ?p, ?o], owl:sameAs[?o, ?t] .
owl:sameAs[?s, ?s], owl:sameAs[?p, ?p], owl:sameAs[?o, ?o] :- [?s, ?p, ?o] .
"""
PREFIX = "PREFIX : <http://example.org/>\n"
CLASS_SIZE = 4000
PATIENCE = 900.0  # Seconds, for one command with the axioms.


def written(bench: Bench, name: str, text: str) -> Path:
    path = bench.path(name)
    path.write_text(text)
    return path


def load_with_equality(bench: Bench, name: str, *files: Word) -> Run:
    store = bench.path(name)
    bench.hence("create", store, "--equality", "on")
    return bench.hence("load", store, *files, "--json")


def cell(result: Run | None) -> str:
    if result is None:
        return f"over {PATIENCE:g} s"
    return f"{show_seconds(result.commit_seconds)}, {result.report['derivations']} derivations"


def remove_both_ways(bench: Bench, store: Path, facts: Path) -> tuple[Run | None, Run | None]:
    """Removes by B/F from a copy of the store, and then recomputes what is left."""
    copy = bench.path("copy")
    shutil.copytree(store, copy)
    os.sync()  # Or the commit would wait for the copy to reach the disk.
    incremental: Run | None = None
    try:
        incremental = bench.hence("remove", copy, facts, "--maintain", "incremental", "--json",
                                  limit=PATIENCE)
        remat = bench.hence("remat", copy, "--json", limit=PATIENCE)
    except TimedOut:
        return incremental, None
    agree("facts after B/F and after remat", incremental.report["total"], remat.report["total"])
    return incremental, remat


def count_answers(bench: Bench, store: Path) -> str:
    return bench.hence("query", store, "-q", "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }").output


def four_ways(bench: Bench, people: int) -> None:
    data, rules = bench.generate("aliases", people, 5), bench.rules("aliases")
    stores = {"rewriting": bench.directory / "rewritten", "axioms": bench.path("axiomatised")}
    own = load_with_equality(bench, "rewritten", data, rules)
    axioms = written(bench, "axioms.dlog", AXIOMS)
    other = bench.hence("load", stores["axioms"], data, rules, axioms, "--json")
    agree("answers", *(count_answers(bench, store) for store in stores.values()))
    print(f"\n## Equality: four ways to update `aliases {people} 5`\n")
    print("| Change | B/F≈ | Remat, rewriting | B/F, axioms | Remat, axioms |")
    print("|---|---|---|---|---|")
    print(f"| First load | | {cell(own)}, {own.report['total']} facts | | "
          f"{cell(other)}, {other.report['total']} facts |", flush=True)
    for count in (100, 5000):
        facts = sample(bench, data, count)
        cells = [cell(result) for store in stores.values()
                 for result in remove_both_ways(bench, store, facts)]
        print(f"| Removing {count} facts | {' | '.join(cells)} |", flush=True)
    bench.path("copy")
    bench.path("axiomatised")


def against_remat(bench: Bench, people: int) -> None:
    data, store = bench.generate("aliases", people, 5), bench.directory / "rewritten"
    load = load_with_equality(bench, "rewritten", data, bench.rules("aliases"))
    remat = bench.repeat(lambda: bench.hence("remat", store, "--json"))
    removal = round_trip(bench, store, data, 100, SAMPLES)[0]
    bench.faster("Removing 100 facts", removal.commit_seconds, "remat", remat.commit_seconds, 75)
    bench.faster("The same, reasoning alone", removal.report["seconds"]["reason"], "remat",
                 remat.report["seconds"]["reason"])
    slowest_update(bench, data, store, load.report["explicit"], (1000, 400, 200, 50, 20, 5, 2))


def large_classes(bench: Bench) -> None:
    key_rule = "owl:sameAs[?a, ?b] :- :key[?a, ?k], :key[?b, ?k] .\n"
    shapes = {"a chain of owl:sameAs": ("", "owl:sameAs[:n{0}, :n{1}] . :rank[:n{0}, {0}] .\n"),
              "a shared key": (key_rule, ":key[:n{0}, 0] . :rank[:n{0}, {0}] .\n")}
    for shape, (rules, line) in shapes.items():
        lines = [line.format(number, number + 1) for number in range(CLASS_SIZE)]
        program = written(bench, "class.dlog", PREFIX + rules + "".join(lines))
        load = load_with_equality(bench, "class", program)
        split = bench.hence("remove", bench.directory / "class",
                            written(bench, "cut.dlog", lines[CLASS_SIZE // 2]), "--json")
        bench.row(f"Loading a class of {CLASS_SIZE} names from {shape}", show_seconds(load.seconds),
                  f"splitting it {show_seconds(split.seconds)}", None,
                  "under 1 s" + missed(load.seconds < 1))


def unused(bench: Bench) -> None:
    files = bench.generate("lubm", bench.universities), bench.rules("lubm")
    pairs = [(load_with_equality(bench, "on", *files),
              bench.hence("load", bench.path("off"), *files, "--json"))
             for _ in range(bench.repeats)]
    on, off = (median_run(runs) for runs in zip(*pairs))
    agree("facts", on.report["total"], off.report["total"])
    bench.within(f"Loading LUBM({bench.universities}) with equality on", on.commit_seconds, "off",
                 off.commit_seconds, 1.15)
    on, off = (round_trip(bench, bench.directory / name, files[0], 5000, SAMPLES)[0]
               for name in ("on", "off"))
    bench.within("Removing 5000 facts from it", on.commit_seconds, "off", off.commit_seconds, 1.15)


def run(bench: Bench) -> None:
    people = 2000 if bench.quick else 200000
    bench.heading(f"Equality, on `aliases {people} 5` unless it says otherwise")
    against_remat(bench, people)
    large_classes(bench)
    unused(bench)
    # With the axioms the full size has 60 million facts, and takes many minutes.
    four_ways(bench, people if bench.full or bench.quick else people // 10)
