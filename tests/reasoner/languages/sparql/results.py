"""Readers of the result formats, and a mock HTTP server. They share nothing with the product."""
import csv
import io
import json
import os
import re
import threading
from decimal import Decimal
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from xml.etree import ElementTree

from quads import STRING, TERM, coloured, read_nquads, term_of  # noqa: F401

XSD = "http://www.w3.org/2001/XMLSchema#"
RESULTS = "{http://www.w3.org/2005/sparql-results#}"
KINDS = {"uri": "iri", "bnode": "blank"}
# The mocks are on this machine, so requests for them must not go to a proxy.
DIRECT = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}


def make_term(kind, value, language, datatype):
    return (KINDS[kind], value) if kind in KINDS else ("literal", value,
                                                       language or datatype or STRING)


def read_json(text):
    """Each reader gives a boolean, or the variables and a dict for each row."""
    document = json.loads(text)
    if "boolean" in document:
        return document["boolean"]
    return document["head"]["vars"], [
        {name: make_term(term["type"], term["value"], term.get("xml:lang"), term.get("datatype"))
         for name, term in row.items()} for row in document["results"]["bindings"]]


def read_xml(text):
    root = ElementTree.fromstring(text)
    if (answer := root.find(RESULTS + "boolean")) is not None:
        return answer.text.strip() == "true"
    language = "{http://www.w3.org/XML/1998/namespace}lang"
    return [variable.get("name") for variable in root.iter(RESULTS + "variable")], [
        {binding.get("name"): make_term(term.tag[len(RESULTS):], term.text or "",
                                        term.get(language), term.get("datatype"))
         for binding in row for term in binding} for row in root.iter(RESULTS + "result")]


def tsv_term(cell):
    if cell[0] in '<_"':
        return term_of(TERM.fullmatch(cell))
    kind = ("boolean" if cell[0] in "tf" else "double" if re.search("[eE]", cell)
            else "decimal" if "." in cell else "integer")
    return "literal", cell, XSD + kind


def read_tsv(text):
    head, *lines = (line.split("\t") for line in text.decode().split("\n")[:-1])
    names = [name[1:] for name in head]
    return names, [{name: tsv_term(cell)
                    for name, cell in zip(names, line) if cell} for line in lines]


def read_csv(text):
    names, *lines = csv.reader(io.StringIO(text.decode(), newline=""))
    return names, [{name: ("blank" if cell.startswith("_:") else "text", cell)
                    for name, cell in zip(names, line)} for line in lines]


READERS = {"json": read_json, "xml": read_xml, "tsv": read_tsv, "csv": read_csv}


def by_value(term):
    """SPARQL leaves open how a computed number is spelt, and in which case a language tag is."""
    if term[0] != "literal":
        return term
    try:
        if term[2] in (XSD + "double", XSD + "float"):
            return "literal", repr(float(term[1])), term[2]
        if term[2] in (XSD + "integer", XSD + "decimal"):
            return "literal", f"{(Decimal(term[1]) + 0).normalize():f}", term[2]
    except (ValueError, ArithmeticError):
        pass
    return term if ":" in term[2] else (*term[:2], term[2].lower())


def same_rows(a, b):
    """Whether two lists of tuples are the same bag, up to the labels of blank nodes."""
    a, b = ([tuple(map(by_value, row)) for row in rows] for rows in (a, b))
    return coloured(a, 4) == coloured(b, 4)


class Mock:
    """Serves on 127.0.0.1. `answer(path, body)` gives a status, headers and the body."""

    def __init__(self, test, answer):
        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                requests.append(self.path)
                sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                status, headers, body = answer(self.path, sent.decode())
                try:
                    self.send_response(status)
                    for name, value in {"Content-Length": len(body), **headers}.items():
                        self.send_header(name, str(value))
                    self.end_headers()
                    self.wfile.write(body)
                except ConnectionError:
                    pass

            do_POST = do_GET

            def log_message(self, *_):
                pass

        requests = self.requests = []
        server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        test.addCleanup(server.server_close)
        test.addCleanup(server.shutdown)
