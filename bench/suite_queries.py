"""SPARQL on materialised LUBM beside Virtuoso with the same facts, both warm and over HTTP."""
import csv
import http.client
import io
import os
import re
import statistics
import subprocess
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import urlencode

import virtuoso
from harness import Bench, agree

OWN_QUERIES = Path(__file__).parent / "queries"
SECONDS_A_QUERY = 1.0


@contextmanager
def serving(program: Path, store: Path) -> Iterator[int]:
    """Gives the port."""
    with subprocess.Popen([program, "serve", store, "--port", "0"], stdout=subprocess.PIPE,
                          stderr=subprocess.DEVNULL, text=True) as process:
        try:
            assert process.stdout
            yield int(process.stdout.readline().strip().rstrip("/").rsplit(":", 1)[1])
        finally:
            process.terminate()


def measure(port: int, fields: dict[str, str]) -> tuple[float, list[list[str]]]:
    """The median time to the last byte, after one run to warm up, and the rows."""
    headers = {"Accept": "text/csv", "Content-Type": "application/x-www-form-urlencoded"}
    times: list[float] = []
    with closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
        while len(times) < 4 or (sum(times) < SECONDS_A_QUERY and len(times) < 50):
            start = time.perf_counter()
            connection.request("POST", "/sparql", urlencode(fields).encode(), headers)
            response = connection.getresponse()
            body = response.read()
            times.append(time.perf_counter() - start)
            if response.status != 200:
                raise RuntimeError(f"{fields['query']}: {body.decode()[:1000]}")
    return statistics.median(times[1:]), list(csv.reader(io.StringIO(body.decode())))[1:]


def counting(query: str) -> str:
    """The same work for the engine, with next to none for the writer of results."""
    return re.sub(r"(?s)SELECT.*", r"SELECT (COUNT(*) AS ?rows) WHERE { \g<0> }", query, count=1)


def compare(bench: Bench, queries: dict[str, str], ports: tuple[int, int], binding: bool) -> None:
    """`binding` says whether the targets apply."""
    own_times, other_times = [], []
    for name, query in queries.items():
        own, ours = measure(ports[0], {"query": query})
        other, theirs = measure(ports[1], {"query": query, "default-graph-uri": virtuoso.GRAPH})
        agree(f"{name}, rows", len(ours), len(theirs))
        if "ORDER BY" not in query:
            ours, theirs = sorted(ours), sorted(theirs)
        for our_row, their_row in zip(ours, theirs):
            agree(name, our_row, their_row)
        bench.faster(f"{name} ({len(ours):,} rows)" if binding else name, own, "Virtuoso", other,
                     0.5 if binding else None)
        own_times.append(own)
        other_times.append(other)
    bench.faster("geometric mean", statistics.geometric_mean(own_times), "Virtuoso",
                 statistics.geometric_mean(other_times), 2 if binding else None)


def run(bench: Bench) -> None:
    bench.heading(f"SPARQL queries on materialised LUBM({bench.universities}), as CSV over HTTP")
    standard = bench.shared("corpora/lubm/queries")
    if not virtuoso.available():
        bench.note("skipped: virtuoso-t is not installed")
    if not standard or not virtuoso.available():
        return
    files = [*sorted(standard.glob("*.rq")), *sorted(OWN_QUERIES.glob("*.rq"))]
    queries = {path.stem: re.sub(r"(?m)^#.*\n", "", path.read_text()) for path in files}
    store, facts = bench.path("queried"), bench.path("materialised.nt")
    bench.hence("load", store, bench.generate("lubm", bench.universities), bench.rules("lubm"))
    bench.hence("export", store, "--facts", "all", "--format", "nt", "-o", facts)
    threads = len(os.sched_getaffinity(0))
    with (virtuoso.running(bench.path("virtuoso"), threads) as other,
          serving(bench.program, store) as port):
        other.load(facts)
        compare(bench, queries, (port, other.http_port), True)
        bench.heading("The same queries inside SELECT COUNT(*)")
        compare(bench, {name: counting(query) for name, query in queries.items()},
                (port, other.http_port), False)
    for name in ("queried", "materialised.nt", "virtuoso"):
        bench.path(name)
