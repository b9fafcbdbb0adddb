"""Requests a second on LUBM point queries, by wrk, and bulk loading, both beside Virtuoso."""
import os
import random
import re
import shutil
import subprocess
from pathlib import Path
from urllib.parse import urlencode

import virtuoso
from harness import Bench, agree
from suite_queries import measure, serving

CONNECTIONS = 16
SUBJECTS = 2000
ROTATION = """local requests, at = {}, 0
function init(arguments)
    for path in io.lines(arguments[1]) do
        requests[#requests + 1] = wrk.format("GET", path, {Accept = "text/csv"})
    end
end
function request()
    at = at % #requests + 1
    return requests[at]
end
"""


def point_queries(data: Path) -> list[str]:
    """The takers of a course, as in LUBM's first query, for courses from all over the data."""
    found = subprocess.run(["grep", "-h", "#GraduateCourse> ", data], capture_output=True,
                           text=True, check=True).stdout.splitlines()
    queries = []
    for line in random.Random(1).sample(found, min(SUBJECTS, len(found))):
        course, _, kind = line.split()[:3]
        queries.append(f"PREFIX ub: {kind.split('#')[0]}#> "
                       f"SELECT ?x {{ ?x a ub:GraduateStudent ; ub:takesCourse {course} }}")
    return queries


def requests_a_second(bench: Bench, port: int, fields: list[dict[str, str]]) -> float:
    """The second of two runs."""
    script, paths = bench.path("rotation.lua"), bench.path("paths.txt")
    script.write_text(ROTATION)
    paths.write_text("".join(f"/sparql?{urlencode(each)}\n" for each in fields))
    for seconds in (1, 1 if bench.quick else 8):
        output = subprocess.run(
            ["wrk", "-t1", f"-c{CONNECTIONS}", f"-d{seconds}", "-s", str(script),
             f"http://127.0.0.1:{port}", "--", str(paths)],
            capture_output=True, text=True, check=True).stdout
    rate = re.search(r"Requests/sec:\s*(\S+)", output)
    if not rate or "Non-2xx" in output:
        raise RuntimeError(f"wrk: {output}")
    return float(rate[1])


def run(bench: Bench) -> None:
    bench.heading(f"Loading and serving LUBM({bench.universities}), without rules")
    if not virtuoso.available() or not shutil.which("wrk"):
        bench.note("skipped: virtuoso-t or wrk is not installed")
        return
    data = bench.generate("lubm", bench.universities)
    store, loading = bench.load("served", data)
    ours = [{"query": query} for query in point_queries(data)]
    theirs = [{**each, "default-graph-uri": virtuoso.GRAPH} for each in ours]
    with (virtuoso.running(bench.path("virtuoso"), len(os.sched_getaffinity(0))) as other,
          serving(bench.program, store) as port):
        bench.faster("bulk load", loading.seconds, "Virtuoso", other.load(data), 10)
        for own, their in zip(ours[:5], theirs):
            agree(own["query"], sorted(measure(port, own)[1]),
                  sorted(measure(other.http_port, their)[1]))
        own_rate = requests_a_second(bench, port, ours)
        other_rate = requests_a_second(bench, other.http_port, theirs)
    bench.row(f"point queries a second, {CONNECTIONS} connections", f"{own_rate:,.0f}",
              f"Virtuoso {other_rate:,.0f}", own_rate / other_rate,
              "at least 2" + ("" if own_rate >= 2 * other_rate else " (missed)"))
    for name in ("served", "virtuoso"):
        bench.path(name)
