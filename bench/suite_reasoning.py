"""From N-Triples text to a durable, materialised store, beside the in-memory engines."""
import random
import resource
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import peers
from harness import Bench, Run, agree, median_run, missed, show_bytes, show_seconds

# How many times Souffle's time gringo takes, where it has to stand in.
GRINGO_ON_LUBM = 7.5
GRINGO_ON_SAME_GENERATION = 5.3


def beside_souffle(bench: Bench, title: str, run: Run, data: Path, rules: Path,
                   target: float) -> peers.Outcome | None:
    if not peers.has_souffle():
        bench.row(title, show_seconds(run.seconds), "souffle is not on PATH")
        return None
    other = peers.souffle(bench, data, rules)
    agree(title, run.report["total"], other.facts)
    bench.faster(title, run.seconds, "Soufflé", other.run.seconds, target)
    return other


def beside_gringo(bench: Bench, title: str, data: Path, rules: Path, target: float) -> None:
    _, run = bench.load("store", data, rules)
    other = peers.gringo(bench, data, rules)
    agree(title, run.report["total"], other.facts)
    bench.faster(title, run.seconds, "gringo", other.run.seconds, target)


def shuffled(data: Path) -> Path:
    path = data.with_suffix(".shuffled.nt")
    if not path.exists():
        lines = data.read_bytes().splitlines(keepends=True)
        random.Random(1).shuffle(lines)
        with path.open("wb") as file:
            file.writelines(lines)
    return path


def cap_private_memory() -> None:
    resource.setrlimit(resource.RLIMIT_DATA, (256 << 20, 256 << 20))


def lubm_variants(bench: Bench, store: Path, plain: Run, data: Path, rules: Path) -> None:
    turtle = data.with_suffix(".ttl")
    if not turtle.exists():
        bench.hence("export", store, "-o", turtle)
    ordered, *others = bench.loads_in_turn(*((path, rules)
                                             for path in (data, shuffled(data), turtle)))
    for (title, target), run in zip((("with its lines shuffled", 1.5), ("as Turtle", 2)), others):
        agree(title, plain.report["total"], run.report["total"])
        bench.within(f"The same {title}", run.seconds, "in order", ordered.seconds, target)
    _, run = bench.load("variant", data, rules, "--memory", "128M", preexec_fn=cap_private_memory)
    agree("capped", plain.report["total"], run.report["total"])
    bench.within("The same with `--memory 128M` under `ulimit -d` of 256 MiB", run.seconds,
                 "uncapped", plain.seconds, 3)


def threads(bench: Bench, title: str, data: Path, rules: Path) -> None:
    """Two processes that share nothing show what the machine's second core is worth just then."""
    def load(name: str, count: int) -> Run:
        return bench.hence("load", bench.path(name), data, rules, "--threads", count)

    def side_by_side() -> Run:
        with ThreadPoolExecutor() as pool:
            return max(pool.map(load, ("variant", "beside"), (1, 1)), key=lambda run: run.seconds)

    rounds = [(load("variant", 1), load("variant", 2), side_by_side())
              for _ in range(bench.repeats * 2 + 1)]
    one, two, pair = (median_run(runs).seconds for runs in zip(*rounds))
    bench.faster(f"{title} on two threads", two, "one thread", one, 1.7)
    bench.faster("Two such loads at once, on a thread each", pair, "one after the other", 2 * one)


def lubm(bench: Bench) -> None:
    title = f"LUBM({bench.universities})"
    data, rules = bench.generate("lubm", bench.universities), bench.rules("lubm")
    store, run = bench.load("lubm", data, rules)
    other = beside_souffle(bench, f"{title}, load and reason", run, data, rules, 2.5)
    if other:
        loading = peers.souffle(bench, data, None).run.seconds
        bench.faster(f"{title}, reasoning alone", run.report["seconds"]["reason"], "Soufflé",
                     other.run.seconds - loading, 2)
    bench.row(f"{title}, peak memory", show_bytes(run.peak_bytes),
              f"Soufflé {show_bytes(other.run.peak_bytes)}" if other else "", None,
              "under 1 GiB" + missed(run.peak_bytes < 1 << 30))
    size = sum(path.stat().st_size for path in store.rglob("*") if path.is_file())
    a_fact = size / run.report["total"]
    bench.row(f"{title}, bytes a stored fact", f"{a_fact:.1f}", "", None,
              "at most 18" + missed(a_fact <= 18))
    lubm_variants(bench, store, run, data, rules)
    threads(bench, title, data, rules)
    small = 1 if bench.quick else 10
    beside_gringo(bench, f"LUBM({small}), load and reason", bench.generate("lubm", small), rules,
                  round(2.5 * GRINGO_ON_LUBM))


def graphs(bench: Bench) -> None:
    size = (1000, 5000) if bench.quick else (10000, 100000)
    data, rules = bench.generate("dag", *size), bench.rules("closure-linear")
    linear, run = bench.loads_in_turn((data, rules), (data, bench.rules("closure")))
    beside_souffle(bench, f"`dag {size[0]} {size[1]}`, linear rules", linear, data, rules, 4)
    agree("closure", linear.report["total"], run.report["total"])
    bench.within("The same, transitive rule", run.seconds, "linear", linear.seconds, 1)

    side = 40 if bench.quick else 250
    title = f"`grid {side}`, same generation"
    data, rules = bench.generate("grid", side), bench.rules("same-generation")
    if not beside_souffle(bench, title, bench.load("store", data, rules)[1], data, rules, 1.5):
        beside_gringo(bench, title, data, rules, round(1.5 * GRINGO_ON_SAME_GENERATION))
    threads(bench, "Same generation", data, rules)

    size = (2000, 10000) if bench.quick else (100000, 500000)
    data, rules = bench.generate("skewed", *size), bench.rules("triangles")
    beside_souffle(bench, f"`skewed {size[0]} {size[1]}`, triangles",
                   bench.load("store", data, rules)[1], data, rules, 1)


def run(bench: Bench) -> None:
    bench.heading("Loading and reasoning")
    lubm(bench)
    graphs(bench)
