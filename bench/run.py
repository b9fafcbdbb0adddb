"""Runs the benchmark suites and prints their tables as Markdown."""
import argparse
import importlib
import os
import tempfile
from pathlib import Path

import suite_programs
from harness import Bench


def processor() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    return next((line.split(": ")[1] for line in lines if line.startswith("model name")), "unknown")


def main() -> None:
    suites = sorted(path.stem.removeprefix("suite_")
                    for path in Path(__file__).parent.glob("suite_*.py"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", nargs="*", help=f"any of {', '.join(suites)}; all by default")
    parser.add_argument("--hence", type=Path, required=True, help="the program to measure")
    parser.add_argument("--baseline", type=Path, metavar="PROGRAM",
                        help="an earlier release, to compare with")
    parser.add_argument("--only", type=lambda names: names.split(","), default=[], metavar="NAMES",
                        help="programs and parts of the suite 'programs', with commas between: "
                        + ", ".join(suite_programs.CHOICES))
    parser.add_argument("--directory", type=Path, help="keeps inputs between runs; not in RAM")
    parser.add_argument("--quick", action="store_true", help="small inputs, to try the suites out")
    parser.add_argument("--full", action="store_true", help="adds the runs that take many minutes")
    options = parser.parse_args()
    if unknown := set(options.suite) - set(suites):
        parser.error(f"no such suite: {', '.join(unknown)}")
    if unknown := set(options.only) - set(suite_programs.CHOICES):
        parser.error(f"no such program or part: {', '.join(unknown)}")
    print(f"Measured on {len(os.sched_getaffinity(0))} cores of {processor()}.")
    with tempfile.TemporaryDirectory(prefix="hence-bench-", dir="/var/tmp") as temporary:
        directory = (options.directory or Path(temporary)).resolve()
        directory.mkdir(parents=True, exist_ok=True)
        bench = Bench(options.hence.resolve(), directory, options.quick, options.full,
                      options.baseline and options.baseline.resolve(), options.only)
        for suite in options.suite or suites:
            importlib.import_module(f"suite_{suite}").run(bench)


if __name__ == "__main__":
    main()
