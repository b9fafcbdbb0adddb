"""Writes releases/VERSION.tar.xz: stores, logs and backups that this version has made from inputs/,
and what it shows of them. compatibility_test.py holds every later version to each such archive.

usage: make fixture
"""
import json
import shutil
import tarfile
import tempfile
from pathlib import Path

from observing import command_line, contents, header, hence, patches

HERE = Path(__file__).resolve().parent
EX = "http://example.org/"
SIDE = 364  # Its square is past the size from which the log leaves out a first load.
PICKERS = ["--header", f"1={EX}{{code}}", "1.datatype=iri", "3.datatype=date", "3.if-empty=absent",
           "4.datatype=bnode"]
UPDATE = f"""PREFIX : <{EX}>
    DELETE DATA {{ :crab :graftOf :wildling . GRAPH :ledger {{ :ines :counts 3 }} }} ;
    INSERT DATA {{ :russet :descendsFrom :pippin .
                   :meadow :beside [] ; :note "{'long ' * 2000}" }} ;
    INSERT {{ ?tag :printed true }} WHERE {{ :russet :crate/:tag ?tag }}"""

# For each store: how it is created, its history, and what a later version is to load again and then
# remove. A step is a command without the store's name.
HISTORIES = {
    "plain": (["--log-derived", "--swrl-negation-as-failure", "on"], [
        ["backup"],
        ["load", "terms.trig", "orchard.ttl"],
        ["load", "orchard.dlog"],
        ["source", "add", "picker", "-", *PICKERS, "<", "pickers.csv"],
        ["load", "pickers.dlog", "presses.rls", "grading.ymris", "--base", EX],
        ["update", "-q", f"INSERT DATA {{ <{EX}soon> <{EX}gone> 'for compaction' }}"],
        ["update", "-q", f"DELETE WHERE {{ <{EX}soon> ?p ?o }}"],
        ["compact"],
        ["backup"],
        ["load", "cellar.obl", "fruit.ofn"],
        ["load", "schema.ttl", "--graph", EX + "ledger", "--axioms"],
        ["backup", "--full"],
        ["set", "log-retention", "20K"],
        ["source", "refresh", "picker", "file=-", "<", "pickers-later.csv"],
        ["set", "log-retention", "1G"],
        ["update", "-q", UPDATE],
        ["backup"],
    ], ["orchard.dlog", "pickers.dlog", "presses.rls", "grading.ymris", "fruit.ofn", "cellar.obl",
        "inheritance.obl"]),
    "equal": (["--equality", "on"], [
        ["load", "orchard.ttl", "schema.ttl", "hence:owl2rl"],
        ["backup"],
        ["load", "aliases.trig", "aliases.dlog", "hence:rdfs", "hence:tbox"],
        ["update", "-q", f"DELETE DATA {{ <{EX}goldenRusset> <{EX}plot> 12 }}"],
        ["backup"],
    ], ["aliases.dlog", "hence:owl2rl", "hence:rdfs", "hence:tbox"]),
    "large": (["--equality", "una"], [
        ["load", "grid.nt", "aliases.dlog"],
        ["backup"],
        ["remove", "corner.nt"],
        ["load", "edge.nt"],
        ["backup"],
    ], ["aliases.dlog"]),
    # Enough rules for a directory of them.
    "ranks": ([], [
        ["load", "ranks.dlog"],
        ["backup"],
        ["update", "-q", "INSERT DATA { <x:1> <x:to> <x:1> }"],
        ["backup"],
    ], ["ranks.dlog"]),
}


def grid(rows, columns):
    return "".join(f"<x:{row}> <x:to> <x:{column}> .\n" for row in rows for column in columns)


def play(directory, store, flags, steps):
    """Gives what each version shows. The last commit is left in the log alone, as by a crash."""
    inputs = directory / "inputs"
    data = directory / store / "data.mdb"
    hence(directory, "create", store, *flags)
    versions = {0: contents(directory, store)}
    for words in steps:
        stdin = (inputs / words[-1]).read_text() if "<" in words else ""
        words = words[:-2] if stdin else words
        at = 2 if words[0] == "source" else 1
        places = [f"../{store}", *[f"../{store}.backup"][:words[0] == "backup"]]
        before = data.read_bytes()
        hence(inputs, *words[:at], *places, *words[at:], stdin=stdin)
        seen = contents(directory, store)
        if seen["version"] not in versions:
            behind = before
        versions[seen["version"]] = seen
    feed = patches(directory, store)
    if store == "equal":
        data.write_bytes(behind)
    return versions, feed


def anonymous(member):
    member.uid = member.gid = member.mtime = 0
    member.uname = member.gname = ""
    return None if member.name.endswith(("lock.mdb", "grid.nt")) else member


def record(directory):
    inputs = shutil.copytree(HERE / "inputs", directory / "inputs")
    (inputs / "grid.nt").write_text(grid(range(SIDE), range(SIDE)))
    (inputs / "corner.nt").write_text(grid(range(0, SIDE, 40), range(3)))
    (inputs / "edge.nt").write_text(grid(range(0, SIDE, 30), [0, SIDE]))
    (inputs / "ranks.dlog").write_text("<x:5>[?who] :- <x:to>[?who, ?whom] .\n" + "".join(
        f"<x:{rank // 2}>[?who] :- <x:{rank}>[?who] .\n" for rank in range(1, 513)))
    recorded = {"header": header(), "command line": command_line(), "stores": {}}
    for store, (flags, steps, programs) in HISTORIES.items():
        versions, feed = play(directory, store, flags, steps)
        recorded["stores"][store] = {"versions": versions, "patches": feed, "programs": programs}
    (directory / "recorded.json").write_text(json.dumps(recorded, indent=1))
    for path in directory.rglob("*"):
        assert path.is_dir() or directory.name.encode() not in path.read_bytes(), path


def main():
    target = HERE / "releases" / f"{hence('.', '--version').split()[1]}.tar.xz"
    target.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        record(Path(name))
        with tarfile.open(target, "w:xz", format=tarfile.USTAR_FORMAT) as archive:
            for path in sorted(Path(name).iterdir()):
                archive.add(path, path.name, filter=anonymous)
    print(f"{target}: {target.stat().st_size} bytes")


if __name__ == "__main__":
    main()
