"""Loading and updating under programs of many shapes, at their usual sizes and at four times those.
"""
import os
import random
import statistics
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import inputs
import programs
from harness import Bench, Run, agree, mean_seconds, median_run, missed, show_seconds, timed

SHARED_GENERATOR = "workloads/program"
SHARED_SIZES = {"reach": 400_000, "unreached": 600_000, "points-to": 40_000, "value-flow": 16_000,
                "totals": 1_000_000, "largest": 1_000_000, "minted": 1_000_000, "taxonomy": 100_000}
SIZES = SHARED_SIZES | {name: program.size for name, program in programs.PROGRAMS.items()}
# The suite "updates" measures LUBM's updates, on a store that has been used.
NAMES = ("lubm", *SIZES)
# The limit on bytes is for ranks, and these have hidden state instead.
WITHOUT_RECURSION = ("totals", "largest", "minted", "windows")
PARTS = ("load", "one", "growth", "slowest")
CHOICES = (*NAMES, *PARTS)

QUICK_SHRINKING = 20
GROWTH = 4
# The slowest update is sought among one fact, 100 facts, and one in so many.
SHARES = (1000, 100, 20, 5, 2)
SLOWEST_TARGET = 1.5


@dataclass(frozen=True)
class Workload:
    name: str
    data: Path
    rules: Sequence[Path | str]


@dataclass(frozen=True)
class Store:
    path: Path
    total: int
    prefix: bytes
    facts: Sequence[bytes]


@dataclass(frozen=True)
class Trips:
    removals: list[Run]
    additions: list[Run]


def workload(bench: Bench, name: str, scale: int = 1) -> Workload:
    if name == "lubm":
        return Workload(name, bench.generate("lubm", bench.universities), [bench.rules("lubm")])
    size = SIZES[name] * scale // (QUICK_SHRINKING if bench.quick else 1)
    folder = bench.directory / f"{name}-{size}"
    if not folder.exists():
        partial = bench.path("program.partial")
        script = inputs.SHARED / SHARED_GENERATOR if name in SHARED_SIZES else programs.__file__
        subprocess.run([sys.executable, str(script), name, str(partial), str(size)], check=True)
        with (partial / "data.ttl").open("rb") as data:
            os.fsync(data.fileno())  # Or a commit would share the disk with this file.
        partial.rename(folder)
    built_in = ["hence:owl2rl"] if name == "taxonomy" else []
    return Workload(name, folder / "data.ttl", [folder / "rules.dlog", *built_in])


def load(program: Path, store: Path, work: Workload) -> Run:
    return timed([program, "load", store, work.data, *work.rules, "--json"])


def file_size(store: Path) -> int:
    return (store / "data.mdb").stat().st_size


def opened(path: Path, work: Workload, loading: Run) -> Store:
    prefix, *facts = work.data.read_bytes().splitlines(keepends=True)
    return Store(path, loading.report["total"], prefix, facts)


def compare_loads(bench: Bench, work: Workload) -> Run:
    """Takes turns with the baseline, and leaves the store "program"."""
    own, other = [], []
    for _ in range(bench.repeats if bench.baseline else 1):
        if bench.baseline:
            other.append(load(bench.baseline, bench.path("baseline"), work))
        own.append(load(bench.program, bench.path("program"), work))
    run = median_run(own)
    total, explicit = run.report["total"], run.report["explicit"]
    size = file_size(bench.directory / "program")
    title = f"`{work.name}`: loading {explicit:,} facts and deriving {total - explicit:,}"
    figures = f"{show_seconds(run.seconds)}, {size / total:.1f} bytes a fact"
    if not other:
        bench.row(title, figures)
        return run
    before, size_before = median_run(other), file_size(bench.directory / "baseline")
    bench.path("baseline")
    agree(f"facts of {work.name}", total, before.report["total"])
    ratio, limit = run.seconds / before.seconds, 1.1 if work.name == "lubm" else 1.2
    target = f"at most {limit:g}{missed(ratio <= limit)}"
    if work.name not in WITHOUT_RECURSION:
        more = (size - size_before) / max(total - explicit, 1)
        figures += f", {more:+.2f} a derived fact"
        target += f"; +2 bytes{missed(more <= 2)}"
    bench.row(title, figures,
              f"baseline {show_seconds(before.seconds)}, {size_before / total:.1f} bytes", ratio,
              target)
    return run


def round_trips(bench: Bench, store: Store, count: int, repeats: int) -> Trips:
    """Removes `count` random facts and adds them again, other ones each time."""
    chooser = random.Random(count)
    trips = Trips([], [])
    for _ in range(repeats):
        path = bench.path("change.ttl")
        with path.open("wb") as out:
            out.writelines([store.prefix, *chooser.sample(store.facts, count)])
            out.flush()
            os.fsync(out.fileno())
        trips.removals.append(bench.hence("remove", store.path, path, "--json"))
        trips.additions.append(bench.hence("load", store.path, path, "--json"))
        agree("facts after a round trip", trips.additions[-1].report["total"], store.total)
    return trips


