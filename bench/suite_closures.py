"""Removals from transitive closures, in each spelling and beside the rules that feed them."""
import random
from collections.abc import Sequence

from harness import Bench, agree, median_run
from suite_rules import write

TRANSITIVE = ":path[?x, ?y] :- :edge[?x, ?y] . :path[?x, ?z] :- :path[?x, ?y], :path[?y, ?z] ."
SYMMETRIC = ":path[?y, ?x] :- :path[?x, ?y] ."
OWL = ":edge rdfs:subPropertyOf :path . :path a owl:TransitiveProperty ; owl:inverseOf :back ."


def edge(source: int, target: int) -> str:
    return f":n{source} :edge :n{target} ."


def removals(bench: Bench, title: str, statements: Sequence[str], edges: dict[str, list[str]],
             *more: str, equality: str = "off") -> None:
    """Each edge is put back before the next goes. A row has the median of its edges."""
    store = bench.path("closure")
    bench.hence("create", store, "--equality", equality)
    bench.hence("load", store, write(bench, "closure.dlog", statements), *more)
    remat = bench.hence("remat", store, "--json")
    for name, chosen in edges.items():
        runs = []
        for statement in chosen:
            file = write(bench, "edge.dlog", [statement])
            runs.append(bench.hence("remove", store, file, "--json"))
            agree("facts after a round trip",
                  bench.hence("load", store, file, "--json").report["total"], remat.report["total"])
        run = median_run(runs)
        bench.faster(f"{title}: {name} ({run.report['removed']['derived']} of "
                     f"{remat.report['total']} facts go)",
                     run.commit_seconds, "remat", remat.commit_seconds)


def acyclic(bench: Bench, nodes: int) -> None:
    chooser = random.Random(0)
    pairs = sorted({tuple(sorted(chooser.sample(range(nodes), 2))) for _ in range(nodes * 10)})
    data = [edge(*pair) for pair in pairs]
    # Few other paths join nodes that are close in the order.
    near = [edge(*pair) for pair in pairs if pair[1] - pair[0] < nodes // 50]
    edges = {"any edge": chooser.sample(data, 3), "a short edge": chooser.sample(near, 3)}
    steps = [f":n{node} :step :m{node} ." for node in chooser.sample(range(nodes), nodes // 100)]
    aliases = [f":n{node} owl:sameAs :m{node} ." for node in range(0, nodes, 100)]
    rule_sets: dict[str, list[str]] = {
        "Transitive": [],
        "With an inverse": [
            ":back[?y, ?x] :- :path[?x, ?y] . :path[?y, ?x] :- :back[?x, ?y] ."],
        "With a cycle of subproperties": [
            ":same[?x, ?y] :- :path[?x, ?y] . :path[?x, ?y] :- :same[?x, ?y] ."],
        "With a chain": [":path[?x, ?z] :- :path[?x, ?y], :step[?y, ?z] .", *steps]}
    for title, rules in rule_sets.items():
        removals(bench, title, [*data, TRANSITIVE, *rules], edges)
    removals(bench, "By `hence:owl2rl`, with an inverse", [*data, OWL], edges, "hence:owl2rl")
    removals(bench, "With equal terms", [*data, TRANSITIVE, *aliases], edges, equality="on")


def clique(bench: Bench, nodes: int) -> None:
    """A ring, with a tail of ten nodes."""
    data = [edge(node, node + 1) for node in range(nodes + 10)] + [edge(nodes, 0)]
    edges = {"an edge of its ring": [edge(0, 1)], "ten nodes": [edge(nodes, nodes + 1)]}
    removals(bench, "A clique", [*data, TRANSITIVE, SYMMETRIC], edges)
    removals(bench, "A clique with equal terms",
             [*data, TRANSITIVE, SYMMETRIC, ":n5 owl:sameAs :five ."], edges, equality="on")


def run(bench: Bench) -> None:
    nodes = 500 if bench.quick else 3000
    bench.heading(f"Removing one edge from a closure over {nodes:,} nodes")
    acyclic(bench, nodes)
    clique(bench, nodes)
