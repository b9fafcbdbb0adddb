"""What a user can see of a store and of the interface, in forms that later versions must match."""
import hashlib
import json
import re
import subprocess

from support import HENCE, ROOT

LONGEST_KEPT = 2000


def hence(directory, *words, stdin=""):
    done = subprocess.run([HENCE, *map(str, words)], cwd=directory, input=stdin.encode(),
                          capture_output=True)
    assert done.returncode == 0, f"hence {words}: {done.stderr.decode()}"
    return done.stdout.decode()


def rows(text):
    """Sorted lines, or a digest of them if they are many."""
    lines = sorted(text.split("\n")[:-1])
    if len(lines) <= LONGEST_KEPT:
        return lines
    return [f"{len(lines)} lines", hashlib.sha256("\n".join(lines).encode()).hexdigest()]


def contents(directory, store):
    info = json.loads(hence(directory, "info", store, "--json"))
    seen = {key: info[key] for key in ("version", "explicit", "total", "rules", "axioms",
                                       "equality", "log_derived")}
    seen["settings"] = [info["settings"][name]
                        for name in ("log-retention", "swrl-negation-as-failure")]
    for facts in ("explicit", "derived"):
        seen[facts + " facts"] = rows(hence(directory, "export", store, "--facts", facts))
    for table in info["tables"][2:]:
        if table["total"]:
            variables = " ".join(f"?c{i}" for i in range(table["arity"]))
            query = f"SELECT * {{ TT {json.dumps(table['name'])} {{ {variables} }} }}"
            seen[f"{table['name']}/{table['arity']}"] = rows(
                hence(directory, "query", store, "-q", query))
    return seen


def patches(directory, store):
    return [rows(patch) for patch in hence(directory, "changes", store).split("TC .\n")[:-1]]


def header():
    """The header's functions, macros and constants, and each struct's fields in their order."""
    text = re.sub(r"/\*.*?\*/", "", (ROOT / "include/hence.h").read_text(), flags=re.S)
    macros = re.findall(r"#define (\w+)", text)
    text = " ".join(re.sub(r"#(.*\\\n)*.*", "", text).split()).replace("( ", "(")
    return {"names": sorted({*macros, *re.findall(r"HENCE_\w+ = \d+", text),
                             *re.findall(r"HENCE_API [^;]*", text)}),
            "structs": {name: body.strip("; ").split("; ") for name, body in
                        re.findall(r"typedef struct (\w+) \{(.*?)\}", text)}}


def command_line():
    """Each command with each of its flags, and with each value of those that list theirs."""
    listing = hence(".", "--help").split("commands:\n")[1].split("\n\n")[0]
    forms = []
    for command in (line.split()[0] for line in listing.splitlines()):
        forms.append(command)
        for alias, flag, values in re.findall(r"^  (?:(-\w), )?(--[\w-]+)(?: (\S+\|\S+))?",
                                              hence(".", command, "--help"), flags=re.M):
            forms += [f"{command} {name}" for name in (alias, flag) if name]
            forms += [f"{command} {flag} {value}" for value in values.split("|") if value]
    return forms