def single_facts(bench: Bench, store: Store) -> Trips:
    return round_trips(bench, store, 1, 5 if bench.quick else 50)


def remat(bench: Bench, store: Store) -> Run:
    run = bench.hence("remat", store.path, "--json")
    agree("facts after remat", run.report["total"], store.total)
    return run


def show_means(trips: Trips) -> str:
    return " and ".join(show_seconds(mean_seconds(runs))
                        for runs in (trips.removals, trips.additions))


def report_one(bench: Bench, name: str, trips: Trips, remat_seconds: float) -> None:
    ratio = remat_seconds / max(mean_seconds(trips.removals), mean_seconds(trips.additions))
    bench.row(f"`{name}`: removing one fact and adding it", show_means(trips),
              f"remat {show_seconds(remat_seconds)}", ratio, "at least 20" + missed(ratio >= 20))


def mean_changes(trips: Trips) -> float:
    """The derived facts that a removal changes, which are those that the addition changes back."""
    return float(statistics.mean(run.report["added"]["derived"] + run.report["removed"]["derived"]
                                 for run in trips.removals))


def report_growth(bench: Bench, name: str, usual: Trips) -> None:
    work, path = workload(bench, name, GROWTH), bench.path("program")
    large = single_facts(bench, opened(path, work, load(bench.program, path, work)))
    changes, changes_before = mean_changes(large), mean_changes(usual)
    # The explicit fact counts too, so that a mean of nearly no derived facts excuses nothing.
    allowance = max((changes + 1) / (changes_before + 1), 1)
    ratio = max(mean_seconds(large.removals) / mean_seconds(usual.removals),
                mean_seconds(large.additions) / mean_seconds(usual.additions)) / allowance
    bench.row(f"`{name}`: one fact at {GROWTH} times the size",
              f"{show_means(large)}, {changes:.1f} derived facts change",
              f"{show_means(usual)}, {changes_before:.1f} change", ratio,
              "at most 2" + missed(ratio <= 2))


def slowest_of(bench: Bench, store: Store, count: int, remat_seconds: float) -> tuple[float, float]:
    """The slower direction's time and a remat's. A miss is measured again in turns with remat, so
    that a passing disturbance does not count."""
    trips = round_trips(bench, store, count, 1)
    seconds = max(run.commit_seconds for run in trips.removals + trips.additions)
    if seconds <= SLOWEST_TARGET * remat_seconds:
        return seconds, remat_seconds
    rounds = []
    for _ in range(bench.repeats):
        trips = round_trips(bench, store, count, 1)
        rounds.append((*trips.removals, *trips.additions, remat(bench, store)))
    *trip, again = (median_run(runs).commit_seconds for runs in zip(*rounds))
    return max(trip), again


def report_slowest(bench: Bench, name: str, store: Store, singles: Trips,
                   remat_seconds: float) -> None:
    worst_single = max(run.commit_seconds for run in singles.removals + singles.additions)
    results = [(1, worst_single, remat_seconds)]
    for count in sorted({100, *(max(len(store.facts) // share, 1) for share in SHARES)}):
        results.append((count, *slowest_of(bench, store, count, remat_seconds)))
    count, seconds, beside = max(results, key=lambda result: result[1] / result[2])
    bench.within(f"`{name}`: the slowest update ({count:,} of {len(store.facts):,} facts)", seconds,
                 "remat", beside, SLOWEST_TARGET)


def measure(bench: Bench, name: str, parts: set[str]) -> None:
    work, path = workload(bench, name), bench.path("program")
    loading = compare_loads(bench, work) if "load" in parts else load(bench.program, path, work)
    if name == "lubm" or parts == {"load"}:
        return
    store = opened(path, work, loading)
    singles = single_facts(bench, store)
    if parts & {"one", "slowest"}:
        remat_seconds = bench.repeat(lambda: remat(bench, store)).commit_seconds
        if "one" in parts:
            report_one(bench, name, singles, remat_seconds)
        if "slowest" in parts:
            report_slowest(bench, name, store, singles, remat_seconds)
    if "growth" in parts:
        report_growth(bench, name, singles)


def run(bench: Bench) -> None:
    bench.heading("Programs of many shapes")
    names = [name for name in NAMES if name in bench.only] or list(NAMES)
    parts = set(PARTS).intersection(bench.only) or set(PARTS)
    if SHARED_SIZES.keys() & set(names) and not bench.shared(SHARED_GENERATOR):
        names = [name for name in names if name not in SHARED_SIZES]
    for name in names:
        if name != "lubm" or "load" in parts:
            measure(bench, name, parts)
            bench.path("program")
