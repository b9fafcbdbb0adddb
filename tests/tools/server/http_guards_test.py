"""What the server refuses, its limits, and how it stops."""
import contextlib
import gzip
import http.client
import select
import shutil
import signal
import socket
import ssl
import subprocess
import unittest
from urllib.parse import urlencode

from http_support import PATIENCE, ServerTest
from support import PREFIX

READER, WRITER = "reader-0123456789", "writer-0123456789"
INSERT = "INSERT DATA { :a :b :c }"
NUMBERS = "".join(f":n{i} :is {i} .\n" for i in range(1000))
PRODUCT = "{ ?a :is ?w . ?b :is ?x . ?c :is ?y . ?d :is ?z FILTER(?w + ?x + ?y + ?z >= 0) }"
ENDLESS = "SELECT (COUNT(*) AS ?n) " + PRODUCT
ENDLESS_WRITE = PREFIX + "INSERT { :all :is ?n } WHERE { " + ENDLESS + " }"
RUNAWAY = PREFIX + "[?x, :is, ?m] :- [?x, :is, ?n], BIND(?n + 1 AS ?m) ."


def path_of(query, form="csv"):
    return "/sparql?" + urlencode({"query": PREFIX + query, "format": form})


class AccessTest(ServerTest):
    def test_other_pages_can_neither_read_nor_write(self):
        self.serve("--allow-host", "kb.example")
        for host in ("localhost", f"127.0.0.1:{self.port}", "[::1]:8", "KB.example"):
            self.query("ASK {}", Host=host)
        for headers in ({"Host": "other.example"}, {"Host": "localhost.other.example"},
                        {"Host": "localhost:1@other.example"}, {"Origin": "null"},
                        {"Origin": "http://other.example"}, {"Origin": "http://127.0.0.1:1"},
                        {"Sec-Fetch-Site": "cross-site"}, {"Sec-Fetch-Site": "same-site"}):
            answer = self.query("ASK {}", status=403, **headers)
            self.assertNotIn("Access-Control-Allow-Origin", answer.headers)
            self.update(INSERT, 403, **headers)
        self.assertEqual(self.update(INSERT, Origin=self.url).headers["ETag"], '"1"')

    def test_a_named_origin_gets_cors(self):
        site = "https://app.example"
        self.serve("--allow-origin", site)
        preflight = self.ask("OPTIONS", "/store", status=204, Origin=site).headers
        self.assertIn("PUT", preflight["Access-Control-Allow-Methods"])
        self.assertIn("Authorization", preflight["Access-Control-Allow-Headers"])
        self.assertEqual(self.update(INSERT, Origin=site).headers["Access-Control-Allow-Origin"],
                         site)
        self.ask("OPTIONS", "/store", status=403, Origin=site + ".other.example")
        self.hence("serve", "kb", "--allow-origin", "*", status=2)

    def assert_writes_get(self, status, **headers):
        self.update(INSERT, status, **headers)
        self.ask("POST", "/sparql", "update=DROP+ALL", status,
                 Content_Type="application/x-www-form-urlencoded", **headers)
        for method, path in (("PUT", "/store?default"), ("POST", "/store"), ("POST", "/axioms"),
                             ("DELETE", "/store?default"), ("POST", "/rules?set=rdfs")):
            self.ask(method, path, status=status, Content_Type="text/turtle", **headers)
        self.assertEqual(self.json("info", "kb")["version"], 0)

    def test_read_only(self):
        self.serve("--read-only")
        self.assert_writes_get(403)
        self.assertNotIn("Update", self.ask("GET", "/sparql").text)

    def test_tokens(self):
        self.serve("--tokens", self.write("tokens", f"# two\r\nread {READER}\r\nwrite {WRITER}"))
        for path in ("/sparql", "/store", "/rules", "/info", "/changes", "/metrics", "/prefixes",
                     "/axioms", "/explain?fact=[rdf:a,rdf:b,rdf:c]"):
            self.assertIn("Bearer", self.ask("GET", path, status=401).headers["WWW-Authenticate"])
            self.ask("GET", path, Authorization="Bearer " + READER)
        for wrong in ("", READER[:-1], READER + READER, WRITER.upper()):
            self.query("ASK {}", status=401, Authorization="Bearer " + wrong)
        self.assertNotIn("ETag", self.ask("GET", "/health").headers)
        self.assert_writes_get(401)
        self.assert_writes_get(403, Authorization="Bearer " + READER)
        self.update(INSERT, Authorization="bearer " + WRITER)
        self.assertNotIn(WRITER, self.log.read_text())

    def test_anonymous_reading(self):
        self.serve("--tokens", self.write("tokens", f"write {WRITER}\n"), "--anonymous-read")
        self.query("ASK {}")
        self.assert_writes_get(401)

    def test_bad_settings_stop_the_start(self):
        self.assertIn("--tokens", self.hence("serve", "kb", "--listen", "0.0.0.0", status=2).stderr)
        for text, message in (("\nread short", "tokens:2:6: "), (WRITER, "tokens:1:1: "),
                              ("# none", "no token")):
            done = self.hence("serve", "kb", "--tokens", self.write("tokens", text), status=1)
            self.assertIn(message, done.stderr)
        self.hence("serve", "kb", "--port", 0, status=1)
        self.serve()
        self.assertIn("in use", self.hence("serve", "kb", "--port", self.port, status=1).stderr)

    @unittest.skipUnless(shutil.which("openssl"), "openssl is not installed")
    def test_tls(self):
        subprocess.run("openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj "
                       "/CN=kb -addext subjectAltName=IP:127.0.0.1 -keyout key -out crt".split(),
                       cwd=self.directory, check=True, capture_output=True)
        self.serve("--tls-certificate", "crt", "--tls-key", "key")
        trust = ssl.create_default_context(cafile=self.directory / "crt")
        connection = http.client.HTTPSConnection("127.0.0.1", self.port, context=trust)
        self.addCleanup(connection.close)
        self.update("INSERT DATA {" + NUMBERS + "}", connection=connection, Origin=self.url)
        pairs = "SELECT * { ?a :is ?x . ?b :is ?y } LIMIT 20000"
        self.assertEqual(len(self.rows(pairs, connection=connection)), 20000)
        self.hence("serve", "kb", "--port", 0, "--tls-certificate", "key", "--tls-key", "crt",
                   status=1)

    def test_requests_reach_no_file_and_no_socket(self):
        self.serve()
        secret = self.directory / self.write("secret.ttl", PREFIX + ':a :b "hidden" .')
        with socket.create_server(("127.0.0.1", 0)) as mock:
            url = f"http://127.0.0.1:{mock.getsockname()[1]}/"
            for place in (secret.as_uri(), "secret.ttl", url):
                self.update(f"LOAD <{place}>", 403)
                self.update(f"LOAD SILENT <{place}>")
                self.assertEqual(self.rows(f"SELECT * FROM <{place}> {{ ?s ?p ?o }}"), [])
                self.ask("POST", "/axioms", f"Ontology(Import(<{place}>))", None)
                self.ask("POST", "/store?default",
                         f'<!DOCTYPE r [<!ENTITY e SYSTEM "{place}">]><r:RDF xmlns:r="http://www.'
                         'w3.org/1999/02/22-rdf-syntax-ns#"><r:Description><r:value>&e;</r:value>'
                         '</r:Description></r:RDF>', None, Content_Type="application/rdf+xml")
            self.query(f"SELECT * {{ SERVICE <{url}> {{ ?s ?p ?o }} }}", status=403)
            self.assertEqual(select.select([mock], [], [], 0)[0], [])
        self.assertNotIn("hidden", self.ask("GET", "/store").text)


