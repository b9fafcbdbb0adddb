"""Small and large changes to a materialised store, and opening one."""
import os
import random
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

import inputs
from harness import (Bench, Run, agree, mean_seconds, median_run, missed, show_bytes, show_seconds,
                     timed)

SAMPLES = 7
FACTS_A_COMMIT = 12


def sample(bench: Bench, data: Path, count: int, seed: int = 0) -> Path:
    """Random lines, found by seeking since the file may be large."""
    chooser = random.Random(seed)
    path = bench.path("sample.nt")
    size = data.stat().st_size
    with data.open("rb") as source, path.open("wb") as out:
        if count > 100000:
            share = count / sum(1 for _ in source)
            source.seek(0)
            out.writelines(line for line in source if chooser.random() < share)
        for _ in range(count if count <= 100000 else 0):
            source.seek(chooser.randrange(size - 1000))
            source.readline()
            out.write(source.readline())
        out.flush()
        os.fsync(out.fileno())  # Or a commit would share the disk with this file.
    return path


def round_trips(bench: Bench, store: Path, data: Path, count: int,
                repeats: int) -> tuple[list[Run], list[Run]]:
    """Removes random facts and adds them again; the removals and the additions."""
    total = bench.hence("info", store, "--json").report["total"]
    removals, additions = [], []
    for seed in range(repeats):
        facts = sample(bench, data, count, seed)
        removals.append(bench.hence("remove", store, facts, "--json"))
        additions.append(bench.hence("load", store, facts, "--json"))
        agree("facts after a round trip", additions[-1].report["total"], total)
    return removals, additions


def round_trip(bench: Bench, store: Path, data: Path, count: int, repeats: int) -> tuple[Run, Run]:
    """The median of each."""
    removals, additions = round_trips(bench, store, data, count, repeats)
    return median_run(removals), median_run(additions)


def loaded(bench: Bench, universities: int) -> tuple[Path, Path, Run]:
    data = bench.generate("lubm", universities)
    store = bench.path(f"lubm{universities}")
    return data, store, bench.hence("load", store, data, bench.rules("lubm"), "--json")


def against_remat(bench: Bench, data: Path, store: Path, explicit: int) -> None:
    copy = bench.path("copy")
    shutil.copytree(store, copy)
    remat = bench.repeat(lambda: bench.hence("remat", copy, "--json"))
    bench.path("copy")
    if bench.baseline:
        against_baseline(bench, bench.baseline, data, store)
    one_fact(bench, data, store, remat)
    for count, target in ((100, 100), (5000, 10)):
        trip = round_trip(bench, store, data, count, SAMPLES)
        for verb, run in zip(("Removing", "Adding"), trip):
            bench.faster(f"{verb} {count} facts", run.commit_seconds, "remat", remat.commit_seconds,
                         target)
            if count == 100:
                ratio = remat.report["derivations"] / max(run.report["derivations"], 1)
                bench.row("Its derivations", str(run.report["derivations"]),
                          f"remat {remat.report['derivations']}", ratio,
                          "at least 200" + missed(ratio >= 200))
    slowest_update(bench, data, store, explicit, (400, 200, 100, 50, 20, 10, 5, 2))


