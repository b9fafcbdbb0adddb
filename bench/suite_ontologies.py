"""Three published ontologies, by both routes, beside Jena's OWL rule reasoner.

Jena's rules cover another fragment of OWL (no chains, for one), so the closures are not compared.
"""
import shutil
import zipfile
from pathlib import Path

from harness import Bench, TimedOut, missed, show_seconds, timed

TARGET = 20
JARS = Path("/usr/share/java")
LIBRARIES = ("jena-arq jena-base jena-core jena-iri commons-cli commons-codec commons-compress "
             "commons-csv commons-io commons-lang3 dexx.collection gson guava httpclient httpcore "
             "jackson-annotations jackson-core jackson-databind jsonld-java protobuf slf4j-api "
             "slf4j-nop thrift titanium-json-ld jakarta.json-api").split()
ONTOLOGIES = {
    "Brick and two buildings": ["brick/Brick.ttl", "brick/soda_brick.ttl", "brick/rice_brick.ttl"],
    "Family history": ["family/family.ttl"],
    "Relation Ontology and a model": ["ro-gocam/ro.owl", "ro-gocam/57c82fad00000639.ttl"],
}


def build_jena(bench: Bench) -> list[str] | None:
    """The command that runs Jena on files, or None where it is not installed."""
    core = JARS / "jena-core.jar"
    if not core.exists() or not shutil.which("javac"):
        bench.note("Jena is skipped: it needs libapache-jena-java and a JDK")
        return None
    classes = bench.path("jena")
    classes.mkdir()
    # Debian's jar has these under another name than the one that its code looks for.
    with zipfile.ZipFile(core) as jar:
        for name in jar.namelist():
            if "xerces/" in name and name.endswith(".properties"):
                copy = classes / name[name.index("xerces/"):]
                copy.parent.mkdir(parents=True, exist_ok=True)
                copy.write_bytes(jar.read(name))
    path = ":".join([str(classes), *(str(JARS / f"{name}.jar") for name in LIBRARIES)])
    timed(["javac", "-cp", path, "-d", classes, Path(__file__).with_name("JenaOwl.java")])
    return ["java", "-cp", path, "JenaOwl"]


def run(bench: Bench) -> None:
    bench.heading("Ontologies: load and reason")
    folder = bench.shared("corpora/ontologies")
    if not folder:
        return
    jena = build_jena(bench)
    limit = 600 if bench.full else 20 if bench.quick else 90
    for title, names in ONTOLOGIES.items():
        files = [folder / name for name in names]
        try:
            other = timed([*jena, *files], limit).seconds if jena else None
        except TimedOut:
            other = limit
        for route in ("--axioms", "hence:owl2rl"):
            own = bench.load("ontology", *files, route)[1].seconds
            measure = f"{title}, `{route}`"
            if other is None:
                bench.row(measure, show_seconds(own))
            elif other < limit:
                bench.faster(measure, own, "Jena", other, TARGET)
            else:
                bench.row(measure, show_seconds(own), f"Jena stopped at {limit} s", limit / own,
                          f"at least {TARGET}" + missed(limit / own >= TARGET))
