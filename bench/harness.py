"""What the benchmark suites share: inputs, timed runs and the table of results.

A suite is a module suite_NAME.py with a function run(bench).
"""
import json
import os
import shutil
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import inputs

Word = str | Path | int


@dataclass(frozen=True)
class Run:
    """One whole process."""

    seconds: float
    peak_bytes: int
    output: str

    @property
    def report(self) -> dict[str, Any]:
        """What a command printed for --json."""
        parsed: dict[str, Any] = json.loads(self.output)
        return parsed

    @property
    def commit_seconds(self) -> float:
        """Parsing, reasoning and committing, without the start of the process."""
        return float(sum(self.report["seconds"].values()))


class TimedOut(Exception):
    """A process ran past its limit and was stopped."""


def timed(command: Sequence[Word], limit: float | None = None, **options: Any) -> Run:
    """Runs a command that must succeed. The options are those of subprocess.Popen."""
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        options.setdefault("stdout", output)
        start = time.perf_counter()
        process = subprocess.Popen([str(word) for word in command], stderr=errors, **options)
        timer = threading.Timer(limit, process.kill) if limit else None
        if timer:
            timer.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if timer:
            timer.cancel()
        if process.returncode and limit and seconds >= limit:
            raise TimedOut
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            raise RuntimeError(f"{command} failed: {errors.read().decode()[-2000:]}")
        return Run(seconds, usage.ru_maxrss * 1024, output.read().decode())


def median_run(runs: Sequence[Run]) -> Run:
    middle = statistics.median_low(run.seconds for run in runs)
    return next(run for run in runs if run.seconds == middle)


def mean_seconds(runs: Sequence[Run]) -> float:
    """Of their commits."""
    return statistics.mean(run.commit_seconds for run in runs)


def show_seconds(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def show_bytes(size: float) -> str:
    return f"{size / 2**20:.0f} MiB"


class Bench:
    """`quick` asks for small inputs, to try the suites out; `full` adds the longest runs.

    `baseline` is an earlier release to compare with. `only` has the names of the programs and parts
    that the suite "programs" is to keep to.
    """

    def __init__(self, program: Path, directory: Path, quick: bool, full: bool,
                 baseline: Path | None = None, only: Sequence[str] = ()) -> None:
        self.program = program
        self.baseline = baseline
        self.only = only
        self.directory = directory
        self.quick = quick
        self.full = full
        self.repeats = 1 if quick else 3
        self.universities = 1 if quick else 50

    def path(self, name: str) -> Path:
        """A path in the scratch directory, with nothing at it."""
        path = self.directory / name
        if path.is_dir():
            shutil.rmtree(path)
        path.unlink(missing_ok=True)
        return path

    def generate(self, *words: Word) -> Path:
        """An N-Triples input such as ("lubm", 50) or ("dag", 10000, 100000), made once."""
        path = self.directory / ("-".join(map(str, words)) + ".nt")
        if not path.exists():
            partial = path.with_suffix(".partial")
            with partial.open("wb") as file:
                subprocess.run(inputs.generator(*map(str, words)), stdout=file, check=True)
                os.fsync(file.fileno())
            partial.rename(path)
        return path

    def rules(self, name: str) -> Path:
        """A workload's rules: "lubm", "closure", "closure-linear", "same-generation", "aliases"."""
        return inputs.rules(name, self.directory)

    def shared(self, relative: str) -> Path | None:
        """A path under ../shared; None, with a note, where that is absent."""
        path = inputs.SHARED / relative
        if not path.exists():
            self.note(f"skipped: ../shared/{relative} is absent")
        return path if path.exists() else None

    def hence(self, *words: Word, **options: Any) -> Run:
        return timed([self.program, *words], **options)

    def repeat(self, measure: Callable[[], Run]) -> Run:
        """The median of a few runs."""
        return median_run([measure() for _ in range(self.repeats)])

    def load(self, name: str, *words: Word, **options: Any) -> tuple[Path, Run]:
        """Times loading into a new store, and keeps the store."""
        run = self.repeat(lambda: self.hence("load", self.path(name), *words, "--json", **options))
        return self.directory / name, run

    def loads_in_turn(self, *choices: Sequence[Word]) -> list[Run]:
        """Times each load, in turns so that the machine's moods affect all alike; the medians."""
        rounds = [[self.hence("load", self.path("variant"), *words, "--json") for words in choices]
                  for _ in range(self.repeats * 2 - 1)]
        return [median_run(runs) for runs in zip(*rounds)]

    def heading(self, title: str) -> None:
        print(f"\n## {title}\n\n| Measure | Hence | Beside | Ratio | Target |")
        print("|---|---|---|---|---|", flush=True)

    def row(self, measure: str, own: str, other: str = "", ratio: float | None = None,
            target: str = "") -> None:
        shown = "" if ratio is None else (f"{ratio:.0f}" if ratio >= 100 else f"{ratio:.3g}")
        print(f"| {measure} | {own} | {other} | {shown} | {target} |", flush=True)

    def faster(self, measure: str, own: float, other_name: str, other: float,
               target: float | None = None) -> None:
        """A row whose ratio says how many times faster Hence is; both figures are seconds."""
        verdict = "" if target is None else f"at least {target:g}" + missed(other / own >= target)
        self.row(measure, show_seconds(own), f"{other_name} {show_seconds(other)}", other / own,
                 verdict)

    def within(self, measure: str, own: float, other_name: str, other: float,
               target: float | None = None) -> None:
        """A row whose ratio says how many times longer Hence takes."""
        verdict = "" if target is None else f"at most {target:g}" + missed(own / other <= target)
        self.row(measure, show_seconds(own), f"{other_name} {show_seconds(other)}", own / other,
                 verdict)

    def note(self, text: str) -> None:
        print(f"| {text} | | | | |", flush=True)


def missed(met: bool) -> str:
    return "" if met else " (missed)"


def agree(what: str, own: object, other: object) -> None:
    """A time means nothing unless both sides got the same result."""
    if own != other:
        raise RuntimeError(f"{what}: Hence has {own}, the other {other}")
