"""Runs fuzz targets one after another: run.py PROGRAM WORK [--seconds N] [TARGET...]

WORK keeps each target's corpus, last log and findings, so a later run goes on from this one.
"""
import argparse
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
EXPRESSIONS = ["reasoner/languages/common/expression_parser.c",
               "reasoner/evaluate/expr/aggregate.c", "reasoner/evaluate/functions"]
# The strings in these sources join a target's dictionary, so that it knows every keyword.
KEYWORD_SOURCES = {
    "blocks": [],
    "csv": ["storage/formats/csv", "reasoner/languages/nemo/import_delimited.c"],
    "datalog": ["reasoner/languages/datalog", *EXPRESSIONS],
    "input": ["storage/formats/io", "storage/formats/rdf/sniff.c",
              "storage/formats/rdfxml/xml_validator.c"],
    "log": ["wal/backup/manifest.c"],
    "nemo": ["reasoner/languages/nemo"],
    "objectlogic": ["reasoner/languages/objectlogic"],
    "owl": ["reasoner/languages/owl", "storage/values/value.c"],
    "protocol": ["tools/server/http/media.c", "tools/shell/outline.c", "tools/shell/script.c",
                 "reasoner/languages/sparql/remote/reply.c"],
    "sparql": ["reasoner/languages/sparql/syntax", *EXPRESSIONS],
    "turtle": ["storage/formats/turtle/validator.c", "storage/formats/turtle/turtle_token.c"],
    "values": ["storage/values", "reasoner/evaluate/expr/regex_syntax.c"],
    "ymris": ["reasoner/languages/ymris", *EXPRESSIONS],
}
WITH_TERMS = {"datalog", "nemo", "objectlogic", "owl", "sparql", "turtle", "ymris"}


def words_of(target):
    words = set()
    for name in [target, "terms"] if target in WITH_TERMS else [target]:
        path = HERE / "words" / f"{name}.txt"
        words.update(path.read_bytes().split() if path.exists() else [])
    for source in (ROOT / name for name in KEYWORD_SOURCES[target]):
        for path in source.rglob("*.c") if source.is_dir() else [source]:
            words.update(re.findall(rb'(?<!#include )"([^\s"\\%]{2,40})"', path.read_bytes()))
    return sorted(word for word in words if len(word) <= 64)


def run(options, target):
    """Prints the run's figures, and returns whether it found nothing."""
    folder = options.work / target
    (folder / "corpus").mkdir(parents=True, exist_ok=True)
    entries = ("".join(f"\\x{byte:02x}" for byte in word) for word in words_of(target))
    (folder / "dictionary").write_text("".join(f'"{entry}"\n' for entry in entries) + '"\\x0a"\n')
    command = [options.program.resolve(), folder / "corpus", HERE / "inputs" / target,
               f"-dict={folder}/dictionary", f"-artifact_prefix={folder}/", "-max_len=4096",
               f"-max_total_time={options.seconds}", f"-timeout={options.timeout}",
               "-malloc_limit_mb=1024", "-print_final_stats=1",
               # With this much code, its bookkeeping would take most of the time.
               "-entropic=0"]
    in_memory = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None
    with tempfile.TemporaryDirectory(dir=in_memory) as scratch, open(folder / "log", "wb") as log:
        environment = {"UBSAN_OPTIONS": "print_stacktrace=1", **os.environ, "TMPDIR": scratch,
                       "HENCE_FUZZ_TARGET": target}
        fuzzer = subprocess.Popen(command, env=environment, stdin=subprocess.DEVNULL, stderr=log)
        _, status, usage = os.wait4(fuzzer.pid, 0)
    executions = re.findall(rb"number_of_executed_units: (\d+)", (folder / "log").read_bytes())
    print(f"{target}: {usage.ru_utime + usage.ru_stime:.0f} s of CPU,",
          f"{int(executions[-1]) if executions else 0} executions,",
          f"FAILED: see {folder / 'log'}" if status else "nothing found", flush=True)
    return status == 0


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("targets", nargs="*", metavar="target")
    parser.add_argument("--seconds", type=int, default=600, help="for each target")
    parser.add_argument("--timeout", type=int, default=20, help="seconds for one input")
    options = parser.parse_intermixed_args()
    if not set(options.targets) <= set(KEYWORD_SOURCES):
        parser.error("the targets are " + ", ".join(KEYWORD_SOURCES))
    clean = [run(options, target) for target in options.targets or KEYWORD_SOURCES]
    return 0 if all(clean) else 1


if __name__ == "__main__":
    sys.exit(main())
