"""What the tests of the command line share."""
import json
import os
import resource
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
HENCE = os.environ.get("HENCE", str(ROOT / "build" / "hence"))
SANITIZED = bool(os.environ.get("HENCE_SANITIZE"))
PREFIX = "PREFIX : <http://example.org/>\n"


def resource_caps(data_bytes):
    """A preexec_fn that caps processor time and, where no sanitizer needs it, memory."""
    def apply(process=0):
        resource.prlimit(process, resource.RLIMIT_CPU, (60, 60) if SANITIZED else (10, 10))
        if not SANITIZED:
            resource.prlimit(process, resource.RLIMIT_DATA, (data_bytes, data_bytes))
    return apply


class CommandTest(unittest.TestCase):
    """Runs the program in a temporary directory."""

    def setUp(self):
        directory = tempfile.TemporaryDirectory(prefix="hence-test-")
        self.addCleanup(directory.cleanup)
        self.directory = Path(directory.name)

    def write(self, name, contents):
        path = self.directory / name
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return name

    def hence(self, *words, status=0, stdin=None, **options):
        """Checks any exit status given, and returns the finished process, its output as text."""
        done = subprocess.run(
            [HENCE, *map(str, words)], cwd=self.directory, capture_output=True, timeout=300,
            input=stdin.encode() if isinstance(stdin, str) else stdin or b"", **options)
        done.stdout = done.stdout.decode(errors="replace")
        done.stderr = done.stderr.decode(errors="replace")
        if status is not None:
            self.assertEqual(done.returncode, status, f"hence {words}: {done.stderr}")
        return done

    def json(self, *words, **options):
        return json.loads(self.hence(*words, "--json", **options).stdout)

    def shared(self, relative):
        path = SHARED / relative
        if not path.exists():
            self.skipTest(f"../shared/{relative} is absent")
        return path
