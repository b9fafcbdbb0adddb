"""A scratch Virtuoso to measure against (Debian's virtuoso-opensource-7-bin), on 127.0.0.1 only."""
import shutil
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

GRAPH = "urn:bench"
SETTINGS = """[Database]
DatabaseFile = virtuoso.db
ErrorLogFile = virtuoso.log
LockFile = virtuoso.lck
TransactionFile = virtuoso.trx
xa_persistent_file = virtuoso.pxa
TempStorage = TempDatabase
[TempDatabase]
DatabaseFile = temp.db
TransactionFile = temp.trx
[Parameters]
ServerPort = 127.0.0.1:{sql_port}
DisableUnixSocket = 1
DirsAllowed = .
CheckpointInterval = 0
NumberOfBuffers = 170000
MaxDirtyBuffers = 130000
MaxQueryMem = 1G
ThreadsPerQuery = {threads}
AsyncQueueMaxThreads = 10
MaxSortedTopRows = 10000000
[HTTPServer]
ServerPort = 127.0.0.1:{http_port}
ServerThreads = 20
MaxClientConnections = 20
MaxKeepAlives = 20
KeepAliveTimeout = 600
[SPARQL]
DefaultGraph = {graph}
ResultSetMaxRows = 10000000
MaxQueryExecutionTime = 0
MaxQueryCostEstimationTime = 0
"""


def available() -> bool:
    return all(shutil.which(program) for program in ("virtuoso-t", "isql-vt"))


@dataclass(frozen=True)
class Virtuoso:
    """Queries go to /sparql on `http_port`, with GRAPH as their default-graph-uri."""

    directory: Path
    sql_port: int
    http_port: int

    def sql(self, statements: str) -> str:
        """As the administrator that a new database starts with."""
        done = subprocess.run(["isql-vt", f"127.0.0.1:{self.sql_port}", "dba", "dba"],
                              input=statements + "\n", capture_output=True, text=True, check=True)
        if "*** Error" in done.stdout + done.stderr:
            raise RuntimeError(f"Virtuoso: {done.stdout[-1000:]}{done.stderr[-1000:]}")
        return done.stdout

    def load(self, triples: Path) -> float:
        """Bulk-loads an N-Triples file into GRAPH, durably. Gives the seconds."""
        link = self.directory / "input.nt"
        link.unlink(missing_ok=True)
        link.hardlink_to(triples)
        start = time.perf_counter()
        self.sql(f"delete from DB.DBA.load_list;\nld_add('./input.nt', '{GRAPH}');\n"
                 "rdf_loader_run();\ncheckpoint;")
        seconds = time.perf_counter() - start
        failed = self.sql("select ll_error from DB.DBA.load_list where ll_error is not null;")
        if "\n0 Rows." not in failed:
            raise RuntimeError(f"Virtuoso could not load {triples}: {failed}")
        link.unlink()
        return seconds


def free_ports(count: int) -> list[int]:
    with ExitStack() as stack:
        ports = [stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1]
                 for _ in range(count)]
    return ports


@contextmanager
def running(directory: Path, threads: int = 2) -> Iterator[Virtuoso]:
    """Starts on the database in `directory`, which is made if need be, and stops afterwards."""
    directory.mkdir(exist_ok=True)
    sql_port, http_port = free_ports(2)
    (directory / "virtuoso.ini").write_text(SETTINGS.format(
        sql_port=sql_port, http_port=http_port, graph=GRAPH, threads=threads))
    log = directory / "output.log"
    with log.open("wb") as output, subprocess.Popen(
            ["virtuoso-t", "+foreground", "+configfile", "virtuoso.ini"], cwd=directory,
            stdin=subprocess.DEVNULL, stdout=output, stderr=output) as process:
        try:
            deadline = time.monotonic() + 300
            while "Server online at" not in log.read_text(errors="replace"):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"Virtuoso did not start: {log.read_text()[-2000:]}")
                time.sleep(0.2)
            yield Virtuoso(directory, sql_port, http_port)
        finally:
            process.terminate()
            try:
                process.wait(60)
            except subprocess.TimeoutExpired:
                process.kill()
