"""Explanations beside a point query, deep proofs, and what the monitors cost."""
import statistics

from harness import Bench, Word, agree, show_bytes, show_seconds

RUNS = 21


def typical_seconds(bench: Bench, *words: Word) -> float:
    """Of a whole process that is too short to time only a few times."""
    return statistics.median(bench.hence(*words).seconds for _ in range(RUNS))


def explain_lubm(bench: Bench) -> None:
    inputs = (bench.generate("lubm", bench.universities), bench.rules("lubm"))
    store, plain = bench.load("explain-lubm", *inputs)
    ontology = bench.hence("query", store, "--facts", "explicit", "-q",
                           "SELECT ?c { ?x a ?c FILTER(STRENDS(STR(?c), '#University')) } LIMIT 1")
    namespace = ontology.output.split()[1][1:].partition("#")[0] + "#"
    for name in ("Person", "Student", "Employee", "Chair", "Organization"):
        kind = f"<{namespace}{name}>"
        member = bench.hence("query", store, "--facts", "derived", "-q",
                             f"SELECT ?x {{ ?x a {kind} }} LIMIT 1").output.split()[1]
        own = typical_seconds(bench, "explain", store, f"{kind}[{member}]")
        query = typical_seconds(bench, "query", store, "-q", f"ASK {{ {member} a {kind} }}")
        bench.within(f"LUBM({bench.universities}), explain a derived {name}", own, "point query",
                     query, 2)
    for monitor in ("summary", "profile"):
        _, watched = bench.load("explain-watched", *inputs, "--monitor", monitor)
        agree("facts", watched.report["total"], plain.report["total"])
        bench.within(f"Reasoning with --monitor {monitor}", watched.report["seconds"]["reason"],
                     "without", plain.report["seconds"]["reason"])


def explain_chain(bench: Bench) -> None:
    depth = 10_000 if bench.quick else 1_000_000
    program = bench.path("chain.dlog")
    with program.open("w") as file:
        file.write("PREFIX : <http://example.org/>\n"
                   ":Wet[?y] :- :Wet[?x], :drips[?x, ?y] .\n:Wet[0] .\n")
        file.writelines(f":drips[{i}, {i + 1}] .\n" for i in range(depth))
    store = bench.path("explain-chain")
    bench.hence("load", store, program)
    proof = bench.hence("explain", store, f":Wet[{depth}]")
    agree("leaves", proof.output.count("EXPLICIT"), depth + 1)
    bench.row(f"A proof of {depth:,} steps, written out",
              f"{show_seconds(proof.seconds)}, {show_bytes(proof.peak_bytes)}")


def run(bench: Bench) -> None:
    bench.heading("Explanations and monitors")
    explain_lubm(bench)
    explain_chain(bench)
