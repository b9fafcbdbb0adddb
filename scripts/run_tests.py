"""Runs ctest, lists the cases that were skipped or failed, and counts all cases in a last line.
ctest itself knows only whole programs. Usage: run_tests.py BUILD_DIR [CTEST_ARGUMENT...]"""
import json
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path


def main(build: Path, arguments: list[str]) -> int:
    records = build / "tests" / "cases"  # Written by tests/support/run_cases.py.
    shutil.rmtree(records, ignore_errors=True)
    status = subprocess.call(["ctest", "--test-dir", str(build), "--output-on-failure", *arguments])
    cases = [(outcome, f"{record.stem}: {name}", reason)
             for record in sorted(records.glob("*.json"))
             for outcome, name, reason in json.loads(record.read_text())]
    print()
    for shown in "skipped", "failed":
        for outcome, name, reason in cases:
            if outcome == shown:
                print(f"{outcome}: {name}" + (f" ({reason})" if reason else ""))
    counts = Counter(outcome for outcome, _, _ in cases)
    print(f"{counts['passed']} passed, {counts['failed']} failed, {counts['skipped']} skipped")
    return status


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