def slowest_update(bench: Bench, data: Path, store: Path, explicit: int,
                   shares: Sequence[int]) -> None:
    """Takes turns with remat, since the machine's speed drifts."""
    ratios = []
    for count in (1, *(explicit // share for share in shares)):
        facts = sample(bench, data, count)
        rounds = [(bench.hence("remove", store, facts, "--json"),
                   bench.hence("load", store, facts, "--json"),
                   bench.hence("remat", store, "--json")) for _ in range(bench.repeats)]
        agree("facts after remat", rounds[-1][1].report["total"], rounds[-1][2].report["total"])
        *trip, remat = (median_run(runs).commit_seconds for runs in zip(*rounds))
        ratios.append((max(trip) / remat, count, max(trip), remat))
    _, count, seconds, remat = max(ratios)
    bench.within(f"The slowest update from 1 fact to half the store ({count} facts)", seconds,
                 "remat", remat, 1.5)


def scattered_commits(bench: Bench, data: Path, store: Path, commits: int) -> None:
    """Fills the backlogs by many small commits, which leave the store with the facts that it had.

    Most of them add facts that were taken out beforehand, since a change that undoes a waiting one
    leaves nothing in a backlog. One in five removes facts, which come back in a later commit.
    """
    removals = commits // 5
    total = bench.hence("info", store, "--json").report["total"]
    drawn = sample(bench, data, (commits - removals) * FACTS_A_COMMIT, SAMPLES * 100)
    lines = list(dict.fromkeys(drawn.read_text().splitlines()))
    batches = [lines[i::commits - removals] for i in range(commits - removals)]
    drawn.write_text("".join(f"{line}\n" for batch in batches[:-removals] for line in batch))
    bench.hence("remove", store, drawn)
    script = bench.path("commits.rdfox")
    with script.open("w") as out:
        for number, batch in enumerate(batches):
            if number % 3 == 0 and number // 3 < removals:
                print("import - !", *batches[number // 3 - removals], file=out)
            print("import + !", *batch, file=out)
    bench.hence("shell", store, "-f", script)
    agree("facts after the commits", bench.hence("info", store, "--json").report["total"], total)


def one_fact(bench: Bench, data: Path, store: Path, remat: Run) -> None:
    trips = round_trips(bench, store, data, 1, 5 if bench.quick else 50)
    for verb, runs in zip(("Removing", "Adding"), trips):
        bench.faster(f"{verb} one fact, on average", mean_seconds(runs), "remat",
                     remat.commit_seconds, 20)


def against_baseline(bench: Bench, baseline: Path, data: Path, store: Path) -> None:
    """The baseline gets its facts back each time, which keeps its backlogs empty. The used store
    gets them only at the end, or its backlogs would always have room for the next removal."""
    fresh = bench.path("baseline")
    total = timed([baseline, "load", fresh, data, bench.rules("lubm"), "--json"]).report["total"]
    own, other, removed = [], [], ""
    for seed in range(3 if bench.quick else 30):
        facts = sample(bench, data, 100, 1000 + seed)
        removed += facts.read_text()
        own.append(bench.hence("remove", store, facts, "--json"))
        other.append(timed([baseline, "remove", fresh, facts, "--json"]))
        timed([baseline, "load", fresh, facts])
    agree("facts after a removal", own[0].report["total"], other[0].report["total"])
    facts.write_text(removed)
    agree("facts after a round trip", bench.hence("load", store, facts, "--json").report["total"],
          total)
    bench.within("Removing 100 facts, on average", mean_seconds(own),
                 "the baseline on a fresh store", mean_seconds(other), 1)
    bench.path("baseline")


def opening(bench: Bench, store: Path) -> None:
    if query := bench.shared("corpora/lubm/queries/q01.rq"):
        large, small = (median_run([bench.hence("query", path, query) for _ in range(31)])
                        for path in (store, loaded(bench, 1)[1]))
        agree("q01", sorted(large.output.splitlines()), sorted(small.output.splitlines()))
        bench.within("Opening the store and answering q01", large.seconds, "a fresh LUBM(1)",
                     small.seconds, 2)


def closure(bench: Bench) -> None:
    size = (1000, 5000) if bench.quick else (10000, 100000)
    data = bench.generate("dag", *size)
    store = bench.path("closure")
    bench.hence("load", store, data, bench.rules("closure"))
    remat = bench.hence("remat", store, "--json")
    for verb, run in zip(("Removing", "Adding"), round_trip(bench, store, data, 1, SAMPLES)):
        bench.faster(f"{verb} one edge of the closure of `dag {size[0]} {size[1]}`",
                     run.commit_seconds, "remat", remat.commit_seconds)


def growth(bench: Bench) -> None:
    """One store at a time, so that both are measured with nothing else in the disk's queue."""
    small, large = (round_trip(bench, store, data, 100, SAMPLES)[0]
                    for data, store, _ in (loaded(bench, size) for size in (20, 200)))
    bench.within("Removing 100 facts from a fresh LUBM(200)", large.commit_seconds, "LUBM(20)",
                 small.commit_seconds, 2)


def load_piped(bench: Bench, name: str, universities: int) -> Run:
    """Through zstd, since the generator takes longer to write the text than Hence to load it."""
    packed = bench.directory / f"lubm-{universities}.nt.zst"
    if not packed.exists():
        partial = bench.path("packed.partial")
        with subprocess.Popen(inputs.generator("lubm", str(universities)),
                              stdout=subprocess.PIPE) as source:
            subprocess.run(["zstd", "-q", "-1", "-o", partial], stdin=source.stdout, check=True)
        partial.rename(packed)
    store = bench.path(name)
    bench.hence("load", store, bench.rules("lubm"))
    with subprocess.Popen(["zstd", "-dc", packed], stdout=subprocess.PIPE) as source:
        return bench.hence("load", store, "-", "--format", "nt", "--memory", "2G", "--json",
                           stdin=source.stdout)


def a_million(run: Run) -> float:
    return float(run.seconds / run.report["total"] * 1e6)


def beyond_memory(bench: Bench, data: Path, small_store: Path, from_file: Run) -> None:
    """LUBM(1000) is 22 GB of text, and LUBM(50) is a part of it."""
    piped = bench.repeat(lambda: load_piped(bench, "huge", bench.universities))
    run, store = load_piped(bench, "huge", 1000), bench.directory / "huge"
    bench.row(f"LUBM(1000) from a pipe with `--memory 2G`, {run.report['total']:,} facts",
              show_seconds(run.seconds),
              f"{show_bytes((store / 'data.mdb').stat().st_size)} on disk")
    bench.within("The same, for a million facts", a_million(run), "LUBM(50) from a pipe",
                 a_million(piped), 1.5)
    bench.within("The same", a_million(run), "LUBM(50) from a file", a_million(from_file))
    large, usual = (round_trip(bench, path, data, 100, SAMPLES)[0] for path in (store, small_store))
    bench.within("Removing 100 facts from it", large.commit_seconds, "LUBM(50)",
                 usual.commit_seconds)
    bench.path("huge")


def run(bench: Bench) -> None:
    commits = 200 if bench.quick else 10_000
    bench.heading(f"Updates, on LUBM({bench.universities}) after {commits:,} scattered commits "
                  "unless they say otherwise")
    data, store, load = loaded(bench, bench.universities)
    scattered_commits(bench, data, store, commits)
    opening(bench, store)
    if bench.full:
        beyond_memory(bench, data, store, load)
    against_remat(bench, data, store, load.report["explicit"])
    closure(bench)
    if not bench.quick:
        growth(bench)
