"""What the log costs a load, and how backup, restore, compaction and checking compare with one."""
import itertools
import shutil
from pathlib import Path

from harness import Bench, Run, agree, missed, show_bytes, show_seconds


def size_of(directory: Path) -> int:
    return sum(path.stat().st_size for path in directory.rglob("*") if path.is_file())


def measure_log(bench: Bench, data: Path, rules: Path) -> None:
    """The log omits a large first load, but not with one fact in the store beforehand. The
    log's cost is how much longer the commit then takes."""
    seed = bench.path("seed.nt")
    seed.write_text("<urn:a> <urn:b> <urn:c> .\n")

    def load(*first: Path) -> Run:
        store = bench.path("logged")
        bench.hence("load", store, rules, *first)
        return bench.hence("load", store, data, "--json")

    pairs = [(load(), load(seed)) for _ in range(bench.repeats)]
    bare, logged = (min(run.report["seconds"]["commit"] for run in runs) for runs in zip(*pairs))
    whole = min(run.seconds for _, run in pairs)
    bench.within("Load into a store that is not empty", whole, "less its record",
                 whole - (logged - bare), 1.1)
    record = size_of(bench.directory / "logged" / "log") / pairs[0][1].report["explicit"]
    bench.row("Its record", f"{record:.2f} bytes a fact")


def measure_increments(bench: Bench, store: Path, saved: Path, data: Path, full: Run) -> None:
    for count in (100, 10_000) if bench.quick else (100, 10_000, 1_000_000):
        change = bench.path("change.nt")
        with data.open("rb") as source, change.open("wb") as target:
            target.writelines(itertools.islice(source, count))
        bench.hence("remove", store, change)
        bench.hence("load", store, change)
        run = bench.hence("backup", store, saved, "--json")
        agree("an incremental backup is full", run.report["full"], False)
        bench.row(f"Incremental backup of {count:,} facts removed and added",
                  f"{show_seconds(run.seconds)}, {run.report['bytes']:,} bytes",
                  f"full {show_seconds(full.seconds)}", full.seconds / run.seconds)


def run(bench: Bench) -> None:
    bench.heading(f"Log, backup and restore on LUBM({bench.universities})")
    data, rules = bench.generate("lubm", bench.universities), bench.rules("lubm")
    measure_log(bench, data, rules)
    store, load = bench.load("backed-up", rules, data)

    full = bench.repeat(lambda: bench.hence("backup", store, bench.path("saved"), "--json"))
    saved = bench.directory / "saved"
    bench.row("Full backup", f"{show_seconds(full.seconds)}, {show_bytes(size_of(saved))}",
              f"the store {show_bytes(size_of(store))}")
    restore = bench.repeat(lambda: bench.hence("restore", saved, bench.path("restored"), "--json"))
    agree("facts after a restore", restore.report["total"], load.report["total"])
    bench.row("Restore, verified", show_seconds(restore.seconds),
              f"load {show_seconds(load.seconds)}", load.seconds / restore.seconds,
              "above 1" + missed(restore.seconds < load.seconds))
    shutil.rmtree(bench.directory / "restored")

    measure_increments(bench, store, saved, data, full)
    for words in (["check"], ["check", "--deep"], ["compact"]):
        bench.faster(f"`{' '.join(words)}`", bench.hence(*words, store).seconds, "load",
                     load.seconds)