class LimitsTest(ServerTest):
    def setUp(self):
        super().setUp()
        self.hence("load", "kb", self.write("numbers.ttl", PREFIX + NUMBERS))

    def start(self, method, path, body=None, count=1):
        """Sends a request, and waits until it is the `count`th read, or write, that is at work."""
        connection = self.connect()
        connection.request(method, path, body, {"Content-Type": "application/sparql-update"})
        self.eventually(lambda: count == (self.metric("hence_writes_pending") if body
                                          else self.metric("hence_requests_running") - 1))
        return connection

    def test_body_size(self):
        self.serve("--max-body", "100K")
        large = b"#" * 3_000_000
        for body in (large, iter([large]), gzip.compress(large)):
            answer = self.ask("POST", "/store?default", body, 413, Content_Type="text/turtle")
            self.assertIn("102400 bytes", answer.text)
        self.ask("POST", "/store?default", gzip.compress(gzip.compress(large)), 400,
                 Content_Type="text/turtle")
        self.ask("POST", "/sparql", None, 413, Content_Length="999999999", Expect="100-continue")
        self.ask("POST", "/store?default", large[:102400], 204, Content_Type="text/turtle")
        self.ask("POST", "/store?default", "PREFIX BZh: <urn:x:>", 204, Content_Type="text/turtle")
        self.ask("POST", "/store?default", "BZh:a BZh:b 1 .", 204, Content_Type="text/turtle")

    def test_time_and_memory(self):
        self.serve("--timeout", 0.5, "--memory", "32M")
        self.assertIn("time", self.query(ENDLESS, {"timeout": 1000}, status=503).text)
        self.query(ENDLESS, {"timeout": 0.05}, status=503)
        self.ask("POST", "/rules?timeout=0.2", RUNAWAY, 503)
        self.assertEqual(self.json("info", "kb")["version"], 1)

    def test_budgets(self):
        self.serve("--max-facts", 5000, "--memory", "32M")
        self.ask("POST", "/rules", RUNAWAY, 507)
        doubling = "".join(f"BIND(CONCAT(?v{i}, ?v{i}) AS ?v{i + 1}) " for i in range(40))
        self.query(f'SELECT ?v40 {{ BIND("x" AS ?v0) {doubling}}}', status=507)

    def test_connections(self):
        self.serve("--max-connections", 2)
        held = [self.connect(), self.connect()]
        for connection in held:
            self.ask("GET", "/health", connection=connection)
        self.assertIn("2 connections", self.ask("GET", "/health", status=503).text)
        held[0].close()
        self.eventually(lambda: self.ask("GET", "/health", status=None).status == 200)

    def test_silence_is_idleness_and_slow_work_is_not(self):
        def is_answered():
            """A client that is held up before it sends is rightly cut off, and tries again."""
            with contextlib.suppress(ConnectionError):
                return self.query(ENDLESS, {"timeout": 2}, status=503)

        self.serve("--idle-timeout", 1)
        with socket.create_connection(("127.0.0.1", self.port), PATIENCE) as silent:
            self.eventually(is_answered)
            self.assertEqual(silent.recv(1), b"")

    def test_a_failure_in_mid_stream_shows(self):
        self.serve()
        text = (f"SELECT * {{ {{ SELECT * {PRODUCT} LIMIT 5000 }} "
                "UNION { BIND ('\\u0001' AS ?unspellable) } }")
        connection = self.connect()
        connection.request("GET", path_of(text, "xml"))
        response = connection.getresponse()
        self.assertEqual(response.status, 200)
        self.assertRaises(http.client.IncompleteRead, response.read)

    def test_http_1_0_gets_a_length_or_a_failure(self):
        self.serve()
        for query, extra, status in (("SELECT * " + PRODUCT, "&timeout=0.3", 503),
                                     (f"SELECT * {PRODUCT} LIMIT 5000", "", 200)):
            with socket.create_connection(("127.0.0.1", self.port)) as client:
                client.sendall(f"GET {path_of(query)}{extra} HTTP/1.0\r\n\r\n".encode())
                response = http.client.HTTPResponse(client)
                response.begin()
                body = response.read()
            self.assertEqual(response.status, status)
            self.assertEqual(len(body), int(response.headers["Content-Length"]))
        self.assertEqual(len(body.splitlines()), 5001)

    def test_a_client_that_leaves_stops_its_work(self):
        self.serve()
        for request in (("GET", path_of(ENDLESS)), ("GET", path_of("SELECT * " + PRODUCT)),
                        ("POST", "/rules", RUNAWAY)):
            self.start(*request).close()
            self.eventually(lambda: self.metric("hence_requests_running") == 1)
        self.assertEqual(self.metric("hence_store_version"), 1)

    def test_reads_pass_a_write_and_writes_queue(self):
        self.serve()
        endless = self.start("POST", "/sparql", ENDLESS_WRITE)
        queued = [self.start("POST", "/rules", f"{PREFIX}:a :b {i} .", 2 + i) for i in range(3)]
        self.assertEqual(self.rows("SELECT (COUNT(*) AS ?n) { ?s ?p ?o }"), ["1000"])
        self.ask("POST", "/rules?timeout=0.2", PREFIX + ":a :b :c .", 503)
        endless.close()
        self.assertEqual([each.getresponse().headers["ETag"] for each in queued],
                         ['"2"', '"3"', '"4"'])

    def test_sigterm_rolls_back_and_exits(self):
        self.serve()
        clients = [self.start("POST", "/rules", RUNAWAY),
                   self.start("GET", path_of(ENDLESS), count=2)]
        self.server.send_signal(signal.SIGTERM)
        self.assertEqual([client.getresponse().status for client in clients], [503, 503])
        self.assertEqual(self.server.wait(PATIENCE), 0)
        self.assertEqual(self.json("info", "kb")["version"], 1)
        self.hence("check", "kb", "--deep")


if __name__ == "__main__":
    unittest.main()
