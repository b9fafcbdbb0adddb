"""Checks that includes follow the order of scripts/folders.txt, and that no code below
reasoner/languages names a language. Usage: check_folders.py [ROOT]"""
import re
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

SOURCE_ROOTS = ("include", "storage", "wal", "reasoner", "tools")
LANGUAGES = "reasoner/languages/"
INCLUDE = re.compile(r'\s*#\s*include\s*"([^"]+)"')
# Each language's name and the prefix of its symbols. "owl:" and the OWL namespace are RDF
# vocabulary, and the results formats and function semantics are the W3C's whoever uses them.
LANGUAGE_NAME = re.compile(
    r"(?<![a-z])(datalog|dlog|nemo|ymris|objectlogic|obl_|swrl|shacl|sparql_|"
    r"owl_(?!same_as|different_from|nothing))", re.IGNORECASE)


def read_order(root: Path) -> list[str]:
    lines = (root / "scripts/folders.txt").read_text().splitlines()
    return [line for line in lines if line and not line.startswith("#")]


def include_problem(folder: str, header: str, order: list[str]) -> str | None:
    target = "include" if header == "hence.h" else str(PurePosixPath(header).parent)
    if target not in order:
        return f"{header} is in no folder of scripts/folders.txt"
    if order.index(target) > order.index(folder):
        return f"{target} comes after {folder} in scripts/folders.txt"
    if folder.startswith("tools") and not target.startswith(("tools", "include")):
        return "tools may use the library only through hence.h"
    return None


def file_problems(root: Path, path: Path, order: list[str]) -> Iterator[str]:
    name = path.relative_to(root)
    folder = str(name.parent)
    if folder not in order:
        yield f"{name}: {folder} is not listed in scripts/folders.txt"
        return
    first_language = next(i for i, entry in enumerate(order) if entry.startswith(LANGUAGES))
    below_languages = folder != "include" and order.index(folder) < first_language
    for number, line in enumerate(path.read_text().splitlines(), 1):
        included = INCLUDE.match(line)
        if included:
            problem = include_problem(folder, included[1], order)
            if problem:
                yield f"{name}:{number}: {problem}"
        elif below_languages and (word := LANGUAGE_NAME.search(line)):
            yield f"{name}:{number}: '{word[0]}' names a language below {LANGUAGES}"


def problems(root: Path) -> Iterator[str]:
    order = read_order(root)
    for folder in order:
        if not (root / folder).is_dir():
            yield f"scripts/folders.txt: there is no folder {folder}"
    for top in SOURCE_ROOTS:
        for path in sorted((root / top).rglob("*.[ch]")):
            yield from file_problems(root, path, order)


if __name__ == "__main__":
    found = list(problems(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1]))
    sys.exit("\n".join(found) if found else 0)
