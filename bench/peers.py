"""Runs a workload in Souffle or gringo, from facts that are converted beforehand and not timed.

Each predicate and each class gets a relation of its own, which is the peers' faster form. Only
positive rules over property and class atoms can be translated; the workloads have no others.
"""
import hashlib
import json
import re
import shutil
import subprocess
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

from harness import Bench, Run, timed

TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"

Relation = tuple[str, int]
Atom = tuple[Relation, list[str]]


@dataclass(frozen=True)
class Outcome:
    run: Run
    facts: int


def name_of(relation: Relation) -> str:
    return f"r{hashlib.sha1(relation[0].encode()).hexdigest()[:10]}_{relation[1]}"


def read_rules(path: Path) -> list[list[Atom]]:
    """Each rule as its head and then its body."""
    text = path.read_text()
    prefixes = dict(re.findall(r"PREFIX (\w*): <([^>]*)>", text))
    rules = []
    for line in text.splitlines():
        atoms: list[Atom] = []
        for prefix, name, arguments in re.findall(r"(\w*):(\w+)\[([^]]*)\]", line):
            variables = ["V" + word for word in re.findall(r"\?(\w+)", arguments)]
            atoms.append(((f"<{prefixes[prefix]}{name}>", len(variables)), variables))
        if atoms:
            rules.append(atoms)
    return rules


def spell_rules(rules: list[list[Atom]]) -> str:
    spelt = [[f"{name_of(relation)}({', '.join(terms)})" for relation, terms in rule]
             for rule in rules]
    return "".join(f"{rule[0]} :- {', '.join(rule[1:])}.\n" for rule in spelt)


def read_facts(path: Path) -> Iterator[tuple[Relation, list[str]]]:
    with path.open() as lines:
        for line in lines:
            subject, predicate, value = line[:-3].split(" ", 2)
            yield ((value, 1), [subject]) if predicate == TYPE else (
                (predicate, 2), [subject, value])


def has_souffle() -> bool:
    return shutil.which("souffle") is not None


def convert_for_souffle(data: Path) -> Path:
    folder = data.with_suffix(".facts")
    if not folder.exists():
        partial = data.with_suffix(".converting")
        partial.mkdir(exist_ok=True)
        with ExitStack() as stack:
            files: dict[Relation, TextIO] = {}
            for relation, terms in read_facts(data):
                if relation not in files:
                    path = partial / f"{name_of(relation)}.facts"
                    files[relation] = stack.enter_context(path.open("w"))
                files[relation].write("\t".join(terms) + "\n")
        partial.rename(folder)
    return folder


def compile_souffle(bench: Bench, facts: Path, rules: list[list[Atom]]) -> Path:
    given = {path.stem for path in facts.iterdir()}
    lines = []
    for name in sorted(given | {name_of(atom[0]) for rule in rules for atom in rule}):
        columns = ", ".join(f"c{i}: symbol" for i in range(int(name[-1])))
        lines += [f".decl {name}({columns})", f".printsize {name}"]
        lines += [f".input {name}"] if name in given else []
    text = "\n".join(lines) + "\n" + spell_rules(rules)
    program = bench.directory / f"souffle{hashlib.sha1(text.encode()).hexdigest()[:10]}"
    if not program.exists():
        program.with_suffix(".dl").write_text(text)
        subprocess.run(["souffle", "-w", "-j2", "-o", program.name, program.name + ".dl"],
                       cwd=bench.directory, check=True, capture_output=True)
    return program


def souffle(bench: Bench, data: Path, rules: Path | None, limit: float | None = None) -> Outcome:
    """Compiled, on two threads. Without rules it only loads, so the difference is reasoning."""
    facts = convert_for_souffle(data)
    program = compile_souffle(bench, facts, read_rules(rules) if rules else [])
    run = bench.repeat(lambda: timed([program, "-j2", "-F", facts], limit))
    return Outcome(run, sum(int(line.split()[1]) for line in run.output.splitlines()))


def gringo(bench: Bench, data: Path, rules: Path) -> Outcome:
    converted = data.with_suffix(".lp")
    if not converted.exists():
        names: dict[Relation, str] = defaultdict(str)
        with converted.open("w") as file:
            for relation, terms in read_facts(data):
                names[relation] = names[relation] or name_of(relation)
                file.write(f"{names[relation]}({','.join(map(json.dumps, terms))}).\n")
    program = bench.path("rules.lp")
    program.write_text(spell_rules(read_rules(rules)))
    with bench.path("gringo.out").open("w+b") as output:
        run = timed(["gringo", "--text", "-W", "none", converted, program], stdout=output)
        output.seek(0)
        return Outcome(run, sum(1 for _ in output))
