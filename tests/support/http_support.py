"""Starts `hence serve` for a test, and talks to it."""
import http.client
import json
import re
import signal
import subprocess
import time
from dataclasses import dataclass
from urllib.parse import urlencode

from support import HENCE, PREFIX, CommandTest

# Only a failing test waits this long.
PATIENCE = 300


@dataclass
class Answer:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def text(self):
        return self.body.decode()

    @property
    def json(self):
        return json.loads(self.body)


class ServerTest(CommandTest):
    def serve(self, *flags, store="kb"):
        """Sets self.server, self.url and self.port. The server must exit cleanly at the end."""
        if not (self.directory / store).exists():
            self.hence("create", store)
        self.log = self.directory / "server.log"
        self.watcher = None
        patient = [] if "--idle-timeout" in flags else ["--idle-timeout", "3600"]
        with self.log.open("ab") as log:
            self.server = subprocess.Popen(
                [HENCE, "serve", store, "--port", "0", *patient, *map(str, flags)],
                cwd=self.directory, stdout=subprocess.PIPE, stderr=log)
        self.addCleanup(self.stop, self.server)
        self.url = self.server.stdout.readline().decode().strip()
        self.assertRegex(self.url, r"^https?://127\.0\.0\.1:\d+$", self.log.read_text())
        self.port = int(self.url.rsplit(":", 1)[1])

    def stop(self, server):
        server.send_signal(signal.SIGTERM)
        try:
            self.assertEqual(server.wait(PATIENCE), 0, self.log.read_text()[-4000:])
        finally:
            server.kill()
            server.stdout.close()

    def connect(self):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)
        self.addCleanup(connection.close)
        return connection

    def ask(self, method, path, body=None, status=200, connection=None, **headers):
        """Underscores in a header's name stand for dashes. A status of None allows any."""
        own = connection or http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)
        try:
            own.request(method, path, body.encode() if isinstance(body, str) else body,
                        {name.replace("_", "-"): value for name, value in headers.items()})
            response = own.getresponse()
            answer = Answer(response.status, response.headers, response.read())
        finally:
            if not connection:
                own.close()
        if status is not None:
            self.assertEqual(answer.status, status, f"{method} {path[:300]}: {answer.body[:500]}")
        return answer

    def query(self, text, parameters=None, **options):
        fields = {"query": PREFIX + text, **(parameters or {})}
        return self.ask("GET", "/sparql?" + urlencode(fields), **options)

    def rows(self, text, parameters=None, **options):
        answer = self.query(text, parameters, Accept="text/csv", **options)
        return sorted(answer.text.replace("http://example.org/", "").splitlines()[1:])

    def update(self, text, status=204, **options):
        return self.ask("POST", "/sparql", PREFIX + text, status,
                        Content_Type="application/sparql-update", **options)

    def metric(self, name):
        """Asks on one connection, so that the previous such request has surely ended."""
        self.watcher = self.watcher or self.connect()
        text = self.ask("GET", "/metrics", connection=self.watcher).text
        found = re.search(rf"(?m)^{re.escape(name)} (\S+)$", text)
        return float(found[1]) if found else 0

    def eventually(self, condition, seconds=PATIENCE):
        deadline = time.monotonic() + seconds
        while not condition():
            self.assertLess(time.monotonic(), deadline, "it never came true")
            time.sleep(0.02)
