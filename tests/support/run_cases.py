"""Runs one test program for ctest, and notes how each of its cases ended.

Usage: run_cases.py RECORD PROGRAM, where PROGRAM is a cmocka program or a unittest script. RECORD
gets a JSON list of [outcome, case, reason], which scripts/run_tests.py adds up. If every case was
skipped, the exit code is one that ctest shows as skipped."""
import importlib.util
import json
import re
import subprocess
import sys
import unittest
from pathlib import Path

ALL_SKIPPED = 77
CMOCKA_LINE = re.compile(r"\[ +(RUN|OK|FAILED|ERROR|SKIPPED) +\] (\w+)$")
CMOCKA_OUTCOMES = {"OK": "passed", "FAILED": "failed", "ERROR": "failed", "SKIPPED": "skipped"}


def run_cmocka(program):
    cases = []
    running, reason = None, ""
    with subprocess.Popen([program], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
                          errors="replace") as process:
        for line in process.stdout:
            print(line, end="", flush=True)
            found = CMOCKA_LINE.search(line)
            if line.startswith("skipped: "):
                reason = line.removeprefix("skipped: ").strip()
            elif found and found[1] == "RUN":
                running, reason = found[2], ""
            elif found and found[2] == running:
                cases.append((CMOCKA_OUTCOMES[found[1]], running, reason))
                running = None
    return cases, process.returncode == 0


class Result(unittest.TextTestResult):
    """A case that skips only some of its subtests has passed, and those are listed apart."""

    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self.passed = {}

    def addSuccess(self, test):
        super().addSuccess(test)
        self.passed[test.id()] = None

    def addSubTest(self, test, subtest, err):
        super().addSubTest(test, subtest, err)
        if err is None:
            self.passed[test.id()] = None

    def cases(self):
        failures = [test for test, _ in self.failures + self.errors] + self.unexpectedSuccesses
        failed = dict.fromkeys(getattr(test, "test_case", test).id() for test in failures)
        return ([("passed", name, "") for name in self.passed if name not in failed]
                + [("failed", name, "") for name in failed]
                + [("skipped", test.id(), reason) for test, reason in self.skipped])


def run_unittest(script):
    sys.path.insert(0, str(script.parent))
    spec = importlib.util.spec_from_file_location(script.stem, script)
    module = sys.modules[script.stem] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    runner = unittest.TextTestRunner(verbosity=2, resultclass=Result, warnings="default")
    result = runner.run(unittest.defaultTestLoader.loadTestsFromModule(module))
    cases = [(outcome, name.replace(f"{script.stem}.", "", 1), reason)
             for outcome, name, reason in result.cases()]
    return cases, result.wasSuccessful()


def main(record, program):
    record.parent.mkdir(exist_ok=True)
    # This is what remains if the run is killed, or the script cannot be loaded.
    unfinished = [("failed", "(the program)", "it did not end well")]
    record.write_text(json.dumps(unfinished))
    cases, succeeded = (run_unittest if program.suffix == ".py" else run_cmocka)(program)
    outcomes = {outcome for outcome, _, _ in cases}
    if not cases:
        cases = [("failed", "(the program)", "it ran no case")]
    elif not succeeded and "failed" not in outcomes:
        cases += unfinished
    record.write_text(json.dumps(cases))
    if any(outcome == "failed" for outcome, _, _ in cases):
        return 1
    return ALL_SKIPPED if outcomes == {"skipped"} else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), Path(sys.argv[2])))
